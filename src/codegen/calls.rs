//! The Cranelift IR of calls, to functions and to the runtime, and of checks, which end in one.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::CondCode;
use cranelift_codegen::ir::{
    AbiParam, ExtFuncData, ExternalName, FuncRef, Inst, InstBuilder, MemFlagsData, SigRef,
    Signature, StackSlot, StackSlotData, StackSlotKind, TrapCode, UserExternalName, Value, types,
};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Environment;
use super::arithmetic::integer_condition;
use super::translate::{Translator, machine_type};
use crate::ir::{Check, Function, FunctionId, HostId, Op, Routine, Sink, Template, Type};
use crate::runtime::{FunctionSlot, Request, native};

pub const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

type MachineTypes = SmallVec<[types::Type; 4]>;

/// What a function has declared so far in order to make calls.
#[derive(Default)]
pub struct Imports {
    signatures: FxHashMap<(MachineTypes, Option<types::Type>), SigRef>,
    functions: FxHashMap<FunctionId, FuncRef>,
    preserving: Option<SigRef>,
    /// Where the operands of templates and host functions go.
    words: Option<StackSlot>,
}

impl Environment<'_> {
    pub(super) fn signature_of(&self, function: &Function) -> Signature {
        let parameters =
            function.parameters.iter().map(|&parameter| machine_type(function.ty(parameter)));
        self.signature(parameters, function.result.map(machine_type))
    }

    fn signature(
        &self,
        parameters: impl Iterator<Item = types::Type>,
        result: Option<types::Type>,
    ) -> Signature {
        let (params, returns) = (
            parameters.map(AbiParam::new).collect(),
            result.map(AbiParam::new).into_iter().collect(),
        );
        Signature { params, returns, call_conv: self.target.0.default_call_conv() }
    }
}

impl Translator<'_> {
    /// Calls the function value that is the first operand.
    pub fn call_value(&mut self, operands: &[Value], ty: Option<Type>) -> Option<Value> {
        let (flags, offset) = (MemFlagsData::trusted(), offset_of!(FunctionSlot, code));
        let code = self.builder.ins().load(types::I64, flags, operands[0], offset as i32);
        self.call_address(code, &operands[1..], ty.map(machine_type))
    }

    pub fn call_host(
        &mut self,
        host: HostId,
        operands: &[Value],
        ty: Option<Type>,
    ) -> Option<Value> {
        let host = self.word(host.as_u32().into());
        let [words, count] = self.list(operands);
        let word = self.request(Request::Host, &[host, words, count]);
        Some(self.word_as(word, ty?))
    }

    pub fn format(
        &mut self,
        sink: Sink,
        template: Template,
        operands: &[Value],
        ty: Option<Type>,
    ) -> Option<Value> {
        self.poll_before_routine();
        let template = self.word(template.as_u32().into());
        let [words, count] = self.list(operands);
        let word = if sink == Sink::String {
            self.request(Request::FormatString, &[template, words, count])
        } else {
            let sink = self.word(sink as i64);
            self.request(Request::FormatTo, &[template, words, count, sink])
        };
        Some(self.word_as(word, ty?))
    }

    pub fn call_routine(
        &mut self,
        routine: Routine,
        operands: &[Value],
        ty: Option<Type>,
    ) -> Option<Value> {
        self.poll_before_routine();
        let word = match routine {
            Routine::View => self.view(operands),
            Routine::Grow => {
                let unused = self.word(0);
                self.rare_request(Request::Routine(routine), [operands[0], unused])
            }
            _ => {
                let mut words = SmallVec::<[_; 6]>::new();
                for &operand in operands {
                    words.push(self.as_word(operand));
                    // A Bril pointer has a second word.
                    if self.builder.func.dfg.value_type(operand) == types::I128 {
                        words.push(self.builder.ins().isplit(operand).1);
                    }
                }
                self.request(Request::Routine(routine), &words)
            }
        };
        Some(self.word_as(word, ty?))
    }

    /// The value that a word from the runtime stands for.
    fn word_as(&mut self, word: Value, ty: Type) -> Value {
        match machine_type(ty) {
            types::I8 => self.builder.ins().ireduce(types::I8, word),
            types::F64 => self.builder.ins().bitcast(types::F64, MemFlagsData::new(), word),
            types::I128 => self.builder.ins().uextend(types::I128, word),
            _ => word,
        }
    }

    pub fn as_word(&mut self, value: Value) -> Value {
        match self.builder.func.dfg.value_type(value) {
            types::I8 if let Some(truth) = self.constant_of(value) => self.word(truth),
            types::I8 => self.builder.ins().uextend(types::I64, value),
            types::F64 => self.builder.ins().bitcast(types::I64, MemFlagsData::new(), value),
            types::I128 => self.builder.ins().isplit(value).0,
            _ => value,
        }
    }

    pub fn call_function(&mut self, callee: FunctionId, arguments: &[Value]) -> Option<Value> {
        let result = self.environment.module.functions[callee].result.map(machine_type);
        if let Some(address) = (self.environment.linked)(callee) {
            let address = self.address(address);
            return self.call_address(address, arguments, result);
        }
        let signature = self.import_signature(arguments, result);
        let reference = *self.imports.functions.entry(callee).or_insert_with(|| {
            let name = self
                .builder
                .func
                .declare_imported_user_function(UserExternalName::new(0, callee.as_u32()));
            self.builder.import_function(ExtFuncData {
                name: ExternalName::user(name),
                signature,
                colocated: true,
                patchable: false,
            })
        });
        self.mark_position();
        let call = self.builder.ins().call(reference, arguments);
        self.result_of(call)
    }

    /// A call by full address, which reaches any distance.
    fn call_address(
        &mut self,
        address: Value,
        arguments: &[Value],
        result: Option<types::Type>,
    ) -> Option<Value> {
        let signature = self.import_signature(arguments, result);
        self.mark_position();
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.result_of(call)
    }

    fn result_of(&self, call: Inst) -> Option<Value> {
        self.builder.inst_results(call).first().copied()
    }

    /// A copy of a word that the register allocator cannot see through. Without it, an argument of
    /// a cold call would be drawn to its argument register in the hot code too.
    pub fn detached(&mut self, word: Value) -> Value {
        match self.constant_of(word) {
            Some(number) => self.word(number),
            None => self.builder.ins().iadd_imm_u(word, 0),
        }
    }

    /// A request that leaves every register as it was. That makes it slow, but lets the loop around
    /// it keep its values in registers.
    pub fn rare_request(&mut self, request: Request, words: [Value; 2]) -> Value {
        let slot = self.words_slot(1);
        let arguments = [
            self.address(request.entry().address),
            self.detached(words[0]),
            self.detached(words[1]),
            self.builder.ins().stack_addr(types::I64, slot, 0),
        ];
        let signature = Signature {
            params: vec![AbiParam::new(types::I64); 4],
            returns: Vec::new(),
            call_conv: CallConv::PreserveAll,
        };
        let signature = *self
            .imports
            .preserving
            .get_or_insert_with(|| self.builder.import_signature(signature));
        self.note_exit();
        let address = self.address(native::preserving_gate as *const () as usize);
        self.mark_position();
        self.builder.ins().call_indirect(signature, address, &arguments);
        let answer = self.builder.ins().stack_load(types::I64, types::I64, slot, 0);
        // Left in the frame, it would stay alive for as long as the function runs.
        let zero = self.word(0);
        self.builder.ins().stack_store(types::I64, zero, slot, 0);
        answer
    }

    fn words_slot(&mut self, count: usize) -> StackSlot {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3);
        let slot =
            *self.imports.words.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(8 * count as u32);
        slot
    }

    fn import_signature(&mut self, arguments: &[Value], result: Option<types::Type>) -> SigRef {
        let parameters =
            arguments.iter().map(|&argument| self.builder.func.dfg.value_type(argument)).collect();
        *self.imports.signatures.entry((parameters, result)).or_insert_with_key(
            |(parameters, _)| {
                self.builder.import_signature(
                    self.environment.signature(parameters.iter().copied(), result),
                )
            },
        )
    }

    /// Calls a function of the runtime that takes a number and then `arguments`.
    fn call_runtime(&mut self, address: usize, number: i64, arguments: &[Value]) -> Value {
        self.note_exit();
        let all: SmallVec<[_; 7]> = [self.word(number)].iter().chain(arguments).copied().collect();
        let address = self.address(address);
        self.call_address(address, &all, Some(types::I64)).expect("the signature has a result")
    }

    pub fn call_library(&mut self, op: Op, floats: &[Value]) -> Value {
        self.note_exit();
        let address = self.address(native::float_function(op));
        self.call_address(address, floats, Some(types::F64)).expect("the signature has a result")
    }

    /// An entry ignores the words that its request does not have.
    pub fn request(&mut self, request: Request, words: &[Value]) -> Value {
        let entry = request.entry();
        if entry.needs_gate {
            let gate = native::gate as *const () as usize;
            self.call_runtime(gate, entry.address as i64, words)
        } else {
            self.call_runtime(entry.address, 0, words)
        }
    }

    /// Puts words in the frame, and gives their address and their count.
    fn list(&mut self, operands: &[Value]) -> [Value; 2] {
        let slot = self.words_slot(operands.len());
        for (index, &operand) in (0..).zip(operands) {
            let word = self.as_word(operand);
            self.builder.ins().stack_store(types::I64, word, slot, 8 * index);
        }
        [self.builder.ins().stack_addr(types::I64, slot, 0), self.word(operands.len() as i64)]
    }

    pub fn check(&mut self, check: Check, operands: &[Value]) {
        let failure =
            integer_condition(check.condition()).expect("a check is a comparison").complement();
        let fails = match *operands {
            [a, b] => self.builder.ins().icmp(failure, a, b),
            _ => self.builder.ins().icmp_imm_u(failure, operands[0], 0),
        };
        // Only these messages are made from the operands.
        let shown = if let Check::Index | Check::Defined = check { operands } else { &[] };
        self.fail_check_if(fails, check, shown);
    }

    pub fn fail_check_if(&mut self, condition: Value, check: Check, operands: &[Value]) {
        let mut words: SmallVec<[_; 3]> = SmallVec::from_slice(operands);
        self.rarely(condition, |this| {
            for word in &mut words {
                *word = this.detached(*word);
            }
            words.insert(0, this.word(check as i64));
            this.request(Request::Failed, &words);
            this.builder.ins().trap(UNREACHABLE);
        });
    }

    pub fn fail_if(&mut self, condition: Value, request: Request, words: &[Value]) {
        self.rarely(condition, |this| {
            let words: SmallVec<[_; 2]> = words.iter().map(|&word| this.detached(word)).collect();
            this.request(request, &words);
            this.builder.ins().trap(UNREACHABLE);
        });
    }

    /// Branches to a cold block, which `fill` must end, and goes on in a new one.
    pub fn rarely(&mut self, condition: Value, fill: impl FnOnce(&mut Self)) {
        let (cold, next) = (self.builder.create_block(), self.builder.create_block());
        self.builder.ins().brif(condition, cold, &[], next, &[]);
        self.builder.seal_block(cold);
        self.builder.seal_block(next);
        self.builder.switch_to_block(cold);
        self.builder.set_cold_block(cold);
        fill(self);
        self.switch_to(next);
    }
}
