//! The grammar of patterns.

use chumsky::prelude::*;

use super::ast::{Operator, Pattern, PatternKind};
use super::expressions::{commas, reported, spanned};
use super::token::Token;
use super::{Extra, Rule, Tokens, literals};
use crate::source::{Diagnostic, Sources, Span};

/// A pattern that has alternatives only inside brackets, so that a `|` can end it.
pub fn pattern<'a>(sources: &'a Sources) -> Rule<'a, Pattern> {
    recursive(|pattern| {
        // A message does not list the bracket, since few names could be followed by one.
        let parts = commas(alternatives(pattern))
            .delimited_by(select! { Token::OpenParenthesis => () }, just(Token::CloseParenthesis));
        let path = spanned(Token::Name).separated_by(just(Token::Dot)).at_least(1).collect();
        let named =
            path.then(parts.clone().or_not()).map(|(path, payload): (Vec<Span>, _)| {
                match (&path[..], payload) {
                    (&[name], None) if sources.text(name) == "_" => PatternKind::Wildcard,
                    ([_], None) => PatternKind::Name,
                    (_, payload) => PatternKind::Variant(path, payload.unwrap_or_default()),
                }
            });
        let kind = named.or(literal(sources));
        let grouped = parts.map_with(|parts, extra| match <[Pattern; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) => Pattern { kind: PatternKind::Tuple(parts), span: extra.span() },
        });
        kind.map_with(|kind, extra| Pattern { kind, span: extra.span() })
            .or(grouped)
            .labelled("a pattern")
    })
    .boxed()
}

pub fn alternatives<'a>(
    pattern: impl Parser<'a, Tokens<'a>, Pattern, Extra> + Clone,
) -> impl Parser<'a, Tokens<'a>, Pattern, Extra> + Clone {
    let all = pattern.separated_by(select! { Token::Operator(Operator::BitOr) => () }).at_least(1);
    all.collect().map_with(|all: Vec<Pattern>, extra| match <[Pattern; 1]>::try_from(all) {
        Ok([only]) => only,
        Err(all) => Pattern { kind: PatternKind::Alternatives(all), span: extra.span() },
    })
}

fn literal<'a>(sources: &'a Sources) -> Rule<'a, PatternKind> {
    let minus = just(Token::Operator(Operator::Subtract)).or_not();
    let digits = select! {
        token @ (Token::Int | Token::Character | Token::Float) = extra => (token, extra.span()),
    };
    let int = minus.then(digits).map(|(minus, (token, span))| {
        let number = match token {
            Token::Int => literals::int(sources.text(span), span)?,
            Token::Character => literals::character(sources.text(span), span)?,
            _ => {
                let error = Diagnostic::new(span, "a float cannot be a pattern");
                return Err(error.help("test it in a guard, as in `x if x == 0.5 =>`"));
            }
        };
        let number = if minus.is_some() { -number } else { number };
        i64::try_from(number).map_err(|_| literals::too_large(span))
    });
    let dots = select! { Token::Range => false, Token::InclusiveRange => true };
    let ints = int.then(dots.then(int).or_not()).map_with(|(least, rest), extra| match rest {
        None => least.map(|number| PatternKind::Ints(number, number)),
        Some((true, greatest)) => Ok(PatternKind::Ints(least?, greatest?)),
        Some((false, _)) => {
            Err(Diagnostic::new(extra.span(), "a range in a pattern includes its end")
                .help("write `..=`"))
        }
    });
    let others = select! {
        Token::String = extra => {
            literals::string(sources.text(extra.span()), extra.span()).map(PatternKind::String)
        },
        Token::True => Ok(PatternKind::Bool(true)),
        Token::False => Ok(PatternKind::Bool(false)),
        Token::Nil => Ok(PatternKind::Nil),
        Token::Invalid => Ok(PatternKind::Invalid),
    };
    ints.or(others)
        .validate(|kind, _, errors| reported(kind, errors).unwrap_or(PatternKind::Invalid))
        .boxed()
}
