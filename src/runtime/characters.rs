//! The routines on code points.

use super::arrays::ArrayOf;
use super::text::Text;
use super::{Runtime, Trap};

pub fn chars(runtime: &mut Runtime, text: Text) -> Result<ArrayOf<i64>, Trap> {
    let mut array = ArrayOf::zeroed(&mut runtime.heap, text.chars().count())?;
    array.edit(&mut runtime.heap, |codes| {
        for (code, character) in codes.iter_mut().zip(text.chars()) {
            *code = u32::from(character).into();
        }
    });
    Ok(array)
}

#[inline]
fn character(code: i64) -> Option<char> {
    u32::try_from(code).ok().and_then(char::from_u32)
}

pub fn int_to_char(_: &mut Runtime, code: i64) -> Result<char, Trap> {
    character(code)
        .ok_or_else(|| Trap::Error(format!("{code} is not the code point of a character")))
}

pub fn chr(runtime: &mut Runtime, code: i64) -> Result<Text, Trap> {
    let character = int_to_char(runtime, code)?;
    runtime.heap.text(character.encode_utf8(&mut [0; 4]))
}

pub fn is_alpha(_: &mut Runtime, code: i64) -> bool {
    character(code).is_some_and(char::is_alphabetic)
}

pub fn is_alnum(_: &mut Runtime, code: i64) -> bool {
    character(code).is_some_and(char::is_alphanumeric)
}

pub fn is_space(_: &mut Runtime, code: i64) -> bool {
    character(code).is_some_and(char::is_whitespace)
}

pub fn is_upper(_: &mut Runtime, code: i64) -> bool {
    character(code).is_some_and(char::is_uppercase)
}

pub fn is_lower(_: &mut Runtime, code: i64) -> bool {
    character(code).is_some_and(char::is_lowercase)
}
