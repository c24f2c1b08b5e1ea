//! Fits an expression to the type that is wanted.
//!
//! An int literal can become a float, a `T` a `T?`, and a `T?` a `T` with a check at run time. A
//! tuple, an array or a map that is made on the spot is fitted part by part.

use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::{Entry, Sort};
use crate::front::syntax::ast;
use crate::front::typed::{Expression, Kind};
use crate::source::Span;
use crate::types::{TypeId, TypeKind, Unknown};

/// The place that asks for a type, and what to say there.
pub type Because = Option<(Span, &'static str)>;

impl BodyChecker<'_, '_> {
    /// Checks an expression that must have a given type.
    pub(super) fn expect(
        &mut self,
        expression: &ast::Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let checked = self.expression(expression, Hint::Wanted(wanted));
        self.coerce(checked, wanted, because)
    }

    /// A `T?` as a `T`, with a check at run time. Anything else as it is.
    pub(super) fn unwrap(&mut self, expression: Expression) -> Expression {
        let expression = self.refreshed(expression);
        self.note_use(&expression);
        let ty = self.non_optional(expression.ty);
        if ty == expression.ty { expression } else { converted(Kind::Unwrap, expression, ty) }
    }

    /// Keeps an expression of unknown type from turning out to have no value.
    pub(super) fn note_use(&mut self, expression: &Expression) {
        if let Some(unknown) = self.types().as_unknown(expression.ty) {
            self.unit.table.note_use(unknown, expression.span);
        }
    }

    pub(super) fn coerce(
        &mut self,
        mut expression: Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        self.refresh(&mut expression);
        if self.resolve(wanted) != expression.ty {
            self.follow_preferences(&expression, wanted);
            expression.ty = self.resolve(expression.ty);
        }
        let (found, wanted, span) = (expression.ty, self.resolve(wanted), expression.span);
        if found == wanted {
            return expression;
        }
        if expression.leaves() {
            return Expression { ty: wanted, ..expression };
        }
        match expression.kind {
            Kind::IntLiteral(number) if wanted == TypeId::FLOAT => {
                Expression { kind: Kind::Bits((number as f64).to_bits()), ty: wanted, span }
            }
            Kind::Block(ref mut block) if block.value.is_some() => {
                block.value = block.value.take().map(|value| self.coerce(value, wanted, because));
                Expression { ty: self.resolve(wanted), ..expression }
            }
            Kind::New(..) if let Some(types) = self.part_types(&expression, wanted) => {
                self.coerce_parts(expression, &types, wanted, because)
            }
            // A row that is fitted as a whole would settle what its neighbours left undecided.
            Kind::Array(_) | Kind::Repeat(..) | Kind::Map(_)
                if self.holds(wanted, Sort::is_widened)
                    && let Some(types) = self.part_types(&expression, wanted) =>
            {
                self.coerce_parts(expression, &types, wanted, because)
            }
            Kind::Nil if self.is_widened(wanted) => {
                self.allow_nil(wanted);
                self.coerce(expression, wanted, because)
            }
            _ => match self.wait_for_pending(found).or_else(|| self.wait_for_pending(wanted)) {
                Some(wait) => self.coerce_later(wait, expression, wanted, because),
                None => self.convert(expression, wanted, because),
            },
        }
    }

    fn coerce_later(
        &mut self,
        wait: Wait,
        expression: Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let span = expression.span;
        self.defer_as(wait, wanted, span, move |this| this.coerce(expression, wanted, because))
    }

    /// Fits a value as a whole. Both types are resolved, and neither is pending.
    fn convert(&mut self, expression: Expression, wanted: TypeId, because: Because) -> Expression {
        use TypeKind::{Invalid, Optional, Unknown};
        let (found, is_nil) = (expression.ty, matches!(expression.kind, Kind::Nil));
        let is_fit = match (self.kind(found), self.kind(wanted)) {
            (Invalid, _) | (_, Invalid) => true,
            _ if found == TypeId::NOTHING => false,
            (Unknown(own), _) if self.unit.table[own].sort.base().is_some() => {
                return self.convert_undecided(expression, own, wanted, because);
            }
            (_, Unknown(it)) if !is_nil && let Some(base) = self.unit.table[it].sort.base() => {
                let stays_optional = self.types().is_optional(found) && self.sort(base).is_none();
                let inner = if stays_optional { self.optional(base) } else { base };
                return converted(Kind::Wrap, self.coerce(expression, inner, because), wanted);
            }
            (Optional(inner), Unknown(it))
                if !is_nil && (self.unit.table[it].is_key || inner == wanted) =>
            {
                self.unify(inner, wanted);
                return converted(Kind::Unwrap, expression, wanted);
            }
            (Optional(_), Optional(_) | Unknown(_)) => self.unify(found, wanted),
            (Optional(inner), _) if !is_nil && self.unify(inner, wanted) => {
                return converted(Kind::Unwrap, expression, wanted);
            }
            (Optional(_), _) => false,
            // A closure's parameter may be meant to take nil too, which only a call can tell.
            (Unknown(own), Optional(inner)) if self.unit.table[own].sort == Sort::Parameter => {
                self.guess(own, inner);
                return self.coerce_later(Wait::OrDefault(own), expression, wanted, because);
            }
            (_, Optional(inner)) => {
                return converted(Kind::Wrap, self.coerce(expression, inner, because), wanted);
            }
            _ => self.unify(found, wanted),
        };
        if is_fit { expression } else { self.refit(expression, wanted, because) }
    }

    /// Fits a value whose type is wrong as a whole, by fitting the parts or the branches that it is
    /// written with.
    fn refit(&mut self, expression: Expression, wanted: TypeId, because: Because) -> Expression {
        let has_fitting_branches = expression.ty != TypeId::NOTHING
            && !expression.branches().is_empty()
            && self.can_coerce_again(&expression, wanted);
        let types =
            self.part_types(&expression, wanted).filter(|_| self.can_coerce(&expression, wanted));
        if !has_fitting_branches && types.is_none() {
            return self.mismatch(&expression, wanted, because);
        }
        self.unit.evidence.has_new_feature = true;
        match types {
            Some(types) => self.coerce_parts(expression, &types, wanted, because),
            None => self.coerce_again(expression, wanted, because),
        }
    }

    /// Fits a value of which only the base type is known. It is wrapped or unwrapped as it turns
    /// out to need.
    fn convert_undecided(
        &mut self,
        expression: Expression,
        own: Unknown,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        self.note_use(&expression);
        // An open type that was made for this value, such as a type argument, is to be just the
        // same. An older one belongs to a variable, which other code may need without a `?`.
        if let Some(open) = self.types().as_unknown(wanted)
            && let Entry { sort, is_key: false, .. } = self.unit.table[open]
            && sort.is_free()
            && (open > own || self.is_widened(expression.ty))
            && self.unify(wanted, expression.ty)
        {
            return expression;
        }
        let [base, wanted_base] = [expression.ty, wanted].map(|ty| self.non_optional(ty));
        if self.unify(base, wanted_base) {
            converted(Kind::Unwrap, expression, wanted)
        } else {
            self.mismatch(&expression, wanted, because)
        }
    }

    /// What each part of a tuple, an array or a map that is made on the spot must be, for the whole
    /// to have a wanted type.
    fn part_types(&mut self, expression: &Expression, wanted: TypeId) -> Option<Vec<TypeId>> {
        Some(match (&expression.kind, self.kind(wanted)) {
            (Kind::New(_, parts), TypeKind::Tuple(types))
                if parts.len() == types.len()
                    && matches!(self.kind(expression.ty), TypeKind::Tuple(_)) =>
            {
                types.into()
            }
            (Kind::Array(elements), TypeKind::Array(element)) => vec![element; elements.len()],
            (Kind::Repeat(..), TypeKind::Array(element)) => vec![element],
            (Kind::Map(entries), TypeKind::Map(key, value)) => [key, value].repeat(entries.len()),
            _ => return None,
        })
    }

    fn coerce_parts(
        &mut self,
        mut expression: Expression,
        types: &[TypeId],
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        for (part, &ty) in expression.written_parts_mut().into_iter().zip(types) {
            *part = self.coerce_again(part.take(), ty, because);
        }
        Expression { ty: self.resolve(wanted), ..expression }
    }

    /// Fits a part of a literal to another type than the one that it was fitted to.
    pub(super) fn coerce_again(
        &mut self,
        mut part: Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        self.refresh(&mut part);
        if part.leaves() || self.sort(wanted).is_some_and(Sort::is_free) {
            return self.coerce(part, wanted, because);
        }
        match part.kind {
            Kind::Wrap(inner) | Kind::Unwrap(inner) => self.coerce_again(*inner, wanted, because),
            Kind::Nil => {
                part.ty = self.optional(wanted);
                self.coerce(part, wanted, because)
            }
            Kind::Block(_) | Kind::If(..) | Kind::Match(..) | Kind::Try(_) => {
                for branch in part.written_parts_mut() {
                    *branch = self.coerce_again(branch.take(), wanted, because);
                }
                Expression { ty: self.resolve(wanted), ..part }
            }
            _ => self.coerce(part, wanted, because),
        }
    }

    /// Whether a value can be fitted with no change to the arrays and maps in it. It teaches nothing.
    pub(super) fn can_take(&mut self, wanted: TypeId, value: &Expression) -> bool {
        let [wanted, found] = [wanted, value.ty].map(|ty| self.non_optional(ty));
        match &value.kind {
            _ if wanted == found => true,
            Kind::IntLiteral(_) if wanted == TypeId::FLOAT => true,
            Kind::New(_, parts) if let Some(types) = self.part_types(value, wanted) => {
                parts.iter().zip(types).all(|((_, part), ty)| self.can_take(ty, part))
            }
            _ => value.leaves() || self.can_unify(found, wanted),
        }
    }

    /// Whether [`Self::coerce`] is likely to succeed. It teaches nothing.
    pub(super) fn can_coerce(&mut self, value: &Expression, wanted: TypeId) -> bool {
        let (value, base) = (tail(value), self.non_optional(wanted));
        if self.can_take(wanted, value) {
            return true;
        }
        let Some(types) = self.part_types(value, base) else { return false };
        value
            .literal_parts()
            .into_iter()
            .zip(types)
            .all(|(part, ty)| self.can_coerce_again(part, ty))
    }

    fn can_coerce_again(&mut self, part: &Expression, wanted: TypeId) -> bool {
        sources(part).iter().all(|it| matches!(it.kind, Kind::Nil) || self.can_coerce(it, wanted))
    }
}

/// A `Wrap` or an `Unwrap`. Which of the two it needs, if either, is settled when its types are.
fn converted(kind: fn(Box<Expression>) -> Kind, inner: Expression, ty: TypeId) -> Expression {
    Expression { span: inner.span, kind: kind(Box::new(inner)), ty }
}

/// The expression that gives the value of a block, or else the expression itself.
pub fn tail(expression: &Expression) -> &Expression {
    match &expression.kind {
        Kind::Block(block) if let Some(value) = &block.value => tail(value),
        _ => expression,
    }
}

/// The expressions that may give a part of a literal its value, as they were before they were fitted.
pub fn sources(part: &Expression) -> Vec<&Expression> {
    match &tail(part).kind {
        _ if part.leaves() => Vec::new(),
        Kind::Wrap(inner) | Kind::Unwrap(inner) => sources(inner),
        Kind::If(..) | Kind::Match(..) | Kind::Try(_) => {
            tail(part).branches().into_iter().flat_map(sources).collect()
        }
        _ => vec![tail(part)],
    }
}
