//! Lowers comparisons. Values that lie flat are compared inline, and the runtime does the rest.

use std::ops::Range;

use super::Lowerer;
use crate::front::syntax::ast::Operator;
use crate::front::typed::comparison;
use crate::ir::{Access, Binary, Block, Op, Place, Region, Routine, Type, Unary, Value};
use crate::types::{Form, TypeId, TypeKind};

/// A value with no flat parts, and which of the words of the whole are its own.
pub type Leaf = (TypeId, Range<usize>);

/// Tuples of up to this many numbers are ordered without a branch, which would be hard to predict.
const MOST_BRANCHLESS_PARTS: usize = 3;

impl Lowerer<'_, '_> {
    /// The leaves of a value, in the order of its words. A tag or a flag is one too. Words that a
    /// value does not use are zero, so two values are equal if all their leaves are.
    pub(super) fn leaves(&mut self, ty: TypeId) -> Vec<Leaf> {
        let layout = self.layout(ty).clone();
        let (mut leaves, mut parts) = (Vec::new(), Vec::new());
        match &layout.form {
            _ if layout.is_boxed => return vec![(ty, 0..1)],
            Form::Atom => return vec![(ty, 0..layout.words.len())],
            Form::Record(all) => parts.extend(all),
            Form::Optional { inner, .. } => {
                leaves.extend((inner.words.start > 0).then_some((TypeId::BOOL, 0..1)));
                parts.push(inner);
            }
            Form::Variants(payloads) => {
                leaves.push((TypeId::INT, 0..1));
                parts.extend(payloads.iter().flatten());
                parts.sort_by_key(|part| part.words.start);
                parts.dedup_by_key(|part| part.words.start);
            }
        }
        for part in parts {
            let shift = |(ty, words): Leaf| {
                (ty, part.words.start + words.start..part.words.start + words.end)
            };
            leaves.extend(self.leaves(part.ty).into_iter().map(shift));
        }
        leaves
    }

    /// Whether only the runtime can compare a leaf.
    fn is_deep(&mut self, ty: TypeId) -> bool {
        matches!(
            self.types().kind(ty),
            TypeKind::Array(_) | TypeKind::Bytes | TypeKind::Map(..) | TypeKind::Enum(..)
        )
    }

    fn is_nil_literal(&self, ty: TypeId, words: &[Value]) -> bool {
        self.types().is_optional(ty)
            && words.iter().all(|&word| self.builder.function.bits(word) == Some(0))
    }

    pub(super) fn compare(
        &mut self,
        operator: Operator,
        ty: TypeId,
        a: &[Value],
        b: &[Value],
    ) -> Value {
        if matches!(ty, TypeId::INT | TypeId::FLOAT | TypeId::BOOL) {
            return self.compare_words(operator, a[0], b[0]);
        }
        let is_equal = match operator {
            Operator::Less | Operator::LessEqual => return self.order(operator, ty, a, b),
            Operator::Greater => return self.order(Operator::Less, ty, b, a),
            Operator::GreaterEqual => return self.order(Operator::LessEqual, ty, b, a),
            _ if self.is_nil_literal(ty, a) || self.is_nil_literal(ty, b) => {
                let other = if self.is_nil_literal(ty, a) { b } else { a };
                let word = self.presence(ty, other);
                return match (self.builder.function.ty(word), operator) {
                    (Type::Bool, Operator::NotEqual) => word,
                    (Type::Bool, _) => self.builder.unary(Unary::Not, word),
                    (word_type, _) => {
                        let zero = self.zero(word_type);
                        self.compare_words(operator, word, zero)
                    }
                };
            }
            _ if a.len() == 1 && self.leaves(ty).into_iter().all(|leaf| !self.is_deep(leaf.0)) => {
                return self.compare_words(operator, a[0], b[0]);
            }
            _ => self.unless_decided(false, |this, differs| {
                this.require_equal(ty, a, b, differs);
                this.truth(true)
            }),
        };
        if operator == Operator::Equal {
            is_equal
        } else {
            self.builder.unary(Unary::Not, is_equal)
        }
    }

    /// Whether a value can hold a struct, so that `equal` may differ from `==` on it.
    pub(super) fn may_hold_struct(&mut self, ty: TypeId) -> bool {
        ty != TypeId::BOOL && !self.context.module.data.types.has_order(ty)
    }

    pub(super) fn have_same_content(&mut self, ty: TypeId, a: &[Value], b: &[Value]) -> Value {
        if self.may_hold_struct(ty) {
            self.ask_runtime(Routine::SameContent, ty, a, b, TypeId::BOOL)
        } else {
            self.compare(Operator::Equal, ty, a, b)
        }
    }

    fn compare_words(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        let (binary, [a, b]) =
            comparison(operator, self.builder.function.ty(a) == Type::Float, a, b);
        self.builder.binary(binary, a, b)
    }

    /// Goes on in the current block if two values are equal, and else at `differs`.
    pub(super) fn require_equal(&mut self, ty: TypeId, a: &[Value], b: &[Value], differs: Block) {
        let leaves = self.leaves(ty);
        if leaves.iter().any(|leaf| self.is_deep(leaf.0)) {
            let is_equal = self.ask_runtime(Routine::Equal, ty, a, b, TypeId::BOOL);
            return self.builder.guard(is_equal, differs);
        }
        for (leaf, place) in leaves {
            let (a, b) = (&a[place.clone()], &b[place]);
            if leaf == TypeId::STR {
                self.require_same_text(a, b, differs);
                continue;
            }
            for (&a, &b) in a.iter().zip(b) {
                let is_equal = self.compare_words(Operator::Equal, a, b);
                self.builder.guard(is_equal, differs);
            }
        }
    }

    fn require_same_text(&mut self, a: &[Value], b: &[Value], differs: Block) {
        let has_same_length = self.builder.binary(Binary::Equal, a[1], b[1]);
        self.builder.guard(has_same_length, differs);
        // Nil has the length of the empty string.
        let length = self.builder.function.int(a[1]).or(self.builder.function.int(b[1]));
        let may_be_nil =
            [a[0], b[0]].iter().any(|&start| self.builder.function.ty(start) == Type::Nullable);
        if may_be_nil && length.is_none_or(|length| length == 0) {
            let [one, other] = [a[0], b[0]].map(|start| self.is_nonzero(start));
            let agrees = self.builder.binary(Binary::Equal, one, other);
            self.builder.guard(agrees, differs);
        }
        let is_same = match length {
            Some(0) => return,
            Some(1) => {
                let (access, zero) =
                    (Access::new(Place::Byte, Region::CONSTANT), self.builder.int(0));
                let [one, other] =
                    [a[0], b[0]].map(|start| self.builder.load(access, &[start, zero], Type::Int));
                self.builder.binary(Binary::Equal, one, other)
            }
            _ => self.routine(Routine::SameBytes, &[a[0], b[0], a[1]], TypeId::BOOL)[0],
        };
        self.builder.guard(is_same, differs);
    }

    /// Hands two values to a routine, each in an object of its own.
    fn ask_runtime(
        &mut self,
        routine: Routine,
        ty: TypeId,
        a: &[Value],
        b: &[Value],
        result: TypeId,
    ) -> Value {
        let [a, b] = [a, b].map(|words| self.builder.value(Op::New, words, Type::Ref));
        let ty = self.type_operand(ty);
        self.routine(routine, &[ty, a, b], result)[0]
    }

    /// The parts that decide an order, through all tuples.
    fn ordered_parts(&mut self, ty: TypeId, start: usize, parts: &mut Vec<Leaf>) {
        let layout = self.layout(ty).clone();
        let Form::Record(all) = layout.form else {
            return parts.push((ty, start..start + layout.words.len()));
        };
        for part in all {
            self.ordered_parts(part.ty, start + part.words.start, parts);
        }
    }

    fn is_number(&mut self, ty: TypeId) -> bool {
        matches!(self.word_types(ty)[..], [Type::Int | Type::Float | Type::Bool])
    }

    /// Two numbers that are in the same order as two values.
    fn ranks(&mut self, (ty, place): Leaf, a: &[Value], b: &[Value]) -> [Value; 2] {
        let (a, b) = (&a[place.clone()], &b[place]);
        if self.is_number(ty) {
            return [self.widen(a[0]), self.widen(b[0])];
        }
        let sign = match ty {
            TypeId::STR => self.routine(Routine::CompareStrings, &[a, b].concat(), TypeId::INT)[0],
            _ => self.ask_runtime(Routine::Compare, ty, a, b, TypeId::INT),
        };
        [sign, self.builder.int(0)]
    }

    /// `<` or `<=`: the first parts that differ decide.
    fn order(&mut self, operator: Operator, ty: TypeId, a: &[Value], b: &[Value]) -> Value {
        let mut parts = Vec::new();
        self.ordered_parts(ty, 0, &mut parts);
        let is_short =
            parts.len() <= MOST_BRANCHLESS_PARTS && parts.iter().all(|part| self.is_number(part.0));
        let last = parts.pop().expect("a value has a part");
        if is_short || parts.is_empty() {
            let [x, y] = self.ranks(last, a, b);
            let mut holds = self.compare_words(operator, x, y);
            for part in parts.into_iter().rev() {
                let [x, y] = self.ranks(part, a, b);
                let [is_less, is_equal] =
                    [Operator::Less, Operator::Equal].map(|it| self.compare_words(it, x, y));
                let is_later = self.builder.binary(Binary::And, is_equal, holds);
                holds = self.builder.binary(Binary::Or, is_less, is_later);
            }
            return holds;
        }
        let (result, done) = (self.builder.function.add_value(Type::Bool), self.new_block());
        for part in parts {
            let [x, y] = self.ranks(part, a, b);
            let [is_less, is_equal] =
                [Operator::Less, Operator::Equal].map(|it| self.compare_words(it, x, y));
            self.builder.assign(result, is_less);
            self.builder.guard(is_equal, done);
        }
        let [x, y] = self.ranks(last, a, b);
        let holds = self.compare_words(operator, x, y);
        self.builder.assign(result, holds);
        self.builder.enter(done);
        result
    }
}
