//! Where each variable is written and read, and the placing of φs and σs from that.

use cranelift_entity::EntityRef;

use crate::analysis::{Cfg, Groups, Marks, mark_live_in};
use crate::ir::{Block, Function, Instruction, Op, Phi, Value};

/// For each variable, the blocks that mention it.
pub struct Sites {
    pub definitions: Groups<Value, Block>,
    /// The blocks that read it before they write it. A variable with none is local to its blocks.
    pub exposed_uses: Groups<Value, Block>,
    defines: Marks<Block>,
    live_in: Marks<Block>,
}

impl Sites {
    /// Figure 4 of Briggs et al., for the values that `is_variable` picks.
    pub fn new(function: &Function, cfg: &Cfg, is_variable: impl Fn(Value) -> bool) -> Self {
        let (mut definitions, mut exposed_uses) = (Vec::new(), Vec::new());
        // The last block that wrote each variable, and the last that mentioned it.
        let mut written_in = vec![None; function.value_count()];
        let mut seen_in = vec![None; function.value_count()];
        let phi_inputs = function.phi_inputs_by_predecessor();
        for &block in cfg.order() {
            let mut note = |value: Value, mention: Mention| {
                if !is_variable(value) {
                    return;
                }
                if mention == Mention::Write && written_in[value.index()] != Some(block) {
                    written_in[value.index()] = Some(block);
                    definitions.push((value, block));
                } else if seen_in[value.index()] != Some(block) {
                    exposed_uses.push((value, block));
                }
                seen_in[value.index()] = Some(block);
            };
            for_each_mention(function, block, &mut note);
            // The φs of successors read their inputs at the very end of this block.
            for &input in &phi_inputs[block] {
                note(function[input], Mention::Read);
            }
        }
        Self {
            definitions: Groups::new(function.value_count(), &definitions),
            exposed_uses: Groups::new(function.value_count(), &exposed_uses),
            defines: Marks::default(),
            live_in: Marks::default(),
        }
    }

    pub fn is_local(&self, variable: Value) -> bool {
        self.exposed_uses[variable].is_empty()
    }

    /// The blocks that a variable is live into.
    pub fn live_in(&mut self, cfg: &Cfg, variable: Value) -> &Marks<Block> {
        self.defines.clear();
        self.live_in.clear();
        for &block in &self.definitions[variable] {
            self.defines.insert(block);
        }
        let exposed = self.exposed_uses[variable].to_vec();
        mark_live_in(
            cfg,
            exposed,
            |block| self.defines.contains(block),
            |block| self.live_in.insert(block),
        );
        &self.live_in
    }
}

#[derive(PartialEq)]
enum Mention {
    Read,
    Write,
}

/// Visits what a block reads and writes, in the order in which it does so.
fn for_each_mention(function: &Function, block: Block, mut visit: impl FnMut(Value, Mention)) {
    if block == function.entry() {
        for &parameter in &function.parameters {
            visit(parameter, Mention::Write);
        }
    }
    for phi in &function[block].phis {
        visit(phi.result, Mention::Write);
    }
    for instruction in function.body(block) {
        for &operand in &instruction.operands {
            visit(operand, Mention::Read);
        }
        if let Some(result) = instruction.result {
            visit(result, Mention::Write);
        }
    }
    if let Some(operand) = function[block].terminator.operand() {
        visit(operand, Mention::Read);
    }
}

/// One input of one φ.
#[derive(Clone, Copy)]
pub struct PhiInput {
    pub block: Block,
    pub phi: u32,
    pub input: u32,
}

impl std::ops::Index<PhiInput> for Function {
    type Output = Value;

    fn index(&self, at: PhiInput) -> &Value {
        &self[at.block].phis[at.phi as usize].inputs[at.input as usize].1
    }
}

impl std::ops::IndexMut<PhiInput> for Function {
    fn index_mut(&mut self, at: PhiInput) -> &mut Value {
        &mut self[at.block].phis[at.phi as usize].inputs[at.input as usize].1
    }
}

impl Function {
    /// The φ inputs that are read at the end of each block.
    pub fn phi_inputs_by_predecessor(&self) -> Groups<Block, PhiInput> {
        let mut pairs = Vec::new();
        for (block, data) in self.blocks.iter() {
            for (phi, Phi { inputs, .. }) in (0..).zip(&data.phis) {
                for (input, &(from, _)) in (0..).zip(inputs) {
                    pairs.push((from, PhiInput { block, phi, input }));
                }
            }
        }
        Groups::new(self.blocks.len(), &pairs)
    }
}

/// Adds `variable = φ(variable, …)` to a block.
pub fn place_phi(function: &mut Function, cfg: &Cfg, block: Block, variable: Value) {
    let inputs = cfg.predecessors(block).iter().map(|&from| (from, variable)).collect();
    function[block].phis.push(Phi { result: variable, inputs });
}

/// Adds `variable = σ(variable)` to a block whose only predecessor is `branch`.
pub fn place_sigma(function: &mut Function, branch: Block, block: Block, variable: Value) {
    let position = function[branch].position;
    let sigma =
        Instruction { op: Op::Sigma, result: None, operands: [variable][..].into(), position };
    // Setting the result afterwards leaves the variable's own definition on record.
    let inst = function.add_instruction(sigma);
    function[inst].result = Some(variable);
    function[block].body.insert(0, inst);
}
