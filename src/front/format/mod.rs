//! The formatter. It works on tokens, so every literal, bracket and comment stays as it was
//! spelled, and only white space and separators change.
//!
//! `tree` nests the tokens and finds the role of each, `style` says where lines may break, and
//! `document` chooses among those breaks.

mod document;
mod style;
mod tree;

use std::fmt::{self, Write};
use std::hash::{DefaultHasher, Hasher};

use super::on_deep_stack;
use super::syntax;
use crate::source::{Diagnostic, Diagnostics, Sources, Span};

/// The text of a file in the one style, unless it does not parse.
pub fn format(sources: &Sources, file: Span) -> Result<String, Diagnostics> {
    on_deep_stack(|| {
        let before = shape(sources, file)?;
        let text = document::print(&style::file(&tree::build(sources, file)));
        // White space can matter, as in `1 .0`. No such case may change a program.
        let mut formatted = Sources::default();
        let new = formatted.add("", &text);
        if shape(&formatted, new).ok() != Some(before) {
            let message = format!("cannot format {}: it would parse otherwise", sources.name(file));
            return Err(Diagnostic::new(Span::default(), message).into());
        }
        Ok(text)
    })
}

/// A hash of a file's syntax tree, without its places.
fn shape(sources: &Sources, file: Span) -> Result<u64, Diagnostics> {
    struct WithoutNumbers(DefaultHasher);

    impl Write for WithoutNumbers {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            if !text.bytes().all(|byte| byte.is_ascii_digit()) {
                self.0.write(text.as_bytes());
            }
            Ok(())
        }
    }

    let (statements, errors) = syntax::parse(sources, file);
    if !errors.is_empty() {
        return Err(Diagnostics::new(errors));
    }
    let mut hasher = WithoutNumbers(DefaultHasher::new());
    write!(hasher, "{statements:?}").expect("hashing does not fail");
    Ok(hasher.0.finish())
}
