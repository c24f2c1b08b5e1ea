//! The variables of the top levels, whose types any body may settle.

use rustc_hash::FxHashMap;

use super::UnitChecker;
use crate::front::declarations::{Global, GlobalData, Item, Moment};
use crate::front::syntax::ast;
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

#[derive(Default)]
pub struct Globals {
    /// Those of this unit, by their names' spans.
    pub declared: FxHashMap<Span, Global>,
    first: Option<Global>,
    /// One that this unit uses, and whose type an earlier unit left to a default.
    pub defaulted: Option<Global>,
}

impl Globals {
    pub fn is_earlier(&self, global: Global) -> bool {
        self.first.is_none_or(|first| global < first)
    }
}

impl UnitChecker<'_> {
    /// The variables of a top-level `let`. They get their types when that is checked.
    pub(super) fn declare_globals(&mut self, file: Span, statement: Span, binding: &ast::Binding) {
        for name in binding.pattern.names() {
            let is_whole = name == binding.pattern.span;
            let global = self.declarations.globals.push(GlobalData {
                name: self.sources.text(name).to_owned(),
                ty: TypeId::INVALID,
                span: statement,
                declaration: if is_whole { binding.declaration() } else { name },
                defined_at: Moment { file: self.declarations.file_count, offset: statement.end },
                is_shared: false,
                is_defaulted: false,
                slot: None,
            });
            self.globals.declared.insert(name, global);
            self.globals.first.get_or_insert(global);
            self.undo.globals.push(global);
            self.declare(name, file, statement.end, Item::Global(global));
        }
    }

    /// Puts what is known in the types of this unit's variables.
    pub(super) fn finish_globals(&mut self) {
        for global in self.undo.globals.clone() {
            let GlobalData { ty, declaration, .. } = self.declarations.globals[global];
            self.declarations.globals[global].ty = self.resolve(ty, declaration);
        }
    }

    /// Notes the variables whose types are still open when the defaults are applied.
    pub fn note_defaulted_globals(&mut self) {
        self.finish_globals();
        for &global in &self.undo.globals {
            let data = &mut self.declarations.globals[global];
            data.is_defaulted |= self.module.data.types.has_unknown(data.ty);
        }
    }

    /// In a REPL, a default that an earlier entry got in silence is the likely cause of an error.
    pub(super) fn explain_default(&mut self) {
        let Some(global) = self.globals.defaulted.filter(|_| !self.errors.is_empty()) else {
            return;
        };
        let GlobalData { ref name, ty, .. } = self.declarations.globals[global];
        let example = match self.kind(ty) {
            TypeKind::Map(..) => "[str: float] = [:]",
            TypeKind::Optional(_) => "int? = nil",
            _ => "[str] = []",
        };
        let help = format!(
            "nothing settled the type of `{name}` when it was declared, so it became {}; \
             declare it again with its type, as in `let {name}: {example}`",
            self.show(ty)
        );
        self.errors[0] = self.errors[0].clone().without_help().help(help);
    }
}
