//! Checks calls by the rules in the table of `builtins`.

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::check::builtins::{Builtin, Rule, Simple};
use crate::front::check::compatibility::Edition;
use crate::front::typed::{Block, Callee, Expression, Kind, Link, Operation};
use crate::ir::{Binary, Element, Routine};
use crate::regexes;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

fn binary(binary: Binary, left: Expression, operand: Expression, span: Span) -> Expression {
    let ty = left.ty;
    let link = Link { operation: Operation::Binary(binary), operand, ty, span };
    Expression { kind: Kind::Chain(Box::new(left), vec![link]), ty, span }
}

impl BodyChecker<'_, '_> {
    /// The type that the table names, in a call whose first argument has the type `subject`.
    fn simple(&mut self, simple: Simple, subject: TypeId) -> TypeId {
        let kind = match (simple, self.kind(subject)) {
            (Simple::Int, _) | (Simple::Element, TypeKind::Bytes) => TypeKind::Int,
            (Simple::Float, _) => TypeKind::Float,
            (Simple::Bool, _) => TypeKind::Bool,
            (Simple::Str, _) => TypeKind::Str,
            (Simple::Bytes, _) => TypeKind::Bytes,
            (Simple::Nothing, _) => TypeKind::Nothing,
            (Simple::ArrayOf(element), _) => TypeKind::Array(self.simple(*element, subject)),
            (Simple::Maybe(inner), _) => TypeKind::Optional(self.simple(*inner, subject)),
            (Simple::AnyArray | Simple::AnyMap | Simple::Same, _) => return subject,
            (Simple::Element, TypeKind::Array(ty) | TypeKind::Map(_, ty)) => return ty,
            (Simple::Key, TypeKind::Map(ty, _)) => return ty,
            (Simple::Element | Simple::Key, _) => TypeKind::Invalid,
        };
        self.types_mut().intern(kind)
    }

    pub(super) fn first_builtin_parameter(&mut self, builtin: &Builtin) -> Option<TypeId> {
        Some(self.simple(builtin.first()?, TypeId::INVALID)).filter(|&ty| ty != TypeId::INVALID)
    }

    /// The types that a function takes, if they are always the same.
    pub(super) fn fixed_parameters(&mut self, builtin: &Builtin) -> Option<Box<[TypeId]>> {
        let first = self.first_builtin_parameter(builtin);
        match builtin.1 {
            Rule::Call(_, parameters, _) if parameters.is_empty() || first.is_some() => {
                Some(parameters.iter().map(|&it| self.simple(it, TypeId::INVALID)).collect())
            }
            Rule::Unary(..) | Rule::Binary(_) => Some(vec![first?; *builtin.counts().end()].into()),
            _ => None,
        }
    }

    pub(super) fn builtin_takes(&mut self, builtin: &Builtin, first: &Expression) -> bool {
        *builtin.counts().end() > 0
            && builtin.first().is_none_or(|wanted| self.is_simply(wanted, first))
    }

    fn is_simply(&mut self, wanted: Simple, value: &Expression) -> bool {
        match (wanted, self.hinted_kind(Hint::Wanted(value.ty))) {
            (_, Some(TypeKind::Invalid | TypeKind::Unknown(_))) => true,
            (Simple::AnyArray, kind) => matches!(kind, Some(TypeKind::Array(_) | TypeKind::Bytes)),
            (Simple::AnyMap, kind) => matches!(kind, Some(TypeKind::Map(..))),
            _ => {
                let wanted = self.simple(wanted, TypeId::INVALID);
                self.can_take(wanted, value)
            }
        }
    }

    pub(super) fn call_builtin(&mut self, builtin: &'static Builtin, mut call: Call) -> Expression {
        let span = call.span;
        let mut subject = TypeId::INVALID;
        if let Some(wanted @ (Simple::AnyArray | Simple::AnyMap)) = builtin.first() {
            let first = self.any_argument(&mut call, Hint::None);
            let first = self.unwrap(first);
            if let Some(wait) = self.wait_for(first.ty) {
                call.push_front(first);
                return self
                    .defer_call(wait, call, move |this, call| this.call_builtin(builtin, call));
            }
            if first.ty == TypeId::INVALID || !self.is_simply(wanted, &first) {
                let (name, wanted) = (self.text(call.name), builtin.subject());
                self.reject_type_of(
                    &first,
                    &format!("does not suit `{name}`, which takes {wanted}"),
                );
                return self.invalid_call(call);
            }
            subject = self.resolve(first.ty);
            call.push_front(first);
        }
        let because = call.first().map(|first| (first.span, "it must fit this collection"));
        let mut next = |this: &mut Self, simple| {
            let wanted = this.simple(simple, subject);
            match simple {
                Simple::Key => {
                    let key = this.any_argument(&mut call, Hint::None);
                    this.key(key, wanted)
                }
                Simple::Element | Simple::Same => this.argument(&mut call, wanted, because),
                _ => this.argument(&mut call, wanted, None),
            }
        };
        match builtin.1 {
            Rule::Call(callee, parameters, result) => {
                let arguments: Vec<_> = parameters.iter().map(|&it| next(self, it)).collect();
                if let Callee::Runtime(
                    Routine::RegexMatch | Routine::RegexFindAll | Routine::RegexReplace,
                ) = callee
                {
                    self.check_regex(&arguments[1]);
                }
                Expression {
                    kind: Kind::Call(callee, arguments),
                    ty: self.simple(result, subject),
                    span,
                }
            }
            Rule::Unary(unary, operand, result) => {
                let kind = Kind::Unary(unary, Box::new(next(self, operand)));
                Expression { kind, ty: self.simple(result, subject), span }
            }
            Rule::Binary(operation) => {
                binary(operation, next(self, Simple::Float), next(self, Simple::Float), span)
            }
            Rule::Identity(simple) => {
                let value = next(self, simple);
                let kind = match value.kind {
                    // `int(1)` is no longer a literal that may become a float,
                    Kind::IntLiteral(number) => Kind::Bits(number as u64),
                    // nor `int(x)` a place, nor its check for nil one that could be left out.
                    Kind::Read(_) | Kind::Unwrap(_) | Kind::Deferred(_) => {
                        return Expression {
                            ty: value.ty,
                            kind: Kind::Chain(Box::new(value), Vec::new()),
                            span,
                        };
                    }
                    kind => kind,
                };
                Expression { kind, ..value }
            }
            Rule::Print(sink, separator, ending) => self.print(call, sink, separator, ending),
            Rule::Special(.., check) => check(self, call),
        }
    }

    fn check_regex(&mut self, pattern: &Expression) {
        if let Kind::String(text) = &pattern.kind
            && let Err(fault) = regexes::compile(text)
        {
            let message = format!("this pattern {fault}");
            self.report(Diagnostic::new(pattern.span, message));
        }
    }

    pub fn zeroed_bytes(&mut self, mut call: Call) -> Expression {
        let length = self.argument(&mut call, TypeId::INT, None);
        let [element, zero] = [Element::BYTE.encode(), 0].map(|it| Expression::int(it, call.span));
        call.gives(Callee::Runtime(Routine::NewArray), vec![length, element, zero], TypeId::BYTES)
    }

    /// Leaves the bounds checks out of the function that calls it. Only the library can.
    pub fn trust_indices(&mut self, call: Call) -> Expression {
        self.draft.body.trusts_indices = true;
        Expression::block(Block { statements: Vec::new(), value: None, leaves: false }, call.span)
    }

    /// Goes on with a call once its two arguments have one known type.
    fn with_two_alike(
        &mut self,
        mut call: Call,
        rule: impl FnOnce(&mut BodyChecker, [Expression; 2], Span) -> Expression + 'static,
    ) -> Expression {
        let mut both = [(); 2].map(|()| {
            let argument = self.any_argument(&mut call, Hint::None);
            self.unwrap(argument)
        });
        if let Some(wait) =
            both.iter().find_map(|it| self.wait_for(it.ty).or(self.wait_for_rules(it.ty)))
        {
            let call = Call::of_values(call.name, call.span, both);
            return self.defer_call(wait, call, |this, call| this.with_two_alike(call, rule));
        }
        let is_valid = |both: &[Expression; 2]| both.iter().all(|it| it.ty != TypeId::INVALID);
        if is_valid(&both) {
            self.join(&mut both, Hint::None);
        }
        if is_valid(&both) { rule(self, both, call.name) } else { Expression::invalid(call.span) }
    }

    /// `min` or `max` of two values. The library has a function for all but numbers.
    pub fn extreme(
        &mut self,
        call: Call,
        on_ints: Binary,
        on_floats: Binary,
        general: &'static str,
    ) -> Expression {
        let span = call.span;
        self.with_two_alike(call, move |this, [a, b], name| match this.resolve(a.ty) {
            TypeId::INT => binary(on_ints, a, b, span),
            TypeId::FLOAT => binary(on_floats, a, b, span),
            _ => this.call_library(general, Call::of_values(name, span, [a, b])),
        })
    }

    /// Both arguments choose between ints and floats, since the first may be a literal.
    pub fn modulo(&mut self, call: Call) -> Expression {
        let span = call.span;
        self.with_two_alike(call, move |this, both, name| {
            this.call_library("_mod", Call::of_values(name, span, both))
        })
    }

    /// The power of two literals is itself a literal, which can still stand for a float.
    pub fn power(&mut self, call: Call) -> Expression {
        if self.unit.edition == Edition::First {
            return self.power_of_floats(call);
        }
        let span = call.span;
        self.with_two_alike(call, move |this, both, name| {
            if let [Kind::IntLiteral(base), Kind::IntLiteral(power)] =
                both.each_ref().map(|it| &it.kind)
                && let Some(number) = u32::try_from(*power).ok().and_then(|it| base.checked_pow(it))
            {
                return Expression { kind: Kind::IntLiteral(number), ty: TypeId::INT, span };
            }
            if both[0].ty == TypeId::INT {
                return this.call_library("_pow", Call::of_values(name, span, both));
            }
            let [a, b] = both.map(|operand| this.coerce(operand, TypeId::FLOAT, None));
            binary(Binary::Power, a, b, span)
        })
    }

    /// `pow` as the first edition has it.
    fn power_of_floats(&mut self, mut call: Call) -> Expression {
        let both = [(); 2].map(|()| self.any_argument(&mut call, Hint::None));
        self.unit.evidence.depends_on_edition |= both.iter().all(|it| it.ty != TypeId::FLOAT);
        if both.iter().all(|it| matches!(it.kind, Kind::IntLiteral(_))) {
            self.unit.warn_of_float_power(call.span);
        }
        let [a, b] = both.map(|operand| self.coerce(operand, TypeId::FLOAT, None));
        binary(Binary::Power, a, b, call.span)
    }

    /// With a default that may be nil, so may the result be.
    pub fn get_or_default(&mut self, mut call: Call) -> Expression {
        let (map, key) =
            (self.any_argument(&mut call, Hint::None), self.any_argument(&mut call, Hint::None));
        let subject = self.resolve(map.ty);
        let [key_type, value] = [Simple::Key, Simple::Element].map(|it| self.simple(it, subject));
        let key = self.key(key, key_type);
        let default = self.any_argument(&mut call, Hint::Wanted(value));
        let default = self.fallback(default, value, None);
        let ty = default.ty;
        call.gives(Callee::Get, vec![map, key, default], ty)
    }

    /// The runtime sorts what has no equal elements that could be told apart.
    pub fn natural_sort(&mut self, mut call: Call) -> Expression {
        let routine = match call.first().and_then(|array| self.types().element(array.ty)) {
            Some(TypeId::INT) => Routine::SortInts,
            Some(TypeId::STR) => Routine::SortStrings,
            _ => return self.call_library("_sort_by_less", call),
        };
        let array = self.next_argument(&mut call, Hint::None);
        call.gives(Callee::Runtime(routine), vec![array], TypeId::NOTHING)
    }
}
