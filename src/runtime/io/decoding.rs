//! Turns the bytes that a program reads into text, and notices when they are not what it expects.

use std::borrow::Cow;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Console;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap};

/// The decoding of one input, which may arrive line by line.
#[derive(Default)]
pub struct Decoder {
    /// What the input's first bytes say that it is.
    encoding: Option<&'static Encoding>,
    /// How many bytes have been decoded.
    offset: usize,
}

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// Why the text is probably not what was meant, worded to follow the input's name.
    pub fault: Option<String>,
}

impl Decoder {
    fn encoding(&self, bytes: &[u8]) -> &'static Encoding {
        self.encoding.unwrap_or_else(|| Encoding::for_bom(bytes).map_or(UTF_8, |found| found.0))
    }

    /// Whether the next bytes of the input end with a whole line feed.
    pub fn ends_line(&self, bytes: &[u8]) -> bool {
        match self.encoding(bytes) {
            it if it == UTF_16LE => bytes.len().is_multiple_of(2) && bytes.ends_with(b"\n\0"),
            it if it == UTF_16BE => bytes.len().is_multiple_of(2) && bytes.ends_with(b"\0\n"),
            _ => bytes.ends_with(b"\n"),
        }
    }

    /// Decodes the next bytes of the input, which end at a line's end or at its own.
    pub fn decode<'a>(&mut self, bytes: &'a [u8]) -> Decoded<'a> {
        let encoding = self.encoding(bytes);
        let (mut fault, mut mark_bytes) = (None, 0);
        if self.encoding.is_none() && !bytes.is_empty() {
            self.encoding = Some(encoding);
            mark_bytes = Encoding::for_bom(bytes).map_or(0, |found| found.1);
            fault = other_encoding(bytes)
                .map(|other| format!("looks like {other}, but is read as {}", encoding.name()));
        }
        let (text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark_bytes..]);
        if is_malformed && fault.is_none() {
            let offset = self.offset + valid_up_to(encoding, bytes);
            let name = encoding.name();
            fault = Some(format!("is not {name} at offset {offset}, so such bytes become U+FFFD"));
        }
        self.offset += bytes.len();
        Decoded { text, fault }
    }
}

/// The encodings that would otherwise pass unnoticed, as text that is full of zeros.
fn other_encoding(start: &[u8]) -> Option<&'static str> {
    match start {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        [1..=127, 0, 1..=255, 0, 1..=255, 0, 1..=255, ..]
        | [0, 1..=127, 0, 1..=255, 0, 1..=255, 0, ..] => Some("UTF-16 without a byte-order mark"),
        _ => None,
    }
}

/// The offset of the first bytes that do not fit an encoding.
fn valid_up_to(encoding: &'static Encoding, bytes: &[u8]) -> usize {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut offset = 0;
    loop {
        let (result, read, _) =
            decoder.decode_to_utf8_without_replacement(&bytes[offset..], &mut [0; 1024], true);
        offset += read;
        match result {
            DecoderResult::Malformed(bad, after) => return offset - usize::from(bad + after),
            DecoderResult::InputEmpty => return offset,
            DecoderResult::OutputFull => {}
        }
    }
}

/// The text of bytes in the encoding that a label names, without that encoding's byte-order mark.
pub fn decode(runtime: &mut Runtime, bytes: ArrayOf<u8>, label: Text) -> Result<Text, Trap> {
    let Some(mut encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
        let examples = "try \"windows-1252\", \"utf-16le\" or \"shift_jis\"";
        return Err(Trap::Error(format!("unknown encoding {}: {examples}", quoted(&label))));
    };
    // The web takes this label for little-endian, unless the mark says otherwise.
    if label.eq_ignore_ascii_case("utf-16") && bytes.starts_with(&[0xfe, 0xff]) {
        encoding = encoding_rs::UTF_16BE;
    }
    let (text, is_malformed) = encoding.decode_with_bom_removal(&bytes);
    if is_malformed {
        let (name, offset) = (encoding.name(), valid_up_to(encoding, &bytes));
        return Err(Trap::Error(format!(
            "cannot decode the bytes: they are not {name} at offset {offset}"
        )));
    }
    runtime.heap.text(&text)
}

impl Console {
    /// Tells of the first fault in each input.
    pub(super) fn warn_of(&mut self, input: &str, fault: Option<String>) -> Result<(), Trap> {
        if let Some(fault) = fault
            && self.warned.insert(input.to_owned())
        {
            let help = "for another encoding, use `read_bytes` or `read_all_bytes`, and `decode`";
            self.print_error(format!("warning: {input} {fault}\n  = help: {help}\n").as_bytes())?;
        }
        Ok(())
    }
}
