//! The front end: Phern text in, IR with mutable variables out. It knows nothing of φs.
//!
//! `syntax` parses, `check` resolves names and types into the tree of `typed`, and `lower` turns
//! that into IR. A script with its imports is one *unit*; a REPL or an embedding program adds unit
//! after unit.

mod check;
mod declarations;
pub mod editor;
mod forgetting;
pub mod format;
mod imports;
mod library;
mod lower;
pub mod manual;
pub mod syntax;
mod typed;

pub use self::check::library_names;
pub use self::declarations::Undo;
use self::declarations::{Declarations, Item, Namespace};
use self::forgetting::Clearable;
use self::imports::Loader;
pub use self::imports::Reader;
pub use self::library::{is_in_library, is_json_value};
use crate::ir::{FunctionId, HostId, Module};
use crate::source::{Diagnostics, Sources, Span};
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
    /// The type of its last statement, if that was to be echoed.
    pub echoed: Option<TypeId>,
    pub warnings: Diagnostics,
    pub undo: Undo,
}

/// The names that are declared so far.
pub struct Frontend {
    pub read: Reader,
    /// Imports come only from `read` and the standard modules.
    pub is_confined: bool,
    declarations: Declarations,
    lowering: lower::Lowering,
    clearable: Clearable,
}

impl Frontend {
    /// The library comes first, so that its spans are the same for every front end.
    pub fn new() -> (Self, Sources) {
        let frontend = Self {
            read: Box::new(|path| std::fs::read(path)),
            is_confined: false,
            declarations: Declarations::default(),
            lowering: lower::Lowering::default(),
            clearable: Clearable::default(),
        };
        (frontend, library::sources())
    }

    /// Adds a unit to `module`. If it is rejected, it declares nothing.
    pub fn add(
        &mut self,
        sources: &mut Sources,
        module: &mut Module,
        file: Span,
        mode: Mode,
    ) -> Result<Unit, Diagnostics> {
        let Self { read, is_confined, declarations, lowering, clearable } = self;
        module.data.types.is_open = mode.persists;
        on_deep_stack(|| {
            let (mut undo, mut errors) = (Undo::default(), Vec::new());
            let loader = Loader {
                sources,
                declarations,
                read,
                is_confined: *is_confined,
                undo: &mut undo,
                errors: &mut errors,
                mends_brackets: false,
            };
            let files = loader.load(file);
            let mut checked =
                check::unit(sources, module, declarations, &mut undo, &files, mode, None);
            errors.append(&mut checked.errors);
            if !errors.is_empty() {
                declarations.undo(module, undo);
                return Err(Diagnostics::new(errors));
            }
            let functions = lowering.lower(module, declarations, checked.bodies, mode, &mut undo);
            if mode.persists {
                clearable.add(sources, declarations, &files[files.len() - 1], &undo);
            }
            let warnings = Diagnostics::new(checked.warnings);
            Ok(Unit { entry: functions[0], functions, echoed: checked.echoed, warnings, undo })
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

    /// The functions that the latest unit to declare a name has by it, each with its type. Generic
    /// ones are left out.
    pub fn functions(&self, sources: &Sources, name: &str) -> Vec<(FunctionId, TypeId)> {
        let declarations = &self.declarations;
        let all = declarations.functions_of(declarations.latest(name));
        let latest = declarations.by_age(sources, &all).first().copied().unwrap_or_default();
        let plain =
            latest.iter().filter_map(|&it| declarations.functions[it].instances.get(&Vec::new()));
        plain.map(|id| (*id, declarations.instances[id].signature)).collect()
    }

    /// The functions that a name stands for now, with the instances of generic ones.
    pub fn instances(&self, name: &str) -> Vec<FunctionId> {
        let declared = self.declarations.functions_of(self.declarations.latest(name)).into_iter();
        declared
            .flat_map(|it| self.declarations.functions[it].instances.values().copied())
            .collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.declarations.names(Namespace::PROGRAM)
    }
}

pub fn parses(sources: &Sources, file: Span) -> bool {
    on_deep_stack(|| syntax::parse(sources, file).1.is_empty())
}

/// The syntax tree of a file, as text.
pub fn outline(sources: &Sources, file: Span) -> Result<String, Diagnostics> {
    on_deep_stack(|| match syntax::parse(sources, file) {
        (statements, errors) if errors.is_empty() => {
            Ok(syntax::print::outline(sources, &statements))
        }
        (_, errors) => Err(Diagnostics::new(errors)),
    })
}

/// Walks of the tree recurse as deeply as `limits::NESTING` allows, whatever stack the caller has.
fn on_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(if cfg!(debug_assertions) { 128 << 20 } else { 32 << 20 }, work)
}
