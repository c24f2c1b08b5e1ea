//! Steps 1 and 2: the factored redundancy graph of one expression.
//!
//! Its nodes are the real occurrences, the Φs, and the Φ operands at the ends of predecessors.
//! Each real occurrence and each operand points up to the nearest node that has its value. The
//! nodes under one Φ or one first occurrence are what the paper calls a redundancy class.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::exits::Exits;
use super::expressions::{Expressions, Occurrence, Version};
use crate::analysis::ControlFlow;
use crate::analysis::{Frontiers, Point};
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

#[derive(Clone, Copy)]
enum Node {
    Real(Occurrence),
    Phi(PhiId),
    Operand(OperandId),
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
        let mut nodes = Vec::new();
        for &version in versions {
            graph.insert_phis(function, frontiers, expressions, version);
            nodes.extend(
                expressions.versions[version]
                    .occurrences
                    .iter()
                    .map(|&it| (version, it.point, Node::Real(it))),
            );
        }
        nodes.extend(
            graph
                .phis
                .iter()
                .map(|(id, phi)| (phi.version, Point::start(phi.block), Node::Phi(id))),
        );
        nodes.extend(
            graph
                .operands
                .iter()
                .map(|(id, it)| (it.version, Point::end(it.block), Node::Operand(id))),
        );
        nodes.sort_unstable_by_key(|&(version, point, _)| (version, point.order(&flow.dominators)));
        for of_one_version in nodes.chunk_by(|one, other| one.0 == other.0) {
            graph.find_sources(flow, exits, of_one_version);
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
        let (data, ControlFlow { cfg, dominators, .. }) =
            (&expressions.versions[version], expressions.flow);
        let is_speculable =
            function.effects_of(data.expression.op, &data.expression.operands).is_speculable();
        let add_phi = |graph: &mut Graph, block| {
            let (operands, uses) = Default::default();
            let (down_safe, can_be_avail, later) = (true, true, true);
            graph.phis.push(Phi {
                version,
                block,
                operands,
                uses,
                is_speculable,
                position: None,
                down_safe,
                can_be_avail,
                later,
            });
        };
        let at_phis = (!data.translations.is_empty()).then_some(data.home.block);
        if let Some(block) = at_phis {
            add_phi(self, block);
            for (&translation, &predecessor) in
                data.translations.iter().zip(cfg.predecessors(block))
            {
                self.add_operand(translation, predecessor);
            }
        }
        let mut joins: Vec<_> =
            data.sources.iter().map(|&source| expressions.versions[source].home.block).collect();
        joins.retain(|&join| dominators.strictly_dominates(data.home.block, join));
        let seeds: Vec<_> = data
            .occurrences
            .iter()
            .map(|it| it.point.block)
            .chain(at_phis)
            .chain(joins.clone())
            .collect();
        frontiers.iterate(seeds, |join| {
            joins.push(join);
            dominators.strictly_dominates(data.home.block, join)
        });
        joins.sort_unstable();
        joins.dedup();
        for join in joins {
            for &predecessor in cfg
                .predecessors(join)
                .iter()
                .filter(|&&from| dominators.dominates(data.home.block, from))
            {
                self.add_operand(version, predecessor);
            }
            if dominators.strictly_dominates(data.home.block, join) {
                add_phi(self, join);
            }
        }
    }

    fn add_operand(&mut self, version: Version, block: Block) {
        let operand =
            || Operand { version, block, source: Source::Nothing, users: SmallVec::new() };
        self.operand_at.entry((version, block)).or_insert_with(|| self.operands.push(operand()));
    }

    /// The first pass of Rename, over one version's nodes in dominator preorder. It also starts
    /// DownSafety: a Φ that is on top of the stack at an exit is not down-safe.
    fn find_sources(
        &mut self,
        flow: &ControlFlow,
        exits: &Exits,
        nodes: &[(Version, Point, Node)],
    ) {
        // Each entry with the order at which the points that it dominates end.
        let mut stack: Vec<(Source, u64)> = Vec::new();
        let mut seen_up_to = 0;
        for node in nodes.iter().map(Some).chain([None]) {
            let order = node.map_or(u64::MAX, |node| node.1.order(&flow.dominators));
            while let Some(&(top, end)) = stack.last() {
                if let Source::Phi(phi) = top {
                    let phi = &mut self.phis[phi];
                    phi.down_safe &= !exits.any_in(seen_up_to..end.min(order), phi.is_speculable);
                }
                seen_up_to = end.min(order);
                if order < end {
                    break;
                }
                stack.pop();
            }
            let Some(&(version, point, node)) = node else { return };
            seen_up_to = order;
            let top = stack.last().map_or(Source::Nothing, |top| top.0);
            let end = (flow.dominators.subtree(point.block).end as u64) << 32;
            match node {
                Node::Real(occurrence) => stack.push((
                    Source::Real(self.reals.push(Real { version, occurrence, source: top })),
                    end,
                )),
                // Below a real occurrence, a Φ would have nothing to choose between.
                Node::Phi(_) if matches!(top, Source::Real(_)) => {}
                Node::Phi(phi) => stack.push((Source::Phi(phi), end)),
                Node::Operand(operand) => {
                    self.operands[operand].source = top;
                    if let Source::Phi(phi) = top {
                        self.phis[phi].uses.push(operand);
                    }
                }
            }
        }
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
