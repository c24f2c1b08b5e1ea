//! Reads a table, as rows of strings or as a struct for each row.

use super::decimals::{Decimals, Place};
use super::header::{self, Header};
use super::rows::{Row, Rows, is_blank};
use super::{error_at, line_at, separators};
use crate::runtime::arrays::Array;
use crate::runtime::data::builder::{Builder, Slot};
use crate::runtime::data::schema::{Field, Kind, Record};
use crate::runtime::data::{Fault, cells, without_byte_order_mark};
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::words::TypeOperand;
use crate::runtime::{Runtime, Trap};

/// # Safety
/// The type must be `[[str]]`, and `found` an empty array of that.
pub unsafe fn parse_csv(
    runtime: &mut Runtime,
    found: Array,
    ty: TypeOperand,
    text: Text,
    separator: Option<Text>,
) -> Result<Array, Trap> {
    let (schema, text) = (runtime.schemas.get(ty), without_byte_order_mark(&text));
    let Kind::Array { item, element: of_rows } = schema.root().kind else {
        unreachable!("it has rows")
    };
    let Kind::Array { item: cell, element: of_cells } = schema[item].kind else {
        unreachable!("it has cells")
    };
    let separator = match separator {
        Some(separator) => separators::given(&separator)?,
        None => separators::detect(text)?,
    };
    let mut rows = Rows::new(text, separator);
    let mut builder = Builder::new(runtime, &schema, ty.types);
    let first_row = builder.top();
    while let Some(row) = rows.next().map_err(|quote| quote.into_trap(text))? {
        let row_slot = builder.push(schema[item].width)?;
        let first_cell = builder.top();
        for text in row.cells() {
            let slot = builder.push(schema[cell].width)?;
            builder.set_text(slot, text)?;
        }
        builder.close_array(of_cells, first_cell, row_slot)?;
    }
    builder.close_array(of_rows, first_row, Builder::ROOT)?;
    builder.finish(found)
}

/// # Safety
/// The type must be an array of structs of cells, and `found` an empty array of that.
pub unsafe fn decode_csv(
    runtime: &mut Runtime,
    found: Array,
    ty: TypeOperand,
    text: Text,
    separator: Option<Text>,
) -> Result<Array, Trap> {
    let (schema, text) = (runtime.schemas.get(ty), without_byte_order_mark(&text));
    let Kind::Array { item, element } = schema.root().kind else { unreachable!("it is an array") };
    let Kind::Struct(record) = &schema[item].kind else { unreachable!("a row is a struct") };
    let separators: Vec<_> = match separator {
        Some(separator) => vec![separators::given(&separator)?],
        None => separators::candidates(text).collect(),
    };
    let (mut header, mut rows) = header::find(text, &separators, &schema, &record.fields)?;
    let unpadded;
    if header.is_padded {
        unpadded = separators::without_padding(text, rows.separator);
        let text = without_byte_order_mark(&unpadded);
        (header, rows) = header::find(text, &[rows.separator], &schema, &record.fields)?;
    }
    let text = rows.text;
    let mut table = Table {
        builder: Builder::new(runtime, &schema, ty.types),
        decimals: (rows.separator == b';').then(Decimals::default),
        header: &header,
        text,
    };
    let first_row = table.builder.top();
    while let Some(row) = rows.next().map_err(|quote| quote.into_trap(text))? {
        if !row.is_blank() {
            let slot = table.builder.push(schema[item].width)?;
            table.row(record, row, slot)?;
        }
    }
    if let Some((place, cause)) = table.decimals.take().and_then(Decimals::ambiguity) {
        return Err(table.error_in(place, Fault::Data(cause)));
    }
    table.builder.close_array(element, first_row, Builder::ROOT)?;
    table.builder.finish(found)
}

struct Table<'a> {
    builder: Builder<'a>,
    text: &'a str,
    header: &'a Header,
    /// Only a file with semicolons may have decimal commas.
    decimals: Option<Decimals>,
}

impl Table<'_> {
    fn row(&mut self, record: &Record, row: Row, slot: Slot) -> Result<(), Trap> {
        let width = self.header.names.len();
        if row.len() > width && !row.cells().skip(width).all(is_blank) {
            let cause = format!(
                "the row has {} cells, but the header has {width}; \
                 a cell that holds the separator needs quotes",
                row.len()
            );
            return Err(error_at(self.text, row.offset, &cause));
        }
        let base = self.builder.open(record, slot)?;
        for (field, &column) in record.fields.iter().zip(&self.header.columns) {
            match column {
                Some(column) => self
                    .cell(field, base, row, column)
                    .map_err(|fault| self.error_in((row.offset, column), fault))?,
                None => self.builder.omit(field, base),
            }
        }
        self.builder.close(record, base, slot)
    }

    #[inline]
    fn cell(&mut self, field: &Field, base: Slot, row: Row, column: usize) -> Result<(), Fault> {
        let schema = self.builder.schema;
        let (node, slot) = (&schema[field.node], base + field.offset);
        let kind = &schema.non_optional(node).kind;
        let is_empty =
            |cell: &str| if let Kind::Str = kind { cell.is_empty() } else { is_blank(cell) };
        let cell = row.get(column);
        if !schema.is_required(field) && cell.is_none_or(is_empty) {
            if !node.is_optional() {
                self.builder.omit(field, base);
            }
            return Ok(());
        }
        let cell = cell.ok_or_else(|| Fault::new("the row ends before this column"))?;
        match (&mut self.decimals, kind) {
            (Some(decimals), Kind::Float) => {
                let number = decimals.with_point(cell, (row.offset, column));
                let filled = cells::fill(&mut self.builder, node, slot, number);
                filled.map_err(|_| cells::mismatch("a number", cell.trim()))
            }
            _ => cells::fill(&mut self.builder, node, slot, cell),
        }
    }

    #[cold]
    fn error_in(&self, (offset, column): Place, fault: Fault) -> Trap {
        let (line, name) = (line_at(self.text, offset), quoted(&self.header.names[column]));
        fault.into_trap(|cause| format!("line {line} of the CSV, in column {name}: {cause}"))
    }
}
