//! Dominance frontiers: where the region that a block dominates ends. On a reversed graph they
//! give the branches that a block is control dependent on.

use super::{Cfg, Dominators, Groups, Marks};
use crate::ir::Block;

pub struct Frontiers {
    frontiers: Groups<Block, Block>,
    reached: Marks<Block>,
    pending: Vec<Block>,
}

impl Frontiers {
    pub fn new(cfg: &Cfg, dominators: &Dominators) -> Self {
        let mut pairs = Vec::new();
        let mut has_join = Marks::default();
        for &join in cfg.order() {
            if cfg.predecessors(join).len() < 2 {
                continue;
            }
            // A join is in the frontier of all that dominates a predecessor, up to the join's own
            // dominator. A walk that meets an earlier one would only repeat it.
            has_join.clear();
            for &predecessor in cfg.predecessors(join) {
                for block in dominators.ancestors(predecessor) {
                    if Some(block) == dominators.parent(join) || !has_join.insert(block) {
                        break;
                    }
                    pairs.push((block, join));
                }
            }
        }
        Self {
            frontiers: Groups::new(cfg.block_count(), &pairs),
            reached: has_join,
            pending: Vec::new(),
        }
    }

    pub fn of(&self, block: Block) -> &[Block] {
        &self.frontiers[block]
    }

    /// Visits each block of the iterated frontier of `seeds` once. Where `visit` gives false, the
    /// search does not go on from that block.
    pub fn iterate(
        &mut self,
        seeds: impl IntoIterator<Item = Block>,
        mut visit: impl FnMut(Block) -> bool,
    ) {
        self.reached.clear();
        self.pending.extend(seeds);
        while let Some(block) = self.pending.pop() {
            for &frontier in &self.frontiers[block] {
                if self.reached.insert(frontier) && visit(frontier) {
                    self.pending.push(frontier);
                }
            }
        }
    }
}
