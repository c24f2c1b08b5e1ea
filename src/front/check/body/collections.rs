//! Checks the literals of arrays and maps, indexing and slicing.

use super::{BodyChecker, Hint};
use crate::front::check::table::{Nil, Sort};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Expression, Kind, Place, Slice};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    fn element_hint(&mut self, hint: Hint) -> Hint {
        match self.hinted_kind(hint) {
            Some(TypeKind::Array(element)) => hint.of_part(Some(element)),
            _ => Hint::None,
        }
    }

    /// Checks the parts of a literal that are to share a type.
    fn parts<'e>(
        &mut self,
        parts: impl Iterator<Item = &'e ast::Expression>,
        hint: Hint,
    ) -> Vec<Expression> {
        let mut checked: Vec<Expression> = Vec::new();
        for part in parts {
            // In `[|x: int| x, |y| y]`, the first part says what the second takes.
            let takes_hint = matches!(
                part.kind,
                ExpressionKind::Array(_) | ExpressionKind::Map(_) | ExpressionKind::Closure(_)
            );
            let hint = match (hint, checked.first()) {
                (Hint::None, Some(first)) if takes_hint => Hint::Like(first.ty),
                _ => hint,
            };
            checked.push(self.value(part, hint));
        }
        checked
    }

    /// Fits the parts of a literal to one type, which is open if there are none.
    fn shared_type(&mut self, parts: &mut [Expression], hint: Hint, span: Span) -> TypeId {
        if parts.is_empty() {
            return hint.ty().unwrap_or_else(|| self.open_type(span));
        }
        self.join(parts, hint)
    }

    pub(super) fn array(
        &mut self,
        elements: &[ast::Expression],
        hint: Hint,
        span: Span,
    ) -> Expression {
        let hint = self.element_hint(hint);
        let mut elements = self.parts(elements.iter(), hint);
        let element = self.shared_type(&mut elements, hint, span);
        Expression {
            kind: Kind::Array(elements),
            ty: self.unit.compound(TypeKind::Array(element), span),
            span,
        }
    }

    pub(super) fn repeat(
        &mut self,
        element: &ast::Expression,
        count: &ast::Expression,
        hint: Hint,
        span: Span,
    ) -> Expression {
        let hint = self.element_hint(hint);
        let mut elements = [self.value(element, hint)];
        let element = self.join(&mut elements, hint);
        let count = self.expect(count, TypeId::INT, None);
        let kind = Kind::Repeat(Box::new(elements[0].take()), Box::new(count));
        Expression { kind, ty: self.unit.compound(TypeKind::Array(element), span), span }
    }

    pub(super) fn map(
        &mut self,
        entries: &[(ast::Expression, ast::Expression)],
        hint: Hint,
        span: Span,
    ) -> Expression {
        let [key_hint, value_hint] = match self.hinted_kind(hint) {
            Some(TypeKind::Map(key, value)) => [key, value].map(|ty| hint.of_part(Some(ty))),
            _ => [Hint::None; 2],
        };
        let keys = self.parts(entries.iter().map(|entry| &entry.0), key_hint);
        let mut keys: Vec<_> = keys.into_iter().map(|key| self.present(key)).collect();
        let key = self.shared_type(&mut keys, key_hint, span);
        let mut values = self.parts(entries.iter().map(|entry| &entry.1), value_hint);
        let value = self.shared_type(&mut values, value_hint, span);
        let key = self.key_type(key, keys.first().map_or(span, |first| first.span));
        let entries = keys.into_iter().zip(values).collect();
        Expression {
            kind: Kind::Map(entries),
            ty: self.unit.compound(TypeKind::Map(key, value), span),
            span,
        }
    }

    /// Unwraps a value, as soon as it is known whether it is an optional.
    fn present(&mut self, value: Expression) -> Expression {
        let value = self.unwrap(value);
        match self.wait_for_hint(Hint::Wanted(value.ty)) {
            Some(wait) => self.defer(wait, value.span, move |this| this.present(value)),
            None => value,
        }
    }

    pub(super) fn index(&mut self, base: Expression, index: Expression, span: Span) -> Expression {
        let base = self.unwrap(base);
        if let Some(wait) = self.wait_for(base.ty) {
            return self.defer(wait, span, move |this| this.index(base, index, span));
        }
        let (key, ty) = match self.kind(base.ty) {
            TypeKind::Array(element) => (TypeId::INT, element),
            TypeKind::Str | TypeKind::Bytes => (TypeId::INT, TypeId::INT),
            TypeKind::Map(key, value) => (key, value),
            TypeKind::Tuple(_) => (
                TypeId::INVALID,
                self.reject_type_of(&base, "cannot be indexed: write `.0`, `.1`").ty,
            ),
            _ => (TypeId::INVALID, self.reject_type_of(&base, "cannot be indexed").ty),
        };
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

    /// The same type, if it can be a map's key. One that is still open is judged once it is known.
    fn key_type(&mut self, ty: TypeId, span: Span) -> TypeId {
        let ty = self.resolve(ty);
        self.note_key(ty);
        if !self.types().has_unknown(ty) {
            return self.unit.key_type(ty, span);
        }
        self.when_known(ty, move |this, ty| {
            // An earlier use of the same map may have reported it.
            if !this.unit.has_errors() {
                this.unit.key_type(ty, span);
            }
        });
        ty
    }

    pub(super) fn note_key(&mut self, ty: TypeId) {
        if let Some(unknown) = self.types().as_unknown(ty) {
            self.unit.table.note_key(unknown);
        }
        self.decide_all(ty, Sort::is_widened, Nil::Excluded);
    }

    pub(super) fn slice(
        &mut self,
        base: &ast::Expression,
        slice: &ast::Slice,
        span: Span,
    ) -> Expression {
        let base = self.value(base, Hint::None);
        let [start, end] = [&slice.start, &slice.end]
            .map(|bound| bound.as_ref().map(|bound| self.expect(bound, TypeId::INT, None)));
        self.checked_slice(Slice { base, start, end, is_inclusive: slice.is_inclusive }, span)
    }

    fn checked_slice(&mut self, mut slice: Slice, span: Span) -> Expression {
        slice.base = self.unwrap(slice.base);
        let ty = slice.base.ty;
        if let Some(wait) = self.wait_for(ty) {
            return self.defer(wait, span, move |this| this.checked_slice(slice, span));
        }
        if !matches!(self.kind(ty), TypeKind::Array(_) | TypeKind::Bytes | TypeKind::Str) {
            return self.reject_type_of(&slice.base, "cannot be sliced");
        }
        Expression { kind: Kind::Slice(Box::new(slice)), ty, span }
    }
}
