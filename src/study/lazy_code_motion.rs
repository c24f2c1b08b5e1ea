//! Partial redundancy elimination by bit vectors: the baseline of SSAPRE.
//!
//! ```text
//! if c { x = a * b }             if c { t = a * b; x = t } else { t = a * b }
//! y = a * b               →      y = t
//! ```
//!
//! Source: Knoop, Rüthing and Steffen's lazy code motion, with insertion on edges after Drechsler
//! and Stadel. Needs mutable variables. Splits critical edges.

use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::bit_set::BitSet;
use super::dataflow::{Direction, Paths, Problem};
use crate::analysis::Cfg;
use crate::ir::{Block, Function, Inst, Instruction, Op, Operands, Type, Value};
use crate::opt::pre::{Outcome, split_edges};

/// Arithmetic that cannot fail, which is all that the baseline moves.
pub fn is_candidate(function: &Function, instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Unary(_) | Op::Binary(_))
        && function.effects(instruction).is_speculable()
}

#[derive(PartialEq, Eq, Hash)]
struct Expression {
    op: Op,
    operands: Operands,
    ty: Type,
}

/// The expressions of a function. Each one's index is its bit.
#[derive(Default)]
struct Expressions {
    all: IndexSet<Expression, FxBuildHasher>,
    computed_by: SecondaryMap<Inst, Option<usize>>,
    using: SecondaryMap<Value, smallvec::SmallVec<[usize; 2]>>,
}

/// What one block does to the expressions.
#[derive(Clone, Default)]
struct Local {
    /// Computed before any operand changes.
    upward_exposed: BitSet,
    /// Computed after the last such change.
    downward_exposed: BitSet,
    killed: BitSet,
}

pub fn run(function: &mut Function) -> Outcome {
    split_edges(function);
    let cfg = Cfg::new(function);
    let expressions = Expressions::collect(function);
    let mut locals = SecondaryMap::<Block, Local>::with_capacity(cfg.block_count());
    for &block in cfg.order() {
        locals[block] = expressions.local(function, block);
    }
    let problem =
        |direction| Problem { direction, paths: Paths::All, width: expressions.all.len() };

    // An insertion is needless where the value is available, and unsafe where not anticipated.
    let available = problem(Direction::Forward).solve(&cfg, |block, facts| {
        facts.subtract(&locals[block].killed);
        facts.union_with(&locals[block].downward_exposed);
    });
    let anticipated = problem(Direction::Backward).solve(&cfg, |block, facts| {
        facts.subtract(&locals[block].killed);
        facts.union_with(&locals[block].upward_exposed);
    });

    // The earliest safe edges give the fewest computations.
    let add_earliest = |from: Block, to: Block, facts: &mut BitSet| {
        let mut could_be_earlier = anticipated.bottom[from].clone();
        could_be_earlier.subtract(&locals[from].killed);
        let mut earliest = anticipated.top[to].clone();
        earliest.subtract(&available.bottom[from]);
        earliest.subtract(&could_be_earlier);
        facts.union_with(&earliest);
    };

    // Delaying each until just before a use keeps that number, and shortens the live ranges.
    let delay = |block: Block, facts: &mut BitSet| {
        if block == cfg.root {
            facts.union_with(&anticipated.top[block]);
        }
        facts.subtract(&locals[block].upward_exposed);
    };
    let later = problem(Direction::Forward).solve_with_edges(&cfg, delay, add_earliest);

    // A computation that the delay does not reach finds its value in the temporary.
    let temporaries: Vec<_> =
        expressions.all.iter().map(|expression| function.add_value(expression.ty)).collect();
    let mut outcome = Outcome::default();
    for &block in cfg.order() {
        let delayed = if block == cfg.root { &anticipated.top[block] } else { &later.top[block] };
        let mut held = locals[block].upward_exposed.clone();
        held.subtract(delayed);
        outcome.deletions += expressions.rewrite(function, block, held, &temporaries);
    }

    // Insert where the delay ends. That is an edge into a join, and so its block's only edge.
    for (from, to) in cfg.edges() {
        let mut inserted = later.bottom[from].clone();
        add_earliest(from, to, &mut inserted);
        inserted.subtract(&later.top[to]);
        for bit in inserted.iter() {
            let instruction = Instruction {
                op: expressions.all[bit].op,
                result: Some(temporaries[bit]),
                operands: expressions.all[bit].operands.clone(),
                position: function[from].position,
            };
            function.append(from, instruction);
            outcome.insertions += 1;
        }
    }
    outcome
}

impl Expressions {
    fn collect(function: &Function) -> Self {
        let mut expressions = Self::default();
        for &inst in function.blocks.values().flat_map(|block| &block.body) {
            let instruction = &function[inst];
            let Some(result) = instruction.result else { continue };
            if !is_candidate(function, instruction) {
                continue;
            }
            // `a + b` and `b + a` are one expression, as they are to SSAPRE.
            let mut operands = instruction.operands.clone();
            if matches!(instruction.op, Op::Binary(binary) if binary.is_commutative()) {
                operands.sort();
            }
            let expression = Expression { op: instruction.op, operands, ty: function.ty(result) };
            let (bit, is_new) = expressions.all.insert_full(expression);
            expressions.computed_by[inst] = Some(bit);
            if is_new {
                for &operand in &instruction.operands {
                    expressions.using[operand].push(bit);
                }
            }
        }
        expressions
    }

    fn killed_by(&self, instruction: &Instruction) -> &[usize] {
        instruction.result.map_or(&[], |result| &self.using[result])
    }

    fn local(&self, function: &Function, block: Block) -> Local {
        let empty = || BitSet::empty(self.all.len());
        let mut local =
            Local { upward_exposed: empty(), downward_exposed: empty(), killed: empty() };
        for &inst in &function[block].body {
            if let Some(bit) = self.computed_by[inst] {
                if !local.killed.contains(bit) {
                    local.upward_exposed.insert(bit);
                }
                local.downward_exposed.insert(bit);
            }
            for &bit in self.killed_by(&function[inst]) {
                local.killed.insert(bit);
                local.downward_exposed.remove(bit);
            }
        }
        local
    }

    /// Sends each computation through its temporary, and drops those whose value that holds
    /// already. Gives their number.
    fn rewrite(
        &self,
        function: &mut Function,
        block: Block,
        mut held: BitSet,
        temporaries: &[Value],
    ) -> usize {
        let mut deletions = 0;
        for inst in std::mem::take(&mut function[block].body) {
            if let Some(bit) = self.computed_by[inst] {
                let temporary = temporaries[bit];
                if held.contains(bit) {
                    deletions += 1;
                } else {
                    let save = Instruction { result: Some(temporary), ..function[inst].clone() };
                    function.append(block, save);
                    held.insert(bit);
                }
                function[inst].op = Op::Copy;
                function[inst].operands = [temporary][..].into();
            }
            function[block].body.push(inst);
            for &bit in self.killed_by(&function[inst]) {
                held.remove(bit);
            }
        }
        deletions
    }
}
