//! The grammar of functions, structs, enums and imports.

use std::sync::Arc;

use chumsky::prelude::*;

use super::ast::{
    Block, Enum, Expression, Function, Import, Operator, Parameter, StatementKind, Struct,
};
use super::expressions::{commas, parenthesised, spanned};
use super::token::Token;
use super::type_names::type_name;
use super::{Extra, Rule, Tokens};
use crate::source::{Sources, Span};

/// Items in braces, parted by commas or line ends.
pub fn braced_list<'a, T>(
    item: impl Parser<'a, Tokens<'a>, T, Extra> + Clone,
) -> impl Parser<'a, Tokens<'a>, Vec<T>, Extra> + Clone {
    let separator = just(Token::Comma).or(just(Token::LineEnd));
    just(Token::LineEnd)
        .or_not()
        .ignore_then(item.separated_by(separator).allow_trailing().collect())
        .delimited_by(just(Token::OpenBrace), just(Token::CloseBrace))
}

pub fn declaration<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, StatementKind> {
    let name = spanned(Token::Name);
    let angle = |operator| just(Token::Operator(operator));
    let generics = commas(name)
        .delimited_by(angle(Operator::Less), angle(Operator::Greater))
        .or_not()
        .map(Option::unwrap_or_default);
    let parameter = name
        .then_ignore(just(Token::Colon))
        .then(type_name())
        .then(just(Token::Assign).ignore_then(expression).or_not())
        .map(|((name, ty), default)| Parameter { name, ty, default });

    let result = just(Token::Arrow).ignore_then(type_name()).or_not();
    let function =
        group((name, generics.clone(), parenthesised(commas(parameter.clone())), result, block))
            .map(|(name, generics, parameters, result, body)| {
                StatementKind::Function(Arc::new(Function {
                    name,
                    generics,
                    parameters,
                    result,
                    body,
                }))
            });

    let structure =
        group((name, generics.clone(), braced_list(parameter))).map(|(name, generics, fields)| {
            StatementKind::Struct(Box::new(Struct { name, generics, fields }))
        });

    let payload = parenthesised(commas(type_name())).or_not().map(Option::unwrap_or_default);
    let enumeration = group((name, generics, braced_list(name.then(payload)))).map(
        |(name, generics, variants)| {
            StatementKind::Enum(Box::new(Enum { name, generics, variants }))
        },
    );

    let alias = name.filter(|&word| sources.text(word) == "as").ignore_then(name).or_not();
    let import = name.separated_by(just(Token::Dot)).at_least(1).collect().then(alias).map(
        |(path, alias): (Vec<Span>, Option<Span>)| {
            StatementKind::Import(Import { name: alias.unwrap_or(path[path.len() - 1]), path })
        },
    );

    choice((
        just(Token::Fn).ignore_then(function),
        just(Token::Struct).ignore_then(structure),
        just(Token::Enum).ignore_then(enumeration),
        just(Token::Import).ignore_then(import),
    ))
    .boxed()
}
