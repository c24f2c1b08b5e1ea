//! Pessimistic SSI construction: the baseline of the optimistic one.
//!
//! Source: Ananian's algorithm, as in Singer, section 3.5.1. A variable gets a φ at every join and
//! a σ at every branch, except in the single-entry, single-exit regions that do not mention it.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Dominators, Marks};
use crate::ir::{Block, Function, handle};
use crate::ssa::placement::{Sites, place_phi, place_sigma};
use crate::ssa::{Renaming, rename, ssi};

handle!(Area, "area");

/// The program structure tree: each region's parent, and the blocks that are in no child of it.
struct Structure {
    areas: PrimaryMap<Area, (Option<Area>, Vec<Block>)>,
    area_of: SecondaryMap<Block, Option<Area>>,
}

pub fn construct(function: &mut Function) {
    let cfg = ssi::prepare(function, true);
    let structure = Structure::new(&cfg);
    let is_variable: Vec<_> = function.values().map(|value| !function.is_constant(value)).collect();
    let (sites, mut is_done) =
        (Sites::new(function, &cfg, |value| is_variable[value.index()]), Marks::default());
    for variable in function.values().filter(|&value| !sites.is_local(value)) {
        is_done.clear();
        for &mention in sites.definitions[variable].iter().chain(&sites.exposed_uses[variable]) {
            let around =
                std::iter::successors(structure.area_of[mention], |&area| structure.areas[area].0);
            for &block in around
                .take_while(|&area| is_done.insert(area))
                .flat_map(|area| &structure.areas[area].1)
            {
                if cfg.predecessors(block).len() > 1 {
                    place_phi(function, &cfg, block, variable);
                }
                if let targets @ [_, _] = cfg.successors(block) {
                    targets
                        .iter()
                        .for_each(|&target| place_sigma(function, block, target, variable));
                }
            }
        }
    }
    rename(function, &Dominators::new(&cfg), Renaming::FOLDING, |value| {
        is_variable.get(value.index()) == Some(&true)
    });
}

impl Structure {
    /// A region lies between one edge and the next that is on exactly the same cycles.
    fn new(cfg: &Cfg) -> Self {
        let classes = cycle_classes(cfg);
        let mut left = FxHashMap::<u128, usize>::default();
        classes.values().for_each(|&class| *left.entry(class).or_default() += 1);
        let mut structure = Self { areas: PrimaryMap::new(), area_of: SecondaryMap::new() };
        structure.area_of[cfg.root] = Some(structure.areas.push((None, Vec::new())));
        // The region that is open for each class. Reverse postorder meets a class's edges in order.
        let mut open = FxHashMap::<u128, Area>::default();
        for &block in cfg.order() {
            structure.area_of[block].inspect(|&area| structure.areas[area].1.push(block));
            for &next in cfg.successors(block) {
                let class = classes[&(block, next)];
                let mut area = open
                    .remove(&class)
                    .map_or(structure.area_of[block], |closed| structure.areas[closed].0);
                if *left.entry(class).and_modify(|count| *count -= 1).or_default() > 0 {
                    area = Some(
                        *open.entry(class).or_insert(structure.areas.push((area, Vec::new()))),
                    );
                }
                structure.area_of[next] = area;
            }
        }
        structure
    }
}

/// Labels the edges so that two have the same label just when they are on the same cycles, once
/// every exit leads back to the entry. Each edge outside a spanning tree adds a random number all
/// round its cycle, so two labels agree by chance once in 2¹²⁸.
fn cycle_classes(cfg: &Cfg) -> FxHashMap<(Block, Block), u128> {
    let (mut random, mut labels) = (fastrand::Rng::with_seed(1), FxHashMap::default());
    let (mut sums, mut parents) =
        (SecondaryMap::<Block, u128>::new(), SecondaryMap::<Block, Option<Block>>::new());
    for (from, to) in cfg.edges() {
        if *parents[to].get_or_insert(from) != from {
            let label = *labels.entry((from, to)).or_insert(random.u128(..));
            sums[from] ^= label;
            sums[to] ^= label;
        }
    }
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
