//! What each name in a program stands for. The checker notes that only if an editor has asked.

use std::cell::RefCell;
use std::collections::BTreeMap;

use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashMap;

use super::body::{BodyChecker, Overload};
use super::builtins::{is_library_name, library_names};
use super::draft::Drafts;
use super::unit::{Meaning, UnitChecker};
use crate::front::declarations::{ConstantId, Declared, Item, Namespace};
use crate::front::library::{is_in_library, is_in_prelude};
use crate::front::typed::Expression;
use crate::ir::FunctionId;
use crate::source::Span;
use crate::types::{Definition, TypeId, TypeKind};

#[derive(Clone, Copy)]
pub enum Target {
    Local(TypeId),
    LocalConstant(TypeId),
    Item(Item),
    Field(TypeId),
    Variant(Definition, usize),
    /// One of the functions that the library has by this name.
    Library,
}

#[derive(Clone, Copy)]
pub struct Mention {
    pub target: Target,
    /// The name in its declaration, or nowhere if the program has none.
    pub definition: Span,
}

#[derive(Default)]
pub struct Index {
    /// By the place of the name. A later look at it replaces what an earlier one found.
    pub mentions: BTreeMap<Span, Mention>,
    /// The definition behind a name, for each function that it is checked in. In a generic
    /// function, that may differ from one instance to the next.
    pub definitions: BTreeMap<(Span, FunctionId), Span>,
    /// A place in a name, and the names that could stand there instead.
    pub cursor: Option<u32>,
    pub candidates: BTreeMap<String, Mention>,
    /// The function that is being checked, once the declarations have been.
    function: Option<FunctionId>,
    constants: FxHashMap<ConstantId, Span>,
    imports: FxHashMap<(Namespace, String), Span>,
}

const LIBRARY: Mention = Mention { target: Target::Library, definition: Span { start: 0, end: 0 } };

impl<'a> UnitChecker<'a> {
    fn mention(&self, index: &RefCell<Index>, name: &str, at: Span, meaning: &Meaning) -> Mention {
        let (target, declaration) = match *meaning {
            Meaning::Local(_) => unreachable!("only its body knows of it"),
            Meaning::Constant(ref value, span) => {
                (Target::LocalConstant(value.clone().at(span).ty), span)
            }
            Meaning::Variant(id, tag) => {
                (Target::Variant(id, tag), self.types().definitions[id].variants[tag].span)
            }
            Meaning::Item(item) => {
                let declaration = match item {
                    Item::Function(id) => Some(self.declarations.functions[id].head.syntax.name),
                    Item::Family(id) => Some(
                        self.declarations.functions[self.declarations.families[id][0]]
                            .head
                            .syntax
                            .name,
                    ),
                    Item::Type(id) => Some(self.types().definitions[id].span),
                    Item::Global(id) => Some(self.declarations.globals[id].declaration),
                    Item::Constant(id) => index.borrow().constants.get(&id).copied(),
                    Item::Module(_) => {
                        let key = (self.declarations.namespace_at(at.start), name.to_owned());
                        index.borrow().imports.get(&key).copied()
                    }
                    Item::Host(..) | Item::Invalid => None,
                };
                (Target::Item(item), declaration.unwrap_or_default())
            }
        };
        Mention { target, definition: name_in(declaration, name) }
    }

    fn note(&self, name: Span, mention: Mention) {
        if let Some(index) = self.index.filter(|_| !is_in_library(name)) {
            let mut index = index.borrow_mut();
            index.mentions.insert(name, mention);
            let function = index.function.unwrap_or(FunctionId::reserved_value());
            index.definitions.insert((name, function), mention.definition);
        }
    }

    pub fn note_meaning(&self, name: Span, meaning: &Meaning) {
        if let Some(index) = self.index {
            self.note(name, self.mention(index, self.text(name), name, meaning));
        }
    }

    pub fn note_item(&self, name: Span, item: Item) {
        let Some(index) = self.index else { return };
        match item {
            Item::Constant(id) => _ = index.borrow_mut().constants.insert(id, name),
            Item::Module(_) => {
                let key = (self.declarations.namespace_at(name.start), self.text(name).to_owned());
                index.borrow_mut().imports.insert(key, name);
            }
            _ => {}
        }
        self.note_meaning(name, &Meaning::Item(item));
    }

    /// The function that a call has settled on, or else one of the library's.
    pub fn note_callee(&self, name: Span, declared: Option<Declared>) {
        if self.index.is_none() {
            return;
        }
        let own = declared.map(|id| (id, self.declarations.functions[id].head.syntax.name));
        match own.filter(|&(_, definition)| !is_in_prelude(definition)) {
            // In `geometry.area`, the function's name is the last part.
            Some((id, definition)) if self.text(name).ends_with(self.text(definition)) => {
                let name = Span { start: name.end - definition.range().len() as u32, ..name };
                self.note_meaning(name, &Meaning::Item(Item::Function(id)))
            }
            Some(_) => {}
            None if is_library_name(self.text(name)) => self.note(name, LIBRARY),
            None => {}
        }
    }

    pub fn note_field(&self, name: Span, id: Definition, number: usize, ty: TypeId) {
        if self.index.is_some() {
            let field = &self.types().definitions[id].variants[0].fields[number];
            let definition = name_in(field.span, &field.name);
            self.note(name, Mention { target: Target::Field(ty), definition });
        }
    }

    /// The name of an argument, which stands for its parameter.
    pub fn note_parameter(&self, label: Span, declaration: Span, ty: TypeId) {
        let definition = name_in(declaration, self.text(label));
        self.note(label, Mention { target: Target::Local(ty), definition });
    }

    /// Notes the declarations of fields and variants, and the names in generic functions that
    /// nothing calls. There each type parameter agrees with any type.
    pub fn complete_index(&mut self, drafts: &mut Drafts<'a>) {
        if self.index.is_none() {
            return;
        }
        for (id, data) in self.types().definitions.iter() {
            for (tag, variant) in data.variants.iter().enumerate() {
                if data.is_enum {
                    self.note_meaning(variant.span, &Meaning::Variant(id, tag));
                    continue;
                }
                for (number, field) in variant.fields.iter().enumerate() {
                    self.note_field(name_in(field.span, &field.name), id, number, field.ty);
                }
            }
        }
        let entry = drafts.values().next().expect("a unit has a top level").body.id;
        for declared in self.declarations.functions.keys().collect::<Vec<_>>() {
            let data = &self.declarations.functions[declared];
            let (name, anything) =
                (data.head.syntax.name, vec![TypeId::INVALID; data.head.syntax.generics.len()]);
            if data.instances.is_empty()
                && !is_in_library(name)
                && let Some(id) = self.instance(declared, anything, Some((entry, name)))
            {
                self.check_function(id, drafts);
            }
        }
    }

    /// Puts what is known in the types of the names.
    pub fn finish_index(&mut self) {
        let Some(mut index) = self.index.map(RefCell::borrow_mut) else { return };
        let Index { mentions, candidates, .. } = &mut *index;
        for mention in mentions.values_mut().chain(candidates.values_mut()) {
            if let Target::Local(ty) | Target::Field(ty) = &mut mention.target {
                *ty = self.table.resolve(&mut self.module.data.types, *ty).unwrap_or(*ty);
            }
        }
    }

    pub fn note_function(&self, function: FunctionId) {
        if let Some(index) = self.index {
            index.borrow_mut().function = Some(function);
        }
    }

    fn index_if_at_cursor(&self, name: Span) -> Option<&RefCell<Index>> {
        let is_there = |cursor: u32| (name.start..=name.end).contains(&cursor);
        self.index.filter(|index| index.borrow().cursor.is_some_and(is_there))
    }

    fn offer(&self, index: &RefCell<Index>, name: &str, at: Span, meaning: &Meaning) {
        let mention = self.mention(index, name, at, meaning);
        index.borrow_mut().candidates.insert(name.to_owned(), mention);
    }

    pub fn offer_exports(&self, module: Namespace, at: Span) {
        let Some(index) = self.index_if_at_cursor(at) else { return };
        for name in self.declarations.names(module).filter(|name| !name.starts_with('_')) {
            match self.declarations.member(module, name) {
                None | Some(Item::Global(_) | Item::Module(_)) => {}
                Some(item) => self.offer(index, name, at, &Meaning::Item(item)),
            }
        }
    }

    pub fn offer_variants(&self, id: Definition, at: Span) {
        let Some(index) = self.index_if_at_cursor(at) else { return };
        for (tag, variant) in self.types().definitions[id].variants.iter().enumerate() {
            self.offer(index, &variant.name, at, &Meaning::Variant(id, tag));
        }
    }
}

impl BodyChecker<'_, '_> {
    fn mention(&self, index: &RefCell<Index>, name: &str, at: Span, meaning: &Meaning) -> Mention {
        let &Meaning::Local(local) = meaning else {
            return self.unit.mention(index, name, at, meaning);
        };
        let data = &self.draft.body.locals[local];
        Mention { target: Target::Local(data.ty), definition: name_in(data.declaration, name) }
    }

    pub fn note_meaning(&self, name: Span, meaning: &Meaning) {
        if let Some(index) = self.unit.index {
            self.unit.note(name, self.mention(index, self.text(name), name, meaning));
        }
    }

    /// Offers all that is in scope, unless the name follows a `.`.
    pub fn offer_scope(&self, at: Span) {
        let Some(index) = self.unit.index_if_at_cursor(at) else { return };
        if follows_dot(self.text(Span { start: 0, end: at.start })) {
            return;
        }
        index.borrow_mut().candidates.extend(library_names().map(|it| (it.to_owned(), LIBRARY)));
        for name in self.unit.declarations.names(self.unit.declarations.namespace_at(at.start)) {
            if let Some(item) =
                self.unit.declarations.look_up(name, at.start, !self.draft.is_top_level)
            {
                self.unit.offer(index, name, at, &Meaning::Item(item));
            }
        }
        for name in &self.scope.declared {
            if let Some(meaning) = self.scope.look_up(name) {
                let mention = self.mention(index, name, at, meaning);
                index.borrow_mut().candidates.insert((*name).to_owned(), mention);
            }
        }
    }

    /// Offers the fields of a value, and the functions that can take it first.
    pub fn offer_members(&mut self, ty: TypeId, at: Span) {
        let Some(index) = self.unit.index.filter(|_| self.unit.index_if_at_cursor(at).is_some())
        else {
            return;
        };
        if matches!(self.kind(ty), TypeKind::Invalid | TypeKind::Unknown(_)) {
            return;
        }
        let value = Expression { ty, ..Expression::invalid(at) };
        for name in library_names() {
            if self.overloads(name, at).into_iter().any(|it| self.takes_first(it, &value)) {
                index.borrow_mut().candidates.insert(name.to_owned(), LIBRARY);
            }
        }
        let here = self.unit.declarations.namespace_at(at.start);
        let home = self
            .types()
            .definition(ty)
            .map(|it| self.unit.declarations.namespace_at(it.span.start));
        for declared in self.unit.declarations.functions.keys().collect::<Vec<_>>() {
            let syntax = self.unit.declarations.functions[declared].head.syntax.clone();
            let (name, owner) =
                (self.text(syntax.name), self.unit.declarations.namespace_at(syntax.name.start));
            let is_visible = owner == here || Some(owner) == home && !name.starts_with('_');
            if is_visible
                && !is_in_prelude(syntax.name)
                && self.takes_first(Overload::Declared(declared), &value)
            {
                self.unit.offer(index, name, at, &Meaning::Item(Item::Function(declared)));
            }
        }
        let fields: Vec<_> = match self.kind(ty) {
            TypeKind::Tuple(parts) => (0..)
                .zip(parts)
                .map(|(at, ty): (u32, _)| (at.to_string(), Span::default(), ty))
                .collect(),
            TypeKind::Struct(id, _) => {
                let types = self.types_mut().fields(ty, 0);
                let fields = self.types().definitions[id].variants[0].fields.iter();
                fields.zip(types).map(|(it, ty)| (it.name.clone(), it.span, ty)).collect()
            }
            _ => Vec::new(),
        };
        for (name, span, ty) in fields {
            let mention = Mention { target: Target::Field(ty), definition: name_in(span, &name) };
            index.borrow_mut().candidates.insert(name, mention);
        }
    }
}

/// A declaration starts with its name.
fn name_in(declaration: Span, name: &str) -> Span {
    if declaration.is_nowhere() {
        return declaration;
    }
    Span { start: declaration.start, end: declaration.start + name.len() as u32 }
}

/// Whether a name after this text is that of a member, and not the end of a range.
pub fn follows_dot(before: &str) -> bool {
    before.ends_with('.') && !before.ends_with("..")
}
