//! Decides which values become Cranelift variables, and lets them share.
//!
//! A value with one definition needs no variable. For the rest, `cranelift-frontend` keeps a table
//! of variables by blocks, which would be quadratic in a large function. So values that are never
//! live in the same stretch of blocks use the same variable, as in linear scan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::EntityRef;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use super::translate::machine_type;
use crate::analysis::Cfg;
use crate::ir::Function;

#[derive(Clone, Copy)]
struct Extent {
    definitions: u32,
    /// The ranks of the first and the last block that mention the value.
    first: usize,
    last: usize,
}

/// The variable of each value that needs one, by the value's index.
pub fn assign(
    function: &Function,
    cfg: &Cfg,
    builder: &mut FunctionBuilder,
) -> Vec<Option<Variable>> {
    let mut extents =
        vec![Extent { definitions: 0, first: usize::MAX, last: 0 }; function.value_count()];
    for (rank, &block) in cfg.order().iter().enumerate() {
        for value in function.defined_in(block) {
            let extent = &mut extents[value.index()];
            *extent = Extent {
                definitions: extent.definitions + 1,
                first: extent.first.min(rank),
                last: rank,
            };
        }
        let operands =
            function.body(block).flat_map(|instruction| instruction.operands.iter().copied());
        operands
            .chain(function[block].terminator.operand())
            .for_each(|value| extents[value.index()].last = rank);
    }
    let mut back_edges: Vec<_> =
        cfg.back_edges().map(|(from, to)| (cfg.rank(to), cfg.rank(from))).collect();
    back_edges.sort_unstable();
    let mut values: Vec<_> =
        function.values().filter(|value| extents[value.index()].definitions > 1).collect();
    values.sort_by_key(|value| extents[value.index()].first);

    let mut variables = vec![None; function.value_count()];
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
        let variable = is_free
            .then(|| pool.pop())
            .flatten()
            .map_or_else(|| builder.declare_var(ty), |Reverse(freed)| Variable::from_u32(freed.1));
        pool.push(Reverse((last, variable.as_u32())));
        variables[value.index()] = Some(variable);
    }
    variables
}
