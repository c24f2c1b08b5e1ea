//! The library's functions of one name, and which of them a call or a value means.

use std::ops::RangeInclusive;

use super::arguments::{Call, State};
use super::formals::least_count;
use super::{BodyChecker, Hint};
use crate::front::check::builtins::{self, Builtin};
use crate::front::check::solver::Wait;
use crate::front::check::unit::Meaning;
use crate::front::declarations::{Declared, Item};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::Expression;
use crate::front::{is_in_library, library};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// One of the functions of some name.
#[derive(Clone, Copy)]
pub enum Overload {
    Builtin(&'static Builtin),
    Declared(Declared),
}

impl BodyChecker<'_, '_> {
    /// The library's functions of a name. Only the library itself sees those that start with `_`.
    pub fn overloads(&mut self, name: &str, place: Span) -> Vec<Overload> {
        if !(builtins::is_library_name(name) || name.starts_with('_') && is_in_library(place)) {
            return Vec::new();
        }
        let written = self.unit.library_functions(name).iter().copied().map(Overload::Declared);
        builtins::named(name).map(Overload::Builtin).chain(written).collect()
    }

    pub(super) fn counts(&self, overload: Overload) -> RangeInclusive<usize> {
        match overload {
            Overload::Builtin(builtin) => builtin.counts(),
            Overload::Declared(declared) => {
                let defaults = &self.unit.declarations.functions[declared].head.defaults;
                least_count(defaults)..=defaults.len()
            }
        }
    }

    /// The type that it takes first, if that can be written.
    pub(super) fn first_parameter(&mut self, overload: Overload, place: Span) -> Option<TypeId> {
        match overload {
            Overload::Builtin(builtin) => self.first_builtin_parameter(builtin),
            Overload::Declared(declared) => {
                let signature = self.new_use(declared, place).signature;
                self.types().signature(signature).0.first().copied()
            }
        }
    }

    /// The parameters of a function, in which each type parameter agrees with any type.
    pub(super) fn loose_parameters(&mut self, declared: Declared) -> Box<[TypeId]> {
        let head = &self.unit.declarations.functions[declared].head;
        let (signature, anything) =
            (head.signature, vec![TypeId::INVALID; head.syntax.generics.len()]);
        let signature = self.types_mut().substitute(signature, &anything);
        self.types().signature(signature).0
    }

    /// Whether its first argument may be of any type.
    pub(super) fn takes_anything(&mut self, overload: Overload) -> bool {
        match overload {
            Overload::Builtin(builtin) => builtin.first().is_none(),
            Overload::Declared(declared) => self.loose_parameters(declared)[0] == TypeId::INVALID,
        }
    }

    pub fn takes_first(&mut self, overload: Overload, value: &Expression) -> bool {
        match overload {
            Overload::Builtin(builtin) => self.builtin_takes(builtin, value),
            Overload::Declared(declared) => {
                self.loose_parameters(declared).first().is_some_and(|&ty| self.can_take(ty, value))
            }
        }
    }

    pub(super) fn overload_suits(&mut self, overload: Overload, call: &Call) -> bool {
        self.counts(overload).contains(&call.count())
            && call.first().is_none_or(|first| self.takes_first(overload, first))
    }

    /// Calls the library's function, whatever the program calls by that name.
    pub(super) fn call_library(&mut self, name: &str, call: Call) -> Expression {
        let overloads = self.overloads(name, library::SOMEWHERE);
        self.call_overloaded(&overloads, call)
    }

    pub(super) fn call_overloaded(&mut self, overloads: &[Overload], call: Call) -> Expression {
        self.unit.note_callee(call.name, None);
        let (least, most) = overloads.iter().fold((usize::MAX, 0), |(least, most), &it| {
            (least.min(*self.counts(it).start()), most.max(*self.counts(it).end()))
        });
        if !self.has_count(&call, least..=most, Span::default()) {
            return self.invalid_call(call);
        }
        let mut possible = overloads.to_vec();
        possible.retain(|&overload| self.counts(overload).contains(&call.count()));
        if self.is_find_in_text(&call)
            && let Some(ty) = call.first().map(|first| self.non_optional(first.ty))
            && self.wait_for(ty).is_some()
        {
            possible.retain(|overload| matches!(overload, Overload::Builtin(_)));
        }
        let chosen = match (&possible[..], call.first()) {
            (&[only], Some(first)) if self.needs_other_container(only, first) => None,
            (&[only], _) | (&[only, ..], None) => Some(only),
            (_, Some(first)) => {
                let ty = self.non_optional(first.ty);
                if let Some(wait) = self.wait_for(ty) {
                    return self.defer_call(wait, call, move |this, call| {
                        this.call_overloaded(&possible, call)
                    });
                }
                possible
                    .iter()
                    .copied()
                    .find(|&it| ty != TypeId::INVALID && self.takes_first(it, first))
            }
            ([], None) => None,
        };
        match chosen {
            Some(Overload::Builtin(builtin)) => self.call_builtin(builtin, call),
            Some(Overload::Declared(declared)) => self.call_declared(declared, call),
            None => self.reject_first_argument(&possible, call),
        }
    }

    /// Whether a `find` is given no function. `find(s, part)` makes `s` a string, as it did in the
    /// releases whose `find` took no array.
    pub(super) fn is_find_in_text(&mut self, call: &Call) -> bool {
        self.text(call.name) == "find"
            && call.arguments.get(1).is_some_and(|second| match &second.state {
                State::Unchecked(syntax) => !self.is_plainly_function(syntax),
                State::Checked(value) | State::Early { value, .. } => {
                    !matches!(self.kind(value.ty), TypeKind::Function(..))
                }
            })
    }

    fn is_plainly_function(&mut self, syntax: &ast::Expression) -> bool {
        match (&syntax.kind, self.look_up(syntax.span)) {
            (ExpressionKind::Closure(_), _) => true,
            (ExpressionKind::Name, Some(Meaning::Item(Item::Family(_)))) => true,
            (ExpressionKind::Name, Some(own)) => self.parameters_of(&own, syntax.span).is_some(),
            (ExpressionKind::Name, None) => builtins::is_library_name(self.text(syntax.span)),
            _ => false,
        }
    }

    /// Whether a function of `lang/` is for arrays or for maps, and this value is plainly none.
    fn needs_other_container(&mut self, overload: Overload, value: &Expression) -> bool {
        use TypeKind::{Array, Bytes, Map, Str};
        let Overload::Declared(declared) = overload else { return false };
        let wanted = self.loose_parameters(declared)[0];
        matches!(
            (self.kind(wanted), self.hinted_kind(Hint::Wanted(value.ty))),
            (Array(_), Some(Map(..) | Str | Bytes)) | (Map(..), Some(Array(_) | Str | Bytes))
        )
    }

    /// Says what the library's functions of some name take first, since the call has none of it.
    fn reject_first_argument(&mut self, overloads: &[Overload], call: Call) -> Expression {
        let mut wanted = Vec::new();
        for &overload in overloads {
            let description = match overload {
                Overload::Builtin(builtin) => builtin.subject(),
                Overload::Declared(declared) => {
                    let first = self.loose_parameters(declared)[0];
                    builtins::describe(self.types().kind(first))
                }
            };
            if !wanted.contains(&description) {
                wanted.push(description);
            }
        }
        let (name, last) = (self.text(call.name), wanted.pop().unwrap_or_default());
        let wanted = if wanted.is_empty() {
            last.to_owned()
        } else {
            format!("{} or {last}", wanted.join(", "))
        };
        let first = call.first().expect("it is checked");
        let takes_array = wanted.contains("an array");
        let aside = match (name, self.hinted_kind(Hint::Wanted(first.ty))) {
            ("contains", _) => "; for a map there is `has`",
            ("insert", Some(TypeKind::Map(..))) => "; write `m[key] = value`",
            ("add", Some(TypeKind::Array(_))) => "; for an array there is `push`",
            (_, Some(TypeKind::Map(..))) if takes_array => {
                "; `keys`, `values` and `items` give one"
            }
            (_, Some(TypeKind::Str)) if takes_array => "; `chars` gives one",
            _ => "",
        };
        self.reject_type_of(first, &format!("does not suit `{name}`, which takes {wanted}{aside}"));
        // Whatever they are given, these give an int.
        let ty = if ["len", "int"].contains(&name) { TypeId::INT } else { TypeId::INVALID };
        Expression { ty, ..self.invalid_call(call) }
    }

    /// A function of the library as a value.
    pub(super) fn library_value(&mut self, span: Span, hint: Hint) -> Expression {
        let overloads = self.overloads(self.text(span), span);
        match overloads[..] {
            [] => return self.reject(self.unknown_name(span)),
            [Overload::Declared(only)] => return self.declared_as_value(only, span, hint),
            _ => {}
        }
        // A later use may say which function is wanted.
        let has_one_type = matches!(overloads[..], [Overload::Builtin(only)] if self.fixed_parameters(only).is_some());
        if let Some(TypeKind::Unknown(unknown)) = self.hinted_kind(hint)
            && (!has_one_type || self.wait_for_hint(hint).is_some())
        {
            let rule = move |this: &mut BodyChecker| this.overloaded_value(overloads, span, hint);
            return match self.wait_for_hint(hint) {
                Some(wait) => self.defer(wait, span, move |this| this.library_value(span, hint)),
                None => self.defer(Wait::OrGuess(unknown), span, rule),
            };
        }
        self.overloaded_value(overloads, span, hint)
    }

    /// A closure that calls whichever of the library's functions suits the wanted type.
    fn overloaded_value(&mut self, overloads: Vec<Overload>, span: Span, hint: Hint) -> Expression {
        let name = self.text(span);
        let (parameters, result) = match (&overloads[..], self.wanted_function(hint)) {
            (_, Some((parameters, result))) => (parameters, Some(result)),
            (&[Overload::Builtin(only)], None)
                if let Some(parameters) = self.fixed_parameters(only) =>
            {
                (parameters, None)
            }
            _ if self.hinted_kind(hint) == Some(TypeKind::Invalid) => {
                return Expression::invalid(span);
            }
            _ => {
                let error =
                    Diagnostic::new(span, format!("cannot work out which `{name}` this is"));
                let example = match self.counts(overloads[0]).start() {
                    2 => format!("|a: int, b: int| {name}(a, b)"),
                    _ => format!("|x: int| {name}(x)"),
                };
                return self.reject(error.help(format!("write a closure, as in `{example}`")));
            }
        };
        let result = result.filter(|&result| !matches!(self.kind(result), TypeKind::Unknown(_)));
        self.forwarding_closure(span, parameters, result, |this, call| {
            this.call_overloaded(&overloads, call)
        })
    }
}
