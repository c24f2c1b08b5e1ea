//! Def-use chains: where each SSA value is defined, and where it is used.

use cranelift_entity::EntityRef;

use super::{Dominators, Groups};
use crate::ir::{Block, Function, Value};

/// A place in a block. φs and parameters are at 0, and the body counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Point {
    pub block: Block,
    pub index: u32,
}

impl Point {
    /// The terminator, which is also where a φ of a successor reads its input.
    pub fn end(block: Block) -> Self {
        Self { block, index: u32::MAX }
    }

    /// After the whole body, however much is added to it.
    pub fn before_end(block: Block) -> Self {
        Self { block, index: u32::MAX - 1 }
    }

    pub fn start(block: Block) -> Self {
        Self { block, index: 0 }
    }

    /// The point of the instruction at `index` in the body.
    pub fn in_body(block: Block, index: usize) -> Self {
        Self { block, index: index as u32 + 1 }
    }

    pub fn dominates(self, other: Point, dominators: &Dominators) -> bool {
        if self.block == other.block {
            self.index <= other.index
        } else {
            dominators.dominates(self.block, other.block)
        }
    }

    /// A key that sorts each point ahead of, and next to, the points that it dominates.
    pub fn order(self, dominators: &Dominators) -> Preorder {
        Preorder::new(dominators.number(self.block), self.index)
    }

    /// The first key after those of the points that this one dominates.
    pub fn end_of_subtree(self, dominators: &Dominators) -> Preorder {
        Preorder::new(dominators.subtree(self.block).end, 0)
    }
}

/// The place of a point in a preorder walk of the dominator tree, packed to compare in one step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Preorder(u64);

impl Preorder {
    pub const FIRST: Preorder = Preorder(0);
    pub const LAST: Preorder = Preorder(u64::MAX);

    fn new(block_number: usize, index: u32) -> Self {
        Self((block_number as u64) << 32 | u64::from(index))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub point: Point,
    /// The block of the user. It differs from the point's only for a φ.
    pub user: Block,
    pub is_phi: bool,
}

pub struct DefUse {
    definitions: Vec<Point>,
    uses: Groups<Value, Use>,
}

impl DefUse {
    /// Constants count as defined at the entry, and their uses are left out.
    pub fn new(function: &Function) -> Self {
        let mut uses = Vec::with_capacity(2 * function.value_count());
        function.for_each_use(|value, usage| {
            if !function.is_constant(value) {
                uses.push((value, usage));
            }
        });
        Self {
            definitions: function.definition_points(),
            uses: Groups::new(function.value_count(), &uses),
        }
    }

    pub fn definition(&self, value: Value) -> Point {
        self.definitions[value.index()]
    }

    pub fn uses(&self, value: Value) -> &[Use] {
        &self.uses[value]
    }
}

impl Function {
    /// Calls `visit` with each operand and where it is read.
    pub fn for_each_use(&self, mut visit: impl FnMut(Value, Use)) {
        for (block, data) in self.blocks.iter() {
            for &(predecessor, value) in data.phis.iter().flat_map(|phi| &phi.inputs) {
                visit(value, Use { point: Point::end(predecessor), user: block, is_phi: true });
            }
            for (index, instruction) in self.body(block).enumerate() {
                let point = Point::in_body(block, index);
                for &value in &instruction.operands {
                    visit(value, Use { point, user: block, is_phi: false });
                }
            }
            if let Some(value) = data.terminator.operand() {
                visit(value, Use { point: Point::end(block), user: block, is_phi: false });
            }
        }
    }

    /// How often each value is read, by its index.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.value_count()];
        self.for_each_use(|value, _| counts[value.index()] += 1);
        counts
    }

    /// Where each SSA value is defined, by its index.
    pub fn definition_points(&self) -> Vec<Point> {
        let mut points = vec![Point::start(self.entry()); self.value_count()];
        for (block, data) in self.blocks.iter() {
            for phi in &data.phis {
                points[phi.result.index()] = Point::start(block);
            }
            for (index, instruction) in self.body(block).enumerate() {
                if let Some(result) = instruction.result {
                    points[result.index()] = Point::in_body(block, index);
                }
            }
        }
        points
    }
}
