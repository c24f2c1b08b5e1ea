//! Steps 5 and 6: which occurrences reload, where to insert, and the rewriting of the function.
//!
//! The temporary is written in SSA form straight away. An occurrence that saves needs no change,
//! since its result is already a version of the temporary.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

use super::exits::Exits;
use super::expressions::{Expressions, Occurrence};
use super::extraneous;
use super::graph::{Graph, OperandId, PhiId, RealId, Source};
use crate::analysis::Point;
use crate::ir::{Function, Instruction, Phi, Type, Value};

#[derive(Default)]
pub struct Plan {
    pub reloads: Vec<RealId>,
    /// The Φs that become φs of the temporary.
    pub phis: Vec<PhiId>,
    pub insertions: Vec<Insertion>,
}

/// A computation at the end of an operand's block.
pub struct Insertion {
    pub operand: OperandId,
    /// One of the Φs that want it.
    pub phi: PhiId,
}

/// Finalize. Searching back from the reloads leaves out the Φs and insertions that none needs.
pub fn finalize(graph: &Graph) -> Plan {
    let mut plan = Plan::default();
    let mut pending = Vec::new();
    for (id, real) in &graph.reals {
        if !real.occurrence.is_witness && graph.is_available(real.source) {
            plan.reloads.push(id);
            pending.push(real.source);
        }
    }
    let mut is_needed = EntitySet::<PhiId>::new();
    let mut is_inserted = EntitySet::<OperandId>::new();
    while let Some(source) = pending.pop() {
        let Some(phi) = source.phi() else { continue };
        if !is_needed.insert(phi) {
            continue;
        }
        plan.phis.push(phi);
        for &operand in &graph.phis[phi].operands {
            let source = graph.operands[operand].source;
            if graph.is_available(source) {
                pending.push(source);
            } else if is_inserted.insert(operand) {
                plan.insertions.push(Insertion { operand, phi });
            }
        }
    }
    plan
}

/// CodeMotion. The caller deletes the reloaded occurrences at the end, so that points stay valid.
pub fn move_code(
    function: &mut Function,
    exits: &mut Exits,
    expressions: &mut Expressions,
    graph: &Graph,
    plan: &Plan,
) {
    let Some(&first) = plan.reloads.first() else { return };
    let dominators = &expressions.flow.dominators;
    let model = function[graph.reals[first].occurrence.inst].clone();
    // The temporary is known not to be nil only if every occurrence is.
    let types = graph
        .reals
        .values()
        .filter_map(|real| Some(function.ty(function[real.occurrence.inst].result?)));
    let ty = types.reduce(|one, other| if one == other { one } else { Type::Nullable });

    let mut inserted = SecondaryMap::<OperandId, Option<Value>>::new();
    for insertion in &plan.insertions {
        let operand = &graph.operands[insertion.operand];
        let version = &mut expressions.versions[operand.version];
        let result = ty.map(|ty| function.add_value(ty));
        let operands = version.expression.operands.clone();
        let position = graph.phis[insertion.phi].position.unwrap_or(model.position);
        let point = Point::in_body(operand.block, function[operand.block].body.len());
        let inst = function
            .append(operand.block, Instruction { op: model.op, result, operands, position });
        version.occurrences.push(Occurrence { inst, point, is_witness: false });
        // What can fail is an exit for the expressions that follow it.
        if function.effects(&function[inst]).fails {
            exits.barriers.insert(point.order(dominators));
        }
        if let Some(result) = result {
            expressions.define(result, point);
        }
        inserted[insertion.operand] = result;
        expressions.requeue_if_invariant(operand.version, point);
    }

    // A reload is no longer an occurrence, nor an exit.
    let mut is_reloaded = FxHashSet::default();
    for real in plan.reloads.iter().map(|&real| &graph.reals[real]) {
        is_reloaded.insert(real.occurrence.inst);
        exits.barriers.remove(&real.occurrence.point.order(dominators));
    }
    let mut versions: Vec<_> = plan.reloads.iter().map(|&real| graph.reals[real].version).collect();
    versions.dedup();
    for version in versions {
        expressions.versions[version]
            .occurrences
            .retain(|occurrence| !is_reloaded.contains(&occurrence.inst));
    }
    if let Some(ty) = ty {
        write_temporary(function, expressions, graph, plan, ty, &inserted);
    }
}

fn write_temporary(
    function: &mut Function,
    expressions: &mut Expressions,
    graph: &Graph,
    plan: &Plan,
    ty: Type,
    inserted: &SecondaryMap<OperandId, Option<Value>>,
) {
    let mut results = SecondaryMap::<PhiId, Option<Value>>::new();
    for &phi in &plan.phis {
        results[phi] = Some(function.add_value(ty));
    }
    let value_of = |function: &Function, source| match source {
        Source::Real(real) => function[graph.reals[real].occurrence.inst].result,
        Source::Phi(phi) => results[phi],
        Source::Nothing => None,
    };
    let available = "Finalize made every source available";
    let mut phis = Vec::new();
    for &id in &plan.phis {
        let inputs = graph.phis[id].operands.iter().map(|&id| {
            let operand = &graph.operands[id];
            (operand.block, inserted[id].or(value_of(function, operand.source)).expect(available))
        });
        phis.push((
            graph.phis[id].block,
            Phi { result: results[id].expect(available), inputs: inputs.collect() },
        ));
    }
    let mut replaced = Vec::new();
    for real in plan.reloads.iter().map(|&real| &graph.reals[real]) {
        let pair = function[real.occurrence.inst].result.zip(value_of(function, real.source));
        let (old, new) = pair.expect(available);
        expressions.replacements.insert(old, new);
        replaced.push(old);
    }
    extraneous::replace(phis.iter().map(|(_, phi)| phi), &mut expressions.replacements);
    for (block, phi) in phis {
        if expressions.replacements.resolve(phi.result) == phi.result {
            expressions.define(phi.result, Point::start(block));
            function[block].phis.push(phi);
        }
    }
    for old in replaced {
        expressions.requeue_users(function, old);
    }
}
