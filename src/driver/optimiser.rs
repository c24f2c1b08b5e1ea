//! Takes functions into SSA form, through the passes, and out again.
//!
//! The early passes run on callees ahead of their callers, so that what gets inlined is already
//! simple. The late passes run only on the functions that are still called after that.

use anyhow::{Context as _, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{History, Options, Snapshot, Watch, threads};
use crate::analysis::{CallGraph, summarise};
use crate::ir::{self, Effects, Function, FunctionId, Module};
use crate::opt::{self, Context, Pass};
use crate::ssa;

#[derive(Default)]
pub struct Optimiser {
    pub options: Options,
    /// Whether later code may call or inline these functions.
    pub persists: bool,
    summaries: FxHashMap<FunctionId, Effects>,
    /// The functions as the early passes left them.
    jobs: FxHashMap<FunctionId, Job>,
    /// Who mentions whom, in the bodies from which the jobs were made. The module may have newer.
    callees: FxHashMap<FunctionId, Vec<FunctionId>>,
    callers: FxHashMap<FunctionId, FxHashSet<FunctionId>>,
}

/// One function on its way through the passes, with what has happened to it so far.
#[derive(Clone)]
pub struct Job {
    pub id: FunctionId,
    pub function: Function,
    pub history: History,
    /// The passes that have run since anything last changed.
    settled: Vec<&'static str>,
}

impl Optimiser {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    /// Gives the φ-free form of the roots and of all that they reach, callees first.
    pub fn optimise(&mut self, module: &Module, roots: &[FunctionId]) -> Result<Vec<Job>> {
        self.optimise_then(module, roots, |_| false, Ok)
    }

    /// Leaves out the functions that are done already, and hands each of the rest to `finish`.
    pub fn optimise_then<T: Send>(
        &mut self,
        module: &Module,
        roots: &[FunctionId],
        is_done: impl Fn(FunctionId) -> bool,
        finish: impl Fn(Job) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.run_early_passes(module, roots)?;
        let needed = CallGraph::new(roots, |id| (!is_done(id)).then(|| &self.jobs[&id].function));
        let mut sized = Vec::new();
        for id in needed.functions() {
            let job = if self.persists {
                self.jobs[&id].clone()
            } else {
                self.jobs.remove(&id).expect("it is needed once")
            };
            let size = job.function.size();
            sized.push((job, size));
        }
        let options = &self.options;
        let finished = threads::map(sized, options.threads, |mut job: Job| {
            job.run_passes(module, options, &options.pipeline.late, &|_| None)?;
            job.leave_ssa(module, options)?;
            finish(job)
        });
        finished.into_iter().collect()
    }

    fn run_early_passes(&mut self, module: &Module, roots: &[FunctionId]) -> Result<()> {
        let graph = CallGraph::new(roots, |id| {
            (!self.jobs.contains_key(&id)).then(|| &module.functions[id])
        });
        summarise(module, &graph, &mut self.summaries);
        if self.persists {
            for (&caller, callees) in &graph.callees {
                for &callee in callees {
                    self.callers.entry(callee).or_default().insert(caller);
                }
                self.callees.insert(caller, callees.clone());
            }
        }
        for wave in graph.waves() {
            let sized = wave.into_iter().map(|id| (id, module.functions[id].size())).collect();
            let jobs = threads::map(sized, self.options.threads, |id| {
                let mut function = module.functions[id].clone();
                function.summaries = graph.callees[&id]
                    .iter()
                    .map(|callee| (*callee, self.summaries[callee]))
                    .collect();
                let mut job =
                    Job { id, function, history: History::default(), settled: Vec::new() };
                job.enter_ssa(module, &self.options)?;
                let callees = |callee| self.jobs.get(&callee).map(|job| &job.function);
                job.run_passes(module, &self.options, &self.options.pipeline.early, &callees)?;
                job.history.early_remarks = job.history.notes.remarks.len();
                anyhow::Ok(job)
            });
            for job in jobs {
                let job = job?;
                self.jobs.insert(job.id, job);
            }
        }
        Ok(())
    }

    /// The functions that were inlined everywhere, and so went no further than the early passes.
    pub fn leftovers(&self) -> impl Iterator<Item = &Job> {
        // Functions that persist stay here whether or not they went further.
        let count = if self.persists { 0 } else { self.jobs.len() };
        self.jobs.values().take(count)
    }

    /// Forgets these functions and all that call them, and lists what it forgot.
    pub fn forget(&mut self, mut pending: Vec<FunctionId>) -> Vec<FunctionId> {
        let mut forgotten = Vec::new();
        while let Some(id) = pending.pop() {
            if self.jobs.remove(&id).is_some() {
                self.summaries.remove(&id);
                pending.extend(self.callers.remove(&id).unwrap_or_default());
                for callee in self.callees.remove(&id).unwrap_or_default() {
                    if let Some(callers) = self.callers.get_mut(&callee) {
                        callers.remove(&id);
                    }
                }
                forgotten.push(id);
            }
        }
        forgotten
    }
}

impl Job {
    fn enter_ssa(&mut self, module: &Module, options: &Options) -> Result<()> {
        self.record("cfg", module, options, false)?;
        self.history.timings.measure("ssa", || ssa::construct(&mut self.function, options.flavour));
        self.record("ssa", module, options, true)
    }

    fn run_passes<'a>(
        &mut self,
        module: &Module,
        options: &Options,
        passes: &[&'static Pass],
        callees: &'a (dyn Fn(FunctionId) -> Option<&'a Function> + Sync),
    ) -> Result<()> {
        let mut context = Context {
            goal: options.goal,
            id: Some(self.id),
            runs_once: self.function.is_top_level(),
            is_interruptible: options.is_interruptible,
            callees: Some(callees),
            takes_notes: options.watch != Watch::Nothing,
            notes: std::mem::take(&mut self.history.notes),
        };
        for (index, pass) in passes.iter().enumerate() {
            // A pass that has seen this very code is skipped, unless the list asks for it twice in a
            // row because one run does only one layer.
            let is_repeated =
                index > 0 && passes[index - 1].name == pass.name && self.settled.len() == 1;
            if !is_repeated && self.settled.contains(&pass.name) {
                self.keep_snapshot(pass.name, options);
                continue;
            }
            let run = || (pass.run)(&mut self.function, &mut context);
            if self.history.timings.measure(pass.name, run) {
                self.settled.clear();
            }
            self.settled.push(pass.name);
            self.record(pass.name, module, options, true)?;
        }
        self.history.notes = context.notes;
        Ok(())
    }

    fn leave_ssa(&mut self, module: &Module, options: &Options) -> Result<()> {
        self.record("opt", module, options, true)?;
        self.history.copies = self.history.timings.measure("out-of-ssa", || {
            opt::isolate_cases(&mut self.function);
            ssa::destruct::destruct(&mut self.function)
        });
        self.record("out-of-ssa", module, options, false)
    }

    /// Verifies and keeps the result of a step, as far as the options ask.
    fn record(
        &mut self,
        step: &'static str,
        module: &Module,
        options: &Options,
        is_ssa: bool,
    ) -> Result<()> {
        let function = &self.function;
        if options.verifies {
            let complaint =
                || format!("internal error: the IR of {} is wrong after `{step}`", function.name);
            ir::verify(module, function).with_context(complaint)?;
            if is_ssa {
                ssa::verify(function).with_context(complaint)?;
            }
        }
        self.keep_snapshot(step, options);
        Ok(())
    }

    fn keep_snapshot(&mut self, step: &'static str, options: &Options) {
        if [Watch::Everything, Watch::Step(step)].contains(&options.watch) {
            self.history.snapshots.push(Snapshot { step, function: self.function.clone() });
        }
    }
}
