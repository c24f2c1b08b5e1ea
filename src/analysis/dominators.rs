//! The dominator tree, by the Semi-NCA algorithm of Georgiadis and Tarjan. On a reversed graph it
//! gives post-dominators.

use cranelift_entity::EntityRef;

use super::Cfg;
use crate::ir::Block;

#[derive(Clone, Copy)]
struct Node {
    parent: Block,
    /// The node's index in the preorder, and one past that of its last descendant.
    start: u32,
    end: u32,
}

pub struct Dominators {
    nodes: Vec<Node>,
    preorder: Vec<Block>,
}

impl Dominators {
    pub fn new(cfg: &Cfg) -> Self {
        let root = cfg.root;
        let mut nodes = vec![Node { parent: root, start: u32::MAX, end: 0 }; cfg.block_count()];
        let found = &cfg.search.preorder;
        for (&(block, _), parent) in found.iter().zip(immediate_dominators(cfg)) {
            nodes[block.index()].parent = found[parent as usize].0;
        }
        // The size of each subtree says how many numbers to set aside for it.
        let mut sizes = vec![1; cfg.block_count()];
        for &block in cfg.order()[1..].iter().rev() {
            sizes[nodes[block.index()].parent.index()] += sizes[block.index()];
        }
        // Numbering siblings in reverse postorder makes the preorder follow the program.
        let mut preorder = vec![root; found.len()];
        nodes[root.index()] = Node { parent: root, start: 0, end: 1 };
        for &block in &cfg.order()[1..] {
            let parent = nodes[block.index()].parent;
            let start = nodes[parent.index()].end;
            nodes[parent.index()].end += sizes[block.index()];
            nodes[block.index()] = Node { parent, start, end: start + 1 };
            preorder[start as usize] = block;
        }
        Self { nodes, preorder }
    }

    /// The immediate dominator.
    pub fn parent(&self, block: Block) -> Option<Block> {
        Some(self.nodes[block.index()].parent).filter(|&parent| parent != block)
    }

    /// A block, then its dominators from the nearest to the root.
    pub fn ancestors(&self, block: Block) -> impl Iterator<Item = Block> {
        std::iter::successors(Some(block), |&block| self.parent(block))
    }

    pub fn dominates(&self, one: Block, other: Block) -> bool {
        self.subtree(one).contains(&self.number(other))
    }

    pub fn strictly_dominates(&self, one: Block, other: Block) -> bool {
        one != other && self.dominates(one, other)
    }

    /// The blocks, each followed by those that it dominates.
    pub fn preorder(&self) -> &[Block] {
        &self.preorder
    }

    /// The index of a block in [`Self::preorder`].
    pub fn number(&self, block: Block) -> usize {
        self.nodes[block.index()].start as usize
    }

    /// The numbers of the blocks that `block` dominates.
    pub fn subtree(&self, block: Block) -> std::ops::Range<usize> {
        let node = self.nodes[block.index()];
        node.start as usize..node.end as usize
    }
}

/// The immediate dominator of each block, with blocks named by their depth-first number.
fn immediate_dominators(cfg: &Cfg) -> Vec<u32> {
    let found = &cfg.search.preorder;
    let mut numbers = vec![0; cfg.block_count()];
    for (number, (block, _)) in found.iter().enumerate() {
        numbers[block.index()] = number;
    }
    let mut dominators: Vec<u32> = found.iter().map(|&(_, parent)| parent).collect();
    // A forest over the blocks seen so far. `least` is the least semidominator on the path from
    // a block up to, but not including, its `ancestor`.
    let mut ancestor = dominators.clone();
    let mut least: Vec<u32> = (0..found.len() as u32).collect();
    let mut semidominators = least.clone();
    let mut path = Vec::new();
    // A semidominator is the earliest block with a path here through later blocks only. Those later
    // blocks are done first, so each predecessor's path in the forest holds its best candidate.
    for number in (1..found.len()).rev() {
        let (block, _) = found[number];
        for &predecessor in cfg.predecessors(block) {
            if !cfg.reaches(predecessor) {
                continue;
            }
            let mut at = numbers[predecessor.index()];
            while ancestor[at] as usize > number {
                path.push(at);
                at = ancestor[at] as usize;
            }
            // Compressing the path keeps later walks short.
            while let Some(below) = path.pop() {
                least[below] = least[below].min(least[at]);
                ancestor[below] = ancestor[at];
                at = below;
            }
            semidominators[number] = semidominators[number].min(least[at]);
        }
        least[number] = semidominators[number];
    }
    // The immediate dominator is the nearest common ancestor of the parent and the semidominator.
    for number in 1..found.len() {
        while dominators[number] > semidominators[number] {
            dominators[number] = dominators[dominators[number] as usize];
        }
    }
    dominators
}
