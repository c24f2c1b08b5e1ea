//! Writes a value as JSON.

use std::cell::RefCell;
use std::io;

use serde::ser::{self, Serialize, SerializeMap, SerializeSeq, Serializer};
use serde_json::ser::PrettyFormatter;

use super::places::Path;
use super::too_deep;
use crate::front::is_json_value;
use crate::limits;
use crate::runtime::arrays::Array;
use crate::runtime::data::Fault;
use crate::runtime::text::Text;
use crate::runtime::values::{Entries, Parts, Value, View};
use crate::runtime::words::TypeOperand;
use crate::runtime::{Runtime, Trap, stop};
use crate::types::{Field, Types};

/// The text of the only element of `holder`.
///
/// # Safety
/// That element must be of this type.
pub unsafe fn encode_json(
    runtime: &mut Runtime,
    holder: Array,
    ty: TypeOperand,
    indent: i64,
) -> Result<Text, Trap> {
    let most = limits::FORMAT_WIDTH;
    let Some(indent) = usize::try_from(indent).ok().filter(|&indent| indent <= most) else {
        return Err(Trap::Error(format!("an indent must be from 0 to {most}, and not {indent}")));
    };
    // SAFETY: the caller vouches for the type, and nothing runs until the text is written.
    let value = unsafe { Value::elements_of(holder, ty.id) }.next().expect("it holds the value");
    let encoder = Encoder { types: ty.types, state: RefCell::default() };
    let whole = Encoded { encoder: &encoder, value, depth: 0 };
    let limit = runtime.heap.limit();
    let mut out = Output { bytes: Vec::new(), limit };
    let written = if indent == 0 {
        whole.serialize(&mut serde_json::Serializer::new(&mut out))
    } else {
        let spaces = vec![b' '; indent];
        let formatter = PrettyFormatter::with_indent(&spaces);
        whole.serialize(&mut serde_json::Serializer::with_formatter(&mut out, formatter))
    };
    match (written, encoder.state.into_inner()) {
        (Ok(()), _) => runtime.heap.text(str::from_utf8(&out.bytes).expect("JSON is UTF-8")),
        (Err(_), State { fault: None, .. }) => Err(Trap::past_heap_limit("this text", limit)),
        (Err(_), State { fault: Some(fault), path, .. }) => {
            let subject = if path.is_empty() { "this value".to_owned() } else { path.to_string() };
            Err(fault.into_trap(|cause| format!("cannot write {subject} as JSON: {cause}")))
        }
    }
}

/// A part that is shared is written each time, so a small value can have a vast text.
struct Output {
    bytes: Vec<u8>,
    limit: usize,
}

impl io::Write for Output {
    #[inline]
    fn write(&mut self, more: &[u8]) -> io::Result<usize> {
        self.write_all(more).map(|()| more.len())
    }

    #[inline]
    fn write_all(&mut self, more: &[u8]) -> io::Result<()> {
        if self.bytes.len() > self.limit || self.bytes.try_reserve(more.len()).is_err() {
            return Err(io::ErrorKind::OutOfMemory.into());
        }
        self.bytes.extend_from_slice(more);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Encoder<'a> {
    types: &'a Types,
    /// `Serialize` lends its subject only to be read.
    state: RefCell<State>,
}

#[derive(Default)]
struct State {
    /// The addresses of the structs, arrays and maps that are being written.
    open: Vec<u64>,
    fault: Option<Fault>,
    path: Path,
}

#[derive(Clone, Copy)]
struct Encoded<'a> {
    encoder: &'a Encoder<'a>,
    value: Value<'a>,
    /// How many arrays and objects are around it.
    depth: usize,
}

impl Serialize for Encoded<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let types = self.encoder.types;
        match self.value.view(types) {
            View::Nil => out.serialize_unit(),
            View::Bool(truth) => out.serialize_bool(truth),
            View::Int(number) => out.serialize_i64(number),
            View::Float(number) if number.is_finite() => out.serialize_f64(number),
            View::Float(number) => Err(self.fail(Fault::new(format!("JSON has no {number}")))),
            View::Text(text) => out.serialize_str(&text),
            View::Present(value) => Self { value, ..*self }.serialize(out),
            View::Array(elements) => self.unless_cyclic(|| self.array(elements, out)),
            View::Map(entries) => self.unless_cyclic(|| self.map(entries, out)),
            View::Record { is_boxed, parts } => {
                let write = || match types.definition(self.value.ty) {
                    Some(declared) => self.structure(&declared.variants[0].fields, parts, out),
                    None => self.array(parts, out),
                };
                if is_boxed { self.unless_cyclic(write) } else { write() }
            }
            View::Variant { tag, payload } => self.variant(tag, payload, out),
            View::Function(_) => unreachable!("the checker lets no function through"),
        }
    }
}

impl<'a> Encoded<'a> {
    #[cold]
    fn fail<E: ser::Error>(&self, fault: impl Into<Fault>) -> E {
        self.encoder.state.borrow_mut().fault = Some(fault.into());
        E::custom("")
    }

    fn with_path(&self, add_step: impl FnOnce(&mut Path)) {
        add_step(&mut self.encoder.state.borrow_mut().path);
    }

    /// Checks that an array or an object may start here.
    fn enter<E: ser::Error>(&self) -> Result<(), E> {
        if self.depth == limits::JSON_NESTING {
            Err(self.fail(too_deep()))
        } else if stop::is_requested() {
            Err(self.fail(Trap::interrupted()))
        } else {
            Ok(())
        }
    }

    fn inner(&self, value: Value<'a>) -> Self {
        Self { value, depth: self.depth + 1, ..*self }
    }

    /// Writes a value that is one reference, unless it is inside itself.
    fn unless_cyclic<T, E: ser::Error>(
        &self,
        write: impl FnOnce() -> Result<T, E>,
    ) -> Result<T, E> {
        let (state, address) = (&self.encoder.state, self.value.words[0]);
        if state.borrow().open.contains(&address) {
            return Err(self.fail(Fault::new("it is part of a cycle")));
        }
        state.borrow_mut().open.push(address);
        let written = write();
        state.borrow_mut().open.pop();
        written
    }

    fn array<S: Serializer>(
        &self,
        items: impl Iterator<Item = Value<'a>>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        self.enter()?;
        let mut array = out.serialize_seq(None)?;
        for (index, item) in items.enumerate() {
            let written = array.serialize_element(&self.inner(item));
            written.inspect_err(|_| self.with_path(|path| path.add_index(index)))?;
        }
        array.end()
    }

    fn map<S: Serializer>(&self, entries: Entries<'a>, out: S) -> Result<S::Ok, S::Error> {
        self.enter()?;
        let mut object = out.serialize_map(None)?;
        for item in entries {
            let written = object.serialize_entry(&self.inner(item.key), &self.inner(item.value));
            let key = || item.key.view(self.encoder.types);
            written.inspect_err(|_| self.with_path(|path| path.add_key(key())))?;
        }
        object.end()
    }

    fn structure<S: Serializer>(
        &self,
        fields: &[Field],
        parts: Parts<'a>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        self.enter()?;
        let mut object = out.serialize_map(None)?;
        for (field, part) in fields.iter().zip(parts) {
            let written = object.serialize_entry(&field.name, &self.inner(part));
            written.inspect_err(|_| self.with_path(|path| path.add_name(&field.name)))?;
        }
        object.end()
    }

    fn variant<S: Serializer>(
        &self,
        tag: usize,
        mut payload: Parts<'a>,
        out: S,
    ) -> Result<S::Ok, S::Error> {
        let declared = self.encoder.types.definition(self.value.ty).expect("it is an enum");
        if is_json_value(declared) {
            return match payload.next() {
                Some(value) => Self { value, ..*self }.serialize(out),
                None => out.serialize_unit(),
            };
        }
        let name = &declared.variants[tag].name;
        if payload.len() == 0 {
            return out.serialize_str(name);
        }
        self.enter()?;
        let mut object = out.serialize_map(None)?;
        let written = object.serialize_entry(name, &Payload(self.inner(self.value), payload));
        written.inspect_err(|_| self.with_path(|path| path.add_name(name)))?;
        object.end()
    }
}

/// What follows the name of a variant: its only part, or an array of them all.
struct Payload<'a>(Encoded<'a>, Parts<'a>);

impl Serialize for Payload<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let Payload(variant, parts) = self;
        match parts.clone().next() {
            Some(value) if parts.len() == 1 => Encoded { value, ..*variant }.serialize(out),
            _ => variant.array(parts.clone(), out),
        }
    }
}
