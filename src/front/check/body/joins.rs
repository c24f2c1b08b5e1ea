//! Brings values to one type: the elements of a literal, the branches of an `if`, or two operands.

use super::coercion::{Because, tail};
use super::mismatches::no_value;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::typed::{Expression, Kind};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    /// Fits values to the type that is wanted, or else to the one that all fit, and gives that.
    /// Unless all that stay have a value, they are left as they are, and the type is `nothing`.
    pub(super) fn join(&mut self, values: &mut [Expression], hint: Hint) -> TypeId {
        for value in values.iter_mut() {
            self.refresh(value);
        }
        let wanted = hint.ty().map(|wanted| self.resolve(wanted));
        let staying: Vec<_> = values.iter().filter(|it| !it.leaves()).collect();
        if wanted == Some(TypeId::NOTHING) || staying.iter().any(|it| it.ty == TypeId::NOTHING) {
            return TypeId::NOTHING;
        }
        let (ty, because) = match wanted.filter(|&wanted| self.is_binding(hint, wanted, &staying)) {
            Some(wanted) => (wanted, None),
            None if staying.is_empty() => return TypeId::NOTHING,
            None => {
                let wait = self.wait_for_hint(hint);
                let wait =
                    wait.or_else(|| staying.iter().find_map(|it| self.wait_for_rules(it.ty)));
                if let Some(wait) = wait {
                    return self.join_later(wait, values, hint);
                }
                let (ty, model) = self.common_type(&staying);
                (ty, Some((model, "it must be like this")))
            }
        };
        for value in values {
            *value = self.coerce(value.take(), ty, because);
        }
        self.resolve(ty)
    }

    /// Whether values are to be fitted to the type of their hint, and not to one another.
    fn is_binding(&mut self, hint: Hint, ty: TypeId, values: &[&Expression]) -> bool {
        let is_known = !self.holds(ty, |sort| !sort.is_widened());
        let mut suits = |it: &&Expression| {
            self.wait_for_rules(it.ty).is_none()
                && self.can_take(ty, it)
                && self.takes_its_nils(ty, it)
        };
        is_known && (matches!(hint, Hint::Wanted(_)) || values.iter().all(&mut suits))
    }

    /// Whether a type has a `?` wherever a value is written with `nil`.
    fn takes_its_nils(&mut self, ty: TypeId, value: &Expression) -> bool {
        let (value, base) = (tail(value), self.non_optional(ty));
        match (&value.kind, self.kind(base)) {
            (Kind::Nil, _) => base != self.resolve(ty),
            (Kind::New(_, parts), TypeKind::Tuple(types)) => {
                parts.iter().zip(types).all(|((_, part), ty)| self.takes_its_nils(ty, part))
            }
            _ => true,
        }
    }

    fn join_later(&mut self, wait: Wait, values: &mut [Expression], hint: Hint) -> TypeId {
        let ty = self.early_type(values, hint);
        let (mut holes, mut waiting) = (Vec::new(), Vec::new());
        for value in values {
            let (hole, stand_in) = self.hole(ty, value.span);
            holes.push(hole);
            waiting.push(std::mem::replace(value, stand_in));
        }
        self.constrain(wait, move |this| {
            let found = this.join(&mut waiting, hint);
            let is_valueless = |it: &&Expression| it.ty == TypeId::NOTHING && !it.leaves();
            if this.decide(ty, found).is_err()
                || found == TypeId::NOTHING && this.resolve(ty) != found
            {
                this.report(no_value(waiting.iter().find(is_valueless).unwrap_or(&waiting[0])));
            }
            for (hole, value) in holes.into_iter().zip(waiting) {
                let value =
                    if found == TypeId::NOTHING { value } else { this.coerce(value, ty, None) };
                this.draft.holes[hole] = Some(value);
            }
        });
        ty
    }

    /// What can be said of the common type while some of the values wait. It must be as much as can
    /// be, since they may be waiting for a use of the whole:
    ///
    /// ```text
    /// sums.push(if i == 0 { xs[0] } else { max(sums[i - 1], xs[i]) })
    /// ```
    fn early_type(&mut self, values: &[Expression], hint: Hint) -> TypeId {
        let staying: Vec<_> = values.iter().filter(|it| !it.leaves()).map(tail).collect();
        let model = model(&staying);
        let is_telling = strength(model) == Strength::Typed
            && self.wait_for_hint(hint).is_none()
            && self.wait_for_pending(model.ty).is_none();
        if !is_telling {
            return self.fresh(Sort::Pending, model.span);
        }
        // The parts of a literal may yet be fitted to those of another.
        let base = self.non_optional(model.ty);
        let may_change =
            !model.literal_parts().is_empty() && self.types().definition(base).is_none();
        let ty = self
            .fresh(if may_change { Sort::Pending } else { Sort::Provisional { base } }, model.span);
        if self.sort(model.ty).is_none_or(Sort::is_free) {
            self.guess(self.types().as_unknown(ty).expect("it is new"), model.ty);
        }
        ty
    }

    /// The type that values are most likely all to fit, and one that has it.
    pub(super) fn common_type(&mut self, values: &[&Expression]) -> (TypeId, Span) {
        let values: Vec<_> = values.iter().map(|it| tail(it)).collect();
        let model = model(&values);
        let mut ty = self.resolve(model.ty);
        if matches!(self.kind(ty), TypeKind::Tuple(_) | TypeKind::Array(_) | TypeKind::Map(..)) {
            ty = self.type_of_rows(&values, model);
        }
        for value in values {
            ty = self.allowing_for(ty, value.ty);
        }
        (ty, model.span)
    }

    /// A type, with the `?` that another has or may get.
    pub(super) fn allowing_for(&mut self, ty: TypeId, other: TypeId) -> TypeId {
        if self.types().is_optional(other) {
            return self.optional(ty);
        }
        if !self.is_widened(other) || matches!(self.kind(ty), TypeKind::Optional(_)) {
            return ty;
        }
        let counterpart = if self.is_widened(ty) { other } else { self.non_optional(other) };
        if self.unify(ty, counterpart) { other } else { ty }
    }

    /// Fits the value that stands in for a missing one, as after `??`. If that may be nil, so may
    /// the whole be.
    pub(super) fn fallback(
        &mut self,
        value: Expression,
        base: TypeId,
        because: Because,
    ) -> Expression {
        let value = self.refreshed(value);
        if self.sort(value.ty).is_some_and(Sort::has_rule)
            && !matches!(self.kind(base), TypeKind::Optional(_))
            && let Some(wait) = self.wait_for(value.ty)
        {
            let (sort, span) = (Sort::Provisional { base: self.non_optional(base) }, value.span);
            return self
                .defer_with(sort, wait, span, move |this| this.fallback(value, base, because));
        }
        let ty = self.allowing_for(base, value.ty);
        let value = self.coerce(value, ty, because);
        Expression { ty: self.resolve(ty), ..value }
    }
}

/// How much an expression says about the type that it shares with others.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Strength {
    Nil,
    IntLiteral,
    Typed,
}

fn strength(expression: &Expression) -> Strength {
    match expression.kind {
        Kind::Nil => Strength::Nil,
        Kind::IntLiteral(_) => Strength::IntLiteral,
        _ => Strength::Typed,
    }
}

/// The first of the values that say the most.
fn model<'e>(values: &[&'e Expression]) -> &'e Expression {
    values.iter().rev().max_by_key(|it| strength(it)).expect("there is a value")
}
