//! The types of the source language.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::handles::handle;
use crate::source::Span;

handle! {
    /// A type of the source language. Equal shapes have equal handles.
    TypeId, "shape"
}
handle!(StructId, "struct");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    Int,
    Float,
    Bool,
    Str,
    /// What a function without a result gives.
    Nothing,
    /// The shape of an expression with an error. It agrees with every other.
    Invalid,
    Array(TypeId),
    Map(TypeId, TypeId),
    Optional(TypeId),
    Struct(StructId),
    Function(Box<[TypeId]>, TypeId),
    /// A shape that inference has yet to find. None reaches the IR.
    Unknown(u32),
}

impl TypeKind {
    /// The shapes that this one is made of.
    pub fn parts(&self) -> impl Iterator<Item = TypeId> {
        let (list, others): (&[TypeId], _) = match self {
            TypeKind::Array(part) | TypeKind::Optional(part) => (&[], [Some(*part), None]),
            TypeKind::Map(key, value) => (&[], [Some(*key), Some(*value)]),
            TypeKind::Function(parameters, result) => (parameters, [Some(*result), None]),
            _ => (&[], [None; 2]),
        };
        list.iter().copied().chain(others.into_iter().flatten())
    }
}

/// What would otherwise take a walk over a shape's parts.
#[derive(Clone, Copy, Default)]
struct Summary {
    depth: usize,
    has_unknown: bool,
}

impl TypeId {
    pub const INT: TypeId = TypeId(0);
    pub const FLOAT: TypeId = TypeId(1);
    pub const BOOL: TypeId = TypeId(2);
    pub const STR: TypeId = TypeId(3);
    pub const NOTHING: TypeId = TypeId(4);
    pub const INVALID: TypeId = TypeId(5);
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub shape: TypeId,
    /// Where its type is written.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct StructData {
    pub name: String,
    pub span: Span,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub struct Types {
    pub structs: PrimaryMap<StructId, StructData>,
    shapes: IndexMap<TypeKind, Summary, FxBuildHasher>,
}

impl Default for Types {
    fn default() -> Self {
        use TypeKind::*;
        let kinds = [Int, Float, Bool, Str, Nothing, Invalid];
        let shapes = kinds.into_iter().map(|kind| (kind, Summary::default())).collect();
        Self { structs: PrimaryMap::new(), shapes }
    }
}

impl Types {
    pub fn intern(&mut self, kind: TypeKind) -> TypeId {
        let depth = kind.parts().map(|part| self.depth(part) + 1).max().unwrap_or(0);
        let has_unknown =
            matches!(kind, TypeKind::Unknown(_)) || kind.parts().any(|part| self.has_unknown(part));
        TypeId::new(self.shapes.insert_full(kind, Summary { depth, has_unknown }).0)
    }

    pub fn depth(&self, shape: TypeId) -> usize {
        self.shapes[shape.index()].depth
    }

    pub fn has_unknown(&self, shape: TypeId) -> bool {
        self.shapes[shape.index()].has_unknown
    }

    pub fn kind(&self, shape: TypeId) -> &TypeKind {
        self.shapes.get_index(shape.index()).expect("a shape of this program").0
    }

    /// A shape as a program writes it.
    pub fn name(&self, shape: TypeId) -> String {
        let mut name = String::new();
        self.write_shape(shape, &mut name);
        name
    }

    fn write_shape(&self, shape: TypeId, out: &mut String) {
        // Generic code can double a name at each step.
        if out.len() > 200 {
            return out.push_str(if out.ends_with('…') { "" } else { "…" });
        }
        let mut write = |before: &str, shape: TypeId, after: &str| {
            out.push_str(before);
            self.write_shape(shape, out);
            out.push_str(after);
        };
        match self.kind(shape) {
            TypeKind::Int => out.push_str("int"),
            TypeKind::Float => out.push_str("float"),
            TypeKind::Bool => out.push_str("bool"),
            TypeKind::Str => out.push_str("str"),
            TypeKind::Nothing => out.push_str("nothing"),
            TypeKind::Invalid | TypeKind::Unknown(_) => out.push('_'),
            TypeKind::Struct(id) => out.push_str(&self.structs[*id].name),
            TypeKind::Array(element) => write("[", *element, "]"),
            TypeKind::Optional(inner) => write("", *inner, "?"),
            TypeKind::Map(key, value) => {
                write("[", *key, ": ");
                write("", *value, "]");
            }
            TypeKind::Function(parameters, result) => {
                out.push_str("fn(");
                for (index, &parameter) in parameters.iter().enumerate() {
                    out.push_str(if index > 0 { ", " } else { "" });
                    self.write_shape(parameter, out);
                }
                out.push(')');
                if *result != TypeId::NOTHING {
                    out.push_str(" -> ");
                    self.write_shape(*result, out);
                }
            }
        }
    }
}
