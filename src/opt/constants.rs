//! Sparse conditional constant propagation: finds the values that are constant on every path that
//! can run, and the branches that cannot.
//!
//! ```text
//! x = φ(1, y); if x != 1 { y = 2 } else { y = x }      →      x and y are 1
//! ```
//!
//! Source: Wegman and Zadeck; the solver is `analysis::sparse`. Removes edges and blocks.

use super::Context;
use crate::analysis::Cfg;
use crate::analysis::sparse::{Constant, solve};
use crate::ir::{Function, Replacements};

pub fn run(function: &mut Function, _: &mut Context) -> bool {
    let cfg = Cfg::new(function);
    let solution = solve::<Constant>(function, &cfg);
    let mut replacements = Replacements::default();
    for value in function.values() {
        if let Some(bits) = solution.constant(value)
            && !function.is_constant(value)
        {
            replacements.insert(value, function.constant(function.ty(value), bits));
        }
    }
    if replacements.is_empty() {
        return function.fold_constant_branches();
    }
    // Only an operation that cannot fail on its operands is ever folded.
    for &block in cfg.order() {
        function[block].phis.retain(|phi| solution.constant(phi.result).is_none());
        function.retain(block, |function, inst| {
            function[inst].result.and_then(|value| solution.constant(value)).is_none()
        });
    }
    replacements.apply(function);
    function.fold_constant_branches();
    true
}
