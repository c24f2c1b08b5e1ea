//! The buffers that a program's writes to its open files gather in.
//!
//! A program cannot tell that they are there. They are written before it looks at the disk, waits,
//! starts a child or ends, and by the handler of a signal that ends it.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::rc::Rc;

use crate::runtime::format::quoted;
use crate::runtime::io::reason;
use crate::runtime::signals::{FILE_BUFFERS, Slot};

const BUFFER_BYTES: usize = 32 << 10;

/// A file that is open for writing. A buffer keeps it open until its bytes are written.
pub struct Writer {
    pub file: File,
    pub path: String,
    /// Someone may be waiting at the other end of a pipe or a device, so those get no buffer.
    pub is_regular: bool,
}

struct Buffer {
    slot: Slot,
    /// The file that the bytes are for, if there are any.
    writer: Option<Rc<Writer>>,
    /// It never grows, so its bytes stay where a signal handler was told that they are.
    bytes: Vec<u8>,
}

/// A write that failed after the call that asked for it had returned.
struct Failure {
    writer: Rc<Writer>,
    error: io::Error,
}

#[derive(Default)]
pub struct WriteBuffers {
    buffers: Vec<Buffer>,
    /// So many buffers, from the first, have a file.
    in_use: usize,
    failures: Vec<Failure>,
}

impl WriteBuffers {
    /// Fails if this write does, or if an earlier one to the same file has.
    pub fn write(&mut self, writer: &Rc<Writer>, bytes: &[u8]) -> io::Result<()> {
        if !writer.is_regular || bytes.len() > BUFFER_BYTES {
            self.settle(writer)?;
            return (&writer.file).write_all(bytes);
        }
        let index = self.buffer_with_room(writer, bytes.len());
        self.take_failure(writer)?;
        let buffer = &mut self.buffers[index];
        buffer.bytes.extend_from_slice(bytes);
        // SAFETY: the buffer keeps the bytes and the file until `send` or `drop` withdraws them.
        unsafe { buffer.slot.note(writer.file.as_raw_fd(), &buffer.bytes) };
        Ok(())
    }

    fn buffer_with_room(&mut self, writer: &Rc<Writer>, count: usize) -> usize {
        let is_its =
            |buffer: &Buffer| buffer.writer.as_ref().is_some_and(|it| Rc::ptr_eq(it, writer));
        match self.buffers[..self.in_use].iter().position(is_its) {
            Some(index) if self.buffers[index].bytes.len() + count <= BUFFER_BYTES => return index,
            None if self.in_use < FILE_BUFFERS => {}
            _ => self.flush(),
        }
        let index = self.in_use;
        if index == self.buffers.len() {
            let (slot, bytes) = (Slot::of_file(index), Vec::with_capacity(BUFFER_BYTES));
            self.buffers.push(Buffer { slot, writer: None, bytes });
        }
        self.buffers[index].writer = Some(writer.clone());
        self.in_use += 1;
        index
    }

    #[inline]
    pub fn flush(&mut self) {
        for buffer in &mut self.buffers[..std::mem::take(&mut self.in_use)] {
            self.failures.extend(buffer.send().err());
        }
    }

    /// Makes sure that a file has all that was written to it.
    pub fn settle(&mut self, writer: &Rc<Writer>) -> io::Result<()> {
        self.flush();
        self.take_failure(writer)
    }

    fn take_failure(&mut self, writer: &Rc<Writer>) -> io::Result<()> {
        match self.failures.iter().position(|failure| Rc::ptr_eq(&failure.writer, writer)) {
            Some(index) => Err(self.failures.remove(index).error),
            None => Ok(()),
        }
    }

    /// A line for each failure that the program has not been told of, if there are any.
    #[inline]
    pub fn take_failures(&mut self) -> Option<String> {
        let describe = |Failure { writer, error }| {
            format!("cannot write {}: {}", quoted(&writer.path), reason(&error))
        };
        (!self.failures.is_empty())
            .then(|| self.failures.drain(..).map(describe).collect::<Vec<_>>().join("\n"))
    }
}

impl Buffer {
    fn send(&mut self) -> Result<(), Failure> {
        let writer = self.writer.take().expect("the buffer is in use");
        let outcome = self.slot.while_writing(|| (&writer.file).write_all(&self.bytes));
        self.bytes.clear();
        outcome.map_err(|error| Failure { writer, error })
    }
}

impl Drop for WriteBuffers {
    fn drop(&mut self) {
        self.flush();
    }
}
