//! Two other ways to answer what `analysis::LivenessChecker` answers.

use std::cell::RefCell;

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::bit_set::BitSet;
use super::dataflow::{Direction, Paths, Problem, Solution};
use crate::analysis::{Cfg, DefUse, Dominators, Liveness};
use crate::ir::{Block, Function, Value};
use crate::ssa::ssi::use_block;

/// The textbook's backward problem, with one bit for each value that it solves for.
pub struct DataFlow {
    values: Vec<Value>,
    bits: Vec<Option<u32>>,
    solution: Solution,
}

#[derive(Clone)]
struct Local {
    defined: BitSet,
    /// Used in the block, and defined in another.
    upward_exposed: BitSet,
}

impl DataFlow {
    /// Solves for every value that leaves its block.
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let definitions = function.definition_points();
        let mut leaving = Vec::new();
        function.for_each_use(|value, usage| {
            if definitions[value.index()].block != usage.point.block {
                leaving.push(value);
            }
        });
        Self::solve(function, cfg, leaving.into_iter())
    }

    /// Solves only for the results and inputs of φs, which is all that destruction asks about.
    /// This is the baseline of Boissinot et al., section 6.2.
    pub fn of_phi_related(function: &Function, cfg: &Cfg) -> Self {
        let phis = function.blocks.values().flat_map(|block| &block.phis);
        Self::solve(function, cfg, phis.flat_map(|phi| phi.values().chain([phi.result])))
    }

    fn solve(function: &Function, cfg: &Cfg, wanted: impl Iterator<Item = Value>) -> Self {
        // Number the values densely, to keep the vectors short.
        let mut values = Vec::new();
        let mut bits = vec![None; function.value_count()];
        for value in wanted {
            if !function.is_constant(value) && bits[value.index()].is_none() {
                bits[value.index()] = Some(values.len() as u32);
                values.push(value);
            }
        }

        // In SSA form no use precedes a definition in its block, so order within one is no matter.
        let empty = BitSet::empty(values.len());
        let mut locals =
            vec![Local { defined: empty.clone(), upward_exposed: empty }; cfg.block_count()];
        for &block in cfg.order() {
            for value in function.defined_in(block) {
                if let Some(bit) = bits[value.index()] {
                    locals[block.index()].defined.insert(bit as usize);
                }
            }
        }
        function.for_each_use(|value, usage| {
            let local = &mut locals[usage.point.block.index()];
            if let Some(bit) = bits[value.index()]
                && !local.defined.contains(bit as usize)
            {
                local.upward_exposed.insert(bit as usize);
            }
        });

        let problem =
            Problem { direction: Direction::Backward, paths: Paths::Some, width: values.len() };
        let solution = problem.solve(cfg, |block, live| {
            live.subtract(&locals[block.index()].defined);
            live.union_with(&locals[block.index()].upward_exposed);
        });
        Self { values, bits, solution }
    }

    pub fn live_in(&self, block: Block) -> impl Iterator<Item = Value> {
        self.solution.top[block].iter().map(|bit| self.values[bit])
    }

    fn holds(&self, set: &BitSet, value: Value) -> bool {
        matches!(self.bits.get(value.index()), Some(&Some(bit)) if set.contains(bit as usize))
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
        let post_dominators = Dominators::new(&cfg.reversed());
        let mut last_uses = SecondaryMap::<Value, Option<Block>>::new();
        let mut sigmas = SecondaryMap::<Value, SmallVec<_>>::new();
        last_uses.resize(function.value_count());
        function.for_each_use(|value, usage| {
            let block = use_block(function, cfg, usage.point);
            if last_uses[value].is_none_or(|last| post_dominators.dominates(block, last)) {
                last_uses[value] = Some(block);
            }
            if block != usage.point.block {
                sigmas[value].push(usage.point.block);
            }
        });
        Self { cfg, dominators, post_dominators, last_uses, sigmas }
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
pub struct Recorder<L> {
    pub liveness: L,
    pub queries: RefCell<Vec<Query>>,
}

impl<L: Liveness> Recorder<L> {
    fn ask(&self, chains: &DefUse, query: Query) -> bool {
        self.queries.borrow_mut().push(query);
        query.ask(&self.liveness, chains)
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
