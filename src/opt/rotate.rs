//! Loop rotation: moves a loop's test from its top to its bottom, with a copy ahead of the loop.
//!
//! ```text
//! while c { body }      →      if c { do { body } while c }
//! ```
//!
//! Each round then takes one branch, and the body is sure to run once the loop is entered, so
//! SSAPRE finds its invariants down-safe at the header. `while c && d` has two tests at its top.
//! The second moves too if an invariant behind it could not be hoisted otherwise.

use rustc_hash::FxHashSet;

use super::loop_edits::{duplicate_for, simplify_loops};
use super::{Context, Goal};
use crate::analysis::{ControlFlow, Loop};
use crate::ir::{Block, Function, Op};
use crate::ssa;

/// The most instructions that are copied for one test.
const LARGEST_TEST: usize = 24;
const MOST_TESTS: usize = 3;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let Some(mut flow) = simplify_loops(function, starts_with_small_test) else { return false };
    for _ in 0..MOST_TESTS {
        let mut has_rotated = false;
        let mut has_more_tests = false;
        for of in flow.loops.iter() {
            if is_worth_rotating(function, &flow, of, context.goal) {
                let blocks = flow.loops.own_blocks(of);
                has_more_tests |= blocks.get(1).is_some_and(|&next| exits(&flow, of, next));
                rotate(function, &flow, of);
                has_rotated = true;
            }
        }
        if has_rotated {
            ssa::repair(function);
        }
        if !has_more_tests {
            break;
        }
        let Some(next) = simplify_loops(function, starts_with_small_test) else { break };
        flow = next;
    }
    true
}

fn starts_with_small_test(function: &Function, blocks: &[Block]) -> bool {
    function[blocks[0]].terminator.successors().len() == 2
        && function.block_size(blocks[0]) <= LARGEST_TEST
}

fn exits(flow: &ControlFlow, of: Loop, block: Block) -> bool {
    flow.cfg.successors(block).iter().any(|&next| !flow.loops.contains(of, next))
}

fn is_worth_rotating(function: &Function, flow: &ControlFlow, of: Loop, goal: Goal) -> bool {
    let blocks = flow.loops.own_blocks(of);
    if !starts_with_small_test(function, blocks) || !exits(flow, of, blocks[0]) {
        return false;
    }
    let (latches, _) = flow.loops.latches_and_entries(of, &flow.cfg);
    !exits(flow, of, latches[0]) || hides_an_invariant(function, flow, of, latches[0], goal)
}

/// Whether every round that passes the header's test computes an invariant that may not be
/// speculated.
fn hides_an_invariant(
    function: &Function,
    flow: &ControlFlow,
    of: Loop,
    latch: Block,
    goal: Goal,
) -> bool {
    if flow.loops.has_children(of) {
        return false;
    }
    let blocks = flow.loops.own_blocks(of);
    let defined: FxHashSet<_> =
        blocks.iter().flat_map(|&block| function.defined_in(block)).collect();
    let every_round = blocks[1..].iter().filter(|&&block| flow.dominators.dominates(block, latch));
    every_round.flat_map(|&block| function.body(block)).any(|instruction| {
        let effects = function.effects(instruction);
        // Nothing is speculated for Bril. A check alone is cheap, and `version` sees to it.
        let needs_safety = goal != Goal::Time
            || !effects.is_speculable() && !matches!(instruction.op, Op::Check(_));
        needs_safety
            && effects.is_repeatable()
            && effects.reads.is_empty()
            && instruction.operands.iter().all(|operand| !defined.contains(operand))
    })
}

fn rotate(function: &mut Function, flow: &ControlFlow, of: Loop) {
    let header = flow.loops.header(of);
    let (_, entries) = flow.loops.latches_and_entries(of, &flow.cfg);
    // The body's first block becomes the header. If it already heads an inner loop, the two would
    // merge into one that no pass could take apart.
    for &first in flow.cfg.successors(header) {
        if flow.loops.contains(of, first) && flow.loops.headed_by(first).is_some() {
            function.split_edge(header, first);
        }
    }
    duplicate_for(function, header, entries[0]);
}
