//! Who calls whom, and a summary of what each function may read, write and do.

use rustc_hash::FxHashMap;

use super::Cfg;
use crate::ir::{Effects, Function, FunctionId, Module, Op, Regions, results};

/// The functions that some roots reach, by calls or as values.
#[derive(Default)]
pub struct CallGraph {
    /// Sets of functions that reach one another, each after all that it reaches.
    pub components: Vec<Vec<FunctionId>>,
    pub callees: FxHashMap<FunctionId, Vec<FunctionId>>,
}

impl CallGraph {
    /// Passes over the functions for which `function` gives nothing.
    pub fn new<'a>(
        roots: &[FunctionId],
        function: impl Fn(FunctionId) -> Option<&'a Function>,
    ) -> Self {
        let mut search = Tarjan::default();
        for &root in roots {
            if !search.low_links.contains_key(&root) {
                search.enter(root, function(root));
            }
            while let Some(callee) = search.next_unvisited() {
                search.enter(callee, function(callee));
            }
        }
        search.graph
    }

    /// The graph of a whole program.
    pub fn of(module: &Module, roots: &[FunctionId]) -> Self {
        Self::new(roots, |id| Some(&module.functions[id]))
    }

    /// The functions, callees first.
    pub fn functions(&self) -> impl DoubleEndedIterator<Item = FunctionId> {
        self.components.iter().flatten().copied()
    }

    /// The functions in groups. Apart from recursion, each calls only into the groups before it.
    pub fn waves(&self) -> Vec<Vec<FunctionId>> {
        let mut waves: Vec<Vec<FunctionId>> = Vec::new();
        let mut wave_of = FxHashMap::default();
        for component in &self.components {
            let callees = component.iter().flat_map(|member| &self.callees[member]);
            let latest = callees.filter_map(|callee| wave_of.get(callee)).max();
            let wave = latest.map_or(0, |wave| wave + 1);
            if wave == waves.len() {
                waves.push(Vec::new());
            }
            for &member in component {
                wave_of.insert(member, wave);
                waves[wave].push(member);
            }
        }
        waves
    }

    pub fn is_recursive(&self, component: &[FunctionId]) -> bool {
        component.len() > 1 || self.callees[&component[0]].contains(&component[0])
    }
}

/// Tarjan's search for strongly connected components, without recursion.
#[derive(Default)]
struct Tarjan {
    graph: CallGraph,
    /// The functions whose component is not complete yet.
    stack: Vec<FunctionId>,
    /// The lowest place on the stack that each visited function is known to reach.
    low_links: FxHashMap<FunctionId, usize>,
    path: Vec<Visit>,
}

struct Visit {
    id: FunctionId,
    place_on_stack: usize,
    callees_done: usize,
}

impl Tarjan {
    /// The low link of a function that has left the stack, and so lowers no other.
    const FINISHED: usize = usize::MAX;

    fn enter(&mut self, id: FunctionId, function: Option<&Function>) {
        let Some(function) = function else {
            self.low_links.insert(id, Self::FINISHED);
            return;
        };
        self.graph.callees.insert(id, function.mentioned_functions());
        self.low_links.insert(id, self.stack.len());
        self.path.push(Visit { id, place_on_stack: self.stack.len(), callees_done: 0 });
        self.stack.push(id);
    }

    /// Goes on with the search until it meets a function that is new to it.
    fn next_unvisited(&mut self) -> Option<FunctionId> {
        while let Some(visit) = self.path.last_mut() {
            let low_link = self.low_links[&visit.id];
            if let Some(&callee) = self.graph.callees[&visit.id].get(visit.callees_done) {
                let Some(&reached) = self.low_links.get(&callee) else { return Some(callee) };
                self.low_links.insert(visit.id, low_link.min(reached));
                visit.callees_done += 1;
                continue;
            }
            // A function that reaches nothing below itself on the stack is a component's root.
            if low_link == visit.place_on_stack {
                let component = self.stack.split_off(low_link);
                for &member in &component {
                    self.low_links.insert(member, Self::FINISHED);
                }
                self.graph.components.push(component);
            }
            self.path.pop();
        }
        None
    }
}

impl Function {
    /// The functions that this one calls or takes as values.
    pub fn mentioned_functions(&self) -> Vec<FunctionId> {
        let mut mentioned: Vec<_> =
            self.all_instructions().filter_map(|it| it.op.function()).collect();
        mentioned.sort();
        mentioned.dedup();
        mentioned
    }
}

/// Adds a summary for each function of the graph. Those of its other callees must be there.
pub fn summarise(
    module: &Module,
    graph: &CallGraph,
    summaries: &mut FxHashMap<FunctionId, Effects>,
) {
    for component in &graph.components {
        // A loop or a recursion may never end, so a call to it can be neither dropped nor passed.
        let mut effects =
            Effects { traps: true, fails: graph.is_recursive(component), ..Effects::NONE };
        summaries.extend(component.iter().map(|&member| (member, effects)));
        for function in component.iter().map(|&member| &module.functions[member]) {
            for instruction in function.all_instructions() {
                effects |= match instruction.op {
                    Op::Call(callee) => summaries[&callee],
                    _ => function.effects(instruction),
                };
            }
            // One that never returns stores no results, but their loads must still stay behind it.
            if function.extra_results > 0 {
                effects.writes |= Regions::of(results());
            }
            effects.fails = effects.fails || Cfg::new(function).has_cycle();
        }
        summaries.extend(component.iter().map(|&member| (member, effects)));
    }
}
