//! Weak references, by which the runtime learns that the program has let go of an object.

use rustc_hash::FxHashSet;

use super::space::Space;

/// Objects, by their addresses, which it does not keep alive.
#[derive(Default)]
pub struct WeakSet {
    members: FxHashSet<u64>,
    /// The members that a collection has freed. Their addresses may be those of new objects now.
    lost: Vec<u64>,
}

impl WeakSet {
    pub fn insert(&mut self, object: u64) {
        self.members.insert(object);
    }

    pub fn remove(&mut self, object: u64) {
        self.members.remove(&object);
    }

    /// Gives each member that has been freed, once.
    pub fn take_lost(&mut self) -> Option<u64> {
        self.lost.pop()
    }

    /// This must come between marking and sweeping.
    pub(super) fn lose_unmarked(&mut self, space: &Space) {
        let is_dead = |&object: &u64| {
            let cell = space.cell_at(object as usize);
            cell.is_none_or(|cell| !space.pages[cell.page].is_marked(cell.number))
        };
        self.lost.extend(self.members.extract_if(is_dead));
    }
}
