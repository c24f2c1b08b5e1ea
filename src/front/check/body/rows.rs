//! The common type of tuples, arrays and maps that are made on the spot. Each column has a common
//! type of its own, whatever the order of the rows:
//!
//! ```text
//! [(1, nil), (2, "b")]      [(int, str?)]
//! [[1, 0], [0, 2.5]]        [[float]]
//! [[1], [maybe]]            [[int?]], unless a later use needs an [[int]]
//! ```
//!
//! Releases up to 0.1.1 gave the last one the type of its first row, and programs may rely on that.
//! So there the `?` stays undecided, as a *widened* type.

use super::BodyChecker;
use super::coercion::sources;
use crate::front::check::table::Sort;
use crate::front::typed::{Expression, Kind};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    /// The type for values of which `model` is a tuple, an array or a map.
    pub(super) fn type_of_rows(&mut self, values: &[&Expression], model: &Expression) -> TypeId {
        let rows: Vec<_> = values.iter().filter(|it| !matches!(it.kind, Kind::Nil)).collect();
        let is_made = |row: &Expression| {
            matches!(row.kind, Kind::New(..) | Kind::Array(_) | Kind::Repeat(..) | Kind::Map(_))
        };
        // A value that exists already cannot change, so the others must fit it.
        if let Some(given) = rows.iter().find(|row| !is_made(row)) {
            return self.resolve(given.ty);
        }
        // An open type takes all that the other rows have, with their `?`.
        for row in rows.iter().filter(|row| !matches!(row.kind, Kind::New(..))) {
            if self.holds(model.ty, Sort::is_free) || self.holds(row.ty, Sort::is_free) {
                self.unify(model.ty, row.ty);
            }
        }
        let parts: Vec<_> = rows.iter().map(|row| row.literal_parts()).collect();
        let first = rows.iter().zip(&parts).find(|(_, parts)| !parts.is_empty());
        let Some((first, _)) = first.filter(|_| rows.len() > 1) else {
            return self.resolve(model.ty);
        };
        let (first, span) = (self.resolve(first.ty), model.span);
        let kind = match self.kind(first) {
            TypeKind::Tuple(types) if parts.iter().all(|row| row.len() == types.len()) => {
                let column = |number| self.column_type(parts.iter().map(|row| row[number]));
                let Some(types) = (0..types.len()).map(column).collect() else { return first };
                return self.unit.compound(TypeKind::Tuple(types), span);
            }
            TypeKind::Array(_) => {
                self.column_type(parts.iter().flatten().copied()).map(TypeKind::Array)
            }
            TypeKind::Map(key, _) => {
                let values = parts.iter().flat_map(|row| row.iter().skip(1).step_by(2).copied());
                self.column_type(values).map(|value| TypeKind::Map(key, value))
            }
            _ => None,
        };
        let Some(common) = kind.map(|kind| self.unit.compound(kind, span)) else { return first };
        // If there is no common type, the error is best put at the row that differs from the first.
        if common == first || !rows.iter().all(|row| self.can_coerce(row, common)) {
            return first;
        }
        self.widened(first, common, span)
    }

    fn column_type<'e>(&mut self, column: impl Iterator<Item = &'e Expression>) -> Option<TypeId> {
        let values: Vec<_> = column.flat_map(sources).collect();
        (!values.is_empty()).then(|| self.common_type(&values).0)
    }

    /// The common type, in which each `?` that the first row lacks is left undecided.
    fn widened(&mut self, first: TypeId, common: TypeId, origin: Span) -> TypeId {
        if first == common || self.sort(first).is_some_and(Sort::is_free) || self.is_widened(common)
        {
            return common;
        }
        let [narrow, wide] = [first, common].map(|ty| self.non_optional(ty));
        let [narrow_kind, wide_kind] = [narrow, wide].map(|ty| self.kind(ty));
        let is_row =
            matches!(wide_kind, TypeKind::Tuple(_) | TypeKind::Array(_) | TypeKind::Map(..));
        let mut base = wide;
        if is_row && narrow_kind.is_like(&wide_kind) {
            let mut narrow_parts = narrow_kind.parts();
            let kind = wide_kind.map_parts(|part| {
                self.widened(narrow_parts.next().expect("they are alike"), part, origin)
            });
            base = self.unit.compound(kind, origin);
        }
        if self.types().is_optional(first) {
            self.optional(base)
        } else if self.types().is_optional(common) {
            self.fresh(Sort::Widened { base }, origin)
        } else {
            base
        }
    }

    pub(super) fn is_widened(&mut self, ty: TypeId) -> bool {
        self.sort(ty).is_some_and(Sort::is_widened)
    }

    /// Gives a widened type its `?`, for a use that expects nil.
    pub(super) fn allow_nil(&mut self, ty: TypeId) {
        if self.is_widened(ty) {
            let optional = self.optional(ty);
            self.unify(ty, optional);
            self.unit.evidence.has_new_feature = true;
        }
    }

    /// Takes the `?` from a widened type, for a use that cannot take nil.
    pub(super) fn exclude_nil(&mut self, ty: TypeId) {
        if self.is_widened(ty) {
            let base = self.non_optional(ty);
            self.unify(ty, base);
        }
    }
}
