//! Decides how each value is handed to Cranelift, with an eye on what grows faster than the function.
//!
//! A value with one definition is just a Cranelift value. The rest become variables, of which
//! `cranelift-frontend` keeps a table by blocks. So values that are never live in the same stretch
//! of blocks share a variable, as in linear scan.
//!
//! The register allocator's work is the sum of all live ranges, and the square of each one's uses.
//! So in a huge function, a value that would be spilled anyway gets a stack slot from the start.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_codegen::ir::{StackSlot, StackSlotData, StackSlotKind};
use cranelift_entity::EntityRef;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use super::translate::machine_type;
use crate::analysis::Cfg;
use crate::budget::Budget;
use crate::ir::{Function, Value};

/// A live range is long if it spans this many instructions.
const LONG_RANGE: Budget = Budget { usual: 1000, tiny: 10 };
/// How many long ranges may compete for registers at one point.
const MOST_LONG_RANGES: Budget = Budget { usual: 24, tiny: 2 };
const MOST_MENTIONS: Budget = Budget { usual: 1000, tiny: 5 };

#[derive(Clone, Copy)]
pub enum Storage {
    Direct,
    Variable(Variable),
    Slot(StackSlot),
}

#[derive(Clone, Copy, Default)]
struct Extent {
    definitions: usize,
    mentions: usize,
    /// The ranks of the first and the last block that mention the value.
    first: usize,
    last: usize,
}

/// The storage of each value, by its index.
pub fn assign(function: &Function, cfg: &Cfg, builder: &mut FunctionBuilder) -> Vec<Storage> {
    let (extents, mut storage) =
        (extents(function, cfg), vec![Storage::Direct; function.value_count()]);
    for value in crowded_out(function, cfg, &extents) {
        let slot = StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            machine_type(function.ty(value)).bytes(),
            3,
        );
        storage[value.index()] = Storage::Slot(builder.create_sized_stack_slot(slot));
    }
    let mut back_edges: Vec<_> =
        cfg.back_edges().map(|(from, to)| (cfg.rank(to), cfg.rank(from))).collect();
    back_edges.sort_unstable();
    let needs_variable = |value: &Value| {
        extents[value.index()].definitions > 1 && matches!(storage[value.index()], Storage::Direct)
    };
    let mut values: Vec<_> = function.values().filter(needs_variable).collect();
    values.sort_by_key(|value| extents[value.index()].first);

    let mut in_use = FxHashMap::<_, BinaryHeap<Reverse<(usize, u32)>>>::default();
    for value in values {
        let Extent { first, mut last, .. } = extents[value.index()];
        // A value is written before it is read on every path, so it can be live round a cycle
        // only if it is mentioned ahead of that cycle's start.
        for &(target, source) in &back_edges[back_edges.partition_point(|edge| edge.0 <= first)..] {
            if target > last {
                break;
            }
            last = last.max(source);
        }
        let ty = machine_type(function.ty(value));
        let pool = in_use.entry(ty).or_default();
        let is_free = pool.peek().is_some_and(|&Reverse((its_last, _))| its_last < first);
        let freed = is_free.then(|| pool.pop()).flatten();
        let variable = freed
            .map_or_else(|| builder.declare_var(ty), |Reverse(freed)| Variable::from_u32(freed.1));
        pool.push(Reverse((last, variable.as_u32())));
        storage[value.index()] = Storage::Variable(variable);
    }
    storage
}

fn extents(function: &Function, cfg: &Cfg) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); function.value_count()];
    for (rank, &block) in cfg.order().iter().enumerate() {
        let operands = function
            .body(block)
            .flat_map(|it| it.operands.iter().copied())
            .chain(function[block].terminator.operand());
        for (value, definitions) in function
            .defined_in(block)
            .map(|value| (value, 1))
            .chain(operands.map(|value| (value, 0)))
        {
            let old = extents[value.index()];
            let first = if old.mentions == 0 { rank } else { old.first };
            extents[value.index()] = Extent {
                definitions: old.definitions + definitions,
                mentions: old.mentions + 1,
                first,
                last: rank,
            };
        }
    }
    extents
}

/// The values that go on the stack.
fn crowded_out(function: &Function, cfg: &Cfg, extents: &[Extent]) -> Vec<Value> {
    if function.size() < LONG_RANGE.get() {
        return Vec::new();
    }
    // The numbers of the first and the last instruction that mention each value.
    let mut ranges = vec![(usize::MAX, 0); function.value_count()];
    for (number, instruction) in
        cfg.order().iter().flat_map(|&block| function.body(block)).enumerate()
    {
        for value in instruction.operands.iter().chain(&instruction.result) {
            ranges[value.index()] = (ranges[value.index()].0.min(number), number);
        }
    }
    let (range, extent) =
        (|value: &Value| ranges[value.index()], |value: &Value| extents[value.index()]);
    let mut long: Vec<_> = function
        .values()
        .filter(|value| {
            extent(value).definitions > 0
                && range(value).1.saturating_sub(range(value).0) >= LONG_RANGE.get()
        })
        .collect();
    long.sort_by_key(range);
    let mut ends = BinaryHeap::new();
    long.retain(|value| {
        while ends.peek().is_some_and(|&Reverse(end)| end < range(value).0) {
            ends.pop();
        }
        let has_room =
            ends.len() < MOST_LONG_RANGES.get() && extent(value).mentions <= MOST_MENTIONS.get();
        ends.extend(has_room.then_some(Reverse(range(value).1)));
        !has_room
    });
    long
}
