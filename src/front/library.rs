//! The part of the library that is written in Phern: the prelude, which needs no import, and the
//! standard modules. A function of the prelude is parsed only when a program names it, and a module
//! when it is imported, so the size of the library costs nothing.
//!
//! That relies on how the prelude is laid out: a file opens with a comment, and a function starts a
//! line with `fn`, and ends on that line or at the next `}` that starts one.

use std::sync::Arc;

use super::syntax::{self, ast};
use crate::source::{Sources, Span};
use crate::types::DefinitionData;

/// A file of `lang/`, which is built into the compiler.
struct File {
    name: &'static str,
    path: &'static str,
    text: &'static str,
}

macro_rules! files {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(File {
            name: $name,
            path: concat!($folder, $name, ".phi"),
            text: include_str!(concat!("../../", $folder, $name, ".phi")),
        }),*]
    };
}

const PRELUDE: &[File] =
    files!("lang/": "arrays", "data", "maps", "numbers", "queues", "sorting", "strings");

const MODULES: &[File] = files! { "lang/modules/":
    "base64",
    "csv",
    "dates",
    "flags",
    "fs",
    "hash",
    "json",
    "process",
};

/// Where the prelude's text ends in every `Sources`, and where that of the modules does.
const PRELUDE_END: usize = extent(PRELUDE);
const END: usize = PRELUDE_END + extent(MODULES);

pub const PRELUDE_TEXT: Span = Span { start: 0, end: PRELUDE_END as u32 };

/// The room that files take in `Sources`, which puts one byte ahead of each.
const fn extent(files: &[File]) -> usize {
    match files {
        [] => 0,
        [first, rest @ ..] => 1 + first.text.len() + extent(rest),
    }
}

/// A place for the code that the compiler makes on the library's behalf.
pub const SOMEWHERE: Span = Span { start: 1, end: 2 };

/// Whether a place is in the part of the library that is written in Phern, or is nowhere.
pub fn is_in_library(span: Span) -> bool {
    span.end as usize <= END
}

/// Whether an enum is `json.Value`, which stands for any document.
pub fn is_json_value(definition: &DefinitionData) -> bool {
    definition.name == "Value" && is_in_library(definition.span)
}

/// Whether a place is in the part of the library that needs no import, or is nowhere.
pub fn is_in_prelude(span: Span) -> bool {
    span.end as usize <= PRELUDE_END
}

/// Sources that hold the library and nothing else.
pub fn sources() -> Sources {
    let mut sources = Sources::default();
    for file in PRELUDE.iter().chain(MODULES) {
        sources.add(file.path, file.text);
    }
    sources
}

/// The name and the text of each standard module, in the order of their places.
pub fn modules() -> impl Iterator<Item = (&'static str, Span)> {
    MODULES.iter().scan(PRELUDE_END, |end, file| {
        let start = *end + 1;
        *end = start + file.text.len();
        Some((file.name, Span::new(start, *end)))
    })
}

/// The prelude's functions of one name, in the order in which they are tried.
pub fn functions(sources: &Sources, name: &str) -> Vec<Arc<ast::Function>> {
    let (text, head) = (sources.text(PRELUDE_TEXT), format!("\nfn {name}"));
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

/// Every start-up asks, so this searches for heads: going through the lines takes much longer.
pub fn public_names() -> impl Iterator<Item = &'static str> {
    const HEAD: &str = "\nfn ";
    let heads = PRELUDE.iter().flat_map(|file| {
        memchr::memmem::find_iter(file.text.as_bytes(), HEAD)
            .map(|at| &file.text[at + HEAD.len()..])
    });
    heads.filter_map(|head| head.split(['(', '<']).next()).filter(|name| !name.starts_with('_'))
}
