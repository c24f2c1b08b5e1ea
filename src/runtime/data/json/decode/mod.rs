//! Reads JSON straight into a value of the wanted type, with no tree in between.

mod containers;

use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use self::containers::variant;
use super::places::{self, Path};
use super::too_deep;
use crate::limits;
use crate::runtime::arrays::Array;
use crate::runtime::data::builder::{Builder, Slot};
use crate::runtime::data::schema::{Field, Kind, Node, Record};
use crate::runtime::data::{Fault, line_and_column, without_byte_order_mark};
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::words::TypeOperand;
use crate::runtime::{Runtime, Trap};

/// The variants of `json.Value`, in the order that `lang/modules/json.phi` declares them.
#[derive(Clone, Copy)]
enum Tag {
    Null,
    Bool,
    Int,
    Float,
    Str,
    Array,
    Object,
}

/// # Safety
/// `found` must be an empty array of this type.
pub unsafe fn decode_json(
    runtime: &mut Runtime,
    found: Array,
    ty: TypeOperand,
    text: Text,
) -> Result<Array, Trap> {
    let (schema, text) = (runtime.schemas.get(ty), without_byte_order_mark(&text));
    let builder = Builder::new(runtime, &schema, ty.types);
    let mut decoder = Decoder { builder, depth: 0, fault: None, path: Path::default() };
    let mut input = serde_json::Deserializer::from_str(text);
    input.disable_recursion_limit();
    let root = Wanted { decoder: &mut decoder, node: schema.root(), slot: Builder::ROOT };
    match root.deserialize(&mut input).and_then(|()| input.end()) {
        Ok(()) => decoder.builder.finish(found),
        Err(error) => Err(decoder.explain(text, &error)),
    }
}

struct Decoder<'a> {
    builder: Builder<'a>,
    /// How many arrays and objects are open.
    depth: usize,
    /// What went wrong, unless it was the syntax. The error that `serde_json` passes on has only
    /// the place.
    fault: Option<Fault>,
    path: Path,
}

impl Decoder<'_> {
    #[cold]
    fn fail<E: de::Error>(&mut self, fault: impl Into<Fault>) -> E {
        self.fault = Some(fault.into());
        E::custom("")
    }

    /// Does a step that may fail.
    #[inline]
    fn build<T, E: de::Error>(
        &mut self,
        step: impl FnOnce(&mut Builder) -> Result<T, Trap>,
    ) -> Result<T, E> {
        step(&mut self.builder).map_err(|trap| self.fail(trap))
    }

    fn explain(self, text: &str, error: &serde_json::Error) -> Trap {
        let read = places::read_before(text, error);
        let (offset, fault) = match self.fault {
            Some(fault) => (places::last_token(read), fault),
            None if text.trim().is_empty() => (0, Fault::new("the text is empty")),
            None if error.is_eof() => (text.len(), Fault::new("the text is cut off here")),
            None => places::syntax_fault(text, read, error),
        };
        let (line, column) = line_and_column(text, offset);
        let path = if self.path.is_empty() { String::new() } else { format!(", in {}", self.path) };
        fault.into_trap(|cause| format!("line {line}, column {column} of the JSON{path}: {cause}"))
    }
}

/// The next value of the document: the type that it must have, and where it goes.
struct Wanted<'d, 'a> {
    decoder: &'d mut Decoder<'a>,
    node: &'a Node,
    slot: Slot,
}

impl<'de> DeserializeSeed<'de> for Wanted<'_, '_> {
    type Value = ();

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Wanted<'_, '_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.node.kind {
            Kind::Int => out.write_str("an int"),
            Kind::Float => out.write_str("a number"),
            Kind::Bool => out.write_str("true or false"),
            Kind::Str => out.write_str("a string"),
            Kind::Byte => out.write_str("an int from 0 to 255"),
            Kind::Array { .. } => out.write_str("an array"),
            Kind::Tuple(record) => write!(out, "an array of {} values", record.fields.len()),
            Kind::Map { .. } | Kind::Struct(_) => out.write_str("an object"),
            Kind::Enum(_) | Kind::Any(_) | Kind::Optional { .. } => {
                write!(out, "a variant of `{}`", self.decoder.builder.types.name(self.node.ty))
            }
        }
    }

    #[inline]
    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        match &self.node.kind {
            Kind::Optional { .. } => Ok(()),
            Kind::Any(all) => {
                self.decoder.build(|it| it.set_variant(self.slot, &all[Tag::Null as usize]))
            }
            _ => Err(self.mismatch(format_args!("null"))),
        }
    }

    #[inline]
    fn visit_bool<E: de::Error>(mut self, truth: bool) -> Result<(), E> {
        match self.present() {
            Kind::Bool => self.set(truth.into()),
            Kind::Any(all) => self.payload(&all[Tag::Bool as usize], |it| it.set(truth.into())),
            _ => Err(self.mismatch(format_args!("{truth}"))),
        }
    }

    #[inline]
    fn visit_i64<E: de::Error>(mut self, number: i64) -> Result<(), E> {
        let word = number.cast_unsigned();
        match self.present() {
            Kind::Int => self.set(word),
            Kind::Byte if word <= 255 => self.set(word),
            Kind::Float => self.set((number as f64).to_bits()),
            Kind::Any(all) => self.payload(&all[Tag::Int as usize], |it| it.set(word)),
            _ => Err(self.mismatch(format_args!("the number {number}"))),
        }
    }

    #[inline]
    fn visit_u64<E: de::Error>(self, number: u64) -> Result<(), E> {
        match i64::try_from(number) {
            Ok(number) => self.visit_i64(number),
            Err(_) => self.visit_f64(number as f64),
        }
    }

    #[inline]
    fn visit_f64<E: de::Error>(mut self, number: f64) -> Result<(), E> {
        let word = number.to_bits();
        match self.present() {
            Kind::Float => self.set(word),
            Kind::Any(all) => self.payload(&all[Tag::Float as usize], |it| it.set(word)),
            // `-0` comes as a float, for the sake of its sign.
            Kind::Int if word == (-0.0_f64).to_bits() => self.set(0),
            Kind::Int if number.abs() >= i64::MAX as f64 => {
                Err(self.decoder.fail(Fault::new("this number does not fit an int")))
            }
            _ => Err(self.mismatch(format_args!("the number {number:?}"))),
        }
    }

    #[inline]
    fn visit_str<E: de::Error>(mut self, text: &str) -> Result<(), E> {
        match self.present() {
            Kind::Str => self.set_text(text),
            Kind::Any(all) => self.payload(&all[Tag::Str as usize], |it| it.set_text(text)),
            Kind::Enum(all) => {
                let variant = variant(all, text, false).map_err(|it| self.decoder.fail(it))?;
                self.decoder.build(|it| it.set_variant(self.slot, variant))
            }
            _ => Err(self.mismatch(format_args!("the string {}", quoted(text)))),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, items: A) -> Result<(), A::Error> {
        let kind = self.present();
        self.nested(|this| match kind {
            Kind::Array { .. } => this.array(items),
            Kind::Any(all) => this.payload(&all[Tag::Array as usize], |it| it.array(items)),
            Kind::Tuple(record) => this.tuple(record, items),
            _ => Err(this.mismatch(format_args!("an array"))),
        })
    }

    fn visit_map<A: MapAccess<'de>>(mut self, members: A) -> Result<(), A::Error> {
        let kind = self.present();
        self.nested(|this| match kind {
            Kind::Struct(record) => this.structure(record, members),
            Kind::Map { .. } => this.map(members),
            Kind::Any(all) => this.payload(&all[Tag::Object as usize], |it| it.map(members)),
            Kind::Enum(all) => this.variant_with_payload(all, members),
            _ => Err(this.mismatch(format_args!("an object"))),
        })
    }
}

impl<'a> Wanted<'_, 'a> {
    #[cold]
    fn mismatch<E: de::Error>(self, found: fmt::Arguments) -> E {
        let cause = format!("expected {}, but found {found}", &self as &dyn de::Expected);
        self.decoder.fail(Fault::Data(cause))
    }

    /// Steps into an optional, since the value is not `null`.
    #[inline]
    fn present(&mut self) -> &'a Kind {
        (self.node, self.slot) = self.decoder.builder.present(self.node, self.slot);
        &self.node.kind
    }

    #[inline]
    fn set<E>(self, word: u64) -> Result<(), E> {
        self.decoder.builder.set(self.slot, word);
        Ok(())
    }

    #[inline]
    fn set_text<E: de::Error>(self, text: &str) -> Result<(), E> {
        self.decoder.build(|it| it.set_text(self.slot, text))
    }

    #[inline]
    fn part(&mut self, node: &'a Node, slot: Slot) -> Wanted<'_, 'a> {
        Wanted { decoder: self.decoder, node, slot }
    }

    #[inline]
    fn field(&mut self, field: &Field, base: Slot) -> Wanted<'_, 'a> {
        let schema = self.decoder.builder.schema;
        self.part(&schema[field.node], base + field.offset)
    }

    /// Reads an array or an object, unless that goes too deep.
    #[inline]
    fn nested<E: de::Error>(
        mut self,
        read: impl FnOnce(Wanted<'_, 'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.decoder.depth == limits::JSON_NESTING {
            return Err(self.decoder.fail(too_deep()));
        }
        self.decoder.depth += 1;
        read(self.part(self.node, self.slot))?;
        self.decoder.depth -= 1;
        Ok(())
    }

    /// Gives a variant whose payload is one value.
    #[inline]
    fn payload<E: de::Error>(
        mut self,
        variant: &Record,
        read: impl FnOnce(Wanted<'_, 'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let base = self.decoder.build(|it| it.open(variant, self.slot))?;
        read(self.field(&variant.fields[0], base))?;
        self.decoder.build(|it| it.close(variant, base, self.slot))
    }
}
