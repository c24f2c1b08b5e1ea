//! Resolves names and checks types, turning a syntax tree into the tree of `typed`.
//!
//! `[]`, `[:]`, `nil`, a closure and a generic call may leave a type unknown until a later use. The
//! unit is then checked again with what was learnt, so the pass whose tree is kept knows every
//! type, and no rule has to deal with a half-known one.

mod assignments;
mod blocks;
mod builtins;
mod calls;
mod closures;
mod coercion;
mod collections;
mod compatibility;
mod constants;
mod construction;
mod coverage;
mod definitions;
mod expressions;
mod formats;
mod index;
mod inference;
mod instances;
mod intrinsics;
mod items;
mod loops;
mod names;
mod operators;
mod overloads;
mod patterns;
mod scope;
mod statements;
mod type_names;
mod warnings;

use std::cell::RefCell;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::builtins::{builtin_signatures, library_names};
use self::compatibility::{Edition, Evidence};
pub use self::index::{Index, Mention, Target};
use self::inference::Inference;
use self::scope::Scope;
use super::Mode;
use super::declarations::{Declarations, Global, Undo};
use super::imports::File;
use super::typed::{Body, Expression};
use crate::ir::{Function, FunctionId, Module};
use crate::source::{Diagnostic, Sources, Span};
use crate::types::{TypeId, TypeKind, Types};

pub struct Checked {
    pub bodies: Bodies,
    /// The type of the value that the unit echoes.
    pub echoed: Option<TypeId>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

pub struct Bodies {
    /// In the order that they run, so the unit's own is last.
    pub top_levels: Vec<Body>,
    pub functions: Vec<Body>,
}

struct Checker<'a> {
    sources: &'a Sources,
    module: &'a mut Module,
    declarations: &'a mut Declarations,
    undo: &'a mut Undo,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The errors that are found once, however many passes there are.
    lasting_errors: Vec<Diagnostic>,
    inference: Inference,
    /// The functions whose bodies this unit gives. Calls of generic ones add to it.
    functions: Vec<FunctionId>,
    /// The variables of the top-level `let`s, by their names' spans.
    globals: FxHashMap<Span, Global>,
    /// A variable that this unit uses, and whose type an earlier one left to a default.
    defaulted: Option<Global>,
    /// A limit on generic instances has been met, so no more are made.
    is_overgrown: bool,
    /// How many constants are being evaluated, each for the one before.
    constant_depth: usize,
    /// The types of keys that cannot be judged until all structs and enums are defined.
    pending_keys: Option<Vec<(TypeId, Span)>>,
    /// The literal regular expressions that have been compiled.
    tried_patterns: FxHashSet<Span>,
    /// The calls in this pass whose first argument does not fit the program's own function.
    unhinted_calls: FxHashSet<(FunctionId, Span)>,
    edition: Edition,
    evidence: Evidence,
    echoed: Option<TypeId>,
    scope: Scope<'a>,
    index: Option<&'a RefCell<Index>>,
}

pub fn unit(
    sources: &Sources,
    module: &mut Module,
    declarations: &mut Declarations,
    undo: &mut Undo,
    files: &[File],
    mode: Mode,
    index: Option<&RefCell<Index>>,
) -> Checked {
    let has_imports = files.iter().any(|file| !file.imports.is_empty());
    if !has_imports {
        let checker = Checker::new(sources, module, declarations, undo, index, Edition::First);
        let (checked, evidence) = checker.unit(files, mode);
        let is_old = checked.errors.is_empty() && !evidence.has_new_feature;
        if is_old || !evidence.depends_on_edition {
            return checked;
        }
        declarations.undo(module, std::mem::take(undo));
    }
    Checker::new(sources, module, declarations, undo, index, Edition::Current).unit(files, mode).0
}

impl<'a> Checker<'a> {
    fn new(
        sources: &'a Sources,
        module: &'a mut Module,
        declarations: &'a mut Declarations,
        undo: &'a mut Undo,
        index: Option<&'a RefCell<Index>>,
        edition: Edition,
    ) -> Self {
        Self {
            scope: Scope::new(module.functions.next_key()),
            sources,
            module,
            declarations,
            undo,
            errors: Vec::new(),
            warnings: Vec::new(),
            lasting_errors: Vec::new(),
            inference: Inference::default(),
            functions: Vec::new(),
            globals: FxHashMap::default(),
            defaulted: None,
            is_overgrown: false,
            constant_depth: 0,
            pending_keys: None,
            tried_patterns: FxHashSet::default(),
            unhinted_calls: FxHashSet::default(),
            edition,
            evidence: Evidence::default(),
            echoed: None,
            index,
        }
    }

    fn unit(mut self, files: &[File], mode: Mode) -> (Checked, Evidence) {
        let entries: Vec<_> =
            files.iter().map(|_| self.module.functions.push(Function::top_level())).collect();
        for file in files {
            self.declare_items(file);
        }
        self.lasting_errors.append(&mut self.errors);
        let lasting_warnings = self.warnings.len();
        let bodies = loop {
            let bodies = self.pass(files, &entries, mode);
            if self.is_settled() {
                break bodies;
            }
            self.errors.clear();
            self.unhinted_calls.clear();
            self.warnings.truncate(lasting_warnings);
        };
        if !mode.persists {
            self.warn_of_uncalled_main(&bodies);
        }
        self.explain_default();
        if self.index.is_some() {
            self.complete_index();
        }
        let Self { mut errors, lasting_errors, warnings, echoed, evidence, .. } = self;
        errors.extend(lasting_errors);
        (Checked { bodies, echoed, errors, warnings }, evidence)
    }

    /// The top levels come first, since they give their variables' types.
    fn pass(&mut self, files: &[File], entries: &[FunctionId], mode: Mode) -> Bodies {
        let mut bodies = Bodies { top_levels: Vec::new(), functions: Vec::new() };
        for (index, (file, &entry)) in files.iter().zip(entries).enumerate() {
            let echoes = mode.echoes && index + 1 == files.len();
            bodies.top_levels.push(self.top_level(entry, file, echoes));
        }
        while let Some(&id) = self.functions.get(bodies.functions.len()) {
            bodies.functions.push(self.function(id));
        }
        bodies
    }

    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    fn types(&self) -> &Types {
        &self.module.data.types
    }

    fn types_mut(&mut self) -> &mut Types {
        &mut self.module.data.types
    }

    fn kind(&self, ty: TypeId) -> TypeKind {
        self.types().kind(ty).clone()
    }

    /// A type as messages write it.
    fn show(&mut self, ty: TypeId) -> String {
        let ty = self.resolve(ty);
        format!("`{}`", self.types().name(ty))
    }

    /// Reports an error, and gives an expression that causes no more.
    fn reject(&mut self, error: Diagnostic) -> Expression {
        let span = error.span();
        self.errors.push(error);
        Expression::invalid(span)
    }

    /// Reports that an expression is of the wrong kind, unless its kind is not known.
    fn refuse(&mut self, expression: &Expression, complaint: &str) -> Expression {
        if self.known_kind(expression.ty) == TypeKind::Invalid {
            return Expression::invalid(expression.span);
        }
        let message = format!("{} {complaint}", self.show(expression.ty));
        self.reject(Diagnostic::new(expression.span, message))
    }
}

/// A number with a noun that agrees with it.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn did_you_mean(near: Option<&str>) -> Option<String> {
    near.map(|near| format!("did you mean `{near}`?"))
}
