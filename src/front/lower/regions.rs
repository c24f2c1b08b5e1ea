//! Splits memory into regions. Types keep them apart.

use super::Lowerer;
use crate::front::declarations::Global;
use crate::front::typed::Local;
use crate::ir::{FunctionId, Region};
use crate::types::{TypeId, TypeKind};

/// A part of memory that no other overlaps. Each number is that of a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Memory {
    /// The length, capacity and data of the arrays of a type, or the headers of its maps.
    Header(TypeId),
    /// A word of the elements of an array, or of the entries of a map.
    Element(TypeId, usize),
    Field(TypeId, usize),
    /// Word 0 says whether the variable's `let` has run.
    Global(Global, usize),
    /// A variable that a closure shares, in the body that declares it.
    Cell(FunctionId, Local, usize),
    /// The environment of the body of a `try`.
    Environment(FunctionId, usize),
}

impl Lowerer<'_, '_> {
    pub(super) fn region(&mut self, memory: Memory) -> Region {
        if let Some(&region) = self.context.lowering.regions.get(&memory) {
            return region;
        }
        // The first region is that of results.
        let region = Region::numbered(self.context.lowering.regions.len() + 1);
        self.context.lowering.regions.insert(memory, region);
        let name = self.describe(memory);
        self.context.module.data.region_names.insert(region, name);
        region
    }

    /// What a person would call a region: the name of a field or a variable, or a type.
    fn describe(&self, memory: Memory) -> String {
        let types = self.types();
        match memory {
            Memory::Header(ty) | Memory::Element(ty, _) => types.name(ty),
            Memory::Field(ty, word) => {
                let TypeKind::Struct(id, _) = types.kind(ty) else { unreachable!("it has fields") };
                let number =
                    types.layout(ty).parts(0).partition_point(|part| part.words.end <= word);
                types.definitions[*id].variants[0].fields[number].name.clone()
            }
            Memory::Global(global, _) => self.context.declarations.globals[global].name.clone(),
            Memory::Cell(_, local, _) => self.body.locals[local].name.clone(),
            Memory::Environment(..) => "try".to_owned(),
        }
    }
}
