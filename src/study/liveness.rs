//! Two other ways to answer what `analysis::LivenessChecker` answers.

use std::cell::RefCell;

use cranelift_entity::{EntityRef, SecondaryMap};
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::dataflow::{Direction, Paths, Problem, Solution};
use crate::analysis::{Cfg, DefUse, Dominators, Liveness};
use crate::ir::{Block, Function, Value};
use crate::ssa::ssi::use_block;

/// The textbook's backward problem, with one bit for each value that leaves its block.
pub struct DataFlow {
    values: Vec<Value>,
    bits: SecondaryMap<Value, Option<u32>>,
    solution: Solution,
}

impl DataFlow {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let (mut values, mut bits, homes) =
            (Vec::new(), SecondaryMap::<Value, Option<u32>>::new(), function.definition_points());
        let mut exposed = SecondaryMap::<Block, Vec<usize>>::new();
        function.for_each_use(|value, usage| {
            if !function.is_constant(value) && homes[value.index()].block != usage.point.block {
                let bit = *bits[value].get_or_insert_with(|| {
                    values.push(value);
                    values.len() as u32 - 1
                });
                exposed[usage.point.block].push(bit as usize);
            }
        });
        let mut defined = SecondaryMap::<Block, Vec<usize>>::new();
        values
            .iter()
            .enumerate()
            .for_each(|(bit, value)| defined[homes[value.index()].block].push(bit));
        let problem =
            Problem { direction: Direction::Backward, paths: Paths::Some, width: values.len() };
        let solution = problem.solve(cfg, |block, live| {
            defined[block].iter().for_each(|&bit| live.remove(bit));
            exposed[block].iter().for_each(|&bit| live.insert(bit));
        });
        Self { values, bits, solution }
    }

    pub fn live_in(&self, block: Block) -> impl Iterator<Item = Value> {
        self.solution.top[block].ones().map(|bit| self.values[bit])
    }

    fn holds(&self, set: &FixedBitSet, value: Value) -> bool {
        self.bits[value].is_some_and(|bit| set.contains(bit as usize))
    }
}

impl Liveness for DataFlow {
    fn is_live_in(&self, _: &DefUse, value: Value, block: Block) -> bool {
        self.holds(&self.solution.top[block], value)
    }

    fn is_live_out(&self, _: &DefUse, value: Value, block: Block) -> bool {
        self.holds(&self.solution.bottom[block], value)
    }
}

/// Singer, section 4.4: a name is live where its definition dominates and its last use
/// post-dominates. Needs pruned SSI.
pub struct Sparse<'a> {
    cfg: &'a Cfg,
    dominators: &'a Dominators,
    post_dominators: Dominators,
    /// The block of each name's last use, and those in which a σ reads it.
    last_uses: SecondaryMap<Value, Option<Block>>,
    sigmas: SecondaryMap<Value, SmallVec<[Block; 2]>>,
}

impl<'a> Sparse<'a> {
    pub fn new(function: &Function, cfg: &'a Cfg, dominators: &'a Dominators) -> Self {
        let (post_dominators, (last_uses, sigmas)) =
            (Dominators::new(&cfg.reversed()), Default::default());
        let mut sparse = Self { cfg, dominators, post_dominators, last_uses, sigmas };
        function.for_each_use(|value, usage| {
            let block = use_block(function, cfg, usage.point);
            if sparse.last_uses[value]
                .is_none_or(|last| sparse.post_dominators.dominates(block, last))
            {
                sparse.last_uses[value] = Some(block);
            }
            if block != usage.point.block {
                sparse.sigmas[value].push(usage.point.block);
            }
        });
        sparse
    }
}

impl Liveness for Sparse<'_> {
    fn is_live_in(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        let is_ahead_of_use =
            self.last_uses[value].is_some_and(|last| self.post_dominators.dominates(last, block));
        is_ahead_of_use && self.dominators.strictly_dominates(chains.definition(value).block, block)
            || self.sigmas[value].contains(&block)
    }

    fn is_live_out(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        self.cfg.successors(block).iter().any(|&next| self.is_live_in(chains, value, next))
    }
}

#[derive(Clone, Copy)]
pub struct Query {
    pub value: Value,
    block: Block,
    is_live_out: bool,
}

impl Query {
    pub fn ask(self, liveness: &impl Liveness, chains: &DefUse) -> bool {
        if self.is_live_out {
            liveness.is_live_out(chains, self.value, self.block)
        } else {
            liveness.is_live_in(chains, self.value, self.block)
        }
    }
}

/// Passes queries on, and keeps them.
pub struct Recorder<L>(pub L, pub RefCell<Vec<Query>>);

impl<L: Liveness> Recorder<L> {
    fn ask(&self, chains: &DefUse, query: Query) -> bool {
        self.1.borrow_mut().push(query);
        query.ask(&self.0, chains)
    }
}

impl<L: Liveness> Liveness for Recorder<L> {
    fn is_live_in(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        self.ask(chains, Query { value, block, is_live_out: false })
    }

    fn is_live_out(&self, chains: &DefUse, value: Value, block: Block) -> bool {
        self.ask(chains, Query { value, block, is_live_out: true })
    }
}
