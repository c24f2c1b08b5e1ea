//! Gives each definition of a variable a name of its own, and each use the name that reaches it.
//!
//! Source: Briggs et al., section 4 and the copy folding of section 5.1. The stacks of names are
//! held as their tops and one list of what was pushed over, so leaving a block pops from that list.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};

use crate::analysis::Dominators;
use crate::ir::{Block, Function, Inst, Op, Value};

#[derive(Clone, Copy)]
pub struct Renaming {
    /// Drop each copy, and let its source stand for its destination.
    pub folds_copies: bool,
    /// Overwrite the top of a stack that this block has pushed already. The other way, a push for
    /// every definition, is the baseline of `phern study stacks`.
    pub pushes_once: bool,
}

impl Renaming {
    pub const FOLDING: Renaming = Renaming { folds_copies: true, pushes_once: true };
    pub const KEEPING_COPIES: Renaming = Renaming { folds_copies: false, pushes_once: true };
}

#[derive(Default)]
pub struct Renamed {
    pub pushes: usize,
    originals: SecondaryMap<Value, PackedOption<Value>>,
}

impl Renamed {
    /// The variable that a name is a version of.
    pub fn original(&self, name: Value) -> Value {
        self.originals[name].expand().unwrap_or(name)
    }
}

#[derive(Clone, Copy, Default)]
struct Stack {
    top: PackedOption<Value>,
    pushed_in: PackedOption<Block>,
    /// The first definition keeps the variable's own handle.
    is_handle_taken: bool,
}

struct Push {
    variable: Value,
    covered: PackedOption<Value>,
}

struct Renamer<P> {
    renaming: Renaming,
    is_variable: P,
    stacks: Vec<Stack>,
    /// The pushes of the blocks from the root down to the current one.
    pushed: Vec<Push>,
    renamed: Renamed,
}

/// A variable that is read before any write reads zero.
pub fn rename(
    function: &mut Function,
    dominators: &Dominators,
    renaming: Renaming,
    is_variable: impl Fn(Value) -> bool,
) -> Renamed {
    let stacks = vec![Stack::default(); function.value_count()];
    let mut renamer =
        Renamer { renaming, is_variable, stacks, pushed: Vec::new(), renamed: Renamed::default() };
    let phi_inputs = function.phi_inputs_by_predecessor();
    for index in 0..function.parameters.len() {
        renamer.define(function, function.parameters[index], function.entry(), None);
    }
    // The blocks from the root down to the current one, each with the length of `pushed` before it.
    let mut path: Vec<(Block, usize)> = Vec::new();
    for &block in dominators.preorder() {
        // A name reaches only the blocks that its definition dominates.
        while let Some(&(above, length)) = path.last()
            && !dominators.dominates(above, block)
        {
            renamer.pop_to(length);
            path.pop();
        }
        path.push((block, renamer.pushed.len()));
        renamer.block(function, block);
        // The φs of successors read their inputs here, with the names at this block's end.
        for &input in &phi_inputs[block] {
            function[input] = renamer.read(function, function[input]);
        }
    }
    renamer.renamed
}

impl<P: Fn(Value) -> bool> Renamer<P> {
    fn block(&mut self, function: &mut Function, block: Block) {
        for index in 0..function[block].phis.len() {
            let variable = function[block].phis[index].result;
            function[block].phis[index].result = self.define(function, variable, block, None);
        }
        function.retain(block, |function, inst| self.instruction(function, inst, block));
        let mut terminator = function[block].terminator;
        if let Some(operand) = terminator.operand_mut() {
            *operand = self.read(function, *operand);
        }
        function[block].terminator = terminator;
    }

    /// Renames an instruction, and says whether it stays.
    fn instruction(&mut self, function: &mut Function, inst: Inst, block: Block) -> bool {
        for index in 0..function[inst].operands.len() {
            function[inst].operands[index] = self.read(function, function[inst].operands[index]);
        }
        let Some(variable) = function[inst].result else { return true };
        if self.renaming.folds_copies
            && function[inst].op == Op::Copy
            && (self.is_variable)(variable)
        {
            let source = function[inst].operands[0];
            function.inherit_name(source, variable);
            self.push(variable, source, block);
            return false;
        }
        function[inst].result = Some(self.define(function, variable, block, Some(inst)));
        true
    }

    fn read(&mut self, function: &mut Function, value: Value) -> Value {
        if !(self.is_variable)(value) {
            return value;
        }
        match self.stacks[value.index()].top.expand() {
            Some(name) => name,
            None => function.constant(function.ty(value), 0),
        }
    }

    fn define(
        &mut self,
        function: &mut Function,
        variable: Value,
        block: Block,
        inst: Option<Inst>,
    ) -> Value {
        if !(self.is_variable)(variable) {
            return variable;
        }
        let mut name = variable;
        if self.stacks[variable.index()].is_handle_taken {
            name = function.add_version(variable);
            self.renamed.originals[name] = variable.into();
        }
        self.stacks[variable.index()].is_handle_taken = true;
        function.set_definition(name, inst);
        self.push(variable, name, block);
        name
    }

    fn push(&mut self, variable: Value, name: Value, block: Block) {
        let stack = &mut self.stacks[variable.index()];
        if !self.renaming.pushes_once || stack.pushed_in.expand() != Some(block) {
            self.pushed.push(Push { variable, covered: stack.top });
            self.renamed.pushes += 1;
        }
        stack.top = name.into();
        stack.pushed_in = block.into();
    }

    fn pop_to(&mut self, length: usize) {
        for Push { variable, covered } in self.pushed.drain(length..).rev() {
            self.stacks[variable.index()].top = covered;
        }
    }
}
