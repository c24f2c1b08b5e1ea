//! Array objects, and the routines that make, grow and edit them.
//!
//! An array's data may have room at both ends, so it serves as a stack, a queue or a deque. The
//! words of that room are zero wherever the collector would read them.
//!
//! ```text
//!   front   length
//! [ . . . | a b c d | . . . . ]
//!         ^ data    capacity  ^
//! ```

mod typed;

use std::fmt;
use std::mem::offset_of;
use std::ops::Range;

pub use self::typed::{ArrayOf, Item};
use super::text::Text;
use super::{Heap, Runtime, Trap, stop};
use crate::ir::{ArrayField, Element};

#[repr(C)]
struct Header {
    length: usize,
    capacity: usize,
    /// Nil if there is no room at all.
    data: *mut u8,
    element: u32,
    /// How many elements fit ahead of `data`, or fewer.
    front: u32,
}

const _: () = assert!(
    offset_of!(Header, length) == 8 * ArrayField::Length as usize
        && offset_of!(Header, capacity) == 8 * ArrayField::Capacity as usize
        && offset_of!(Header, data) == 8 * ArrayField::Data as usize
        && offset_of!(Header, element) == 8 * ArrayField::Element as usize
        && size_of::<Header>() == 8 * ArrayField::ALL.len()
        // Compiled code stores `element` and `front` as one word.
        && cfg!(target_endian = "little")
);

#[derive(Clone, Copy, PartialEq)]
enum End {
    Front,
    Back,
}

/// An array object that stays alive for as long as this is used.
#[derive(Clone, Copy)]
pub struct Array(*mut Header);

impl Array {
    /// # Safety
    /// `word` must be the address of an array object, which must outlive the result.
    pub unsafe fn from_word(word: u64) -> Self {
        Self(word as *mut Header)
    }

    #[inline]
    pub fn with_capacity(heap: &mut Heap, element: Element, capacity: usize) -> Result<Self, Trap> {
        let mut array = Self::allocate(heap, element, capacity, false)?;
        array.header().length = 0;
        Ok(array)
    }

    /// An array of the elements whose words these are. An element of one byte has a whole word.
    pub fn of_words(heap: &mut Heap, element: Element, words: &[u64]) -> Result<Self, Trap> {
        let length = words.len() / element.bytes.div_ceil(8);
        let mut array = Self::allocate(heap, element, length, false)?;
        if element.bytes == 1 {
            for (byte, &word) in array.bytes_mut().iter_mut().zip(words) {
                *byte = word as u8;
            }
        } else {
            // SAFETY: these elements are made of words, and nothing else has them yet.
            unsafe { array.elements() }.copy_from_slice(words);
            array.note_writes(heap, 0..length);
        }
        Ok(array)
    }

    /// An array of the `length` elements whose bytes these are.
    #[inline(always)]
    fn of_parts(
        heap: &mut Heap,
        element: Element,
        length: usize,
        parts: [&[u8]; 2],
    ) -> Result<Self, Trap> {
        let mut array = Self::allocate(heap, element, length, false)?;
        let (first, second) = array.bytes_mut().split_at_mut(parts[0].len());
        first.copy_from_slice(parts[0]);
        second.copy_from_slice(parts[1]);
        array.note_writes(heap, 0..length);
        Ok(array)
    }

    #[inline]
    fn allocate(
        heap: &mut Heap,
        element: Element,
        length: usize,
        is_zeroed: bool,
    ) -> Result<Self, Trap> {
        let Element { bytes, holds_references } = element;
        let data = match length.saturating_mul(bytes) {
            0 => std::ptr::null_mut(),
            bytes => heap.allocate_with(bytes, holds_references, is_zeroed || holds_references)?,
        };
        let header = heap.allocate_with(size_of::<Header>(), true, false)?.cast::<Header>();
        let element = element.encode() as u32;
        // SAFETY: the object is new, and just this large.
        unsafe { header.write(Header { length, capacity: length, data, element, front: 0 }) };
        Ok(Self(header))
    }

    pub fn word(self) -> u64 {
        self.0 as u64
    }

    fn header(&mut self) -> &mut Header {
        // SAFETY: the object is alive, and compiled code is not running.
        unsafe { &mut *self.0 }
    }

    pub fn len(mut self) -> usize {
        self.header().length
    }

    pub fn element(mut self) -> Element {
        Element::decode(self.header().element.into())
    }

    /// Where an element is, or would be.
    pub fn address(mut self, index: usize) -> *mut u8 {
        self.header().data.wrapping_add(index * self.element().bytes)
    }

    /// The elements, as so many `T`s.
    ///
    /// # Safety
    /// They must be made of `T`s, and nothing else may change or move them for all of `'a`.
    pub unsafe fn elements<'a, T>(self) -> &'a mut [T] {
        match self.len() * self.element().bytes / size_of::<T>() {
            0 => &mut [],
            // SAFETY: the data holds `length` elements.
            count => unsafe { std::slice::from_raw_parts_mut(self.address(0).cast(), count) },
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self.len() * self.element().bytes {
            0 => &[],
            // SAFETY: the data holds `length` elements.
            count => unsafe { std::slice::from_raw_parts(self.address(0), count) },
        }
    }

    fn bytes_mut(&mut self) -> &mut [u8] {
        // SAFETY: anything is made of bytes, and the borrow is as short as that of the handle.
        unsafe { self.elements() }
    }

    /// Adds an element of these words.
    #[inline]
    pub fn push(mut self, heap: &mut Heap, words: &[u64]) -> Result<(), Trap> {
        let Header { length, capacity, .. } = *self.header();
        if length == capacity {
            self.make_room(heap, End::Back, 1)?;
        }
        let target = self.address(length);
        // SAFETY: there is room for one more element, and no more than that is written.
        unsafe {
            if self.element().bytes == 1 {
                target.write(words[0] as u8);
            } else {
                assert!(size_of_val(words) == self.element().bytes);
                target.cast::<u64>().copy_from_nonoverlapping(words.as_ptr(), words.len());
            }
        }
        self.header().length += 1;
        self.note_writes(heap, length..length + 1);
        Ok(())
    }

    fn note_writes(self, heap: &mut Heap, range: Range<usize>) {
        let Element { bytes, holds_references } = self.element();
        if holds_references && !range.is_empty() {
            heap.write_barrier(self.address(range.start) as usize, range.len() * bytes);
        }
    }

    /// Zeroes places that are no longer in use, if the collector would read them.
    fn forget(self, start: *mut u8, count: usize) {
        let Element { bytes, holds_references } = self.element();
        if holds_references && count > 0 {
            // SAFETY: the callers pass places within the data's object.
            unsafe { start.write_bytes(0, count * bytes) };
        }
    }

    /// Moves the elements in `from` so that they start at `to`. Both are within the capacity.
    fn shift(self, heap: &mut Heap, from: Range<usize>, to: usize) {
        if !from.is_empty() {
            let bytes = from.len() * self.element().bytes;
            // SAFETY: both ranges are within the data's object.
            unsafe { self.address(to).copy_from(self.address(from.start), bytes) };
            self.note_writes(heap, to..to + from.len());
        }
    }

    /// Turns `count` places of the room in front into the first places of the data.
    fn take_front(&mut self, count: usize) {
        let bytes = count * self.element().bytes;
        let header = self.header();
        header.data = header.data.wrapping_sub(bytes);
        header.capacity += count;
        header.front -= count as u32;
    }

    /// Turns the first `count` places into room in front.
    fn give_front(&mut self, count: usize) {
        let data = self.address(count);
        let header = self.header();
        header.data = data;
        header.capacity -= count;
        header.front = u32::try_from(header.front as usize + count).unwrap_or(u32::MAX);
    }

    /// Makes room for `wanted` more elements at one end.
    #[inline(never)]
    fn make_room(mut self, heap: &mut Heap, end: End, wanted: usize) -> Result<(), Trap> {
        let Header { length, capacity, front, .. } = *self.header();
        let Element { bytes, holds_references } = self.element();
        let front = front as usize;

        // A queue leaves its room at the other end. Sharing that between the two ends pays for
        // the move, whichever end is used next.
        let spare = front + capacity - length;
        if spare >= length / 4 + 2 * wanted {
            self.take_front(front);
            let start = spare / 2;
            self.shift(heap, front..front + length, start);
            self.forget(self.address(0), start);
            self.forget(self.address(start + length), spare - start);
            self.give_front(start);
            return Ok(());
        }

        // Large arrays grow more gently, since the old data lingers until a collection.
        let growth = if length * bytes < 1 << 20 { length } else { length / 2 };
        let room = growth.max(wanted).max(if bytes == 1 { 16 } else { 4 });
        let data = heap.allocate((length + room).saturating_mul(bytes), holds_references)?;
        let start = if end == End::Front { room } else { 0 };
        let old = self.bytes();
        // SAFETY: the new data has room for the old after `start`, and is apart from it.
        unsafe { data.add(start * bytes).copy_from_nonoverlapping(old.as_ptr(), old.len()) };
        let header = self.header();
        header.data = data;
        header.capacity = length + room;
        header.front = 0;
        self.give_front(start);
        heap.write_barrier(self.0 as usize, size_of::<Header>());
        Ok(())
    }
}

/// The indices of a slice, as the program wrote them.
#[derive(Clone, Copy)]
pub struct Slice {
    pub start: i64,
    pub end: i64,
    pub is_inclusive: bool,
}

impl Slice {
    #[inline(always)]
    pub fn within(self, length: usize) -> Result<Range<usize>, Trap> {
        // A negative index wraps to one that is too large.
        let (start, end) =
            (self.start as usize, self.end.wrapping_add(self.is_inclusive.into()) as usize);
        if start <= end && end <= length { Ok(start..end) } else { Err(self.out_of_bounds(length)) }
    }

    #[cold]
    fn out_of_bounds(self, length: usize) -> Trap {
        Trap::Error(format!("the range {self} is out of bounds for a length of {length}"))
    }
}

impl fmt::Display for Slice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}..{}{}", self.start, if self.is_inclusive { "=" } else { "" }, self.end)
    }
}

pub fn new_array(
    runtime: &mut Runtime,
    length: i64,
    element: Element,
    word: u64,
) -> Result<Array, Trap> {
    let Ok(length) = usize::try_from(length) else {
        return Err(Trap::Error(format!("an array cannot have the negative length {length}")));
    };
    let mut array = Array::allocate(&mut runtime.heap, element, length, word == 0)?;
    if word != 0 && element.bytes == 1 {
        array.bytes_mut().fill(word as u8);
    } else if word != 0 {
        array.bytes_mut().as_chunks_mut().0.fill(word.to_le_bytes());
        array.note_writes(&mut runtime.heap, 0..length);
    }
    Ok(array)
}

pub fn grow(runtime: &mut Runtime, array: Array) -> Result<(), Trap> {
    array.make_room(&mut runtime.heap, End::Back, 1)
}

pub fn reserve(runtime: &mut Runtime, mut array: Array, count: usize) -> Result<(), Trap> {
    if array.header().capacity - array.len() < count {
        array.make_room(&mut runtime.heap, End::Back, count)?;
    }
    Ok(())
}

pub fn open_gap(runtime: &mut Runtime, mut array: Array, index: i64) -> Result<(), Trap> {
    let (heap, length) = (&mut runtime.heap, array.len());
    if index as usize > length {
        return Err(Trap::out_of_bounds(index, length as i64));
    }
    let index = index as usize;
    if index < length - index {
        if array.header().front == 0 {
            array.make_room(heap, End::Front, 1)?;
        }
        array.take_front(1);
        array.shift(heap, 1..index + 1, 0);
    } else {
        if array.header().capacity == length {
            array.make_room(heap, End::Back, 1)?;
        }
        array.shift(heap, index..length, index + 1);
    }
    array.header().length += 1;
    let bytes = array.element().bytes;
    array.bytes_mut()[index * bytes..][..bytes].fill(0);
    Ok(())
}

pub fn close_gap(runtime: &mut Runtime, mut array: Array, index: usize) {
    let last = array.len() - 1;
    // An only element goes from the back, so `data` always points into its object.
    if index < last - index {
        array.shift(&mut runtime.heap, 0..index, 1);
        array.forget(array.address(0), 1);
        array.give_front(1);
    } else {
        array.shift(&mut runtime.heap, index + 1..last + 1, index);
        array.forget(array.address(last), 1);
    }
    array.header().length = last;
}

#[inline]
pub fn slice_array(runtime: &mut Runtime, array: Array, slice: Slice) -> Result<Array, Trap> {
    let (range, element) = (slice.within(array.len())?, array.element());
    let bytes = &array.bytes()[range.start * element.bytes..range.end * element.bytes];
    Array::of_parts(&mut runtime.heap, element, range.len(), [bytes, &[]])
}

pub fn join_arrays(runtime: &mut Runtime, one: Array, other: Array) -> Result<Array, Trap> {
    Array::of_parts(
        &mut runtime.heap,
        one.element(),
        one.len() + other.len(),
        [one.bytes(), other.bytes()],
    )
}

pub fn extend(runtime: &mut Runtime, mut array: Array, other: Array) -> Result<(), Trap> {
    let (length, added) = (array.len(), other.len());
    if added == 0 {
        return Ok(());
    }
    reserve(runtime, array, added)?;
    let bytes = other.bytes();
    // SAFETY: there is room after the last element, which is apart from those of either array.
    unsafe { array.address(length).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
    array.header().length += added;
    array.note_writes(&mut runtime.heap, length..length + added);
    Ok(())
}

pub fn take_elements(runtime: &mut Runtime, mut array: Array, mut other: Array) {
    let element = other.header().element;
    let empty = Header { length: 0, capacity: 0, data: std::ptr::null_mut(), element, front: 0 };
    let taken = std::mem::replace(other.header(), empty);
    *array.header() = taken;
    runtime.heap.write_barrier(array.0 as usize, size_of::<Header>());
}

pub fn clear_array(_: &mut Runtime, mut array: Array) {
    array.forget(array.address(0), array.len());
    array.header().length = 0;
}

pub fn sort_ints(runtime: &mut Runtime, mut array: ArrayOf<i64>) {
    array.edit(&mut runtime.heap, |ints| {
        if stop::is_possible() { stop::sort(ints, i64::lt) } else { ints.sort_unstable() }
    });
}

/// The sort need not be stable, since no program can tell two equal strings apart.
pub fn sort_strings(runtime: &mut Runtime, mut array: ArrayOf<Text>) {
    array.edit(&mut runtime.heap, |texts| {
        if stop::is_possible() {
            stop::sort(texts, |one, other| **one < **other);
        } else {
            texts.sort_unstable_by(|one, other| str::cmp(one, other));
        }
    });
}
