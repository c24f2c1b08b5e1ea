//! Gives each constant operand an instruction that makes it, where that is likely to run least.
//!
//! For each constant, each block of the dominator tree either makes it for all the uses below, or
//! leaves that to its children, whichever is cheaper. The input of a φ or a copy needs nothing,
//! since a `const` can take the copy's place.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::frequency;
use crate::analysis::{Cfg, Dominators};
use crate::ir::{Block, Function, Instruction, Op, Routine, Value};

pub fn place(function: &mut Function) {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let frequency = frequency::estimate(&cfg, &dominators);
    let mut uses = BTreeMap::<Value, BTreeSet<Block>>::new();
    for &block in cfg.order() {
        map_constants(function, block, |constant| {
            uses.entry(constant).or_default().insert(block);
            constant
        });
    }
    let mut made = FxHashMap::default();
    for (constant, blocks) in uses {
        // By their numbers in the tree: the cost so far below each block, and the uses there.
        let mut open: BTreeMap<_, _> = blocks
            .iter()
            .map(|&block| (dominators.number(block), (f64::INFINITY, vec![(block, vec![block])])))
            .collect();
        while let Some((number, (mut cost, mut homes))) = open.pop_last() {
            let block = dominators.preorder()[number];
            // On a tie the later place wins, since the guess may be wrong in its favour.
            if frequency[block] < cost * 0.99 {
                (cost, homes) = (
                    frequency[block],
                    vec![(block, homes.into_iter().flat_map(|home| home.1).collect())],
                );
            }
            let Some(parent) = dominators.parent(block) else {
                for (home, users) in homes {
                    let result = define(function, home, constant);
                    made.extend(users.into_iter().map(|user| ((user, constant), result)));
                }
                break;
            };
            let above = open.entry(dominators.number(parent)).or_default();
            above.0 += cost;
            above.1.extend(homes);
        }
    }
    for &block in cfg.order() {
        map_constants(function, block, |constant| made[&(block, constant)]);
    }
}

fn define(function: &mut Function, block: Block, constant: Value) -> Value {
    let result = function.add_value(function.ty(constant));
    let position = function[block].position;
    let inst = function.add_instruction(Instruction {
        op: Op::Copy,
        result: Some(result),
        operands: [constant][..].into(),
        position,
    });
    function[block].body.insert(0, inst);
    result
}

/// Rewrites the constants that a block needs to have in variables.
fn map_constants(function: &mut Function, block: Block, mut map: impl FnMut(Value) -> Value) {
    let mut map =
        |function: &Function, value| if function.is_constant(value) { map(value) } else { value };
    for inst in function[block].body.clone() {
        let written = match function[inst].op {
            Op::Copy => 0,
            Op::Runtime(Routine::Alloc, _) => 1,
            _ => function[inst].operands.len(),
        };
        for index in 0..written {
            function[inst].operands[index] = map(function, function[inst].operands[index]);
        }
    }
    let mut terminator = function[block].terminator;
    terminator.operand_mut().into_iter().for_each(|operand| *operand = map(function, *operand));
    function[block].terminator = terminator;
}
