//! Decides which function a call means.
//!
//! `x.f(y)` means a field `f` of `x`, if it has one. Else it is `f(x, y)`, which tries the `f` that
//! is in scope, then that of the module which declares the type of `x`, and then the library's. The
//! first that has as many parameters, and can take `x`, is the one. A try that fails leaves no trace.

use super::arguments::{Call, State};
use super::candidates::Candidates;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::check::unit::Meaning;
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::Expression;
use crate::source::Span;
use crate::types::TypeId;

impl BodyChecker<'_, '_> {
    pub(super) fn call(
        &mut self,
        callee: &ast::Expression,
        arguments: &[ast::Argument],
        hint: Hint,
        span: Span,
    ) -> Expression {
        let mut call = Call::new(callee.span, span, arguments);
        match &callee.kind {
            ExpressionKind::Name => {}
            ExpressionKind::Field(base, name) => {
                if let Some(meaning) = self.path(base, *name) {
                    return self.call_meaning(meaning, call, hint);
                }
                (call.name, call.is_method) = (*name, true);
                call.push_front(self.value(base, Hint::None));
            }
            _ => {
                let function = self.value(callee, Hint::None);
                return self.call_value(function, call);
            }
        }
        let candidates = self.candidates(&call, hint);
        // A variable hides the library's function only if it holds a function itself.
        if !candidates.library.is_empty()
            && let Some(ty) = candidates.own.as_ref().and_then(|own| self.variable_type(own))
            && let ty = self.non_optional(ty)
            && let Some(unknown) = self.types().as_unknown(ty)
        {
            let rule = |this: &mut BodyChecker, call| this.call_name(candidates, call);
            return self.defer_call(Wait::OrGuess(unknown), call, rule);
        }
        self.call_name(candidates, call)
    }

    /// A call that names a module's family, as `geometry.area(shape)` does.
    pub(super) fn call_family(&mut self, family: Item, call: Call, hint: Hint) -> Expression {
        let candidates = self.own_candidates(Some(Meaning::Item(family)), &call, hint);
        self.call_name(candidates, call)
    }

    fn call_name(&mut self, mut candidates: Candidates, mut call: Call) -> Expression {
        if !call.is_method {
            if let Some(own @ Meaning::Item(Item::Type(_) | Item::Invalid)) = candidates.own {
                return self.call_meaning(own, call, candidates.hint);
            }
            if let Some(own) = &candidates.own
                && candidates.library.is_empty()
                && candidates.members.is_empty()
                && !candidates.is_in_module
            {
                return self.call_meaning(own.clone(), call, candidates.hint);
            }
            self.check_first(&mut candidates, &mut call);
        }
        self.choose_when_ready(candidates, call)
    }

    /// Chooses the function, as soon as enough is known of the first argument.
    fn choose_when_ready(&mut self, candidates: Candidates, mut call: Call) -> Expression {
        if let Some(State::Checked(first)) = call.arguments.front_mut().map(|it| &mut it.state) {
            self.refresh(first);
        }
        match self.wait_to_choose(&candidates, &call) {
            None => self.choose(candidates, call),
            Some(wait @ Wait::OrGuess(_)) => {
                self.defer_call(wait, call, |this, call| this.choose(candidates, call))
            }
            Some(wait) => {
                // Whatever it is given, `len` gives an int, and that may settle a type.
                let gives_int = ["len", "int"].contains(&self.text(call.name))
                    && candidates.own.is_none()
                    && !candidates.is_in_module
                    && !(call.is_method
                        && call.first().is_some_and(|it| self.holds(it.ty, Sort::has_rule)));
                let rule = |this: &mut BodyChecker, call| this.choose_when_ready(candidates, call);
                let value = self.defer_call(wait, call, rule);
                if gives_int { self.coerce(value, TypeId::INT, None) } else { value }
            }
        }
    }

    fn choose(&mut self, candidates: Candidates, mut call: Call) -> Expression {
        if call.is_method
            && let Some(ty) = call.first().map(|base| base.ty)
        {
            if self.field_of(ty, call.name).is_some() {
                let base = self.next_argument(&mut call, Hint::None);
                let (name, span) = (call.name, base.span.to(call.name));
                let function = self.field(base, name, span);
                return self.call_value(function, Call { name: span, ..call });
            }
            if self.resolve(ty) == TypeId::INVALID {
                return self.invalid_call(call);
            }
        }
        let parameters = self.own_parameters(&candidates, &call);
        let Candidates { own, members, library, hint, .. } = candidates;
        if let Some(own) = &own
            && (matches!(own, Meaning::Item(Item::Type(_) | Item::Invalid))
                || parameters.is_some_and(|parameters| self.suits_own(&parameters, &call)))
        {
            return self.call_meaning(own.clone(), call, hint);
        }
        let methods = self.methods_of_module(&call);
        for functions in [&members, &methods].into_iter().filter(|it| !it.is_empty()) {
            let best =
                call.first().map_or(functions.clone(), |first| self.best_members(functions, first));
            match best[..] {
                [] => {}
                [only] => return self.call_declared(only, call),
                _ => return self.reject_members(&best, true, call),
            }
        }
        let has_fit = library.iter().any(|&overload| self.overload_suits(overload, &call));
        match own {
            _ if !has_fit && !members.is_empty() => self.reject_members(&members, false, call),
            // The error is about the program's own function, unless it hides the library's.
            Some(own)
                if !has_fit
                    && (library.is_empty() || self.parameters_of(&own, call.name).is_some()) =>
            {
                self.call_meaning(own, call, hint)
            }
            _ if library.is_empty() => {
                self.report(self.unknown_name(call.name));
                self.invalid_call(call)
            }
            _ => {
                let first = call.first().map(|first| self.non_optional(first.ty));
                let first = first.map(|ty| self.kind(ty));
                self.unit.note_library_call(call.name, first);
                self.call_overloaded(&library, call)
            }
        }
    }

    /// A literal in brackets is made for the function in scope. One before a `.` is what it is.
    fn suits_own(&mut self, parameters: &[TypeId], call: &Call) -> bool {
        parameters.first().zip(call.first()).is_none_or(|(&wanted, first)| {
            // An open type that stands in several parts must suit them all at once.
            let snapshot = self.unit.table.snapshot();
            self.unify_loosely(first.ty, wanted);
            let suits = if call.is_method {
                self.can_take(wanted, first)
            } else {
                self.can_coerce(first, wanted)
            };
            self.unit.table.rollback(snapshot);
            suits
        })
    }
}
