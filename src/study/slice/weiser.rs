//! Weiser's slicer, on the CFG: the baseline of slicing on SSI.
//!
//! A backward data-flow problem finds the variables that are relevant at each point, and so the
//! instructions that write one. The branches that decide on those join the slice, and it starts
//! again, until no branch is new.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::skeleton::Skeleton;
use crate::analysis::{Cfg, Dominators, Frontiers};
use crate::ir::{Block, Inst};
use crate::study::dataflow::{Direction, Paths, Problem};

pub struct Weiser<'a> {
    skeleton: &'a Skeleton,
    cfg: Cfg,
    /// The blocks whose branches each block is control dependent on.
    controllers: Frontiers,
}

impl<'a> Weiser<'a> {
    pub fn new(skeleton: &'a Skeleton) -> Self {
        let cfg = Cfg::new(&skeleton.function);
        let reversed = cfg.reversed();
        Self { skeleton, cfg, controllers: Frontiers::new(&reversed, &Dominators::new(&reversed)) }
    }

    pub fn slice(&self, start: Inst) -> Vec<Inst> {
        let function = &self.skeleton.function;
        let problem = Problem {
            direction: Direction::Backward,
            paths: Paths::Some,
            width: function.value_count(),
        };
        let mut slice = vec![start];
        let mut is_in_slice = SecondaryMap::<Inst, bool>::new();
        is_in_slice[start] = true;
        let mut has_part = SecondaryMap::<Block, bool>::new();
        loop {
            // Data dependence: what writes a relevant variable makes its operands relevant.
            let mut new_blocks = Vec::new();
            problem.solve(&self.cfg, |block, relevant| {
                for &inst in function[block].body.iter().rev() {
                    if let Some(written) = function[inst].result
                        && relevant.contains(written.index())
                    {
                        relevant.remove(written.index());
                        if !is_in_slice[inst] {
                            is_in_slice[inst] = true;
                            slice.push(inst);
                        }
                    }
                    if is_in_slice[inst] {
                        for operand in &function[inst].operands {
                            relevant.insert(operand.index());
                        }
                        if !has_part[block] {
                            has_part[block] = true;
                            new_blocks.push(block);
                        }
                    }
                }
            });

            // Control dependence: a branch that decides on a part of the slice is one too.
            let size = slice.len();
            for block in new_blocks {
                for &controller in self.controllers.of(block) {
                    if let Some(branch) = self.skeleton.branches[controller]
                        && !is_in_slice[branch]
                    {
                        is_in_slice[branch] = true;
                        slice.push(branch);
                    }
                }
            }
            if slice.len() == size {
                return slice;
            }
        }
    }
}
