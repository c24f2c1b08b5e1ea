//! The Rust types that stand for Phern's. The traits are sealed, since the runtime trusts them.

use std::fmt::Display;

use crate::ir::{Data, Element};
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

mod sealed {
    use super::{Data, Element, HostValue, TypeId};

    pub trait Value: Sized {
        fn ty(data: &mut Data) -> TypeId;
        fn into_host_value(self) -> HostValue;
        /// The type checker has made sure that `value` is of this type.
        fn from_host_value(value: HostValue) -> Self;
    }

    /// A value that can be an argument or an element.
    pub trait Stored: Value {
        const ELEMENT: Element;
    }

    pub trait Arguments: Sized {
        fn types(data: &mut Data) -> Vec<TypeId>;
        fn into_host_value(self) -> Vec<HostValue>;
        fn from_host_value(values: Vec<HostValue>) -> Self;

        fn own_types(&self, data: &mut Data) -> Vec<TypeId> {
            Self::types(data)
        }
    }

    pub trait HostResult {
        type Value: Value;
        fn into_result(self) -> Result<Self::Value, String>;
    }

    pub trait HostFunction<A>: 'static {
        fn result(data: &mut Data) -> TypeId;
        fn call(&mut self, arguments: A) -> Result<HostValue, String>;
    }
}

const WORD: Element = Element { bytes: 8, holds_references: false };

macro_rules! scalars {
    ($($ty:ty: $id:ident, $encode:expr, $decode:expr $(, $element:expr)?;)*) => {$(
        impl sealed::Value for $ty {
            fn ty(_: &mut Data) -> TypeId {
                TypeId::$id
            }

            fn into_host_value(self) -> HostValue {
                HostValue::Bits($encode(self))
            }

            fn from_host_value(value: HostValue) -> Self {
                let HostValue::Bits(bits) = value else { unreachable!("a scalar is bits") };
                $decode(bits)
            }
        }

        $(impl sealed::Stored for $ty {
            const ELEMENT: Element = $element;
        })?
    )*};
}

scalars! {
    i64: INT, i64::cast_unsigned, u64::cast_signed, WORD;
    f64: FLOAT, f64::to_bits, f64::from_bits, WORD;
    bool: BOOL, u64::from, |bits| bits != 0, Element::BYTE;
    (): NOTHING, |()| 0, |_| ();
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

impl sealed::Stored for String {
    const ELEMENT: Element = Element::STRING;
}

impl<T: sealed::Stored> sealed::Value for Vec<T> {
    fn ty(data: &mut Data) -> TypeId {
        let element = T::ty(data);
        data.types.intern(TypeKind::Array(element))
    }

    fn into_host_value(self) -> HostValue {
        HostValue::Array(T::ELEMENT, self.into_iter().map(T::into_host_value).collect())
    }

    fn from_host_value(value: HostValue) -> Self {
        let HostValue::Array(_, items) = value else { unreachable!("a vector is an array") };
        items.into_iter().map(T::from_host_value).collect()
    }
}

impl<T: sealed::Stored> sealed::Stored for Vec<T> {
    const ELEMENT: Element = Element { holds_references: true, ..WORD };
}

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
            fn result(data: &mut Data) -> TypeId {
                <R::Value as sealed::Value>::ty(data)
            }

            fn call(&mut self, ($($name,)*): ($($ty,)*)) -> Result<HostValue, String> {
                self($($name),*).into_result().map(sealed::Value::into_host_value)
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
