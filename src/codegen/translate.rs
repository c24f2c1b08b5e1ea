//! Walks a function's blocks and writes Cranelift IR for them. The operations themselves are in
//! `arithmetic`, `memory` and `calls`.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{
    self as clif, InstBuilder, InstructionData, MemFlagsData, Opcode, SourceLoc, types,
};
use cranelift_entity::packed_option::ReservedValue;
use cranelift_entity::{EntityRef, SecondaryMap};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use target_lexicon::Architecture;

use super::Environment;
use super::calls::{Imports, UNREACHABLE};
use super::division::{LowBits, Quotient};
use super::jump_tables::JumpTables;
use super::storage::{self, Storage};
use crate::analysis::{ControlFlow, Frequencies, Loop, Switch};
use crate::budget::Budget;
use crate::ir::{
    Block, Check, Function, Instruction, Op, Position, Routine, Terminator, Type, Value,
};
use crate::runtime::Request;

/// The register allocator joins a chain of values that feed each other into one live range, in time
/// that grows as the square of the chain. So none may be longer than this.
const LONGEST_CHAIN: Budget = Budget { usual: 256, tiny: 2 };

/// A branch that is taken less often than this is laid out of line.
const UNLIKELY: f64 = 0.25;

pub fn machine_type(ty: Type) -> clif::Type {
    match ty {
        Type::Bool => types::I8,
        Type::Float => types::F64,
        Type::Pointer(_) => types::I128,
        Type::IntLanes => types::I64X2,
        Type::FloatLanes => types::F64X2,
        Type::Int | Type::Char | Type::Ref | Type::Nullable | Type::Memory => types::I64,
    }
}

pub struct Translator<'a> {
    pub function: &'a Function,
    pub environment: &'a Environment<'a>,
    pub builder: FunctionBuilder<'a>,
    pub imports: Imports,
    /// The position of what is being translated, and whether it rarely runs.
    pub position: Position,
    pub is_cold: bool,
    /// For each remainder by a power of two, the dividend and the mask of its low bits.
    pub remainders: FxHashMap<clif::Value, LowBits>,
    /// The quotients by constants that this block has made, which a remainder needs too.
    pub quotients: FxHashMap<Quotient, clif::Value>,
    /// A source location is an index into this.
    positions: Vec<Position>,
    pub blocks: SecondaryMap<Block, clif::Block>,
    storage: Vec<Storage>,
    values: Vec<clif::Value>,
    /// The longest unbroken chain of instructions that leads to each value.
    chains: SecondaryMap<Value, usize>,
    flow: &'a ControlFlow,
    frequencies: Frequencies,
    current_loop: Option<Loop>,
    /// Float constants are dear to make, so each is made ahead of the loop that uses it.
    floats: FxHashMap<(Loop, Value), clif::Value>,
    /// The number of the first Cranelift value that the current block made.
    first_in_block: usize,
}

/// Fills `target`, and gives the position that each source location stands for.
pub fn translate(
    function: &Function,
    environment: &Environment,
    target: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) -> Vec<Position> {
    let flow = ControlFlow::new(function);
    let cfg = &flow.cfg;
    target.signature = environment.signature_of(function);
    let mut builder = FunctionBuilder::new(target, scratch);
    let mut blocks = SecondaryMap::with_default(clif::Block::reserved_value());
    for &block in cfg.order() {
        blocks[block] = builder.create_block();
    }

    let mut translator = Translator {
        function,
        environment,
        storage: storage::assign(function, cfg, &mut builder),
        builder,
        imports: Imports::default(),
        position: Position::default(),
        is_cold: false,
        remainders: FxHashMap::default(),
        quotients: FxHashMap::default(),
        positions: Vec::new(),
        blocks,
        values: vec![clif::Value::reserved_value(); function.value_count()],
        chains: SecondaryMap::new(),
        flow: &flow,
        frequencies: Frequencies::new(function, &flow),
        current_loop: None,
        floats: FxHashMap::default(),
        first_in_block: 0,
    };
    let floats = translator.floats_by_home();
    let tables = JumpTables::find(function);
    // A block is sealed once all its predecessors are done.
    let mut waiting: Vec<usize> =
        function.blocks.keys().map(|block| cfg.predecessors(block).len()).collect();
    translator.builder.seal_block(translator.blocks[function.entry()]);
    for &block in cfg.order() {
        if !tables.replaces(block) {
            translator.block(block, &floats[block]);
            translator.leave_block(block, tables.headed_by(block));
        }
        for &next in cfg.successors(block) {
            waiting[next.index()] -= 1;
            if waiting[next.index()] == 0 {
                translator.builder.seal_block(translator.blocks[next]);
            }
        }
    }
    translator.builder.finalize(environment.target.0.frontend_config());
    translator.positions
}

impl Translator<'_> {
    /// The float constants to make at the end of each block, each with the loop that it is for.
    fn floats_by_home(&self) -> SecondaryMap<Block, Vec<(Loop, Value)>> {
        let mut homes = SecondaryMap::<Block, Vec<_>>::new();
        let ControlFlow { cfg, dominators, loops } = self.flow;
        for &block in cfg.order() {
            let Some(around) = loops.around(block) else { continue };
            let home = dominators.parent(loops.header(around)).expect("the entry heads no loop");
            let computations = self.function.body(block).filter(|it| it.op != Op::Copy);
            for &operand in computations.flat_map(|it| &it.operands) {
                if self.function.ty(operand) == Type::Float && self.function.is_constant(operand) {
                    homes[home].push((around, operand));
                }
            }
        }
        homes
    }

    fn block(&mut self, block: Block, floats: &[(Loop, Value)]) {
        let function = self.function;
        self.is_cold = function[block].is_cold && block != function.entry();
        self.switch_to(self.blocks[block]);
        self.quotients.clear();
        self.current_loop = self.flow.loops.around(block);
        self.first_in_block = self.builder.func.dfg.num_values();
        if block == function.entry() {
            self.prologue();
        }
        for instruction in function.body(block) {
            self.move_to(instruction.position);
            let value = self.instruction(instruction);
            if let (Some(result), Some(value)) = (instruction.result, value) {
                let value = self.extend_chain(result, &instruction.operands, value);
                self.define(result, value);
            }
            if may_be_slow(instruction.op) {
                self.poll();
            }
        }
        self.move_to(function[block].position);
        for &(around, constant) in floats {
            if !self.floats.contains_key(&(around, constant)) {
                let value = self.constant(Type::Float, function.bits(constant).unwrap_or_default());
                self.floats.insert((around, constant), value);
            }
        }
    }

    fn leave_block(&mut self, block: Block, switch: Option<&Switch>) {
        let cfg = &self.flow.cfg;
        let goes_back =
            |from| cfg.successors(from).iter().any(|&next| cfg.is_back_edge(from, next));
        let cases = switch.map_or(&[][..], |switch| &switch.cases);
        if goes_back(block) || cases.iter().any(|case| goes_back(case.block)) {
            self.poll();
        }
        match switch {
            Some(switch) => self.jump_table(switch),
            None => self.terminator(block),
        }
    }

    /// Gives `made`, or a copy of it where its chain has to be broken.
    fn extend_chain(
        &mut self,
        result: Value,
        operands: &[Value],
        made: clif::Value,
    ) -> clif::Value {
        let length = 1 + operands.iter().map(|&operand| self.chains[operand]).max().unwrap_or(0);
        if length > LONGEST_CHAIN.get() && machine_type(self.function.ty(result)) == types::I64 {
            return self.detached(made);
        }
        self.chains[result] = self.chains[result].max(length);
        made
    }

    /// Whether the current block is cold, or runs only once.
    pub fn is_rare(&self) -> bool {
        self.is_cold || self.function.is_top_level() && self.current_loop.is_none()
    }

    pub fn switch_to(&mut self, block: clif::Block) {
        self.builder.switch_to_block(block);
        if self.is_cold {
            self.builder.set_cold_block(block);
        }
    }

    fn move_to(&mut self, position: Position) {
        self.position = position;
        if self.environment.keeps_listing || self.environment.is_profiled {
            self.mark_position();
        }
    }

    /// Has the instructions that follow remember the current position.
    pub fn mark_position(&mut self) {
        if self.positions.last() != Some(&self.position) {
            self.builder.set_srcloc(SourceLoc::new(self.positions.len() as u32));
            self.positions.push(self.position);
        }
    }

    fn prologue(&mut self) {
        let (function, entry) = (self.function, self.blocks[self.function.entry()]);
        self.builder.append_block_params_for_function_params(entry);
        for (index, &parameter) in function.parameters.iter().enumerate() {
            self.define(parameter, self.builder.block_params(entry)[index]);
        }
        // With no position of its own, an overflow is reported at the call.
        let is_call =
            |op| matches!(op, Op::Call(_) | Op::CallIndirect | Op::Runtime(Routine::Try, _));
        if function.all_instructions().any(|it| is_call(it.op)) {
            let address = self.address(self.environment.addresses.stack_limit);
            let limit = self.builder.ins().load(types::I64, MemFlagsData::trusted(), address, 0);
            let pointer = self.builder.ins().get_frame_pointer(types::I64);
            let overflows = self.builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
            self.fail_check_if(overflows, Check::Depth, &[]);
            self.poll();
        }
    }

    fn poll(&mut self) {
        if self.environment.is_interruptible {
            self.fail_if_interrupted();
        }
    }

    pub fn fail_if_interrupted(&mut self) {
        let address = self.address(self.environment.addresses.interrupt);
        let is_set = self.builder.ins().load(types::I8, MemFlagsData::trusted(), address, 0);
        self.fail_if(is_set, Request::Interrupted, &[]);
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn instruction(&mut self, instruction: &Instruction) -> Option<clif::Value> {
        let ty = instruction.result.map(|result| self.function.ty(result));
        let operands = self.operands(instruction);
        Some(match instruction.op {
            Op::Copy | Op::Sigma => operands[0],
            Op::Unary(unary) => self.unary(unary, operands[0], ty?),
            Op::Binary(binary) => {
                let constant = self.function.int(instruction.operands[1]);
                self.binary(binary, operands[0], operands[1], constant)
            }
            Op::Select => self.builder.ins().select(operands[0], operands[1], operands[2]),
            Op::SumLanes => self.sum_lanes(operands[0]),
            Op::CheckedDivide => {
                self.check(Check::Divisor, &[operands[1]]);
                self.binary(crate::ir::Binary::Divide, operands[0], operands[1], None)
            }
            Op::Check(check) => {
                self.check(check, &operands);
                return None;
            }
            Op::Load(access) => self.load(access, &operands, ty?),
            Op::Store(access) => {
                self.store(access, &operands, self.function.ty(*instruction.operands.last()?));
                return None;
            }
            Op::Advance(bytes) => self.indexed(operands[0], operands[1], bytes.into()),
            Op::PointerAdd => self.pointer_add(operands[0], operands[1]),
            Op::New => self.new_struct(
                &operands,
                instruction.operands.iter().any(|&it| self.function.ty(it).is_reference()),
            ),
            Op::String(string) => self.address(self.environment.addresses.string(string)),
            Op::FunctionValue(callee) => self.address(self.environment.addresses.function(callee)),
            Op::Call(callee) => self.call_function(callee, &operands)?,
            Op::CallIndirect => self.call_value(&operands, ty)?,
            Op::CallHost(host) => self.call_host(host, &operands, ty)?,
            Op::Runtime(routine, _) => self.call_routine(routine, &operands, ty)?,
            Op::Format(sink, template) => self.format(sink, template, &operands, ty)?,
            Op::Clobber => unreachable!("it does not outlast the pass that made it"),
        })
    }

    fn operands(&mut self, instruction: &Instruction) -> SmallVec<[clif::Value; 4]> {
        let read =
            if let Op::Copy | Op::Sigma = instruction.op { Self::value } else { Self::operand };
        let mut operands: SmallVec<_> =
            instruction.operands.iter().map(|&operand| read(self, operand)).collect();
        // The code that reports a failure is in a block of its own.
        if instruction.op == Op::Check(Check::Index) {
            operands[0] = self.opaque(operands[0]);
        }
        operands
    }

    fn terminator(&mut self, block: Block) {
        match self.function[block].terminator {
            Terminator::Branch(condition, [if_true, if_false]) if if_true != if_false => {
                let (mut condition, mut targets) = (self.value(condition), [if_true, if_false]);
                // Cranelift lays the second target out next.
                if self.should_fall_through(block, if_true, if_false) {
                    (condition, targets) = (self.inverted(condition), [if_false, if_true]);
                }
                self.branch(block, condition, targets[0], self.blocks[targets[1]]);
            }
            Terminator::Jump(target) | Terminator::Branch(_, [target, _]) => {
                self.builder.ins().jump(self.blocks[target], &[]);
            }
            Terminator::Return(value) => {
                let value = value.map(|value| self.value(value));
                self.builder.ins().return_(value.as_slice());
            }
            Terminator::Unreachable => {
                self.builder.ins().trap(UNREACHABLE);
            }
        }
    }

    /// Cranelift puts the moves of a critical edge straight after its branch, where the other path
    /// has to jump over them. In a block of their own they go next to their target instead.
    pub fn branch(&mut self, from: Block, condition: clif::Value, taken: Block, next: clif::Block) {
        let cfg = &self.flow.cfg;
        let is_forward_join = cfg.predecessors(taken).len() > 1 && !cfg.is_back_edge(from, taken);
        if !is_forward_join || self.is_rare() || self.function[taken].is_cold {
            self.builder.ins().brif(condition, self.blocks[taken], &[], next, &[]);
            return;
        }
        let edge = self.builder.create_block();
        self.builder.ins().brif(condition, edge, &[], next, &[]);
        self.builder.seal_block(edge);
        self.switch_to(edge);
        self.builder.ins().jump(self.blocks[taken], &[]);
    }

    /// Whether `one` should come next rather than `other`: it is the likelier, unless it is laid
    /// out already or apart. A near tie follows the source.
    fn should_fall_through(&self, block: Block, one: Block, other: Block) -> bool {
        let distance = |target: Block| {
            let is_unlikely = self.frequencies.probability(self.flow, block, target) < UNLIKELY;
            (self.function[target].is_cold, self.flow.cfg.is_back_edge(block, target), is_unlikely)
        };
        distance(one) <= distance(other)
    }

    fn inverted(&mut self, condition: clif::Value) -> clif::Value {
        let flow = &self.builder.func.dfg;
        match flow.value_def(condition).inst().map(|inst| flow.insts[inst]) {
            Some(InstructionData::IntCompare { cond, args: [a, b], .. }) => {
                self.builder.ins().icmp(cond.complement(), a, b)
            }
            // Only on x86-64 does Cranelift have the comparisons that hold for NaN.
            Some(InstructionData::FloatCompare { cond, args: [a, b], .. })
                if self.environment.target.0.triple().architecture == Architecture::X86_64 =>
            {
                self.builder.ins().fcmp(cond.complement(), a, b)
            }
            _ => self.builder.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }

    /// A value as an instruction should read it.
    fn operand(&mut self, value: Value) -> clif::Value {
        let made = self.value(value);
        if made.index() < self.first_in_block { self.opaque(made) } else { made }
    }

    /// Cranelift folds a sum or a shift into what uses it, even in another block. That undoes
    /// hoisting, and keeps both a counter and its next value alive. A cast to the same type makes
    /// no code, and hides where a value comes from.
    fn opaque(&mut self, value: clif::Value) -> clif::Value {
        let flow = &self.builder.func.dfg;
        let opcode = flow.value_def(value).inst().map(|inst| flow.insts[inst].opcode());
        if flow.value_type(value) == types::I64
            && matches!(opcode, Some(Opcode::Iadd | Opcode::Ishl))
        {
            return self.builder.ins().bitcast(types::I64, MemFlagsData::new(), value);
        }
        value
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        match (self.function.bits(value), self.storage[value.index()]) {
            (Some(bits), _) => match (self.function.ty(value), self.current_loop) {
                (Type::Float, Some(around))
                    if let Some(&made) = self.floats.get(&(around, value)) =>
                {
                    made
                }
                (ty, _) => self.constant(ty, bits),
            },
            (None, Storage::Variable(variable)) => self.builder.use_var(variable),
            (None, Storage::Slot(slot)) => self.builder.ins().stack_load(
                types::I64,
                machine_type(self.function.ty(value)),
                slot,
                0,
            ),
            (None, Storage::Direct) => self.values[value.index()],
        }
    }

    fn define(&mut self, value: Value, made: clif::Value) {
        match self.storage[value.index()] {
            Storage::Variable(variable) => self.builder.def_var(variable, made),
            Storage::Slot(slot) => {
                self.builder.ins().stack_store(types::I64, made, slot, 0);
            }
            Storage::Direct => self.values[value.index()] = made,
        }
    }

    fn constant(&mut self, ty: Type, bits: u64) -> clif::Value {
        match ty {
            Type::Float => self.builder.ins().f64const(f64::from_bits(bits)),
            Type::IntLanes | Type::FloatLanes => {
                let lane =
                    self.constant(if ty == Type::IntLanes { Type::Int } else { Type::Float }, bits);
                self.builder.ins().splat(machine_type(ty), lane)
            }
            Type::Pointer(_) => {
                let base = self.word(bits as i64);
                self.builder.ins().uextend(types::I128, base)
            }
            _ => self.builder.ins().iconst(machine_type(ty), bits as i64),
        }
    }

    pub fn constant_of(&self, value: clif::Value) -> Option<i64> {
        let flow = &self.builder.func.dfg;
        match flow.insts[flow.value_def(value).inst()?] {
            InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
            _ => None,
        }
    }

    pub fn word(&mut self, number: i64) -> clif::Value {
        self.builder.ins().iconst(types::I64, number)
    }

    pub fn address(&mut self, address: usize) -> clif::Value {
        self.word(address as i64)
    }
}

/// Whether interruptible code looks at its flag after an operation. It must not after one that
/// makes room in a container, since the program has yet to fill that.
fn may_be_slow(op: Op) -> bool {
    use Routine::*;
    match op {
        Op::Runtime(routine, _) => !matches!(routine, Grow | OpenGap | AddEntry),
        _ => matches!(op, Op::CallHost(_) | Op::Format(..)),
    }
}
