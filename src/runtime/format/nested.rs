//! Writes a value with all that it holds. It works from a list, so any depth will do.

use std::fmt::{self, Write};

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::buffer::Buffer;
use crate::runtime::stop;
use crate::runtime::values::{Elements, Entries, Parts, Value, View};
use crate::types::{Field, Types};

/// Up to this depth, a search of the open containers is quicker than a set of them.
const SHALLOW: usize = 8;

pub fn write_quoted(out: &mut Buffer, text: &str) -> fmt::Result {
    out.push("\"")?;
    let mut done = 0;
    for (at, character) in text.char_indices() {
        if character == '"' || character == '\\' || character.is_control() {
            out.push(&text[done..at])?;
            done = at + character.len_utf8();
            match character {
                '"' | '\\' | '\n' | '\t' | '\r' | '\0' => {
                    write!(out, "{}", character.escape_debug())?
                }
                _ => write!(out, "{}", character.escape_unicode())?,
            }
        }
    }
    out.push(&text[done..])?;
    out.push("\"")
}

pub fn write<'a>(out: &mut Buffer, types: &'a Types, value: Value<'a>) -> fmt::Result {
    let mut writer = Writer { out, types, open: SmallVec::new(), deep: FxHashSet::default() };
    writer.begin(value)?;
    while !writer.open.is_empty() {
        if stop::is_requested() {
            return Err(fmt::Error);
        }
        match writer.advance()? {
            Some(value) => writer.begin(value)?,
            None => writer.close()?,
        }
    }
    Ok(())
}

struct Writer<'a, 'b> {
    out: &'b mut Buffer,
    types: &'a Types,
    open: SmallVec<[Open<'a>; SHALLOW]>,
    /// The objects of the open containers beyond the shallow ones.
    deep: FxHashSet<u64>,
}

/// A container that is being written.
struct Open<'a> {
    /// Its address, if it is of a kind that can hold itself.
    object: Option<u64>,
    rest: Rest<'a>,
    is_first: bool,
}

enum Rest<'a> {
    /// With the fields that name them, if any.
    Parts(Parts<'a>, &'a [Field]),
    Elements(Elements<'a>),
    /// With the value of the key that was just written.
    Entries(Entries<'a>, Option<Value<'a>>),
}

impl<'a> Writer<'a, '_> {
    /// Writes a simple value, or the start of a container.
    fn begin(&mut self, value: Value<'a>) -> fmt::Result {
        let out = &mut *self.out;
        let variants = || self.types.definition(value.ty).map_or(&[][..], |it| &it.variants);
        let (name, object, rest) = match value.view(self.types) {
            View::Int(number) => return out.push(itoa::Buffer::new().format(number)),
            View::Float(number) => return write!(out, "{number:?}"),
            View::Bool(truth) => return out.push(if truth { "true" } else { "false" }),
            View::Text(text) => return write_quoted(out, &text),
            View::Function(slot) => return write!(out, "fn {}", slot.name),
            View::Nil => return out.push("nil"),
            View::Present(inner) => return self.begin(inner),
            View::Map(entries) if entries.map.len() == 0 => return out.push("[:]"),
            View::Map(entries) => ("", Some(value.words[0]), Rest::Entries(entries, None)),
            View::Array(elements) => ("", Some(value.words[0]), Rest::Elements(elements)),
            View::Variant { tag, payload } if payload.len() == 0 => {
                return out.push(&variants()[tag].name);
            }
            View::Variant { tag, payload } => {
                (&*variants()[tag].name, None, Rest::Parts(payload, &[]))
            }
            View::Record { is_boxed, parts } => match variants().first() {
                Some(it) => {
                    (&*it.name, is_boxed.then(|| value.words[0]), Rest::Parts(parts, &it.fields))
                }
                None => ("", None, Rest::Parts(parts, &[])),
            },
        };
        if let Some(object) = object
            && !self.enter(object)
        {
            return self.out.push("...");
        }
        self.out.push(name)?;
        self.out.push(if let Rest::Parts(..) = rest { "(" } else { "[" })?;
        self.open.push(Open { object, rest, is_first: true });
        Ok(())
    }

    /// Notes that an object is about to be opened, unless it is open already.
    fn enter(&mut self, object: u64) -> bool {
        let is_open = self.open.iter().take(SHALLOW).any(|open| open.object == Some(object));
        !is_open && (self.open.len() < SHALLOW || self.deep.insert(object))
    }

    /// Writes up to the next value of the innermost container, and gives that.
    fn advance(&mut self) -> Result<Option<Value<'a>>, fmt::Error> {
        let Some(open) = self.open.last_mut() else { return Ok(None) };
        let (next, field) = match &mut open.rest {
            Rest::Parts(parts, fields) => (parts.next(), fields.split_off_first()),
            Rest::Elements(elements) => (elements.next(), None),
            Rest::Entries(_, value @ Some(_)) => {
                self.out.push(": ")?;
                return Ok(value.take());
            }
            Rest::Entries(entries, value) => {
                let item = entries.next();
                *value = item.map(|item| item.value);
                (item.map(|item| item.key), None)
            }
        };
        if next.is_some() && !open.is_first {
            self.out.push(", ")?;
        }
        open.is_first = false;
        if let Some(field) = field {
            self.out.push(&field.name)?;
            self.out.push(": ")?;
        }
        Ok(next)
    }

    fn close(&mut self) -> fmt::Result {
        let Some(Open { object, rest, .. }) = self.open.pop() else { return Ok(()) };
        if let Some(object) = object
            && self.open.len() >= SHALLOW
        {
            self.deep.remove(&object);
        }
        self.out.push(if let Rest::Parts(..) = rest { ")" } else { "]" })
    }
}
