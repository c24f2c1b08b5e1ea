//! Expressions of any type: literals, operators, closures and calls.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::rc::Rc;

use super::branches::braced;
use super::places::{Path, unwrapped};
use super::types::Type;
use super::values::{Function, Step, Value, World, fail, shared};
use super::{Code, Exits, Generator, holes};
use crate::ir::print::list;

type Comparison = (&'static str, fn(Option<Ordering>) -> bool);
const COMPARISONS: [Comparison; 6] = [
    ("==", |order| order == Some(Equal)),
    ("!=", |order| order != Some(Equal)),
    ("<", |order| order == Some(Less)),
    (">", |order| order == Some(Greater)),
    ("<=", |order| matches!(order, Some(Less | Equal))),
    (">=", |order| matches!(order, Some(Greater | Equal))),
];

/// The operators that take two values of a type and give a third.
pub fn operators(ty: &Type) -> &'static [&'static str] {
    match ty {
        Type::Int => &["+", "+", "+", "-", "*", "^", "/", "%"],
        Type::Float => &["+", "-", "*"],
        Type::Str | Type::Bytes | Type::Array(_) => &["+"],
        _ => &[],
    }
}

pub fn operate(world: &mut World, operator: &str, one: &Value, other: &Value) -> Step<Value> {
    use Value::{Float, Int, Str};
    Ok(match (one, operator, other) {
        (_, "/" | "%", Int(0)) => return fail("division by zero"),
        (Int(a), "+", Int(b)) => Int(a.wrapping_add(*b)),
        (Int(a), "-", Int(b)) => Int(a.wrapping_sub(*b)),
        (Int(a), "*", Int(b)) => Int(a.wrapping_mul(*b)),
        (Int(a), "/", Int(b)) => Int(a.wrapping_div(*b)),
        (Int(a), "%", Int(b)) => Int(a.wrapping_rem(*b)),
        (Int(a), _, Int(b)) => Int(a ^ b),
        (Float(a), "+", Float(b)) => Float(a + b),
        (Float(a), "-", Float(b)) => Float(a - b),
        (Float(a), _, Float(b)) => Float(a * b),
        (Str(a), _, Str(b)) => {
            world.spend((a.len() + b.len()) / 16)?;
            Str(format!("{a}{b}").into())
        }
        _ => {
            let elements = [one.elements(), other.elements()].concat();
            world.spend(elements.len())?;
            one.with_elements(elements)
        }
    })
}

/// Whether any expression for this type has it, even where no type is wanted.
fn is_evident(ty: &Type) -> bool {
    match ty {
        Type::Tuple(parts) => parts.iter().all(is_evident),
        Type::Named(_, argument) => argument.is_none(),
        _ => matches!(ty, Type::Int | Type::Float | Type::Bool | Type::Str | Type::Bytes),
    }
}

impl Generator {
    pub const TEXTS: [&str; 6] = ["", "a", "b", "ab", "é\n", "a text of more than sixteen bytes"];

    /// An expression for a place that wants this type. A `T?` may stand for a `T` there.
    pub(super) fn fitting(&mut self, ty: &Type, depth: usize) -> Code {
        if !matches!(ty, Type::Optional(_))
            && self.pen.one_in(6)
            && let Some(optional) = self.reading(&ty.clone().optional(), depth)
        {
            return Code::strict("$", [optional], |_, it| unwrapped(&it[0]));
        }
        self.expression(ty, depth)
    }

    /// An expression that has this type wherever it stands.
    pub(super) fn exact(&mut self, ty: &Type, depth: usize) -> Code {
        if is_evident(ty) {
            return self.expression(ty, depth);
        }
        if !self.pen.one_in(4)
            && let Some(reading) = self.reading(ty, depth)
        {
            return reading;
        }
        if let Type::Function(parameters, result) = ty {
            return self.closure(parameters, result, true, depth);
        }
        if !self.ascribed.contains(ty) {
            self.ascribed.push(ty.clone());
        }
        let number = self.ascribed.iter().position(|it| it == ty).expect("it is there by now");
        self.expression(ty, depth).within(&format!("as{number}($)"))
    }

    pub(super) fn expression(&mut self, ty: &Type, depth: usize) -> Code {
        let below = depth.saturating_sub(1);
        let code = match self.pen.below(if depth == 0 { 7 } else { 22 }) {
            0..=4 => self.reading(ty, depth),
            7 => Some(self.branching(Some(ty), below).within("($)")),
            8 => self.coalescing(ty, below),
            9 | 10 => self.call(Some(ty), below),
            11..=13 => self.library_value(ty, below),
            18 => Some(self.interrupted(ty, below)),
            14..=17 if *ty == Type::Bool => Some(self.condition(below)),
            14..=17 => self.operation(ty, below),
            _ => None,
        };
        code.unwrap_or_else(|| self.literal(ty, depth))
    }

    /// A value that is computed after an assignment, while earlier operands wait.
    pub(super) fn interrupted(&mut self, ty: &Type, depth: usize) -> Code {
        let block = braced(vec![self.assignment(depth), self.expression(ty, depth)]);
        block.within("(if v0 == 1 $ else { panic(\"never\") })")
    }

    fn operation(&mut self, ty: &Type, depth: usize) -> Option<Code> {
        let &operator = self.pen.dice.choice(operators(ty))?;
        let operands = [self.exact(ty, depth), self.exact(ty, depth)];
        Some(Code::strict(&format!("($ {operator} $)"), operands, move |world, it| {
            operate(world, operator, &it[0], &it[1])
        }))
    }

    pub(super) fn condition(&mut self, depth: usize) -> Code {
        if depth > 0 && self.pen.one_in(5) {
            let [one, other] = [(); 2].map(|()| self.expression(&Type::Bool, depth));
            let (operator, decisive) = self.pen.pick(&[("&&", false), ("||", true)]);
            return Code::new(format!("({} {operator} {})", one.text, other.text), move |world| {
                let first = (one.run)(world)?;
                if first.is_true() == decisive { Ok(first) } else { (other.run)(world) }
            });
        }
        if self.pen.one_in(4)
            && let Some(path) = self.path(|path| matches!(path.ty, Type::Optional(_)))
        {
            let operand = [self.place(&path, 0).read()];
            return Code::strict("($ != nil)", operand, |_, it| Ok(Value::Bool(!it[0].is_nil())));
        }
        let ty = self.type_that(Self::has_equality);
        let comparisons = &COMPARISONS[..if self.has_order(&ty) { 6 } else { 2 }];
        let (operator, holds) = self.pen.pick(comparisons);
        let operands = [self.exact(&ty, depth), self.exact(&ty, depth)];
        Code::strict(&format!("($ {operator} $)"), operands, move |world, it| {
            Ok(Value::Bool(holds(world.order(&it[0], &it[1])?)))
        })
    }

    fn coalescing(&mut self, ty: &Type, depth: usize) -> Option<Code> {
        let optional = ty.clone().optional();
        let left = self.reading(&optional, depth).or_else(|| self.look_up(ty, depth))?;
        let right = self.exact(ty, depth);
        Some(Code::new(format!("({} ?? {})", left.text, right.text), move |world| {
            let value = (left.run)(world)?;
            if value.is_nil() { (right.run)(world) } else { Ok(value) }
        }))
    }

    /// Calls a function that some variable holds, if one gives the result that is wanted.
    pub(super) fn call(&mut self, wanted: Option<&Type>, depth: usize) -> Option<Code> {
        let gives = |result: &Type| wanted.is_none_or(|wanted| wanted == result);
        let path = self.path(|path| matches!(&path.ty, Type::Function(_, it) if gives(it)))?;
        Some(self.call_of(&path, depth))
    }

    pub(super) fn call_of(&mut self, path: &Path, depth: usize) -> Code {
        let Type::Function(parameters, _) = &path.ty else { unreachable!("it is a function") };
        let mut operands = vec![self.place(path, depth).read()];
        operands.extend(parameters.iter().map(|ty| self.fitting(ty, depth)));
        let shape = format!("$({})", holes(parameters.len()));
        Code::strict(&shape, operands, |world, it| world.call(&it[0], &it[1..]))
    }

    /// A value that is made on the spot. With no depth left, it holds as little as it can.
    pub(super) fn literal(&mut self, ty: &Type, depth: usize) -> Code {
        let (below, count) =
            (depth.saturating_sub(1), if depth == 0 { 0 } else { self.pen.below(5) });
        match ty {
            Type::Int => {
                let number =
                    if self.pen.one_in(4) { self.pen.int() } else { self.pen.dice.i64(0..4) };
                Code::constant(number.to_string(), Value::Int(number))
            }
            Type::Float => match self.pen.pick(&[0.0, -0.0, 1.5, -2.25, 1e300, f64::NAN]) {
                number if number.is_nan() => Code::constant("(0.0 / 0.0)", Value::Float(number)),
                number => Code::constant(format!("{number:?}"), Value::Float(number)),
            },
            Type::Bool => {
                let truth = self.pen.one_in(2);
                Code::constant(truth.to_string(), Value::Bool(truth))
            }
            Type::Str => {
                let text = self.pen.pick(&Self::TEXTS);
                Code::constant(format!("{text:?}"), Value::Str(text.into()))
            }
            Type::Bytes => {
                Code::strict("bytes($)", [self.expression(&Type::Str, below)], |_, it| {
                    Ok(Value::Bytes(shared(
                        it[0].text().bytes().map(|byte| Value::Int(byte.into())),
                    )))
                })
            }
            Type::Optional(inner) if count > 1 || is_scalar(inner) && self.pen.one_in(2) => {
                self.expression(inner, depth)
            }
            Type::Optional(_) => Code::constant("nil", Value::Nil),
            Type::Tuple(types) => {
                let parts: Vec<_> =
                    types.iter().map(|ty| self.part_of_literal(ty, below)).collect();
                let shape = format!("({})", holes(parts.len()));
                Code::strict(&shape, parts, |_, it| Ok(Value::Tuple(it.into())))
            }
            // One this long is not made inline, and is data if its elements are constants.
            Type::Array(element) if count == 3 && self.pen.one_in(3) => {
                let made_constants = std::mem::replace(&mut self.makes_constants, true);
                let elements: Vec<_> = (0..13).map(|_| self.literal(element, 0)).collect();
                self.makes_constants = made_constants;
                Code::strict(&format!("[{}]", holes(13)), elements, |_, it| {
                    Ok(Value::array(it.to_vec()))
                })
            }
            Type::Array(element) if count == 4 => {
                let element = self.expression(element, below);
                Code::new(format!("[{}; 4]", element.text), move |world| {
                    Ok(Value::array(
                        (0..4).map(|_| (element.run)(world)).collect::<Step<Vec<_>>>()?,
                    ))
                })
            }
            Type::Array(element) => {
                let elements: Vec<_> =
                    (0..count).map(|_| self.expression(element, below)).collect();
                let shape = format!("[{}]", holes(count));
                Code::strict(&shape, elements, |_, it| Ok(Value::array(it.to_vec())))
            }
            Type::Map(key, value) => self.map(key, value, count.min(3), below),
            Type::Function(parameters, result) => {
                let is_annotated = self.pen.one_in(2);
                self.closure(parameters, result, is_annotated, depth)
            }
            Type::Named(id, argument) => self.construction(*id, argument, depth),
            Type::Parameter => unreachable!("no value has this type"),
        }
    }

    fn part_of_literal(&mut self, ty: &Type, depth: usize) -> Code {
        if self.makes_constants { self.literal(ty, depth) } else { self.expression(ty, depth) }
    }

    fn map(&mut self, key: &Type, value: &Type, count: usize, depth: usize) -> Code {
        let types = [key, value].repeat(count);
        let operands: Vec<_> =
            types.into_iter().map(|ty| self.part_of_literal(ty, depth)).collect();
        let entries = if count == 0 { ":".to_owned() } else { vec!["$: $"; count].join(", ") };
        Code::strict(&format!("[{entries}]"), operands, |world, it| {
            let map = Value::Map(shared([]));
            for entry in it.chunks(2) {
                world.set(&map, &entry[0], entry[1].clone())?;
            }
            Ok(map)
        })
    }

    fn construction(&mut self, id: usize, argument: &Option<Rc<Type>>, depth: usize) -> Code {
        let variants = self.variants(id, argument);
        // Only the last variant can hold the enum itself.
        let choices = if depth == 0 { (variants.len() - 1).max(1) } else { variants.len() };
        let tag = self.pen.below(choices);
        let mut parts: Vec<_> = variants[tag]
            .iter()
            .map(|ty| self.part_of_literal(ty, depth.saturating_sub(1)))
            .collect();
        let count = parts.len();
        if self.definitions[id].is_enum {
            let payload = if count == 0 { String::new() } else { format!("({})", holes(count)) };
            let shape = format!("T{id}.V{tag}{payload}");
            return Code::strict(&shape, parts, move |_, it| Ok(Value::Variant(tag, it.into())));
        }
        if self.pen.one_in(4) {
            parts.reverse();
            let shape = format!("T{id}({})", list((0..count).rev(), |it| format!("f{it}: $")));
            return Code::strict(&shape, parts, move |_, it| {
                Ok(Value::Struct(id, shared(it.iter().rev().cloned())))
            });
        }
        let shape = format!("T{id}({})", holes(count));
        Code::strict(&shape, parts, move |_, it| Ok(Value::Struct(id, shared(it.to_vec()))))
    }

    /// Unless it `is_annotated`, the place where it stands must say what it takes.
    pub(super) fn closure(
        &mut self,
        parameters: &[Type],
        result: &Type,
        is_annotated: bool,
        depth: usize,
    ) -> Code {
        let below = depth.saturating_sub(1);
        let (text, body) = self.scoped(|this| {
            this.exits = Exits { is_in_loop: false, result: is_annotated.then(|| result.clone()) };
            let names = this.parameters(parameters, is_annotated);
            if is_annotated {
                let body = if depth > 0 && this.pen.one_in(2) {
                    braced(vec![this.assignment(below), this.expression(result, below)])
                } else {
                    this.block(Some(result), below)
                };
                (format!("(|{names}| -> {} {})", this.name(result), body.text), body.run)
            } else {
                let body = this.exact(result, below);
                (format!("(|{names}| {})", body.text), body.run)
            }
        });
        Code::new(text, move |world| {
            let (name, scope) = ("closure".to_owned(), world.scope.clone());
            Ok(Value::Function(Rc::new(Function { name, scope, body: body.clone() })))
        })
    }

    /// Declares parameters, and gives their list.
    pub(super) fn parameters(&mut self, types: &[Type], is_annotated: bool) -> String {
        let mut all = Vec::new();
        for ty in types {
            let name = self.declare(ty.clone(), true);
            all.push(if is_annotated { format!("{name}: {}", self.name(ty)) } else { name });
        }
        all.join(", ")
    }
}

/// Whether a value of this type can be made without going any deeper.
fn is_scalar(ty: &Type) -> bool {
    matches!(ty, Type::Int | Type::Float | Type::Bool | Type::Str)
}
