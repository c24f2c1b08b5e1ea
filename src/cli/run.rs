//! `phern run`, and what it says after the program has ended.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::arguments::{Compiler, Run};
use super::ignored::warn_of_late_options;
use super::terminal::{Exit, colours_errors, format_duration, write_stderr};
use super::{FAILED, REJECTED};
use crate::bril::COUNTER_SLOT;
use crate::driver::{Executor, Language, Program, ReadOptions, Report, Statistics};
use crate::runtime::{Console, Runtime, RuntimeError, Trap};
use crate::table;

pub fn main(Run { profile, compiler, invocation }: &Run) -> Result<()> {
    let start = Instant::now();
    let program = invocation.read(ReadOptions { profiles: *profile, ..ReadOptions::default() })?;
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
    let outcome = match executor.run(&program.module, program.entry) {
        Ok(()) => Ok(()),
        Err(failure) => Err(report_failure(&program, &failure)),
    };
    if *profile && outcome.is_ok() {
        write_stderr(&format!("total_dyn_inst: {}\n", executor.runtime.global(COUNTER_SLOT).get()));
    }
    print_statistics(compiler, &executor.statistics);
    // The process is about to end, which frees all this faster than destructors would.
    std::mem::forget((program, executor));
    outcome
}

pub fn pass_arguments(program: &Program, words: &[String], runtime: &mut Runtime) -> Result<()> {
    program.pass_arguments(words, runtime).map_err(|error| {
        write_stderr(&error.render(&program.sources, colours_errors()));
        Exit(REJECTED).into()
    })
}

/// Shows why a program stopped, if that was an error, and gives the status to end with.
pub fn report_failure(program: &Program, failure: &RuntimeError) -> anyhow::Error {
    if let Some(report) = Report::new(failure, &program.sources, &program.module) {
        write_stderr(&report.render(&program.sources, colours_errors()));
    }
    anyhow::Error::new(Exit(match failure.trap {
        Trap::Exit(status) => status as u8,
        Trap::ClosedPipe => 0,
        _ if program.language == Language::Phern => FAILED,
        _ => REJECTED,
    }))
}

pub fn print_statistics(compiler: &Compiler, statistics: &Statistics) {
    if compiler.time_passes {
        let mut rows = Vec::new();
        let mut total = Duration::ZERO;
        for &(step, time) in &statistics.timings.0 {
            rows.push(vec![step.to_owned(), format_duration(time)]);
            total += time;
        }
        rows.push(vec!["total".to_owned(), format_duration(total)]);
        write_stderr(&table::render(&rows, |column| column == 0));
        for (pass, function) in &statistics.cut_short {
            write_stderr(&format!("a budget cut {pass} short in {function}\n"));
        }
    }
    if compiler.count {
        for (operation, count) in &statistics.counts.0 {
            write_stderr(&format!("executed {operation}: {count}\n"));
        }
        write_stderr(&format!("executed: {}\n", statistics.counts.total()));
    }
}
