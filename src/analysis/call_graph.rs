//! Who calls whom, and a summary of what each function may read, write and do.

use rustc_hash::FxHashMap;

use super::Cfg;
use crate::ir::{Effects, Function, FunctionId, Module, Op};

/// The functions that some roots reach, by calls or as values.
pub struct CallGraph {
    /// Sets of functions that reach one another, each after all that it reaches.
    pub components: Vec<Vec<FunctionId>>,
    pub callees: FxHashMap<FunctionId, Vec<FunctionId>>,
}

impl CallGraph {
    /// Tarjan's algorithm. It passes over the functions for which `function` gives nothing.
    pub fn new<'a>(
        roots: &[FunctionId],
        function: impl Fn(FunctionId) -> Option<&'a Function>,
    ) -> Self {
        const FINISHED: usize = usize::MAX;
        let mut graph = Self { components: Vec::new(), callees: FxHashMap::default() };
        // The lowest place on `open` that each function is known to reach.
        let mut lowest = FxHashMap::<FunctionId, usize>::default();
        let mut open = Vec::new();
        // Each function under way, with its place on `open` and how many callees are done.
        let mut path: Vec<(FunctionId, usize, usize)> = Vec::new();
        for &root in roots {
            let mut next = Some(root);
            loop {
                if let Some(id) = next.take().filter(|id| !lowest.contains_key(id)) {
                    let Some(body) = function(id) else {
                        lowest.insert(id, FINISHED);
                        continue;
                    };
                    graph.callees.insert(id, body.mentioned_functions());
                    lowest.insert(id, open.len());
                    path.push((id, open.len(), 0));
                    open.push(id);
                }
                let Some((id, place, done)) = path.last_mut() else { break };
                if let Some(&callee) = graph.callees[id].get(*done) {
                    match lowest.get(&callee) {
                        Some(&reached) => {
                            lowest.insert(*id, reached.min(lowest[id]));
                            *done += 1;
                        }
                        None => next = Some(callee),
                    }
                    continue;
                }
                if lowest[id] == *place {
                    let component = open.split_off(*place);
                    lowest.extend(component.iter().map(|&member| (member, FINISHED)));
                    graph.components.push(component);
                }
                path.pop();
            }
        }
        graph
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
        let (mut waves, mut wave_of) = (Vec::<Vec<_>>::new(), FxHashMap::default());
        for component in &self.components {
            let callees = component.iter().flat_map(|member| &self.callees[member]);
            let wave =
                callees.filter_map(|callee| wave_of.get(callee)).max().map_or(0, |wave| wave + 1);
            wave_of.extend(component.iter().map(|&member| (member, wave)));
            waves.resize(waves.len().max(wave + 1), Vec::new());
            waves[wave].extend(component);
        }
        waves
    }

    pub fn is_recursive(&self, component: &[FunctionId]) -> bool {
        component.len() > 1 || self.callees[&component[0]].contains(&component[0])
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
            effects.fails = effects.fails || Cfg::new(function).has_cycle();
        }
        summaries.extend(component.iter().map(|&member| (member, effects)));
    }
}
