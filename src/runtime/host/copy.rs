//! Copies a value out of the heap, for the host.

use super::HostValue;
use crate::limits;
use crate::runtime::values::{Value, View};
use crate::runtime::{Trap, stop};
use crate::types::{TypeId, TypeKind, Types};

/// How many times larger a word is in a copy. So the largest array of ints can still be copied.
const GROWTH: usize = size_of::<HostValue>() / 8;

pub struct Copier<'a> {
    types: &'a Types,
    /// That of the heap. A part that is shared is copied each time, so a small value can have a
    /// vast copy.
    limit: usize,
    bytes: usize,
}

impl<'a> Copier<'a> {
    pub fn new(types: &'a Types, limit: usize) -> Self {
        Self { types, limit, bytes: 0 }
    }

    pub fn copy(&mut self, value: Value<'a>, depth: usize) -> Result<HostValue, Trap> {
        if depth > limits::HOST_NESTING {
            let limit = limits::HOST_NESTING;
            return Err(Trap::Error(format!(
                "a value for the host holds itself, or is past the limit of {limit} levels"
            )));
        }
        self.count(size_of::<HostValue>())?;
        let variants = || &self.types.definition(value.ty).expect("it is declared").variants;
        Ok(match value.view(self.types) {
            View::Nil => HostValue::Nil,
            View::Int(number) => HostValue::Int(number),
            View::Float(number) => HostValue::Float(number),
            View::Bool(truth) => HostValue::Bool(truth),
            View::Present(inner) => self.copy(inner, depth)?,
            View::Text(text) => {
                self.count(text.len())?;
                HostValue::Text(text.to_string())
            }
            View::Array(elements) if value.ty == TypeId::BYTES => {
                self.count(elements.array.len())?;
                HostValue::Bytes(elements.array.bytes().to_vec())
            }
            View::Array(elements) => HostValue::List(self.all(elements, depth)?),
            View::Map(items) => {
                let mut entries = Vec::new();
                for item in items {
                    entries
                        .push((self.copy(item.key, depth + 1)?, self.copy(item.value, depth + 1)?));
                }
                HostValue::Map(entries)
            }
            View::Record { parts, .. }
                if matches!(self.types.kind(value.ty), TypeKind::Tuple(_)) =>
            {
                HostValue::List(self.all(parts, depth)?)
            }
            View::Record { parts, .. } => {
                let fields = &variants()[0].fields;
                self.count(fields.iter().map(|it| size_of::<HostValue>() + it.name.len()).sum())?;
                let names = fields.iter().map(|it| HostValue::Text(it.name.clone()));
                HostValue::Map(names.zip(self.all(parts, depth)?).collect())
            }
            View::Variant { tag, payload } => {
                let name = &*variants()[tag].name;
                self.count(name.len())?;
                HostValue::Variant(name.into(), self.all(payload, depth)?.into())
            }
            View::Function(_) => return Err(Trap::error("a function cannot go to the host")),
        })
    }

    fn all(
        &mut self,
        parts: impl Iterator<Item = Value<'a>>,
        depth: usize,
    ) -> Result<Vec<HostValue>, Trap> {
        if stop::is_requested() {
            return Err(Trap::interrupted());
        }
        parts.map(|part| self.copy(part, depth + 1)).collect()
    }

    fn count(&mut self, bytes: usize) -> Result<(), Trap> {
        self.bytes += bytes;
        if self.bytes / GROWTH > self.limit {
            return Err(Trap::past_heap_limit("a copy for the host", self.limit));
        }
        Ok(())
    }
}
