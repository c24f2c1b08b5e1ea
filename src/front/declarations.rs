//! What the top levels of all files have declared.
//!
//! Each imported file has a namespace, and the units of a program share one more. A name keeps
//! every meaning that it has had, with the place from which each holds. Units lie in `Sources` in
//! the order that they came, so code always sees the names of its own time, even if it is generic
//! and is checked much later.

use std::path::PathBuf;
use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::library;
use super::syntax::ast;
use super::typed::Constant;
use crate::ir::{Function, FunctionId, HostId, Module, handle};
use crate::source::{Sources, Span};
use crate::types::{Definition, TypeId};

handle! {
    /// A function as it is written, of which a generic one has many instances.
    Declared, "declared"
}
handle! {
    /// Several functions that share a name.
    Family, "family"
}
handle!(Global, "global");
handle!(ConstantId, "constant");
handle!(Namespace, "namespace");

#[derive(Clone, Copy)]
pub enum Item {
    Function(Declared),
    Family(Family),
    Type(Definition),
    Global(Global),
    Constant(ConstantId),
    Module(Namespace),
    Host(HostId, TypeId),
    /// Its declaration has an error.
    Invalid,
}

struct Meaning {
    file: Span,
    from: u32,
    item: Item,
}

/// A point in the run of the top levels: which file it is in the order that they run, and where.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub file: usize,
    pub offset: u32,
}

/// What changes when a function is declared again.
#[derive(Clone)]
pub struct Head {
    pub syntax: Arc<ast::Function>,
    /// It may hold type parameters.
    pub signature: TypeId,
    /// For each parameter that has a default, the function that computes it.
    pub defaults: Vec<Option<Declared>>,
    /// If it computes a default, the name of the function or the struct that has that.
    pub owner: Option<Span>,
}

pub struct DeclaredFunction {
    pub head: Head,
    /// By their type arguments.
    pub instances: IndexMap<Vec<TypeId>, FunctionId>,
}

#[derive(Clone)]
pub struct Instance {
    pub declared: Declared,
    pub arguments: Vec<TypeId>,
    pub signature: TypeId,
    /// The function and the call that first needed it, if it is generic.
    pub cause: Option<(FunctionId, Span)>,
}

pub struct GlobalData {
    pub name: String,
    pub ty: TypeId,
    /// Its whole `let`, and where in that its name and type are written.
    pub span: Span,
    pub declaration: Span,
    pub defined_at: Moment,
    /// Whether a function or a closure uses it. If not, it is a plain local of the top level.
    pub is_shared: bool,
    /// Nothing settled its type, so a part of that is a default.
    pub is_defaulted: bool,
    /// The slot that says whether its `let` has run, once it has one. Its words follow.
    pub slot: Option<usize>,
}

pub enum ConstantState {
    Pending(Box<ast::Binding>),
    Evaluating,
    Known(Constant),
}

/// What tells one module from another.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A file, by its canonical path.
    File(PathBuf),
    /// A standard module, by the place of its text.
    Standard(Span),
}

#[derive(Default)]
struct NamespaceData {
    /// The imported file, or nowhere for the program's own.
    file: Span,
    meanings: FxHashMap<String, Vec<Meaning>>,
}

impl NamespaceData {
    fn of(file: Span) -> Self {
        Self { file, meanings: FxHashMap::default() }
    }
}

pub struct Declarations {
    /// In the order of their files.
    namespaces: PrimaryMap<Namespace, NamespaceData>,
    pub modules: FxHashMap<Origin, Namespace>,
    /// How many top levels there have been.
    pub file_count: usize,
    pub functions: PrimaryMap<Declared, DeclaredFunction>,
    /// In the order in which they were declared.
    pub families: PrimaryMap<Family, Vec<Declared>>,
    /// The library's functions of each name that has been looked for.
    pub library: FxHashMap<String, Vec<Declared>>,
    /// The function that computes the default of a struct's field.
    pub field_defaults: FxHashMap<(Definition, usize), Declared>,
    pub instances: FxHashMap<FunctionId, Instance>,
    pub globals: PrimaryMap<Global, GlobalData>,
    pub constants: PrimaryMap<ConstantId, ConstantState>,
}

/// How to take back what one unit declared.
#[derive(Default)]
pub struct Undo {
    /// Those of the program's own namespace.
    pub(super) names: Vec<String>,
    pub(super) modules: Vec<Origin>,
    pub(super) heads: Vec<(Declared, Head)>,
    pub(super) instances: Vec<FunctionId>,
    pub(super) globals: Vec<Global>,
    pub(super) bodies: Vec<(FunctionId, Function)>,
}

impl Default for Declarations {
    fn default() -> Self {
        // The text of the standard modules lies ahead of the program's, so their namespaces do too.
        let standard = library::modules().map(|(_, file)| NamespaceData::of(file));
        Self {
            namespaces: [NamespaceData::default()].into_iter().chain(standard).collect(),
            modules: FxHashMap::default(),
            file_count: 0,
            functions: PrimaryMap::new(),
            families: PrimaryMap::new(),
            library: FxHashMap::default(),
            field_defaults: FxHashMap::default(),
            instances: FxHashMap::default(),
            globals: PrimaryMap::new(),
            constants: PrimaryMap::new(),
        }
    }
}

impl Namespace {
    pub const PROGRAM: Namespace = Namespace(0);
}

impl Declarations {
    /// Gives an empty namespace to the newest file, or to a standard module.
    pub fn add_namespace(&mut self, file: Span) -> Namespace {
        if !library::is_in_library(file) {
            return self.namespaces.push(NamespaceData::of(file));
        }
        // A unit that was taken back may have left names there.
        let namespace = self.namespace_at(file.start);
        self.namespaces[namespace] = NamespaceData::of(file);
        namespace
    }

    pub fn file_of(&self, module: Namespace) -> Span {
        self.namespaces[module].file
    }

    /// The namespace of the code at a place.
    pub fn namespace_at(&self, place: u32) -> Namespace {
        let all = self.namespaces.values().as_slice();
        let last = all.partition_point(|namespace| namespace.file.start <= place) - 1;
        if place <= all[last].file.end { Namespace::new(last) } else { Namespace::PROGRAM }
    }

    /// Gives a name a meaning from the place `from` on. Meanings must come in order of that.
    pub fn declare(&mut self, name: &str, file: Span, from: u32, item: Item) {
        let namespace = self.namespace_at(file.start);
        let meanings = self.namespaces[namespace].meanings.entry(name.to_owned()).or_default();
        meanings.push(Meaning { file, from, item });
    }

    /// What a name means at a place. A function also sees the top-level variables that its own
    /// file declares further down.
    pub fn look_up(&self, name: &str, place: u32, sees_ahead: bool) -> Option<Item> {
        let meanings = self.namespaces[self.namespace_at(place)].meanings.get(name)?;
        let (before, after) =
            meanings.split_at(meanings.partition_point(|meaning| meaning.from <= place));
        let is_own = |meaning: &&Meaning| meaning.file.range().contains(&(place as usize));
        let ahead = after.first().filter(is_own).filter(|_| sees_ahead);
        before.last().filter(is_own).or(ahead).or(before.last()).map(|meaning| meaning.item)
    }

    /// What a name means after all of the program's units so far.
    pub fn latest(&self, name: &str) -> Option<Item> {
        self.look_up(name, u32::MAX, false)
    }

    /// As [`Self::latest`], but a variable hides nothing.
    pub fn latest_item(&self, name: &str) -> Option<Item> {
        let meanings = self.namespaces[Namespace::PROGRAM].meanings.get(name)?;
        meanings.iter().map(|meaning| meaning.item).rfind(|item| !matches!(item, Item::Global(_)))
    }

    /// What a module declares by a name. A variable counts only if nothing else has the name.
    pub fn member(&self, module: Namespace, name: &str) -> Option<Item> {
        Some(self.namespaces[module].meanings.get(name)?.first()?.item)
    }

    pub fn names(&self, namespace: Namespace) -> impl Iterator<Item = &str> {
        let meanings = self.namespaces[namespace].meanings.iter();
        meanings.filter(|(_, meanings)| !meanings.is_empty()).map(|(name, _)| &**name)
    }

    /// The functions that an item stands for.
    pub fn functions_of(&self, item: Option<Item>) -> SmallVec<[Declared; 1]> {
        match item {
            Some(Item::Function(declared)) => smallvec![declared],
            Some(Item::Family(family)) => self.families[family].as_slice().into(),
            _ => SmallVec::new(),
        }
    }

    /// The functions that the program and its modules have by a name.
    pub fn functions_named(&self, name: &str) -> impl Iterator<Item = Declared> {
        let modules = self.namespaces.keys().skip(1).map(|module| self.member(module, name));
        modules.chain([self.latest_item(name)]).flat_map(|item| self.functions_of(item))
    }

    /// Some functions in groups, one for each file or entry that declares any, the latest first.
    pub fn by_age<'f>(&self, sources: &Sources, functions: &'f [Declared]) -> Vec<&'f [Declared]> {
        let name = |&it: &Declared| self.functions[it].head.syntax.name;
        functions
            .chunk_by(|one, other| sources.are_in_one_file(name(one), name(other)))
            .rev()
            .collect()
    }

    pub fn forget_instance(&mut self, id: FunctionId) {
        if let Some(instance) = self.instances.remove(&id) {
            self.functions[instance.declared].instances.swap_remove(&instance.arguments);
        }
    }

    /// Gives the functions whose old bodies are back.
    pub fn undo(&mut self, module: &mut Module, undo: Undo) -> Vec<FunctionId> {
        for name in undo.names {
            if let Some(meanings) = self.namespaces[Namespace::PROGRAM].meanings.get_mut(&name) {
                meanings.pop();
            }
        }
        for origin in undo.modules {
            self.modules.remove(&origin);
        }
        for (declared, head) in undo.heads {
            self.functions[declared].head = head;
        }
        for id in undo.instances {
            self.forget_instance(id);
        }
        let mut restored = Vec::new();
        for (id, body) in undo.bodies {
            module.functions[id] = body;
            restored.push(id);
        }
        restored
    }
}
