//! How often each part of the source is expected to run, in one run of the program.

use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, ControlFlow, Frequencies};
use crate::explore::Compilation;
use crate::ir::{Block, FunctionId, Module, Op, Position};
use crate::source::Span;

/// How many calls come of one that starts a recursion, or of taking a function as a value.
const REPEATS: f64 = 10.0;
/// Keeps a long chain of calls in loops finite.
const MOST_CALLS: f64 = 1e60;

/// The optimiser's frequencies are cautious, at some ten rounds a loop. Most go this much further.
const FURTHER: f64 = 5.0;

/// How often a block is expected to run, for one call of its function.
pub fn weight(flow: &ControlFlow, frequencies: &Frequencies, block: Block) -> f64 {
    frequencies.of(block) * FURTHER.powi(flow.loops.depth(block).min(20) as i32)
}

pub struct Estimates {
    calls: FxHashMap<FunctionId, f64>,
    /// For one call of the function.
    frequencies: FxHashMap<(FunctionId, Span), f64>,
}

impl Estimates {
    /// A function that nothing calls is taken to be called once.
    pub fn new(module: &Module, roots: &[FunctionId]) -> Self {
        let graph = CallGraph::of(module, roots);
        let mut estimates = Self { calls: FxHashMap::default(), frequencies: FxHashMap::default() };
        for component in graph.components.iter().rev() {
            let from_outside = component.iter().filter_map(|id| estimates.calls.get(id)).copied();
            let entries = from_outside.reduce(|sum, calls| sum + calls).unwrap_or(1.0);
            let repeats = if graph.is_recursive(component) { REPEATS } else { 1.0 };
            let calls = f64::min(entries * repeats, MOST_CALLS);
            for &id in component {
                estimates.add_function(module, id, calls);
            }
            estimates.calls.extend(component.iter().map(|&id| (id, calls)));
        }
        estimates
    }

    fn add_function(&mut self, module: &Module, id: FunctionId, calls: f64) {
        let function = &module.functions[id];
        let flow = ControlFlow::new(function);
        let frequencies = Frequencies::new(function, &flow);
        for &block in flow.cfg.order() {
            let frequency = weight(&flow, &frequencies, block);
            let positions = function.body(block).map(|it| it.position);
            for position in positions.chain([function[block].position]) {
                let highest = self.frequencies.entry((id, position.span)).or_default();
                *highest = highest.max(frequency);
            }
            for instruction in function.body(block) {
                let (callee, repeats) = match instruction.op {
                    Op::Call(callee) => (callee, 1.0),
                    Op::FunctionValue(callee) => (callee, REPEATS),
                    _ => continue,
                };
                *self.calls.entry(callee).or_default() += calls * frequency * repeats;
            }
        }
    }

    pub fn calls(&self, function: FunctionId) -> f64 {
        self.calls[&function]
    }

    /// How often the source at a position runs, for one call of the function that is compiled.
    pub fn frequency_at(&self, compilation: &Compilation, position: Position) -> f64 {
        let frames = compilation.function.inlined.frames(compilation.id, position);
        frames.filter_map(|frame| self.frequencies.get(&frame)).product()
    }
}
