//! Speculation: treats the Φ at a loop's header as down-safe although some round may not compute
//! the expression, where that is expected to pay. Only what cannot fail is ever speculated. The
//! same estimates also rule out some moves that are safe but gain next to nothing.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::expressions::Expressions;
use super::graph::{Graph, PhiId, Source};
use crate::analysis::{ControlFlow, Frequencies, Groups, Loop};
use crate::ir::{Block, Function};
use crate::opt::costs::{self, Pressure};

pub struct Speculation<'a> {
    flow: &'a ControlFlow,
    frequencies: Frequencies,
    bodies: Groups<Loop, Block>,
    /// Of each loop, as it was when first asked for.
    pressures: SecondaryMap<Loop, Option<Pressure>>,
}

impl<'a> Speculation<'a> {
    pub fn new(function: &Function, flow: &'a ControlFlow) -> Self {
        Self {
            flow,
            frequencies: Frequencies::new(function, flow),
            bodies: flow.loops.bodies(&flow.cfg),
            pressures: SecondaryMap::new(),
        }
    }

    /// Whether making a Φ available would cost a register or code, and save next to nothing.
    pub fn is_futile(
        &self,
        function: &Function,
        expressions: &Expressions,
        graph: &Graph,
        id: PhiId,
    ) -> bool {
        let phi = &graph.phis[id];
        let operands = || phi.operands.iter().map(|&operand| &graph.operands[operand]);
        // Where many rare paths meet, each would get a computation of its own.
        if function[phi.block].is_cold && phi.operands.len() > 2 {
            return operands().any(|operand| !matches!(operand.source, Source::Real(_)));
        }
        // Each round would compute the value for the next, which spares only the first.
        let Some(of) = self.flow.loops.headed_by(phi.block) else { return false };
        let is_inside = |block| self.flow.loops.contains(of, block);
        operands().filter(|operand| is_inside(operand.block)).all(|operand| {
            operand.source == Source::Nothing
                && is_inside(expressions.versions[operand.version].home.block)
        })
    }

    pub fn is_worthwhile(&mut self, function: &Function, graph: &Graph, header: PhiId) -> bool {
        let phi = &graph.phis[header];
        if !phi.is_live() || !phi.is_speculable || function[phi.block].is_cold {
            return false;
        }
        let Some(of) = self.flow.loops.headed_by(phi.block) else { return false };
        let Some(saved) = self.computations_saved(graph, header, of) else { return false };
        let Some(real) = graph.reals.values().next() else { return false };
        let instruction = &function[real.occurrence.inst];
        let Some(result) = instruction.result else { return false };
        let pressure =
            self.pressures[of].get_or_insert_with(|| Pressure::of_loop(function, &self.bodies[of]));
        costs::is_worth_hoisting(
            costs::of(function, instruction),
            saved / self.frequencies.of_entry(self.flow, of),
            pressure.is_crowded(function.ty(result)),
        )
    }

    /// How often the loop computes what the Φ at its header would give it for nothing. There is no
    /// answer if some way round loses the value, so that it would have to be computed again.
    fn computations_saved(&self, graph: &Graph, header: PhiId, of: Loop) -> Option<f64> {
        let is_inside = |block| self.flow.loops.contains(of, block);
        let mut pending = vec![header];
        let mut fed = FxHashSet::from_iter([header]);
        while let Some(phi) = pending.pop() {
            for &operand in &graph.phis[phi].operands {
                let operand = &graph.operands[operand];
                match operand.source {
                    _ if !is_inside(operand.block) => {}
                    Source::Nothing => return None,
                    Source::Phi(above) if fed.insert(above) => pending.push(above),
                    _ => {}
                }
            }
        }
        let mut saved = 0.0;
        for real in graph.reals.values() {
            let block = real.occurrence.point.block;
            if !real.occurrence.is_witness && real.source.phi().is_some() && is_inside(block) {
                saved += self.frequencies.of(block);
            }
        }
        Some(saved)
    }
}
