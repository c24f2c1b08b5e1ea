//! Hash maps that keep their insertion order: the entries lie in that order, and an open-addressed
//! table of their numbers finds them. A removed entry stays as a gap until the next rebuild.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::format::quoted;
use super::objects::Text;
use super::{Heap, Runtime, Trap};
use crate::types::TypeId;

#[repr(C)]
#[derive(Clone, Copy)]
struct Entry {
    key: u64,
    value: u64,
    /// Zero in a gap.
    hash: u64,
}

#[repr(C)]
struct Header {
    length: usize,
    edits: usize,
    /// How many entries are taken, gaps included, and how many there is room for.
    used: usize,
    capacity: usize,
    entries: *mut Entry,
    /// Twice `capacity` slots, each zero or one more than an entry's number.
    slots: *mut u32,
    /// The string that was last found, and its entry. Most updates look the same one up twice.
    latest: (u64, usize),
    has_string_keys: bool,
    holds_references: bool,
}

/// A map object that stays alive for as long as this is used.
#[derive(Clone, Copy)]
pub struct Map(*mut Header);

impl Header {
    fn tables(&mut self) -> (&mut [Entry], &mut [u32]) {
        // SAFETY: both have these sizes. While `capacity` is zero they are aligned and dangling.
        unsafe {
            (
                std::slice::from_raw_parts_mut(self.entries, self.capacity),
                std::slice::from_raw_parts_mut(self.slots, 2 * self.capacity),
            )
        }
    }

    /// The hash of a key, and the number of its entry if it has one.
    #[inline]
    fn find(&mut self, key: u64) -> (u64, Option<usize>) {
        let (has_string_keys, (latest, number)) = (self.has_string_keys, self.latest);
        if has_string_keys && key == latest {
            return (self.tables().0[number].hash, Some(number));
        }
        // SAFETY: this is used only in a map whose keys are strings, and it keeps them alive.
        let text = |word| unsafe { Text::from_word(word) };
        let mut hasher = FxHasher::default();
        if has_string_keys {
            hasher.write(text(key).as_bytes());
        }
        // Folding a wide product lets every bit of the key reach the low bits.
        let product =
            u128::from(if has_string_keys { hasher.finish() } else { key }) * 0x9e37_79b9_7f4a_7c15;
        let hash = (product >> 64) as u64 ^ product as u64 | 1 << 63;
        let (entries, slots) = self.tables();
        let taken = probes(hash, slots.len()).map_while(|slot| slots.get(slot)?.checked_sub(1));
        let is_match = |entry: &Entry| {
            entry.hash == hash
                && (entry.key == key || has_string_keys && *text(entry.key) == *text(key))
        };
        let found = taken.map(|number| number as usize).find(|&number| is_match(&entries[number]));
        self.latest = found.filter(|_| has_string_keys).map_or((0, 0), |number| (key, number));
        (hash, found)
    }

    fn push(&mut self, entry: Entry) {
        let number = self.used;
        self.used += 1;
        let (entries, slots) = self.tables();
        entries[number] = entry;
        let free = probes(entry.hash, slots.len()).find(|&slot| slots[slot] == 0);
        slots[free.expect("half of the slots are free")] = number as u32 + 1;
    }
}

/// The slots to try, in order. Growing steps keep runs of taken slots from merging.
fn probes(hash: u64, slot_count: usize) -> impl Iterator<Item = usize> {
    (0..).scan(hash as usize, move |slot, step| {
        *slot = slot.wrapping_add(step) & slot_count.wrapping_sub(1);
        Some(*slot)
    })
}

impl Map {
    /// # Safety
    /// `word` must be the address of a map object, which must outlive the result.
    pub unsafe fn from_word(word: u64) -> Self {
        Self(word as *mut Header)
    }

    fn header(&mut self) -> &mut Header {
        // SAFETY: the object is alive, and no borrow of it lasts across an allocation.
        unsafe { &mut *self.0 }
    }

    /// The first entry from `number` on that is in use: its number, key and value.
    pub fn entry_from(mut self, number: usize) -> Option<(usize, u64, u64)> {
        let used = self.header().used;
        let entries = self.header().tables().0;
        (number..used)
            .find(|&number| entries[number].hash != 0)
            .map(|number| (number, entries[number].key, entries[number].value))
    }

    /// Makes room for more entries, and closes the gaps.
    #[cold]
    fn rebuild(mut self, heap: &mut Heap) -> Result<(), Trap> {
        let Header { length, used, entries: old, holds_references, .. } = *self.header();
        let capacity = (length + length / 2 + 1).next_power_of_two().max(4);
        u32::try_from(capacity).map_err(|_| Trap::out_of_memory())?;
        let entries = heap.allocate(capacity * size_of::<Entry>(), holds_references)?.cast();
        let slots = heap.allocate_with(2 * capacity * size_of::<u32>(), false, true)?.cast();
        let header = self.header();
        (header.entries, header.slots, header.capacity, header.used) =
            (entries, slots, capacity, 0);
        // SAFETY: the map kept its old entries through the allocations, and none follows.
        let old = unsafe { std::slice::from_raw_parts(old, used) };
        old.iter().filter(|entry| entry.hash != 0).for_each(|&entry| header.push(entry));
        Ok(())
    }

    #[inline]
    fn value_of(mut self, key: u64) -> Option<u64> {
        let number = self.header().find(key).1?;
        Some(self.header().tables().0[number].value)
    }
}

pub fn new_map(
    runtime: &mut Runtime,
    has_string_keys: bool,
    has_reference_values: bool,
) -> Result<u64, Trap> {
    let object = runtime.heap.allocate(size_of::<Header>(), true)?.cast::<Header>();
    let (entries, slots) = (std::ptr::dangling_mut(), std::ptr::dangling_mut());
    let holds_references = has_string_keys || has_reference_values;
    // SAFETY: the object is new and large enough.
    unsafe {
        object.write(Header {
            length: 0,
            edits: 0,
            used: 0,
            capacity: 0,
            entries,
            slots,
            latest: (0, 0),
            has_string_keys,
            holds_references,
        })
    };
    Ok(object as u64)
}

pub fn index(_: &mut Runtime, map: Map, key: u64, shape: TypeId) -> Result<u64, Trap> {
    map.value_of(key).ok_or_else(|| {
        let shown = match shape {
            // SAFETY: the key has this shape.
            TypeId::STR => quoted(&unsafe { Text::from_word(key) }),
            TypeId::BOOL => (key != 0).to_string(),
            _ => key.cast_signed().to_string(),
        };
        Trap::Error(format!("the key {shown} was not found"))
    })
}

pub fn get(_: &mut Runtime, map: Map, key: u64, default: u64) -> Result<u64, Trap> {
    Ok(map.value_of(key).unwrap_or(default))
}

pub fn has(_: &mut Runtime, map: Map, key: u64) -> Result<bool, Trap> {
    Ok(map.value_of(key).is_some())
}

pub fn set(runtime: &mut Runtime, mut map: Map, key: u64, value: u64) -> Result<(), Trap> {
    let (hash, found) = map.header().find(key);
    if let Some(number) = found {
        map.header().tables().0[number].value = value;
        return Ok(());
    }
    if map.header().used == map.header().capacity {
        map.rebuild(&mut runtime.heap)?;
    }
    let header = map.header();
    header.push(Entry { key, value, hash });
    (header.length, header.edits) = (header.length + 1, header.edits + 1);
    Ok(())
}

pub fn remove(_: &mut Runtime, mut map: Map, key: u64) -> Result<(), Trap> {
    let header = map.header();
    if let (_, Some(number)) = header.find(key) {
        header.tables().0[number] = Entry { key: 0, value: 0, hash: 0 };
        header.latest = (0, 0);
        (header.length, header.edits) = (header.length - 1, header.edits + 1);
    }
    Ok(())
}

pub fn next(_: &mut Runtime, map: Map, from: u64) -> Result<i64, Trap> {
    Ok(map.entry_from(from as usize).map_or(-1, |entry| entry.0 as i64))
}

pub fn key(_: &mut Runtime, mut map: Map, number: u64) -> Result<u64, Trap> {
    Ok(map.header().tables().0[number as usize].key)
}

pub fn value(_: &mut Runtime, mut map: Map, number: u64) -> Result<u64, Trap> {
    Ok(map.header().tables().0[number as usize].value)
}
