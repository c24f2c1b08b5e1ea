//! A Bril program as both of its forms hold it. It displays as the text form.

use std::fmt;

use crate::ir::Type;
use crate::ir::print::list;
use crate::source::Span;

pub struct Program {
    pub functions: Vec<Function>,
}

pub struct Function {
    pub name: Name,
    pub parameters: Vec<(Name, Type)>,
    pub result: Option<Type>,
    pub code: Vec<Code>,
}

/// A name without its `@` or `.`.
#[derive(Clone, Default)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub enum Code {
    Label(Name),
    Instruction(Box<Instruction>),
}

#[derive(Default)]
pub struct Instruction {
    pub span: Span,
    pub operation: Name,
    pub destination: Option<Name>,
    pub ty: Option<Type>,
    pub arguments: Vec<Name>,
    pub functions: Vec<Name>,
    pub labels: Vec<Name>,
    pub value: Option<Literal>,
}

#[derive(Clone, Copy)]
pub enum Literal {
    Int(i64),
    /// `-0`: as an int it is 0, and as a float it keeps its sign.
    MinusZero,
    Float(f64),
    Bool(bool),
    Char(char),
}

/// The letters that may follow a backslash in a character, and what each stands for.
pub const ESCAPES: [(char, char); 8] = [
    ('0', '\0'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('t', '\t'),
    ('n', '\n'),
    ('v', '\x0b'),
    ('f', '\x0c'),
    ('r', '\r'),
];

impl Literal {
    /// Reads a number, which is a float unless it is written as an int and fits one.
    pub fn number(text: &str) -> Option<Self> {
        match text.parse() {
            Ok(0) if text.starts_with('-') => Some(Literal::MinusZero),
            Ok(number) => Some(Literal::Int(number)),
            Err(_) => text.parse().ok().map(Literal::Float),
        }
    }

    /// Its type, unless it could be an int or a float.
    pub fn ty(self) -> Option<Type> {
        match self {
            Literal::Int(_) | Literal::MinusZero => None,
            Literal::Float(_) => Some(Type::Float),
            Literal::Bool(_) => Some(Type::Bool),
            Literal::Char(_) => Some(Type::Char),
        }
    }

    /// Its bits as a value of a type, if it can be one.
    pub fn bits(self, ty: Type) -> Option<u64> {
        Some(match (self, ty) {
            (Literal::Int(number), Type::Int) => number as u64,
            (Literal::Int(number), Type::Float) => (number as f64).to_bits(),
            (Literal::MinusZero, Type::Int) => 0,
            (Literal::MinusZero, Type::Float) => (-0.0_f64).to_bits(),
            (Literal::Float(number), Type::Float) => number.to_bits(),
            (Literal::Float(number), Type::Int)
                if number.fract() == 0.0 && number.abs() < i64::MAX as f64 =>
            {
                number as i64 as u64
            }
            (Literal::Bool(truth), Type::Bool) => truth.into(),
            (Literal::Char(character), Type::Char) => character.into(),
            _ => return None,
        })
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self { text, span: Span::default() }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for Function { name, parameters, result, code } in &self.functions {
            write!(out, "@{}", name.text)?;
            if !parameters.is_empty() {
                write!(out, "({})", list(parameters, |(name, ty)| format!("{}: {ty}", name.text)))?;
            }
            writeln!(out, "{} {{", annotation(*result))?;
            for line in code {
                match line {
                    Code::Label(label) => writeln!(out, ".{}:", label.text)?,
                    Code::Instruction(instruction) => writeln!(out, "  {instruction};")?,
                }
            }
            writeln!(out, "}}")?;
        }
        Ok(())
    }
}

fn annotation(ty: Option<Type>) -> String {
    ty.map_or(String::new(), |ty| format!(": {ty}"))
}

impl fmt::Display for Instruction {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(destination) = &self.destination {
            write!(out, "{}{} = ", destination.text, annotation(self.ty))?;
        }
        out.write_str(&self.operation.text)?;
        for (mark, names) in [("@", &self.functions), ("", &self.arguments), (".", &self.labels)] {
            for name in names {
                write!(out, " {mark}{}", name.text)?;
            }
        }
        if let Some(value) = self.value {
            write!(out, " {value}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Literal::Int(number) => write!(out, "{number}"),
            Literal::MinusZero => write!(out, "-0"),
            Literal::Float(number) => write!(out, "{number:?}"),
            Literal::Bool(truth) => write!(out, "{truth}"),
            Literal::Char(character) => match ESCAPES.iter().find(|escape| escape.1 == character) {
                Some((letter, _)) => write!(out, "'\\{letter}'"),
                None => write!(out, "'{character}'"),
            },
        }
    }
}
