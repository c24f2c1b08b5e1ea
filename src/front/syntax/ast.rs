//! The syntax tree. A name is just its span.
//!
//! Long runs of operators and of `else if` are lists, so the tree is only as deep as the text is
//! nested, which `layout` has limited.

use crate::ir::{Spec, named};
use crate::source::Span;

pub type Name = Span;

named! {
    Operator {
        Multiply = "*", Divide = "/", Remainder = "%", Add = "+", Subtract = "-",
        ShiftLeft = "<<", ShiftRight = ">>", ShiftRightUnsigned = ">>>",
        BitAnd = "&", BitXor = "^", BitOr = "|",
        Equal = "==", NotEqual = "!=", Less = "<", LessEqual = "<=", Greater = ">", GreaterEqual = ">=",
        And = "&&", Or = "||",
    }
}

impl Operator {
    /// Higher binds tighter.
    pub fn precedence(self) -> u8 {
        use Operator::*;
        match self {
            Multiply | Divide | Remainder => 8,
            Add | Subtract => 7,
            ShiftLeft | ShiftRight | ShiftRightUnsigned => 6,
            BitAnd => 5,
            BitXor => 4,
            BitOr => 3,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => 2,
            And => 1,
            Or => 0,
        }
    }

    pub fn is_comparison(self) -> bool {
        self.precedence() == Operator::Equal.precedence()
    }
}

named! {
    Prefix { Negate = "-", Not = "!", Complement = "~", }
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    /// Wide enough for `9223372036854775808`, which is valid after a minus sign.
    Int(i128),
    Float(f64),
    Bool(bool),
    Nil,
    String(String),
    Format(Vec<FormatPart>),
    Name,
    Prefix(Prefix, Box<Expression>),
    /// Operators to apply from left to right.
    Chain(Box<Expression>, Vec<Link>),
    /// Conditions with their values, and the value otherwise.
    If(Vec<(Expression, Expression)>, Box<Expression>),
    Call(Box<Expression>, Vec<Argument>),
    Field(Box<Expression>, Name),
    Index(Box<Expression>, Box<Expression>),
    Slice(Box<Expression>, Box<Range>),
    Array(Vec<Expression>),
    /// `[element; count]`
    Repeat(Box<Expression>, Box<Expression>),
    Map(Vec<(Expression, Expression)>),
    /// It has an error that is already reported.
    Invalid,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub operator: Operator,
    pub span: Span,
    pub operand: Expression,
}

#[derive(Clone, Debug)]
pub enum FormatPart {
    Text(String),
    Hole(Expression, Spec),
}

#[derive(Clone, Debug)]
pub struct Argument {
    pub label: Option<Name>,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct Range {
    pub start: Expression,
    pub end: Expression,
    pub is_inclusive: bool,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub kind: TypeNameKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeNameKind {
    Named,
    Array(Box<TypeName>),
    Map(Box<TypeName>, Box<TypeName>),
    Optional(Box<TypeName>),
    Function(Vec<TypeName>, Option<Box<TypeName>>),
}

pub type Block = Vec<Statement>;

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Let(Box<Binding>),
    Const(Box<Binding>),
    Expression(Expression),
    /// Places and their values.
    Assign(Vec<Expression>, Vec<Expression>),
    Update(Expression, Box<Link>),
    If(Vec<(Expression, Block)>, Option<Block>),
    While(Expression, Block),
    For(Box<For>),
    Break,
    Continue,
    Return(Option<Expression>),
    Function(std::sync::Arc<Function>),
    Struct(Name, Vec<Parameter>),
    /// It has an error that is already reported. It seems to declare this name.
    Invalid(Option<Name>),
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Name,
    pub annotation: Option<TypeName>,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct For {
    /// In `for i, x in …`, the `i`.
    pub key: Option<Name>,
    pub item: Name,
    pub over: Iterable,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Iterable {
    /// A range and its step.
    Range(Range, Option<Expression>),
    Collection(Expression),
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: TypeName,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub generics: Vec<Name>,
    pub parameters: Vec<Parameter>,
    pub result: Option<TypeName>,
    pub body: Block,
}

impl Binding {
    /// Its name, and its type if that is written.
    pub fn declaration(&self) -> Span {
        self.name.to(self.annotation.as_ref().map_or(self.name, |ty| ty.span))
    }
}
