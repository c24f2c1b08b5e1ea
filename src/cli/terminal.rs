//! Writing to the user, without a panic if the stream is closed or full.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use annotate_snippets::{Group, Level, Renderer};
use anyhow::{Result, anyhow};

use crate::runtime::{Blocking, reason};
use crate::source::{Diagnostic, Sources, Span};

/// Ends the command with this status. All that there was to say has been said.
#[derive(Debug)]
pub struct Exit(pub u8);

impl fmt::Display for Exit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "status {}", self.0)
    }
}

impl std::error::Error for Exit {}

/// A reader that has gone away is no error: it has seen all that it wanted.
pub fn write_stdout(text: &str) -> Result<()> {
    let mut output = Blocking(io::stdout().lock());
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Ok(()) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Err(Exit(0).into()),
        Err(error) => Err(anyhow!("cannot write the output: {}", reason(&error))),
    }
}

/// If this fails, there is nowhere left to say so.
pub fn write_stderr(text: &str) {
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}

pub fn print_error(error: &anyhow::Error) {
    let diagnostic = Diagnostic::new(Span::default(), format!("{error:#}"));
    write_stderr(&diagnostic.render(&Sources::default(), colours_errors()));
}

pub fn print_warning(message: &str) {
    let renderer = if colours_errors() { Renderer::styled() } else { Renderer::plain() };
    let warning = Group::with_title(Level::WARNING.primary_title(message));
    write_stderr(&(renderer.render(&[warning]) + "\n"));
}

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal()
        && !is_refused
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

pub fn colours_errors() -> bool {
    has_colour(&io::stderr())
}

/// Text in the style of an ANSI code.
pub fn styled(text: &str, code: u8) -> String {
    format!("\x1b[{code}m{text}\x1b[0m")
}

/// A time in a unit that suits it.
pub fn format_duration(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds if seconds >= 1e-3 => format!("{:.2} ms", seconds * 1e3),
        seconds => format!("{:.2} µs", seconds * 1e6),
    }
}
