//! Appends instructions to a function, for front ends and for passes that make new code.

use super::{
    Access, Binary, Block, Check, Function, FunctionId, Instruction, Module, Op, Position, Region,
    Routine, Terminator, Type, Unary, Value,
};

pub struct Builder<'a> {
    pub function: &'a mut Function,
    /// The block that is being filled.
    pub block: Block,
    /// The position that new instructions get.
    pub position: Position,
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function, block: Block) -> Self {
        Self { position: function[block].position, function, block }
    }

    pub fn at_entry(function: &'a mut Function) -> Self {
        let entry = function.entry();
        Self::new(function, entry)
    }

    /// Appends an instruction whose result, if any, goes to a value that exists already.
    pub fn define(&mut self, result: Option<Value>, op: Op, operands: &[Value]) {
        let position = self.position;
        self.function
            .append(self.block, Instruction { op, result, operands: operands.into(), position });
    }

    /// Appends an instruction with a new result.
    pub fn value(&mut self, op: Op, operands: &[Value], ty: Type) -> Value {
        let result = self.function.add_value(ty);
        self.define(Some(result), op, operands);
        result
    }

    /// Appends an instruction with no result.
    pub fn effect(&mut self, op: Op, operands: &[Value]) {
        self.define(None, op, operands);
    }

    pub fn assign(&mut self, variable: Value, value: Value) {
        self.define(Some(variable), Op::Copy, &[value]);
    }

    pub fn int(&mut self, number: i64) -> Value {
        self.function.int_constant(number)
    }

    pub fn unary(&mut self, unary: Unary, operand: Value) -> Value {
        let ty = unary.result_type(self.function.ty(operand));
        self.value(Op::Unary(unary), &[operand], ty.expect("the operand has a fitting type"))
    }

    pub fn binary(&mut self, binary: Binary, left: Value, right: Value) -> Value {
        let ty = binary.result_type(self.function.ty(left));
        self.value(Op::Binary(binary), &[left, right], ty.expect("the operands have fitting types"))
    }

    /// As [`Self::binary`], for bookkeeping that the program did not write: it emits nothing
    /// where the result is plain.
    pub fn folded(&mut self, binary: Binary, left: Value, right: Value) -> Value {
        match (binary, self.function.bits(left), self.function.bits(right)) {
            (_, Some(a), Some(b)) if let Some(ty) = binary.result_type(self.function.ty(left)) => {
                self.function.constant(ty, binary.evaluate(a, b))
            }
            (Binary::Add | Binary::Subtract | Binary::Xor, _, Some(0)) => left,
            (Binary::Multiply, _, Some(1)) => left,
            (Binary::Add, Some(0), _) => right,
            _ => self.binary(binary, left, right),
        }
    }

    pub fn offset(&mut self, value: Value, amount: i64) -> Value {
        let amount = self.int(amount);
        self.folded(Binary::Add, value, amount)
    }

    pub fn load(&mut self, access: Access, operands: &[Value], ty: Type) -> Value {
        self.value(Op::Load(access), operands, ty)
    }

    pub fn store(&mut self, access: Access, operands: &[Value]) {
        self.effect(Op::Store(access), operands);
    }

    pub fn check(&mut self, check: Check, operands: &[Value]) {
        self.effect(Op::Check(check), operands);
    }

    /// Calls a function with the arguments that the runtime has been handed.
    pub fn call_with_received(&mut self, module: &Module, id: FunctionId) -> Option<Value> {
        let (callee, receive) =
            (&module.functions[id], Op::Runtime(Routine::Receive, Region::CONSTANT));
        let arguments: Vec<_> = callee
            .parameters
            .iter()
            .map(|&parameter| self.value(receive, &[], callee.ty(parameter)))
            .collect();
        let result = callee.result.map(|ty| self.function.add_value(ty));
        self.define(result, Op::Call(id), &arguments);
        result
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        let block = &mut self.function[self.block];
        block.terminator = terminator;
        block.position = self.position;
    }

    pub fn jump(&mut self, target: Block) {
        self.terminate(Terminator::Jump(target));
    }

    pub fn branch(&mut self, condition: Value, if_true: Block, if_false: Block) {
        self.terminate(Terminator::Branch(condition, [if_true, if_false]));
    }

    /// Jumps to `target` and goes on there.
    pub fn enter(&mut self, target: Block) {
        self.jump(target);
        self.block = target;
    }

    /// Goes on in a new block if the condition holds, and else leaves for `otherwise`.
    pub fn guard(&mut self, condition: Value, otherwise: Block) {
        let next = self.function.add_block();
        self.branch(condition, next, otherwise);
        self.block = next;
    }
}
