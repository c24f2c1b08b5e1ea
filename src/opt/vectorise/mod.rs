//! Loop vectorisation: runs an element-wise loop on two elements at once, in 128-bit vectors.
//!
//! ```text
//! for i in a..b { c[i] += k * d[i] }
//!
//! if the arrays do not overlap badly { while i + 4 < b { two vector rounds; i += 4 } }
//! the loop as it was, from i on
//! ```
//!
//! Each lane does what its round did, so floats keep their bits; only reductions of ints are
//! reordered. The original loop always does the last round, so code after it needs no change.
//! `plan` decides whether a loop can be done so, and `emit` writes the new code.
//!
//! Needs an innermost loop of one block with no checks, as `select` and `version` leave it.

mod emit;
mod plan;

use self::plan::{Plan, element_access};
use super::Context;
use super::loop_edits::simplify_loops;
use crate::analysis::ControlFlow;
use crate::ir::{Block, Builder, Function, Op};
use crate::ssa;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    if context.takes_notes {
        remark_on_other_loops(function, context);
    }
    let block_count = function.blocks.len();
    let Some(flow) = simplify_loops(function, is_candidate) else { return false };
    let mut has_vectorised = false;
    for simple in flow.simple_loops(function) {
        if !is_candidate(function, &simple.blocks) {
            continue;
        }
        let position = function[simple.latch].position;
        match Plan::new(function, &simple) {
            Ok(plan) => {
                context.remark("vectorise", position, || "this loop is vectorised".to_owned());
                emit::vector_loop(
                    Builder { function, block: simple.preheader, position },
                    &simple,
                    &plan,
                );
                has_vectorised = true;
            }
            Err(reason) => context.miss("vectorise", position, || {
                format!("this loop is not vectorised, as {reason}")
            }),
        }
    }
    if has_vectorised {
        ssa::repair(function);
    }
    function.blocks.len() > block_count
}

fn is_candidate(function: &Function, blocks: &[Block]) -> bool {
    blocks.len() == 1 && function.body(blocks[0]).any(|it| element_access(it).is_some())
}

fn remark_on_other_loops(function: &Function, context: &mut Context) {
    let loops = ControlFlow::new(function).loops;
    for of in loops.iter().filter(|&of| !loops.has_children(of)) {
        let blocks = loops.own_blocks(of);
        let body = || blocks.iter().flat_map(|&block| function.body(block));
        // Nobody expects it of a loop that makes calls or objects.
        let is_plain = body().all(|it| {
            element_access(it).is_some()
                || matches!(it.op, Op::Check(_))
                || function.effects(it).is_speculable()
        });
        let walks_array = body().any(|it| element_access(it).is_some());
        if blocks.len() > 1 && is_plain && walks_array && !function[blocks[0]].is_cold {
            context.miss("vectorise", function[blocks[blocks.len() - 1]].position, || {
                "this loop is not vectorised, as its body branches".to_owned()
            });
        }
    }
}
