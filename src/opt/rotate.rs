//! Moves a loop's test from its top to its bottom, with a copy ahead of the loop.
//!
//! ```text
//! while c { body }      →      if c { do { body } while c }
//! ```
//!
//! Each round then takes one branch, and the body is sure to run once the loop is entered, so
//! SSAPRE finds its invariants down-safe at the header.

use super::Context;
use super::loop_edits::{Forest, duplicate_for};
use crate::ir::{Block, Function};
use crate::ssa;

/// The most instructions that are copied for one loop.
const LARGEST_TEST: usize = 24;

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let is_small_test = |function: &Function, blocks: &[Block]| {
        function[blocks[0]].terminator.successors().len() == 2
            && function.block_size(blocks[0]) <= LARGEST_TEST
    };
    let Some(Forest { cfg, loops, .. }) = Forest::new(function, is_small_test) else {
        return false;
    };
    let mut has_rotated = false;
    for of in loops.iter() {
        let exits = |block| cfg.successors(block).iter().any(|&next| !loops.contains(of, next));
        let (latches, entries) = loops.latches_and_entries(of, &cfg);
        if is_small_test(function, loops.own_blocks(of))
            && exits(loops.header(of))
            && !exits(latches[0])
        {
            duplicate_for(function, loops.header(of), entries[0]);
            has_rotated = true;
        }
    }
    if has_rotated {
        ssa::repair(function);
    }
    true
}
