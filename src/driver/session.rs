//! A program that grows piece by piece, for the REPL and for embedding.

use super::collector::{Collector, held_by_values, price_of_scan};
use super::{Executor, Options};
use crate::front::{Frontend, Mode, Unit};
use crate::ir::{Function, FunctionId, Module};
use crate::runtime::{Console, RuntimeError, Trap};
use crate::source::{Diagnostics, Sources, decode};
use crate::types::TypeId;

pub struct Session {
    pub sources: Sources,
    pub module: Module,
    pub frontend: Frontend,
    pub executor: Executor,
    /// The functions whose code was thrown away. If a value holds one, it must be back before
    /// anything runs.
    stale: Vec<FunctionId>,
    collector: Collector,
}

/// Why a piece of source had no result.
pub enum EvalError {
    Compile(Diagnostics),
    Runtime(RuntimeError),
}

impl Session {
    pub fn new(options: Options, console: Console) -> Self {
        let ((frontend, sources), mut executor) =
            (Frontend::new(), Executor::new(options, console));
        executor.optimiser.persists = true;
        let (module, stale, collector) = Default::default();
        Self { sources, module, frontend, executor, stale, collector }
    }

    /// Compiles and runs a piece of source. If it fails, it declares nothing.
    pub fn evaluate(&mut self, name: &str, bytes: &[u8], echoes: bool) -> Result<(), EvalError> {
        let unit = self.add(name, bytes, echoes)?;
        self.show_warnings(&unit);
        let outcome = self.run(unit.entry);
        self.close(unit, outcome.is_ok());
        outcome
    }

    /// The functions that a host or a test means by a name, each with its type.
    pub fn functions(&self, name: &str) -> Vec<(FunctionId, TypeId)> {
        self.frontend.functions(&self.sources, name)
    }

    pub fn show_warnings(&mut self, unit: &Unit) {
        // A warning that cannot be written is no reason not to run.
        let warnings = unit.warnings.render(&self.sources, false);
        if !warnings.is_empty() {
            let _ = self.executor.runtime.console.print_error(warnings.as_bytes());
        }
    }

    /// Declares what a piece of source declares, until [`Self::close`] decides. The unit before it
    /// must have been closed.
    pub fn add(&mut self, name: &str, bytes: &[u8], echoes: bool) -> Result<Unit, EvalError> {
        self.executor.statistics = Default::default();
        if self.collector.is_due(&self.executor.runtime) {
            self.free_dead_functions();
        }
        let file = decode(&mut self.sources, name, bytes)
            .map_err(|error| EvalError::Compile(error.into()))?;
        let mode = Mode { persists: true, echoes, keeps_unused: true };
        let unit = self
            .frontend
            .add(&mut self.sources, &mut self.module, file, mode)
            .map_err(EvalError::Compile)?;
        self.collector.add(&unit.functions);
        self.discard(unit.functions.clone());
        Ok(unit)
    }

    fn free_dead_functions(&mut self) {
        let Self { module, frontend, executor, collector, .. } = self;
        let dead = collector.collect(module, frontend, &mut executor.runtime);
        frontend.forget_functions(&dead);
        for &id in &dead {
            module.functions[id] = Function::default();
        }
        self.discard(dead.iter().copied().collect());
        self.stale.retain(|id| !dead.contains(id));
    }

    pub fn compile(&mut self, entry: FunctionId) -> Result<(), EvalError> {
        // The others are compiled again when new code reaches them, which may be never.
        let runtime = &mut self.executor.runtime;
        if self.stale.len() > price_of_scan(runtime) {
            self.stale = held_by_values(self.stale.drain(..), &self.module, runtime);
        }
        let roots: Vec<_> = self.stale.iter().copied().chain([entry]).collect();
        let compiled = self.executor.compile(&self.module, &roots);
        compiled.map_err(|error| EvalError::Runtime(Trap::Error(format!("{error:#}")).into()))?;
        self.stale.clear();
        Ok(())
    }

    pub fn run(&mut self, entry: FunctionId) -> Result<(), EvalError> {
        self.compile(entry)?;
        self.executor.run(&self.module, entry).map_err(EvalError::Runtime)
    }

    /// Frees a unit's top level, and takes back its declarations unless they are to be kept.
    pub fn close(&mut self, unit: Unit, is_kept: bool) {
        let _never_called_again = self.executor.discard(vec![unit.entry]);
        self.module.functions[unit.entry] = Function::top_level();
        if !is_kept {
            // Nothing can name these again, and they may be what filled the heap.
            self.executor.runtime.prepare(&self.module);
            for slot in self.frontend.private_slots(&mut self.module, &unit.undo) {
                self.executor.runtime.global(slot).set(0);
            }
            let restored = self.frontend.undo(&mut self.module, unit.undo);
            self.discard(restored);
        }
    }

    /// Has all code compiled anew, with other options.
    pub fn set_options(&mut self, options: Options) {
        self.discard(self.module.functions.keys().collect());
        self.executor.optimiser.options = options;
    }

    fn discard(&mut self, functions: Vec<FunctionId>) {
        self.stale.extend(self.executor.discard(functions));
    }
}
