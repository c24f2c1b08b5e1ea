//! Edits that many passes share. Each keeps φs in step with the edges that it changes.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Block, BlockData, Function, Inst, Instruction, Phi, Terminator, Value};

/// Values that are to be replaced by others, collected so that one sweep replaces them all.
#[derive(Default)]
pub struct Replacements {
    replacement: SecondaryMap<Value, PackedOption<Value>>,
    count: usize,
}

impl Replacements {
    pub fn insert(&mut self, old: Value, new: Value) {
        let new = self.resolve(new);
        if old != new {
            self.replacement[old] = new.into();
            self.count += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// What `value` stands for once all replacements are made.
    #[inline]
    pub fn resolve(&mut self, mut value: Value) -> Value {
        while let Some(next) = self.replacement[value].expand() {
            // Halving the path keeps long chains cheap.
            let Some(after) = self.replacement[next].expand() else { return next };
            self.replacement[value] = after.into();
            value = after;
        }
        value
    }

    pub fn apply(&mut self, function: &mut Function) {
        if !self.is_empty() {
            function.map_uses(|value| self.resolve(value));
        }
    }
}

impl Function {
    /// Rewrites every operand of every φ, instruction and terminator.
    pub fn map_uses(&mut self, mut map: impl FnMut(Value) -> Value) {
        for block in self.blocks.values_mut() {
            for (_, value) in block.phis.iter_mut().flat_map(|phi| &mut phi.inputs) {
                *value = map(*value);
            }
            for &inst in &block.body {
                for value in &mut self.instructions[inst].operands {
                    *value = map(*value);
                }
            }
            if let Some(value) = block.terminator.operand_mut() {
                *value = map(*value);
            }
        }
    }

    /// Rewrites every parameter and the result of every φ and instruction.
    pub fn map_definitions(&mut self, mut map: impl FnMut(Value) -> Value) {
        self.parameters.iter_mut().for_each(|parameter| *parameter = map(*parameter));
        for block in self.blocks.values_mut() {
            block.phis.iter_mut().for_each(|phi| phi.result = map(phi.result));
            for &inst in &block.body {
                let result = &mut self.instructions[inst].result;
                *result = result.map(&mut map);
            }
        }
    }

    /// Keeps the instructions of a block that `keep` approves, and says whether any went.
    pub fn retain(&mut self, block: Block, mut keep: impl FnMut(&mut Self, Inst) -> bool) -> bool {
        let mut body = std::mem::take(&mut self[block].body);
        let before = body.len();
        body.retain(|&inst| keep(self, inst));
        let changed = body.len() < before;
        self[block].body = body;
        changed
    }

    pub fn append(&mut self, block: Block, instruction: Instruction) -> Inst {
        let inst = self.add_instruction(instruction);
        self[block].body.push(inst);
        inst
    }

    /// Sends the edges from `block` to `old` to `new`. The caller sees to the φs.
    pub fn retarget(&mut self, block: Block, old: Block, new: Block) {
        for target in self[block].terminator.targets_mut() {
            if *target == old {
                *target = new;
            }
        }
    }

    /// Has the φs of `block` take from `new` what they took from `old`.
    pub fn rename_predecessor(&mut self, block: Block, old: Block, new: Block) {
        for phi in &mut self[block].phis {
            if let Some(input) = phi.inputs.iter_mut().find(|input| input.0 == old) {
                input.0 = new;
            }
        }
    }

    /// Has the φs of `block` take from `new` the same as they take from `model`.
    pub fn add_predecessor(&mut self, block: Block, model: Block, new: Block) {
        for phi in &mut self[block].phis {
            phi.inputs.push((new, phi.input(model)));
        }
    }

    pub fn remove_predecessor(&mut self, block: Block, predecessor: Block) {
        for phi in &mut self[block].phis {
            phi.inputs.retain(|input| input.0 != predecessor);
        }
    }

    /// Ends `block` with a jump to one of its successors.
    pub fn take_branch(&mut self, block: Block, taken: Block) {
        let old = std::mem::replace(&mut self[block].terminator, Terminator::Jump(taken));
        for &other in old.successors().iter().filter(|&&other| other != taken) {
            self.remove_predecessor(other, block);
        }
    }

    /// Turns each branch whose way is known into a jump, and removes what that cuts off.
    pub fn fold_constant_branches(&mut self) -> bool {
        let (mut changed, mut has_lost_edges) = (false, false);
        for block in self.blocks.keys() {
            let Terminator::Branch(condition, [one, other]) = self[block].terminator else {
                continue;
            };
            if one == other || self.is_constant(condition) {
                self.take_branch(block, if self.bits(condition) == Some(0) { other } else { one });
                (changed, has_lost_edges) = (true, has_lost_edges || one != other);
            }
        }
        if has_lost_edges {
            self.remove_unreachable_blocks();
        }
        changed
    }

    /// Puts a new, empty block on an edge.
    pub fn split_edge(&mut self, from: Block, to: Block) -> Block {
        let middle = self.add_jump_block(from, to);
        self.retarget(from, to, middle);
        self.rename_predecessor(to, from, middle);
        middle
    }

    /// Has several predecessors of `block` meet in a new block first.
    pub fn merge_predecessors(&mut self, block: Block, predecessors: &[Block]) -> Block {
        if let &[only] = predecessors {
            return self.split_edge(only, block);
        }
        let middle = self.add_jump_block(predecessors[0], block);
        self[middle].is_cold = self[block].is_cold;
        for &predecessor in predecessors {
            self.retarget(predecessor, block, middle);
        }
        let moving: FxHashSet<Block> = predecessors.iter().copied().collect();
        for index in 0..self[block].phis.len() {
            let result = self.add_version(self[block].phis[index].result);
            let phi = &mut self[block].phis[index];
            let inputs: SmallVec<_>;
            (inputs, phi.inputs) =
                phi.inputs.iter().copied().partition(|input| moving.contains(&input.0));
            phi.inputs.push((middle, result));
            self[middle].phis.push(Phi { result, inputs });
        }
        middle
    }

    fn add_jump_block(&mut self, from: Block, to: Block) -> Block {
        self.blocks.push(BlockData {
            terminator: Terminator::Jump(to),
            position: self[from].position,
            is_cold: self[from].is_cold || self[to].is_cold,
            ..BlockData::default()
        })
    }

    /// A copy of a block that nothing leads to yet. It defines the same values as the original,
    /// so SSA form is broken until `ssa::repair` has run.
    pub fn duplicate_block(&mut self, original: Block) -> Block {
        let mut copy = self[original].clone();
        for inst in &mut copy.body {
            *inst = self.instructions.push(self[*inst].clone());
        }
        self.blocks.push(copy)
    }

    /// Empties the blocks that the entry does not reach, and says whether there were any.
    pub fn remove_unreachable_blocks(&mut self) -> bool {
        let mut is_reached = SecondaryMap::<Block, bool>::with_capacity(self.blocks.len());
        let mut pending = vec![self.entry()];
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut is_reached[block], true) {
                pending.extend_from_slice(self[block].terminator.successors());
            }
        }
        let mut changed = false;
        for (block, data) in self.blocks.iter_mut() {
            if is_reached[block] {
                for phi in &mut data.phis {
                    phi.inputs.retain(|input| is_reached[input.0]);
                }
            } else {
                changed |= std::mem::take(data).terminator != Terminator::Unreachable;
            }
        }
        changed
    }
}
