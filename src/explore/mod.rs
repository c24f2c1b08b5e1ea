//! A compilation laid open, for `phern dump`, for remarks and for the page of `phern explore`.

mod listings;
pub mod page;
pub mod remarks;

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::listings::{Listings, Machine};
use crate::analysis::CallGraph;
use crate::driver::{History, Job, Optimiser, Options};
use crate::front::is_in_library;
use crate::ir::{Function, FunctionId, Module, Position};
use crate::source::Span;

/// A function as the back end gets it, and how it came to be so.
pub struct Compilation {
    pub id: FunctionId,
    pub function: Function,
    pub history: History,
}

impl Compilation {
    /// Takes these functions all the way, even those that every caller inlines.
    pub fn all(module: &Module, ids: &[FunctionId], options: Options) -> Result<Vec<Self>> {
        let jobs = Optimiser::new(options).optimise(module, ids)?;
        let mut jobs: FxHashMap<_, _> = jobs.into_iter().map(|job| (job.id, job)).collect();
        let finish = |Job { id, function, history, .. }| Self { id, function, history };
        Ok(ids.iter().filter_map(|id| jobs.remove(id)).map(finish).collect())
    }

    /// The function after its last pass, still in SSA form. That step must have been watched.
    fn optimised(&self) -> &Function {
        let snapshot = self.history.snapshots.iter().rfind(|snapshot| snapshot.step == "opt");
        &snapshot.expect("the step `opt` was watched").function
    }

    /// Where a position is in the program's own files. Inlined library code belongs to its call.
    fn place(&self, position: Position) -> Option<Span> {
        let mut spans = self.function.inlined.frames(self.id, position).map(|(_, span)| span);
        spans.find(|&span| !span.is_nowhere() && !is_in_library(span))
    }
}

/// The functions that others among these call in the source, and that none calls in the end.
fn inlined_everywhere(module: &Module, compilations: &[Compilation]) -> FxHashSet<FunctionId> {
    let mut called = FxHashSet::default();
    for &Compilation { id, .. } in compilations {
        let callees = module.functions[id].mentioned_functions();
        called.extend(callees.into_iter().filter(|&callee| callee != id));
    }
    let compiled: FxHashMap<_, _> = compilations.iter().map(|it| (it.id, &it.function)).collect();
    let roots: Vec<_> = compiled.keys().copied().filter(|id| !called.contains(id)).collect();
    // Functions that only call one another are reached from no root, before inlining or after.
    let mut inlined: FxHashSet<_> = CallGraph::of(module, &roots).functions().collect();
    for id in CallGraph::new(&roots, |id| compiled.get(&id).copied()).functions() {
        inlined.remove(&id);
    }
    inlined
}
