//! The grammar of statements, declarations and types, and recovery from an error in them.

use std::sync::Arc;

use chumsky::prelude::*;

use super::ast::{
    Binding, Block, Expression, For, Function, Iterable, Link, Operator, Parameter, Range,
    Statement, StatementKind, TypeName, TypeNameKind,
};
use super::expressions::{commas, expression, parenthesised, range_end, spanned};
use super::token::Token;
use super::{Extra, Rule, Tokens};
use crate::source::{Sources, Span};

pub fn program<'a>(sources: &'a Sources) -> Rule<'a, Block> {
    let (expression, ty) = (expression(sources), type_name());
    recursive(|statements| {
        let block =
            statements.delimited_by(just(Token::OpenBrace), just(Token::CloseBrace)).boxed();
        let separator = select! { Token::LineEnd | Token::Semicolon => () };
        let ending = choice((separator, select! { Token::CloseBrace => () }, end()))
            .rewind()
            .labelled("the end of the statement");
        // The commonest comes first.
        let kind = choice((
            assignment(expression.clone()),
            binding(expression.clone(), ty.clone()),
            control(sources, expression, block.clone()),
            declaration(ty, block),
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

fn binding<'a>(
    expression: Rule<'a, Expression>,
    ty: Rule<'a, TypeName>,
) -> Rule<'a, StatementKind> {
    let keyword = select! { Token::Let => StatementKind::Let as fn(_) -> _, Token::Const => StatementKind::Const };
    let binding = spanned(Token::Name)
        .then(just(Token::Colon).ignore_then(ty).or_not())
        .then_ignore(just(Token::Assign))
        .then(expression);
    keyword
        .then(binding)
        .map(|(kind, ((name, annotation), value))| {
            kind(Box::new(Binding { name, annotation, value }))
        })
        .boxed()
}

/// An expression by itself, or the first place of an assignment.
fn assignment<'a>(expression: Rule<'a, Expression>) -> Rule<'a, StatementKind> {
    enum Rest {
        Assign(Vec<Expression>, Vec<Expression>),
        Update(Link),
    }
    let more_places =
        select! { Token::Comma => () }.ignore_then(expression.clone()).repeated().collect();
    let values =
        expression.clone().separated_by(select! { Token::Comma => () }).at_least(1).collect();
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
    // An `if` here is a statement, and the other keywords are not worth trying as expressions.
    none_of([Token::If, Token::Let, Token::While, Token::For, Token::Return])
        .rewind()
        .ignore_then(statement)
        .boxed()
}

fn control<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, StatementKind> {
    let arm = just(Token::If).ignore_then(expression.clone()).then(block.clone());
    let otherwise = select! { Token::Else => () };
    let arms = arm.separated_by(otherwise).at_least(1).collect();
    let conditional = arms.then(otherwise.ignore_then(block.clone()).or_not());

    let step = select! { Token::Name = extra => extra.span() }
        .filter(|&name| sources.text(name) == "step")
        .ignore_then(expression.clone());
    let iterable = expression
        .clone()
        .then(range_end(expression.clone()).then(step.or_not()).or_not())
        .map(|(start, rest)| match rest {
            Some(((is_inclusive, end), step)) => {
                Iterable::Range(Range { start, end, is_inclusive }, step)
            }
            None => Iterable::Collection(start),
        });
    let names =
        spanned(Token::Name).then(just(Token::Comma).ignore_then(spanned(Token::Name)).or_not());
    let for_loop = names.then_ignore(just(Token::In)).then(iterable).then(block.clone()).map(
        |(((first, second), over), body)| {
            StatementKind::For(Box::new(For {
                key: second.map(|_| first),
                item: second.unwrap_or(first),
                over,
                body,
            }))
        },
    );
    choice((
        conditional.map(|(arms, otherwise)| StatementKind::If(arms, otherwise)),
        just(Token::While).ignore_then(expression.clone()).then(block).map(|(condition, body)| StatementKind::While(condition, body)),
        just(Token::For).ignore_then(for_loop),
        just(Token::Return).ignore_then(expression.or_not()).map(StatementKind::Return),
        select! { Token::Break => StatementKind::Break, Token::Continue => StatementKind::Continue },
    ))
    .boxed()
}

fn declaration<'a>(ty: Rule<'a, TypeName>, block: Rule<'a, Block>) -> Rule<'a, StatementKind> {
    let parameter = spanned(Token::Name)
        .then_ignore(just(Token::Colon))
        .then(ty.clone())
        .map(|(name, ty)| Parameter { name, ty });
    let angle = |operator| just(Token::Operator(operator));
    let generics = commas(spanned(Token::Name))
        .delimited_by(angle(Operator::Less), angle(Operator::Greater))
        .or_not();
    let function = group((
        spanned(Token::Name),
        generics,
        parenthesised(commas(parameter.clone())),
        just(Token::Arrow).ignore_then(ty).or_not(),
        block,
    ));
    let function = function.map(|(name, generics, parameters, result, body)| {
        StatementKind::Function(Arc::new(Function {
            name,
            generics: generics.unwrap_or_default(),
            parameters,
            result,
            body,
        }))
    });
    let fields = parameter
        .separated_by(just(Token::Comma).or(just(Token::LineEnd)))
        .allow_trailing()
        .collect();
    let fields = just(Token::LineEnd)
        .or_not()
        .ignore_then(fields)
        .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace));
    let structure =
        spanned(Token::Name).then(fields).map(|(name, fields)| StatementKind::Struct(name, fields));
    just(Token::Fn).ignore_then(function).or(just(Token::Struct).ignore_then(structure)).boxed()
}

fn type_name<'a>() -> Rule<'a, TypeName> {
    recursive(|ty| {
        let boxed = ty.clone().map(Box::new);
        let collection = boxed
            .clone()
            .then(just(Token::Colon).ignore_then(boxed.clone()).or_not())
            .map(|(first, value)| match value {
                Some(value) => TypeNameKind::Map(first, value),
                None => TypeNameKind::Array(first),
            });
        let function =
            parenthesised(commas(ty)).then(just(Token::Arrow).ignore_then(boxed).or_not());
        let plain = choice((
            just(Token::Name).to(TypeNameKind::Named),
            collection.delimited_by(just(Token::OpenBracket), just(Token::CloseBracket)),
            just(Token::Fn)
                .ignore_then(function)
                .map(|(parameters, result)| TypeNameKind::Function(parameters, result)),
        ));
        let plain =
            plain.map_with(|kind, extra| TypeName { kind, span: extra.span() }).labelled("a type");
        plain.then(spanned(Token::Question).or_not()).map(
            |(inner, mark): (TypeName, Option<Span>)| match mark {
                Some(mark) => TypeName {
                    span: inner.span.to(mark),
                    kind: TypeNameKind::Optional(Box::new(inner)),
                },
                None => inner,
            },
        )
    })
    .boxed()
}
