//! A program's input and output: its three standard streams, and files.

mod blocking;
mod decoding;
pub(super) mod files;
mod grants;
mod input;
mod output;

use std::io::{self, BufRead, IsTerminal, Write};

use rustc_hash::FxHashSet;

pub use self::blocking::Blocking;
use self::decoding::Decoder;
pub(super) use self::decoding::decode;
pub use self::grants::Grants;
pub(super) use self::input::{read_all, read_all_bytes, read_line};
use self::output::Buffered;
use super::arrays::ArrayOf;
use super::host::catch_panic;
use super::{Runtime, Trap};
pub use crate::source::reason;

/// The three standard streams of a program.
pub struct Console {
    pub output: Box<dyn Write>,
    pub errors: Box<dyn Write>,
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
}

impl Console {
    pub fn standard() -> Self {
        let mut console =
            Self::over(Box::new(Buffered::standard()), Box::new(Blocking(io::stderr())));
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
            input: None,
            grants: None,
            is_interactive: false,
            decoder: Decoder::default(),
            has_input_ready: false,
            line: Vec::new(),
            warned: FxHashSet::default(),
        }
    }

    pub fn set_output(&mut self, output: Box<dyn Write>) {
        self.output = Box::new(Buffered::new(output));
        self.is_interactive = false;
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

    pub fn flush(&mut self) -> Result<(), Trap> {
        // The REPL reads from the same input between runs.
        self.has_input_ready = false;
        self.output.flush().map_err(write_failed)
    }
}

pub(super) fn write_out(runtime: &mut Runtime, bytes: ArrayOf<u8>) -> Result<(), Trap> {
    runtime.console.print(&bytes)
}

pub(super) fn flush(runtime: &mut Runtime) -> Result<(), Trap> {
    runtime.console.flush()
}

fn write_failed(error: io::Error) -> Trap {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Trap::ClosedPipe,
        _ => Trap::Fatal(format!("cannot write the output: {}", reason(&error))),
    }
}

/// The trap for something that could not be read or written.
fn cannot(action: &str, error: &io::Error) -> Trap {
    match error.kind() {
        io::ErrorKind::OutOfMemory => Trap::out_of_memory(),
        _ => Trap::Error(format!("cannot {action}: {}", reason(error))),
    }
}
