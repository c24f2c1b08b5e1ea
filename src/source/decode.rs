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
    match read(bytes) {
        Ok(text) => Ok(sources.add(name, &tidy(text))),
        Err((readable, message)) => {
            let end = sources.add(name, &tidy(readable + "\u{fffd}")).end as usize;
            let place = Span::new(end - '\u{fffd}'.len_utf8(), end);
            Err(Diagnostic::new(place, message).help("save the file as UTF-8"))
        }
    }
}

/// Saves text as `original` was saved: in its encoding, with its byte-order mark if it has one, and
/// with its first kind of line end.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let old = read(original).unwrap_or_default();
    let mark = if old.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    let line_end = match old.find(['\r', '\n']).map(|at| &old.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    };
    let new = mark.to_owned() + &text.replace('\n', line_end);
    match Encoding::of(original) {
        Encoding::Utf16Little => new.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Encoding::Utf16Big => new.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        Encoding::Utf8 | Encoding::Utf32 => new.into_bytes(),
    }
}

enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Utf32,
}

impl Encoding {
    fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Encoding::Utf32,
            [0xff, 0xfe, ..] | [1..=127, 0, _, 0, ..] => Encoding::Utf16Little,
            [0xfe, 0xff, ..] | [0, 1..=127, 0, _, ..] => Encoding::Utf16Big,
            _ => Encoding::Utf8,
        }
    }
}

/// The text, or else the part before the first fault and what the fault is.
type Decoded = Result<String, (String, String)>;

fn read(bytes: &[u8]) -> Decoded {
    match Encoding::of(bytes) {
        Encoding::Utf8 => utf8(bytes),
        Encoding::Utf16Little => utf16(bytes, u16::from_le_bytes),
        Encoding::Utf16Big => utf16(bytes, u16::from_be_bytes),
        Encoding::Utf32 => Err((String::new(), "this file is saved as UTF-32".to_owned())),
    }
}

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
