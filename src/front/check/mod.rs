//! Resolves names and checks types, turning a syntax tree into the tree of `typed`.
//!
//! A [`UnitChecker`] declares what the files declare. A `BodyChecker` then goes through each body
//! once. `[]`, `nil`, a closure's parameter and a generic call may leave a type unknown, and later
//! uses settle it in the inference `table`.
//!
//! A rule that cannot go on without an unknown type is *deferred*. It leaves a hole in the tree, and
//! the `solver` wakes it when that type is known:
//!
//! ```text
//! let area = |shape| shape.width * 2      `.width` waits for the type of `shape`, `*` for `.width`
//! print(area(Box(3)))                     this says `Box`, and both go on
//! ```
//!
//! At the end, each `draft` of a body has its holes filled and its types put in.

mod body;
mod builtins;
mod compatibility;
mod draft;
mod exhaustiveness;
mod index;
mod solver;
mod suitability;
mod table;
mod unit;
mod warnings;

use std::cell::RefCell;

pub use self::builtins::library_names;
use self::compatibility::Edition;
pub use self::index::{Index, Mention, Target};
use self::unit::UnitChecker;
use super::Mode;
use super::declarations::{Declarations, Undo};
use super::imports::File;
use super::typed::Body;
use crate::ir::Module;
use crate::source::{Diagnostic, Sources};
use crate::types::TypeId;

pub struct Checked {
    pub bodies: Bodies,
    /// The type of the value that the unit echoes.
    pub echoed: Option<TypeId>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub struct Bodies {
    /// In the order that they run, so the unit's own is last.
    pub top_levels: Vec<Body>,
    pub functions: Vec<Body>,
}

pub fn unit(
    sources: &Sources,
    module: &mut Module,
    declarations: &mut Declarations,
    undo: &mut Undo,
    files: &[File],
    mode: Mode,
    index: Option<&RefCell<Index>>,
) -> Checked {
    let has_imports = files.iter().any(|file| !file.imports.is_empty());
    if !has_imports {
        let checker = UnitChecker::new(sources, module, declarations, undo, index, Edition::First);
        let (checked, evidence) = checker.check(files, mode);
        let is_old = checked.errors.is_empty() && !evidence.has_new_feature;
        if is_old || !evidence.depends_on_edition {
            return checked;
        }
        declarations.undo(module, std::mem::take(undo));
    }
    let checker = UnitChecker::new(sources, module, declarations, undo, index, Edition::Current);
    checker.check(files, mode).0
}

/// A number with a noun that agrees with it.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn did_you_mean(near: Option<&str>) -> Option<String> {
    near.map(|near| format!("did you mean `{near}`?"))
}
