//! Sampling a run: a timer's signal stops the program a thousand times a second, and its handler
//! reads the calls that are under way.
//!
//! Compiled code keeps frame pointers, but the runtime, libm and libc need not. So code that is
//! compiled for a profile notes where it is, in [`LAST_EXIT`], whenever it calls out to them.
//!
//! The handler may run between any two instructions, even inside `malloc`. It takes no lock and
//! allocates nothing, and it reads only within the program's stack.

mod registers;
mod walk;

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicUsize, compiler_fence};
use std::time::{Duration, Instant};
use std::{io, mem, ptr};

use libc::{c_int, c_void};

use self::registers::Registers;
pub use self::walk::Callers;
use self::walk::Walker;
use super::Caller;
use crate::runtime::Trap;
use crate::runtime::signals::{self, INTERRUPT};

/// Not quite a millisecond, so that it does not keep in step with the system's own ticks.
const PERIOD: Duration = Duration::from_micros(997);
/// How many ticks a program that was told to end may stay in one routine, before the process ends
/// without a profile.
const PATIENCE: u32 = 5000;

/// The frame and stack pointers of compiled code, when it last called code that is not.
#[repr(C)]
pub struct Exit {
    pub frame: AtomicUsize,
    pub stack: AtomicUsize,
}

pub static LAST_EXIT: Exit = Exit { frame: AtomicUsize::new(0), stack: AtomicUsize::new(0) };

thread_local! {
    static ACTIVE: Cell<*mut Sampler<'static>> = const { Cell::new(ptr::null_mut()) };
    static IS_COLLECTING: Cell<bool> = const { Cell::new(false) };
}

/// What was running when a sample was taken.
#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Compiled,
    Runtime,
    Collector,
}

pub struct Sample<'a> {
    pub activity: Activity,
    /// Where the innermost compiled function goes on.
    pub address: usize,
    pub callers: &'a Callers,
    /// How many samples it stands for.
    pub count: u64,
}

/// What takes the samples. It is called in a signal handler, so it must not lock or allocate.
pub trait Observer {
    fn is_compiled(&self, address: usize) -> bool;
    fn record(&mut self, sample: &Sample);
}

/// How long a sampled run took.
#[derive(Clone, Copy, Default)]
pub struct RunTime {
    pub elapsed: Duration,
    /// The part of that in which it had a processor.
    pub busy: Duration,
}

struct Sampler<'a> {
    observer: &'a mut dyn Observer,
    walker: Walker,
    /// The thread's processor time at the tick before.
    last_tick: Duration,
    /// The processor time that no sample stands for yet.
    unsampled: Duration,
    /// Whether the code looks out for Ctrl-C itself.
    is_interruptible: bool,
    ticks_since_interrupt: u32,
}

/// Samples the machine code that `run` runs on this thread. Code that is not interruptible is
/// stopped by force on Ctrl-C, after which its heap must not be used.
pub fn sample<T>(
    observer: &mut dyn Observer,
    is_interruptible: bool,
    run: impl FnOnce() -> T,
) -> io::Result<(T, RunTime)> {
    if !registers::IS_SUPPORTED {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let (start, last_tick) = (Instant::now(), processor_time());
    let walker = Walker::default();
    let unsampled = Duration::ZERO;
    let mut sampler = Sampler {
        observer,
        walker,
        last_tick,
        unsampled,
        is_interruptible,
        ticks_since_interrupt: 0,
    };
    LAST_EXIT.stack.store(0, Relaxed);
    let timer = Timer::start(&mut sampler)?;
    let result = run();
    drop(timer);
    Ok((result, RunTime { elapsed: start.elapsed(), busy: processor_time() - last_tick }))
}

/// Has the samples that are taken during `collect` count for the collector.
pub fn while_collecting<T>(collect: impl FnOnce() -> T) -> T {
    IS_COLLECTING.set(true);
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
    let result = collect();
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
    IS_COLLECTING.set(false);
    result
}

/// Takes no samples during `work`. A `fork` starts again at each signal, so one that takes longer
/// than a period would never end.
pub fn while_paused<T>(work: impl FnOnce() -> T) -> T {
    if ACTIVE.get().is_null() {
        return work();
    }
    let _cannot_fail = set_period(Duration::ZERO);
    let result = work();
    let _cannot_fail = set_period(PERIOD);
    result
}

/// It runs on the clock on the wall, since timers of processor time tick only every few
/// milliseconds.
struct Timer {
    former_action: libc::sigaction,
    former_mask: libc::sigset_t,
}

impl Timer {
    /// The sampler must outlive the timer.
    fn start(sampler: &mut Sampler) -> io::Result<Self> {
        ACTIVE.set(ptr::from_mut(sampler).cast());
        // A read or a write that the signal meets goes on as if it had not.
        let former_action = handle_ticks(libc::SA_RESTART);
        let timer = Self { former_action, former_mask: signals::unblock(libc::SIGALRM) };
        set_period(PERIOD)?;
        Ok(timer)
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let _cannot_fail = set_period(Duration::ZERO);
        ACTIVE.set(ptr::null_mut());
        // SAFETY: this puts back the action and the mask that were there. A last tick has come by
        // now, as the call above returned.
        unsafe {
            libc::sigaction(libc::SIGALRM, &self.former_action, ptr::null_mut());
            libc::pthread_sigmask(libc::SIG_SETMASK, &self.former_mask, ptr::null_mut());
        }
    }
}

fn set_period(period: Duration) -> io::Result<()> {
    let time = libc::timeval { tv_sec: 0, tv_usec: period.subsec_micros() as libc::suseconds_t };
    let timer = libc::itimerval { it_interval: time, it_value: time };
    // SAFETY: this only sets a timer.
    match unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// Gives the action that the timer's signal had before.
fn handle_ticks(flags: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and `tick` is async-signal-safe.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = mem::zeroed();
        new.sa_sigaction = tick as *const () as libc::sighandler_t;
        new.sa_flags = libc::SA_SIGINFO | flags;
        libc::sigaction(libc::SIGALRM, &new, &mut old);
        old
    }
}

fn processor_time() -> Duration {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: this fills in `time`, and may be called in a handler.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

extern "C" fn tick(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: while the timer runs, only this handler touches the sampler, and it does not nest.
    // The system passes the context of the code that it stopped.
    unsafe {
        if let Some(sampler) = ACTIVE.get().as_mut() {
            sampler.tick(Registers::of(context));
        }
    }
}

impl Sampler<'_> {
    /// One for each period of processor time. Ticks are lost during a long page fault or system
    /// call, and the next makes up for them.
    fn samples_due(&mut self) -> u64 {
        let now = processor_time();
        let used = now - mem::replace(&mut self.last_tick, now);
        // A program that is waiting uses only what the ticks themselves take.
        if used < PERIOD / 4 {
            return 0;
        }
        self.unsampled += used;
        let count = (self.unsampled.as_micros() / PERIOD.as_micros()) as u32;
        self.unsampled -= count * PERIOD;
        count.into()
    }

    /// # Safety
    /// The registers must be those of this thread, where the signal stopped it.
    unsafe fn tick(&mut self, registers: Registers) {
        let count = self.samples_due();
        let is_compiled = self.observer.is_compiled(registers.address);
        if INTERRUPT.load(Relaxed) {
            // SAFETY: the caller vouches for the registers.
            unsafe { self.stop(registers, is_compiled) };
            return;
        }
        let Some(stack_top) = super::stack_top() else { return };
        if count == 0 {
            return;
        }
        let activity = match (is_compiled, IS_COLLECTING.get()) {
            (true, _) => Activity::Compiled,
            (false, true) => Activity::Collector,
            (false, false) => Activity::Runtime,
        };
        // SAFETY: the code is under `run`, on the stack that ends at `stack_top`.
        unsafe {
            let innermost = if is_compiled {
                Some((registers.address, registers.caller()))
            } else {
                walk::last_exit(registers, stack_top, self.observer)
            };
            if let Some((address, caller)) = innermost {
                let callers = self.walker.walk(caller, registers.stack..stack_top);
                self.observer.record(&Sample { activity, address, callers, count });
            }
        }
    }

    /// Ends the run after Ctrl-C. The runtime cannot be left halfway, but compiled code can. Code
    /// that is mostly in the runtime notices by itself, as it calls out again.
    ///
    /// # Safety
    /// As for [`Self::tick`].
    unsafe fn stop(&mut self, registers: Registers, is_compiled: bool) {
        // A wait for input that a tick has just restarted would miss the interrupt.
        handle_ticks(0);
        if self.is_interruptible {
            return;
        }
        self.ticks_since_interrupt += 1;
        if !is_compiled && self.ticks_since_interrupt < PATIENCE {
            return;
        }
        // Neither way out returns from this handler, which is what would unblock the signal.
        ACTIVE.set(ptr::null_mut());
        signals::unblock(libc::SIGALRM);
        if is_compiled {
            // SAFETY: compiled code holds no lock and has nothing to drop, and neither has this frame.
            unsafe {
                let caller = registers.caller();
                let stopped = Caller { frame: &caller, return_address: registers.address + 1 };
                super::fail(Trap::interrupted(), &stopped);
            }
        }
        signals::end_if_deferred();
    }
}
