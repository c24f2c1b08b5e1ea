//! Checks the literals of arrays and maps, indexing and slicing.

use super::Checker;
use crate::front::syntax::ast;
use crate::front::typed::{Callee, Expression, Kind, Link, Place};
use crate::ir::{Binary, Routine};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
    fn element_hint(&self, hint: Option<TypeId>) -> Option<TypeId> {
        if let TypeKind::Array(element) = self.kind(self.plain(hint?)) {
            Some(element)
        } else {
            None
        }
    }

    /// Checks the parts of a literal that share a shape. `number` tells its unknown from others.
    fn alike<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e ast::Expression>,
        hint: Option<TypeId>,
        span: Span,
        number: usize,
    ) -> (Vec<Expression>, TypeId) {
        let mut checked: Vec<Expression> = Vec::new();
        for part in parts {
            // `[[1.5], [2]]` works because a literal takes its hint from the first.
            let is_literal =
                matches!(part.kind, ast::ExpressionKind::Array(_) | ast::ExpressionKind::Map(_));
            let guide = hint.or(checked.first().filter(|_| is_literal).map(|first| first.shape));
            checked.push(self.value(part, guide));
        }
        match checked.is_empty() {
            true => (checked, hint.unwrap_or_else(|| self.unknown(span, number, TypeId::INT))),
            false => self.join(checked, hint),
        }
    }

    pub(super) fn array(
        &mut self,
        elements: &[ast::Expression],
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let (elements, element) = self.alike(elements.iter(), self.element_hint(hint), span, 0);
        Expression {
            kind: Kind::Array(elements),
            shape: self.compound(TypeKind::Array(element), span),
            span,
        }
    }

    pub(super) fn repeat(
        &mut self,
        element: &ast::Expression,
        count: &ast::Expression,
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let (mut elements, shape) =
            self.alike([element].into_iter(), self.element_hint(hint), span, 0);
        let kind = Kind::Repeat(
            Box::new(elements.remove(0)),
            Box::new(self.expect(count, TypeId::INT, None)),
        );
        Expression { kind, shape: self.compound(TypeKind::Array(shape), span), span }
    }

    pub(super) fn map(
        &mut self,
        entries: &[(ast::Expression, ast::Expression)],
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let (key_hint, value_hint) = match hint.map(|hint| self.kind(self.plain(hint))) {
            Some(TypeKind::Map(key, value)) => (Some(key), Some(value)),
            _ => (None, None),
        };
        let (keys, key) = self.alike(entries.iter().map(|entry| &entry.0), key_hint, span, 0);
        let (values, value) = self.alike(entries.iter().map(|entry| &entry.1), value_hint, span, 1);
        let key = self.key_shape(self.plain(key), keys.first().map_or(span, |first| first.span));
        let entries = keys.into_iter().map(|key| self.unwrap(key)).zip(values).collect();
        Expression {
            kind: Kind::Map(entries),
            shape: self.compound(TypeKind::Map(key, value), span),
            span,
        }
    }

    pub(super) fn index(
        &mut self,
        base: &ast::Expression,
        index: &ast::Expression,
        span: Span,
    ) -> Expression {
        let base = self.object(base);
        let (key, shape) = match self.known_kind(&base) {
            TypeKind::Array(element) => (TypeId::INT, element),
            TypeKind::Str => (TypeId::INT, TypeId::INT),
            TypeKind::Map(key, value) => (key, value),
            _ => (TypeId::INVALID, self.refuse(&base, "cannot be indexed").shape),
        };
        let index = self.key(index, key);
        Expression { kind: Kind::Read(Place::Index(Box::new(base), Box::new(index))), shape, span }
    }

    /// A key is never nil, so a `str?` does not teach a map that its keys are optional.
    pub(super) fn key(&mut self, key: &ast::Expression, wanted: TypeId) -> Expression {
        let checked = self.object(key);
        self.coerce(checked, wanted, None)
    }

    pub(super) fn slice(
        &mut self,
        base: &ast::Expression,
        range: &ast::Range,
        span: Span,
    ) -> Expression {
        let base = self.object(base);
        let (start, mut end) = (
            self.expect(&range.start, TypeId::INT, None),
            self.expect(&range.end, TypeId::INT, None),
        );
        if range.is_inclusive {
            let one_more = Link {
                binary: Binary::Add,
                is_swapped: false,
                operand: Expression::int(1, span),
                span,
            };
            end = Expression {
                kind: Kind::Chain(Box::new(end), vec![one_more]),
                shape: TypeId::INT,
                span,
            };
        }
        let routine = match self.known_kind(&base) {
            TypeKind::Array(_) => Routine::SliceArray,
            TypeKind::Str => Routine::Substring,
            _ => return self.refuse(&base, "cannot be sliced"),
        };
        Expression {
            shape: base.shape,
            kind: Kind::Call(Callee::Runtime(routine), vec![base, start, end]),
            span,
        }
    }

    /// Reports that an expression is of the wrong kind, unless its kind is not known.
    pub(super) fn refuse(&mut self, expression: &Expression, complaint: &str) -> Expression {
        self.refuse_with(expression, complaint, None)
    }

    pub(super) fn refuse_with(
        &mut self,
        expression: &Expression,
        complaint: &str,
        help: Option<String>,
    ) -> Expression {
        if self.known_kind(expression) == TypeKind::Invalid {
            return Expression::invalid(expression.span);
        }
        let message = format!("{} {complaint}", self.show(expression.shape));
        self.reject(Diagnostic::new(expression.span, message).maybe_help(help))
    }
}
