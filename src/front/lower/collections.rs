//! Lowers the literals of arrays and maps, `push` and `pop`.

use super::Lowerer;
use super::places::Target;
use crate::front::typed::Expression;
use crate::ir::{Binary, Check, Layout, Op, Place, Region, Routine, Type, Value};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// A literal of more constants than this is copied from a string rather than stored one by one.
const MOST_STORED_CONSTANTS: usize = 4;

impl Lowerer<'_> {
    fn element_type(&self, array: TypeId) -> Type {
        self.ty(self.data.types.kind(array).parts().next().expect("an array has an element shape"))
    }

    fn new_array(
        &mut self,
        length: Value,
        shape: TypeId,
        element: Option<Value>,
        span: Span,
    ) -> Value {
        let layout = self.builder.int(Layout::of(self.element_type(shape)) as i64);
        let element = element.unwrap_or_else(|| self.builder.int(0));
        self.at(span);
        self.builder.value(
            Op::Runtime(Routine::NewArray, Region::CONSTANT),
            &[length, layout, element],
            Type::Ref,
        )
    }

    pub(super) fn array(&mut self, elements: &[Expression], shape: TypeId, span: Span) -> Value {
        let constants = elements.iter().map(Expression::bits).collect::<Option<Vec<_>>>();
        if let Some(constants) = constants.filter(|all| all.len() > MOST_STORED_CONSTANTS) {
            let ty = self.element_type(shape);
            let bytes: Vec<u8> = constants
                .iter()
                .flat_map(|bits| bits.to_le_bytes().into_iter().take(ty.bytes() as usize))
                .collect();
            self.at(span);
            let packed =
                self.builder.value(Op::String(self.data.add_string(&bytes)), &[], Type::Ref);
            let layout = self.builder.int(Layout::of(ty) as i64);
            return self.builder.value(
                Op::Runtime(Routine::UnpackArray, Region::CONSTANT),
                &[packed, layout],
                Type::Ref,
            );
        }
        let length = self.builder.int(elements.len() as i64);
        let array = self.new_array(length, shape, None, span);
        for (index, element) in (0..).zip(elements) {
            let (value, index) = (self.value(element), self.builder.int(index));
            self.at(element.span);
            self.store_element(array, shape, index, value);
        }
        array
    }

    pub(super) fn repeat(
        &mut self,
        element: &Expression,
        count: &Expression,
        shape: TypeId,
        span: Span,
    ) -> Value {
        let count = self.value(count);
        let same = element.is_inert().then(|| self.value(element));
        let array = self.new_array(count, shape, same, span);
        if same.is_none() {
            let zero = self.builder.int(0);
            let index = self.variable(zero);
            let has_more = |this: &mut Self| this.builder.binary(Binary::Less, index, count);
            self.count_while(index, 1, span, has_more, |this| {
                let value = this.value(element);
                this.at(span);
                this.store_element(array, shape, index, value);
            });
        }
        array
    }

    pub(super) fn map(
        &mut self,
        entries: &[(Expression, Expression)],
        shape: TypeId,
        span: Span,
    ) -> Value {
        let TypeKind::Map(key, value) = *self.data.types.kind(shape) else {
            unreachable!("a map literal is a map")
        };
        let flags = [key, value].map(|part| self.builder.int(self.ty(part).is_reference().into()));
        self.at(span);
        let map =
            self.builder.value(Op::Runtime(Routine::NewMap, Region::CONSTANT), &flags, Type::Ref);
        for (key, value) in entries {
            let (target, stored) = (Target::Index(map, shape, self.value(key)), self.value(value));
            self.write(target, stored, key.span);
        }
        map
    }

    pub(super) fn push(&mut self, array: Value, shape: TypeId, value: Value) {
        let (length, access) = (self.length(array, shape), self.header(Place::Capacity, shape));
        let capacity = self.builder.load(access, &[array], Type::Int);
        let has_room = self.builder.binary(Binary::NotEqual, length, capacity);
        let (full, ready) = (self.new_block(), self.new_block());
        self.builder.branch(has_room, ready, full);
        self.builder.block = full;
        self.builder.function[full].is_cold = true;
        self.builder.effect(Op::Runtime(Routine::Grow, access.region), &[array]);
        self.builder.enter(ready);
        self.store_element(array, shape, length, value);
        self.resize(array, shape, length, 1);
    }

    pub(super) fn pop(&mut self, array: Value, shape: TypeId, element: TypeId) -> Value {
        let length = self.length(array, shape);
        self.builder.check(Check::NotEmpty, &[length]);
        let (last, ty) = (self.builder.offset(length, -1), self.ty(element));
        let value = self.load_element(array, shape, last, ty);
        if ty.is_reference() {
            // Left behind, the reference would keep its object alive.
            let nil = self.builder.function.constant(ty, 0);
            self.store_element(array, shape, last, nil);
        }
        self.resize(array, shape, length, -1);
        value
    }

    fn resize(&mut self, array: Value, shape: TypeId, length: Value, change: i64) {
        let (access, length) =
            (self.header(Place::Length, shape), self.builder.offset(length, change));
        self.builder.store(access, &[array, length]);
    }
}
