//! Orders copies that act at once, so that none overwrites what another has yet to read.
//!
//! Source: Briggs et al., figure 14. Once a value has been copied anywhere, later copies read it
//! from there. So a temporary is needed only for a cycle that nothing else reads from.

use rustc_hash::FxHashMap;

use super::{Copies, copy};
use crate::ir::{Block, Function, Value};

/// Appends `parallel`, as pairs of destination and source, to the body of `block`.
pub fn append(
    function: &mut Function,
    block: Block,
    parallel: &mut Vec<(Value, Value)>,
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
    if let [(destination, source)] = parallel[..] {
        emit(function, destination, source);
        return;
    }
    // Where the old value of each source is now.
    let mut location: FxHashMap<Value, Value> =
        parallel.iter().map(|&(_, source)| (source, source)).collect();
    let (mut ready, blocked): (Vec<_>, Vec<_>) =
        parallel.iter().rev().partition(|copy| !location.contains_key(&copy.0));
    let mut waiting: FxHashMap<Value, Value> = blocked.iter().copied().collect();
    let mut cycles = blocked.into_iter().rev();
    loop {
        while let Some((destination, source)) = ready.pop() {
            emit(function, destination, location[&source]);
            if let Some(its_source) = waiting.remove(&source) {
                location.insert(source, destination);
                ready.push((source, its_source));
            }
        }
        let Some((destination, source)) = cycles.find(|copy| waiting.remove(&copy.0).is_some())
        else {
            return;
        };
        let temporary = function.add_version(destination);
        copies.swaps.push((block, emit(function, temporary, destination)));
        location.insert(destination, temporary);
        ready.push((destination, source));
    }
}
