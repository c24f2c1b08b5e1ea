//! The three analyses of a function's CFG that most passes need together.

use super::{Cfg, Dominators, Loops, SimpleLoop};
use crate::ir::Function;

pub struct ControlFlow {
    pub cfg: Cfg,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl ControlFlow {
    pub fn new(function: &Function) -> Self {
        Self::from_cfg(Cfg::new(function))
    }

    /// For loop passes, which have nothing to do in a function without a cycle.
    pub fn if_cyclic(function: &Function) -> Option<Self> {
        let cfg = Cfg::new(function);
        cfg.has_cycle().then(|| Self::from_cfg(cfg))
    }

    pub fn from_cfg(cfg: Cfg) -> Self {
        let dominators = Dominators::new(&cfg);
        Self { loops: Loops::new(&cfg, &dominators), cfg, dominators }
    }

    /// The innermost loops that have a preheader and one latch, and are not cold.
    pub fn simple_loops(&self, function: &Function) -> Vec<SimpleLoop> {
        let warm = self.loops.iter().rev().filter(|&of| !function[self.loops.header(of)].is_cold);
        warm.filter_map(|of| SimpleLoop::new(function, &self.cfg, &self.loops, of)).collect()
    }
}
