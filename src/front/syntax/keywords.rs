//! Tells the contextual keywords from names. `catch`, `enum`, `import`, `match` and `try` are
//! keywords only where a name could not stand, so `let match = 1` and `match(x)` are valid.

use super::ast::Operator;
use super::token::Token;
use crate::source::{Sources, Span};

/// What the name that `rest` starts with is. `is_in_head` says whether a `{` that follows would
/// open the block of an `if`, a `while`, a `for` or a `match`.
pub fn classify(
    sources: &Sources,
    before: &[(Token, Span)],
    rest: &[(Token, Span)],
    is_in_head: bool,
) -> Token {
    use Token::*;
    let keyword = match sources.text(rest[0].1) {
        "catch" => Catch,
        "enum" => Enum,
        "import" => Import,
        "match" => Match,
        "try" => Try,
        _ => return Name,
    };
    let previous = before.last().map_or(LineEnd, |last| last.0);
    let ahead = |count: usize| rest.get(count).map_or(LineEnd, |token| token.0);
    let is_keyword = match keyword {
        _ if matches!(previous, Dot | Fn | Struct | Arrow | Enum | Import | Catch) => false,
        Enum | Import => matches!(previous, LineEnd | Semicolon | OpenBrace) && ahead(1) == Name,
        Try => !is_in_head && ahead(1) == OpenBrace,
        Catch => {
            matches!(before, [.., (CloseBrace, _)] | [.., (CloseBrace, _), (LineEnd, _)])
                && matches!(
                    [1, 2, 3, 4].map(ahead),
                    [OpenBrace, ..]
                        | [Name, OpenBrace, ..]
                        | [OpenParenthesis, Name, CloseParenthesis, OpenBrace]
                )
        }
        _ => match ahead(1) {
            Name => !is_in_head || sources.text(rest[1].1) != "step",
            Int | Float | Character | String | FormatStart | True | False | Nil | Not | Tilde => {
                true
            }
            If => !is_in_head,
            OpenParenthesis | OpenBracket | Operator(self::Operator::Subtract) => {
                !is_in_head && leads_to_arms(sources, &rest[1..])
            }
            _ => false,
        },
    };
    if is_keyword { keyword } else { Name }
}

/// Whether these tokens are an expression and then a `{` that is not the expression's own.
fn leads_to_arms(sources: &Sources, tokens: &[(Token, Span)]) -> bool {
    use Token::*;
    let (mut depth, mut previous) = (0, Name);
    for &(token, span) in tokens {
        match token {
            OpenBrace if depth == 0 => return previous.ends_operand(),
            _ if token.closer().is_some() => depth += 1,
            _ if token.is_closer() && depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            LineEnd if previous.continues_line() => continue,
            Name if previous != Dot && ["match", "try"].contains(&sources.text(span)) => {
                return false;
            }
            If | LineEnd | Semicolon | Comma | Assign | CompoundAssign(_) | FatArrow => {
                return false;
            }
            _ if token.is_closer() => return false,
            _ => {}
        }
        previous = token;
    }
    false
}
