//! The state of checking one body: its variables, and what is around the current place.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Checker;
use super::names::Meaning;
use super::type_names::Generics;
use crate::front::typed::{Body, Expression, Local, LocalData};
use crate::ir::FunctionId;
use crate::source::Span;
use crate::types::TypeId;

pub struct Scope<'a> {
    pub function: FunctionId,
    pub is_top_level: bool,
    pub generics: Generics<'a>,
    pub locals: PrimaryMap<Local, LocalData>,
    pub mentions: Vec<(FunctionId, Span)>,
    pub frame: Frame,
    /// The statement that is being checked.
    pub place: Span,
    pub has_broken_statement: bool,
    pub assigns_in_expression: bool,
    pub trusts_indices: bool,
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
    /// For each loop around here, whether it has a `break`.
    pub loops: Vec<bool>,
    /// How many blocks around here give a value, and how many are the body of a `try`.
    pub value_blocks: usize,
    pub tries: usize,
}

#[derive(Clone, Copy)]
pub enum ResultType {
    /// With the place that says so.
    Declared(TypeId, Span),
    /// An unknown, and whether a `return` has given a value.
    Inferred(TypeId, bool),
}

impl<'a> Scope<'a> {
    pub fn new(function: FunctionId) -> Self {
        Self {
            function,
            is_top_level: true,
            generics: Generics::new(),
            locals: PrimaryMap::new(),
            mentions: Vec::new(),
            frame: Frame::default(),
            place: Span::default(),
            has_broken_statement: false,
            assigns_in_expression: false,
            trusts_indices: false,
            meanings: FxHashMap::default(),
            declared: Vec::new(),
        }
    }

    pub fn bind(&mut self, name: &'a str, meaning: Meaning) {
        self.meanings.entry(name).or_default().push(meaning);
        self.declared.push(name);
    }

    pub fn look_up(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)?.last()
    }

    /// A variable that no name stands for yet.
    pub fn add_local(&mut self, name: &str, declaration: Span, ty: TypeId) -> Local {
        self.locals.push(LocalData {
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

    pub fn finish(&mut self, parameters: Vec<Local>, result: TypeId, block: Expression) -> Body {
        Body {
            id: self.function,
            locals: std::mem::take(&mut self.locals),
            parameters,
            result,
            block,
            mentions: std::mem::take(&mut self.mentions),
            assigns_in_expression: self.assigns_in_expression,
            trusts_indices: self.trusts_indices,
        }
    }
}

impl Checker<'_> {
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

    pub(super) fn declare_local(&mut self, name: Span, declaration: Span, ty: TypeId) -> Local {
        let ty = self.settle(ty);
        let local = self.scope.add_local(self.sources.text(name), declaration, ty);
        self.scope.bind(self.text(name), Meaning::Local(local));
        self.note_meaning(name, &Meaning::Local(local));
        local
    }
}
