//! What a step kept, added and removed.

use std::hash::Hash;
use std::time::{Duration, Instant};

use indexmap::IndexSet;
use similar::Algorithm;

use super::function::Row;

/// After this long, a difference is left coarser than it could be.
const DIFFERENCE_TIME: Duration = Duration::from_secs(1);

/// Marks the rows of two listings, which name them by number. It goes block by block, which is
/// quicker than all at once and never pairs lines of two blocks.
pub fn difference(rows: &IndexSet<Row>, old: &[usize], new: &[usize]) -> Vec<(char, usize)> {
    let in_one_block = |&one: &usize, &other: &usize| rows[one].block == rows[other].block;
    let old: Vec<_> = old.chunk_by(in_one_block).collect();
    let new: Vec<_> = new.chunk_by(in_one_block).collect();
    let mut marked = Vec::new();
    for blocks in align(&old, &new, |block| rows[block[0]].block) {
        let [old, new] = blocks.map(Option::unwrap_or_default);
        for pair in align(old, new, |row| &rows[row].text) {
            match pair {
                [Some(_), Some(row)] => marked.push((' ', row)),
                [Some(row), None] => marked.push(('-', row)),
                [None, Some(row)] => marked.push(('+', row)),
                [None, None] => {}
            }
        }
    }
    marked
}

/// Lines two lists up, so that items with equal keys come side by side.
fn align<T: Copy, K: Ord + Hash + Clone>(
    old: &[T],
    new: &[T],
    key: impl Fn(T) -> K,
) -> Vec<[Option<T>; 2]> {
    let [old_keys, new_keys] =
        [old, new].map(|items| items.iter().copied().map(&key).collect::<Vec<_>>());
    let deadline = Some(Instant::now() + DIFFERENCE_TIME);
    let edits =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old_keys, &new_keys, deadline);
    let changes = edits.iter().flat_map(|edit| edit.iter_changes(old, new));
    changes
        .map(|change| {
            [change.old_index().map(|index| old[index]), change.new_index().map(|index| new[index])]
        })
        .collect()
}
