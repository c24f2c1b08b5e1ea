//! The algebra of single instructions, for value numbering.
//!
//! ```text
//! sub x, 3  →  add x, -3          mul 1, x  →  x          check.divisor 7  →  nothing
//! ```
//!
//! Floats are only folded, or changed in ways that keep every bit.

use super::Goal;
use crate::ir::{Binary, Check, Function, Inst, Op, Type, Unary, Value};

pub enum Simplified {
    No,
    /// The instruction was changed in place, and may simplify further.
    Rewritten,
    /// The instruction can go. This is its result, if it has one.
    To(Option<Value>),
}

enum Rule {
    Value(Value),
    Constant(u64),
    Binary(Binary, Value, Value),
    WithConstant(Binary, Value, i64),
}

pub fn simplify(function: &mut Function, inst: Inst, goal: Goal) -> Simplified {
    let instruction = &function[inst];
    let Some(result) = instruction.result else {
        return match instruction.op {
            Op::Check(check) if always_passes(function, check, &instruction.operands) => {
                Simplified::To(None)
            }
            _ => Simplified::No,
        };
    };
    let (binary, left, right) = match rule(function, instruction.op, &instruction.operands, goal) {
        None => return Simplified::No,
        Some(Rule::Value(value)) => return Simplified::To(Some(value)),
        Some(Rule::Constant(_)) if function.ty(result).is_lanes() => return Simplified::No,
        Some(Rule::Constant(bits)) => {
            return Simplified::To(Some(function.constant(function.ty(result), bits)));
        }
        Some(Rule::Binary(binary, left, right)) => (binary, left, right),
        Some(Rule::WithConstant(binary, left, bits)) => {
            (binary, left, function.constant(function.ty(left), bits as u64))
        }
    };
    function[inst].op = Op::Binary(binary);
    function[inst].operands = [left, right][..].into();
    Simplified::Rewritten
}

fn always_passes(function: &Function, check: Check, operands: &[Value]) -> bool {
    let other = operands.get(1).map_or(Some(0), |&other| function.bits(other));
    match (check, function.bits(operands[0]).zip(other)) {
        (_, Some((a, b))) => check.condition().evaluate(a, b) != 0,
        (Check::NotNil, _) => function.ty(operands[0]) == Type::Ref,
        (Check::Unchanged, _) => operands[0] == operands[1],
        _ => false,
    }
}

fn rule(function: &Function, op: Op, operands: &[Value], goal: Goal) -> Option<Rule> {
    let folded = match *operands {
        [a] => function.bits(a).and_then(|a| op.fold(&[a])),
        [a, b] => function.bits(a).zip(function.bits(b)).and_then(|(a, b)| op.fold(&[a, b])),
        _ => None,
    };
    if let Some(bits) = folded {
        return Some(Rule::Constant(bits));
    }
    match (op, operands) {
        (Op::Copy | Op::Sigma, &[a]) => Some(Rule::Value(a)),
        (Op::Binary(binary), &[a, b]) if !function.ty(a).is_lanes() => {
            identity(function, binary, a, b).or_else(|| canonical(function, binary, a, b, goal))
        }
        (Op::Unary(Unary::Not), &[a]) => negation(function, a, goal),
        (Op::Select, &[condition, a, b]) => match function.bits(condition) {
            Some(0) => Some(Rule::Value(b)),
            Some(_) => Some(Rule::Value(a)),
            None if a == b => Some(Rule::Value(a)),
            None => None,
        },
        (Op::CheckedDivide, &[a, b]) if function.int(b).is_some_and(|b| b != 0) => {
            Some(Rule::Binary(Binary::Divide, a, b))
        }
        (Op::PointerAdd, &[pointer, count]) if function.int(count) == Some(0) => {
            Some(Rule::Value(pointer))
        }
        _ => None,
    }
}

fn negation(function: &Function, value: Value, goal: Goal) -> Option<Rule> {
    let inner = function.definition(value)?;
    match (inner.op, &inner.operands[..]) {
        (Op::Unary(Unary::Not), &[a]) => Some(Rule::Value(a)),
        // Bril has no `ne`.
        (Op::Binary(Binary::Equal), _) if goal != Goal::Time => None,
        (Op::Binary(comparison), &[a, b]) => Some(Rule::Binary(comparison.negated()?, b, a)),
        _ => None,
    }
}

/// The rules that need no new instruction.
fn identity(function: &Function, binary: Binary, a: Value, b: Value) -> Option<Rule> {
    use Binary::*;
    let all_ones = if function.ty(a) == Type::Bool { 1 } else { -1 };
    Some(match (binary, function.int(b)) {
        (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | ShiftRightUnsigned, Some(0)) => {
            Rule::Value(a)
        }
        (Multiply | Divide | DivideNoOverflow | DivideUnsigned, Some(1)) => Rule::Value(a),
        (Multiply | And, Some(0)) | (Remainder, Some(1 | -1)) | (RemainderUnsigned, Some(1)) => {
            Rule::Constant(0)
        }
        (And, Some(mask)) if mask == all_ones => Rule::Value(a),
        (Or, Some(mask)) if mask == all_ones => Rule::Value(b),
        (Max, Some(i64::MIN)) | (Min, Some(i64::MAX)) => Rule::Value(a),
        (Equal, Some(1)) | (NotEqual, Some(0)) if function.ty(a) == Type::Bool => Rule::Value(a),
        (Equal | NotEqual, Some(0)) if function.ty(a) == Type::Ref => {
            Rule::Constant((binary == NotEqual).into())
        }
        (And | Or | Min | Max, _) if a == b => Rule::Value(a),
        (Subtract | Xor | NotEqual | Less | Below, _) if a == b => Rule::Constant(0),
        (Equal | LessEqual | BelowEqual, _) if a == b => Rule::Constant(1),
        (Subtract, _) => match function.as_binary(a)? {
            (Add, x, y) | (Add, y, x) if y == b => Rule::Value(x),
            _ => return None,
        },
        _ => return None,
    })
}

/// The rules that bring equal expressions into one form, or a cheaper one.
fn canonical(function: &Function, binary: Binary, a: Value, b: Value, goal: Goal) -> Option<Rule> {
    use Binary::*;
    if binary.is_commutative() && !function.is_in_order(a, b) {
        return Some(Rule::Binary(binary, b, a));
    }
    // Doubling is exact either way, and a sum needs no constant.
    if binary == FloatMultiply {
        let is_two = |value| function.bits(value) == Some(2f64.to_bits());
        return match (is_two(a), is_two(b)) {
            (true, _) => Some(Rule::Binary(FloatAdd, b, b)),
            (_, true) => Some(Rule::Binary(FloatAdd, a, a)),
            _ => None,
        };
    }
    // In Bril a new constant costs an instruction.
    if goal != Goal::Time {
        return None;
    }
    let constant = function.int(b)?;
    let power = (constant as u64).is_power_of_two().then(|| i64::from(constant.trailing_zeros()));
    Some(match binary {
        Subtract => Rule::WithConstant(Add, a, constant.wrapping_neg()),
        Divide if constant == -1 => Rule::WithConstant(Multiply, a, -1),
        DivideUnsigned => Rule::WithConstant(ShiftRightUnsigned, a, power?),
        RemainderUnsigned if power.is_some() => {
            Rule::WithConstant(And, a, constant.wrapping_sub(1))
        }
        Add | Multiply | And | Or | Xor => {
            let (inner, x, its_constant) = function.as_binary(a)?;
            if inner != binary {
                return None;
            }
            let both = binary.evaluate(function.bits(its_constant)?, constant as u64);
            Rule::WithConstant(binary, x, both as i64)
        }
        // The reciprocal of a power of two is exact.
        FloatDivide => {
            let divisor = f64::from_bits(constant as u64);
            let is_exact =
                constant << 12 == 0 && divisor.is_normal() && divisor.recip().is_normal();
            if !is_exact {
                return None;
            }
            Rule::WithConstant(FloatMultiply, a, divisor.recip().to_bits() as i64)
        }
        _ => return None,
    })
}

impl Function {
    /// Whether the operands of a commutative operation are in their usual order, constants last.
    pub(super) fn is_in_order(&self, first: Value, second: Value) -> bool {
        (self.is_constant(first), first) <= (self.is_constant(second), second)
    }
}
