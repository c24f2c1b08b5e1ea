//! Shapes as they are written, and fitting an expression to the shape that is wanted.

use super::Checker;
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, TypeName, TypeNameKind};
use crate::front::typed::{Expression, Kind, Place};
use crate::ir::Binary;
use crate::limits;
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{TypeId, TypeKind};

const PRIMITIVES: [(&str, TypeId); 4] =
    [("int", TypeId::INT), ("float", TypeId::FLOAT), ("bool", TypeId::BOOL), ("str", TypeId::STR)];

/// The names of a generic function's type parameters, with what they stand for.
pub type Generics<'a> = Vec<(&'a str, TypeId)>;

/// The place that asks for a shape, and what to say there.
pub type Because = Option<(Span, &'static str)>;

pub fn is_primitive(name: &str) -> bool {
    PRIMITIVES.iter().any(|primitive| primitive.0 == name)
}

impl<'a> Checker<'a> {
    pub(super) fn shape_of(&mut self, name: &TypeName, generics: &Generics) -> TypeId {
        let kind = match &name.kind {
            TypeNameKind::Named => return self.named_shape(name.span, generics),
            TypeNameKind::Array(element) => TypeKind::Array(self.shape_of(element, generics)),
            TypeNameKind::Map(key, value) => {
                let shape = self.shape_of(key, generics);
                TypeKind::Map(self.key_shape(shape, key.span), self.shape_of(value, generics))
            }
            TypeNameKind::Optional(inner) => {
                let inner = self.shape_of(inner, generics);
                return self.nilable(inner, name.span);
            }
            TypeNameKind::Function(parameters, result) => TypeKind::Function(
                parameters.iter().map(|parameter| self.shape_of(parameter, generics)).collect(),
                result.as_ref().map_or(TypeId::NOTHING, |result| self.shape_of(result, generics)),
            ),
        };
        self.compound(kind, name.span)
    }

    fn named_shape(&mut self, span: Span, generics: &Generics) -> TypeId {
        let name = self.text(span);
        if let Some(&(_, shape)) = generics.iter().chain(&PRIMITIVES).find(|known| known.0 == name)
        {
            return shape;
        }
        let help = match (self.struct_named(name, span), name) {
            (Some(Item::Struct(id)), _) => {
                return self.module.data.types.intern(TypeKind::Struct(id));
            }
            (Some(Item::Invalid), _) => return TypeId::INVALID,
            (_, "i64" | "i32" | "u64" | "usize" | "long" | "integer" | "char") => Some("int"),
            (_, "f64" | "f32" | "double" | "number") => Some("float"),
            (_, "string" | "String") => Some("str"),
            (_, "boolean") => Some("bool"),
            _ => nearest(
                name,
                self.module
                    .data
                    .types
                    .structs
                    .values()
                    .map(|it| &*it.name)
                    .chain(PRIMITIVES.map(|it| it.0)),
            ),
        };
        let help = help.map(|near| format!("did you mean `{near}`?"));
        self.reject(Diagnostic::new(span, format!("unknown type `{name}`")).maybe_help(help)).shape
    }

    /// The struct that a type's name stands for, even where a variable hides it.
    fn struct_named(&self, name: &str, span: Span) -> Option<Item> {
        let mut place = span.start;
        loop {
            match self.declarations.look_up(name, place, false)? {
                Item::Global(global) => place = self.declarations.globals[global].span.start,
                item => return Some(item),
            }
        }
    }

    pub(super) fn signature(&mut self, function: &ast::Function, generics: &Generics) -> TypeId {
        let parameters = function
            .parameters
            .iter()
            .map(|parameter| self.shape_of(&parameter.ty, generics))
            .collect();
        let result = function
            .result
            .as_ref()
            .map_or(TypeId::NOTHING, |result| self.shape_of(result, generics));
        self.module.data.types.intern(TypeKind::Function(parameters, result))
    }

    /// A shape with parts, unless it nests too deeply.
    pub(super) fn compound(&mut self, kind: TypeKind, span: Span) -> TypeId {
        let shape = self.module.data.types.intern(kind);
        if self.module.data.types.depth(shape) <= limits::NESTING {
            return shape;
        }
        self.reject(Diagnostic::new(
            span,
            format!("this type is past the nesting limit of {} levels", limits::NESTING),
        ))
        .shape
    }

    pub(super) fn optional(&mut self, inner: TypeId) -> TypeId {
        match self.kind(inner) {
            TypeKind::Optional(_) | TypeKind::Invalid => inner,
            _ => self.module.data.types.intern(TypeKind::Optional(inner)),
        }
    }

    /// `inner?`, if there is such a shape.
    pub(super) fn nilable(&mut self, inner: TypeId, span: Span) -> TypeId {
        if !matches!(
            self.kind(inner),
            TypeKind::Int | TypeKind::Float | TypeKind::Bool | TypeKind::Function(..)
        ) {
            return self.optional(inner);
        }
        let error = Diagnostic::new(span, format!("{} cannot be nil", self.show(inner)));
        self.reject(error.help("only strings, arrays, maps and structs can")).shape
    }

    /// A shape without its `?`.
    pub(super) fn plain(&self, shape: TypeId) -> TypeId {
        if let TypeKind::Optional(inner) = self.kind(shape) { inner } else { shape }
    }

    pub(super) fn key_shape(&mut self, shape: TypeId, span: Span) -> TypeId {
        if matches!(
            self.kind(shape),
            TypeKind::Int
                | TypeKind::Bool
                | TypeKind::Str
                | TypeKind::Invalid
                | TypeKind::Unknown(_)
        ) {
            return shape;
        }
        let error =
            Diagnostic::new(span, format!("{} cannot be the key of a map", self.show(shape)));
        self.reject(error.help("a key is an `int`, a `bool` or a `str`")).shape
    }

    /// Checks an expression that must have a given shape.
    pub(super) fn expect(
        &mut self,
        expression: &ast::Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let wanted = self.resolve(wanted);
        let checked = self.expression(expression, Some(wanted));
        self.coerce(checked, wanted, because)
    }

    /// A `T?` as a `T`, with a check at run time. Anything else as it is.
    pub(super) fn unwrap(&mut self, expression: Expression) -> Expression {
        let shape = self.resolve(expression.shape);
        let TypeKind::Optional(shape) = self.kind(shape) else { return expression };
        Expression { shape, span: expression.span, kind: Kind::Unwrap(Box::new(expression)) }
    }

    pub(super) fn coerce(
        &mut self,
        mut expression: Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let (found, wanted) = (self.resolve(expression.shape), self.resolve(wanted));
        if found == wanted {
            return expression;
        }
        let is_fit = match (self.kind(found), self.kind(wanted), &expression.kind) {
            (_, TypeKind::Float, &Kind::IntLiteral(number)) => {
                return Expression {
                    kind: Kind::Bits((number as f64).to_bits()),
                    shape: wanted,
                    ..expression
                };
            }
            _ if expression.never_returns() => {
                return Expression { shape: self.settle(wanted), ..expression };
            }
            (
                TypeKind::Optional(_),
                TypeKind::Optional(_) | TypeKind::Unknown(_) | TypeKind::Invalid,
                _,
            ) => self.unify(found, wanted),
            (TypeKind::Optional(_), _, Kind::Bits(_)) => false,
            (TypeKind::Optional(inner), ..) if self.unify(inner, wanted) => {
                expression = self.unwrap(expression);
                true
            }
            (TypeKind::Optional(_), ..) => false,
            (_, TypeKind::Optional(inner), _) => self.unify(found, inner),
            _ => self.unify(found, wanted),
        };
        if is_fit { expression } else { self.mismatch(&expression, wanted, because) }
    }

    fn mismatch(
        &mut self,
        expression: &Expression,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let is_nil = matches!(expression.kind, Kind::Bits(_))
            && self.plain(expression.shape) != expression.shape;
        let (name, found) = (
            self.show(wanted),
            if is_nil { "`nil`".to_owned() } else { self.show(expression.shape) },
        );
        let (span, label) = because.unwrap_or_default();
        let help = match wanted {
            _ if is_nil && wanted > TypeId::BOOL => Some(format!(
                "only a type with `?` can be nil, as in {}?`",
                name.trim_end_matches('`')
            )),
            _ => self.conversion_hint(expression, wanted),
        };
        let message = match self.kind(wanted) {
            TypeKind::Unknown(_) if expression.shape != TypeId::NOTHING => {
                "the type of this would have to contain itself".to_owned()
            }
            _ if name == found => format!("this is another {name}: its struct was declared again"),
            _ => format!("expected {name}, but found {found}"),
        };
        let error = Diagnostic::new(expression.span, message)
            .label(format!("this is {found}"))
            .also(span, label);
        self.reject(error.maybe_help(help))
    }

    pub(super) fn conversion_hint(
        &self,
        expression: &Expression,
        wanted: TypeId,
    ) -> Option<String> {
        let text = Some(self.text(expression.span)).filter(|text| text.len() < 30).unwrap_or("…");
        let convert = |function| format!("nothing converts by itself: write `{function}({text})`");
        Some(match (&expression.kind, expression.shape, wanted) {
            (Kind::String(_), ..) | (Kind::Bits(_), TypeId::FLOAT, TypeId::INT) => return None,
            (Kind::Read(Place::Index(base, _)), _, TypeId::STR) if base.shape == TypeId::STR => {
                "an element of a string is a byte: compare it with a character such as `'a'`, or take a slice `s[i..i + 1]`".to_owned()
            }
            (Kind::Chain(_, links), TypeId::INT, TypeId::FLOAT) if links.iter().any(|link| link.binary == Binary::Divide) => {
                "`/` on ints drops the fraction: convert its operands with `float(…)`".to_owned()
            }
            (_, TypeId::INT | TypeId::STR, TypeId::FLOAT) => convert("float"),
            (_, TypeId::FLOAT | TypeId::STR | TypeId::BOOL, TypeId::INT) => convert("int"),
            (_, TypeId::INT | TypeId::FLOAT | TypeId::BOOL, TypeId::STR) => convert("str"),
            (_, TypeId::INT, TypeId::BOOL) => format!("compare it: `{text} != 0`"),
            (_, found, TypeId::BOOL) if self.plain(found) != found => format!("compare it: `{text} != nil`"),
            _ => return None,
        })
    }

    /// Brings expressions to one shape: the one that is wanted, or else the one that all fit.
    pub(super) fn join(
        &mut self,
        expressions: Vec<Expression>,
        wanted: Option<TypeId>,
    ) -> (Vec<Expression>, TypeId) {
        let strength = |it: &&Expression| {
            (
                !it.never_returns(),
                !matches!(it.kind, Kind::IntLiteral(_)),
                self.plain(it.shape) != it.shape,
            )
        };
        let model = expressions.iter().rev().max_by_key(strength);
        let (shape, because) =
            match (wanted.filter(|&wanted| !self.module.data.types.has_unknown(wanted)), model) {
                (None, Some(model)) => (model.shape, Some((model.span, "it must be like this"))),
                (wanted, _) => (wanted.unwrap_or(TypeId::INVALID), None),
            };
        (
            expressions
                .into_iter()
                .map(|expression| self.coerce(expression, shape, because))
                .collect(),
            shape,
        )
    }
}
