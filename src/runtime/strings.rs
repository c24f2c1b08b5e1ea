//! The routines on strings that need more than a line.

use super::arrays::{Array, checked_range};
use super::format::quoted;
use super::objects::Text;
use super::{Runtime, Trap};
use crate::ir::Layout;

impl Runtime {
    pub(super) fn texts<'a>(
        &mut self,
        parts: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<Array, Trap> {
        Array::of_objects(&mut self.heap, parts, |heap, part| Ok(heap.text(part)?.word()))
    }
}

pub fn substring(runtime: &mut Runtime, text: Text, start: i64, end: i64) -> Result<Text, Trap> {
    let part = text.get(checked_range(start, end, text.len())?);
    let message = || {
        Trap::Error(format!(
            "the range {start}..{end} cuts inside a character of {}",
            quoted(&text)
        ))
    };
    runtime.heap.text(part.ok_or_else(message)?)
}

pub fn parse_int(_: &mut Runtime, text: Text) -> Result<i64, Trap> {
    text.trim()
        .parse()
        .map_err(|_| Trap::Error(format!("cannot convert {} to an int", quoted(&text))))
}

pub fn parse_float(_: &mut Runtime, text: Text) -> Result<u64, Trap> {
    text.trim()
        .parse()
        .map(f64::to_bits)
        .map_err(|_| Trap::Error(format!("cannot convert {} to a float", quoted(&text))))
}

/// An empty separator parts the characters.
pub fn split(runtime: &mut Runtime, text: Text, separator: Text) -> Result<Array, Trap> {
    match &*separator {
        "" => runtime.texts(text.split_inclusive(|_| true)),
        separator => runtime.texts(text.split(separator)),
    }
}

pub fn join(runtime: &mut Runtime, parts: Array, separator: Text) -> Result<Text, Trap> {
    // SAFETY: the elements are strings, and the array keeps them alive.
    let parts =
        (0..parts.len()).map(|index| unsafe { Text::from_word(parts.get(index)).extended() });
    runtime.heap.joined_text(parts.flat_map(|part| [&*separator, part]).skip(1))
}

pub fn change_case(
    runtime: &mut Runtime,
    text: Text,
    change: fn(&str) -> String,
) -> Result<Text, Trap> {
    // `change` cannot report a lack of memory, so this asks first.
    String::new().try_reserve(4 * text.len()).map_err(|_| Trap::out_of_memory())?;
    runtime.heap.text(&change(&text))
}

pub fn replace(runtime: &mut Runtime, text: Text, old: Text, new: Text) -> Result<Text, Trap> {
    runtime.heap.joined_text(text.split(&*old).flat_map(|part| [&*new, part]).skip(1))
}

pub fn chars(runtime: &mut Runtime, text: Text) -> Result<Array, Trap> {
    let array = Array::new(&mut runtime.heap, Layout::Words, text.chars().count())?;
    text.chars().enumerate().for_each(|(index, character)| array.set(index, character.into()));
    Ok(array)
}

pub fn character(code: i64) -> Result<char, Trap> {
    u32::try_from(code)
        .ok()
        .and_then(char::from_u32)
        .ok_or_else(|| Trap::Error(format!("{code} is not the code point of a character")))
}
