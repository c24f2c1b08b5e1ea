//! A large literal of constants is data, not code: it is written out as words, and the runtime
//! makes the value from those. `Data::add_literal` has the form.

use super::Lowerer;
use super::arrays::MOST_INLINE_WORDS;
use crate::front::typed::{Expression, Kind};
use crate::ir::{Op, Routine, Type, Value};
use crate::types::TypeKind;

impl Lowerer<'_, '_> {
    /// Makes an array or a map from data, if it is all constants and that is the better way.
    pub(super) fn constant_literal(&mut self, literal: &Expression) -> Option<Value> {
        let mut words = Vec::new();
        self.serialise(literal, &mut words)?;
        // The first word is the length. An entry takes much more code than an element does.
        let most_inline = if matches!(literal.kind, Kind::Map(_)) { 0 } else { MOST_INLINE_WORDS };
        if words.len() - 1 <= most_inline {
            return None;
        }
        self.at(literal.span);
        let data = self.context.module.data.add_literal(&words);
        let operands =
            [self.type_operand(literal.ty), self.builder.value(Op::String(data), &[], Type::Ref)];
        Some(self.routine(Routine::Unpack, &operands, literal.ty)[0])
    }

    /// Appends the words of a constant. Gives nothing if the expression is not one.
    fn serialise(&self, expression: &Expression, out: &mut Vec<u64>) -> Option<()> {
        match &expression.kind {
            Kind::IntLiteral(_) | Kind::Bits(_) => out.push(expression.bits()?),
            Kind::Nil => out.push(0),
            Kind::String(text) => {
                let word = |chunk: &[u8]| {
                    chunk.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
                };
                out.push(text.len() as u64);
                out.extend(text.as_bytes().chunks(8).map(word));
            }
            Kind::Wrap(inner) => {
                out.push(1);
                self.serialise(inner, out)?;
            }
            Kind::New(tag, parts) => {
                if matches!(self.types().kind(expression.ty), TypeKind::Enum(..)) {
                    out.push(*tag as u64);
                }
                let mut in_order: Vec<_> = parts.iter().collect();
                in_order.sort_by_key(|part| part.0);
                for (_, part) in in_order {
                    self.serialise(part, out)?;
                }
            }
            Kind::Array(elements) => {
                out.push(elements.len() as u64);
                for element in elements {
                    self.serialise(element, out)?;
                }
            }
            Kind::Map(entries) => {
                out.push(entries.len() as u64);
                for (key, value) in entries {
                    self.serialise(key, out)?;
                    self.serialise(value, out)?;
                }
            }
            _ => return None,
        }
        Some(())
    }
}
