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
use fixedbitset::FixedBitSet;
use indexmap::IndexSet;

use super::dataflow::{Direction, Paths, Problem};
use crate::analysis::Cfg;
use crate::ir::{Block, Function, Inst, Instruction, Op, Operands, Type, Value};
use crate::opt::pre::{Outcome, split_edges};

/// Arithmetic that cannot fail, which is all that the baseline moves.
pub fn is_candidate(function: &Function, instruction: &Instruction) -> bool {
    matches!(instruction.op, Op::Unary(_) | Op::Binary(_))
        && function.effects(instruction).is_speculable()
}

#[derive(Default)]
struct Expressions {
    all: IndexSet<(Op, Operands, Type)>,
    computed_by: SecondaryMap<Inst, Option<usize>>,
    using: SecondaryMap<Value, Vec<usize>>,
}

#[derive(Clone, Default)]
struct Local {
    /// Computed before any operand changes, and computed after the last such change.
    exposed_above: FixedBitSet,
    exposed_below: FixedBitSet,
    killed: FixedBitSet,
}

pub fn run(function: &mut Function) -> Outcome {
    split_edges(function);
    let (cfg, expressions) = (Cfg::new(function), Expressions::collect(function));
    let mut locals = SecondaryMap::<Block, Local>::new();
    cfg.order().iter().for_each(|&block| locals[block] = expressions.local(function, block));
    let problem =
        |direction| Problem { direction, paths: Paths::All, width: expressions.all.len() };
    let available = problem(Direction::Forward).solve(&cfg, |block, facts| {
        facts.difference_with(&locals[block].killed);
        facts.union_with(&locals[block].exposed_below);
    });
    let anticipated = problem(Direction::Backward).solve(&cfg, |block, facts| {
        facts.difference_with(&locals[block].killed);
        facts.union_with(&locals[block].exposed_above);
    });
    let add_earliest = |from: Block, to: Block, facts: &mut FixedBitSet| {
        let could_be_earlier = |bit| anticipated.bottom[from][bit] && !locals[from].killed[bit];
        facts.extend(
            anticipated.top[to]
                .difference(&available.bottom[from])
                .filter(|&bit| !could_be_earlier(bit)),
        );
    };
    let put_off = |block: Block, facts: &mut FixedBitSet| {
        if block == cfg.root {
            facts.union_with(&anticipated.top[block]);
        }
        facts.difference_with(&locals[block].exposed_above);
    };
    let later = problem(Direction::Forward).solve_with_edges(&cfg, put_off, add_earliest);

    let temporaries: Vec<_> =
        expressions.all.iter().map(|expression| function.add_value(expression.2)).collect();
    let mut outcome = Outcome::default();
    for &block in cfg.order() {
        let mut held = locals[block].exposed_above.clone();
        held.difference_with(if block == cfg.root {
            &anticipated.top[block]
        } else {
            &later.top[block]
        });
        outcome.deletions += expressions.rewrite(function, block, held, &temporaries);
    }
    // Only an edge into a join can need an insertion, and that is its block's only edge.
    for (from, to) in cfg.edges() {
        let mut pending = later.bottom[from].clone();
        add_earliest(from, to, &mut pending);
        for bit in pending.difference(&later.top[to]) {
            let ((op, operands, _), position) =
                (expressions.all[bit].clone(), function[from].position);
            function.append(
                from,
                Instruction { op, result: Some(temporaries[bit]), operands, position },
            );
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
            let Some(result) = instruction.result.filter(|_| is_candidate(function, instruction))
            else {
                continue;
            };
            let (bit, is_new) = expressions.all.insert_full((
                instruction.op,
                instruction.operands.clone(),
                function.ty(result),
            ));
            expressions.computed_by[inst] = Some(bit);
            instruction
                .operands
                .iter()
                .filter(|_| is_new)
                .for_each(|&operand| expressions.using[operand].push(bit));
        }
        expressions
    }

    fn killed_by(&self, instruction: &Instruction) -> impl Iterator<Item = usize> + use<'_> {
        instruction.result.into_iter().flat_map(|result| self.using[result].iter().copied())
    }

    fn local(&self, function: &Function, block: Block) -> Local {
        let [mut exposed_above, mut exposed_below, mut killed] =
            [(); 3].map(|()| FixedBitSet::with_capacity(self.all.len()));
        for &inst in &function[block].body {
            exposed_above.extend(self.computed_by[inst].filter(|&bit| !killed[bit]));
            exposed_below.extend(self.computed_by[inst]);
            for bit in self.killed_by(&function[inst]) {
                killed.insert(bit);
                exposed_below.remove(bit);
            }
        }
        Local { exposed_above, exposed_below, killed }
    }

    /// Sends each computation through its temporary, and drops those whose value that holds
    /// already. Gives their number.
    fn rewrite(
        &self,
        function: &mut Function,
        block: Block,
        mut held: FixedBitSet,
        temporaries: &[Value],
    ) -> usize {
        let mut deletions = 0;
        for inst in std::mem::take(&mut function[block].body) {
            if let Some(bit) = self.computed_by[inst] {
                if held.put(bit) {
                    deletions += 1;
                } else {
                    function.append(
                        block,
                        Instruction { result: Some(temporaries[bit]), ..function[inst].clone() },
                    );
                }
                (function[inst].op, function[inst].operands) =
                    (Op::Copy, temporaries[bit..=bit].into());
            }
            function[block].body.push(inst);
            self.killed_by(&function[inst]).for_each(|bit| held.remove(bit));
        }
        deletions
    }
}
