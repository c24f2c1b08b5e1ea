//! Reads Bril's text form.

use logos::Logos;

use super::operations::unsupported;
use super::syntax::{Code, ESCAPES, Function, Instruction, Literal, Program, Word};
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

struct Parser<'a> {
    sources: &'a Sources,
    /// The tokens that are left, the next one last.
    tokens: Vec<(Token, Span)>,
    end: Span,
}

type Parsed<T> = Result<T, Diagnostic>;

pub fn parse(sources: &Sources, file: Span) -> Parsed<Program> {
    let start = file.start as usize;
    let lexer = Token::lexer(sources.text(file)).spanned();
    let mut tokens: Vec<_> = lexer
        .map(|(token, at)| {
            (token.unwrap_or(Token::Invalid), Span::new(start + at.start, start + at.end))
        })
        .collect();
    let end = tokens.last().map_or(file, |last| Span { start: last.1.end, ..last.1 });
    tokens.reverse();
    let (mut parser, mut functions) = (Parser { sources, tokens, end }, Vec::new());
    while !parser.tokens.is_empty() {
        functions.push(parser.function()?);
    }
    Ok(Program { functions })
}

impl<'a> Parser<'a> {
    fn peek(&self) -> (Token, &'a str, Span) {
        let (token, span) = self.tokens.last().copied().unwrap_or((Token::End, self.end));
        (token, self.sources.text(span), span)
    }

    fn expected(&self, wanted: &str) -> Diagnostic {
        let (token, text, span) = self.peek();
        let found = match token {
            Token::End => "the end of the file".to_owned(),
            _ if text.starts_with(['‘', '’', '“', '”']) => "a curly quote".to_owned(),
            _ => format!("`{}`", text.escape_debug()),
        };
        Diagnostic::new(span, format!("expected {wanted}, but found {found}"))
    }

    fn accept(&mut self, mark: &str) -> bool {
        self.peek().1 == mark && self.tokens.pop().is_some()
    }

    fn require(&mut self, mark: &str) -> Parsed<()> {
        if self.accept(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn word(&mut self, kind: Token, wanted: &str) -> Parsed<Word> {
        let (token, text, span) = self.peek();
        if token != kind {
            return Err(self.expected(wanted));
        }
        self.tokens.pop();
        Ok(Word { text: text[usize::from(kind != Token::Name)..].to_owned(), span })
    }

    fn function(&mut self) -> Parsed<Function> {
        if let (_, "from", span) = self.peek() {
            return Err(unsupported("import", span));
        }
        let (name, mut parameters) =
            (self.word(Token::Function, "a function, such as `@main`")?, Vec::new());
        if self.accept("(") {
            while !self.accept(")") {
                let name = self.word(Token::Name, "a parameter or `)`")?;
                parameters.push((
                    name,
                    self.annotation()?
                        .ok_or_else(|| self.expected("`:` and the parameter's type"))?,
                ));
                if self.peek().1 != ")" {
                    self.require(",")?;
                }
            }
        }
        let (result, mut code) = (self.annotation()?, Vec::new());
        self.require("{")?;
        while !self.accept("}") {
            code.push(match self.peek().0 {
                Token::Label => Code::Label(
                    self.word(Token::Label, "a label")
                        .and_then(|label| self.require(":").map(|()| label))?,
                ),
                _ => Code::Instruction(Box::new(self.instruction()?)),
            });
        }
        Ok(Function { name, parameters, result, code })
    }

    fn annotation(&mut self) -> Parsed<Option<Type>> {
        if !self.accept(":") {
            return Ok(None);
        }
        let (start, mut depth) = (self.peek().2, 0);
        while self.accept("ptr") {
            self.require("<")?;
            depth += 1;
        }
        let scalar = self.word(Token::Name, "a type")?;
        (0..depth).try_for_each(|_| self.require(">"))?;
        named_type(&scalar.text, depth, start.to(scalar.span)).map(Some)
    }

    fn instruction(&mut self) -> Parsed<Instruction> {
        let first = self.word(Token::Name, "an instruction, a label or `}`")?;
        let mut instruction =
            Instruction { span: first.span, ty: self.annotation()?, ..Instruction::default() };
        if instruction.ty.is_some() || self.peek().1 == "=" {
            self.require("=")?;
            (instruction.destination, instruction.operation) =
                (Some(first), self.word(Token::Name, "an operation")?);
        } else {
            instruction.operation = first;
        }
        if instruction.operation.text == "const" {
            instruction.value = Some(self.literal()?);
        }
        loop {
            let (token, _, span) = self.peek();
            let words = match token {
                Token::Name => &mut instruction.arguments,
                Token::Function => &mut instruction.functions,
                Token::Label => &mut instruction.labels,
                _ => {
                    return self
                        .require(";")
                        .map(|()| Instruction { span: instruction.span.to(span), ..instruction });
                }
            };
            words.push(self.word(token, "an operand")?);
        }
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let literal = match self.peek() {
            (Token::Number, text, _) => Literal::number(text),
            (Token::Character, text, _) => match text.chars().collect::<Vec<_>>()[..] {
                [_, '\\', letter, _] => ESCAPES
                    .iter()
                    .find(|escape| escape.0 == letter)
                    .map(|escape| Literal::Char(escape.1)),
                ref plain => Some(Literal::Char(plain[1])),
            },
            (_, text, _) => text.parse().ok().map(Literal::Bool),
        };
        literal
            .inspect(|_| _ = self.tokens.pop())
            .ok_or_else(|| self.expected("a number, a character, `true` or `false`"))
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
