//! `phern test`: runs each `fn test_…()`, and shows what the failed ones printed.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;

use super::arguments::Compiler;
use super::input::read_file;
use super::terminal::{
    Exit, colours_errors, has_colour, print_warning, write_stderr, write_stdout,
};
use super::{FAILED, files};
use crate::driver::{Captured, EvalError, Report, Session};
use crate::front::syntax::lexer::lex;
use crate::front::syntax::token::Token;
use crate::runtime::Console;
use crate::source::{Sources, decode};
use crate::types::{TypeId, TypeKind};

#[derive(Args)]
pub struct Test {
    /// Run only the tests whose names hold this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    #[command(flatten)]
    pub compiler: Compiler,
    /// Files, and folders to search [default: the working folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

pub fn main(options: &Test) -> Result<()> {
    let mut tally = Tally::default();
    for path in files::find(&options.paths)? {
        run_file(&path, options, &mut tally)?;
    }
    let Tally { passed, failed } = tally;
    if passed + failed == 0 {
        print_warning(match options.filter {
            Some(_) => "no test has a name that fits --filter",
            None => "found no `fn test_…()`",
        });
    }
    let written = write_stdout(&format!("{passed} passed, {failed} failed\n"));
    if failed > 0 { Err(Exit(FAILED).into()) } else { written }
}

fn run_file(path: &Path, options: &Test, tally: &mut Tally) -> Result<()> {
    let (file, bytes) = read_file(path)?;
    let mut names = test_names(&bytes);
    if let Some(filter) = &options.filter {
        names.retain(|name| name.contains(filter));
    }
    if names.is_empty() {
        return Ok(());
    }
    let output = Captured::default();
    let mut console = Console::new(Box::new(output.clone()), Box::new(output.clone()));
    console.set_input(Box::new(io::empty()));
    let mut runner = Runner { session: Session::new(options.compiler.options(), console), output };
    if let Err(cause) = runner.load(&file, &bytes) {
        tally.failed += names.len();
        return runner.report(&format!("{file}, so none of its tests ran"), &cause);
    }
    for name in names {
        match runner.run(&name) {
            Ok(()) => tally.passed += 1,
            Err(cause) => {
                tally.failed += 1;
                runner.report(&format!("{name} in {file}"), &cause)?;
            }
        }
    }
    Ok(())
}

/// The tests of a file, in order. They are found from its tokens, so that those of a file with
/// errors are known too.
fn test_names(bytes: &[u8]) -> Vec<String> {
    use Token::{CloseBrace, CloseParenthesis, Fn, LineEnd, Name, OpenBrace, OpenParenthesis};
    let mut sources = Sources::default();
    let file = decode(&mut sources, "", bytes)
        .unwrap_or_else(|_| sources.add("", &String::from_utf8_lossy(bytes)));
    let (mut tokens, errors) = lex(&sources, file);
    if !errors.is_empty() {
        // A comment or a string that is never closed has swallowed the tokens after it.
        let names = sources
            .text(file)
            .lines()
            .filter_map(|line| Some(line.strip_prefix("fn ")?.split_once("()")?.0.to_owned()));
        return names.filter(|name| name.starts_with("test_")).collect();
    }
    tokens.retain(|token| token.0 != LineEnd);
    let mut names = Vec::new();
    let mut depth = 0_usize;
    for window in tokens.windows(4) {
        match *window {
            [(OpenBrace, _), ..] => depth += 1,
            [(CloseBrace, _), ..] => depth = depth.saturating_sub(1),
            [(Fn, keyword), (Name, name), (OpenParenthesis, _), (CloseParenthesis, _)] => {
                // A `{` that is never closed must not hide the tests after it.
                let is_top_level = depth == 0 || sources.locate(keyword).column == 1;
                if is_top_level && sources.text(name).starts_with("test_") {
                    names.push(sources.text(name).to_owned());
                }
            }
            _ => {}
        }
    }
    names
}

/// Runs the parts of one file. Each step gives the text of its error.
struct Runner {
    session: Session,
    /// What the latest step printed, on either stream.
    output: Captured,
}

impl Runner {
    fn load(&mut self, file: &str, bytes: &[u8]) -> Result<(), String> {
        let unit = self.session.add(file, bytes, false).map_err(|error| self.describe(&error))?;
        if !unit.warnings.0.is_empty() {
            let colour = colours_errors();
            write_stderr(&unit.warnings.render(&self.session.sources, colour));
        }
        self.session.run(unit.entry).map_err(|error| self.describe(&error))
    }

    fn run(&mut self, name: &str) -> Result<(), String> {
        self.output.take();
        let types = &mut self.session.module.data.types;
        let wanted = types.intern(TypeKind::Function([].into(), TypeId::NOTHING));
        match self.session.frontend.function(name) {
            Some((test, signature)) if signature == wanted => {
                self.session.run(test).map_err(|error| self.describe(&error))
            }
            _ => Err("error: a test is a top-level function with no result\n".to_owned()),
        }
    }

    fn describe(&self, error: &EvalError) -> String {
        let (Session { sources, module, .. }, colour) = (&self.session, has_colour(&io::stdout()));
        match error {
            EvalError::Compile(errors) => errors.render(sources, colour),
            EvalError::Runtime(failure) => match Report::new(failure, sources, module) {
                Some(report) => report.render(sources, colour),
                None => "error: it called `exit`\n".to_owned(),
            },
        }
    }

    fn report(&self, subject: &str, cause: &str) -> Result<()> {
        let mut output = self.output.take();
        if !output.is_empty() && !output.ends_with('\n') {
            output.push('\n');
        }
        match write_stdout(&format!("FAILED {subject}\n{output}{cause}\n")) {
            // A test has failed, whether or not anyone still reads of it.
            Err(error) if error.is::<Exit>() => Err(Exit(FAILED).into()),
            outcome => outcome,
        }
    }
}
