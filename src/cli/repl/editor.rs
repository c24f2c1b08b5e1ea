//! The REPL on a terminal: line editing, history, completion and highlighting.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::io::{self, ErrorKind};

use anyhow::{Result, anyhow};
use nix::sys::termios::{FlushArg, tcflush};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context};

use super::commands::{COMMANDS, is_load};
use super::entries::reads_on;
use super::history::HistoryFile;
use crate::cli::terminal::{has_colour, print_error, styled};
use crate::front::library_names;
use crate::front::syntax::token::{KEYWORDS, Token};
use crate::front::syntax::{GrowingText, lexer};
use crate::runtime::terminal::restoring_terminal;
use crate::source::Sources;

pub struct Editor {
    lines: rustyline::Editor<Helper, FileHistory>,
    history: Option<HistoryFile>,
}

struct Helper {
    names: BTreeSet<String>,
}

impl Editor {
    pub fn new() -> Result<Self> {
        let colours =
            if has_colour(&io::stdout()) { ColorMode::Enabled } else { ColorMode::Disabled };
        let config = Config::builder()
            .color_mode(colours)
            .completion_type(CompletionType::List)
            .max_history_size(1000)?;
        let mut lines = rustyline::Editor::with_config(config.auto_add_history(true).build())?;
        lines.set_helper(Some(Helper {
            names: KEYWORDS.into_iter().chain(library_names()).map(str::to_owned).collect(),
        }));
        let history = HistoryFile::find();
        if let Some(file) = &history {
            file.load(lines.history_mut());
        }
        Ok(Self { lines, history })
    }

    /// The next entry, or nothing after Ctrl-D. `declared` are the names to complete.
    pub fn read<'a>(&mut self, declared: impl Iterator<Item = &'a str>) -> Result<Option<String>> {
        if let Some(Helper { names }) = self.lines.helper_mut() {
            for name in declared {
                if !names.contains(name) {
                    names.insert(name.to_owned());
                }
            }
        }
        match restoring_terminal(|| self.lines.readline("> ")) {
            Ok(entry) => {
                if let Some(file) = &mut self.history {
                    file.save(self.lines.history_mut());
                }
                Ok(Some(entry))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                // The rest of a paste must not run without its start.
                tcflush(io::stdin(), FlushArg::TCIFLUSH)?;
                print_error(&anyhow!("what was typed is not UTF-8, and has been dropped"));
                Ok(Some(String::new()))
            }
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

impl rustyline::Helper for Helper {}

impl rustyline::hint::Hinter for Helper {
    type Hint = String;
}

impl Validator for Helper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let mut entry = GrowingText::default();
        entry.push(context.input());
        if reads_on(&entry) {
            return Ok(ValidationResult::Incomplete);
        }
        Ok(ValidationResult::Valid(None))
    }
}

impl Completer for Helper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if is_load(&line[..cursor]) {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let start = line[..cursor].trim_end_matches(unicode_ident::is_xid_continue).len();
        let names: Vec<&str> = match &line[..start] {
            ":" => COMMANDS.iter().map(|command| &command.name[1..]).collect(),
            // With no name begun, Tab indents.
            _ if start == cursor => vec!["    "],
            _ => self.names.iter().map(String::as_str).collect(),
        };
        let pair = |name: &str| Pair { display: name.to_owned(), replacement: name.to_owned() };
        let fitting = names.into_iter().filter(|name| name.starts_with(&line[start..cursor]));
        Ok((start, fitting.map(pair).collect()))
    }
}

impl Highlighter for Helper {
    fn highlight<'a>(&self, line: &'a str, _: usize) -> Cow<'a, str> {
        const MAGENTA: u8 = 35;
        const CYAN: u8 = 36;
        const GREEN: u8 = 32;
        let mut sources = Sources::default();
        let file = sources.add("", line);
        let mut shown = String::new();
        let mut done = 0;
        for (token, span) in lexer::lex(&sources, file).0 {
            let start = (span.start - file.start) as usize;
            let text = sources.text(span);
            let colour = match token {
                Token::Int | Token::Float | Token::Character => CYAN,
                Token::String | Token::FormatStart | Token::FormatText | Token::FormatEnd => GREEN,
                _ if KEYWORDS.contains(&text) => MAGENTA,
                _ => continue,
            };
            shown += &line[done..start];
            shown += &styled(text, colour);
            done = start + text.len();
        }
        (shown + &line[done..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}
