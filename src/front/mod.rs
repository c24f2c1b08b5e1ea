//! The front end: Phern text in, IR with mutable variables out. It knows nothing of φs.
//!
//! `syntax` parses, `check` resolves names and types into the tree of `typed`, and `lower` turns
//! that into IR. A script is one *unit*; a REPL or an embedding program adds unit after unit.

mod check;
mod declarations;
mod library;
mod lower;
pub mod syntax;
mod typed;

pub use self::check::builtin_names;
pub use self::declarations::Undo;
use self::declarations::{Arguments, Declarations, Item};
use crate::ir::{FunctionId, HostId, Module};
use crate::source::{Rejection, Sources, Span};
use crate::types::TypeId;

/// How a unit will be used.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    /// Later units may use its top-level variables, and call its functions.
    pub persists: bool,
    /// It prints the value of its last statement, if that is an expression.
    pub echoes: bool,
    /// Functions that its top level does not reach are lowered too.
    pub keeps_unused: bool,
}

/// A unit that has been checked and lowered.
pub struct Unit {
    /// The function that runs its top-level statements.
    pub entry: FunctionId,
    /// The functions that it lowered, the entry first. Some may replace earlier ones.
    pub functions: Vec<FunctionId>,
    /// The shape of its last statement, if that was to be echoed.
    pub shape: Option<TypeId>,
    pub undo: Undo,
}

/// The names that are declared so far.
pub struct Frontend {
    declarations: Declarations,
    regions: lower::Regions,
}

impl Frontend {
    /// The library is the first file, so that its spans are the same for every front end.
    pub fn new() -> (Self, Sources) {
        (
            Self { declarations: Declarations::default(), regions: lower::Regions::default() },
            library::sources(),
        )
    }

    /// Adds a unit to `module`. If it is rejected, it declares nothing.
    pub fn add(
        &mut self,
        sources: &Sources,
        module: &mut Module,
        file: Span,
        mode: Mode,
    ) -> Result<Unit, Rejection> {
        on_deep_stack(|| {
            let (statements, mut errors) = syntax::parse(sources, file);
            let (bodies, mut undo, more) =
                check::unit(sources, module, &mut self.declarations, file, &statements, mode);
            errors.extend(more);
            if let Err(rejection) = Rejection::unless_empty(errors) {
                self.declarations.undo(module, undo);
                return Err(rejection);
            }
            let functions = lower::unit(
                module,
                &mut self.declarations,
                &mut self.regions,
                file,
                &bodies,
                mode,
                &mut undo,
            );
            Ok(Unit { entry: functions[0], functions, shape: bodies[0].echoed, undo })
        })
    }

    /// Takes back the latest unit's declarations. Gives the functions whose old bodies are back.
    pub fn undo(&mut self, module: &mut Module, undo: Undo) -> Vec<FunctionId> {
        self.declarations.undo(module, undo)
    }

    /// Declares a function of the embedding program, for the units after `place`.
    pub fn declare_host(&mut self, name: &str, place: Span, host: HostId, signature: TypeId) {
        self.declarations.declare(name, place, place.start, Item::Host(host, signature));
    }

    /// The function that a name stands for now, and its shape. A generic one has none.
    pub fn function(&self, name: &str) -> Option<(FunctionId, TypeId)> {
        let Item::Function(declared) = self.declarations.latest(name)? else { return None };
        let declared = &self.declarations.functions[declared];
        let id = *declared.instances.get(&Arguments::default())?;
        Some((id, self.declarations.instances[&id].signature))
    }

    /// The function that a name stands for now, or the instances of a generic one.
    pub fn instances(&self, name: &str) -> Vec<FunctionId> {
        let Some(Item::Function(declared)) = self.declarations.latest(name) else {
            return Vec::new();
        };
        self.declarations.functions[declared].instances.values().copied().collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.declarations.names()
    }
}

/// Whether a place is in the part of the library that is written in Phern.
pub fn is_in_library(span: Span) -> bool {
    span.end <= library::SPAN.end
}

/// The syntax tree of a file, as text.
pub fn outline(sources: &Sources, file: Span) -> Result<String, Rejection> {
    on_deep_stack(|| {
        let (statements, errors) = syntax::parse(sources, file);
        Rejection::unless_empty(errors).map(|()| syntax::print::outline(sources, &statements))
    })
}

/// Walks of the tree recurse as deeply as `limits::NESTING` allows, whatever stack the caller has.
fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(if cfg!(debug_assertions) { 128 << 20 } else { 32 << 20 }, work)
}
