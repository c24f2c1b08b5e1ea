//! What instructions refer to by number: types, string literals and templates.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Region, Type, handle};
use crate::types::{TypeId, Types};

handle!(StringId, "#");
handle! {
    /// Text with holes for values.
    Template, "#"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Align {
    Left,
    Right,
    Centre,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Notation {
    #[default]
    Plain,
    Hexadecimal,
    Binary,
    Exponent,
    /// As in an error message: a string is quoted, and a long value is cut short.
    Quoted,
}

/// A format spec: `[<|>|^][+][0][width][,][.decimals][x|b|e]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Spec {
    pub align: Option<Align>,
    pub always_signs: bool,
    pub zeros: bool,
    pub width: u16,
    pub groups_thousands: bool,
    pub decimals: Option<u16>,
    pub notation: Notation,
    /// The value is a tuple: what to show, the width, and the decimals if there are to be any.
    pub is_computed: bool,
}

/// How one value of a template is written. It takes as many operands as it has words.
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
    /// What a person would call each region: the name of a field or a variable, or else the
    /// type of an array or a map.
    pub region_names: FxHashMap<Region, String>,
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

    /// Adds the constant that `Routine::Unpack` makes a value from. It is words: an int, float
    /// or bool is itself; a string is its length and then its bytes, padded; a tuple or struct is
    /// its parts; an optional is 0, or 1 and its value; an enum is its tag and payload; an array
    /// or a map is its length and then each element, or each key and value.
    pub fn add_literal(&mut self, words: &[u64]) -> StringId {
        self.add_string(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }
}
