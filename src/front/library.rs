//! The part of the library that is written in Phern. A function is parsed only when a program
//! names it, so the size of the library costs nothing.
//!
//! That relies on how its files are laid out: a function starts a line with `fn`, and ends on that
//! line or at the next `}` that starts one.

use std::sync::Arc;

use super::syntax::{self, ast};
use crate::source::{Sources, Span};

const FILES: [(&str, &str); 6] = [
    ("lang/arrays.phi", include_str!("../../lang/arrays.phi")),
    ("lang/maps.phi", include_str!("../../lang/maps.phi")),
    ("lang/numbers.phi", include_str!("../../lang/numbers.phi")),
    ("lang/queues.phi", include_str!("../../lang/queues.phi")),
    ("lang/sorting.phi", include_str!("../../lang/sorting.phi")),
    ("lang/strings.phi", include_str!("../../lang/strings.phi")),
];

/// Where the library's text ends. `Sources` puts one byte ahead of each file.
const END: usize = {
    let (mut end, mut index) = (0, 0);
    while index < FILES.len() {
        end += 1 + FILES[index].1.len();
        index += 1;
    }
    end
};

/// A place for the code that the compiler makes on the library's behalf.
pub const SOMEWHERE: Span = Span { start: 1, end: 2 };

/// Whether a place is in the part of the library that is written in Phern, or is nowhere.
pub fn is_in_library(span: Span) -> bool {
    span.end as usize <= END
}

/// Sources that hold the library and nothing else.
pub fn sources() -> Sources {
    let mut sources = Sources::default();
    for (name, text) in FILES {
        sources.add(name, text);
    }
    sources
}

/// The functions of one name, in the order in which they are tried.
pub fn functions(sources: &Sources, name: &str) -> Vec<Arc<ast::Function>> {
    let (text, head) = (sources.text(Span::new(0, END)), format!("\nfn {name}"));
    let parse = |at: usize| {
        let first_line = text[at + 1..].lines().next()?;
        let length =
            if first_line.ends_with('}') { first_line.len() } else { text[at..].find("\n}")? + 1 };
        let (mut statements, errors) = syntax::parse(sources, Span::new(at + 1, at + 1 + length));
        debug_assert_eq!(errors, []);
        match statements.pop()?.kind {
            ast::StatementKind::Function(function) => Some(function),
            _ => None,
        }
    };
    memchr::memmem::find_iter(text.as_bytes(), &head)
        .filter(|at| text[at + head.len()..].starts_with(['(', '<']))
        .filter_map(parse)
        .collect()
}

pub fn public_names() -> impl Iterator<Item = &'static str> {
    let lines = FILES.iter().flat_map(|(_, text)| text.lines());
    lines
        .filter_map(|line| line.strip_prefix("fn ")?.split(['(', '<']).next())
        .filter(|name| !name.starts_with('_'))
}
