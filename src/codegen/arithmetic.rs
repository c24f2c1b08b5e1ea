//! The Cranelift IR of pure operations.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};

use super::division::LowBits;
use super::translate::{Translator, machine_type};
use crate::ir::{Binary, Op, Type, Unary};

pub fn integer_condition(comparison: Binary) -> Option<IntCC> {
    Some(match comparison {
        Binary::Equal => IntCC::Equal,
        Binary::NotEqual => IntCC::NotEqual,
        Binary::Less => IntCC::SignedLessThan,
        Binary::LessEqual => IntCC::SignedLessThanOrEqual,
        Binary::Below => IntCC::UnsignedLessThan,
        Binary::BelowEqual => IntCC::UnsignedLessThanOrEqual,
        _ => return None,
    })
}

impl Translator<'_> {
    pub fn unary(&mut self, unary: Unary, a: Value, result: Type) -> Value {
        use Unary::*;
        let is_word = self.builder.func.dfg.value_type(a) == types::I64;
        let ins = self.builder.ins();
        match unary {
            Negate => ins.ineg(a),
            Complement => ins.bnot(a),
            Abs => ins.iabs(a),
            Popcount => ins.popcnt(a),
            LeadingZeros => ins.clz(a),
            TrailingZeros => ins.ctz(a),
            Not => ins.bxor_imm_u(a, 1),
            FloatNegate => ins.fneg(a),
            FloatAbs => ins.fabs(a),
            Sqrt => ins.sqrt(a),
            Floor => ins.floor(a),
            Ceil => ins.ceil(a),
            IntToFloat => ins.fcvt_from_sint(types::F64, a),
            FloatToInt => ins.fcvt_to_sint_sat(types::I64, a),
            Ordinal if is_word => a,
            Ordinal => ins.uextend(types::I64, a),
            FloatToBits | BitsToFloat => ins.bitcast(machine_type(result), MemFlagsData::new(), a),
            LowLane => ins.extractlane(a, 0),
            Splat => ins.splat(machine_type(result), a),
            Round | Sin | Cos | Tan | Exp | Log | Asin | Acos | Atan | Log2 | Log10 => {
                self.call_library(Op::Unary(unary), &[a])
            }
        }
    }

    /// `constant` is the second operand's bits, if those are known.
    pub fn binary(&mut self, binary: Binary, a: Value, b: Value, constant: Option<i64>) -> Value {
        use Binary::*;
        // Whether a remainder by a power of two is zero does not depend on the sign.
        let a = match (binary, constant, self.remainders.get(&a)) {
            (Equal | NotEqual, Some(0), Some(&LowBits { dividend, mask })) => {
                self.builder.ins().band_imm_u(dividend, mask)
            }
            _ => a,
        };
        let ins = self.builder.ins();
        match binary {
            Add => ins.iadd(a, b),
            Subtract => ins.isub(a, b),
            Multiply => match constant {
                Some(-1) => ins.ineg(a),
                Some(factor) if factor.count_ones() == 1 => {
                    ins.ishl_imm_u(a, i64::from(factor.trailing_zeros()))
                }
                _ => ins.imul(a, b),
            },
            MultiplyHigh => ins.umulhi(a, b),
            Divide | Remainder | DivideNoOverflow | DivideUnsigned | RemainderUnsigned => {
                self.division(binary, a, b, constant)
            }
            And => ins.band(a, b),
            Or => ins.bor(a, b),
            Xor => ins.bxor(a, b),
            ShiftLeft => ins.ishl(a, b),
            ShiftRight => ins.sshr(a, b),
            ShiftRightUnsigned => ins.ushr(a, b),
            Min => ins.smin(a, b),
            Max => ins.smax(a, b),
            LessMask => ins.icmp(IntCC::SignedLessThan, a, b),
            EqualMask => ins.icmp(IntCC::Equal, a, b),
            Equal | NotEqual | Less | LessEqual | Below | BelowEqual => {
                ins.icmp(integer_condition(binary).expect("a comparison"), a, b)
            }
            FloatAdd => ins.fadd(a, b),
            FloatSubtract => ins.fsub(a, b),
            FloatMultiply => ins.fmul(a, b),
            FloatDivide => ins.fdiv(a, b),
            FloatMin => ins.fmin(a, b),
            FloatMax => ins.fmax(a, b),
            FloatEqual => ins.fcmp(FloatCC::Equal, a, b),
            FloatNotEqual => ins.fcmp(FloatCC::NotEqual, a, b),
            FloatLess => ins.fcmp(FloatCC::LessThan, a, b),
            FloatLessEqual => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
            FloatRemainder | Power | Atan2 => self.call_library(Op::Binary(binary), &[a, b]),
        }
    }

    pub fn sum_lanes(&mut self, lanes: Value) -> Value {
        let [low, high] = [0, 1].map(|lane| self.builder.ins().extractlane(lanes, lane));
        self.builder.ins().iadd(low, high)
    }
}
