//! Which character parts the cells: the one that a program gives, or the one that a text shows.

use rustc_hash::FxHashMap;

use super::rows::Rows;
use crate::runtime::Trap;
use crate::runtime::format::quoted;

/// The separators that are found without being given.
const USUAL: [u8; 3] = *b",;\t";

/// How many rows a separator is judged by.
const ROWS_SAMPLED: usize = 50;

pub fn given(separator: &str) -> Result<u8, Trap> {
    match *separator.as_bytes() {
        [byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err(Trap::Error(format!(
            "a separator must be one ASCII character, and no quote or line end, so not {}",
            quoted(separator)
        ))),
    }
}

/// The usual separators that a text could have. A text with none of them has one column.
pub fn candidates(text: &str) -> impl Iterator<Item = u8> {
    let is_possible = |&it: &u8| it == b',' || memchr::memchr(it, text.as_bytes()).is_some();
    USUAL.into_iter().filter(is_possible)
}

/// A text without the spaces that follow its separators. Those in quoted cells stay.
pub fn without_padding(text: &str, separator: u8) -> String {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        AtStart,
        Plain,
        Quoted,
        AfterQuote,
    }
    let (mut state, mut unpadded) = (State::AtStart, String::with_capacity(text.len()));
    for character in text.chars() {
        state = match (state, character) {
            (State::AtStart, ' ') => continue,
            (State::AtStart | State::AfterQuote, '"') => State::Quoted,
            (State::Quoted, '"') => State::AfterQuote,
            (State::Quoted, _) => State::Quoted,
            _ if [separator.into(), '\r', '\n'].contains(&character) => State::AtStart,
            _ => State::Plain,
        };
        unpadded.push(character);
    }
    unpadded
}

/// How well a separator parts a text. A greater one is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Regularity {
    /// How many rows have the most common number of cells.
    rows: usize,
    /// A comma in `1,5` or in `Smith, Jo` may well be part of a cell.
    is_deliberate: bool,
    cells: usize,
}

/// The separator that gives the most rows of one length, where there is no header to go by.
pub fn detect(text: &str) -> Result<u8, Trap> {
    let mut ranked: Vec<_> =
        candidates(text).filter_map(|it| Some((regularity(text, it)?, it))).collect();
    ranked.sort();
    match ranked[..] {
        [] => Ok(b','),
        [.., (second, one), (best, other)] if second == best => {
            let [one, other] = [one, other].map(|it| quoted(&char::from(it).to_string()));
            Err(Trap::Error(format!(
                "cannot tell whether {one} or {other} parts the cells of the CSV; give a `separator`"
            )))
        }
        [.., (_, best)] => Ok(best),
    }
}

/// Gives nothing if the text is better seen as one column.
fn regularity(text: &str, separator: u8) -> Option<Regularity> {
    let (mut reader, mut lengths, mut end) = (Rows::new(text, separator), Vec::new(), text.len());
    // A wrong separator leaves quotes in the middle of cells, which ends its sample.
    while let Ok(Some(row)) = reader.next() {
        if lengths.len() == ROWS_SAMPLED {
            end = row.offset;
            break;
        }
        lengths.push(row.len());
    }
    let mut counts: FxHashMap<usize, usize> = FxHashMap::default();
    for &cells in lengths.iter().filter(|&&cells| cells > 1) {
        *counts.entry(cells).or_default() += 1;
    }
    let (rows, cells) = counts.into_iter().map(|(cells, rows)| (rows, cells)).max()?;
    let is_deliberate = separator != b',' || has_deliberate_comma(&text.as_bytes()[..end]);
    let is_table = lengths[0] > 1 || 2 * rows > lengths.len();
    is_table.then_some(Regularity { rows, is_deliberate, cells })
}

fn has_deliberate_comma(text: &[u8]) -> bool {
    memchr::memchr_iter(b',', text).any(|at| {
        !matches!(
            (&text[..at], &text[at + 1..]),
            (_, [b' ', ..]) | ([.., b'0'..=b'9'], [b'0'..=b'9', ..])
        )
    })
}
