//! The library's functions that the compiler knows: those of the table here, and then those of the
//! table in `ir::routine`. The rest are in `lang/`.
//!
//! A name may have several rows, and functions in `lang/` too. The first that can take a call's
//! first argument is the one.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use super::body::{BodyChecker, Call};
use crate::front::library;
use crate::front::typed::{Callee, Constant, Expression};
use crate::ir::{self, Binary, Named, Routine, Shape, Sink, Unary};
use crate::types::{TypeId, TypeKind};

/// A type that the table can name.
#[derive(Clone, Copy, PartialEq)]
pub enum Simple {
    Int,
    Float,
    Bool,
    Str,
    Bytes,
    Nothing,
    ArrayOf(&'static Simple),
    Maybe(&'static Simple),
    /// As the first parameter: any array or `bytes`, and any map.
    AnyArray,
    AnyMap,
    /// The type of the first argument, of its elements or values, and of its keys.
    Same,
    Element,
    Key,
}

pub enum Rule {
    Call(Callee, &'static [Simple], Simple),
    /// One operation, with what it takes and gives.
    Unary(Unary, Simple, Simple),
    /// One operation on two floats.
    Binary(Binary),
    /// The value itself.
    Identity(Simple),
    /// Where the text goes, what parts the values, and what ends them.
    Print(Sink, &'static str, &'static str),
    /// How many arguments it takes, what the first must be, and the method that checks it.
    Special(RangeInclusive<usize>, Option<Simple>, fn(&mut BodyChecker, Call) -> Expression),
}

pub struct Builtin(&'static str, pub Rule);

const fn on_float(unary: Unary) -> Rule {
    Rule::Unary(unary, Simple::Float, Simple::Float)
}

#[rustfmt::skip]
static BUILTINS: &[Builtin] = {
    use {Rule::*, Simple::*, self::Binary as B, self::Unary as U};
    &[
        Builtin("len", Call(Callee::Length, &[AnyArray], Int)),
        Builtin("len", Call(Callee::Length, &[AnyMap], Int)),
        Builtin("len", Call(Callee::Length, &[Str], Int)),

        Builtin("print", Print(Sink::Output, " ", "\n")),
        Builtin("write", Print(Sink::Output, "", "")),
        Builtin("eprint", Print(Sink::Errors, " ", "\n")),

        Builtin("int", Identity(Int)),
        Builtin("int", Unary(U::FloatToInt, Float, Int)),
        Builtin("int", Unary(U::Ordinal, Bool, Int)),
        Builtin("float", Unary(U::IntToFloat, Int, Float)),
        Builtin("float", Identity(Float)),
        Builtin("str", Special(1..=1, None, |it, call| it.print(call, Sink::String, "", ""))),
        Builtin("bytes", Special(1..=1, Some(Int), |it, call| it.zeroed_bytes(call))),

        Builtin("abs", Unary(U::Abs, Int, Int)),
        Builtin("abs", on_float(U::FloatAbs)),
        Builtin("min", Special(2..=2, None, |it, call| it.extreme(call, B::Min, B::FloatMin, "_min"))),
        Builtin("max", Special(2..=2, None, |it, call| it.extreme(call, B::Max, B::FloatMax, "_max"))),
        Builtin("pow", Special(2..=2, None, |it, call| it.power(call))),
        Builtin("mod", Special(2..=2, None, |it, call| it.modulo(call))),
        Builtin("sqrt", on_float(U::Sqrt)),
        Builtin("floor", on_float(U::Floor)),
        Builtin("ceil", on_float(U::Ceil)),
        Builtin("round", on_float(U::Round)),
        Builtin("sin", on_float(U::Sin)),
        Builtin("cos", on_float(U::Cos)),
        Builtin("tan", on_float(U::Tan)),
        Builtin("asin", on_float(U::Asin)),
        Builtin("acos", on_float(U::Acos)),
        Builtin("atan", on_float(U::Atan)),
        Builtin("atan2", Binary(B::Atan2)),
        Builtin("exp", on_float(U::Exp)),
        Builtin("log", on_float(U::Log)),
        Builtin("log2", on_float(U::Log2)),
        Builtin("log10", on_float(U::Log10)),
        Builtin("popcount", Unary(U::Popcount, Int, Int)),
        Builtin("clz", Unary(U::LeadingZeros, Int, Int)),
        Builtin("ctz", Unary(U::TrailingZeros, Int, Int)),

        Builtin("push", Call(Callee::Push, &[AnyArray, Element], Nothing)),
        Builtin("pop", Call(Callee::Pop, &[AnyArray], Element)),
        Builtin("_trust_indices", Special(0..=0, None, |it, call| it.trust_indices(call))),
        Builtin("_sort", Special(1..=1, Some(AnyArray), |it, call| it.natural_sort(call))),

        Builtin("has", Call(Callee::Has, &[AnyMap, Key], Bool)),
        Builtin("get", Call(Callee::Get, &[AnyMap, Key], Maybe(&Element))),
        Builtin("get", Special(3..=3, Some(AnyMap), |it, call| it.get_or_default(call))),
        Builtin("remove", Call(Callee::Remove, &[AnyMap, Key], Nothing)),

        Builtin("_decode_json", Special(2..=2, None, |it, call| it.decode_json(call))),
        Builtin("_encode_json", Special(2..=2, None, |it, call| it.encode_json(call))),
        Builtin("_parse_csv", Special(3..=3, None, |it, call| it.parse_csv(call))),
        Builtin("_decode_csv", Special(3..=3, None, |it, call| it.decode_csv(call))),
        Builtin("_encode_csv", Special(3..=3, None, |it, call| it.encode_csv(call))),
        Builtin("_parse_flags", Special(2..=2, None, |it, call| it.parse_flags(call))),
        Builtin("_fill_gap", Special(3..=3, None, |it, call| it.fill_gap(call))),

        Builtin("equal", Special(2..=2, None, |it, call| it.same_content(call))),
        Builtin("assert", Call(Callee::Assert, &[Bool], Nothing)),
        Builtin("assert", Call(Callee::Assert, &[Bool, Str], Nothing)),
    ]
};

static ROUTINES: LazyLock<Vec<Builtin>> =
    LazyLock::new(|| Routine::ALL.iter().copied().filter_map(routine_row).collect());

/// The row of a routine that programs can call. It is made once, so what it leaks is no loss.
fn routine_row(routine: Routine) -> Option<Builtin> {
    let name = routine.library_name()?;
    let ir::Signature { parameters, result } = routine.signature();
    // The first argument decides the type of any later container.
    let later = |shape| match shape {
        Shape::AnyArray | Shape::AnyMap if parameters[0] == shape => Simple::Same,
        Shape::AnyArray | Shape::AnyMap => panic!("`{name}` must take that container first"),
        _ => Simple::of(shape),
    };
    let first = parameters.first().copied().map(Simple::of);
    let all: Vec<_> =
        first.into_iter().chain(parameters.iter().skip(1).copied().map(later)).collect();
    Some(Builtin(name, Rule::Call(Callee::Runtime(routine), all.leak(), later(result))))
}

fn builtins() -> impl Iterator<Item = &'static Builtin> {
    BUILTINS.iter().chain(ROUTINES.iter())
}

const CONSTANTS: [(&str, TypeId, u64); 4] = [
    ("PI", TypeId::FLOAT, std::f64::consts::PI.to_bits()),
    ("INF", TypeId::FLOAT, f64::INFINITY.to_bits()),
    ("INT_MIN", TypeId::INT, i64::MIN as u64),
    ("INT_MAX", TypeId::INT, i64::MAX as u64),
];

pub fn named(name: &str) -> impl Iterator<Item = &'static Builtin> {
    builtins().filter(move |builtin| builtin.0 == name)
}

pub fn constant(name: &str) -> Option<Constant> {
    let &(_, ty, bits) = CONSTANTS.iter().find(|constant| constant.0 == name)?;
    Some(Constant::Scalar(ty, bits))
}

/// The names of the whole library. Some come more than once.
pub fn library_names() -> impl Iterator<Item = &'static str> {
    let builtins = builtins().map(|builtin| builtin.0).filter(|name| !name.starts_with('_'));
    builtins.chain(CONSTANTS.map(|constant| constant.0)).chain(library::public_names())
}

/// Whether programs can call something in the library by this name. Most calls ask.
pub fn is_library_name(name: &str) -> bool {
    static NAMES: LazyLock<FxHashSet<&str>> = LazyLock::new(|| library_names().collect());
    NAMES.contains(name)
}

impl Simple {
    fn of(shape: Shape) -> Self {
        match shape {
            Shape::Nothing => Simple::Nothing,
            Shape::Int => Simple::Int,
            Shape::Float => Simple::Float,
            Shape::Bool => Simple::Bool,
            Shape::Str => Simple::Str,
            Shape::Bytes => Simple::Bytes,
            Shape::ArrayOf(&element) => Simple::ArrayOf(Box::leak(Simple::of(element).into())),
            Shape::Maybe(&inner) => Simple::Maybe(Box::leak(Simple::of(inner).into())),
            Shape::AnyArray => Simple::AnyArray,
            Shape::AnyMap => Simple::AnyMap,
            _ => panic!("a routine with {shape:?} in its signature cannot be `pub`"),
        }
    }
}

/// A kind of type, as a message asks for it.
pub fn describe(kind: &TypeKind) -> &'static str {
    match kind {
        TypeKind::Int => "an int",
        TypeKind::Float => "a float",
        TypeKind::Bool => "a bool",
        TypeKind::Str => "a string",
        TypeKind::Map(..) => "a map",
        _ => "an array",
    }
}

impl Builtin {
    pub fn counts(&self) -> RangeInclusive<usize> {
        match &self.1 {
            Rule::Call(_, parameters, _) => parameters.len()..=parameters.len(),
            Rule::Unary(..) | Rule::Identity(_) => 1..=1,
            Rule::Binary(_) => 2..=2,
            Rule::Print(..) => 0..=usize::MAX,
            Rule::Special(counts, ..) => counts.clone(),
        }
    }

    /// What the first argument must be, unless it may be anything.
    pub fn first(&self) -> Option<Simple> {
        match self.1 {
            Rule::Call(_, parameters, _) => parameters.first().copied(),
            Rule::Unary(_, first, _) | Rule::Identity(first) => Some(first),
            Rule::Binary(_) => Some(Simple::Float),
            Rule::Print(..) => None,
            Rule::Special(_, first, _) => first,
        }
    }

    /// What the first argument must be, as a message asks for it.
    pub fn subject(&self) -> &'static str {
        describe(&match self.first() {
            Some(Simple::Int) => TypeKind::Int,
            Some(Simple::Float) => TypeKind::Float,
            Some(Simple::Bool) => TypeKind::Bool,
            Some(Simple::Str) => TypeKind::Str,
            Some(Simple::AnyMap) => TypeKind::Map(TypeId::INVALID, TypeId::INVALID),
            _ => TypeKind::Bytes,
        })
    }
}
