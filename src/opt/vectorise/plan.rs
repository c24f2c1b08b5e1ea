//! Legality: whether a loop can be run in vectors, and what that takes.

use rustc_hash::FxHashSet;

use crate::analysis::{Affine, Counter, SimpleLoop};
use crate::budget::Budget;
use crate::ir::{Access, Binary, Function, Inst, Instruction, Op, Phi, Place, Type, Unary, Value};

/// The tests for overlap grow with the square of this.
const MOST_ACCESSES: Budget = Budget { usual: 16, tiny: 3 };

/// Why a loop was left alone.
type Reason = &'static str;

pub struct Plan {
    pub counter: Counter,
    /// The counter's step: 1 or -1.
    pub direction: i64,
    /// In the order of the body.
    pub elements: Vec<Element>,
    pub reductions: Vec<Reduction>,
    /// The instructions to do on vectors, in order.
    pub work: Vec<Inst>,
}

/// A load or a store of the loop.
pub struct Element {
    pub inst: Inst,
    pub access: Access,
    pub is_store: bool,
    pub data: Value,
    /// Either moves in step with the counter, or stands still.
    pub index: Affine,
}

/// A φ into which each round folds some ints, by an operation whose order does not matter.
pub struct Reduction {
    pub phi: Value,
    pub binary: Binary,
    pub terms: Vec<Value>,
}

impl Plan {
    pub fn new(function: &Function, simple: &SimpleLoop) -> Result<Self, Reason> {
        let uncounted = "it does not count by one to a fixed bound";
        let counter = simple.counter(function).ok_or(uncounted)?;
        let Some(direction @ (1 | -1)) = function.int(counter.step) else { return Err(uncounted) };
        let mut plan = Plan {
            counter,
            direction,
            elements: Vec::new(),
            reductions: Vec::new(),
            work: Vec::new(),
        };
        for &inst in &function[simple.header].body {
            if let Op::Check(_) = function[inst].op {
                return Err("a check remains in it");
            } else if let Some(access) = element_access(&function[inst]) {
                plan.elements.push(Element::new(function, simple, &counter, inst, access)?);
            } else if function.effects(&function[inst]).is_observable() {
                return Err("it has a call or another effect");
            }
        }
        if plan.elements.len() > MOST_ACCESSES.get() {
            return Err("it has too many loads and stores");
        }
        for phi in function[simple.header].phis.iter().filter(|phi| phi.result != counter.value) {
            let reduction = Reduction::new(function, simple, phi);
            plan.reductions.push(reduction.ok_or("each round needs a value from the one before")?);
        }
        let is_recurrence = |(first, second): (&Element, &Element)| {
            first.data == second.data && first.distance_to(second) == Some(direction)
        };
        if plan.dependences().any(is_recurrence) {
            return Err("each round needs an element from the one before");
        }
        plan.work = plan.find_work(function, simple)?;
        Ok(plan)
    }

    pub fn element(&self, inst: Inst) -> Option<&Element> {
        self.elements.iter().find(|element| element.inst == inst)
    }

    /// The pairs of accesses that may be to one array and are not both loads, the earlier first.
    pub fn dependences(&self) -> impl Iterator<Item = (&Element, &Element)> {
        let pairs = self.elements.iter().enumerate().flat_map(|(index, first)| {
            self.elements[index + 1..].iter().map(move |second| (first, second))
        });
        pairs.filter(|(first, second)| {
            (first.is_store || second.is_store) && first.access.region == second.access.region
        })
    }

    /// The stores, and all that they and the reductions need.
    fn find_work(&self, function: &Function, simple: &SimpleLoop) -> Result<Vec<Inst>, Reason> {
        let mut needed: FxHashSet<Value> =
            self.reductions.iter().flat_map(|it| &it.terms).copied().collect();
        let mut work = Vec::new();
        for &inst in function[simple.header].body.iter().rev() {
            let instruction = &function[inst];
            let element = self.element(inst);
            let is_needed = instruction.result.is_some_and(|result| needed.remove(&result));
            if !is_needed && !element.is_some_and(|element| element.is_store) {
                continue;
            }
            if element.is_some() {
                needed.extend(instruction.operands.get(2));
            } else if has_vector_form(function, simple, instruction) {
                needed.extend(&instruction.operands);
            } else {
                return Err("one of its operations has no vector form");
            }
            work.push(inst);
        }
        if needed.into_iter().any(|value| !simple.is_invariant(value)) {
            return Err("it computes with its counter or with a running total");
        }
        work.reverse();
        Ok(work)
    }
}

pub fn element_access(instruction: &Instruction) -> Option<Access> {
    match instruction.op {
        Op::Load(access) | Op::Store(access) if access.place == Place::Element => Some(access),
        _ => None,
    }
}

/// A comparison of ints becomes a mask, which only a select or a count may use.
fn has_vector_form(function: &Function, simple: &SimpleLoop, instruction: &Instruction) -> bool {
    use Binary::*;
    let Some(&first) = instruction.operands.first() else { return false };
    match (instruction.op, function.ty(first).lanes()) {
        (Op::Binary(Less | LessEqual | Equal | NotEqual), Some(Type::IntLanes)) => true,
        (Op::Select | Op::Unary(Unary::Ordinal), _) => {
            !simple.is_invariant(first)
                && instruction.result.is_some_and(|it| function.ty(it) == Type::Int)
        }
        (Op::Unary(unary), Some(lanes)) => unary.result_type(lanes) == Some(lanes),
        (Op::Binary(binary), Some(lanes)) => binary.result_type(lanes) == Some(lanes),
        _ => false,
    }
}

impl Element {
    fn new(
        function: &Function,
        simple: &SimpleLoop,
        counter: &Counter,
        inst: Inst,
        access: Access,
    ) -> Result<Self, Reason> {
        let Instruction { ref operands, result, .. } = function[inst];
        if function.ty(result.unwrap_or_else(|| operands[2])).lanes().is_none() {
            return Err("its elements are not ints or floats");
        }
        let (data, is_store) = (operands[0], result.is_none());
        // Only then are two arrays either the same or apart.
        let is_whole_array =
            function.definition(data).is_none_or(|it| matches!(it.op, Op::Load(_)))
                && access.offset == 0;
        if is_whole_array
            && simple.is_invariant(data)
            && let Some(index) = simple.affine(function, operands[1], counter.value)
            && (index.is_unit() || index.scale == 0 && !is_store)
        {
            return Ok(Element { inst, access, is_store, data, index });
        }
        Err("it does not walk its arrays one element at a time")
    }

    pub fn stands_still(&self) -> bool {
        self.index.scale == 0
    }

    /// How far `other`'s index is above this one's, if that is a constant.
    pub fn distance_to(&self, other: &Element) -> Option<i64> {
        let is_parallel =
            self.index.scale == other.index.scale && self.index.terms == other.index.terms;
        is_parallel.then(|| other.index.constant.wrapping_sub(self.index.constant))
    }
}

impl Reduction {
    /// Walks back from the φ's next value to the φ, gathering the other operands on the way.
    fn new(function: &Function, simple: &SimpleLoop, phi: &Phi) -> Option<Self> {
        use Binary::*;
        let mut value = phi.input(simple.latch);
        let (binary @ (Add | And | Or | Xor | Min | Max), ..) = function.as_binary(value)? else {
            return None;
        };
        if function.ty(value) != Type::Int {
            return None;
        }
        let mut terms = Vec::new();
        while value != phi.result {
            let (its_binary, left, right) = function.as_binary(value)?;
            if its_binary != binary || simple.is_invariant(value) {
                return None;
            }
            let continues =
                |it| function.as_binary(it).is_some_and(|(_, a, b)| [a, b].contains(&phi.result));
            let (rest, term) = if right == phi.result || left != phi.result && continues(right) {
                (right, left)
            } else {
                (left, right)
            };
            terms.push(term);
            value = rest;
        }
        Some(Self { phi: phi.result, binary, terms })
    }
}
