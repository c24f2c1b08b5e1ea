//! The Rust types that stand for Phern's. The traits are sealed, since the runtime trusts them.

use std::cell::Cell;
use std::fmt::Display;

use crate::ir::Data;
use crate::runtime::HostValue;
use crate::types::{TypeId, TypeKind};

/// A type that can be copied to and from a script: `i64`, `f64`, `bool`, `String`, a `Vec` of one
/// of those or of such a `Vec`, and `()` for a function without a result.
pub trait Value: sealed::Value {}
impl<T: sealed::Value> Value for T {}

/// A tuple of up to six [`Value`]s, none of them `()`.
pub trait Arguments: sealed::Arguments {}
impl<T: sealed::Arguments> Arguments for T {}

/// What a host function may give: a [`Value`], or a `Result` of one with an error that displays.
pub trait HostResult: sealed::HostResult {}
impl<T: sealed::HostResult> HostResult for T {}

/// A function or a closure that takes the [`Arguments`] `A` and gives a [`HostResult`].
pub trait HostFunction<A>: sealed::HostFunction<A> {}
impl<A, T: sealed::HostFunction<A>> HostFunction<A> for T {}

pub(super) mod sealed {
    use super::{Cell, Data, HostValue, TypeId};

    pub trait Value: Sized {
        /// Whether it is at most one word, with no reference in it.
        const IS_WORD: bool = false;

        fn word(&self) -> u64 {
            unreachable!("this is not a word")
        }

        fn from_word(_: u64) -> Self {
            unreachable!("this is not a word")
        }

        fn ty(data: &mut Data) -> TypeId;
        fn into_host_value(self) -> HostValue;
        /// The type checker has made sure that `value` is of this type.
        fn from_host_value(value: HostValue) -> Self;
    }

    /// A value that can be an argument or an element.
    pub trait Stored: Value {}

    pub trait Arguments: Sized {
        const ARE_WORDS: bool;

        fn types(data: &mut Data) -> Vec<TypeId>;
        fn into_host_value(self) -> Vec<HostValue>;
        fn from_host_value(values: Vec<HostValue>) -> Self;
        /// Only if they are words.
        fn store(&self, slots: &[Cell<u64>]);
        fn from_words(words: &[u64]) -> Self;
    }

    pub trait HostResult {
        type Value: Value;
        fn into_result(self) -> Result<Self::Value, String>;
    }

    pub trait HostFunction<A>: 'static {
        type Value: Value;
        fn call(&mut self, arguments: A) -> Result<Self::Value, String>;
    }
}

macro_rules! scalars {
    ($($ty:ty: $id:ident, $variant:ident, $encode:expr, $decode:expr;)*) => {$(
        impl sealed::Value for $ty {
            const IS_WORD: bool = true;

            #[inline]
            fn word(&self) -> u64 {
                $encode(*self)
            }

            #[inline]
            fn from_word(word: u64) -> Self {
                $decode(word)
            }

            fn ty(_: &mut Data) -> TypeId {
                TypeId::$id
            }

            fn into_host_value(self) -> HostValue {
                HostValue::$variant(self)
            }

            fn from_host_value(value: HostValue) -> Self {
                let HostValue::$variant(it) = value else { unreachable!("its type was checked") };
                it
            }
        }

        impl sealed::Stored for $ty {}
    )*};
}

scalars! {
    i64: INT, Int, i64::cast_unsigned, u64::cast_signed;
    f64: FLOAT, Float, f64::to_bits, f64::from_bits;
    bool: BOOL, Bool, u64::from, |word| word != 0;
}

impl sealed::Value for () {
    const IS_WORD: bool = true;

    fn word(&self) -> u64 {
        0
    }

    fn from_word(_: u64) {}

    fn ty(_: &mut Data) -> TypeId {
        TypeId::NOTHING
    }

    fn into_host_value(self) -> HostValue {
        HostValue::Nil
    }

    fn from_host_value(_: HostValue) {}
}

impl sealed::Value for String {
    fn ty(_: &mut Data) -> TypeId {
        TypeId::STR
    }

    fn into_host_value(self) -> HostValue {
        HostValue::Text(self)
    }

    fn from_host_value(value: HostValue) -> Self {
        let HostValue::Text(text) = value else { unreachable!("a string is text") };
        text
    }
}

impl sealed::Stored for String {}

impl<T: sealed::Stored> sealed::Value for Vec<T> {
    fn ty(data: &mut Data) -> TypeId {
        let element = T::ty(data);
        data.types.intern(TypeKind::Array(element))
    }

    fn into_host_value(self) -> HostValue {
        HostValue::List(self.into_iter().map(T::into_host_value).collect())
    }

    fn from_host_value(value: HostValue) -> Self {
        let HostValue::List(items) = value else { unreachable!("a vector is an array") };
        items.into_iter().map(T::from_host_value).collect()
    }
}

impl<T: sealed::Stored> sealed::Stored for Vec<T> {}

impl<T: sealed::Value> sealed::HostResult for T {
    type Value = T;

    fn into_result(self) -> Result<T, String> {
        Ok(self)
    }
}

impl<T: sealed::Value, E: Display> sealed::HostResult for Result<T, E> {
    type Value = T;

    fn into_result(self) -> Result<T, String> {
        self.map_err(|error| error.to_string())
    }
}

macro_rules! tuples {
    ($(($($name:ident: $ty:ident),*))*) => {$(
        #[allow(unused_variables, unused_mut, clippy::unused_unit, reason = "the empty tuple")]
        impl<$($ty: sealed::Stored),*> sealed::Arguments for ($($ty,)*) {
            const ARE_WORDS: bool = true $(&& $ty::IS_WORD)*;

            #[inline]
            fn store(&self, slots: &[Cell<u64>]) {
                let ($($name,)*) = self;
                for (slot, word) in slots.iter().zip([$($name.word()),*]) {
                    slot.set(word);
                }
            }

            fn from_words(words: &[u64]) -> Self {
                let mut words = words.iter();
                ($($ty::from_word(*words.next().expect("a word for each parameter")),)*)
            }

            fn types(data: &mut Data) -> Vec<TypeId> {
                vec![$($ty::ty(data)),*]
            }

            fn into_host_value(self) -> Vec<HostValue> {
                let ($($name,)*) = self;
                vec![$($name.into_host_value()),*]
            }

            fn from_host_value(values: Vec<HostValue>) -> Self {
                let mut values = values.into_iter();
                ($($ty::from_host_value(values.next().expect("a value for each parameter")),)*)
            }
        }

        impl<Callable, R: sealed::HostResult, $($ty),*> sealed::HostFunction<($($ty,)*)> for Callable
        where
            Callable: FnMut($($ty),*) -> R + 'static,
        {
            type Value = R::Value;

            fn call(&mut self, ($($name,)*): ($($ty,)*)) -> Result<R::Value, String> {
                self($($name),*).into_result()
            }
        }
    )*};
}

tuples! {
    ()
    (a: A)
    (a: A, b: B)
    (a: A, b: B, c: C)
    (a: A, b: B, c: C, d: D)
    (a: A, b: B, c: C, d: D, e: E)
    (a: A, b: B, c: C, d: D, e: E, f: F)
}
