//! Strength reduction of addresses: what does not change in a loop is added to the array's base
//! once, and constants move into the load or store.
//!
//! ```text
//! t = add row, x                          base = advance data, row       (ahead of the loop)
//! u = add t, 1                     →      …
//! v = load.element data, u                v = load.element.1 base, x
//! ```
//!
//! Such a base may point outside its array, where the collector would not recognise it. So this
//! is done only in loops that cannot allocate, and no pass moves an `advance`.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::Context;
use super::loop_edits::{simplify_loops, test_after_step};
use crate::analysis::{Affine, Dominators, SimpleLoop};
use crate::ir::{Access, Block, Builder, Function, Inst, Instruction, Op, Place, Type, Value};

/// Offsets stay well within what an address can hold.
const LARGEST_OFFSET: i64 = 1 << 20;

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let indexes = |function: &Function, blocks: &[Block]| {
        blocks.iter().flat_map(|&block| function.body(block)).any(|it| indexed(it).is_some())
    };
    if !function.all_instructions().any(|it| indexed(it).is_some()) {
        return false;
    }
    let is_needed = needed_apart_from_addresses(function);
    if let Some(flow) = simplify_loops(function, indexes) {
        for simple in flow.simple_loops(function) {
            replace_test(function, &flow.dominators, &simple);
            if !simple.effects(function).allocates {
                advance_bases(function, &simple, &is_needed);
            }
        }
    }
    // In any block, a constant that is added only for an address moves into the access.
    for block in function.blocks.keys() {
        for inst in function[block].body.clone() {
            if indexed(&function[inst]).is_none() {
                continue;
            }
            let index = function[inst].operands[1];
            let (base, amount) = function.as_offset(index);
            if !is_needed[index.index()] && add_offset(function, inst, amount) {
                function[inst].operands[1] = base;
            }
        }
    }
    true
}

/// Turns `i < n` at the end of a round into `i + 1 <= n`.
fn replace_test(function: &mut Function, dominators: &Dominators, simple: &SimpleLoop) {
    let Some(counter) = simple.counter(function) else { return };
    let has_unit_step = matches!(function.int(counter.step), Some(1 | -1));
    if counter.test != simple.latch || counter.tested != 0 || counter.is_inclusive || !has_unit_step
    {
        return;
    }
    // `i + 1` cannot wrap if `i` has indexed an array.
    let is_indexed_by_counter = |it: &Instruction| {
        indexed(it).is_some() && is_whole_array(function, it.operands[0]) && {
            let (base, amount) = function.as_offset(it.operands[1]);
            base == counter.value && amount.unsigned_abs() < LARGEST_OFFSET as u64
        }
    };
    let every_round =
        simple.blocks.iter().filter(|&&block| dominators.dominates(block, simple.latch));
    if every_round.flat_map(|&block| function.body(block)).any(is_indexed_by_counter) {
        test_after_step(function, simple, &counter, counter.bound);
    }
}

fn is_whole_array(function: &Function, data: Value) -> bool {
    function.definition(data).is_none_or(|it| !matches!(it.op, Op::Advance(_)))
}

fn indexed(instruction: &Instruction) -> Option<Access> {
    match instruction.op {
        Op::Load(access) | Op::Store(access) => {
            Some(access).filter(|access| access.place.operand_count() == 2)
        }
        _ => None,
    }
}

/// An index that is computed anyway, say for a check, is best used as it is.
fn needed_apart_from_addresses(function: &Function) -> Vec<bool> {
    let mut is_needed = vec![false; function.value_count()];
    function.for_each_use(|value, usage| {
        let is_in_address = match function[usage.point.block]
            .body
            .get(usage.point.index as usize - 1)
        {
            Some(&user) if indexed(&function[user]).is_some() => {
                function[user].operands.get(2) != Some(&value)
            }
            Some(&user) => function[user].result.is_some_and(|sum| function.as_offset(sum).1 != 0),
            None => false,
        };
        is_needed[value.index()] |= !is_in_address;
    });
    is_needed
}

fn add_offset(function: &mut Function, inst: Inst, amount: i64) -> bool {
    let (Op::Load(access) | Op::Store(access)) = &mut function[inst].op else { return false };
    let offset = amount.saturating_add(access.offset.into());
    let fits = (-LARGEST_OFFSET..LARGEST_OFFSET).contains(&offset);
    if fits {
        access.offset = offset as i32;
    }
    fits
}

fn advance_bases(function: &mut Function, simple: &SimpleLoop, is_needed: &[bool]) {
    let counters: Vec<Value> = function[simple.header]
        .phis
        .iter()
        .filter(|phi| simple.step(function, phi).is_some())
        .map(|phi| phi.result)
        .collect();
    let mut bases = FxHashMap::default();
    let insts: Vec<Inst> =
        simple.blocks.iter().flat_map(|&block| &function[block].body).copied().collect();
    for inst in insts {
        let Some(access) = indexed(&function[inst]) else { continue };
        if access.place == Place::Byte {
            continue;
        }
        let Instruction { ref operands, result, .. } = function[inst];
        let (data, index) = (operands[0], operands[1]);
        let ty = function.ty(result.unwrap_or_else(|| operands[2]));
        let in_step = |&counter: &Value| {
            Some((counter, simple.affine(function, index, counter).filter(Affine::is_unit)?))
        };
        let Some((counter, affine)) = counters.iter().find_map(in_step) else { continue };
        if affine.terms.is_empty()
            || is_needed[index.index()]
            || !simple.is_invariant(data)
            || !add_offset(function, inst, affine.constant)
        {
            continue;
        }
        let base = *bases.entry((data, affine.terms.clone())).or_insert_with(|| {
            let mut builder = Builder::new(function, simple.preheader);
            let zero = builder.int(0);
            let skipped = builder.affine(&Affine { constant: 0, ..affine }, zero);
            let bytes = if access.place == Place::Lanes { 8 } else { ty.bytes() as u8 };
            builder.value(Op::Advance(bytes), &[data, skipped], Type::Nullable)
        });
        function[inst].operands[..2].copy_from_slice(&[base, counter]);
    }
}
