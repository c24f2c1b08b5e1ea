//! The types of the source language, and how their values are laid out.
//!
//! Types are interned, so equal types have equal handles. A struct or an enum is a [`Definition`]
//! with arguments for its type parameters.

mod contents;
mod definitions;
mod layout;
mod names;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use self::definitions::{Definition, DefinitionData, Field, FieldKey, Variant};
pub use self::layout::{Form, Layout, Part, Word};
use crate::handles::handle;

handle! {
    /// A type of the source language.
    TypeId, "type"
}

handle! {
    /// A type that inference has yet to find.
    Unknown, "unknown"
}

impl TypeId {
    pub const INT: TypeId = TypeId(0);
    pub const FLOAT: TypeId = TypeId(1);
    pub const BOOL: TypeId = TypeId(2);
    pub const STR: TypeId = TypeId(3);
    pub const NOTHING: TypeId = TypeId(4);
    pub const INVALID: TypeId = TypeId(5);
    pub const BYTES: TypeId = TypeId(6);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Int,
    Float,
    Bool,
    Str,
    /// What a function without a result gives.
    Nothing,
    /// The type of an expression with an error. It agrees with every other.
    Invalid,
    Bytes,
    Array(TypeId),
    Map(TypeId, TypeId),
    Optional(TypeId),
    Tuple(Box<[TypeId]>),
    Struct(Definition, Box<[TypeId]>),
    Enum(Definition, Box<[TypeId]>),
    Function(Box<[TypeId]>, TypeId),
    /// A type parameter, in the fields of a definition.
    Parameter(u32),
    /// None of these reaches the IR.
    Unknown(Unknown),
}

impl TypeKind {
    /// The types that are written inside this one.
    pub fn parts(&self) -> impl Iterator<Item = TypeId> {
        use TypeKind::*;
        let (list, others): (&[TypeId], _) = match self {
            Array(part) | Optional(part) => (&[], [Some(*part), None]),
            Map(key, value) => (&[], [Some(*key), Some(*value)]),
            Tuple(parts) | Struct(_, parts) | Enum(_, parts) => (parts, [None; 2]),
            Function(parameters, result) => (parameters, [Some(*result), None]),
            _ => (&[], [None; 2]),
        };
        list.iter().copied().chain(others.into_iter().flatten())
    }

    /// Whether two types differ only in their parts.
    pub fn is_like(&self, other: &TypeKind) -> bool {
        self.map_parts(|_| TypeId::INVALID) == other.map_parts(|_| TypeId::INVALID)
    }

    /// The same kind of type, with each of its parts replaced.
    pub fn map_parts(&self, mut map: impl FnMut(TypeId) -> TypeId) -> TypeKind {
        use TypeKind::*;
        let mut map_all = |parts: &[TypeId]| parts.iter().map(|&part| map(part)).collect();
        match self {
            Tuple(parts) => Tuple(map_all(parts)),
            Struct(definition, arguments) => Struct(*definition, map_all(arguments)),
            Enum(definition, arguments) => Enum(*definition, map_all(arguments)),
            Function(parameters, result) => Function(map_all(parameters), map(*result)),
            Array(element) => Array(map(*element)),
            Optional(inner) => Optional(map(*inner)),
            Map(key, value) => Map(map(*key), map(*value)),
            simple => simple.clone(),
        }
    }
}

/// What would otherwise take a walk over a type's parts.
#[derive(Clone, Copy, Default)]
struct Summary {
    depth: usize,
    width: usize,
    has_unknown: bool,
    has_invalid: bool,
    has_parameter: bool,
}

/// Every type that a program has met.
#[derive(Clone)]
pub struct Types {
    pub definitions: PrimaryMap<Definition, DefinitionData>,
    /// The structs that the program assigns a field of or compares, so that it could tell a copy
    /// from the original.
    pub with_identity: FxHashSet<TypeId>,
    /// Code that is yet to come may do either to any struct.
    pub is_open: bool,
    interned: IndexMap<TypeKind, Summary, FxBuildHasher>,
    layouts: FxHashMap<TypeId, Layout>,
    passed: contents::Passed,
}

impl Default for Types {
    fn default() -> Self {
        use TypeKind::*;
        let summary = Summary { width: 1, ..Summary::default() };
        let kinds = [Int, Float, Bool, Str, Nothing, Invalid, Bytes];
        Self {
            definitions: PrimaryMap::new(),
            with_identity: FxHashSet::default(),
            is_open: false,
            interned: kinds.into_iter().map(|kind| (kind, summary)).collect(),
            layouts: FxHashMap::default(),
            passed: contents::Passed::default(),
        }
    }
}

impl Types {
    /// The handle of a type. `T??` is `T?`.
    pub fn intern(&mut self, kind: TypeKind) -> TypeId {
        if let TypeKind::Optional(inner) = kind
            && matches!(self.kind(inner), TypeKind::Optional(_) | TypeKind::Invalid)
        {
            return inner;
        }
        let mut summary = Summary {
            has_unknown: matches!(kind, TypeKind::Unknown(_)),
            has_parameter: matches!(kind, TypeKind::Parameter(_)),
            ..Summary::default()
        };
        for ty in kind.parts() {
            let part = self.interned[ty.index()];
            summary.has_invalid |= self.has_invalid(ty);
            summary.depth = summary.depth.max(part.depth + 1);
            summary.width = summary.width.saturating_add(part.width);
            summary.has_unknown |= part.has_unknown;
            summary.has_parameter |= part.has_parameter;
        }
        summary.width = match kind {
            TypeKind::Tuple(_) => summary.width,
            TypeKind::Optional(_) => summary.width.saturating_add(1),
            _ => 1,
        };
        TypeId::new(self.interned.insert_full(kind, summary).0)
    }

    pub fn kind(&self, ty: TypeId) -> &TypeKind {
        self.interned.get_index(ty.index()).expect("a type of this program").0
    }

    /// How deeply the type nests as it is written.
    pub fn depth(&self, ty: TypeId) -> usize {
        self.interned[ty.index()].depth
    }

    /// How many values a tuple holds, through the tuples and optionals in it.
    pub fn width(&self, ty: TypeId) -> usize {
        self.interned[ty.index()].width
    }

    pub fn has_unknown(&self, ty: TypeId) -> bool {
        self.interned[ty.index()].has_unknown
    }

    pub fn as_unknown(&self, ty: TypeId) -> Option<Unknown> {
        if let TypeKind::Unknown(unknown) = *self.kind(ty) { Some(unknown) } else { None }
    }

    /// The parameters and the result of a function's type.
    pub fn signature(&self, ty: TypeId) -> (Box<[TypeId]>, TypeId) {
        let TypeKind::Function(parameters, result) = self.kind(ty).clone() else {
            unreachable!("a signature is a function's type")
        };
        (parameters, result)
    }

    /// Whether it is, or is made from, the type of something that could not be checked.
    pub fn has_invalid(&self, ty: TypeId) -> bool {
        ty == TypeId::INVALID || self.interned[ty.index()].has_invalid
    }

    /// A type without its `?`.
    pub fn non_optional(&self, ty: TypeId) -> TypeId {
        if let TypeKind::Optional(inner) = *self.kind(ty) { inner } else { ty }
    }

    pub fn is_optional(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), TypeKind::Optional(_))
    }

    /// What indexing an array, `bytes` or a string gives.
    pub fn element(&self, ty: TypeId) -> Option<TypeId> {
        match *self.kind(ty) {
            TypeKind::Array(element) => Some(element),
            TypeKind::Bytes | TypeKind::Str => Some(TypeId::INT),
            _ => None,
        }
    }
}
