//! The first argument of a call chooses its function. This checks that argument without favouring
//! any of them, and says when enough is known of its type.

use super::arguments::{Call, State};
use super::candidates::Candidates;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::syntax::ast;
use crate::front::typed::Expression;
use crate::types::{TypeId, Unknown};

/// A failed try checks its argument again, and so tries the calls in that again. This bound on the
/// tries of one argument keeps a nest of them from taking exponential time.
const MOST_TRIES: usize = 8;

enum Trial {
    Suits(Expression),
    Fails,
    /// Only the argument's own type can tell.
    Unproven,
}

impl BodyChecker<'_, '_> {
    /// Checks a call's first argument, so that its type can choose the function. A hint can change
    /// the argument, so it must come from the function that is then chosen.
    pub(super) fn check_first(&mut self, candidates: &mut Candidates, call: &mut Call) {
        if !candidates.members.is_empty() {
            if self.starts_with_first(&candidates.members, call) {
                let label = call.arguments[0].label;
                let first = self.next_argument(call, Hint::None);
                call.push_front(first);
                call.arguments[0].label = label;
            }
            return;
        }
        if call.arguments.front().is_none_or(|first| first.label.is_some()) {
            return;
        }
        let own = self.own_parameters(candidates, call).map(|parameters| parameters[0]);
        if let (Some(wanted), &State::Unchecked(syntax)) = (own, &call.arguments[0].state) {
            match self.try_argument(syntax, wanted, candidates.is_own_favoured) {
                Trial::Suits(value) => return call.arguments[0].state = State::Checked(value),
                Trial::Fails => candidates.is_own_ruled_out = true,
                Trial::Unproven => {}
            }
        }
        let hint = match (own, &call.arguments[0].state, &candidates.library[..]) {
            (Some(wanted), State::Early { .. }, _) => Some(wanted),
            (_, _, &[only]) if !candidates.is_in_module => self.first_parameter(only, call.name),
            _ => None,
        };
        let first = self.next_argument(call, hint.map_or(Hint::None, Hint::Wanted));
        call.push_front(first);
    }

    /// Checks an argument as one for a parameter of some type. Unless it suits, that leaves no trace.
    fn try_argument(
        &mut self,
        syntax: &ast::Expression,
        wanted: TypeId,
        is_favoured: bool,
    ) -> Trial {
        let tries = self.tries.entry(syntax.span).or_default();
        *tries += 1;
        if *tries > MOST_TRIES {
            return Trial::Unproven;
        }
        let mut failure = Trial::Fails;
        let value = self.commit_if_ok(|this| {
            let (constraints, snapshot) = (this.constraint_count(), this.unit.table.snapshot());
            let value = this.expression(syntax, Hint::Wanted(wanted));
            // A part that is open, or that had to wait, takes the hint on trust.
            let is_row =
                !value.literal_parts().is_empty() && this.types().definition(value.ty).is_none();
            let has_parts = is_row || !value.branches().is_empty();
            if has_parts
                && !is_favoured
                && (this.constraint_count() > constraints
                    || !this.settled_since(snapshot).is_empty())
            {
                failure = Trial::Unproven;
                return None;
            }
            this.can_take(wanted, &value).then_some(value)
        });
        value.map_or(failure, Trial::Suits)
    }

    /// What must be known of the first argument before the function can be chosen.
    pub(super) fn wait_to_choose(&mut self, candidates: &Candidates, call: &Call) -> Option<Wait> {
        let first = call.first().filter(|first| self.types().has_unknown(first.ty))?;
        let families = [&candidates.members, &self.methods_of_module(call)];
        if let Some(wait) = families.into_iter().find_map(|it| self.wait_for_member(it, first)) {
            return Some(wait);
        }
        // A call with only one candidate can go on, and leave the waiting to its coercions.
        let own = self.own_parameters(candidates, call).map(|parameters| parameters[0]);
        let has_rival = candidates.is_in_module || own.is_some() && !candidates.library.is_empty();
        if has_rival && let Some(wait) = self.wait_for_pending(first.ty) {
            return Some(wait);
        }
        let is_parameter = self.sort(first.ty) == Some(Sort::Parameter);
        if let Some(wanted) = own.filter(|_| !is_parameter && !candidates.is_own_favoured)
            && candidates.library.iter().any(|&it| self.overload_suits(it, call))
            && let Some(unknown) = self.prefer(first, wanted)
        {
            return Some(Wait::OrDefault(unknown));
        }

        // The rest is for an argument of which not even the kind is known.
        let base = self.non_optional(first.ty);
        let unknown = self.types().as_unknown(base)?;
        if (has_rival || call.is_method)
            && let Some(wait) = self.wait_for_rules(first.ty)
        {
            return Some(wait);
        }
        match own {
            // A closure's parameter is for its calls to settle, since any function would suit it.
            Some(wanted) if has_rival && is_parameter && !candidates.is_own_favoured => {
                self.guess(unknown, wanted);
                Some(Wait::OrDefault(unknown))
            }
            Some(_) => None,
            None => self.wait_for_library(candidates, call, unknown),
        }
    }

    /// As [`Self::wait_to_choose`], where no function in scope can be the one.
    fn wait_for_library(
        &mut self,
        candidates: &Candidates,
        call: &Call,
        unknown: Unknown,
    ) -> Option<Wait> {
        if self.is_find_in_text(call) {
            return None;
        }
        // The type may turn out to have a field of this name, or a module with such a function.
        let may_be_other = candidates.is_in_module || call.is_method;
        let mut possible = candidates.library.clone();
        possible.retain(|&overload| self.counts(overload).contains(&call.count()));
        match possible[..] {
            [] => may_be_other.then_some(Wait::Required(unknown)),
            [only] if self.takes_anything(only) => may_be_other.then_some(Wait::OrGuess(unknown)),
            // The only function there is settles the type.
            [only] if self.first_parameter(only, call.name).is_some() => None,
            _ => Some(Wait::Required(unknown)),
        }
    }
}
