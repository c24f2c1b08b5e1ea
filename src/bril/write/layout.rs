//! Orders the blocks of φ-free code so that few jumps run.
//!
//! A branch names both its targets, so only a jump gains from the order: it is free if its target
//! comes next. Each block takes its busiest jumper ahead of it, and any other jumper gets its own
//! copy of the block if that is small.

use cranelift_entity::SecondaryMap;

use super::frequency;
use crate::analysis::{Cfg, Dominators};
use crate::ir::{Block, Function, Inst, Terminator};

const LARGEST_COPY: usize = 12;

pub fn arrange(function: &mut Function) -> Vec<Block> {
    skip_empty_blocks(function);
    let cfg = Cfg::new(function);
    let frequency = frequency::estimate(&cfg, &Dominators::new(&cfg));
    let mut busiest = cfg.order().to_vec();
    busiest.sort_by(|&one, &other| frequency[other].total_cmp(&frequency[one]));
    let (mut next, mut is_led_into) =
        (SecondaryMap::<Block, Option<Block>>::new(), SecondaryMap::<Block, bool>::new());
    // For the first and the last block of each chain, the other one.
    let mut far_end: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
    for &block in &busiest {
        let Terminator::Jump(target) = function[block].terminator else { continue };
        let (first, last) = (far_end[block].unwrap_or(block), far_end[target].unwrap_or(target));
        if !is_led_into[target] && first != target {
            (next[block], is_led_into[target]) = (Some(target), true);
            (far_end[first], far_end[last]) = (Some(last), Some(first));
        }
    }
    for &block in cfg.order().iter().filter(|&&block| next[block].is_none()) {
        absorb_targets(function, block);
    }
    let mut heads: Vec<_> =
        cfg.order().iter().copied().filter(|&block| !is_led_into[block]).collect();
    // The last block needs no `ret`.
    let returns = |&head: &Block| {
        function[far_end[head].unwrap_or(head)].terminator == Terminator::Return(None)
    };
    heads[1..].sort_by_key(returns);
    heads
        .into_iter()
        .flat_map(|head| std::iter::successors(Some(head), |&block| next[block]))
        .collect()
}

fn skip_empty_blocks(function: &mut Function) {
    for block in function.reverse_postorder().into_iter().rev() {
        let mut terminator = function[block].terminator;
        for target in terminator.targets_mut() {
            // The count ends the search in a cycle of empty blocks.
            for _ in 0..LARGEST_COPY {
                let (Terminator::Jump(further), []) =
                    (function[*target].terminator, &function[*target].body[..])
                else {
                    break;
                };
                *target = further;
            }
        }
        function[block].terminator = terminator;
    }
    function.remove_unreachable_blocks();
}

/// Replaces a block's jump by a copy of what it leads to, if that soon branches or returns.
fn absorb_targets(function: &mut Function, block: Block) {
    let (mut copied, mut terminator) = (Vec::<Inst>::new(), function[block].terminator);
    for _ in 0..LARGEST_COPY {
        let Terminator::Jump(target) = terminator else { break };
        copied.extend(function[target].body.iter().take(LARGEST_COPY + 1));
        terminator = function[target].terminator;
    }
    if copied.len() <= LARGEST_COPY && !matches!(terminator, Terminator::Jump(_)) {
        function[block].body.extend(copied);
        function[block].terminator = terminator;
    }
}
