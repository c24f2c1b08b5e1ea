//! Removes the instructions and φs that nothing observable depends on, dead cycles included.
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
        let phis = &mut function[block].phis;
        changed |= phis.extract_if(.., |phi| !is_needed[phi.result.index()]).count() > 0;
        changed |= function.retain(block, |function, inst| {
            let instruction = &function[inst];
            instruction.result.is_some_and(|result| is_needed[result.index()])
                || function.effects(instruction).is_observable()
        });
    }
    changed
}

fn needed_values(function: &Function) -> Vec<bool> {
    let mut phis = vec![None; function.value_count()];
    let mut pending: Vec<Value> = Vec::with_capacity(function.value_count());
    for (block, data) in function.blocks.iter() {
        data.phis.iter().for_each(|phi| phis[phi.result.index()] = Some(phi));
        for instruction in function.body(block).filter(|it| function.effects(it).is_observable()) {
            pending.extend_from_slice(&instruction.operands);
        }
        pending.extend(data.terminator.operand());
    }
    let mut is_needed = vec![false; function.value_count()];
    while let Some(value) = pending.pop() {
        if std::mem::replace(&mut is_needed[value.index()], true) {
            continue;
        }
        match (phis[value.index()], function.definition(value)) {
            (Some(phi), _) => pending.extend(phi.values()),
            (None, Some(instruction)) => pending.extend_from_slice(&instruction.operands),
            (None, None) => {}
        }
    }
    is_needed
}
