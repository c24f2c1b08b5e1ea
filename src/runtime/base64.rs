//! The routines behind the module `base64`.

use base64::alphabet::{STANDARD, URL_SAFE};
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{DecodeError, Engine};

use super::arrays::ArrayOf;
use super::format::quoted;
use super::text::Text;
use super::{Runtime, Trap};

/// Padding is written, but need not be there to be read.
const PADDING: GeneralPurposeConfig =
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);

static USUAL: GeneralPurpose = GeneralPurpose::new(&STANDARD, PADDING);
static FOR_URLS: GeneralPurpose = GeneralPurpose::new(&URL_SAFE, PADDING);

pub fn to_base64(runtime: &mut Runtime, data: ArrayOf<u8>) -> Result<Text, Trap> {
    runtime.heap.text(&USUAL.encode(&*data))
}

pub fn from_base64(runtime: &mut Runtime, text: Text) -> Result<ArrayOf<u8>, Trap> {
    // Mail and certificates break their Base64 into lines.
    let digits: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let engine = if text.contains(['-', '_']) { &FOR_URLS } else { &USUAL };
    match engine.decode(digits) {
        Ok(data) => ArrayOf::copy_of(&mut runtime.heap, &data),
        Err(error) => Err(Trap::Error(format!("cannot decode Base64: {}", fault(&text, error)))),
    }
}

fn fault(text: &str, error: DecodeError) -> String {
    let DecodeError::InvalidByte(index, _) = error else {
        return "it is cut off, or its end is damaged".to_owned();
    };
    let offsets = (0..text.len()).filter(|&at| !text.as_bytes()[at].is_ascii_whitespace());
    let start = text.floor_char_boundary(offsets.take(index + 1).last().unwrap_or(0));
    let character = &text[start..text.ceil_char_boundary(start + 1)];
    format!("{} at offset {start} does not belong there", quoted(character))
}
