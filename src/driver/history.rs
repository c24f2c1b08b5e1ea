//! What happened to a function on its way through: how long each step took, and what it left.

use std::time::{Duration, Instant};

use crate::ir::Function;
use crate::opt::Notes;
use crate::ssa::destruct::Copies;

#[derive(Clone, Default)]
pub struct History {
    pub snapshots: Vec<Snapshot>,
    pub notes: Notes,
    /// How many of the remarks are from the early passes, and so hold where it is inlined too.
    pub early_remarks: usize,
    pub copies: Copies,
    pub timings: Timings,
}

/// A function after a step.
#[derive(Clone)]
pub struct Snapshot {
    pub step: &'static str,
    pub function: Function,
}

/// The time that each step has taken, in the order in which they first ran.
#[derive(Clone, Default)]
pub struct Timings(pub Vec<(&'static str, Duration)>);

impl Timings {
    pub fn measure<T>(&mut self, step: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.add(step, start.elapsed());
        result
    }

    pub fn add(&mut self, step: &'static str, time: Duration) {
        match self.0.iter_mut().find(|entry| entry.0 == step) {
            Some(entry) => entry.1 += time,
            None => self.0.push((step, time)),
        }
    }

    pub fn add_all(&mut self, other: &Timings) {
        other.0.iter().for_each(|&(step, time)| self.add(step, time));
    }
}
