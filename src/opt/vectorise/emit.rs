//! Writes the vector loop, with its guards, ahead of the loop that it stands in for.
//!
//! The new code assigns to variables, one for each φ of the loop, and `ssa::repair` renames those.

use rustc_hash::FxHashMap;

use super::plan::{Element, Plan, Reduction};
use crate::analysis::SimpleLoop;
use crate::ir::{
    Access, Binary, Block, Builder, Inst, Instruction, Op, Phi, Place, Type, Unary, Value,
};

const LANES: i64 = 2;
/// How many vector rounds share one test of the counter.
const ROUNDS: usize = 2;
/// How many rounds of the original loop that makes.
const GROUP: i64 = LANES * ROUNDS as i64;

/// A comparison in both lanes: all ones where it holds, or where it does not.
#[derive(Clone, Copy)]
struct Mask {
    bits: Value,
    is_inverted: bool,
}

struct Emitter<'a> {
    builder: Builder<'a>,
    simple: &'a SimpleLoop,
    plan: &'a Plan,
    /// The variable for each φ of the loop, and the one for its counter.
    variables: FxHashMap<Value, Value>,
    count: Value,
    /// What each value of the loop has become in the round that is being written.
    vectors: FxHashMap<Value, Value>,
    masks: FxHashMap<Value, Mask>,
}

pub fn vector_loop<'a>(mut builder: Builder<'a>, simple: &'a SimpleLoop, plan: &'a Plan) {
    // Where the original loop takes over.
    let resume = builder.function.add_block();
    let mut variables = FxHashMap::default();
    for mut phi in std::mem::take(&mut builder.function[simple.header].phis) {
        let variable = builder.function.add_version(phi.result);
        builder.assign(variable, phi.input(simple.preheader));
        phi.inputs.retain(|&mut (from, _)| from != simple.preheader);
        phi.inputs.push((resume, variable));
        variables.insert(phi.result, variable);
        builder.function[simple.header].phis.push(phi);
    }
    let count = variables[&plan.counter.value];
    let (vectors, masks) = (FxHashMap::default(), FxHashMap::default());
    let mut emitter = Emitter { builder, simple, plan, variables, count, vectors, masks };
    emitter.guarded_loop(resume);
    emitter.builder.block = resume;
    emitter.builder.jump(simple.header);
}

impl Emitter<'_> {
    /// Every way out of this leads to `resume`.
    fn guarded_loop(&mut self, resume: Block) {
        let last = self.builder.last_count(&self.plan.counter, resume);
        let limit = self.limit_before(last);
        self.guard_room(limit, resume);
        let mut hazards = Vec::new();
        for (first, second) in self.plan.dependences() {
            match (first.stands_still(), second.stands_still()) {
                (true, _) => hazards.push((second, first)),
                (_, true) => hazards.push((first, second)),
                _ => self.guard_against_recurrence(first, second, resume),
            }
        }
        if hazards.is_empty() {
            self.groups_up_to(limit);
            self.builder.jump(resume);
            return;
        }
        // Index set splitting: an element that is loaded once for all rounds may be stored to by
        // one of them. The vectors stop short of that round, single rounds pass it, and they go on.
        let (again, single) =
            (self.builder.function.add_block(), self.builder.function.add_block());
        self.builder.enter(again);
        let mut end = last;
        for (store, load) in hazards {
            end = self.first_hit(store, load, end);
        }
        let nearer_limit = self.limit_before(end);
        self.guard_room(nearer_limit, single);
        self.groups_up_to(nearer_limit);
        self.builder.enter(single);
        self.guard_room(limit, resume);
        self.single_round();
        self.builder.jump(again);
    }

    /// The first count at which a group would reach round `end`.
    fn limit_before(&mut self, end: Value) -> Value {
        self.builder.offset(end, self.plan.direction * (1 - GROUP))
    }

    fn has_room(&mut self, limit: Value) -> Value {
        let (low, high) =
            if self.plan.direction > 0 { (self.count, limit) } else { (limit, self.count) };
        self.builder.binary(Binary::Less, low, high)
    }

    fn guard_room(&mut self, limit: Value, otherwise: Block) {
        let has_room = self.has_room(limit);
        self.builder.guard(has_room, otherwise);
    }

    /// How far `other`'s index is above `one`'s in the current round.
    fn distance(&mut self, one: &Element, other: &Element) -> Value {
        let from = self.builder.affine(&one.index, self.count);
        let to = self.builder.affine(&other.index, self.count);
        self.builder.binary(Binary::Subtract, to, from)
    }

    /// A vector does `first` for the next round ahead of `second` for this one. That goes wrong only
    /// if those two touch the same element.
    fn guard_against_recurrence(&mut self, first: &Element, second: &Element, resume: Block) {
        if first.distance_to(second).is_some_and(|distance| distance != self.plan.direction) {
            return;
        }
        let distance = self.distance(first, second);
        let direction = self.builder.int(self.plan.direction);
        let is_clear = self.builder.binary(Binary::NotEqual, distance, direction);
        let is_apart = self.builder.binary(Binary::NotEqual, first.data, second.data);
        let is_safe = self.builder.binary(Binary::Or, is_apart, is_clear);
        self.builder.guard(is_safe, resume);
    }

    /// The count of the round, from this one on, in which `store` hits `load`; or `end`, if sooner.
    fn first_hit(&mut self, store: &Element, load: &Element, end: Value) -> Value {
        let distance = self.distance(store, load);
        let builder = &mut self.builder;
        let hit = builder.binary(Binary::Add, self.count, distance);
        let rounds_until = |builder: &mut Builder, then| {
            let (high, low) =
                if self.plan.direction > 0 { (then, self.count) } else { (self.count, then) };
            builder.binary(Binary::Subtract, high, low)
        };
        // A hit that lies behind is negative, and so is large without its sign.
        let (until_hit, until_end) = (rounds_until(builder, hit), rounds_until(builder, end));
        let is_sooner = builder.binary(Binary::Below, until_hit, until_end);
        let is_same_array = builder.binary(Binary::Equal, store.data, load.data);
        let is_hit = builder.binary(Binary::And, is_sooner, is_same_array);
        builder.value(Op::Select, &[is_hit, hit, end], Type::Int)
    }

    /// One round as the original loop makes it. It is known not to be the last.
    fn single_round(&mut self) {
        let mut copies = self.variables.clone();
        for inst in self.builder.function[self.simple.header].body.clone() {
            let mut instruction = self.builder.function[inst].clone();
            for operand in &mut instruction.operands {
                *operand = copies.get(operand).copied().unwrap_or(*operand);
            }
            if let Some(result) = &mut instruction.result {
                let copy = self.builder.function.add_version(*result);
                copies.insert(*result, copy);
                *result = copy;
            }
            self.builder.function.append(self.builder.block, instruction);
        }
        let phis: Vec<Phi> = self.builder.function[self.simple.header].phis.clone();
        for phi in phis {
            self.builder.assign(self.variables[&phi.result], copies[&phi.input(self.simple.latch)]);
        }
    }

    /// The vector loop itself. There is room for at least one group.
    fn groups_up_to(&mut self, limit: Value) {
        let plan = self.plan;
        self.splat_invariants();
        // Each vector round has totals of its own, so that it need not wait for the one before.
        let mut totals = Vec::new();
        for reduction in &plan.reductions {
            let start = match reduction.binary {
                Binary::Add | Binary::Xor => self.builder.int(0),
                _ => self.variables[&reduction.phi],
            };
            totals.push([start; ROUNDS].map(|start| self.builder.unary(Unary::Splat, start)));
        }

        let (body, done) = (self.builder.function.add_block(), self.builder.function.add_block());
        self.builder.enter(body);
        for round in 0..ROUNDS {
            for &inst in &plan.work {
                self.widen(inst, round as i64);
            }
            for (reduction, totals) in plan.reductions.iter().zip(&totals) {
                for term in &reduction.terms {
                    let operands = [totals[round], self.vectors[term]];
                    self.builder.define(
                        Some(totals[round]),
                        Op::Binary(reduction.binary),
                        &operands,
                    );
                }
            }
        }
        let next = self.builder.offset(self.count, plan.direction * GROUP);
        self.builder.assign(self.count, next);
        let has_more = self.has_room(limit);
        self.builder.branch(has_more, body, done);

        self.builder.block = done;
        for (reduction, totals) in plan.reductions.iter().zip(totals) {
            self.finish(reduction, totals);
        }
    }

    /// Folds the lanes of a reduction's totals into its variable.
    fn finish(&mut self, reduction: &Reduction, totals: [Value; ROUNDS]) {
        let (builder, binary) = (&mut self.builder, reduction.binary);
        let mut lanes = totals[0];
        for &other in &totals[1..] {
            lanes = builder.binary(binary, lanes, other);
        }
        let mut total = builder.value(Op::SumLanes, &[lanes], Type::Int);
        if binary != Binary::Add {
            let low = builder.unary(Unary::LowLane, lanes);
            let high = builder.binary(Binary::Subtract, total, low);
            total = builder.binary(binary, low, high);
        }
        let variable = self.variables[&reduction.phi];
        builder.define(Some(variable), Op::Binary(binary), &[variable, total]);
    }

    /// Makes the vectors of the operands that are the same in every round.
    fn splat_invariants(&mut self) {
        let mut scalars: Vec<Value> =
            self.plan.reductions.iter().flat_map(|it| &it.terms).copied().collect();
        for &inst in &self.plan.work {
            let Instruction { operands, result, .. } = self.builder.function[inst].clone();
            match (self.plan.element(inst), result) {
                (Some(element), Some(result)) if element.stands_still() => {
                    let index = self.builder.affine(&element.index, self.count);
                    let ty = self.builder.function.ty(result);
                    let loaded = self.builder.load(element.access, &[element.data, index], ty);
                    self.vectors.insert(result, self.builder.unary(Unary::Splat, loaded));
                }
                (Some(_), _) => scalars.extend(operands.get(2)),
                (None, _) => scalars.extend(operands),
            }
        }
        for scalar in scalars {
            if self.simple.is_invariant(scalar) && !self.vectors.contains_key(&scalar) {
                self.vectors.insert(scalar, self.builder.unary(Unary::Splat, scalar));
            }
        }
    }

    /// Emits the vector form of an instruction, for one vector round of the group.
    fn widen(&mut self, inst: Inst, round: i64) {
        let Instruction { op, operands, result, .. } = self.builder.function[inst].clone();
        let element = self.plan.element(inst);
        let Some(result) = result else {
            let (access, address) =
                self.lanes_of(element.expect("only a store has no result"), round);
            self.builder.store(access, &[address[0], address[1], self.vectors[&operands[2]]]);
            return;
        };
        let vector = match (op, element) {
            (_, Some(element)) if element.stands_still() => return,
            (_, Some(element)) => {
                let (access, address) = self.lanes_of(element, round);
                let ty = self.builder.function.ty(result).lanes().expect("the plan allows it");
                self.builder.load(access, &address, ty)
            }
            (Op::Binary(comparison), _) if comparison.is_comparison() => {
                let mask = self.compare(
                    comparison,
                    self.vectors[&operands[0]],
                    self.vectors[&operands[1]],
                );
                self.masks.insert(result, mask);
                return;
            }
            (Op::Unary(Unary::Ordinal), _) => {
                let ones = self.plain_mask(operands[0]);
                self.builder.unary(Unary::Negate, ones)
            }
            (Op::Select, _) => self.blend(operands[0], operands[1], operands[2]),
            (Op::Unary(unary), _) => self.builder.unary(unary, self.vectors[&operands[0]]),
            (Op::Binary(binary), _) => {
                self.builder.binary(binary, self.vectors[&operands[0]], self.vectors[&operands[1]])
            }
            _ => unreachable!("the plan allows no `{op}`"),
        };
        self.vectors.insert(result, vector);
    }

    /// A vector starts at the lower of its two elements, which is the later one in a falling loop.
    fn lanes_of(&mut self, element: &Element, round: i64) -> (Access, [Value; 2]) {
        let ahead = if self.plan.direction > 0 { LANES * round } else { 1 - LANES * (round + 1) };
        let index = self.builder.affine(&element.index, self.count);
        let index = self.builder.offset(index, ahead);
        (Access { place: Place::Lanes, ..element.access }, [element.data, index])
    }

    fn compare(&mut self, comparison: Binary, left: Value, right: Value) -> Mask {
        let bits = match comparison {
            Binary::Less => self.builder.binary(Binary::LessMask, left, right),
            Binary::LessEqual => self.builder.binary(Binary::LessMask, right, left),
            _ => self.builder.binary(Binary::EqualMask, left, right),
        };
        Mask { bits, is_inverted: matches!(comparison, Binary::LessEqual | Binary::NotEqual) }
    }

    /// All ones in the lanes where a condition holds.
    fn plain_mask(&mut self, condition: Value) -> Value {
        let Mask { bits, is_inverted } = self.masks[&condition];
        if is_inverted { self.builder.unary(Unary::Complement, bits) } else { bits }
    }

    fn blend(&mut self, condition: Value, mut one: Value, mut other: Value) -> Value {
        let Mask { bits, is_inverted } = self.masks[&condition];
        if is_inverted {
            (one, other) = (other, one);
        }
        let builder = &mut self.builder;
        if builder.function.int(other) == Some(0) {
            return builder.binary(Binary::And, self.vectors[&one], bits);
        }
        let difference = builder.binary(Binary::Xor, self.vectors[&one], self.vectors[&other]);
        let chosen = builder.binary(Binary::And, difference, bits);
        builder.binary(Binary::Xor, self.vectors[&other], chosen)
    }
}
