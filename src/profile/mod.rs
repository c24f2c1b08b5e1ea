//! Where a run's time went: by line, by function, by chain of calls and by instruction.
//!
//! The runtime's sampler stops the program, and a [`Recorder`] takes each sample from addresses to
//! the source, through inlined calls. Time in the library, the runtime and the collector belongs to
//! the line and the function that called them.

mod export;
mod names;
mod recorder;

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

pub use self::names::Names;
use self::recorder::Recorder;
use crate::driver::Executor;
use crate::ir::{FunctionId, Module, Named, named};
use crate::runtime::RuntimeError;
use crate::runtime::native::sampler::{self, RunTime};
use crate::source::{Sources, Span};

named! {
    /// Whose code was running.
    Kind { Program = "program", Library = "library", Runtime = "runtime", Collector = "collector", }
}

/// A number of samples, by kind.
#[derive(Clone, Copy, Default)]
pub struct Samples([u64; Kind::ALL.len()]);

impl Samples {
    pub fn of(self, kind: Kind) -> u64 {
        self.0[kind as usize]
    }

    pub fn total(self) -> u64 {
        self.0.iter().sum()
    }

    fn add(&mut self, kind: Kind, count: u64) {
        self.0[kind as usize] += count;
    }
}

pub struct LineTime {
    /// The whole line.
    pub span: Span,
    pub samples: Samples,
}

#[derive(Clone, Copy)]
pub struct FunctionTime {
    pub id: FunctionId,
    /// The samples on its own lines.
    pub own: u64,
    /// The samples during which it had been called and had not returned.
    pub total: u64,
}

/// What a node of the tree of calls stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Function(FunctionId),
    /// The runtime or the collector.
    Other(Kind),
    /// Calls that there was no room for.
    Omitted,
}

/// Of a chain of calls, such as `xs.filter(f).map(g)`, the last: `.map(g)`. A chain may run over
/// several lines, and the span of each of its calls starts on the first.
pub fn last_link(sources: &Sources, span: Span) -> Span {
    let text = sources.text(span);
    if !text.ends_with(')') {
        return span;
    }
    let mut depth = 0;
    let opening = text.bytes().rposition(|byte| {
        depth += i32::from(byte == b')') - i32::from(byte == b'(');
        depth == 0
    });
    let is_in_name = |character: char| character.is_alphanumeric() || character == '_';
    let before_name = text[..opening.unwrap_or(0)].trim_end_matches(is_in_name);
    match before_name.strip_suffix('.') {
        Some(receiver) if receiver.ends_with(')') || receiver.contains('\n') => {
            Span { start: span.start + receiver.len() as u32, ..span }
        }
        _ => span,
    }
}

/// A node of the tree of calls. A function that calls itself directly is one node.
pub struct Call {
    /// An earlier node.
    pub caller: Option<usize>,
    pub callee: Callee,
    /// The samples that went no deeper.
    pub own: u64,
}

pub struct Profile {
    pub time: RunTime,
    pub samples: Samples,
    /// The hottest first.
    pub lines: Vec<LineTime>,
    /// The program's own, with the most samples of their own first.
    pub functions: Vec<FunctionTime>,
    pub calls: Vec<Call>,
    /// For each function whose machine code has samples, those at each offset, in order. A call of
    /// the runtime has the samples that were taken in there.
    pub instructions: FxHashMap<FunctionId, Vec<(usize, u64)>>,
}

impl Profile {
    /// Runs a function that was compiled with `Options::is_profiled`.
    pub fn of_run(
        executor: &mut Executor,
        sources: &Sources,
        module: &Module,
        entry: FunctionId,
    ) -> Result<(Self, Result<(), RuntimeError>)> {
        let mut recorder = Recorder::new(module, executor.linked_code());
        let is_interruptible = executor.optimiser.options.is_interruptible;
        let (outcome, time) =
            sampler::sample(&mut recorder, is_interruptible, || executor.run(module, entry))
                .context("cannot take samples")?;
        Ok((recorder.finish(sources, time), outcome))
    }

    /// The share of a function's machine code, with what is inlined there.
    pub fn share_in_code(&self, id: FunctionId) -> f64 {
        self.share(self.instructions.get(&id).into_iter().flatten().map(|&(_, count)| count).sum())
    }

    /// A number of samples as a part of all, from 0 to 1.
    pub fn share(&self, samples: u64) -> f64 {
        samples as f64 / self.samples.total().max(1) as f64
    }
}
