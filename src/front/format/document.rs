//! Text with the places where it may break, and a printer that fits it to the page. It is a
//! pretty printer in the manner of Oppen and Wadler: a group stays on one line if it can, and else
//! all of its own breaks are taken.

use std::rc::Rc;

use unicode_width::UnicodeWidthStr;

const COLUMNS: usize = 100;
const INDENT: usize = 4;

#[derive(Clone)]
pub enum Document<'a> {
    Text(&'a str),
    /// A comment that ends its line. It may run past the last column.
    Remark(&'a str),
    /// A comment ahead of the last break of its group: a remark if that is taken, and else text.
    LastComment(&'a str),
    /// A line end, or this text if the group stays on one line.
    Break(&'static str),
    /// A line end, which breaks every group around it.
    Newline,
    /// A comma, only if the group is broken.
    LastComma,
    Nest(Rc<Nest<'a>>),
}

pub struct Nest<'a> {
    kind: Kind,
    parts: Vec<Document<'a>>,
    has_newline: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Sequence,
    Indent,
    Group,
    Choice,
}

fn nest<'a>(kind: Kind, parts: impl Into<Vec<Document<'a>>>) -> Document<'a> {
    let parts = parts.into();
    let has_newline = parts.iter().any(Document::has_newline);
    Document::Nest(Rc::new(Nest { kind, parts, has_newline }))
}

pub fn sequence<'a>(parts: impl Into<Vec<Document<'a>>>) -> Document<'a> {
    nest(Kind::Sequence, parts)
}

pub fn indent<'a>(parts: impl Into<Vec<Document<'a>>>) -> Document<'a> {
    nest(Kind::Indent, parts)
}

pub fn group<'a>(parts: impl Into<Vec<Document<'a>>>) -> Document<'a> {
    nest(Kind::Group, parts)
}

/// `preferred` if it fits up to its first [`Document::Newline`], and else `otherwise`.
pub fn choice<'a>(preferred: Document<'a>, otherwise: Document<'a>) -> Document<'a> {
    nest(Kind::Choice, [preferred, otherwise])
}

impl Document<'_> {
    pub fn has_newline(&self) -> bool {
        match self {
            Document::Newline => true,
            Document::Nest(nest) => nest.has_newline,
            _ => false,
        }
    }
}

/// Parts that are yet to be printed.
#[derive(Clone, Copy)]
struct Pending<'d, 'a> {
    parts: &'d [Document<'a>],
    margin: usize,
    is_flat: bool,
}

pub fn print(document: &Document) -> String {
    let (mut out, mut column) = (String::new(), 0);
    let mut stack =
        vec![Pending { parts: std::slice::from_ref(document), margin: 0, is_flat: false }];
    while let Some(top) = stack.last_mut() {
        let Some(part) = top.parts.split_off_first() else {
            stack.pop();
            continue;
        };
        let around = *top;
        let text = match part {
            Document::Text(text) | Document::Remark(text) | Document::LastComment(text) => text,
            Document::Break(text) if around.is_flat => text,
            Document::LastComma if around.is_flat => "",
            Document::LastComma => ",",
            Document::Break(_) | Document::Newline => {
                out.truncate(out.trim_end_matches(' ').len());
                out.push('\n');
                out.extend(std::iter::repeat_n(' ', around.margin));
                column = around.margin;
                continue;
            }
            Document::Nest(nest) => {
                let mut inner = Pending { parts: &nest.parts, ..around };
                let fits =
                    |parts| fits(Pending { parts, is_flat: true, margin: 0 }, &stack, column);
                match nest.kind {
                    Kind::Sequence => {}
                    Kind::Indent => inner.margin += INDENT,
                    Kind::Group if around.is_flat => {}
                    Kind::Group => inner.is_flat = !nest.has_newline && fits(inner.parts),
                    Kind::Choice => {
                        let (preferred, otherwise) = inner.parts.split_at(1);
                        inner.parts = if fits(preferred) { preferred } else { otherwise };
                    }
                }
                stack.push(inner);
                continue;
            }
        };
        out.push_str(text);
        column = advance(column, text);
    }
    out
}

/// The column after a text, which may be a string of several lines.
fn advance(column: usize, text: &str) -> usize {
    match text.rsplit_once('\n') {
        Some((_, last)) => last.width(),
        None => column + text.width(),
    }
}

/// Whether `first`, and what follows it up to the next chance to break, ends within the page.
fn fits<'d, 'a>(first: Pending<'d, 'a>, mut rest: &[Pending<'d, 'a>], mut column: usize) -> bool {
    let mut stack = vec![first];
    while column <= COLUMNS {
        let Some(top) = stack.last_mut() else {
            let Some(&next) = rest.split_off_last() else { return true };
            stack.push(next);
            continue;
        };
        let around = *top;
        match top.parts.split_off_first() {
            None => _ = stack.pop(),
            Some(Document::Text(text)) => column = advance(column, text),
            Some(Document::LastComment(text)) if around.is_flat => column = advance(column, text),
            Some(Document::LastComment(_)) => return true,
            Some(Document::Break(text)) if around.is_flat => column += text.len(),
            Some(Document::LastComma) => column += usize::from(!around.is_flat),
            Some(Document::Break(_) | Document::Newline | Document::Remark(_)) => return true,
            Some(Document::Nest(nest)) => {
                let is_broken = nest.kind == Kind::Group && nest.has_newline;
                // What comes before a choice need not break for the sake of its preferred form.
                let parts = match nest.kind {
                    Kind::Choice if around.is_flat => &nest.parts[..1],
                    Kind::Choice => &nest.parts[1..],
                    _ => &nest.parts,
                };
                stack.push(Pending { parts, is_flat: around.is_flat && !is_broken, margin: 0 });
            }
        }
    }
    false
}
