//! The types of a modelled program. They are made up anew for each, to reach every layout.

use std::rc::Rc;

use super::Generator;
use crate::ir::print::list;

#[derive(Clone, PartialEq)]
pub enum Type {
    Int,
    Float,
    Bool,
    Str,
    Bytes,
    Tuple(Vec<Type>),
    Optional(Rc<Type>),
    Array(Rc<Type>),
    Map(Rc<Type>, Rc<Type>),
    Function(Vec<Type>, Rc<Type>),
    /// The number of a definition, and its argument if it is generic.
    Named(usize, Option<Rc<Type>>),
    Parameter,
}

/// Definition number `n` is called `Tn`, its variants `V0` on, and its fields `f0` on.
pub struct Definition {
    pub is_enum: bool,
    /// A struct has one. The first of an enum never holds that enum.
    variants: Vec<Vec<Type>>,
    /// A struct that is neither assigned to nor compared may be laid out flat.
    pub may_change: bool,
    may_be_compared: bool,
}

impl Type {
    pub fn optional(self) -> Type {
        if let Type::Optional(_) = self { self } else { Type::Optional(self.into()) }
    }

    pub fn array(self) -> Type {
        Type::Array(self.into())
    }

    fn with_argument(&self, argument: &Type) -> Type {
        let put = |ty: &Type| ty.with_argument(argument);
        match self {
            Type::Parameter => argument.clone(),
            Type::Tuple(parts) => Type::Tuple(parts.iter().map(put).collect()),
            Type::Optional(inner) => put(inner).optional(),
            Type::Array(element) => put(element).array(),
            Type::Map(key, value) => Type::Map(key.clone(), put(value).into()),
            Type::Named(id, Some(own)) => Type::Named(*id, Some(put(own).into())),
            _ => self.clone(),
        }
    }
}

impl Generator {
    pub(super) fn invent_types(&mut self) {
        for _ in 0..3 + self.pen.below(4) {
            let ty = match self.pen.below(12) {
                0 | 1 => self.define(false),
                2 | 3 => self.define(true),
                4 | 5 => self.tuple(),
                6 => self.part().optional(),
                7 | 8 => self.part().array(),
                9 => Type::Map(self.key().into(), self.part().into()),
                10 => Type::Function(self.parts(0, 2), self.part().into()),
                _ => self.pen.pick(&[Type::Bytes, Type::Float, Type::Bool]),
            };
            self.types.push(ty);
        }
    }

    /// A type to build another from. The latest is the likeliest, so that types nest.
    fn part(&mut self) -> Type {
        let ty = match self.pen.below(6) {
            0 | 1 => self.pen.pick(&[Type::Int, Type::Int, Type::Float, Type::Bool, Type::Str]),
            2 => self.types[self.types.len() - 1].clone(),
            _ => self.any_type(),
        };
        if self.pen.one_in(6) { ty.optional() } else { ty }
    }

    fn parts(&mut self, least: usize, most: usize) -> Vec<Type> {
        (0..self.pen.dice.usize(least..=most)).map(|_| self.part()).collect()
    }

    fn tuple(&mut self) -> Type {
        // Tuples of tuples would soon be past the limit of parts.
        let is_long = |ty: &Type| self.name(ty).len() > 30;
        let count = if self.types.iter().any(is_long) { 2 } else { 3 };
        if self.pen.one_in(4) {
            return Type::Tuple(vec![self.part(); 2]);
        }
        Type::Tuple(self.parts(2, count))
    }

    fn key(&mut self) -> Type {
        let mut keys = vec![Type::Bool, Type::Tuple(vec![Type::Int, Type::Str])];
        keys.extend(self.types.iter().filter(|ty| self.is_key(ty)).cloned());
        self.pen.pick(&keys)
    }

    pub fn any_type(&mut self) -> Type {
        self.pen.pick(&self.types)
    }

    /// One of the program's types that passes a test. `int` must pass it.
    pub(super) fn type_that(&mut self, test: fn(&Self, &Type) -> bool) -> Type {
        let passing: Vec<_> = self.types.iter().filter(|ty| test(self, ty)).cloned().collect();
        self.pen.pick(&passing)
    }

    /// Declares a struct or an enum, and gives an instance of it.
    fn define(&mut self, is_enum: bool) -> Type {
        let (id, is_generic) = (self.definitions.len(), self.pen.one_in(3));
        let itself = Type::Named(id, is_generic.then(|| Type::Parameter.into()));
        let mut variants: Vec<Vec<Type>> = match is_enum {
            true if self.pen.one_in(5) => vec![Vec::new(); 1 + self.pen.below(9)],
            true => (0..2 + self.pen.below(3)).map(|_| self.parts(0, 2)).collect(),
            false => vec![self.parts(1, 4)],
        };
        let last = variants.len() - 1;
        if is_generic {
            let field = [Type::Parameter, Type::Parameter.optional(), Type::Parameter.array()];
            variants[self.pen.below(last + 1)].push(self.pen.pick(&field));
        }
        if self.pen.one_in(3) {
            let fields =
                [itself.clone().array(), itself.clone().optional(), itself.clone(), itself];
            variants[last].push(self.pen.pick(&fields[..if last == 0 { 2 } else { 4 }]));
        }
        let (may_change, may_be_compared) = (self.pen.one_in(2), self.pen.one_in(3));
        self.definitions.push(Definition { is_enum, variants, may_change, may_be_compared });
        self.pen.line(self.declaration(id, is_generic));
        Type::Named(id, is_generic.then(|| self.part().into()))
    }

    fn declaration(&self, id: usize, is_generic: bool) -> String {
        let (definition, generics) = (&self.definitions[id], if is_generic { "<P>" } else { "" });
        if !definition.is_enum {
            let fields = definition.variants[0].iter().enumerate();
            let fields = list(fields, |(number, ty)| format!("f{number}: {}", self.name(ty)));
            return format!("struct T{id}{generics} {{ {fields} }}");
        }
        let variant = |(tag, payload): (usize, &Vec<Type>)| match payload.len() {
            0 => format!("V{tag}"),
            _ => format!("V{tag}({})", list(payload, |ty| self.name(ty))),
        };
        format!(
            "enum T{id}{generics} {{ {} }}",
            list(definition.variants.iter().enumerate(), variant)
        )
    }

    pub fn name(&self, ty: &Type) -> String {
        let names = |types: &[Type]| list(types, |ty| self.name(ty));
        match ty {
            Type::Int => "int".to_owned(),
            Type::Float => "float".to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Str => "str".to_owned(),
            Type::Bytes => "bytes".to_owned(),
            Type::Parameter => "P".to_owned(),
            Type::Tuple(parts) => format!("({})", names(parts)),
            Type::Optional(inner) if let Type::Function(..) = **inner => {
                format!("({})?", self.name(inner))
            }
            Type::Optional(inner) => format!("{}?", self.name(inner)),
            Type::Array(element) => format!("[{}]", self.name(element)),
            Type::Map(key, value) => format!("[{}: {}]", self.name(key), self.name(value)),
            Type::Function(parameters, result) => {
                format!("fn({}) -> {}", names(parameters), self.name(result))
            }
            Type::Named(id, None) => format!("T{id}"),
            Type::Named(id, Some(argument)) => format!("T{id}<{}>", self.name(argument)),
        }
    }

    /// The types of a struct's fields, or of each of an enum's payloads.
    pub fn variants(&self, id: usize, argument: &Option<Rc<Type>>) -> Vec<Vec<Type>> {
        let argument = argument.as_deref().unwrap_or(&Type::Parameter);
        let fields =
            |types: &Vec<Type>| types.iter().map(|ty| ty.with_argument(argument)).collect();
        self.definitions[id].variants.iter().map(fields).collect()
    }

    /// Whether a test holds of a type and of all that a comparison would reach in it.
    fn holds_throughout(&self, ty: &Type, test: impl Fn(&Type) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![ty.clone()], Vec::new());
        while let Some(ty) = pending.pop() {
            match &ty {
                _ if seen.contains(&ty) => continue,
                Type::Tuple(parts) => pending.extend_from_slice(parts),
                Type::Optional(inner) | Type::Array(inner) | Type::Map(_, inner) => {
                    pending.push((**inner).clone())
                }
                Type::Named(id, argument) if self.definitions[*id].is_enum => {
                    pending.extend(self.variants(*id, argument).concat())
                }
                _ => {}
            }
            seen.push(ty);
        }
        seen.iter().all(test)
    }

    pub fn is_enum(&self, ty: &Type) -> bool {
        matches!(ty, &Type::Named(id, _) if self.definitions[id].is_enum)
    }

    fn is_key(&self, ty: &Type) -> bool {
        self.holds_throughout(ty, |ty| {
            matches!(ty, Type::Int | Type::Bool | Type::Str | Type::Tuple(_)) || self.is_enum(ty)
        })
    }

    pub(super) fn has_equality(&self, ty: &Type) -> bool {
        self.holds_throughout(ty, |ty| match ty {
            &Type::Named(id, _) => self.is_enum(ty) || self.definitions[id].may_be_compared,
            _ => !matches!(ty, Type::Function(..)),
        })
    }

    pub(super) fn has_order(&self, ty: &Type) -> bool {
        let is_ordered = |ty: &Type| {
            self.is_enum(ty) || !matches!(ty, Type::Named(..) | Type::Map(..) | Type::Function(..))
        };
        !matches!(ty, Type::Bool | Type::Optional(_)) && self.holds_throughout(ty, is_ordered)
    }

    /// With a NaN among the elements, the result would depend on how the sort works.
    pub(super) fn can_be_sorted(&self, ty: &Type) -> bool {
        self.has_order(ty) && self.holds_throughout(ty, |ty| *ty != Type::Float)
    }
}
