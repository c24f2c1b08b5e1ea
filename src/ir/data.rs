//! What instructions refer to by number: shapes, string literals and templates.

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::{Type, handle};
use crate::source::Span;

handle! {
    /// A type of the source language. Equal shapes have equal handles.
    Shape, "shape"
}
handle!(StructId, "struct");
handle!(StringId, "#");
handle! {
    /// Text with holes for values.
    Template, "#"
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ShapeKind {
    Int,
    Float,
    Bool,
    Str,
    /// What a function without a result gives.
    Nothing,
    /// The shape of an expression with an error. It agrees with every other.
    Invalid,
    Array(Shape),
    Map(Shape, Shape),
    Optional(Shape),
    Struct(StructId),
    Function(Box<[Shape]>, Shape),
    /// A shape that inference has yet to find. None reaches the IR.
    Unknown(u32),
}

impl ShapeKind {
    /// The shapes that this one is made of.
    pub fn parts(&self) -> impl Iterator<Item = Shape> {
        let (list, others): (&[Shape], _) = match self {
            ShapeKind::Array(part) | ShapeKind::Optional(part) => (&[], [Some(*part), None]),
            ShapeKind::Map(key, value) => (&[], [Some(*key), Some(*value)]),
            ShapeKind::Function(parameters, result) => (parameters, [Some(*result), None]),
            _ => (&[], [None; 2]),
        };
        list.iter().copied().chain(others.into_iter().flatten())
    }
}

/// What would otherwise take a walk over a shape's parts.
#[derive(Clone, Copy, Default)]
struct ShapeSummary {
    depth: usize,
    has_unknown: bool,
}

impl Shape {
    pub const INT: Shape = Shape(0);
    pub const FLOAT: Shape = Shape(1);
    pub const BOOL: Shape = Shape(2);
    pub const STR: Shape = Shape(3);
    pub const NOTHING: Shape = Shape(4);
    pub const INVALID: Shape = Shape(5);
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub shape: Shape,
    /// Where its type is written.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct StructData {
    pub name: String,
    pub span: Span,
    pub fields: Vec<Field>,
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
    Phern(Shape, Spec),
    Bril(Type),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    Hole(Hole),
}

#[derive(Clone)]
pub struct Data {
    pub structs: PrimaryMap<StructId, StructData>,
    /// The number of words that top-level variables take.
    pub global_slots: usize,
    shapes: IndexMap<ShapeKind, ShapeSummary, FxBuildHasher>,
    strings: IndexSet<Box<[u8]>, FxBuildHasher>,
    templates: IndexSet<Vec<Piece>, FxBuildHasher>,
}

impl Default for Data {
    fn default() -> Self {
        use ShapeKind::*;
        Self {
            structs: PrimaryMap::new(),
            global_slots: 0,
            shapes: [Int, Float, Bool, Str, Nothing, Invalid]
                .into_iter()
                .map(|kind| (kind, ShapeSummary::default()))
                .collect(),
            strings: IndexSet::default(),
            templates: IndexSet::default(),
        }
    }
}

impl Data {
    pub fn shape(&mut self, kind: ShapeKind) -> Shape {
        let depth = kind.parts().map(|part| self.depth(part) + 1).max().unwrap_or(0);
        let has_unknown = matches!(kind, ShapeKind::Unknown(_))
            || kind.parts().any(|part| self.has_unknown(part));
        Shape::new(self.shapes.insert_full(kind, ShapeSummary { depth, has_unknown }).0)
    }

    pub fn depth(&self, shape: Shape) -> usize {
        self.shapes[shape.index()].depth
    }

    pub fn has_unknown(&self, shape: Shape) -> bool {
        self.shapes[shape.index()].has_unknown
    }

    pub fn kind(&self, shape: Shape) -> &ShapeKind {
        self.shapes.get_index(shape.index()).expect("a shape of this program").0
    }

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
    pub fn ty(&self, shape: Shape) -> Option<Type> {
        Some(match self.kind(shape) {
            ShapeKind::Int | ShapeKind::Function(..) => Type::Int,
            ShapeKind::Float => Type::Float,
            ShapeKind::Bool => Type::Bool,
            ShapeKind::Str | ShapeKind::Array(_) | ShapeKind::Map(..) | ShapeKind::Struct(_) => {
                Type::Ref
            }
            ShapeKind::Optional(_) => Type::Nullable,
            ShapeKind::Nothing | ShapeKind::Invalid | ShapeKind::Unknown(_) => return None,
        })
    }

    /// A shape as a program writes it.
    pub fn shape_name(&self, shape: Shape) -> String {
        let mut name = String::new();
        self.write_shape(shape, &mut name);
        name
    }

    fn write_shape(&self, shape: Shape, out: &mut String) {
        // Generic code can double a name at each step.
        if out.len() > 200 {
            return out.push_str(if out.ends_with('…') { "" } else { "…" });
        }
        let mut write = |before: &str, shape: Shape, after: &str| {
            out.push_str(before);
            self.write_shape(shape, out);
            out.push_str(after);
        };
        match self.kind(shape) {
            ShapeKind::Int => out.push_str("int"),
            ShapeKind::Float => out.push_str("float"),
            ShapeKind::Bool => out.push_str("bool"),
            ShapeKind::Str => out.push_str("str"),
            ShapeKind::Nothing => out.push_str("nothing"),
            ShapeKind::Invalid | ShapeKind::Unknown(_) => out.push('_'),
            ShapeKind::Struct(id) => out.push_str(&self.structs[*id].name),
            ShapeKind::Array(element) => write("[", *element, "]"),
            ShapeKind::Optional(inner) => write("", *inner, "?"),
            ShapeKind::Map(key, value) => {
                write("[", *key, ": ");
                write("", *value, "]");
            }
            ShapeKind::Function(parameters, result) => {
                out.push_str("fn(");
                for (index, &parameter) in parameters.iter().enumerate() {
                    out.push_str(if index > 0 { ", " } else { "" });
                    self.write_shape(parameter, out);
                }
                out.push(')');
                if *result != Shape::NOTHING {
                    out.push_str(" -> ");
                    self.write_shape(*result, out);
                }
            }
        }
    }
}
