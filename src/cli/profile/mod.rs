//! `phern profile`: runs a program, and then says where its time went.

mod report;

use std::time::Instant;

use anyhow::Result;

pub use self::report::Report;
use super::arguments::{Compiler, Profiling};
use super::ignored::warn_of_late_options;
use super::output::Output;
use super::run::{pass_arguments, print_statistics, report_failure};
use super::terminal::write_stderr;
use crate::driver::{Executor, Options, Program, ReadOptions};
use crate::explore::{Machine, page};
use crate::profile::Profile;
use crate::runtime::{Console, signals};

pub fn main(Profiling { json, folded, output, compiler, invocation }: &Profiling) -> Result<()> {
    let start = Instant::now();
    let program = invocation.read(ReadOptions::default())?;
    let Program { sources, module, entry, .. } = &program;
    let options = Options { is_profiled: true, interprets: false, ..compiler.options() };
    let mut executor = Executor::new(options.clone(), Console::standard());
    executor.statistics.timings.add("front end", start.elapsed());
    let words = invocation.arguments();
    warn_of_late_options("profile", &program, &words);
    pass_arguments(&program, &words, &mut executor.runtime)?;
    executor.compile(module, &[*entry])?;
    let compile_time = start.elapsed();

    // A path that will not do is better found out ahead of a long run.
    let [json, folded, output] =
        Output::open_all([json, folded, output].map(Option::as_deref), sources)?;

    let (profile, outcome) =
        signals::deferring_endings(|| Profile::of_run(&mut executor, sources, module, *entry))?;
    let outcome = outcome.map_err(|failure| report_failure(&program, &failure));

    let report = Report { profile: &profile, sources, module, entry: *entry, compile_time };
    write_stderr(&report.text(options.clone())?);
    print_statistics(&Compiler { count: false, ..compiler.clone() }, &executor.statistics);
    if let Some(file) = json {
        file.write(&format!("{:#}\n", profile.to_json(sources, module)))?;
    }
    if let Some(file) = folded {
        file.write(&profile.to_folded(sources, module))?;
    }
    if let Some(file) = output {
        let (functions, machine) =
            (program.shown_functions(), Machine::OfRun(&executor.runtime.addresses));
        file.write(&page::html(&program, &functions, options, machine, Some(&profile))?)?;
    }
    signals::end_if_deferred();
    // The process is about to end, which frees all this faster than destructors would.
    std::mem::forget((program, executor));
    outcome
}
