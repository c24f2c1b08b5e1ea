//! Values as people type them, in a cell of a table or after a flag: numbers, bools, strings, and
//! the names of variants.

use std::num::{IntErrorKind, ParseIntError};

use super::builder::{Builder, Slot};
use super::schema::{Kind, Node, Record};
use super::{Fault, listed};
use crate::runtime::format::quoted;

/// Gives a slot the value that a text spells. Only a string keeps the spaces around it.
#[inline]
pub fn fill<'a>(
    builder: &mut Builder<'a>,
    node: &'a Node,
    slot: Slot,
    text: &str,
) -> Result<(), Fault> {
    let (node, slot) = builder.present(node, slot);
    match &node.kind {
        Kind::Str => builder.set_text(slot, text)?,
        Kind::Int => builder.set(slot, int(text.trim())?.cast_unsigned()),
        Kind::Float => builder.set(slot, float(text.trim())?.to_bits()),
        Kind::Bool => builder.set(slot, truth(text.trim())?.into()),
        Kind::Enum(variants) => builder.set_variant(slot, variant(variants, text.trim())?)?,
        _ => unreachable!("no cell holds this type"),
    }
    Ok(())
}

#[cold]
pub fn mismatch(wanted: &str, text: &str) -> Fault {
    match text {
        "" => Fault::new(format!("expected {wanted}, but it is empty")),
        _ => Fault::new(format!("expected {wanted}, but found {}", quoted(text))),
    }
}

#[inline]
fn int(text: &str) -> Result<i64, Fault> {
    text.parse().or_else(|_| {
        // Some programs write `7.0` for 7, but `7.000` may be seven thousand.
        let whole = text.strip_suffix(".0").or(text.strip_suffix(".00")).unwrap_or(text);
        with_plain_minus(whole).parse().map_err(|error: ParseIntError| match error.kind() {
            IntErrorKind::PosOverflow | IntErrorKind::NegOverflow => {
                Fault::new(format!("{} does not fit an int", quoted(text)))
            }
            _ => mismatch("an int", text),
        })
    })
}

#[inline]
fn float(text: &str) -> Result<f64, Fault> {
    let number = text.parse().or_else(|_| with_plain_minus(text).parse());
    let number: f64 = number.map_err(|_| mismatch("a number", text))?;
    if number.is_infinite() && !text.ends_with(char::is_alphabetic) {
        return Err(Fault::new(format!("{} does not fit a float", quoted(text))));
    }
    Ok(number)
}

/// A number that was copied from a web page may have the typesetter's minus.
fn with_plain_minus(text: &str) -> String {
    text.replace('\u{2212}', "-")
}

fn truth(text: &str) -> Result<bool, Fault> {
    let is_among = |words: [&str; 3]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_among(["true", "yes", "1"]) {
        Ok(true)
    } else if is_among(["false", "no", "0"]) {
        Ok(false)
    } else {
        Err(mismatch("true or false", text))
    }
}

/// The variant of just this name, or else the only one whose name differs in case or in spacing.
fn variant<'a>(variants: &'a [Record], text: &str) -> Result<&'a Record, Fault> {
    if let Some(exact) = variants.iter().find(|variant| variant.name == text) {
        return Ok(exact);
    }
    let mut alike = variants.iter().filter(|variant| is_same_name(&variant.name, text));
    match (alike.next(), alike.next()) {
        (Some(only), None) => Ok(only),
        _ => {
            let names = listed(variants.iter().map(|variant| variant.name.clone()));
            Err(mismatch(&format!("one of {names}"), text))
        }
    }
}

/// Whether a text spells a name, in any case and with any spaces, hyphens or `_` between its words.
pub fn is_same_name(name: &str, text: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = char> {
        let is_letter = |it: &char| !it.is_whitespace() && !['-', '_'].contains(it);
        text.chars().filter(is_letter).flat_map(char::to_lowercase)
    }
    letters(name).eq(letters(text))
}
