//! Checks the making of tuples, structs and variants.

use super::arguments::{Call, visible};
use super::{BodyChecker, Hint};
use crate::front::syntax::ast;
use crate::front::typed::{Expression, Kind};
use crate::source::Span;
use crate::types::{Definition, TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    pub(super) fn tuple(
        &mut self,
        parts: &[ast::Expression],
        hint: Hint,
        span: Span,
    ) -> Expression {
        let hints = match self.hinted_kind(hint) {
            Some(TypeKind::Tuple(types)) if types.len() == parts.len() => types,
            _ => Box::default(),
        };
        let mut checked = Vec::new();
        for (number, part) in parts.iter().enumerate() {
            checked.push((number, self.value(part, hint.of_part(hints.get(number).copied()))));
        }
        let ty = self
            .unit
            .compound(TypeKind::Tuple(checked.iter().map(|part| part.1.ty).collect()), span);
        Expression { kind: Kind::New(0, checked), ty, span }
    }

    /// The type of a new value: the one that is wanted, or else one with open type arguments.
    fn instance_for(&mut self, id: Definition, hint: Hint, place: Span) -> TypeId {
        let arguments = match self.hinted_kind(hint) {
            Some(TypeKind::Struct(own, arguments) | TypeKind::Enum(own, arguments))
                if own == id =>
            {
                arguments
            }
            _ => {
                let count = self.types().definitions[id].parameter_count;
                (0..count).map(|_| self.open_type(place)).collect()
            }
        };
        self.types_mut().instance(id, arguments)
    }

    /// A variant that is not called: a value if it has no payload, and else a function.
    pub(super) fn variant_value(
        &mut self,
        id: Definition,
        tag: usize,
        span: Span,
        hint: Hint,
    ) -> Expression {
        if self.types().definitions[id].variants[tag].fields.is_empty() {
            return Expression {
                kind: Kind::New(tag, Vec::new()),
                ty: self.instance_for(id, hint, span),
                span,
            };
        }
        let result = hint.of_part(self.wanted_function(hint).map(|(_, result)| result));
        let ty = self.instance_for(id, result, span);
        let payload = self.types_mut().fields(ty, tag).into();
        self.forwarding_closure(span, payload, None, |this, call| {
            this.construct(id, tag, call, Hint::Wanted(ty))
        })
    }

    pub(super) fn construct(
        &mut self,
        id: Definition,
        tag: usize,
        call: Call,
        hint: Hint,
    ) -> Expression {
        if self.types().definitions[id].parameter_count > 0
            && let Some(wait) = self.wait_for_hint(hint)
        {
            return self
                .defer_call(wait, call, move |this, call| this.construct(id, tag, call, hint));
        }
        let (ty, span) = (self.instance_for(id, hint, call.name), call.span);
        let parts = if self.types().definitions[id].is_enum {
            self.payload(id, tag, ty, call)
        } else {
            let fields = self.fields(id, ty, span);
            self.actuals(call, &fields)
        };
        let Some(parts) = parts else { return Expression::invalid(span) };
        let ty = self.resolve(ty);
        Expression { kind: Kind::New(tag, parts), ty: self.unit.within_limits(ty, span), span }
    }

    fn payload(
        &mut self,
        id: Definition,
        tag: usize,
        ty: TypeId,
        call: Call,
    ) -> Option<Vec<(usize, Expression)>> {
        let (types, mut wanted) = (self.types_mut().fields(ty, tag), Vec::new());
        let declaration = self.types().definitions[id].variants[tag].span;
        if !self.has_count(&call, types.len()..=types.len(), declaration) {
            self.invalid_call(call);
            return None;
        }
        for (number, ty) in types.into_iter().enumerate() {
            let declaration = self.types().definitions[id].variants[tag].fields[number].span;
            let because = Some((visible(declaration), "the field is declared here"));
            wanted.push((self.unit.within_limits(ty, call.span), because));
        }
        Some(self.arguments(call, &wanted).into_iter().enumerate().collect())
    }
}
