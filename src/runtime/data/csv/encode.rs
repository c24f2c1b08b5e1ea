//! Writes a table, from rows that are arrays, tuples or structs.

use std::fmt::{self, Write};

use super::separators;
use crate::runtime::arrays::Array;
use crate::runtime::format::Buffer;
use crate::runtime::text::Text;
use crate::runtime::values::{Value, View};
use crate::runtime::words::TypeOperand;
use crate::runtime::{Runtime, Trap, stop};
use crate::types::Types;

/// # Safety
/// The elements of `rows` must be of this type, whose parts must be cells.
pub unsafe fn encode_csv(
    runtime: &mut Runtime,
    rows: Array,
    ty: TypeOperand,
    separator: Text,
    is_exact: bool,
) -> Result<Text, Trap> {
    let writer = Writer { types: ty.types, separator: separators::given(&separator)?, is_exact };
    // SAFETY: the caller vouches for the type, and nothing runs until the text is written.
    let rows = unsafe { Value::elements_of(rows, ty.id) };
    let text = runtime.build_text(|out| {
        if let Some(declared) = ty.types.definition(ty.id) {
            let names = declared.variants[0].fields.iter().map(|field| &field.name);
            writer.row(out, names, |out, name| writer.text(out, name))?;
        }
        let cell = |out: &mut Buffer, value| writer.cell(out, value);
        for row in rows.take_while(|_| !stop::is_requested()) {
            match row.view(ty.types) {
                View::Array(cells) => writer.row(out, cells, cell)?,
                View::Record { parts, .. } => writer.row(out, parts, cell)?,
                _ => unreachable!("no row has this type"),
            }
        }
        Ok(())
    });
    if stop::is_requested() { Err(Trap::interrupted()) } else { text }
}

struct Writer<'a> {
    types: &'a Types,
    separator: u8,
    /// Formulas are left as they are.
    is_exact: bool,
}

impl<'a> Writer<'a> {
    fn row<T>(
        &self,
        out: &mut Buffer,
        cells: impl Iterator<Item = T>,
        write: impl Fn(&mut Buffer, T) -> fmt::Result,
    ) -> fmt::Result {
        let (start, mut count) = (out.len(), 0);
        for cell in cells {
            if count > 0 {
                out.write_char(self.separator.into())?;
            }
            write(out, cell)?;
            count += 1;
        }
        // One empty cell must not look like an empty line, which a reader passes over.
        if count == 1 && out.len() == start {
            out.push("\"\"")?;
        }
        out.push("\n")
    }

    fn cell(&self, out: &mut Buffer, value: Value<'a>) -> fmt::Result {
        match value.view(self.types) {
            View::Nil => Ok(()),
            View::Present(inner) => self.cell(out, inner),
            View::Text(text) => self.text(out, &text),
            View::Int(number) => self.quoted_if_needed(out, "", itoa::Buffer::new().format(number)),
            View::Float(number) => self.float(out, number),
            View::Bool(truth) => self.text(out, if truth { "true" } else { "false" }),
            View::Variant { tag, .. } => {
                let declared = self.types.definition(value.ty).expect("it is an enum");
                self.text(out, &declared.variants[tag].name)
            }
            _ => unreachable!("no cell holds this type"),
        }
    }

    fn float(&self, out: &mut Buffer, number: f64) -> fmt::Result {
        let mut digits = zmij::Buffer::new();
        let digits = digits.format(number);
        // Among semicolons, `1.234` could be over a thousand, and `1.2340` cannot.
        let has_three_decimals = || digits.split_once('.').is_some_and(|it| it.1.len() == 3);
        if self.separator == b';' && has_three_decimals() && !digits.contains('e') {
            return write!(out, "{digits}0");
        }
        self.quoted_if_needed(out, "", digits)
    }

    fn text(&self, out: &mut Buffer, text: &str) -> fmt::Result {
        let guard = if !self.is_exact && is_formula(text) { "'" } else { "" };
        self.quoted_if_needed(out, guard, text)
    }

    fn quoted_if_needed(&self, out: &mut Buffer, guard: &str, text: &str) -> fmt::Result {
        let is_special = |byte: u8| byte == self.separator || b"\"\r\n".contains(&byte);
        // A reader drops a byte-order mark at the very start.
        if !text.bytes().any(is_special) && !text.starts_with('\u{feff}') {
            out.push(guard)?;
            return out.push(text);
        }
        out.push("\"")?;
        out.push(guard)?;
        for piece in text.split_inclusive('"') {
            out.push(piece)?;
            if piece.ends_with('"') {
                out.push("\"")?;
            }
        }
        out.push("\"")
    }
}

/// Whether a spreadsheet would run a text. A number with a sign is only a number.
fn is_formula(text: &str) -> bool {
    let is_number = |digits: &str| {
        digits.starts_with(|first: char| first.is_ascii_digit() || first == '.')
            && digits.replacen(',', ".", 1).parse::<f64>().is_ok()
    };
    match text.as_bytes().first() {
        Some(b'=' | b'@' | b'\t' | b'\r') => true,
        Some(b'+' | b'-') => !is_number(&text[1..]),
        _ => false,
    }
}
