//! A compilation laid open, for `phern dump` and for the page of `phern explore`.

pub mod page;
pub mod remarks;

use anyhow::Result;

use crate::codegen::disassemble::disassemble;
use crate::codegen::{self, Surroundings, Target};
use crate::driver::{History, Optimiser, Options, Unit};
use crate::ir::{Function, FunctionId, Module, Position};
use crate::runtime::{Console, Runtime};

/// A function as the back end gets it, and how it came to be so.
pub struct Compilation {
    pub id: FunctionId,
    pub function: Function,
    pub history: History,
}

impl Compilation {
    /// Takes these functions all the way, even those that every caller inlines.
    pub fn all(module: &Module, ids: &[FunctionId], options: Options) -> Result<Vec<Self>> {
        let mut units: rustc_hash::FxHashMap<_, _> = Optimiser::new(options)
            .optimise(module, ids)?
            .into_iter()
            .map(|unit| (unit.id, unit))
            .collect();
        let inspect = |Unit { id, function, history, .. }| Self { id, function, history };
        Ok(ids.iter().filter_map(|id| units.remove(id)).map(inspect).collect())
    }
}

/// The lines of what the back end made of a function.
pub struct Listings {
    pub cranelift: Vec<(String, Position)>,
    pub machine_code: Vec<(String, Position)>,
}

/// Compiles for the machine with this triple, or else for this one.
pub fn listings(
    module: &Module,
    compilations: &[Compilation],
    triple: Option<&str>,
    verifies: bool,
) -> Result<Vec<Listings>> {
    let target =
        &triple.map_or_else(|| Target::host(verifies), |triple| Target::named(triple, verifies))?;
    let mut runtime = Runtime::new(Console::standard());
    runtime.prepare(module);
    let surroundings = Surroundings {
        target,
        module,
        addresses: &runtime.addresses,
        linked: &|_| None,
        is_interruptible: false,
        keeps_listing: true,
    };
    let compile = |compilation: &Compilation| {
        let code = codegen::compile(compilation.id, &compilation.function, &surroundings)?;
        Ok(Listings { machine_code: disassemble(target, module, &code), cranelift: code.listing })
    };
    compilations.iter().map(compile).collect()
}
