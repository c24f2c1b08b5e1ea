//! How objects are laid out, and reading and writing them as the IR's loads and stores do.
//!
//! | object | words |
//! | --- | --- |
//! | string | length, then the bytes |
//! | array | length, capacity, data, layout |
//! | map | length, edits, and the rest in `maps` |
//! | struct | one word a field |
//! | Bril allocation | number of cells or zero once freed, then the cells |

use super::heap::{ListRoots, Roots};
use super::{FunctionSlot, Heap, Runtime, Trap};
use crate::ir::{Access, Data, FunctionId, Layout, Op, Place, Type};

pub const HEADER_BYTES: i64 = 8;

impl Access {
    /// How far the place is from the address that its operands give, for values of type `ty`.
    pub fn displacement(self, ty: Type) -> i64 {
        let offset = i64::from(self.offset);
        match self.place {
            Place::Length | Place::Global => 0,
            Place::Capacity => 8,
            Place::Data => 16,
            Place::Field | Place::Result => 8 * offset,
            Place::Element | Place::Lanes => self.stride(ty) * offset,
            Place::Byte => HEADER_BYTES + offset,
            Place::Cell => HEADER_BYTES,
        }
    }

    /// The distance from one index to the next.
    pub fn stride(self, ty: Type) -> i64 {
        match self.place {
            Place::Byte => 1,
            Place::Lanes => 8,
            _ => ty.bytes(),
        }
    }
}

impl Layout {
    pub(super) fn bytes(self) -> usize {
        match self {
            Layout::Bytes => 1,
            Layout::Words | Layout::References => 8,
            Layout::Pointers => 16,
        }
    }

    pub(super) fn holds_references(self) -> bool {
        matches!(self, Layout::References | Layout::Pointers)
    }
}

/// A string object outside the heap.
pub(super) fn literal(bytes: &[u8]) -> Vec<u64> {
    let word = |chunk: &[u8]| chunk.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    std::iter::once(bytes.len() as u64).chain(bytes.chunks(8).map(word)).collect()
}

/// A string object that stays alive for as long as this is used.
#[derive(Clone, Copy)]
pub struct Text(u64);

impl Text {
    /// # Safety
    /// `word` must be the address of a string object, which must outlive the result.
    pub unsafe fn from_word(word: u64) -> Self {
        Self(word)
    }

    pub fn word(self) -> u64 {
        self.0
    }

    /// # Safety
    /// The object must stay alive for all of `'a`.
    pub(super) unsafe fn extended<'a>(self) -> &'a str {
        // SAFETY: the bytes are the object's, not this handle's.
        unsafe { &*std::ptr::from_ref::<str>(&self) }
    }

    pub(super) fn raw_bytes(&self) -> &[u8] {
        // SAFETY: a string object is its length and then that many bytes, and never changes.
        unsafe {
            std::slice::from_raw_parts((self.0 as *const u8).add(8), *(self.0 as *const usize))
        }
    }
}

impl std::ops::Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        // SAFETY: strings are only made from `str`s. The one literal that is not, that of
        // `UnpackArray`, is only read through `raw_bytes`.
        unsafe { std::str::from_utf8_unchecked(self.raw_bytes()) }
    }
}

impl Heap {
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<Text, Trap> {
        self.joined_text(std::iter::once(text))
    }

    /// A string of these pieces, which are gone over twice.
    #[inline]
    pub(super) fn joined_text<'a>(
        &mut self,
        pieces: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Text, Trap> {
        let length: usize = pieces.clone().map(str::len).sum();
        let object = self.allocate(8 + length, false)?;
        // SAFETY: the object is new, and has room for its length and that many bytes.
        let mut rest = unsafe {
            object.cast::<usize>().write(length);
            std::slice::from_raw_parts_mut(object.add(8), length)
        };
        for piece in pieces {
            let (filled, after) = rest.split_at_mut(piece.len());
            filled.copy_from_slice(piece.as_bytes());
            rest = after;
        }
        Ok(Text(object as u64))
    }
}

/// The runtime as the interpreter uses it.
///
/// Its methods trust their operands exactly as machine code does: they must come from running IR
/// that was lowered from a checked program, and each address from a check that has passed.
pub struct Machine<'a> {
    pub runtime: &'a mut Runtime,
    pub data: &'a Data,
}

impl Machine<'_> {
    fn address(&self, access: Access, ty: Type, operands: &[u128]) -> Result<u64, Trap> {
        let (base, index) = match (access.place, operands) {
            (Place::Global, _) => (self.runtime.addresses.global(access.offset as usize) as u64, 0),
            (Place::Result, _) => (self.runtime.results.as_ptr() as u64, 0),
            (Place::Cell, &[pointer, ..]) => {
                // SAFETY: the low half of a pointer is zero or an allocation.
                unsafe { super::bril::check_access(pointer as u64, (pointer >> 64) as i64)? };
                (pointer as u64, (pointer >> 64) as i64)
            }
            (place, _) => (
                operands[0] as u64,
                if place.operand_count() == 2 { operands[1] as i64 } else { 0 },
            ),
        };
        Ok(base.wrapping_add_signed(
            index.wrapping_mul(access.stride(ty)).wrapping_add(access.displacement(ty)),
        ))
    }

    pub fn load(&self, access: Access, ty: Type, operands: &[u128]) -> Result<u128, Trap> {
        let address = self.address(access, ty, operands)?;
        // SAFETY: see the type. The address holds a value of this size.
        Ok(unsafe {
            match if access.place == Place::Byte { 1 } else { ty.bytes() } {
                1 => (address as *const u8).read().into(),
                8 => (address as *const u64).read().into(),
                _ => (address as *const u128).read_unaligned(),
            }
        })
    }

    pub fn store(&mut self, access: Access, ty: Type, operands: &[u128]) -> Result<(), Trap> {
        let (address, value) = (self.address(access, ty, operands)?, operands[operands.len() - 1]);
        // SAFETY: see the type. The address has room for a value of this size.
        unsafe {
            match ty.bytes() {
                1 => (address as *mut u8).write(value as u8),
                8 => (address as *mut u64).write(value as u64),
                _ => (address as *mut u128).write_unaligned(value),
            }
        }
        Ok(())
    }

    pub fn callee(&self, function_value: u64) -> FunctionId {
        // SAFETY: a function value is the address of a slot, and the runtime keeps every slot.
        unsafe { (*(function_value as *const FunctionSlot)).id }
    }

    /// Performs an operation that may allocate, keeping all that `roots` lists.
    pub fn call(
        &mut self,
        op: Op,
        words: &[u64],
        holds_references: bool,
        roots: &dyn Fn(&mut Vec<u64>),
    ) -> Result<u64, Trap> {
        let runtime = &mut *self.runtime;
        // SAFETY: this only forgets a lifetime. The heap lets go of the function before it ends.
        runtime.heap.roots = Roots::Listed(unsafe {
            std::mem::transmute::<&dyn Fn(&mut Vec<u64>), ListRoots>(roots)
        });
        // SAFETY: see the type. The words are those that the operation takes.
        let outcome = unsafe {
            match op {
                Op::Runtime(routine, _) => runtime.call(
                    routine,
                    std::array::from_fn(|index| words.get(index).map_or(0, |&word| word)),
                ),
                Op::Format(sink, template) => runtime.format(self.data, sink, template, words),
                Op::CallHost(host) => runtime.call_host(self.data, host, words),
                _ => runtime.new_struct(words.len(), holds_references).inspect(|&object| {
                    (object as *mut u64).copy_from(words.as_ptr(), words.len());
                }),
            }
        };
        runtime.heap.roots = Roots::None;
        outcome
    }
}

impl Runtime {
    pub(super) fn new_struct(
        &mut self,
        fields: usize,
        holds_references: bool,
    ) -> Result<u64, Trap> {
        self.heap.begin_call([0; 3]);
        Ok(self.heap.allocate(8 * fields, holds_references)? as u64)
    }
}
