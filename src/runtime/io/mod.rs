//! A program's input and output: its three standard streams, and files.

mod blocking;
mod decoding;
pub(super) mod entries;
pub(super) mod files;
mod grants;
mod input;
mod open_files;
mod output;
pub(super) mod search;
pub(super) mod streams;
mod write_buffers;

use std::io::{self, BufRead, IsTerminal, Write};

use rustc_hash::FxHashSet;

pub use self::blocking::Blocking;
use self::decoding::Decoder;
pub(super) use self::decoding::decode;
pub use self::grants::Grants;
pub(super) use self::grants::{Access, refusal};
pub(super) use self::input::{read_all, read_all_bytes, read_line};
use self::open_files::OpenFiles;
use self::output::Buffered;
use super::arrays::ArrayOf;
use super::host::catch_panic;
use super::{Runtime, Trap};
pub use crate::source::reason;

/// The three standard streams of a program, and the files that it has open.
pub struct Console {
    output: Box<dyn Write>,
    errors: Box<dyn Write>,
    /// Whether those two are the process's own, so that a child can write to them itself.
    pub(super) is_standard: bool,
    /// Without one, the process's standard input.
    pub input: Option<Box<dyn BufRead>>,
    /// Without these, the program may reach all that the process can.
    pub grants: Option<Grants>,
    /// Whether the output is passed on at each line end.
    pub(super) is_interactive: bool,
    decoder: Decoder,
    /// Whether the input is known to hold more, so that the next read cannot wait.
    has_input_ready: bool,
    /// Room for a line, which is kept from one to the next.
    line: Vec<u8>,
    /// The inputs that have had their one warning.
    warned: FxHashSet<String>,
    files: OpenFiles,
}

pub struct Muted {
    output: Box<dyn Write>,
    is_standard: bool,
}

impl Console {
    pub fn standard() -> Self {
        let mut console =
            Self::over(Box::new(Buffered::standard()), Box::new(Blocking(io::stderr())));
        console.is_standard = true;
        console.is_interactive = io::stdout().is_terminal();
        console
    }

    pub fn new(output: Box<dyn Write>, errors: Box<dyn Write>) -> Self {
        Self::over(Box::new(Buffered::new(output)), errors)
    }

    fn over(output: Box<dyn Write>, errors: Box<dyn Write>) -> Self {
        Self {
            output,
            errors,
            is_standard: false,
            input: None,
            grants: None,
            is_interactive: false,
            decoder: Decoder::default(),
            has_input_ready: false,
            line: Vec::new(),
            warned: FxHashSet::default(),
            files: OpenFiles::default(),
        }
    }

    pub fn set_output(&mut self, output: Box<dyn Write>) {
        self.output = Box::new(Buffered::new(output));
        (self.is_standard, self.is_interactive) = (false, false);
    }

    pub fn set_errors(&mut self, errors: Box<dyn Write>) {
        (self.errors, self.is_standard) = (errors, false);
    }

    /// Drops all output, until what this gives is handed to [`Self::unmute`].
    pub fn mute(&mut self) -> Muted {
        let output = std::mem::replace(&mut self.output, Box::new(io::sink()));
        Muted { output, is_standard: std::mem::take(&mut self.is_standard) }
    }

    pub fn unmute(&mut self, muted: Muted) {
        (self.output, self.is_standard) = (muted.output, muted.is_standard);
    }

    pub fn set_input(&mut self, input: Box<dyn BufRead>) {
        self.input = Some(input);
        self.decoder = Decoder::default();
        self.warned.remove(input::NAME);
    }

    #[inline]
    pub(super) fn print(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        self.output.write_all(bytes).map_err(write_failed)?;
        if self.is_interactive && bytes.contains(&b'\n') {
            self.flush()?;
        }
        Ok(())
    }

    pub fn print_error(&mut self, bytes: &[u8]) -> Result<(), Trap> {
        self.flush()?;
        catch_panic("writer", || self.errors.write_all(bytes)).flatten().map_err(write_failed)
    }

    /// Passes on all that is in a buffer. A file that cannot take it keeps that failure for later.
    pub fn flush(&mut self) -> Result<(), Trap> {
        self.files.buffers.flush();
        // The REPL reads from the same input between runs.
        self.has_input_ready = false;
        self.output.flush().map_err(write_failed)
    }

    /// Ends a run. It fails if anything was lost that the program has not been told of.
    pub fn finish(&mut self) -> Result<(), Trap> {
        let flushed = self.flush();
        self.files.buffers.take_failures().map_or(flushed, |message| Err(Trap::Fatal(message)))
    }

    /// The way to the disk, which first gets all that the program has written to its files.
    pub(super) fn access(&mut self) -> Access<'_> {
        self.files.buffers.flush();
        Access(self.grants.as_ref())
    }
}

pub(super) fn write_out(runtime: &mut Runtime, bytes: ArrayOf<u8>) -> Result<(), Trap> {
    runtime.console.print(&bytes)
}

pub(super) fn flush(runtime: &mut Runtime) -> Result<(), Trap> {
    runtime.console.flush()?;
    runtime
        .console
        .files
        .buffers
        .take_failures()
        .map_or(Ok(()), |message| Err(Trap::Error(message)))
}

fn write_failed(error: io::Error) -> Trap {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Trap::ClosedPipe,
        _ => Trap::Fatal(format!("cannot write the output: {}", reason(&error))),
    }
}

/// The trap for something that could not be read or written.
pub(super) fn cannot(action: &str, error: &io::Error) -> Trap {
    match error.kind() {
        io::ErrorKind::OutOfMemory => Trap::out_of_memory(),
        _ => Trap::Error(format!("cannot {action}: {}", reason(error))),
    }
}
