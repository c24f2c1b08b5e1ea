//! Turns a file as an editor saved it into clean text. Nothing else deals with encodings.

use super::{Diagnostic, Sources, Span};
use crate::limits;

/// Adds a file to `sources` as UTF-8, with no byte-order mark and with `\n` for every line end.
pub fn decode(sources: &mut Sources, name: &str, bytes: &[u8]) -> Result<Span, Diagnostic> {
    if bytes.len() > limits::SOURCE_BYTES || !sources.has_room_for(2 * bytes.len()) {
        let limit = limits::SOURCE_BYTES >> 20;
        let message = format!("{name} is over the source size limit of {limit} MB");
        return Err(Diagnostic::new(Span::default(), message));
    }
    let decoded = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Err((String::new(), "this file is saved as UTF-32".to_owned()))
        }
        [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    };
    match decoded {
        Ok(text) => Ok(sources.add(name, &tidy(text))),
        Err((readable, message)) => {
            let end = sources.add(name, &tidy(readable + "\u{fffd}")).end as usize;
            let place = Span::new(end - '\u{fffd}'.len_utf8(), end);
            Err(Diagnostic::new(place, message).help("save the file as UTF-8"))
        }
    }
}

/// The text, or else the part before the first fault and what the fault is.
type Decoded = Result<String, (String, String)>;

fn utf8(bytes: &[u8]) -> Decoded {
    std::str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (readable, rest) = bytes.split_at(error.valid_up_to());
        let cause = if bytes.contains(&0) { "is not text" } else { "uses a legacy code page" };
        let message = format!("byte 0x{:02x} is not UTF-8: this file probably {cause}", rest[0]);
        (String::from_utf8_lossy(readable).into_owned(), message)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Decoded {
    let (pairs, rest) = bytes.as_chunks();
    let mut text = String::new();
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err((text, "this is not valid UTF-16".to_owned())),
        }
    }
    match rest {
        [] => Ok(text),
        _ => Err((text, "this UTF-16 file ends inside a character".to_owned())),
    }
}

fn tidy(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
