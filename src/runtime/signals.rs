//! What the `phern` command does when it is told to end, or runs out of memory. An embedding
//! program keeps its own handlers.
//!
//! A handler may run between any two instructions, so it touches only the atomics here and makes
//! only system calls.

use std::io;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize};

use libc::c_int;

use super::allocator;

/// How long a process that was told to end waits for its output to be read.
const PATIENCE_SECONDS: u32 = 2;

/// Set by Ctrl-C, in the REPL and in a profile. Their code and the reading of input look at it.
pub static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// How many files may have bytes in a buffer at once.
pub(super) const FILE_BUFFERS: usize = 16;

/// One of the buffers that must be written before the process ends.
#[derive(Clone, Copy)]
pub(super) struct Slot(usize);

/// What the program has written to a descriptor, and is still in a buffer.
struct Unwritten {
    descriptor: AtomicI32,
    start: AtomicPtr<u8>,
    count: AtomicUsize,
}

static UNWRITTEN: [Unwritten; FILE_BUFFERS + 1] = [const {
    Unwritten {
        descriptor: AtomicI32::new(0),
        start: AtomicPtr::new(std::ptr::null_mut()),
        count: AtomicUsize::new(0),
    }
}; _];
/// The slot that is being written, so that a handler cannot know how much of it is left.
static WRITING: AtomicUsize = AtomicUsize::new(NO_SLOT);
const NO_SLOT: usize = usize::MAX;
/// The child that the program is waiting for, as `kill` names it, or zero.
static CHILD: AtomicI32 = AtomicI32::new(0);
/// The signal that is to end the process, or zero.
static ENDING: AtomicI32 = AtomicI32::new(0);
/// The signal that is to end the process once a profile is written, or zero.
static DEFERRED: AtomicI32 = AtomicI32::new(0);

const ENDINGS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

/// Has Ctrl-C set [`INTERRUPT`] instead of ending the process. It also ends a wait for input.
pub fn catch_interrupts() {
    extern "C" fn note(_: c_int) {
        INTERRUPT.store(true, Relaxed);
    }
    handle(libc::SIGINT, note);
}

/// Makes sure that the process loses no output as it ends, and says so if it ran out of memory.
pub fn catch_endings() {
    handle_endings(write_and_end);
    // A write past `ulimit -f` then fails like any other. Unlike ignoring the signal, this is not
    // passed on to a child.
    extern "C" fn carry_on(_: c_int) {}
    handle(libc::SIGXFSZ, carry_on);
    // Where a parent has left this ignored, the system throws the status of each child away.
    set_action(libc::SIGCHLD, libc::SIG_DFL);
    // Under `ulimit` the compiler itself may run out of memory. Rust then aborts, and a crate
    // that maps memory panics.
    extern "C" fn aborted(_: c_int) {
        if allocator::has_refused() || lacks_memory() {
            leave_exhausted();
        }
    }
    handle(libc::SIGABRT, aborted);
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if lacks_memory() {
            leave_exhausted();
        }
        report(panic);
    }));
}

/// During `run`, a signal to end only sets [`INTERRUPT`]. [`end_if_deferred`] then obeys it.
pub fn deferring_endings<T>(run: impl FnOnce() -> T) -> T {
    extern "C" fn defer(signal: c_int) {
        DEFERRED.store(signal, SeqCst);
        INTERRUPT.store(true, SeqCst);
    }
    handle_endings(defer);
    let result = run();
    // `timeout` sends its signal twice, and the second must not cut the report short.
    if DEFERRED.load(SeqCst) == 0 {
        handle_endings(write_and_end);
    }
    result
}

/// This may be called in a handler.
pub fn end_if_deferred() {
    match DEFERRED.load(SeqCst) {
        0 => {}
        signal => write_and_end(signal),
    }
}

fn handle_endings(handler: extern "C" fn(c_int)) {
    for signal in ENDINGS {
        // `nohup`, or a shell's `&`, asks for some of them to be ignored.
        if handle(signal, handler) == libc::SIG_IGN {
            set_action(signal, libc::SIG_IGN);
        }
    }
}

impl Slot {
    /// It is the last to be written, since it may have to wait for a reader.
    pub const OUTPUT: Self = Self(FILE_BUFFERS);

    pub fn of_file(number: usize) -> Self {
        assert!(number < FILE_BUFFERS);
        Self(number)
    }

    /// Says what a handler must write before the process ends.
    ///
    /// # Safety
    /// The bytes must stay in place, and the descriptor open, until [`Self::forget`] or
    /// [`Self::while_writing`] is called.
    #[inline]
    pub unsafe fn note(self, descriptor: c_int, bytes: &[u8]) {
        let unwritten = &UNWRITTEN[self.0];
        unwritten.descriptor.store(descriptor, Relaxed);
        unwritten.start.store(bytes.as_ptr().cast_mut(), Relaxed);
        unwritten.count.store(bytes.len(), Release);
    }

    pub fn forget(self) {
        UNWRITTEN[self.0].count.store(0, SeqCst);
    }

    /// Lets `write` pass on all that is unwritten here, and puts off any ending until it has.
    pub fn while_writing<T>(self, write: impl FnOnce() -> T) -> T {
        WRITING.store(self.0, SeqCst);
        self.forget();
        let outcome = write();
        WRITING.store(NO_SLOT, SeqCst);
        if ENDING.load(SeqCst) != 0 {
            end(0);
        }
        outcome
    }
}

/// Has a signal that ends the process end a child too. A negative number is a group of processes,
/// and zero is none.
pub(super) fn note_child(child: libc::pid_t) {
    CHILD.store(child, SeqCst);
}

fn pass_on_to_child(signal: c_int) {
    let child = CHILD.load(SeqCst);
    // SAFETY: these system calls touch no memory of ours.
    unsafe {
        // Ctrl-C has reached all of the terminal's group, and a second would hurry the child.
        let is_in_foreground = || (0..3).any(|stream| libc::tcgetpgrp(stream) == libc::getpgrp());
        if child < 0 || child > 0 && !(signal == libc::SIGINT && is_in_foreground()) {
            libc::kill(child, signal);
        }
    }
}

extern "C" fn write_and_end(signal: c_int) {
    // `timeout` sends its signal twice, and the second must not cut the writing short.
    if ENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
        return;
    }
    handle(libc::SIGALRM, end);
    unblock(libc::SIGALRM);
    // SAFETY: this only sets a timer.
    unsafe { libc::alarm(PATIENCE_SECONDS) };
    pass_on_to_child(signal);
    write_unwritten();
    if WRITING.load(SeqCst) == NO_SLOT {
        end(0);
    }
}

/// Ends the process by the signal that it got, so that a shell can tell what happened.
extern "C" fn end(_: c_int) {
    let signal = ENDING.load(SeqCst);
    set_action(signal, libc::SIG_DFL);
    // SAFETY: both may be called in a handler. The first process of a container outlives `raise`.
    unsafe {
        libc::raise(signal);
        libc::_exit(128 + signal);
    }
}

fn leave_exhausted() -> ! {
    write_unwritten();
    write_all(libc::STDERR_FILENO, b"error: out of memory\n");
    // SAFETY: this may be called in a handler.
    unsafe { libc::_exit(1) }
}

/// Whether the last system call failed for lack of memory.
fn lacks_memory() -> bool {
    io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM)
}

fn write_unwritten() {
    for (slot, Unwritten { descriptor, start, count }) in UNWRITTEN.iter().enumerate() {
        let count = if slot == WRITING.load(SeqCst) { 0 } else { count.swap(0, Acquire) };
        if count > 0 {
            // SAFETY: the caller of `Slot::note` vouches for these bytes.
            let bytes = unsafe { std::slice::from_raw_parts(start.load(Relaxed), count) };
            write_all(descriptor.load(Relaxed), bytes);
        }
    }
}

/// Writes without a lock or an allocation. If that fails, there is no one left to tell.
fn write_all(descriptor: c_int, bytes: &[u8]) {
    use std::io::Write;
    use std::os::fd::FromRawFd;
    // SAFETY: the descriptor is open, and is not closed when this is done with it.
    let mut stream = std::mem::ManuallyDrop::new(super::Blocking(unsafe {
        std::fs::File::from_raw_fd(descriptor)
    }));
    let _ = stream.write_all(bytes);
}

/// Lets a signal reach this thread, and gives the mask that it had. A process inherits its mask,
/// so any signal may start out blocked.
pub(super) fn unblock(signal: c_int) -> libc::sigset_t {
    // SAFETY: both sets are valid, and each call may be made in a handler.
    unsafe {
        let [mut signals, mut former]: [libc::sigset_t; 2] = std::mem::zeroed();
        libc::sigaddset(&mut signals, signal);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &signals, &mut former);
        former
    }
}

fn handle(signal: c_int, handler: extern "C" fn(c_int)) -> libc::sighandler_t {
    set_action(signal, handler as libc::sighandler_t)
}

/// Gives the action that the signal had before.
fn set_action(signal: c_int, handler: libc::sighandler_t) -> libc::sighandler_t {
    // SAFETY: all zeros is a valid `sigaction`, and the handlers above are async-signal-safe.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = std::mem::zeroed();
        new.sa_sigaction = handler;
        // A handler raises the signal that it is handling.
        new.sa_flags = libc::SA_NODEFER;
        libc::sigaction(signal, &new, &mut old);
        old.sa_sigaction
    }
}
