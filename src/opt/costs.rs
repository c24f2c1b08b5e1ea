//! The one table of what operations cost, in rough cycles, and the rule for computing one ahead of
//! need. Passes weigh these by `analysis::Frequencies`.

use rustc_hash::FxHashSet;

use crate::analysis::{Frequencies, SimpleLoop};
use crate::ir::{Binary, Block, Function, Instruction, Op, Type, Unary};

pub const BRANCH: f64 = 1.0;
pub const MISPREDICTION: f64 = 14.0;
/// Fetching a value that found no register.
const RELOAD: f64 = 1.0;
/// The registers of each kind that are free for a loop's own values, on the target that has fewest.
const REGISTERS: usize = 13;
/// An operation up to this cost is hoisted as soon as it is expected to pay at all.
pub const CHEAP: f64 = 4.0;

/// A loop is copied only to save this share of its cost.
const LEAST_SHARE: f64 = 0.06;

pub fn of_op(op: Op) -> f64 {
    use {Binary::*, Unary::*};
    match op {
        Op::Copy | Op::Sigma | Op::Clobber => 0.0,
        Op::Unary(Round | Sin | Cos | Tan | Asin | Acos | Atan | Exp | Log | Log2 | Log10)
        | Op::Binary(FloatRemainder | Power | Atan2) => 50.0,
        Op::Binary(binary) if binary.is_division() => 14.0,
        Op::CheckedDivide => 15.0,
        Op::Unary(Sqrt) | Op::Binary(FloatDivide) => 10.0,
        Op::Unary(Floor | Ceil | IntToFloat | FloatToInt) => 4.0,
        Op::Binary(Multiply | MultiplyHigh) => 3.0,
        Op::Binary(FloatAdd | FloatSubtract | FloatMultiply | FloatMin | FloatMax) => 3.0,
        Op::Load(_) | Op::Store(_) => 2.0,
        Op::New => 10.0,
        Op::Call(_) | Op::CallIndirect | Op::Runtime(..) | Op::CallHost(_) | Op::Format(..) => 30.0,
        _ => 1.0,
    }
}

pub fn of(function: &Function, instruction: &Instruction) -> f64 {
    match instruction.op {
        Op::Binary(Binary::Multiply | Binary::DivideUnsigned)
            if function.bits(instruction.operands[1]).is_some_and(u64::is_power_of_two) =>
        {
            1.0
        }
        // It becomes a multiplication and shifts.
        Op::Binary(binary)
            if binary.is_division() && function.is_constant(instruction.operands[1]) =>
        {
            6.0
        }
        op => of_op(op),
    }
}

/// Whether to compute something once at each entry to a loop, rather than `uses_per_entry` times
/// inside it. The estimate may be far out, and then all of the cost is lost. So the dearer the
/// operation, the wider the margin that it needs.
pub fn is_worth_hoisting(cost: f64, uses_per_entry: f64, is_crowded: bool) -> bool {
    let saved = if is_crowded { cost - RELOAD } else { cost };
    saved * uses_per_entry > cost * f64::max(1.0, cost / CHEAP)
}

/// Whether a saving in each round of a loop is a large enough share of it to pay for compiling a
/// second copy of the loop.
pub fn is_worth_copying(
    function: &Function,
    frequencies: &Frequencies,
    simple: &SimpleLoop,
    saved: f64,
) -> bool {
    let of_block = |&block: &Block| {
        frequencies.of(block)
            * (BRANCH + function.body(block).map(|it| of(function, it)).sum::<f64>())
    };
    let round = simple.blocks.iter().map(of_block).sum::<f64>() / frequencies.of(simple.header);
    saved >= LEAST_SHARE * round
}

/// How many values are live all round a loop: its header's φs, and what it reads from outside.
#[derive(Clone, Copy, Default)]
pub struct Pressure {
    words: usize,
    floats: usize,
}

impl Pressure {
    /// `blocks` are those of a loop, with its header first.
    pub fn of_loop(function: &Function, blocks: &[Block]) -> Self {
        let defined: FxHashSet<_> =
            blocks.iter().flat_map(|&block| function.defined_in(block)).collect();
        let mut live: FxHashSet<_> =
            function[blocks[0]].phis.iter().map(|phi| phi.result).collect();
        for &block in blocks {
            let operands = function.body(block).flat_map(|it| &it.operands);
            live.extend(
                operands.filter(|&&it| !defined.contains(&it) && !function.is_constant(it)),
            );
        }
        let mut pressure = Self::default();
        for value in live {
            match function.ty(value) {
                Type::Memory => {}
                ty if is_in_float_register(ty) => pressure.floats += 1,
                _ => pressure.words += 1,
            }
        }
        pressure
    }

    /// Whether one more value of this type would have to be spilled.
    pub fn is_crowded(self, ty: Type) -> bool {
        REGISTERS <= if is_in_float_register(ty) { self.floats } else { self.words }
    }
}

fn is_in_float_register(ty: Type) -> bool {
    ty == Type::Float || ty.is_lanes()
}
