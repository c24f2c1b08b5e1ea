//! Complete unrolling: writes out a loop that runs a small, known number of times.
//!
//! ```text
//! for d in -1..=1 { s += a[i + d] }      →      s += a[i - 1]; s += a[i]; s += a[i + 1]
//! ```
//!
//! It peels off all rounds but the last, and constant propagation then removes every test. Needs
//! rotated loops. One run does the innermost loops.

use super::loop_edits::{duplicate_loop, simplify_loops};
use super::{Context, Goal, tidy};
use crate::analysis::SimpleLoop;
use crate::budget::Budget;
use crate::ir::{Block, Function};
use crate::ssa;

/// A function may grow by its own size and this many of the largest unrolled loops.
const LARGE_LOOPS: Budget = Budget { usual: 4, tiny: 0 };

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let (most_trips, largest) = if context.goal == Goal::Time { (8, 200) } else { (32, 600) };
    let starts_at_constant = |function: &Function, blocks: &[Block]| {
        function[blocks[0]]
            .phis
            .iter()
            .any(|phi| phi.values().any(|value| function.is_constant(value)))
    };
    let block_count = function.blocks.len();
    let Some(flow) = simplify_loops(function, starts_at_constant) else { return false };
    let mut budget = function.size() + LARGE_LOOPS.get() * largest;
    let mut has_unrolled = false;
    for mut simple in flow.simple_loops(function) {
        let Some(trips) = simple.counter(function).and_then(|counter| counter.trips(function))
        else {
            continue;
        };
        let size = trips.min(most_trips) as usize * simple.size(function);
        if trips > most_trips || size > largest {
            continue;
        }
        let Some(left) = budget.checked_sub(size) else {
            context.cut_short("unroll");
            break;
        };
        budget = left;
        context.remark("unroll", function[simple.latch].position, || {
            format!("unrolled this loop's {trips} rounds")
        });
        for _ in 1..trips {
            peel(function, &mut simple);
        }
        has_unrolled = true;
    }
    if has_unrolled {
        ssa::repair(function);
        tidy(function, context);
    }
    has_unrolled || function.blocks.len() > block_count
}

/// Puts a copy of the first round ahead of the loop.
fn peel(function: &mut Function, simple: &mut SimpleLoop) {
    let copies = duplicate_loop(function, simple);
    let (header, latch) = (copies[&simple.header], copies[&simple.latch]);
    function.retarget(latch, header, simple.header);
    function.remove_predecessor(header, latch);
    function.add_predecessor(simple.header, simple.latch, latch);
    function.retarget(simple.preheader, simple.header, header);
    function.remove_predecessor(simple.header, simple.preheader);
    simple.preheader = function.split_edge(latch, simple.header);
}
