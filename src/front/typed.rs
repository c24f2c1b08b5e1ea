//! The checked program: every name resolved, every expression with its shape, and every hidden
//! step, such as a check for nil, spelt out.

use cranelift_entity::PrimaryMap;

use super::declarations::Global;
use crate::ir::{Binary, FunctionId, HostId, Routine, Sink, Spec, Unary, handle};
use crate::source::Span;
use crate::types::TypeId;

handle!(Local, "local");

/// A function, or the top level of a unit.
pub struct Body {
    pub id: FunctionId,
    /// The parameters come first.
    pub locals: PrimaryMap<Local, (String, TypeId)>,
    pub parameter_count: usize,
    pub result: TypeId,
    pub statements: Vec<Statement>,
    /// The functions that it calls or takes as values, and where.
    pub mentions: Vec<(FunctionId, Span)>,
    pub echoed: Option<TypeId>,
}

#[derive(Clone)]
pub enum Constant {
    Scalar(TypeId, u64),
    String(String),
}

pub struct Expression {
    pub kind: Kind,
    pub shape: TypeId,
    pub span: Span,
}

pub enum Kind {
    /// An integer as it was written, which may still become a float.
    IntLiteral(i64),
    Bits(u64),
    String(String),
    Function(FunctionId),
    Read(Place),
    /// A `T?` that is used as a `T`.
    Unwrap(Box<Expression>),
    Unary(Unary, Box<Expression>),
    Chain(Box<Expression>, Vec<Link>),
    /// Operands joined by `&&`.
    All(Vec<Expression>),
    /// Operands joined by `||`.
    Any(Vec<Expression>),
    If(Vec<(Expression, Expression)>, Box<Expression>),
    Call(Callee, Vec<Expression>),
    /// The fields, each with its number, in the order in which they are evaluated.
    New(Vec<(usize, Expression)>),
    Array(Vec<Expression>),
    Repeat(Box<Expression>, Box<Expression>),
    Map(Vec<(Expression, Expression)>),
    Format(Sink, Vec<Part>),
    Invalid,
}

pub enum Callee {
    Function(FunctionId),
    /// The first argument is the function.
    Value,
    Host(HostId),
    Runtime(Routine),
    Length,
    Push,
    Pop,
    Assert,
}

pub enum Place {
    Local(Local),
    Global(Global),
    Field(Box<Expression>, usize),
    /// Of an array, a map or a string.
    Index(Box<Expression>, Box<Expression>),
}

/// One step of a chain. On strings, `Add` joins and comparisons go by bytes.
pub struct Link {
    pub binary: Binary,
    /// The operand goes on the left, as for `>`.
    pub is_swapped: bool,
    pub operand: Expression,
    pub span: Span,
}

pub enum Part {
    Text(String),
    Value(Expression, Spec),
}

impl Part {
    /// Whether its text stays the same once it is evaluated.
    pub fn is_fixed(&self) -> bool {
        !matches!(self, Part::Value(value, _) if value.shape > TypeId::STR)
    }
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Evaluate(Expression),
    /// Each place with its span, and its value.
    Assign(Vec<(Place, Span, Expression)>),
    /// The place is a `Read`.
    Update(Expression, Box<Link>),
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    Loop(Box<Head>, Vec<Statement>),
    Break,
    Continue,
    Return(Option<Expression>),
}

/// What drives a loop.
pub enum Head {
    While(Expression),
    Range {
        counter: Local,
        start: Expression,
        end: Expression,
        is_inclusive: bool,
        step: Option<Expression>,
    },
    /// Over an array or a map. The key of an array's item is its index.
    Each {
        key: Option<Local>,
        item: Option<Local>,
        collection: Expression,
    },
}

impl Expression {
    pub fn invalid(span: Span) -> Self {
        Self { kind: Kind::Invalid, shape: TypeId::INVALID, span }
    }

    pub fn int(number: i64, span: Span) -> Self {
        Self { kind: Kind::Bits(number as u64), shape: TypeId::INT, span }
    }

    pub fn bits(&self) -> Option<u64> {
        match self.kind {
            Kind::IntLiteral(number) => Some(number as u64),
            Kind::Bits(bits) => Some(bits),
            _ => None,
        }
    }

    /// Whether it is a call of `panic` or `exit`.
    pub fn never_returns(&self) -> bool {
        matches!(self.kind, Kind::Call(Callee::Runtime(Routine::Panic | Routine::Exit), _))
    }

    /// Whether it makes no difference when it is evaluated within its statement, or how often.
    pub fn is_inert(&self) -> bool {
        match &self.kind {
            Kind::Format(Sink::String, parts) => {
                parts.iter().all(|part| !matches!(part, Part::Value(value, _) if !value.is_inert()))
            }
            kind => matches!(
                kind,
                Kind::IntLiteral(_)
                    | Kind::Bits(_)
                    | Kind::String(_)
                    | Kind::Function(_)
                    | Kind::Read(Place::Local(_))
            ),
        }
    }
}
