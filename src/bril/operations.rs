//! The Bril operations that are one IR operation each. Reading and writing share this table.

use crate::ir::Binary::*;
use crate::ir::Type::{Bool, Char, Float, Int};
use crate::ir::{Op, Region, Routine, Type, Unary};
use crate::source::{Diagnostic, Span};

pub struct Primitive {
    pub name: &'static str,
    pub op: Op,
    /// The IR takes the operands the other way round.
    pub is_swapped: bool,
    pub operand: Type,
    pub result: Type,
}

const fn row(name: &'static str, op: Op, operand: Type, result: Type) -> Primitive {
    Primitive { name, op, is_swapped: false, operand, result }
}

const fn swapped(name: &'static str, op: Op, operand: Type) -> Primitive {
    Primitive { is_swapped: true, ..row(name, op, operand, Bool) }
}

pub const PRIMITIVES: &[Primitive] = &[
    row("add", Op::Binary(Add), Int, Int),
    row("sub", Op::Binary(Subtract), Int, Int),
    row("mul", Op::Binary(Multiply), Int, Int),
    row("div", Op::CheckedDivide, Int, Int),
    row("eq", Op::Binary(Equal), Int, Bool),
    row("lt", Op::Binary(Less), Int, Bool),
    row("le", Op::Binary(LessEqual), Int, Bool),
    swapped("gt", Op::Binary(Less), Int),
    swapped("ge", Op::Binary(LessEqual), Int),
    row("not", Op::Unary(Unary::Not), Bool, Bool),
    row("and", Op::Binary(And), Bool, Bool),
    row("or", Op::Binary(Or), Bool, Bool),
    row("fadd", Op::Binary(FloatAdd), Float, Float),
    row("fsub", Op::Binary(FloatSubtract), Float, Float),
    row("fmul", Op::Binary(FloatMultiply), Float, Float),
    row("fdiv", Op::Binary(FloatDivide), Float, Float),
    row("feq", Op::Binary(FloatEqual), Float, Bool),
    row("flt", Op::Binary(FloatLess), Float, Bool),
    row("fle", Op::Binary(FloatLessEqual), Float, Bool),
    swapped("fgt", Op::Binary(FloatLess), Float),
    swapped("fge", Op::Binary(FloatLessEqual), Float),
    row("float2bits", Op::Unary(Unary::FloatToBits), Float, Int),
    row("bits2float", Op::Unary(Unary::BitsToFloat), Int, Float),
    row("ceq", Op::Binary(Equal), Char, Bool),
    row("clt", Op::Binary(Less), Char, Bool),
    row("cle", Op::Binary(LessEqual), Char, Bool),
    swapped("cgt", Op::Binary(Less), Char),
    swapped("cge", Op::Binary(LessEqual), Char),
    row("char2int", Op::Unary(Unary::Ordinal), Char, Int),
    row("int2char", Op::Runtime(Routine::IntToChar, Region::CONSTANT), Int, Char),
];

impl Primitive {
    pub fn operand_count(&self) -> usize {
        if matches!(self.op, Op::Binary(_) | Op::CheckedDivide) { 2 } else { 1 }
    }
}

pub fn unsupported(extension: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("Bril's {extension} extension is not supported"))
}
