//! Resolves names and checks types, turning a syntax tree into the tree of `typed`.
//!
//! `[]`, `[:]`, `nil` and a generic call may leave a shape unknown until a later use. The unit is
//! then checked again with what was learnt, so the pass whose tree is kept knows every shape, and
//! no rule has to deal with a half-known one.

mod builtins;
mod calls;
mod collections;
mod constants;
mod expressions;
mod inference;
mod items;
mod names;
mod operators;
mod shapes;
mod statements;

use rustc_hash::FxHashMap;

pub use self::builtins::builtin_names;
use self::inference::Inference;
use self::names::Scope;
use super::Mode;
use super::declarations::{Declarations, Global, Undo};
use super::syntax::ast;
use super::typed::{Body, Expression};
use crate::ir::{Function, FunctionId, Module};
use crate::source::{Diagnostic, Sources, Span};
use crate::types::{TypeId, TypeKind};

struct Checker<'a> {
    sources: &'a Sources,
    module: &'a mut Module,
    declarations: &'a mut Declarations,
    undo: Undo,
    errors: Vec<Diagnostic>,
    inference: Inference,
    /// The functions whose bodies this unit gives. Calls of generic ones add to it.
    functions: Vec<FunctionId>,
    /// The variable of each top-level `let`, by its name's span.
    globals: FxHashMap<Span, Global>,
    /// A limit on generic instances has been met, so no more are made.
    is_overgrown: bool,
    /// The errors that are found once, however many passes there are.
    lasting_errors: Vec<Diagnostic>,
    /// How many constants are being evaluated, each for the one before.
    constant_depth: usize,
    scope: Scope<'a>,
}

/// Gives the body of the top level and then those of the functions.
pub fn unit(
    sources: &Sources,
    module: &mut Module,
    declarations: &mut Declarations,
    file: Span,
    statements: &[ast::Statement],
    mode: Mode,
) -> (Vec<Body>, Undo, Vec<Diagnostic>) {
    let entry = module.functions.push(Function::top_level());
    let mut checker = Checker {
        sources,
        module,
        declarations,
        undo: Undo::default(),
        errors: Vec::new(),
        inference: Inference::default(),
        functions: Vec::new(),
        globals: FxHashMap::default(),
        is_overgrown: false,
        lasting_errors: Vec::new(),
        constant_depth: 0,
        scope: Scope::new(entry),
    };
    checker.declare_items(file, statements);
    checker.lasting_errors.append(&mut checker.errors);
    loop {
        let mut bodies = vec![checker.top_level(entry, statements, mode)];
        while let Some(&id) = checker.functions.get(bodies.len() - 1) {
            bodies.push(checker.function(id));
        }
        if checker.is_settled() {
            checker.errors.append(&mut checker.lasting_errors);
            return (bodies, checker.undo, checker.errors);
        }
        checker.errors.clear();
    }
}

impl<'a> Checker<'a> {
    fn text(&self, span: Span) -> &'a str {
        self.sources.text(span)
    }

    fn kind(&self, shape: TypeId) -> TypeKind {
        self.module.data.types.kind(shape).clone()
    }

    /// A shape as messages write it.
    fn show(&mut self, shape: TypeId) -> String {
        let shape = self.resolve(shape);
        format!("`{}`", self.module.data.types.name(shape))
    }

    /// Reports an error, and gives an expression that causes no more.
    fn reject(&mut self, error: Diagnostic) -> Expression {
        let span = error.span();
        self.errors.push(error);
        Expression::invalid(span)
    }
}

/// A number with a noun that agrees with it.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
