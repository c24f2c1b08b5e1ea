//! `phern test`: runs each `fn test_…()`, and shows what the failed ones printed.

mod discovery;

use std::io;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use self::discovery::TestNames;
use super::arguments::Compiler;
use super::input::read_file;
use super::terminal::{
    Exit, colours_errors, has_colour, print_warning, write_stderr, write_stdout,
};
use super::{FAILED, files};
use crate::driver::{Captured, EvalError, Report, Session};
use crate::runtime::{Console, RuntimeError, Trap};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

const NOT_A_TEST: &str = "\
error: a test is a top-level function with no parameters, no type parameters and no result
help: if this is not a test, give it a name that does not start with `test_`
";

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
    let paths = files::find(&options.paths)?;
    let files = paths.iter().map(|path| read_file(path)).collect::<Result<Vec<_>>>()?;
    let all: Vec<_> = files.iter().map(|(_, bytes)| TestNames::of(bytes)).collect();
    let filter = options.filter.as_deref().unwrap_or_default();
    for ((file, bytes), names) in files.iter().zip(&all) {
        let tests: Vec<_> = names.tests(&all).filter(|name| name.contains(filter)).collect();
        if !tests.is_empty() {
            run_file(file, bytes, &tests, &options.compiler, &mut tally)?;
        }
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

fn run_file(
    file: &str,
    bytes: &[u8],
    names: &[&str],
    compiler: &Compiler,
    tally: &mut Tally,
) -> Result<()> {
    let output = Captured::default();
    let mut console = Console::new(Box::new(output.clone()), Box::new(output.clone()));
    console.set_input(Box::new(io::empty()));
    let session = Session::new(compiler.options(), console);
    let mut runner = Runner { session, output, early_exit: None };
    if let Err(cause) = runner.load(file, bytes) {
        tally.failed += names.len();
        return runner.report(&format!("{file}, so none of its tests ran"), &cause);
    }
    for name in names {
        match runner.run(name) {
            Ok(()) => tally.passed += 1,
            Err(cause) => {
                tally.failed += 1;
                runner.report(&format!("{name} in {file}"), &cause)?;
            }
        }
    }
    Ok(())
}

/// Runs the parts of one file. Each step gives the text of its error.
struct Runner {
    session: Session,
    /// What the latest step printed, on either stream.
    output: Captured,
    /// The statement at which the top level called `exit`, if it did.
    early_exit: Option<Span>,
}

impl Runner {
    fn load(&mut self, file: &str, bytes: &[u8]) -> Result<(), String> {
        let unit = self.session.add(file, bytes, false).map_err(|error| self.describe(&error))?;
        if !unit.warnings.0.is_empty() {
            let colour = colours_errors();
            write_stderr(&unit.warnings.render(&self.session.sources, colour));
        }
        match self.session.run(unit.entry) {
            // A script checks its arguments, and here it has none. Its functions still work.
            Err(EvalError::Runtime(RuntimeError { trap: Trap::Exit(_), trace })) => {
                self.early_exit = trace.outer.back().or(trace.inner.last()).map(|frame| frame.span);
                Ok(())
            }
            outcome => outcome.map_err(|error| self.describe(&error)),
        }
    }

    fn run(&mut self, name: &str) -> Result<(), String> {
        self.output.take();
        let types = &mut self.session.module.data.types;
        let wanted = types.intern(TypeKind::Function([].into(), TypeId::NOTHING));
        match self.session.functions(name).into_iter().find(|test| test.1 == wanted) {
            Some((test, _)) => {
                self.session.run(test).map_err(|error| self.describe(&error) + &self.note())
            }
            _ => Err(NOT_A_TEST.to_owned()),
        }
    }

    fn note(&self) -> String {
        self.early_exit.map_or(String::new(), |span| {
            let place = self.session.sources.locate(span);
            format!("note: the top level ended with `exit` at {place}, so no later `let` has run\n")
        })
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
