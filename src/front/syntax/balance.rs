//! Mends the brackets of a file that is half typed, so that an editor can still ask about it.
//!
//! Where a kind of bracket is opened more often than it is closed, one is taken to end before the
//! first line that is not indented beyond its own. A closing bracket that fits nothing is dropped.

use super::token::Token;
use crate::source::{Sources, Span};

struct Open {
    closer: Token,
    /// That of the line which it is on.
    indent: usize,
}

pub fn balance(tokens: &[(Token, Span)], sources: &Sources) -> Vec<(Token, Span)> {
    let mut missing = [Token::CloseParenthesis, Token::CloseBracket, Token::CloseBrace].map(|it| {
        let opened = tokens.iter().filter(|token| token.0.closer() == Some(it)).count();
        (it, opened.saturating_sub(tokens.iter().filter(|token| token.0 == it).count()))
    });
    let mut take_missing = |closer: Token| {
        let found = missing.iter_mut().find(|(kind, count)| *kind == closer && *count > 0);
        found.map(|(_, count)| *count -= 1).is_some()
    };
    let (mut kept, mut open, mut indent) = (Vec::new(), Vec::<Open>::new(), 0);
    for &(token, span) in tokens {
        let starts_line =
            token != Token::LineEnd && matches!(kept.last(), Some((Token::LineEnd, _)));
        if starts_line {
            indent = (span.start - sources.line(span).1.start) as usize;
        }
        while let Some(last) = open.last() {
            let is_other = last.closer != token;
            let is_outdented =
                starts_line && (indent < last.indent || indent == last.indent && is_other);
            if !(is_outdented || token.is_closer() && is_other) || !take_missing(last.closer) {
                break;
            }
            close(&mut kept, last.closer);
            open.pop();
        }
        if let Some(closer) = token.closer() {
            open.push(Open { closer, indent });
        } else if token.is_closer() && open.pop_if(|last| last.closer == token).is_none() {
            continue;
        }
        kept.push((token, span));
    }
    for last in open.iter().rev() {
        close(&mut kept, last.closer);
    }
    kept
}

/// Adds a bracket that takes no room, ahead of any line ends.
fn close(tokens: &mut Vec<(Token, Span)>, closer: Token) {
    let last = tokens.iter().rposition(|token| token.0 != Token::LineEnd).expect("it was opened");
    let end = tokens[last].1.end;
    tokens.insert(last + 1, (closer, Span { start: end, end }));
}
