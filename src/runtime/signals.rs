//! What the process is told from outside: Ctrl-C, a lack of memory, and whether input is waiting.

use std::sync::atomic::{AtomicBool, Ordering};

/// Set by Ctrl-C, and only in the REPL. Its code and the reading of input look at it.
pub static INTERRUPT: AtomicBool = AtomicBool::new(false);

/// Has Ctrl-C set [`INTERRUPT`] instead of ending the process. It also ends a wait for input.
pub fn catch_interrupts() {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPT.store(true, Ordering::Relaxed);
    }
    handle(libc::SIGINT, note);
}

/// Under `ulimit` the compiler itself may run out of memory. Rust then aborts, and a crate that
/// maps memory panics. This makes both an error like any other, and leaves other causes alone.
pub fn catch_exhaustion() {
    extern "C" fn leave_if_exhausted(_: libc::c_int) {
        const MESSAGE: &str = "error: out of memory\n";
        if std::io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM) {
            // SAFETY: both calls may be made in a signal handler.
            unsafe {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(1);
            }
        }
    }
    handle(libc::SIGABRT, leave_if_exhausted);
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        leave_if_exhausted(libc::SIGABRT);
        report(panic);
    }));
}

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: all zeros is a valid `sigaction`, and the handlers above are async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as usize;
        libc::sigaction(signal, &action, std::ptr::null_mut());
    }
}

pub(super) fn input_would_block() -> bool {
    let mut input = libc::pollfd { fd: libc::STDIN_FILENO, events: libc::POLLIN, revents: 0 };
    // SAFETY: this polls one valid entry, without waiting.
    unsafe { libc::poll(&mut input, 1, 0) == 0 }
}
