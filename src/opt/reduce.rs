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
use super::loop_edits::Forest;
use crate::analysis::{Affine, SimpleLoop};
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
    if let Some(forest) = Forest::new(function, indexes) {
        for simple in forest.simple_loops(function) {
            if !simple.effects(function).allocates {
                advance_bases(function, &simple, &is_needed);
            }
        }
    }
    for block in function.blocks.keys() {
        for inst in function[block].body.clone() {
            let Some(index) = indexed(&function[inst]).map(|_| function[inst].operands[1]) else {
                continue;
            };
            let (base, amount) = function.as_offset(index);
            if !is_needed[index.index()] && add_offset(function, inst, amount) {
                function[inst].operands[1] = base;
            }
        }
    }
    true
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
        let user = function[usage.point.block]
            .body
            .get(usage.point.index as usize - 1)
            .map(|&inst| &function[inst]);
        let is_address =
            |user: &Instruction| match user.result.map(|result| function.as_offset(result).1) {
                _ if indexed(user).is_some() => user.operands.get(2) != Some(&value),
                offset => offset.is_some_and(|offset| offset != 0),
            };
        is_needed[value.index()] |= !user.is_some_and(is_address);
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
    for inst in
        simple.blocks.iter().flat_map(|&block| function[block].body.clone()).collect::<Vec<_>>()
    {
        let Some(access) = indexed(&function[inst]).filter(|access| access.place != Place::Byte)
        else {
            continue;
        };
        let Instruction { ref operands, result, .. } = function[inst];
        let (data, index, ty) =
            (operands[0], operands[1], function.ty(result.unwrap_or_else(|| operands[2])));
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
