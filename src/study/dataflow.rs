//! The one iterative solver for bit-vector problems, which all the classical baselines use.

use cranelift_entity::SecondaryMap;

use super::bit_set::BitSet;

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
    pub top: SecondaryMap<Block, BitSet>,
    pub bottom: SecondaryMap<Block, BitSet>,
}

pub struct Problem {
    pub direction: Direction,
    pub paths: Paths,
    pub width: usize,
}

impl Problem {
    /// `transfer` takes the facts through a block. None hold where the flow starts.
    pub fn solve(&self, cfg: &Cfg, transfer: impl FnMut(Block, &mut BitSet)) -> Solution {
        self.solve_with_edges(cfg, transfer, |_, _, _| {})
    }

    /// `along` takes the facts along an edge, from the block that they leave to the next.
    pub fn solve_with_edges(
        &self,
        cfg: &Cfg,
        mut transfer: impl FnMut(Block, &mut BitSet),
        along: impl Fn(Block, Block, &mut BitSet),
    ) -> Solution {
        // In reverse postorder along the flow, most facts reach a block before it is visited.
        let is_forward = self.direction == Direction::Forward;
        let mut order = cfg.order().to_vec();
        if !is_forward {
            order.reverse();
        }

        // Start from the best case, so that the fixed point is the most precise one.
        let nothing = BitSet::empty(self.width);
        let optimistic = match self.paths {
            Paths::Some => nothing.clone(),
            Paths::All => BitSet::full(self.width),
        };
        let mut before = SecondaryMap::with_default(optimistic.clone());
        before.resize(cfg.block_count());
        let mut after = before.clone();

        let mut facts = nothing.clone();
        let mut arriving = nothing.clone();
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &block in &order {
                let sources =
                    if is_forward { cfg.predecessors(block) } else { cfg.successors(block) };
                facts.assign(if sources.is_empty() { &nothing } else { &optimistic });
                for &source in sources {
                    arriving.assign(&after[source]);
                    along(source, block, &mut arriving);
                    match self.paths {
                        Paths::Some => facts.union_with(&arriving),
                        Paths::All => facts.intersect_with(&arriving),
                    }
                }
                before[block].assign(&facts);
                transfer(block, &mut facts);
                if facts != after[block] {
                    after[block].assign(&facts);
                    has_changed = true;
                }
            }
            // Without a cycle, each block came after all its sources.
            if !cfg.has_cycle() {
                break;
            }
        }
        if is_forward {
            Solution { top: before, bottom: after }
        } else {
            Solution { top: after, bottom: before }
        }
    }
}
