//! A whole program at once: its call graph, its supergraph, its summary graph, and the program
//! with no calls left.
//!
//! Source: Singer, sections 6.3 and 6.4.1.

use rustc_hash::FxHashSet;

use super::graph::{Graph, Node, labelled_targets};
use crate::analysis::CallGraph;
use crate::ir::print::Printer;
use crate::ir::{Function, FunctionId, Instruction, Module, Op, Routine, Terminator, Type, Value};
use crate::opt::inline_every_call;
use crate::ssa::{self, Flavour};

/// Full inlining can grow exponentially, so a callee past this size stays a call.
const LARGEST_INLINED: usize = 20_000;

/// The functions that some roots reach, and where each call in them may go.
pub struct Calls<'a> {
    pub module: &'a Module,
    /// Callees come first.
    pub functions: Vec<FunctionId>,
    address_taken: Vec<FunctionId>,
}

pub struct CallSite<'a> {
    /// The functions that it may go to.
    pub callees: Vec<FunctionId>,
    pub arguments: &'a [Value],
}

impl<'a> Calls<'a> {
    pub fn new(module: &'a Module, roots: &[FunctionId]) -> Self {
        let functions: Vec<_> = CallGraph::of(module, roots).functions().collect();
        let mut address_taken = Vec::new();
        for &id in &functions {
            for instruction in module.functions[id].all_instructions() {
                if let Op::FunctionValue(taken) = instruction.op {
                    address_taken.push(taken);
                }
            }
        }
        address_taken.sort();
        address_taken.dedup();
        Self { module, functions, address_taken }
    }

    /// Where an instruction of `function` may go, if it is a call.
    pub fn site<'b>(&self, function: &Function, call: &'b Instruction) -> Option<CallSite<'b>> {
        match call.op {
            Op::Call(callee) => Some(CallSite { callees: vec![callee], arguments: &call.operands }),
            // A call of a value may go to any function of its types that is ever a value.
            Op::CallIndirect => {
                let arguments = &call.operands[1..];
                let fits = |&id: &FunctionId| {
                    let callee = &self.module.functions[id];
                    // The last argument is an environment, which only a closure takes.
                    let takes =
                        |given| types(callee, &callee.parameters).eq(types(function, given));
                    (takes(arguments) || takes(&arguments[..arguments.len() - 1]))
                        && callee.result.is_some() == call.result.is_some()
                };
                let callees = self.address_taken.iter().copied().filter(fits).collect();
                Some(CallSite { callees, arguments })
            }
            Op::Runtime(Routine::Try, _) => {
                let body = function.definition(call.operands[0])?.op.function()?;
                Some(CallSite { callees: vec![body], arguments: &call.operands[1..] })
            }
            _ => None,
        }
    }

    fn node(&self, id: FunctionId, name: impl ToString) -> Node {
        Node::new(&self.module.functions[id].name, name)
    }

    fn parameter_node(&self, id: FunctionId, index: usize) -> Node {
        let function = &self.module.functions[id];
        let name = function.name_of(function.parameters[index]).unwrap_or_default();
        self.node(id, format!("entry {name}"))
    }

    fn callers_first(&self) -> impl Iterator<Item = (FunctionId, &'a Function)> {
        self.functions.iter().rev().map(|&id| (id, &self.module.functions[id]))
    }
}

fn types(function: &Function, values: &[Value]) -> impl Iterator<Item = Type> {
    values.iter().map(|&value| function.ty(value).widened())
}

pub fn call_graph(module: &Module, roots: &[FunctionId]) -> Graph {
    let calls = Calls::new(module, roots);
    let mut graph = Graph::default();
    let node = |id| Node::new("", &module.functions[id].name);
    for (id, function) in calls.callers_first() {
        graph.add(node(id));
        for call in function.all_instructions() {
            let Some(site) = calls.site(function, call) else { continue };
            let label = if call.op == Op::CallIndirect { "as a value" } else { "" };
            for callee in site.callees {
                graph.connect(node(id), node(callee), label);
            }
        }
    }
    graph
}

/// All the CFGs, with each call cut into a call point and a return point.
pub fn supergraph(module: &Module, roots: &[FunctionId]) -> Graph {
    let calls = Calls::new(module, roots);
    let mut graph = Graph::default();
    for (id, function) in calls.callers_first() {
        let printer = Printer { module, function };
        graph.connect(calls.node(id, "entry"), calls.node(id, function.entry()), "");
        for block in function.reverse_postorder() {
            let mut current = calls.node(id, block);
            for (index, instruction) in function.body(block).enumerate() {
                graph.add_line(current.clone(), printer.instruction(instruction));
                if let Some(site) = calls.site(function, instruction) {
                    let return_point = calls.node(id, format!("{block}.{}", index + 1));
                    for callee in site.callees {
                        graph.connect(current.clone(), calls.node(callee, "entry"), "call");
                        graph.connect(calls.node(callee, "exit"), return_point.clone(), "return");
                    }
                    current = return_point;
                }
            }
            let terminator = function[block].terminator;
            graph.add_line(current.clone(), printer.terminator(terminator));
            for (target, label) in labelled_targets(terminator) {
                graph.connect(current.clone(), calls.node(id, target), label);
            }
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
    let calls = Calls::new(module, roots);
    let mut graph = Graph::default();
    for (id, function) in calls.callers_first() {
        // With copies folded, a value goes on unchanged only through φs.
        let mut function = function.clone();
        ssa::construct(&mut function, Flavour::Pruned);

        // Values come in as parameters and results of calls, and go out as arguments and returns.
        let mut sources = Vec::new();
        let mut sinks = Vec::new();
        for (index, &parameter) in function.parameters.iter().enumerate() {
            sources.push((parameter, calls.parameter_node(id, index)));
        }
        let mut number = 0;
        for call in function.reverse_postorder().into_iter().flat_map(|block| function.body(block))
        {
            let Some(site) = calls.site(&function, call) else { continue };
            number += 1;
            for (index, &argument) in site.arguments.iter().enumerate() {
                let node = calls.node(id, format!("call {number}, argument {}", index + 1));
                for &callee in &site.callees {
                    graph.connect(node.clone(), calls.parameter_node(callee, index), "binds");
                }
                sinks.push((argument, node));
            }
            if let Some(result) = call.result {
                let node = calls.node(id, format!("return {number}"));
                for &callee in &site.callees {
                    graph.connect(calls.node(callee, "exit"), node.clone(), "binds");
                }
                sources.push((result, node));
            }
        }
        for block in function.blocks.values() {
            if let Terminator::Return(Some(value)) = block.terminator {
                sinks.push((value, calls.node(id, "exit")));
            }
        }

        for (value, source) in sources {
            let reached = through_phis(&function, value);
            graph.add(source.clone());
            for (outgoing, sink) in &sinks {
                if reached.contains(outgoing) {
                    graph.connect(source.clone(), sink.clone(), "reaches");
                }
            }
        }
    }
    graph
}

/// A value, and the results of the φs that it flows into.
fn through_phis(function: &Function, value: Value) -> FxHashSet<Value> {
    let mut reached = FxHashSet::from_iter([value]);
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            if phi.values().any(|input| reached.contains(&input)) {
                has_grown |= reached.insert(phi.result);
            }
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
                if component.contains(&callee) || size > LARGEST_INLINED {
                    return None;
                }
                Some(&module.functions[callee])
            });
            module.functions[id] = function;
        }
    }
}
