//! Global value numbering: reuses the value of an expression that a dominator has computed, loaded,
//! stored or checked.
//!
//! ```text
//! a = add x, y                      a = add x, y
//! store.field.0 p, a         →      store.field.0 p, a
//! b = add y, x                      print(a, a)
//! c = load.field.0 p; print(b, c)
//! ```
//!
//! Source: the dominator-based value numbering of Briggs, Cooper and Simpson. Each instruction
//! goes through `simplify` first. A branch on a condition that a dominator has tested is folded.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Context;
use super::simplify::{Simplified, simplify};
use crate::analysis::{Cfg, Dominators};
use crate::budget::Budget;
use crate::ir::{
    Block, Check, Expression, Function, Inst, Op, Phi, Replacements, Terminator, Type, Value,
};
use crate::ssa::memory::MemorySsa;

/// In a block with more φs than this, equal ones are not looked for.
const MOST_PHIS_COMPARED: Budget = Budget { usual: 16, tiny: 1 };

struct Available {
    block: Block,
    /// A check has none.
    result: Option<Value>,
}

struct Numbering<'a> {
    dominators: &'a Dominators,
    /// Where each expression was last seen, and its value. Blocks come in preorder, so once an
    /// entry does not dominate it never will again.
    table: FxHashMap<Expression, Available>,
    /// Where each condition was last learnt, and its truth there.
    conditions: FxHashMap<Value, (Block, bool)>,
    replacements: Replacements,
    changed: bool,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let memory = MemorySsa::add(function, &cfg, &dominators);
    let table = FxHashMap::with_capacity_and_hasher(function.size(), Default::default());
    let mut numbering = Numbering {
        dominators: &dominators,
        table,
        conditions: FxHashMap::default(),
        replacements: Replacements::default(),
        changed: false,
    };
    for &block in dominators.preorder() {
        if let &[branch] = cfg.predecessors(block)
            && let Some((condition, holds)) = function.condition_on_edge(branch, block)
        {
            numbering.conditions.insert(condition, (block, holds));
        }
        numbering.phis(function, block);
        function.retain(block, |function, inst| {
            numbering.instruction(function, inst, block, &memory, context)
        });
        numbering.branch(function, block);
    }
    numbering.replacements.apply(function);
    memory.remove(function);
    function.fold_constant_branches() | numbering.changed
}

impl Numbering<'_> {
    fn phis(&mut self, function: &mut Function, block: Block) {
        let mut phis = std::mem::take(&mut function[block].phis);
        let mut index = 0;
        while let Some(phi) = phis.get(index) {
            let Some(same) = self.equal_to_phi(function, phi, &phis[..index]) else {
                index += 1;
                continue;
            };
            self.replacements.insert(phi.result, same);
            self.changed |= function.ty(phi.result) != Type::Memory;
            phis.remove(index);
        }
        function[block].phis = phis;
    }

    /// A φ's only input, or an earlier φ of its block that has the same inputs.
    fn equal_to_phi(&mut self, function: &Function, phi: &Phi, earlier: &[Phi]) -> Option<Value> {
        let mut resolve = |value| self.replacements.resolve(value);
        if let Some(only) = phi.only_input(&mut resolve) {
            return Some(only);
        }
        let ty = function.ty(phi.result);
        if ty == Type::Memory {
            return None;
        }
        let twin = earlier.iter().take(MOST_PHIS_COMPARED.get()).find(|other| {
            let mut pairs = phi.inputs.iter().zip(&other.inputs);
            function.ty(other.result) == ty
                && pairs.all(|(&(from, a), &(its_from, b))| {
                    from == its_from && resolve(a) == resolve(b)
                })
        });
        twin.map(|twin| twin.result)
    }

    /// Says whether the instruction stays.
    fn instruction(
        &mut self,
        function: &mut Function,
        inst: Inst,
        block: Block,
        memory: &MemorySsa,
        context: &Context,
    ) -> bool {
        for operand in &mut function[inst].operands {
            *operand = self.replacements.resolve(*operand);
        }
        // The flag of an optional is often checked where a branch has tested it.
        if let (Op::Check(Check::NotNil), &[flag]) =
            (function[inst].op, &function[inst].operands[..])
            && self.truth(flag, block) == Some(true)
        {
            self.changed = true;
            return false;
        }
        let same = loop {
            match simplify(function, inst, context.goal) {
                Simplified::Rewritten => self.changed = true,
                Simplified::To(value) => break value,
                Simplified::No => match self.look_up(function, inst, block, memory) {
                    Some(earlier) => break earlier,
                    None => return true,
                },
            }
        };
        if let (Some(result), Some(same)) = (function[inst].result, same) {
            self.replacements.insert(result, same);
        }
        self.changed = true;
        false
    }

    /// The result of an equal instruction that dominates this one. Failing that, records this one.
    fn look_up(
        &mut self,
        function: &Function,
        inst: Inst,
        block: Block,
        memory: &MemorySsa,
    ) -> Option<Option<Value>> {
        let instruction = &function[inst];
        if !function.is_expression(instruction) {
            return None;
        }
        // A witness always takes over the entry, since it knows what was stored.
        let known = memory.known_value(instruction).map(|known| self.replacements.resolve(known));
        match self.table.entry(function.expression(instruction)) {
            Entry::Occupied(seen)
                if known.is_none() && self.dominators.dominates(seen.get().block, block) =>
            {
                Some(seen.get().result)
            }
            entry => {
                entry.insert_entry(Available { block, result: known.or(instruction.result) });
                None
            }
        }
    }

    /// What a branch that dominates a block has shown a condition to be.
    fn truth(&self, condition: Value, block: Block) -> Option<bool> {
        let &(learnt, holds) = self.conditions.get(&condition)?;
        self.dominators.dominates(learnt, block).then_some(holds)
    }

    fn branch(&mut self, function: &mut Function, block: Block) {
        let Terminator::Branch(condition, targets) = function[block].terminator else { return };
        let mut condition = self.replacements.resolve(condition);
        if let Some(holds) = self.truth(condition, block) {
            condition = function.constant(Type::Bool, holds.into());
        }
        function[block].terminator = Terminator::Branch(condition, targets);
        if targets[0] != targets[1] && !function.is_constant(condition) {
            self.tell_phis(function, block, condition, targets);
        }
    }

    /// A φ that takes a branch's own condition takes a constant. So the flag in `while running` is
    /// true on the way round, and `thread` can then send each path straight on or out.
    fn tell_phis(
        &mut self,
        function: &mut Function,
        block: Block,
        condition: Value,
        targets: [Block; 2],
    ) {
        for (target, holds) in [(targets[0], true), (targets[1], false)] {
            for index in 0..function[target].phis.len().min(MOST_PHIS_COMPARED.get()) {
                let phi = &function[target].phis[index];
                if phi.inputs.len() == 2
                    && let Some(place) =
                        phi.inputs.iter().position(|&input| input == (block, condition))
                {
                    function[target].phis[index].inputs[place].1 =
                        function.constant(Type::Bool, holds.into());
                    self.changed = true;
                }
            }
        }
    }
}
