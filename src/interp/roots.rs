//! Which registers of a frame the collector must look at: those that will be read again.
//!
//! A frame has a register for every value, and nothing ever clears one. Were they all roots, the
//! first head of a queue would keep alive every node that has passed through it.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{Cfg, mark_live_in};
use crate::ir::{Block, Function, Type, Value};

/// The live references of one function, in SSA form or not.
pub struct LiveReferences {
    live_in: SecondaryMap<Block, Vec<Value>>,
    /// The answers so far. A deep recursion asks the same for each of its frames.
    known: FxHashMap<(Block, usize), Vec<Value>>,
}

fn may_refer(function: &Function, value: Value) -> bool {
    let ty = function.ty(value);
    (ty.is_reference() || matches!(ty, Type::Pointer(_))) && !function.is_constant(value)
}

/// What is read as a block is left: by its terminator, and by the φs of its successors.
fn read_on_leaving(function: &Function, block: Block) -> impl Iterator<Item = Value> {
    let terminator = &function[block].terminator;
    let phis = terminator.successors().iter().flat_map(|&next| &function[next].phis);
    phis.map(move |phi| phi.input(block)).chain(terminator.operand())
}

impl LiveReferences {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        // Find the blocks that write each value, and those that read it before they write it.
        let mut written = FxHashSet::default();
        let mut exposed = SecondaryMap::<Value, Vec<Block>>::new();
        for &block in cfg.order() {
            written.extend(function[block].phis.iter().map(|phi| (block, phi.result)));
            for instruction in function.body(block) {
                for &value in &instruction.operands {
                    if !written.contains(&(block, value)) {
                        exposed[value].push(block);
                    }
                }
                written.extend(instruction.result.map(|value| (block, value)));
            }
            for value in read_on_leaving(function, block) {
                if !written.contains(&(block, value)) {
                    exposed[value].push(block);
                }
            }
        }
        // A value is live from each such read back to the writes.
        let mut live_in = SecondaryMap::<Block, Vec<Value>>::new();
        for value in function.values().filter(|&value| may_refer(function, value)) {
            let mark = |block: Block| {
                let is_new = live_in[block].last() != Some(&value);
                if is_new {
                    live_in[block].push(value);
                }
                is_new
            };
            let writes = |block| written.contains(&(block, value));
            mark_live_in(&cfg, std::mem::take(&mut exposed[value]), writes, mark);
        }
        Self { live_in, known: FxHashMap::default() }
    }

    /// The references that are needed once instruction number `index` of a block has run, apart
    /// from its own result.
    pub fn across(&mut self, function: &Function, block: Block, index: usize) -> &[Value] {
        self.known.entry((block, index)).or_insert_with(|| {
            let mut live: FxHashSet<Value> = read_on_leaving(function, block).collect();
            for &next in function[block].terminator.successors() {
                live.extend(&self.live_in[next]);
            }
            for (position, &inst) in function[block].body.iter().enumerate().skip(index).rev() {
                if let Some(result) = function[inst].result {
                    live.remove(&result);
                }
                if position > index {
                    live.extend(&function[inst].operands);
                }
            }
            live.into_iter().filter(|&value| may_refer(function, value)).collect()
        })
    }
}
