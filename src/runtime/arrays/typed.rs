//! Arrays whose type of element a routine's signature gives, so that reading them is safe.

use std::marker::PhantomData;
use std::ops::Deref;

use super::Array;
use crate::ir::Element;
use crate::runtime::text::Text;
use crate::runtime::{Heap, Trap};

/// A Rust type that is laid out as the elements of some array are.
pub trait Item: Copy {
    const HOLDS_REFERENCES: bool = false;
    const ELEMENT: Element =
        Element { bytes: size_of::<Self>(), holds_references: Self::HOLDS_REFERENCES };
}

impl Item for u8 {}
impl Item for i64 {}
impl Item for Text {
    const HOLDS_REFERENCES: bool = true;
}

/// An [`Array`] of `T`s.
pub struct ArrayOf<T>(Array, PhantomData<T>);

impl<T: Item> ArrayOf<T> {
    /// # Safety
    /// `word` must be the address of an array object of `T`s, which must outlive the result.
    #[inline]
    pub unsafe fn from_word(word: u64) -> Self {
        // SAFETY: the caller vouches for the word.
        let array = unsafe { Array::from_word(word) };
        debug_assert_eq!(array.element(), T::ELEMENT);
        Self(array, PhantomData)
    }

    #[inline]
    pub fn with_capacity(heap: &mut Heap, capacity: usize) -> Result<Self, Trap> {
        Ok(Self(Array::with_capacity(heap, T::ELEMENT, capacity)?, PhantomData))
    }

    pub fn word(&self) -> u64 {
        self.0.word()
    }

    /// Lets `change` store to the elements, and then tells the collector.
    #[inline]
    pub fn edit(&mut self, heap: &mut Heap, change: impl FnOnce(&mut [T])) {
        // SAFETY: the elements are `T`s, and stay in place while the heap is borrowed.
        change(unsafe { self.0.elements() });
        self.0.note_writes(heap, 0..self.len());
    }
}

impl ArrayOf<u8> {
    pub fn copy_of(heap: &mut Heap, bytes: &[u8]) -> Result<Self, Trap> {
        Ok(Self(Array::of_parts(heap, u8::ELEMENT, bytes.len(), [bytes, &[]])?, PhantomData))
    }
}

impl ArrayOf<i64> {
    pub fn zeroed(heap: &mut Heap, length: usize) -> Result<Self, Trap> {
        Ok(Self(Array::allocate(heap, i64::ELEMENT, length, true)?, PhantomData))
    }

    pub fn of_ints(heap: &mut Heap, ints: &[i64]) -> Result<Self, Trap> {
        let mut array = Self::zeroed(heap, ints.len())?;
        array.edit(heap, |elements| elements.copy_from_slice(ints));
        Ok(array)
    }
}

impl ArrayOf<Text> {
    #[inline]
    pub fn push(&mut self, heap: &mut Heap, text: Text) -> Result<(), Trap> {
        self.0.push(heap, &text.words())
    }
}

impl<T: Item> Deref for ArrayOf<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the elements are `T`s, and compiled code is not running.
        unsafe { self.0.elements() }
    }
}
