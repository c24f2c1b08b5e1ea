//! The REPL. Each entry is compiled to machine code, against all that came before.

mod commands;
mod editor;

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering;

use anyhow::Result;

use self::editor::Editor;
use super::arguments::Compiler;
use super::run::tell_statistics;
use super::terminal::{Halt, colours_errors, complain, emit, tell};
use crate::driver::{Options, Report, Session, Setback};
use crate::front::syntax::is_unfinished;
use crate::runtime::signals::{INTERRUPT, catch_interrupts};
use crate::runtime::{Console, Failure, Stop};

struct Repl {
    session: Session,
    compiler: Compiler,
    entries: usize,
}

pub fn main(compiler: &Compiler) -> Result<()> {
    let is_interactive = io::stdin().is_terminal();
    let options = Options { is_interruptible: is_interactive, ..compiler.options() };
    let mut repl = Repl {
        session: Session::new(options, Console::standard()),
        compiler: compiler.clone(),
        entries: 0,
    };
    if !is_interactive {
        let mut lookahead = None;
        while let Some(entry) = piped_entry(&mut lookahead)? {
            repl.enter(&entry)?;
        }
        return Ok(());
    }
    catch_interrupts();
    emit(concat!(
        "Phern ",
        env!("CARGO_PKG_VERSION"),
        ". Type :help for help, and Ctrl-D to leave.\n"
    ))?;
    let mut editor = Editor::new()?;
    while let Some(entry) = editor.read(repl.session.frontend.names())? {
        repl.enter(&entry)?;
    }
    Ok(())
}

/// Reads lines until they make an entry. After an `if`, it takes a look at the next for an `else`.
fn piped_entry(lookahead: &mut Option<String>) -> Result<Option<String>> {
    let mut entry = String::new();
    while let Some(line) = lookahead.take().map_or_else(piped_line, |line| Ok(Some(line)))? {
        entry += &line;
        if is_unfinished(&entry) {
            continue;
        } else if entry.trim_start().starts_with("if ") {
            *lookahead = piped_line()?;
        }
        if lookahead.as_ref().is_none_or(|next| next.split_whitespace().next() != Some("else")) {
            break;
        }
    }
    Ok(Some(entry).filter(|entry| !entry.is_empty()))
}

fn piped_line() -> Result<Option<String>> {
    let mut bytes = Vec::new();
    io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut bytes)?;
    Ok((!bytes.is_empty()).then(|| String::from_utf8_lossy(&bytes).replace("\r\n", "\n")))
}

impl Repl {
    /// Fails only if the REPL is to end.
    fn enter(&mut self, entry: &str) -> Result<()> {
        INTERRUPT.store(false, Ordering::Relaxed);
        let outcome = match entry.trim().strip_prefix(':') {
            Some(command) => self.command(command),
            None if entry.trim().is_empty() => Ok(()),
            None => {
                let name = self.next_name();
                self.evaluate(&name, entry.as_bytes(), true)
            }
        };
        outcome.or_else(|error| {
            if !error.is::<Halt>() {
                complain(&error);
                return Ok(());
            }
            Err(error)
        })
    }

    fn next_name(&mut self) -> String {
        self.entries += 1;
        format!("<entry {}>", self.entries)
    }

    fn evaluate(&mut self, name: &str, bytes: &[u8], echoes: bool) -> Result<()> {
        let outcome = self.session.evaluate(name, bytes, echoes);
        tell_statistics(&self.compiler, &self.session.executor.statistics);
        outcome.or_else(|setback| self.show(&setback))
    }

    fn show(&self, setback: &Setback) -> Result<()> {
        let Session { sources, module, .. } = &self.session;
        tell(&match setback {
            Setback::Rejected(rejection) => rejection.render(sources, colours_errors()),
            Setback::Stopped(Failure { stop: Stop::Exit(status), .. }) => {
                return Err(Halt(*status as u8).into());
            }
            Setback::Stopped(failure) => Report::new(failure, sources, module)
                .ok_or(Halt(0))?
                .render(sources, colours_errors()),
        });
        Ok(())
    }
}
