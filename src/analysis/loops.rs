//! The forest of natural loops. A cycle with several entries is not a loop here, so loop passes
//! leave it alone.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Cfg, Dominators, Groups};
use crate::ir::{Block, handle};

handle!(Loop, "loop");

struct LoopData {
    header: Block,
    parent: Option<Loop>,
    depth: u32,
    has_children: bool,
}

pub struct Loops {
    /// Each loop comes ahead of those around it.
    loops: PrimaryMap<Loop, LoopData>,
    innermost: SecondaryMap<Block, PackedOption<Loop>>,
    own_blocks: Groups<Loop, Block>,
}

impl Loops {
    pub fn new(cfg: &Cfg, dominators: &Dominators) -> Self {
        let mut loops = PrimaryMap::<Loop, LoopData>::new();
        let mut innermost =
            SecondaryMap::<Block, PackedOption<Loop>>::with_capacity(cfg.block_count());
        let mut pending = Vec::new();
        // An inner header is dominated by the outer one, so this order finds inner loops first.
        for &header in dominators.preorder().iter().rev() {
            for &predecessor in cfg.predecessors(header) {
                if dominators.dominates(header, predecessor) {
                    pending.push(predecessor);
                }
            }
            if pending.is_empty() {
                continue;
            }
            let new = loops.push(LoopData { header, parent: None, depth: 1, has_children: false });
            innermost[header] = new.into();
            // The body is all that reaches a latch without passing the header. A loop that is met on
            // the way becomes a child, and the walk goes on from its header.
            while let Some(mut block) = pending.pop() {
                if let Some(mut child) = innermost[block].expand() {
                    while let Some(parent) = loops[child].parent {
                        child = parent;
                    }
                    if child == new {
                        continue;
                    }
                    loops[child].parent = Some(new);
                    loops[new].has_children = true;
                    block = loops[child].header;
                } else {
                    innermost[block] = new.into();
                }
                pending.extend_from_slice(cfg.predecessors(block));
            }
        }
        for inner in loops.keys().rev() {
            loops[inner].depth += loops[inner].parent.map_or(0, |parent| loops[parent].depth);
        }
        let members =
            cfg.order().iter().filter_map(|&block| Some((innermost[block].expand()?, block)));
        let own_blocks = Groups::new(loops.len(), &members.collect::<Vec<_>>());
        Self { loops, innermost, own_blocks }
    }

    /// The loops, each ahead of those around it.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Loop> + use<> {
        self.loops.keys()
    }

    pub fn header(&self, of: Loop) -> Block {
        self.loops[of].header
    }

    pub fn has_children(&self, of: Loop) -> bool {
        self.loops[of].has_children
    }

    /// The blocks of a loop that are in no loop within it, in reverse postorder.
    pub fn own_blocks(&self, of: Loop) -> &[Block] {
        &self.own_blocks[of]
    }

    /// All the blocks of each loop, those of inner loops too, in reverse postorder.
    pub fn bodies(&self, cfg: &Cfg) -> Groups<Loop, Block> {
        let mut pairs = Vec::new();
        for &block in cfg.order() {
            pairs.extend(self.nest(block).map(|of| (of, block)));
        }
        Groups::new(self.loops.len(), &pairs)
    }

    /// The loops that hold a block, from the innermost outward.
    pub fn nest(&self, block: Block) -> impl Iterator<Item = Loop> {
        std::iter::successors(self.around(block), |&inner| self.loops[inner].parent)
    }

    /// The innermost loop that holds a block.
    pub fn around(&self, block: Block) -> Option<Loop> {
        self.innermost[block].expand()
    }

    pub fn headed_by(&self, block: Block) -> Option<Loop> {
        self.around(block).filter(|&around| self.header(around) == block)
    }

    /// The number of loops that hold a block.
    pub fn depth(&self, block: Block) -> u32 {
        self.around(block).map_or(0, |around| self.loops[around].depth)
    }

    pub fn contains(&self, outer: Loop, block: Block) -> bool {
        self.nest(block).take_while(|&inner| inner <= outer).any(|inner| inner == outer)
    }

    /// The predecessors of a loop's header: those inside the loop, and those outside.
    pub fn latches_and_entries(&self, of: Loop, cfg: &Cfg) -> (Vec<Block>, Vec<Block>) {
        cfg.predecessors(self.header(of)).iter().partition(|&&block| self.contains(of, block))
    }
}
