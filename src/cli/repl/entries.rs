//! Cuts what the REPL is given into entries.

use std::io::{self, BufRead};

use anyhow::Result;

use super::commands::is_load;
use crate::cli::terminal::print_warning;
use crate::front::syntax::GrowingText;
use crate::runtime::Blocking;

/// Whether the next line belongs to this entry too. A path is not code, and may end in a `/`.
pub fn reads_on(entry: &GrowingText) -> bool {
    entry.is_unfinished() && !is_load(entry.as_str())
}

pub fn starts_with_keyword(text: &str, keyword: &str) -> bool {
    let rest = text.trim_start().strip_prefix(keyword);
    rest.is_some_and(|rest| !rest.starts_with(unicode_ident::is_xid_continue))
}

/// A paste is one entry, except that each command in it is an entry of its own.
pub fn split_paste(text: &str) -> Vec<String> {
    let is_command = |text: &str| text.trim_start().starts_with(':');
    let mut entries = Vec::new();
    let mut entry = GrowingText::default();
    for line in text.split_inclusive('\n') {
        if (is_command(entry.as_str()) || is_command(line)) && !reads_on(&entry) {
            entries.push(std::mem::take(&mut entry).into_string());
        }
        entry.push(line);
    }
    entries.push(entry.into_string());
    entries
}

/// The entries of a standard input that is not a terminal.
#[derive(Default)]
pub struct Pipe {
    /// The line after an `if`, which was read to see whether it is an `else`.
    lookahead: Option<String>,
    lines_read: usize,
}

impl Pipe {
    pub fn entry(&mut self) -> Result<Option<String>> {
        let mut entry = GrowingText::default();
        while let Some(line) = self.line()? {
            entry.push(&line);
            if reads_on(&entry) {
                continue;
            }
            if starts_with_keyword(entry.as_str(), "if") {
                self.lookahead = self.line()?;
            }
            if !self.lookahead.as_ref().is_some_and(|next| starts_with_keyword(next, "else")) {
                break;
            }
        }
        Ok(Some(entry.into_string()).filter(|entry| !entry.is_empty()))
    }

    fn line(&mut self) -> Result<Option<String>> {
        if self.lookahead.is_some() {
            return Ok(self.lookahead.take());
        }
        let mut bytes = Vec::new();
        if Blocking(io::stdin().lock()).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
        self.lines_read += 1;
        if str::from_utf8(&bytes).is_err() {
            let line = self.lines_read;
            print_warning(&format!(
                "line {line} of the entries is not UTF-8; a bad byte is read as U+FFFD"
            ));
        }
        Ok(Some(String::from_utf8_lossy(&bytes).replace("\r\n", "\n")))
    }
}
