//! Reuses the value of an expression that a dominator has computed, loaded, stored or checked.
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
use crate::ir::{Block, Expression, Function, Inst, Replacements, Terminator, Type, Value};
use crate::ssa::memory::MemorySsa;

/// In a block with more φs than this, equal ones are not looked for.
const MOST_PHIS_COMPARED: Budget = Budget { usual: 16, tiny: 1 };

struct Numbering<'a> {
    dominators: &'a Dominators,
    /// Where each expression was last seen, and its value. Blocks come in preorder, so once an
    /// entry does not dominate it never will again.
    table: FxHashMap<Expression, (Block, Option<Value>)>,
    /// Where each condition was last learnt, and its truth there.
    conditions: FxHashMap<Value, (Block, bool)>,
    replacements: Replacements,
    changed: bool,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let memory = MemorySsa::add(function);
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let table = FxHashMap::with_capacity_and_hasher(function.size(), Default::default());
    let (conditions, replacements) = Default::default();
    let mut numbering =
        Numbering { dominators: &dominators, table, conditions, replacements, changed: false };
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
        let mut index = 0;
        while let Some(phi) = function[block].phis.get(index) {
            let ty = function.ty(phi.result);
            let mut resolve = |value| self.replacements.resolve(value);
            let same = phi.only_input(&mut resolve).or_else(|| {
                let earlier = function[block].phis[..index].iter().take(MOST_PHIS_COMPARED.get());
                let mut alike =
                    earlier.filter(|other| function.ty(other.result) == ty && ty != Type::Memory);
                let twin = alike.find(|other| {
                    phi.inputs
                        .iter()
                        .zip(&other.inputs)
                        .all(|(a, b)| a.0 == b.0 && resolve(a.1) == resolve(b.1))
                });
                twin.map(|twin| twin.result)
            });
            let Some(same) = same else {
                index += 1;
                continue;
            };
            self.replacements.insert(function[block].phis.remove(index).result, same);
            self.changed |= ty != Type::Memory;
        }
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
        if let Some((result, same)) = function[inst].result.zip(same) {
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
        let instruction = Some(&function[inst]).filter(|it| function.is_expression(it))?;
        let known = memory.known_value(instruction).map(|known| self.replacements.resolve(known));
        let here = (block, known.or(instruction.result));
        match self.table.entry(function.expression(instruction)) {
            Entry::Occupied(seen)
                if known.is_none() && self.dominators.dominates(seen.get().0, block) =>
            {
                Some(seen.get().1)
            }
            entry => {
                entry.insert_entry(here);
                None
            }
        }
    }

    fn branch(&mut self, function: &mut Function, block: Block) {
        let Terminator::Branch(condition, targets) = function[block].terminator else { return };
        let mut condition = self.replacements.resolve(condition);
        if let Some(&(learnt, holds)) = self.conditions.get(&condition)
            && self.dominators.dominates(learnt, block)
        {
            condition = function.constant(Type::Bool, holds.into());
        }
        function[block].terminator = Terminator::Branch(condition, targets);
    }
}
