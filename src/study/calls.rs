//! A whole program at once: its call graph, its supergraph, its summary graph, and the program
//! with no calls left.
//!
//! Source: Singer, sections 6.3 and 6.4.1.

use rustc_hash::FxHashSet;

use super::graph::{Graph, labelled_targets};
use crate::analysis::CallGraph;
use crate::ir::print::Printer;
use crate::ir::{Block, Function, FunctionId, Instruction, Module, Op, Terminator, Value};
use crate::opt::inline_every_call;
use crate::ssa::{self, Flavour};

/// Full inlining can grow exponentially, so a callee past this size stays a call.
const LARGEST_INLINED: usize = 20_000;

/// The functions that some roots reach, and where each call in them may go.
pub struct Calls<'a> {
    pub module: &'a Module,
    /// Callees come first.
    pub functions: Vec<FunctionId>,
    taken_as_values: Vec<FunctionId>,
}

impl<'a> Calls<'a> {
    pub fn new(module: &'a Module, roots: &[FunctionId]) -> Self {
        let functions: Vec<_> = CallGraph::of(module, roots).functions().collect();
        let instructions = functions.iter().flat_map(|&id| module.functions[id].all_instructions());
        let mut taken_as_values: Vec<_> = instructions
            .filter(|it| matches!(it.op, Op::FunctionValue(_)))
            .filter_map(|it| it.op.function())
            .collect();
        taken_as_values.sort();
        taken_as_values.dedup();
        Self { module, functions, taken_as_values }
    }

    /// A call's possible callees and its arguments. A call of a value may go to any function of
    /// its types that is ever a value.
    pub fn callees<'b>(
        &self,
        function: &Function,
        call: &'b Instruction,
    ) -> Option<(Vec<FunctionId>, &'b [Value])> {
        let types = |function: &Function, values: &[Value]| {
            values.iter().map(|&value| function.ty(value).widened()).collect::<Vec<_>>()
        };
        let fits = |&id: &FunctionId| {
            let callee = &self.module.functions[id];
            types(callee, &callee.parameters) == types(function, &call.operands[1..])
                && callee.result.is_some() == call.result.is_some()
        };
        match call.op {
            Op::Call(callee) => Some((vec![callee], &call.operands)),
            Op::CallIndirect => Some((
                self.taken_as_values.iter().copied().filter(fits).collect(),
                &call.operands[1..],
            )),
            _ => None,
        }
    }

    fn node(&self, id: FunctionId, name: impl ToString) -> (String, String) {
        (self.module.functions[id].name.clone(), name.to_string())
    }

    fn callers_first(&self) -> impl Iterator<Item = (FunctionId, &'a Function)> {
        self.functions.iter().rev().map(|&id| (id, &self.module.functions[id]))
    }
}

pub fn call_graph(module: &Module, roots: &[FunctionId]) -> Graph {
    let (calls, mut graph) = (Calls::new(module, roots), Graph::default());
    let node = |id| (String::new(), module.functions[id].name.clone());
    for (id, function) in calls.callers_first() {
        graph.add(node(id));
        for call in function.all_instructions() {
            let label = if call.op == Op::CallIndirect { "as a value" } else { "" };
            calls
                .callees(function, call)
                .into_iter()
                .flat_map(|it| it.0)
                .for_each(|callee| graph.connect(node(id), node(callee), label));
        }
    }
    graph
}

/// All the CFGs, with each call cut into a call point and a return point.
pub fn supergraph(module: &Module, roots: &[FunctionId]) -> Graph {
    let (calls, mut graph) = (Calls::new(module, roots), Graph::default());
    for (id, function) in calls.callers_first() {
        let printer = Printer { module, function };
        graph.connect(calls.node(id, "entry"), calls.node(id, function.entry()), "");
        for block in function.reverse_postorder() {
            let mut current = calls.node(id, block);
            for (index, instruction) in function.body(block).enumerate() {
                graph
                    .nodes
                    .entry(current.clone())
                    .or_default()
                    .push(printer.instruction(instruction));
                let Some((callees, _)) = calls.callees(function, instruction) else { continue };
                let call_point = std::mem::replace(
                    &mut current,
                    calls.node(id, format!("{block}.{}", index + 1)),
                );
                for callee in callees {
                    graph.connect(call_point.clone(), calls.node(callee, "entry"), "call");
                    graph.connect(calls.node(callee, "exit"), current.clone(), "return");
                }
            }
            let terminator = function[block].terminator;
            graph.nodes.entry(current.clone()).or_default().push(printer.terminator(terminator));
            labelled_targets(terminator).for_each(|(target, label)| {
                graph.connect(current.clone(), calls.node(id, target), label)
            });
            if matches!(terminator, Terminator::Return(_)) {
                graph.connect(current, calls.node(id, "exit"), "");
            }
        }
    }
    graph
}

/// Callahan's graph: which parameters and results reach which arguments and returns unchanged.
/// Arguments pass by value, so only a result has an exit node and a return node.
pub fn summary_graph(module: &Module, roots: &[FunctionId]) -> Graph {
    let (calls, mut graph) = (Calls::new(module, roots), Graph::default());
    let entry = |id, index: usize| {
        calls.node(
            id,
            format!(
                "entry {}",
                module.functions[id]
                    .name_of(module.functions[id].parameters[index])
                    .unwrap_or_default()
            ),
        )
    };
    for (id, function) in calls.callers_first() {
        let mut function = function.clone();
        ssa::construct(&mut function, Flavour::Pruned);
        let mut sources: Vec<_> = function
            .parameters
            .iter()
            .enumerate()
            .map(|(index, &parameter)| (parameter, entry(id, index)))
            .collect();
        let mut sinks = Vec::new();
        let sites = function.reverse_postorder().into_iter().flat_map(|block| function.body(block));
        for (site, (call, (callees, arguments))) in
            (1..).zip(sites.filter_map(|it| Some((it, calls.callees(&function, it)?))))
        {
            for (index, &argument) in arguments.iter().enumerate() {
                let node = calls.node(id, format!("call {site}, argument {}", index + 1));
                callees
                    .iter()
                    .for_each(|&callee| graph.connect(node.clone(), entry(callee, index), "binds"));
                sinks.push((argument, node));
            }
            let node = calls.node(id, format!("return {site}"));
            callees.iter().filter(|_| call.result.is_some()).for_each(|&callee| {
                graph.connect(calls.node(callee, "exit"), node.clone(), "binds")
            });
            sources.extend(call.result.map(|result| (result, node)));
        }
        let returned = |block: Block| {
            if let Terminator::Return(value) = function[block].terminator { value } else { None }
        };
        sinks.extend(
            function
                .blocks
                .keys()
                .filter_map(returned)
                .map(|value| (value, calls.node(id, "exit"))),
        );
        for (value, source) in sources {
            let reached = through_phis(&function, value);
            graph.add(source.clone());
            sinks
                .iter()
                .filter(|sink| reached.contains(&sink.0))
                .for_each(|sink| graph.connect(source.clone(), sink.1.clone(), "reaches"));
        }
    }
    graph
}

fn through_phis(function: &Function, value: Value) -> FxHashSet<Value> {
    let (mut reached, mut count) = (FxHashSet::from_iter([value]), 0);
    while std::mem::replace(&mut count, reached.len()) < reached.len() {
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            reached
                .extend(phi.values().any(|input| reached.contains(&input)).then_some(phi.result));
        }
    }
    reached
}

/// Inlines every call that is not recursive. The functions must be in SSA form.
pub fn inline_fully(module: &mut Module, entry: FunctionId) {
    for component in CallGraph::of(module, &[entry]).components {
        for &id in &component {
            let mut function = std::mem::take(&mut module.functions[id]);
            let mut size = function.size();
            inline_every_call(&mut function, |callee| {
                size += module.functions[callee].size();
                (!component.contains(&callee) && size <= LARGEST_INLINED)
                    .then(|| &module.functions[callee])
            });
            module.functions[id] = function;
        }
    }
}
