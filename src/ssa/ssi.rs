//! Builds static single information form: SSA in which a branch also renames, so that a name can
//! carry what the branch has learnt.
//!
//! ```text
//! if i < n { use(i) }        if i < n { i1 = σ(i); use(i1) }
//! else { use(i) }            else { i2 = σ(i); use(i2) }
//! ```
//!
//! Source: Singer, "Static Program Analysis based on Virtual Register Renaming", sections 3.3 and
//! 3.5.2. A σ is written as one `sigma` at the top of each successor, so critical edges are split.
//!
//! Needs variables or SSA values. Keeps every instruction's handle.

use anyhow::{Result, bail};
use cranelift_entity::EntityRef;

use super::placement::{Sites, place_phi, place_sigma};
use super::{Renamed, Renaming, rename};
use crate::analysis::{Cfg, Dominators, Frontiers, Groups, Marks, Point};
use crate::ir::{Block, Function, Op, Terminator, Type, Value};

/// Which names are split, and where.
#[derive(Clone, Copy, PartialEq)]
pub enum Splitting {
    /// Semi-pruned SSI: at every branch that decides whether a use runs.
    Full,
    /// As `Full`, without the φs and σs whose results are dead.
    Pruned,
    /// Only at the branches that test the name, which is all that constants and ranges can learn
    /// from. It needs SSA form, and does not meet Singer's third condition.
    Tested,
}

pub fn construct(function: &mut Function, splitting: Splitting, renaming: Renaming) -> Renamed {
    let is_tested = splitting == Splitting::Tested;
    let cfg = prepare(function, !is_tested);
    let dominators = Dominators::new(&cfg);
    let tests = is_tested.then(|| tests(function, &cfg));
    let is_untested = |value| tests.as_ref().is_some_and(|tests| tests[value].is_empty());
    let is_variable: Vec<bool> = function
        .values()
        .map(|value| !function.is_constant(value) && !is_untested(value))
        .collect();
    let mut sites = Sites::new(function, &cfg, |value| is_variable[value.index()]);
    let mut placer = Placer::new(&cfg, &dominators, !is_tested);
    for variable in function.values().filter(|value| is_variable[value.index()]) {
        if sites.is_local(variable) {
            continue;
        }
        // A use that follows a definition in its block post-dominates it, and needs no σ.
        let starts = tests.as_ref().unwrap_or(&sites.exposed_uses);
        placer.place(&sites.definitions[variable], &starts[variable]);
        if splitting == Splitting::Pruned {
            let live_in = sites.live_in(&cfg, variable);
            placer.phis.retain(|&block| live_in.contains(block));
            placer.sigmas.retain(|&(_, block)| live_in.contains(block));
        }
        for &block in &placer.phis {
            place_phi(function, &cfg, block, variable);
        }
        for &(branch, block) in &placer.sigmas {
            place_sigma(function, branch, block, variable);
        }
    }
    rename(function, &dominators, renaming, |value| is_variable.get(value.index()) == Some(&true))
}

/// Makes room for σs. Post-dominance also needs every block to reach an exit, so if asked this
/// gives each endless loop a way out that is never taken.
pub fn prepare(function: &mut Function, needs_exits: bool) -> Cfg {
    let mut cfg = Cfg::new(function);
    while needs_exits && let Some((latch, header)) = endless_edge(&cfg) {
        let (way_round, way_out) = (function.split_edge(latch, header), function.add_block());
        let always = function.constant(Type::Bool, 1);
        function[way_round].terminator = Terminator::Branch(always, [header, way_out]);
        cfg = Cfg::new(function);
    }
    super::split_edges(function, cfg.critical_edges());
    Cfg::new(function)
}

fn endless_edge(cfg: &Cfg) -> Option<(Block, Block)> {
    let reversed = cfg.reversed();
    cfg.back_edges().filter(|&(_, header)| !reversed.reaches(header)).last()
}

/// The blocks whose branch tests each value.
fn tests(function: &Function, cfg: &Cfg) -> Groups<Value, Block> {
    let mut pairs = Vec::new();
    for &block in cfg.order() {
        let &[first, _] = cfg.successors(block) else { continue };
        if let Some(relation) = function.relation_on_edge(block, first) {
            pairs.push((relation.left, block));
            if relation.right != relation.left {
                pairs.push((relation.right, block));
            }
        } else if let Some((condition, _)) = function.condition_on_edge(block, first) {
            pairs.push((condition, block));
        }
    }
    Groups::new(function.value_count(), &pairs)
}

/// Singer's optimistic placement (figure 3.8), for one variable at a time.
struct Placer<'a> {
    cfg: &'a Cfg,
    dominators: &'a Dominators,
    frontiers: Frontiers,
    /// Without these, σs go only where the caller says.
    reverse_frontiers: Option<Frontiers>,
    has_phi: Marks<Block>,
    has_sigma: Marks<Block>,
    new_definitions: Vec<Block>,
    new_uses: Vec<Block>,
    phis: Vec<Block>,
    /// Each branch that has a σ, with each of its successors.
    sigmas: Vec<(Block, Block)>,
}

impl<'a> Placer<'a> {
    fn new(cfg: &'a Cfg, dominators: &'a Dominators, follows_uses: bool) -> Self {
        let reverse_frontiers = follows_uses.then(|| {
            let reversed = cfg.reversed();
            Frontiers::new(&reversed, &Dominators::new(&reversed))
        });
        Self {
            cfg,
            dominators,
            frontiers: Frontiers::new(cfg, dominators),
            reverse_frontiers,
            has_phi: Marks::default(),
            has_sigma: Marks::default(),
            new_definitions: Vec::new(),
            new_uses: Vec::new(),
            phis: Vec::new(),
            sigmas: Vec::new(),
        }
    }

    /// Starts with no φs and no σs. Each φ is a new use and each σ a new definition, so the two
    /// placements take turns until neither adds anything.
    fn place(&mut self, definitions: &[Block], starts: &[Block]) {
        self.has_phi.clear();
        self.has_sigma.clear();
        self.phis.clear();
        self.sigmas.clear();
        self.new_definitions.extend_from_slice(definitions);
        self.new_uses.extend_from_slice(starts);
        while !self.new_definitions.is_empty() || !self.new_uses.is_empty() {
            self.place_sigmas();
            self.place_phis(definitions);
        }
    }

    /// A σ goes at each branch that decides whether a use runs: the iterated reverse frontier.
    fn place_sigmas(&mut self) {
        let mut place = |branch: Block| {
            if !self.has_sigma.insert(branch) {
                return false;
            }
            for &successor in self.cfg.successors(branch) {
                self.new_definitions.push(successor);
                self.sigmas.push((branch, successor));
            }
            true
        };
        if let Some(reverse_frontiers) = &mut self.reverse_frontiers {
            reverse_frontiers.iterate(self.new_uses.drain(..), place);
        } else {
            for branch in self.new_uses.drain(..) {
                place(branch);
            }
        }
    }

    /// A φ goes at each join where definitions meet: the iterated frontier.
    fn place_phis(&mut self, definitions: &[Block]) {
        let follows_uses = self.reverse_frontiers.is_some();
        self.frontiers.iterate(self.new_definitions.drain(..), |join| {
            // An SSA value means nothing outside the blocks that its definition dominates.
            let is_in_scope =
                follows_uses || self.dominators.strictly_dominates(definitions[0], join);
            if !is_in_scope || !self.has_phi.insert(join) {
                return false;
            }
            self.phis.push(join);
            if follows_uses {
                self.new_uses.extend_from_slice(self.cfg.predecessors(join));
            }
            true
        });
    }
}

/// Checks Singer's three conditions: a name has one definition, which dominates its uses, and
/// each use post-dominates the definition.
pub fn verify(function: &Function) -> Result<()> {
    super::verify(function)?;
    let cfg = Cfg::new(function);
    let post_dominators = Dominators::new(&cfg.reversed());
    let definitions = function.definition_points();
    let mut fault = None;
    function.for_each_use(|value, usage| {
        let used = use_block(function, &cfg, usage.point);
        if !function.is_constant(value)
            && !post_dominators.dominates(used, definitions[value.index()].block)
        {
            fault = Some((value, used));
        }
    });
    if let Some((value, block)) = fault {
        bail!(
            "the use of {} in {block} does not post-dominate its definition",
            function.show(value)
        );
    }
    Ok(())
}

/// The block that a use counts in. A σ reads its source at the branch.
pub fn use_block(function: &Function, cfg: &Cfg, point: Point) -> Block {
    match function[point.block].body.get(point.index as usize - 1) {
        Some(&inst) if function[inst].op == Op::Sigma => cfg.predecessors(point.block)[0],
        _ => point.block,
    }
}
