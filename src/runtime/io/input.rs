//! Reading a program's standard input.

use std::io::{self, BufRead};
use std::sync::atomic::Ordering;

use super::{Blocking, Console, cannot};
use crate::runtime::arrays::ArrayOf;
use crate::runtime::host::catch_panic;
use crate::runtime::signals::INTERRUPT;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap};

/// What messages call it.
pub const NAME: &str = "the input";

const KEPT_LINE_BYTES: usize = 4096;

/// How far to read.
#[derive(Clone, Copy)]
enum Extent {
    Line,
    All,
}

impl Console {
    /// Reads at most about `limit` bytes. Unlike `read_until`, it gives up on Ctrl-C.
    fn read(&mut self, extent: Extent, limit: usize) -> Result<Vec<u8>, Trap> {
        let mut bytes = std::mem::take(&mut self.line);
        bytes.clear();
        loop {
            // A prompt must show, and another program may wait for an answer before it writes.
            if self.is_interactive || !self.has_input_ready {
                self.flush()?;
            }
            if INTERRUPT.load(Ordering::Relaxed) {
                return Err(Trap::interrupted());
            }
            match self.read_chunk(extent, &mut bytes) {
                Ok(_) if bytes.len() > limit => return Err(Trap::past_heap_limit(NAME, limit)),
                Ok(0) => return Ok(bytes),
                Ok(_) if matches!(extent, Extent::Line) && self.decoder.ends_line(&bytes) => {
                    return Ok(bytes);
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(cannot(&format!("read {NAME}"), &error)),
            }
        }
    }

    /// Adds what the input has ready, up to where a line might end, and says how much that was.
    fn read_chunk(&mut self, extent: Extent, bytes: &mut Vec<u8>) -> io::Result<usize> {
        let mut read = |input: &mut dyn BufRead| {
            let chunk = input.fill_buf()?;
            let count = match extent {
                Extent::All => chunk.len(),
                // In UTF-16, one more byte may complete the line feed.
                Extent::Line if bytes.ends_with(b"\n") => chunk.len().min(1),
                Extent::Line => memchr::memchr(b'\n', chunk).map_or(chunk.len(), |at| at + 1),
            };
            bytes.try_reserve(count)?;
            bytes.extend_from_slice(&chunk[..count]);
            self.has_input_ready = count < chunk.len();
            input.consume(count);
            Ok(count)
        };
        match &mut self.input {
            Some(input) => catch_panic("reader", || read(input)).flatten(),
            None => read(&mut Blocking(io::stdin().lock())),
        }
    }
}

pub fn read_line(runtime: &mut Runtime) -> Result<Option<Text>, Trap> {
    let bytes = runtime.console.read(Extent::Line, runtime.heap.limit())?;
    let decoded = runtime.console.decoder.decode(&bytes);
    runtime.console.warn_of(NAME, decoded.fault)?;
    let line = decoded.text.lines().next().map(|line| runtime.heap.text(line)).transpose();
    if bytes.capacity() <= KEPT_LINE_BYTES {
        runtime.console.line = bytes;
    }
    line
}

pub fn read_all_bytes(runtime: &mut Runtime) -> Result<ArrayOf<u8>, Trap> {
    let bytes = runtime.console.read(Extent::All, runtime.heap.limit())?;
    ArrayOf::copy_of(&mut runtime.heap, &bytes)
}

pub fn read_all(runtime: &mut Runtime) -> Result<Text, Trap> {
    let bytes = runtime.console.read(Extent::All, runtime.heap.limit())?;
    let decoded = runtime.console.decoder.decode(&bytes);
    runtime.console.warn_of(NAME, decoded.fault)?;
    runtime.heap.text(&decoded.text)
}
