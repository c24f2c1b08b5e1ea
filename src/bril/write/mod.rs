//! Writes optimised IR as plain, typed Bril.
//!
//! Here every constant, copy and jump is an instruction that runs. So `constants` gives each
//! constant the cheapest place, and after SSA destruction `layout` leaves as few jumps as it can.

mod constants;
mod layout;

use cranelift_entity::EntityRef;

use super::operations::PRIMITIVES;
use super::syntax::{self, Code, Literal, Name};
use super::text::is_name;
use crate::ir::{
    Block, Function, FunctionId, Instruction, Module, Op, Routine, Terminator, Type, Value,
};
use crate::ssa::destruct::destruct;

/// `function` is in SSA form, and has been only through passes that suit Bril.
pub fn function(module: &Module, id: FunctionId, mut function: Function) -> syntax::Function {
    // A copy then runs only on its own edge. The blocks that get none are dropped again.
    crate::opt::pre::split_edges(&mut function);
    constants::place(&mut function);
    destruct(&mut function);
    let order = layout::arrange(&mut function);
    let mut writer = Writer { module, function: &function, code: Vec::new() };
    for (index, &block) in order.iter().enumerate() {
        writer.block(block, order.get(index + 1).copied());
    }
    let parameters = function
        .parameters
        .iter()
        .map(|&parameter| (writer.name(parameter), function.ty(parameter)))
        .collect();
    syntax::Function {
        name: function_name(module, id),
        parameters,
        result: function.result,
        code: writer.code,
    }
}

fn function_name(module: &Module, id: FunctionId) -> Name {
    let name = &module.functions[id].name;
    if is_name(name) { name.clone() } else { format!("%function.{}", id.index()) }.into()
}

fn label(block: Block) -> Name {
    block.to_string().into()
}

struct Writer<'a> {
    module: &'a Module,
    function: &'a Function,
    code: Vec<Code>,
}

impl Writer<'_> {
    fn name(&self, value: Value) -> Name {
        let name = self.function.name_of(value).filter(|name| is_name(name));
        format!("{}.{}", name.unwrap_or("v"), value.index()).into()
    }

    fn emit(
        &mut self,
        destination: Option<(&Name, Type)>,
        operation: &str,
        arguments: &[&Name],
    ) -> &mut syntax::Instruction {
        self.code.push(Code::Instruction(Box::new(syntax::Instruction {
            operation: operation.to_owned().into(),
            destination: destination.map(|it| it.0.clone()),
            ty: destination.map(|it| it.1),
            arguments: arguments.iter().copied().cloned().collect(),
            ..Default::default()
        })));
        let Some(Code::Instruction(instruction)) = self.code.last_mut() else {
            unreachable!("one was just pushed")
        };
        instruction
    }

    fn block(&mut self, block: Block, next: Option<Block>) {
        let function = self.function;
        if block != function.entry() {
            self.code.push(Code::Label(label(block)));
        }
        for instruction in function.body(block) {
            self.instruction(instruction);
        }
        let operand = function[block].terminator.operand().map(|value| self.name(value));
        let operands: Vec<_> = operand.iter().collect();
        match function[block].terminator {
            Terminator::Jump(target) if Some(target) == next => {}
            Terminator::Jump(target) => self.emit(None, "jmp", &[]).labels = vec![label(target)],
            Terminator::Branch(_, targets) => {
                self.emit(None, "br", &operands).labels = targets.map(label).into()
            }
            Terminator::Return(None) if next.is_none() => {}
            Terminator::Return(_) => {
                self.emit(None, "ret", &operands);
            }
            // What comes before has failed, so whatever follows will do.
            Terminator::Unreachable => {}
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let function = self.function;
        let names: Vec<_> =
            instruction.operands.iter().map(|&operand| self.name(operand)).collect();
        let mut arguments: Vec<_> = names.iter().collect();
        let result = instruction.result.map(|result| (self.name(result), function.ty(result)));
        let destination = result.as_ref().map(|(name, ty)| (name, *ty));
        let operation = match instruction.op {
            Op::Copy
                if let Some(((name, ty), bits)) =
                    destination.zip(function.bits(instruction.operands[0])) =>
            {
                return self.constant(name, ty, bits);
            }
            Op::Call(callee) => {
                let name = function_name(self.module, callee);
                self.emit(destination, "call", &arguments).functions.push(name);
                return;
            }
            Op::Runtime(Routine::Alloc, _) => {
                // The second operand is the layout of a cell, which Bril knows from the type.
                arguments.truncate(1);
                "alloc"
            }
            // The only strings are the messages of panics.
            Op::String(_) => return,
            // Bril has no other way to stop with an error.
            Op::Runtime(Routine::Panic, _) => {
                let zero = self.temporary("zero", Literal::Int(0), Type::Int);
                self.emit(Some((&zero, Type::Int)), "div", &[&zero, &zero]);
                return;
            }
            Op::Copy => "id",
            Op::Load(_) => "load",
            Op::Store(_) => "store",
            Op::PointerAdd => "ptradd",
            Op::Runtime(Routine::Free, _) => "free",
            Op::Format(..) => "print",
            Op::Binary(binary) if binary.is_division() => "div",
            op => {
                let operand = function.ty(instruction.operands[0]);
                let primitive = PRIMITIVES.iter().find(|primitive| {
                    primitive.op == op && primitive.operand == operand && !primitive.is_swapped
                });
                primitive
                    .unwrap_or_else(|| unreachable!("no pass that suits Bril makes `{op}`"))
                    .name
            }
        };
        self.emit(destination, operation, &arguments);
    }

    fn temporary(&mut self, role: &str, value: Literal, ty: Type) -> Name {
        let name = format!("{role}.{ty}").into();
        self.emit(Some((&name, ty)), "const", &[]).value = Some(value);
        name
    }

    /// A constant that JSON cannot hold, or that a reader would round to a double, is computed.
    fn constant(&mut self, name: &Name, ty: Type, bits: u64) {
        let int = bits.cast_signed();
        let float = f64::from_bits(bits);
        let mut compute = |operation, left, right| {
            let operands = [self.temporary("left", left, ty), self.temporary("right", right, ty)];
            self.emit(Some((name, ty)), operation, &operands.each_ref());
        };
        let literal = match ty {
            // Without its low 11 bits, an int fits a double.
            Type::Int if int as f64 as i128 != int.into() => {
                return compute("add", Literal::Int(int & !0x7ff), Literal::Int(int & 0x7ff));
            }
            Type::Float if float.is_infinite() => {
                return compute("fdiv", Literal::Float(float.signum()), Literal::Float(0.0));
            }
            // The NaN that this machine makes of 0 / 0. Any other is built from its bits.
            Type::Float
                if bits == crate::ir::Binary::FloatDivide.evaluate(std::hint::black_box(0), 0) =>
            {
                return compute("fdiv", Literal::Float(0.0), Literal::Float(0.0));
            }
            Type::Float if float.is_nan() => {
                let pattern = "pattern.int".to_owned().into();
                self.constant(&pattern, Type::Int, bits);
                self.emit(Some((name, ty)), "bits2float", &[&pattern]);
                return;
            }
            // A pointer that was never written fails when it is used, as a freed one does.
            Type::Pointer(_) => {
                let one = self.temporary("one", Literal::Int(1), Type::Int);
                self.emit(Some((name, ty)), "alloc", &[&one]);
                self.emit(None, "free", &[name]);
                return;
            }
            Type::Float => Literal::Float(float),
            Type::Bool => Literal::Bool(bits != 0),
            Type::Char => Literal::Char(char::from_u32(bits as u32).unwrap_or_default()),
            _ => Literal::Int(int),
        };
        self.emit(Some((name, ty)), "const", &[]).value = Some(literal);
    }
}
