//! Puts the terminal back as it was, if a signal ends the REPL while its line editor has it raw.

use std::sync::OnceLock;

use libc::c_int;

/// The signals that come from outside and end a process. The line editor handles `SIGINT` itself.
const ENDINGS: [c_int; 8] = [
    libc::SIGTERM,
    libc::SIGHUP,
    libc::SIGQUIT,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGVTALRM,
];

/// Turns off bracketed paste, and leaves the prompt's line.
const LEAVE_PROMPT: &[u8] = b"\x1b[?2004l\n";

/// The settings of standard input before any line was edited.
static USUAL: OnceLock<libc::termios> = OnceLock::new();

/// Runs a line editor. All output must have been written, since a signal now ends the process
/// without a look at any buffer.
pub fn restoring_terminal<T>(edit: impl FnOnce() -> T) -> T {
    // SAFETY: all zeros is a valid `termios`, and a valid place for the answer.
    unsafe {
        let mut settings = std::mem::zeroed();
        if libc::tcgetattr(libc::STDIN_FILENO, &mut settings) == 0 {
            USUAL.get_or_init(|| settings);
        }
    }
    let actions = ENDINGS.map(take_over);
    let outcome = edit();
    for (signal, action) in ENDINGS.into_iter().zip(&actions) {
        // SAFETY: this is the action that the signal had.
        unsafe { libc::sigaction(signal, action, std::ptr::null_mut()) };
    }
    outcome
}

/// Gives the action that the signal had. One that was ignored, as under `nohup`, stays so.
fn take_over(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and the handler is async-signal-safe.
    unsafe {
        let [mut new, mut old]: [libc::sigaction; 2] = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut old);
        if old.sa_sigaction != libc::SIG_IGN {
            new.sa_sigaction = restore_and_end as *const () as libc::sighandler_t;
            // The handler raises the signal that it is handling.
            new.sa_flags = libc::SA_NODEFER;
            libc::sigaction(signal, &new, std::ptr::null_mut());
        }
        old
    }
}

/// Ends the process by the signal that it got, so that a shell can tell what happened.
extern "C" fn restore_and_end(signal: c_int) {
    // SAFETY: each of these may be called in a handler, and is given only static memory.
    unsafe {
        // After Ctrl-Z the terminal is the shell's, and to touch it would stop this process again.
        let owner = libc::tcgetpgrp(libc::STDIN_FILENO);
        if let Some(usual) = USUAL.get().filter(|_| owner == -1 || owner == libc::getpgrp()) {
            libc::tcsetattr(libc::STDIN_FILENO, libc::TCSANOW, usual);
            // A terminal that no one reads must not hold up the end.
            let mut output =
                libc::pollfd { fd: libc::STDOUT_FILENO, events: libc::POLLOUT, revents: 0 };
            if libc::isatty(output.fd) == 1 && libc::poll(&mut output, 1, 0) == 1 {
                libc::write(output.fd, LEAVE_PROMPT.as_ptr().cast(), LEAVE_PROMPT.len());
            }
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        // The first process of a container outlives `raise`.
        libc::_exit(128 + signal);
    }
}
