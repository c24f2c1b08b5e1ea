//! The functions of the library that the compiler knows: one table, and the rules of those whose
//! types no signature can state.

use super::Checker;
use super::calls::Call;
use crate::front::declarations::Item;
use crate::front::library;
use crate::front::typed::{Callee, Expression, Kind, Link, Part};
use crate::ir::{Binary, Routine, Sink, Spec, Unary};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// A shape that the table can name.
#[derive(Clone, Copy)]
enum Simple {
    Int,
    Float,
    Bool,
    Str,
    Nothing,
    Ints,
    Strs,
    OptionalStr,
}

enum Rule {
    Runtime(Routine, &'static [Simple], Simple),
    /// One operation, which takes and gives this shape.
    Unary(Unary, Simple),
    Binary(Binary),
    /// For ints and for floats.
    Extreme(Binary, Binary),
    /// Where the text goes, what parts the values, and what ends them.
    Print(Sink, &'static str, &'static str),
    /// How many arguments it takes at least and at most, and the method that checks it.
    Special(usize, usize, for<'a> fn(&mut Checker<'a>, Call) -> Expression),
}

pub struct Builtin(&'static str, Rule);

#[rustfmt::skip]
static BUILTINS: &[Builtin] = {
    use {Routine as R, Rule::*, Simple::*, self::Binary as B, self::Unary as U};
    &[
        Builtin("len", Special(1, 1, |it, call| it.length(call))),
        Builtin("print", Print(Sink::Output, " ", "\n")),
        Builtin("write", Print(Sink::Output, "", "")),
        Builtin("eprint", Print(Sink::Errors, " ", "\n")),
        Builtin("args", Runtime(R::Args, &[], Strs)),
        Builtin("read_line", Runtime(R::ReadLine, &[], OptionalStr)),
        Builtin("read_all", Runtime(R::ReadAll, &[], Str)),
        Builtin("read_file", Runtime(R::ReadFile, &[Str], Str)),
        Builtin("write_file", Runtime(R::WriteFile, &[Str, Str], Nothing)),

        Builtin("int", Special(1, 1, |it, call| it.conversion(call, TypeId::INT))),
        Builtin("float", Special(1, 1, |it, call| it.conversion(call, TypeId::FLOAT))),
        Builtin("str", Special(1, 1, |it, call| it.print(call, Sink::String, "", ""))),

        Builtin("abs", Special(1, 1, |it, call| it.absolute(call))),
        Builtin("min", Extreme(B::Min, B::FloatMin)),
        Builtin("max", Extreme(B::Max, B::FloatMax)),
        Builtin("sqrt", Unary(U::Sqrt, Float)),
        Builtin("floor", Unary(U::Floor, Float)),
        Builtin("ceil", Unary(U::Ceil, Float)),
        Builtin("round", Unary(U::Round, Float)),
        Builtin("sin", Unary(U::Sin, Float)),
        Builtin("cos", Unary(U::Cos, Float)),
        Builtin("tan", Unary(U::Tan, Float)),
        Builtin("exp", Unary(U::Exp, Float)),
        Builtin("log", Unary(U::Log, Float)),
        Builtin("atan2", Binary(B::Atan2)),
        Builtin("pow", Binary(B::Power)),
        Builtin("popcount", Unary(U::Popcount, Int)),
        Builtin("clz", Unary(U::LeadingZeros, Int)),
        Builtin("ctz", Unary(U::TrailingZeros, Int)),
        Builtin("random", Runtime(R::Random, &[], Float)),
        Builtin("seed", Runtime(R::Seed, &[Int], Nothing)),

        Builtin("push", Special(2, 2, |it, call| it.push_or_pop(call))),
        Builtin("pop", Special(1, 1, |it, call| it.push_or_pop(call))),
        Builtin("remove", Special(2, 2, |it, call| it.remove(call))),
        Builtin("contains", Special(2, 2, |it, call| it.contains(call))),
        Builtin("has", Special(2, 2, |it, call| it.on_map(call, R::MapHas))),
        Builtin("get", Special(3, 3, |it, call| it.on_map(call, R::MapGet))),

        Builtin("split", Runtime(R::Split, &[Str, Str], Strs)),
        Builtin("lines", Runtime(R::Lines, &[Str], Strs)),
        Builtin("words", Runtime(R::Words, &[Str], Strs)),
        Builtin("join", Runtime(R::Join, &[Strs, Str], Str)),
        Builtin("trim", Runtime(R::Trim, &[Str], Str)),
        Builtin("find", Runtime(R::Find, &[Str, Str], Int)),
        Builtin("starts_with", Runtime(R::StartsWith, &[Str, Str], Bool)),
        Builtin("ends_with", Runtime(R::EndsWith, &[Str, Str], Bool)),
        Builtin("replace", Runtime(R::Replace, &[Str, Str, Str], Str)),
        Builtin("lower", Runtime(R::Lower, &[Str], Str)),
        Builtin("upper", Runtime(R::Upper, &[Str], Str)),
        Builtin("chars", Runtime(R::Chars, &[Str], Ints)),
        Builtin("chr", Runtime(R::Chr, &[Int], Str)),

        Builtin("assert", Special(1, 2, |it, call| it.assertion(call))),
        Builtin("panic", Runtime(R::Panic, &[Str], Nothing)),
        Builtin("exit", Runtime(R::Exit, &[Int], Nothing)),
        Builtin("clock", Runtime(R::Clock, &[], Float)),
    ]
};

pub fn find(name: &str) -> Option<&'static Builtin> {
    BUILTINS.iter().find(|builtin| builtin.0 == name)
}

/// The names of the whole library.
pub fn builtin_names() -> impl Iterator<Item = &'static str> {
    BUILTINS.iter().map(|builtin| builtin.0).chain(library::public_names())
}

fn unary(unary: Unary, operand: Expression, shape: TypeId, span: Span) -> Expression {
    Expression { kind: Kind::Unary(unary, Box::new(operand)), shape, span }
}

fn binary(
    binary: Binary,
    left: Expression,
    operand: Expression,
    shape: TypeId,
    span: Span,
) -> Expression {
    Expression {
        kind: Kind::Chain(Box::new(left), vec![Link { binary, is_swapped: false, operand, span }]),
        shape,
        span,
    }
}

impl Checker<'_> {
    fn simple(&mut self, simple: Simple) -> TypeId {
        self.module.data.types.intern(match simple {
            Simple::Int => TypeKind::Int,
            Simple::Float => TypeKind::Float,
            Simple::Bool => TypeKind::Bool,
            Simple::Str => TypeKind::Str,
            Simple::Nothing => TypeKind::Nothing,
            Simple::Ints => TypeKind::Array(TypeId::INT),
            Simple::Strs => TypeKind::Array(TypeId::STR),
            Simple::OptionalStr => TypeKind::Optional(TypeId::STR),
        })
    }

    pub(super) fn call_builtin(
        &mut self,
        Builtin(_, rule): &Builtin,
        mut call: Call,
    ) -> Expression {
        let counts = match *rule {
            Rule::Runtime(_, parameters, _) => parameters.len()..=parameters.len(),
            Rule::Unary(..) => 1..=1,
            Rule::Binary(_) | Rule::Extreme(..) => 2..=2,
            Rule::Print(..) => 0..=usize::MAX,
            Rule::Special(least, most, _) => least..=most,
        };
        if !self.has_count(&call, counts, Span::default()) {
            return self.abandon(call);
        }
        let mut next = |this: &mut Self, simple| {
            let shape = this.simple(simple);
            this.argument(&mut call, shape, None)
        };
        match *rule {
            Rule::Runtime(routine, parameters, result) => {
                let arguments = parameters.iter().map(|&parameter| next(self, parameter)).collect();
                call.gives(Callee::Runtime(routine), arguments, self.simple(result))
            }
            Rule::Unary(operation, shape) => {
                unary(operation, next(self, shape), self.simple(shape), call.span)
            }
            Rule::Binary(operation) => binary(
                operation,
                next(self, Simple::Float),
                next(self, Simple::Float),
                TypeId::FLOAT,
                call.span,
            ),
            Rule::Extreme(for_ints, for_floats) => self.extreme(call, for_ints, for_floats),
            Rule::Print(sink, separator, ending) => self.print(call, sink, separator, ending),
            Rule::Special(.., check) => check(self, call),
        }
    }

    /// The first argument, not nil, and its kind.
    fn subject(&mut self, call: &mut Call) -> (Expression, TypeKind) {
        let subject = self.any_argument(call);
        let subject = self.unwrap(subject);
        let kind = self.known_kind(&subject);
        (subject, kind)
    }

    fn refuse_subject(&mut self, subject: &Expression, call: Call, wanted: &str) -> Expression {
        self.refuse(
            subject,
            &format!("does not suit `{}`, which takes {wanted}", self.text(call.name)),
        );
        self.abandon(call)
    }

    fn print(&mut self, mut call: Call, sink: Sink, separator: &str, ending: &str) -> Expression {
        let mut parts = Vec::new();
        for index in 0..call.count() {
            parts.extend((index > 0).then(|| Part::Text(separator.to_owned())));
            match self.any_argument(&mut call) {
                // A formatted string whose values cannot change meanwhile need not be made.
                Expression { kind: Kind::Format(Sink::String, inner), .. }
                    if inner.iter().all(Part::is_fixed) =>
                {
                    parts.extend(inner)
                }
                Expression { kind: Kind::String(text), .. } => parts.push(Part::Text(text)),
                value => parts.push(Part::Value(value, Spec::default())),
            }
        }
        parts.push(Part::Text(ending.to_owned()));
        Expression {
            kind: Kind::Format(sink, parts),
            shape: if sink == Sink::String { TypeId::STR } else { TypeId::NOTHING },
            span: call.span,
        }
    }

    fn length(&mut self, mut call: Call) -> Expression {
        match self.subject(&mut call) {
            (subject, TypeKind::Array(_) | TypeKind::Map(..) | TypeKind::Str) => {
                call.gives(Callee::Length, vec![subject], TypeId::INT)
            }
            (subject, _) => Expression {
                shape: TypeId::INT,
                ..self.refuse_subject(&subject, call, "an array, a map or a string")
            },
        }
    }

    fn conversion(&mut self, mut call: Call, shape: TypeId) -> Expression {
        let (subject, kind) = self.subject(&mut call);
        match (kind, shape) {
            _ if subject.shape == shape => {
                Expression { kind: subject.bits().map_or(subject.kind, Kind::Bits), ..subject }
            }
            (TypeKind::Float, _) => unary(Unary::FloatToInt, subject, shape, call.span),
            (TypeKind::Int, _) => unary(Unary::IntToFloat, subject, shape, call.span),
            (TypeKind::Bool, TypeId::INT) => unary(Unary::Ordinal, subject, shape, call.span),
            (TypeKind::Str, TypeId::INT) => {
                call.gives(Callee::Runtime(Routine::ParseInt), vec![subject], shape)
            }
            (TypeKind::Str, _) => {
                call.gives(Callee::Runtime(Routine::ParseFloat), vec![subject], shape)
            }
            _ => {
                Expression { shape, ..self.refuse_subject(&subject, call, "a number or a string") }
            }
        }
    }

    fn absolute(&mut self, mut call: Call) -> Expression {
        match self.subject(&mut call) {
            (subject, TypeKind::Int) => unary(Unary::Abs, subject, TypeId::INT, call.span),
            (subject, TypeKind::Float) => unary(Unary::FloatAbs, subject, TypeId::FLOAT, call.span),
            (subject, _) => self.refuse_subject(&subject, call, "an int or a float"),
        }
    }

    fn extreme(&mut self, mut call: Call, for_ints: Binary, for_floats: Binary) -> Expression {
        let both = vec![self.any_argument(&mut call), self.any_argument(&mut call)];
        let is_known = both.iter().all(|it| self.known_kind(it) != TypeKind::Invalid);
        let Some((mut both, shape)) = is_known.then(|| self.join(both, None)) else {
            return Expression::invalid(call.span);
        };
        match (both.remove(0), shape) {
            (first, TypeId::INT) => binary(for_ints, first, both.remove(0), shape, call.span),
            (first, TypeId::FLOAT) => binary(for_floats, first, both.remove(0), shape, call.span),
            (first, _) => self.refuse_subject(&first, call, "ints or floats"),
        }
    }

    fn push_or_pop(&mut self, mut call: Call) -> Expression {
        match self.subject(&mut call) {
            (array, TypeKind::Array(element)) if call.count() == 0 => {
                call.gives(Callee::Pop, vec![array], element)
            }
            (array, TypeKind::Array(element)) => {
                let value =
                    self.argument(&mut call, element, Some((array.span, "it must fit this array")));
                call.gives(Callee::Push, vec![array, value], TypeId::NOTHING)
            }
            (subject, _) => self.refuse_subject(&subject, call, "an array"),
        }
    }

    fn call_library(&mut self, name: &str, call: Call) -> Expression {
        let Some(Item::Function(declared)) = self.library_function(name) else {
            unreachable!("the library has `{name}`")
        };
        self.call_declared(declared, call)
    }

    fn remove(&mut self, mut call: Call) -> Expression {
        match self.subject(&mut call) {
            (array, TypeKind::Array(_)) => {
                self.call_library("_remove", Call { first: Some(array), ..call })
            }
            (map, TypeKind::Map(..)) => {
                self.on_map(Call { first: Some(map), ..call }, Routine::MapRemove)
            }
            (subject, _) => self.refuse_subject(&subject, call, "an array or a map"),
        }
    }

    fn contains(&mut self, mut call: Call) -> Expression {
        match self.subject(&mut call) {
            (array, TypeKind::Array(_)) => {
                self.call_library("_contains", Call { first: Some(array), ..call })
            }
            (text, TypeKind::Str) => {
                let part = self.argument(&mut call, TypeId::STR, None);
                let found =
                    call.gives(Callee::Runtime(Routine::Find), vec![text, part], TypeId::INT);
                binary(
                    Binary::NotEqual,
                    found,
                    Expression::int(-1, call.span),
                    TypeId::BOOL,
                    call.span,
                )
            }
            (subject, _) => self.refuse_subject(
                &subject,
                call,
                "an array or a string; for a map there is `has`",
            ),
        }
    }

    fn on_map(&mut self, mut call: Call, routine: Routine) -> Expression {
        let (map, kind) = self.subject(&mut call);
        let TypeKind::Map(key, value) = kind else {
            return self.refuse_subject(&map, call, "a map");
        };
        let key = self.key(&call.rest[0].value, key);
        let (mut arguments, mut shape) = (
            vec![map, key],
            if routine == Routine::MapHas { TypeId::BOOL } else { TypeId::NOTHING },
        );
        if let Some(default) = call.rest.get(1) {
            let default = self.value(&default.value, Some(value));
            // With a default that may be nil, so may the result be.
            shape = if self.plain(default.shape) != default.shape {
                self.nilable(value, default.span)
            } else {
                value
            };
            arguments.push(self.coerce(default, shape, None));
        }
        call.gives(Callee::Runtime(routine), arguments, shape)
    }

    fn assertion(&mut self, mut call: Call) -> Expression {
        let arguments = [TypeId::BOOL, TypeId::STR]
            .into_iter()
            .take(call.count())
            .map(|shape| self.argument(&mut call, shape, None))
            .collect();
        call.gives(Callee::Assert, arguments, TypeId::NOTHING)
    }
}
