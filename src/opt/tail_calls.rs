//! Turns a function's call to itself, when it only returns the result, into a jump to its top.
//!
//! ```text
//! fn gcd(x, y) { if y == 0 { return x }; return gcd(y, x % y) }      →      a loop
//! ```
//!
//! A loop leaves no frames for an error to list, so only a function that cannot fail is changed.
//! A count of the calls keeps endless recursion a stack overflow.

use super::{Context, Goal};
use crate::ir::{Block, Builder, Check, Function, Op, Terminator, Type, Value};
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
    if tails.is_empty()
        || is_timed
            && function.all_instructions().any(|it| it.op != own_call && function.effects(it).fails)
    {
        return false;
    }
    let (entry, parameters) = (function.entry(), function.parameters.clone());
    let calls_left = function.add_named_value(Type::Int, "calls_left");
    let top = function.add_block();
    for tail in tails {
        let terminator = function[tail].terminator;
        terminator.successors().iter().for_each(|&next| function.remove_predecessor(next, tail));
        let call = function[tail].body.pop().expect("the block ends in a call");
        let (arguments, position) = (function[call].operands.clone(), function[call].position);
        context.remark("tail", position, || "this call became a jump".to_owned());
        let mut builder = Builder { function, block: tail, position };
        if is_timed {
            let fewer = builder.offset(calls_left, -1);
            builder.check(Check::Depth, &[fewer]);
            builder.assign(calls_left, fewer);
        }
        // Through temporaries, since an argument may be another parameter.
        let saved: Vec<Value> = arguments
            .iter()
            .map(|&value| builder.value(Op::Copy, &[value], builder.function.ty(value)))
            .collect();
        parameters
            .iter()
            .zip(saved)
            .for_each(|(&parameter, value)| builder.assign(parameter, value));
        builder.jump(top);
    }
    function[top] = std::mem::take(&mut function[entry]);
    let terminator = function[top].terminator;
    terminator.successors().iter().for_each(|&next| function.rename_predecessor(next, entry, top));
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
