//! What the process is told from outside: Ctrl-C, and whether input is waiting.

use std::sync::atomic::{AtomicBool, Ordering};

/// Set by Ctrl-C. Only code that the REPL compiles looks at it.
pub static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// Has Ctrl-C set [`INTERRUPT`] instead of ending the process.
pub fn catch_interrupts() {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPT.store(true, Ordering::Relaxed);
    }
    // SAFETY: all zeros is a valid `sigaction`, and the handler only stores to an atomic.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = note as extern "C" fn(libc::c_int) as usize;
        action.sa_flags = libc::SA_RESTART;
        libc::sigaction(libc::SIGINT, &action, std::ptr::null_mut());
    }
}

pub(super) fn input_would_block() -> bool {
    let mut input = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: this polls one valid entry, without waiting.
    unsafe { libc::poll(&mut input, 1, 0) == 0 }
}
