//! Weiser's slicer, on the CFG: the baseline of slicing on SSI.
//!
//! A backward data-flow problem finds the variables that are relevant at each point, and so the
//! instructions that write one. The branches that decide on those join the slice, and it starts
//! again, until no branch is new.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use super::skeleton::Skeleton;
use crate::analysis::{Cfg, Dominators, Frontiers};
use crate::ir::{Inst, Value};
use crate::study::dataflow::{Direction, Paths, Problem};

pub struct Weiser<'a> {
    skeleton: &'a Skeleton,
    cfg: Cfg,
    deciders: Frontiers,
}

impl<'a> Weiser<'a> {
    pub fn new(skeleton: &'a Skeleton) -> Self {
        let cfg = Cfg::new(&skeleton.function);
        let reversed = cfg.reversed();
        Self { skeleton, cfg, deciders: Frontiers::new(&reversed, &Dominators::new(&reversed)) }
    }

    pub fn slice(&self, start: Inst) -> FxHashSet<Inst> {
        let function = &self.skeleton.function;
        let problem = Problem {
            direction: Direction::Backward,
            paths: Paths::Some,
            width: function.value_count(),
        };
        let mut slice = FxHashSet::from_iter([start]);
        loop {
            problem.solve(&self.cfg, |block, relevant| {
                for &inst in function[block].body.iter().rev() {
                    let written = function[inst]
                        .result
                        .map(Value::index)
                        .filter(|&variable| relevant[variable]);
                    written.inspect(|&variable| relevant.remove(variable));
                    if written.is_some() || slice.contains(&inst) {
                        slice.insert(inst);
                        relevant
                            .extend(function[inst].operands.iter().map(|operand| operand.index()));
                    }
                }
            });
            let blocks = self
                .cfg
                .order()
                .iter()
                .filter(|&&block| function[block].body.iter().any(|inst| slice.contains(inst)));
            let branches = blocks
                .flat_map(|&block| self.deciders.of(block))
                .filter_map(|&decider| self.skeleton.branches[decider]);
            let new: Vec<_> = branches.filter(|branch| !slice.contains(branch)).collect();
            if new.is_empty() {
                return slice;
            }
            slice.extend(new);
        }
    }
}
