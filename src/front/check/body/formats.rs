//! Checks formatted strings, and the calls that print.

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::syntax::ast::{self, FormatPart, FormatSpec};
use crate::front::typed::{Expression, Kind, Part};
use crate::ir::{Notation, Sink, Spec};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl BodyChecker<'_, '_> {
    pub(super) fn formatted_string(&mut self, parts: &[FormatPart], span: Span) -> Expression {
        let check = |part: &FormatPart| match part {
            FormatPart::Text(text) => Part::Text(text.clone()),
            FormatPart::Hole(value, spec) => self.formatted_part(value, spec),
        };
        Expression {
            kind: Kind::Format(Sink::String, parts.iter().map(check).collect()),
            ty: TypeId::STR,
            span,
        }
    }

    fn formatted_part(&mut self, value: &ast::Expression, spec: &FormatSpec) -> Part {
        let FormatSpec { fixed, width, decimals } = spec;
        let value = self.formatted_value(value, *fixed);
        if width.is_none() && decimals.is_none() {
            return Part::Value(value, *fixed);
        }
        self.unit.evidence.has_new_feature = true;
        let (span, mut parts) = (value.span, vec![value]);
        let numbers = [
            (width, Some(fixed.width), "_format_width"),
            (decimals, fixed.decimals, "_format_decimals"),
        ];
        for (computed, fixed, check) in numbers {
            parts.extend(match computed {
                Some(number) => Some(self.spec_number(number, check)),
                None => fixed.map(|number| Expression::int(number.into(), span)),
            });
        }
        let ty = self.unit.compound(TypeKind::Tuple(parts.iter().map(|it| it.ty).collect()), span);
        let tuple =
            Expression { kind: Kind::New(0, parts.into_iter().enumerate().collect()), ty, span };
        Part::Value(tuple, Spec { is_computed: true, ..*fixed })
    }

    /// A computed number of a spec, which a function of the library holds within the limit.
    fn spec_number(&mut self, number: &ast::Expression, check: &str) -> Expression {
        let (span, number) = (number.span, self.expect(number, TypeId::INT, None));
        let most = Expression::int(limits::FORMAT_WIDTH as i64, span);
        self.call_library(check, Call::of_values(span, span, [number, most]))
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
