//! Checks the making of tuples, structs and variants.

use rustc_hash::FxHashMap;

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::check::did_you_mean;
use crate::front::syntax::ast;
use crate::front::typed::{Expression, Kind};
use crate::source::{Diagnostic, Span, nearest};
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
        let Some(numbers) = self.field_numbers(id, tag, &call) else {
            return self.invalid_call(call);
        };
        let (ty, span, mut wanted) =
            (self.instance_for(id, hint, call.name), call.span, Vec::new());
        for (&number, argument) in numbers.iter().zip(&call.arguments) {
            let field = self.types_mut().field(ty, tag, number);
            let field = self.unit.within_limits(field, span);
            if let Some(label) = argument.label {
                self.unit.note_field(label, id, number, field);
            }
            let declaration = self.types().definitions[id].variants[tag].fields[number].span;
            wanted.push((field, Some((declaration, "the field is declared here"))));
        }
        let parts = numbers.into_iter().zip(self.arguments(call, &wanted)).collect();
        let ty = self.resolve(ty);
        Expression { kind: Kind::New(tag, parts), ty: self.unit.within_limits(ty, span), span }
    }

    /// The field that each argument is for, if every field has exactly one.
    fn field_numbers(&mut self, id: Definition, tag: usize, call: &Call) -> Option<Vec<usize>> {
        let data = &self.types().definitions[id];
        let variant = &data.variants[tag];
        let count = variant.fields.len();
        if data.is_enum || call.arguments.iter().all(|argument| argument.label.is_none()) {
            return self.has_count(call, count..=count, variant.span).then(|| (0..count).collect());
        }
        let names = || variant.fields.iter().map(|field| &*field.name);
        let arguments = call.arguments.iter().map(|it| (it.label, it.span));
        let (mut given, mut numbers) = (FxHashMap::default(), Vec::new());
        let mut error = None;
        for (position, (label, span)) in arguments.enumerate() {
            let named = |label| names().position(|name| name == self.text(label));
            let Some(number) = label.map_or((position < count).then_some(position), named) else {
                let (place, name) = (label.unwrap_or(span), self.text(label.unwrap_or(span)));
                let message = match label {
                    Some(_) => format!("`{}` has no field `{name}`", data.name),
                    None => format!("`{}` has no field left for this", data.name),
                };
                error = Some(
                    Diagnostic::new(place, message)
                        .maybe_help(did_you_mean(nearest(name, names()))),
                );
                break;
            };
            if let Some(first) = given.insert(number, span) {
                let message = format!("the field `{}` is given twice", variant.fields[number].name);
                error = Some(Diagnostic::new(span, message).also(first, "first here"));
                break;
            }
            numbers.push(number);
        }
        let missing = || {
            let field = &variant.fields[(0..count).find(|number| !given.contains_key(number))?];
            let message = format!("the field `{}` is missing", field.name);
            Some(Diagnostic::new(call.span, message).also(field.span, "it is declared here"))
        };
        let Some(error) = error.or_else(missing) else { return Some(numbers) };
        self.report(error);
        None
    }
}
