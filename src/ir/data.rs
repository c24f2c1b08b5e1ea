//! What instructions refer to by number: shapes, string literals and templates.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Type, handle};
use crate::types::{TypeId, TypeKind, Types};

handle!(StringId, "#");
handle! {
    /// Text with holes for values.
    Template, "#"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Align {
    Left,
    Right,
}

/// A format spec: `[<|>][0][width][.decimals][x]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spec {
    pub align: Option<Align>,
    pub zeros: bool,
    pub width: u16,
    pub decimals: Option<u16>,
    pub hexadecimal: bool,
}

/// How one operand of a template is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hole {
    Phern(TypeId, Spec),
    Bril(Type),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    Hole(Hole),
}

#[derive(Clone, Default)]
pub struct Data {
    pub types: Types,
    /// The number of words that top-level variables take.
    pub global_slots: usize,
    strings: IndexSet<Box<[u8]>, FxBuildHasher>,
    templates: IndexSet<Vec<Piece>, FxBuildHasher>,
}

impl Data {
    pub fn add_string(&mut self, bytes: &[u8]) -> StringId {
        StringId::new(self.strings.insert_full(bytes.into()).0)
    }

    pub fn string(&self, string: StringId) -> &[u8] {
        &self.strings[string.index()]
    }

    pub fn string_count(&self) -> usize {
        self.strings.len()
    }

    pub fn add_template(&mut self, pieces: Vec<Piece>) -> Template {
        Template::new(self.templates.insert_full(pieces).0)
    }

    pub fn template(&self, template: Template) -> &[Piece] {
        &self.templates[template.index()]
    }

    /// The type of the values of a shape, if it has values.
    pub fn ty(&self, shape: TypeId) -> Option<Type> {
        Some(match self.types.kind(shape) {
            TypeKind::Int | TypeKind::Function(..) => Type::Int,
            TypeKind::Float => Type::Float,
            TypeKind::Bool => Type::Bool,
            TypeKind::Str | TypeKind::Array(_) | TypeKind::Map(..) | TypeKind::Struct(_) => {
                Type::Ref
            }
            TypeKind::Optional(_) => Type::Nullable,
            TypeKind::Nothing | TypeKind::Invalid | TypeKind::Unknown(_) => return None,
        })
    }
}
