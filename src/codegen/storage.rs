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
use std::ops::Range;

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

impl Extent {
    fn mention(&mut self, rank: usize) {
        if self.mentions == 0 {
            self.first = rank;
        }
        self.mentions += 1;
        self.last = rank;
    }
}

/// The storage of each value, by its index.
pub fn assign(function: &Function, cfg: &Cfg, builder: &mut FunctionBuilder) -> Vec<Storage> {
    let extents = extents(function, cfg);
    let mut storage = vec![Storage::Direct; function.value_count()];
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

    // For each type, its variables by the last block that needs them.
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
        let variable = match pool.peek() {
            Some(&Reverse((its_last, number))) if its_last < first => {
                pool.pop();
                Variable::from_u32(number)
            }
            _ => builder.declare_var(ty),
        };
        pool.push(Reverse((last, variable.as_u32())));
        storage[value.index()] = Storage::Variable(variable);
    }
    storage
}

fn extents(function: &Function, cfg: &Cfg) -> Vec<Extent> {
    let mut extents = vec![Extent::default(); function.value_count()];
    for (rank, &block) in cfg.order().iter().enumerate() {
        for value in function.defined_in(block) {
            extents[value.index()].definitions += 1;
            extents[value.index()].mention(rank);
        }
        let operands = function.body(block).flat_map(|it| it.operands.iter().copied());
        for value in operands.chain(function[block].terminator.operand()) {
            extents[value.index()].mention(rank);
        }
    }
    extents
}

/// The values that go on the stack.
fn crowded_out(function: &Function, cfg: &Cfg, extents: &[Extent]) -> Vec<Value> {
    if function.size() < LONG_RANGE.get() {
        return Vec::new();
    }
    // From the first instruction that mentions each value to the last.
    let mut ranges = vec![None::<Range<usize>>; function.value_count()];
    let instructions = cfg.order().iter().flat_map(|&block| function.body(block));
    for (number, instruction) in instructions.enumerate() {
        for value in instruction.operands.iter().chain(&instruction.result) {
            ranges[value.index()].get_or_insert(number..number).end = number;
        }
    }
    let mut long = Vec::new();
    for (value, range) in function.values().zip(ranges) {
        if let Some(range) = range
            && range.len() >= LONG_RANGE.get()
            && extents[value.index()].definitions > 0
        {
            long.push((value, range));
        }
    }
    long.sort_by_key(|(_, range)| (range.start, range.end));
    // A linear scan, in which the ranges that start first keep their places.
    let mut active_ends = BinaryHeap::new();
    let mut spilled = Vec::new();
    for (value, range) in long {
        while active_ends.peek().is_some_and(|&Reverse(end)| end < range.start) {
            active_ends.pop();
        }
        if active_ends.len() < MOST_LONG_RANGES.get()
            && extents[value.index()].mentions <= MOST_MENTIONS.get()
        {
            active_ends.push(Reverse(range.end));
        } else {
            spilled.push(value);
        }
    }
    spilled
}
