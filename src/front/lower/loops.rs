//! Lowers loops. No counter ever passes its bound, so none overflows.

use smallvec::smallvec;

use super::branches::Destination;
use super::{LoopExits, Lowerer};
use crate::front::typed::{Expression, Head, Pattern};
use crate::ir::{Binary, Block, Check, Op, Value};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl Lowerer<'_, '_> {
    pub(super) fn repetition(&mut self, head: &Head, body: &Expression, span: Span) {
        // Only the keyword, so that the loop's own work belongs to its first line.
        let keyword = if matches!(head, Head::While(_)) { "while" } else { "for" };
        let span = Span { end: span.start + keyword.len() as u32, ..span };
        match *head {
            Head::While(ref condition) => {
                let (top, inside, done) = (self.new_block(), self.new_block(), self.new_block());
                self.builder.enter(top);
                self.condition(condition, inside, done);
                self.builder.block = inside;
                self.round(body, done, span);
                self.builder.jump(top);
                self.builder.block = done;
            }
            Head::Range { counter, ref start, ref end, is_inclusive, ref step } => {
                let (first, counter) = (self.value(start), self.counter(counter));
                let (end, one) = (self.value(end), self.builder.int(1));
                let size = step.as_ref().map_or(one, |step| self.value(step));
                self.at(step.as_ref().map_or(span, |step| step.span));
                if self.builder.function.int(size).is_none_or(|size| size == 0) {
                    self.builder.check(Check::Step, &[size]);
                }
                self.at(span);
                let (end, size) = (self.snapshot(end), self.snapshot(size));
                self.builder.assign(counter, first);
                self.range(counter, end, size, is_inclusive, body, span);
            }
            Head::Each { ref key, ref item, ref collection } => {
                let object = self.value(collection);
                self.at(span);
                let object = self.snapshot(object);
                let (ty, unused) = (collection.ty, &Pattern::Anything);
                match (self.types().kind(ty), key) {
                    (TypeKind::Map(..), Some(key)) => {
                        self.each_entry(object, ty, [key, item], body, span)
                    }
                    (TypeKind::Map(..), None) => {
                        self.each_entry(object, ty, [item, unused], body, span)
                    }
                    _ => {
                        let index = key.as_ref().unwrap_or(unused);
                        self.each_element(object, ty, [index, item], body, span)
                    }
                }
            }
        }
    }

    /// The body of a loop, which `break` leaves for `done`.
    pub(super) fn round(&mut self, body: &Expression, done: Block, span: Span) {
        let next = self.new_block();
        self.loops.push(LoopExits { next, done });
        self.deliver(body, &Destination::Nowhere);
        self.loops.pop();
        self.at(span);
        self.builder.enter(next);
    }

    /// `while has_more { body; counter += step }`, where the body is told the block that follows.
    pub(super) fn count_while(
        &mut self,
        counter: Value,
        step: i64,
        has_more: impl FnOnce(&mut Self) -> Value,
        body: impl FnOnce(&mut Self, Block),
    ) {
        let (top, done) = (self.new_block(), self.new_block());
        self.builder.enter(top);
        let has_more = has_more(self);
        self.builder.guard(has_more, done);
        body(self, done);
        let step = self.builder.int(step);
        self.builder.define(Some(counter), Op::Binary(Binary::Add), &[counter, step]);
        self.builder.jump(top);
        self.builder.block = done;
    }

    fn range(
        &mut self,
        counter: Value,
        end: Value,
        step: Value,
        is_inclusive: bool,
        body: &Expression,
        span: Span,
    ) {
        let constant = self.builder.function.int(step);
        // Whether `one` comes before `other` in the direction of the loop.
        let before = |this: &mut Self, comparison, one, other| match constant {
            Some(..0) => this.builder.binary(comparison, other, one),
            _ => this.builder.binary(comparison, one, other),
        };
        if let (Some(step @ (1 | -1)), false) = (constant, is_inclusive) {
            let has_more = |this: &mut Self| before(this, Binary::Less, counter, end);
            return self
                .count_while(counter, step, has_more, |this, done| this.round(body, done, span));
        }
        // Flipping all bits reverses the order, which lets one test serve a step of either sign.
        let top_bit = self.builder.int(63);
        let sign = self.builder.folded(Binary::ShiftRight, step, top_bit);
        let flip = if constant.is_some() { self.builder.int(0) } else { sign };
        let limit = self.last_with_room(end, step, sign, is_inclusive);
        let [start, end, limit] =
            [counter, end, limit].map(|value| self.builder.folded(Binary::Xor, value, flip));
        let (top, done) = (self.new_block(), self.new_block());
        let has_any =
            before(self, if is_inclusive { Binary::LessEqual } else { Binary::Less }, start, end);
        self.builder.guard(has_any, done);
        self.builder.enter(top);
        self.round(body, done, span);
        let flipped = self.builder.folded(Binary::Xor, counter, flip);
        let has_more = before(self, Binary::Less, flipped, limit);
        self.builder.define(Some(counter), Op::Binary(Binary::Add), &[counter, step]);
        self.builder.branch(has_more, top, done);
        self.builder.block = done;
    }

    /// The value that a counter must be ahead of for one more step to stay in the range: the end
    /// less the step, but stopping at the last int. `sign` is 0 or -1.
    fn last_with_room(
        &mut self,
        end: Value,
        step: Value,
        sign: Value,
        is_inclusive: bool,
    ) -> Value {
        let builder = &mut self.builder;
        let flipped_step = builder.folded(Binary::Xor, step, sign);
        let size = builder.folded(Binary::Subtract, flipped_step, sign);
        let needed = builder.offset(size, -i64::from(is_inclusive));
        if builder.function.bits(needed) == Some(0) {
            return end;
        }
        let (least, flipped_end) = (builder.int(i64::MIN), builder.folded(Binary::Xor, end, sign));
        let floor = builder.folded(Binary::Add, least, needed);
        let clamped = builder.folded(Binary::Max, flipped_end, floor);
        let limit = builder.folded(Binary::Subtract, clamped, needed);
        builder.folded(Binary::Xor, limit, sign)
    }

    /// It looks at the length before each round, so it notices `push` and `pop`.
    fn each_element(
        &mut self,
        array: Value,
        ty: TypeId,
        [key, item]: [&Pattern; 2],
        body: &Expression,
        span: Span,
    ) {
        let zero = self.builder.int(0);
        let (index, element) = (self.variable(zero), self.element_type(ty));
        let has_more = |this: &mut Self| {
            let length = this.length(ty, &[array]);
            this.builder.binary(Binary::Less, index, length)
        };
        self.count_while(index, 1, has_more, |this, done| {
            this.bind(key, TypeId::INT, smallvec![index]);
            let words = this.load_element(ty, array, index);
            this.bind(item, element, words);
            this.round(body, done, span);
        });
    }
}
