//! `phern run`, and what it says after the program has ended.

use std::time::Instant;

use anyhow::{Result, ensure};

use super::arguments::{Compiler, Run};
use super::ignored::warn_of_late_options;
use super::terminal::{Halt, colours_errors, duration, tell};
use super::{FAILED, REJECTED};
use crate::bril::COUNTER_SLOT;
use crate::driver::{Executor, Language, Program, Reading, Report, Statistics};
use crate::runtime::{Console, Failure, Runtime, Stop};
use crate::table;

pub fn main(Run { profile, compiler, invocation }: &Run) -> Result<()> {
    let start = Instant::now();
    let program = invocation.read(Reading { profiles: *profile, ..Reading::default() })?;
    ensure!(
        !profile || program.language != Language::Phern,
        "-p counts Bril instructions; for Phern, use --count"
    );
    let mut executor = Executor::new(compiler.options(), Console::standard());
    executor.statistics.timings.add("front end", start.elapsed());
    let arguments = invocation.arguments();
    warn_of_late_options("run", &program, &arguments);
    pass_arguments(&program, &arguments, &mut executor.runtime)?;
    executor.compile(&program.module, &[program.entry])?;
    let outcome =
        executor.run(&program.module, program.entry).map_err(|failure| explain(&program, &failure));
    if *profile && outcome.is_ok() {
        tell(&format!("total_dyn_inst: {}\n", executor.runtime.global(COUNTER_SLOT).get()));
    }
    tell_statistics(compiler, &executor.statistics);
    // The process is about to end, which frees all this faster than destructors would.
    std::mem::forget((program, executor));
    outcome
}

pub fn pass_arguments(program: &Program, words: &[String], runtime: &mut Runtime) -> Result<()> {
    program.pass_arguments(words, runtime).map_err(|error| {
        tell(&error.render(&program.sources, colours_errors()));
        Halt(REJECTED).into()
    })
}

/// Shows why a program stopped, if that was an error, and gives the status to end with.
pub fn explain(program: &Program, failure: &Failure) -> anyhow::Error {
    if let Some(report) = Report::new(failure, &program.sources, &program.module) {
        tell(&report.render(&program.sources, colours_errors()));
    }
    anyhow::Error::new(Halt(match failure.stop {
        Stop::Exit(status) => status as u8,
        Stop::ClosedPipe => 0,
        _ if program.language == Language::Phern => FAILED,
        _ => REJECTED,
    }))
}

pub fn tell_statistics(
    compiler: &Compiler,
    Statistics { timings, cut_short, counts, .. }: &Statistics,
) {
    if compiler.time_passes {
        let total = ("total", timings.0.iter().map(|step| step.1).sum());
        let rows: Vec<_> = timings
            .0
            .iter()
            .chain([&total])
            .map(|&(step, time)| vec![step.to_owned(), duration(time)])
            .collect();
        tell(&table::render(&rows, |column| column == 0));
        cut_short.iter().for_each(|(pass, function)| {
            tell(&format!("a budget cut {pass} short in {function}\n"))
        });
    }
    if compiler.count {
        counts
            .0
            .iter()
            .for_each(|(operation, count)| tell(&format!("executed {operation}: {count}\n")));
        tell(&format!("executed: {}\n", counts.total()));
    }
}
