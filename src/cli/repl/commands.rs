//! The REPL's own commands, which start with a colon.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rustyline::completion::unescape;

use super::{Repl, manual};
use crate::cli::bench::Samples;
use crate::cli::dump::{Request, Stage};
use crate::cli::input::read_file;
use crate::cli::profile::Report;
use crate::cli::run::print_statistics;
use crate::cli::terminal::{Exit, format_duration, write_stderr, write_stdout};
use crate::driver::{EvalError, Options, Session};
use crate::front::Unit;
use crate::ir::{FunctionId, Named};
use crate::opt::{Level, Pipeline};
use crate::profile::Profile;
use crate::table;
use crate::types::TypeId;

pub struct Command {
    pub name: &'static str,
    takes: &'static str,
    summary: &'static str,
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command { name: ":help", takes: "[NAME]", summary: "show this, or what a function or a module of the library does" },
    Command { name: ":type", takes: "EXPRESSION", summary: "show its type, without running it" },
    Command { name: ":load", takes: "FILE", summary: "run a file, and keep what it declares" },
    Command { name: ":opt", takes: "LEVEL", summary: "compile all code at level 0, 1, 2 or 3 from now on" },
    Command { name: ":dump", takes: "STAGE NAME", summary: "show a function at a stage, such as ssa, opt or asm" },
    Command { name: ":time", takes: "CODE", summary: "run it, and show how long compiling and running took" },
    Command { name: ":bench", takes: "CODE", summary: "run it many times with no output, and show the median time" },
    Command { name: ":profile", takes: "CODE", summary: "run it, and show where its time went" },
    Command { name: ":quit", takes: "", summary: "leave, as Ctrl-D does" },
];

const BENCH_TIME: Duration = Duration::from_millis(500);
const FEWEST_RUNS: usize = 3;
const MOST_RUNS: usize = 10_000;

/// Whether this is `:load`, or a short form of it, with its path begun.
pub fn is_load(entry: &str) -> bool {
    [":l ", ":lo ", ":loa ", ":load "].iter().any(|start| entry.trim_start().starts_with(start))
}

/// The file that `:load` is given. Completion writes its name as a shell would: with backslashes
/// or after an opening quote, and with `~` for the home folder.
fn path_to_load(written: &str) -> PathBuf {
    if Path::new(written).exists() {
        return written.into();
    }
    let plain = if let Some(quoted) = written.strip_prefix('\'') {
        quoted.strip_suffix('\'').unwrap_or(quoted).into()
    } else if let Some(quoted) = written.strip_prefix('"') {
        unescape(quoted.strip_suffix('"').unwrap_or(quoted), Some('\\'))
    } else {
        unescape(written, Some('\\'))
    };
    let path = Path::new(&*plain);
    match (path.strip_prefix("~"), std::env::home_dir()) {
        (Ok(below), Some(home)) => home.join(below),
        _ => path.to_owned(),
    }
}

impl Repl {
    pub(super) fn command(&mut self, line: &str) -> Result<()> {
        let (typed, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.trim();
        // Any start of a command's name will do.
        let Some(&Command { name, takes, .. }) =
            COMMANDS.iter().find(|command| command.name[1..].starts_with(typed))
        else {
            bail!("there is no command `:{typed}`; `:help` lists them");
        };
        let needs_more = !takes.is_empty() && !takes.starts_with('[');
        ensure!(!needs_more || !rest.is_empty(), "write `{name} {takes}`");
        match name {
            ":type" => self.with_unit(rest, false, |session, unit| {
                Ok(session.module.data.types.name(unit.echoed.unwrap_or(TypeId::NOTHING)))
            }),
            ":load" => self.load(&path_to_load(rest)),
            ":opt" => {
                let level = Level::from_name(rest.trim_start_matches(['-', 'O']))
                    .context("the levels are 0, 1, 2 and 3")?;
                self.session.set_options(Options {
                    pipeline: Pipeline::of_level(level),
                    ..self.session.executor.optimiser.options.clone()
                });
                Ok(())
            }
            ":dump" => self.dump(rest),
            ":time" | ":bench" => {
                let is_once = name == ":time";
                self.with_unit(rest, is_once, if is_once { time } else { bench })?;
                print_statistics(&self.compiler, &self.session.executor.statistics);
                Ok(())
            }
            ":profile" => self.profile(rest),
            ":quit" => Err(Exit(0).into()),
            _ if rest.is_empty() => write_stdout(&help()),
            _ => write_stdout(&manual::page(rest)?),
        }
    }

    fn load(&mut self, path: &Path) -> Result<()> {
        let is_bril = path.extension().is_some_and(|ending| ending == "bril" || ending == "json");
        ensure!(!is_bril, "the REPL takes only Phern; run Bril with `phern FILE`");
        let (name, bytes) = read_file(path)?;
        self.evaluate(&name, &bytes, false)
    }

    /// Checks some code, and prints what `describe` says of it.
    fn with_unit(
        &mut self,
        code: &str,
        is_kept: bool,
        describe: impl FnOnce(&mut Session, &Unit) -> Result<String, EvalError>,
    ) -> Result<()> {
        let name = self.next_name();
        let outcome = self.session.add(&name, code.as_bytes(), true).and_then(|unit| {
            let description = describe(&mut self.session, &unit);
            self.session.close(unit, is_kept && description.is_ok());
            description
        });
        match outcome {
            Ok(description) => write_stdout(&(description + "\n")),
            Err(error) => self.show(&error),
        }
    }

    /// Compiles all that the code reaches anew, for sampling, and afterwards as it was.
    fn profile(&mut self, code: &str) -> Result<()> {
        let usual = self.session.executor.optimiser.options.clone();
        ensure!(
            !usual.interprets,
            "`:profile` samples machine code, so it cannot go with --interp"
        );
        let (name, start) = (self.next_name(), Instant::now());
        let unit = match self.session.add(&name, code.as_bytes(), true) {
            Ok(unit) => unit,
            Err(error) => return self.show(&error),
        };
        self.session.set_options(Options { is_profiled: true, ..usual.clone() });
        let has_succeeded = self.run_with_report(unit.entry, start);
        self.session.close(unit, matches!(has_succeeded, Ok(true)));
        self.session.set_options(usual);
        has_succeeded.map(drop)
    }

    /// Says whether the code ran to its end. There is a report even if it did not.
    fn run_with_report(&mut self, entry: FunctionId, start: Instant) -> Result<bool> {
        if let Err(error) = self.session.compile(entry) {
            return self.show(&error).map(|()| false);
        }
        let compile_time = start.elapsed();
        let Session { sources, module, executor, .. } = &mut self.session;
        let (profile, outcome) = Profile::of_run(executor, sources, module, entry)?;
        let report = Report { profile: &profile, sources, module, entry, compile_time };
        let text = report.text(executor.optimiser.options.clone())?;
        let has_succeeded = outcome.is_ok();
        let shown = outcome.or_else(|error| self.show(&EvalError::Runtime(error)));
        write_stderr(&text);
        shown.map(|()| has_succeeded)
    }

    fn dump(&self, words: &str) -> Result<()> {
        let Session { module, frontend, executor, .. } = &self.session;
        let [stage, name] = words.split_whitespace().collect::<Vec<_>>()[..] else {
            bail!("write `:dump STAGE NAME`")
        };
        let stage = match Stage::from_name(stage) {
            None | Some(Stage::Ast) => bail!("the stages are {}", Stage::NAMES[1..].join(", ")),
            Some(stage) => stage,
        };
        let functions = frontend.instances(name);
        ensure!(
            !functions.is_empty(),
            "there is no function `{name}`, or it is generic and has not been called"
        );
        let options = Options { is_interruptible: false, ..executor.optimiser.options.clone() };
        let request = Request { stage, after: None, is_dot: false, target: None, options };
        write_stdout(&request.text(module, &functions)?)
    }
}

fn help() -> String {
    let row = |Command { name, takes, summary }: &Command| {
        vec![format!("{name} {takes}"), summary.to_string()]
    };
    let rows: Vec<_> = COMMANDS.iter().map(row).collect();
    table::render(&rows, |_| true) + "Tab completes a name. Ctrl-C stops a running entry.\n"
}

fn time(session: &mut Session, unit: &Unit) -> Result<String, EvalError> {
    let start = Instant::now();
    session.compile(unit.entry)?;
    let compiled = Instant::now();
    session.run(unit.entry)?;
    Ok(format!(
        "compiled in {}, ran in {}",
        format_duration(compiled - start),
        format_duration(compiled.elapsed())
    ))
}

fn bench(session: &mut Session, unit: &Unit) -> Result<String, EvalError> {
    session.compile(unit.entry)?;
    let muted = session.executor.runtime.console.mute();
    let start = Instant::now();
    let mut samples = Samples::default();
    let mut outcome = Ok(());
    while outcome.is_ok() && samples.0.len() < MOST_RUNS {
        if samples.0.len() >= FEWEST_RUNS && start.elapsed() >= BENCH_TIME {
            break;
        }
        let before = Instant::now();
        outcome = session.executor.run(&session.module, unit.entry);
        samples.0.push(before.elapsed());
    }
    session.executor.runtime.console.unmute(muted);
    outcome.map_err(EvalError::Runtime)?;
    Ok(format!(
        "median {}, spread {}, in {} runs",
        format_duration(samples.median()),
        format_duration(samples.spread()),
        samples.0.len()
    ))
}
