//! Leaves SSA form: each φ becomes a copy at the end of each predecessor.
//!
//! ```text
//! loop:                          loop:
//!     a = φ(x, b)                    …
//!     b = φ(y, a)                    t = a; a = b; b = t
//!     branch c, loop, done           branch c, loop, done
//! ```
//!
//! Source: Briggs et al., section 5, with the coalescing of Sreedhar's third method as Boissinot
//! et al. use it.
//!
//! No edge is split. So a copy runs whichever way its block's branch goes, and it may overwrite a
//! name that is still needed: the *lost copy*. And the φs of a block act at once, so their copies
//! need an order, and a temporary where they form a cycle: the *swap*.
//!
//! 1. Here, each φ whose result would be lost gets a name that only its copies write.
//! 2. `coalesce` gives φ-related names one variable where they do not interfere.
//! 3. `schedule` orders the copies that remain at the end of each block.
//!
//! Needs SSA form. Keeps the CFG. Leaves every variable written before it is read, on every path.

mod coalesce;
mod schedule;

use cranelift_entity::SecondaryMap;

use self::schedule::Move;
use crate::analysis::{Cfg, DefUse, Dominators, Liveness, LivenessChecker};
use crate::ir::{Block, Function, Inst, Instruction, Op, Phi, Position, Value};

/// The copies that destruction made.
#[derive(Clone, Default)]
pub struct Copies {
    pub count: usize,
    /// The copies to temporaries that break a cycle.
    pub swaps: Vec<(Block, Inst)>,
    /// The copies that save the result of a φ from being overwritten.
    pub lost: Vec<(Block, Inst)>,
}

pub fn destruct(function: &mut Function) -> Copies {
    if function.blocks.values().all(|block| block.phis.is_empty()) {
        return Copies::default();
    }
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    destruct_with(function, &cfg, &dominators, &LivenessChecker::new(&cfg, &dominators), true)
}

/// The names that step 1 makes are asked about only after it, and no other name's blocks change,
/// so one `liveness` serves throughout.
pub fn destruct_with(
    function: &mut Function,
    cfg: &Cfg,
    dominators: &Dominators,
    liveness: &impl Liveness,
    coalesces: bool,
) -> Copies {
    let mut chains = DefUse::new(function);
    let mut copies = Copies::default();
    save_lost_results(function, &chains, liveness, &mut copies);
    if coalesces {
        if !copies.lost.is_empty() {
            chains = DefUse::new(function);
        }
        coalesce::run(function, cfg, dominators, &chains, liveness);
    }
    // All the copies at the end of one block act at once, whichever successor's φs they are for.
    let mut pending = SecondaryMap::<Block, Vec<Move>>::new();
    for &block in cfg.order() {
        for Phi { result, inputs } in std::mem::take(&mut function[block].phis) {
            for (predecessor, source) in inputs {
                if source != result {
                    pending[predecessor].push(Move { destination: result, source });
                }
            }
        }
    }
    for (block, parallel) in pending.iter_mut() {
        if !parallel.is_empty() {
            schedule::append(function, block, parallel, &mut copies);
        }
    }
    copies
}

/// Whether `value` is read after the copies at the end of `block`, on a path that does not first
/// enter `target`.
fn outlives_copies(
    function: &Function,
    chains: &DefUse,
    liveness: &impl Liveness,
    value: Value,
    block: Block,
    target: Block,
) -> bool {
    let terminator = &function[block].terminator;
    let mut others = terminator.successors().iter().filter(|&&next| next != target);
    terminator.operand() == Some(value)
        || others.any(|&next| liveness.is_live_in(chains, value, next))
}

/// Turns `x = φ(…)` into `t = φ(…); x = t` wherever a copy into `x` would come too early.
fn save_lost_results(
    function: &mut Function,
    chains: &DefUse,
    liveness: &impl Liveness,
    copies: &mut Copies,
) {
    for block in function.blocks.keys() {
        for index in 0..function[block].phis.len() {
            let Phi { result, ref inputs } = function[block].phis[index];
            let overwrites = |&(from, source)| {
                source != result && outlives_copies(function, chains, liveness, result, from, block)
            };
            if inputs.iter().any(overwrites) {
                let temporary = function.add_version(result);
                function[block].phis[index].result = temporary;
                let position = function
                    .body(block)
                    .next()
                    .map_or(function[block].position, |first| first.position);
                let inst = function.add_instruction(copy(result, temporary, position));
                function[block].body.insert(0, inst);
                copies.lost.push((block, inst));
                copies.count += 1;
            }
        }
    }
}

fn copy(destination: Value, source: Value, position: Position) -> Instruction {
    Instruction { op: Op::Copy, result: Some(destination), operands: [source][..].into(), position }
}
