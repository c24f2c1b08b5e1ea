//! Builds SSA form from code with mutable variables.
//!
//! ```text
//! if c { x = a }        if c { }
//! else { x = b + 1 }    else { x1 = b + 1 }
//! print(x)              x2 = φ(a, x1); print(x2)
//! ```
//!
//! Source: Briggs, Cooper, Harvey and Simpson, "Practical Improvements to the Construction and
//! Destruction of Static Single Assignment Form", sections 2 to 4.
//!
//! Needs a function without unreachable blocks. Keeps the CFG.

use cranelift_entity::EntityRef;

use super::placement::{Sites, place_phi};
use super::{Renamed, Renaming, rename};
use crate::analysis::{Cfg, Dominators, Frontiers};
use crate::ir::{Function, Value, named};

named! {
    /// How hard construction works to leave out φs that nothing needs.
    #[derive(Default)]
    Flavour {
        /// A φ for every variable at every join.
        Maximal = "maximal",
        /// Only where two definitions meet: the iterated dominance frontier.
        Minimal = "minimal",
        /// And only for variables that some block reads before it writes them.
        #[default]
        SemiPruned = "semi-pruned",
        /// And only where the variable is live.
        Pruned = "pruned",
    }
}

pub fn construct(function: &mut Function, flavour: Flavour) {
    construct_with(function, flavour, Renaming::FOLDING);
}

pub fn construct_with(function: &mut Function, flavour: Flavour, renaming: Renaming) -> Renamed {
    let is_variable: Vec<bool> =
        function.values().map(|value| !function.is_constant(value)).collect();
    let cfg = Cfg::new(function);
    construct_some(function, &cfg, &Dominators::new(&cfg), flavour, renaming, &is_variable)
}

/// Restores SSA form after a pass has given some values several definitions, which it does by
/// copying blocks.
pub fn repair(function: &mut Function) {
    function.remove_unreachable_blocks();
    let mut is_defined = vec![false; function.value_count()];
    let mut is_variable = is_defined.clone();
    for block in function.blocks.keys() {
        for value in function.defined_in(block) {
            is_variable[value.index()] = is_defined[value.index()];
            is_defined[value.index()] = true;
        }
        // The definition on record may be in a block that has just gone, leaving only its copy.
        for index in 0..function[block].body.len() {
            let inst = function[block].body[index];
            if let Some(result) = function[inst].result {
                function.set_definition(result, Some(inst));
            }
        }
    }
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    construct_some(function, &cfg, &dominators, Flavour::Pruned, Renaming::FOLDING, &is_variable);
}

/// Puts the values that `is_variable` marks into SSA form. The others are in it already.
pub(super) fn construct_some(
    function: &mut Function,
    cfg: &Cfg,
    dominators: &Dominators,
    flavour: Flavour,
    renaming: Renaming,
    is_variable: &[bool],
) -> Renamed {
    let mut frontiers = Frontiers::new(cfg, dominators);
    let mut sites = Sites::new(function, cfg, |value| is_variable[value.index()]);
    let mut blocks = Vec::new();
    for variable in function.values().filter(|value| is_variable[value.index()]) {
        // Definitions meet at their iterated dominance frontier. If no block reads the variable
        // before writing it, nothing could read a φ, and that is all the pruning that semi-pruned does.
        if flavour == Flavour::Maximal {
            blocks.extend(cfg.order().iter().filter(|&&block| cfg.predecessors(block).len() > 1));
        } else if flavour == Flavour::Minimal || !sites.is_local(variable) {
            frontiers.iterate(sites.definitions[variable].iter().copied(), |block| {
                blocks.push(block);
                true
            });
        }
        // Liveness costs a walk for each variable, so it is found only where it could remove a φ.
        if flavour == Flavour::Pruned && !blocks.is_empty() {
            let live_in = sites.live_in(cfg, variable);
            blocks.retain(|&block| live_in.contains(block));
        }
        for block in blocks.drain(..) {
            place_phi(function, cfg, block, variable);
        }
    }
    rename(function, dominators, renaming, |value: Value| {
        is_variable.get(value.index()) == Some(&true)
    })
}
