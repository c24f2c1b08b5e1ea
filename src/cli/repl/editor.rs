//! The REPL on a terminal: line editing, history, completion and highlighting.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::env::var_os;
use std::io::{self, ErrorKind};
use std::path::PathBuf;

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
use crate::cli::terminal::{complain, has_colour, styled};
use crate::front::builtin_names;
use crate::front::syntax::lexer;
use crate::front::syntax::token::{KEYWORDS, Token};
use crate::source::Sources;

pub struct Editor {
    lines: rustyline::Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

struct Assistant {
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
        lines.set_helper(Some(Assistant {
            names: KEYWORDS.into_iter().chain(builtin_names()).map(str::to_owned).collect(),
        }));
        // The REPL works without a history, and on a first run there is none to load.
        let history = history_file().inspect(|file| _ = lines.load_history(file));
        Ok(Self { lines, history })
    }

    /// The next entry, or nothing after Ctrl-D. `declared` are the names to complete.
    pub fn read<'a>(&mut self, declared: impl Iterator<Item = &'a str>) -> Result<Option<String>> {
        if let Some(Assistant { names }) = self.lines.helper_mut() {
            let new: Vec<_> =
                declared.filter(|name| !names.contains(*name)).map(str::to_owned).collect();
            names.extend(new);
        }
        match self.lines.readline("> ") {
            Ok(entry) => {
                self.history.as_ref().map(|file| self.lines.append_history(file));
                Ok(Some(entry))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                // The rest of a paste must not run without its start.
                tcflush(io::stdin(), FlushArg::TCIFLUSH)?;
                complain(&anyhow!("what was typed is not UTF-8, and has been dropped"));
                Ok(Some(String::new()))
            }
            Err(ReadlineError::Eof) => Ok(None),
            Err(error) => Err(error.into()),
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("phern");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

impl rustyline::Helper for Assistant {}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        if reads_on(context.input()) {
            return Ok(ValidationResult::Incomplete);
        }
        Ok(ValidationResult::Valid(None))
    }
}

impl Completer for Assistant {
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
            ":" => COMMANDS.iter().map(|command| &command[0][1..]).collect(),
            _ if start == cursor => vec!["    "],
            _ => self.names.iter().map(String::as_str).collect(),
        };
        let pair = |name: &str| Pair { display: name.to_owned(), replacement: name.to_owned() };
        Ok((
            start,
            names
                .into_iter()
                .filter(|name| name.starts_with(&line[start..cursor]))
                .map(pair)
                .collect(),
        ))
    }
}

impl Highlighter for Assistant {
    fn highlight<'a>(&self, line: &'a str, _: usize) -> Cow<'a, str> {
        const MAGENTA: u8 = 35;
        const CYAN: u8 = 36;
        const GREEN: u8 = 32;
        let mut sources = Sources::default();
        let file = sources.add("", line);
        let (mut shown, mut done) = (String::new(), 0);
        for (token, span) in lexer::lex(&sources, file).0 {
            let (start, text) = ((span.start - file.start) as usize, sources.text(span));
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
