//! The buffer that a program's output gathers in.

use std::io::{self, Write};

use super::Blocking;
use crate::runtime::host::catch_panic;
use crate::runtime::signals::Slot;

const BUFFER_BYTES: usize = 32 << 10;

/// Unlike a `BufWriter`, it drops what it failed to write, and never writes as it is dropped.
pub struct Buffered {
    writer: Box<dyn Write>,
    /// It never grows, so its bytes stay where a signal handler was told that they are.
    buffer: Vec<u8>,
    /// Whether it leads to the process's standard output.
    is_standard: bool,
}

impl Buffered {
    pub fn new(writer: Box<dyn Write>) -> Self {
        Self { writer, buffer: Vec::with_capacity(BUFFER_BYTES), is_standard: false }
    }

    pub fn standard() -> Self {
        let mut output = Self::new(Box::new(Blocking(io::stdout())));
        output.is_standard = true;
        output
    }

    /// Passes on the buffer and then `more`.
    fn send(&mut self, more: &[u8]) -> io::Result<()> {
        let mut write = || {
            self.writer.write_all(&self.buffer)?;
            self.writer.write_all(more)?;
            self.writer.flush()
        };
        let outcome = if self.is_standard {
            Slot::OUTPUT.while_writing(write)
        } else {
            catch_panic("writer", &mut write).flatten()
        };
        self.buffer.clear();
        outcome
    }
}

impl Write for Buffered {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes)?;
        Ok(bytes.len())
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            return self.send(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        if self.is_standard {
            // SAFETY: the bytes stay as they are until `send` or `drop` withdraws them.
            unsafe { Slot::OUTPUT.note(libc::STDOUT_FILENO, &self.buffer) };
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.buffer.is_empty() { Ok(()) } else { self.send(&[]) }
    }
}

impl Drop for Buffered {
    fn drop(&mut self) {
        if self.is_standard && !self.buffer.is_empty() {
            Slot::OUTPUT.forget();
        }
    }
}
