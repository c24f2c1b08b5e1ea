//! Reading and writing variables, fields and elements.

use super::{Lowerer, Part};
use crate::front::declarations::Global;
use crate::front::typed::Place;
use crate::ir::{self, Access, Check, Op, Region, Routine, Type, Value};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// A place whose operands have been evaluated.
#[derive(Clone, Copy)]
pub enum Target {
    Variable(Value),
    Global(Global),
    Field(Value, Access),
    /// A collection, its shape, and an index or a key.
    Index(Value, TypeId, Value),
}

impl Lowerer<'_> {
    pub(super) fn target(&mut self, place: &Place) -> Target {
        match *place {
            Place::Local(local) => Target::Variable(self.local(local)),
            Place::Global(global) => {
                let data = &self.declarations.globals[global];
                if data.is_shared || self.shares_all {
                    return Target::Global(global);
                }
                let ty = self.ty(data.shape);
                Target::Variable(
                    *self
                        .unshared
                        .entry(global)
                        .or_insert_with(|| self.builder.function.add_named_value(ty, &data.name)),
                )
            }
            Place::Field(ref base, number) => {
                let region = self.region(Part::Field(base.shape, number));
                Target::Field(self.value(base), Access::new(ir::Place::Field, region).at(number))
            }
            Place::Index(ref base, ref index) => {
                Target::Index(self.value(base), base.shape, self.value(index))
            }
        }
    }

    /// A target that later assignments to variables do not move.
    pub(super) fn pinned(&mut self, target: Target) -> Target {
        match target {
            Target::Field(object, access) => Target::Field(self.snapshot(object), access),
            Target::Index(base, shape, index) => {
                Target::Index(self.snapshot(base), shape, self.snapshot(index))
            }
            fixed => fixed,
        }
    }

    pub(super) fn read(&mut self, target: Target, shape: TypeId, span: Span) -> Value {
        self.at(span);
        let ty = self.ty(shape);
        match target {
            Target::Variable(variable) => variable,
            Target::Global(global) => {
                // Moved above its check, this load would give nil.
                let ty = if self.check_defined(global) { ty.widened() } else { ty };
                let [access, _] = self.slots(global);
                self.builder.load(access, &[], ty)
            }
            Target::Field(object, access) => self.builder.load(access, &[object], ty),
            Target::Index(map, shape, key)
                if let TypeKind::Map(key_shape, _) = *self.data.types.kind(shape) =>
            {
                let (op, key_shape) = (
                    self.routine(Routine::MapIndex, shape),
                    self.builder.int(key_shape.as_u32().into()),
                );
                self.builder.value(op, &[map, key, key_shape], ty)
            }
            Target::Index(base, shape, index) => {
                self.check_index(base, shape, index);
                self.load_element(base, shape, index, ty)
            }
        }
    }

    pub(super) fn write(&mut self, target: Target, value: Value, span: Span) {
        self.at(span);
        match target {
            Target::Variable(variable) => self.builder.assign(variable, value),
            Target::Global(global) => {
                self.check_defined(global);
                let [access, flag] = self.slots(global);
                self.builder.store(access, &[value]);
                if self.declarations.globals[global].declaration.start == span.start {
                    let one = self.builder.int(1);
                    self.builder.store(flag, &[one]);
                }
            }
            Target::Field(object, access) => self.builder.store(access, &[object, value]),
            Target::Index(map, shape, key)
                if matches!(self.data.types.kind(shape), TypeKind::Map(..)) =>
            {
                let op = self.routine(Routine::MapSet, shape);
                self.builder.effect(op, &[map, key, value]);
            }
            Target::Index(array, shape, index) => {
                self.check_index(array, shape, index);
                self.store_element(array, shape, index, value);
            }
        }
    }

    /// Where a top-level variable is, and the flag that says whether its `let` has run.
    fn slots(&mut self, global: Global) -> [Access; 2] {
        let count = &mut self.data.global_slots;
        let first = *self.declarations.globals[global]
            .slot
            .get_or_insert_with(|| std::mem::replace(count, *count + 2));
        [first, first + 1]
            .map(|slot| Access::new(ir::Place::Global, self.region(Part::Slot(slot))).at(slot))
    }

    /// Checks that a variable's `let` has run, if this code might run before it. Says whether so.
    fn check_defined(&mut self, global: Global) -> bool {
        let is_doubtful =
            self.runs_from.is_some_and(|place| place < self.declarations.globals[global].span.end);
        if is_doubtful {
            let [_, flag] = self.slots(global);
            let flag = self.builder.load(flag, &[], Type::Int);
            self.builder.check(Check::Defined, &[flag]);
        }
        is_doubtful
    }

    /// A routine that works on collections of a shape.
    pub(super) fn routine(&mut self, routine: Routine, shape: TypeId) -> Op {
        Op::Runtime(routine, self.header(ir::Place::Length, shape).region)
    }

    /// A word of the header of an array, a map or a string.
    pub(super) fn header(&mut self, place: ir::Place, shape: TypeId) -> Access {
        Access::new(
            place,
            if shape == TypeId::STR { Region::CONSTANT } else { self.region(Part::Header(shape)) },
        )
    }

    pub(super) fn length(&mut self, collection: Value, shape: TypeId) -> Value {
        let access = self.header(ir::Place::Length, shape);
        self.builder.load(access, &[collection], Type::Int)
    }

    fn check_index(&mut self, base: Value, shape: TypeId, index: Value) {
        let length = self.length(base, shape);
        self.builder.check(Check::Index, &[index, length]);
    }

    fn elements(&mut self, array: Value, shape: TypeId) -> (Access, Value) {
        let (header, region) =
            (self.header(ir::Place::Data, shape), self.region(Part::Elements(shape)));
        (Access::new(ir::Place::Element, region), self.builder.load(header, &[array], Type::Ref))
    }

    /// The index must be in bounds.
    pub(super) fn load_element(
        &mut self,
        base: Value,
        shape: TypeId,
        index: Value,
        ty: Type,
    ) -> Value {
        let (access, data) = if shape == TypeId::STR {
            (Access::new(ir::Place::Byte, Region::CONSTANT), base)
        } else {
            self.elements(base, shape)
        };
        self.builder.load(access, &[data, index], ty)
    }

    /// The index must be in bounds.
    pub(super) fn store_element(
        &mut self,
        array: Value,
        shape: TypeId,
        index: Value,
        value: Value,
    ) {
        let (access, data) = self.elements(array, shape);
        self.builder.store(access, &[data, index, value]);
    }
}
