//! The syntax tree. A name is just its span.
//!
//! Long runs of operators and of `else if` are lists, so the tree is only as deep as the text is
//! nested, which `layout` has limited.

use std::sync::Arc;

use crate::ir::{Spec, named};
use crate::source::Span;

pub type Name = Span;

named! {
    Operator {
        Multiply = "*", Divide = "/", Remainder = "%", Add = "+", Subtract = "-",
        ShiftLeft = "<<", ShiftRight = ">>", ShiftRightUnsigned = ">>>",
        BitAnd = "&", BitXor = "^", BitOr = "|", Coalesce = "??",
        Equal = "==", NotEqual = "!=", Less = "<", LessEqual = "<=", Greater = ">", GreaterEqual = ">=",
        In = "in",
        And = "&&", Or = "||",
    }
}

impl Operator {
    /// Higher binds tighter.
    pub fn precedence(self) -> u8 {
        use Operator::*;
        match self {
            Multiply | Divide | Remainder => 9,
            Add | Subtract => 8,
            ShiftLeft | ShiftRight | ShiftRightUnsigned => 7,
            BitAnd => 6,
            BitXor => 5,
            BitOr => 4,
            Coalesce => 3,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual | In => 2,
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
    /// Conditions with their blocks, and the block after the last `else`.
    If(Vec<(Expression, Block)>, Option<Block>),
    Match(Box<Expression>, Vec<Arm>),
    Try(Box<Try>),
    Closure(Box<Closure>),
    Tuple(Vec<Expression>),
    Call(Box<Expression>, Vec<Argument>),
    /// The name of a tuple's part is its number.
    Field(Box<Expression>, Name),
    Index(Box<Expression>, Box<Expression>),
    Slice(Box<Expression>, Box<Slice>),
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
    Hole(Expression, FormatSpec),
}

#[derive(Clone, Debug, Default)]
pub struct FormatSpec {
    /// It has a 1 in place of each number that is computed.
    pub fixed: Spec,
    pub width: Option<Box<Expression>>,
    pub decimals: Option<Box<Expression>>,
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
pub struct Slice {
    pub start: Option<Expression>,
    pub end: Option<Expression>,
    pub is_inclusive: bool,
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expression>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Try {
    pub body: Block,
    pub message: Option<Name>,
    pub handler: Block,
}

#[derive(Clone, Debug)]
pub struct Closure {
    pub parameters: Vec<(Pattern, Option<TypeName>)>,
    pub result: Option<TypeName>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Name,
    /// The least and the greatest int that fit.
    Ints(i64, i64),
    Bool(bool),
    String(String),
    Nil,
    Tuple(Vec<Pattern>),
    /// The names of its module, if any, its enum and itself, and then its payload.
    Variant(Vec<Name>, Vec<Pattern>),
    Alternatives(Vec<Pattern>),
    /// It has an error that is already reported.
    Invalid,
}

#[derive(Clone, Debug)]
pub struct TypeName {
    pub kind: TypeNameKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeNameKind {
    Named { module: Option<Name>, name: Name, arguments: Vec<TypeName> },
    Array(Box<TypeName>),
    Map(Box<TypeName>, Box<TypeName>),
    Optional(Box<TypeName>),
    Tuple(Vec<TypeName>),
    Function(Vec<TypeName>, Option<Box<TypeName>>),
}

/// Statements in braces, or the one statement that an arm or a closure has without them.
#[derive(Clone, Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub span: Span,
}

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
    /// Places and their values, or one tuple for them all.
    Assign(Vec<Expression>, Vec<Expression>),
    Update(Expression, Box<Link>),
    While(Expression, Block),
    For(Box<For>),
    Break,
    Continue,
    Return(Option<Expression>),
    Function(Arc<Function>),
    Struct(Box<Struct>),
    Enum(Box<Enum>),
    Import(Import),
    /// It has an error that is already reported. It seems to declare this name.
    Invalid(Option<Name>),
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub annotation: Option<TypeName>,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct For {
    /// In `for i, x in …`, the `i`.
    pub key: Option<Pattern>,
    pub item: Pattern,
    pub over: Iterable,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub enum Iterable {
    /// A range and its step.
    Range(Range, Option<Expression>),
    Collection(Expression),
}

/// A function's parameter, or a struct's field.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: Name,
    pub ty: TypeName,
    pub default: Option<Expression>,
}

#[derive(Debug)]
pub struct Function {
    pub name: Name,
    pub generics: Vec<Name>,
    pub parameters: Vec<Parameter>,
    pub result: Option<TypeName>,
    pub body: Block,
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: Name,
    pub generics: Vec<Name>,
    pub fields: Vec<Parameter>,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub name: Name,
    pub generics: Vec<Name>,
    /// Each with the types of its payload.
    pub variants: Vec<(Name, Vec<TypeName>)>,
}

#[derive(Clone, Debug)]
pub struct Import {
    /// The folders, and then the file.
    pub path: Vec<Name>,
    /// What follows `as`, or else the last of the path.
    pub name: Name,
}

impl Binding {
    /// Its pattern, and its type if that is written.
    pub fn declaration(&self) -> Span {
        self.pattern.span.to(self.annotation.as_ref().map_or(self.pattern.span, |ty| ty.span))
    }
}

impl Parameter {
    /// All of it, with its default.
    pub fn whole(&self) -> Span {
        self.name.to(self.default.as_ref().map_or(self.ty.span, |default| default.span))
    }

    /// Its name and its type.
    pub fn span(&self) -> Span {
        self.name.to(self.ty.span)
    }
}

impl Pattern {
    /// The names that it binds, in order.
    pub fn names(&self) -> Vec<Name> {
        match &self.kind {
            PatternKind::Name => vec![self.span],
            PatternKind::Tuple(parts) | PatternKind::Variant(_, parts) => {
                parts.iter().flat_map(Pattern::names).collect()
            }
            PatternKind::Alternatives(alternatives) => alternatives[0].names(),
            _ => Vec::new(),
        }
    }
}

impl Block {
    /// The expression that gives its value, if it ends in one.
    pub fn last_expression(&self) -> Option<&Expression> {
        match &self.statements.last()?.kind {
            StatementKind::Expression(expression) => Some(expression),
            _ => None,
        }
    }
}
