//! Slices across calls. A *summary edge* says that an output of a call depends on an input, so a
//! walk can step over a call, and never enters a function from one call to leave it by another.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::dependences::Dependences;
use super::skeleton::{Port, Ports, Skeleton};
use crate::analysis::Groups;
use crate::ir::{FunctionId, Inst, Op, Value, handle};
use crate::source::Span;
use crate::study::dataflow::Direction;

handle! {
    /// An SSI name of any function.
    Node, "node"
}

/// Where an edge leads when it is followed.
#[derive(Clone, Copy, PartialEq)]
enum Crossing {
    Nowhere,
    IntoCallee,
    IntoCaller,
}

/// An edge of the system dependence graph, from a name to one that it depends on.
#[derive(Clone, Copy)]
struct Edge {
    from: Node,
    to: Node,
    crossing: Crossing,
}

impl Edge {
    fn reversed(self) -> Self {
        let crossing = match self.crossing {
            Crossing::Nowhere => Crossing::Nowhere,
            Crossing::IntoCallee => Crossing::IntoCaller,
            Crossing::IntoCaller => Crossing::IntoCallee,
        };
        Self { from: self.to, to: self.from, crossing }
    }
}

/// One function's part of the graph.
struct Procedure {
    skeleton: Skeleton,
    dependences: Dependences,
    first_node: usize,
}

/// The pairs of an output of a function and an input that it depends on.
type Summary = FxHashSet<(Port, Port)>;

#[derive(Default)]
pub struct Spans {
    pub statements: Vec<Span>,
    /// The terminators that a branch in the slice decides on.
    pub transfers: Vec<Span>,
}

/// The slice from all probes. Callees should come first.
pub fn slice(skeletons: Vec<Skeleton>, direction: Direction) -> Spans {
    let mut procedures = Vec::new();
    let mut node_count = 0;
    for skeleton in skeletons {
        let dependences = Dependences::new(&skeleton);
        let first_node = node_count;
        node_count += dependences.function.value_count();
        procedures.push(Procedure { skeleton, dependences, first_node });
    }
    add_summary_edges(&mut procedures);

    // A forward slice is the same walk, with every edge turned round.
    let mut by_source = Vec::new();
    for edge in edges(&procedures) {
        let edge = if direction == Direction::Forward { edge.reversed() } else { edge };
        by_source.push((edge.from, edge));
    }
    let edges = Groups::new(node_count, &by_source);

    let mut reached = Vec::new();
    let mut is_reached = SecondaryMap::<Node, bool>::new();
    for procedure in &procedures {
        for &probe in &procedure.skeleton.probes {
            reached.push(procedure.node(probe));
            is_reached[procedure.node(probe)] = true;
        }
    }

    // The first phase may climb to callers, and the second may descend into callees. Neither does
    // both, so no path leaves a function by another call than it came in by.
    for barred in [Crossing::IntoCallee, Crossing::IntoCaller] {
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            for edge in &edges[node] {
                if edge.crossing != barred && !is_reached[edge.to] {
                    is_reached[edge.to] = true;
                    reached.push(edge.to);
                }
            }
            next += 1;
        }
    }

    let mut spans = Spans::default();
    for procedure in &procedures {
        procedure.add_spans(&is_reached, &mut spans);
    }
    spans
}

impl Procedure {
    fn node_of(&self, name: Value) -> Node {
        Node::new(self.first_node + name.index())
    }

    fn node(&self, inst: Inst) -> Node {
        self.node_of(self.dependences.name(inst))
    }

    fn summary(&self) -> Summary {
        let inputs: FxHashMap<_, _> =
            self.skeleton.ports.inputs.iter().map(|&(port, inst)| (inst, port)).collect();
        let mut summary = Summary::default();
        for &(output, inst) in &self.skeleton.ports.outputs {
            for needed in self.dependences.slice(inst) {
                if let Some(&input) = inputs.get(&needed) {
                    summary.insert((output, input));
                }
            }
        }
        summary
    }

    fn add_spans(&self, is_reached: &SecondaryMap<Node, bool>, spans: &mut Spans) {
        let Self { skeleton, dependences, .. } = self;
        let function = &dependences.function;

        // Nothing depends on a `break`, but a slice that has its branch would be wrong without it.
        let branches = skeleton.branches.values().flatten();
        let sliced_branches: FxHashSet<_> = branches
            .filter(|&&branch| is_reached[self.node(branch)])
            .map(|&branch| dependences.name(branch))
            .collect();
        for &transfer in &skeleton.transfers {
            let needed = &dependences.edges[dependences.name(transfer)];
            if needed.iter().any(|name| sliced_branches.contains(name)) {
                spans.transfers.push(function[transfer].position.span);
            }
        }

        let transfers: FxHashSet<_> = skeleton.transfers.iter().collect();
        for &inst in function.blocks.values().flat_map(|block| &block.body) {
            let is_statement = function[inst].op != Op::Sigma && !transfers.contains(&inst);
            if is_statement && is_reached[self.node(inst)] {
                spans.statements.push(function[inst].position.span);
            }
        }
    }
}

/// With recursion a summary depends on itself, so they grow together until none changes.
fn add_summary_edges(procedures: &mut [Procedure]) {
    let mut written = SecondaryMap::<FunctionId, FxHashSet<Port>>::new();
    for Procedure { skeleton, .. } in procedures.iter() {
        written[skeleton.id] = skeleton.ports.outputs.iter().map(|&(port, _)| port).collect();
    }
    let mut summaries = SecondaryMap::<FunctionId, Summary>::new();
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for procedure in procedures.iter_mut() {
            for call in &procedure.skeleton.calls {
                // A location that only another callee writes passes through this one unchanged.
                let flows = |output: Port, input: Port| {
                    call.callees.iter().any(|&callee| {
                        summaries[callee].contains(&(output, input))
                            || output == input && !written[callee].contains(&output)
                    })
                };
                add_edges_across(&call.ports, flows, &mut procedure.dependences);
            }
            let summary = procedure.summary();
            has_changed |= summary != summaries[procedure.skeleton.id];
            summaries[procedure.skeleton.id] = summary;
        }
    }
}

/// Makes each output of a call depend on the inputs that flow to it.
fn add_edges_across(
    call: &Ports,
    flows: impl Fn(Port, Port) -> bool,
    dependences: &mut Dependences,
) {
    for &(output, after) in &call.outputs {
        let after = dependences.name(after);
        for &(input, before) in &call.inputs {
            let before = dependences.name(before);
            if flows(output, input) && !dependences.edges[after].contains(&before) {
                dependences.edges[after].push(before);
            }
        }
    }
}

fn edges(procedures: &[Procedure]) -> Vec<Edge> {
    let by_id: FxHashMap<_, _> =
        procedures.iter().map(|procedure| (procedure.skeleton.id, procedure)).collect();
    let mut edges = Vec::new();
    for caller in procedures {
        for (name, needed) in caller.dependences.edges.iter() {
            for &other in needed {
                let (from, to) = (caller.node_of(name), caller.node_of(other));
                edges.push(Edge { from, to, crossing: Crossing::Nowhere });
            }
        }
        // A formal input depends on the actual one, and an actual output on the formal one.
        for call in &caller.skeleton.calls {
            for id in &call.callees {
                let callee = by_id[id];
                let formals = &callee.skeleton.ports;
                for (formal, actual) in bindings(&formals.inputs, &call.ports.inputs) {
                    let (from, to) = (callee.node(formal), caller.node(actual));
                    edges.push(Edge { from, to, crossing: Crossing::IntoCaller });
                }
                for (formal, actual) in bindings(&formals.outputs, &call.ports.outputs) {
                    let (from, to) = (caller.node(actual), callee.node(formal));
                    edges.push(Edge { from, to, crossing: Crossing::IntoCallee });
                }
            }
        }
    }
    edges
}

/// Pairs each formal parameter with the actual one of the same port.
fn bindings(formals: &[(Port, Inst)], actuals: &[(Port, Inst)]) -> Vec<(Inst, Inst)> {
    let actuals: FxHashMap<_, _> = actuals.iter().copied().collect();
    formals.iter().filter_map(|(port, formal)| Some((*formal, *actuals.get(port)?))).collect()
}
