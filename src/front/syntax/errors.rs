//! The parser's errors, and the hints for habits from other languages.

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::util::MaybeRef;

use super::Tokens;
use super::ast::Operator;
use super::token::{KEYWORDS, Token};
use crate::source::{Diagnostic, Sources, Span, nearest};

const FOREIGN_WORDS: [&str; 12] = [
    "def", "function", "func", "fun", "var", "local", "val", "auto", "class", "mut", "not", "elif",
];

/// The parser makes one of these for every alternative that it tries, so they are plain data.
#[derive(Clone)]
pub enum Unexpected {
    Token { span: Span, expected: [Option<&'static str>; 3] },
    Explained(Diagnostic),
}

impl From<Diagnostic> for Unexpected {
    fn from(diagnostic: Diagnostic) -> Self {
        Unexpected::Explained(diagnostic)
    }
}

impl<'a> Error<'a, Tokens<'a>> for Unexpected {
    fn merge(mut self, other: Self) -> Self {
        if let (Unexpected::Token { expected, .. }, Unexpected::Token { expected: more, .. }) =
            (&mut self, other)
        {
            for wanted in more.into_iter().flatten() {
                if let Some(slot) =
                    expected.iter_mut().find(|slot| slot.is_none_or(|other| other == wanted))
                {
                    *slot = Some(wanted);
                }
            }
        }
        self
    }
}

impl<'a> LabelError<'a, Tokens<'a>, DefaultExpected<'a, Token>> for Unexpected {
    fn expected_found<E: IntoIterator<Item = DefaultExpected<'a, Token>>>(
        expected: E,
        _: Option<MaybeRef<'a, Token>>,
        span: Span,
    ) -> Self {
        let first = match expected.into_iter().next() {
            Some(DefaultExpected::Token(token)) => token.description(),
            _ => None,
        };
        Unexpected::Token { span, expected: [first, None, None] }
    }
}

impl<'a> LabelError<'a, Tokens<'a>, &'static str> for Unexpected {
    fn expected_found<E: IntoIterator<Item = &'static str>>(
        expected: E,
        _: Option<MaybeRef<'a, Token>>,
        span: Span,
    ) -> Self {
        Unexpected::Token { span, expected: [expected.into_iter().next(), None, None] }
    }

    fn label_with(&mut self, label: &'static str) {
        if let Unexpected::Token { expected, .. } = self {
            *expected = [Some(label), None, None];
        }
    }
}

impl Unexpected {
    /// The message, unless the lexer has already reported the cause.
    pub fn explain(self, sources: &Sources, tokens: &[(Token, Span)]) -> Option<Diagnostic> {
        let (span, expected) = match self {
            Unexpected::Explained(diagnostic) => return Some(diagnostic),
            Unexpected::Token { span, expected } => (span, expected),
        };
        let (before, after) =
            tokens.split_at(tokens.partition_point(|token| token.1.start < span.start));
        let (found, span) = match after.first() {
            Some((Token::Invalid, _)) => return None,
            Some(&(Token::LineEnd, span)) => {
                ("the end of the line".to_owned(), Span { end: span.start, ..span })
            }
            Some(&(_, span)) => (format!("`{}`", sources.text(span)), span),
            None => ("the end of the file".to_owned(), span),
        };
        let wanted: Vec<_> = expected.into_iter().flatten().collect();
        let message = match wanted.is_empty() {
            true => format!("did not expect {found} here"),
            false => format!("expected {}, but found {found}", wanted.join(" or ")),
        };
        let foreign = before
            .last()
            .filter(|word| word.0 == Token::Name && FOREIGN_WORDS.contains(&sources.text(word.1)));
        let error = match foreign {
            Some(&(_, word)) => {
                Diagnostic::new(word, format!("`{}` is not a keyword of Phern", sources.text(word)))
            }
            None => Diagnostic::new(span, message),
        };
        Some(error.maybe_help(habit(sources, before, after)))
    }
}

/// A hint for an error between these tokens, if they look like another language.
fn habit(sources: &Sources, before: &[(Token, Span)], after: &[(Token, Span)]) -> Option<String> {
    use Token::*;
    let text = |token: Option<&(Token, Span)>| token.map_or("", |token| sources.text(token.1));
    let (previous, found) = (text(before.last()), text(after.first()));
    let starts_statement =
        |token: &(Token, Span)| matches!(token.0, LineEnd | Semicolon | OpenBrace);
    let statement =
        before.iter().rev().take(100).take_while(|token| !starts_statement(token)).last();
    let hint = match (text(statement), previous, found) {
        (_, _, "elif" | "elsif" | "elseif") | ("elif" | "elsif" | "elseif", ..) => {
            "write `else if`"
        }
        (_, _, "and") => "write `&&`",
        (_, _, "or") => "write `||`",
        (_, "not", _) => "write `!`",
        ("def" | "function" | "func" | "fun", ..) => {
            "a function starts with `fn`, as in `fn twice(n: int) -> int { return 2 * n }`"
        }
        ("var" | "local" | "val" | "auto" | "int" | "float" | "double" | "bool" | "string", ..)
        | (_, _, ":")
            if found != ":" || text(after.get(1)) == "=" =>
        {
            "declare a variable with `let`, as in `let n = 1`"
        }
        ("class", ..) => "write `struct`, as in `struct Point { x: float, y: float }`",
        ("let", "mut", _) => "every variable is mutable, so leave out `mut`",
        ("let", _, ",") => "`let` declares one variable; write one `let` for each",
        ("print", "print", _) => "`print` is a function: write `print(…)`",
        ("for", "for", "(") => "write `for i in 0..n { … }`",
        (_, "+", "+") => "there is no `++`: write `+= 1`",
        (_, "*", "*") if before.last()?.1.end == after.first()?.1.start => {
            "there is no `**`: write `pow(x, y)`"
        }
        (_, "==" | "!=", "=") => "write `==` or `!=`",
        ("if" | "while", _, "=") => "write `==` to compare",
        ("if" | "while" | "for" | "else", _, ":" | "then" | "do") => {
            "a block goes in braces: `{ … }`"
        }
        ("fn", ")", ":") => "write `->` before the type of the result",
        ("fn", _, "," | ")") if before.last()?.0 == Name => {
            "a parameter needs a type, as in `n: int`"
        }
        (_, _, "in") => "write `contains(xs, x)`, or `has(map, key)`",
        (_, _, "fn") => "a function is declared at the top level, and passed by its name",
        ("struct", _, "<") => "only a function can be generic",
        (_, "", ".") | (_, "\n", ".") => {
            "a line end here ends the statement; put the whole expression in brackets"
        }
        (_, "[", "..") | (_, "..", "]") => "a slice needs both ends, as in `xs[1..len(xs)]`",
        (_, _, "..") => "a range can only be looped over, or used to slice",
        ("let", _, "\n" | "") if previous != "=" => {
            "a variable needs a first value, as in `let n: int = 0`"
        }
        (_, _, ":")
            if text(after.get(1)) == "]"
                || before.len() > 1 && before[before.len() - 2].0 == OpenBracket =>
        {
            "a slice is written `xs[start..end]`"
        }
        (_, "=" | "(" | "," | "return", "{") => {
            "a map is written `[key: value]`, and an empty one `[:]`"
        }
        (_, _, "{") if text(after.get(2)) == ":" => {
            "a struct is made by a call, as in `Point(x: 1, y: 2)`"
        }
        (_, _, "?") => "write `if c { a } else { b }`",
        (_, _, "as") => "convert with `int(x)`, `float(x)` or `str(x)`",
        (_, _, "\n") if after.get(1).is_some_and(|next| next.0 == OpenBrace) => {
            "put the `{` on this line"
        }
        _ if matches!(
            before,
            [.., (Operator(self::Operator::Subtract), _), (Operator(self::Operator::Subtract), _)]
        ) =>
        {
            "there is no `--`: write `-= 1`"
        }
        (first, ..) => {
            return nearest(first, KEYWORDS)
                .filter(|&keyword| keyword != first)
                .map(|keyword| format!("did you mean `{keyword}`?"));
        }
    };
    Some(hint.to_owned())
}
