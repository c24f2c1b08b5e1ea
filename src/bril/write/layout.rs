//! Block placement: orders the blocks of φ-free code so that few jumps run.
//!
//! A branch names both its targets, so only a jump gains from the order: it is free if its target
//! comes next. Each block takes its busiest jumper ahead of it, and any other jumper gets its own
//! copy of the block if that is small.

use cranelift_entity::SecondaryMap;

use crate::analysis::{ControlFlow, Frequencies};
use crate::ir::{Block, Function, Inst, Terminator};

const LARGEST_COPY: usize = 12;

pub fn arrange(function: &mut Function) -> Vec<Block> {
    skip_empty_blocks(function);
    let flow = ControlFlow::new(function);
    let frequencies = Frequencies::new(function, &flow);
    let cfg = &flow.cfg;
    // Join blocks into chains that fall through, the busiest jump first, and never into a cycle.
    let mut busiest = cfg.order().to_vec();
    busiest.sort_by(|&one, &other| frequencies.of(other).total_cmp(&frequencies.of(one)));
    let mut next = SecondaryMap::<Block, Option<Block>>::new();
    let mut is_fallen_into = SecondaryMap::<Block, bool>::new();
    // For the first and the last block of each chain, the other one.
    let mut far_end = SecondaryMap::<Block, Option<Block>>::new();
    for &block in &busiest {
        let Terminator::Jump(target) = function[block].terminator else { continue };
        let first = far_end[block].unwrap_or(block);
        let last = far_end[target].unwrap_or(target);
        if !is_fallen_into[target] && first != target {
            next[block] = Some(target);
            is_fallen_into[target] = true;
            far_end[first] = Some(last);
            far_end[last] = Some(first);
        }
    }

    // A jump that ends a chain would run, unless a copy of its target replaces it.
    for &block in cfg.order() {
        if next[block].is_none() {
            duplicate_tail(function, block);
        }
    }

    // The entry comes first. A chain that returns goes last, where it needs no `ret`.
    let mut heads: Vec<_> =
        cfg.order().iter().copied().filter(|&block| !is_fallen_into[block]).collect();
    heads[1..].sort_by_key(|&head| {
        function[far_end[head].unwrap_or(head)].terminator == Terminator::Return(None)
    });
    let chain = |head| std::iter::successors(Some(head), |&block| next[block]);
    heads.into_iter().flat_map(chain).collect()
}

fn skip_empty_blocks(function: &mut Function) {
    for block in function.reverse_postorder().into_iter().rev() {
        let mut terminator = function[block].terminator;
        for target in terminator.targets_mut() {
            // The count ends the search in a cycle of empty blocks.
            for _ in 0..LARGEST_COPY {
                match function[*target].terminator {
                    Terminator::Jump(further) if function[*target].body.is_empty() => {
                        *target = further
                    }
                    _ => break,
                }
            }
        }
        function[block].terminator = terminator;
    }
    function.remove_unreachable_blocks();
}

/// Replaces a block's jump by a copy of what it leads to, if that soon branches or returns.
fn duplicate_tail(function: &mut Function, block: Block) {
    let mut copied = Vec::<Inst>::new();
    let mut terminator = function[block].terminator;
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
