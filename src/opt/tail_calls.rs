//! Tail recursion elimination: turns a function's call to itself, when it only returns the result,
//! into a jump to its top.
//!
//! ```text
//! fn gcd(x, y) { if y == 0 { return x }; return gcd(y, x % y) }      →      a loop
//! ```
//!
//! A loop leaves no frames for an error to list, so only a function that cannot fail is changed.
//! A count of the calls keeps endless recursion a stack overflow.

use super::remarks::About;
use super::{Context, Goal};
use crate::ir::{Block, Builder, Check, Function, Instruction, Op, Terminator, Type};
use crate::{limits, ssa};

/// No real stack holds more frames than this.
const MOST_CALLS: i64 = limits::STACK_BYTES as i64 / 16;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let Some(own_call) = context.id.map(Op::Call) else { return false };
    let tails: Vec<Block> = function
        .blocks
        .keys()
        .filter(|&block| ends_in_tail_call(function, block, own_call))
        .collect();
    let is_timed = context.goal == Goal::Time;
    let can_fail =
        || function.all_instructions().any(|it| it.op != own_call && function.effects(it).fails);
    if tails.is_empty() || is_timed && can_fail() {
        return false;
    }
    let entry = function.entry();
    let parameters = function.parameters.clone();
    let calls_left = function.add_named_value(Type::Int, "calls_left");
    let top = function.add_block();
    for tail in tails {
        let terminator = function[tail].terminator;
        for &next in terminator.successors() {
            function.remove_predecessor(next, tail);
        }
        let call = function[tail].body.pop().expect("the block ends in a call");
        let Instruction { operands: arguments, position, .. } = function[call].clone();
        context.remark("tail", About::Inst(function, call), || "is made a jump".to_owned());
        let mut builder = Builder { function, block: tail, position };
        if is_timed {
            let fewer = builder.offset(calls_left, -1);
            builder.check(Check::Depth, &[fewer]);
            builder.assign(calls_left, fewer);
        }
        // Through temporaries, since an argument may be another parameter.
        let mut saved = Vec::new();
        for argument in arguments {
            saved.push(builder.value(Op::Copy, &[argument], builder.function.ty(argument)));
        }
        for (&parameter, value) in parameters.iter().zip(saved) {
            builder.assign(parameter, value);
        }
        builder.jump(top);
    }
    // The entry may have no predecessors, so its code moves to the loop's header.
    function[top] = std::mem::take(&mut function[entry]);
    let terminator = function[top].terminator;
    for &next in terminator.successors() {
        function.rename_predecessor(next, entry, top);
    }
    let mut builder = Builder::new(function, entry);
    if is_timed {
        let most = builder.int(MOST_CALLS);
        builder.assign(calls_left, most);
    }
    builder.jump(top);
    ssa::repair(function);
    true
}

fn ends_in_tail_call(function: &Function, block: Block, own_call: Op) -> bool {
    let Some(call) = function.body(block).next_back().filter(|last| last.op == own_call) else {
        return false;
    };
    match function[block].terminator {
        Terminator::Return(value) => value == call.result,
        Terminator::Jump(next) if function[next].body.is_empty() => {
            let Terminator::Return(value) = function[next].terminator else { return false };
            let phi = function[next].phis.iter().find(|phi| Some(phi.result) == value);
            phi.map(|phi| phi.input(block)).or(value) == call.result
        }
        _ => false,
    }
}
