//! Array objects, and the routines that make and grow them.

use super::objects::Text;
use super::{Heap, Runtime, Trap};
use crate::ir::Layout;

#[repr(C)]
struct Header {
    length: usize,
    capacity: usize,
    data: *mut u8,
    layout: Layout,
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

    /// An array of `length` zeros.
    pub fn new(heap: &mut Heap, layout: Layout, length: usize) -> Result<Self, Trap> {
        Self::allocate(heap, layout, length, true)
    }

    fn allocate(
        heap: &mut Heap,
        layout: Layout,
        length: usize,
        is_zeroed: bool,
    ) -> Result<Self, Trap> {
        let header = heap.allocate_with(size_of::<Header>(), true, false)?.cast::<Header>();
        let mut data = std::ptr::dangling_mut::<u64>().cast();
        // SAFETY: the object is new and large enough. It is valid before more is allocated.
        unsafe { header.write(Header { length: 0, capacity: 0, data, layout }) };
        if length > 0 {
            let holds_references = layout.holds_references();
            data = heap.allocate_with(
                length.saturating_mul(layout.bytes()),
                holds_references,
                is_zeroed || holds_references,
            )?;
            // SAFETY: as above.
            unsafe { header.write(Header { length, capacity: length, data, layout }) };
            heap.forget_newest();
        }
        Ok(Self(header))
    }

    pub fn word(self) -> u64 {
        self.0 as u64
    }

    fn header(&self) -> &Header {
        // SAFETY: the object is alive, and compiled code is not running.
        unsafe { &*self.0 }
    }

    pub fn len(self) -> usize {
        self.header().length
    }

    fn bytes(&mut self) -> &mut [u8] {
        let Header { length, data, layout, .. } = *self.header();
        // SAFETY: the data holds at least `length` elements, and is not borrowed elsewhere.
        unsafe { std::slice::from_raw_parts_mut(data, length * layout.bytes()) }
    }

    pub fn get(mut self, index: usize) -> u64 {
        match self.header().layout {
            Layout::Bytes => self.bytes()[index].into(),
            _ => u64::from_le_bytes(self.bytes().as_chunks().0[index]),
        }
    }

    pub fn set(mut self, index: usize, word: u64) {
        match self.header().layout {
            Layout::Bytes => self.bytes()[index] = word as u8,
            _ => self.bytes().as_chunks_mut().0[index] = word.to_le_bytes(),
        }
    }

    /// An array of references, which `make` allocates one from each item.
    pub fn of_objects<T>(
        heap: &mut Heap,
        items: impl Iterator<Item = T> + Clone,
        mut make: impl FnMut(&mut Heap, T) -> Result<u64, Trap>,
    ) -> Result<Self, Trap> {
        let array = Array::new(heap, Layout::References, items.clone().count())?;
        for (index, item) in items.enumerate() {
            array.set(index, make(heap, item)?);
            heap.forget_newest();
        }
        Ok(array)
    }
}

pub fn new_array(
    runtime: &mut Runtime,
    length: i64,
    layout: Layout,
    element: u64,
) -> Result<Array, Trap> {
    let length = usize::try_from(length)
        .map_err(|_| Trap::Error(format!("an array cannot have the negative length {length}")))?;
    let mut array = Array::allocate(&mut runtime.heap, layout, length, element == 0)?;
    match layout {
        _ if element == 0 => {}
        Layout::Bytes => array.bytes().fill(element as u8),
        _ => array.bytes().as_chunks_mut().0.fill(element.to_le_bytes()),
    }
    Ok(array)
}

pub fn grow(runtime: &mut Runtime, mut array: Array) -> Result<(), Trap> {
    let Header { capacity, layout, .. } = *array.header();
    // Large arrays grow more gently, since the old data lingers until a collection.
    let capacity = if capacity < 1 << 17 { (2 * capacity).max(4) } else { capacity + capacity / 2 };
    let data = runtime.heap.allocate(capacity * layout.bytes(), layout.holds_references())?;
    let old = array.bytes();
    // SAFETY: the new data is larger than the old and apart from it, and the header is alive.
    unsafe {
        data.copy_from_nonoverlapping(old.as_ptr(), old.len());
        ((*array.0).capacity, (*array.0).data) = (capacity, data);
    }
    Ok(())
}

/// The indices `start..end`, if they lie within `length`.
pub fn checked_range(start: i64, end: i64, length: usize) -> Result<std::ops::Range<usize>, Trap> {
    let is_within = 0 <= start && start <= end && end as usize <= length;
    let message = || {
        Trap::Error(format!("the range {start}..{end} is out of bounds for a length of {length}"))
    };
    is_within.then_some(start as usize..end as usize).ok_or_else(message)
}

pub fn slice(runtime: &mut Runtime, mut array: Array, start: i64, end: i64) -> Result<Array, Trap> {
    let (range, layout) = (checked_range(start, end, array.len())?, array.header().layout);
    let mut copy = Array::allocate(&mut runtime.heap, layout, range.len(), false)?;
    copy.bytes()
        .copy_from_slice(&array.bytes()[range.start * layout.bytes()..range.end * layout.bytes()]);
    Ok(copy)
}

pub fn unpack(runtime: &mut Runtime, packed: Text, layout: Layout) -> Result<Array, Trap> {
    let mut array = Array::allocate(
        &mut runtime.heap,
        layout,
        packed.raw_bytes().len() / layout.bytes(),
        false,
    )?;
    array.bytes().copy_from_slice(packed.raw_bytes());
    Ok(array)
}
