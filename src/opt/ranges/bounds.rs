//! Proves that an index is less than a length when neither has a known size, by walking back from
//! the index through σs, φs and simple arithmetic until it meets the length.
//!
//! Source: the demand-driven search of Bodík, Gupta and Sarkar's ABCD. A step through arithmetic
//! is taken only where the ranges show that it cannot wrap.

use cranelift_entity::EntityRef;

use crate::analysis::sparse::Solution;
use crate::analysis::{Cfg, Dominators, Interval, Point};
use crate::budget::Budget;
use crate::ir::{Binary, Function, Instruction, Op, Value};
use crate::ssa::Renamed;

/// How many values one proof may visit.
const MOST_STEPS: Budget = Budget { usual: 48, tiny: 3 };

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
        let (dominators, definitions) = (Dominators::new(cfg), function.definition_points());
        Self {
            function,
            cfg,
            renamed,
            ranges,
            dominators,
            definitions,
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
        match self.function.definition(value) {
            Some(instruction) => self
                .upper_bounds(value, instruction)
                .into_iter()
                .flatten()
                .any(|(bound, gap)| self.is_less(bound, margin - gap, limit)),
            None => self.is_phi_less(value, margin, limit),
        }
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

    /// Values that `value` does not exceed, each with how far below it stays.
    fn upper_bounds(&self, value: Value, instruction: &Instruction) -> [Option<(Value, i128)>; 2] {
        use Binary::*;
        let range = |value| self.ranges.fact(value).unwrap_or(Interval::ANY);
        match (instruction.op, &instruction.operands[..]) {
            (Op::Sigma, &[source]) => {
                let block = self.definitions[value.index()].block;
                let relation =
                    self.function.relation_on_edge(self.cfg.predecessors(block)[0], block);
                let learnt =
                    relation.filter(|relation| relation.left == source).and_then(|relation| {
                        let is_signed = matches!(relation.comparison, Less | LessEqual | Equal);
                        is_signed
                            .then_some((relation.right, i128::from(relation.comparison == Less)))
                    });
                [learnt, Some((source, 0))]
            }
            (Op::Binary(binary), &[a, b]) => {
                let is_natural = range(a).is_natural();
                let first = match binary {
                    Add => self
                        .function
                        .int(b)
                        .filter(|&amount| range(a).can_add(amount))
                        .map(|amount| (a, -i128::from(amount))),
                    Subtract if is_natural && range(b).is_natural() => {
                        Some((a, range(b).low.into()))
                    }
                    And | ShiftRight | ShiftRightUnsigned if is_natural => Some((a, 0)),
                    Divide | DivideUnsigned if is_natural && range(b).low > 0 => Some((a, 0)),
                    Min => Some((a, 0)),
                    _ => None,
                };
                let second = match binary {
                    // A divisor of zero has failed its check by now.
                    Remainder | RemainderUnsigned if range(b).is_natural() => Some((b, 1)),
                    And if range(b).is_natural() => Some((b, 0)),
                    Min => Some((b, 0)),
                    _ => None,
                };
                [first, second]
            }
            _ => [None; 2],
        }
    }
}
