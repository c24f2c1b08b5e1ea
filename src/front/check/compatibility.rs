//! Keeps the meaning of programs that were written for Phern 0.1.0.
//!
//! There `pow` took only floats, so `pow(3, 4)` was `81.0`. It now takes ints too, and the same text
//! is `81`. So a unit is first checked with the old meaning, and keeps that unless it is rejected,
//! or uses something that 0.1.0 did not have.

use super::unit::UnitChecker;
use crate::front::is_in_library;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::source::{Diagnostic, Span};
use crate::types::TypeKind;

/// The library of 0.1.0.
const OLD_LIBRARY: &str = "\
    abs args assert atan2 ceil chars chr clock clz contains cos ctz ends_with eprint exit exp find \
    float floor get has insert int join keys len lines log lower max min panic pop popcount pow \
    print push random read_all read_file read_line remove replace reverse round seed sin sort \
    sort_by split sqrt starts_with str sum tan trim upper values words write write_file";

/// What a unit is taken to be written for.
#[derive(Clone, Copy, PartialEq)]
pub enum Edition {
    First,
    Current,
}

/// What checking has shown of a unit's edition.
#[derive(Default)]
pub struct Evidence {
    /// It has a `pow` that could be one of ints.
    pub depends_on_edition: bool,
    pub has_new_feature: bool,
}

impl UnitChecker<'_> {
    pub fn note_syntax(&mut self, expression: &ast::Expression) {
        use ExpressionKind::{Closure, Match, Try, Tuple};
        if matches!(expression.kind, Closure(_) | Match(..) | Try(_) | Tuple(_)) {
            self.evidence.has_new_feature |= !is_in_library(expression.span);
        }
    }

    /// `first` is the type of the first argument.
    pub fn note_library_call(&mut self, name: Span, first: Option<TypeKind>) {
        if !self.evidence.has_new_feature && !is_in_library(name) {
            let name = self.text(name);
            self.evidence.has_new_feature = !OLD_LIBRARY.split(' ').any(|old| old == name)
                || ["find", "get"].contains(&name) && matches!(first, Some(TypeKind::Array(_)));
        }
    }

    /// Without this, adding a newer feature would change the power's type in silence.
    pub fn warn_of_float_power(&mut self, call: Span) {
        let message = "this gives a float only while the program uses nothing newer than 0.1.0";
        let help = "write `pow(2.0, 3)` for a float, or `let n: int = pow(2, 3)` for an int";
        self.warn(Diagnostic::new(call, message).help(help));
    }
}
