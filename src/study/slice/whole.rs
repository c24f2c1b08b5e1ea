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

struct Member {
    skeleton: Skeleton,
    dependences: Dependences,
    first_node: usize,
}

pub struct Spans {
    pub statements: Vec<Span>,
    /// The terminators that a branch in the slice decides on.
    pub transfers: Vec<Span>,
}

/// The slice from all probes. Callees should come first.
pub fn slice(skeletons: Vec<Skeleton>, direction: Direction) -> Spans {
    let (mut members, mut node_count) = (Vec::new(), 0);
    for skeleton in skeletons {
        let dependences = Dependences::new(&skeleton);
        let first_node = node_count;
        node_count += dependences.function.value_count();
        members.push(Member { skeleton, dependences, first_node });
    }
    add_summary_edges(&mut members);
    let mut edges = edges(&members);
    for (from, (to, crossing)) in edges.iter_mut().filter(|_| direction == Direction::Forward) {
        std::mem::swap(from, to);
        *crossing =
            [Crossing::Nowhere, Crossing::IntoCaller, Crossing::IntoCallee][*crossing as usize];
    }
    let edges = Groups::new(node_count, &edges);
    let mut reached: Vec<_> = members
        .iter()
        .flat_map(|member| member.skeleton.probes.iter().map(|&probe| member.node(probe)))
        .collect();
    let mut is_reached = SecondaryMap::<Node, bool>::new();
    reached.iter().for_each(|&node| is_reached[node] = true);
    for barred in [Crossing::IntoCallee, Crossing::IntoCaller] {
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            let targets = edges[node].iter().filter(|edge| edge.1 != barred).map(|edge| edge.0);
            reached.extend(
                targets.filter(|&target| !std::mem::replace(&mut is_reached[target], true)),
            );
            next += 1;
        }
    }
    let mut spans = Spans { statements: Vec::new(), transfers: Vec::new() };
    members.iter().for_each(|member| member.collect(&is_reached, &mut spans));
    spans
}

impl Member {
    fn node_of(&self, name: Value) -> Node {
        Node::new(self.first_node + name.index())
    }

    fn node(&self, inst: Inst) -> Node {
        self.node_of(self.dependences.name(inst))
    }

    /// The pairs of an output and an input that it depends on.
    fn summary(&self) -> FxHashSet<(Port, Port)> {
        let inputs: FxHashMap<_, _> =
            self.skeleton.ports.inputs.iter().map(|&(port, inst)| (inst, port)).collect();
        let needs = |&(output, inst): &(Port, Inst)| {
            self.dependences
                .slice(inst)
                .into_iter()
                .filter_map(|it| inputs.get(&it))
                .map(move |&input| (output, input))
        };
        self.skeleton.ports.outputs.iter().flat_map(needs).collect()
    }

    fn collect(&self, is_reached: &SecondaryMap<Node, bool>, spans: &mut Spans) {
        let function = &self.dependences.function;
        let branches: FxHashSet<_> = self
            .skeleton
            .branches
            .values()
            .flatten()
            .map(|&branch| self.dependences.name(branch))
            .collect();
        let mut ends: FxHashSet<_> = self.skeleton.transfers.iter().copied().collect();
        for &transfer in &self.skeleton.transfers {
            let mut deciders = self.dependences.edges[self.dependences.name(transfer)]
                .iter()
                .filter(|name| branches.contains(name));
            spans.transfers.extend(
                deciders
                    .any(|&branch| is_reached[self.node_of(branch)])
                    .then_some(function[transfer].position.span),
            );
        }
        ends.extend(
            function
                .blocks
                .values()
                .flat_map(|block| &block.body)
                .filter(|&&inst| function[inst].op == Op::Sigma),
        );
        let sliced = function
            .blocks
            .values()
            .flat_map(|block| &block.body)
            .filter(|&&inst| is_reached[self.node(inst)] && !ends.contains(&inst));
        spans.statements.extend(sliced.map(|&inst| function[inst].position.span));
    }
}

fn add_summary_edges(members: &mut [Member]) {
    let written: FxHashMap<_, FxHashSet<_>> = members
        .iter()
        .map(|it| {
            (it.skeleton.id, it.skeleton.ports.outputs.iter().map(|output| output.0).collect())
        })
        .collect();
    let (mut summaries, mut is_settled) =
        (SecondaryMap::<FunctionId, FxHashSet<(Port, Port)>>::new(), false);
    while !std::mem::replace(&mut is_settled, true) {
        for member in members.iter_mut() {
            for (callees, Ports { inputs, outputs }) in &member.skeleton.calls {
                for (&(output, after), &(input, before)) in outputs
                    .iter()
                    .flat_map(|output| inputs.iter().map(move |input| (output, input)))
                {
                    let flows = |callee: &FunctionId| {
                        summaries[*callee].contains(&(output, input))
                            || output == input && !written[callee].contains(&output)
                    };
                    let (after, before) =
                        (member.dependences.name(after), member.dependences.name(before));
                    if callees.iter().any(flows)
                        && !member.dependences.edges[after].contains(&before)
                    {
                        member.dependences.edges[after].push(before);
                    }
                }
            }
            let summary = member.summary();
            is_settled &= summary == summaries[member.skeleton.id];
            summaries[member.skeleton.id] = summary;
        }
    }
}

/// Each node with one that it depends on.
fn edges(members: &[Member]) -> Vec<(Node, (Node, Crossing))> {
    let by_id: FxHashMap<_, _> =
        members.iter().map(|member| (member.skeleton.id, member)).collect();
    let mut edges = Vec::new();
    for member in members {
        for (name, needed) in member.dependences.edges.iter() {
            edges.extend(
                needed.iter().map(|&other| {
                    (member.node_of(name), (member.node_of(other), Crossing::Nowhere))
                }),
            );
        }
        for (callee, actual) in member.skeleton.calls.iter().flat_map(|(callees, ports)| {
            callees.iter().map(|id| by_id[id]).zip(std::iter::repeat(ports))
        }) {
            let pairs = |formal: &[(Port, Inst)], actual: &[(Port, Inst)]| {
                let actual: FxHashMap<_, _> = actual.iter().copied().collect();
                formal
                    .iter()
                    .filter_map(|(port, inst)| {
                        Some((callee.node(*inst), member.node(*actual.get(port)?)))
                    })
                    .collect::<Vec<_>>()
            };
            let formal = &callee.skeleton.ports;
            edges.extend(
                pairs(&formal.inputs, &actual.inputs)
                    .into_iter()
                    .map(|(inner, outer)| (inner, (outer, Crossing::IntoCaller))),
            );
            edges.extend(
                pairs(&formal.outputs, &actual.outputs)
                    .into_iter()
                    .map(|(inner, outer)| (outer, (inner, Crossing::IntoCallee))),
            );
        }
    }
    edges
}
