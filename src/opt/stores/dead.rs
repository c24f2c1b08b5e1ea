//! Dead store elimination: removes each store that nothing can see before it is overwritten.
//!
//! ```text
//! p.x = 1; p.y = 2; p.x = 3      →      p.y = 2; p.x = 3
//! ```
//!
//! A further result is dead too unless a load or the function's own `return` wants it, so this
//! clears up after inlining. The analysis is liveness turned inside out, on bit vectors. Keeps the
//! CFG.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use super::{Location, Locations, Set, Transfer};
use crate::analysis::Cfg;
use crate::ir::{Block, Function, Place, Terminator};
use crate::opt::Context;
use crate::opt::remarks::About;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    // Code that is interrupted leaves what it has stored for the next run to see.
    if context.is_interruptible {
        return false;
    }
    // A store to memory can be dead only if there is another to the same place.
    let mut seen = FxHashSet::default();
    let may_be_dead =
        |_, it: &Location| it.access.place == Place::Result || !seen.insert(it.clone());
    let Some(locations) = Locations::find(function, may_be_dead) else { return false };
    let cfg = Cfg::new(function);
    let deadness = Deadness::solve(function, &cfg, &locations);
    let mut changed = false;
    for &block in cfg.order() {
        let mut dead = deadness.at_end[block];
        let mut kept = Vec::with_capacity(function[block].body.len());
        for &inst in function[block].body.iter().rev() {
            let transfer = locations.transfers[inst];
            if transfer.stores & dead == 0 {
                kept.push(inst);
            } else {
                changed = true;
                if transfer.stores & locations.memory != 0 {
                    context.remark("dse", About::Inst(function, inst), || {
                        "is overwritten before anything reads there, and so removed".to_owned()
                    });
                }
            }
            dead = dead_before(transfer, dead);
        }
        kept.reverse();
        function[block].body = kept;
    }
    changed
}

/// The locations whose values nothing will see, at each end of each block.
pub(super) struct Deadness {
    pub at_start: SecondaryMap<Block, Set>,
    pub at_end: SecondaryMap<Block, Set>,
}

impl Deadness {
    pub fn solve(function: &Function, cfg: &Cfg, locations: &Locations) -> Self {
        let returned = locations.select(|it| (it.access.offset as usize) < function.extra_results);
        let mut at_start = SecondaryMap::with_default(Set::MAX);
        let mut at_end = SecondaryMap::new();
        let mut changed = true;
        while changed {
            changed = false;
            for &block in cfg.order().iter().rev() {
                let mut dead = match function[block].terminator {
                    Terminator::Return(_) => locations.results & !returned,
                    _ => Set::MAX,
                };
                for &successor in cfg.successors(block) {
                    dead &= at_start[successor];
                }
                at_end[block] = dead;
                for &inst in function[block].body.iter().rev() {
                    dead = dead_before(locations.transfers[inst], dead);
                }
                dead &= !locations.renamed_by_phis[block];
                changed |= at_start[block] != dead;
                at_start[block] = dead;
            }
        }
        Self { at_start, at_end }
    }
}

fn dead_before(transfer: Transfer, dead_after: Set) -> Set {
    (dead_after | transfer.overwrites) & !transfer.observes
}
