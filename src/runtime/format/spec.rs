//! Writes a value as its format spec asks.

use std::fmt::{self, Write};

use super::buffer::{Buffer, Fill};
use super::nested::{self, write_quoted};
use crate::ir::{Align, Notation, Spec};
use crate::runtime::values::{Value, View};
use crate::types::Types;

/// How much of a value a message shows.
const QUOTED_BYTES: usize = 200;

/// A string as a program would write it, cut short for a message.
pub fn quoted(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(QUOTED_BYTES)];
    let mut out = Buffer::with_limit(usize::MAX);
    let is_whole = write_quoted(&mut out, shown).is_ok() && shown.len() == text.len();
    format!("{}{}", &*out, if is_whole { "" } else { "..." })
}

pub fn write<'a>(out: &mut Buffer, types: &'a Types, value: Value<'a>, spec: Spec) -> fmt::Result {
    let start = out.len();
    match value.view(types) {
        View::Record { mut parts, .. } if spec.is_computed => {
            let shown = parts.next().expect("there is something to show");
            let mut numbers = parts.map(|number| number.words[0] as u16);
            let (width, decimals) = (numbers.next().unwrap_or_default(), numbers.next());
            return write(out, types, shown, Spec { width, decimals, is_computed: false, ..spec });
        }
        View::Present(inner) => return write(out, types, inner, spec),
        View::Int(number) => return write_int(out, number, spec),
        View::Float(number) => return write_float(out, number, spec),
        View::Text(text) if spec.notation == Notation::Quoted => out.push(&quoted(&text))?,
        View::Text(text) => out.push(&text)?,
        _ if spec.notation == Notation::Quoted => {
            let mut short = Buffer::with_limit(QUOTED_BYTES);
            let is_whole = nested::write(&mut short, types, value).is_ok();
            out.push(&short)?;
            out.push(if is_whole { "" } else { "..." })?;
        }
        _ => nested::write(out, types, value)?,
    }
    align(out, start, spec.width, spec.align.unwrap_or(Align::Left))
}

#[inline(always)]
pub fn write_int(out: &mut Buffer, number: i64, spec: Spec) -> fmt::Result {
    let is_decimal = matches!(spec.notation, Notation::Plain | Notation::Quoted);
    let is_simple = spec.align.is_none() && !spec.always_signs && !spec.groups_thousands;
    if !is_decimal || !is_simple || spec.zeros && number < 0 {
        return write_rare_int(out, number, spec);
    }
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number);
    if usize::from(spec.width) > digits.len() {
        let fill = if spec.zeros { Fill::Zeros } else { Fill::Spaces };
        out.pad(out.len(), fill, usize::from(spec.width) - digits.len())?;
    }
    out.push(digits)
}

fn write_rare_int(out: &mut Buffer, number: i64, spec: Spec) -> fmt::Result {
    let start = out.len();
    match spec.notation {
        Notation::Hexadecimal => write!(out, "{number:x}")?,
        Notation::Binary => write!(out, "{number:b}")?,
        Notation::Exponent => return write_float(out, number as f64, spec),
        Notation::Plain | Notation::Quoted => out.push(itoa::Buffer::new().format(number))?,
    }
    finish_number(out, start, spec)
}

fn write_float(out: &mut Buffer, number: f64, spec: Spec) -> fmt::Result {
    let start = out.len();
    match (spec.notation, spec.decimals.map(usize::from)) {
        (Notation::Exponent, Some(decimals)) => write!(out, "{number:.decimals$e}")?,
        (Notation::Exponent, None) => write!(out, "{number:e}")?,
        (_, Some(decimals)) => write!(out, "{number:.decimals$}")?,
        (_, None) => write!(out, "{number:?}")?,
    }
    finish_number(out, start, Spec { always_signs: spec.always_signs && !number.is_nan(), ..spec })
}

/// Signs, groups and pads the number that was written from `start` on.
fn finish_number(out: &mut Buffer, start: usize, spec: Spec) -> fmt::Result {
    if spec.always_signs && !out[start..].starts_with('-') {
        out.insert(start, "+")?;
    }
    let digits = start + usize::from(out[start..].starts_with(['-', '+']));
    if spec.groups_thousands && spec.notation == Notation::Plain {
        let mut end = digits + out[digits..].bytes().take_while(u8::is_ascii_digit).count();
        while end > digits + 3 {
            end -= 3;
            out.insert(end, ",")?;
        }
    }
    if spec.zeros {
        out.pad(digits, Fill::Zeros, usize::from(spec.width).saturating_sub(out.len() - start))
    } else {
        align(out, start, spec.width, spec.align.unwrap_or(Align::Right))
    }
}

/// Pads what was written from `start` on with spaces.
fn align(out: &mut Buffer, start: usize, width: u16, align: Align) -> fmt::Result {
    let width = usize::from(width);
    let missing = width - out[start..].chars().take(width).count();
    let before = match align {
        Align::Left => 0,
        Align::Centre => missing / 2,
        Align::Right => missing,
    };
    out.pad(start, Fill::Spaces, before)?;
    out.pad(out.len(), Fill::Spaces, missing - before)
}
