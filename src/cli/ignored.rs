//! Warnings about options that have no effect where they were given.
//!
//! They are not errors, so that one set of options can be passed to every command.

use clap::CommandFactory;

use super::arguments::{Command, CommandLine, Compiler, Dump};
use super::dump::Stage;
use super::input::calls_any;
use super::terminal::print_warning;
use crate::driver::{Language, Program};
use crate::ir::{Named, Routine};
use crate::ssa::Flavour;

/// An option's name, and whether it was given.
type Given<'a> = (&'a str, bool);

fn ignore(options: &[Given], reason: &str) {
    for &(name, is_given) in options {
        if is_given {
            print_warning(&format!("{name} has no effect: {reason}"));
        }
    }
}

pub fn warn_of_options(command: &Command) {
    match command {
        Command::Run(run) => {
            if run.invocation.is_empty() {
                let language = ("--lang", run.invocation.text.language.is_some());
                ignore(&[("-p", run.profile), language], "with no FILE, this starts the REPL");
            }
            level_under_passes(&run.compiler);
        }
        Command::Repl { compiler } => level_under_passes(compiler),
        Command::Dump(dump) => {
            compiling_only("dump", &dump.compiler);
            unused_by_stage(dump);
        }
        Command::Bench(bench) => {
            let reason = "`bench` times the compiler as a whole; use it with `run`";
            ignore(&[("--time-passes", bench.compiler.time_passes)], reason);
            // Otherwise the levels and the list of passes each have their rows.
            if bench.ablate {
                level_under_passes(&bench.compiler);
            }
        }
        Command::Profile(profile) => {
            let Compiler { interp, count, .. } = profile.compiler;
            ignore(&[("--interp", interp), ("--count", count)], "`profile` samples machine code");
            level_under_passes(&profile.compiler);
        }
        Command::Opt { compiler, .. } => {
            compiling_only("opt", compiler);
            level_under_passes(compiler);
            for pass in compiler.passes.iter().flatten() {
                let name = format!("the pass `{}`", pass.name);
                ignore(&[(&name, !pass.suits_bril)], "it pays only in machine code");
            }
        }
        Command::Explore(explore) => {
            compiling_only("explore", &explore.compiler);
            level_under_passes(&explore.compiler);
        }
        Command::Test(test) => {
            let counts =
                [("--count", test.compiler.count), ("--time-passes", test.compiler.time_passes)];
            ignore(&counts, "`test` measures nothing; use it with `run`");
            level_under_passes(&test.compiler);
        }
        Command::Study(study) => {
            if study.table.name != "calls" {
                let reason = "only the table `calls` runs the program";
                ignore(&[("--fuel", study.fuel.is_some())], reason);
            }
        }
        Command::Check { .. }
        | Command::Slice(_)
        | Command::Fmt(_)
        | Command::Lsp { .. }
        | Command::Completions { .. } => {}
    }
}

fn level_under_passes(compiler: &Compiler) {
    if compiler.passes.is_some() {
        ignore(&[("-O", compiler.level.is_some())], "--passes says which passes run");
    }
}

fn compiling_only(command: &str, compiler: &Compiler) {
    let for_running = [
        ("--interp", compiler.interp),
        ("--count", compiler.count),
        ("--max-heap", compiler.max_heap.is_some()),
        ("--stress-heap", compiler.stress_heap),
    ];
    ignore(&for_running, &format!("`{command}` does not run the program"));
    let reason = format!("`{command}` times nothing; use it with `run`");
    ignore(&[("--time-passes", compiler.time_passes)], &reason);
}

fn unused_by_stage(dump: &Dump) {
    let (compiler, stage) = (&dump.compiler, dump.stage.unwrap_or(Stage::Opt));
    let reason = format!("the stage `{}` does not use it", stage.name());
    let is_optimised = matches!(stage, Stage::Opt | Stage::OutOfSsa | Stage::Clif | Stage::Asm);
    if is_optimised {
        level_under_passes(compiler);
    } else {
        let for_passes = [
            ("-O", compiler.level.is_some()),
            ("--passes", compiler.passes.is_some()),
            ("--threads", compiler.threads.is_some()),
        ];
        ignore(&for_passes, &reason);
    }
    if stage == Stage::Ssi {
        let is_other = matches!(compiler.ssa, Some(Flavour::Maximal | Flavour::Minimal));
        ignore(&[("--ssa", is_other)], "SSI is either semi-pruned or pruned");
    } else if !is_optimised && stage != Stage::Ssa {
        ignore(&[("--ssa", compiler.ssa.is_some())], &reason);
    }
    if !matches!(stage, Stage::Clif | Stage::Asm) {
        ignore(&[("--target", dump.target.is_some())], &reason);
    }
    if stage == Stage::Ast {
        ignore(&[("--verify", compiler.verify), ("--fn", dump.function.is_some())], &reason);
    }
}

/// Warns of options of `command` that came after FILE, and so go to a program that takes none.
pub fn warn_of_late_options(command: &str, program: &Program, arguments: &[String]) {
    let options: Vec<_> = arguments.iter().filter(|word| word.starts_with('-')).collect();
    // Bril's `main` rejects the arguments that it does not take.
    if options.is_empty()
        || program.language != Language::Phern
        || calls_any(program, &[Routine::Args])
    {
        return;
    }
    let grammar = CommandLine::command();
    let command = grammar.find_subcommand(command).expect("a known command");
    for word in options {
        let is_known = command.get_arguments().any(|option| spells(word, option));
        ignore(&[(word, is_known)], "options come before FILE, and this program reads no `args()`");
    }
}

fn spells(word: &str, option: &clap::Arg) -> bool {
    match word.strip_prefix("--") {
        Some(long) => long.split('=').next() == option.get_long(),
        None => option.get_short().is_some_and(|short| word[1..].starts_with(short)),
    }
}
