//! The checked program: every name resolved, every expression with its type, and every hidden
//! step, such as a check for nil, spelt out.

mod children;

use cranelift_entity::PrimaryMap;

pub use self::children::Node;
use super::declarations::Global;
use super::syntax::ast::Operator;
use crate::ir::{Binary, FunctionId, HostId, Routine, Sink, Spec, Unary, handle};
use crate::source::Span;
use crate::types::TypeId;

handle!(Local, "local");
handle! {
    /// The place of an expression that the checker has deferred. None is left in a checked program.
    Hole, "hole"
}
handle! {
    /// The same for a pattern.
    PatternHole, "pattern"
}

/// A function, or the top level of a file.
pub struct Body {
    pub id: FunctionId,
    /// Those of its closures too.
    pub locals: PrimaryMap<Local, LocalData>,
    pub parameters: Vec<Local>,
    pub result: TypeId,
    pub block: Expression,
    /// The functions that it calls or takes as values, and where.
    pub mentions: Vec<(FunctionId, Span)>,
    /// Somewhere in it, a variable may be assigned in the middle of an expression.
    pub assigns_in_expression: bool,
    /// It is library code that vouches for all its indices.
    pub trusts_indices: bool,
}

pub struct LocalData {
    pub name: String,
    pub ty: TypeId,
    pub declaration: Span,
    /// Why it cannot be assigned, if it cannot.
    pub is_fixed: Option<&'static str>,
    /// How many closures are around its declaration.
    pub depth: usize,
    pub is_assigned: bool,
    pub is_captured: bool,
    /// It holds a function that is called, or handed to one that may call it.
    pub is_called: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(Local),
    Global(Global),
}

#[derive(Clone)]
pub enum Constant {
    Scalar(TypeId, u64),
    String(String),
}

pub struct Expression {
    pub kind: Kind,
    pub ty: TypeId,
    pub span: Span,
}

pub enum Kind {
    /// An integer as it was written, which may still become a float.
    IntLiteral(i64),
    Bits(u64),
    String(String),
    Nil,
    Function(FunctionId),
    Closure(Box<Closure>),
    Read(Place),
    /// A `T` that is used as a `T?`.
    Wrap(Box<Expression>),
    /// A `T?` that is used as a `T`.
    Unwrap(Box<Expression>),
    Unary(Unary, Box<Expression>),
    Chain(Box<Expression>, Vec<Link>),
    /// Operands joined by `&&`.
    All(Vec<Expression>),
    /// Operands joined by `||`.
    Any(Vec<Expression>),
    Block(Box<Block>),
    /// Conditions with their branches, and the branch otherwise. Where this, a `Match` or a `Try`
    /// has the type `nothing`, the values of its branches are dropped.
    If(Vec<(Expression, Expression)>, Box<Expression>),
    Match(Box<Expression>, Vec<Arm>),
    Try(Box<Try>),
    Call(Callee, Vec<Expression>),
    /// A tuple, a struct or a variant: its tag, and its numbered parts in order of evaluation.
    New(usize, Vec<(usize, Expression)>),
    Array(Vec<Expression>),
    Repeat(Box<Expression>, Box<Expression>),
    Map(Vec<(Expression, Expression)>),
    Slice(Box<Slice>),
    Format(Sink, Vec<Part>),
    Deferred(Hole),
    Invalid,
}

#[derive(Clone, Copy)]
pub enum Callee {
    Function(FunctionId),
    /// The first argument is the function.
    Value,
    Host(HostId),
    Runtime(Routine),
    Length,
    Push,
    Pop,
    Has,
    /// With a default, or else nil.
    Get,
    Remove,
    Assert,
}

pub enum Place {
    Variable(Variable),
    /// Of a struct or a tuple.
    Field(Box<Expression>, usize),
    /// Of an array, `bytes`, a map or a string.
    Index(Box<Expression>, Box<Expression>),
}

/// One step of a chain.
pub struct Link {
    pub operation: Operation,
    pub operand: Expression,
    /// The type of the chain so far.
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    /// Arithmetic on numbers or bools.
    Binary(Binary),
    Compare(Operator),
    /// `equal`, which is `==` but for looking inside structs.
    SameContent,
    /// `+` on strings, arrays or `bytes`.
    Join,
    Coalesce,
    /// `in`, and the library's function for it if the operand is an array.
    In(Option<FunctionId>),
}

pub struct Slice {
    pub base: Expression,
    pub start: Option<Expression>,
    pub end: Option<Expression>,
    pub is_inclusive: bool,
}

pub enum Part {
    Text(String),
    Value(Expression, Spec),
}

pub struct Closure {
    pub name: String,
    /// The variable by which an inner function calls itself.
    pub itself: Option<Local>,
    pub parameters: Vec<Pattern>,
    pub body: Expression,
}

pub struct Block {
    pub statements: Vec<Statement>,
    pub value: Option<Expression>,
    /// Control never reaches its end.
    pub leaves: bool,
}

pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expression>,
    pub body: Expression,
}

pub struct Try {
    pub body: Expression,
    pub message: Pattern,
    pub handler: Expression,
}

/// What a pattern means follows from the type that it is matched against.
#[derive(Clone)]
pub enum Pattern {
    Anything,
    /// Declares a variable.
    Bind(Variable),
    /// The least and the greatest that fit, of ints or of bools.
    Range(i64, i64),
    String(String),
    Nil,
    /// An optional that is not nil.
    Present(Box<Pattern>),
    /// As `Present`, but nil is a run-time error at this place.
    Unwrap(Box<Pattern>, Span),
    Tuple(Vec<Pattern>),
    Variant(usize, Vec<Pattern>),
    Alternatives(Vec<Pattern>),
    Deferred(PatternHole),
    Invalid,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Evaluate(Expression),
    Let(Pattern, Expression),
    /// Places, each as a `Read`, and a value for each or one tuple for all.
    Assign(Vec<Expression>, Vec<Expression>),
    /// A `Chain` of one link. It starts with the place: a `Read`, perhaps inside an `Unwrap`.
    Update(Expression),
    Loop(Box<Head>, Expression),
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
    /// Over an array, `bytes` or a map. The key of an element is its index. Without a pattern for
    /// the key, the items of a map are its keys.
    Each {
        key: Option<Pattern>,
        item: Pattern,
        collection: Expression,
    },
}

/// The operation for a comparison of two numbers, and its operands in order.
pub fn comparison<T>(operator: Operator, is_float: bool, a: T, b: T) -> (Binary, [T; 2]) {
    let (on_ints, on_floats) = match operator {
        Operator::Equal => (Binary::Equal, Binary::FloatEqual),
        Operator::NotEqual => (Binary::NotEqual, Binary::FloatNotEqual),
        Operator::Less | Operator::Greater => (Binary::Less, Binary::FloatLess),
        _ => (Binary::LessEqual, Binary::FloatLessEqual),
    };
    let is_swapped = matches!(operator, Operator::Greater | Operator::GreaterEqual);
    (if is_float { on_floats } else { on_ints }, if is_swapped { [b, a] } else { [a, b] })
}

impl Part {
    /// Whether its text stays the same once it is evaluated.
    pub fn is_fixed(&self) -> bool {
        match self {
            Part::Text(_) => true,
            Part::Value(value, _) => {
                matches!(value.ty, TypeId::INT | TypeId::FLOAT | TypeId::BOOL | TypeId::STR)
            }
        }
    }
}

impl Expression {
    pub fn invalid(span: Span) -> Self {
        Self { kind: Kind::Invalid, ty: TypeId::INVALID, span }
    }

    /// Moves it out, and leaves an invalid one.
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::invalid(self.span))
    }

    pub fn int(number: i64, span: Span) -> Self {
        Self { kind: Kind::IntLiteral(number), ty: TypeId::INT, span }
    }

    pub fn read(variable: Variable, ty: TypeId, span: Span) -> Self {
        Self { kind: Kind::Read(Place::Variable(variable)), ty, span }
    }

    pub fn block(block: Block, span: Span) -> Self {
        let ty = block.value.as_ref().map_or(TypeId::NOTHING, |value| value.ty);
        Self { kind: Kind::Block(Box::new(block)), ty, span }
    }

    pub fn bits(&self) -> Option<u64> {
        match self.kind {
            Kind::IntLiteral(number) => Some(number as u64),
            Kind::Bits(bits) => Some(bits),
            _ => None,
        }
    }

    /// The branches of an `if`, a `match` or a `try`.
    pub fn branches(&self) -> Vec<&Expression> {
        match &self.kind {
            Kind::If(arms, otherwise) => {
                arms.iter().map(|arm| &arm.1).chain([&**otherwise]).collect()
            }
            Kind::Match(_, arms) => arms.iter().map(|arm| &arm.body).collect(),
            Kind::Try(it) => vec![&it.body, &it.handler],
            _ => Vec::new(),
        }
    }

    /// Whether it always ends in `return`, `break`, `continue`, `panic` or `exit`.
    pub fn leaves(&self) -> bool {
        match &self.kind {
            Kind::Call(Callee::Runtime(Routine::Panic | Routine::Exit), _) => true,
            Kind::Block(block) => block.leaves,
            Kind::If(..) | Kind::Match(..) | Kind::Try(_) => {
                self.branches().into_iter().all(Expression::leaves)
            }
            _ => false,
        }
    }

    /// Whether evaluating it has no effect, cannot fail, and makes nothing with an identity.
    pub fn is_inert(&self) -> bool {
        match &self.kind {
            Kind::Format(Sink::String, parts) => {
                parts.iter().all(|part| !matches!(part, Part::Value(value, _) if !value.is_inert()))
            }
            Kind::Wrap(inner) => inner.is_inert(),
            Kind::IntLiteral(_) | Kind::Bits(_) | Kind::String(_) | Kind::Nil => true,
            Kind::Function(_) | Kind::Read(Place::Variable(Variable::Local(_))) => true,
            _ => false,
        }
    }
}
