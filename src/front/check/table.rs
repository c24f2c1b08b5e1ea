//! The inference table: the types that are not known yet, and what has been learnt of each.
//!
//! ```text
//! let xs = []        xs: [?0]
//! xs.push(1.5)       unify(?0, float), so xs: [float]
//! ```
//!
//! Every change goes on a trail. So a try can take a [`Snapshot`] and leave no trace, and the solver
//! can read which unknowns have just been learnt.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::limits;
use crate::source::Span;
use crate::types::{TypeId, TypeKind, Types, Unknown};

/// Who gets to say what an unknown is.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    /// The first use that needs some type. If none does, it is `default`.
    Open { default: TypeId },
    /// As `Open`, but it is the type of a closure's parameter, and has no default.
    Parameter,
    /// A deferred rule: it is the type of what that rule will give.
    Pending,
    /// A deferred rule, which will give a `base` or a `base?`. Code can go on with `base` meanwhile.
    Provisional { base: TypeId },
    /// A use that needs just a `base`, or just a `base?`. If none does, it is `base?`. It is the
    /// element type of rows such as `[[1], [maybe]]`, where only a later row holds an optional.
    Widened { base: TypeId },
}

impl Sort {
    /// Whether any use may settle it.
    pub fn is_free(self) -> bool {
        matches!(self, Sort::Open { .. } | Sort::Parameter)
    }

    /// Whether a deferred rule will decide it.
    pub fn has_rule(self) -> bool {
        matches!(self, Sort::Pending | Sort::Provisional { .. })
    }

    pub fn is_widened(self) -> bool {
        matches!(self, Sort::Widened { .. })
    }

    /// What it is, apart perhaps from a `?`.
    pub fn base(self) -> Option<TypeId> {
        match self {
            Sort::Provisional { base } | Sort::Widened { base } => Some(base),
            Sort::Open { .. } | Sort::Parameter | Sort::Pending => None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub sort: Sort,
    /// The literal, the call or the parameter that it comes from.
    pub origin: Span,
    pub solution: Option<TypeId>,
    /// It is the key of a map, so an optional that is put in it is unwrapped.
    pub is_key: bool,
    /// A place that uses it as a value, so that it cannot turn out to be `nothing`.
    pub used_at: Option<Span>,
    /// A type that holds it, and what that becomes if the next use allows.
    pub preferred: Option<[TypeId; 2]>,
}

#[derive(Default)]
pub struct Table {
    entries: PrimaryMap<Unknown, Entry>,
    /// What each changed entry was before.
    trail: Vec<(Unknown, Entry)>,
    /// What `resolve` has found since the last change. A type can hold another many times over, so
    /// without this a walk could take exponential time.
    resolved: FxHashMap<TypeId, TypeId>,
}

#[derive(Clone, Copy)]
pub struct Snapshot {
    changes: usize,
    entries: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Nil {
    Allowed,
    Excluded,
}

/// A type has grown deeper than `limits::NESTING`.
pub struct TooDeep;

impl std::ops::Index<Unknown> for Table {
    type Output = Entry;

    fn index(&self, unknown: Unknown) -> &Entry {
        &self.entries[unknown]
    }
}

impl Table {
    pub fn fresh(&mut self, types: &mut Types, sort: Sort, origin: Span) -> TypeId {
        let used_at = (!sort.has_rule()).then_some(origin);
        let entry = Entry { sort, origin, solution: None, is_key: false, used_at, preferred: None };
        let unknown = self.entries.push(entry);
        // A rollback leaves it behind as an `int` that nothing refers to.
        self.trail.push((unknown, Entry { solution: Some(TypeId::INT), ..entry }));
        types.intern(TypeKind::Unknown(unknown))
    }

    /// The unknowns without a solution, among those that were made after the first `skipped`.
    pub fn unsolved(&self, skipped: usize) -> impl Iterator<Item = Unknown> {
        let recent = (skipped..self.entries.len()).map(|number| Unknown::from_u32(number as u32));
        recent.filter(|&unknown| self[unknown].solution.is_none())
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    fn change(&mut self, unknown: Unknown) -> &mut Entry {
        self.trail.push((unknown, self.entries[unknown]));
        &mut self.entries[unknown]
    }

    pub fn note_key(&mut self, unknown: Unknown) {
        self.change(unknown).is_key = true;
    }

    pub fn note_use(&mut self, unknown: Unknown, place: Span) {
        self.change(unknown).used_at.get_or_insert(place);
    }

    pub fn prefer(&mut self, unknown: Unknown, preferred: [TypeId; 2]) {
        self.change(unknown).preferred.get_or_insert(preferred);
    }

    /// The unknowns that were there at a snapshot, and have been solved since.
    pub fn solved_since(&self, snapshot: Snapshot) -> impl Iterator<Item = Unknown> {
        let changes = self.trail[snapshot.changes..].iter();
        let was_open = changes
            .filter(move |(it, before)| it.index() < snapshot.entries && before.solution.is_none());
        was_open.map(|change| change.0).filter(|&unknown| self[unknown].solution.is_some())
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot { changes: self.trail.len(), entries: self.entries.len() }
    }

    /// Forgets all that has been learnt since a snapshot.
    pub fn rollback(&mut self, snapshot: Snapshot) {
        if self.trail.len() > snapshot.changes {
            self.resolved = FxHashMap::default();
        }
        for (unknown, before) in self.trail.drain(snapshot.changes..).rev() {
            self.entries[unknown] = before;
        }
    }

    /// Makes all changes final, and gives the unknowns that they solved. No snapshot may be in use.
    pub fn commit(&mut self) -> impl Iterator<Item = Unknown> {
        let changed = self.trail.drain(..).map(|(unknown, _)| unknown);
        changed.filter(|&unknown| self.entries[unknown].solution.is_some())
    }

    /// A type with all that is known put in.
    pub fn resolve(&mut self, types: &mut Types, ty: TypeId) -> Result<TypeId, TooDeep> {
        self.resolve_within(types, ty, limits::NESTING)
    }

    fn resolve_within(
        &mut self,
        types: &mut Types,
        ty: TypeId,
        levels: usize,
    ) -> Result<TypeId, TooDeep> {
        let ty = self.outermost(types, ty);
        if !types.has_unknown(ty) || types.as_unknown(ty).is_some() {
            return Ok(ty);
        }
        if let Some(&resolved) = self.resolved.get(&ty) {
            return Ok(resolved);
        }
        let (levels, kind) = (levels.checked_sub(1).ok_or(TooDeep)?, types.kind(ty).clone());
        let parts = kind.parts().map(|part| self.resolve_within(types, part, levels));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?.into_iter();
        let resolved = match kind.map_parts(|_| parts.next().expect("each part is resolved")) {
            // Whether or not the inner type turns out to have a `?`, this has one.
            TypeKind::Optional(inner) if self.base(types, inner) != inner => {
                let optional = types.intern(TypeKind::Optional(self.base(types, inner)));
                self.resolve_within(types, optional, levels)?
            }
            kind => types.intern(kind),
        };
        self.resolved.insert(ty, resolved);
        Ok(resolved)
    }

    /// Follows solutions until the type is no solved unknown. Its parts may still be.
    fn outermost(&mut self, types: &Types, start: TypeId) -> TypeId {
        let solution = |table: &Self, ty| table[types.as_unknown(ty)?].solution;
        let (mut end, mut ty) = (start, start);
        while let Some(next) = solution(self, end) {
            end = next;
        }
        // Each unknown on the way now points at the end, so that no long way is gone twice.
        while let Some(next) = solution(self, ty).filter(|&next| next != end) {
            self.change(types.as_unknown(ty).expect("it has a solution")).solution = Some(end);
            ty = next;
        }
        end
    }

    /// The base of a resolved type that has one, and else the type itself.
    pub fn base(&self, types: &Types, ty: TypeId) -> TypeId {
        types.as_unknown(ty).and_then(|unknown| self[unknown].sort.base()).unwrap_or(ty)
    }

    /// Makes two types the same if they can be, and else changes nothing.
    pub fn unify(&mut self, types: &mut Types, one: TypeId, other: TypeId) -> bool {
        let snapshot = self.snapshot();
        let is_unified = self.unify_parts(types, one, other);
        if !is_unified {
            self.rollback(snapshot);
        }
        is_unified
    }

    /// Whether [`Self::unify`] would succeed.
    pub fn can_unify(&mut self, types: &mut Types, one: TypeId, other: TypeId) -> bool {
        let snapshot = self.snapshot();
        let is_unified = self.unify_parts(types, one, other);
        self.rollback(snapshot);
        is_unified
    }

    fn unify_parts(&mut self, types: &mut Types, one: TypeId, other: TypeId) -> bool {
        let (Ok(one), Ok(other)) = (self.resolve(types, one), self.resolve(types, other)) else {
            return false;
        };
        if one == other || one == TypeId::INVALID || other == TypeId::INVALID {
            return true;
        }
        match (types.as_unknown(one), types.as_unknown(other)) {
            (Some(a), Some(b)) if self.gives_way(types, a, b) => self.solve(types, a, other),
            (_, Some(b)) => self.solve(types, b, one),
            (Some(a), None) => self.solve(types, a, other),
            (None, None) => {
                let (a, b) = (types.kind(one).clone(), types.kind(other).clone());
                a.is_like(&b)
                    && a.parts().zip(b.parts()).all(|(a, b)| self.unify_parts(types, a, b))
            }
        }
    }

    /// Whether one unknown is to stand for another, and not the other way round. A free one stands
    /// for one that a rule will decide, unless it is part of that. Else the newer gives way.
    fn gives_way(&mut self, types: &mut Types, one: Unknown, other: Unknown) -> bool {
        let [one_type, other_type] = [one, other].map(|it| types.intern(TypeKind::Unknown(it)));
        match (self[one].sort.is_free(), self[other].sort.is_free()) {
            (true, false) => !self.occurs(types, one, other_type),
            (false, true) => self.occurs(types, other, one_type),
            _ => one > other,
        }
    }

    /// Gives an unknown its solution, which must be resolved, if it can have that one.
    pub fn solve(&mut self, types: &mut Types, unknown: Unknown, ty: TypeId) -> bool {
        let Entry { sort, is_key, used_at, preferred, .. } = self[unknown];
        if ty == TypeId::NOTHING && used_at.is_some() || self.occurs(types, unknown, ty) {
            return false;
        }
        if let Some(base) = sort.base().filter(|_| ty != TypeId::NOTHING) {
            let Ok(base) = self.resolve(types, base) else { return false };
            let other = self.base(types, ty);
            if !self.unify(types, types.non_optional(base), types.non_optional(other)) {
                return false;
            }
        }
        if let Some(heir) = types.as_unknown(ty) {
            let heir = self.change(heir);
            heir.is_key |= is_key;
            heir.preferred = heir.preferred.or(preferred);
            heir.used_at = heir.used_at.or(used_at);
        }
        self.change(unknown).solution = Some(ty);
        self.resolved = FxHashMap::default();
        if is_key {
            self.decide_all(types, ty, Sort::is_widened, Nil::Excluded);
        }
        true
    }

    /// Makes each unknown in a type that `is_chosen` its base, with or without a `?`.
    pub fn decide_all(
        &mut self,
        types: &mut Types,
        ty: TypeId,
        is_chosen: fn(Sort) -> bool,
        nil: Nil,
    ) {
        while let Ok(resolved) = self.resolve(types, ty)
            && let Some(unknown) = self.find(types, resolved, is_chosen)
            && let Some(base) = self[unknown].sort.base()
        {
            let solution =
                if nil == Nil::Allowed { types.intern(TypeKind::Optional(base)) } else { base };
            self.change(unknown).solution = Some(solution);
            self.resolved = FxHashMap::default();
        }
    }

    fn occurs(&mut self, types: &Types, unknown: Unknown, ty: TypeId) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            let ty = self.outermost(types, ty);
            if !types.has_unknown(ty) || !seen.insert(ty) {
                continue;
            }
            match types.as_unknown(ty) {
                Some(found) if found == unknown => return true,
                Some(found) => pending.extend(self[found].sort.base()),
                None => pending.extend(types.kind(ty).parts()),
            }
        }
        false
    }

    /// The first unknown of a sort that `is_sought` in a resolved type.
    pub fn find(
        &self,
        types: &Types,
        ty: TypeId,
        is_sought: impl Fn(Sort) -> bool,
    ) -> Option<Unknown> {
        self.find_through(types, ty, |entry| is_sought(entry.sort), |_| true)
    }

    /// As [`Self::find`], but it looks inside only those types that it `enters`.
    pub fn find_through(
        &self,
        types: &Types,
        ty: TypeId,
        is_sought: impl Fn(&Entry) -> bool,
        enters: impl Fn(&TypeKind) -> bool,
    ) -> Option<Unknown> {
        if !types.has_unknown(ty) {
            return None;
        }
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match types.kind(ty) {
                &TypeKind::Unknown(found) if is_sought(&self[found]) => return Some(found),
                kind if enters(kind) && types.has_unknown(ty) && seen.insert(ty) => {
                    pending.extend(kind.parts())
                }
                _ => {}
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: Sort = Sort::Open { default: TypeId::INT };

    fn unknowns<const N: usize>(sorts: [Sort; N]) -> (Table, Types, [TypeId; N]) {
        let (mut table, mut types) = (Table::default(), Types::default());
        let unknowns = sorts.map(|sort| table.fresh(&mut types, sort, Span::default()));
        (table, types, unknowns)
    }

    fn name(table: &mut Table, types: &mut Types, ty: TypeId) -> String {
        let resolved = table.resolve(types, ty).ok().unwrap();
        types.name(resolved)
    }

    #[test]
    fn a_rollback_forgets_what_was_learnt() {
        let (mut table, mut types, [a, b]) = unknowns([OPEN; 2]);
        let array = types.intern(TypeKind::Array(b));
        assert!(table.unify(&mut types, a, b));
        let snapshot = table.snapshot();
        assert!(table.unify(&mut types, a, TypeId::FLOAT));
        assert_eq!(name(&mut table, &mut types, array), "[float]");
        table.rollback(snapshot);
        assert_eq!(name(&mut table, &mut types, array), "[_]");
        assert!(table.unify(&mut types, a, TypeId::STR));
        assert_eq!(name(&mut table, &mut types, array), "[str]");
    }

    #[test]
    fn a_failed_unification_teaches_nothing() {
        let (mut table, mut types, [a]) = unknowns([OPEN]);
        let one = types.intern(TypeKind::Tuple([a, TypeId::INT].into()));
        let other = types.intern(TypeKind::Tuple([TypeId::FLOAT, TypeId::STR].into()));
        assert!(!table.unify(&mut types, one, other));
        assert_eq!(name(&mut table, &mut types, one), "(_, int)");
    }

    #[test]
    fn no_type_holds_itself() {
        let (mut table, mut types, [a]) = unknowns([OPEN]);
        let array = types.intern(TypeKind::Array(a));
        assert!(!table.unify(&mut types, a, array));
    }

    #[test]
    fn a_provisional_type_is_its_base_or_an_optional_of_that() {
        let (mut table, mut types, [a]) = unknowns([Sort::Provisional { base: TypeId::INT }]);
        let [maybe_int, maybe_str] =
            [TypeId::INT, TypeId::STR].map(|ty| types.intern(TypeKind::Optional(ty)));
        let fits = [TypeId::INT, maybe_int, TypeId::STR, maybe_str]
            .map(|ty| table.can_unify(&mut types, a, ty));
        assert_eq!(fits, [true, true, false, false]);
    }
}
