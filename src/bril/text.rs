//! Reads Bril's text form.

use logos::Logos;

use super::operations::unsupported;
use super::syntax::{Code, ESCAPES, Function, Instruction, Literal, Name, Program};
use crate::ir::{Named, Pointee, Scalar, Type};
use crate::source::{Diagnostic, Sources, Span};

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"[\s\u{feff}]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
#[logos(subpattern name = r"[\p{XID_Start}_%][\p{XID_Continue}%.]*")]
#[rustfmt::skip]
enum Token {
    #[regex(r"(?&name)")] Name,
    #[regex(r"@(?&name)")] Function,
    #[regex(r"\.(?&name)")] Label,
    #[regex(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")] Number,
    #[regex(r"'[^\n]'|'\\[0abtnvfr]'")] Character,
    #[regex(r"[(){}<>:;,=]")] Mark,
    Invalid,
    End,
}

/// Whether the text form can spell this name.
pub fn is_name(text: &str) -> bool {
    let mut lexer = Token::lexer(text);
    lexer.next() == Some(Ok(Token::Name)) && lexer.slice() == text
}

#[derive(Clone, Copy)]
struct Lexeme<'a> {
    token: Token,
    text: &'a str,
    span: Span,
}

struct Parser<'a> {
    /// The lexemes that are left, the next one last.
    lexemes: Vec<Lexeme<'a>>,
    end: Lexeme<'a>,
}

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(sources: &Sources, file: Span) -> Parsed<Program> {
    let text = sources.text(file);
    let start = file.start as usize;
    let mut lexemes = Vec::new();
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span::new(start + range.start, start + range.end);
        lexemes.push(Lexeme { token: token.unwrap_or(Token::Invalid), text: &text[range], span });
    }
    let span = lexemes.last().map_or(file, |last| Span { start: last.span.end, ..last.span });
    lexemes.reverse();

    let mut parser = Parser { lexemes, end: Lexeme { token: Token::End, text: "", span } };
    let mut functions = Vec::new();
    while !parser.lexemes.is_empty() {
        functions.push(parser.function()?);
    }
    Ok(Program { functions })
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Lexeme<'a> {
        self.lexemes.last().copied().unwrap_or(self.end)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let Lexeme { token, text, span } = self.peek();
        let found = match token {
            Token::End => "the end of the file".to_owned(),
            _ if text.starts_with(['‘', '’', '“', '”']) => "a curly quote".to_owned(),
            _ => format!("`{}`", text.escape_debug()),
        };
        Diagnostic::new(span, format!("expected {wanted}, but found {found}"))
    }

    fn accept(&mut self, mark: &str) -> bool {
        self.lexemes.pop_if(|next| next.text == mark).is_some()
    }

    fn require(&mut self, mark: &str) -> Parsed<()> {
        if self.accept(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn name(&mut self, kind: Token, wanted: &str) -> Parsed<Name> {
        let Some(Lexeme { text, span, .. }) = self.lexemes.pop_if(|next| next.token == kind) else {
            return Err(self.expected(wanted));
        };
        let without_sigil = if kind == Token::Name { text } else { &text[1..] };
        Ok(Name { text: without_sigil.to_owned(), span })
    }

    fn function(&mut self) -> Parsed<Function> {
        if self.peek().text == "from" {
            return Err(unsupported("import", self.peek().span));
        }
        let name = self.name(Token::Function, "a function, such as `@main`")?;
        let parameters = if self.accept("(") { self.parameters()? } else { Vec::new() };
        let result = self.annotation()?;
        self.require("{")?;
        let mut code = Vec::new();
        while !self.accept("}") {
            if self.peek().token == Token::Label {
                code.push(Code::Label(self.name(Token::Label, "a label")?));
                self.require(":")?;
            } else {
                code.push(Code::Instruction(Box::new(self.instruction()?)));
            }
        }
        Ok(Function { name, parameters, result, code })
    }

    fn parameters(&mut self) -> Parsed<Vec<(Name, Type)>> {
        let mut parameters = Vec::new();
        while !self.accept(")") {
            let name = self.name(Token::Name, "a parameter or `)`")?;
            let Some(ty) = self.annotation()? else {
                return Err(self.expected("`:` and the parameter's type"));
            };
            parameters.push((name, ty));
            if self.peek().text != ")" {
                self.require(",")?;
            }
        }
        Ok(parameters)
    }

    fn annotation(&mut self) -> Parsed<Option<Type>> {
        if !self.accept(":") {
            return Ok(None);
        }
        let start = self.peek().span;
        let mut depth = 0;
        while self.accept("ptr") {
            self.require("<")?;
            depth += 1;
        }
        let scalar = self.name(Token::Name, "a type")?;
        for _ in 0..depth {
            self.require(">")?;
        }
        named_type(&scalar.text, depth, start.to(scalar.span)).map(Some)
    }

    fn instruction(&mut self) -> Parsed<Instruction> {
        let first = self.name(Token::Name, "an instruction, a label or `}`")?;
        let mut instruction =
            Instruction { span: first.span, ty: self.annotation()?, ..Instruction::default() };
        // Only what follows the first name tells a destination from an operation.
        if instruction.ty.is_some() || self.peek().text == "=" {
            self.require("=")?;
            instruction.destination = Some(first);
            instruction.operation = self.name(Token::Name, "an operation")?;
        } else {
            instruction.operation = first;
        }
        if instruction.operation.text == "const" {
            instruction.value = Some(self.literal()?);
        }
        loop {
            let token = self.peek().token;
            let names = match token {
                Token::Name => &mut instruction.arguments,
                Token::Function => &mut instruction.functions,
                Token::Label => &mut instruction.labels,
                _ => break,
            };
            names.push(self.name(token, "an operand")?);
        }
        instruction.span = instruction.span.to(self.peek().span);
        self.require(";")?;
        Ok(instruction)
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let Lexeme { token, text, .. } = self.peek();
        let literal = match token {
            Token::Number => Literal::number(text),
            Token::Character => character(text).map(Literal::Char),
            _ => text.parse().ok().map(Literal::Bool),
        };
        let Some(literal) = literal else {
            return Err(self.expected("a number, a character, `true` or `false`"));
        };
        self.lexemes.pop();
        Ok(literal)
    }
}

fn character(quoted: &str) -> Option<char> {
    match quoted.chars().collect::<Vec<_>>()[..] {
        [_, '\\', letter, _] => {
            ESCAPES.iter().find(|(known, _)| *known == letter).map(|&(_, meaning)| meaning)
        }
        [_, plain, _] => Some(plain),
        _ => None,
    }
}

/// The type that is `depth` pointers away from a named one.
pub fn named_type(name: &str, depth: usize, span: Span) -> Parsed<Type> {
    let scalar = Scalar::from_name(name).ok_or_else(|| match name {
        "any" => unsupported("dynamic", span),
        _ => Diagnostic::new(span, format!("unknown type `{name}`"))
            .help("the types are `int`, `bool`, `float`, `char` and `ptr<…>`"),
    })?;
    let too_deep =
        |_| Diagnostic::new(span, format!("this is past the limit of {} nested pointers", u8::MAX));
    Ok(Pointee { scalar, depth: depth.try_into().map_err(too_deep)? }.ty())
}
