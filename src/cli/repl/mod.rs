//! The REPL. Each entry is compiled to machine code, against all that came before.

mod commands;
mod editor;
mod entries;
mod history;
mod manual;

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering;

use anyhow::{Result, anyhow};

use self::editor::Editor;
use self::entries::{Pipe, split_paste, starts_with_keyword};
use super::arguments::Compiler;
use super::run::print_statistics;
use super::terminal::{Exit, colours_errors, print_error, write_stderr, write_stdout};
use crate::driver::{EvalError, Options, Report, Session};
use crate::runtime::signals::{INTERRUPT, catch_interrupts};
use crate::runtime::{Console, RuntimeError, Trap};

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
        let mut pipe = Pipe::default();
        while let Some(entry) = pipe.entry()? {
            repl.enter(&entry)?;
        }
        return Ok(());
    }
    catch_interrupts();
    write_stdout(concat!(
        "Phern ",
        env!("CARGO_PKG_VERSION"),
        ". Type :help for help, and Ctrl-D to leave.\n"
    ))?;
    let mut editor = Editor::new()?;
    while let Some(text) = editor.read(repl.session.frontend.names())? {
        for entry in split_paste(&text) {
            repl.enter(&entry)?;
        }
    }
    Ok(())
}

impl Repl {
    /// Fails only if the REPL is to end.
    fn enter(&mut self, entry: &str) -> Result<()> {
        INTERRUPT.store(false, Ordering::Relaxed);
        self.session.frontend.forget_edited_modules(&self.session.sources);
        let outcome = match entry.trim().strip_prefix(':') {
            Some(command) => self.command(command),
            None if entry.trim().is_empty() => Ok(()),
            None if starts_with_keyword(entry, "else") => Err(anyhow!(
                "this `else` comes too late, since an `if` runs as soon as its `}}` is entered; \
                 write `}} else {{` on one line"
            )),
            None => {
                let name = self.next_name();
                self.evaluate(&name, entry.as_bytes(), true)
            }
        };
        match outcome {
            Err(error) if !error.is::<Exit>() => {
                print_error(&error);
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn next_name(&mut self) -> String {
        self.entries += 1;
        format!("<entry {}>", self.entries)
    }

    fn evaluate(&mut self, name: &str, bytes: &[u8], echoes: bool) -> Result<()> {
        let outcome = self.session.evaluate(name, bytes, echoes);
        print_statistics(&self.compiler, &self.session.executor.statistics);
        match outcome {
            Ok(()) => Ok(()),
            Err(error) => self.show(&error),
        }
    }

    fn show(&self, error: &EvalError) -> Result<()> {
        let Session { sources, module, .. } = &self.session;
        write_stderr(&match error {
            EvalError::Compile(errors) => errors.render(sources, colours_errors()),
            EvalError::Runtime(RuntimeError { trap: Trap::Exit(status), .. }) => {
                return Err(Exit(*status as u8).into());
            }
            EvalError::Runtime(failure) => Report::new(failure, sources, module)
                .ok_or(Exit(0))?
                .render(sources, colours_errors()),
        });
        Ok(())
    }
}
