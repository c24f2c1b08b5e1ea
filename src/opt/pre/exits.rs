//! The points past which an expression is not sure to be computed.
//!
//! For any expression those are the ends of the function. For one that can fail or trap they are
//! also everything observable, and each back edge, since a loop may never end. Kept in dominance
//! order, they let Rename ask about a whole stretch of the dominator tree without visiting it.

use std::collections::BTreeSet;

use crate::analysis::ControlFlow;
use crate::analysis::Point;
use crate::ir::Function;

pub struct Exits {
    ends: BTreeSet<u64>,
    /// Checks move, so this set changes.
    pub barriers: BTreeSet<u64>,
}

impl Exits {
    pub fn new(function: &Function, flow: &ControlFlow) -> Self {
        let (mut ends, mut barriers) = (Vec::new(), Vec::new());
        for &block in flow.dominators.preorder() {
            let observable = function
                .body(block)
                .enumerate()
                .filter(|(_, it)| function.effects(it).is_observable());
            barriers.extend(
                observable.map(|(index, _)| Point::in_body(block, index).order(&flow.dominators)),
            );
            // Just ahead of where a Φ operand is read.
            let last = Point::end(block).order(&flow.dominators) - 1;
            let successors = flow.cfg.successors(block);
            ends.extend(successors.is_empty().then_some(last));
            barriers.extend(
                successors.iter().any(|&next| flow.cfg.is_back_edge(block, next)).then_some(last),
            );
        }
        Self { ends: ends.into_iter().collect(), barriers: barriers.into_iter().collect() }
    }

    /// Whether there is an exit among the points with these orders.
    pub fn any_in(&self, orders: std::ops::Range<u64>, is_speculable: bool) -> bool {
        let holds_one = |set: &BTreeSet<u64>| set.range(orders.clone()).next().is_some();
        !orders.is_empty() && (holds_one(&self.ends) || !is_speculable && holds_one(&self.barriers))
    }
}
