//! Lowers a pattern to tests, and declares its variables.

use super::{Lowerer, Words};
use crate::front::typed::Pattern;
use crate::ir::{Binary, Block, Type, Unary, Value};
use crate::types::TypeId;

impl Lowerer<'_, '_> {
    /// Declares the variables of a pattern that is known to fit.
    pub(super) fn bind(&mut self, pattern: &Pattern, ty: TypeId, words: Words) {
        self.test(pattern, ty, words, None);
    }

    /// Goes on in the current block if the pattern fits, and else at `misfit`. Without that, the
    /// pattern is known to fit.
    pub(super) fn test(
        &mut self,
        pattern: &Pattern,
        ty: TypeId,
        words: Words,
        misfit: Option<Block>,
    ) {
        match (pattern, misfit) {
            (Pattern::Anything, _)
            | (Pattern::Range(..) | Pattern::String(_) | Pattern::Nil, None) => {}
            (&Pattern::Bind(variable), _) => self.declare(variable, words),
            (&Pattern::Range(least, greatest), Some(misfit)) => {
                let fits = self.is_within(words[0], least, greatest);
                self.builder.guard(fits, misfit);
            }
            (Pattern::String(text), Some(misfit)) => {
                let literal = self.string(text);
                self.require_equal(ty, &words, &literal, misfit);
            }
            (Pattern::Nil, Some(misfit)) => {
                let is_present = self.is_present(ty, &words);
                let is_nil = self.builder.unary(Unary::Not, is_present);
                self.builder.guard(is_nil, misfit);
            }
            (Pattern::Present(inner), _) => {
                if let Some(misfit) = misfit {
                    let is_present = self.is_present(ty, &words);
                    self.builder.guard(is_present, misfit);
                }
                let value = self.present_value(ty, &words);
                self.test(inner, self.types().non_optional(ty), value, misfit);
            }
            (Pattern::Unwrap(inner, span), _) => {
                self.at(*span);
                let value = self.unwrap(ty, &words);
                self.test(inner, self.types().non_optional(ty), value, misfit);
            }
            (Pattern::Tuple(parts), _) => self.test_parts(parts, ty, 0, &words, misfit),
            (&Pattern::Variant(tag, ref payload), _) => {
                if let Some(misfit) = misfit {
                    let found = self.tag(ty, &words);
                    let fits = self.is_within(found, tag as i64, tag as i64);
                    self.builder.guard(fits, misfit);
                }
                self.test_parts(payload, ty, tag, &words, misfit);
            }
            (Pattern::Deferred(_) | Pattern::Invalid, _) => {
                unreachable!("only a checked program is lowered")
            }
            (Pattern::Alternatives(all), _) => {
                // They may bind one name to different functions, so copies hide which those are.
                let (fitted, words) = (self.new_block(), self.snapshots(&words));
                for (index, alternative) in all.iter().enumerate() {
                    let next = (index + 1 < all.len()).then(|| self.new_block());
                    self.test(alternative, ty, words.clone(), next.or(misfit));
                    self.builder.jump(fitted);
                    self.builder.block = next.unwrap_or(fitted);
                }
            }
        }
    }

    fn test_parts(
        &mut self,
        parts: &[Pattern],
        ty: TypeId,
        tag: usize,
        words: &[Value],
        misfit: Option<Block>,
    ) {
        for (number, pattern) in parts.iter().enumerate() {
            if matches!(pattern, Pattern::Anything) {
                continue;
            }
            let part_type = self.layout(ty).parts(tag)[number].ty;
            let part = self.part(ty, tag, number, words);
            self.test(pattern, part_type, part, misfit);
        }
    }

    fn is_within(&mut self, value: Value, least: i64, greatest: i64) -> Value {
        if self.builder.function.ty(value) == Type::Bool {
            return if least != 0 { value } else { self.builder.unary(Unary::Not, value) };
        }
        let start = self.builder.int(least);
        if least == greatest {
            return self.builder.binary(Binary::Equal, value, start);
        }
        let (distance, width) =
            (self.builder.folded(Binary::Subtract, value, start), greatest.wrapping_sub(least));
        let width = self.builder.int(width);
        self.builder.binary(Binary::BelowEqual, distance, width)
    }
}
