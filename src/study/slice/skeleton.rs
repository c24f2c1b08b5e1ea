//! A function cut down to what slicing needs: instructions that each write one variable from
//! others. Memory locations are variables here, and a branch writes one that stands for its choice.
//!
//! This also makes the first repair of Singer's section 5.8. An instruction that reads only
//! constants would have no σ to tell of the branches around it, so it reads a pseudo-variable.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::criterion::PROBE;
use super::locations::{Footprint, Location, Locations};
use crate::ir::{
    Block, Builder, Function, FunctionId, Inst, Instruction, Op, Position, Sink, Terminator, Type,
    Value,
};
use crate::ssa::ssi;
use crate::study::calls::Calls;
use crate::study::dataflow::Direction;

/// Something that passes between a caller and a callee.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Port {
    /// The fact that the call is made.
    Control,
    Parameter(usize),
    Result,
    Memory(Location),
}

/// The instructions that stand for what goes into and comes out of a function, or of one call.
#[derive(Clone, Default)]
pub struct Ports {
    pub inputs: Vec<(Port, Inst)>,
    pub outputs: Vec<(Port, Inst)>,
}

#[derive(Clone)]
pub struct Skeleton {
    pub id: FunctionId,
    pub function: Function,
    pub ports: Ports,
    pub calls: Vec<(Vec<FunctionId>, Ports)>,
    /// The instruction that stands for each block's branch.
    pub branches: SecondaryMap<Block, Option<Inst>>,
    /// An instruction for each other terminator, since it may be a `break` or a `return`.
    pub transfers: Vec<Inst>,
    pub probes: Vec<Inst>,
    /// The instructions that print.
    pub outputs: Vec<Inst>,
}

struct Cutter {
    skeleton: Skeleton,
    block: Block,
    position: Position,
    pseudo_variable: Value,
    memory: FxHashMap<Location, Value>,
}

impl Skeleton {
    pub fn new(calls: &Calls, locations: &Locations, id: FunctionId, direction: Direction) -> Self {
        let mut original = calls.module.functions[id].clone();
        let cfg = ssi::prepare(&mut original, true);
        let mut function = original.clone();
        function.blocks.values_mut().for_each(|block| block.body.clear());
        function.parameters.clear();
        let (pseudo_variable, (ports, sites, branches, transfers, probes, outputs, memory)) =
            (function.add_value(Type::Int), Default::default());
        let skeleton =
            Self { id, function, ports, calls: sites, branches, transfers, probes, outputs };
        let mut cutter = Cutter {
            skeleton,
            block: cfg.root,
            position: Position::default(),
            pseudo_variable,
            memory,
        };
        cutter.enter(&original, &locations.of_function[&id]);
        for &block in cfg.order() {
            cutter.block = block;
            let mut previous = None;
            for instruction in original.body(block) {
                cutter.position = instruction.position;
                let footprint = locations.footprint(calls, id, instruction);
                match calls.callees(&original, instruction) {
                    Some((callees, arguments)) => {
                        cutter.call(instruction, callees, arguments, &footprint)
                    }
                    None if instruction.op == PROBE => {
                        let load = previous.filter(|it: &&Instruction| {
                            it.result == Some(instruction.operands[0])
                                && it.position.span.is_nowhere()
                        });
                        let shared = load
                            .into_iter()
                            .flat_map(|load| locations.footprint(calls, id, load).reads);
                        cutter.probe(
                            instruction.operands[0],
                            footprint.reads.into_iter().chain(shared),
                            direction,
                        );
                    }
                    None => cutter.instruction(instruction, &footprint),
                }
                previous = Some(instruction);
            }
            cutter.leave(&original, &locations.of_function[&id]);
        }
        cutter.skeleton
    }
}

impl Cutter {
    fn variable(&mut self, location: Location) -> Value {
        *self
            .memory
            .entry(location)
            .or_insert_with(|| self.skeleton.function.add_value(Type::Memory))
    }

    /// Adds `result = f(operands)`, with a new variable if none is given.
    fn write(&mut self, result: Option<Value>, operands: &[Value]) -> (Inst, Value) {
        let function = &mut self.skeleton.function;
        let result = result.unwrap_or_else(|| function.add_value(Type::Int));
        let mut operands: Vec<_> =
            operands.iter().copied().filter(|&operand| !function.is_constant(operand)).collect();
        operands.extend(
            (operands.is_empty() && result != self.pseudo_variable).then_some(self.pseudo_variable),
        );
        Builder { function, block: self.block, position: self.position }.define(
            Some(result),
            Op::Clobber,
            &operands,
        );
        (function[self.block].body[function[self.block].body.len() - 1], result)
    }

    fn enter(&mut self, original: &Function, footprint: &Footprint) {
        self.position = original.span.into();
        let mut inputs = vec![(Port::Control, self.write(Some(self.pseudo_variable), &[]).0)];
        self.position = Position::default();
        // A variable that is read before it is written needs a name too, to carry its σs.
        for variable in original.values().filter(|&value| original.name_of(value).is_some()) {
            self.write(Some(variable), &[]);
        }
        inputs.extend(
            original
                .parameters
                .iter()
                .enumerate()
                .map(|(index, &it)| (Port::Parameter(index), self.write(Some(it), &[]).0)),
        );
        for &location in &footprint.reads {
            let variable = self.variable(location);
            inputs.push((Port::Memory(location), self.write(Some(variable), &[]).0));
        }
        self.skeleton.ports.inputs = inputs;
    }

    fn instruction(&mut self, instruction: &Instruction, footprint: &Footprint) {
        let operands: Vec<_> = instruction
            .operands
            .iter()
            .copied()
            .chain(footprint.reads.iter().map(|&it| self.variable(it)))
            .collect();
        let (inst, done) = self.write(instruction.result, &operands);
        self.skeleton
            .outputs
            .extend(matches!(instruction.op, Op::Format(Sink::Output, _)).then_some(inst));
        for &location in &footprint.writes {
            let variable = self.variable(location);
            self.write(Some(variable), &[done]);
        }
    }

    /// Going forward, a probe gives what it looks at a new name, so that later uses lead back to it.
    fn probe(
        &mut self,
        variable: Value,
        contents: impl Iterator<Item = Location>,
        direction: Direction,
    ) {
        for variable in
            contents.map(|location| self.variable(location)).chain([variable]).collect::<Vec<_>>()
        {
            let probe =
                self.write((direction == Direction::Forward).then_some(variable), &[variable]).0;
            self.skeleton.probes.push(probe);
        }
    }

    fn call(
        &mut self,
        call: &Instruction,
        callees: Vec<FunctionId>,
        arguments: &[Value],
        footprint: &Footprint,
    ) {
        let (control, made) =
            self.write(None, &call.operands[..call.operands.len() - arguments.len()]);
        let memory = |this: &mut Self, locations: &std::collections::BTreeSet<Location>| {
            locations.iter().map(|&it| (Port::Memory(it), this.variable(it))).collect::<Vec<_>>()
        };
        let given = arguments
            .iter()
            .enumerate()
            .map(|(index, &it)| (Port::Parameter(index), it))
            .chain(memory(self, &footprint.reads));
        let mut ports = Ports { inputs: vec![(Port::Control, control)], outputs: Vec::new() };
        ports
            .inputs
            .extend(given.map(|(port, variable)| (port, self.write(None, &[variable, made]).0)));
        let taken = call
            .result
            .map(|result| (Port::Result, result))
            .into_iter()
            .chain(memory(self, &footprint.writes));
        ports
            .outputs
            .extend(taken.map(|(port, variable)| (port, self.write(Some(variable), &[made]).0)));
        self.skeleton.calls.push((callees, ports));
    }

    fn leave(&mut self, original: &Function, footprint: &Footprint) {
        let mut terminator = original[self.block].terminator;
        self.position = original[self.block].position;
        let inst = self.write(None, terminator.operand().as_slice()).0;
        match terminator {
            Terminator::Branch(..) => self.skeleton.branches[self.block] = Some(inst),
            Terminator::Return(Some(_)) => self.skeleton.ports.outputs.push((Port::Result, inst)),
            _ => {}
        }
        if !matches!(terminator, Terminator::Branch(..)) {
            let transfer = self.write(None, &[]).0;
            self.skeleton.transfers.push(transfer);
        }
        self.position = Position::default();
        for &location in
            footprint.writes.iter().filter(|_| matches!(terminator, Terminator::Return(_)))
        {
            let variable = self.variable(location);
            let inst = self.write(None, &[variable]).0;
            self.skeleton.ports.outputs.push((Port::Memory(location), inst));
        }
        terminator
            .operand_mut()
            .into_iter()
            .for_each(|operand| *operand = self.skeleton.function.constant(Type::Bool, 0));
        self.skeleton.function[self.block].terminator = terminator;
    }
}
