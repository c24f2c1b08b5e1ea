//! The intermediate representation.
//!
//! One set of types serves every stage. Before SSA construction and after destruction a [`Value`]
//! is a mutable variable and there are no φs. In between, each value has one definition.
//!
//! ```text
//! fn @double(n.0: int) -> int {
//! b0:
//!     v2: int = mul n.0, 2
//!     return v2
//! }
//! ```

mod arithmetic;
mod builder;
mod containers;
mod data;
mod depth_first;
mod edit;
mod effects;
mod function;
mod op;
#[cfg(test)]
pub mod parse;
pub mod print;
mod routine;
mod signature;
mod types;
mod verify;

pub use arithmetic::{Binary, Unary};
pub use builder::Builder;
pub use containers::{ArrayField, Element, HASH_FINISH, HASH_MIX, MapField};
pub use data::{Align, Data, Hole, Notation, Piece, Spec, StringId, Template};
pub use depth_first::DepthFirst;
pub use edit::Replacements;
pub use effects::{Effects, Expression, Region, Regions};
pub use function::{
    Block, BlockData, Function, FunctionId, InlinedCall, InlinedCalls, Inst, Instruction, Module,
    Operands, Phi, Position, Terminator, Value,
};
pub use op::{Access, Check, HostId, Op, Place, Sink};
pub(crate) use routine::with_routines;
pub use routine::{Routine, results};
pub(crate) use signature::shape;
pub use signature::{Shape, Signature};
pub use types::{Pointee, Scalar, Type};
pub use verify::verify;

pub(crate) use crate::handles::handle;

/// Declares an enum whose variants have names in the text form.
macro_rules! named {
    ($(#[$documentation:meta])* $name:ident {
        $($(#[$variant_documentation:meta])* $variant:ident = $text:expr,)*
    }) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum $name {
            $($(#[$variant_documentation])* $variant,)*
        }

        impl $crate::ir::Named for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];
            const NAMES: &[&str] = &[$($text),*];

            fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}
pub(crate) use named;

/// An enum declared with [`named`].
pub trait Named: Copy + 'static {
    const ALL: &[Self];
    const NAMES: &[&str];

    fn name(self) -> &'static str;

    fn from_name(name: &str) -> Option<Self> {
        Self::NAMES.iter().position(|&other| other == name).map(|index| Self::ALL[index])
    }
}
