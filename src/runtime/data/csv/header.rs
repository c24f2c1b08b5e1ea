//! Finds the header of a table, and the column that each field of a struct is in.
//!
//! A spreadsheet may have a title above its table, and any separator. So each of the first rows is
//! tried with each separator, and the one that names the most fields is the header.

use std::cmp::Reverse;

use super::error_at;
use super::rows::{BadQuote, Row, Rows, is_blank};
use crate::limits;
use crate::runtime::Trap;
use crate::runtime::data::cells::is_same_name;
use crate::runtime::data::listed;
use crate::runtime::data::schema::{Field, Schema};
use crate::runtime::format::quoted;

pub struct Header {
    offset: usize,
    pub names: Vec<String>,
    /// A space follows each separator, as in `id, name`.
    pub is_padded: bool,
    /// The column of each field, if it has one.
    pub columns: Vec<Option<usize>>,
}

/// How much a row looks like the header. A greater one is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    fields: usize,
    /// A title may be the name of a field too, but it stands alone in its row.
    has_several_cells: bool,
    offset: Reverse<usize>,
}

/// The header, and the rows after it.
pub fn find<'a>(
    text: &'a str,
    separators: &[u8],
    schema: &Schema,
    fields: &[Field],
) -> Result<(Header, Rows<'a>), Trap> {
    let (mut best, mut first_bad_quote) = (None::<(Likeness, u8)>, None::<BadQuote>);
    for &separator in separators {
        let (found, bad_quote) = best_row(Rows::new(text, separator), fields);
        if let Some(likeness) = found.filter(|&it| best.is_none_or(|best| it > best.0)) {
            (best, first_bad_quote) = (Some((likeness, separator)), bad_quote);
        } else if best.is_none() {
            first_bad_quote = first_bad_quote.or(bad_quote);
        }
    }
    let (likeness, separator) = match (best, first_bad_quote) {
        // The quote has probably swallowed the header.
        (None | Some((Likeness { fields: 0, .. }, _)), Some(quote)) => {
            return Err(quote.into_trap(text));
        }
        (None, None) => return Err(Trap::error("the CSV is empty, so it has no header")),
        (Some(best), _) => best,
    };
    let mut rows = Rows::new(text, separator);
    let header = loop {
        if let Ok(Some(row)) = rows.next()
            && row.offset == likeness.offset.0
        {
            break Header::new(text, row, fields)?;
        }
    };
    header.check(text, schema, fields)?;
    Ok((header, rows))
}

fn best_row(mut rows: Rows, fields: &[Field]) -> (Option<Likeness>, Option<BadQuote>) {
    let (mut best, mut bad_quote) = (None, None);
    for _ in 0..=limits::CSV_TITLE_ROWS {
        let row = match rows.next() {
            Ok(Some(row)) if row.is_blank() => continue,
            Ok(Some(row)) => row,
            Ok(None) => break,
            Err(quote) => {
                bad_quote.get_or_insert(quote);
                continue;
            }
        };
        let is_named = |field: &&Field| row.cells().any(|cell| is_same_name(&field.name, cell));
        let likeness = Likeness {
            fields: fields.iter().filter(is_named).count(),
            has_several_cells: row.cells().filter(|cell| !is_blank(cell)).count() > 1,
            offset: Reverse(row.offset),
        };
        best = best.max(Some(likeness));
        if likeness.fields == fields.len() && likeness.has_several_cells {
            break;
        }
    }
    (best, bad_quote)
}

impl Header {
    fn new(text: &str, row: Row, fields: &[Field]) -> Result<Self, Trap> {
        let names: Vec<_> = row.cells().map(|cell| cell.trim().to_owned()).collect();
        let columns_where = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..names.len()).filter(|&column| fits(&names[column])).collect()
        };
        let is_field = |name: &str| fields.iter().any(|field| field.name == name);
        let mut columns = Vec::new();
        for field in fields {
            // The very name goes first, so that `x` and `X` can be two fields.
            let mut fitting = columns_where(&|name| name == field.name);
            if fitting.is_empty() {
                fitting = columns_where(&|name| is_same_name(&field.name, name) && !is_field(name));
            }
            if let [one, other, ..] = fitting[..] {
                let (one, other, name) = (one + 1, other + 1, &field.name);
                let cause = format!("columns {one} and {other} of the header both fit `{name}`");
                return Err(error_at(text, row.offset, &cause));
            }
            columns.push(fitting.pop());
        }
        let is_padded = row.len() > 1 && row.cells().skip(1).all(|cell| cell.starts_with(' '));
        Ok(Self { offset: row.offset, names, is_padded, columns })
    }

    /// Fails if a field that needs a column has none, or if no field has one.
    fn check(&self, text: &str, schema: &Schema, fields: &[Field]) -> Result<(), Trap> {
        let fits_nothing = self.columns.iter().all(Option::is_none);
        let missing: Vec<_> = (fields.iter().zip(&self.columns))
            .filter(|(field, column)| {
                column.is_none() && (fits_nothing || schema.is_required(field))
            })
            .map(|(field, _)| format!("`{}`", field.name))
            .collect();
        if missing.is_empty() {
            return Ok(());
        }
        let (missing, found) = (listed(missing), listed(self.names.iter().map(|it| quoted(it))));
        let cause = format!("the header has no column for {missing}; it has {found}");
        Err(error_at(text, self.offset, &cause))
    }
}
