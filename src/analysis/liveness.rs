//! Liveness checking for SSA values, with no data flow to solve or to keep up to date.
//!
//! Source: Boissinot, Hack, Grund, Dupont de Dinechin and Rastello, "Fast Liveness Checking for
//! SSA-Form Programs".
//!
//! A value is live into block q if a path leads from q to a use and stays below the definition in
//! the dominator tree. Two sets for each block settle that: R, the blocks that it reaches without
//! a back edge, and T, the targets of back edges from which the search may start afresh.
//!
//! The sets depend on the CFG alone, so instructions may come and go between queries. They are
//! quadratic in blocks, so in a large function each value's live range is walked on demand.

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Cfg, DefUse, Dominators};
use crate::budget::Budget;
use crate::ir::{Block, Value};

/// Above this many blocks, the sets cost more than walking does.
const MOST_BLOCKS: Budget = Budget { usual: 1024, tiny: 4 };

/// Answers whether a value is needed past a block's edge. The input of a φ is used at the end of
/// its predecessor, so that alone does not make it live out of there.
pub trait Liveness {
    fn is_live_in(&self, chains: &DefUse, value: Value, block: Block) -> bool;
    fn is_live_out(&self, chains: &DefUse, value: Value, block: Block) -> bool;
}

pub struct LivenessChecker<'a> {
    cfg: &'a Cfg,
    dominators: &'a Dominators,
    method: Method,
}

enum Method {
    Sets(Sets),
    /// The blocks that each value is live into, for the values asked about so far. A value's
    /// uses must not change after that.
    Walks(RefCell<FxHashMap<Value, FxHashSet<Block>>>),
}

/// Blocks are named by their number in the dominator tree, so that a subtree is a range of bits.
struct Sets {
    reduced_reachable: BitMatrix,
    targets: BitMatrix,
}

impl<'a> LivenessChecker<'a> {
    pub fn new(cfg: &'a Cfg, dominators: &'a Dominators) -> Self {
        if cfg.order().len() > MOST_BLOCKS.get() {
            return Self::walking(cfg, dominators);
        }
        Self { cfg, dominators, method: Method::Sets(Sets::new(cfg, dominators)) }
    }

    pub fn walking(cfg: &'a Cfg, dominators: &'a Dominators) -> Self {
        Self { cfg, dominators, method: Method::Walks(RefCell::default()) }
    }

    /// The blocks that a value is live into.
    fn live_range(&self, chains: &DefUse, value: Value) -> FxHashSet<Block> {
        let home = chains.definition(value).block;
        let uses = chains.uses(value).iter().map(|usage| usage.point.block);
        let exposed = uses.filter(|&used| used != home).collect();
        let mut live = FxHashSet::default();
        mark_live_in(self.cfg, exposed, |block| block == home, |block| live.insert(block));
        live
    }

    /// Algorithm 3: whether a use is reachable from `block`, without counting one in `ignored`
    /// unless a back edge leads to it.
    fn reaches_use(
        &self,
        sets: &Sets,
        chains: &DefUse,
        value: Value,
        block: Block,
        ignored: Option<Block>,
    ) -> bool {
        let below = self.dominators.subtree(chains.definition(value).block);
        let query = self.dominators.number(block);
        if query <= below.start || query >= below.end {
            return false;
        }
        let mut from = below.start + 1;
        // Only a target strictly below the definition starts a path that does not pass it again.
        while let Some(target) = sets.targets.next_in_row(query, from)
            && target < below.end
        {
            for usage in chains.uses(value) {
                let used = usage.point.block;
                let counts = target != query || Some(used) != ignored;
                if counts && sets.reduced_reachable.get(target, self.dominators.number(used)) {
                    return true;
                }
            }
            // What this target dominates reaches nothing new. In a reducible graph that is all.
            from = self.dominators.subtree(self.dominators.preorder()[target]).end;
        }
        false
    }
}

impl Liveness for LivenessChecker<'_> {
    fn is_live_in(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        match &self.method {
            Method::Sets(sets) => self.reaches_use(sets, chains, value, block, None),
            Method::Walks(walks) => {
                let mut walks = walks.borrow_mut();
                walks
                    .entry(value)
                    .or_insert_with(|| self.live_range(chains, value))
                    .contains(&block)
            }
        }
    }

    fn is_live_out(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        if chains.definition(value).block == block {
            return chains.uses(value).iter().any(|usage| usage.point.block != block);
        }
        let Method::Sets(sets) = &self.method else {
            return self
                .cfg
                .successors(block)
                .iter()
                .any(|&next| self.is_live_in(chains, value, next));
        };
        // A use in the block itself is behind us, unless a cycle leads back to it.
        let mut predecessors = self.cfg.predecessors(block).iter();
        let is_on_cycle = predecessors.any(|&from| self.cfg.is_back_edge(from, block));
        self.reaches_use(sets, chains, value, block, (!is_on_cycle).then_some(block))
    }
}

/// Marks the blocks that a variable is live into, walking back from those that read it before
/// they write it. `mark` says whether its block is new.
pub fn mark_live_in(
    cfg: &Cfg,
    mut exposed: Vec<Block>,
    defines: impl Fn(Block) -> bool,
    mut mark: impl FnMut(Block) -> bool,
) {
    while let Some(block) = exposed.pop() {
        if mark(block) {
            exposed.extend(cfg.predecessors(block).iter().filter(|&&before| !defines(before)));
        }
    }
}

impl Sets {
    fn new(cfg: &Cfg, dominators: &Dominators) -> Self {
        let number = |block| dominators.number(block);
        let mut reduced_reachable = BitMatrix::identity(cfg.order().len());
        // Without its back edges the graph has no cycle, so postorder meets successors first.
        for &block in cfg.order().iter().rev() {
            for &next in cfg.successors(block) {
                if !cfg.is_back_edge(block, next) {
                    reduced_reachable.add_row(number(block), number(next));
                }
            }
        }
        // Equation 1. By Theorem 3, depth-first preorder meets each target ahead of its users.
        let back_edges: Vec<_> =
            cfg.back_edges().map(|(from, to)| (number(from), number(to))).collect();
        let mut targets = BitMatrix::identity(cfg.order().len());
        for &(block, _) in &cfg.search.preorder {
            let row = number(block);
            for &(source, target) in &back_edges {
                if reduced_reachable.get(row, source) && !reduced_reachable.get(row, target) {
                    targets.add_row(row, target);
                }
            }
        }
        Self { reduced_reachable, targets }
    }
}

/// A square of bits in one allocation.
struct BitMatrix {
    words: Vec<u64>,
    stride: usize,
}

impl BitMatrix {
    fn identity(size: usize) -> Self {
        let stride = size.div_ceil(64);
        let mut words = vec![0; size * stride];
        for index in 0..size {
            words[index * stride + index / 64] = 1 << (index % 64);
        }
        Self { words, stride }
    }

    fn get(&self, row: usize, column: usize) -> bool {
        self.words[row * self.stride + column / 64] >> (column % 64) & 1 == 1
    }

    fn add_row(&mut self, row: usize, other: usize) {
        for word in 0..self.stride {
            self.words[row * self.stride + word] |= self.words[other * self.stride + word];
        }
    }

    /// The first set column that is not before `from`.
    fn next_in_row(&self, row: usize, from: usize) -> Option<usize> {
        (from / 64..self.stride).find_map(|word| {
            let skipped = from.saturating_sub(64 * word);
            let bits = self.words[row * self.stride + word] & u64::MAX << skipped;
            (bits != 0).then(|| 64 * word + bits.trailing_zeros() as usize)
        })
    }
}
