//! The grammar of types. It is written by hand because one token, such as `>>`, can close
//! several lists of type arguments.

use chumsky::input::InputRef;
use chumsky::prelude::*;

use super::ast::{Operator, TypeName, TypeNameKind};
use super::errors::Unexpected;
use super::token::Token;
use super::{Extra, Tokens, layout};
use crate::limits;
use crate::source::Span;

pub fn type_name<'a>() -> impl Parser<'a, Tokens<'a>, TypeName, Extra> + Copy {
    custom(|input: &mut InputRef<'a, '_, Tokens<'a>, Extra>| {
        let mut parser = TypeParser { input, last: Span::default(), closers: 0, depth: 0 };
        let ty = parser.ty()?;
        if parser.closers > 0 {
            return Err(Unexpected::Token { span: parser.last, expected: [None; 3] });
        }
        Ok(ty)
    })
}

struct TypeParser<'i, 'a: 'p, 'p> {
    input: &'i mut InputRef<'a, 'p, Tokens<'a>, Extra>,
    /// The token that was last taken, and how many of its `>`s have yet to close a list.
    last: Span,
    closers: u32,
    depth: usize,
}

impl TypeParser<'_, '_, '_> {
    fn next(&mut self) -> Option<Token> {
        let start = self.input.cursor();
        let token = self.input.next();
        self.last = self.input.span_since(&start);
        token
    }

    /// Takes the next token if it is this one.
    fn takes(&mut self, token: Token) -> bool {
        self.closers == 0 && self.input.peek() == Some(token) && self.next().is_some()
    }

    fn expected<T>(&self, what: Option<&'static str>) -> Result<T, Unexpected> {
        Err(Unexpected::Token { span: self.last, expected: [what, None, None] })
    }

    fn expect(&mut self, token: Token) -> Result<Span, Unexpected> {
        if self.closers == 0 && self.next() == Some(token) {
            return Ok(self.last);
        }
        self.expected(token.description())
    }

    fn ty(&mut self) -> Result<TypeName, Unexpected> {
        let (first, start) = (self.next(), self.last);
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(layout::too_deep(start).into());
        }
        let kind = match first {
            Some(Token::Name) => self.named()?,
            Some(Token::OpenBracket) => self.collection()?,
            Some(Token::Fn) => self.function()?,
            Some(Token::OpenParenthesis) => match <[TypeName; 1]>::try_from(self.list()?) {
                Ok([only]) => only.kind,
                Err(parts) if parts.is_empty() => return self.expected(Some("a type")),
                Err(parts) => TypeNameKind::Tuple(parts),
            },
            _ => return self.expected(Some("a type")),
        };
        self.depth -= 1;
        let ty = TypeName { kind, span: Span { end: self.last.end - self.closers, ..start } };
        if self.takes(Token::Question) || self.takes(Token::Operator(Operator::Coalesce)) {
            let span = start.to(self.last);
            return Ok(TypeName { kind: TypeNameKind::Optional(Box::new(ty)), span });
        }
        Ok(ty)
    }

    fn named(&mut self) -> Result<TypeNameKind, Unexpected> {
        let (mut module, mut name, mut arguments) = (None, self.last, Vec::new());
        if self.takes(Token::Dot) {
            (module, name) = (Some(name), self.expect(Token::Name)?);
        }
        if self.takes(Token::Operator(Operator::Less)) {
            arguments.push(self.ty()?);
            while self.takes(Token::Comma) {
                arguments.push(self.ty()?);
            }
            self.close_arguments()?;
        }
        Ok(TypeNameKind::Named { module, name, arguments })
    }

    fn close_arguments(&mut self) -> Result<(), Unexpected> {
        if self.closers == 0 {
            self.closers = match self.next() {
                Some(Token::Operator(Operator::Greater)) => 1,
                Some(Token::Operator(Operator::ShiftRight)) => 2,
                Some(Token::Operator(Operator::ShiftRightUnsigned)) => 3,
                _ => return self.expected(Some("`>`")),
            };
        }
        self.closers -= 1;
        Ok(())
    }

    fn collection(&mut self) -> Result<TypeNameKind, Unexpected> {
        let first = Box::new(self.ty()?);
        let kind = if self.takes(Token::Colon) {
            TypeNameKind::Map(first, Box::new(self.ty()?))
        } else {
            TypeNameKind::Array(first)
        };
        self.expect(Token::CloseBracket)?;
        Ok(kind)
    }

    fn function(&mut self) -> Result<TypeNameKind, Unexpected> {
        self.expect(Token::OpenParenthesis)?;
        let parameters = self.list()?;
        let result = if self.takes(Token::Arrow) { Some(Box::new(self.ty()?)) } else { None };
        Ok(TypeNameKind::Function(parameters, result))
    }

    /// Types up to a closing round bracket.
    fn list(&mut self) -> Result<Vec<TypeName>, Unexpected> {
        let mut types = Vec::new();
        while !self.takes(Token::CloseParenthesis) {
            types.push(self.ty()?);
            if !self.takes(Token::Comma) {
                self.expect(Token::CloseParenthesis)?;
                break;
            }
        }
        Ok(types)
    }
}
