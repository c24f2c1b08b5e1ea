//! Gives each constant operand an instruction that makes it, where that is likely to run least.
//!
//! For each constant, each block of the dominator tree either makes it for all the uses below, or
//! leaves that to its children, whichever is cheaper. The input of a φ or a copy needs nothing,
//! since a `const` can take the copy's place.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::analysis::{ControlFlow, Dominators, Frequencies};
use crate::ir::{Block, Function, Instruction, Op, Routine, Value};

/// A block that makes a constant, and the blocks that use what it makes.
struct Site {
    block: Block,
    users: Vec<Block>,
}

/// The sites for all the uses in a subtree, and how often they run together.
#[derive(Default)]
struct Placement {
    cost: f64,
    sites: Vec<Site>,
}

pub fn place(function: &mut Function) {
    let flow = ControlFlow::new(function);
    let frequencies = Frequencies::new(function, &flow);
    let ControlFlow { cfg, dominators, .. } = &flow;
    let mut uses = BTreeMap::<Value, BTreeSet<Block>>::new();
    for &block in cfg.order() {
        map_constants(function, block, |constant| {
            uses.entry(constant).or_default().insert(block);
            constant
        });
    }
    let mut made = FxHashMap::default();
    for (constant, users) in uses {
        for site in cheapest_sites(&users, dominators, &frequencies) {
            let result = define(function, site.block, constant);
            for user in site.users {
                made.insert((user, constant), result);
            }
        }
    }
    for &block in cfg.order() {
        map_constants(function, block, |constant| made[&(block, constant)]);
    }
}

/// Works up the dominator tree from the users, so that it meets only the blocks above one.
fn cheapest_sites(
    users: &BTreeSet<Block>,
    dominators: &Dominators,
    frequencies: &Frequencies,
) -> Vec<Site> {
    // By preorder number, so the last has no pending child. A user cannot leave it to its children.
    let mut pending = BTreeMap::new();
    for &block in users {
        let sites = vec![Site { block, users: vec![block] }];
        pending.insert(dominators.number(block), Placement { cost: f64::INFINITY, sites });
    }
    while let Some((number, mut placement)) = pending.pop_last() {
        let block = dominators.preorder()[number];
        // On a tie the later place wins, since the guess may be wrong in its favour.
        if frequencies.of(block) < placement.cost * 0.99 {
            let users = placement.sites.into_iter().flat_map(|site| site.users).collect();
            placement =
                Placement { cost: frequencies.of(block), sites: vec![Site { block, users }] };
        }
        let Some(parent) = dominators.parent(block) else { return placement.sites };
        let above = pending.entry(dominators.number(parent)).or_default();
        above.cost += placement.cost;
        above.sites.extend(placement.sites);
    }
    Vec::new()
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
    if let Some(operand) = terminator.operand_mut() {
        *operand = map(function, *operand);
    }
    function[block].terminator = terminator;
}
