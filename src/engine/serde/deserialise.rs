//! From a [`HostValue`] to a Rust value.

use std::fmt::Display;
use std::iter::once;
use std::sync::LazyLock;

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};

use super::buffered::{Forms, PROBE, Payload};
use crate::runtime::{HostValue, Mismatch};

type Outcome<T> = Result<T, Mismatch>;

/// Each byte as an int, so that `bytes` can be read as a sequence without a copy.
static BYTES: LazyLock<[HostValue; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| HostValue::Int(byte as i64)));

pub fn deserialise<T: DeserializeOwned>(value: &HostValue) -> Outcome<T> {
    let read = |forms: &Forms| T::deserialize(Part { step: Step::Nowhere, value, forms });
    let mut forms = Forms::default();
    loop {
        match read(&forms) {
            Err(fault) if forms.adapt(&fault, |forms| read(forms).err()) => {}
            outcome => return outcome,
        }
    }
}

impl de::Error for Mismatch {
    fn custom<T: Display>(cause: T) -> Self {
        Self::new(cause)
    }
}

/// A value, and the step that leads to it from the one that holds it.
struct Part<'a> {
    step: Step<'a>,
    value: &'a HostValue,
    forms: &'a Forms,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Nowhere,
    Index(usize),
    Key(&'a HostValue),
    Variant(&'a str),
}

impl Step<'_> {
    fn blame<T>(self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|fault| match self {
            Step::Nowhere => fault,
            Step::Index(index) => fault.within(format_args!("[{index}]")),
            Step::Key(key) => fault.within(key.as_key()),
            Step::Variant(name) => fault.within(format_args!(".{name}")),
        })
    }
}

fn visit_list<'a, 'de, V: Visitor<'de>>(
    items: impl IntoIterator<Item = &'a HostValue>,
    forms: &Forms,
    visitor: V,
) -> Outcome<V::Value> {
    let part = |(index, value)| Part { step: Step::Index(index), value, forms };
    SeqDeserializer::new(items.into_iter().enumerate().map(part)).deserialize_any(visitor)
}

fn visit_map<'de, V: Visitor<'de>>(
    entries: &[(HostValue, HostValue)],
    forms: &Forms,
    visitor: V,
) -> Outcome<V::Value> {
    let parts = entries.iter().map(|(key, value)| {
        (
            Part { step: Step::Nowhere, value: key, forms },
            Part { step: Step::Key(key), value, forms },
        )
    });
    MapDeserializer::new(parts).deserialize_any(visitor)
}

fn visit_entry<'de, V: Visitor<'de>>(
    key: &str,
    value: impl IntoDeserializer<'de, Mismatch>,
    visitor: V,
) -> Outcome<V::Value> {
    MapDeserializer::new(once((key, value))).deserialize_any(visitor)
}

impl IntoDeserializer<'_, Mismatch> for Part<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Part<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let forms = self.forms;
        self.step.blame(match self.value {
            HostValue::Nil | HostValue::Skipped => visitor.visit_unit(),
            &HostValue::Int(number) => visitor.visit_i64(number),
            &HostValue::Float(number) => visitor.visit_f64(number),
            &HostValue::Bool(truth) => visitor.visit_bool(truth),
            HostValue::Text(text) => visitor.visit_string(text.clone()),
            HostValue::Bytes(_) if forms.lists_bytes => return self.deserialize_seq(visitor),
            HostValue::Bytes(_) => return self.deserialize_byte_buf(visitor),
            HostValue::List(items) => visit_list(items, forms, visitor),
            HostValue::Map(entries) => visit_map(entries, forms, visitor),
            HostValue::Variant(name, payload) => {
                Variant { name, payload, forms }.visit_as_json(visitor)
            }
        })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        if *self.value == HostValue::Nil { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        match self.value {
            HostValue::Map(fields) if fields.is_empty() => visitor.visit_unit(),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let HostValue::Bytes(bytes) = self.value else { return self.deserialize_any(visitor) };
        self.step.blame(visitor.visit_byte_buf(bytes.clone()))
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        self.deserialize_byte_buf(visitor)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let HostValue::Bytes(bytes) = self.value else { return self.deserialize_any(visitor) };
        let ints = bytes.iter().map(|&byte| &BYTES[usize::from(byte)]);
        self.step.blame(visit_list(ints, self.forms, visitor))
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
        self.step.blame(visitor.visit_enum(Variant { name, payload, forms: self.forms }))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string unit
        tuple_struct map struct identifier ignored_any
    }
}

#[derive(Clone, Copy)]
struct Variant<'a> {
    name: &'a str,
    payload: &'a [HostValue],
    forms: &'a Forms,
}

impl<'a> Variant<'a> {
    fn part(self, value: &'a HostValue) -> Part<'a> {
        Part { step: Step::Variant(self.name), value, forms: self.forms }
    }

    /// Where no enum is asked for, a variant has the form that JSON gives it.
    fn visit_as_json<'de, V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.payload {
            [] => visitor.visit_str(self.name),
            [only] => match self.forms.of_payload(self.name) {
                Payload::Bare => visit_entry(self.name, self.part(only), visitor),
                Payload::List => visit_entry(self.name, self, visitor),
                Payload::Probe => visit_entry(self.name, PROBE, visitor),
            },
            _ => visit_entry(self.name, self, visitor),
        }
    }
}

impl IntoDeserializer<'_, Mismatch> for Variant<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// The payload as a tuple.
impl<'de> Deserializer<'de> for Variant<'_> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        Step::Variant(self.name).blame(visit_list(self.payload, self.forms, visitor))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Mismatch;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Self)> {
        Ok((seed.deserialize(de::value::StrDeserializer::<Mismatch>::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Mismatch;

    fn unit_variant(self) -> Outcome<()> {
        let fault = || Err(Mismatch::new("expected no payload"));
        if self.payload.is_empty() { Ok(()) } else { Step::Variant(self.name).blame(fault()) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        match self.payload {
            [only] => seed.deserialize(self.part(only)),
            _ => seed.deserialize(self),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.deserialize_any(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Outcome<V::Value> {
        self.deserialize_any(visitor)
    }
}
