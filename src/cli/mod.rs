//! The `phern` command: one file for each job that it does.

mod arguments;
mod bench;
mod dump;
mod explore;
mod files;
mod fmt;
mod ignored;
mod input;
mod lsp;
mod output;
mod profile;
mod repl;
mod run;
mod slice;
mod study;
mod terminal;
mod test;

use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::CommandFactory;

use self::arguments::{Command, CommandLine};
use self::terminal::{Exit, print_error, write_stdout};
use crate::driver::{Language, ReadOptions};

/// The status of a program that failed as it ran.
const FAILED: u8 = 1;
/// The status of a program that was not run, of a wrong command line, and of any error in Bril.
const REJECTED: u8 = 2;

pub fn main() -> ExitCode {
    crate::runtime::tune_allocator();
    crate::runtime::signals::catch_endings();
    let Err(error) = dispatch(arguments::parse().command) else { return ExitCode::SUCCESS };
    if let Some(&Exit(status)) = error.downcast_ref() {
        return ExitCode::from(status);
    }
    print_error(&error);
    ExitCode::from(REJECTED)
}

fn dispatch(command: Command) -> Result<()> {
    ignored::warn_of_options(&command);
    match command {
        Command::Run(run) if run.invocation.is_empty() => repl::main(&run.compiler),
        Command::Run(run) => run::main(&run),
        Command::Repl { compiler } => repl::main(&compiler),
        Command::Check { source } => source.read(ReadOptions::default()).map(drop),
        Command::Dump(dump) => dump::main(&dump),
        Command::Bench(bench) => bench::main(&bench),
        Command::Profile(profile) => profile::main(&profile),
        Command::Explore(explore) => explore::main(&explore),
        Command::Slice(slice) => slice::main(&slice),
        Command::Study(study) => study::main(&study),
        Command::Opt { source, compiler, text } => {
            let program = source.read(ReadOptions::default())?;
            ensure!(
                program.language != Language::Phern,
                "`phern opt` takes Bril; for Phern, try `phern dump --stage opt`"
            );
            let optimised = program.to_bril(compiler.options())?;
            if text {
                write_stdout(&optimised.to_string())
            } else {
                write_stdout(&format!("{:#}\n", optimised.to_json()))
            }
        }
        Command::Test(test) => test::main(&test),
        Command::Fmt(format) => fmt::main(&format),
        Command::Lsp { .. } => lsp::main(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "phern", &mut script);
            write_stdout(&String::from_utf8_lossy(&script))
        }
    }
}
