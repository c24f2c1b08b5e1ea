//! What a routine takes and gives, and the values of the IR that carry it.

use super::Type;

/// The type of a routine's parameter or result. [`shape`] says how the table spells each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Nothing,
    Int,
    Float,
    Bool,
    Str,
    Bytes,
    ArrayOf(&'static Shape),
    Maybe(&'static Shape),
    /// Any array or `bytes`. All of these in one signature have the same type.
    AnyArray,
    AnyMap,

    // The rest are no types of the language, so only the compiler can call a routine that has one.
    /// Where something that never changes starts: a string whose length the caller knows, a
    /// literal's data, or a boxed enum.
    Start,
    /// Where the words of a value are, which may lead to any part of memory.
    Address,
    /// The start and the end of a slice, and whether that end is inclusive.
    Range,
    /// An encoded [`Element`](super::Element).
    Element,
    /// The number of a type that has been laid out.
    Type,
    /// One word of any type.
    Word,
    /// A Bril character.
    Char,
    /// A Bril pointer. As an argument it takes two words, and as a result its offset is zero.
    Pointer,
}

/// The [`Shape`] that the table of routines spells in this way. `size` and `bits` are ints that
/// the Rust function takes as unsigned.
#[rustfmt::skip]
macro_rules! shape {
    () => { Shape::Nothing };
    (int) => { Shape::Int };
    (size) => { Shape::Int };
    (bits) => { Shape::Int };
    (float) => { Shape::Float };
    (bool) => { Shape::Bool };
    (str) => { Shape::Str };
    (bytes) => { Shape::Bytes };
    ([T]) => { Shape::AnyArray };
    ([K: V]) => { Shape::AnyMap };
    ([$element:tt]) => { Shape::ArrayOf(&shape!($element)) };
    (($inner:tt?)) => { Shape::Maybe(&shape!($inner)) };
    (start) => { Shape::Start };
    (address) => { Shape::Address };
    (range) => { Shape::Range };
    (element) => { Shape::Element };
    (type) => { Shape::Type };
    (word) => { Shape::Word };
    (char) => { Shape::Char };
    (pointer) => { Shape::Pointer };
}
pub(crate) use shape;

/// The types that one value of the IR may have.
#[derive(Clone, Copy)]
enum Carrier {
    Only(Type),
    AnyWord,
    AnyPointer,
}

impl Carrier {
    fn admits(self, ty: Type) -> bool {
        match self {
            Carrier::Only(wanted) => ty.agrees_with(wanted),
            Carrier::AnyWord => ty.bytes() <= 8 && ty != Type::Memory,
            Carrier::AnyPointer => ty.pointee().is_some(),
        }
    }
}

impl Shape {
    /// For a type of the language, these follow its [`Layout`](crate::types::Layout).
    const fn carriers(self) -> &'static [Carrier] {
        use Carrier::{AnyPointer, AnyWord, Only};
        use Type::{Bool, Char, Float, Int, Ref};
        match self {
            Shape::Nothing => &[],
            Shape::Int | Shape::Element | Shape::Type => &[Only(Int)],
            Shape::Float => &[Only(Float)],
            Shape::Bool => &[Only(Bool)],
            Shape::Str => &[Only(Ref), Only(Int)],
            Shape::Bytes | Shape::ArrayOf(_) | Shape::AnyArray | Shape::AnyMap => &[Only(Ref)],
            Shape::Maybe(Shape::Int) => &[Only(Bool), Only(Int)],
            Shape::Maybe(Shape::Float) => &[Only(Bool), Only(Float)],
            Shape::Maybe(inner @ (Shape::Str | Shape::Bytes | Shape::ArrayOf(_))) => {
                inner.carriers()
            }
            Shape::Maybe(_) => panic!("no routine has had such an optional yet"),
            Shape::Start | Shape::Address => &[Only(Ref)],
            Shape::Range => &[Only(Int), Only(Int), Only(Int)],
            Shape::Word => &[AnyWord],
            Shape::Char => &[Only(Char)],
            Shape::Pointer => &[AnyPointer],
        }
    }

    /// How many words it takes as a result.
    pub const fn result_words(self) -> usize {
        self.carriers().len()
    }

    /// How many words it takes as an argument.
    pub const fn argument_words(self) -> usize {
        if let Shape::Pointer = self { 2 } else { self.carriers().len() }
    }

    /// Whether it leads to memory that a program can change.
    pub(super) const fn reaches_memory(self) -> bool {
        match self {
            Shape::Bytes | Shape::ArrayOf(_) | Shape::AnyArray | Shape::AnyMap => true,
            Shape::Address => true,
            Shape::Maybe(inner) => inner.reaches_memory(),
            Shape::Nothing | Shape::Int | Shape::Float | Shape::Bool | Shape::Str => false,
            Shape::Start | Shape::Range | Shape::Element | Shape::Type | Shape::Word => false,
            Shape::Char | Shape::Pointer => false,
        }
    }
}

/// The parameters and the result of a routine.
#[derive(Clone, Copy)]
pub struct Signature {
    pub parameters: &'static [Shape],
    pub result: Shape,
}

impl Signature {
    /// Whether a call may have operands and a result of these types. A call's result is only the
    /// first word of what the routine gives.
    pub fn admits(self, operands: &[Type], result: Option<Type>) -> bool {
        let carriers = || self.parameters.iter().flat_map(|shape| shape.carriers());
        let result_fits = match (self.result.carriers().first(), result) {
            (Some(carrier), Some(ty)) => carrier.admits(ty),
            (carrier, ty) => carrier.is_none() && ty.is_none(),
        };
        result_fits
            && carriers().count() == operands.len()
            && carriers().zip(operands).all(|(carrier, &ty)| carrier.admits(ty))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Named, Routine};
    use crate::types::{TypeId, TypeKind, Types};

    /// A type of the language that has this shape, if there is one.
    fn example(types: &mut Types, shape: Shape) -> Option<TypeId> {
        let kind = match shape {
            Shape::Int => TypeKind::Int,
            Shape::Float => TypeKind::Float,
            Shape::Bool => TypeKind::Bool,
            Shape::Str => TypeKind::Str,
            Shape::Bytes | Shape::AnyArray => TypeKind::Bytes,
            Shape::ArrayOf(element) => TypeKind::Array(example(types, *element)?),
            Shape::Maybe(inner) => TypeKind::Optional(example(types, *inner)?),
            Shape::AnyMap => TypeKind::Map(TypeId::INT, TypeId::INT),
            _ => return None,
        };
        Some(types.intern(kind))
    }

    #[test]
    fn shapes_have_the_words_that_their_types_are_laid_out_in() {
        let mut types = Types::default();
        for Signature { parameters, result } in Routine::ALL.iter().map(|it| it.signature()) {
            for &shape in parameters.iter().chain([&result]) {
                let Some(ty) = example(&mut types, shape) else { continue };
                let (words, carriers) = (&types.lay_out(ty).words, shape.carriers());
                assert_eq!(words.len(), carriers.len(), "{shape:?}");
                let mut pairs = carriers.iter().zip(words);
                assert!(pairs.all(|(carrier, &word)| carrier.admits(word.into())), "{shape:?}");
            }
        }
    }

    #[test]
    fn a_call_must_have_just_the_types_of_its_routine() {
        use Type::{Bool, Float, Int, Nullable, Ref};
        let repeat = Routine::Repeat.signature();
        assert!(repeat.admits(&[Ref, Int, Int], Some(Ref)));
        assert!(repeat.admits(&[Nullable, Int, Int], Some(Nullable)));
        assert!(!repeat.admits(&[Int, Int, Int], Some(Ref)));
        assert!(!repeat.admits(&[Ref, Int, Float], Some(Ref)));
        assert!(!repeat.admits(&[Ref, Int], Some(Ref)));
        assert!(!repeat.admits(&[Ref, Int, Int, Int], Some(Ref)));
        assert!(!repeat.admits(&[Ref, Int, Int], Some(Int)));
        assert!(!repeat.admits(&[Ref, Int, Int], None));
        assert!(!Routine::Flush.signature().admits(&[], Some(Bool)));
    }
}
