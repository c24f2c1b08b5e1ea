//! Reading and writing variables, fields, elements and entries.

use smallvec::smallvec;

use super::maps::Key;
use super::{Lowerer, Words};
use crate::front::typed::{Expression, Kind, Place, Variable};
use crate::ir::{self, Access, Check, Region, Type, Value};
use crate::types::{TypeId, TypeKind};

/// A place whose operands have been evaluated. Each `ty` is that of what holds it.
pub enum Target {
    Variable(Variable),
    Field { ty: TypeId, base: Words, number: usize },
    Element { ty: TypeId, base: Words, index: Value },
    Entry(Key),
}

impl Lowerer<'_, '_> {
    pub(super) fn target(&mut self, read: &Expression) -> Target {
        let Kind::Read(place) = &read.kind else { unreachable!("the checker found a place") };
        match place {
            &Place::Variable(variable) => Target::Variable(variable),
            Place::Field(base, number) => {
                Target::Field { ty: base.ty, base: self.words(base), number: *number }
            }
            Place::Index(map, key) if matches!(self.types().kind(map.ty), TypeKind::Map(..)) => {
                let (object, words) = (self.value(map), self.words(key));
                self.at(read.span);
                Target::Entry(self.key(map.ty, object, words))
            }
            Place::Index(base, index) => {
                Target::Element { ty: base.ty, base: self.words(base), index: self.value(index) }
            }
        }
    }

    /// A target that later assignments to variables do not move.
    pub(super) fn pinned(&mut self, target: Target) -> Target {
        match target {
            Target::Variable(_) => target,
            Target::Field { ty, base, number } => {
                Target::Field { ty, base: self.snapshots(&base), number }
            }
            Target::Element { ty, base, index } => {
                Target::Element { ty, base: self.snapshots(&base), index: self.snapshot(index) }
            }
            Target::Entry(key) => Target::Entry(Key {
                map: self.snapshot(key.map),
                words: self.snapshots(&key.words),
                ..key
            }),
        }
    }

    pub(super) fn read(&mut self, target: &Target) -> Words {
        match *target {
            Target::Variable(variable) => self.read_variable(variable),
            Target::Field { ty, ref base, number } => self.part(ty, 0, number, base),
            Target::Element { ty: TypeId::STR, ref base, index } => {
                self.check_index(TypeId::STR, base, index);
                let access = Access::new(ir::Place::Byte, Region::CONSTANT);
                smallvec![self.builder.load(access, &[base[0], index], Type::Int)]
            }
            Target::Element { ty, ref base, index } => {
                self.check_index(ty, base, index);
                self.load_element(ty, base[0], index)
            }
            Target::Entry(ref key) => self.value_or_fail(key),
        }
    }

    pub(super) fn write(&mut self, target: &Target, words: &[Value]) {
        match *target {
            Target::Variable(variable) => self.write_variable(variable, words),
            Target::Field { ty, ref base, number } => {
                let place = self.layout(ty).parts(0)[number].words.clone();
                for (index, &word) in place.zip(words) {
                    let access = self.field_access(ty, index);
                    self.builder.store(access, &[base[0], word]);
                }
            }
            Target::Element { ty, ref base, index } => {
                self.check_index(ty, base, index);
                self.store_element(ty, base[0], index, words);
            }
            Target::Entry(ref key) => self.set_value(key, words),
        }
    }

    fn check_index(&mut self, ty: TypeId, base: &[Value], index: Value) {
        // A debug build keeps the checks, so that the tests and the fuzzers prove the trust.
        if self.body.trusts_indices && !cfg!(debug_assertions) {
            return;
        }
        let length = self.length(ty, base);
        self.builder.check(Check::Index, &[index, length]);
    }
}
