//! Loop unswitching: makes a test that never changes in a loop once, ahead of two copies of it.
//!
//! ```text
//! for i in a..b { if c { x } else { y } }      →      if c { for i in a..b { x } } else { for i in a..b { y } }
//! ```
//!
//! Besides the test, this frees what depends on it to be hoisted. Works on small innermost loops.

use super::loop_edits::{duplicate_loop, simplify_loops};
use super::{Context, costs, tidy};
use crate::analysis::{Frequencies, SimpleLoop};
use crate::budget::Budget;
use crate::ir::{Block, Builder, Function, Op, Terminator, Type, Value};
use crate::ssa;

const LARGEST_LOOP: usize = 60;
/// How many instructions one run may add to a function.
const GROWTH: Budget = Budget { usual: 300, tiny: 10 };

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let block_count = function.blocks.len();
    let is_candidate = |function: &Function, blocks: &[Block]| {
        !function[blocks[0]].is_cold && invariant_condition(function, blocks).is_some()
    };
    let Some(flow) = simplify_loops(function, is_candidate) else { return false };
    let frequencies = Frequencies::new(function, &flow);
    let mut budget = GROWTH.get();
    let mut has_unswitched = false;
    for simple in flow.simple_loops(function) {
        let Some(condition) = invariant_condition(function, &simple.blocks) else { continue };
        // The test itself, and about as much again for what it keeps in the loop.
        if !costs::is_worth_copying(function, &frequencies, &simple, 2.0 * costs::BRANCH) {
            continue;
        }
        let Some(left) = budget.checked_sub(simple.size(function)) else {
            context.cut_short("unswitch");
            break;
        };
        budget = left;
        context.remark("unswitch", function[simple.latch].position, || {
            "a test that never changes is made once, before this loop".to_owned()
        });
        unswitch(function, &simple, condition);
        has_unswitched = true;
    }
    if has_unswitched {
        ssa::repair(function);
        tidy(function, context);
    }
    has_unswitched || function.blocks.len() > block_count
}

/// A condition that a small loop branches or selects on, and that is the same in every round.
fn invariant_condition(function: &Function, blocks: &[Block]) -> Option<Value> {
    if blocks.iter().map(|&block| function.block_size(block)).sum::<usize>() > LARGEST_LOOP {
        return None;
    }
    let is_outside =
        |value| blocks.iter().all(|&block| function.defined_in(block).all(|it| it != value));
    let is_invariant = |&condition: &Value| match function.as_binary(condition) {
        Some((_, left, right)) if is_outside(left) && is_outside(right) => true,
        _ => !function.is_constant(condition) && is_outside(condition),
    };
    let warm = || blocks.iter().filter(|&&block| !function[block].is_cold);
    // A test that leaves the loop is never mispredicted, and holds nothing back.
    let branches = warm().filter_map(|&block| match function[block].terminator {
        Terminator::Branch(condition, targets) if targets.iter().all(|it| blocks.contains(it)) => {
            Some(condition)
        }
        _ => None,
    });
    // A select between invariants is one itself, and is better hoisted.
    let selects = warm().flat_map(|&block| function.body(block)).filter(|it| {
        it.op == Op::Select && !(is_outside(it.operands[1]) && is_outside(it.operands[2]))
    });
    branches.chain(selects.map(|select| select.operands[0])).find(is_invariant)
}

fn unswitch(function: &mut Function, simple: &SimpleLoop, condition: Value) {
    let copies = duplicate_loop(function, simple);
    let if_true = function.split_edge(simple.preheader, simple.header);
    let if_false = function.add_block();
    function.rename_predecessor(copies[&simple.header], simple.preheader, if_false);
    Builder::new(function, if_false).jump(copies[&simple.header]);

    let mut builder = Builder::new(function, simple.preheader);
    let test = match builder.function.as_binary(condition) {
        Some((binary, left, right)) if !simple.is_invariant(condition) => {
            builder.binary(binary, left, right)
        }
        _ => condition,
    };
    builder.branch(test, if_true, if_false);
    for &block in &simple.blocks {
        assume(function, block, condition, true);
        assume(function, copies[&block], condition, false);
    }
}

fn assume(function: &mut Function, block: Block, condition: Value, holds: bool) {
    let known = function.constant(Type::Bool, holds.into());
    for inst in function[block].body.clone() {
        for operand in &mut function[inst].operands {
            if *operand == condition {
                *operand = known;
            }
        }
    }
    if let Terminator::Branch(tested, _) = &mut function[block].terminator
        && *tested == condition
    {
        *tested = known;
    }
}
