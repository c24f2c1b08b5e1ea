//! Splits many edges at once. One at a time, each would search the φs of its target, which takes
//! quadratic time at the join of a long switch.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;

use crate::ir::{Block, BlockData, Function, Terminator};

/// Puts an empty block on each of these edges, and gives the new blocks in the same order.
pub fn split_edges(
    function: &mut Function,
    edges: impl IntoIterator<Item = (Block, Block)>,
) -> Vec<Block> {
    let mut middles = Vec::new();
    let mut middle_of = FxHashMap::default();
    let mut joins = EntitySet::new();
    for (from, to) in edges {
        let middle = function.blocks.push(BlockData {
            terminator: Terminator::Jump(to),
            position: function[from].position,
            is_cold: function[from].is_cold || function[to].is_cold,
            ..BlockData::default()
        });
        function.retarget(from, to, middle);
        middles.push(middle);
        if !function[to].phis.is_empty() {
            middle_of.insert((from, to), middle);
            joins.insert(to);
        }
    }
    for join in joins.iter() {
        for (from, _) in function[join].phis.iter_mut().flat_map(|phi| &mut phi.inputs) {
            if let Some(&middle) = middle_of.get(&(*from, join)) {
                *from = middle;
            }
        }
    }
    middles
}
