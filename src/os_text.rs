//! Paths, arguments and variables as text, and back again.
//!
//! The system's names are any bytes, and our strings are UTF-8. A byte that does not fit becomes
//! U+FFFD, as is usual, and then a variation selector that says which byte it was. The selector
//! does not show, and lets the text lead back to the same file.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

const MARK: char = char::REPLACEMENT_CHARACTER;

/// The selector for 0x80. Each lower byte is ASCII, and always fits.
const FIRST_SELECTOR: u32 = 0xe0100;

pub fn encode(name: &(impl AsRef<OsStr> + ?Sized)) -> String {
    if let Some(text) = name.as_ref().to_str().filter(|text| !text.contains(MARK)) {
        return text.to_owned();
    }
    let mut text = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        let mut rest = chunk.valid();
        while let Some(character) = rest.chars().next() {
            let (bytes, after) = rest.split_at(character.len_utf8());
            // A name that has a mark and a selector of its own must come back as it was.
            if escaped_byte(rest).is_some() {
                escape(&mut text, bytes.as_bytes());
            } else {
                text.push(character);
            }
            rest = after;
        }
        escape(&mut text, chunk.invalid());
    }
    text
}

pub fn decode(text: &str) -> Cow<'_, OsStr> {
    if !text.contains(MARK) {
        return Cow::Borrowed(text.as_ref());
    }
    let (mut bytes, mut rest) = (Vec::new(), text);
    while let Some(character) = rest.chars().next() {
        if let Some((byte, after)) = escaped_byte(rest) {
            bytes.push(byte);
            rest = after;
        } else {
            let (plain, after) = rest.split_at(character.len_utf8());
            bytes.extend_from_slice(plain.as_bytes());
            rest = after;
        }
    }
    Cow::Owned(OsString::from_vec(bytes))
}

pub fn path(text: &str) -> PathBuf {
    decode(text).into_owned().into()
}

fn escape(text: &mut String, bytes: &[u8]) {
    for &byte in bytes {
        let selector = char::from_u32(FIRST_SELECTOR + u32::from(byte - 0x80));
        text.extend([MARK, selector.expect("there are 240 selectors")]);
    }
}

/// The byte that a text starts with an escape of, and what follows that.
fn escaped_byte(text: &str) -> Option<(u8, &str)> {
    let mut rest = text.strip_prefix(MARK)?.chars();
    let number = u32::from(rest.next()?).checked_sub(FIRST_SELECTOR)?;
    Some((u8::try_from(0x80 + number).ok()?, rest.as_str()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ordinary_text_stays_as_it_is() {
        for text in ["", "a/café", "\u{fffd}.txt", "葛\u{e0100}", "\u{fffd}\u{e0180}"] {
            assert_eq!(encode(text), text);
            assert_eq!(decode(text), OsStr::new(text));
        }
    }

    #[test]
    fn any_name_comes_back() {
        let texts = ["a", "/", "é", "\u{fffd}", "\u{e0100}", "\u{e017f}"].map(str::as_bytes);
        let pieces = [&texts[..], &[b"\x80", b"\xc3", b"\xef\xbf", b"\xff"]].concat();
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..5000 {
            let chosen =
                (0..random.usize(..6)).flat_map(|_| random.choice(&pieces).unwrap().iter());
            let name = OsString::from_vec(chosen.copied().collect());
            assert_eq!(decode(&encode(&name)), name);
        }
    }
}
