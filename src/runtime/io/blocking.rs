//! Waiting on a standard stream that another process has made non-blocking.
//!
//! That flag is shared by all who hold the pipe or the terminal, so it is not ours to clear.

use std::io::{self, BufRead, Read, Write};
use std::os::fd::{AsRawFd, RawFd};

/// A stream that waits where the one inside it would give `WouldBlock`.
pub struct Blocking<S>(pub S);

/// Waits until a descriptor is ready for `events`. A signal ends the wait with `Interrupted`.
fn wait(descriptor: RawFd, events: libc::c_short) -> io::Result<()> {
    let mut entry = libc::pollfd { fd: descriptor, events, revents: 0 };
    // SAFETY: this polls one valid entry.
    match unsafe { libc::poll(&mut entry, 1, -1) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

impl<S: AsRawFd> Blocking<S> {
    fn retry<T>(
        &mut self,
        events: libc::c_short,
        mut attempt: impl FnMut(&mut S) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            match attempt(&mut self.0) {
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    wait(self.0.as_raw_fd(), events)?;
                }
                outcome => return outcome,
            }
        }
    }
}

impl<S: Write + AsRawFd> Write for Blocking<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.retry(libc::POLLOUT, |stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        // `write_all` goes on after a signal by itself, but the callers of `flush` do not.
        loop {
            match self.retry(libc::POLLOUT, S::flush) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => return outcome,
            }
        }
    }
}

impl<S: Read + AsRawFd> Read for Blocking<S> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.retry(libc::POLLIN, |stream| stream.read(bytes))
    }
}

impl<S: BufRead + AsRawFd> BufRead for Blocking<S> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        // At the end of a terminal's input, asking a second time would wait for more.
        let is_at_end = self.retry(libc::POLLIN, |stream| Ok(stream.fill_buf()?.is_empty()))?;
        if is_at_end { Ok(&[]) } else { self.0.fill_buf() }
    }

    fn consume(&mut self, count: usize) {
        self.0.consume(count);
    }
}
