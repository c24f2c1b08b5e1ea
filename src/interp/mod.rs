//! The reference interpreter. It runs the IR at any stage, as plainly as it can, and counts what
//! it runs. Every other way of running a program is tested against it.

mod roots;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use self::roots::LiveReferences;
use crate::ir::{
    Binary, Block, Check, Function, FunctionId, Inst, Instruction, Op, Routine, Terminator, Type,
    Unary, Value,
};
use crate::runtime::memory::stack_bytes;
use crate::runtime::objects::Machine;
use crate::runtime::signals::INTERRUPT;
use crate::runtime::{Backtrace, RuntimeError, Trap};

/// How often each operation ran, by name.
#[derive(Clone, Debug, Default)]
pub struct Counts(pub BTreeMap<&'static str, u64>);

impl Counts {
    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }
}

struct Frame<'a> {
    id: FunctionId,
    function: &'a Function,
    /// Where its registers start.
    base: usize,
    block: Block,
    /// The index of the instruction after the one that is running.
    next: usize,
    /// Its function's place in `profiles`.
    profile: usize,
}

impl<'a> Frame<'a> {
    /// The instruction that is running, unless the frame is at a terminator or has not begun.
    fn running(&self) -> Option<&'a Instruction> {
        let inst = self.function[self.block].body.get(self.next.checked_sub(1)?)?;
        Some(&self.function[*inst])
    }

    /// Adds the references that this frame will need when the running instruction is done.
    fn add_roots(&self, profile: &Profile, registers: &[u128], roots: &mut Vec<u64>) {
        let mut live = profile.live.borrow_mut();
        let live = live.get_or_insert_with(|| LiveReferences::new(self.function));
        for value in live.across(self.function, self.block, self.next - 1) {
            roots.push(registers[self.base + value.index()] as u64);
        }
    }
}

/// What is kept for each function that has been called.
struct Profile<'a> {
    function: &'a Function,
    /// The registers of a new frame, which hold the constants.
    initial: Vec<u128>,
    instructions: SecondaryMap<Inst, u64>,
    entries: SecondaryMap<Block, u64>,
    exits: SecondaryMap<Block, u64>,
    /// Worked out at the first collection that needs it.
    live: RefCell<Option<LiveReferences>>,
}

pub struct Interpreter<'a> {
    machine: Machine<'a>,
    functions: &'a dyn Fn(FunctionId) -> &'a Function,
    frames: Vec<Frame<'a>>,
    registers: Vec<u128>,
    most_registers: usize,
    operands: Vec<u128>,
    profiles: Vec<Profile<'a>>,
    profile_of: FxHashMap<FunctionId, usize>,
    /// How many more blocks may be entered.
    pub fuel: u64,
    /// Whether a call whose result is only returned takes over its caller's frame.
    pub has_tail_calls: bool,
}

impl<'a> Interpreter<'a> {
    pub fn new(machine: Machine<'a>, functions: &'a dyn Fn(FunctionId) -> &'a Function) -> Self {
        // Where a key lands decides how long it is probed for, and counts must repeat.
        machine.runtime.fix_hash_seed();
        Self {
            machine,
            functions,
            frames: Vec::new(),
            registers: Vec::new(),
            // A frame has a wide register for every value, so it gets more room than in machine code.
            most_registers: 2 * stack_bytes() / size_of::<u128>(),
            operands: Vec::new(),
            profiles: Vec::new(),
            profile_of: FxHashMap::default(),
            fuel: u64::MAX,
            has_tail_calls: false,
        }
    }

    /// Runs a function that takes nothing.
    pub fn run(&mut self, entry: FunctionId) -> Result<(), RuntimeError> {
        self.operands.clear();
        let mut outcome = self.enter(entry);
        while outcome.is_ok() && !self.frames.is_empty() {
            outcome = self.step().or_else(|trap| self.catch(trap));
        }
        outcome.map_err(|trap| RuntimeError { trap, trace: self.trace() })
    }

    /// Goes on after the innermost `try` that is running, if the trap can be caught there.
    fn catch(&mut self, trap: Trap) -> Result<(), Trap> {
        let is_trying = |frame: &Frame| {
            frame.running().is_some_and(|it| matches!(it.op, Op::Runtime(Routine::Try, _)))
        };
        let handler =
            if trap.can_be_caught() { self.frames.iter().rposition(is_trying) } else { None };
        let Some(handler) = handler else { return Err(trap) };
        while self.frames.len() > handler + 1 {
            self.pop_frame();
        }
        self.machine.runtime.catch(trap);
        self.deliver(u64::MAX.into());
        Ok(())
    }

    /// Gives a call that has ended its result.
    fn deliver(&mut self, bits: u128) {
        if let Some(result) = self.frames.last().and_then(|frame| frame.running()?.result) {
            *self.register(result) = bits;
        }
    }

    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        let mut add = |name, count| *counts.0.entry(name).or_default() += count;
        for Profile { function, instructions, entries, exits, .. } in &self.profiles {
            for (block, data) in function.blocks.iter() {
                add("phi", entries[block] * data.phis.len() as u64);
                for &inst in &data.body {
                    add(function[inst].op.mnemonic(), instructions[inst]);
                }
                match data.terminator {
                    Terminator::Jump(_) => add("jump", exits[block]),
                    Terminator::Branch(..) => add("branch", exits[block]),
                    _ => add("return", exits[block]),
                }
            }
        }
        counts.0.retain(|_, count| *count > 0);
        counts
    }

    fn trace(&self) -> Backtrace {
        let mut trace = Backtrace::default();
        for frame @ &Frame { id, function, block, .. } in self.frames.iter().rev() {
            let position = frame.running().map_or(function[block].position, |it| it.position);
            trace.extend(function.inlined.frames(id, position));
        }
        trace
    }

    /// Calls a function with the operands as its arguments. It may ignore an environment after them.
    fn enter(&mut self, id: FunctionId) -> Result<(), Trap> {
        let profile = *self.profile_of.entry(id).or_insert_with(|| {
            let function = (self.functions)(id);
            let initial =
                function.values().map(|value| function.bits(value).unwrap_or(0).into()).collect();
            self.profiles.push(Profile {
                function,
                initial,
                instructions: SecondaryMap::new(),
                entries: SecondaryMap::new(),
                exits: SecondaryMap::new(),
                live: RefCell::new(None),
            });
            self.profiles.len() - 1
        });
        let (Profile { function, initial, .. }, base) =
            (&self.profiles[profile], self.registers.len());
        let has_room =
            self.registers.try_reserve(initial.len()).is_ok() && self.frames.try_reserve(1).is_ok();
        if !has_room || base + 4 * self.frames.len() > self.most_registers {
            return Err(Trap::stack_overflow());
        }
        self.registers.extend_from_slice(initial);
        for (parameter, &argument) in function.parameters.iter().zip(&self.operands) {
            self.registers[base + parameter.index()] = argument;
        }
        self.frames.push(Frame { id, function, base, block: function.entry(), next: 0, profile });
        Ok(())
    }

    fn pop_frame(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.registers.truncate(frame.base);
        }
    }

    fn frame(&mut self) -> &mut Frame<'a> {
        self.frames.last_mut().expect("a function is running")
    }

    fn register(&mut self, value: Value) -> &mut u128 {
        let base = self.frame().base;
        &mut self.registers[base + value.index()]
    }

    fn read_operands(&mut self, values: impl Iterator<Item = Value>) {
        let base = self.frame().base;
        self.operands.clear();
        self.operands.extend(values.map(|value| self.registers[base + value.index()]));
    }

    fn step(&mut self) -> Result<(), Trap> {
        let Frame { function, block, next, profile, .. } = *self.frame();
        self.frame().next += 1;
        let Some(&inst) = function[block].body.get(next) else {
            self.profiles[profile].exits[block] += 1;
            return self.leave_block(function, block);
        };
        self.profiles[profile].instructions[inst] += 1;
        let instruction = &function[inst];
        self.read_operands(instruction.operands.iter().copied());
        let bits = match instruction.op {
            Op::Call(callee) => {
                let is_last = next + 1 == function[block].body.len();
                if self.has_tail_calls
                    && is_last
                    && function[block].terminator == Terminator::Return(instruction.result)
                {
                    self.pop_frame();
                }
                return self.enter(callee);
            }
            Op::CallIndirect | Op::Runtime(Routine::Try, _) => {
                let callee = self.machine.callee(self.operands.remove(0) as u64);
                return self.enter(callee);
            }
            _ => self.evaluate(function, instruction)?,
        };
        if let Some(result) = instruction.result {
            *self.register(result) = bits;
        }
        Ok(())
    }

    fn leave_block(&mut self, function: &Function, block: Block) -> Result<(), Trap> {
        if self.fuel == 0 || INTERRUPT.load(Ordering::Relaxed) {
            return Err(Trap::interrupted());
        }
        self.fuel -= 1;
        let target = match function[block].terminator {
            Terminator::Jump(target) => target,
            Terminator::Branch(condition, targets) => {
                targets[usize::from(*self.register(condition) == 0)]
            }
            Terminator::Unreachable => {
                return Err(Trap::Fatal("internal error: unreachable code was reached".into()));
            }
            Terminator::Return(value) => {
                let bits = value.map(|value| *self.register(value));
                self.pop_frame();
                if let Some(bits) = bits {
                    self.deliver(bits);
                }
                return Ok(());
            }
        };
        // All φs read before any writes.
        self.read_operands(function[target].phis.iter().map(|phi| phi.input(block)));
        for (index, phi) in function[target].phis.iter().enumerate() {
            *self.register(phi.result) = self.operands[index];
        }
        let frame = self.frame();
        (frame.block, frame.next) = (target, 0);
        let profile = frame.profile;
        self.profiles[profile].entries[target] += 1;
        Ok(())
    }

    #[deny(clippy::wildcard_enum_match_arm)]
    fn evaluate(&mut self, function: &Function, instruction: &Instruction) -> Result<u128, Trap> {
        let operands = &self.operands[..];
        let [a, b] = [0, 1].map(|index| operands.get(index).copied().unwrap_or(0));
        let ty = instruction
            .result
            .or(instruction.operands.last().copied())
            .map_or(Type::Int, |value| function.ty(value));
        let (low, high) = (|bits: u128| bits as u64, |bits: u128| (bits >> 64) as u64);
        let pair = |low: u64, high: u64| u128::from(low) | u128::from(high) << 64;
        Ok(match instruction.op {
            Op::Copy | Op::Sigma | Op::Clobber => a,
            Op::Unary(Unary::Splat) => pair(low(a), low(a)),
            Op::Unary(unary) if ty.is_lanes() => {
                pair(unary.evaluate(low(a)), unary.evaluate(high(a)))
            }
            Op::Unary(unary) => unary.evaluate(low(a)).into(),
            Op::Binary(binary) if ty.is_lanes() => {
                pair(binary.evaluate(low(a), low(b)), binary.evaluate(high(a), high(b)))
            }
            Op::Binary(binary) if binary.is_division() && b == 0 => {
                return Err(Trap::Fatal("internal error: an unchecked division by zero".into()));
            }
            Op::Binary(binary) => binary.evaluate(low(a), low(b)).into(),
            Op::CheckedDivide if b == 0 => {
                return Err(Trap::failed(self.machine.data, Check::Divisor, 0, 0));
            }
            Op::CheckedDivide => Binary::Divide.evaluate(low(a), low(b)).into(),
            Op::Select => operands[if a != 0 { 1 } else { 2 }],
            Op::SumLanes => low(a).wrapping_add(high(a)).into(),
            Op::Advance(bytes) => low(a).wrapping_add(low(b).wrapping_mul(bytes.into())).into(),
            Op::PointerAdd => pair(low(a), high(a).wrapping_add(low(b))),
            Op::Load(access) => self.machine.load(access, ty, operands)?,
            Op::Store(access) => self.machine.store(access, ty, operands).map(|()| 0)?,
            Op::Check(check) if check.condition().evaluate(low(a), low(b)) == 0 => {
                return Err(Trap::failed(self.machine.data, check, a as i64, b as i64));
            }
            Op::Check(_) => 0,
            Op::String(string) => self.machine.runtime.addresses.string(string) as u128,
            Op::FunctionValue(callee) => self.machine.runtime.addresses.function(callee) as u128,
            Op::Call(_) | Op::CallIndirect => unreachable!("a call enters a frame instead"),
            op @ (Op::New | Op::Runtime(..) | Op::Format(..) | Op::CallHost(_)) => {
                let mut words: smallvec::SmallVec<[u64; 8]> =
                    operands.iter().map(|&bits| low(bits)).collect();
                if let Op::Runtime(Routine::Free, _) = op {
                    words.push(high(a));
                }
                let holds_references =
                    instruction.operands.iter().any(|&value| function.ty(value).is_reference());
                let roots = |found: &mut Vec<u64>| {
                    for frame in &self.frames {
                        frame.add_roots(&self.profiles[frame.profile], &self.registers, found);
                    }
                };
                self.machine.call(op, &mut words, holds_references, &roots)?.into()
            }
        })
    }
}
