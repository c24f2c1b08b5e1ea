//! From a [`HostValue`] to a Rust value.

use std::fmt::Display;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};

use crate::runtime::{HostValue, Mismatch};

type Outcome<T> = Result<T, Mismatch>;

pub fn deserialise<T: DeserializeOwned>(value: HostValue) -> Outcome<T> {
    T::deserialize(Part { step: Step::Named(String::new()), value })
}

impl de::Error for Mismatch {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause)
    }
}

/// A value, and the step that leads to it from the one that holds it.
struct Part {
    step: Step,
    value: HostValue,
}

enum Step {
    Index(usize),
    Named(String),
}

impl Step {
    fn blame<T>(self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|fault| match self {
            Step::Index(index) => fault.within(format_args!("[{index}]")),
            Step::Named(step) => fault.within(step),
        })
    }
}

fn visit_list<'de, V: Visitor<'de>>(
    items: impl IntoIterator<Item = HostValue>,
    visitor: V,
) -> Outcome<V::Value> {
    let parts = items.into_iter().enumerate();
    SeqDeserializer::new(parts.map(|(index, value)| Part { step: Step::Index(index), value }))
        .deserialize_any(visitor)
}

fn visit_map<'de, V: Visitor<'de>>(
    entries: Vec<(HostValue, HostValue)>,
    visitor: V,
) -> Outcome<V::Value> {
    let parts = entries.into_iter().map(|(key, value)| {
        let step = Step::Named(key.as_key());
        (Part { step: Step::Named(String::new()), value: key }, Part { step, value })
    });
    MapDeserializer::new(parts).deserialize_any(visitor)
}

impl IntoDeserializer<'_, Mismatch> for Part {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Part {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.step.blame(match self.value {
            HostValue::Nil => visitor.visit_unit(),
            HostValue::Int(number) => visitor.visit_i64(number),
            HostValue::Float(number) => visitor.visit_f64(number),
            HostValue::Bool(truth) => visitor.visit_bool(truth),
            HostValue::Text(text) => visitor.visit_string(text),
            HostValue::Bytes(bytes) => visitor.visit_byte_buf(bytes),
            HostValue::List(items) => visit_list(items, visitor),
            HostValue::Map(entries) => visit_map(entries, visitor),
            // Where no enum is asked for, a variant has the form that JSON gives it.
            HostValue::Variant(name, payload) if payload.is_empty() => visitor.visit_str(&name),
            HostValue::Variant(name, payload) => {
                visit_map(vec![(HostValue::Text(name.into()), as_one(payload))], visitor)
            }
        })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if self.value == HostValue::Nil { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        match &self.value {
            HostValue::Map(fields) if fields.is_empty() => visitor.visit_unit(),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let HostValue::Bytes(bytes) = self.value else { return self.deserialize_any(visitor) };
        self.step.blame(visit_list(bytes.into_iter().map(|it| HostValue::Int(it.into())), visitor))
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Outcome<V::Value> {
        let HostValue::Variant(name, payload) = self.value else {
            return self.deserialize_any(visitor);
        };
        self.step.blame(visitor.visit_enum(Variant { name, payload }))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        tuple_struct map struct identifier ignored_any
    }
}

fn as_one(payload: Box<[HostValue]>) -> HostValue {
    match <[HostValue; 1]>::try_from(payload.into_vec()) {
        Ok([only]) => only,
        Err(parts) => HostValue::List(parts),
    }
}

struct Variant {
    name: Box<str>,
    payload: Box<[HostValue]>,
}

impl Variant {
    fn step(&self) -> Step {
        Step::Named(format!(".{}", self.name))
    }
}

impl<'de> de::EnumAccess<'de> for Variant {
    type Error = Mismatch;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Self)> {
        Ok((seed.deserialize(de::value::StrDeserializer::<Mismatch>::new(&self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant {
    type Error = Mismatch;

    fn unit_variant(self) -> Outcome<()> {
        let fault = || Err(Mismatch::new("expected no payload"));
        if self.payload.is_empty() { Ok(()) } else { self.step().blame(fault()) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        seed.deserialize(Part { step: self.step(), value: as_one(self.payload) })
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.step().blame(visit_list(self.payload, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Outcome<V::Value> {
        self.tuple_variant(fields.len(), visitor)
    }
}
