//! Value range propagation: works out the range of each value, with what branches have learnt.
//! Checks that cannot fail go, constants and branches fold, and divisions lose their sign cases.
//!
//! ```text
//! for i in 0..len(xs) { s += xs[i] / 8 + i / 8 }      →      no bounds check, and i >>> 3
//! ```
//!
//! Source: Singer, section 4.3, with intervals for constants. The analysis runs on an SSI copy of
//! the function, in which only tested names are split. Instructions keep their handles there, so
//! each finding applies to the original directly.
//!
//! Works best ahead of rotation, while a loop's test still dominates its body.

mod bounds;

use super::remarks::About;
use super::{Context, Goal};
use crate::analysis::sparse::{Fact, Relation, Solution, solve};
use crate::analysis::{Cfg, Interval};
use crate::ir::{Binary, Builder, Check, Function, Inst, Op, Phi, Terminator, Value};
use crate::ssa::Renaming;
use crate::ssa::ssi::{self, Splitting};

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let can_gain = |op| {
        matches!(
            op,
            Op::Check(_) | Op::CheckedDivide | Op::Binary(Binary::Divide | Binary::Remainder)
        )
    };
    if !function.all_instructions().any(|it| can_gain(it.op)) && !has_repeated_test(function) {
        return false;
    }
    let mut split = function.clone();
    step_after_tests(&mut split);
    let renamed = ssi::construct(&mut split, Splitting::Tested, Renaming::KEEPING_COPIES);
    let cfg = Cfg::new(&split);
    let ranges = solve::<Interval>(&split, &cfg);
    let mut prover = bounds::Prover::new(&split, &cfg, &renamed, &ranges);
    let mut changed = false;
    for block in function.blocks.keys() {
        changed |= function.retain(block, |function, inst| {
            let Op::Check(check) = split[inst].op else {
                changed |= refine(function, &split, inst, &ranges, context.goal);
                return true;
            };
            let operands = &split[inst].operands;
            let passes = passes_by_ranges(check, operands, &ranges)
                || check == Check::Index && prover.is_in_bounds(operands[0], operands[1]);
            if passes {
                context.remark("ranges", About::Inst(function, inst), || "is removed".to_owned());
            }
            !passes
        });
        if let Terminator::Branch(_, targets) = function[block].terminator
            && let Some(bits) =
                split[block].terminator.operand().and_then(|condition| ranges.constant(condition))
        {
            function.take_branch(block, targets[usize::from(bits == 0)]);
            changed = true;
        }
    }
    function.remove_unreachable_blocks();
    changed
}

fn passes_by_ranges(check: Check, operands: &[Value], ranges: &Solution<Interval>) -> bool {
    let other = operands.get(1).map_or(Some(Interval::exactly(0)), |&other| ranges.fact(other));
    match (ranges.fact(operands[0]), other) {
        (Some(one), Some(other)) => one.always(check.condition(), other),
        _ => false,
    }
}

/// A loop that must not overflow computes `i + 1` and then branches on `i`. Computing it again on
/// the edge lets the φ have the benefit of that test.
fn step_after_tests(function: &mut Function) {
    for (latch, header) in Cfg::new(function).back_edges() {
        let Some(Relation { left, right, .. }) = function.relation_on_edge(latch, header) else {
            continue;
        };
        let is_step = |phi: &Phi| {
            [left, right].contains(&phi.result)
                && function.as_offset(phi.input(latch)).0 == phi.result
        };
        let Some(index) = function[header].phis.iter().position(is_step) else { continue };
        let (counter, amount) = function.as_offset(function[header].phis[index].input(latch));
        let edge = function.split_edge(latch, header);
        let next = Builder::new(function, edge).offset(counter, amount);
        for (from, input) in &mut function[header].phis[index].inputs {
            if *from == edge {
                *input = next;
            }
        }
    }
}

/// Whether a value is tested twice or for equality, so that a branch may teach a constant.
fn has_repeated_test(function: &Function) -> bool {
    let mut tested = rustc_hash::FxHashSet::default();
    for block in function.blocks.values() {
        let Terminator::Branch(condition, _) = block.terminator else { continue };
        let values = match function.as_binary(condition) {
            Some((Binary::Equal | Binary::NotEqual, ..)) => return true,
            Some((_, left, right)) => &[left, right][..],
            None => &[condition],
        };
        for &value in values {
            if !function.is_constant(value) && !tested.insert(value) {
                return true;
            }
        }
    }
    false
}

/// Puts in the constants that an instruction's operands are known to be, and the cheapest
/// operation that is right for their ranges.
fn refine(
    function: &mut Function,
    split: &Function,
    inst: Inst,
    ranges: &Solution<Interval>,
    goal: Goal,
) -> bool {
    let (old_op, old_operands) = (function[inst].op, function[inst].operands.clone());
    if let Some(result) = split[inst].result
        && let Some(bits) = ranges.constant(result)
        && function.effects(&function[inst]).is_speculable()
    {
        function[inst].operands = [function.constant(split.ty(result), bits)][..].into();
        function[inst].op = Op::Copy;
        return (old_op, old_operands) != (Op::Copy, function[inst].operands.clone());
    }
    // In Bril a new constant costs an instruction.
    if goal == Goal::Time {
        for (index, &name) in split[inst].operands.iter().enumerate() {
            if let Some(bits) = ranges.constant(name) {
                function[inst].operands[index] = function.constant(split.ty(name), bits);
            }
        }
    }
    if let [left, right] = split[inst].operands[..]
        && let Some((a, b)) = ranges.fact(left).zip(ranges.fact(right))
    {
        let is_natural = a.is_natural() && b.is_natural();
        function[inst].op = match old_op {
            Op::CheckedDivide if !b.contains(0) => Op::Binary(Binary::Divide),
            Op::Binary(Binary::Divide) if is_natural => Op::Binary(Binary::DivideUnsigned),
            Op::Binary(Binary::Remainder) if is_natural => Op::Binary(Binary::RemainderUnsigned),
            Op::Binary(Binary::Divide) if !a.contains(i64::MIN) || !b.contains(-1) => {
                Op::Binary(Binary::DivideNoOverflow)
            }
            other => other,
        };
    }
    function[inst].op != old_op || function[inst].operands != old_operands
}
