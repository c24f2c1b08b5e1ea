//! Pessimistic SSI construction: the baseline of the optimistic one.
//!
//! Source: Ananian's algorithm, as in Singer, section 3.5.1. A variable gets a φ at every join and
//! a σ at every branch, except in the single-entry, single-exit regions that do not mention it.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Dominators, Marks};
use crate::ir::{Block, Function, Value, handle};
use crate::ssa::placement::{Sites, place_phi, place_sigma};
use crate::ssa::{Renaming, rename, ssi};

handle! {
    /// A single-entry, single-exit region.
    Sese, "region"
}

struct Region {
    parent: Option<Sese>,
    /// Those that are in no child.
    blocks: Vec<Block>,
}

/// The program structure tree.
struct StructureTree {
    regions: PrimaryMap<Sese, Region>,
    innermost: SecondaryMap<Block, Option<Sese>>,
}

pub fn construct(function: &mut Function) {
    let cfg = ssi::prepare(function, true);
    let tree = StructureTree::new(&cfg);
    let is_variable: Vec<_> = function.values().map(|value| !function.is_constant(value)).collect();
    let sites = Sites::new(function, &cfg, |value| is_variable[value.index()]);
    let mut done = Marks::default();
    for variable in function.values().filter(|&value| !sites.is_local(value)) {
        // A region mentions what its children do, so climb from each mention to a region that is done.
        done.clear();
        for &mention in sites.definitions[variable].iter().chain(&sites.exposed_uses[variable]) {
            let mut around = tree.innermost[mention];
            while let Some(region) = around
                && done.insert(region)
            {
                for &block in &tree.regions[region].blocks {
                    split_at(function, &cfg, block, variable);
                }
                around = tree.regions[region].parent;
            }
        }
    }
    rename(function, &Dominators::new(&cfg), Renaming::FOLDING, |value| {
        is_variable.get(value.index()) == Some(&true)
    });
}

/// Places a φ if the block is a join, and a σ if it branches.
fn split_at(function: &mut Function, cfg: &Cfg, block: Block, variable: Value) {
    if cfg.predecessors(block).len() > 1 {
        place_phi(function, cfg, block, variable);
    }
    if cfg.successors(block).len() > 1 {
        for &target in cfg.successors(block) {
            place_sigma(function, block, target, variable);
        }
    }
}

impl StructureTree {
    /// A region lies between one edge and the next that is on exactly the same cycles.
    fn new(cfg: &Cfg) -> Self {
        let classes = cycle_classes(cfg);
        let mut edges_left = FxHashMap::<u128, usize>::default();
        for &class in classes.values() {
            *edges_left.entry(class).or_default() += 1;
        }
        let mut tree = Self { regions: PrimaryMap::new(), innermost: SecondaryMap::new() };
        tree.innermost[cfg.root] = Some(tree.add_region(None));

        // The region that is open for each class. Reverse postorder meets a class's edges in order.
        let mut open = FxHashMap::<u128, Sese>::default();
        for &block in cfg.order() {
            if let Some(region) = tree.innermost[block] {
                tree.regions[region].blocks.push(block);
            }
            for &next in cfg.successors(block) {
                // An edge closes its class's open region, and opens another unless it is the last.
                let class = classes[&(block, next)];
                let mut region = match open.remove(&class) {
                    Some(closed) => tree.regions[closed].parent,
                    None => tree.innermost[block],
                };
                let left = edges_left.get_mut(&class).expect("each class was counted");
                *left -= 1;
                if *left > 0 {
                    let opened = tree.add_region(region);
                    open.insert(class, opened);
                    region = Some(opened);
                }
                tree.innermost[next] = region;
            }
        }
        tree
    }

    fn add_region(&mut self, parent: Option<Sese>) -> Sese {
        self.regions.push(Region { parent, blocks: Vec::new() })
    }
}

/// Cycle equivalence. Labels the edges so that two have the same label just when they are on the same cycles, once
/// every exit leads back to the entry. Each edge outside a spanning tree adds a random number all
/// round its cycle, so two labels agree by chance once in 2¹²⁸.
fn cycle_classes(cfg: &Cfg) -> FxHashMap<(Block, Block), u128> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut labels = FxHashMap::default();
    let mut sums = SecondaryMap::<Block, u128>::new();
    let mut parents = SecondaryMap::<Block, Option<Block>>::new();
    // The first edge into a block is in the tree. Each other leaves its number at both its ends.
    for (from, to) in cfg.edges() {
        if *parents[to].get_or_insert(from) != from {
            let label = *labels.entry((from, to)).or_insert(random.u128(..));
            sums[from] ^= label;
            sums[to] ^= label;
        }
    }
    // A tree edge is on the cycle of each edge with just one end below it. The rest cancel out.
    for &block in cfg.order().iter().rev() {
        if cfg.successors(block).is_empty() {
            sums[block] = random.u128(..);
        }
        if let Some(parent) = parents[block] {
            labels.insert((parent, block), sums[block]);
            sums[parent] ^= sums[block];
        }
    }
    labels
}
