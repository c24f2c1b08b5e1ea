//! The pure operations: one row each, with its name, its types and its meaning.
//!
//! Constant folding, the interpreter and `const` declarations all compute by these rows.

use super::{Type, named};

/// A Rust type that stands for the bits of a value.
trait Bits {
    fn decode(bits: u64) -> Self;
    fn encode(self) -> u64;
}

macro_rules! bits {
    ($($ty:ty: $decode:expr, $encode:expr;)*) => {$(
        impl Bits for $ty {
            fn decode(bits: u64) -> Self {
                $decode(bits)
            }

            fn encode(self) -> u64 {
                $encode(self)
            }
        }
    )*};
}

bits! {
    u64: u64::from, u64::from;
    i64: u64::cast_signed, i64::cast_unsigned;
    f64: f64::from_bits, f64::to_bits;
    bool: |bits| bits != 0, u64::from;
}

/// The result of an operation for one type of operand.
enum Gives {
    /// The operand's own type.
    Same,
    This(Type),
    /// The vector of the operand's type.
    Lanes,
}

macro_rules! operations {
    ($(#[$documentation:meta])* $name:ident($($operand:ident),*) {$(
        $(#[$row_documentation:meta])*
        $variant:ident $text:literal: $takes:pat => $gives:expr, as $rust:ty => $meaning:expr;
    )*}) => {
        named! {
            $(#[$documentation])*
            $name { $($(#[$row_documentation])* $variant = $text,)* }
        }

        impl $name {
            /// The type of the result, if the operation applies to operands of this type.
            pub fn result_type(self, operand: Type) -> Option<Type> {
                use {Gives::*, Type::*};
                let gives = match (self, operand) {
                    $((Self::$variant, $takes) => $gives,)*
                    _ => return None,
                };
                match gives {
                    Same => Some(operand),
                    This(ty) => Some(ty),
                    Lanes => operand.lanes(),
                }
            }
        }

        operations!(@evaluate $name ($($operand),*) $($variant $rust, $meaning;)*);
    };
    (@evaluate $name:ident ($a:ident) $($variant:ident $rust:ty, $meaning:expr;)*) => {
        impl $name {
            /// The result for one lane.
            #[inline]
            pub fn evaluate(self, $a: u64) -> u64 {
                match self {
                    $(Self::$variant => {
                        let $a = <$rust>::decode($a);
                        $meaning.encode()
                    })*
                }
            }
        }
    };
    (@evaluate $name:ident ($a:ident, $b:ident) $($variant:ident $rust:ty, $meaning:expr;)*) => {
        impl $name {
            /// The result for one lane. A divisor must not be zero.
            #[inline]
            pub fn evaluate(self, $a: u64, $b: u64) -> u64 {
                match self {
                    $(Self::$variant => {
                        let ($a, $b) = (<$rust>::decode($a), <$rust>::decode($b));
                        $meaning.encode()
                    })*
                }
            }
        }
    };
}

#[rustfmt::skip]
operations! {
    /// An operation on one value.
    Unary(a) {
        Negate "neg": Int | IntLanes => Same, as i64 => a.wrapping_neg();
        Complement "compl": Int | IntLanes => Same, as u64 => !a;
        Abs "abs": Int => Same, as i64 => a.wrapping_abs();
        Popcount "popcount": Int => Same, as u64 => u64::from(a.count_ones());
        LeadingZeros "clz": Int => Same, as u64 => u64::from(a.leading_zeros());
        TrailingZeros "ctz": Int => Same, as u64 => u64::from(a.trailing_zeros());
        Not "not": Bool => Same, as bool => !a;
        FloatNegate "fneg": Float | FloatLanes => Same, as f64 => -a;
        FloatAbs "fabs": Float | FloatLanes => Same, as f64 => a.abs();
        Sqrt "sqrt": Float | FloatLanes => Same, as f64 => a.sqrt();
        Floor "floor": Float => Same, as f64 => a.floor();
        Ceil "ceil": Float => Same, as f64 => a.ceil();
        Round "round": Float => Same, as f64 => a.round();
        Sin "sin": Float => Same, as f64 => a.sin();
        Cos "cos": Float => Same, as f64 => a.cos();
        Tan "tan": Float => Same, as f64 => a.tan();
        Exp "exp": Float => Same, as f64 => a.exp();
        Log "log": Float => Same, as f64 => a.ln();
        Asin "asin": Float => Same, as f64 => a.asin();
        Acos "acos": Float => Same, as f64 => a.acos();
        Atan "atan": Float => Same, as f64 => a.atan();
        Log2 "log2": Float => Same, as f64 => a.log2();
        Log10 "log10": Float => Same, as f64 => a.log10();
        IntToFloat "int_to_float": Int => This(Float), as i64 => a as f64;
        FloatToInt "float_to_int": Float => This(Int), as f64 => a as i64;
        /// The number of a bool or a char.
        Ordinal "ordinal": Bool | Char => This(Int), as u64 => a;
        FloatToBits "float_to_bits": Float => This(Int), as u64 => a;
        BitsToFloat "bits_to_float": Int => This(Float), as u64 => a;
        LowLane "low_lane": IntLanes => This(Int), as u64 => a;
        /// The same value in both lanes.
        Splat "splat": Int | Float => Lanes, as u64 => a;
    }
}

#[rustfmt::skip]
operations! {
    /// An operation on two values of one type.
    Binary(a, b) {
        Add "add": Int | IntLanes => Same, as i64 => a.wrapping_add(b);
        Subtract "sub": Int | IntLanes => Same, as i64 => a.wrapping_sub(b);
        Multiply "mul": Int => Same, as i64 => a.wrapping_mul(b);
        /// The high half of the full product, without a sign.
        MultiplyHigh "mul.high": Int => Same, as u64 => ((u128::from(a) * u128::from(b)) >> 64) as u64;
        Divide "div": Int => Same, as i64 => a.wrapping_div(b);
        Remainder "rem": Int => Same, as i64 => a.wrapping_rem(b);
        /// A division that is known not to be `MIN / -1`.
        DivideNoOverflow "div.no_overflow": Int => Same, as i64 => a.wrapping_div(b);
        /// This and the next are only used on operands that are not negative.
        DivideUnsigned "div.unsigned": Int => Same, as u64 => a / b;
        RemainderUnsigned "rem.unsigned": Int => Same, as u64 => a % b;
        And "and": Int | Bool | IntLanes => Same, as u64 => a & b;
        Or "or": Int | Bool | IntLanes => Same, as u64 => a | b;
        Xor "xor": Int | Bool | IntLanes => Same, as u64 => a ^ b;
        ShiftLeft "shl": Int => Same, as u64 => a.wrapping_shl(b as u32);
        ShiftRight "shr": Int => Same, as i64 => a.wrapping_shr(b as u32);
        ShiftRightUnsigned "ushr": Int => Same, as u64 => a.wrapping_shr(b as u32);
        Min "min": Int | IntLanes => Same, as i64 => a.min(b);
        Max "max": Int | IntLanes => Same, as i64 => a.max(b);
        /// This and the next give all ones in each lane where they hold.
        LessMask "lt.mask": IntLanes => Same, as i64 => -i64::from(a < b);
        EqualMask "eq.mask": IntLanes => Same, as i64 => -i64::from(a == b);
        Equal "eq": Int | Bool | Char | Ref | Nullable => This(Bool), as u64 => a == b;
        NotEqual "ne": Int | Bool | Char | Ref | Nullable => This(Bool), as u64 => a != b;
        Less "lt": Int | Char => This(Bool), as i64 => a < b;
        LessEqual "le": Int | Char => This(Bool), as i64 => a <= b;
        Below "ult": Int => This(Bool), as u64 => a < b;
        BelowEqual "ule": Int => This(Bool), as u64 => a <= b;
        FloatAdd "fadd": Float | FloatLanes => Same, as f64 => a + b;
        FloatSubtract "fsub": Float | FloatLanes => Same, as f64 => a - b;
        FloatMultiply "fmul": Float | FloatLanes => Same, as f64 => a * b;
        FloatDivide "fdiv": Float | FloatLanes => Same, as f64 => a / b;
        FloatRemainder "frem": Float => Same, as f64 => a % b;
        FloatMin "fmin": Float => Same, as f64 => nan_or(a, b, std::cmp::min_by(a, b, f64::total_cmp));
        FloatMax "fmax": Float => Same, as f64 => nan_or(a, b, std::cmp::max_by(a, b, f64::total_cmp));
        Power "pow": Float => Same, as f64 => a.powf(b);
        Atan2 "atan2": Float => Same, as f64 => a.atan2(b);
        FloatEqual "feq": Float => This(Bool), as f64 => a == b;
        FloatNotEqual "fne": Float => This(Bool), as f64 => a != b;
        FloatLess "flt": Float => This(Bool), as f64 => a < b;
        FloatLessEqual "fle": Float => This(Bool), as f64 => a <= b;
    }
}

fn nan_or(a: f64, b: f64, otherwise: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { otherwise }
}

impl Binary {
    /// Float arithmetic is left out: the order decides which NaN comes through.
    pub fn is_commutative(self) -> bool {
        use Binary::*;
        matches!(self, Add | Multiply | And | Or | Xor | Min | Max | Equal | NotEqual)
    }

    pub fn is_division(self) -> bool {
        use Binary::*;
        matches!(self, Divide | Remainder | DivideNoOverflow | DivideUnsigned | RemainderUnsigned)
    }

    pub fn is_comparison(self) -> bool {
        use Binary::*;
        self.negated().is_some()
            || matches!(self, FloatEqual | FloatNotEqual | FloatLess | FloatLessEqual)
    }

    /// The integer comparison that, with the operands swapped, holds when this one does not.
    pub fn negated(self) -> Option<Binary> {
        use Binary::*;
        Some(match self {
            Equal => NotEqual,
            NotEqual => Equal,
            Less => LessEqual,
            LessEqual => Less,
            Below => BelowEqual,
            BelowEqual => Below,
            _ => return None,
        })
    }
}
