//! Moves a loop's test from its top to its bottom, with a copy ahead of the loop.
//!
//! ```text
//! while c { body }      →      if c { do { body } while c }
//! ```
//!
//! Each round then takes one branch, and the body is sure to run once the loop is entered, so
//! SSAPRE finds its invariants down-safe at the header.

use super::Context;
use super::loop_edits::{duplicate_for, simplify_loops};
use crate::analysis::ControlFlow;
use crate::ir::{Block, Function};
use crate::ssa;

/// The most instructions that are copied for one loop.
const LARGEST_TEST: usize = 24;

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let is_small_test = |function: &Function, blocks: &[Block]| {
        function[blocks[0]].terminator.successors().len() == 2
            && function.block_size(blocks[0]) <= LARGEST_TEST
    };
    let Some(ControlFlow { cfg, loops, .. }) = simplify_loops(function, is_small_test) else {
        return false;
    };
    let mut has_rotated = false;
    for of in loops.iter() {
        let exits = |block| cfg.successors(block).iter().any(|&next| !loops.contains(of, next));
        let (header, (latches, entries)) = (loops.header(of), loops.latches_and_entries(of, &cfg));
        if is_small_test(function, loops.own_blocks(of)) && exits(header) && !exits(latches[0]) {
            // The body's first block becomes the header. If it already heads an inner loop, the
            // two would merge into one that no pass could take apart.
            for &first in cfg.successors(header) {
                if loops.contains(of, first) && loops.headed_by(first).is_some() {
                    function.split_edge(header, first);
                }
            }
            duplicate_for(function, header, entries[0]);
            has_rotated = true;
        }
    }
    if has_rotated {
        ssa::repair(function);
    }
    true
}
