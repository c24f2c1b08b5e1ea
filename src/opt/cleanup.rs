//! Simplifies the CFG: folds branches whose way is known, drops φs that choose nothing, joins
//! blocks that always follow each other, and jumps past empty ones.
//!
//! ```text
//! b0: branch true, b1, b2
//! b1: jump b3                  →      b0: print(1)
//! b3: x = φ(b1 1, b2 2); print(x)
//! ```
//!
//! Source: after Cooper and Torczon's "Clean". It leaves critical edges for destruction to meet.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::Context;
use crate::analysis::Cfg;
use crate::budget::Budget;
use crate::ir::{Block, Function, Op, Replacements, Terminator, Unary, Value};

/// Each round undoes a whole layer of nesting, so more are rarely of use.
const MOST_ROUNDS: Budget = Budget { usual: 4, tiny: 1 };

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let mut changed = false;
    for _ in 0..MOST_ROUNDS.get() {
        changed |= uninvert_branches(function) | function.fold_constant_branches();
        changed |= remove_trivial_phis(function);
        changed |= join_blocks(function) | bypass_empty_blocks(function);
        let is_foldable = |block: Block| match function[block].terminator {
            Terminator::Branch(condition, [one, other]) => {
                one == other || function.is_constant(condition)
            }
            _ => false,
        };
        if !function.blocks.keys().any(is_foldable) {
            break;
        }
    }
    changed
}

fn uninvert_branches(function: &mut Function) -> bool {
    let mut changed = false;
    for block in function.blocks.keys() {
        while let Terminator::Branch(condition, [one, other]) = function[block].terminator
            && let Some(not) = function.definition(condition)
            && not.op == Op::Unary(Unary::Not)
        {
            function[block].terminator = Terminator::Branch(not.operands[0], [other, one]);
            changed = true;
        }
    }
    changed
}

fn remove_trivial_phis(function: &mut Function) -> bool {
    let mut replacements = Replacements::default();
    // Removing one φ can leave an earlier one with a single input.
    let mut has_removed = true;
    while has_removed {
        has_removed = false;
        for block in function.blocks.values_mut() {
            block.phis.retain(|phi| {
                let Some(input) = phi.only_input(|value| replacements.resolve(value)) else {
                    return true;
                };
                replacements.insert(phi.result, input);
                has_removed = true;
                false
            });
        }
    }
    replacements.apply(function);
    !replacements.is_empty()
}

fn join_blocks(function: &mut Function) -> bool {
    let mut predecessor_counts = SecondaryMap::<Block, u32>::with_capacity(function.blocks.len());
    for &successor in function.blocks.values().flat_map(|block| block.terminator.successors()) {
        predecessor_counts[successor] += 1;
    }
    let can_absorb = |function: &Function, block: Block| match function[block].terminator {
        Terminator::Jump(next)
            if predecessor_counts[next] == 1 && function[next].phis.is_empty() =>
        {
            Some(next)
        }
        _ => None,
    };
    // Starting from the head of each chain moves each instruction once.
    let mut heads: Vec<Block> =
        function.blocks.keys().filter(|&block| can_absorb(function, block).is_some()).collect();
    let mut is_absorbed = SecondaryMap::<Block, bool>::new();
    for next in heads.iter().filter_map(|&block| can_absorb(function, block)) {
        is_absorbed[next] = true;
    }
    heads.retain(|&block| !is_absorbed[block]);
    for &block in &heads {
        let mut last = block;
        while let Some(next) = can_absorb(function, block) {
            let absorbed = std::mem::take(&mut function[next]);
            let data = &mut function[block];
            data.body.extend(absorbed.body);
            data.terminator = absorbed.terminator;
            data.position = absorbed.position;
            data.is_cold |= absorbed.is_cold;
            last = next;
        }
        let terminator = function[block].terminator;
        for &successor in terminator.successors() {
            function.rename_predecessor(successor, last, block);
        }
    }
    !heads.is_empty()
}

fn bypass_empty_blocks(function: &mut Function) -> bool {
    let forwards = |function: &Function, block: Block| match function[block].terminator {
        Terminator::Jump(target)
            if target != block
                && function[block].body.is_empty()
                && function[block].phis.is_empty() =>
        {
            (block != function.entry()).then_some(target)
        }
        _ => None,
    };
    if function.blocks.keys().all(|block| forwards(function, block).is_none()) {
        return false;
    }
    let cfg = Cfg::new(function);
    // Each new edge, with the old predecessor whose φ inputs it takes. The φs are brought up to
    // date at the end, since a join may have thousands of inputs.
    let mut models = FxHashMap::<(Block, Block), Block>::default();
    let mut new_predecessors = SecondaryMap::<Block, Vec<Block>>::new();
    let mut changed = false;
    // Later blocks first, so that a chain of empty blocks is passed in one step.
    for &block in cfg.order().iter().rev() {
        let Some(target) = forwards(function, block) else { continue };
        // Rare paths that meet here share one set of copies, off the path that branches to them.
        if function[block].is_cold
            && cfg.predecessors(block).len() > 1
            && !function[target].phis.is_empty()
        {
            continue;
        }
        let model = models.get(&(block, target)).copied().unwrap_or(block);
        for &from in cfg.predecessors(block) {
            let successors = function[from].terminator.successors();
            if !successors.contains(&block) {
                continue;
            }
            if successors.contains(&target) {
                // Both ways of a branch may go to one block only if its φs cannot tell them apart.
                let other = models.get(&(from, target)).copied().unwrap_or(from);
                if function[target].phis.iter().any(|phi| phi.input(other) != phi.input(model)) {
                    continue;
                }
            } else if !function[target].phis.is_empty() {
                models.insert((from, target), model);
                new_predecessors[target].push(from);
            }
            function.retarget(from, block, target);
            changed = true;
        }
    }
    let mut inputs = SecondaryMap::<Block, Option<Value>>::new();
    for (target, predecessors) in new_predecessors.iter() {
        if predecessors.is_empty() {
            continue;
        }
        for phi in &mut function[target].phis {
            for &(from, value) in &phi.inputs {
                inputs[from] = Some(value);
            }
            for &from in predecessors {
                let value = inputs[models[&(from, target)]].expect("the model is a predecessor");
                phi.inputs.push((from, value));
            }
        }
    }
    function.remove_unreachable_blocks();
    changed
}
