//! Writing to the user, without a panic if the stream is closed or full.

use std::fmt;
use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use annotate_snippets::{Group, Level, Renderer};
use anyhow::{Result, anyhow};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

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

pub fn write_stdout(text: &str) -> Result<()> {
    write_stdout_bytes(text.as_bytes())
}

/// A reader that has gone away is no error: it has seen all that it wanted.
pub fn write_stdout_bytes(bytes: &[u8]) -> Result<()> {
    let mut output = Blocking(io::stdout().lock());
    match output.write_all(bytes).and_then(|()| output.flush()) {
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

pub const BOLD: u8 = 1;
pub const FAINT: u8 = 2;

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

pub struct Screen {
    pub rows: usize,
    pub columns: usize,
}

/// The size of the terminal that standard error goes to, or else a usual one.
pub fn screen() -> Screen {
    let (rows, columns) = console::Term::stderr().size_checked().unwrap_or((40, 100));
    Screen { rows: rows.into(), columns: columns.into() }
}

/// A bar for a share from 0 to 1, in at most `width` columns.
pub fn bar(share: f64, width: usize) -> String {
    let eighths = ((share * width as f64 * 8.0).round() as usize).max(1);
    "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8]
}

/// A line of a program's text, without its indentation, in at most `width` columns.
pub fn fit(text: &str, width: usize) -> String {
    let (mut fitted, mut used) = (String::new(), 0);
    for character in text.trim().chars().map(|it| if it.is_control() { ' ' } else { it }) {
        used += character.width().unwrap_or(0);
        if used > width {
            fitted.pop();
            return fitted + "…";
        }
        fitted.push(character);
    }
    fitted
}

/// Breaks text at spaces into lines of at most `width` columns, as far as its words allow.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}
