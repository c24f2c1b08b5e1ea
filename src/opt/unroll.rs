//! Complete unrolling: writes out a loop that runs a small, known number of times.
//!
//! ```text
//! for d in -1..=1 { s += a[i + d] }      →      s += a[i - 1]; s += a[i]; s += a[i + 1]
//! ```
//!
//! It peels off all rounds but the last, and constant propagation then removes every test. Needs
//! rotated loops. One run does the innermost loops.
//!
//! In Bril every test counts, so there a longer loop is unrolled in part: several rounds share one.

use super::loop_edits::{duplicate_loop, simplify_loops};
use super::{Context, Goal, constants, costs, tidy};
use crate::analysis::{Frequencies, SimpleLoop};
use crate::budget::Budget;
use crate::ir::{Block, Function};
use crate::ssa;

/// A function may grow by its own size and this many of the largest unrolled loops.
const LARGE_LOOPS: Budget = Budget { usual: 4, tiny: 0 };

/// How many rounds may share one test, and how large they may be together.
const MOST_SHARING: u64 = 8;
const LARGEST_SHARING: usize = 200;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let (most_trips, largest) = if context.goal == Goal::Time { (8, 200) } else { (128, 3000) };
    let starts_at_constant = |function: &Function, blocks: &[Block]| {
        function[blocks[0]]
            .phis
            .iter()
            .any(|phi| phi.values().any(|value| function.is_constant(value)))
    };
    let block_count = function.blocks.len();
    let Some(flow) = simplify_loops(function, starts_at_constant) else { return false };
    let frequencies = Frequencies::new(function, &flow);
    let mut budget = function.size() + LARGE_LOOPS.get() * largest;
    let mut has_unrolled = false;
    for mut simple in flow.simple_loops(function) {
        let Some(counter) = simple.counter(function) else { continue };
        let Some(trips) = counter.trips(function) else { continue };
        let size = simple.size(function);
        let is_whole = trips <= most_trips && trips as usize * size <= largest;
        let sharing = MOST_SHARING.min(trips).min((LARGEST_SHARING / size) as u64);
        if !is_whole && (context.goal == Goal::Time || sharing < 2 || counter.test != simple.latch)
        {
            continue;
        }
        // The step and the test go, and what depends on the counter may fold.
        let saved = 2.0 * costs::BRANCH + size as f64 / 4.0;
        let pays = || costs::is_worth_copying(function, &frequencies, &simple, saved);
        if context.goal == Goal::Time && trips > 1 && !pays() {
            continue;
        }
        let rounds = if is_whole { trips } else { sharing + trips % sharing };
        let Some(left) = budget.checked_sub(rounds as usize * size) else {
            context.cut_short("unroll");
            break;
        };
        budget = left;
        context.remark("unroll", function[simple.latch].position, || {
            if is_whole {
                format!("this loop's {trips} rounds are unrolled")
            } else {
                format!("this loop is unrolled {sharing} times over")
            }
        });
        for _ in 0..if is_whole { trips - 1 } else { trips % sharing } {
            peel(function, &mut simple);
        }
        if !is_whole {
            share_test(function, &simple, sharing);
        }
        has_unrolled = true;
    }
    if has_unrolled {
        ssa::repair(function);
        constants::run(function, context);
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

/// Puts copies of the body ahead of it, without their tests. The loop must make a multiple of
/// `rounds` rounds.
fn share_test(function: &mut Function, simple: &SimpleLoop, rounds: u64) {
    let mut copies = Vec::new();
    for _ in 1..rounds {
        let copy = duplicate_loop(function, simple);
        copies.push((copy[&simple.header], copy[&simple.latch]));
    }
    // The first copy becomes the header, and takes over both ways into the original.
    let (first_header, first_latch) = copies[0];
    function.retarget(simple.preheader, simple.header, first_header);
    function.retarget(simple.latch, simple.header, first_header);
    function.rename_predecessor(first_header, first_latch, simple.latch);
    copies.push((simple.header, simple.latch));
    for (&(header, latch), &(next_header, next_latch)) in copies.iter().zip(&copies[1..]) {
        function.take_branch(latch, header);
        function.retarget(latch, header, next_header);
        function.remove_predecessor(next_header, simple.preheader);
        function.rename_predecessor(next_header, next_latch, latch);
    }
}
