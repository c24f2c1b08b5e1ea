//! Predictive commoning: keeps in a register the element that one round of a loop stores and the
//! next loads again.
//!
//! ```text
//! for j in 1..n { row[j] = row[j - 1] + 1 }      →      t = row[0]; for j in 1..n { t += 1; row[j] = t }
//! ```
//!
//! This is the inner loop of most dynamic programming, where the trip through memory would set the
//! pace. SSAPRE misses it, since it takes arithmetic to see that the two indices are the same.
//!
//! Needs rotated loops without checks ahead of the load, as `version` leaves them. Keeps the CFG,
//! but for preheaders.

use super::Context;
use super::loop_edits::simplify_loops;
use super::remarks::About;
use crate::analysis::{Affine, Dominators, SimpleLoop};
use crate::ir::{Access, Block, Builder, Function, Inst, Instruction, Op, Phi, Place, Value};

/// A load of what the round before has stored.
struct Recurrence {
    /// The load's index, and where the counter in that starts.
    index: Affine,
    start: Value,
    stored: Value,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let stores = |function: &Function, blocks: &[Block]| {
        blocks
            .iter()
            .flat_map(|&block| function.body(block))
            .any(|it| matches!(it.op, Op::Store(Access { place: Place::Element, .. })))
    };
    let block_count = function.blocks.len();
    let Some(flow) = simplify_loops(function, stores) else { return false };
    let mut changed = function.blocks.len() > block_count;
    for simple in flow.simple_loops(function) {
        // The first round is sure to make these loads, so they are safe just ahead of the loop.
        let early = function[simple.header]
            .body
            .iter()
            .take_while(|&&inst| !function.effects(&function[inst]).is_observable());
        for load in early.copied().collect::<Vec<_>>() {
            if let Some(recurrence) = recurrence(function, &flow.dominators, &simple, load) {
                context.remark("carry", About::Inst(function, load), || {
                    "is kept in a register from the round before".to_owned()
                });
                replace_by_phi(function, &simple, load, &recurrence);
                changed = true;
            }
        }
    }
    changed
}

/// Finds whether the last store of a round is to where the next round loads from.
fn recurrence(
    function: &Function,
    dominators: &Dominators,
    simple: &SimpleLoop,
    load: Inst,
) -> Option<Recurrence> {
    let Op::Load(access @ Access { place: Place::Element, .. }) = function[load].op else {
        return None;
    };
    let [data, index] = function[load].operands[..] else { return None };
    let mut instructions =
        simple.blocks.iter().flat_map(|&block| function.body(block).map(move |it| (block, it)));
    let (block, store) =
        instructions.rfind(|(_, it)| function.effects(it).writes.contains(access.region))?;
    let is_certain = store.op == Op::Store(access) && dominators.dominates(block, simple.latch);
    if !is_certain || store.operands[0] != data || !simple.is_invariant(data) {
        return None;
    }
    function[simple.header].phis.iter().find_map(|counter| {
        let step = function.int(simple.step(function, counter)?)?;
        let index = simple.affine(function, index, counter.result).filter(Affine::is_unit)?;
        let next = Affine { constant: index.constant.wrapping_add(step), ..index.clone() };
        if simple.affine(function, store.operands[1], counter.result)? != next {
            return None;
        }
        Some(Recurrence {
            index,
            start: counter.input(simple.preheader),
            stored: store.operands[2],
        })
    })
}

/// Only the first round's element is loaded, ahead of the loop.
fn replace_by_phi(
    function: &mut Function,
    simple: &SimpleLoop,
    load: Inst,
    recurrence: &Recurrence,
) {
    let Instruction { op, result, operands, position } = function[load].clone();
    let result = result.expect("a load has a result");
    let ty = function.ty(result);
    let mut builder = Builder { function, block: simple.preheader, position };
    let index = builder.affine(&recurrence.index, recurrence.start);
    let first = builder.value(op, &[operands[0], index], ty);
    let inputs = [(simple.preheader, first), (simple.latch, recurrence.stored)].into();
    function[simple.header].body.retain(|&inst| inst != load);
    function[simple.header].phis.push(Phi { result, inputs });
    function.set_definition(result, None);
}
