//! Checks the literals of arrays and maps, indexing and slicing.

use super::Checker;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Expression, Kind, Place, Slice};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
    /// The kind of value that a hint asks for.
    pub(super) fn hinted_kind(&mut self, hint: Option<TypeId>) -> Option<TypeKind> {
        let hint = self.resolve(hint?);
        Some(self.kind(self.types().non_optional(hint)))
    }

    fn element_hint(&mut self, hint: Option<TypeId>) -> Option<TypeId> {
        if let TypeKind::Array(element) = self.hinted_kind(hint)? { Some(element) } else { None }
    }

    /// Checks the parts of a literal that share a type. `number` tells its unknown from others.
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
            let takes_hint = matches!(
                part.kind,
                ExpressionKind::Array(_) | ExpressionKind::Map(_) | ExpressionKind::Closure(_)
            );
            let guide = hint.or(checked.first().filter(|_| takes_hint).map(|first| first.ty));
            checked.push(self.value(part, guide));
        }
        if checked.is_empty() {
            return (checked, hint.unwrap_or_else(|| self.open_type(span, number)));
        }
        self.join(checked, hint)
    }

    pub(super) fn array(
        &mut self,
        elements: &[ast::Expression],
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let hint = self.element_hint(hint);
        let (elements, element) = self.alike(elements.iter(), hint, span, 0);
        Expression {
            kind: Kind::Array(elements),
            ty: self.compound(TypeKind::Array(element), span),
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
        let hint = self.element_hint(hint);
        let (mut elements, element) = self.alike([element].into_iter(), hint, span, 0);
        let count = self.expect(count, TypeId::INT, None);
        let kind = Kind::Repeat(Box::new(elements.remove(0)), Box::new(count));
        Expression { kind, ty: self.compound(TypeKind::Array(element), span), span }
    }

    pub(super) fn map(
        &mut self,
        entries: &[(ast::Expression, ast::Expression)],
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let (key_hint, value_hint) = match self.hinted_kind(hint) {
            Some(TypeKind::Map(key, value)) => (Some(key), Some(value)),
            _ => (None, None),
        };
        let (keys, key) = self.alike(entries.iter().map(|entry| &entry.0), key_hint, span, 0);
        let (values, value) = self.alike(entries.iter().map(|entry| &entry.1), value_hint, span, 1);
        let place = keys.first().map_or(span, |first| first.span);
        let key = self.key_type(self.types().non_optional(key), place);
        let entries = keys.into_iter().map(|key| self.unwrap(key)).zip(values).collect();
        Expression {
            kind: Kind::Map(entries),
            ty: self.compound(TypeKind::Map(key, value), span),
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
        let (key, ty) = match self.known_kind(base.ty) {
            TypeKind::Array(element) => (TypeId::INT, element),
            TypeKind::Str | TypeKind::Bytes => (TypeId::INT, TypeId::INT),
            TypeKind::Map(key, value) => (key, value),
            TypeKind::Tuple(_) => {
                (TypeId::INVALID, self.refuse(&base, "cannot be indexed: write `.0`, `.1`").ty)
            }
            _ => (TypeId::INVALID, self.refuse(&base, "cannot be indexed").ty),
        };
        let index = self.value(index, None);
        let index = self.key(index, key);
        Expression { kind: Kind::Read(Place::Index(Box::new(base), Box::new(index))), ty, span }
    }

    /// A key is never nil, so a `str?` does not teach a map that its keys are optional.
    pub(super) fn key(&mut self, key: Expression, wanted: TypeId) -> Expression {
        let key = self.unwrap(key);
        // A generic struct's field may be a map whose type of key no one has checked.
        let wanted = match wanted {
            TypeId::INT | TypeId::STR => wanted,
            _ => self.key_type(wanted, key.span),
        };
        self.coerce(key, wanted, None)
    }

    pub(super) fn slice(
        &mut self,
        base: &ast::Expression,
        slice: &ast::Slice,
        span: Span,
    ) -> Expression {
        let base = self.object(base);
        let [start, end] = [&slice.start, &slice.end]
            .map(|bound| bound.as_ref().map(|bound| self.expect(bound, TypeId::INT, None)));
        if !matches!(self.known_kind(base.ty), TypeKind::Array(_) | TypeKind::Bytes | TypeKind::Str)
        {
            return self.refuse(&base, "cannot be sliced");
        }
        let (ty, slice) = (base.ty, Slice { base, start, end, is_inclusive: slice.is_inclusive });
        Expression { kind: Kind::Slice(Box::new(slice)), ty, span }
    }
}
