//! The Cranelift IR of loads, stores and allocation.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::translate::{Translator, machine_type};
use crate::ir::{Access, Place, Routine, Type};
use crate::runtime::Request;
use crate::runtime::heap::{CARD_BYTES, CARD_COUNT, Class, Cursor};

/// A vector may start at any element.
fn flags(ty: Type) -> MemFlagsData {
    if ty.bytes() > 8 { MemFlagsData::new().with_notrap() } else { MemFlagsData::trusted() }
}

impl Translator<'_> {
    pub fn load(&mut self, access: Access, operands: &[Value], ty: Type) -> Value {
        let (address, displacement) = self.locate(access, operands, ty);
        match access.place {
            Place::Byte => self.builder.ins().uload8(types::I64, flags(ty), address, displacement),
            Place::Slot => self.builder.ins().uload32(flags(ty), address, displacement),
            _ => self.builder.ins().load(machine_type(ty), flags(ty), address, displacement),
        }
    }

    pub fn store(&mut self, access: Access, operands: &[Value], ty: Type) {
        let (address, displacement) = self.locate(access, operands, ty);
        let value = operands[operands.len() - 1];
        match access.place {
            Place::Byte => self.builder.ins().istore8(flags(ty), value, address, displacement),
            _ => self.builder.ins().store(flags(ty), value, address, displacement),
        };
        // A constant is nil or a literal, and neither is in the heap.
        if access.needs_barrier(ty) && self.constant_of(value).is_none() {
            self.mark_card(address, displacement);
        }
    }

    /// The write barrier.
    fn mark_card(&mut self, mut address: Value, displacement: i32) {
        if displacement != 0 {
            address = self.builder.ins().iadd_imm_s(address, i64::from(displacement));
        }
        let card = self.builder.ins().ushr_imm_u(address, i64::from(CARD_BYTES.ilog2()));
        let card = self.builder.ins().band_imm_u(card, CARD_COUNT as i64 - 1);
        let table = self.address(self.environment.addresses.cards);
        let (entry, marked) =
            (self.builder.ins().iadd(table, card), self.builder.ins().iconst(types::I8, 1));
        self.builder.ins().store(MemFlagsData::trusted(), marked, entry, 0);
    }

    fn locate(&mut self, access: Access, operands: &[Value], ty: Type) -> (Value, i32) {
        let address = match access.place {
            Place::Global => {
                self.address(self.environment.addresses.global(access.offset as usize))
            }
            Place::Result => self.address(self.environment.addresses.results),
            Place::Cell => {
                let (base, offset) = self.checked_pointer(operands[0]);
                self.indexed(base, offset, ty.bytes())
            }
            place if place.operand_count() == 2 => {
                self.indexed(operands[0], operands[1], access.stride(ty))
            }
            _ => operands[0],
        };
        (address, access.displacement(ty) as i32)
    }

    /// `base + index * stride`, in the shape that becomes an addressing mode.
    pub fn indexed(&mut self, base: Value, mut index: Value, stride: i64) -> Value {
        if let Some(count) = self.constant_of(index) {
            return self.builder.ins().iadd_imm_s(base, count.wrapping_mul(stride));
        } else if stride > 1 {
            index = self.builder.ins().ishl_imm_u(index, i64::from(stride.trailing_zeros()));
        }
        self.builder.ins().iadd(base, index)
    }

    fn checked_pointer(&mut self, pointer: Value) -> (Value, Value) {
        let (base, offset) = self.builder.ins().isplit(pointer);
        let is_null = self.builder.ins().icmp_imm_u(IntCC::Equal, base, 0);
        self.fail_if(is_null, Request::BadPointer, &[base, offset]);
        let size = self.builder.ins().load(types::I64, MemFlagsData::trusted(), base, 0);
        let is_outside = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, offset, size);
        self.fail_if(is_outside, Request::BadPointer, &[base, offset]);
        (base, offset)
    }

    pub fn pointer_add(&mut self, pointer: Value, count: Value) -> Value {
        let (base, offset) = self.builder.ins().isplit(pointer);
        let offset = self.builder.ins().iadd(offset, count);
        self.builder.ins().iconcat(base, offset)
    }

    /// The start of a slice of a string. Only a slice that fails is left to the runtime.
    pub fn view(&mut self, operands: &[Value]) -> Value {
        let words: Vec<_> = operands.iter().map(|&operand| self.as_word(operand)).collect();
        let &[text, length, start, end, is_inclusive] = &words[..] else {
            unreachable!("a view takes a text and a range")
        };
        let end = match self.constant_of(is_inclusive) {
            Some(0) => end,
            _ => self.builder.ins().iadd(end, is_inclusive),
        };
        let empty = self.address(self.environment.addresses.empty_string);
        let mut faults = vec![
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, start, end),
            self.builder.ins().icmp(IntCC::UnsignedGreaterThan, end, length),
        ];
        let [first, _] = [start, end].map(|index| {
            // From the length on there is no byte to test, so the empty string's stands in.
            let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
            let address = self.builder.ins().iadd(text, index);
            let address = self.builder.ins().select(is_inside, address, empty);
            // In UTF-8, only the later bytes of a character are below -0x40.
            let byte = self.builder.ins().load(types::I8, MemFlagsData::trusted(), address, 0);
            faults.push(self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, byte, -0x40));
            address
        });
        let fails = faults.into_iter().reduce(|one, other| self.builder.ins().bor(one, other));
        self.fail_if(
            fails.expect("there are faults to test"),
            Request::Routine(Routine::View),
            &words,
        );
        first
    }

    pub fn new_struct(&mut self, fields: &[Value], holds_references: bool) -> Value {
        let ask_runtime = |this: &mut Self| {
            let arguments = [this.word(fields.len() as i64), this.word(holds_references.into())];
            this.rare_request(Request::Allocate, arguments)
        };
        let object = match Class::of(8 * fields.len(), holds_references) {
            // Where code runs rarely, a call is less to compile.
            Some(_) if self.is_rare() => {
                let arguments =
                    [self.word(fields.len() as i64), self.word(holds_references.into())];
                self.request(Request::Allocate, &arguments)
            }
            Some(class) => self.take_cell(class, ask_runtime),
            None => ask_runtime(self),
        };
        for (index, &field) in (0..).zip(fields) {
            let field = if self.builder.func.dfg.value_type(field) == types::I8 {
                self.as_word(field)
            } else {
                field
            };
            self.builder.ins().store(MemFlagsData::trusted(), field, object, 8 * index);
        }
        // What the cell held before could otherwise keep garbage alive.
        if holds_references && fields.len() % 2 == 1 {
            let zero = self.word(0);
            self.builder.ins().store(
                MemFlagsData::trusted(),
                zero,
                object,
                8 * fields.len() as i32,
            );
        }
        object
    }

    /// Bumps the cursor of a size class, and calls `refill` if its run of cells is used up.
    fn take_cell(&mut self, class: Class, refill: impl FnOnce(&mut Self) -> Value) -> Value {
        let trusted = MemFlagsData::trusted();
        let cursor =
            self.address(self.environment.addresses.cursors + class.0 * size_of::<Cursor>());
        let next =
            self.builder.ins().load(types::I64, trusted, cursor, offset_of!(Cursor, next) as i32);
        let end =
            self.builder.ins().load(types::I64, trusted, cursor, offset_of!(Cursor, end) as i32);
        let is_empty = self.builder.ins().icmp(IntCC::Equal, next, end);
        let done = self.builder.create_block();
        let object = self.builder.append_block_param(done, types::I64);
        self.rarely(is_empty, |this| {
            let object = refill(this);
            this.builder.ins().jump(done, &[object.into()]);
        });
        let after = self.builder.ins().iadd_imm_u(next, class.bytes() as i64);
        self.builder.ins().store(trusted, after, cursor, offset_of!(Cursor, next) as i32);
        self.builder.ins().jump(done, &[next.into()]);
        self.builder.seal_block(done);
        self.switch_to(done);
        object
    }
}
