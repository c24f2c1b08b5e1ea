//! Structs and enums as they are declared.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::{TypeId, TypeKind, Types};
use crate::handles::handle;
use crate::source::Span;

handle! {
    /// The declaration of a struct or an enum.
    Definition, "definition"
}

#[derive(Clone, Debug)]
pub struct DefinitionData {
    pub name: String,
    pub span: Span,
    pub is_enum: bool,
    pub parameter_count: usize,
    /// A struct has one, with the struct's own name.
    pub variants: Vec<Variant>,
    pub tags: FxHashMap<String, usize>,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub name: String,
    pub span: Span,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty in a variant's payload.
    pub name: String,
    /// It may hold [`TypeKind::Parameter`]s.
    pub ty: TypeId,
    /// Where it is declared: its name, if any, and its type.
    pub span: Span,
    /// Where its default is written, if it has one.
    pub default: Option<Span>,
}

/// One field of one type of struct, as a number that compiled code and the runtime agree on.
#[derive(Clone, Copy)]
pub struct FieldKey(i64);

impl FieldKey {
    pub fn new(ty: TypeId, number: usize) -> Self {
        Self(i64::from(ty.as_u32()) << 32 | number as i64)
    }

    pub fn number(self) -> i64 {
        self.0
    }
}

impl Types {
    /// A struct or an enum with these type arguments.
    pub fn instance(&mut self, definition: Definition, arguments: Box<[TypeId]>) -> TypeId {
        if self.definitions[definition].is_enum {
            self.intern(TypeKind::Enum(definition, arguments))
        } else {
            self.intern(TypeKind::Struct(definition, arguments))
        }
    }

    /// The declaration of a struct or an enum.
    pub fn definition(&self, ty: TypeId) -> Option<&DefinitionData> {
        match self.kind(ty) {
            TypeKind::Struct(id, _) | TypeKind::Enum(id, _) => Some(&self.definitions[*id]),
            _ => None,
        }
    }

    /// The type of one field of one variant of a struct or an enum.
    pub fn field(&mut self, ty: TypeId, variant: usize, number: usize) -> TypeId {
        let (TypeKind::Struct(id, arguments) | TypeKind::Enum(id, arguments)) = self.kind(ty)
        else {
            unreachable!("only structs and enums have fields")
        };
        let declared = self.definitions[*id].variants[variant].fields[number].ty;
        self.substitute(declared, &arguments.clone())
    }

    /// The types of the fields of a variant.
    pub fn fields(&mut self, ty: TypeId, variant: usize) -> Vec<TypeId> {
        let count = self.definition(ty).map_or(0, |data| data.variants[variant].fields.len());
        (0..count).map(|number| self.field(ty, variant, number)).collect()
    }

    /// A type with these arguments in the places of its type parameters.
    pub fn substitute(&mut self, ty: TypeId, arguments: &[TypeId]) -> TypeId {
        if !self.interned[ty.index()].has_parameter {
            return ty;
        }
        match self.kind(ty).clone() {
            TypeKind::Parameter(number) => arguments[number as usize],
            kind => {
                let kind = kind.map_parts(|part| self.substitute(part, arguments));
                self.intern(kind)
            }
        }
    }
}
