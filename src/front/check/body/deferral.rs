//! How a rule waits for a type. It defers itself with its checked operands, and gives a hole:
//!
//! ```text
//! if let Some(wait) = self.wait_for(base.ty) {
//!     return self.defer(wait, span, move |this| this.field(base, name, span));
//! }
//! ```
//!
//! The hole's type is *pending*. Whatever needs that type waits in its turn, so nothing is learnt
//! from an expression before it has been checked.

use super::mismatches::no_value;
use super::{BodyChecker, Hint};
use crate::front::check::solver::{Constraint, Rule, Wait};
use crate::front::check::table::Sort;
use crate::front::typed::{Expression, Hole, Kind};
use crate::source::Span;
use crate::types::{TypeId, TypeKind, Unknown};

impl BodyChecker<'_, '_> {
    /// What a rule that needs to know the kind of a type must wait for.
    pub(super) fn wait_for(&mut self, ty: TypeId) -> Option<Wait> {
        let ty = self.resolve(ty);
        self.types().as_unknown(ty).map(Wait::Required)
    }

    /// What to wait for, if a type or a part of it is pending.
    pub(super) fn wait_for_pending(&mut self, ty: TypeId) -> Option<Wait> {
        let ty = self.resolve(ty);
        self.unit.table.find(self.types(), ty, |sort| sort == Sort::Pending).map(Wait::Required)
    }

    /// What to wait for, if a deferred rule has yet to decide a type or a part of it. The result of
    /// a function is no such part, since its rule may be waiting for a call.
    pub(super) fn wait_for_rules(&mut self, ty: TypeId) -> Option<Wait> {
        let ty = self.resolve(ty);
        let enters = |kind: &TypeKind| !matches!(kind, TypeKind::Function(..));
        self.unit
            .table
            .find_through(self.types(), ty, |it| it.sort.has_rule(), enters)
            .map(Wait::Required)
    }

    /// What to wait for, if a hint is not known yet.
    pub(super) fn wait_for_hint(&mut self, hint: Hint) -> Option<Wait> {
        let ty = hint.ty()?;
        self.wait_for(ty).filter(|_| self.sort(ty) == Some(Sort::Pending))
    }

    /// Has a rule run when the wait is over.
    pub fn constrain(&mut self, wait: Wait, rule: impl FnOnce(&mut BodyChecker) + 'static) {
        self.unit.solver.constraints.push(Constraint {
            wait,
            rule: Some(Box::new(rule)),
            draft: self.id,
            depth: self.frame.depth,
            statement: self.statement,
        });
    }

    /// Runs a deferred rule as if it were where it was met.
    pub fn as_if_at(&mut self, depth: usize, statement: Span, rule: Rule) {
        let outer = (self.frame.depth, self.statement);
        (self.frame.depth, self.statement) = (depth, statement);
        rule(self);
        (self.frame.depth, self.statement) = outer;
    }

    /// Runs a check as soon as all of a type is known, which may be now.
    pub fn when_known(
        &mut self,
        ty: TypeId,
        check: impl FnOnce(&mut BodyChecker, TypeId) + 'static,
    ) {
        let ty = self.resolve(ty);
        match self.first_unknown(ty) {
            Some(it) => self.constrain(Wait::OrDefault(it), move |this| this.when_known(ty, check)),
            None => check(self, ty),
        }
    }

    pub(super) fn first_unknown(&mut self, ty: TypeId) -> Option<Unknown> {
        let ty = self.resolve(ty);
        self.unit.table.find(self.types(), ty, |_| true)
    }

    /// An empty hole, and the expression that stands for it.
    pub(super) fn hole(&mut self, ty: TypeId, span: Span) -> (Hole, Expression) {
        let hole = self.draft.holes.push(None);
        (hole, Expression { kind: Kind::Deferred(hole), ty, span })
    }

    /// Defers a rule whose type is known already.
    pub(super) fn defer_as(
        &mut self,
        wait: Wait,
        ty: TypeId,
        span: Span,
        rule: impl FnOnce(&mut BodyChecker) -> Expression + 'static,
    ) -> Expression {
        let (hole, expression) = self.hole(ty, span);
        self.constrain(wait, move |this| this.draft.holes[hole] = Some(rule(this)));
        expression
    }

    /// Defers a rule, and leaves its type pending.
    pub(super) fn defer(
        &mut self,
        wait: Wait,
        span: Span,
        rule: impl FnOnce(&mut BodyChecker) -> Expression + 'static,
    ) -> Expression {
        self.defer_with(Sort::Pending, wait, span, rule)
    }

    /// Defers a rule, whose type is an unknown of some sort until it runs.
    pub(super) fn defer_with(
        &mut self,
        sort: Sort,
        wait: Wait,
        span: Span,
        rule: impl FnOnce(&mut BodyChecker) -> Expression + 'static,
    ) -> Expression {
        let ty = self.fresh(sort, span);
        self.defer_as(wait, ty, span, move |this| {
            let mut expression = rule(this);
            if this.decide(ty, expression.ty).is_err() {
                expression = this.reject(no_value(&expression));
            }
            this.coerce(expression, ty, None)
        })
    }

    /// Says what a rule's own unknown is, unless a use has said that first. If it is to be
    /// `nothing` but was used as a value, it becomes invalid, and the error is that use.
    pub(super) fn decide(&mut self, own: TypeId, ty: TypeId) -> Result<(), Span> {
        let (own, ty) = (self.resolve(own), self.resolve(ty));
        let Some(unknown) = self.types().as_unknown(own).filter(|_| own != ty) else {
            return Ok(());
        };
        // A rule that has to wait again hands its unknown on to its next try. The other way round
        // would wake all that waits for it, and two rules could wake each other for ever.
        if let Some(next) = self.types().as_unknown(ty).filter(|&next| next > unknown)
            && let [sort, next_sort] = [unknown, next].map(|it| self.unit.table[it].sort)
            && next_sort.has_rule()
            && (sort.base().is_some() || next_sort.base().is_none())
        {
            self.unit.table.solve(&mut self.unit.module.data.types, next, own);
            return Ok(());
        }
        let misuse = self.unit.table[unknown].used_at.filter(|_| ty == TypeId::NOTHING);
        let solution = if misuse.is_some() { TypeId::INVALID } else { ty };
        self.unit.table.solve(&mut self.unit.module.data.types, unknown, solution);
        misuse.map_or(Ok(()), Err)
    }

    /// As [`Self::decide`], for the pending type of a name or a hint, which no use can contradict.
    pub(super) fn fulfil(&mut self, own: TypeId, ty: TypeId) {
        self.decide(own, ty).expect("a variable has a value, and a hint is not used as one");
    }

    /// Brings an operand up to date. The holes in it that decide how it can be fitted are filled,
    /// where their rules have run, and its type is resolved.
    pub(super) fn refresh(&mut self, expression: &mut Expression) {
        if !self.types().has_unknown(expression.ty) {
            return;
        }
        self.draft.fill(expression);
        for part in expression.written_parts_mut() {
            self.refresh(part);
        }
        expression.ty = self.resolve(expression.ty);
    }

    pub(super) fn refreshed(&mut self, mut expression: Expression) -> Expression {
        self.refresh(&mut expression);
        expression
    }
}
