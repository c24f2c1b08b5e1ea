//! A program's input and output.

use std::io::{self, BufRead, IsTerminal, Write};
use std::sync::atomic::Ordering;

use super::format::quoted;
use super::objects::Text;
use super::signals::{INTERRUPT, input_would_block};
use super::{Runtime, Trap};

const BUFFER_BYTES: usize = 32 << 10;

/// The three standard streams of a program.
pub struct Console {
    pub output: Box<dyn Write>,
    pub errors: Box<dyn Write>,
    /// Without one, the process's standard input.
    pub input: Option<Box<dyn BufRead>>,
    /// Whether the output is passed on at each line end, and before input is awaited.
    pub is_interactive: bool,
    buffer: Vec<u8>,
    has_read: bool,
}

impl Console {
    pub fn standard() -> Self {
        Self {
            is_interactive: io::stdout().is_terminal(),
            ..Self::new(Box::new(io::stdout()), Box::new(io::stderr()))
        }
    }

    pub fn new(output: Box<dyn Write>, errors: Box<dyn Write>) -> Self {
        Self {
            output,
            errors,
            input: None,
            is_interactive: false,
            buffer: Vec::new(),
            has_read: false,
        }
    }

    pub(super) fn print(&mut self, text: &str) -> Result<(), Trap> {
        if self.buffer.len() + text.len() > BUFFER_BYTES
            || self.is_interactive && text.contains('\n')
        {
            return self.send(text);
        }
        self.buffer.extend_from_slice(text.as_bytes());
        Ok(())
    }

    pub(super) fn print_error(&mut self, text: &str) -> Result<(), Trap> {
        self.flush()?;
        self.errors.write_all(text.as_bytes()).map_err(output_failure)
    }

    pub fn flush(&mut self) -> Result<(), Trap> {
        if self.buffer.is_empty() { Ok(()) } else { self.send("") }
    }

    /// Passes on the buffer and then `more`.
    fn send(&mut self, more: &str) -> Result<(), Trap> {
        let sent = self
            .output
            .write_all(&self.buffer)
            .and_then(|()| self.output.write_all(more.as_bytes()));
        self.buffer.clear();
        sent.and_then(|()| self.output.flush()).map_err(output_failure)
    }

    fn read(&mut self, last: Option<u8>) -> Result<Vec<u8>, Trap> {
        // A prompt must show, and another program may be waiting for an answer before it writes.
        if self.is_interactive
            || !self.buffer.is_empty() && self.input.is_none() && input_would_block()
        {
            self.flush()?;
        }
        let mut bytes = match &mut self.input {
            Some(input) => read_through(input, last),
            None => read_through(&mut io::stdin().lock(), last),
        }?;
        if !std::mem::replace(&mut self.has_read, true) {
            strip_byte_order_mark(&mut bytes);
        }
        Ok(bytes)
    }
}

/// Reads to the end, or to just past `last`. Unlike `read_until`, it gives up on Ctrl-C.
fn read_through(input: &mut dyn BufRead, last: Option<u8>) -> Result<Vec<u8>, Trap> {
    let mut bytes = Vec::new();
    while !INTERRUPT.load(Ordering::Relaxed) {
        let chunk = match input.fill_buf() {
            Ok(chunk) => chunk,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => {
                return Err(Trap::Error(format!("cannot read the input: {}", reason(&error))));
            }
        };
        let found = last.and_then(|last| memchr::memchr(last, chunk));
        let count = found.map_or(chunk.len(), |index| index + 1);
        bytes.try_reserve(count).map_err(|_| Trap::out_of_memory())?;
        bytes.extend_from_slice(&chunk[..count]);
        input.consume(count);
        if found.is_some() || count == 0 {
            return Ok(bytes);
        }
    }
    Err(Trap::interrupted())
}

fn output_failure(error: io::Error) -> Trap {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Trap::ClosedPipe,
        _ => Trap::Error(format!("cannot write the output: {}", reason(&error))),
    }
}

/// An error of the system in plain words.
pub fn reason(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or folder was found".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

fn strip_byte_order_mark(bytes: &mut Vec<u8>) {
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..'\u{feff}'.len_utf8());
    }
}

pub fn read_line(runtime: &mut Runtime) -> Result<u64, Trap> {
    let line = runtime.console.read(Some(b'\n'))?;
    match String::from_utf8_lossy(&line).lines().next() {
        Some(line) => Ok(runtime.heap.text(line)?.word()),
        None => Ok(0),
    }
}

pub fn read_all(runtime: &mut Runtime) -> Result<Text, Trap> {
    let bytes = runtime.console.read(None)?;
    runtime.heap.text(&String::from_utf8_lossy(&bytes))
}

pub fn read_file(runtime: &mut Runtime, path: Text) -> Result<Text, Trap> {
    let mut bytes = std::fs::read(&*path).map_err(|error| {
        Trap::Error(format!("cannot read {}: {}", quoted(&path), reason(&error)))
    })?;
    strip_byte_order_mark(&mut bytes);
    runtime.heap.text(&String::from_utf8_lossy(&bytes))
}

pub fn write_file(runtime: &mut Runtime, path: Text, text: Text) -> Result<(), Trap> {
    // The file may be the output itself.
    runtime.console.flush()?;
    std::fs::write(&*path, &*text)
        .map_err(|error| Trap::Error(format!("cannot write {}: {}", quoted(&path), reason(&error))))
}
