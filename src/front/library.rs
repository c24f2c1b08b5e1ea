//! The part of the library that is written in Phern. It is parsed when a program first names
//! something that nothing else declares.

use std::sync::{Arc, LazyLock};

use super::syntax::{self, ast};
use crate::source::{Sources, Span};

const TEXT: &str = include_str!("../../lang/library.phi");
pub const SPAN: Span = Span { start: 1, end: 1 + TEXT.len() as u32 };

static FUNCTIONS: LazyLock<Vec<(String, Arc<ast::Function>)>> = LazyLock::new(|| {
    let sources = sources();
    let declared =
        syntax::parse(&sources, SPAN).0.into_iter().filter_map(|statement| match statement.kind {
            ast::StatementKind::Function(function) => {
                Some((sources.text(function.name).to_owned(), function))
            }
            _ => None,
        });
    declared.collect()
});

/// Sources that hold the library and nothing else.
pub fn sources() -> Sources {
    let mut sources = Sources::default();
    let span = sources.add("library.phi", TEXT);
    debug_assert_eq!(span, SPAN);
    sources
}

pub fn function(name: &str) -> Option<&'static Arc<ast::Function>> {
    FUNCTIONS.iter().find(|function| function.0 == name).map(|function| &function.1)
}

pub fn public_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| &*function.0).filter(|name| !name.starts_with('_'))
}
