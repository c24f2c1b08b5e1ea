//! Reading, changing and running programs, for all the tests here.

use std::cell::RefCell;
use std::io::{self, Write};
use std::rc::Rc;

use super::generate;
use crate::driver::{EvalError, Executor, Options, Program, ReadOptions, Session};
use crate::interp::{Counts, Interpreter};
use crate::ir::print::Printer;
use crate::ir::{self, Function, Module};
use crate::runtime::objects::Machine;
use crate::runtime::{Console, Runtime, RuntimeError, Trap};

/// A generated program that enters more blocks than this is passed over.
const FUEL: u64 = 100_000;
/// Far more than a test needs. Under an emulator, reserving a full-sized heap for each run is slow.
const HEAP_BYTES: usize = 256 << 20;

/// All that a user could see of a run.
#[derive(Debug, PartialEq)]
pub struct Outcome {
    pub output: String,
    pub ending: Result<(), RuntimeError>,
}

#[derive(Clone, Default)]
struct Recording(Rc<RefCell<Vec<u8>>>);

impl Write for Recording {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Recording {
    fn console(&self) -> Console {
        let mut console = Console::new(Box::new(self.clone()), Box::new(self.clone()));
        console.input = Some(Box::new(io::empty()));
        console
    }

    fn outcome(&self, ending: Result<(), RuntimeError>) -> Outcome {
        Outcome { output: String::from_utf8_lossy(&self.0.take()).into_owned(), ending }
    }
}

impl Outcome {
    pub fn is_cut_off(&self) -> bool {
        self.ending.as_ref().is_err_and(|failure| failure.trap == Trap::interrupted())
    }
}

pub fn try_read(text: &str) -> Result<Program, String> {
    let read_options = ReadOptions { keeps_unused: true, ..ReadOptions::default() };
    Program::read("test", text.as_bytes(), read_options)
        .map_err(|refusal| refusal.errors.render(&refusal.sources, false))
}

pub fn read(text: &str) -> Program {
    try_read(text).unwrap_or_else(|errors| panic!("{errors}\n{text}"))
}

/// The programs of both generators for some seeds, but for those that run too long.
pub fn programs(count: u64) -> impl Iterator<Item = Program> {
    let texts = super::seeds(count)
        .map(|seed| if seed % 4 == 3 { generate::phern(seed) } else { generate::bril(seed) });
    texts.map(|text| read(&text)).filter(|program| !reference(program).is_cut_off())
}

pub fn source(program: &Program) -> &str {
    program.sources.text(program.file)
}

/// The program as it was lowered, in the interpreter.
pub fn reference(program: &Program) -> Outcome {
    interpret_with(program, &program.module, |interpreter| interpreter.fuel = FUEL).0
}

/// Runs some other form of a program.
pub fn interpret(program: &Program, module: &Module) -> (Outcome, Counts) {
    interpret_with(program, module, |_| {})
}

pub fn interpret_with(
    program: &Program,
    module: &Module,
    set_up: impl Fn(&mut Interpreter),
) -> (Outcome, Counts) {
    let recording = Recording::default();
    let mut runtime = Runtime::new(recording.console());
    runtime.heap.set_limit(HEAP_BYTES);
    runtime.prepare(module);
    program.pass_arguments(&program.sample_arguments(), &mut runtime).unwrap();
    let functions = |id| &module.functions[id];
    let mut interpreter =
        Interpreter::new(Machine { runtime: &mut runtime, data: &module.data }, &functions);
    interpreter.fuel = 10 * FUEL;
    set_up(&mut interpreter);
    let (ending, counts) = (interpreter.run(program.entry), interpreter.counts());
    runtime.console.flush().unwrap();
    (recording.outcome(ending), counts)
}

/// Takes a program the whole way, as `phern run` does. Only the interpreter counts what it runs.
pub fn execute(program: &Program, options: Options) -> anyhow::Result<(Outcome, Counts)> {
    let recording = Recording::default();
    let mut executor =
        Executor::new(Options { heap_limit: Some(HEAP_BYTES), ..options }, recording.console());
    executor.fuel = 10 * FUEL;
    program.pass_arguments(&program.sample_arguments(), &mut executor.runtime).unwrap();
    executor.compile(&program.module, &[program.entry])?;
    let outcome = recording.outcome(executor.run(&program.module, program.entry));
    Ok((outcome, executor.statistics.counts))
}

/// Runs pieces of source as a REPL does, up to the first that fails.
pub fn execute_entries(entries: &[String], options: Options) -> Result<Outcome, String> {
    let recording = Recording::default();
    let mut session =
        Session::new(Options { heap_limit: Some(HEAP_BYTES), ..options }, recording.console());
    session.executor.fuel = 10 * FUEL;
    for entry in entries {
        let ran = session.add("test", entry.as_bytes(), false).and_then(|unit| {
            let ending = session.run(unit.entry);
            session.close(unit, true);
            ending
        });
        match ran {
            Ok(()) => {}
            Err(EvalError::Runtime(error)) => return Ok(recording.outcome(Err(error))),
            Err(EvalError::Compile(errors)) => return Err(errors.render(&session.sources, false)),
        }
    }
    Ok(recording.outcome(Ok(())))
}

/// A copy of the program's module with each function changed, and still well-formed.
pub fn transformed(program: &Program, mut change: impl FnMut(&mut Function)) -> Module {
    let mut module = program.module.clone();
    for &id in &program.functions {
        change(&mut module.functions[id]);
        let (function, module) = (&module.functions[id], &module);
        ir::verify(module, function)
            .unwrap_or_else(|error| panic!("{error:#}\n{}", Printer { module, function }.text()));
    }
    module
}

/// Changes each function, checks that the program does what it did, and gives what it ran.
#[track_caller]
pub fn assert_keeps_meaning(program: &Program, change: impl FnMut(&mut Function)) -> Counts {
    let (outcome, counts) = interpret(program, &transformed(program, change));
    assert_eq!(outcome, reference(program), "{}", source(program));
    counts
}
