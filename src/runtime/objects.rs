//! How objects are laid out, and reading and writing them as the IR's loads and stores do.
//!
//! | object | words |
//! | --- | --- |
//! | string | none: its bytes are all there is |
//! | array | those of `ArrayField` |
//! | map | length, those of `MapField`, and the rest in `maps` |
//! | boxed struct or enum, environment | the words of its parts, where a bool is a whole word |
//! | Bril allocation | number of cells or zero once freed, then the cells |

use super::heap::{ListRoots, Roots};
use super::words::MOST_WORDS;
use super::{FunctionSlot, Request, Runtime, Trap, bril};
use crate::ir::{Access, Data, Element, FunctionId, Op, Place, Routine, Sink, Type};
use crate::types::Word;

/// Where the cells of a Bril allocation start.
pub const CELLS_OFFSET: i64 = 8;

impl Access {
    /// Whether storing a value of this type may make an old object refer to a young one.
    pub fn needs_barrier(self, ty: Type) -> bool {
        self.place.operand_count() > 0 && Element::of(ty).holds_references
    }

    /// How far the place is from the address that its operands give, for values of type `ty`.
    pub fn displacement(self, ty: Type) -> i64 {
        let offset = i64::from(self.offset);
        match self.place {
            Place::Global => 0,
            Place::Length | Place::Capacity | Place::Data => {
                8 * self.place.header_word().expect("these are in a header") as i64
            }
            Place::Field | Place::Payload | Place::Result => 8 * offset,
            Place::Element | Place::Lanes | Place::Byte | Place::Slot => self.stride(ty) * offset,
            Place::Cell => CELLS_OFFSET,
        }
    }

    /// The distance from one index to the next.
    pub fn stride(self, ty: Type) -> i64 {
        match self.place {
            Place::Byte => 1,
            Place::Slot => 4,
            Place::Lanes => 8,
            _ => ty.bytes(),
        }
    }

    /// How many bytes are loaded or stored.
    fn width(self, ty: Type) -> i64 {
        if self.place == Place::Lanes { ty.bytes() } else { self.stride(ty) }
    }
}

impl Element {
    /// An element of these words. One that is only a bool takes a byte.
    pub(super) fn of_words(words: &[Word]) -> Self {
        let bytes = if words == [Word::Bool] { 1 } else { 8 * words.len() };
        Self { bytes, holds_references: words.iter().any(|word| word.is_reference()) }
    }
}

/// The bytes of a literal, aligned as words. Even an empty one has an address of its own.
pub(super) fn literal(bytes: &[u8]) -> Vec<u64> {
    let (whole, rest) = bytes.as_chunks();
    let mut last = [0; 8];
    last[..rest.len()].copy_from_slice(rest);
    whole.iter().copied().chain([last]).map(u64::from_ne_bytes).collect()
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
                unsafe { bril::Pointer::new(pointer as u64, (pointer >> 64) as i64) }.check()?;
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
            match access.width(ty) {
                1 => (address as *const u8).read().into(),
                4 => (address as *const u32).read().into(),
                8 => (address as *const u64).read().into(),
                _ => (address as *const u128).read_unaligned(),
            }
        })
    }

    pub fn store(&mut self, access: Access, ty: Type, operands: &[u128]) -> Result<(), Trap> {
        let (address, value) = (self.address(access, ty, operands)?, operands[operands.len() - 1]);
        // SAFETY: see the type. The address has room for a value of this size.
        unsafe {
            match access.width(ty) {
                1 => (address as *mut u8).write(value as u8),
                8 => (address as *mut u64).write(value as u64),
                _ => (address as *mut u128).write_unaligned(value),
            }
        }
        if access.needs_barrier(ty) {
            self.runtime.heap.write_barrier(address as usize, 8);
        }
        Ok(())
    }

    pub fn callee(&self, function_value: u64) -> FunctionId {
        // SAFETY: a function value is the address of a slot, and the runtime keeps every slot.
        unsafe { (*(function_value as *const FunctionSlot)).id }
    }

    /// Performs an operation that may allocate, keeping its `words` and all that `roots` lists.
    pub fn call(
        &mut self,
        op: Op,
        words: &mut [u64],
        holds_references: bool,
        roots: &dyn Fn(&mut Vec<u64>),
    ) -> Result<u64, Trap> {
        let operands = smallvec::SmallVec::<[u64; 8]>::from_slice(words);
        let roots = &|found: &mut Vec<u64>| {
            found.extend(&operands);
            roots(found);
        };
        // SAFETY: this only forgets a lifetime. The heap lets go of the function before it ends.
        self.runtime.heap.roots = Roots::Listed(unsafe {
            std::mem::transmute::<&dyn Fn(&mut Vec<u64>), ListRoots>(roots)
        });
        let (list, count) = (words.as_mut_ptr() as u64, words.len() as u64);
        let outcome = match op {
            Op::Runtime(routine, _) => self.routine(routine, words),
            Op::Format(Sink::String, template) => {
                self.request(Request::FormatString, &[template.as_u32().into(), list, count])
            }
            Op::Format(sink, template) => self
                .request(Request::FormatTo, &[template.as_u32().into(), list, count, sink as u64]),
            Op::CallHost(host) => self.request(Request::Host, &[host.as_u32().into(), list, count]),
            Op::New => {
                self.runtime.heap.begin_call(&[]);
                self.runtime.heap.object(words, holds_references)
            }
            _ => unreachable!("`{op}` needs no runtime"),
        };
        self.runtime.heap.roots = Roots::None;
        outcome
    }

    fn routine(&mut self, routine: Routine, words: &[u64]) -> Result<u64, Trap> {
        self.runtime.heap.unpin(0);
        let outcome = self.request(Request::Routine(routine), words);
        // Passes rely on this effect, and a function's type cannot show it.
        debug_assert!(
            routine.allocates() || self.runtime.heap.pinned() == 0,
            "{routine:?} allocates, and its row does not say so"
        );
        outcome
    }

    fn request(&mut self, request: Request, words: &[u64]) -> Result<u64, Trap> {
        let mut all = [0; MOST_WORDS];
        all[..words.len()].copy_from_slice(words);
        // SAFETY: see the type. The words are those that the request takes.
        unsafe { request.call(self.runtime, self.data, all) }
    }
}
