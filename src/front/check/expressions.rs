//! Checks literals, names, fields and the other plain expressions.

use super::Checker;
use super::names::Meaning;
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, ExpressionKind, FormatPart};
use crate::front::syntax::too_large;
use crate::front::typed::{Expression, Kind, Part, Place};
use crate::ir::{Sink, Spec};
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
    /// `hint` is the shape that is wanted, if known. It guides literals, and is not enforced here.
    pub(super) fn expression(
        &mut self,
        expression: &ast::Expression,
        hint: Option<TypeId>,
    ) -> Expression {
        let span = expression.span;
        let typed = |kind, shape| Expression { kind, shape, span };
        let mut checked = match &expression.kind {
            ExpressionKind::Int(number) => match i64::try_from(*number) {
                Ok(number) => typed(Kind::IntLiteral(number), TypeId::INT),
                Err(_) => self.reject(too_large(span)),
            },
            ExpressionKind::Float(number) => typed(Kind::Bits(number.to_bits()), TypeId::FLOAT),
            ExpressionKind::Bool(truth) => typed(Kind::Bits(u64::from(*truth)), TypeId::BOOL),
            ExpressionKind::Nil => typed(Kind::Bits(0), self.nil_shape(span, hint)),
            ExpressionKind::String(text) => typed(Kind::String(text.clone()), TypeId::STR),
            ExpressionKind::Format(parts) => {
                typed(Kind::Format(Sink::String, self.format_parts(parts)), TypeId::STR)
            }
            ExpressionKind::Name => self.name(span, hint),
            ExpressionKind::Prefix(prefix, operand) => self.prefixed(*prefix, operand, span),
            ExpressionKind::Chain(first, links) => self.chain(first, links),
            ExpressionKind::If(arms, otherwise) => self.conditional(arms, otherwise, hint, span),
            ExpressionKind::Call(callee, arguments) => self.call(callee, arguments, span),
            ExpressionKind::Field(base, name) => {
                let base = self.object(base);
                self.field(base, *name, span)
            }
            ExpressionKind::Index(base, index) => self.index(base, index, span),
            ExpressionKind::Slice(base, range) => self.slice(base, range, span),
            ExpressionKind::Array(elements) => self.array(elements, hint, span),
            ExpressionKind::Repeat(element, count) => self.repeat(element, count, hint, span),
            ExpressionKind::Map(entries) => self.map(entries, hint, span),
            ExpressionKind::Invalid => Expression::invalid(span),
        };
        checked.shape = self.settle(checked.shape);
        checked
    }

    /// An expression that must give something.
    pub(super) fn value(
        &mut self,
        expression: &ast::Expression,
        hint: Option<TypeId>,
    ) -> Expression {
        let checked = self.expression(expression, hint);
        if checked.shape == TypeId::NOTHING {
            self.reject(
                Diagnostic::new(checked.span, "this call gives no value")
                    .label("a value is needed here"),
            )
        } else {
            checked
        }
    }

    /// An expression that must not be nil.
    pub(super) fn object(&mut self, expression: &ast::Expression) -> Expression {
        let checked = self.value(expression, None);
        self.unwrap(checked)
    }

    fn nil_shape(&mut self, span: Span, hint: Option<TypeId>) -> TypeId {
        let inner = match hint.filter(|&hint| !matches!(self.kind(hint), TypeKind::Unknown(_))) {
            Some(hint) => self.plain(hint),
            None => self.unknown(span, 0, TypeId::STR),
        };
        self.nilable(inner, span)
    }

    fn format_parts(&mut self, parts: &[FormatPart]) -> Vec<Part> {
        let check = |part: &FormatPart| match part {
            FormatPart::Text(text) => Part::Text(text.clone()),
            FormatPart::Hole(value, spec) => Part::Value(self.formatted(value, *spec), *spec),
        };
        parts.iter().map(check).collect()
    }

    fn formatted(&mut self, value: &ast::Expression, spec: Spec) -> Expression {
        match (spec.decimals, spec.hexadecimal) {
            (None, false) => self.value(value, None),
            (Some(_), false) => self.expect(value, TypeId::FLOAT, None),
            (None, true) => self.expect(value, TypeId::INT, None),
            (Some(_), true) => self.reject(Diagnostic::new(
                value.span,
                "a format spec cannot have both decimals and `x`",
            )),
        }
    }

    fn name(&mut self, span: Span, hint: Option<TypeId>) -> Expression {
        match self.meaning(span, false) {
            Some(meaning) => self.named_value(meaning, span, hint),
            None => self.reject(self.unknown_name(span)),
        }
    }

    pub(super) fn named_value(
        &mut self,
        meaning: Meaning,
        span: Span,
        hint: Option<TypeId>,
    ) -> Expression {
        let (place, shape) = match meaning {
            Meaning::Local(local) => (Place::Local(local), self.scope.locals[local].1),
            Meaning::Item(Item::Global(global)) if self.constant_depth == 0 => {
                let data = &mut self.declarations.globals[global];
                data.is_shared |= self.scope.result.is_some();
                (Place::Global(global), data.shape)
            }
            Meaning::Item(Item::Global(_)) => {
                return self.reject(
                    Diagnostic::new(span, "a constant cannot be computed from a variable")
                        .help("use `let`"),
                );
            }
            Meaning::Constant(constant) => return constant.at(span),
            Meaning::Item(Item::Constant(id)) => return self.constant(id, span).at(span),
            Meaning::Instance(id) => return self.function_value(id, span),
            Meaning::Item(Item::Function(declared)) => {
                return self.declared_as_value(declared, span, hint);
            }
            Meaning::Item(Item::Invalid) => return Expression::invalid(span),
            Meaning::Item(Item::Struct(_) | Item::Host(..)) | Meaning::Builtin(_) => {
                let name = self.text(span);
                let error = Diagnostic::new(
                    span,
                    format!("`{name}` can only be called, as in `{name}(…)`"),
                );
                return self.reject(
                    error.help("to pass it as a value, wrap it in a function of your own"),
                );
            }
        };
        Expression { kind: Kind::Read(place), shape: self.resolve(shape), span }
    }

    fn conditional(
        &mut self,
        arms: &[(ast::Expression, ast::Expression)],
        otherwise: &ast::Expression,
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let conditions: Vec<_> =
            arms.iter().map(|arm| self.expect(&arm.0, TypeId::BOOL, None)).collect();
        let values = arms
            .iter()
            .map(|arm| &arm.1)
            .chain([otherwise])
            .map(|value| self.expression(value, hint))
            .collect();
        let (mut values, shape) = self.join(values, hint);
        let otherwise = Box::new(values.pop().expect("there is an `else`"));
        Expression {
            kind: Kind::If(conditions.into_iter().zip(values).collect(), otherwise),
            shape,
            span,
        }
    }

    /// The number and the shape of a field.
    pub(super) fn field_of(&mut self, base: &Expression, name: &str) -> Option<(usize, TypeId)> {
        let shape = self.resolve(base.shape);
        let TypeKind::Struct(id) = self.kind(self.plain(shape)) else { return None };
        let fields = &self.module.data.types.structs[id].fields;
        fields
            .iter()
            .position(|field| field.name == name)
            .map(|number| (number, fields[number].shape))
    }

    pub(super) fn field(&mut self, base: Expression, name: Span, span: Span) -> Expression {
        let text = self.text(name);
        if let Some((number, shape)) = self.field_of(&base, text) {
            return Expression {
                kind: Kind::Read(Place::Field(Box::new(base), number)),
                shape,
                span,
            };
        }
        let help = match (self.known_kind(&base), text) {
            (TypeKind::Invalid, _) => return Expression::invalid(span),
            (TypeKind::Struct(id), _) => {
                let names =
                    self.module.data.types.structs[id].fields.iter().map(|field| &*field.name);
                let all =
                    || format!("its fields are {}", names.clone().collect::<Vec<_>>().join(", "));
                Some(
                    nearest(text, names.clone())
                        .map_or_else(all, |near| format!("did you mean `{near}`?")),
                )
            }
            (_, "length" | "len" | "size" | "count") => {
                Some(format!("write `len({})`", self.text(base.span)))
            }
            _ => None,
        };
        let error =
            Diagnostic::new(name, format!("{} has no field `{text}`", self.show(base.shape)));
        self.reject(error.maybe_help(help))
    }
}
