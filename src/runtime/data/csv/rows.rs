//! Splits a text into rows of cells, and holds it to the rules for quotes.

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use super::{error_at, line_at};
use crate::runtime::Trap;

/// The rows of a text that are yet to be read. Empty lines are passed over.
pub struct Rows<'a> {
    pub text: &'a str,
    pub separator: u8,
    offset: usize,
    reader: Reader,
    /// The cells of the latest row without their quotes, and where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Where it starts in the text.
    pub offset: usize,
    cells: &'a str,
    ends: &'a [usize],
}

impl<'a> Row<'a> {
    pub fn len(self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(self, column: usize) -> Option<&'a str> {
        let end = *self.ends.get(column)?;
        Some(&self.cells[column.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        (0..self.len()).filter_map(move |column| self.get(column))
    }

    pub fn is_blank(self) -> bool {
        is_blank(self.cells)
    }
}

#[inline]
pub fn is_blank(text: &str) -> bool {
    text.chars().all(char::is_whitespace)
}

/// A quoted cell that does not end as it should.
#[derive(Clone, Copy)]
pub struct BadQuote {
    opens_at: usize,
    /// Where a quote closes it, though the cell goes on.
    closes_at: Option<usize>,
}

impl BadQuote {
    pub fn into_trap(self, text: &str) -> Trap {
        let cause = match self.closes_at.map(|offset| line_at(text, offset)) {
            None => "a quote opens here and never ends".to_owned(),
            Some(line) if line == line_at(text, self.opens_at) => {
                "a cell goes on after its closing quote; a quote inside a cell is written twice"
                    .to_owned()
            }
            Some(line) => format!("a quote opens here, and ends within a cell of line {line}"),
        };
        error_at(text, self.opens_at, &cause)
    }
}

impl<'a> Rows<'a> {
    /// The separator must be ASCII, and the text must not start with a byte-order mark.
    pub fn new(text: &'a str, separator: u8) -> Self {
        let reader = ReaderBuilder::new().delimiter(separator).build();
        Self { text, separator, offset: 0, reader, cells: vec![0; 256], ends: vec![0; 16] }
    }

    /// After an error, it goes on with the next row.
    #[inline]
    pub fn next(&mut self) -> Result<Option<Row<'_>>, BadQuote> {
        let (bytes, start) = (self.text.as_bytes(), self.offset);
        let (mut length, mut count) = (0, 0);
        loop {
            let (result, read, written, ended) = self.reader.read_record(
                &bytes[self.offset..],
                &mut self.cells[length..],
                &mut self.ends[count..],
            );
            self.offset += read;
            length += written;
            count += ended;
            match result {
                // The next call has no input, which tells the reader that the text has ended.
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.cells.resize(2 * self.cells.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => break,
                ReadRecordResult::End => return Ok(None),
            }
        }
        let written = self.text[start..self.offset].trim_start_matches(['\r', '\n']);
        // SAFETY: this is a part of the text, with only ASCII characters taken out.
        let cells = unsafe { str::from_utf8_unchecked(&self.cells[..length]) };
        let row = Row { offset: self.offset - written.len(), cells, ends: &self.ends[..count] };
        if memchr::memchr(b'"', written.as_bytes()).is_some() {
            check_quotes(bytes, row)?;
        }
        Ok(Some(row))
    }
}

/// `csv-core` makes something of any text, so one stray quote would silently swallow the rows after
/// it. A quoted cell is sound if quoting it again gives just what was written.
fn check_quotes(text: &[u8], row: Row) -> Result<(), BadQuote> {
    let mut at = row.offset;
    for cell in row.cells() {
        if text.get(at) != Some(&b'"') {
            at += cell.len() + 1;
            continue;
        }
        let opens_at = at;
        at += 1;
        for &byte in cell.as_bytes() {
            let is_quote = byte == b'"';
            if text[at] != byte || is_quote && text.get(at + 1) != Some(&b'"') {
                return Err(BadQuote { opens_at, closes_at: Some(at) });
            }
            at += 1 + usize::from(is_quote);
        }
        if at == text.len() {
            return Err(BadQuote { opens_at, closes_at: None });
        }
        at += 2;
    }
    Ok(())
}
