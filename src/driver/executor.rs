//! Compiles functions as they come to be needed, and runs them as machine code or in the
//! interpreter.

use anyhow::Result;
use rustc_hash::FxHashMap;

use super::optimiser::Job;
use super::{History, Optimiser, Options, Timings};
use crate::codegen::jit::Jit;
use crate::codegen::profiling::LinkedCode;
use crate::codegen::{self, Environment, Target};
use crate::interp::{Counts, Interpreter};
use crate::ir::{Function, FunctionId, Module};
use crate::runtime::objects::Machine;
use crate::runtime::{Console, Runtime, RuntimeError, Trap};

pub struct Executor {
    pub runtime: Runtime,
    pub optimiser: Optimiser,
    pub statistics: Statistics,
    /// How many blocks the interpreter may enter in one run.
    pub fuel: u64,
    target: Option<Target>,
    jit: Jit,
    interpreted: FxHashMap<FunctionId, Function>,
}

#[derive(Default)]
pub struct Statistics {
    pub timings: Timings,
    /// The passes that a budget cut short, each with the name of its function.
    pub cut_short: Vec<(&'static str, String)>,
    pub code_bytes: usize,
    /// What the interpreter did in the latest run.
    pub counts: Counts,
}

impl Statistics {
    fn add(&mut self, function: &Function, history: &History) {
        self.timings.add_all(&history.timings);
        self.cut_short
            .extend(history.notes.cut_short.iter().map(|&pass| (pass, function.name.clone())));
    }
}

impl Executor {
    pub fn new(options: Options, console: Console) -> Self {
        let mut runtime = Runtime::new(console);
        runtime.heap.is_stressed = options.stresses_heap;
        if let Some(bytes) = options.heap_limit {
            runtime.heap.set_limit(bytes);
        }
        Self {
            runtime,
            optimiser: Optimiser::new(options),
            statistics: Statistics::default(),
            fuel: u64::MAX,
            target: None,
            jit: Jit::default(),
            interpreted: FxHashMap::default(),
        }
    }

    /// Makes the roots, and all that they reach, ready to run.
    pub fn compile(&mut self, module: &Module, roots: &[FunctionId]) -> Result<()> {
        self.runtime.prepare(module);
        if self.optimiser.options.interprets {
            let is_done = |id| self.interpreted.contains_key(&id);
            for Job { id, function, history, .. } in
                self.optimiser.optimise_then(module, roots, is_done, Ok)?
            {
                self.statistics.add(&function, &history);
                self.interpreted.insert(id, function);
            }
        } else {
            self.compile_natively(module, roots)?;
        }
        for job in self.optimiser.leftovers() {
            self.statistics.add(&job.function, &job.history);
        }
        Ok(())
    }

    fn compile_natively(&mut self, module: &Module, roots: &[FunctionId]) -> Result<()> {
        let Options { verifies, is_interruptible, is_profiled, .. } = self.optimiser.options;
        let target = match &mut self.target {
            Some(target) => target,
            none => none.insert(Target::host(verifies)?),
        };
        let addresses = &self.jit.addresses;
        let linked = &|id| addresses.get(&id).copied();
        let environment = Environment {
            target,
            module,
            addresses: &self.runtime.addresses,
            linked,
            is_interruptible,
            is_profiled,
            keeps_listing: false,
        };
        let finish = |Job { id, function, mut history, .. }| {
            let code = history
                .timings
                .measure("cranelift", || codegen::compile(id, &function, &environment))?;
            Ok((code, history))
        };
        let mut functions = Vec::new();
        for (code, history) in
            self.optimiser.optimise_then(module, roots, |id| linked(id).is_some(), finish)?
        {
            self.statistics.add(&module.functions[code.id], &history);
            self.statistics.code_bytes += code.bytes.len();
            functions.push(code);
        }
        if functions.is_empty() {
            return Ok(());
        }
        self.statistics
            .timings
            .measure("link", || self.jit.link(target, module, &self.runtime, functions))
    }

    /// All the machine code, in the order of its addresses.
    pub fn linked_code(&self) -> Vec<LinkedCode> {
        self.jit.linked_code()
    }

    /// Runs a compiled function that takes nothing, and passes on all that it printed.
    pub fn run(&mut self, module: &Module, entry: FunctionId) -> Result<(), RuntimeError> {
        let outcome = if self.optimiser.options.interprets {
            let functions = |id| &self.interpreted[&id];
            let mut interpreter = Interpreter::new(
                Machine { runtime: &mut self.runtime, data: &module.data },
                &functions,
            );
            interpreter.fuel = self.fuel;
            let outcome = interpreter.run(entry);
            self.statistics.counts = interpreter.counts();
            outcome
        } else {
            self.jit.run(module, &mut self.runtime, entry)
        };
        match (self.runtime.console.finish(), &outcome) {
            (Err(trap), Ok(()))
            | (Err(trap @ Trap::Fatal(_)), Err(RuntimeError { trap: Trap::Exit(_), .. })) => {
                Err(trap.into())
            }
            _ => outcome,
        }
    }

    /// Throws away the code of these functions and of all that call them. Gives those that had
    /// code: one that a value still holds must be compiled again before anything runs.
    #[must_use]
    pub fn discard(&mut self, functions: Vec<FunctionId>) -> Vec<FunctionId> {
        let mut forgotten = self.optimiser.forget(functions);
        forgotten.retain(|&id| {
            self.jit.unlink(&self.runtime, id) | self.interpreted.remove(&id).is_some()
        });
        forgotten.sort();
        forgotten
    }
}
