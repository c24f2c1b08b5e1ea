//! The variables in scope, and what a name means at a place.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::shapes::Generics;
use super::{Checker, builtins};
use crate::front::declarations::{DeclaredFunction, Item};
use crate::front::typed::{Body, Constant, Local, Statement};
use crate::front::{is_in_library, library};
use crate::ir::FunctionId;
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{TypeId, TypeKind};

#[derive(Clone)]
pub enum Meaning {
    Local(Local),
    Constant(Constant),
    /// A parameter of a library function that is known to be this function.
    Instance(FunctionId),
    Item(Item),
    Builtin(&'static builtins::Builtin),
}

/// The state of checking one body.
pub struct Scope<'a> {
    pub function: FunctionId,
    /// The result's shape and where it is written. The top level has none.
    pub result: Option<(TypeId, Span)>,
    pub generics: Generics<'a>,
    pub locals: PrimaryMap<Local, (String, TypeId)>,
    /// Where each local is declared, and whether it counts a loop.
    pub origins: SecondaryMap<Local, (Span, bool)>,
    pub mentions: Vec<(FunctionId, Span)>,
    /// For each loop around here, whether it has a `break`.
    pub loops: Vec<bool>,
    pub has_broken_statement: bool,
    meanings: FxHashMap<&'a str, SmallVec<[Meaning; 1]>>,
    declared: Vec<&'a str>,
}

impl<'a> Scope<'a> {
    pub fn new(function: FunctionId) -> Self {
        let (generics, locals, origins, mentions, loops, meanings, declared) = Default::default();
        Self {
            function,
            result: None,
            generics,
            locals,
            origins,
            mentions,
            loops,
            has_broken_statement: false,
            meanings,
            declared,
        }
    }

    pub fn bind(&mut self, name: &'a str, meaning: Meaning) {
        self.meanings.entry(name).or_default().push(meaning);
        self.declared.push(name);
    }

    pub fn finish(&mut self, parameter_count: usize, statements: Vec<Statement>) -> Body {
        let (locals, mentions) =
            (std::mem::take(&mut self.locals), std::mem::take(&mut self.mentions));
        let result = self.result.map_or(TypeId::NOTHING, |result| result.0);
        Body {
            id: self.function,
            locals,
            parameter_count,
            result,
            statements,
            mentions,
            echoed: None,
        }
    }
}

impl<'a> Checker<'a> {
    /// Runs `work` in a block of its own.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.scope.declared.len();
        let outcome = work(self);
        for name in self.scope.declared.drain(outside..) {
            self.scope.meanings.get_mut(name).and_then(SmallVec::pop);
        }
        outcome
    }

    pub(super) fn declare_local(&mut self, name: Span, declaration: Span, shape: TypeId) -> Local {
        let local = self.scope.locals.push((self.text(name).to_owned(), shape));
        self.scope.origins[local] = (declaration, false);
        self.scope.bind(self.text(name), Meaning::Local(local));
        local
    }

    pub(super) fn meaning(&mut self, span: Span, is_called: bool) -> Option<Meaning> {
        let name = self.text(span);
        if let Some(meaning) = self.scope.meanings.get(name).and_then(|meanings| meanings.last()) {
            return Some(meaning.clone());
        }
        let item = self.declarations.look_up(name, span.start, self.scope.result.is_some());
        // A variable further down does not take a library function away from a call above it.
        let gives_way = is_called
            && matches!(item, Some(Item::Global(global)) if {
                let data = &self.declarations.globals[global];
                data.span.start > span.start && !matches!(self.kind(data.shape), TypeKind::Function(..))
            });
        if item.is_some() && !gives_way {
            return item.map(Meaning::Item);
        }
        let is_visible = !name.starts_with('_') || is_in_library(span);
        let builtin = builtins::find(name).map(Meaning::Builtin);
        builtin.or_else(|| {
            self.library_function(name).filter(|_| is_visible).or(item).map(Meaning::Item)
        })
    }

    pub(super) fn library_function(&mut self, name: &str) -> Option<Item> {
        let syntax = library::function(name)?.clone();
        let functions = &mut self.declarations.functions;
        let declare = || functions.push(DeclaredFunction { syntax, instances: Default::default() });
        Some(Item::Function(
            *self.declarations.library.entry(name.to_owned()).or_insert_with(declare),
        ))
    }

    pub(super) fn unknown_name(&self, span: Span) -> Diagnostic {
        let name = self.text(span);
        if let Some(Item::Global(global)) = self.declarations.look_up(name, span.start, true) {
            let error = Diagnostic::new(span, format!("`{name}` is used before its `let`"));
            return error
                .also(self.declarations.globals[global].declaration, "it is declared here");
        }
        let known = match name {
            "True" => Some("true"),
            "False" => Some("false"),
            "null" | "None" | "NULL" | "undefined" | "nullptr" => Some("nil"),
            "println" | "printf" | "puts" | "echo" | "console" => Some("print"),
            "append" | "add" => Some("push"),
            "length" | "size" | "count" => Some("len"),
            "input" | "readline" => Some("read_line"),
            "strip" => Some("trim"),
            "string" | "to_string" | "toString" | "tostring" => Some("str"),
            _ => None,
        };
        // Errors past those that are shown are not worth a search.
        let near = (self.errors.len() < 5 * crate::limits::ERRORS_SHOWN).then(|| {
            let locals = self.scope.declared.iter().copied();
            nearest(name, locals.chain(self.declarations.names()).filter(|&other| other != name))
                .or(known)
                .or_else(|| nearest(name, builtins::builtin_names().map(|name| -> &str { name })))
        });
        let help = match near.flatten() {
            Some(near) => Some(format!("did you mean `{near}`?")),
            None => (name == "range").then(|| "a range is written `0..n`".to_owned()),
        };
        Diagnostic::new(span, format!("unknown name `{name}`")).maybe_help(help)
    }
}
