//! The one place where the words of a call become Rust values, and its result words again.

use super::arrays::{Array, ArrayOf, Item, Slice};
use super::maps::Map;
use super::text::{Start, Text};
use super::{Runtime, Trap, bril};
use crate::ir::{Check, Data, Element, HostId, Named, Sink, Template};
use crate::types::{TypeId, Types};

/// The most words that a request takes.
pub const MOST_WORDS: usize = 6;

pub struct Arguments<'a> {
    data: &'a Data,
    words: [u64; MOST_WORDS],
    taken: usize,
}

impl<'a> Arguments<'a> {
    #[inline(always)]
    pub fn new(data: &'a Data, words: [u64; MOST_WORDS]) -> Self {
        Self { data, words, taken: 0 }
    }

    #[inline(always)]
    fn next(&mut self) -> u64 {
        self.taken += 1;
        self.words[self.taken - 1]
    }
}

/// A type that a routine is given, with the table that says what it is.
#[derive(Clone, Copy)]
pub struct TypeOperand<'a> {
    pub types: &'a Types,
    pub id: TypeId,
}

/// Any number of words in the caller's frame, passed as their address and their count. They are
/// cleared after use, since they would keep their values alive.
pub struct List(*mut [u64]);

impl std::ops::Deref for List {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        // SAFETY: the words are there until the call returns.
        unsafe { &*self.0 }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        for index in 0..self.0.len() {
            // SAFETY: as above. Being volatile, this short loop does not become a call.
            unsafe { self.0.cast::<u64>().add(index).write_volatile(0) };
        }
    }
}

pub trait Parameter<'a> {
    const WORDS: usize;

    /// # Safety
    /// The next words must be a value of this type, which must stay alive.
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self;
}

macro_rules! parameters {
    ($from:ident: $($ty:ty: [$($word:ident),*] => $value:expr,)*) => {$(
        impl<'a> Parameter<'a> for $ty {
            const WORDS: usize = <[&str]>::len(&[$(stringify!($word)),*]);

            #[inline(always)]
            unsafe fn take($from: &mut Arguments<'a>) -> Self {
                $(let $word = $from.next();)*
                $value
            }
        }
    )*};
}

parameters! { from:
    &'a Data: [] => from.data,
    u64: [word] => word,
    i64: [word] => word.cast_signed(),
    usize: [word] => word as usize,
    f64: [word] => f64::from_bits(word),
    bool: [word] => word != 0,
    Start: [word] => Start(word),
    Element: [word] => Element::decode(word),
    TypeOperand<'a>: [id] => Self { types: &from.data.types, id: TypeId::from_u32(id as u32) },
    Template: [id] => Template::from_u32(id as u32),
    HostId: [id] => HostId::from_u32(id as u32),
    Sink: [number] => Sink::ALL[number as usize],
    Check: [number] => Check::ALL[number as usize],
    Slice: [start, end, is_inclusive] =>
        Slice { start: start as i64, end: end as i64, is_inclusive: is_inclusive != 0 },
    List: [start, count] =>
        List(std::ptr::slice_from_raw_parts_mut(start as *mut u64, count as usize)),
    // SAFETY: the caller vouches for the words of this and the next four.
    Option<Text>: [start, length] => (start != 0).then(|| unsafe { Text::from_words(start, length) }),
    Text: [start, length] => unsafe { Text::from_words(start, length) },
    Array: [word] => unsafe { Array::from_word(word) },
    Map: [word] => unsafe { Map::from_word(word) },
    bril::Pointer: [base, offset] => unsafe { bril::Pointer::new(base, offset as i64) },
}

impl<T: Item> Parameter<'_> for ArrayOf<T> {
    const WORDS: usize = 1;

    #[inline(always)]
    unsafe fn take(from: &mut Arguments) -> Self {
        // SAFETY: the caller vouches for the word.
        unsafe { Self::from_word(from.next()) }
    }
}

pub trait Answer {
    const RESULT_WORDS: usize = 1;

    /// Whether it may be a trap. That goes for every routine that allocates.
    const CAN_FAIL: bool = false;

    /// Gives the first word, and leaves any second in the runtime's `results`.
    fn give(self, runtime: &Runtime) -> Result<u64, Trap>;
}

macro_rules! answers {
    ($value:ident: $($ty:ty => $first:expr $(, $second:expr)?;)*) => {$(
        impl Answer for $ty {
            const RESULT_WORDS: usize = [stringify!($first) $(, stringify!($second))?].len();

            #[inline(always)]
            fn give(self, _runtime: &Runtime) -> Result<u64, Trap> {
                let $value = self;
                $(_runtime.results[0].set($second);)?
                Ok($first)
            }
        }
    )*};
}

answers! { it:
    u64 => it;
    i64 => it.cast_unsigned();
    usize => it as u64;
    f64 => it.to_bits();
    bool => it.into();
    char => it.into();
    Array => it.word();
    Map => it.word();
    Start => it.0;
    bril::Pointer => it.base();
    Option<i64> => it.is_some().into(), it.map_or(0, i64::cast_unsigned);
    Option<f64> => it.is_some().into(), it.map_or(0, f64::to_bits);
}

impl Answer for () {
    const RESULT_WORDS: usize = 0;

    #[inline(always)]
    fn give(self, _: &Runtime) -> Result<u64, Trap> {
        Ok(0)
    }
}

impl Answer for Text {
    const RESULT_WORDS: usize = 2;

    #[inline(always)]
    fn give(self, runtime: &Runtime) -> Result<u64, Trap> {
        Some(self).give(runtime)
    }
}

impl Answer for Option<Text> {
    const RESULT_WORDS: usize = 2;

    #[inline(always)]
    fn give(self, runtime: &Runtime) -> Result<u64, Trap> {
        debug_assert!(
            self.is_none_or(|text| !runtime.heap.is_wasteful(text)),
            "a routine must not give a string that keeps a far larger object alive"
        );
        let [start, length] = self.map_or([0, 0], Text::words);
        runtime.results[0].set(length);
        Ok(start)
    }
}

impl<T: Item> Answer for ArrayOf<T> {
    #[inline(always)]
    fn give(self, _: &Runtime) -> Result<u64, Trap> {
        Ok(self.word())
    }
}

impl<T: Item> Answer for Option<ArrayOf<T>> {
    #[inline(always)]
    fn give(self, _: &Runtime) -> Result<u64, Trap> {
        Ok(self.map_or(0, |array| array.word()))
    }
}

impl<T: Answer> Answer for Result<T, Trap> {
    const RESULT_WORDS: usize = T::RESULT_WORDS;
    const CAN_FAIL: bool = true;

    #[inline(always)]
    fn give(self, runtime: &Runtime) -> Result<u64, Trap> {
        self?.give(runtime)
    }
}
