//! Checks calls by the rules in the table of `builtins`.

use super::Checker;
use super::builtins::{Builtin, Rule, Simple};
use super::calls::Call;
use super::compatibility::Edition;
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

impl Checker<'_> {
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

    pub(super) fn builtin_suits(&mut self, builtin: &Builtin, call: &Call) -> bool {
        let takes_first = |(wanted, first)| self.is_simply(wanted, first);
        builtin.counts().contains(&call.count())
            && builtin.first().zip(call.checked.front()).is_none_or(takes_first)
    }

    fn is_simply(&mut self, wanted: Simple, value: &Expression) -> bool {
        match (wanted, self.hinted_kind(Some(value.ty))) {
            (_, Some(TypeKind::Invalid | TypeKind::Unknown(_))) => true,
            (Simple::AnyArray, kind) => matches!(kind, Some(TypeKind::Array(_) | TypeKind::Bytes)),
            (Simple::AnyMap, kind) => matches!(kind, Some(TypeKind::Map(..))),
            _ => {
                let wanted = self.simple(wanted, TypeId::INVALID);
                self.can_take(wanted, value)
            }
        }
    }

    pub(super) fn call_builtin(&mut self, builtin: &Builtin, mut call: Call) -> Expression {
        let span = call.span;
        let mut subject = TypeId::INVALID;
        if let Some(wanted @ (Simple::AnyArray | Simple::AnyMap)) = builtin.first() {
            let first = self.any_argument(&mut call, None);
            let first = self.unwrap(first);
            if self.known_kind(first.ty) == TypeKind::Invalid || !self.is_simply(wanted, &first) {
                let (name, wanted) = (self.text(call.name), builtin.subject());
                self.refuse(&first, &format!("does not suit `{name}`, which takes {wanted}"));
                return self.abandon(call);
            }
            subject = self.resolve(first.ty);
            call.checked.push_front(first);
        }
        let because = call.checked.front().map(|first| (first.span, "it must fit this collection"));
        let mut next = |this: &mut Self, simple| {
            let wanted = this.simple(simple, subject);
            match simple {
                Simple::Key => {
                    let key = this.any_argument(&mut call, None);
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
                // `int(1)` is no longer a literal that may become a float.
                let value = next(self, simple);
                Expression { kind: value.bits().map_or(value.kind, Kind::Bits), ..value }
            }
            Rule::Print(sink, separator, ending) => self.print(call, sink, separator, ending),
            Rule::Special(.., check) => check(self, call),
        }
    }

    fn check_regex(&mut self, pattern: &Expression) {
        if let Kind::String(text) = &pattern.kind
            && self.tried_patterns.insert(pattern.span)
            && let Err(fault) = regexes::compile(text)
        {
            let message = format!("this pattern {fault}");
            self.lasting_errors.push(Diagnostic::new(pattern.span, message));
        }
    }

    pub(super) fn zeroed_bytes(&mut self, mut call: Call) -> Expression {
        let length = self.argument(&mut call, TypeId::INT, None);
        let [element, zero] = [Element::BYTE.encode(), 0].map(|number| Expression {
            kind: Kind::IntLiteral(number),
            ty: TypeId::INT,
            span: call.span,
        });
        call.gives(Callee::Runtime(Routine::NewArray), vec![length, element, zero], TypeId::BYTES)
    }

    /// Leaves the bounds checks out of the function that calls it. Only the library can.
    pub(super) fn trust_indices(&mut self, call: Call) -> Expression {
        self.scope.trusts_indices = true;
        Expression::block(Block { statements: Vec::new(), value: None, leaves: false }, call.span)
    }

    /// Two arguments as one type, which is invalid if it is not known yet.
    fn two_alike(&mut self, call: &mut Call) -> ([Expression; 2], TypeId) {
        let both = [(); 2].map(|()| {
            let argument = self.any_argument(call, None);
            self.unwrap(argument)
        });
        if both.iter().any(|it| self.known_kind(it.ty) == TypeKind::Invalid) {
            return (both, TypeId::INVALID);
        }
        let (mut both, ty) = self.join(both.into(), None);
        ([both.remove(0), both.remove(0)], ty)
    }

    /// `min` or `max` of two values. The library has a function for all but numbers.
    pub(super) fn extreme(
        &mut self,
        mut call: Call,
        on_ints: Binary,
        on_floats: Binary,
        general: &str,
    ) -> Expression {
        match self.two_alike(&mut call) {
            (_, TypeId::INVALID) => Expression::invalid(call.span),
            ([a, b], TypeId::INT) => binary(on_ints, a, b, call.span),
            ([a, b], TypeId::FLOAT) => binary(on_floats, a, b, call.span),
            (both, _) => self.call_library(general, Call { checked: both.into(), ..call }),
        }
    }

    /// Both arguments choose between ints and floats, since the first may be a literal.
    pub(super) fn modulo(&mut self, mut call: Call) -> Expression {
        match self.two_alike(&mut call) {
            (_, TypeId::INVALID) => Expression::invalid(call.span),
            (both, _) => self.call_library("_mod", Call { checked: both.into(), ..call }),
        }
    }

    /// The power of two literals is itself a literal, which can still stand for a float.
    pub(super) fn power(&mut self, mut call: Call) -> Expression {
        if self.edition == Edition::First {
            return self.power_of_floats(call);
        }
        let (both, ty) = self.two_alike(&mut call);
        if let [Kind::IntLiteral(base), Kind::IntLiteral(power)] =
            both.each_ref().map(|it| &it.kind)
            && let Some(number) = u32::try_from(*power).ok().and_then(|it| base.checked_pow(it))
        {
            return Expression { kind: Kind::IntLiteral(number), ty, span: call.span };
        }
        match ty {
            TypeId::INVALID => Expression::invalid(call.span),
            TypeId::INT => self.call_library("_pow", Call { checked: both.into(), ..call }),
            _ => {
                let [a, b] = both.map(|operand| self.coerce(operand, TypeId::FLOAT, None));
                binary(Binary::Power, a, b, call.span)
            }
        }
    }

    /// `pow` as the first edition has it.
    fn power_of_floats(&mut self, mut call: Call) -> Expression {
        let both = [(); 2].map(|()| self.any_argument(&mut call, None));
        self.evidence.depends_on_edition |= both.iter().all(|it| it.ty != TypeId::FLOAT);
        if both.iter().all(|it| matches!(it.kind, Kind::IntLiteral(_))) {
            self.warn_of_float_power(call.span);
        }
        let [a, b] = both.map(|operand| self.coerce(operand, TypeId::FLOAT, None));
        binary(Binary::Power, a, b, call.span)
    }

    /// With a default that may be nil, so may the result be.
    pub(super) fn get_or_default(&mut self, mut call: Call) -> Expression {
        let (map, key) = (self.any_argument(&mut call, None), self.any_argument(&mut call, None));
        let subject = self.resolve(map.ty);
        let [key_type, value] = [Simple::Key, Simple::Element].map(|it| self.simple(it, subject));
        let key = self.key(key, key_type);
        let default = self.any_argument(&mut call, Some(value));
        let ty = if self.types().is_optional(default.ty) { self.optional(value) } else { value };
        let default = self.coerce(default, ty, None);
        call.gives(Callee::Get, vec![map, key, default], ty)
    }

    /// The runtime sorts what has no equal elements that could be told apart.
    pub(super) fn natural_sort(&mut self, call: Call) -> Expression {
        let routine = match self.types().element(call.checked[0].ty) {
            Some(TypeId::INT) => Routine::SortInts,
            Some(TypeId::STR) => Routine::SortStrings,
            _ => return self.call_library("_sort_by_less", call),
        };
        Expression {
            kind: Kind::Call(Callee::Runtime(routine), call.checked.into()),
            ty: TypeId::NOTHING,
            span: call.span,
        }
    }
}
