//! Steps 1 and 2: the factored redundancy graph of one expression.
//!
//! Its nodes are the real occurrences, the Φs, and the Φ operands at the ends of predecessors.
//! Each real occurrence and each operand points up to the nearest node that has its value. The
//! nodes under one Φ or one first occurrence are what the paper calls a redundancy class.

use std::collections::hash_map::Entry;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::exits::Exits;
use super::expressions::{Expressions, Occurrence, Version};

use crate::analysis::{ControlFlow, Dominators, Frontiers, Point, Preorder};
use crate::ir::{Block, Function, Position, handle};

handle!(RealId, "real");
handle!(PhiId, "Φ");
handle!(OperandId, "operand");

/// Where a node gets its value from.
#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// Nowhere: ⊥.
    Nothing,
    /// For an operand, this is the paper's `has_real_use`.
    Real(RealId),
    Phi(PhiId),
}

impl Source {
    pub fn phi(self) -> Option<PhiId> {
        if let Source::Phi(phi) = self { Some(phi) } else { None }
    }
}

pub struct Real {
    pub version: Version,
    pub occurrence: Occurrence,
    pub source: Source,
}

pub struct Phi {
    pub version: Version,
    pub block: Block,
    /// One for each predecessor, once a real occurrence is known to be reachable from here.
    pub operands: SmallVec<[OperandId; 2]>,
    /// The operands that have this Φ as their source.
    pub uses: SmallVec<[OperandId; 2]>,
    pub is_speculable: bool,
    /// The place of the occurrence that an insertion for this Φ stands in for.
    pub position: Option<Position>,
    pub down_safe: bool,
    pub can_be_avail: bool,
    pub later: bool,
}

impl Phi {
    /// Each flag starts true, and the later steps only clear it.
    fn new(version: Version, block: Block, is_speculable: bool) -> Self {
        Self {
            version,
            block,
            operands: SmallVec::new(),
            uses: SmallVec::new(),
            is_speculable,
            position: None,
            down_safe: true,
            can_be_avail: true,
            later: true,
        }
    }
    pub fn is_live(&self) -> bool {
        !self.operands.is_empty()
    }

    pub fn will_be_avail(&self) -> bool {
        self.can_be_avail && !self.later
    }
}

/// A version at the end of a block. Several Φs share it if their versions are the same there.
pub struct Operand {
    pub version: Version,
    pub block: Block,
    pub source: Source,
    pub users: SmallVec<[PhiId; 2]>,
}

#[derive(Default)]
pub struct Graph {
    /// Each comes after its source.
    pub reals: PrimaryMap<RealId, Real>,
    pub phis: PrimaryMap<PhiId, Phi>,
    pub operands: PrimaryMap<OperandId, Operand>,
    operand_at: FxHashMap<(Version, Block), OperandId>,
}

/// A node as Rename meets it.
struct Node {
    version: Version,
    point: Point,
    kind: NodeKind,
}

enum NodeKind {
    Real(Occurrence),
    Phi(PhiId),
    Operand(OperandId),
}

/// The renaming stack of one version, during a preorder walk of the dominator tree.
struct RenameStack {
    entries: Vec<StackEntry>,
    /// How far the walk has come.
    walked: Preorder,
}

struct StackEntry {
    source: Source,
    /// Where the points that it dominates end.
    end: Preorder,
}

impl Graph {
    pub fn build(
        function: &Function,
        flow: &ControlFlow,
        frontiers: &mut Frontiers,
        exits: &Exits,
        expressions: &Expressions,
        versions: &[Version],
    ) -> Self {
        let mut graph = Graph::default();
        for &version in versions {
            graph.insert_phis(function, frontiers, expressions, version);
        }
        // Sorting stands in for a walk of the whole dominator tree, which keeps Rename sparse.
        let mut nodes = graph.nodes(expressions, versions);
        nodes.sort_unstable_by_key(|node| (node.version, node.point.order(&flow.dominators)));
        for of_one_version in nodes.chunk_by(|one, other| one.version == other.version) {
            graph.rename(&flow.dominators, exits, of_one_version);
        }
        graph.bind_operands(flow, expressions);
        graph
    }

    pub fn size(&self) -> usize {
        self.reals.len() + self.phis.len() + self.operands.len()
    }

    /// Φ-Insertion: at the φs of the operands, and at the iterated dominance frontier of those and
    /// of the occurrences. Where the version's scope ends there are operands but no Φ.
    ///
    /// Where φs turn the version into another, it gets a Φ of its own too. Its operand there is then
    /// down-safe if either Φ is, and an exit further on counts only against its own.
    fn insert_phis(
        &mut self,
        function: &Function,
        frontiers: &mut Frontiers,
        expressions: &Expressions,
        version: Version,
    ) {
        let ControlFlow { cfg, dominators, .. } = expressions.flow;
        let data = &expressions.versions[version];
        let home = data.home.block;
        let is_in_scope = |join| dominators.strictly_dominates(home, join);
        let effects = function.effects_of(data.expression.op, &data.expression.operands);
        let mut seeds: Vec<Block> = data.occurrences.iter().map(|it| it.point.block).collect();

        // A φ of an operand changes the expression's value, so the expression needs a Φ beside it.
        if !data.translations.is_empty() {
            self.phis.push(Phi::new(version, home, effects.is_speculable()));
            for (&translation, &predecessor) in data.translations.iter().zip(cfg.predecessors(home))
            {
                self.add_operand(translation, predecessor);
            }
            seeds.push(home);
        }

        // The other Φs go where a path that has the value meets one that may not.
        let mut joins = Vec::new();
        for &source in &data.sources {
            let join = expressions.versions[source].home.block;
            if is_in_scope(join) {
                joins.push(join);
                seeds.push(join);
            }
        }
        frontiers.iterate(seeds, |join| {
            joins.push(join);
            is_in_scope(join)
        });
        joins.sort_unstable();
        joins.dedup();
        for join in joins {
            for &predecessor in cfg.predecessors(join) {
                if dominators.dominates(home, predecessor) {
                    self.add_operand(version, predecessor);
                }
            }
            if is_in_scope(join) {
                self.phis.push(Phi::new(version, join, effects.is_speculable()));
            }
        }
    }

    fn add_operand(&mut self, version: Version, block: Block) {
        if let Entry::Vacant(entry) = self.operand_at.entry((version, block)) {
            let operand =
                Operand { version, block, source: Source::Nothing, users: SmallVec::new() };
            entry.insert(self.operands.push(operand));
        }
    }

    fn nodes(&self, expressions: &Expressions, versions: &[Version]) -> Vec<Node> {
        let mut nodes = Vec::new();
        for &version in versions {
            for &occurrence in &expressions.versions[version].occurrences {
                nodes.push(Node {
                    version,
                    point: occurrence.point,
                    kind: NodeKind::Real(occurrence),
                });
            }
        }
        for (id, &Phi { version, block, .. }) in &self.phis {
            nodes.push(Node { version, point: Point::start(block), kind: NodeKind::Phi(id) });
        }
        for (id, &Operand { version, block, .. }) in &self.operands {
            nodes.push(Node { version, point: Point::end(block), kind: NodeKind::Operand(id) });
        }
        nodes
    }

    /// The first pass of Rename, over one version's nodes in dominator preorder. Each takes its
    /// value from the top of the stack, which is the nearest node that dominates it.
    fn rename(&mut self, dominators: &Dominators, exits: &Exits, nodes: &[Node]) {
        let mut stack = RenameStack { entries: Vec::new(), walked: Preorder::FIRST };
        for &Node { version, point, ref kind } in nodes {
            self.walk_to(point.order(dominators), &mut stack, exits);
            let top = stack.entries.last().map_or(Source::Nothing, |top| top.source);
            let end = point.end_of_subtree(dominators);
            match *kind {
                NodeKind::Real(occurrence) => {
                    let real = self.reals.push(Real { version, occurrence, source: top });
                    stack.entries.push(StackEntry { source: Source::Real(real), end });
                }
                // Below a real occurrence, a Φ would have nothing to choose between.
                NodeKind::Phi(_) if matches!(top, Source::Real(_)) => {}
                NodeKind::Phi(phi) => {
                    stack.entries.push(StackEntry { source: Source::Phi(phi), end })
                }
                NodeKind::Operand(operand) => {
                    self.operands[operand].source = top;
                    if let Source::Phi(phi) = top {
                        self.phis[phi].uses.push(operand);
                    }
                }
            }
        }
        self.walk_to(Preorder::LAST, &mut stack, exits);
    }

    /// Pops what does not dominate `target`. This also starts DownSafety: a Φ that is on top of the
    /// stack at an exit is not down-safe.
    fn walk_to(&mut self, target: Preorder, stack: &mut RenameStack, exits: &Exits) {
        while let Some(&StackEntry { source, end }) = stack.entries.last() {
            let reached = end.min(target);
            if let Source::Phi(phi) = source
                && exits.any_in(stack.walked..reached, self.phis[phi].is_speculable)
            {
                self.phis[phi].down_safe = false;
            }
            stack.walked = reached;
            if target < end {
                break;
            }
            stack.entries.pop();
        }
        stack.walked = target;
    }

    /// The second, delayed pass of Rename. Working back from the real occurrences, it gives each
    /// Φ the operands of the versions that its own becomes through the φs. A Φ that this never
    /// reaches is dead.
    fn bind_operands(&mut self, flow: &ControlFlow, expressions: &Expressions) {
        let mut pending: Vec<Source> = self.reals.values().map(|real| real.source).collect();
        while let Some(source) = pending.pop() {
            let Source::Phi(id) = source else { continue };
            let phi = &mut self.phis[id];
            if phi.is_live() {
                continue;
            }
            let data = &expressions.versions[phi.version];
            for (index, &predecessor) in flow.cfg.predecessors(phi.block).iter().enumerate() {
                let version = if phi.block == data.home.block {
                    data.translations[index]
                } else {
                    phi.version
                };
                let operand = self.operand_at[&(version, predecessor)];
                phi.operands.push(operand);
                self.operands[operand].users.push(id);
                pending.push(self.operands[operand].source);
            }
        }
    }
}
