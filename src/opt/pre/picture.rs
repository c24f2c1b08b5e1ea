//! A finished redundancy graph in a form that can be shown, and the remarks that go with it.

use cranelift_entity::EntityRef;

use super::expressions::{Expressions, Version};
use super::graph::{Graph, Real, Source};
use super::motion::Plan;
use crate::analysis::Loops;
use crate::ir::print::list;
use crate::ir::{Block, Function, Op, Position};
use crate::opt::Context;
use crate::opt::remarks::{About, hoisted};

#[derive(Clone)]
pub struct Picture {
    pub expression: String,
    pub position: Position,
    pub nodes: Vec<PictureNode>,
}

#[derive(Clone)]
pub struct PictureNode {
    /// `phi`, `compute`, `save`, `reload`, `store`, `insert` or `bottom`.
    pub role: &'static str,
    pub block: Block,
    pub text: String,
    pub position: Position,
    /// For a Φ: down_safe, can_be_avail, later and will_be_avail.
    pub flags: Option<[bool; 4]>,
    /// The nodes that its value comes from, by index.
    pub sources: Vec<usize>,
}

pub fn record(
    function: &Function,
    loops: &Loops,
    expressions: &Expressions,
    graph: &Graph,
    plan: &Plan,
    context: &mut Context,
) {
    let live: Vec<_> = graph.phis.keys().filter(|&phi| graph.phis[phi].is_live()).collect();
    let Some(first) = graph.reals.values().find(|real| !real.occurrence.is_witness) else { return };
    if live.is_empty() && plan.reloads.is_empty() {
        return;
    }
    let show = |version: Version| {
        let data = &expressions.versions[version].expression;
        format!("{} {}", data.op, list(&data.operands, |&operand| function.show(operand)))
    };
    let index = |source| match source {
        Source::Real(real) => Some(real.index()),
        Source::Phi(phi) => live.binary_search(&phi).ok().map(|index| graph.reals.len() + index),
        Source::Nothing => None,
    };
    let phi_operands = plan.phis.iter().flat_map(|&phi| &graph.phis[phi].operands);
    let reloaded = plan.reloads.iter().map(|&real| graph.reals[real].source);
    let saved: Vec<_> =
        phi_operands.map(|&operand| graph.operands[operand].source).chain(reloaded).collect();
    let mut nodes = Vec::new();
    for (id, real) in graph.reals.iter() {
        let position = function[real.occurrence.inst].position;
        let role = if real.occurrence.is_witness {
            "store"
        } else if plan.reloads.contains(&id) {
            "reload"
        } else if saved.contains(&Source::Real(id)) {
            "save"
        } else {
            "compute"
        };
        if role == "reload" {
            let inst = real.occurrence.inst;
            context.remark("pre", About::Inst(function, inst), || {
                what_became_of(real, function[inst].op, graph, loops)
            });
        }
        let sources = index(real.source).into_iter().collect();
        nodes.push(PictureNode {
            role,
            block: real.occurrence.point.block,
            text: show(real.version),
            position,
            flags: None,
            sources,
        });
    }
    // An operand that points to no node is drawn as a leaf, after all the Φs.
    let mut leaves = Vec::new();
    for phi in live.iter().map(|&phi| &graph.phis[phi]) {
        let position = phi.position.unwrap_or_default();
        let mut sources = Vec::new();
        for &id in &phi.operands {
            let operand = &graph.operands[id];
            let (role, text) = if plan.insertions.iter().any(|it| it.operand == id) {
                ("insert", show(operand.version))
            } else if let Some(node) = index(operand.source) {
                sources.push(node);
                continue;
            } else {
                ("bottom", "⊥".to_owned())
            };
            sources.push(graph.reals.len() + live.len() + leaves.len());
            let block = operand.block;
            leaves.push(PictureNode {
                role,
                block,
                text,
                position,
                flags: None,
                sources: Vec::new(),
            });
        }
        let flags = Some([phi.down_safe, phi.can_be_avail, phi.later, phi.will_be_avail()]);
        nodes.push(PictureNode {
            role: "phi",
            block: phi.block,
            text: show(phi.version),
            position,
            flags,
            sources,
        });
    }
    nodes.extend(leaves);
    let position = function[first.occurrence.inst].position;
    context.notes.expressions.push(Picture { expression: show(first.version), position, nodes });
}

/// Says where the value of an occurrence that reloads comes from.
fn what_became_of(real: &Real, op: Op, graph: &Graph, loops: &Loops) -> String {
    let around = loops.around(real.occurrence.point.block);
    let is_before_loop = |block| around.is_some_and(|of| !loops.contains(of, block));
    let text = match real.source {
        Source::Real(source) if is_before_loop(graph.reals[source].occurrence.point.block) => {
            return hoisted(op);
        }
        Source::Phi(phi) => {
            let phi = &graph.phis[phi];
            let is_header = loops.headed_by(phi.block).is_some_and(|of| Some(of) == around);
            let is_invariant =
                phi.operands.iter().all(|&operand| graph.operands[operand].version == phi.version);
            if is_before_loop(phi.block) || is_header && is_invariant {
                return hoisted(op);
            } else if is_header {
                "is known from the round before"
            } else {
                "is redundant on some paths, and now done only on the others"
            }
        }
        _ => "is redundant, and removed",
    };
    text.to_owned()
}
