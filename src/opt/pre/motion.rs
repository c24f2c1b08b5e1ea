//! Steps 5 and 6: which occurrences reload, where to insert, and the rewriting of the function.
//!
//! The temporary is written in SSA form straight away. An occurrence that saves needs no change,
//! since its result is already a version of the temporary.

use cranelift_entity::SecondaryMap;

use super::exits::Exits;
use super::expressions::{Expressions, Occurrence};
use super::graph::{Graph, OperandId, PhiId, RealId, Source};
use crate::analysis::Point;
use crate::ir::{Function, Instruction, Phi, Type, Value};

#[derive(Default)]
pub struct Plan {
    pub reloads: Vec<RealId>,
    /// The Φs that become φs of the temporary.
    pub phis: Vec<PhiId>,
    /// The operands that get a computation, each with a Φ that wants it.
    pub insertions: Vec<(OperandId, PhiId)>,
}

/// Finalize. Searching back from the reloads leaves out the Φs and insertions that none needs.
pub fn finalize(graph: &Graph) -> Plan {
    let mut plan = Plan::default();
    let redundant = graph
        .reals
        .iter()
        .filter(|(_, real)| !real.occurrence.is_witness && graph.is_available(real.source));
    plan.reloads.extend(redundant.map(|(id, _)| id));
    let mut pending: Vec<_> =
        plan.reloads.iter().filter_map(|&real| graph.reals[real].source.phi()).collect();
    let mut is_needed = SecondaryMap::<PhiId, bool>::new();
    let mut is_inserted = SecondaryMap::<OperandId, bool>::new();
    while let Some(phi) = pending.pop() {
        if std::mem::replace(&mut is_needed[phi], true) {
            continue;
        }
        plan.phis.push(phi);
        for &operand in &graph.phis[phi].operands {
            let source = graph.operands[operand].source;
            if graph.is_available(source) {
                pending.extend(source.phi());
            } else if !std::mem::replace(&mut is_inserted[operand], true) {
                plan.insertions.push((operand, phi));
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
    for &(id, phi) in &plan.insertions {
        let (operand, result) = (&graph.operands[id], ty.map(|ty| function.add_value(ty)));
        let version = &mut expressions.versions[operand.version];
        let position = graph.phis[phi].position.unwrap_or(model.position);
        let point = Point::in_body(operand.block, function[operand.block].body.len());
        let inst = function.append(
            operand.block,
            Instruction {
                op: model.op,
                result,
                operands: version.expression.operands.clone(),
                position,
            },
        );
        version.occurrences.push(Occurrence { inst, point, is_witness: false });
        exits
            .barriers
            .extend(function.effects(&function[inst]).fails.then(|| point.order(dominators)));
        result.inspect(|&result| expressions.define(result, point));
        inserted[id] = result;
    }
    let mut is_reloaded = rustc_hash::FxHashSet::default();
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
    plan.phis.iter().for_each(|&phi| results[phi] = Some(function.add_value(ty)));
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
    // A Φ is extraneous if its operands all turn out the same.
    let mut count = usize::MAX;
    while phis.len() < std::mem::replace(&mut count, phis.len()) {
        phis.retain(|(_, phi)| {
            let only = phi.only_input(|value| expressions.replacements.resolve(value));
            only.inspect(|&only| expressions.replacements.insert(phi.result, only)).is_none()
        });
    }
    for (block, phi) in phis {
        expressions.define(phi.result, Point::start(block));
        function[block].phis.push(phi);
    }
    replaced.into_iter().for_each(|old| expressions.requeue_users(function, old));
}
