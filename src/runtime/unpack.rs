//! Makes the value of a large literal from the words that `Data::add_literal` describes. That is
//! far quicker than compiling code that builds it.
//!
//! It recurses as deeply as the literal nests, which the parser has limited.

use smallvec::{SmallVec, smallvec};

use super::arrays::Array;
use super::text::{Start, Text};
use super::values::{Value, View, word_count};
use super::words::TypeOperand;
use super::{Runtime, Trap, hash, maps};
use crate::ir::Element;
use crate::types::{Form, Layout, TypeId, TypeKind, Types, Word};

type Words = SmallVec<[u64; 8]>;

/// # Safety
/// The literal must be an array or a map of this type.
pub unsafe fn unpack(runtime: &mut Runtime, ty: TypeOperand, literal: Start) -> Result<u64, Trap> {
    let mut container = [0];
    Reader { runtime, types: ty.types, next: literal.0 as *const u64, copies_text: false }
        .value(ty.id, &mut container)?;
    Ok(container[0])
}

/// Makes a value from words that will not outlive the call.
///
/// # Safety
/// They must be a value of this type, in the form of a literal.
pub unsafe fn copy(
    runtime: &mut Runtime,
    types: &Types,
    ty: TypeId,
    words: &[u64],
    out: &mut [u64],
) -> Result<(), Trap> {
    Reader { runtime, types, next: words.as_ptr(), copies_text: true }.value(ty, out)
}

/// The front end vouches that the words from `next` on are a value of the type that is asked for.
/// That is the reason for each `unsafe` below.
struct Reader<'a> {
    runtime: &'a mut Runtime,
    types: &'a Types,
    next: *const u64,
    /// Otherwise a string's bytes stay in the literal, which lives as long as the runtime.
    copies_text: bool,
}

impl Reader<'_> {
    fn word(&mut self) -> u64 {
        // SAFETY: see the type.
        let word = unsafe { self.next.read() };
        self.next = self.next.wrapping_add(1);
        word
    }

    /// Reads a value into `out`, which is zero so far.
    fn value(&mut self, ty: TypeId, out: &mut [u64]) -> Result<(), Trap> {
        match *self.types.kind(ty) {
            TypeKind::Int | TypeKind::Float | TypeKind::Bool => out[0] = self.word(),
            TypeKind::Str => {
                let length = self.word();
                // SAFETY: see the type.
                let mut text = unsafe { Text::from_words(self.next as u64, length) };
                if self.copies_text {
                    text = self.runtime.heap.text(&text)?;
                }
                out.copy_from_slice(&text.words());
                self.next = self.next.wrapping_add(length.div_ceil(8) as usize);
            }
            TypeKind::Bytes => out[0] = self.array(TypeId::INT, Element::BYTE)?,
            TypeKind::Array(element) => {
                out[0] =
                    self.array(element, Element::of_words(&self.types.layout(element).words))?;
            }
            TypeKind::Map(key, value) => out[0] = self.map(ty, key, value)?,
            _ => self.compound(self.types.layout(ty), out)?,
        }
        Ok(())
    }

    fn compound(&mut self, layout: &Layout, out: &mut [u64]) -> Result<(), Trap> {
        let tag = match layout.form {
            Form::Variants(_) => self.word(),
            Form::Optional { .. } if self.word() == 0 => return Ok(()),
            // This is the flag, unless the value's own words cover it.
            Form::Optional { .. } => 1,
            Form::Record(_) | Form::Atom => 0,
        };
        let parts =
            layout.parts(if let Form::Variants(_) = layout.form { tag as usize } else { 0 });
        let mut boxed = Words::new();
        let words = if layout.is_boxed {
            boxed.resize(parts.last().map_or(1, |part| part.words.end), 0);
            &mut boxed[..]
        } else {
            &mut *out
        };
        words[0] = tag;
        for part in parts {
            words[part.words.clone()].fill(0);
            self.value(part.ty, &mut words[part.words.clone()])?;
        }
        if layout.is_boxed {
            let mut kinds = parts.iter().flat_map(|part| &self.types.layout(part.ty).words);
            let holds_references = kinds.any(|word| word.is_reference());
            out[0] = self.runtime.heap.object(&boxed, holds_references)?;
        }
        Ok(())
    }

    fn array(&mut self, ty: TypeId, element: Element) -> Result<u64, Trap> {
        let length = self.word() as usize;
        let array = Array::with_capacity(&mut self.runtime.heap, element, length)?;
        let pinned = self.runtime.heap.pinned();
        let mut words: Words = smallvec![0; word_count(self.types, ty)];
        for _ in 0..length {
            words.fill(0);
            self.value(ty, &mut words)?;
            array.push(&mut self.runtime.heap, &words)?;
            self.runtime.heap.unpin(pinned);
        }
        Ok(array.word())
    }

    /// A repeated key keeps its first place and its last value.
    fn map(&mut self, ty: TypeId, key: TypeId, value: TypeId) -> Result<u64, Trap> {
        let types = self.types;
        let key_words = word_count(types, key);
        let entry = [&[Word::Int], &*types.layout(key).words, &types.layout(value).words].concat();
        let map = maps::new_map(self.runtime, Element::of_words(&entry))?;
        let pinned = self.runtime.heap.pinned();
        let mut words: Words = smallvec![0; entry.len() - 1];
        for _ in 0..self.word() {
            words.fill(0);
            self.value(key, &mut words[..key_words])?;
            self.value(value, &mut words[key_words..])?;
            let map_word = [map.word()];
            // SAFETY: both were just made, and do not change until the look-up is done.
            let (whole, key) =
                unsafe { (Value::new(ty, &map_word), Value::new(key, &words[..key_words])) };
            let View::Map(entries) = whole.view(types) else { unreachable!("this type is a map") };
            let hash = hash::key(map.seed(), types, key);
            let number = match entries.look_up(hash, key) {
                Some(item) => item.number,
                None => maps::add_entry(self.runtime, map, hash)?,
            };
            map.set(&mut self.runtime.heap, number, &words);
            self.runtime.heap.unpin(pinned);
        }
        Ok(map.word())
    }
}
