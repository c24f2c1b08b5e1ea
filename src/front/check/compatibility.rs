//! Keeps the meaning of programs that were written for earlier releases.
//!
//! In 0.1.0 `pow` took only floats, so `pow(3, 4)` was `81.0`. It now takes ints too, and the same
//! text is `81`. So a unit is first checked with the old meaning, and keeps that unless it is
//! rejected, or uses something that 0.1.0 did not have.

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

/// What 0.1.1 added to that.
const SECOND_LIBRARY: &str = "\
    acos add all any append_file asin atan bytes clear copy count decode env exists extend \
    filter flush fold gcd heap_pop heap_push index_of is_alnum is_alpha is_digit is_dir is_empty \
    is_lower is_nan is_space is_upper items last list_dir log10 log2 map max_by_key min_by_key \
    mod parse_float parse_int pop_front push_front random_int range read_all_bytes read_bytes \
    regex_find_all regex_match regex_replace repeat rfind set shuffle sort_by_key sorted \
    sorted_by_key split_once take time trim_end trim_start write_bytes write_out zip";

/// Whether the library had a function of this name in 0.1.1. A program's own function of any other
/// name had no rival then, and so still settles the open types in its first argument.
pub fn is_in_second_library(name: &str) -> bool {
    OLD_LIBRARY.split(' ').chain(SECOND_LIBRARY.split(' ')).any(|old| old == name)
}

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
