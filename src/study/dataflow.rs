//! The one iterative solver for bit-vector problems, which all the classical baselines use.

use cranelift_entity::SecondaryMap;
use fixedbitset::FixedBitSet;

use crate::analysis::Cfg;
use crate::ir::Block;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

/// Whether a fact must hold on some path, or on all.
#[derive(Clone, Copy, PartialEq)]
pub enum Paths {
    Some,
    All,
}

/// The facts at the top and at the bottom of each block.
pub struct Solution {
    pub top: SecondaryMap<Block, FixedBitSet>,
    pub bottom: SecondaryMap<Block, FixedBitSet>,
}

pub struct Problem {
    pub direction: Direction,
    pub paths: Paths,
    pub width: usize,
}

impl Problem {
    /// `transfer` takes the facts through a block. None hold where the flow starts.
    pub fn solve(&self, cfg: &Cfg, transfer: impl FnMut(Block, &mut FixedBitSet)) -> Solution {
        self.solve_with_edges(cfg, transfer, |_, _, _| {})
    }

    /// `along` takes the facts along an edge, from the block that they leave to the next.
    pub fn solve_with_edges(
        &self,
        cfg: &Cfg,
        mut transfer: impl FnMut(Block, &mut FixedBitSet),
        along: impl Fn(Block, Block, &mut FixedBitSet),
    ) -> Solution {
        let is_forward = self.direction == Direction::Forward;
        let mut order = cfg.order().to_vec();
        if !is_forward {
            order.reverse();
        }
        let mut optimistic = FixedBitSet::with_capacity(self.width);
        optimistic.set_range(.., self.paths == Paths::All);
        let [mut before, mut after] =
            [(); 2].map(|()| SecondaryMap::with_default(optimistic.clone()));
        let (mut facts, mut arriving, mut is_settled) =
            (optimistic.clone(), optimistic.clone(), false);
        while !std::mem::replace(&mut is_settled, true) {
            for &block in &order {
                let sources =
                    if is_forward { cfg.predecessors(block) } else { cfg.successors(block) };
                facts.set_range(.., self.paths == Paths::All && !sources.is_empty());
                for &source in sources {
                    arriving.clone_from(&after[source]);
                    along(source, block, &mut arriving);
                    match self.paths {
                        Paths::Some => facts.union_with(&arriving),
                        Paths::All => facts.intersect_with(&arriving),
                    }
                }
                before[block].clone_from(&facts);
                transfer(block, &mut facts);
                is_settled &= facts == after[block];
                std::mem::swap(&mut facts, &mut after[block]);
            }
        }
        if is_forward {
            Solution { top: before, bottom: after }
        } else {
            Solution { top: after, bottom: before }
        }
    }
}
