//! From a Rust value to a [`HostValue`].

use std::fmt::Display;

use serde::ser::{self, Serialize};

use crate::limits;
use crate::runtime::{HostValue, Mismatch};

type Outcome<T = HostValue> = Result<T, Mismatch>;

pub fn serialise(value: &impl Serialize) -> Outcome {
    value.serialize(Serialiser { depth: 0 })
}

impl ser::Error for Mismatch {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause)
    }
}

#[derive(Clone, Copy)]
struct Serialiser {
    depth: usize,
}

/// The parts so far of a sequence, a tuple, a struct, a map or a variant.
struct Parts {
    inner: Serialiser,
    variant: Option<&'static str>,
    keys: Vec<HostValue>,
    values: Vec<HostValue>,
}

impl Serialiser {
    fn open(self, variant: Option<&'static str>) -> Outcome<Parts> {
        if self.depth > limits::HOST_NESTING {
            let limit = limits::HOST_NESTING;
            return Err(Mismatch::new(format!("this is past the limit of {limit} levels")));
        }
        let inner = Serialiser { depth: self.depth + 1 };
        Ok(Parts { inner, variant, keys: Vec::new(), values: Vec::new() })
    }
}

impl Parts {
    fn push(&mut self, value: &(impl Serialize + ?Sized)) -> Outcome<()> {
        let value = value.serialize(self.inner).map_err(|fault| match self.keys.last() {
            Some(key) => fault.within(key.as_key()),
            None => fault.within(format_args!("[{}]", self.values.len())),
        })?;
        self.values.push(value);
        Ok(())
    }

    fn push_field(&mut self, name: &str, value: &(impl Serialize + ?Sized)) -> Outcome<()> {
        self.keys.push(HostValue::Text(name.to_owned()));
        self.push(value)
    }

    /// A payload goes by position, even if Rust names its parts.
    fn into_list(self) -> Outcome {
        Ok(match self.variant {
            Some(name) => HostValue::Variant(name.into(), self.values.into()),
            None => HostValue::List(self.values),
        })
    }

    fn into_map(self) -> Outcome {
        Ok(HostValue::Map(self.keys.into_iter().zip(self.values).collect()))
    }
}

macro_rules! ints {
    ($($method:ident: $ty:ty),*) => {$(
        fn $method(self, number: $ty) -> Outcome {
            int(number)
        }
    )*};
}

fn int(number: impl TryInto<i64> + Display + Copy) -> Outcome {
    let too_large = |_| Mismatch::new(format!("{number} does not fit in an `int`"));
    number.try_into().map(HostValue::Int).map_err(too_large)
}

impl ser::Serializer for Serialiser {
    type Ok = HostValue;
    type Error = Mismatch;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    ints!(serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64);
    ints!(serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64);
    ints!(serialize_i128: i128, serialize_u128: u128);

    fn serialize_bool(self, truth: bool) -> Outcome {
        Ok(HostValue::Bool(truth))
    }

    fn serialize_f32(self, number: f32) -> Outcome {
        Ok(HostValue::Float(number.into()))
    }

    fn serialize_f64(self, number: f64) -> Outcome {
        Ok(HostValue::Float(number))
    }

    fn serialize_char(self, character: char) -> Outcome {
        Ok(HostValue::Text(character.into()))
    }

    fn serialize_str(self, text: &str) -> Outcome {
        Ok(HostValue::Text(text.to_owned()))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Outcome {
        Ok(HostValue::Bytes(bytes.to_vec()))
    }

    fn serialize_none(self) -> Outcome {
        Ok(HostValue::Nil)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Outcome {
        Ok(HostValue::Nil)
    }

    fn serialize_unit_struct(self, _: &str) -> Outcome {
        Ok(HostValue::Map(Vec::new()))
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &'static str) -> Outcome {
        self.open(Some(variant))?.into_list()
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Outcome {
        // It counts as a level, since it can hold itself.
        value.serialize(self.open(None)?.inner)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Outcome {
        let mut parts = self.open(Some(variant))?;
        parts.push(value)?;
        parts.into_list()
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<Parts> {
        self.open(None)
    }

    fn serialize_tuple(self, _: usize) -> Outcome<Parts> {
        self.open(None)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Outcome<Parts> {
        self.open(None)
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Outcome<Parts> {
        self.open(Some(name))
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Parts> {
        self.open(None)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Outcome<Parts> {
        self.open(None)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Outcome<Parts> {
        self.open(Some(name))
    }
}

macro_rules! containers {
    ($($kind:ident: $add:ident($($name:ident)?) => $push:ident, $finish:ident;)*) => {$(
        impl ser::$kind for Parts {
            type Ok = HostValue;
            type Error = Mismatch;

            fn $add<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Outcome<()> {
                self.$push($($name,)? value)
            }

            fn end(self) -> Outcome {
                self.$finish()
            }
        }
    )*};
}

containers! {
    SerializeSeq: serialize_element() => push, into_list;
    SerializeTuple: serialize_element() => push, into_list;
    SerializeTupleStruct: serialize_field() => push, into_list;
    SerializeTupleVariant: serialize_field() => push, into_list;
    SerializeStruct: serialize_field(name) => push_field, into_map;
}

impl ser::SerializeStructVariant for Parts {
    type Ok = HostValue;
    type Error = Mismatch;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Outcome<()> {
        self.push_field(name, value)
    }

    /// A payload goes by position, so the later parts must not move up.
    fn skip_field(&mut self, _: &'static str) -> Outcome<()> {
        self.values.push(HostValue::Skipped);
        Ok(())
    }

    fn end(self) -> Outcome {
        self.into_list()
    }
}

impl ser::SerializeMap for Parts {
    type Ok = HostValue;
    type Error = Mismatch;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Outcome<()> {
        self.keys.push(key.serialize(self.inner)?);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Outcome<()> {
        self.push(value)
    }

    fn end(self) -> Outcome {
        self.into_map()
    }
}
