//! Puts the stages together. The commands, the REPL and the embedding API all go through here.
//!
//! A [`Program`] is what a front end made of a file. An [`Optimiser`] takes its functions through
//! SSA form and the passes, and an [`Executor`] compiles and runs what comes out. A [`Session`]
//! keeps all three alive from one piece of source to the next.

mod captured;
mod collector;
mod executor;
mod history;
mod optimiser;
mod program;
mod report;
mod session;
mod threads;

pub use captured::Captured;
pub use executor::{Executor, Statistics};
pub use history::{History, Snapshot, Timings};
pub use optimiser::{Job, Optimiser};
pub use program::{CompileError, Language, Program, ReadOptions};
pub use report::Report;
pub use session::{EvalError, Session};

use crate::opt::{Goal, Level, Pipeline};
use crate::ssa::Flavour;

/// How to compile and run.
#[derive(Clone)]
pub struct Options {
    pub pipeline: Pipeline,
    pub flavour: Flavour,
    pub goal: Goal,
    /// Check the IR after every step.
    pub verifies: bool,
    /// Run the final IR in the interpreter.
    pub interprets: bool,
    /// Have the code look out for Ctrl-C.
    pub is_interruptible: bool,
    /// Make code that can be sampled.
    pub is_profiled: bool,
    pub watch: Watch,
    /// The most threads to compile on. By default, one for each core.
    pub threads: Option<usize>,
    pub heap_limit: Option<usize>,
    /// Collect garbage at every allocation.
    pub stresses_heap: bool,
}

/// What to keep of a compilation, beyond its result.
#[derive(Clone, Copy, PartialEq)]
pub enum Watch {
    Nothing,
    /// The remarks of passes, and the IR after each run of the step with this name.
    Step(&'static str),
    Everything,
}

impl Options {
    pub fn of_level(level: Level) -> Self {
        Self {
            pipeline: Pipeline::of_level(level),
            flavour: Flavour::default(),
            goal: Goal::Time,
            verifies: false,
            interprets: false,
            is_interruptible: false,
            is_profiled: false,
            watch: Watch::Nothing,
            threads: None,
            heap_limit: None,
            stresses_heap: false,
        }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::of_level(Level::default())
    }
}
