//! The grammar of expressions. No two alternatives share more than a token or two, so the parser
//! takes linear time.

use chumsky::input::{Emitter, InputRef};
use chumsky::prelude::*;

use super::ast::{
    Argument, Block, Expression, ExpressionKind, FormatPart, Link, Name, Operator, Prefix, Slice,
};
use super::errors::Unexpected;
use super::token::Token;
use super::{Extra, Rule, Tokens, blocks, literals};
use crate::source::{Diagnostic, Sources, Span};

pub fn spanned<'a>(token: Token) -> impl Parser<'a, Tokens<'a>, Span, Extra> + Copy {
    just(token).to_span()
}

/// Items parted by commas, with one more allowed at the end.
pub fn commas<'a, T>(
    item: impl Parser<'a, Tokens<'a>, T, Extra> + Clone,
) -> impl Parser<'a, Tokens<'a>, Vec<T>, Extra> + Clone {
    item.separated_by(just(Token::Comma)).allow_trailing().collect()
}

pub fn parenthesised<'a, T>(
    inner: impl Parser<'a, Tokens<'a>, T, Extra> + Clone,
) -> impl Parser<'a, Tokens<'a>, T, Extra> + Clone {
    inner.delimited_by(just(Token::OpenParenthesis), just(Token::CloseParenthesis))
}

pub fn expression<'a>(sources: &'a Sources, block: Rule<'a, Block>) -> Rule<'a, Expression> {
    recursive(|expression| {
        let expression: Rule<'a, Expression> = expression.boxed();
        let prefix = select! {
            Token::Operator(Operator::Subtract) = extra => (Prefix::Negate, extra.span()),
            Token::Not = extra => (Prefix::Not, extra.span()),
            Token::Tilde = extra => (Prefix::Complement, extra.span()),
        };
        let atom = atom(sources, expression.clone(), block);
        let operand = prefix.repeated().foldr(postfixed(atom, expression), apply_prefix);
        let operand = lone_word(sources).or(operand.boxed()).labelled("an expression");
        let operator = select! {
            Token::Operator(operator) = extra => (operator, extra.span()),
            Token::In = extra => (Operator::In, extra.span()),
        };
        let link = operator.then(operand.clone());
        let link = link.map(|((operator, span), operand)| Link { operator, span, operand });
        operand.then(link.repeated().collect::<Vec<_>>()).validate(|(first, links), _, errors| {
            group(first, &mut links.into_iter().peekable(), 0, errors)
        })
    })
    .boxed()
}

/// A name or an int with no call, index or field after it. Most operands are that, and taking them
/// in one step spares all the alternatives that a full operand would try.
fn lone_word<'a>(sources: &'a Sources) -> impl Parser<'a, Tokens<'a>, Expression, Extra> + Copy {
    custom(|input: &mut InputRef<'a, '_, Tokens<'a>, Extra>| {
        let start = input.cursor();
        let (token, span) = (input.next(), input.span_since(&start));
        let kind = match (token, input.peek()) {
            (_, Some(Token::OpenParenthesis | Token::OpenBracket | Token::Dot)) => None,
            (Some(Token::Name), _) => Some(ExpressionKind::Name),
            (Some(Token::Int), _) => sources
                .text(span)
                .parse::<u32>()
                .ok()
                .map(|number| ExpressionKind::Int(number.into())),
            _ => None,
        };
        kind.map(|kind| Expression { kind, span })
            .ok_or(Unexpected::Token { span, expected: [None; 3] })
    })
}

fn apply_prefix((prefix, span): (Prefix, Span), operand: Expression) -> Expression {
    let span = span.to(operand.span);
    let kind = match (prefix, &operand.kind) {
        (Prefix::Negate, &ExpressionKind::Int(number)) if number >= 0 => {
            ExpressionKind::Int(-number)
        }
        _ => ExpressionKind::Prefix(prefix, Box::new(operand)),
    };
    Expression { kind, span }
}

/// Precedence climbing over a flat run of operators.
fn group(
    mut first: Expression,
    links: &mut std::iter::Peekable<std::vec::IntoIter<Link>>,
    loosest: u8,
    errors: &mut Emitter<Unexpected>,
) -> Expression {
    let mut chain: Vec<Link> = Vec::new();
    while let Some(mut link) = links.next_if(|link| link.operator.precedence() >= loosest) {
        link.operand = group(link.operand, links, link.operator.precedence() + 1, errors);
        if link.operator.is_comparison()
            && chain.last().is_some_and(|last| last.operator.is_comparison())
        {
            let mut help = "join two of them with `&&`";
            if let [only] = &mut chain[..]
                && (only.operator, link.operator) == (Operator::Less, Operator::Greater)
            {
                help = "type arguments are inferred: leave them out, or give the variable a type";
                (first.kind, only.operand.kind) =
                    (ExpressionKind::Invalid, ExpressionKind::Invalid);
            }
            errors.emit(Diagnostic::new(link.span, "comparisons do not chain").help(help).into());
            link.operand.kind = ExpressionKind::Invalid;
        }
        // Most chains have one link, and a vector would start with room for four.
        chain.reserve_exact(chain.is_empty().into());
        chain.push(link);
    }
    let Some(last) = chain.last() else { return first };
    Expression {
        span: first.span.to(last.operand.span),
        kind: ExpressionKind::Chain(Box::new(first), chain),
    }
}

enum Postfix {
    Call(Vec<Argument>),
    Index(Expression),
    Slice(Box<Slice>),
    Field(Name),
}

fn postfixed<'a>(
    atom: Rule<'a, Expression>,
    expression: Rule<'a, Expression>,
) -> impl Parser<'a, Tokens<'a>, Expression, Extra> + Clone {
    let label = spanned(Token::Name)
        .then_ignore(select! { Token::Colon => () })
        .or_not()
        .labelled("an expression");
    let argument = label.then(expression.clone()).map(|(label, value)| Argument { label, value });
    let slice_end = select! { Token::Range => false, Token::InclusiveRange => true }
        .then(expression.clone().or_not());
    let slice = |start, (is_inclusive, end): (bool, Option<Expression>)| {
        let is_inclusive = is_inclusive && end.is_some();
        Postfix::Slice(Box::new(Slice { start, end, is_inclusive }))
    };
    let index = expression.then(slice_end.clone().or_not()).map(move |(start, end)| match end {
        Some(end) => slice(Some(start), end),
        None => Postfix::Index(start),
    });
    let index = index.or(slice_end.map(move |end| slice(None, end)));
    let field = select! { Token::Name | Token::Int = extra => extra.span() }.labelled("a name");
    let postfix = choice((
        select! { Token::OpenParenthesis => () }
            .ignore_then(commas(argument))
            .then_ignore(just(Token::CloseParenthesis))
            .map(Postfix::Call),
        select! { Token::OpenBracket => () }
            .ignore_then(index)
            .then_ignore(just(Token::CloseBracket)),
        just(Token::Dot).ignore_then(field).map(Postfix::Field),
    ));
    atom.foldl_with(postfix.repeated(), |base, postfix, extra| {
        let base = Box::new(base);
        let kind = match postfix {
            Postfix::Call(arguments) => ExpressionKind::Call(base, arguments),
            Postfix::Field(name) => ExpressionKind::Field(base, name),
            Postfix::Index(index) => ExpressionKind::Index(base, Box::new(index)),
            Postfix::Slice(slice) => ExpressionKind::Slice(base, slice),
        };
        Expression { kind, span: extra.span() }
    })
}

/// Reports the error of a literal, and goes on without its value.
pub fn reported<T>(outcome: Result<T, Diagnostic>, errors: &mut Emitter<Unexpected>) -> Option<T> {
    outcome.map_err(|error| errors.emit(error.into())).ok()
}

fn atom<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
    block: Rule<'a, Block>,
) -> Rule<'a, Expression> {
    use ExpressionKind as Kind;
    let simple = select! {
        Token::Name => Ok(Kind::Name),
        Token::Int = extra => literals::int(sources.text(extra.span()), extra.span()).map(Kind::Int),
        Token::Float = extra => literals::float(sources.text(extra.span()), extra.span()).map(Kind::Float),
        Token::Character = extra => literals::character(sources.text(extra.span()), extra.span()).map(Kind::Int),
        Token::String = extra => literals::string(sources.text(extra.span()), extra.span()).map(Kind::String),
        Token::True => Ok(Kind::Bool(true)),
        Token::False => Ok(Kind::Bool(false)),
        Token::Nil => Ok(Kind::Nil),
        Token::Invalid => Ok(Kind::Invalid),
    };
    let simple = simple.validate(|kind, _, errors| reported(kind, errors).unwrap_or(Kind::Invalid));
    let located = |kind, extra: &mut chumsky::input::MapExtra<'a, '_, Tokens<'a>, Extra>| {
        Expression { kind, span: extra.span() }
    };
    let compound = choice((
        collection(expression.clone()),
        formatted(sources, expression.clone()),
        blocks::expression(sources, expression.clone(), block),
    ));
    let parts = expression.separated_by(just(Token::Comma)).at_least(1).allow_trailing().collect();
    let grouped = parenthesised(parts).map_with(|parts: Vec<Expression>, extra| {
        match <[Expression; 1]>::try_from(parts) {
            // A name keeps its own span, since that is its text.
            Ok([name @ Expression { kind: Kind::Name, .. }]) => name,
            Ok([only]) => Expression { kind: only.kind, span: extra.span() },
            Err(parts) => Expression { kind: Kind::Tuple(parts), span: extra.span() },
        }
    });
    choice((simple.map_with(located), grouped, compound.map_with(located))).boxed()
}

/// `[a, b]`, `[element; count]`, `[key: value]` and their empty forms.
fn collection<'a>(expression: Rule<'a, Expression>) -> Rule<'a, ExpressionKind> {
    enum Rest {
        Count(Expression),
        Entries(Expression, Vec<(Expression, Expression)>),
        Elements(Vec<Expression>),
    }
    let entry = expression.clone().then_ignore(just(Token::Colon)).then(expression.clone());
    let more_entries =
        just(Token::Comma).ignore_then(commas(entry)).or_not().map(Option::unwrap_or_default);
    let rest = choice((
        just(Token::Semicolon).ignore_then(expression.clone()).map(Rest::Count),
        select! { Token::Colon => () }
            .ignore_then(expression.clone())
            .then(more_entries)
            .map(|(value, more)| Rest::Entries(value, more)),
        just(Token::Comma)
            .ignore_then(commas(expression.clone()))
            .or_not()
            .map(|more| Rest::Elements(more.unwrap_or_default())),
    ));
    let filled = expression.then(rest).map(|(first, rest)| match rest {
        Rest::Count(count) => ExpressionKind::Repeat(Box::new(first), Box::new(count)),
        Rest::Entries(value, more) => {
            ExpressionKind::Map([(first, value)].into_iter().chain(more).collect())
        }
        Rest::Elements(more) => ExpressionKind::Array([first].into_iter().chain(more).collect()),
    });
    let content = filled.or(select! { Token::Colon => ExpressionKind::Map(Vec::new()) }).or_not();
    let content = content.map(|kind| kind.unwrap_or(ExpressionKind::Array(Vec::new())));
    content.delimited_by(just(Token::OpenBracket), just(Token::CloseBracket)).boxed()
}

fn formatted<'a>(
    sources: &'a Sources,
    expression: Rule<'a, Expression>,
) -> Rule<'a, ExpressionKind> {
    let text = spanned(Token::FormatText).validate(|span, _, errors| {
        reported(literals::format_text(sources.text(span), span), errors)
    });
    let number = expression.clone().delimited_by(just(Token::HoleStart), just(Token::HoleEnd));
    let spec = spanned(Token::HoleSpec)
        .then(number.then(spanned(Token::HoleSpec)).repeated().collect())
        .validate(|(start, rest), _, errors| {
            reported(literals::format_spec(sources, start, rest), errors)
        });
    let hole =
        expression.then(spec.or_not()).delimited_by(just(Token::HoleStart), just(Token::HoleEnd));
    let part = choice((
        text.map(|text| FormatPart::Text(text.unwrap_or_default())),
        hole.map(|(value, spec)| FormatPart::Hole(value, spec.flatten().unwrap_or_default())),
    ));
    part.repeated()
        .collect()
        .delimited_by(just(Token::FormatStart), just(Token::FormatEnd))
        .map(ExpressionKind::Format)
        .boxed()
}
