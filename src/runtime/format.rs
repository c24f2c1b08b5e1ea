//! Values as text. Nested values are written from a work list, so any depth will do.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::arrays::Array;
use super::maps::Map;
use super::objects::Text;
use super::{FunctionSlot, Runtime, Trap, bril};
use crate::ir::{Align, Data, Hole, Piece, Sink, Spec, Template, Type};
use crate::types::{StructData, TypeId, TypeKind};

/// A buffer that has grown past this is freed after use.
const KEPT_BYTES: usize = 64 << 10;

/// Text that reports a failure to grow, rather than ending the process, and the most that it may
/// hold.
#[derive(Default)]
pub struct Buffer(String, usize);

impl Write for Buffer {
    #[inline]
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        if self.0.len() + text.len() > self.1 {
            // An echo shows what did fit. Any other text is given up, so a little will do.
            let room = self.1.min(KEPT_BYTES).saturating_sub(self.0.len());
            self.0.push_str(&text[..text.floor_char_boundary(room)]);
            return Err(std::fmt::Error);
        }
        self.0.try_reserve(text.len()).map_err(|_| std::fmt::Error)?;
        self.0.push_str(text);
        Ok(())
    }
}

impl Runtime {
    /// # Safety
    /// There must be a word of the right shape for each hole of the template.
    pub(super) unsafe fn format(
        &mut self,
        data: &Data,
        sink: Sink,
        template: Template,
        words: &[u64],
    ) -> Result<u64, Trap> {
        let outcome = self.fill(data, sink, template, words);
        self.text.0.clear();
        self.text.0.shrink_to(KEPT_BYTES);
        outcome
    }

    fn fill(
        &mut self,
        data: &Data,
        sink: Sink,
        template: Template,
        words: &[u64],
    ) -> Result<u64, Trap> {
        let limit = self.heap.limit();
        self.text.1 = limit.max(KEPT_BYTES);
        let mut writer =
            Writer { data, out: &mut self.text, shortens: self.console.is_interactive };
        let mut words = words.iter();
        for piece in data.template(template) {
            let written = match *piece {
                Piece::Text(ref text) => writer.out.write_str(text),
                Piece::Hole(hole) => {
                    writer.hole(hole, *words.next().expect("a word for each hole"))
                }
            };
            written.map_err(|_| Trap::past_heap_limit("this text", limit))?;
        }
        match sink {
            Sink::Output => self.console.print(self.text.0.as_bytes()).map(|()| 0),
            Sink::Errors => self.console.print_error(self.text.0.as_bytes()).map(|()| 0),
            Sink::String => {
                self.heap.begin_call([0; 3]);
                self.heap.text(&self.text.0).map(Text::word)
            }
        }
    }
}

/// A string as a program would write it, cut short for a message.
pub fn quoted(text: &str) -> String {
    let (mut out, shown) =
        (Buffer(String::new(), usize::MAX), &text[..text.floor_char_boundary(200)]);
    let _ = write_quoted(&mut out, shown);
    out.0 + if shown.len() < text.len() { "..." } else { "" }
}

fn write_quoted(out: &mut Buffer, text: &str) -> std::fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' | '\n' | '\t' | '\r' | '\0' => write!(out, "{}", character.escape_debug())?,
            _ if character.is_control() => write!(out, "{}", character.escape_unicode())?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char('"')
}

/// Every word that it is given has the shape that comes with it, and nothing is allocated while
/// it runs. That is the reason for each `unsafe` below.
struct Writer<'a> {
    data: &'a Data,
    out: &'a mut Buffer,
    /// An echo is cut short only on a terminal. A pipe gets all of it.
    shortens: bool,
}

/// A container that is being written, and how far that has got.
struct Open<'a> {
    object: u64,
    kind: Container<'a>,
    next: usize,
    is_first: bool,
}

#[derive(Clone, Copy)]
enum Container<'a> {
    Array(Array, TypeId),
    Map(Map, TypeId, TypeId),
    Struct(&'a StructData),
}

impl<'a> Writer<'a> {
    fn hole(&mut self, hole: Hole, word: u64) -> std::fmt::Result {
        let (shape, spec) = match hole {
            Hole::Phern(shape, spec) => (shape, spec),
            Hole::Bril(Type::Float) => {
                return self.out.write_str(&bril::float(f64::from_bits(word)));
            }
            Hole::Bril(Type::Char) => {
                return self.out.write_char(char::from_u32(word as u32).unwrap_or_default());
            }
            Hole::Bril(Type::Bool) => (TypeId::BOOL, Spec::default()),
            Hole::Bril(Type::Int) => (TypeId::INT, Spec::default()),
            Hole::Bril(pointer) => return write!(self.out, "{pointer}"),
        };
        let (start, number) = (self.out.0.len(), word.cast_signed());
        match (shape, spec.decimals.map(usize::from)) {
            (TypeId::INT, _) if spec.hexadecimal => write!(self.out, "{word:x}")?,
            (TypeId::INT, None) => self.out.write_str(itoa::Buffer::new().format(number))?,
            (TypeId::FLOAT, Some(decimals)) => {
                write!(self.out, "{:.decimals$}", f64::from_bits(word))?
            }
            // Only the REPL's echo gives a precision to what is not a float.
            (_, Some(most_bytes)) if self.shortens => self.shortened(shape, word, most_bytes)?,
            _ => self.value(shape, word)?,
        }
        if spec.width > 0 {
            self.pad(start, spec, [TypeId::INT, TypeId::FLOAT].contains(&shape))
        } else {
            Ok(())
        }
    }

    /// Stops at `most_bytes`, so a huge value takes no longer than a small one.
    fn shortened(&mut self, shape: TypeId, word: u64, most_bytes: usize) -> std::fmt::Result {
        let limit = std::mem::replace(&mut self.out.1, self.out.0.len() + most_bytes);
        let is_whole = self.value(shape, word).is_ok();
        self.out.1 = limit;
        if !is_whole {
            self.out.write_str("...\n(cut short; `print` shows all of it)")?;
        }
        Ok(())
    }

    /// Pads what was written from `start` on.
    fn pad(&mut self, start: usize, spec: Spec, is_number: bool) -> std::fmt::Result {
        let written = &self.out.0[start..];
        let missing = usize::from(spec.width).saturating_sub(written.chars().count());
        let has_zeros = spec.zeros && is_number;
        let at = match spec.align {
            _ if has_zeros => start + usize::from(written.starts_with('-')),
            Some(Align::Right) => start,
            None if is_number => start,
            _ => self.out.0.len(),
        };
        self.out.0.try_reserve(missing).map_err(|_| std::fmt::Error)?;
        self.out.0.insert_str(at, &if has_zeros { "0" } else { " " }.repeat(missing));
        Ok(())
    }

    fn value(&mut self, shape: TypeId, word: u64) -> std::fmt::Result {
        let Some(outermost) = self.begin(shape, word, None)? else { return Ok(()) };
        let (mut open, mut inside) = (vec![outermost], FxHashSet::from_iter([word]));
        while let Some(container) = open.last_mut() {
            match self.advance(container)? {
                Some((shape, word)) => {
                    let inner = self.begin(shape, word, Some(&inside))?;
                    inside.extend(inner.as_ref().map(|inner| inner.object));
                    open.extend(inner);
                }
                None => _ = open.pop().map(|closed| inside.remove(&closed.object)),
            }
        }
        Ok(())
    }

    /// Writes a simple value, or the start of a container. `inside` holds the containers around it.
    fn begin(
        &mut self,
        shape: TypeId,
        word: u64,
        inside: Option<&FxHashSet<u64>>,
    ) -> Result<Option<Open<'a>>, std::fmt::Error> {
        let (data, out) = (self.data, &mut *self.out);
        let kind = match *data.types.kind(shape) {
            TypeKind::Int => {
                return out
                    .write_str(itoa::Buffer::new().format(word.cast_signed()))
                    .map(|()| None);
            }
            TypeKind::Float => return write!(out, "{:?}", f64::from_bits(word)).map(|()| None),
            TypeKind::Bool => return write!(out, "{}", word as u8 != 0).map(|()| None),
            TypeKind::Optional(inner) if word != 0 => return self.begin(inner, word, inside),
            TypeKind::Str => {
                // SAFETY: see the type.
                let text = unsafe { Text::from_word(word) };
                return if inside.is_some() {
                    write_quoted(out, &text)
                } else {
                    out.write_str(&text)
                }
                .map(|()| None);
            }
            TypeKind::Function(..) => {
                // SAFETY: see the type.
                return write!(out, "fn {}", unsafe { &*(word as *const FunctionSlot) }.name)
                    .map(|()| None);
            }
            _ if inside.is_some_and(|inside| inside.contains(&word)) => {
                return out.write_str("...").map(|()| None);
            }
            // SAFETY: see the type.
            TypeKind::Array(element) => {
                Container::Array(unsafe { Array::from_word(word) }, element)
            }
            // SAFETY: see the type.
            TypeKind::Map(key, value) => {
                Container::Map(unsafe { Map::from_word(word) }, key, value)
            }
            TypeKind::Struct(id) => Container::Struct(&data.types.structs[id]),
            _ => return out.write_str("nil").map(|()| None),
        };
        match kind {
            Container::Struct(definition) => write!(out, "{}(", definition.name)?,
            _ => out.write_char('[')?,
        }
        Ok(Some(Open { object: word, kind, next: 0, is_first: true }))
    }

    /// Writes up to a container's next value and gives that, or else closes the container.
    fn advance(&mut self, open: &mut Open) -> Result<Option<(TypeId, u64)>, std::fmt::Error> {
        let is_first = std::mem::replace(&mut open.is_first, false);
        let (index, separator) = (open.next, if is_first { "" } else { ", " });
        open.next += 1;
        match open.kind {
            Container::Array(array, element) if index < array.len() => {
                self.out.write_str(separator)?;
                return Ok(Some((element, array.get(index))));
            }
            Container::Map(map, key_shape, value_shape)
                if let Some((number, key, value)) = map.entry_from(index) =>
            {
                open.next = number + 1;
                self.out.write_str(separator)?;
                self.begin(key_shape, key, Some(&FxHashSet::default()))?;
                self.out.write_str(": ")?;
                return Ok(Some((value_shape, value)));
            }
            Container::Struct(definition) if let Some(field) = definition.fields.get(index) => {
                write!(self.out, "{separator}{}: ", field.name)?;
                // SAFETY: see the type. A struct has a word for each field.
                return Ok(Some((field.shape, unsafe {
                    (open.object as *const u64).add(index).read()
                })));
            }
            Container::Struct(_) => self.out.write_char(')')?,
            Container::Map(..) if is_first => self.out.write_str(":]")?,
            _ => self.out.write_char(']')?,
        }
        Ok(None)
    }
}
