//! The lattice of range analysis: the least and the greatest number that a value can be.
//!
//! Integers wrap, so an operation that may overflow can give anything. A bool is 0 or 1, and a
//! reference is 0 exactly when it is nil. Of floats nothing is known but constants.

use super::sparse::{Constant, Fact};
use crate::ir::{Binary, Instruction, Op, Place, Type, Unary};

/// No array, string or map can be longer, since none could be addressed.
const LONGEST: i64 = 1 << 56;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub const ANY: Interval = Interval { low: i64::MIN, high: i64::MAX };

    fn new(low: i64, high: i64) -> Self {
        Self { low, high }
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number)
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    /// Whether adding `amount` never wraps.
    pub fn can_add(self, amount: i64) -> bool {
        self.low.checked_add(amount).is_some() && self.high.checked_add(amount).is_some()
    }

    fn meet(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self::new(low, high))
    }

    /// The results of an operation that takes its extremes at the corners.
    fn corners(self, other: Self, apply: impl Fn(i64, i64) -> Option<i64>) -> Self {
        let pairs = [
            (self.low, other.low),
            (self.low, other.high),
            (self.high, other.low),
            (self.high, other.high),
        ];
        let results =
            pairs.map(|(a, b)| apply(a, b).map_or(Self::ANY, |result| Self::new(result, result)));
        results.into_iter().reduce(Self::join).unwrap_or(Self::ANY)
    }

    /// Whether a comparison holds for all numbers of the two intervals.
    pub fn always(self, comparison: Binary, other: Self) -> bool {
        comparison.negated().is_some_and(|negated| other.assuming(negated, true, self).is_none())
    }

    fn binary(binary: Binary, a: Self, b: Self) -> Option<Self> {
        use Binary::*;
        let shift = b.constant().map(|count| count as u32 % 64);
        let natural = a.is_natural() && b.is_natural();
        Some(match binary {
            Add => a.corners(b, i64::checked_add),
            Subtract => a.corners(b, i64::checked_sub),
            Multiply => a.corners(b, i64::checked_mul),
            Divide | DivideNoOverflow if !b.contains(0) => a.corners(b, i64::checked_div),
            DivideUnsigned if natural && b.low > 0 => a.corners(b, i64::checked_div),
            Divide | DivideNoOverflow | DivideUnsigned if natural => Self::new(0, a.high),
            RemainderUnsigned if natural => Self::new(0, a.high.min((b.high - 1).max(0))),
            Remainder => {
                let most = b.low.unsigned_abs().max(b.high.unsigned_abs()).saturating_sub(1) as i64;
                Self::new(a.low.clamp(-most, 0), a.high.clamp(0, most))
            }
            And if natural => Self::new(0, a.high.min(b.high)),
            And => Self::new(0, [a, b].into_iter().find(|it| it.is_natural())?.high),
            Or | Xor if natural => {
                Self::new(0, i64::MAX >> ((a.high | b.high | 1).leading_zeros() - 1))
            }
            ShiftLeft => {
                a.corners(Self::exactly(1 << shift.filter(|&count| count < 63)?), i64::checked_mul)
            }
            ShiftRight | ShiftRightUnsigned if binary == ShiftRight || a.is_natural() => {
                match shift {
                    Some(count) => Self::new(a.low >> count, a.high >> count),
                    None => Self::new(a.low.min(0), a.high.max(0)),
                }
            }
            ShiftRightUnsigned => {
                Self::new(0, (u64::MAX >> shift.filter(|&count| count > 0)?) as i64)
            }
            Min => Self::new(a.low.min(b.low), a.high.min(b.high)),
            Max => Self::new(a.low.max(b.low), a.high.max(b.high)),
            _ if a.always(binary, b) => Self::exactly(1),
            _ if b.always(binary.negated()?, a) => Self::exactly(0),
            _ => return None,
        })
    }

    fn unary(unary: Unary, a: Self) -> Option<Self> {
        Some(match unary {
            Unary::Negate => Self::exactly(0).corners(a, i64::checked_sub),
            Unary::Abs => Self::new(0, a.low.checked_abs()?.max(a.high.checked_abs()?)),
            Unary::Popcount | Unary::LeadingZeros | Unary::TrailingZeros => Self::new(0, 64),
            Unary::Ordinal => a,
            _ => return None,
        })
    }
}

impl Fact for Interval {
    fn exactly(bits: u64) -> Self {
        Self::new(bits as i64, bits as i64)
    }

    fn anything(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::new(0, 1),
            Type::Ref => Self::new(1, i64::MAX),
            Type::Nullable => Self::new(0, i64::MAX),
            _ => Self::ANY,
        }
    }

    fn constant(self) -> Option<u64> {
        (self.low == self.high).then_some(self.low as u64)
    }

    fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// Stopping at 0 and -1 keeps the sign of a counter that runs down, and stopping at the
    /// longest length leaves room for arithmetic on an index.
    fn widen(mut self, old: Self) -> Self {
        if self.low < old.low {
            self.low = [0, -1].into_iter().find(|&stop| stop <= self.low).unwrap_or(i64::MIN);
        }
        if self.high > old.high {
            let mut stops = [LONGEST, i64::MAX - 1].into_iter();
            self.high = stops.find(|&stop| stop >= self.high).unwrap_or(i64::MAX);
        }
        self
    }

    fn evaluate(instruction: &Instruction, operands: &[Self], result: Type) -> Self {
        let constants = operands.iter().map(|fact| fact.constant().map(Constant::Exactly));
        if let Some(constants) = constants.collect::<Option<smallvec::SmallVec<[_; 3]>>>()
            && let Constant::Exactly(bits) = Constant::evaluate(instruction, &constants, result)
        {
            return Self::exactly(bits);
        }
        let known = match (instruction.op, operands) {
            _ if result.is_lanes() => None,
            (Op::Copy, &[a]) => Some(a),
            (Op::Unary(unary), &[a]) => Self::unary(unary, a),
            (Op::Binary(binary), &[a, b]) => Self::binary(binary, a, b),
            (Op::Select, &[_, a, b]) => Some(a.join(b)),
            (Op::Load(access), _) if access.place == Place::Length => Some(Self::new(0, LONGEST)),
            (Op::Load(access), _) if access.place == Place::Byte => Some(Self::new(0, 255)),
            _ => None,
        };
        known.unwrap_or(Self::anything(result))
    }

    fn assuming(self, comparison: Binary, is_left: bool, other: Self) -> Option<Self> {
        use Binary::*;
        let gap = i64::from(matches!(comparison, Less | Below));
        match comparison {
            Equal => self.meet(other),
            NotEqual if other.low != other.high => Some(self),
            NotEqual if self.low == other.low => {
                self.meet(Self::new(self.low.checked_add(1)?, i64::MAX))
            }
            NotEqual if self.high == other.low => self.meet(Self::new(i64::MIN, self.high - 1)),
            Less | LessEqual if is_left => {
                self.meet(Self::new(i64::MIN, other.high.checked_sub(gap)?))
            }
            Less | LessEqual => self.meet(Self::new(other.low.checked_add(gap)?, i64::MAX)),
            Below | BelowEqual if is_left && other.is_natural() => {
                self.meet(Self::new(0, other.high - gap))
            }
            Below | BelowEqual if !is_left && self.is_natural() && other.is_natural() => {
                self.meet(Self::new(other.low.checked_add(gap)?, i64::MAX))
            }
            _ => Some(self),
        }
    }
}
