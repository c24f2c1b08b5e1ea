//! Integer division. By a constant it becomes a multiplication and shifts, after Granlund and
//! Montgomery, "Division by Invariant Integers using Multiplication".

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::translate::Translator;
use crate::ir::Binary;

/// A division by a positive constant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Quotient {
    dividend: Value,
    divisor: u64,
    /// The dividend is known not to be negative.
    is_natural: bool,
}

/// The bits of a dividend that decide whether its remainder by a power of two is zero.
#[derive(Clone, Copy)]
pub struct LowBits {
    pub dividend: Value,
    pub mask: i64,
}

/// A multiplier and a shift such that `n * multiplier >> 64 + shift` is `n / divisor` for every
/// `n` up to 2⁶³. The divisor is no power of two.
fn reciprocal(divisor: u64) -> (u64, i64) {
    let bits = divisor.ilog2();
    let multiplier = |shift: u32| (1u128 << (64 + shift)) / u128::from(divisor) + 1;
    let error = multiplier(bits - 1) * u128::from(divisor) - (1 << (63 + bits));
    let shift = if error < 1 << bits { bits - 1 } else { bits };
    (multiplier(shift) as u64, shift.into())
}

impl Translator<'_> {
    /// The divisor is not zero where this runs.
    pub fn division(&mut self, binary: Binary, a: Value, b: Value, constant: Option<i64>) -> Value {
        use Binary::*;
        let Some(divisor) = constant.filter(|&divisor| divisor != 0) else {
            return match binary {
                DivideUnsigned => self.builder.ins().udiv(a, b),
                RemainderUnsigned => self.builder.ins().urem(a, b),
                DivideNoOverflow => self.builder.ins().sdiv(a, b),
                Remainder => self.builder.ins().srem(a, b),
                _ => self.wrapping_quotient(a, b),
            };
        };
        let size = divisor.unsigned_abs();
        let is_natural = matches!(binary, DivideUnsigned | RemainderUnsigned);
        let key = Quotient { dividend: a, divisor: size, is_natural };
        let quotient = match self.quotients.get(&key) {
            Some(&quotient) => quotient,
            None if is_natural => self.natural_quotient(a, size),
            None => self.signed_quotient(a, size),
        };
        self.quotients.insert(key, quotient);
        if !matches!(binary, Remainder | RemainderUnsigned) {
            return if divisor < 0 { self.builder.ins().ineg(quotient) } else { quotient };
        }
        let factor = self.word(size as i64);
        let whole = self.binary(Multiply, quotient, factor, Some(size as i64));
        let remainder = self.builder.ins().isub(a, whole);
        if size.is_power_of_two() {
            self.remainders.insert(remainder, LowBits { dividend: a, mask: (size - 1) as i64 });
        }
        remainder
    }

    /// `sdiv` traps on `MIN / -1`, so that becomes `-MIN / 1`.
    fn wrapping_quotient(&mut self, a: Value, b: Value) -> Value {
        let negated = self.builder.ins().ineg(a);
        let one = self.word(1);
        let is_minus_one = self.builder.ins().icmp_imm_s(IntCC::Equal, b, -1);
        let a = self.builder.ins().select(is_minus_one, negated, a);
        let b = self.builder.ins().select(is_minus_one, one, b);
        self.builder.ins().sdiv(a, b)
    }

    fn natural_quotient(&mut self, a: Value, divisor: u64) -> Value {
        if divisor.is_power_of_two() {
            return self.builder.ins().ushr_imm_u(a, i64::from(divisor.ilog2()));
        }
        let (multiplier, shift) = reciprocal(divisor);
        let multiplier = self.word(multiplier as i64);
        let high = self.builder.ins().umulhi(a, multiplier);
        self.builder.ins().ushr_imm_u(high, shift)
    }

    fn signed_quotient(&mut self, a: Value, divisor: u64) -> Value {
        if divisor == 1 {
            return a;
        }
        // A shift rounds down, so a negative dividend needs a correction towards zero.
        let sign = self.builder.ins().sshr_imm_u(a, 63);
        if divisor.is_power_of_two() {
            let shift = i64::from(divisor.ilog2());
            let bias = self.builder.ins().ushr_imm_u(if shift == 1 { a } else { sign }, 64 - shift);
            let biased = self.builder.ins().iadd(a, bias);
            return self.builder.ins().sshr_imm_u(biased, shift);
        }
        let (multiplier, shift) = reciprocal(divisor);
        let factor = self.word(multiplier as i64);
        let mut high = self.builder.ins().smulhi(a, factor);
        if multiplier.cast_signed() < 0 {
            high = self.builder.ins().iadd(high, a);
        }
        let rounded_down = self.builder.ins().sshr_imm_u(high, shift);
        self.builder.ins().isub(rounded_down, sign)
    }
}
