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
    let is_right = match (instruction.op, &operands[..]) {
        (Op::Copy | Op::Sigma, &[operand]) => result == Some(operand),
        (Op::Unary(unary), &[operand]) => result.is_some() && result == unary.result_type(operand),
        (Op::Binary(binary), &[left, right]) => {
            left == right && result.is_some() && result == binary.result_type(left)
        }
        (Op::Select, &[Bool, one, other]) => one == other && result == Some(one),
        (Op::SumLanes, [IntLanes]) | (Op::FunctionValue(_), []) => result == Some(Int),
        (Op::CheckedDivide, [Int, Int]) => result == Some(Int),
        (Op::Load(access), address) => result.is_some_and(|ty| fits(access.place, address, ty)),
        (Op::Store(access), [address @ .., ty]) => {
            result.is_none() && fits(access.place, address, *ty)
        }
        (Op::Check(check), &[first, ..]) => {
            let is_comparable = check.condition().result_type(first).is_some();
            result.is_none() && is_comparable && operands == vec![first; check.operand_count()]
        }
        (Op::New | Op::Format(Sink::String, _), _) | (Op::String(_), []) => {
            result == Some(Nullable)
        }
        (Op::Advance(_), [Nullable, Int]) => result == Some(Nullable),
        (Op::PointerAdd, &[pointer @ Pointer(_), Int]) => result == Some(pointer),
        (Op::Call(callee), _) => {
            let callee = &module.functions[callee];
            let parameters = callee.parameters.iter().map(|&value| callee.ty(value).widened());
            parameters.eq(operands.iter().copied()) && result == callee.result.map(Type::widened)
        }
        (Op::Format(..), _) => result.is_none(),
        (Op::Runtime(routine, _), _) => routine.signature().admits(&operands, result),
        (Op::CallIndirect, [Int, ..]) | (Op::CallHost(_), _) => true,
        _ => false,
    };
    ensure!(is_right, "wrong types");
    Ok(())
}

/// Whether `place` can be found by operands of these types and hold a `ty`.
fn fits(place: Place, address: &[Type], ty: Type) -> bool {
    use Type::{Int, Nullable};
    match (place, address) {
        (Place::Length | Place::Capacity, [Nullable])
        | (Place::Byte | Place::Slot, [Nullable, Int]) => ty == Int,
        (Place::Data, [Nullable]) => ty == Nullable,
        (Place::Element, [Nullable, Int])
        | (Place::Field | Place::Payload, [Nullable])
        | (Place::Global | Place::Result, []) => !ty.is_lanes(),
        (Place::Lanes, [Nullable, Int]) => ty.is_lanes(),
        (Place::Cell, [pointer]) => pointer.pointee() == Some(ty),
        _ => false,
    }
}
