//! Orders copies that act at once, so that none overwrites what another has yet to read.
//!
//! Source: Briggs et al., figure 14. Once a value has been copied anywhere, later copies read it
//! from there. So a temporary is needed only for a cycle that nothing else reads from.

use rustc_hash::FxHashMap;

use super::{Copies, copy};
use crate::ir::{Block, Function, Value};

/// One part of a parallel copy.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Move {
    pub destination: Value,
    pub source: Value,
}

/// Appends a parallel copy to the body of `block`, as one copy after another.
pub fn append(
    function: &mut Function,
    block: Block,
    parallel: &mut Vec<Move>,
    copies: &mut Copies,
) {
    // φs in both successors may ask for the same copy.
    parallel.sort();
    parallel.dedup();
    let position = function[block].position;
    let mut emit = |function: &mut Function, destination, source| {
        copies.count += 1;
        function.append(block, copy(destination, source, position))
    };
    if let [Move { destination, source }] = parallel[..] {
        emit(function, destination, source);
        return;
    }
    // Where the old value of each source is now.
    let mut location: FxHashMap<Value, Value> =
        parallel.iter().map(|it| (it.source, it.source)).collect();
    // A move is ready if no other reads its destination.
    let (mut ready, mut blocked): (Vec<Move>, Vec<Move>) =
        parallel.iter().rev().partition(|it| !location.contains_key(&it.destination));
    let mut waiting: FxHashMap<Value, Move> =
        blocked.iter().map(|&it| (it.destination, it)).collect();
    loop {
        // Each move saves its source, which frees the move that overwrites that source.
        while let Some(Move { destination, source }) = ready.pop() {
            emit(function, destination, location[&source]);
            if let Some(freed) = waiting.remove(&source) {
                location.insert(source, destination);
                ready.push(freed);
            }
        }
        // What still waits is on a cycle, which one temporary opens.
        let Some(next) = blocked.pop() else { return };
        if waiting.remove(&next.destination).is_some() {
            let temporary = function.add_version(next.destination);
            copies.swaps.push((block, emit(function, temporary, next.destination)));
            location.insert(next.destination, temporary);
            ready.push(next);
        }
    }
}
