//! Finds switches: chains of branches that each compare one value with a constant. The IR has no
//! terminator for them, so that no pass needs to know of one.
//!
//! ```text
//! b0: c = eq x, 4; branch c, four, b1
//! b1: d = eq x, 7; branch d, seven, default
//! ```
//!
//! Works in SSA form and out of it.

use cranelift_entity::{EntityRef, EntitySet};

use super::Cfg;
use crate::ir::{Binary, Block, Function, Op, Terminator, Type, Value};

/// Fewer tests than this are as quick one after another.
const FEWEST_CASES: usize = 5;
/// A jump table may have this many entries for each case.
const ENTRIES_PER_CASE: u64 = 8;

/// A block that ends by testing `value` for equality with `constant`.
#[derive(Clone, Copy)]
pub struct Case {
    pub block: Block,
    pub value: Value,
    pub constant: i64,
    pub target: Block,
    pub otherwise: Block,
}

/// Every block but the first holds nothing but its test, and only the one before leads to it.
pub struct Switch {
    pub cases: Vec<Case>,
}

impl Case {
    pub fn of(function: &Function, block: Block) -> Option<Self> {
        let Terminator::Branch(condition, [target, otherwise]) = function[block].terminator else {
            return None;
        };
        let test = function.body(block).next_back()?;
        if test.op != Op::Binary(Binary::Equal) || test.result != Some(condition) {
            return None;
        }
        let value = test.operands[0];
        let constant = function.int(test.operands[1])?;
        let is_case = function.ty(value) == Type::Int && target != otherwise;
        is_case.then_some(Self { block, value, constant, target, otherwise })
    }
}

impl Switch {
    pub fn all(function: &Function) -> Vec<Switch> {
        let tests = function.blocks.keys().filter_map(|block| Case::of(function, block));
        if tests.count() < FEWEST_CASES {
            return Vec::new();
        }
        let cfg = Cfg::new(function);
        let use_counts = function.use_counts();
        let follower = |last: &Case| {
            let next = Case::of(function, last.otherwise)?;
            let data = &function[next.block];
            let is_bare = data.phis.is_empty()
                && data.body.len() == 1
                && use_counts[data.terminator.operand()?.index()] == 1
                && cfg.predecessors(next.block).len() == 1;
            (is_bare && next.value == last.value).then_some(next)
        };
        let mut is_in_chain = EntitySet::new();
        let mut switches = Vec::new();
        for &head in cfg.order() {
            if is_in_chain.contains(head) {
                continue;
            }
            let cases: Vec<_> = std::iter::successors(Case::of(function, head), follower).collect();
            is_in_chain.extend(cases.iter().map(|case| case.block));
            if cases.len() >= FEWEST_CASES {
                switches.push(Switch { cases });
            }
        }
        switches
    }

    pub fn head(&self) -> Case {
        self.cases[0]
    }

    pub fn last(&self) -> Case {
        self.cases[self.cases.len() - 1]
    }

    /// The constants that a jump table for some cases would cover, if they are dense enough for one.
    pub fn table_range(cases: &[Case]) -> Option<std::ops::RangeInclusive<i64>> {
        let constants = || cases.iter().map(|case| case.constant);
        let (low, high) = (constants().min()?, constants().max()?);
        let is_dense = high.abs_diff(low) < ENTRIES_PER_CASE * cases.len() as u64;
        (is_dense && cases.len() >= FEWEST_CASES).then_some(low..=high)
    }
}
