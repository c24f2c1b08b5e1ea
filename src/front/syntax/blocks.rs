//! The grammar of the expressions that hold blocks: `if`, `match`, `try` and closures.

use chumsky::prelude::*;

use super::Rule;
use super::ast::{Arm, Block, Closure, Expression, ExpressionKind, Operator, Try};
use super::declarations::braced_list;
use super::expressions::{commas, spanned};
use super::patterns::{alternatives, pattern};
use super::statements::short_body;
use super::token::Token;
use super::type_names::type_name;
use crate::source::Sources;

pub fn expression<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, ExpressionKind> {
    let (pattern, body) =
        (pattern(sources), short_body(sources, expression.clone(), block.clone()));

    let branch = just(Token::If).ignore_then(expression.clone()).then(block.clone());
    let otherwise = select! { Token::Else => () };
    let conditional = branch
        .separated_by(otherwise)
        .at_least(1)
        .collect()
        .then(otherwise.ignore_then(block.clone()).or_not())
        .map(|(branches, otherwise)| ExpressionKind::If(branches, otherwise));

    let guard = select! { Token::If => () }.ignore_then(expression.clone()).or_not();
    let arm = group((alternatives(pattern.clone()), guard, just(Token::FatArrow), body.clone()))
        .map(|(pattern, guard, _, body)| Arm { pattern, guard, body });
    let matching = group((just(Token::Match), expression, braced_list(arm)))
        .map(|(_, subject, arms)| ExpressionKind::Match(Box::new(subject), arms));

    let message = just(Token::Catch).ignore_then(spanned(Token::Name).or_not());
    let try_block = group((just(Token::Try), block.clone(), message, block.clone())).map(
        |(_, body, message, handler)| ExpressionKind::Try(Box::new(Try { body, message, handler })),
    );

    let bar = just(Token::Operator(Operator::BitOr));
    let parameter = pattern.then(just(Token::Colon).ignore_then(type_name()).or_not());
    let parameters = commas(parameter)
        .delimited_by(bar, bar)
        .or(just(Token::Operator(Operator::Or)).map(|_| Vec::new()));
    let with_result = select! { Token::Arrow => () }.ignore_then(type_name().map(Some)).then(block);
    let closure = parameters.then(with_result.or(body.map(|body| (None, body)))).map(
        |(parameters, (result, body))| {
            ExpressionKind::Closure(Box::new(Closure { parameters, result, body }))
        },
    );

    choice((conditional, matching, try_block, closure)).boxed()
}
