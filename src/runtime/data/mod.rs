//! Data that goes straight into a program's own types, and comes out of them: JSON, CSV and the
//! flags of a command line.
//!
//! A type's `schema` says where each word of a value goes. A format reads its text once, guided by
//! the schema, and hands each piece to the `builder`. To write a value, a format walks it through
//! `values::View`, as printing does.
//!
//! The type checker has rejected every type that a format cannot hold.

pub mod builder;
mod cells;
pub mod csv;
pub mod flags;
pub mod json;
mod schema;

pub use self::schema::Schemas;
use super::Trap;

/// Why some data cannot be read or written.
enum Fault {
    /// The data is to blame. The format has yet to add the place.
    Data(String),
    /// The memory has run out, or the host wants a stop.
    Trap(Trap),
}

impl Fault {
    fn new(cause: impl Into<String>) -> Self {
        Fault::Data(cause.into())
    }

    /// The trap that ends the routine, with the message that `explain` makes of the cause.
    fn into_trap(self, explain: impl FnOnce(String) -> String) -> Trap {
        match self {
            Fault::Data(cause) => Trap::Error(explain(cause)),
            Fault::Trap(trap) => trap,
        }
    }
}

impl From<Trap> for Fault {
    fn from(trap: Trap) -> Self {
        Fault::Trap(trap)
    }
}

fn without_byte_order_mark(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}

/// The line and the column of an offset, both from 1. A line may have any kind of end.
fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let bytes = text.as_bytes();
    let ends = memchr::memchr2_iter(b'\n', b'\r', &bytes[..offset])
        .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    let (line, start) = ends.fold((1, 0), |(line, _), end| (line + 1, end + 1));
    (line, text[start..offset].chars().count() + 1)
}

/// A list for a message, which is cut short if it is long.
fn listed(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 12;
    let mut shown: Vec<_> = items.into_iter().take(MOST + 1).collect();
    if let Some(last) = shown.get_mut(MOST) {
        "…".clone_into(last);
    }
    shown.join(", ")
}
