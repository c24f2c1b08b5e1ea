//! The control flow graph: edges both ways, and the depth-first orders of its blocks.

use cranelift_entity::EntityRef;

use super::Groups;
use crate::ir::{Block, DepthFirst, Function};

const UNREACHED: u32 = u32::MAX;

pub struct Cfg {
    pub root: Block,
    successors: Groups<Block, Block>,
    predecessors: Groups<Block, Block>,
    pub(super) search: DepthFirst,
    rank: Vec<u32>,
}

impl Cfg {
    /// Needs a function without unreachable blocks, as every pass leaves it.
    pub fn new(function: &Function) -> Self {
        let mut edges = Vec::with_capacity(2 * function.blocks.len());
        for (block, data) in function.blocks.iter() {
            for &successor in data.terminator.successors() {
                edges.push((block, successor));
            }
        }
        Self::from_edges(function.blocks.len(), function.entry(), edges)
    }

    /// The graph with every edge turned round. Its root is an extra block that stands for the
    /// exit; blocks in endless loops are not reached from it.
    pub fn reversed(&self) -> Self {
        let exit = Block::new(self.block_count());
        let mut edges = Vec::new();
        for &block in self.order() {
            for &successor in self.successors(block) {
                edges.push((successor, block));
            }
            if self.successors(block).is_empty() {
                edges.push((exit, block));
            }
        }
        Self::from_edges(self.block_count() + 1, exit, edges)
    }

    /// Any graph whose `count` nodes are numbered as blocks are.
    pub fn from_edges(count: usize, root: Block, mut edges: Vec<(Block, Block)>) -> Self {
        let successors = Groups::new(count, &edges);
        for (from, to) in &mut edges {
            std::mem::swap(from, to);
        }
        let predecessors = Groups::new(count, &edges);
        let search = DepthFirst::search(count, root, |block| &successors[block]);
        let mut rank = vec![UNREACHED; count];
        for (index, block) in search.reverse_postorder.iter().enumerate() {
            rank[block.index()] = index as u32;
        }
        Self { root, successors, predecessors, search, rank }
    }

    /// One more than the highest block number.
    pub fn block_count(&self) -> usize {
        self.rank.len()
    }

    /// The blocks in reverse postorder.
    pub fn order(&self) -> &[Block] {
        &self.search.reverse_postorder
    }

    /// The index of a block in [`Self::order`].
    pub fn rank(&self, block: Block) -> usize {
        self.rank[block.index()] as usize
    }

    pub fn reaches(&self, block: Block) -> bool {
        self.rank[block.index()] != UNREACHED
    }

    pub fn successors(&self, block: Block) -> &[Block] {
        &self.successors[block]
    }

    pub fn predecessors(&self, block: Block) -> &[Block] {
        &self.predecessors[block]
    }

    pub fn edges(&self) -> impl Iterator<Item = (Block, Block)> {
        self.order()
            .iter()
            .flat_map(|&from| self.successors(from).iter().map(move |&to| (from, to)))
    }

    /// Whether an edge leads to an ancestor in the depth-first tree. Every cycle has such an edge.
    pub fn is_back_edge(&self, from: Block, to: Block) -> bool {
        self.rank(to) <= self.rank(from)
    }

    pub fn back_edges(&self) -> impl Iterator<Item = (Block, Block)> {
        self.edges().filter(|&(from, to)| self.is_back_edge(from, to))
    }

    pub fn has_cycle(&self) -> bool {
        self.back_edges().next().is_some()
    }

    /// The edges from a block with several successors to one with several predecessors.
    pub fn critical_edges(&self) -> impl Iterator<Item = (Block, Block)> {
        self.edges().filter(|&(from, to)| {
            self.successors(from).len() > 1 && self.predecessors(to).len() > 1
        })
    }
}
