//! Reassociation: regroups a sum or a product of ints in a loop so that its invariant parts meet,
//! and SSAPRE can then hoist them.
//!
//! ```text
//! for i in 0..n { s ^= i * a * b }      →      for i in 0..n { s ^= a * b * i }
//! ```
//!
//! Source: the ranks of Briggs and Cooper. Ints wrap, so the order never shows. Floats are left
//! alone, since there it does. Keeps the CFG, and leaves the old operations for `dce`.

use cranelift_entity::{EntityRef, EntitySet};

use super::{Context, Goal};
use crate::analysis::{ControlFlow, Loop};
use crate::budget::Budget;
use crate::ir::{Binary, Block, Builder, Function, Inst, Instruction, Op, Type, Value};

const MOST_TERMS: Budget = Budget { usual: 16, tiny: 3 };

#[derive(Clone, Copy)]
struct Term {
    value: Value,
    is_negated: bool,
    /// The number of loops round the tree that it varies in.
    rank: usize,
}

/// Operations of one kind in one block, whose inner results nothing else uses.
struct Tree {
    binary: Binary,
    terms: Vec<Term>,
    /// The operations, with the root first.
    inner: Vec<Value>,
}

struct Ranks<'a> {
    flow: &'a ControlFlow,
    /// The block that each value is computed in, and the earliest that it could be.
    blocks: Vec<Block>,
    homes: Vec<Block>,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let nests = |it: &Instruction| {
        let kind = it.result.and_then(|result| kind_of(function, result));
        kind.is_some() && it.operands.iter().any(|&operand| kind_of(function, operand) == kind)
    };
    if !function.all_instructions().any(nests) {
        return false;
    }
    let Some(flow) = ControlFlow::if_cyclic(function) else { return false };
    let ranks = Ranks::new(function, &flow);
    let use_counts = function.use_counts();
    let mut changed = false;
    for &block in flow.cfg.order() {
        if flow.loops.around(block).is_none() || function[block].is_cold {
            continue;
        }
        // From the end of the block, so that each tree is met at its root.
        let mut is_inner = EntitySet::new();
        let mut trees = Vec::new();
        for &inst in function[block].body.iter().rev() {
            if let Some(root) = function[inst].result
                && !is_inner.contains(root)
                && let Some(tree) = Tree::at(function, root, block, &ranks, &use_counts)
            {
                is_inner.extend(tree.inner.iter().copied());
                if tree.gains(function, &ranks, block, context.goal) {
                    trees.push((inst, tree));
                }
            }
        }
        if trees.is_empty() {
            continue;
        }
        changed = true;
        for inst in std::mem::take(&mut function[block].body) {
            match trees.pop_if(|(root, _)| *root == inst) {
                Some((_, tree)) => tree.rebuild(function, block, inst, context.goal),
                None => function[block].body.push(inst),
            }
        }
    }
    changed
}

/// The associative operation that defines an int. Subtraction counts as addition.
fn kind_of(function: &Function, value: Value) -> Option<Binary> {
    use Binary::*;
    match function.as_binary(value)? {
        _ if function.ty(value) != Type::Int => None,
        (Add | Subtract, ..) => Some(Add),
        (binary @ (Multiply | And | Or | Xor | Min | Max), ..) => Some(binary),
        _ => None,
    }
}

impl<'a> Ranks<'a> {
    fn new(function: &Function, flow: &'a ControlFlow) -> Self {
        let blocks: Vec<Block> = function.definition_points().iter().map(|it| it.block).collect();
        let mut homes = blocks.clone();
        for instruction in flow.cfg.order().iter().flat_map(|&block| function.body(block)) {
            if let (Op::Unary(_) | Op::Binary(_), Some(result)) =
                (instruction.op, instruction.result)
            {
                let operands = instruction.operands.iter().map(|operand| homes[operand.index()]);
                homes[result.index()] =
                    operands.max_by_key(|&home| flow.cfg.rank(home)).unwrap_or(flow.cfg.root);
            }
        }
        Self { flow, blocks, homes }
    }

    fn of(&self, value: Value, block: Block) -> usize {
        let varies_in = |&of: &Loop| self.flow.loops.contains(of, self.homes[value.index()]);
        self.flow.loops.nest(block).filter(varies_in).count()
    }
}

impl Tree {
    fn at(
        function: &Function,
        root: Value,
        block: Block,
        ranks: &Ranks,
        use_counts: &[u32],
    ) -> Option<Self> {
        let mut tree =
            Tree { binary: kind_of(function, root)?, terms: Vec::new(), inner: Vec::new() };
        let depth = ranks.flow.loops.depth(block) as usize;
        let mut pending = vec![(root, false)];
        while let Some((value, is_negated)) = pending.pop() {
            let rank = ranks.of(value, block);
            // What is invariant already stays whole.
            let is_inner = rank == depth
                && kind_of(function, value) == Some(tree.binary)
                && (value == root
                    || use_counts[value.index()] == 1 && ranks.blocks[value.index()] == block)
                && tree.inner.len() + 1 < MOST_TERMS.get();
            match function.as_binary(value) {
                Some((binary, left, right)) if is_inner => {
                    tree.inner.push(value);
                    pending.push((right, is_negated != (binary == Binary::Subtract)));
                    pending.push((left, is_negated));
                }
                _ => tree.terms.push(Term { value, is_negated, rank }),
            }
        }
        Some(tree)
    }

    /// A constant that is added last costs nothing in an address, so it stays there.
    fn goes_last(&self, function: &Function, term: &Term, goal: Goal) -> bool {
        goal == Goal::Time && self.binary == Binary::Add && function.is_constant(term.value)
    }

    /// Whether there are two invariant terms to bring together.
    fn gains(&self, function: &Function, ranks: &Ranks, block: Block, goal: Goal) -> bool {
        let depth = ranks.flow.loops.depth(block) as usize;
        let is_invariant =
            |term: &&Term| term.rank < depth && !self.goes_last(function, term, goal);
        self.terms.iter().filter(is_invariant).count() > 1
    }

    fn rebuild(mut self, function: &mut Function, block: Block, root: Inst, goal: Goal) {
        let mut terms = std::mem::take(&mut self.terms);
        terms
            .sort_by_key(|term| (self.goes_last(function, term, goal), term.rank, term.is_negated));
        let (result, position) = (function[root].result, function[root].position);
        let mut builder = Builder { function, block, position };
        let mut total = terms[0].value;
        if terms[0].is_negated {
            let zero = builder.int(0);
            total = builder.binary(Binary::Subtract, zero, total);
        }
        let binary = |term: &Term| if term.is_negated { Binary::Subtract } else { self.binary };
        let (last, between) = terms[1..].split_last().expect("a tree has several terms");
        for term in between {
            total = builder.binary(binary(term), total, term.value);
        }
        builder.define(result, Op::Binary(binary(last)), &[total, last.value]);
    }
}
