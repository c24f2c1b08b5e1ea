//! Switch lowering: turns a long chain of tests of one value against scattered constants into a
//! binary search.
//!
//! ```text
//! if op == 0 {…} else if op == 10 {…} … else if op == 700 {…}
//!
//! if op < 400 { if op < 20 { if op == 0 {…} else if op == 10 {…} } else … } else …
//! ```
//!
//! Constants that lie close together stay a chain, which the code generator makes a jump table. The
//! tests keep their blocks, and only the ways between them change, so no arm sees a difference.

use super::Context;
use crate::analysis::{Case, ControlFlow, Switch};
use crate::ir::{Binary, Builder, Function};
use crate::ssa;

/// This many tests or fewer are simply made in turn.
const LONGEST_RUN: usize = 3;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let mut switches = Switch::all(function);
    switches.retain(|switch| Switch::table_range(&switch.cases).is_none());
    if context.runs_once && !switches.is_empty() {
        let loops = ControlFlow::new(function).loops;
        switches.retain(|switch| loops.depth(switch.head().block) > 0);
    }
    if switches.is_empty() {
        return false;
    }
    for switch in &switches {
        context.remark("dispatch", function[switch.head().block].position, || {
            format!("these {} tests become a binary search", switch.cases.len())
        });
        rewrite(function, switch);
    }
    function.remove_unreachable_blocks();
    true
}

fn rewrite(function: &mut Function, switch: &Switch) {
    let (head, last) = (switch.head(), switch.last());
    let default = function.split_edge(last.block, last.otherwise);
    // The first block has other work to do, so its own test stays where it is.
    let mut cases = switch.cases[1..].to_vec();
    cases.last_mut().expect("a switch has several cases").otherwise = default;
    // A stable sort leaves the first of two equal tests ahead, and the second is then cut off.
    cases.sort_by_key(|case| case.constant);
    cases.dedup_by_key(|case| case.constant);
    let root = function.add_block();
    function.retarget(head.block, head.otherwise, root);
    let mut pending = vec![(root, &cases[..])];
    while let Some((block, cases)) = pending.pop() {
        let mut builder = Builder { position: function[head.block].position, function, block };
        if cases.len() <= LONGEST_RUN || Switch::table_range(cases).is_some() {
            builder.jump(cases[0].block);
            for (index, case) in cases.iter().enumerate() {
                let next = cases.get(index + 1).map_or(default, |next| next.block);
                function.retarget(case.block, case.otherwise, next);
            }
            continue;
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (if_low, if_high) = (builder.function.add_block(), builder.function.add_block());
        let middle = builder.int(high[0].constant);
        let is_low = builder.binary(Binary::Less, head.value, middle);
        builder.branch(is_low, if_low, if_high);
        pending.extend([(if_low, low), (if_high, high)]);
    }
}

/// Gives each way out of a switch a block of its own where it leads to φs. Destruction would
/// otherwise put their copies among the tests, and a jump table could not skip those.
pub fn isolate_cases(function: &mut Function) {
    let mut edges = Vec::new();
    for switch in Switch::all(function) {
        edges.extend(switch.cases.iter().map(|&Case { block, target, .. }| (block, target)));
        edges.push((switch.last().block, switch.last().otherwise));
    }
    edges.retain(|&(_, target)| !function[target].phis.is_empty());
    ssa::split_edges(function, edges);
}
