//! The one place where the words of a call become Rust values, and its result words again.
//!
//! A routine is a plain Rust function of the runtime and its parameters. Its types say how many
//! words it takes, and whether it can fail.

use std::cell::Cell;

use super::arrays::{Array, Slice};
use super::maps::Map;
use super::text::Text;
use super::{Runtime, Trap, bril};
use crate::ir::{Check, Data, Element, HostId, Named, Sink, Template};
use crate::types::TypeId;

/// The most words that a routine takes.
pub const MOST_WORDS: usize = 6;

pub struct Arguments<'a> {
    data: &'a Data,
    words: [u64; MOST_WORDS],
    taken: usize,
}

impl Arguments<'_> {
    #[inline(always)]
    fn next(&mut self) -> u64 {
        self.taken += 1;
        self.words[self.taken - 1]
    }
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
    /// # Safety
    /// The next words must be a value of this type, which must stay alive.
    unsafe fn take(arguments: &mut Arguments<'a>) -> Self;
}

macro_rules! parameters {
    ($from:ident: $($ty:ty => $value:expr,)*) => {$(
        impl<'a> Parameter<'a> for $ty {
            #[inline(always)]
            unsafe fn take($from: &mut Arguments<'a>) -> Self {
                $value
            }
        }
    )*};
}

parameters! { from:
    &'a Data => from.data,
    u64 => from.next(),
    i64 => from.next().cast_signed(),
    usize => from.next() as usize,
    bool => from.next() != 0,
    Element => Element::decode(from.next()),
    TypeId => TypeId::from_u32(from.next() as u32),
    Template => Template::from_u32(from.next() as u32),
    HostId => HostId::from_u32(from.next() as u32),
    Sink => Sink::ALL[from.next() as usize],
    Check => Check::ALL[from.next() as usize],
    Slice => Slice { start: from.next() as i64, end: from.next() as i64, is_inclusive: from.next() != 0 },
    List => List(std::ptr::slice_from_raw_parts_mut(from.next() as *mut u64, from.next() as usize)),
    // SAFETY: the caller vouches for the words of this and the next three.
    Text => unsafe { Text::from_words(from.next(), from.next()) },
    Array => unsafe { Array::from_word(from.next()) },
    Map => unsafe { Map::from_word(from.next()) },
    bril::Pointer => unsafe { bril::Pointer::new(from.next(), from.next() as i64) },
}

/// A string whose length the caller knows, so that only its start is given.
pub struct Start(pub Text);

pub trait Answer {
    /// Whether it may be a trap. That goes for every routine that allocates.
    const CAN_FAIL: bool = false;

    /// Gives the first word, and leaves any second in `results`.
    fn give(self, results: &[Cell<u64>]) -> Result<u64, Trap>;
}

macro_rules! answers {
    ($value:ident: $($ty:ty => $first:expr $(, $second:expr)?;)*) => {$(
        impl Answer for $ty {
            #[inline(always)]
            fn give(self, _results: &[Cell<u64>]) -> Result<u64, Trap> {
                let $value = self;
                $(_results[0].set($second);)?
                Ok($first)
            }
        }
    )*};
}

answers! { it:
    () => { let () = it; 0 };
    u64 => it;
    i64 => it.cast_unsigned();
    usize => it as u64;
    f64 => it.to_bits();
    bool => it.into();
    char => it.into();
    Array => it.word();
    Map => it.word();
    Start => it.0.words()[0];
    Text => it.words()[0], it.words()[1];
    Option<Array> => it.map_or(0, Array::word);
    Option<Text> => it.map_or(0, |text| text.words()[0]), it.map_or(0, |text| text.words()[1]);
    Option<i64> => it.is_some().into(), it.map_or(0, i64::cast_unsigned);
    Option<f64> => it.is_some().into(), it.map_or(0, f64::to_bits);
}

impl<T: Answer> Answer for Result<T, Trap> {
    const CAN_FAIL: bool = true;

    #[inline(always)]
    fn give(self, results: &[Cell<u64>]) -> Result<u64, Trap> {
        self?.give(results)
    }
}

/// A Rust function that can serve as a routine.
pub trait Callable<'a, Parameters> {
    const CAN_FAIL: bool;

    /// # Safety
    /// The words must be of the function's parameter types. Any more are ignored.
    unsafe fn call(
        self,
        runtime: &mut Runtime,
        data: &'a Data,
        words: [u64; MOST_WORDS],
    ) -> Result<u64, Trap>;
}

macro_rules! callables {
    ($(($($name:ident: $ty:ident),*))*) => {$(
        impl<'a, F, R: Answer, $($ty: Parameter<'a>),*> Callable<'a, ($($ty,)*)> for F
        where
            F: FnOnce(&mut Runtime, $($ty),*) -> R,
        {
            const CAN_FAIL: bool = R::CAN_FAIL;

            #[inline(always)]
            unsafe fn call(self, runtime: &mut Runtime, data: &'a Data, words: [u64; MOST_WORDS]) -> Result<u64, Trap> {
                let arguments = &mut Arguments { data, words, taken: 0 };
                // SAFETY: the caller vouches for the words, and `begin_call` keeps them alive.
                $(let $name = unsafe { $ty::take(arguments) };)*
                if R::CAN_FAIL {
                    runtime.heap.begin_call(&arguments.words[..arguments.taken]);
                }
                self(runtime, $($name),*).give(&runtime.results)
            }
        }
    )*};
}

callables! {
    ()
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
}
