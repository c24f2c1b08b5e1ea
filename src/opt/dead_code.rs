//! Dead code elimination: removes the instructions and φs that nothing observable depends on, dead
//! cycles included.
//!
//! ```text
//! i = φ(0, j); j = add i, 1      →      nothing, if only they use each other
//! ```
//!
//! Source: the mark and sweep of Cytron et al., with every branch taken as needed. Keeps the CFG.

use cranelift_entity::EntityRef;

use super::Context;
use crate::ir::{Function, Value};

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let is_needed = needed_values(function);
    let mut changed = false;
    for block in function.blocks.keys() {
        let phi_count = function[block].phis.len();
        function[block].phis.retain(|phi| is_needed[phi.result.index()]);
        changed |= function[block].phis.len() < phi_count;
        changed |= function.retain(block, |function, inst| {
            let instruction = &function[inst];
            instruction.result.is_some_and(|result| is_needed[result.index()])
                || function.effects(instruction).is_observable()
        });
    }
    changed
}

fn needed_values(function: &Function) -> Vec<bool> {
    // The roots are what observable instructions and terminators read.
    let mut phis = vec![None; function.value_count()];
    let mut pending: Vec<Value> = Vec::with_capacity(function.value_count());
    for (block, data) in function.blocks.iter() {
        for phi in &data.phis {
            phis[phi.result.index()] = Some(phi);
        }
        for instruction in function.body(block) {
            if function.effects(instruction).is_observable() {
                pending.extend_from_slice(&instruction.operands);
            }
        }
        if let Some(operand) = data.terminator.operand() {
            pending.push(operand);
        }
    }
    // A value that is needed needs all that it is made from.
    let mut is_needed = vec![false; function.value_count()];
    while let Some(value) = pending.pop() {
        if is_needed[value.index()] {
            continue;
        }
        is_needed[value.index()] = true;
        if let Some(phi) = phis[value.index()] {
            pending.extend(phi.values());
        } else if let Some(instruction) = function.definition(value) {
            pending.extend_from_slice(&instruction.operands);
        }
    }
    is_needed
}
