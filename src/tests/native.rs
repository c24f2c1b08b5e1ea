//! Calls between machine code and the runtime, on IR that is built by hand, so that each way of
//! calling is sure to be taken. The interpreter must agree.

use std::io;

use crate::driver::{Executor, Options};
use crate::ir::{
    Access, Builder, Check, Function, FunctionId, Module, Named, Op, Place, Region, Routine,
    Terminator, Type, Value, results,
};
use crate::opt::Level;
use crate::runtime::{Console, Trap};
use crate::source::Span;

fn call(builder: &mut Builder, routine: Routine, operands: &[Value], ty: Type) -> Value {
    builder.value(Op::Runtime(routine, Region::CONSTANT), operands, ty)
}

fn text(builder: &mut Builder, module: &mut Module, text: &str) -> [Value; 2] {
    let start = builder.value(Op::String(module.data.add_string(text.as_bytes())), &[], Type::Ref);
    [start, builder.int(text.len() as i64)]
}

fn with_length(builder: &mut Builder, start: Value) -> [Value; 2] {
    [start, builder.load(Access::new(Place::Result, results()), &[], Type::Int)]
}

fn call_try(builder: &mut Builder, body: FunctionId, environment: Value) -> Value {
    let body = builder.value(Op::FunctionValue(body), &[], Type::Int);
    call(builder, Routine::Try, &[body, environment], Type::Int)
}

/// Adds a function that `Try` can call.
fn body(
    module: &mut Module,
    fill: impl FnOnce(&mut Builder, &mut Module, Value) -> Value,
) -> FunctionId {
    let mut function = Function::new("body", Span::default(), Some(Type::Int));
    let environment = function.add_value(Type::Ref);
    function.parameters.push(environment);
    let mut builder = Builder::at_entry(&mut function);
    let result = fill(&mut builder, module, environment);
    builder.terminate(Terminator::Return(Some(result)));
    module.functions.push(function)
}

/// Tries a body on an object that holds 7, and then has `finish` end the program with a trap.
fn assert_ends(mut module: Module, body: FunctionId, finish: fn(&mut Builder, Value), trap: &Trap) {
    let mut function = Function::top_level();
    let mut builder = Builder::at_entry(&mut function);
    let seven = builder.int(7);
    let environment = builder.value(Op::New, &[seven], Type::Ref);
    let outcome = call_try(&mut builder, body, environment);
    finish(&mut builder, outcome);
    builder.terminate(Terminator::Return(None));
    let entry = module.functions.push(function);
    for interprets in [false, true] {
        let plain = Options::of_level(Level::ALL[0]);
        let options = Options { interprets, verifies: true, stresses_heap: true, ..plain };
        let console = Console::new(Box::new(io::sink()), Box::new(io::sink()));
        let mut executor = Executor::new(options, console);
        executor.compile(&module, &[entry]).unwrap();
        assert_eq!(&executor.run(&module, entry).unwrap_err().trap, trap, "{interprets}");
    }
}

fn exit_with_outcome(builder: &mut Builder, outcome: Value) {
    builder.effect(Op::Runtime(Routine::Exit, Region::CONSTANT), &[outcome]);
}

fn panic_with_message(builder: &mut Builder, _: Value) {
    let message = call(builder, Routine::Caught, &[], Type::Ref);
    let message = with_length(builder, message);
    builder.effect(Op::Runtime(Routine::Panic, Region::CONSTANT), &message);
}

fn failing(module: &mut Module) -> FunctionId {
    body(module, |builder, _, environment| {
        let seven =
            builder.load(Access::new(Place::Field, Region::CONSTANT), &[environment], Type::Int);
        builder.check(Check::Index, &[seven, seven]);
        seven
    })
}

#[test]
fn try_gives_the_result_or_the_message() {
    let mut module = Module::default();
    let fails = failing(&mut module);
    let recovers = body(&mut module, |builder, _, environment| {
        let outcome = call_try(builder, fails, environment);
        builder.offset(outcome, 43)
    });
    // The inner `try` is over by the time that this fails.
    let fails_later = body(&mut module, |builder, _, environment| {
        call_try(builder, recovers, environment);
        builder.value(Op::Call(fails), &[environment], Type::Int)
    });
    let message = Trap::Panic("index 7 is out of bounds for a length of 7".to_owned());
    assert_ends(module.clone(), fails, exit_with_outcome, &Trap::Exit(-1));
    assert_ends(module.clone(), recovers, exit_with_outcome, &Trap::Exit(42));
    assert_ends(module, fails_later, panic_with_message, &message);
}

#[test]
fn try_does_not_catch_an_exit_or_an_overflow() {
    let mut module = Module::default();
    let itself = module.functions.next_key();
    let endless =
        body(&mut module, |builder, _, environment| call_try(builder, itself, environment));
    let exits = body(&mut module, |builder, _, _| {
        let status = builder.int(3);
        exit_with_outcome(builder, status);
        status
    });
    assert_ends(module.clone(), endless, exit_with_outcome, &Trap::stack_overflow());
    assert_ends(module, exits, exit_with_outcome, &Trap::Exit(3));
}

#[test]
fn six_words_pass_through_the_gate_and_four_without_it() {
    let mut module = Module::default();
    let replaces = body(&mut module, |builder, module, _| {
        let [whole, old, new] = ["a-b-c", "-", "::"].map(|it| text(builder, module, it));
        let replaced = call(builder, Routine::Replace, &[whole, old, new].concat(), Type::Ref);
        let replaced = with_length(builder, replaced);
        let from = call(builder, Routine::FindLast, &[replaced, new].concat(), Type::Int);
        let (zero, [start, length]) = (builder.int(0), replaced);
        let front = call(builder, Routine::View, &[start, length, zero, from, zero], Type::Ref);
        let joined = call(builder, Routine::Concatenate, &[front, from, start, length], Type::Ref);
        let total = builder.binary(crate::ir::Binary::Add, from, length);
        builder.effect(Op::Runtime(Routine::Panic, Region::CONSTANT), &[joined, total]);
        zero
    });
    assert_ends(module, replaces, panic_with_message, &Trap::Panic("a::ba::b::c".to_owned()));
}

#[test]
fn every_view_of_a_string_is_as_in_rust() {
    const TEXT: &str = "aé";
    let ranges = (-1..=4).flat_map(|start| (-1..=4).map(move |end| (start, end)));
    for (start, end) in ranges {
        for is_inclusive in [false, true] {
            let after = end + i64::from(is_inclusive);
            let mut module = Module::default();
            let views = body(&mut module, |builder, module, _| {
                let range = [start, end, is_inclusive.into()].map(|number| builder.int(number));
                let operands = [&text(builder, module, TEXT)[..], &range].concat();
                let piece = call(builder, Routine::View, &operands, Type::Ref);
                if start >= after {
                    return builder.int(0);
                }
                let zero = builder.int(0);
                builder.load(Access::new(Place::Byte, Region::CONSTANT), &[piece, zero], Type::Int)
            });
            let piece = TEXT.get(start as usize..after as usize);
            let first_byte = piece.map_or(-1, |piece| piece.bytes().next().unwrap_or(0).into());
            assert_ends(module, views, exit_with_outcome, &Trap::Exit(first_byte));
        }
    }
}
