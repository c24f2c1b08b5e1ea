//! A function cut down to what slicing needs: instructions that each write one variable from
//! others. Memory locations are variables here, and a branch writes one that stands for its choice.
//!
//! This also makes the first repair of Singer's section 5.8. An instruction that reads only
//! constants would have no σ to tell of the branches around it, so it reads a pseudo-variable.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::criterion::PROBE;
use super::locations::{Location, Locations, ModRef};
use crate::ir::{
    Block, Function, FunctionId, Inst, Instruction, Op, Operands, Position, Sink, Terminator, Type,
    Value,
};
use crate::ssa::ssi;
use crate::study::calls::{CallSite, Calls};
use crate::study::dataflow::Direction;

/// Something that passes between a caller and a callee: a parameter, in the wide sense of
/// Horwitz, Reps and Binkley.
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
pub struct Call {
    pub callees: Vec<FunctionId>,
    pub ports: Ports,
}

#[derive(Clone)]
pub struct Skeleton {
    pub id: FunctionId,
    pub function: Function,
    pub ports: Ports,
    pub calls: Vec<Call>,
    /// The instruction that stands for each block's branch.
    pub branches: SecondaryMap<Block, Option<Inst>>,
    /// An instruction for each other terminator, since it may be a `break` or a `return`.
    pub transfers: Vec<Inst>,
    pub probes: Vec<Inst>,
    pub prints: Vec<Inst>,
}

struct SkeletonBuilder {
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
        let mut builder = SkeletonBuilder::new(id, &original);
        builder.enter(&original, &locations.of_function[&id]);
        for &block in cfg.order() {
            builder.block = block;
            let mut previous: Option<&Instruction> = None;
            for instruction in original.body(block) {
                builder.position = instruction.position;
                let mod_ref = locations.mod_ref(calls, id, instruction);
                if let Some(site) = calls.site(&original, instruction) {
                    builder.call(instruction, site, &mod_ref);
                } else if instruction.op == PROBE {
                    let variable = instruction.operands[0];
                    let mut contents = Vec::from_iter(mod_ref.reads);
                    // The probe of a shared variable comes with a load, which has no position.
                    if let Some(load) = previous
                        && load.result == Some(variable)
                        && load.position.span.is_nowhere()
                    {
                        contents.extend(locations.mod_ref(calls, id, load).reads);
                    }
                    builder.probe(variable, &contents, direction);
                } else {
                    builder.instruction(instruction, &mod_ref);
                }
                previous = Some(instruction);
            }
            builder.leave(&original, &locations.of_function[&id]);
        }
        builder.skeleton
    }
}

impl SkeletonBuilder {
    /// Starts with the blocks and the variables of `original`, but none of its code.
    fn new(id: FunctionId, original: &Function) -> Self {
        let mut function = original.clone();
        for block in function.blocks.values_mut() {
            block.body.clear();
        }
        function.parameters.clear();
        let pseudo_variable = function.add_value(Type::Int);
        let skeleton = Skeleton {
            id,
            function,
            ports: Ports::default(),
            calls: Vec::new(),
            branches: SecondaryMap::new(),
            transfers: Vec::new(),
            probes: Vec::new(),
            prints: Vec::new(),
        };
        Self {
            skeleton,
            block: original.entry(),
            position: Position::default(),
            pseudo_variable,
            memory: FxHashMap::default(),
        }
    }

    fn variable(&mut self, location: Location) -> Value {
        let function = &mut self.skeleton.function;
        *self.memory.entry(location).or_insert_with(|| function.add_value(Type::Memory))
    }

    fn temporary(&mut self) -> Value {
        self.skeleton.function.add_value(Type::Int)
    }

    /// Adds `result = f(operands)`.
    fn write(&mut self, result: Value, operands: &[Value]) -> Inst {
        let function = &mut self.skeleton.function;
        let mut operands: Operands =
            operands.iter().copied().filter(|&operand| !function.is_constant(operand)).collect();
        if operands.is_empty() && result != self.pseudo_variable {
            operands.push(self.pseudo_variable);
        }
        let instruction = Instruction {
            op: Op::Clobber,
            result: Some(result),
            operands,
            position: self.position,
        };
        function.append(self.block, instruction)
    }

    /// Adds an instruction that is there for what it reads.
    fn read(&mut self, operands: &[Value]) -> Inst {
        let result = self.temporary();
        self.write(result, operands)
    }

    fn enter(&mut self, original: &Function, mod_ref: &ModRef) {
        self.position = original.span.into();
        let mut inputs = vec![(Port::Control, self.write(self.pseudo_variable, &[]))];
        self.position = Position::default();
        // A variable that is read before it is written needs a name too, to carry its σs.
        for variable in original.values().filter(|&value| original.name_of(value).is_some()) {
            self.write(variable, &[]);
        }
        for (index, &parameter) in original.parameters.iter().enumerate() {
            inputs.push((Port::Parameter(index), self.write(parameter, &[])));
        }
        for &location in &mod_ref.reads {
            let variable = self.variable(location);
            inputs.push((Port::Memory(location), self.write(variable, &[])));
        }
        self.skeleton.ports.inputs = inputs;
    }

    fn instruction(&mut self, instruction: &Instruction, mod_ref: &ModRef) {
        let mut operands = instruction.operands.to_vec();
        for &location in &mod_ref.reads {
            operands.push(self.variable(location));
        }
        let result = instruction.result.unwrap_or_else(|| self.temporary());
        let inst = self.write(result, &operands);
        if matches!(instruction.op, Op::Format(Sink::Output, _)) {
            self.skeleton.prints.push(inst);
        }
        for &location in &mod_ref.writes {
            let variable = self.variable(location);
            self.write(variable, &[result]);
        }
    }

    /// Going forward, a probe gives what it looks at a new name, so that later uses lead back to it.
    fn probe(&mut self, variable: Value, contents: &[Location], direction: Direction) {
        let mut probed: Vec<_> = contents.iter().map(|&location| self.variable(location)).collect();
        probed.push(variable);
        for variable in probed {
            let probe = match direction {
                Direction::Forward => self.write(variable, &[variable]),
                Direction::Backward => self.read(&[variable]),
            };
            self.skeleton.probes.push(probe);
        }
    }

    /// The outputs depend only on the call being made. Summary edges add the inputs that they need.
    fn call(&mut self, call: &Instruction, site: CallSite, mod_ref: &ModRef) {
        let mut ports = Ports::default();
        let is_made = self.temporary();
        let callee_value = &call.operands[..call.operands.len() - site.arguments.len()];
        ports.inputs.push((Port::Control, self.write(is_made, callee_value)));
        for (index, &argument) in site.arguments.iter().enumerate() {
            ports.inputs.push((Port::Parameter(index), self.read(&[argument, is_made])));
        }
        for &location in &mod_ref.reads {
            let variable = self.variable(location);
            ports.inputs.push((Port::Memory(location), self.read(&[variable, is_made])));
        }
        if let Some(result) = call.result {
            ports.outputs.push((Port::Result, self.write(result, &[is_made])));
        }
        for &location in &mod_ref.writes {
            let variable = self.variable(location);
            ports.outputs.push((Port::Memory(location), self.write(variable, &[is_made])));
        }
        self.skeleton.calls.push(Call { callees: site.callees, ports });
    }

    fn leave(&mut self, original: &Function, mod_ref: &ModRef) {
        let mut terminator = original[self.block].terminator;
        self.position = original[self.block].position;
        let inst = self.read(terminator.operand().as_slice());
        if let Terminator::Branch(..) = terminator {
            self.skeleton.branches[self.block] = Some(inst);
        } else {
            let transfer = self.read(&[]);
            self.skeleton.transfers.push(transfer);
        }

        self.position = Position::default();
        if let Terminator::Return(value) = terminator {
            if value.is_some() {
                self.skeleton.ports.outputs.push((Port::Result, inst));
            }
            for &location in &mod_ref.writes {
                let variable = self.variable(location);
                let inst = self.read(&[variable]);
                self.skeleton.ports.outputs.push((Port::Memory(location), inst));
            }
        }

        // `inst` has taken over the terminator's use.
        if let Some(operand) = terminator.operand_mut() {
            *operand = self.skeleton.function.constant(Type::Bool, 0);
        }
        self.skeleton.function[self.block].terminator = terminator;
    }
}
