//! The routines of the module `csv`. `csv-core` splits the text into cells.

mod decimals;
mod decode;
mod encode;
mod header;
mod rows;
mod separators;

pub use self::decode::{decode_csv, parse_csv};
pub use self::encode::encode_csv;
use super::line_and_column;
use crate::runtime::Trap;

fn line_at(text: &str, offset: usize) -> usize {
    line_and_column(text, offset).0
}

fn error_at(text: &str, offset: usize, cause: &str) -> Trap {
    Trap::Error(format!("line {} of the CSV: {cause}", line_at(text, offset)))
}
