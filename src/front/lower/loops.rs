//! Lowers loops. No counter ever passes its bound, so none overflows.

use super::Lowerer;
use crate::front::typed::{Expression, Head, Local, Statement};
use crate::ir::{Binary, Block, Check, MAP_EDITS_FIELD, Op, Place, Routine, Type, Value};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

impl Lowerer<'_> {
    pub(super) fn repetition(&mut self, head: &Head, body: &[Statement], span: Span) {
        // Only the keyword, so that the loop's own work belongs to its first line.
        let span =
            Span { end: span.start + if matches!(head, Head::While(_)) { 5 } else { 3 }, ..span };
        match *head {
            Head::While(ref condition) => {
                let (top, inside, done) = (self.new_block(), self.new_block(), self.new_block());
                self.builder.enter(top);
                self.condition(condition, inside, done);
                self.builder.block = inside;
                self.round(done, span, |this| this.block(body));
                self.builder.jump(top);
                self.builder.block = done;
            }
            Head::Range { counter, ref start, ref end, is_inclusive, ref step } => {
                let (first, counter) = (self.value(start), self.local(counter));
                let (end, one) = (self.value(end), self.builder.int(1));
                let size = step.as_ref().map_or(one, |step| self.value(step));
                self.at(step.as_ref().map_or(span, |step| step.span));
                if !self.builder.function.is_constant(size) {
                    self.builder.check(Check::Step, &[size]);
                }
                self.at(span);
                let (end, size) = (self.snapshot(end), self.snapshot(size));
                self.builder.assign(counter, first);
                self.range(counter, end, size, is_inclusive, body, span);
            }
            Head::Each { key, item, ref collection } => {
                self.each(key, item, collection, body, span)
            }
        }
    }

    /// The body of a loop, which `break` leaves for `done`.
    fn round(&mut self, done: Block, span: Span, body: impl FnOnce(&mut Self)) {
        let next = self.new_block();
        self.loops.push((next, done));
        body(self);
        self.loops.pop();
        self.at(span);
        self.builder.enter(next);
    }

    /// `while has_more { body; counter += step }`
    pub(super) fn count_while(
        &mut self,
        counter: Value,
        step: i64,
        span: Span,
        has_more: impl FnOnce(&mut Self) -> Value,
        body: impl FnOnce(&mut Self),
    ) {
        let (top, done) = (self.new_block(), self.new_block());
        self.at(span);
        self.builder.enter(top);
        let has_more = has_more(self);
        self.builder.guard(has_more, done);
        self.round(done, span, body);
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
        body: &[Statement],
        span: Span,
    ) {
        let constant = self.builder.function.int(step);
        // Whether `one` comes before `other` in the direction of the loop.
        let before = |this: &mut Self, comparison, one, other| match constant {
            Some(..0) => this.builder.binary(comparison, other, one),
            _ => this.builder.binary(comparison, one, other),
        };
        if let (Some(step @ (1 | -1)), false) = (constant, is_inclusive) {
            return self.count_while(
                counter,
                step,
                span,
                |this| before(this, Binary::Less, counter, end),
                |this| this.block(body),
            );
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
        self.round(done, span, |this| this.block(body));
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

    fn each(
        &mut self,
        key: Option<Local>,
        item: Option<Local>,
        collection: &Expression,
        body: &[Statement],
        span: Span,
    ) {
        let (shape, object, zero) = (collection.shape, self.value(collection), self.builder.int(0));
        self.at(span);
        let (object, index) = (self.snapshot(object), self.variable(zero));
        let [key, item] = [key, item].map(|local| local.map(|local| self.local(local)));
        if matches!(self.data.types.kind(shape), TypeKind::Map(..)) {
            return self.each_entry(object, shape, index, [key, item], body, span);
        }
        let has_more = |this: &mut Self| {
            let length = this.length(object, shape);
            this.builder.binary(Binary::Less, index, length)
        };
        self.count_while(index, 1, span, has_more, |this| {
            key.inspect(|&key| this.builder.assign(key, index));
            if let Some(item) = item {
                let element =
                    this.load_element(object, shape, index, this.builder.function.ty(item));
                this.builder.assign(item, element);
            }
            this.block(body);
        });
    }

    fn each_entry(
        &mut self,
        map: Value,
        shape: TypeId,
        entry: Value,
        variables: [Option<Value>; 2],
        body: &[Statement],
        span: Span,
    ) {
        let edits = self.header(Place::Field, shape).at(MAP_EDITS_FIELD);
        let at_first = self.builder.load(edits, &[map], Type::Int);
        let has_more = |this: &mut Self| {
            let (now, zero) = (this.builder.load(edits, &[map], Type::Int), this.builder.int(0));
            this.builder.check(Check::Unchanged, &[at_first, now]);
            this.builder.define(
                Some(entry),
                Op::Runtime(Routine::MapNext, edits.region),
                &[map, entry],
            );
            this.builder.binary(Binary::LessEqual, zero, entry)
        };
        self.count_while(entry, 1, span, has_more, |this| {
            for (variable, routine) in variables
                .into_iter()
                .zip([Routine::MapKey, Routine::MapValue])
                .filter(|it| it.0.is_some())
            {
                this.builder.define(variable, Op::Runtime(routine, edits.region), &[map, entry]);
            }
            this.block(body);
        });
    }
}
