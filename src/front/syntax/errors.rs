//! The parser's errors.

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::util::MaybeRef;

use super::Tokens;
use super::hints::{FOREIGN_WORDS, bracketed_head, hint};
use super::token::Token;
use crate::source::{Diagnostic, Sources, Span};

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
            None if let Some(bracket) = bracketed_head(before, after) => {
                let error = Diagnostic::new(bracket, "the head of a `for` takes no brackets");
                return Some(error.help("write `for i in 0..n { … }`, or `for x in xs { … }`"));
            }
            None => Diagnostic::new(span, message),
        };
        Some(error.maybe_help(hint(sources, before, after)))
    }
}
