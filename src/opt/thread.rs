//! Jump threading: lets a path that already knows the way of a branch go straight there. Inlining a
//! function that returns a bool leaves such branches.
//!
//! ```text
//! if a { x = false } else { x = b }          if a { no() }
//! if x { yes() } else { no() }        →      else if b { yes() } else { no() }
//! ```
//!
//! The path gets its own copy of the small block that branches. Loop headers are left alone,
//! since a second way into a loop would make it irreducible.

use super::loop_edits::duplicate_for;
use super::{Context, tidy};
use crate::analysis::Cfg;
use crate::ir::{Block, Function, Terminator};
use crate::ssa;

const LARGEST_BLOCK: usize = 4;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let mut blocks: Vec<_> = function
        .blocks
        .keys()
        .filter(|&block| !deciding_predecessors(function, block).is_empty())
        .collect();
    if !blocks.is_empty() {
        let cfg = Cfg::new(function);
        blocks.retain(|&block| {
            cfg.predecessors(block).iter().all(|&from| !cfg.is_back_edge(from, block))
        });
    }
    if blocks.is_empty() {
        return false;
    }
    for block in blocks {
        for predecessor in deciding_predecessors(function, block) {
            duplicate_for(function, block, predecessor);
        }
    }
    ssa::repair(function);
    tidy(function, context);
    true
}

/// The predecessors whose input to a φ makes the block's branch constant.
fn deciding_predecessors(function: &Function, block: Block) -> Vec<Block> {
    let Terminator::Branch(condition, _) = function[block].terminator else { return Vec::new() };
    let tested = match function.as_binary(condition) {
        Some((_, value, other) | (_, other, value)) if function.is_constant(other) => value,
        _ => condition,
    };
    if function.block_size(block) > LARGEST_BLOCK {
        return Vec::new();
    }
    let Some(phi) = function[block].phis.iter().find(|phi| phi.result == tested) else {
        return Vec::new();
    };
    let deciding = phi.inputs.iter().filter(|&&(_, input)| function.is_constant(input));
    deciding.map(|&(from, _)| from).collect()
}
