//! Fills templates with values: `print`, `str`, formatted strings and chains of `+` all come here.

mod buffer;
mod nested;
mod spec;

use std::fmt::{self, Write};

pub use self::buffer::Buffer;
pub use self::spec::quoted;
use super::text::{LONG, Text};
use super::values::{Value, word_count};
use super::words::List;
use super::{Runtime, Trap, bril};
use crate::ir::{Data, Hole, Piece, Sink, Spec, Template, Type};
use crate::types::TypeId;

/// How much of a value the REPL shows unasked.
const ECHO_BYTES: usize = 2000;

/// The longest string of a template. It is left out of the buffer, so that the rest can be added
/// around it in place.
#[derive(Clone, Copy)]
struct Anchor {
    text: Text,
    /// Where in the buffer it belongs.
    offset: usize,
}

/// Fills a template into a new string.
#[inline]
pub fn string(
    runtime: &mut Runtime,
    data: &Data,
    template: Template,
    list: List,
) -> Result<Text, Trap> {
    let mut anchor = Anchor { text: Text::EMPTY, offset: 0 };
    let write = |out: &mut Buffer| fill(out, data, template, &list, Some(&mut anchor));
    let text = runtime.buffer.fill(runtime.heap.limit(), write)?;
    if anchor.text.is_empty() {
        return runtime.heap.text(&text);
    }
    let (before, after) = text.split_at(anchor.offset);
    runtime.heap.extended(before, anchor.text, after)
}

/// Fills a template for any other sink.
#[inline]
pub fn send(
    runtime: &mut Runtime,
    data: &Data,
    template: Template,
    list: List,
    sink: Sink,
) -> Result<(), Trap> {
    let write = |out: &mut Buffer| fill(out, data, template, &list, None);
    // A pipe gets all of an echo.
    if sink == Sink::Echo && runtime.console.is_interactive {
        let mut out = Buffer::with_limit(ECHO_BYTES);
        let ending = if write(&mut out).is_ok() {
            ""
        } else {
            "...\n(cut short; `print` shows all of it)\n"
        };
        runtime.console.print(out.as_bytes())?;
        return runtime.console.print(ending.as_bytes());
    }
    let text = runtime.buffer.fill(runtime.heap.limit(), write)?;
    match sink {
        Sink::Failure => Err(Trap::error(&*text)),
        Sink::Errors => runtime.console.print_error(text.as_bytes()),
        _ => runtime.console.print(text.as_bytes()),
    }
}

impl Runtime {
    /// A string of what `write` gives, whose length is not known ahead.
    pub(super) fn build_text(
        &mut self,
        write: impl FnOnce(&mut Buffer) -> fmt::Result,
    ) -> Result<Text, Trap> {
        let text = self.buffer.fill(self.heap.limit(), write)?;
        self.heap.text(&text)
    }
}

/// The code generator vouches that the words are the values of the template's holes. That is the
/// reason for each `unsafe` here.
#[inline(always)]
fn fill(
    out: &mut Buffer,
    data: &Data,
    template: Template,
    mut words: &[u64],
    mut anchor: Option<&mut Anchor>,
) -> fmt::Result {
    let mut take = |count: usize| words.split_off(..count).expect("each hole has its words");
    for piece in data.template(template) {
        match *piece {
            Piece::Text(ref text) => out.push(text)?,
            Piece::Hole(Hole::Phern(TypeId::INT, spec)) => {
                spec::write_int(out, take(1)[0].cast_signed(), spec)?;
            }
            Piece::Hole(Hole::Phern(TypeId::STR, spec)) if spec == Spec::default() => {
                let words = take(2);
                // SAFETY: see above.
                let text = unsafe { Text::from_words(words[0], words[1]) };
                match &mut anchor {
                    Some(anchor) if text.len() >= LONG && text.len() > anchor.text.len() => {
                        if !anchor.text.is_empty() {
                            out.insert(anchor.offset, &anchor.text)?;
                        }
                        **anchor = Anchor { text, offset: out.len() };
                    }
                    _ => out.push(&text)?,
                }
            }
            Piece::Hole(Hole::Phern(ty, spec)) => {
                let types = &data.types;
                // SAFETY: see above. Nothing runs or is allocated while it is written.
                let value = unsafe { Value::new(ty, take(word_count(types, ty))) };
                spec::write(out, types, value, spec)?;
            }
            Piece::Hole(Hole::Bril(ty)) => write_bril(out, ty, take(1)[0])?,
        }
    }
    Ok(())
}

fn write_bril(out: &mut Buffer, ty: Type, word: u64) -> fmt::Result {
    match ty {
        Type::Int => spec::write_int(out, word.cast_signed(), Spec::default()),
        Type::Bool => write!(out, "{}", word != 0),
        Type::Float => out.push(&bril::float(f64::from_bits(word))),
        Type::Char => out.write_char(char::from_u32(word as u32).unwrap_or_default()),
        pointer => write!(out, "{pointer}"),
    }
}
