//! The checker of a unit: its declarations, and what the checks of all its bodies share.

mod definitions;
mod functions;
mod globals;
mod instances;
mod items;
mod members;
mod type_names;

use std::cell::RefCell;

pub use self::members::Meaning;
pub use self::type_names::Generics;
use super::body::BodyChecker;
use super::compatibility::{Edition, Evidence};
use super::draft::{Draft, DraftId, Drafts};
use super::solver::Solver;
use super::table::{self, Table};
use super::{Bodies, Checked, Index};
use crate::front::Mode;
use crate::front::declarations::{Declarations, Undo};
use crate::front::imports::File;
use crate::ir::{Function, Module};
use crate::source::{Diagnostic, Sources, Span};
use crate::types::{TypeId, TypeKind, Types};

pub struct UnitChecker<'a> {
    pub sources: &'a Sources,
    pub module: &'a mut Module,
    pub declarations: &'a mut Declarations,
    undo: &'a mut Undo,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub table: Table,
    pub solver: Solver,
    instances: instances::Queue,
    pub globals: globals::Globals,
    /// The types of keys that cannot be judged until all structs and enums are defined.
    early_keys: Option<Vec<(TypeId, Span)>>,
    pub edition: Edition,
    pub evidence: Evidence,
    pub index: Option<&'a RefCell<Index>>,
}

/// A point that [`UnitChecker::rollback`] can go back to.
#[derive(Clone, Copy)]
pub struct Snapshot {
    table: table::Snapshot,
    constraints: usize,
    instances: usize,
    pub errors: usize,
    warnings: usize,
}

impl<'a> UnitChecker<'a> {
    pub(super) fn new(
        sources: &'a Sources,
        module: &'a mut Module,
        declarations: &'a mut Declarations,
        undo: &'a mut Undo,
        index: Option<&'a RefCell<Index>>,
        edition: Edition,
    ) -> Self {
        Self {
            sources,
            module,
            declarations,
            undo,
            errors: Vec::new(),
            warnings: Vec::new(),
            table: Table::default(),
            solver: Solver::default(),
            instances: Default::default(),
            globals: Default::default(),
            early_keys: None,
            edition,
            evidence: Evidence::default(),
            index,
        }
    }

    pub(super) fn check(mut self, files: &[File], mode: Mode) -> (Checked, Evidence) {
        let mut drafts = Drafts::new();
        for _ in files {
            drafts.push(Draft::top_level(self.module.functions.push(Function::top_level())));
        }
        for file in files {
            self.declare_items(file);
        }
        // The top levels come first, since they give their variables' types.
        let mut echoed = None;
        for (number, (file, (id, draft))) in files.iter().zip(&mut drafts).enumerate() {
            let echoes = mode.echoes && number + 1 == files.len();
            echoed = self.in_body(id, draft, |body| body.top_level(file, echoes));
        }
        self.solve(&mut drafts);
        self.complete_index(&mut drafts);

        for (id, draft) in &mut drafts {
            self.in_body(id, draft, |body| body.finish());
        }
        let echoed = echoed.map(|ty| self.resolve(ty, Span::default()));
        self.finish_globals();
        let mut bodies = drafts.into_iter().map(|(_, draft)| draft.body);
        let top_levels = bodies.by_ref().take(files.len()).collect();
        let bodies = Bodies { top_levels, functions: bodies.collect() };
        if !mode.persists {
            self.warn_of_uncalled_main(&bodies);
        }
        self.errors.extend(self.instances.limit_error.take());
        self.explain_default();
        self.finish_index();
        let Self { errors, warnings, evidence, .. } = self;
        (Checked { bodies, echoed, errors, warnings }, evidence)
    }

    /// Does some work on a body, with a checker that lives only as long as that.
    pub fn in_body<T>(
        &mut self,
        id: DraftId,
        draft: &mut Draft<'a>,
        work: impl FnOnce(&mut BodyChecker<'_, 'a>) -> T,
    ) -> T {
        let first_error = self.errors.len();
        self.note_function(draft.body.id);
        let outcome = work(&mut BodyChecker::new(self, id, draft));
        for error in self.errors.split_off(first_error) {
            self.errors.push(self.with_causes(draft.body.id, error));
        }
        outcome
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            table: self.table.snapshot(),
            constraints: self.solver.constraints.len(),
            instances: self.undo.instances.len(),
            errors: self.errors.len(),
            warnings: self.warnings.len(),
        }
    }

    /// Takes back all that has been learnt, deferred, instantiated or reported since a snapshot.
    pub fn rollback(&mut self, snapshot: Snapshot) {
        self.unlearn(snapshot);
        self.errors.truncate(snapshot.errors);
        self.warnings.truncate(snapshot.warnings);
    }

    /// As [`Self::rollback`], but what has been reported stays.
    pub fn unlearn(&mut self, snapshot: Snapshot) {
        self.table.rollback(snapshot.table);
        self.solver.constraints.truncate(snapshot.constraints);
        self.forget_instances(snapshot.instances);
    }

    pub fn report(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    /// Reports an error in a type, and gives a type that causes no more.
    fn reject(&mut self, error: Diagnostic) -> TypeId {
        self.report(error);
        TypeId::INVALID
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty() || self.instances.limit_error.is_some()
    }

    pub fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    pub fn types(&self) -> &Types {
        &self.module.data.types
    }

    pub fn types_mut(&mut self) -> &mut Types {
        &mut self.module.data.types
    }

    pub fn kind(&self, ty: TypeId) -> TypeKind {
        self.types().kind(ty).clone()
    }

    /// A type with all that is known put in. If that makes it too large, the error is at `place`.
    pub fn resolve(&mut self, ty: TypeId, place: Span) -> TypeId {
        if !self.types().has_unknown(ty) {
            return ty;
        }
        match self.table.resolve(&mut self.module.data.types, ty) {
            Ok(resolved) => self.within_limits(resolved, place),
            Err(table::TooDeep) => self.reject(type_names::too_deep(place)),
        }
    }

    /// A resolved type as messages write it.
    pub fn show(&self, ty: TypeId) -> String {
        format!("`{}`", self.types().name(ty))
    }
}
