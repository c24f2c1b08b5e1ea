//! Sparse conditional propagation, for any lattice of facts about values.
//!
//! Source: Wegman and Zadeck, "Constant Propagation with Conditional Branches", with the learning
//! at σs of Singer, section 4.3.
//!
//! There is one fact for each value. A block is looked at only once a branch can reach it, and
//! again only when a fact that it uses has changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{Cfg, DefUse};
use crate::ir::{Binary, Block, Function, Instruction, Op, Phi, Terminator, Type, Value};

/// How often the fact of a φ may grow before it is widened.
const GROWTHS_BEFORE_WIDENING: u8 = 2;

/// What is known about a value.
pub trait Fact: Copy + PartialEq {
    fn exactly(bits: u64) -> Self;
    fn anything(ty: Type) -> Self;
    fn constant(self) -> Option<u64>;
    fn join(self, other: Self) -> Self;

    /// A fact above `self` that ends a chain of small steps from `old`.
    fn widen(self, _old: Self) -> Self {
        self
    }

    /// The fact for the result of an instruction.
    fn evaluate(instruction: &Instruction, operands: &[Self], result: Type) -> Self;

    /// What is left of this fact when a comparison with `other` holds, if it can hold at all.
    fn assuming(self, comparison: Binary, is_left: bool, other: Self) -> Option<Self>;
}

/// A comparison that is known to hold.
#[derive(Clone, Copy)]
pub struct Relation {
    pub comparison: Binary,
    pub left: Value,
    pub right: Value,
}

impl Function {
    /// The condition of the branch in `from`, and whether it is true on the way to `to`.
    pub fn condition_on_edge(&self, from: Block, to: Block) -> Option<(Value, bool)> {
        match self[from].terminator {
            Terminator::Branch(condition, [one, other]) if one != other => {
                Some((condition, to == one))
            }
            _ => None,
        }
    }

    /// What a branch on a comparison of integers or references says on one of its edges.
    pub fn relation_on_edge(&self, from: Block, to: Block) -> Option<Relation> {
        let (condition, holds) = self.condition_on_edge(from, to)?;
        let (comparison, left, right) = self.as_binary(condition)?;
        let negated = Relation { comparison: comparison.negated()?, left: right, right: left };
        Some(if holds { Relation { comparison, left, right } } else { negated })
    }
}

pub struct Solution<F> {
    /// A value has no fact while no run is known to define it.
    facts: Vec<Option<F>>,
    /// For each block, which of its successors it can go to.
    taken: Vec<[bool; 2]>,
}

impl<F: Fact> Solution<F> {
    pub fn fact(&self, value: Value) -> Option<F> {
        self.facts.get(value.index()).copied().flatten()
    }

    pub fn constant(&self, value: Value) -> Option<u64> {
        self.fact(value)?.constant()
    }

    pub fn is_taken(&self, function: &Function, from: Block, to: Block) -> bool {
        let second = function[from].terminator.successors()[0] != to;
        self.taken[from.index()][usize::from(second)]
    }
}

/// Solves a function in SSA or SSI form.
pub fn solve<F: Fact>(function: &Function, cfg: &Cfg) -> Solution<F> {
    let mut facts: Vec<_> =
        function.values().map(|value| function.bits(value).map(F::exactly)).collect();
    for &parameter in &function.parameters {
        facts[parameter.index()] = Some(F::anything(function.ty(parameter)));
    }
    let mut solver = Solver {
        function,
        cfg,
        chains: &DefUse::new(function),
        solution: Solution { facts, taken: vec![[false; 2]; cfg.block_count()] },
        growths: vec![0; function.value_count()],
        states: vec![State::Unreached; cfg.block_count()],
        queue: BinaryHeap::new(),
        watchers: FxHashMap::default(),
        operands: Vec::new(),
    };
    solver.enqueue(function.entry());
    while let Some(Reverse(rank)) = solver.queue.pop() {
        solver.visit(cfg.order()[rank]);
    }
    solver.solution
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unreached,
    Queued,
    Settled,
}

struct Solver<'a, F> {
    function: &'a Function,
    cfg: &'a Cfg,
    chains: &'a DefUse,
    solution: Solution<F>,
    growths: Vec<u8>,
    states: Vec<State>,
    /// Blocks by rank, so that a loop settles before the code after it is seen.
    queue: BinaryHeap<Reverse<usize>>,
    /// The blocks whose σs learn from a comparison with a value, without using it.
    watchers: FxHashMap<Value, Vec<Block>>,
    operands: Vec<F>,
}

impl<F: Fact> Solver<'_, F> {
    fn enqueue(&mut self, block: Block) {
        if self.states[block.index()] != State::Queued {
            self.states[block.index()] = State::Queued;
            self.queue.push(Reverse(self.cfg.rank(block)));
        }
    }

    fn revisit(&mut self, block: Block) {
        if self.states[block.index()] == State::Settled {
            self.enqueue(block);
        }
    }

    fn visit(&mut self, block: Block) {
        let function = self.function;
        self.states[block.index()] = State::Settled;
        for phi in &function[block].phis {
            if let Some(fact) = self.evaluate_phi(phi, block) {
                self.raise(phi.result, fact, block);
            }
        }
        for instruction in function.body(block) {
            let Some(result) = instruction.result else { continue };
            // With no fact, this point cannot be reached as far as is known yet.
            let Some(fact) = self.evaluate(instruction, result, block) else { return };
            self.raise(result, fact, block);
        }
        self.follow_edges(block);
    }

    /// The join of the inputs on the edges that are known to be taken.
    fn evaluate_phi(&mut self, phi: &Phi, block: Block) -> Option<F> {
        let is_taken = |from| self.solution.is_taken(self.function, from, block);
        let taken = phi.inputs.iter().filter(|&&(from, _)| is_taken(from));
        let fact = taken.filter_map(|&(_, input)| self.solution.fact(input)).reduce(F::join)?;
        // Round a cycle a fact could creep up one number at a time, so it is soon widened.
        if let Some(old) = self.solution.fact(phi.result)
            && old.join(fact) != old
        {
            let growths = &mut self.growths[phi.result.index()];
            *growths = growths.saturating_add(1);
            let is_on_cycle =
                phi.inputs.iter().any(|&(from, _)| self.cfg.is_back_edge(from, block));
            if is_on_cycle && *growths >= GROWTHS_BEFORE_WIDENING {
                return Some(old.join(fact).widen(old));
            }
        }
        Some(fact)
    }

    fn evaluate(&mut self, instruction: &Instruction, result: Value, block: Block) -> Option<F> {
        if instruction.op == Op::Sigma {
            return self.evaluate_sigma(instruction.operands[0], block);
        }
        self.operands.clear();
        for &operand in &instruction.operands {
            self.operands.push(self.solution.fact(operand)?);
        }
        Some(F::evaluate(instruction, &self.operands, self.function.ty(result)))
    }

    /// What is known of `source`, given that the branch ahead of `block` came this way.
    fn evaluate_sigma(&mut self, source: Value, block: Block) -> Option<F> {
        let fact = self.solution.fact(source)?;
        let branch = self.cfg.predecessors(block)[0];
        if let Some((condition, holds)) = self.function.condition_on_edge(branch, block)
            && condition == source
        {
            return Some(F::exactly(holds.into()));
        }
        if let Some(Relation { comparison, left, right }) =
            self.function.relation_on_edge(branch, block)
            && (source == left || source == right)
        {
            let other = if source == left { right } else { left };
            if !self.function.is_constant(other) {
                self.watchers.entry(other).or_default().push(block);
            }
            return fact.assuming(comparison, source == left, self.solution.fact(other)?);
        }
        Some(fact)
    }

    fn raise(&mut self, value: Value, fact: F, block: Block) {
        let old = self.solution.facts[value.index()];
        let new = Some(old.map_or(fact, |old| old.join(fact)));
        if new == old {
            return;
        }
        self.solution.facts[value.index()] = new;
        for usage in self.chains.uses(value) {
            // This visit has yet to come to the uses in its own block, but for those in φs.
            if usage.user != block || usage.is_phi {
                self.revisit(usage.user);
            }
        }
        for watcher in self.watchers.remove(&value).unwrap_or_default() {
            self.revisit(watcher);
        }
    }

    fn follow_edges(&mut self, block: Block) {
        let terminator = &self.function[block].terminator;
        let mut taken = [true; 2];
        if let Terminator::Branch(condition, [one, other]) = *terminator {
            let Some(fact) = self.solution.fact(condition) else { return };
            if let Some(bits) = fact.constant()
                && one != other
            {
                taken = [bits != 0, bits == 0];
            }
        }
        for (index, &next) in terminator.successors().iter().enumerate() {
            if taken[index] && !self.solution.taken[block.index()][index] {
                self.solution.taken[block.index()][index] = true;
                self.enqueue(next);
            }
        }
    }
}

/// The lattice of constant propagation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Exactly(u64),
    Varies,
}

impl Fact for Constant {
    fn exactly(bits: u64) -> Self {
        Constant::Exactly(bits)
    }

    fn anything(_: Type) -> Self {
        Constant::Varies
    }

    fn constant(self) -> Option<u64> {
        if let Constant::Exactly(bits) = self { Some(bits) } else { None }
    }

    fn join(self, other: Self) -> Self {
        if self == other { self } else { Constant::Varies }
    }

    fn evaluate(instruction: &Instruction, operands: &[Self], _: Type) -> Self {
        let bits: Option<smallvec::SmallVec<[u64; 3]>> =
            operands.iter().map(|fact| fact.constant()).collect();
        bits.and_then(|bits| instruction.op.fold(&bits)).map_or(Constant::Varies, Constant::Exactly)
    }

    fn assuming(self, comparison: Binary, _: bool, other: Self) -> Option<Self> {
        Some(if comparison == Binary::Equal && self == Constant::Varies { other } else { self })
    }
}
