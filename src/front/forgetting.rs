//! What a program that grows unit by unit may forget: dead functions, hidden variables, and
//! modules whose files have changed.

use std::ops::RangeInclusive;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::Frontend;
use super::declarations::{Declarations, Global, GlobalData, Item, Namespace, Origin, Undo};
use super::imports::File;
use super::syntax::ast::StatementKind;
use super::syntax::lexer::lex;
use super::syntax::token::Token;
use crate::ir::{FunctionId, Module};
use crate::source::{Sources, Span, decode};

/// The program's variables that no declaration names. Once a later name hides one, only code that
/// is lowered already can use it. The same cannot be said of the others, since a generic function
/// is lowered whenever it meets a new type, and sees the names of its own time.
#[derive(Default)]
pub struct Clearable(FxHashSet<Global>);

impl Clearable {
    /// Takes in the variables and the declarations of a unit, whose own file this is.
    pub fn add(
        &mut self,
        sources: &Sources,
        declarations: &Declarations,
        file: &File,
        undo: &Undo,
    ) {
        let is_own = |&&global: &&Global| {
            declarations.namespace_at(declarations.globals[global].span.start) == Namespace::PROGRAM
        };
        self.0.extend(undo.globals.iter().filter(is_own));
        for statement in &file.statements {
            let (StatementKind::Function(_) | StatementKind::Struct(_) | StatementKind::Enum(_)) =
                statement.kind
            else {
                continue;
            };
            for (token, span) in lex(sources, statement.span).0 {
                if token == Token::Name
                    && let Some(Item::Global(global)) =
                        declarations.look_up(sources.text(span), span.start, true)
                {
                    self.0.remove(&global);
                }
            }
        }
    }
}

impl Frontend {
    /// The functions that later code may come to call by name.
    pub fn nameable_functions(&self) -> impl Iterator<Item = FunctionId> {
        self.declarations.instances.keys().copied()
    }

    /// Makes sure that no later code refers to these functions, none of which it could name.
    pub fn forget_functions(&mut self, dead: &FxHashSet<FunctionId>) {
        self.lowering.forget(dead);
    }

    /// How many variables [`Self::take_hidden_slots`] looks at.
    pub fn clearable_count(&self) -> usize {
        self.clearable.0.len()
    }

    /// The slots of the variables that later code cannot name, and that have no slot in `used`.
    /// Each is given once.
    pub fn take_hidden_slots(
        &mut self,
        module: &mut Module,
        used: &FxHashSet<usize>,
    ) -> Vec<usize> {
        let mut hidden = Vec::new();
        self.clearable.0.retain(|&global| {
            let data = &self.declarations.globals[global];
            let Some(slots) = slots_of(data, module) else { return true };
            let is_needed = slots.clone().any(|slot| used.contains(&slot))
                || matches!(self.declarations.latest(&data.name), Some(Item::Global(it)) if it == global);
            if !is_needed {
                hidden.extend(slots);
            }
            is_needed
        });
        hidden
    }

    /// The slots of a unit's variables that only its top level uses.
    pub fn private_slots(&self, module: &mut Module, undo: &Undo) -> Vec<usize> {
        let variables = undo.globals.iter().map(|&global| &self.declarations.globals[global]);
        let private = variables.filter(|data| !data.is_shared);
        private.filter_map(|data| slots_of(data, module)).flatten().collect()
    }

    /// Has the next import of a module load it anew, if its file has changed or that of a module
    /// which it imports. Earlier code keeps the module that it had.
    pub fn forget_edited_modules(&mut self, sources: &Sources) {
        let modules = self.declarations.modules.iter();
        let mut pending: Vec<_> = modules
            .filter(|&(origin, &module)| match origin {
                Origin::File(path) => {
                    !self.is_on_disk(path, self.declarations.file_of(module), sources)
                }
                Origin::Standard(_) => false,
            })
            .map(|(_, &module)| module)
            .collect();
        while let Some(edited) = pending.pop() {
            self.declarations.modules.retain(|_, module| *module != edited);
            for &module in self.declarations.modules.values() {
                if self.imports(module, edited) && !pending.contains(&module) {
                    pending.push(module);
                }
            }
        }
    }

    fn is_on_disk(&self, path: &Path, file: Span, sources: &Sources) -> bool {
        let mut fresh = Sources::default();
        let now = (self.read)(path).ok().and_then(|bytes| decode(&mut fresh, "", &bytes).ok());
        now.is_some_and(|now| fresh.text(now) == sources.text(file))
    }

    fn imports(&self, importer: Namespace, module: Namespace) -> bool {
        let mut items =
            self.declarations.names(importer).map(|name| self.declarations.member(importer, name));
        items.any(|item| matches!(item, Some(Item::Module(it)) if it == module))
    }
}

/// A variable's flag and its words, if any code has used it.
fn slots_of(variable: &GlobalData, module: &mut Module) -> Option<RangeInclusive<usize>> {
    let flag = variable.slot?;
    Some(flag..=flag + module.data.types.lay_out(variable.ty).words.len())
}
