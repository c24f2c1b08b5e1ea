//! Makes a value of the heap from its pieces, which may come in any order.
//!
//! The words of all that is unfinished are on one stack. A finished object, array or map moves from
//! the top of it to the heap, so nothing is allocated there twice. The heap keeps all that a
//! routine has made, which is why the collector need not see the stack.
//!
//! A field's default is code of the program, and a routine cannot call that. So a field that is to
//! have its default is left as a *gap*, and the routine gives a list of those. `lang/data.phi` then
//! evaluates each default and has [`fill_gap`] store it, before the program can see the value.

use std::ops::Add;

use super::schema::{Field, Kind, Node, Record, Schema};
use crate::ir::Element;
use crate::runtime::arrays::Array;
use crate::runtime::maps::{self, Map};
use crate::runtime::values::{Value, View};
use crate::runtime::{Runtime, Trap, hash, stop};
use crate::types::{Types, Word};

/// Where the words of a value start on the stack. They are zero until it is given.
#[derive(Clone, Copy)]
pub struct Slot(usize);

impl Add<usize> for Slot {
    type Output = Slot;

    #[inline]
    fn add(self, words: usize) -> Slot {
        Slot(self.0 + words)
    }
}

/// A field that waits for its default, as the two ints that compiled code gets.
type Gap = [u64; 2];

/// The schema that guides a format vouches that each slot gets a value of the right type. That is
/// the reason for each `unsafe` below.
pub struct Builder<'a> {
    runtime: &'a mut Runtime,
    pub schema: &'a Schema,
    pub types: &'a Types,
    stack: Vec<u64>,
    /// The key and the address of each, in the order of the data.
    gaps: Vec<Gap>,
    /// The gaps that are still on the stack, and so have no address yet.
    unplaced: Vec<(usize, Slot)>,
}

impl<'a> Builder<'a> {
    /// The slot of the whole value.
    pub(super) const ROOT: Slot = Slot(0);

    pub(super) fn new(runtime: &'a mut Runtime, schema: &'a Schema, types: &'a Types) -> Self {
        let stack = vec![0; schema.root().width];
        Self { runtime, schema, types, stack, gaps: Vec::new(), unplaced: Vec::new() }
    }

    /// Puts the whole value in the empty array `found`, and gives its gaps as a `[(int, int)]`.
    pub(super) fn finish(mut self, found: Array) -> Result<Array, Trap> {
        found.push(&mut self.runtime.heap, &self.stack)?;
        self.place_gaps(Self::ROOT, |offset| word_address(found, offset));
        let element = Element::of_words(&[Word::Int; 2]);
        Array::of_words(&mut self.runtime.heap, element, self.gaps.as_flattened())
    }

    /// Where the next slot will be. An array or a map starts there.
    #[inline]
    pub(super) fn top(&self) -> Slot {
        Slot(self.stack.len())
    }

    /// A slot for the next element of an array, or for the next value of a map.
    #[inline]
    pub(super) fn push(&mut self, width: usize) -> Result<Slot, Trap> {
        if stop::is_requested() {
            return Err(Trap::interrupted());
        }
        let slot = self.top();
        if self.stack.capacity() - slot.0 < width {
            self.grow(width)?;
        }
        self.stack.resize(slot.0 + width, 0);
        Ok(slot)
    }

    /// The stack will move to the heap, so it is held to the heap's limit.
    #[cold]
    fn grow(&mut self, width: usize) -> Result<(), Trap> {
        let limit = self.runtime.heap.limit();
        if size_of_val(&*self.stack) > limit {
            return Err(Trap::past_heap_limit("this data", limit));
        }
        self.stack.try_reserve(width).map_err(|_| Trap::out_of_memory())
    }

    /// Gives an int, a float or a bool.
    #[inline]
    pub(super) fn set(&mut self, slot: Slot, word: u64) {
        self.stack[slot.0] = word;
    }

    #[inline]
    pub(super) fn set_text(&mut self, slot: Slot, text: &str) -> Result<(), Trap> {
        let words = self.runtime.heap.text(text)?.words();
        self.stack[slot.0..][..2].copy_from_slice(&words);
        Ok(())
    }

    /// Says that a value is not nil, and gives its node and its slot without the `?`.
    #[inline]
    pub(super) fn present(&mut self, node: &'a Node, slot: Slot) -> (&'a Node, Slot) {
        let Kind::Optional { inner, offset } = node.kind else { return (node, slot) };
        if offset > 0 {
            self.set(slot, 1);
        }
        (&self.schema[inner], slot + offset)
    }

    /// Starts a record, and gives the slot that the offsets of its fields count from.
    #[inline]
    pub(super) fn open(&mut self, record: &Record, slot: Slot) -> Result<Slot, Trap> {
        let base = match record.object {
            Some(object) => self.push(object.bytes / 8)?,
            None => slot,
        };
        if let Some(tag) = record.tag {
            self.set(base, tag);
        }
        Ok(base)
    }

    /// Has a field take its default, if it has one. Otherwise it stays zero, which is nil.
    #[inline]
    pub(super) fn omit(&mut self, field: &Field, base: Slot) {
        if let Some(key) = field.default {
            self.unplaced.push((self.gaps.len(), base + field.offset));
            self.gaps.push([key.number().cast_unsigned(), 0]);
        }
    }

    #[inline]
    pub(super) fn close(&mut self, record: &Record, base: Slot, slot: Slot) -> Result<(), Trap> {
        if let Some(Element { holds_references, .. }) = record.object {
            let object = self.runtime.heap.object(&self.stack[base.0..], holds_references)?;
            self.place_gaps(base, |offset| object + 8 * offset as u64);
            self.replace(base, slot, object);
        }
        Ok(())
    }

    /// Gives a variant that has no payload.
    pub(super) fn set_variant(&mut self, slot: Slot, variant: &Record) -> Result<(), Trap> {
        let base = self.open(variant, slot)?;
        self.close(variant, base, slot)
    }

    /// Makes an array of all that has been pushed from `start` on.
    pub(super) fn close_array(
        &mut self,
        element: Element,
        start: Slot,
        slot: Slot,
    ) -> Result<(), Trap> {
        let array = Array::of_words(&mut self.runtime.heap, element, &self.stack[start.0..])?;
        self.place_gaps(start, |offset| word_address(array, offset));
        self.replace(start, slot, array.word());
        Ok(())
    }

    pub(super) fn open_map(&mut self, node: &'a Node) -> Result<OpenMap<'a>, Trap> {
        let Kind::Map { key, value, entry } = node.kind else { unreachable!("this is a map") };
        let (key, value) = (&self.schema[key], &self.schema[value]);
        let map = maps::new_map(self.runtime, entry)?;
        Ok(OpenMap { node, key, value, map, start: self.top() })
    }

    /// Makes an entry of the key that was pushed last, and gives the slot of its value. If the map
    /// has that key already, the slot is that of the earlier entry, and `is_new` is false.
    pub(super) fn entry(&mut self, open: &OpenMap) -> Result<Entry, Trap> {
        let (types, map_word) = (self.types, [open.map.word()]);
        let key_slot = self.stack.len() - open.key.width;
        // SAFETY: see the type. Neither changes until the look-up is done.
        let (map, key) = unsafe {
            (Value::new(open.node.ty, &map_word), Value::new(open.key.ty, &self.stack[key_slot..]))
        };
        let View::Map(entries) = map.view(types) else { unreachable!("this is a map") };
        let hash = hash::key(open.map.seed(), types, key);
        if let Some(number) = entries.look_up(hash, key).map(|item| item.number) {
            let slot = open.start + (number * open.width() + open.key.width);
            self.stack.truncate(key_slot);
            self.stack[slot.0..][..open.value.width].fill(0);
            return Ok(Entry { slot, is_new: false });
        }
        let slot = self.push(open.value.width)?;
        let number = maps::add_entry(self.runtime, open.map, hash)?;
        open.map.set(&mut self.runtime.heap, number, &self.stack[key_slot..]);
        Ok(Entry { slot, is_new: true })
    }

    /// The key of the entry whose value has this slot.
    pub(super) fn key_of(&self, open: &OpenMap, slot: Slot) -> View<'_> {
        let words = &self.stack[slot.0 - open.key.width..slot.0];
        // SAFETY: see the type.
        unsafe { Value::new(open.key.ty, words) }.view(self.types)
    }

    /// Stores the values of a map. Its entries move as it grows, so they have waited on the stack.
    pub(super) fn close_map(&mut self, open: &OpenMap, slot: Slot) {
        let (map, width) = (open.map, open.width());
        for (number, words) in self.stack[open.start.0..].chunks(width).enumerate() {
            map.set(&mut self.runtime.heap, number, words);
        }
        self.place_gaps(open.start, |offset| map.word_address(offset / width, offset % width));
        self.replace(open.start, slot, map.word());
    }

    /// Gives an address to each gap from `start` on, since those words have moved to the heap.
    #[inline]
    fn place_gaps(&mut self, start: Slot, address: impl Fn(usize) -> u64) {
        while let Some((gap, slot)) = self.unplaced.pop_if(|(_, slot)| slot.0 >= start.0) {
            self.gaps[gap][1] = address(slot.0 - start.0);
        }
    }

    /// Drops the words from `start` on, and gives a slot the object that has them now.
    #[inline]
    fn replace(&mut self, start: Slot, slot: Slot, object: u64) {
        self.stack.truncate(start.0);
        self.set(slot, object);
    }
}

/// A map whose keys and values are on the stack, from `start` on and in the order of its entries.
pub struct OpenMap<'a> {
    node: &'a Node,
    pub key: &'a Node,
    pub value: &'a Node,
    map: Map,
    start: Slot,
}

impl OpenMap<'_> {
    fn width(&self) -> usize {
        self.key.width + self.value.width
    }
}

pub struct Entry {
    pub slot: Slot,
    pub is_new: bool,
}

/// Where one of the words that an array was made of has gone. A lone bool has become a byte.
fn word_address(array: Array, offset: usize) -> u64 {
    array.address(0) as u64 + (offset * array.element().bytes.min(8)) as u64
}

/// Stores the only element of `default` in a gap of the value that `_found` holds.
///
/// # Safety
/// The address must be that of such a gap, and the element must have the type of its field.
pub unsafe fn fill_gap(runtime: &mut Runtime, _found: Array, address: usize, default: Array) {
    // A bool is one byte here. That fills a whole word too, since a gap is zero so far.
    let bytes = default.bytes();
    // SAFETY: the caller vouches for the room, and objects never move.
    unsafe { (address as *mut u8).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    if default.element().holds_references {
        runtime.heap.write_barrier(address, bytes.len());
    }
}
