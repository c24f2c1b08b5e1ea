//! Innermost loops in the shape that loop passes work on, their counters, and the values that
//! move in step with a counter.

use rustc_hash::FxHashSet;

use super::{Cfg, Loop, Loops};
use crate::budget::Budget;
use crate::ir::{Binary, Block, Effects, Function, Phi, Type, Value};

/// How deep into an expression the search for a counter goes.
const MOST_DEPTH: Budget = Budget { usual: 6, tiny: 1 };

/// An innermost loop with one way in and one way round.
pub struct SimpleLoop {
    /// The only predecessor outside the loop. It has no other successor.
    pub preheader: Block,
    pub header: Block,
    pub latch: Block,
    /// In reverse postorder.
    pub blocks: Vec<Block>,
    /// The values that the loop defines.
    pub defined: FxHashSet<Value>,
}

/// A φ of the header that grows by the same amount each time round, and that every round tests: the
/// loop goes on only if `value + tested` is ahead of `bound`.
#[derive(Clone, Copy)]
pub struct Counter {
    /// The block that tests it.
    pub test: Block,
    pub value: Value,
    pub start: Value,
    /// Its value in the next round.
    pub next: Value,
    pub step: Value,
    pub tested: i64,
    pub bound: Value,
    /// Whether it also goes round again if the two are equal.
    pub is_inclusive: bool,
    /// Whether "ahead of" means less than.
    pub is_rising: bool,
}

/// A value of the form `scale * counter + constant + Σ factor * invariant`, all modulo 2⁶⁴.
#[derive(Clone, Default, PartialEq)]
pub struct Affine {
    pub scale: i64,
    /// An invariant that the scale is multiplied by.
    pub stride: Option<Value>,
    pub constant: i64,
    /// Sorted, with each invariant once.
    pub terms: Vec<(Value, i64)>,
}

impl SimpleLoop {
    pub fn new(function: &Function, cfg: &Cfg, loops: &Loops, of: Loop) -> Option<Self> {
        let (latches, entries) = loops.latches_and_entries(of, cfg);
        let (&[latch], &[preheader]) = (&latches[..], &entries[..]) else { return None };
        if loops.has_children(of) || cfg.successors(preheader).len() > 1 {
            return None;
        }
        let (header, blocks) = (loops.header(of), loops.own_blocks(of).to_vec());
        // A cycle with several entries is no child loop, but is a cycle all the same.
        let goes_back = |&from: &Block| {
            cfg.successors(from)
                .iter()
                .any(|&to| to != header && cfg.is_back_edge(from, to) && loops.contains(of, to))
        };
        if blocks.iter().any(goes_back) {
            return None;
        }
        let defined = blocks.iter().flat_map(|&block| function.defined_in(block)).collect();
        Some(Self { preheader, header, latch, blocks, defined })
    }

    pub fn is_invariant(&self, value: Value) -> bool {
        !self.defined.contains(&value)
    }

    pub fn size(&self, function: &Function) -> usize {
        self.blocks.iter().map(|&block| function.block_size(block)).sum()
    }

    pub fn effects(&self, function: &Function) -> Effects {
        let mut effects = Effects::NONE;
        for instruction in self.blocks.iter().flat_map(|&block| function.body(block)) {
            effects |= function.effects(instruction);
        }
        effects
    }

    /// The invariant that a φ of the header grows by each time round.
    pub fn step(&self, function: &Function, phi: &Phi) -> Option<Value> {
        match function.as_binary(phi.input(self.latch))? {
            (Binary::Add, one, step) | (Binary::Add, step, one)
                if one == phi.result
                    && self.is_invariant(step)
                    && function.ty(step) == Type::Int =>
            {
                Some(step)
            }
            _ => None,
        }
    }

    /// The counter that the latch tests, or else one that a test just ahead of the latch does.
    pub fn counter(&self, function: &Function) -> Option<Counter> {
        if let Some(counter) = self.counter_tested_on(function, self.latch, self.header) {
            return Some(counter);
        }
        let leads_to_latch =
            |&&block: &&Block| function[block].terminator.successors().contains(&self.latch);
        let mut predecessors = self.blocks.iter().filter(leads_to_latch);
        let (Some(&test), None) = (predecessors.next(), predecessors.next()) else { return None };
        // A test ahead of the step may be there to stop the rest of the round.
        self.counter_tested_on(function, test, self.latch).filter(|counter| counter.tested != 0)
    }

    /// `next` is the only way on from `test` that leads to another round.
    fn counter_tested_on(&self, function: &Function, test: Block, next: Block) -> Option<Counter> {
        let relation = function.relation_on_edge(test, next)?;
        let is_inclusive = relation.comparison == Binary::LessEqual;
        if !is_inclusive && relation.comparison != Binary::Less {
            return None;
        }
        let is_rising = self.is_invariant(relation.right);
        let (moving, bound) = if is_rising {
            (relation.left, relation.right)
        } else {
            (relation.right, relation.left)
        };
        let (value, tested) = function.as_offset(moving);
        let phi = function[self.header].phis.iter().find(|phi| phi.result == value)?;
        let (start, step) = (phi.input(self.preheader), self.step(function, phi)?);
        // It must move towards its bound, and be tested either just before or just after its step.
        let is_sane = match function.int(step) {
            Some(step) => {
                (step > 0) == is_rising
                    && step != 0
                    && [0, step].contains(&tested)
                    && i32::try_from(step).is_ok()
            }
            None => is_rising && tested == 0,
        };
        if !is_sane || !self.is_invariant(bound) {
            return None;
        }
        Some(Counter {
            test,
            value,
            start,
            next: phi.input(self.latch),
            step,
            tested,
            bound,
            is_inclusive,
            is_rising,
        })
    }

    /// A value as a function of `counter`, which is a φ of the header.
    pub fn affine(&self, function: &Function, value: Value, counter: Value) -> Option<Affine> {
        self.affine_within(function, value, counter, MOST_DEPTH.get())
    }

    fn affine_within(
        &self,
        function: &Function,
        value: Value,
        counter: Value,
        depth: usize,
    ) -> Option<Affine> {
        if value == counter {
            return Some(Affine { scale: 1, ..Affine::default() });
        } else if let Some(constant) = function.int(value) {
            return Some(Affine { constant, ..Affine::default() });
        } else if self.is_invariant(value) {
            return Some(Affine { terms: vec![(value, 1)], ..Affine::default() });
        }
        let (binary, left, right) = function.as_binary(value)?;
        let part = |value| self.affine_within(function, value, counter, depth.checked_sub(1)?);
        match (binary, function.int(right)) {
            (Binary::Add, _) => part(left)?.plus(part(right)?),
            (Binary::Subtract, _) => part(left)?.plus(part(right)?.times(-1)),
            (Binary::Multiply, Some(factor)) => Some(part(left)?.times(factor)),
            (Binary::ShiftLeft, Some(count)) => {
                Some(part(left)?.times(1i64.wrapping_shl(count as u32)))
            }
            (Binary::Multiply, None) => {
                let (moving, stride) =
                    if self.is_invariant(right) { (left, right) } else { (right, left) };
                let Affine { scale, stride: None, constant, terms } = part(moving)? else {
                    return None;
                };
                if !terms.is_empty() || !self.is_invariant(stride) {
                    return None;
                }
                let terms = if constant == 0 { Vec::new() } else { vec![(stride, constant)] };
                Some(Affine { scale, stride: Some(stride), constant: 0, terms })
            }
            _ => None,
        }
    }
}

impl Counter {
    /// How often the body runs at most, if all is constant and nothing wraps.
    pub fn trips(&self, function: &Function) -> Option<u64> {
        let small = |value| {
            function.int(value).and_then(|number| i32::try_from(number).ok()).map(i64::from)
        };
        let (start, step, bound) = (small(self.start)?, small(self.step)?, small(self.bound)?);
        let room = (bound - start - self.tested) * step.signum() + i64::from(self.is_inclusive);
        Some(1 + (room.max(0) as u64).div_ceil(step.unsigned_abs()))
    }
}

impl Affine {
    fn times(mut self, factor: i64) -> Self {
        self.scale = self.scale.wrapping_mul(factor);
        self.constant = self.constant.wrapping_mul(factor);
        for (_, coefficient) in &mut self.terms {
            *coefficient = coefficient.wrapping_mul(factor);
        }
        self
    }

    fn plus(mut self, other: Self) -> Option<Self> {
        if self.scale == 0 {
            self.stride = other.stride;
        } else if other.scale != 0 && self.stride != other.stride {
            return None;
        }
        self.scale = self.scale.wrapping_add(other.scale);
        self.constant = self.constant.wrapping_add(other.constant);
        for (value, factor) in other.terms {
            match self.terms.binary_search_by_key(&value, |term| term.0) {
                Ok(index) => self.terms[index].1 = self.terms[index].1.wrapping_add(factor),
                Err(index) => self.terms.insert(index, (value, factor)),
            }
        }
        Some(self)
    }

    /// Whether it grows by exactly one when the counter does.
    pub fn is_unit(&self) -> bool {
        self.scale == 1 && self.stride.is_none()
    }
}
