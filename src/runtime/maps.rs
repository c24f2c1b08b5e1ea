//! Hash maps that keep their order. Compiled code finds keys and walks entries by itself, as
//! [`MapField`] describes. The routines here add and remove entries, and never look at a key.
//!
//! Two rules keep every operation in amortised constant time. Between `first` and `end` there are
//! never many more gaps than entries, and the capacity is never many times the length.

use std::mem::offset_of;

use super::{Heap, Runtime, Trap};
use crate::ir::{ArrayField, Element, MapField};

const LEAST_CAPACITY: usize = 4;

/// Small maps are not worth compacting or shrinking for fewer places than this.
const SLACK: usize = 16;

/// The table of every map that has no entries yet. It is never written.
static NO_SLOTS: u32 = 0;

#[repr(C)]
#[derive(Clone, Copy)]
struct Header {
    length: usize,
    edits: usize,
    first: usize,
    end: usize,
    entries: *mut u64,
    slots: *mut u32,
    mask: usize,
    seed: u64,
    /// How many entries there is room for, which is half the number of slots.
    capacity: usize,
    /// The encoded [`Element`] of one entry.
    entry: u64,
}

const _: () = assert!(
    offset_of!(Header, length) == 8 * ArrayField::Length as usize
        && offset_of!(Header, edits) == 8 * MapField::Edits as usize
        && offset_of!(Header, first) == 8 * MapField::First as usize
        && offset_of!(Header, end) == 8 * MapField::End as usize
        && offset_of!(Header, entries) == 8 * MapField::Entries as usize
        && offset_of!(Header, slots) == 8 * MapField::Slots as usize
        && offset_of!(Header, mask) == 8 * MapField::Mask as usize
        && offset_of!(Header, seed) == 8 * MapField::Seed as usize
);

impl Header {
    fn empty(entry: Element, seed: u64) -> Self {
        Self {
            length: 0,
            edits: 0,
            first: 0,
            end: 0,
            entries: std::ptr::null_mut(),
            slots: (&raw const NO_SLOTS).cast_mut(),
            mask: 0,
            seed,
            capacity: 0,
            entry: entry.encode() as u64,
        }
    }

    fn element(&self) -> Element {
        Element::decode(self.entry)
    }

    fn width(&self) -> usize {
        self.element().bytes / 8
    }

    fn address(&self, number: usize) -> *mut u64 {
        self.entries.wrapping_add(number * self.width())
    }

    /// The hash of an entry, or zero for a gap.
    fn hash(&self, number: usize) -> u64 {
        debug_assert!(number < self.end);
        // SAFETY: entries are only numbered below `end`.
        unsafe { self.address(number).read() }
    }

    fn slot(&self, index: usize) -> u32 {
        // SAFETY: the table has a slot for every masked index.
        unsafe { self.slots.add(index & self.mask).read() }
    }

    fn set_slot(&mut self, index: usize, slot: u32) {
        debug_assert!(self.capacity > 0);
        // SAFETY: as above. A map with room for an entry has a table of its own.
        unsafe { self.slots.add(index & self.mask).write(slot) }
    }

    /// What a slot holds for an entry.
    fn slot_for(&self, hash: u64, number: usize) -> u32 {
        hash as u32 & !(self.mask as u32) | (number as u32 + 1)
    }

    fn number_in(&self, slot: u32) -> usize {
        (slot as usize & self.mask) - 1
    }

    /// The first index that holds `slot`, of those that are probed for a hash.
    fn probe(&self, hash: u64, slot: u32) -> usize {
        let mut index = home(hash);
        while self.slot(index) != slot {
            index += 1;
        }
        index
    }

    fn link(&mut self, hash: u64, number: usize) {
        self.set_slot(self.probe(hash, 0), self.slot_for(hash, number));
    }

    /// Frees an entry's slot by backward-shift deletion, which leaves no tombstone: each later slot
    /// of the run moves into the hole, unless that would put it ahead of its home.
    fn unlink(&mut self, number: usize) {
        let hash = self.hash(number);
        let mut hole = self.probe(hash, self.slot_for(hash, number));
        let mut next = hole + 1;
        while self.slot(next) != 0 {
            let slot = self.slot(next);
            let displacement = next.wrapping_sub(home(self.hash(self.number_in(slot)))) & self.mask;
            if displacement >= next - hole {
                self.set_slot(hole, slot);
                hole = next;
            }
            next += 1;
        }
        self.set_slot(hole, 0);
    }

    /// Drops all entries, but keeps their room.
    fn erase(&mut self) {
        // SAFETY: this map has a table of its own, and `end` entries.
        unsafe {
            self.slots.write_bytes(0, self.mask + 1);
            self.entries.write_bytes(0, self.end * self.width());
        }
        (self.first, self.end) = (0, 0);
    }

    /// A map like this one, but empty and with new room for `capacity` entries.
    fn with_capacity(&self, heap: &mut Heap, capacity: usize) -> Result<Self, Trap> {
        if capacity > 1 << 31 {
            return Err(Trap::out_of_memory());
        }
        let Element { bytes, holds_references } = self.element();
        let entries = heap.allocate(capacity * bytes, holds_references)?.cast();
        // While the table fits the cache, a collision costs more than the room to avoid it.
        let slot_count = capacity * if capacity <= 1 << 16 { 4 } else { 2 };
        let slots = heap.allocate_with(slot_count * size_of::<u32>(), false, true)?.cast();
        Ok(Self { entries, slots, capacity, mask: slot_count - 1, first: 0, end: 0, ..*self })
    }

    /// Takes the entries of `old`, without its gaps. They may be in this map's own room, but its
    /// slots must all be zero.
    fn refill(&mut self, heap: &mut Heap, old: &Header) {
        let width = self.width();
        (self.first, self.end) = (0, 0);
        let mut number = old.first;
        while number < old.end {
            let run = (number..old.end).take_while(|&next| old.hash(next) != 0).count();
            // SAFETY: there is room for all of `old`'s entries, and none moves up.
            unsafe { self.address(self.end).copy_from(old.address(number), run * width) };
            self.end += run;
            number += run + 1;
        }
        for number in 0..self.end {
            self.link(self.hash(number), number);
        }
        if self.element().holds_references {
            heap.write_barrier(self.entries as usize, self.end * self.element().bytes);
        }
    }
}

/// Where the probing for a hash starts, before it is masked.
fn home(hash: u64) -> usize {
    (hash >> 32) as usize
}

/// A capacity that leaves room for half as many entries again.
fn capacity_for(length: usize) -> usize {
    (length + length / 2 + 1).next_power_of_two().max(LEAST_CAPACITY)
}

/// A map object that stays alive for as long as this is used.
#[derive(Clone, Copy)]
pub struct Map(*mut Header);

/// An entry that is in use.
pub struct Entry<'a> {
    pub number: usize,
    pub hash: u64,
    /// Those of the key, and then those of the value.
    pub words: &'a [u64],
}

impl Map {
    /// # Safety
    /// `word` must be the address of a map object, which must outlive the result.
    pub unsafe fn from_word(word: u64) -> Self {
        Self(word as *mut Header)
    }

    fn new(heap: &mut Heap, header: Header) -> Result<Self, Trap> {
        let object = heap.allocate_with(size_of::<Header>(), true, false)?.cast::<Header>();
        // SAFETY: the object is new, and just this large.
        unsafe { object.write(header) };
        Ok(Self(object))
    }

    pub fn word(self) -> u64 {
        self.0 as u64
    }

    fn header(&self) -> &Header {
        // SAFETY: the object is alive, and compiled code is not running.
        unsafe { &*self.0 }
    }

    fn header_mut(&mut self) -> &mut Header {
        // SAFETY: as above, and no such borrow lasts across an allocation.
        unsafe { &mut *self.0 }
    }

    pub fn len(self) -> usize {
        self.header().length
    }

    pub fn seed(self) -> u64 {
        self.header().seed
    }

    /// # Safety
    /// The map must not change for all of `'a`.
    unsafe fn entry<'a>(self, number: usize) -> Entry<'a> {
        let header = self.header();
        // SAFETY: an entry is its hash and then these words.
        let words = unsafe {
            std::slice::from_raw_parts(header.address(number).add(1), header.width() - 1)
        };
        Entry { number, hash: header.hash(number), words }
    }

    /// The first entry from `number` on that is in use.
    ///
    /// # Safety
    /// The map must not change for all of `'a`.
    pub unsafe fn entry_from<'a>(self, number: usize) -> Option<Entry<'a>> {
        let header = self.header();
        let number = (number.max(header.first)..header.end).find(|&it| header.hash(it) != 0)?;
        // SAFETY: the caller vouches for the map.
        Some(unsafe { self.entry(number) })
    }

    /// The entries that have this hash.
    ///
    /// # Safety
    /// The map must not change for all of `'a`.
    pub unsafe fn entries_with<'a>(self, hash: u64) -> impl Iterator<Item = Entry<'a>> {
        let header = *self.header();
        let slots =
            (home(hash)..).map(move |index| header.slot(index)).take_while(|&slot| slot != 0);
        // SAFETY: the caller vouches for the map.
        let entries = slots.map(move |slot| unsafe { self.entry(header.number_in(slot)) });
        entries.filter(move |entry| entry.hash == hash)
    }

    /// Stores the key and the value of an entry.
    pub fn set(self, heap: &mut Heap, number: usize, words: &[u64]) {
        let header = self.header();
        assert!(number < header.end && words.len() + 1 == header.width());
        let entry = header.address(number);
        // SAFETY: the entry is there, and has just these words after its hash.
        unsafe { entry.add(1).copy_from_nonoverlapping(words.as_ptr(), words.len()) };
        if header.element().holds_references {
            heap.write_barrier(entry as usize, header.element().bytes);
        }
    }

    /// Where one of the words that [`Self::set`] stores is, until the map next grows or shrinks.
    pub fn word_address(self, number: usize, word: usize) -> u64 {
        self.header().address(number).wrapping_add(1 + word) as u64
    }

    /// Closes the gaps, and fits the capacity to the length.
    #[cold]
    fn rebuild(mut self, heap: &mut Heap) -> Result<(), Trap> {
        let old = *self.header();
        let capacity = capacity_for(old.length);
        if capacity == old.capacity {
            let header = self.header_mut();
            // SAFETY: this map has a table of its own, and what is zeroed after the move is the
            // rest of its old entries.
            unsafe {
                header.slots.write_bytes(0, header.mask + 1);
                header.refill(heap, &old);
                header.address(header.end).write_bytes(0, (old.end - header.end) * old.width());
            }
        } else {
            let mut new = old.with_capacity(heap, capacity)?;
            new.refill(heap, &old);
            *self.header_mut() = new;
            heap.write_barrier(self.0 as usize, size_of::<Header>());
        }
        Ok(())
    }
}

pub fn new_map(runtime: &mut Runtime, entry: Element) -> Result<Map, Trap> {
    let seed = *runtime.hash_seed.get_or_insert_with(super::hash::random_seed);
    Map::new(&mut runtime.heap, Header::empty(entry, seed))
}

#[inline]
pub fn add_entry(runtime: &mut Runtime, mut map: Map, hash: u64) -> Result<usize, Trap> {
    if map.header().end == map.header().capacity {
        map.rebuild(&mut runtime.heap)?;
    }
    let header = map.header_mut();
    let number = header.end;
    header.end += 1;
    header.length += 1;
    header.edits += 1;
    // SAFETY: there is room for this entry.
    unsafe { header.address(number).write(hash) };
    header.link(hash, number);
    Ok(number)
}

pub fn remove_entry(runtime: &mut Runtime, mut map: Map, number: usize) -> Result<(), Trap> {
    let header = map.header_mut();
    header.unlink(number);
    // SAFETY: the entry is there, and this wide.
    unsafe { header.address(number).write_bytes(0, header.width()) };
    header.length -= 1;
    header.edits += 1;
    if header.length == 0 {
        (header.first, header.end) = (0, 0);
    } else {
        while header.hash(header.first) == 0 {
            header.first += 1;
        }
        while header.hash(header.end - 1) == 0 {
            header.end -= 1;
        }
    }
    let has_many_gaps = header.end - header.first > 2 * header.length + SLACK;
    if has_many_gaps || header.capacity > 8 * header.length + SLACK {
        map.rebuild(&mut runtime.heap)?;
    }
    Ok(())
}

pub fn clear_map(_: &mut Runtime, mut map: Map) {
    let header = map.header_mut();
    if header.length == 0 {
        return;
    }
    let edits = header.edits + header.length;
    if header.capacity > 8 * header.length + SLACK {
        *header = Header::empty(header.element(), header.seed);
    } else {
        header.erase();
    }
    header.length = 0;
    header.edits = edits;
}

pub fn copy_map(runtime: &mut Runtime, map: Map) -> Result<Map, Trap> {
    let (heap, old) = (&mut runtime.heap, *map.header());
    let mut new = Header::empty(old.element(), old.seed);
    if old.length > 0 {
        new = old.with_capacity(heap, old.length.next_power_of_two().max(LEAST_CAPACITY))?;
        new.refill(heap, &old);
    }
    Map::new(heap, new)
}
