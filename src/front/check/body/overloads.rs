//! Decides which function a call means.
//!
//! `x.f(y)` means a field `f` of `x`, if it has one. Else it is `f(x, y)`, which tries the `f` that
//! is in scope, then that of the module which declares the type of `x`, and then the library's. The
//! first that has as many parameters, and can take `x`, is the one. A try that fails leaves no trace.

use super::arguments::{Call, State};
use super::library::Overload;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::check::unit::Meaning;
use crate::front::declarations::{Declared, Item, Namespace};
use crate::front::is_in_library;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::Expression;
use crate::source::Span;
use crate::types::TypeId;

/// A failed try checks its argument again, and so tries the calls in that again. This bound on the
/// tries of one argument keeps a nest of them from taking exponential time.
const MOST_TRIES: usize = 8;

enum Trial {
    Suits(Expression),
    Fails,
    /// Only the argument's own type can tell.
    Unproven,
}

/// What a call's name could mean.
struct Candidates {
    /// What is in scope.
    own: Option<Meaning>,
    is_own_ruled_out: bool,
    /// Those of its functions that are left to choose from, if it has several.
    members: Vec<Declared>,
    library: Vec<Overload>,
    /// Some module has a function of this name, apart from `own`.
    is_in_module: bool,
    /// The hint for the whole call.
    hint: Hint,
}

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

    fn candidates(&mut self, call: &Call, hint: Hint) -> Candidates {
        let (name, own) = (self.text(call.name), self.meaning(call.name));
        let declarations = &self.unit.declarations;
        let item = if let Some(Meaning::Item(item)) = own { Some(item) } else { None };
        let in_scope = declarations.functions_of(item);
        let is_in_module = !is_in_library(call.name)
            && declarations.functions_named(name).any(|it| !in_scope.contains(&it));
        let library = self.overloads(name, call.name);
        Candidates { library, is_in_module, ..self.own_candidates(own, call, hint) }
    }

    /// What is in scope, less the functions of a family that the number of arguments rules out.
    fn own_candidates(&self, mut own: Option<Meaning>, call: &Call, hint: Hint) -> Candidates {
        let mut members = Vec::new();
        if let Some(Meaning::Item(item @ Item::Family(family))) = own {
            members = self.members_for(Some(item), call);
            if members.len() <= 1 {
                let latest = self.unit.declarations.families[family].last().copied();
                own = members.pop().or(latest).map(|only| Meaning::Item(Item::Function(only)));
            }
        }
        Candidates {
            own,
            is_own_ruled_out: false,
            members,
            library: Vec::new(),
            is_in_module: false,
            hint,
        }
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

    /// Checks a call's first argument, so that its type can choose the function. A hint can change
    /// the argument, so it must come from the function that is then chosen.
    fn check_first(&mut self, candidates: &mut Candidates, call: &mut Call) {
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
            match self.try_argument(syntax, wanted) {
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
    fn try_argument(&mut self, syntax: &ast::Expression, wanted: TypeId) -> Trial {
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
            let has_parts = !value.literal_parts().is_empty() || !value.branches().is_empty();
            if has_parts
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

    /// Chooses the function, as soon as enough is known of the first argument.
    fn choose_when_ready(&mut self, candidates: Candidates, mut call: Call) -> Expression {
        if let Some(State::Checked(first)) = call.arguments.front_mut().map(|it| &mut it.state) {
            self.refresh(first);
        }
        match call.first().and_then(|first| self.wait_to_choose(&candidates, &call, first.ty)) {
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
                        && self.wait_for_pending(call.first().expect("it waits").ty).is_some());
                let rule = |this: &mut BodyChecker, call| this.choose_when_ready(candidates, call);
                let value = self.defer_call(wait, call, rule);
                if gives_int { self.coerce(value, TypeId::INT, None) } else { value }
            }
        }
    }

    /// What must be known of a first argument of this type before the function can be chosen.
    fn wait_to_choose(&mut self, candidates: &Candidates, call: &Call, ty: TypeId) -> Option<Wait> {
        if !self.types().has_unknown(ty) {
            return None;
        }
        let (first, methods) = (call.first()?, self.methods_of_module(call));
        if let Some(wait) = [&candidates.members, &methods]
            .into_iter()
            .find_map(|it| self.wait_for_member(it, first))
        {
            return Some(wait);
        }
        let own = self.own_parameters(candidates, call).map(|parameters| parameters[0]);
        let has_rival = candidates.is_in_module || own.is_some() && !candidates.library.is_empty();
        if has_rival && let Some(wait) = self.wait_for_pending(ty) {
            return Some(wait);
        }
        let base = self.non_optional(ty);
        if let Some(wanted) = own
            && self.sort(ty) != Some(Sort::Parameter)
            && candidates.library.iter().any(|&it| self.overload_suits(it, call))
            && let Some(unknown) = self.prefer(first, wanted)
        {
            return Some(Wait::OrDefault(unknown));
        }
        let unknown = self.types().as_unknown(base)?;
        if (has_rival || call.is_method)
            && let Some(wait) = self.wait_for_rules(ty)
        {
            return Some(wait);
        }
        if let Some(wanted) = own {
            // An open parameter would suit any function, so it must not choose this one.
            if !has_rival || self.sort(ty) != Some(Sort::Parameter) {
                return None;
            }
            self.guess(unknown, wanted);
            return Some(Wait::OrDefault(unknown));
        }
        let may_be_other = candidates.is_in_module || call.is_method;
        let possible =
            candidates.library.iter().filter(|&&it| self.counts(it).contains(&call.count()));
        match possible.copied().collect::<Vec<_>>()[..] {
            [] => may_be_other.then_some(Wait::Required(unknown)),
            [only] if self.takes_anything(only) => may_be_other.then_some(Wait::OrGuess(unknown)),
            // The only function there is settles the type.
            [only] if self.first_parameter(only, call.name).is_some() => None,
            _ => Some(Wait::Required(unknown)),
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
                self.unit.note_library_call(call.name);
                self.call_overloaded(&library, call)
            }
        }
    }

    /// The parameters of the function in scope, if it may be the one.
    fn own_parameters(&mut self, candidates: &Candidates, call: &Call) -> Option<Box<[TypeId]>> {
        let own = candidates.own.as_ref().filter(|_| !candidates.is_own_ruled_out)?;
        let parameters = self.parameters_of(own, call.name)?;
        let head = match *own {
            Meaning::Item(Item::Function(declared)) => {
                Some(&self.unit.declarations.functions[declared].head)
            }
            Meaning::Local(local) => self.draft.inner_functions.get(&local),
            _ => None,
        };
        let fits = head.map_or(parameters.len() == call.count(), |head| self.fits_head(head, call));
        fits.then_some(parameters)
    }

    /// The types that something takes, if it is a function.
    pub(super) fn parameters_of(
        &mut self,
        meaning: &Meaning,
        place: Span,
    ) -> Option<Box<[TypeId]>> {
        let ty = match *meaning {
            Meaning::Item(Item::Host(_, signature)) => signature,
            Meaning::Item(Item::Function(declared)) => self.new_use(declared, place).signature,
            _ => self.variable_type(meaning)?,
        };
        Some(self.wanted_function(Hint::Wanted(ty))?.0)
    }

    fn variable_type(&self, meaning: &Meaning) -> Option<TypeId> {
        match *meaning {
            Meaning::Local(local) => Some(self.draft.body.locals[local].ty),
            Meaning::Item(Item::Global(global)) => Some(self.unit.declarations.globals[global].ty),
            _ => None,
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

    /// The functions of this name in the module that declares the type of the first argument.
    fn methods_of_module(&mut self, call: &Call) -> Vec<Declared> {
        let (name, ty) =
            (self.text(call.name), call.first().map(|first| self.non_optional(first.ty)));
        let is_visible = !name.starts_with('_') && !is_in_library(call.name);
        let Some(definition) = ty.and_then(|ty| self.types().definition(ty)).filter(|_| is_visible)
        else {
            return Vec::new();
        };
        let declarations = &self.unit.declarations;
        // A generic function of a module reaches the program's own functions in the same way.
        let item = match declarations.namespace_at(definition.span.start) {
            Namespace::PROGRAM => declarations.latest_item(name),
            module => declarations.member(module, name),
        };
        // An editor wants to know of it while the arguments are still too few.
        if let Some(Item::Function(declared)) = item {
            self.unit.note_callee(call.name, Some(declared));
        }
        self.members_for(item, call)
    }
}
