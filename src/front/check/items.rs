//! What a file declares at its top level.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Checker;
use crate::front::declarations::{
    ConstantState, Declared, DeclaredFunction, GlobalData, Item, Moment, Namespace,
};
use crate::front::imports::File;
use crate::front::syntax::ast::{self, StatementKind};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

/// Names that must all differ, each with its first place.
pub type Taken<'a> = FxHashMap<&'a str, Span>;

impl<'a> Checker<'a> {
    /// Declares names in an order that lets each kind refer to those before, wherever they stand.
    pub(super) fn declare_items(&mut self, file: &File) {
        let (mut taken, span) = (Taken::default(), file.span);
        let (mut types, mut constants, mut functions) = (Vec::new(), Vec::new(), Vec::new());
        for &(name, item) in &file.imports {
            if self.is_first(&mut taken, name) {
                self.declare(name, span, span.start, item);
            }
        }
        for statement in &file.statements {
            let (name, item) = match &statement.kind {
                StatementKind::Struct(it) if self.is_first(&mut taken, it.name) => {
                    let id = self.add_definition(it.name, &it.generics, false);
                    types.push((id, statement));
                    (it.name, Item::Type(id))
                }
                StatementKind::Enum(it) if self.is_first(&mut taken, it.name) => {
                    let id = self.add_definition(it.name, &it.generics, true);
                    types.push((id, statement));
                    (it.name, Item::Type(id))
                }
                StatementKind::Const(it) if self.is_first(&mut taken, it.pattern.span) => {
                    let id = self.declarations.constants.push(ConstantState::Pending(it.clone()));
                    constants.push(id);
                    (it.pattern.span, Item::Constant(id))
                }
                StatementKind::Function(it) if self.is_first(&mut taken, it.name) => {
                    functions.push(it);
                    continue;
                }
                &StatementKind::Invalid(Some(name))
                    if statement.span.start < name.start
                        && !taken.contains_key(self.text(name)) =>
                {
                    (name, Item::Invalid)
                }
                _ => continue,
            };
            self.declare(name, span, span.start, item);
        }
        self.define_types(&types);
        for function in functions {
            self.declare_function(span, function);
        }
        for statement in &file.statements {
            if let StatementKind::Let(binding) = &statement.kind {
                self.declare_globals(span, statement.span, binding);
            }
        }
        for constant in constants {
            self.constant(constant, Span::default());
        }
        self.declarations.file_count += 1;
    }

    fn is_in_program(&self, file: Span) -> bool {
        self.declarations.namespace_at(file.start) == Namespace::PROGRAM
    }

    fn declare(&mut self, name: Span, file: Span, from: u32, item: Item) {
        self.declarations.declare(self.sources.text(name), file, from, item);
        self.note_item(name, item);
        if self.is_in_program(file) {
            self.undo.names.push(self.text(name).to_owned());
        }
    }

    /// Notes a name among others that must all differ, and says whether it does.
    pub(super) fn is_first(&mut self, taken: &mut Taken<'a>, name: Span) -> bool {
        let first = *taken.entry(self.text(name)).or_insert(name);
        if first != name {
            let error = Diagnostic::new(name, format!("`{}` is declared twice", self.text(name)));
            self.reject(error.also(first, "first here"));
        }
        first == name
    }

    pub(super) fn reject_repeats(&mut self, names: impl IntoIterator<Item = Span>) {
        let mut taken = Taken::default();
        for name in names {
            self.is_first(&mut taken, name);
        }
    }

    fn declare_globals(&mut self, file: Span, statement: Span, binding: &ast::Binding) {
        for name in binding.pattern.names() {
            let global = self.declarations.globals.push(GlobalData {
                name: self.sources.text(name).to_owned(),
                ty: TypeId::INVALID,
                span: statement,
                declaration: if name == binding.pattern.span {
                    binding.declaration()
                } else {
                    name
                },
                defined_at: Moment { file: self.declarations.file_count, offset: statement.end },
                is_shared: false,
                is_defaulted: false,
                slot: None,
            });
            self.globals.insert(name, global);
            self.undo.globals.push(global);
            self.declare(name, file, statement.end, Item::Global(global));
        }
    }

    fn declare_function(&mut self, file: Span, syntax: &Arc<ast::Function>) {
        self.reject_repeats(syntax.parameters.iter().map(|parameter| parameter.name));
        self.reject_repeats(syntax.generics.iter().copied());
        // Unknown types in the signature are errors even if nothing calls it.
        self.loose_signature(syntax);
        let declared = match self.declarations.latest(self.text(syntax.name)) {
            Some(Item::Function(old))
                if self.is_in_program(file) && self.can_redefine(old, syntax) =>
            {
                let data = &mut self.declarations.functions[old];
                self.undo.syntax.push((old, std::mem::replace(&mut data.syntax, syntax.clone())));
                self.functions.extend(data.instances.values());
                old
            }
            _ => {
                let new =
                    DeclaredFunction { syntax: syntax.clone(), instances: Default::default() };
                self.declarations.functions.push(new)
            }
        };
        self.declare(syntax.name, file, file.start, Item::Function(declared));
        if syntax.generics.is_empty() {
            self.instance(declared, Vec::new(), syntax.name);
        }
    }

    /// A function's signature, in which each type parameter agrees with any type.
    pub(super) fn loose_signature(&mut self, function: &ast::Function) -> TypeId {
        let anything = vec![TypeId::INVALID; function.generics.len()];
        self.signature(function, &self.generics(&function.generics, &anything))
    }

    /// Whether new text gives each instance of a function the signature that it has.
    fn can_redefine(&mut self, old: Declared, new: &ast::Function) -> bool {
        let data = &self.declarations.functions[old];
        if data.syntax.generics.len() != new.generics.len() {
            return false;
        }
        let instances: Vec<_> =
            data.instances.values().map(|id| self.declarations.instances[id].clone()).collect();
        let error_count = self.errors.len();
        let is_same = instances.into_iter().all(|instance| {
            self.signature(new, &self.generics(&new.generics, &instance.arguments))
                == instance.signature
        });
        self.errors.truncate(error_count);
        is_same
    }
}
