//! What the top levels of all units have declared.
//!
//! A name keeps every meaning that it has had, with the place from which each holds. Units lie in
//! `Sources` in the order that they came, so code always sees the names of its own time, even if it
//! is generic and is checked much later.

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::syntax::ast;
use super::typed::Constant;
use crate::ir::{Function, FunctionId, HostId, Module, handle};
use crate::source::Span;
use crate::types::{StructId, TypeId};

handle! {
    /// A function as it is written, of which a generic one has many instances.
    Declared, "declared"
}
handle!(Global, "global");
handle!(ConstantId, "constant");

#[derive(Clone, Copy)]
pub enum Item {
    Function(Declared),
    Struct(StructId),
    Global(Global),
    Constant(ConstantId),
    Host(HostId, TypeId),
    /// Its declaration has an error.
    Invalid,
}

struct Meaning {
    unit: Span,
    from: u32,
    item: Item,
}

/// What tells one instance of a function from another.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Arguments {
    pub shapes: Vec<TypeId>,
    /// For a library function: the parameters that are known to be particular functions.
    pub functions: Vec<(usize, FunctionId)>,
}

pub struct DeclaredFunction {
    pub syntax: Arc<ast::Function>,
    pub instances: IndexMap<Arguments, FunctionId>,
}

#[derive(Clone)]
pub struct Instance {
    pub declared: Declared,
    pub arguments: Arguments,
    pub signature: TypeId,
    /// The function and the call that first needed it, if it is generic.
    pub cause: Option<(FunctionId, Span)>,
}

pub struct GlobalData {
    pub name: String,
    /// Its whole `let`.
    pub span: Span,
    pub shape: TypeId,
    /// Where its name and type are written.
    pub declaration: Span,
    /// Whether a function uses it. If not, it is a plain local of the top level.
    pub is_shared: bool,
    /// Its slot, once it has one. The next slot says whether its `let` has run.
    pub slot: Option<usize>,
}

pub enum ConstantState {
    Pending(Box<ast::Binding>),
    Evaluating,
    Known(Constant),
}

#[derive(Default)]
pub struct Declarations {
    meanings: FxHashMap<String, Vec<Meaning>>,
    pub functions: PrimaryMap<Declared, DeclaredFunction>,
    pub library: FxHashMap<String, Declared>,
    pub instances: FxHashMap<FunctionId, Instance>,
    pub globals: PrimaryMap<Global, GlobalData>,
    pub constants: PrimaryMap<ConstantId, ConstantState>,
}

/// How to take back what one unit declared.
#[derive(Default)]
pub struct Undo {
    pub(super) names: Vec<String>,
    pub(super) syntax: Vec<(Declared, Arc<ast::Function>)>,
    pub(super) instances: Vec<FunctionId>,
    pub(super) bodies: Vec<(FunctionId, Function)>,
}

impl Declarations {
    /// Gives a name a meaning from the place `from` on. Meanings must come in order of that.
    pub fn declare(&mut self, name: &str, unit: Span, from: u32, item: Item) {
        self.meanings.entry(name.to_owned()).or_default().push(Meaning { unit, from, item });
    }

    /// What a name means at a place. A function also sees the top-level variables that its own
    /// unit declares further down.
    pub fn look_up(&self, name: &str, place: u32, sees_ahead: bool) -> Option<Item> {
        let meanings = self.meanings.get(name)?;
        let (before, after) =
            meanings.split_at(meanings.partition_point(|meaning| meaning.from <= place));
        let is_own = |meaning: &&Meaning| meaning.unit.range().contains(&(place as usize));
        let ahead = after.first().filter(is_own).filter(|_| sees_ahead);
        before.last().filter(is_own).or(ahead).or(before.last()).map(|meaning| meaning.item)
    }

    pub fn latest(&self, name: &str) -> Option<Item> {
        self.look_up(name, u32::MAX, false)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.meanings.iter().filter(|(_, meanings)| !meanings.is_empty()).map(|(name, _)| &**name)
    }

    pub fn undo(&mut self, module: &mut Module, undo: Undo) -> Vec<FunctionId> {
        for name in undo.names {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
        for (declared, syntax) in undo.syntax {
            self.functions[declared].syntax = syntax;
        }
        for instance in undo.instances.into_iter().filter_map(|id| self.instances.remove(&id)) {
            self.functions[instance.declared].instances.swap_remove(&instance.arguments);
        }
        let restore = |(id, body)| {
            module.functions[id] = body;
            id
        };
        undo.bodies.into_iter().map(restore).collect()
    }
}
