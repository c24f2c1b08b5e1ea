//! The end of Finalize: finds the extraneous Φs, so that the temporary is in minimal SSA form.
//!
//! The paper keeps a Φ if it is in the iterated dominance frontier of the saves and insertions,
//! which is where disjoint paths from two of those first meet. Here two versions can be live at
//! once, so one save need not hide another, and the CFG cannot tell which reaches a Φ. We ask the
//! same of the redundancy graph: with one root above all the saves and insertions, two disjoint
//! paths meet at a Φ just when nothing else dominates it. As in the paper, each other Φ takes the
//! class of the one definition that reaches it.

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::analysis::{Cfg, Dominators};
use crate::ir::{Block, Phi, Replacements, Value};

/// Replaces the result of each extraneous φ by the value that it always has.
pub fn replace<'a>(phis: impl Iterator<Item = &'a Phi>, replacements: &mut Replacements) {
    let phis: Vec<&Phi> = phis.collect();
    if phis.len() < 2 {
        // The usual case needs no graph.
        if let Some(phi) = phis.first()
            && let Some(only) = phi.only_input(|value| replacements.resolve(value))
        {
            replacements.insert(phi.result, only);
        }
        return;
    }
    // Node 0 is the root, the φs come next, and then the values from outside.
    let mut values: IndexSet<Value, FxBuildHasher> = phis.iter().map(|phi| phi.result).collect();
    let (root, node) = (Block::new(0), |index: usize| Block::new(index + 1));
    let mut edges = Vec::new();
    for (index, phi) in phis.iter().enumerate() {
        for input in phi.values() {
            let (source, is_new) = values.insert_full(replacements.resolve(input));
            if is_new {
                edges.push((root, node(source)));
            }
            edges.push((node(source), node(index)));
        }
    }
    let dominators = Dominators::new(&Cfg::from_edges(values.len() + 1, root, edges));
    for &below in &dominators.preorder()[1..] {
        if let Some(above) = dominators.parent(below)
            && above != root
        {
            replacements.insert(values[below.index() - 1], values[above.index() - 1]);
        }
    }
}
