//! The types of values. They say what a register holds; [`TypeId`](crate::types::TypeId) says what the
//! program means by it.

use std::fmt;

use super::{Named, named};
use crate::types::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Float,
    Bool,
    /// A reference that is known not to be nil, so that loads through it cannot trap.
    Ref,
    /// A reference that may be nil.
    Nullable,
    /// A Bril character.
    Char,
    /// A Bril pointer: an allocation in the low 64 bits, and any offset in the high 64.
    Pointer(Pointee),
    /// Two ints side by side.
    IntLanes,
    /// Two floats side by side.
    FloatLanes,
    /// A version of a [`Region`](super::Region) of memory. It exists only inside a pass.
    Memory,
}

named! {
    /// What a chain of Bril pointers ends in.
    Scalar { Int = "int", Float = "float", Bool = "bool", Char = "char", }
}

/// What a Bril pointer points to: `scalar`, behind `depth` further pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pointee {
    pub scalar: Scalar,
    pub depth: u8,
}

impl Pointee {
    pub fn ty(self) -> Type {
        match (self.depth, self.scalar) {
            (0, Scalar::Int) => Type::Int,
            (0, Scalar::Float) => Type::Float,
            (0, Scalar::Bool) => Type::Bool,
            (0, Scalar::Char) => Type::Char,
            (depth, scalar) => Type::Pointer(Pointee { scalar, depth: depth - 1 }),
        }
    }
}

impl From<Word> for Type {
    fn from(word: Word) -> Self {
        match word {
            Word::Int => Type::Int,
            Word::Float => Type::Float,
            Word::Bool => Type::Bool,
            Word::Ref => Type::Ref,
            Word::Nullable => Type::Nullable,
        }
    }
}

impl Type {
    /// The Bril pointer to this type, if there is one.
    pub fn pointer(self) -> Option<Type> {
        let (scalar, depth) = match self {
            Type::Int => (Scalar::Int, 0),
            Type::Float => (Scalar::Float, 0),
            Type::Bool => (Scalar::Bool, 0),
            Type::Char => (Scalar::Char, 0),
            Type::Pointer(Pointee { scalar, depth }) => (scalar, depth.checked_add(1)?),
            _ => return None,
        };
        Some(Type::Pointer(Pointee { scalar, depth }))
    }

    pub fn pointee(self) -> Option<Type> {
        if let Type::Pointer(pointee) = self { Some(pointee.ty()) } else { None }
    }

    /// The vector of two values of this type, if there is one.
    pub fn lanes(self) -> Option<Type> {
        match self {
            Type::Int => Some(Type::IntLanes),
            Type::Float => Some(Type::FloatLanes),
            _ => None,
        }
    }

    pub fn is_lanes(self) -> bool {
        matches!(self, Type::IntLanes | Type::FloatLanes)
    }

    pub fn is_reference(self) -> bool {
        matches!(self, Type::Ref | Type::Nullable)
    }

    /// This type, without any knowledge about nil.
    pub fn widened(self) -> Type {
        if self == Type::Ref { Type::Nullable } else { self }
    }

    /// Whether a value of one type may stand for the other. A `Nullable` may stand for a `Ref`,
    /// because a check may have ruled out nil on the way.
    pub fn agrees_with(self, other: Type) -> bool {
        self.widened() == other.widened()
    }

    /// The size of an array element or a Bril cell of this type.
    pub fn bytes(self) -> i64 {
        match self {
            Type::Bool => 1,
            Type::Pointer(_) | Type::IntLanes | Type::FloatLanes => 16,
            _ => 8,
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Type::Int => "int",
            Type::Float => "float",
            Type::Bool => "bool",
            Type::Ref => "ref",
            Type::Nullable => "ref?",
            Type::Char => "char",
            Type::IntLanes => "int2",
            Type::FloatLanes => "float2",
            Type::Memory => "memory",
            Type::Pointer(Pointee { scalar, depth }) => {
                let depth = usize::from(*depth) + 1;
                return write!(
                    out,
                    "{}{}{}",
                    "ptr<".repeat(depth),
                    scalar.name(),
                    ">".repeat(depth)
                );
            }
        })
    }
}
