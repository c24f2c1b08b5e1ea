//! The grammar of statements, and recovery from an error in them.

use chumsky::prelude::*;

use super::ast::{
    Binding, Block, Expression, For, Iterable, Link, Pattern, PatternKind, Range, Statement,
    StatementKind,
};
use super::declarations::declaration;
use super::expressions::expression;
use super::patterns::pattern;
use super::token::Token;
use super::type_names::type_name;
use super::{Extra, Rule, Tokens};
use crate::source::Sources;

pub fn program<'a>(sources: &'a Sources) -> Rule<'a, Vec<Statement>> {
    recursive(|statements| {
        let block = statements
            .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
            .map_with(|statements, extra| Block { statements, span: extra.span() })
            .boxed();
        let expression = expression(sources, block.clone());
        let separator = select! { Token::LineEnd | Token::Semicolon => () };
        let ending = choice((separator, select! { Token::CloseBrace => () }, end()))
            .rewind()
            .labelled("the end of the statement");
        // The commonest comes first.
        let kind = choice((
            assignment(expression.clone(), usize::MAX),
            binding(sources, expression.clone()),
            loops(sources, expression.clone(), block.clone()),
            jump(expression.clone()),
            declaration(sources, expression, block),
        ));
        let kind = kind
            .labelled("a statement")
            .then_ignore(ending)
            .recover_with(via_parser(skip_statement()));
        let statement = kind.map_with(|kind, extra| Statement { kind, span: extra.span() });
        // Looking ahead first spares a failed attempt, and its recovery, at the end of each block.
        let statement = none_of([Token::CloseBrace]).rewind().ignore_then(statement);
        separator
            .repeated()
            .ignore_then(statement.then_ignore(separator.repeated()).repeated().collect())
    })
    .boxed()
}

/// What an arm or a closure may have without braces. A comma ends it.
pub fn short_body<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, Block> {
    let statement = choice((
        assignment(expression.clone(), 1),
        jump(expression.clone()),
        loops(sources, expression, block.clone()),
    ));
    let alone = statement.map_with(|kind, extra| {
        let span = extra.span();
        Block { statements: vec![Statement { kind, span }], span }
    });
    block.or(alone).labelled("an expression").boxed()
}

/// Passes over the rest of a broken statement, and any blocks in it.
fn skip_statement<'a>() -> impl Parser<'a, Tokens<'a>, StatementKind, Extra> + Clone {
    custom(|input: &mut chumsky::input::InputRef<'a, '_, Tokens<'a>, Extra>| {
        let (mut depth, mut declared, mut count) = (0usize, None, 0);
        while let Some(token) = input.peek() {
            if count > 0
                && depth == 0
                && matches!(token, Token::LineEnd | Token::Semicolon | Token::CloseBrace)
            {
                break;
            }
            let before = input.cursor();
            input.skip();
            depth = (depth + usize::from(token.closer().is_some()))
                .saturating_sub(token.is_closer().into());
            // As in `let x`, `fn f`, `def f`, `let mut x` and `x := 1`.
            if token == Token::Name
                && count < 3
                && depth == 0
                && declared.is_none_or(|(at, _)| at + 1 == count)
            {
                declared = Some((count, input.span_since(&before)));
            }
            count += 1;
        }
        Ok(StatementKind::Invalid(declared.map(|(_, name)| name)))
    })
}

/// By itself in a `let` or a `for`, `_` is a name like any other.
fn variables<'a>(sources: &'a Sources) -> impl Parser<'a, Tokens<'a>, Pattern, Extra> + Clone {
    pattern(sources).labelled("a name").map(|pattern| match pattern.kind {
        PatternKind::Wildcard => Pattern { kind: PatternKind::Name, ..pattern },
        _ => pattern,
    })
}

fn binding<'a>(sources: &'a Sources, expression: Rule<'a, Expression>) -> Rule<'a, StatementKind> {
    let keyword = select! {
        Token::Let => StatementKind::Let as fn(_) -> _,
        Token::Const => StatementKind::Const,
    };
    let annotation = just(Token::Colon).ignore_then(type_name()).or_not();
    let value = just(Token::Assign).ignore_then(expression);
    group((keyword, variables(sources), annotation, value))
        .map(|(kind, pattern, annotation, value)| {
            kind(Box::new(Binding { pattern, annotation, value }))
        })
        .boxed()
}

/// An expression by itself, or an assignment to at most `most` places.
fn assignment<'a>(expression: Rule<'a, Expression>, most: usize) -> Rule<'a, StatementKind> {
    enum Rest {
        Assign(Vec<Expression>, Vec<Expression>),
        Update(Link),
    }
    let more_places = select! { Token::Comma => () }
        .ignore_then(expression.clone())
        .repeated()
        .at_most(most - 1)
        .collect();
    let values = expression
        .clone()
        .separated_by(select! { Token::Comma => () })
        .at_least(1)
        .at_most(most)
        .collect();
    let operator = select! { Token::CompoundAssign(operator) = extra => (operator, extra.span()) };
    let rest = choice((
        more_places
            .then_ignore(just(Token::Assign))
            .then(values)
            .map(|(places, values)| Rest::Assign(places, values)),
        operator
            .then(expression.clone())
            .map(|((operator, span), operand)| Rest::Update(Link { operator, span, operand })),
    ));
    let statement =
        expression.then(rest.labelled("the end of the statement").or_not()).map(|(first, rest)| {
            match rest {
                None => StatementKind::Expression(first),
                Some(Rest::Assign(more, values)) => {
                    StatementKind::Assign([first].into_iter().chain(more).collect(), values)
                }
                Some(Rest::Update(link)) => StatementKind::Update(first, Box::new(link)),
            }
        });
    // These keywords are not worth trying as expressions.
    none_of([Token::Let, Token::While, Token::For, Token::Return])
        .rewind()
        .ignore_then(statement)
        .boxed()
}

fn loops<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, StatementKind> {
    let step = select! { Token::Name = extra => extra.span() }
        .filter(|&name| sources.text(name) == "step")
        .ignore_then(expression.clone());
    let dots = select! { Token::Range => false, Token::InclusiveRange => true };
    let range_end = group((dots, expression.clone(), step.or_not()));
    let iterable = expression.clone().then(range_end.or_not()).map(|(start, rest)| match rest {
        Some((is_inclusive, end, step)) => {
            Iterable::Range(Range { start, end, is_inclusive }, step)
        }
        None => Iterable::Collection(start),
    });
    let variables = variables(sources).boxed();
    let second = just(Token::Comma).ignore_then(variables.clone()).or_not();
    let for_loop = group((variables, second, just(Token::In).ignore_then(iterable), block.clone()));
    let for_loop = for_loop.map(|(first, second, over, body)| {
        let (key, item) = match second {
            Some(second) => (Some(first), second),
            None => (None, first),
        };
        StatementKind::For(Box::new(For { key, item, over, body }))
    });
    let while_loop = expression.then(block).map(|(test, body)| StatementKind::While(test, body));
    just(Token::While).ignore_then(while_loop).or(just(Token::For).ignore_then(for_loop)).boxed()
}

fn jump<'a>(expression: Rule<'a, Expression>) -> Rule<'a, StatementKind> {
    let exit = select! {
        Token::Break => StatementKind::Break,
        Token::Continue => StatementKind::Continue,
    };
    just(Token::Return).ignore_then(expression.or_not()).map(StatementKind::Return).or(exit).boxed()
}
