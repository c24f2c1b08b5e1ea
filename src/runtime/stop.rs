//! How a host stops a run from another thread.
//!
//! Code that is compiled to be interruptible looks at a flag in each loop, at each call, and after
//! each routine that may be slow. Such a routine looks too, and gives up with any answer at all:
//! the program never gets to use it.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use super::{Trap, signals};

/// It is zero until a stop is asked for.
pub type Flag = AtomicU8;

/// The longest that a routine waits between two calls of [`check`].
pub(super) const LONGEST_WAIT: Duration = Duration::from_millis(10);

thread_local! {
    static WATCHED: Cell<*const Flag> = const { Cell::new(std::ptr::null()) };
}

/// Has the routines that `run` calls look at this flag, or at none.
#[inline]
pub fn watching<T>(flag: Option<&Flag>, run: impl FnOnce() -> T) -> T {
    struct Restore(*const Flag);

    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            WATCHED.set(self.0);
        }
    }

    // A host function may run another engine.
    let _outer = Restore(WATCHED.replace(flag.map_or(std::ptr::null(), std::ptr::from_ref)));
    run()
}

#[inline]
pub(super) fn is_possible() -> bool {
    !WATCHED.get().is_null()
}

#[inline]
pub(super) fn is_requested() -> bool {
    // SAFETY: `watching` borrows the flag for as long as it is there.
    unsafe { WATCHED.get().as_ref() }.is_some_and(|flag| flag.load(Ordering::Relaxed) != 0)
}

/// Fails once the host has asked for a stop, or Ctrl-C has been caught. A routine that may wait
/// for ever calls this between its steps.
pub(super) fn check() -> Result<(), Trap> {
    if is_requested() || signals::INTERRUPT.load(Ordering::Relaxed) {
        return Err(Trap::interrupted());
    }
    Ok(())
}

/// A heapsort. The standard sorts cannot be left halfway.
pub(super) fn sort<T>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool) {
    let sift_down = |heap: &mut [T], mut at: usize| {
        while let mut child = 2 * at + 1
            && child < heap.len()
        {
            child += usize::from(child + 1 < heap.len() && is_less(&heap[child], &heap[child + 1]));
            if !is_less(&heap[at], &heap[child]) {
                break;
            }
            heap.swap(at, child);
            at = child;
        }
    };
    for at in (0..items.len() / 2).rev().take_while(|_| !is_requested()) {
        sift_down(items, at);
    }
    for end in (1..items.len()).rev().take_while(|_| !is_requested()) {
        items.swap(0, end);
        sift_down(&mut items[..end], 0);
    }
}

/// Does work that cannot be left halfway on a thread of its own, and waits for it or for a stop.
/// The work is given a test of whether it is still wanted.
pub(super) fn aside<T: Send + 'static>(
    work: impl FnOnce(&dyn Fn() -> bool) -> T + Send + 'static,
) -> Result<T, Trap> {
    let ((sender, outcome), waiter) = (channel(), std::sync::Arc::new(()));
    let witness = std::sync::Arc::downgrade(&waiter);
    std::thread::Builder::new()
        .spawn(move || _ = sender.send(work(&|| witness.strong_count() > 0)))
        .map_err(|_| Trap::out_of_memory())?;
    loop {
        match outcome.recv_timeout(Duration::from_millis(2)) {
            Ok(outcome) => return Ok(outcome),
            Err(RecvTimeoutError::Timeout) if !is_requested() => {}
            Err(_) => return Err(Trap::interrupted()),
        }
    }
}
