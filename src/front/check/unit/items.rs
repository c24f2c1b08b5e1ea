//! What a file declares at its top level.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::UnitChecker;
use crate::front::declarations::{ConstantState, Item, Namespace};
use crate::front::imports::File;
use crate::front::syntax::ast::StatementKind;
use crate::source::{Diagnostic, Span};

/// Names that must all differ, each with its first place.
type Taken<'a> = FxHashMap<&'a str, Span>;

impl<'a> UnitChecker<'a> {
    /// Declares names in an order that lets each kind refer to those before, wherever they stand.
    pub(super) fn declare_items(&mut self, file: &File) {
        let (mut taken, span) = (Taken::default(), file.span);
        let (mut types, mut constants, mut functions) =
            (Vec::new(), Vec::new(), IndexMap::<_, Vec<_>, FxBuildHasher>::default());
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
                StatementKind::Function(it) => {
                    let name = self.text(it.name);
                    if functions.contains_key(name) || self.is_first(&mut taken, it.name) {
                        functions.entry(name).or_default().push(it);
                    }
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
        for namesakes in functions.values() {
            self.declare_functions(span, namesakes);
        }
        for statement in &file.statements {
            if let StatementKind::Let(binding) = &statement.kind {
                self.declare_globals(span, statement.span, binding);
            }
        }
        for constant in constants {
            self.constant(constant, Span::default(), 0);
        }
        self.declarations.file_count += 1;
    }

    pub(super) fn is_in_program(&self, file: Span) -> bool {
        self.declarations.namespace_at(file.start) == Namespace::PROGRAM
    }

    pub(super) fn declare(&mut self, name: Span, file: Span, from: u32, item: Item) {
        self.declarations.declare(self.sources.text(name), file, from, item);
        self.note_item(name, item);
        if self.is_in_program(file) {
            self.undo.names.push(self.text(name).to_owned());
        }
    }

    /// Notes a name among others that must all differ, and says whether it does.
    fn is_first(&mut self, taken: &mut Taken<'a>, name: Span) -> bool {
        let first = *taken.entry(self.text(name)).or_insert(name);
        if first != name {
            let error = Diagnostic::new(name, format!("`{}` is declared twice", self.text(name)));
            self.report(error.also(first, "first here"));
        }
        first == name
    }

    pub fn report_repeats(&mut self, names: impl IntoIterator<Item = Span>) {
        let mut taken = Taken::default();
        for name in names {
            self.is_first(&mut taken, name);
        }
    }
}
