//! Naming an operation as the source does: "the length of `next`", and not `load.length`.

use super::Collector;
use crate::ir::{Check, Op, Place};
use crate::opt::Operation;
use crate::profile::last_link;
use crate::source::Span;

const LONGEST_QUOTE: usize = 40;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Subject {
    /// A noun and some code, as in "the bounds check of `xs[i]`".
    Of(&'static str, String),
    Code(String),
    Phrase(String),
}

impl Subject {
    fn code(code: &str) -> Self {
        Subject::Code(shortened(code, LONGEST_QUOTE))
    }

    /// Subjects of one kind can share a sentence.
    pub fn kind(&self) -> String {
        match self {
            Subject::Of(noun, _) => (*noun).to_owned(),
            Subject::Code(_) => String::new(),
            Subject::Phrase(phrase) => phrase.clone(),
        }
    }
}

/// The subjects are of one kind, and the predicate starts with a verb in the singular.
pub fn sentence(subjects: &[Subject], predicate: &str) -> String {
    let quoted = |subject: &Subject| match subject {
        Subject::Of(_, code) | Subject::Code(code) => format!("`{code}`"),
        Subject::Phrase(phrase) => phrase.clone(),
    };
    let Some((last, others)) = subjects.split_last() else { return predicate.to_owned() };
    let (list, plural, predicate) = if others.is_empty() {
        (quoted(last), "", predicate.to_owned())
    } else {
        let others = others.iter().map(quoted).collect::<Vec<_>>().join(", ");
        let (verb, rest) = predicate.split_once(' ').unwrap_or((predicate, ""));
        let verb = if verb == "is" { "are" } else { verb.trim_end_matches('s') };
        (format!("{others} and {}", quoted(last)), "s", format!("{verb} {rest}"))
    };
    match last {
        Subject::Of(noun, _) => format!("the {noun}{plural} of {list} {predicate}"),
        _ => format!("{list} {predicate}"),
    }
}

/// Code on one line, in at most this many characters.
pub fn shortened(code: &str, most: usize) -> String {
    let words = code[..code.floor_char_boundary(8 * most)].split_whitespace();
    let line = words.collect::<Vec<_>>().join(" ").replace(char::is_control, " ");
    if line.chars().count() <= most {
        return line;
    }
    line.chars().take(most - 1).chain(['…']).collect()
}

impl Collector<'_> {
    pub(super) fn quote(&self, span: Span) -> Subject {
        Subject::code(self.sources.text(last_link(self.sources, span)))
    }

    /// Gives nothing for an operation that the source has no word for, such as the step of a `for`.
    pub(super) fn subject(&self, operation: &Operation, span: Span) -> Option<Subject> {
        let code = self.sources.text(span);
        let is_loop = matches!(code, "for" | "while");
        let operand = |index: usize| operation.operands.get(index)?.as_deref();
        let of = |noun, code| Subject::Of(noun, shortened(code, LONGEST_QUOTE));
        Some(match operation.op {
            Op::Call(callee) => {
                let name = &self.module.functions[callee].name;
                of("call", name.split('<').next().filter(|it| !it.is_empty()).unwrap_or(name))
            }
            Op::Load(access) if access.place == Place::Length => {
                of("length", measured(code).or(operand(0))?)
            }
            Op::Check(Check::Index) => of("bounds check", code),
            Op::Check(Check::NotNil) if !is_loop => of("nil check", code),
            Op::Check(Check::Defined) => {
                Subject::Phrase(format!("the check that the `let` of `{code}` has run"))
            }
            Op::Check(check) => Subject::Phrase(format!("the {}", check.description())),
            _ if is_loop => return None,
            Op::Load(access) | Op::Store(access) if !is_named(access.place) => return None,
            Op::Store(_) => of("assignment", code),
            Op::Binary(_) | Op::Unary(_) if !code.contains(char::is_alphanumeric) => {
                match (operand(0), operand(1)) {
                    (Some(left), Some(right)) if !code.ends_with('=') => {
                        Subject::code(&format!("{left} {code} {right}"))
                    }
                    _ => {
                        let column = self.sources.locate(span).column;
                        Subject::Phrase(format!("the `{code}` at column {column}"))
                    }
                }
            }
            // These are parts of an index or of a loop.
            Op::Binary(_) if !code.ends_with([')', ';']) => return None,
            Op::Copy | Op::Sigma | Op::Select | Op::Advance(_) | Op::String(_) => return None,
            _ => self.quote(span),
        })
    }
}

/// Whether the source writes out a load or a store of this place.
fn is_named(place: Place) -> bool {
    matches!(place, Place::Element | Place::Byte | Place::Field | Place::Global | Place::Cell)
}

/// The `xs` of `len(xs)`, `xs.len()` or `xs[i]`.
fn measured(code: &str) -> Option<&str> {
    if let Some(collection) = code.strip_suffix(".len()") {
        return Some(collection);
    }
    if !code.ends_with(']') {
        return code.strip_prefix("len(")?.strip_suffix(')');
    }
    let mut depth = 0;
    for (offset, character) in code.char_indices().rev() {
        match character {
            ']' => depth += 1,
            '[' if depth == 1 => return (offset > 0).then(|| &code[..offset]),
            '[' => depth -= 1,
            _ => {}
        }
    }
    None
}
