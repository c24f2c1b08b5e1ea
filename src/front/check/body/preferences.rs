//! Keeps a function that may not be the one from settling an open type.
//!
//! ```text
//! fn last(xs: [float]) -> float { … }
//! let xs = []
//! last(xs)            this waits, and `xs` now prefers floats
//! xs.push(7)          7 can be a float, so the call is of the function above
//! xs.push("a")        in its place, this would leave the call to the library's `last`
//! ```

use super::BodyChecker;
use crate::front::check::solver::Wait;
use crate::front::check::table::{Entry, Snapshot};
use crate::front::typed::Expression;
use crate::types::{TypeId, Unknown};

impl BodyChecker<'_, '_> {
    /// The open types that have been settled since a snapshot.
    pub(super) fn settled_since(&mut self, snapshot: Snapshot) -> Vec<Unknown> {
        let mut solved: Vec<_> = self.unit.table.solved_since(snapshot).collect();
        solved
            .retain(|&it| self.unit.table[it].sort.is_free() && self.unit.stands_for(it).is_none());
        solved
    }

    /// Has the open types in an argument prefer what suits it to a parameter, and take that if
    /// nothing else settles them. Gives one to wait for, if there are any and it can be suited.
    pub(super) fn prefer(&mut self, argument: &Expression, wanted: TypeId) -> Option<Unknown> {
        let snapshot = self.unit.table.snapshot();
        let [open, wanted] = [argument.ty, wanted].map(|ty| self.non_optional(ty));
        self.unify_loosely(open, wanted);
        let (settled, suited) = (self.settled_since(snapshot), self.resolve(open));
        let suits = self.can_coerce(argument, wanted);
        self.unit.table.rollback(snapshot);
        let &first = settled.first().filter(|_| suits)?;
        for unknown in settled {
            self.unit.table.prefer(unknown, [open, suited]);
        }
        self.constrain(Wait::OrGuess(first), move |this| {
            if this.unit.stands_for(first).is_some() {
                this.unify(open, suited);
            }
        });
        Some(first)
    }

    /// Unifies what can be, since the other parts of a literal may yet be converted.
    pub(super) fn unify_loosely(&mut self, one: TypeId, other: TypeId) {
        let [one_kind, other_kind] = [one, other].map(|ty| self.kind(ty));
        if !self.unify(one, other) && one_kind.is_like(&other_kind) {
            for (one, other) in one_kind.parts().zip(other_kind.parts()) {
                self.unify_loosely(one, other);
            }
        }
    }

    /// Gives the open types on one side of a coercion what they prefer, if it can then go ahead.
    /// While the other side is open too, this use says nothing.
    pub(super) fn follow_preferences(&mut self, value: &Expression, wanted: TypeId) {
        let open = match [value.ty, wanted].map(|ty| self.holds(ty, |_| true)) {
            [true, false] => value.ty,
            [false, true] => wanted,
            _ => return,
        };
        let (open, snapshot) = (self.resolve(open), self.unit.table.snapshot());
        let has_preference = |entry: &Entry| entry.preferred.is_some() && entry.sort.is_free();
        let found = self.unit.table.find_through(self.types(), open, has_preference, |_| true);
        if let Some([whole, suited]) = found.and_then(|unknown| self.unit.table[unknown].preferred)
            && self.unify(whole, suited)
            && !self.can_coerce(value, wanted)
        {
            self.unit.table.rollback(snapshot);
        }
    }
}
