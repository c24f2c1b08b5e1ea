//! The names that a body declares, and what is around the place that is being checked.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::results::Exit;
use super::{BodyChecker, Hint};
use crate::front::check::unit::Meaning;
use crate::front::typed::{
    Expression, Local, LocalData, Pattern, Statement, StatementKind, Variable,
};
use crate::source::Span;
use crate::types::TypeId;

#[derive(Default)]
pub struct Scope<'a> {
    meanings: FxHashMap<&'a str, SmallVec<[Meaning; 1]>>,
    /// The names in scope, the innermost last.
    pub declared: Vec<&'a str>,
}

/// What a closure does not share with the code around it.
#[derive(Default)]
pub struct Frame {
    /// How many closures are around here.
    pub depth: usize,
    /// The top level has none.
    pub result: Option<ResultType>,
    /// The values that have been returned so far, if the result is inferred from them.
    pub returns: Vec<Exit>,
    /// For each loop around here, whether it has a `break`.
    pub loops: Vec<bool>,
    /// How many blocks around here give a value.
    pub value_blocks: usize,
}

#[derive(Clone, Copy)]
pub enum ResultType {
    /// With the place that says so.
    Declared(TypeId, Span),
    /// The hint is pending, if there is one.
    Inferred(Hint),
}

/// A variable of the checker's own.
pub struct Stored {
    variable: Variable,
    ty: TypeId,
    span: Span,
}

impl Stored {
    pub fn read(&self) -> Expression {
        Expression::read(self.variable, self.ty, self.span)
    }
}

impl<'a> Scope<'a> {
    pub fn bind(&mut self, name: &'a str, meaning: Meaning) {
        self.meanings.entry(name).or_default().push(meaning);
        self.declared.push(name);
    }

    pub fn look_up(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)?.last()
    }
}

impl BodyChecker<'_, '_> {
    /// Runs `work` in a block of its own.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.scope.declared.len();
        let outcome = work(self);
        for name in self.scope.declared.drain(outside..) {
            if let Some(meanings) = self.scope.meanings.get_mut(name) {
                meanings.pop();
            }
        }
        outcome
    }

    /// A variable that no name stands for yet.
    pub(super) fn add_local(&mut self, name: &str, declaration: Span, ty: TypeId) -> Local {
        self.draft.body.locals.push(LocalData {
            name: name.to_owned(),
            ty,
            declaration,
            is_fixed: None,
            depth: self.frame.depth,
            is_assigned: false,
            is_captured: false,
            is_called: false,
        })
    }

    /// Adds a statement that puts a value in a variable, so that it is evaluated ahead of its use.
    pub(super) fn stored(&mut self, value: Expression, statements: &mut Vec<Statement>) -> Stored {
        let (ty, span) = (value.ty, value.span);
        let variable = Variable::Local(self.add_local("operand", span, ty));
        let kind = StatementKind::Let(Pattern::Bind(variable), value);
        statements.push(Statement { kind, span });
        Stored { variable, ty, span }
    }

    pub(super) fn declare_local(&mut self, name: Span, declaration: Span, ty: TypeId) -> Local {
        let local = self.add_local(self.text(name), declaration, ty);
        self.scope.bind(self.text(name), Meaning::Local(local));
        self.note_meaning(name, &Meaning::Local(local));
        local
    }
}
