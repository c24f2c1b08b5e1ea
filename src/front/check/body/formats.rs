//! Checks formatted strings, and the calls that print.

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::syntax::ast::{self, FormatPart};
use crate::front::typed::{Expression, Kind, Part};
use crate::ir::{Notation, Sink, Spec};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

impl BodyChecker<'_, '_> {
    pub(super) fn formatted_string(&mut self, parts: &[FormatPart], span: Span) -> Expression {
        let check = |part: &FormatPart| match part {
            FormatPart::Text(text) => Part::Text(text.clone()),
            FormatPart::Hole(value, spec) => Part::Value(self.formatted_value(value, *spec), *spec),
        };
        Expression {
            kind: Kind::Format(Sink::String, parts.iter().map(check).collect()),
            ty: TypeId::STR,
            span,
        }
    }

    /// A value of the type that a spec is for.
    fn formatted_value(&mut self, value: &ast::Expression, spec: Spec) -> Expression {
        match (spec.decimals, spec.notation) {
            (None, Notation::Hexadecimal | Notation::Binary) if spec.groups_thousands => {
                let message = "a format spec cannot have both `,` and `x` or `b`";
                self.reject(Diagnostic::new(value.span, message))
            }
            (None, Notation::Hexadecimal | Notation::Binary) => {
                self.expect(value, TypeId::INT, None)
            }
            (Some(_), Notation::Hexadecimal | Notation::Binary) => {
                let message = "a format spec cannot have both decimals and `x` or `b`";
                self.reject(Diagnostic::new(value.span, message))
            }
            (Some(_), _) | (_, Notation::Exponent) => self.expect(value, TypeId::FLOAT, None),
            _ if spec.always_signs || spec.groups_thousands => {
                let number = self.value(value, Hint::None);
                self.number(number)
            }
            _ => self.value(value, Hint::None),
        }
    }

    fn number(&mut self, value: Expression) -> Expression {
        let value = self.unwrap(value);
        if let Some(wait) = self.wait_for(value.ty) {
            return self.defer(wait, value.span, move |this| this.number(value));
        }
        match value.ty {
            TypeId::INT | TypeId::FLOAT => value,
            _ => self.reject_type_of(&value, "is no number, so its spec cannot have `+` or `,`"),
        }
    }

    pub fn print(
        &mut self,
        mut call: Call,
        sink: Sink,
        separator: &str,
        ending: &str,
    ) -> Expression {
        let mut parts = Vec::new();
        for index in 0..call.count() {
            if index > 0 {
                parts.push(Part::Text(separator.to_owned()));
            }
            match self.any_argument(&mut call, Hint::None) {
                // A formatted string whose values cannot change meanwhile need not be made.
                Expression { kind: Kind::Format(Sink::String, inner), .. }
                    if inner.iter().all(Part::is_fixed) =>
                {
                    parts.extend(inner)
                }
                Expression { kind: Kind::String(text), .. } => parts.push(Part::Text(text)),
                value => parts.push(Part::Value(value, Spec::default())),
            }
        }
        parts.push(Part::Text(ending.to_owned()));
        let ty = if sink == Sink::String { TypeId::STR } else { TypeId::NOTHING };
        Expression { kind: Kind::Format(sink, parts), ty, span: call.span }
    }
}
