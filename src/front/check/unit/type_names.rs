//! Types as they are written, and the rules for which types can exist.

use super::{Meaning, UnitChecker};
use crate::front::check::{counted, did_you_mean};
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, TypeName, TypeNameKind};
use crate::limits;
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{TypeId, TypeKind};

const PRIMITIVES: [(&str, TypeId); 4] =
    [("int", TypeId::INT), ("float", TypeId::FLOAT), ("bool", TypeId::BOOL), ("str", TypeId::STR)];

/// The names of type parameters, with what they stand for.
pub type Generics<'a> = Vec<(&'a str, TypeId)>;

pub fn is_primitive(name: &str) -> bool {
    PRIMITIVES.iter().any(|primitive| primitive.0 == name)
}

pub fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this type is past the nesting limit of {} levels", limits::NESTING);
    Diagnostic::new(span, message)
}

impl<'a> UnitChecker<'a> {
    pub fn type_of(&mut self, name: &TypeName, generics: &Generics) -> TypeId {
        let kind = match &name.kind {
            TypeNameKind::Named { module, name: word, arguments } => {
                let arguments = self.types_of(arguments, generics);
                return self.named_type(*module, *word, arguments, generics);
            }
            TypeNameKind::Array(element) => TypeKind::Array(self.type_of(element, generics)),
            TypeNameKind::Map(key, value) => {
                let ty = self.type_of(key, generics);
                TypeKind::Map(self.key_type(ty, key.span), self.type_of(value, generics))
            }
            TypeNameKind::Optional(inner) => TypeKind::Optional(self.type_of(inner, generics)),
            TypeNameKind::Tuple(parts) => TypeKind::Tuple(self.types_of(parts, generics)),
            TypeNameKind::Function(parameters, result) => TypeKind::Function(
                self.types_of(parameters, generics),
                result.as_ref().map_or(TypeId::NOTHING, |result| self.type_of(result, generics)),
            ),
        };
        self.compound(kind, name.span)
    }

    fn types_of(&mut self, names: &[TypeName], generics: &Generics) -> Box<[TypeId]> {
        names.iter().map(|name| self.type_of(name, generics)).collect()
    }

    fn named_type(
        &mut self,
        module: Option<Span>,
        span: Span,
        arguments: Box<[TypeId]>,
        generics: &Generics,
    ) -> TypeId {
        let name = self.text(span);
        let item = match module.map(|module| (module, self.item_named(module))) {
            None => self.item_named(span),
            Some((_, Some(Item::Module(module)))) => Some(self.exported(module, span)),
            Some((_, Some(Item::Invalid))) => return TypeId::INVALID,
            Some((module, _)) => {
                let message = format!("`{}` is not an imported module", self.text(module));
                return self.reject(Diagnostic::new(module, message));
            }
        };
        let simple = generics.iter().chain(&PRIMITIVES).find(|it| it.0 == name && module.is_none());
        let (ty, count) = match (simple, item) {
            (Some(&(_, ty)), _) => (ty, 0),
            (_, Some(Item::Type(id))) => {
                let count = self.types().definitions[id].parameter_count;
                (self.types_mut().instance(id, arguments.clone()), count)
            }
            (_, Some(Item::Invalid)) => return TypeId::INVALID,
            _ if name == "bytes" => (TypeId::BYTES, 0),
            _ => return self.reject(self.unknown_type(span)),
        };
        if arguments.len() == count {
            return ty;
        }
        let (wanted, given) = (counted(count, "type argument"), arguments.len());
        let error = Diagnostic::new(span, format!("`{name}` takes {wanted}, but is given {given}"));
        let example = vec!["int"; count].join(", ");
        self.reject(error.maybe_help((count > 0).then(|| format!("as in `{name}<{example}>`"))))
    }

    /// The item that a name stands for where a type is meant, even if a variable hides it.
    pub fn item_named(&self, span: Span) -> Option<Item> {
        let mut place = span.start;
        loop {
            match self.declarations.look_up(self.text(span), place, false)? {
                Item::Global(global) => place = self.declarations.globals[global].span.start,
                item => {
                    self.note_meaning(span, &Meaning::Item(item));
                    return Some(item);
                }
            }
        }
    }

    fn unknown_type(&self, span: Span) -> Diagnostic {
        let name = self.text(span);
        let declared = self.types().definitions.values().map(|data| &*data.name);
        let near = match name {
            "i64" | "i32" | "u64" | "u8" | "usize" | "long" | "integer" | "char" => Some("int"),
            "f64" | "f32" | "double" | "number" => Some("float"),
            "string" | "String" => Some("str"),
            "boolean" => Some("bool"),
            "Option" | "Optional" => Some("T?"),
            "Vec" | "List" | "list" | "Array" => Some("[T]"),
            "HashMap" | "Map" | "dict" => Some("[K: V]"),
            "HashSet" | "Set" | "set" => Some("[K: bool]"),
            _ => nearest(name, declared.chain(PRIMITIVES.map(|it| it.0))).filter(|&it| it != name),
        };
        Diagnostic::new(span, format!("unknown type `{name}`")).maybe_help(did_you_mean(near))
    }

    pub fn signature(&mut self, function: &ast::Function, generics: &Generics) -> TypeId {
        let parameters =
            function.parameters.iter().map(|it| self.type_of(&it.ty, generics)).collect();
        let result =
            function.result.as_ref().map_or(TypeId::NOTHING, |it| self.type_of(it, generics));
        self.types_mut().intern(TypeKind::Function(parameters, result))
    }

    pub fn generics(&self, names: &[Span], arguments: &[TypeId]) -> Generics<'a> {
        names.iter().map(|&name| self.text(name)).zip(arguments.iter().copied()).collect()
    }

    /// Type parameters that stand for themselves, as they do in a declaration.
    pub(super) fn type_parameters(&mut self, names: &[Span]) -> Generics<'a> {
        let numbers = 0..names.len() as u32;
        let types: Vec<_> =
            numbers.map(|it| self.types_mut().intern(TypeKind::Parameter(it))).collect();
        self.generics(names, &types)
    }

    /// A type with parts, unless it is past a limit.
    pub fn compound(&mut self, kind: TypeKind, span: Span) -> TypeId {
        let ty = self.types_mut().intern(kind);
        self.within_limits(ty, span)
    }

    pub fn within_limits(&mut self, ty: TypeId, span: Span) -> TypeId {
        if self.types().depth(ty) > limits::NESTING {
            return self.reject(too_deep(span));
        }
        if self.types().width(ty) > limits::TUPLE_PARTS {
            let most = limits::TUPLE_PARTS;
            let message = format!("this type is past the limit of {most} parts in a tuple");
            return self.reject(Diagnostic::new(span, message));
        }
        ty
    }

    /// The same type, if it can be a map's key.
    pub fn key_type(&mut self, ty: TypeId, span: Span) -> TypeId {
        if let Some(early) = &mut self.early_keys {
            early.push((ty, span));
            return ty;
        }
        if self.types_mut().is_key(ty) {
            return ty;
        }
        let error = Diagnostic::new(span, format!("{} cannot be the key of a map", self.show(ty)));
        self.reject(error.help("a key is an `int`, a `bool`, a `str`, or a tuple or enum of keys"))
    }
}
