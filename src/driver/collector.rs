//! Finds the functions of a session that nothing can call any more, so that they can be freed.
//!
//! A function is live if later code can name it, if a value on the heap or in a variable holds it,
//! or if a live function calls it or takes it as a value. That leaves the closures and specialised
//! copies of finished entries and of replaced bodies, and all that a failed entry declared.
//!
//! A collection costs time for all that is live. So it waits until compiling the functions that
//! were added since the last one has cost more than that, and a session stays linear.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::CallGraph;
use crate::front::Frontend;
use crate::ir::{Function, FunctionId, Module, Op, Place};
use crate::runtime::Runtime;

/// At least this many functions are added between collections.
const LEAST_ADDED: usize = 16;
/// Compiling the smallest function takes about as long as scanning this much of the heap, or as
/// looking at this many instructions and variables.
const BYTES_PER_FUNCTION: usize = 128 << 10;
const STEPS_PER_FUNCTION: usize = 256;
/// The steps that a live function takes, apart from its instructions.
const STEPS_PER_VISIT: usize = 8;

#[derive(Default)]
pub struct Collector {
    /// The functions that were lowered, and are not known to be dead.
    lowered: FxHashSet<FunctionId>,
    /// How many were added since the last collection, and how many steps that one took.
    added: usize,
    steps: usize,
}

impl Collector {
    pub fn add(&mut self, functions: &[FunctionId]) {
        self.lowered.extend(functions);
        self.added += functions.len();
    }

    pub fn is_due(&self, runtime: &Runtime) -> bool {
        let price = LEAST_ADDED + self.steps / STEPS_PER_FUNCTION + price_of_scan(runtime);
        self.added >= price || runtime.heap.is_stressed
    }

    /// Gives the functions that have died, and clears the variables that nothing can read, whose
    /// closures the next collection then finds. No unit may be open.
    pub fn collect(
        &mut self,
        module: &mut Module,
        frontend: &mut Frontend,
        runtime: &mut Runtime,
    ) -> FxHashSet<FunctionId> {
        let mut roots = held_by_values(self.lowered.iter().copied(), module, runtime);
        roots.extend(frontend.nameable_functions());
        let live = CallGraph::of(module, &roots);

        let bodies = || live.functions().map(|id| &module.functions[id]);
        let used: FxHashSet<_> = bodies().flat_map(slots_used).collect();
        self.steps = bodies().map(|body| STEPS_PER_VISIT + body.size()).sum::<usize>()
            + frontend.clearable_count();
        self.added = 0;
        for slot in frontend.take_hidden_slots(module, &used) {
            runtime.global(slot).set(0);
        }
        self.lowered.extract_if(|id| !live.callees.contains_key(id)).collect()
    }
}

/// How many functions could be compiled in the time that [`held_by_values`] takes.
pub fn price_of_scan(runtime: &Runtime) -> usize {
    runtime.heap.known_bytes() / BYTES_PER_FUNCTION
}

/// Those of `functions` that a value may hold. Nothing may be running.
///
/// A function value starts with the address of its slot. Any word that equals one is taken for it,
/// so this can keep a dead function, and never loses a live one.
pub fn held_by_values(
    functions: impl Iterator<Item = FunctionId>,
    module: &Module,
    runtime: &mut Runtime,
) -> Vec<FunctionId> {
    runtime.prepare(module);
    let mut unseen: FxHashMap<_, _> =
        functions.map(|id| (runtime.addresses.function(id), id)).collect();
    let mut held = Vec::new();
    runtime.heap.for_each_live_word(|word| held.extend(unseen.remove(&word)));
    held.sort();
    held
}

/// The slots of the top-level variables that a function reads or writes.
fn slots_used(function: &Function) -> impl Iterator<Item = usize> {
    function.all_instructions().filter_map(|instruction| match instruction.op {
        Op::Load(access) | Op::Store(access) if access.place == Place::Global => {
            Some(access.offset as usize)
        }
        _ => None,
    })
}
