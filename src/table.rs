//! Rows of text in aligned columns.

use unicode_width::UnicodeWidthStr;

/// The columns that `is_left` picks are set to the left, and the rest to the right.
pub fn render(rows: &[Vec<String>], is_left: impl Fn(usize) -> bool) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        for (column, cell) in row.iter().enumerate() {
            widths[column] = widths[column].max(cell.width());
        }
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate() {
            let padding = " ".repeat(widths[column] - cell.width());
            if is_left(column) {
                line += &format!("{cell}{padding}  ");
            } else {
                line += &format!("{padding}{cell}  ");
            }
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}
