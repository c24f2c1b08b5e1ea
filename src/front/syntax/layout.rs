//! The step between lexer and parser. It matches brackets, drops the line ends that do not end a
//! statement, and refuses text that nests too deeply for the recursive walks that follow.

use super::ast::Operator;
use super::token::Token;
use crate::limits;
use crate::source::{Diagnostic, Sources, Span};

/// What is open inside one pair of brackets.
#[derive(Clone, Copy)]
struct Level {
    opener: (Token, Span),
    /// The nesting at the opener.
    base: usize,
    /// The prefixes, calls, indices and fields on the current operand.
    wrappers: usize,
    /// The `if`s whose condition has not ended.
    conditions: usize,
}

impl Level {
    fn nesting(&self) -> usize {
        self.base + self.wrappers + self.conditions
    }

    fn note(&mut self, token: Token, follows_operand: bool) {
        use Token::*;
        match token {
            Operator(self::Operator::Subtract) if !follows_operand => self.wrappers += 1,
            OpenParenthesis | OpenBracket if follows_operand => self.wrappers += 1,
            Not | Tilde | Dot | Question | Arrow => self.wrappers += 1,
            If => self.conditions += 1,
            OpenBrace => self.conditions = self.conditions.saturating_sub(1),
            LineEnd | Semicolon => (self.wrappers, self.conditions) = (0, 0),
            Else | HoleStart => self.wrappers = 0,
            _ if token.continues_line() => self.wrappers = 0,
            _ => {}
        }
    }
}

pub fn arrange(
    tokens: Vec<(Token, Span)>,
    sources: &Sources,
) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let mut kept: Vec<(Token, Span)> = Vec::with_capacity(tokens.len());
    let mut level =
        Level { opener: (Token::OpenBrace, Span::default()), base: 0, wrappers: 0, conditions: 0 };
    let mut outer = Vec::new();
    for (token, span) in tokens {
        let previous = kept.last().map_or(Token::LineEnd, |last| last.0);
        match token {
            Token::LineEnd
                if level.opener.0 != Token::OpenBrace
                    || previous.continues_line()
                    || previous == Token::LineEnd =>
            {
                continue;
            }
            Token::Else if previous == Token::LineEnd => _ = kept.pop(),
            _ => {}
        }
        level.note(token, ends_operand(previous));
        if token.closer().is_some() {
            outer.push(level);
            level = Level {
                opener: (token, span),
                base: level.nesting() + 1,
                wrappers: 0,
                conditions: 0,
            };
        } else if token.is_closer() {
            let around = outer.pop().ok_or_else(|| {
                Diagnostic::new(span, format!("this `{}` closes nothing", sources.text(span)))
            })?;
            if level.opener.0.closer() != Some(token) {
                return Err(unclosed(level.opener.1, sources).also(span, "this does not match it"));
            }
            level = around;
        }
        if level.nesting() > limits::NESTING {
            return Err(Diagnostic::new(
                span,
                format!("this is past the nesting limit of {} levels", limits::NESTING),
            ));
        }
        kept.push((token, span));
    }
    if outer.is_empty() {
        Ok(kept)
    } else {
        Err(unclosed(misaligned(&kept, sources).unwrap_or(level.opener.1), sources))
    }
}

/// The first `{` whose `}` starts a line further out than its own, and so was meant for another.
fn misaligned(tokens: &[(Token, Span)], sources: &Sources) -> Option<Span> {
    let indent = |span| {
        sources.text(sources.line(span).1).bytes().take_while(u8::is_ascii_whitespace).count()
    };
    let mut open = Vec::new();
    tokens.iter().find_map(|&(token, span)| {
        open.extend((token == Token::OpenBrace).then_some(span));
        open.pop_if(|_| token == Token::CloseBrace).filter(|&opener| indent(span) < indent(opener))
    })
}

fn unclosed(opener: Span, sources: &Sources) -> Diagnostic {
    Diagnostic::new(opener, format!("this `{}` is never closed", sources.text(opener)))
}

fn ends_operand(token: Token) -> bool {
    use Token::*;
    token.is_closer()
        || matches!(token, Name | Int | Float | Character | String | FormatEnd | True | False | Nil)
}

pub fn is_unfinished(tokens: &[(Token, Span)]) -> bool {
    let count = |test: fn(Token) -> bool| tokens.iter().filter(|token| test(token.0)).count();
    let last = tokens.iter().rev().find(|token| token.0 != Token::LineEnd);
    count(|token| token.closer().is_some()) > count(Token::is_closer)
        || last.is_some_and(|last| last.0.continues_line())
}
