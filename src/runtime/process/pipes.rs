//! Feeds a child and reads from it at the same time, so that neither waits for the other for ever.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};

use super::child::Child;
use crate::runtime::{Trap, stop};

/// As much as a pipe holds.
const CHUNK_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Stream {
    Output,
    Errors,
}

/// Our end of a pipe, until it is closed. It never waits.
struct Pipe(Option<File>);

/// Gives the child its input, and `receive` all that it writes, until it has closed its pipes.
pub fn exchange(
    child: &mut Child,
    mut input: &[u8],
    mut receive: impl FnMut(Stream, &[u8]) -> Result<(), Trap>,
) -> Result<(), Trap> {
    let mut feed = Pipe::new(child.process.stdin.take());
    let mut output = Pipe::new(child.process.stdout.take());
    let mut errors = Pipe::new(child.process.stderr.take());
    let mut chunk = vec![0; CHUNK_BYTES];
    loop {
        input = feed.write(input);
        for (stream, pipe) in [(Stream::Output, &mut output), (Stream::Errors, &mut errors)] {
            if let read @ [_, ..] = pipe.read(&mut chunk).map_err(|error| child.lost(&error))? {
                receive(stream, read)?;
            }
        }
        if [&feed, &output, &errors].iter().all(|pipe| pipe.0.is_none()) {
            return Ok(());
        }
        child.check()?;
        wait([feed.event(libc::POLLOUT), output.event(libc::POLLIN), errors.event(libc::POLLIN)]);
    }
}

/// Waits for one of the events, for a signal, or for a short time.
fn wait(mut events: [libc::pollfd; 3]) {
    // SAFETY: this polls three valid entries.
    unsafe { libc::poll(events.as_mut_ptr(), 3, stop::LONGEST_WAIT.as_millis() as libc::c_int) };
}

impl Pipe {
    fn new(end: Option<impl Into<OwnedFd>>) -> Self {
        let end = end.map(|end| File::from(end.into()));
        if let Some(end) = &end {
            // SAFETY: this sets a flag of a descriptor that only we hold.
            unsafe { libc::fcntl(end.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        }
        Self(end)
    }

    /// `poll` passes over a negative descriptor.
    fn event(&self, events: libc::c_short) -> libc::pollfd {
        libc::pollfd { fd: self.0.as_ref().map_or(-1, File::as_raw_fd), events, revents: 0 }
    }

    /// Writes what fits, and gives the rest. A child need not read all its input.
    fn write<'a>(&mut self, input: &'a [u8]) -> &'a [u8] {
        let rest = match self.0.as_mut().map(|end| end.write(input)) {
            Some(Ok(count)) => &input[count..],
            Some(Err(error)) if is_passing(&error) => input,
            Some(Err(_)) | None => &[],
        };
        if rest.is_empty() {
            self.0 = None;
        }
        rest
    }

    /// What has arrived, which may be nothing.
    fn read<'a>(&mut self, room: &'a mut [u8]) -> io::Result<&'a [u8]> {
        match self.0.as_mut().map_or(Ok(0), |end| end.read(room)) {
            Ok(0) => self.0 = None,
            Ok(count) => return Ok(&room[..count]),
            Err(error) if is_passing(&error) => {}
            Err(error) => return Err(error),
        }
        Ok(&[])
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}
