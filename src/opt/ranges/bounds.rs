//! Proves that an index is less than a length when neither has a known size, by walking back from
//! the index through σs, φs and simple arithmetic until it meets the length.
//!
//! Source: the demand-driven search of Bodík, Gupta and Sarkar's ABCD. A step through arithmetic
//! is taken only where the ranges show that it cannot wrap.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use crate::analysis::sparse::Solution;
use crate::analysis::{Cfg, Dominators, Interval, Point};
use crate::budget::Budget;
use crate::ir::{Binary, Function, Instruction, Op, Value};
use crate::ssa::Renamed;

/// How many values one proof may visit.
const MOST_STEPS: Budget = Budget { usual: 48, tiny: 3 };

/// A value that another stays at least `gap` below: an edge of ABCD's inequality graph.
struct Bound {
    value: Value,
    gap: i128,
}

pub struct Prover<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    renamed: &'a Renamed,
    ranges: &'a Solution<Interval>,
    dominators: Dominators,
    definitions: Vec<Point>,
    steps_left: usize,
    /// The φs whose proof is under way, each with its margin. Meeting one again is induction.
    assumed: Vec<(Value, i128)>,
}

impl<'a> Prover<'a> {
    pub fn new(
        function: &'a Function,
        cfg: &'a Cfg,
        renamed: &'a Renamed,
        ranges: &'a Solution<Interval>,
    ) -> Self {
        Self {
            function,
            cfg,
            renamed,
            ranges,
            dominators: Dominators::new(cfg),
            definitions: function.definition_points(),
            steps_left: 0,
            assumed: Vec::new(),
        }
    }

    pub fn is_in_bounds(&mut self, index: Value, length: Value) -> bool {
        // A length is never negative, so `n + 1` as a length has not wrapped.
        let (base, extra) = self.function.as_offset(self.renamed.original(length));
        self.steps_left = MOST_STEPS.get();
        self.ranges.fact(index).is_some_and(Interval::is_natural)
            && (self.is_less(index, 0, length)
                || extra > 0 && self.is_less(index, -i128::from(extra), base))
    }

    /// Whether `value + margin < limit` in true arithmetic.
    fn is_less(&mut self, value: Value, margin: i128, limit: Value) -> bool {
        let (Some(range), Some(limit_range)) = (self.ranges.fact(value), self.ranges.fact(limit))
        else {
            return false;
        };
        if i128::from(range.high) + margin < limit_range.low.into() {
            return true;
        } else if self.renamed.original(value) == self.renamed.original(limit) {
            return margin < 0;
        } else if self.steps_left == 0 {
            return false;
        }
        self.steps_left -= 1;
        let Some(instruction) = self.function.definition(value) else {
            return self.is_phi_less(value, margin, limit);
        };
        for Bound { value, gap } in self.upper_bounds(value, instruction) {
            if self.is_less(value, margin - gap, limit) {
                return true;
            }
        }
        false
    }

    fn is_phi_less(&mut self, value: Value, margin: i128, limit: Value) -> bool {
        let home = |value: Value| self.definitions[value.index()].block;
        let Some(phi) = self.function[home(value)].phis.iter().find(|phi| phi.result == value)
        else {
            return false;
        };
        // Otherwise an input could be bounded by the limit of an earlier round.
        if !self.dominators.strictly_dominates(home(self.renamed.original(limit)), home(value)) {
            return false;
        }
        if let Some(&(_, assumed)) = self.assumed.iter().find(|assumed| assumed.0 == value) {
            return margin <= assumed;
        }
        self.assumed.push((value, margin));
        let holds = phi.values().all(|input| self.is_less(input, margin, limit));
        self.assumed.pop();
        holds
    }

    /// The values that `value`, which `instruction` defines, does not exceed.
    fn upper_bounds(&self, value: Value, instruction: &Instruction) -> SmallVec<[Bound; 2]> {
        use Binary::*;
        let range = |value| self.ranges.fact(value).unwrap_or(Interval::ANY);
        let mut bounds = SmallVec::new();
        let mut below = |value, gap: i128| bounds.push(Bound { value, gap });
        match (instruction.op, &instruction.operands[..]) {
            (Op::Sigma, &[source]) => {
                let block = self.definitions[value.index()].block;
                let branch = self.cfg.predecessors(block)[0];
                if let Some(relation) = self.function.relation_on_edge(branch, block)
                    && relation.left == source
                    && matches!(relation.comparison, Less | LessEqual | Equal)
                {
                    below(relation.right, i128::from(relation.comparison == Less));
                }
                below(source, 0);
            }
            (Op::Binary(binary), &[a, b]) => {
                let is_natural = range(a).is_natural();
                match binary {
                    Add if let Some(amount) = self.function.int(b)
                        && range(a).can_add(amount) =>
                    {
                        below(a, -i128::from(amount));
                    }
                    Subtract if is_natural && range(b).is_natural() => {
                        below(a, range(b).low.into())
                    }
                    And | ShiftRight | ShiftRightUnsigned if is_natural => below(a, 0),
                    Divide | DivideUnsigned if is_natural && range(b).low > 0 => below(a, 0),
                    Min => below(a, 0),
                    _ => {}
                }
                match binary {
                    // A divisor of zero has failed its check by now.
                    Remainder | RemainderUnsigned if range(b).is_natural() => below(b, 1),
                    And if range(b).is_natural() => below(b, 0),
                    Min => below(b, 0),
                    _ => {}
                }
            }
            _ => {}
        }
        bounds
    }
}
