//! Reading a program's standard input.

use std::io::{self, BufRead};
use std::sync::atomic::Ordering;

use super::decoding::Decoder;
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
pub enum Extent {
    Line,
    Bytes(usize),
    All,
}

/// What one step of reading did.
pub struct Step {
    pub count: usize,
    /// Whether the input is known to hold more, so that the next step cannot wait.
    pub has_more: bool,
}

impl Extent {
    /// Adds to `bytes` what the input has ready, up to where this extent might end.
    pub fn step(self, input: &mut dyn BufRead, bytes: &mut Vec<u8>) -> io::Result<Step> {
        let chunk = input.fill_buf()?;
        let count = match self {
            Extent::All => chunk.len(),
            Extent::Bytes(wanted) => chunk.len().min(wanted - bytes.len()),
            // In UTF-16, one more byte may complete the line feed.
            Extent::Line if bytes.ends_with(b"\n") => chunk.len().min(1),
            Extent::Line => memchr::memchr(b'\n', chunk).map_or(chunk.len(), |at| at + 1),
        };
        bytes.try_reserve(count)?;
        bytes.extend_from_slice(&chunk[..count]);
        let has_more = count < chunk.len();
        input.consume(count);
        Ok(Step { count, has_more })
    }

    pub fn is_filled_by(self, bytes: &[u8], decoder: &Decoder) -> bool {
        match self {
            Extent::Line => decoder.ends_line(bytes),
            Extent::Bytes(wanted) => bytes.len() == wanted,
            Extent::All => false,
        }
    }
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
                Ok(_) if extent.is_filled_by(&bytes, &self.decoder) => return Ok(bytes),
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(cannot(&format!("read {NAME}"), &error)),
            }
        }
    }

    /// Takes one step, and says how many bytes that added.
    fn read_chunk(&mut self, extent: Extent, bytes: &mut Vec<u8>) -> io::Result<usize> {
        let step = match &mut self.input {
            Some(input) => catch_panic("reader", || extent.step(input, bytes)).flatten(),
            None => extent.step(&mut Blocking(io::stdin().lock()), bytes),
        }?;
        self.has_input_ready = step.has_more;
        Ok(step.count)
    }

    /// Keeps the room that a line took for the next, unless it was a long one.
    pub(super) fn recycle(&mut self, line: Vec<u8>) {
        if line.capacity() <= KEPT_LINE_BYTES {
            self.line = line;
        }
    }
}

pub fn read_line(runtime: &mut Runtime) -> Result<Option<Text>, Trap> {
    let bytes = runtime.console.read(Extent::Line, runtime.heap.limit())?;
    let decoded = runtime.console.decoder.decode(&bytes);
    runtime.console.warn_of(NAME, decoded.fault)?;
    let line = decoded.text.lines().next().map(|line| runtime.heap.text(line)).transpose();
    runtime.console.recycle(bytes);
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
