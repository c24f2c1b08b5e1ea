//! Checks what holds at every stage: the types of operands, and that φs match the edges.
//! `ssa::verify` checks what holds in SSA form.

use anyhow::{Context, Result, ensure};
use cranelift_entity::SecondaryMap;

use super::print::Printer;
use super::{Block, Function, Instruction, Module, Op, Place, Sink, Terminator, Type, Value};

pub fn verify(module: &Module, function: &Function) -> Result<()> {
    let printer = Printer { module, function };
    let mut predecessors = SecondaryMap::<Block, Vec<Block>>::new();
    for (block, data) in function.blocks.iter() {
        for &successor in data.terminator.successors() {
            predecessors[successor].push(block);
        }
    }
    ensure!(predecessors[function.entry()].is_empty(), "the entry block has predecessors");
    for (block, data) in function.blocks.iter() {
        for phi in &data.phis {
            let mut sources: Vec<_> = phi.inputs.iter().map(|input| input.0).collect();
            sources.sort();
            let agrees = |value| function.ty(value).agrees_with(function.ty(phi.result));
            ensure!(
                sources == predecessors[block],
                "{block}: edges differ in `{}`",
                printer.phi(phi)
            );
            ensure!(phi.values().all(agrees), "{block}: types differ in `{}`", printer.phi(phi));
        }
        for instruction in function.body(block) {
            verify_instruction(module, function, instruction)
                .with_context(|| format!("{block}: `{}`", printer.instruction(instruction)))?;
        }
        let is_right = match data.terminator {
            Terminator::Branch(condition, _) => function.ty(condition) == Type::Bool,
            Terminator::Return(value) => {
                widened(function, value) == function.result.map(Type::widened)
            }
            Terminator::Jump(_) | Terminator::Unreachable => true,
        };
        ensure!(is_right, "{block}: wrong type in `{}`", printer.terminator(data.terminator));
    }
    Ok(())
}

fn widened(function: &Function, value: Option<Value>) -> Option<Type> {
    value.map(|value| function.ty(value).widened())
}

#[deny(clippy::wildcard_enum_match_arm)]
fn verify_instruction(
    module: &Module,
    function: &Function,
    instruction: &Instruction,
) -> Result<()> {
    use Type::{Bool, Int, IntLanes, Nullable, Pointer};
    let operands: Vec<_> =
        instruction.operands.iter().map(|&value| function.ty(value).widened()).collect();
    let result = widened(function, instruction.result);
    ensure!(
        instruction.result.is_none_or(|value| !function.is_constant(value)),
        "assigns a constant"
    );
    let operands = &operands[..];
    let is = |wanted: &[Type], gives: Type| operands == wanted && result == Some(gives);
    let is_right = match instruction.op {
        Op::Copy | Op::Sigma => result.is_some_and(|ty| operands == [ty]),
        Op::Unary(unary) => match *operands {
            [operand] => result.is_some() && result == unary.result_type(operand),
            _ => false,
        },
        Op::Binary(binary) => match *operands {
            [left, right] if left == right => {
                result.is_some() && result == binary.result_type(left)
            }
            _ => false,
        },
        Op::Select => result.is_some_and(|ty| operands == [Bool, ty, ty]),
        Op::SumLanes => is(&[IntLanes], Int),
        Op::Load(access) => result.is_some_and(|ty| fits(access.place, operands, ty)),
        Op::Store(access) => match *operands {
            [ref address @ .., ty] => result.is_none() && fits(access.place, address, ty),
            [] => false,
        },
        Op::Check(check) => operands.first().is_some_and(|&first| {
            let is_comparable = check.condition().result_type(first).is_some();
            result.is_none() && is_comparable && operands == vec![first; check.operand_count()]
        }),
        Op::New | Op::Format(Sink::String, _) => result == Some(Nullable),
        Op::Format(..) => result.is_none(),
        Op::String(_) => is(&[], Nullable),
        Op::FunctionValue(_) => is(&[], Int),
        Op::Call(callee) => {
            let callee = &module.functions[callee];
            let parameters = callee.parameters.iter().map(|&value| callee.ty(value).widened());
            parameters.eq(operands.iter().copied()) && result == callee.result.map(Type::widened)
        }
        Op::CallIndirect => operands.first() == Some(&Int),
        // The IR does not have the signatures of hosts.
        Op::CallHost(_) => true,
        Op::Runtime(routine, _) => routine.signature().admits(operands, result),
        Op::Advance(_) => is(&[Nullable, Int], Nullable),
        Op::PointerAdd => {
            matches!(result, Some(pointer @ Pointer(_)) if is(&[pointer, Int], pointer))
        }
        Op::CheckedDivide => is(&[Int, Int], Int),
        // It must not outlast the pass that made it.
        Op::Clobber => false,
    };
    ensure!(is_right, "wrong types");
    Ok(())
}

/// Whether `place` can be found by operands of these types and hold a `ty`.
fn fits(place: Place, address: &[Type], ty: Type) -> bool {
    use Type::{Int, Nullable};
    match place {
        Place::Length | Place::Capacity => address == [Nullable] && ty == Int,
        Place::Byte | Place::Slot => address == [Nullable, Int] && ty == Int,
        Place::Data => address == [Nullable] && ty == Nullable,
        Place::Element => address == [Nullable, Int] && !ty.is_lanes(),
        Place::Lanes => address == [Nullable, Int] && ty.is_lanes(),
        Place::Field | Place::Payload => address == [Nullable] && !ty.is_lanes(),
        Place::Global | Place::Result => address.is_empty() && !ty.is_lanes(),
        Place::Cell => matches!(address, [pointer] if pointer.pointee() == Some(ty)),
    }
}
