//! A guess at how often each block runs, for one call of its function.

use cranelift_entity::SecondaryMap;

use crate::analysis::{Cfg, Dominators, Loops};
use crate::ir::Block;

/// How often a loop is taken to go round.
const ROUNDS: f64 = 10.0;

pub fn estimate(cfg: &Cfg, dominators: &Dominators) -> SecondaryMap<Block, f64> {
    let loops = Loops::new(cfg, dominators);
    let mut frequency = SecondaryMap::new();
    frequency[cfg.root] = 1.0;
    for &block in cfg.order() {
        if loops.headed_by(block).is_some() {
            frequency[block] = f64::min(frequency[block] * ROUNDS, 1e30);
        }
        // A branch leaves its loop once in that many rounds, and is otherwise even.
        let leaves =
            |target| loops.around(block).is_some_and(|around| !loops.contains(around, target));
        let weight = |&target: &Block| if leaves(target) { 1.0 } else { ROUNDS - 1.0 };
        let total: f64 = cfg.successors(block).iter().map(weight).sum();
        for target in cfg.successors(block) {
            if !cfg.is_back_edge(block, *target) {
                frequency[*target] += frequency[block] * weight(target) / total;
            }
        }
    }
    frequency
}
