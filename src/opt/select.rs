//! Computes both sides of a short branch and selects the result, so that nothing is mispredicted.
//!
//! ```text
//! if x > best { best = x }      →      best = select x > best, x, best
//! ```
//!
//! Only cheap operations that cannot fail are computed ahead of need. Floats are left alone,
//! because Cranelift selects them with a branch on x86-64.

use super::{Context, cleanup, numbering};
use crate::analysis::Cfg;
use crate::ir::{
    Binary, Block, Builder, Function, Instruction, Op, Terminator, Type, Unary, Value,
};

/// The most instructions, selects included, that may replace one branch.
const MOST_WORK: usize = 4;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let cfg = Cfg::new(function);
    let mut changed = false;
    for &block in cfg.order() {
        let Terminator::Branch(condition, targets) = function[block].terminator else { continue };
        // Each side as the block that it reaches the join from, and the join.
        let sides = targets.map(|target| match function[target].terminator {
            Terminator::Jump(join)
                if cfg.predecessors(target).len() == 1 && function[target].phis.is_empty() =>
            {
                (target, join)
            }
            _ => (block, target),
        });
        let ([one, other], join) = (sides.map(|side| side.0), sides[0].1);
        if join != sides[1].1 || one == other || !is_worthwhile(function, block, [one, other], join)
        {
            continue;
        }
        context.remark("select", function[block].position, || {
            "this branch became a select".to_owned()
        });
        for arm in [one, other].into_iter().filter(|&arm| arm != block) {
            let moved = std::mem::take(&mut function[arm]).body;
            function[block].body.extend(moved);
        }
        let mut phis = std::mem::take(&mut function[join].phis);
        let mut builder = Builder::new(function, block);
        for phi in &mut phis {
            let (ty, operands) = (
                builder.function.ty(phi.result).widened(),
                [condition, phi.input(one), phi.input(other)],
            );
            let chosen = choice(&mut builder, operands, ty);
            phi.inputs.retain(|input| input.0 != one && input.0 != other);
            phi.inputs.push((block, chosen));
        }
        builder.jump(join);
        function[join].phis = phis;
        changed = true;
    }
    if changed {
        cleanup::run(function, context);
        // The two sides may have computed the same thing, as they do after SSAPRE has inserted.
        numbering::run(function, context);
    }
    changed
}

fn choice(
    builder: &mut Builder,
    operands @ [condition, one, other]: [Value; 3],
    ty: Type,
) -> Value {
    match (ty, builder.function.int(one), builder.function.int(other)) {
        _ if one == other => one,
        (Type::Int, Some(1), Some(0)) => builder.unary(Unary::Ordinal, condition),
        (Type::Int, Some(0), Some(1))
            if let Some((comparison, left, right)) = builder.function.as_binary(condition)
                && let Some(negated) = comparison.negated() =>
        {
            let opposite = builder.binary(negated, right, left);
            builder.unary(Unary::Ordinal, opposite)
        }
        _ => builder.value(Op::Select, &operands, ty),
    }
}

fn is_worthwhile(function: &Function, block: Block, arms: [Block; 2], join: Block) -> bool {
    let is_cheap = |instruction: &Instruction| match instruction.op {
        Op::Binary(binary) if binary.is_division() && binary != Binary::DivideUnsigned => false,
        Op::Binary(_) | Op::Unary(_) | Op::Select => {
            instruction.operands.iter().all(|&operand| function.ty(operand) != Type::Float)
                && function.effects(instruction).is_speculable()
        }
        _ => false,
    };
    let work = || arms.into_iter().filter(|&arm| arm != block).flat_map(|arm| function.body(arm));
    if !work().all(is_cheap) {
        return false;
    }
    let choices =
        || function[join].phis.iter().filter(|phi| phi.input(arms[0]) != phi.input(arms[1]));
    let is_selectable =
        |ty: Type| matches!(ty.widened(), Type::Int | Type::Bool | Type::Char | Type::Nullable);
    choices().all(|phi| is_selectable(function.ty(phi.result)))
        && work().count() + choices().count() <= MOST_WORK
}
