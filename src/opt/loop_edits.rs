//! What the loop passes share: finding loops in a simple shape, copying blocks, and writing out a
//! counter's range.
//!
//! A copied block defines the same values as its original. A pass makes all its copies and then
//! calls `ssa::repair` once.

use rustc_hash::FxHashMap;

use crate::analysis::{Affine, ControlFlow, Counter, SimpleLoop};
use crate::ir::{Binary, Block, Builder, Function, Value};

/// Counters below this can be added and multiplied without wrapping.
pub const SMALL: i64 = i32::MAX as i64;

/// Loop simplification: gives a preheader and a single latch to each loop that `is_wanted` picks by
/// its own blocks. Gives nothing if it picks none. This may add empty blocks.
pub fn simplify_loops(
    function: &mut Function,
    is_wanted: impl Fn(&Function, &[Block]) -> bool,
) -> Option<ControlFlow> {
    let flow = ControlFlow::if_cyclic(function)?;
    let block_count = function.blocks.len();
    let mut is_any_wanted = false;
    for of in flow.loops.iter() {
        if !is_wanted(function, flow.loops.own_blocks(of)) {
            continue;
        }
        is_any_wanted = true;
        let header = flow.loops.header(of);
        let (latches, entries) = flow.loops.latches_and_entries(of, &flow.cfg);
        if entries.len() > 1 || flow.cfg.successors(entries[0]).len() > 1 {
            function.merge_predecessors(header, &entries);
        }
        if latches.len() > 1 {
            function.merge_predecessors(header, &latches);
        }
    }
    if function.blocks.len() > block_count {
        return Some(ControlFlow::new(function));
    }
    is_any_wanted.then_some(flow)
}

/// Gives `predecessor` a copy of `block` to itself.
pub fn duplicate_for(function: &mut Function, block: Block, predecessor: Block) {
    let copy = function.duplicate_block(block);
    for phi in &mut function[copy].phis {
        phi.inputs.retain(|&mut (from, _)| from == predecessor);
    }
    function.remove_predecessor(block, predecessor);
    function.retarget(predecessor, block, copy);
    let terminator = function[copy].terminator;
    for &successor in terminator.successors() {
        function.add_predecessor(successor, block, copy);
    }
}

/// Copies a loop, and gives the copy of each block. The copy leaves by the same exits. Nothing
/// leads to its header, whose φs still name the preheader.
pub fn duplicate_loop(function: &mut Function, simple: &SimpleLoop) -> FxHashMap<Block, Block> {
    let mut copies = FxHashMap::default();
    for &block in &simple.blocks {
        copies.insert(block, function.duplicate_block(block));
    }
    for &block in &simple.blocks {
        let copy = copies[&block];
        let terminator = function[block].terminator;
        for &successor in terminator.successors() {
            match copies.get(&successor) {
                Some(&inside) => {
                    function.retarget(copy, successor, inside);
                    function.rename_predecessor(inside, block, copy);
                }
                None => function.add_predecessor(successor, block, copy),
            }
        }
    }
    copies
}

/// Linear function test replacement: has the latch test the counter's next value against `last`, the
/// furthest that it gets. The old and the new counter are then never live at once, so the back edge
/// needs no copy. The next value must not wrap.
pub fn test_after_step(
    function: &mut Function,
    simple: &SimpleLoop,
    counter: &Counter,
    last: Value,
) {
    let successors = function[simple.latch].terminator.successors();
    let exit =
        *successors.iter().find(|&&target| target != simple.header).expect("the latch tests");
    let (low, high) = if counter.is_rising { (counter.next, last) } else { (last, counter.next) };
    let mut builder = Builder::new(function, simple.latch);
    let has_more = builder.binary(Binary::LessEqual, low, high);
    builder.branch(has_more, simple.header, exit);
}

impl Builder<'_> {
    /// Leaves for `otherwise` unless the comparison holds.
    pub(super) fn guard_that(
        &mut self,
        left: Value,
        comparison: Binary,
        right: Value,
        otherwise: Block,
    ) {
        let holds = self.folded(comparison, left, right);
        self.guard(holds, otherwise);
    }

    /// The furthest that a counter gets. Leaves for `otherwise` unless it stays within 0 and
    /// [`SMALL`] all the way.
    pub(super) fn last_count(&mut self, counter: &Counter, otherwise: Block) -> Value {
        let direction = if counter.is_rising { 1 } else { -1 };
        let small = self.int(SMALL);
        let mut last =
            self.offset(counter.bound, if counter.is_inclusive { 0 } else { -direction });
        if counter.tested == 0 {
            last = self.folded(Binary::Add, last, counter.step);
        }
        let (low, high) =
            if counter.is_rising { (counter.start, last) } else { (last, counter.start) };
        self.guard_that(low, Binary::BelowEqual, high, otherwise);
        self.guard_that(high, Binary::Below, small, otherwise);
        match self.function.int(counter.step) {
            None => {
                let less_one = self.offset(counter.step, -1);
                self.guard_that(less_one, Binary::Below, small, otherwise);
                last
            }
            Some(1 | -1) => last,
            Some(step) => {
                // A longer step may stop short of the bound.
                let distance = self.folded(Binary::Subtract, high, low);
                let size = self.int(step.abs());
                let overshoot = self.folded(Binary::RemainderUnsigned, distance, size);
                let back = if counter.is_rising { Binary::Subtract } else { Binary::Add };
                self.folded(back, last, overshoot)
            }
        }
    }

    /// The value of `affine` when its counter is `count`.
    pub(super) fn affine(&mut self, affine: &Affine, mut count: Value) -> Value {
        if let Some(stride) = affine.stride {
            count = self.folded(Binary::Multiply, stride, count);
        }
        let mut sum = self.int(0);
        for &(value, factor) in affine.terms.iter().chain(&[(count, affine.scale)]) {
            let factor = self.int(factor);
            let term = self.folded(Binary::Multiply, value, factor);
            sum = self.folded(Binary::Add, sum, term);
        }
        self.offset(sum, affine.constant)
    }
}
