//! The points past which an expression is not sure to be computed.
//!
//! For any expression those are the ends of the function. For one that can fail or trap they are
//! also everything observable, and each back edge, since a loop may never end. Kept in dominance
//! order, they let Rename ask about a whole stretch of the dominator tree without visiting it.

use std::collections::BTreeSet;

use crate::analysis::{ControlFlow, Point, Preorder};
use crate::ir::Function;

pub struct Exits {
    ends: BTreeSet<Preorder>,
    /// Checks move, so this set changes.
    pub barriers: BTreeSet<Preorder>,
}

impl Exits {
    pub fn new(function: &Function, flow: &ControlFlow) -> Self {
        let ControlFlow { cfg, dominators, .. } = flow;
        let mut ends = Vec::new();
        let mut barriers = Vec::new();
        for &block in dominators.preorder() {
            for (index, instruction) in function.body(block).enumerate() {
                if function.effects(instruction).is_observable() {
                    barriers.push(Point::in_body(block, index).order(dominators));
                }
            }
            // Just ahead of where a Φ operand is read.
            let last = Point::before_end(block).order(dominators);
            if cfg.successors(block).is_empty() {
                ends.push(last);
            } else if cfg.successors(block).iter().any(|&next| cfg.is_back_edge(block, next)) {
                barriers.push(last);
            }
        }
        Self { ends: BTreeSet::from_iter(ends), barriers: BTreeSet::from_iter(barriers) }
    }

    /// Whether there is an exit in a stretch of the dominator tree.
    pub fn any_in(&self, stretch: std::ops::Range<Preorder>, is_speculable: bool) -> bool {
        let holds_one = |set: &BTreeSet<Preorder>| set.range(stretch.clone()).next().is_some();
        !stretch.is_empty()
            && (holds_one(&self.ends) || !is_speculable && holds_one(&self.barriers))
    }
}
