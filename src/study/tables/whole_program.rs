//! The experiments on slices, and on what becomes of calls.

use std::io;

use anyhow::Result;

use super::{Figure, Row, Subject};
use crate::analysis::CallGraph;
use crate::interp::{Counts, Interpreter};
use crate::ir::{Module, Op, Routine};
use crate::runtime::objects::Machine;
use crate::runtime::{Console, Runtime, RuntimeError, Trap};
use crate::ssa::ssi::{self, Splitting};
use crate::ssa::{self, Flavour, Renaming};
use crate::study::calls::{Calls, inline_fully};
use crate::study::dataflow::Direction;
use crate::study::functional;
use crate::study::slice::dependences::Dependences;
use crate::study::slice::locations::Locations;
use crate::study::slice::skeleton::{Port, Skeleton};
use crate::study::slice::weiser::Weiser;

const MOST_SLICES_PER_FUNCTION: usize = 20;

/// Singer, section 5.6: within each function, a slice for what it prints and what it returns.
pub fn slices(Subject { program, .. }: &Subject, row: &mut Row) -> Result<()> {
    let calls = Calls::new(&program.module, &program.functions);
    let locations = Locations::new(&calls);
    for id in program.shown_functions() {
        let skeleton = Skeleton::new(&calls, &locations, id, Direction::Backward);
        let returns = skeleton.ports.outputs.iter().filter(|(port, _)| *port == Port::Result);
        let mut starts = skeleton.prints.clone();
        starts.extend(returns.map(|&(_, inst)| inst));
        starts.truncate(MOST_SLICES_PER_FUNCTION);
        row.count(("", "slices"), starts.len());

        let dependences = row.time(("ssi", "prepare"), || Dependences::new(&skeleton));
        let size = row.time(("ssi", "slice"), || {
            starts.iter().map(|&start| dependences.slice(start).len()).sum()
        });
        row.count(("ssi", "size"), size);

        let weiser = row.time(("weiser", "prepare"), || Weiser::new(&skeleton));
        let size = row.time(("weiser", "slice"), || {
            starts.iter().map(|&start| weiser.slice(start).len()).sum()
        });
        row.count(("weiser", "size"), size);
    }
    Ok(())
}

/// Singer, section 6.4. A program runs with the words after `ARGS:` in its text, and no input.
pub fn calls(subject: &Subject, row: &mut Row) -> Result<()> {
    let program = subject.program;
    let mut written = program.module.clone();
    let mut functional = program.module.clone();
    for &id in &program.functions {
        ssa::construct(&mut written.functions[id], Flavour::Pruned);
        ssi::construct(&mut functional.functions[id], Splitting::Pruned, Renaming::FOLDING);
        functional::lift(&mut functional, id);
    }
    let mut inlined = written.clone();
    inline_fully(&mut inlined, program.entry);
    // The other forms enter more blocks for the same work, so only the first has a limit.
    let mut fuel = Some(subject.fuel);
    for (name, module) in [("written", written), ("inlined", inlined), ("functional", functional)] {
        let functions: Vec<_> = CallGraph::of(&module, &[program.entry]).functions().collect();
        row.count((name, "functions"), functions.len());
        row.count((name, "size"), functions.iter().map(|&id| module.functions[id].size()).sum());
        let Some(counts) = fuel.and_then(|fuel| interpret(subject, &module, fuel)) else {
            row.add((name, "executed"), Figure::Missing);
            row.add((name, "with jumps"), Figure::Missing);
            fuel = None;
            continue;
        };
        // Inlining turns calls into jumps, and the functional form turns jumps into calls. So a
        // count without the jumps favours the one and wrongs the other.
        let count = |operation| counts.0.get(operation).copied().unwrap_or(0);
        let with_jumps = counts.total() - count("phi");
        row.add((name, "executed"), Figure::Count(with_jumps - count("jump")));
        row.add((name, "with jumps"), Figure::Count(with_jumps));
        fuel = Some(u64::MAX);
    }
    Ok(())
}

/// How often each operation runs, if the program runs to its end.
fn interpret(Subject { program, .. }: &Subject, module: &Module, fuel: u64) -> Option<Counts> {
    let mut instructions =
        module.functions.values().flat_map(|function| function.all_instructions());
    // A study must not change the user's files.
    if instructions.any(|it| {
        matches!(
            it.op,
            Op::Runtime(Routine::WriteFile | Routine::AppendFile | Routine::WriteBytes, _)
        )
    }) {
        return None;
    }
    let mut runtime = Runtime::new(Console::new(Box::new(io::sink()), Box::new(io::sink())));
    runtime.console.input = Some(Box::new(io::empty()));
    runtime.prepare(module);
    program.pass_arguments(&program.sample_arguments(), &mut runtime).ok()?;
    let functions = |id| &module.functions[id];
    let mut interpreter =
        Interpreter::new(Machine { runtime: &mut runtime, data: &module.data }, &functions);
    interpreter.fuel = fuel;
    interpreter.has_tail_calls = true;
    let has_ended = matches!(
        interpreter.run(program.entry),
        Ok(()) | Err(RuntimeError { trap: Trap::Exit(_), .. })
    );
    has_ended.then(|| interpreter.counts())
}
