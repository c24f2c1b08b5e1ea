//! The step between lexer and parser. It matches brackets, drops the line ends that do not end a
//! statement, and refuses text that nests too deeply for the recursive walks that follow.

use super::ast::Operator;
use super::keywords;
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
    /// The `if`s, `while`s, `for`s and `match`es whose head has not ended.
    heads: usize,
    /// The closures whose body has not ended, and whether the last is still at its parameters.
    closures: usize,
    is_in_parameters: bool,
    /// The statement declares a struct, or these are its braces.
    declares_struct: bool,
    holds_fields: bool,
    /// The field has come to its default, where an operator is one.
    is_in_default: bool,
}

impl Level {
    fn new(opener: (Token, Span), base: usize) -> Self {
        Self {
            opener,
            base,
            wrappers: 0,
            heads: 0,
            closures: 0,
            is_in_parameters: false,
            declares_struct: false,
            holds_fields: false,
            is_in_default: false,
        }
    }

    fn nesting(&self) -> usize {
        self.base + self.wrappers + self.heads + self.closures
    }

    fn note(&mut self, token: Token, previous: Token) {
        use {self::Operator as Op, Token::*};
        let follows_operand = previous.ends_operand();
        if token == Assign || token == Comma && !self.is_in_parameters {
            self.is_in_default = token == Assign;
        }
        match token {
            Operator(Op::BitOr) if self.is_in_parameters => self.is_in_parameters = false,
            Operator(opener @ (Op::BitOr | Op::Or)) if !follows_operand => {
                self.closures += 1;
                self.is_in_parameters = opener == Op::BitOr;
            }
            Operator(Op::Subtract) if !follows_operand => self.wrappers += 1,
            OpenParenthesis | OpenBracket if follows_operand => self.wrappers += 1,
            Not | Tilde | Dot | Question | Arrow => self.wrappers += 1,
            If | While | For | Match => self.heads += 1,
            OpenBrace if previous == Else => {}
            OpenBrace => self.heads = self.heads.saturating_sub(1),
            Struct => self.declares_struct = true,
            Comma | Colon if self.is_in_parameters => {}
            Comma => (self.wrappers, self.closures) = (0, 0),
            LineEnd | Semicolon | FatArrow => {
                *self =
                    Self { holds_fields: self.holds_fields, ..Self::new(self.opener, self.base) }
            }
            Else | HoleStart => self.wrappers = 0,
            _ if token.continues_line() && self.closures == 0 => self.wrappers = 0,
            _ => {}
        }
    }

    /// Whether a line end after `previous` ends a statement.
    fn keeps_line_end(&self, previous: Token) -> bool {
        // The `>` of `Stack<int>` is no operator.
        let ends_type =
            self.holds_fields && !self.is_in_default && matches!(previous, Token::Operator(_));
        self.opener.0 == Token::OpenBrace
            && previous != Token::LineEnd
            && (ends_type || !previous.continues_line())
    }
}

pub fn arrange(
    tokens: &[(Token, Span)],
    sources: &Sources,
) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let mut kept: Vec<(Token, Span)> = Vec::with_capacity(tokens.len());
    let mut level = Level::new((Token::OpenBrace, Span::default()), 0);
    // What is open at the end of the line before, for a line that turns out to continue it.
    let mut at_line_end = level;
    let mut outer = Vec::new();
    for (index, &(mut token, span)) in tokens.iter().enumerate() {
        if token == Token::Name {
            token = keywords::classify(sources, &kept, &tokens[index..], level.heads > 0);
        }
        let previous = kept.last().map_or(Token::LineEnd, |last| last.0);
        match token {
            Token::LineEnd if !level.keeps_line_end(previous) => continue,
            Token::LineEnd => at_line_end = level,
            Token::Else | Token::Catch | Token::Dot if previous == Token::LineEnd => {
                kept.pop();
                level = at_line_end;
            }
            _ => {}
        }
        level.note(token, previous);
        if token.closer().is_some() {
            outer.push(level);
            let holds_fields = level.declares_struct && token == Token::OpenBrace;
            level = Level { holds_fields, ..Level::new((token, span), level.nesting() + 1) };
        } else if token.is_closer() {
            let Some(around) = outer.pop() else {
                let message = format!("this `{}` closes nothing", sources.text(span));
                return Err(Diagnostic::new(span, message));
            };
            if level.opener.0.closer() != Some(token) {
                return Err(unclosed(level.opener.1, sources).also(span, "this does not match it"));
            }
            level = around;
        }
        if level.nesting() > limits::NESTING {
            return Err(too_deep(span));
        }
        kept.push((token, span));
    }
    if outer.is_empty() {
        Ok(kept)
    } else {
        Err(unclosed(misaligned(&kept, sources).unwrap_or(level.opener.1), sources))
    }
}

pub fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this is past the nesting limit of {} levels", limits::NESTING))
}

/// The first `{` whose `}` starts a line further out than its own, and so was meant for another.
fn misaligned(tokens: &[(Token, Span)], sources: &Sources) -> Option<Span> {
    let indent = |span| {
        sources.text(sources.line(span).1).bytes().take_while(u8::is_ascii_whitespace).count()
    };
    let mut open = Vec::new();
    for &(token, span) in tokens {
        if token == Token::OpenBrace {
            open.push(span);
        } else if token == Token::CloseBrace
            && let Some(opener) = open.pop()
            && indent(span) < indent(opener)
        {
            return Some(opener);
        }
    }
    None
}

fn unclosed(opener: Span, sources: &Sources) -> Diagnostic {
    Diagnostic::new(opener, format!("this `{}` is never closed", sources.text(opener)))
}
