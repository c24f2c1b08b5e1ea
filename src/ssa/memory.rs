//! Puts memory into SSA form for the length of a pass, so that a load is an expression like any
//! other: the same operands give the same value.
//!
//! ```text
//! store.field.0[r1] p, x        store.field.0[r1] p, x
//!                               m1 = clobber
//!                               t = load.field.0[r1] p, m1     (known to be x)
//! y = load.field.0[r1] p        y = load.field.0[r1] p, m1
//! ```
//!
//! Each region that the function both loads and writes becomes a variable. A write defines it,
//! and a load takes it as a last operand, as does a call that only reads. A store or an allocation
//! is followed by a *witness*: a load whose value is known, which makes later loads redundant.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::construct::construct_some;
use super::{Flavour, Renaming};
use crate::analysis::{Cfg, Dominators};
use crate::ir::{
    Access, Function, Inst, Instruction, Op, Operands, Place, Regions, Routine, Type, Value,
};

/// The memory versions of a function. It must be given back with [`MemorySsa::remove`].
#[must_use]
#[derive(Default)]
pub struct MemorySsa {
    /// The result of each witness, and the value that it is known to be.
    witnesses: FxHashMap<Value, Value>,
    is_present: bool,
}

impl MemorySsa {
    pub fn add(function: &mut Function, cfg: &Cfg, dominators: &Dominators) -> Self {
        let mut loaded = Regions::NONE;
        let mut written = Regions::NONE;
        let mut fresh_loads = FreshLoads::default();
        for instruction in function.all_instructions() {
            let effects = function.effects(instruction);
            written |= effects.writes;
            if effects.is_expression() {
                loaded |= effects.reads;
            }
            let Op::Load(access) = instruction.op else { continue };
            if let Some(&object) = instruction.operands.first()
                && let Some(allocation) = function.definition(object)
                && initial_value(function, allocation, access).is_some()
            {
                let accesses = fresh_loads.entry(object).or_default();
                if !accesses.contains(&access) {
                    accesses.push(access);
                }
            }
        }
        // A region that the function never writes has one version, which needs no name.
        let versioned = loaded & written;
        if versioned.is_empty() && fresh_loads.is_empty() {
            return Self::default();
        }
        let mut variables = [None; Regions::CLASSES];
        for class in versioned.alias_classes() {
            variables[class] = Some(function.add_value(Type::Memory));
        }
        let mut annotator = Annotator {
            function,
            versioned,
            variables,
            fresh_loads,
            witnesses: FxHashMap::default(),
        };
        annotator.run();
        let witnesses = annotator.witnesses;
        // The regions are now variables like any other, so construction places their φs.
        if !versioned.is_empty() {
            let mut is_variable = vec![false; function.value_count()];
            for variable in variables.into_iter().flatten() {
                is_variable[variable.index()] = true;
            }
            construct_some(
                function,
                cfg,
                dominators,
                Flavour::Minimal,
                Renaming::FOLDING,
                &is_variable,
            );
        }
        Self { witnesses, is_present: true }
    }

    /// What an instruction is known to give, if it is a witness.
    pub fn known_value(&self, instruction: &Instruction) -> Option<Value> {
        match instruction.op {
            Op::Load(_) => self.witnesses.get(&instruction.result?).copied(),
            _ => None,
        }
    }

    /// Takes the versions and the witnesses out again. Nothing may use a witness's result.
    pub fn remove(self, function: &mut Function) {
        if !self.is_present {
            return;
        }
        for block in function.blocks.keys() {
            let mut phis = std::mem::take(&mut function[block].phis);
            phis.retain(|phi| function.ty(phi.result) != Type::Memory);
            function[block].phis = phis;
            function.retain(block, |function, inst| {
                while function[inst]
                    .operands
                    .last()
                    .is_some_and(|&last| function.ty(last) == Type::Memory)
                {
                    function[inst].operands.pop();
                }
                let instruction = &function[inst];
                instruction.op != Op::Clobber && self.known_value(instruction).is_none()
            });
        }
    }
}

/// What a load from a new object gives before anything is stored to it.
fn initial_value(function: &Function, allocation: &Instruction, access: Access) -> Option<Value> {
    let word = |number: usize| allocation.operands.get(number).copied();
    match (allocation.op, access.place) {
        (Op::New, Place::Field) => word(access.offset as usize),
        (Op::New, Place::Payload) if function.int(word(0)?) == Some(access.variant.into()) => {
            word(access.offset as usize)
        }
        (Op::Runtime(Routine::NewArray, _), Place::Length) => Some(allocation.operands[0]),
        _ => None,
    }
}

/// What is loaded from each object that the function allocates.
type FreshLoads = FxHashMap<Value, SmallVec<[Access; 4]>>;

struct Annotator<'a> {
    function: &'a mut Function,
    versioned: Regions,
    /// The variable of each alias class that is versioned.
    variables: [Option<Value>; Regions::CLASSES],
    fresh_loads: FreshLoads,
    witnesses: FxHashMap<Value, Value>,
}

impl Annotator<'_> {
    fn run(&mut self) {
        for block in self.function.blocks.keys() {
            let old = std::mem::take(&mut self.function[block].body);
            let mut body = Vec::with_capacity(old.len());
            for inst in old {
                body.push(inst);
                self.annotate(inst, &mut body);
            }
            self.function[block].body = body;
        }
    }

    fn annotate(&mut self, inst: Inst, body: &mut Vec<Inst>) {
        let Instruction { op, result, position, .. } = self.function[inst];
        let effects = self.function.effects(&self.function[inst]);
        if effects.is_expression() {
            let read = (effects.reads & self.versioned).alias_classes();
            self.function[inst].operands.extend(read.filter_map(|class| self.variables[class]));
            return;
        }
        let written = effects.writes & self.versioned;
        for class in written.alias_classes() {
            let result = self.variables[class];
            let clobber =
                Instruction { op: Op::Clobber, result, operands: Operands::new(), position };
            body.push(self.function.add_instruction(clobber));
        }
        if let Op::Store(access) = op
            && self.versioned.contains(access.region)
        {
            let mut address = self.function[inst].operands.clone();
            let stored = address.pop().expect("a store has a value");
            body.push(self.witness(inst, access, address, stored));
        }
        if let (Op::New | Op::Runtime(..), Some(object)) = (op, result) {
            for access in self.fresh_loads.remove(&object).unwrap_or_default() {
                if let Some(initial) = initial_value(self.function, &self.function[inst], access) {
                    body.push(self.witness(inst, access, [object][..].into(), initial));
                }
            }
        }
    }

    fn witness(
        &mut self,
        after: Inst,
        access: Access,
        mut operands: Operands,
        known: Value,
    ) -> Inst {
        if let Some(variable) = self.variables[access.region.alias_class()] {
            operands.push(variable);
        }
        let result = self.function.add_value(self.function.ty(known));
        self.witnesses.insert(result, known);
        let position = self.function[after].position;
        self.function.add_instruction(Instruction {
            op: Op::Load(access),
            result: Some(result),
            operands,
            position,
        })
    }
}
