//! Decides which function a call means.
//!
//! `x.f(y)` and `f(x, y)` try the file's own `f`, then that of the module which declares the type
//! of `x`, and then the library's. The first that can take `x` is the one.

use super::Checker;
use super::builtins::{self, Builtin};
use super::calls::Call;
use super::names::Meaning;
use crate::front::declarations::{Declared, DeclaredFunction, Item, Namespace};
use crate::front::syntax::ast::{self, Argument, ExpressionKind};
use crate::front::typed::{Expression, Kind};
use crate::front::{is_in_library, library};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// How deeply two types are compared to choose a function.
const LEVELS_COMPARED: usize = 4;

/// One of the library's functions of some name.
#[derive(Clone, Copy)]
enum Overload {
    Builtin(&'static Builtin),
    Declared(Declared),
}

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &ast::Expression,
        arguments: &[Argument],
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let mut call = Call::new(callee.span, span, arguments);
        match &callee.kind {
            ExpressionKind::Name => {}
            ExpressionKind::Field(base, name) => {
                if let Some(meaning) = self.path(base, *name) {
                    return self.call_meaning(meaning, call, hint);
                }
                let base = self.value(base, None);
                if self.field_of(base.ty, *name).is_some() {
                    let base = self.unwrap(base);
                    let function = self.field(base, *name, callee.span);
                    return self.call_value(function, call);
                }
                if base.ty == TypeId::INVALID {
                    return self.abandon(call);
                }
                call.name = *name;
                call.checked.push_back(base);
            }
            _ => {
                let function = self.value(callee, None);
                return self.call_value(function, call);
            }
        }
        self.call_name(call, hint)
    }

    fn call_name(&mut self, mut call: Call, hint: Option<TypeId>) -> Expression {
        let (name, own) = (self.text(call.name), self.meaning(call.name));
        let parameters = match &own {
            Some(it @ Meaning::Item(Item::Type(_) | Item::Invalid)) => {
                return self.call_meaning(it.clone(), call, hint);
            }
            Some(meaning) => self.parameters_of(meaning, call.name),
            None => None,
        };
        // A hint can change the argument, so a function that cannot be the one gives none.
        if let Some(parameters) = parameters.as_ref().filter(|it| it.len() == call.count()) {
            if let Some(&first) = parameters.first() {
                self.check_first_for_own(&mut call, first);
                // An open parameter would suit any function, so it must not choose this one.
                if let Some(given) = call.checked.front().map(|it| it.ty)
                    && self.types().has_unknown(given)
                    && self.is_also_in_library(call.name)
                    && self.defer_to_calls(given, first)
                {
                    return self.abandon(call);
                }
            }
            if self.suits(parameters, &call) {
                return self.call_meaning(own.expect("it has parameters"), call, hint);
            }
        }
        let overloads = self.overloads(name, call.name);
        let first_type = match overloads[..] {
            [only] => self.first_parameter(only, call.name),
            _ => None,
        };
        self.check_first(&mut call, first_type);
        if let Some(declared) = self.method_of_module(name, &call) {
            return self.call_declared(declared, call);
        }
        let has_fit = overloads.iter().any(|&overload| self.overload_suits(overload, &call));
        match own {
            // The error is about the program's own function, unless it hides the library's.
            Some(own) if !has_fit && (parameters.is_some() || overloads.is_empty()) => {
                self.call_meaning(own, call, hint)
            }
            _ if overloads.is_empty() => {
                // A value of unknown type may yet turn out to have such a field or function.
                if call.checked.front().is_none_or(|it| self.known_kind(it.ty) != TypeKind::Invalid)
                    || call.name.start == call.span.start && self.declarations.modules.is_empty()
                {
                    self.reject(self.unknown_name(call.name));
                }
                self.abandon(call)
            }
            _ => {
                self.note_library_call(call.name);
                self.call_overloaded(&overloads, call)
            }
        }
    }

    /// Checks a call's first argument, so that its type can choose the function.
    fn check_first(&mut self, call: &mut Call, hint: Option<TypeId>) {
        if call.checked.is_empty() && call.rest.first().is_some_and(|first| first.label.is_none()) {
            let first = self.next_argument(call, hint);
            call.checked.push_back(first);
        }
    }

    /// A hint is enforced on a literal or a branch. Where that fails, the call may yet be meant for
    /// the library, so the argument is checked again without it.
    fn check_first_for_own(&mut self, call: &mut Call, hint: TypeId) {
        // Remembering that keeps a nest of such calls from taking exponential time.
        let place = (self.scope.function, call.name);
        if !self.unhinted_calls.contains(&place) {
            let (arguments, error_count) = (call.rest, self.errors.len());
            let was_checked = !call.checked.is_empty();
            self.check_first(call, Some(hint));
            if was_checked
                || self.errors.len() == error_count
                || !self.is_also_in_library(call.name)
            {
                return;
            }
            self.errors.truncate(error_count);
            self.unhinted_calls.insert(place);
            call.checked.clear();
            call.rest = arguments;
        }
        self.check_first(call, None);
    }

    fn is_also_in_library(&mut self, name: Span) -> bool {
        !is_in_library(name) && !self.overloads(self.text(name), name).is_empty()
    }

    fn call_meaning(&mut self, meaning: Meaning, call: Call, hint: Option<TypeId>) -> Expression {
        match meaning {
            Meaning::Item(Item::Type(id)) if !self.types().definitions[id].is_enum => {
                self.construct(id, 0, call, hint)
            }
            Meaning::Variant(id, tag) => self.construct(id, tag, call, hint),
            Meaning::Item(Item::Function(declared)) => self.call_declared(declared, call),
            Meaning::Item(Item::Host(host, signature)) => self.call_host(host, signature, call),
            _ => {
                let function = self.named_value(meaning, call.name, None);
                self.call_value(function, call)
            }
        }
    }

    /// The types that something takes, if it is a function.
    fn parameters_of(&mut self, meaning: &Meaning, place: Span) -> Option<Box<[TypeId]>> {
        let ty = match *meaning {
            Meaning::Local(local) => self.scope.locals[local].ty,
            Meaning::Item(Item::Global(global)) => self.declarations.globals[global].ty,
            Meaning::Item(Item::Host(_, signature)) => signature,
            Meaning::Item(Item::Function(declared)) => self.open_signature(declared, place).1,
            _ => return None,
        };
        Some(self.wanted_function(Some(ty))?.0)
    }

    fn suits(&mut self, parameters: &[TypeId], call: &Call) -> bool {
        let takes_first = |(&ty, first)| self.can_take(ty, first);
        parameters.len() == call.count()
            && parameters.first().zip(call.checked.front()).is_none_or(takes_first)
    }

    /// Whether `coerce` is likely to succeed. It teaches nothing.
    pub(super) fn can_take(&mut self, wanted: TypeId, value: &Expression) -> bool {
        let [wanted, found] = [wanted, value.ty].map(|ty| {
            let ty = self.resolve(ty);
            self.types().non_optional(ty)
        });
        match (&value.kind, self.kind(wanted)) {
            (Kind::IntLiteral(_), TypeKind::Float) => true,
            (Kind::New(_, parts), TypeKind::Tuple(types))
                if matches!(self.kind(found), TypeKind::Tuple(_)) =>
            {
                parts.len() == types.len()
                    && parts.iter().all(|(it, part)| self.can_take(types[*it], part))
            }
            _ => value.leaves() || self.could_unify(found, wanted, LEVELS_COMPARED),
        }
    }

    /// The function of this name in the module that declares the type of the first argument.
    fn method_of_module(&mut self, name: &str, call: &Call) -> Option<Declared> {
        let ty = self.resolve(call.checked.front()?.ty);
        let definition = self.types().definition(self.types().non_optional(ty))?;
        let module = self.declarations.namespace_at(definition.span.start);
        // A generic function of a module reaches the program's own functions in the same way.
        let item = match module {
            Namespace::PROGRAM => self.declarations.latest_item(name),
            _ => self.declarations.member(module, name),
        };
        let is_visible = !name.starts_with('_') && !is_in_library(call.name);
        let Item::Function(declared) = item.filter(|_| is_visible)? else { return None };
        // An editor wants to know of it while the arguments are still too few.
        self.note_callee(call.name, Some(declared));
        self.overload_suits(Overload::Declared(declared), call).then_some(declared)
    }

    /// The library's functions of a name. Only the library itself sees those that start with `_`.
    fn overloads(&mut self, name: &str, place: Span) -> Vec<Overload> {
        if name.starts_with('_') && !is_in_library(place) {
            return Vec::new();
        }
        let mut overloads: Vec<_> = builtins::named(name).map(Overload::Builtin).collect();
        if !self.declarations.library.contains_key(name) {
            let declare = |syntax| {
                self.declarations
                    .functions
                    .push(DeclaredFunction { syntax, instances: Default::default() })
            };
            let declared =
                library::functions(self.sources, name).into_iter().map(declare).collect();
            self.declarations.library.insert(name.to_owned(), declared);
        }
        overloads.extend(self.declarations.library[name].iter().copied().map(Overload::Declared));
        overloads
    }

    fn first_parameter(&mut self, overload: Overload, place: Span) -> Option<TypeId> {
        match overload {
            Overload::Builtin(builtin) => self.first_builtin_parameter(builtin),
            Overload::Declared(declared) => self
                .parameters_of(&Meaning::Item(Item::Function(declared)), place)?
                .first()
                .copied(),
        }
    }

    fn loose_parameters(&mut self, declared: Declared) -> Box<[TypeId]> {
        let signature = self.loose_signature(&self.declarations.functions[declared].syntax.clone());
        self.split_signature(signature).0
    }

    fn overload_suits(&mut self, overload: Overload, call: &Call) -> bool {
        match overload {
            Overload::Builtin(builtin) => self.builtin_suits(builtin, call),
            Overload::Declared(declared) => {
                let parameters = self.loose_parameters(declared);
                self.suits(&parameters, call)
            }
        }
    }

    /// Whether one of the library's functions of some name can take this type first.
    pub(super) fn library_takes(&mut self, name: &str, ty: TypeId) -> bool {
        self.overloads(name, Span::default()).into_iter().any(|it| self.overload_takes(it, ty))
    }

    pub(super) fn declared_takes(&mut self, declared: Declared, ty: TypeId) -> bool {
        self.overload_takes(Overload::Declared(declared), ty)
    }

    fn overload_takes(&mut self, overload: Overload, ty: TypeId) -> bool {
        let (nowhere, count) = (Span::default(), *self.counts(overload).start());
        let mut call = Call::new(nowhere, nowhere, &[]);
        call.checked.push_back(Expression { ty, ..Expression::invalid(nowhere) });
        call.checked.extend((1..count).map(|_| Expression::invalid(nowhere)));
        count > 0 && self.overload_suits(overload, &call)
    }

    fn counts(&self, overload: Overload) -> std::ops::RangeInclusive<usize> {
        match overload {
            Overload::Builtin(builtin) => builtin.counts(),
            Overload::Declared(declared) => {
                let count = self.declarations.functions[declared].syntax.parameters.len();
                count..=count
            }
        }
    }

    /// Calls the library's function, whatever the program calls by that name.
    pub(super) fn call_library(&mut self, name: &str, call: Call) -> Expression {
        let overloads = self.overloads(name, Span::default());
        self.call_overloaded(&overloads, call)
    }

    fn call_overloaded(&mut self, overloads: &[Overload], call: Call) -> Expression {
        self.note_callee(call.name, None);
        let (least, most) = overloads.iter().fold((usize::MAX, 0), |(least, most), &it| {
            (least.min(*self.counts(it).start()), most.max(*self.counts(it).end()))
        });
        if !self.has_count(&call, least..=most, Span::default()) {
            return self.abandon(call);
        }
        let mut possible = overloads.to_vec();
        possible.retain(|&overload| self.counts(overload).contains(&call.count()));
        let chosen = match (&possible[..], call.checked.front()) {
            (&[only], Some(first)) if self.needs_other_container(only, first) => None,
            (&[only], _) | (&[only, ..], None) => Some(only),
            (_, Some(first))
                if self.known_kind(self.types().non_optional(first.ty)) == TypeKind::Invalid =>
            {
                None
            }
            _ => possible.iter().copied().find(|&overload| self.overload_suits(overload, &call)),
        };
        match chosen {
            Some(Overload::Builtin(builtin)) => self.call_builtin(builtin, call),
            Some(Overload::Declared(declared)) => self.call_declared(declared, call),
            None => self.refuse_subject(&possible, call),
        }
    }

    /// Whether a function of `lang/` is for arrays or for maps, and this value is plainly none.
    fn needs_other_container(&mut self, overload: Overload, value: &Expression) -> bool {
        use TypeKind::{Array, Bytes, Map, Str};
        let Overload::Declared(declared) = overload else { return false };
        let wanted = self.loose_parameters(declared)[0];
        matches!(
            (self.kind(wanted), self.hinted_kind(Some(value.ty))),
            (Array(_), Some(Map(..) | Str | Bytes)) | (Map(..), Some(Array(_) | Str | Bytes))
        )
    }

    /// Says what the library's functions of some name take first, since the call has none of it.
    fn refuse_subject(&mut self, overloads: &[Overload], call: Call) -> Expression {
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
        let takes_array = wanted.contains("an array");
        let aside = match (name, self.hinted_kind(Some(call.checked[0].ty))) {
            ("contains", _) => "; for a map there is `has`",
            ("insert", Some(TypeKind::Map(..))) => "; write `m[key] = value`",
            ("add", Some(TypeKind::Array(_))) => "; for an array there is `push`",
            (_, Some(TypeKind::Map(..))) if takes_array => {
                "; `keys`, `values` and `items` give one"
            }
            (_, Some(TypeKind::Str)) if takes_array => "; `chars` gives one",
            _ => "",
        };
        self.refuse(
            &call.checked[0],
            &format!("does not suit `{name}`, which takes {wanted}{aside}"),
        );
        // Whatever it is given, `len` gives an int, and that may settle a type.
        let ty = if ["len", "int"].contains(&name) { TypeId::INT } else { TypeId::INVALID };
        Expression { ty, ..self.abandon(call) }
    }

    /// A function of the library as a value.
    pub(super) fn library_value(&mut self, span: Span, hint: Option<TypeId>) -> Expression {
        let name = self.text(span);
        let overloads = self.overloads(name, span);
        let (parameters, result) = match (&overloads[..], self.wanted_function(hint)) {
            ([], _) => return self.reject(self.unknown_name(span)),
            (&[Overload::Declared(only)], _) => return self.declared_as_value(only, span, hint),
            (_, Some((parameters, result))) => (parameters, Some(result)),
            (&[Overload::Builtin(only)], None)
                if let Some(parameters) = self.fixed_parameters(only) =>
            {
                (parameters, None)
            }
            _ if hint == Some(TypeId::INVALID) => return Expression::invalid(span),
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
