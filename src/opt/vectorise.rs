//! Runs an element-wise loop on two elements at once, in 128-bit vectors.
//!
//! ```text
//! for i in a..b { c[i] += k * d[i] }
//!
//! if the arrays do not overlap badly { while i + 4 < b { two vector rounds; i += 4 } }
//! the loop as it was, from i on
//! ```
//!
//! Each lane does what its round did, so floats keep their bits; only sums of ints are reordered.
//! The original loop always does the last round, so code after it needs no change.
//!
//! Needs an innermost loop of one block with no checks, as `version` leaves it.

use rustc_hash::FxHashMap;

use super::Context;
use super::loop_edits::simplify_loops;
use crate::analysis::{Affine, ControlFlow, Counter, SimpleLoop};
use crate::budget::Budget;
use crate::ir::{
    Access, Binary, Block, Builder, Function, Inst, Instruction, Op, Phi, Place, Type, Unary, Value,
};
use crate::ssa;

const LANES: i64 = 2;
/// How many vector rounds share one test of the counter.
const ROUNDS: i64 = 2;
/// The tests for overlap grow with the square of this.
const MOST_ACCESSES: Budget = Budget { usual: 16, tiny: 3 };

/// A load or a store of the loop.
struct Element {
    inst: Inst,
    access: Access,
    is_store: bool,
    data: Value,
    /// Either moves in step with the counter, or stands still.
    index: Affine,
}

struct Plan {
    counter: Counter,
    elements: Vec<Element>,
    /// The φs that add up ints, each with what it adds.
    sums: Vec<(Value, Value)>,
    /// The instructions to do on vectors, in order.
    work: Vec<Inst>,
}

/// Why a loop was left alone.
type Reason = &'static str;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let takes_notes = context.takes_notes;
    let is_candidate = |function: &Function, blocks: &[Block]| {
        blocks.len() == 1 && function.body(blocks[0]).any(|it| element_access(it).is_some())
    };
    if takes_notes && let Some(flow) = ControlFlow::if_cyclic(function) {
        for of in flow.loops.iter().filter(|&of| !flow.loops.has_children(of)) {
            let blocks = flow.loops.own_blocks(of);
            let body = || blocks.iter().flat_map(|&block| function.body(block));
            // Nobody expects it of a loop that makes calls or objects.
            let is_plain = body().all(|it| {
                element_access(it).is_some()
                    || matches!(it.op, Op::Check(_))
                    || function.effects(it).is_speculable()
            });
            let walks_array = body().any(|it| element_access(it).is_some());
            if blocks.len() > 1 && is_plain && walks_array && !function[blocks[0]].is_cold {
                context.miss("vectorise", function[blocks[blocks.len() - 1]].position, || {
                    "this loop is not vectorised, as its body branches".to_owned()
                });
            }
        }
    }
    let Some(flow) = simplify_loops(function, is_candidate) else { return false };
    let mut has_vectorised = false;
    for simple in flow.simple_loops(function) {
        if !is_candidate(function, &simple.blocks) {
            continue;
        }
        let position = function[simple.latch].position;
        match plan(function, &simple) {
            Ok(plan) => {
                context.remark("vectorise", position, || "this loop is vectorised".to_owned());
                emit(&mut Builder { function, block: simple.preheader, position }, &simple, &plan);
                has_vectorised = true;
            }
            Err(reason) => context.miss("vectorise", position, || {
                format!("this loop is not vectorised, as {reason}")
            }),
        }
    }
    if has_vectorised {
        ssa::repair(function);
    }
    true
}

fn element_access(instruction: &Instruction) -> Option<Access> {
    match instruction.op {
        Op::Load(access) | Op::Store(access) => {
            Some(access).filter(|access| access.place == Place::Element)
        }
        _ => None,
    }
}

fn plan(function: &Function, simple: &SimpleLoop) -> Result<Plan, Reason> {
    let counter = simple.counter(function).filter(|counter| function.int(counter.step) == Some(1));
    let counter = counter.ok_or("it does not count up by one to a fixed bound")?;
    let mut elements = Vec::new();
    for &inst in &function[simple.header].body {
        match function[inst].op {
            Op::Check(_) => return Err("a check remains in it"),
            _ if let Some(access) = element_access(&function[inst]) => {
                elements.push(element(function, simple, &counter, inst, access)?)
            }
            _ if function.effects(&function[inst]).is_observable() => {
                return Err("it has a call or another effect");
            }
            _ => {}
        }
    }
    if elements.len() > MOST_ACCESSES.get() {
        return Err("it has too many loads and stores");
    }
    let carried = function[simple.header].phis.iter().filter(|phi| phi.result != counter.value);
    let sums: Option<Vec<_>> =
        carried.map(|phi| Some((phi.result, summand(function, simple, phi)?))).collect();
    let sums = sums.ok_or("each round needs a value from the one before")?;
    if conflicts(&elements).any(|(store, other)| {
        store.data == other.data && constant_distance(store, other).is_some_and(|it| it.abs() == 1)
    }) {
        return Err("each round needs an element from the one before");
    }
    let work = work(function, simple, &elements, &sums)?;
    Ok(Plan { counter, elements, sums, work })
}

fn element(
    function: &Function,
    simple: &SimpleLoop,
    counter: &Counter,
    inst: Inst,
    access: Access,
) -> Result<Element, Reason> {
    let Instruction { ref operands, result, .. } = function[inst];
    function
        .ty(result.unwrap_or_else(|| operands[2]))
        .lanes()
        .ok_or("its elements are not ints or floats")?;
    let (data, is_store) = (operands[0], result.is_none());
    let is_whole_array = function.definition(data).is_none_or(|it| matches!(it.op, Op::Load(_)))
        && access.offset == 0;
    let index = simple
        .affine(function, operands[1], counter.value)
        .filter(|_| simple.is_invariant(data) && is_whole_array);
    let index = index.filter(|index| index.is_unit() || index.scale == 0 && !is_store);
    Ok(Element {
        inst,
        access,
        is_store,
        data,
        index: index.ok_or("it does not walk its arrays one element at a time")?,
    })
}

/// What a φ adds to itself each round.
fn summand(function: &Function, simple: &SimpleLoop, phi: &Phi) -> Option<Value> {
    match function.as_binary(phi.input(simple.latch))? {
        (Binary::Add, sum, other) | (Binary::Add, other, sum)
            if sum == phi.result && function.ty(sum) == Type::Int =>
        {
            Some(other)
        }
        _ => None,
    }
}

/// The stores, and all that they and the sums need.
fn work(
    function: &Function,
    simple: &SimpleLoop,
    elements: &[Element],
    sums: &[(Value, Value)],
) -> Result<Vec<Inst>, Reason> {
    let mut needed: rustc_hash::FxHashSet<Value> = sums.iter().map(|sum| sum.1).collect();
    let mut work = Vec::new();
    for &inst in function[simple.header].body.iter().rev() {
        let instruction = &function[inst];
        let element = elements.iter().find(|element| element.inst == inst);
        if !element.is_some_and(|element| element.is_store)
            && !instruction.result.is_some_and(|result| needed.remove(&result))
        {
            continue;
        }
        let lanes = instruction.operands.first().and_then(|&operand| function.ty(operand).lanes());
        match (instruction.op, lanes) {
            _ if element.is_some() => needed.extend(instruction.operands.get(2)),
            (Op::Unary(unary), Some(lanes)) if unary.result_type(lanes) == Some(lanes) => {
                needed.extend(&instruction.operands)
            }
            (Op::Binary(binary), Some(lanes)) if binary.result_type(lanes) == Some(lanes) => {
                needed.extend(&instruction.operands)
            }
            _ => return Err("one of its operations has no vector form"),
        }
        work.push(inst);
    }
    work.reverse();
    let is_closed = needed.into_iter().all(|value| simple.is_invariant(value));
    is_closed.then_some(work).ok_or("it computes with its counter or with a running sum")
}

/// Each store, with each other access that may be to the same array.
fn conflicts(elements: &[Element]) -> impl Iterator<Item = (&Element, &Element)> {
    let pairs = elements
        .iter()
        .filter(|store| store.is_store)
        .flat_map(move |store| elements.iter().map(move |other| (store, other)));
    pairs.filter(|(store, other)| {
        store.inst != other.inst && store.access.region == other.access.region
    })
}

fn constant_distance(store: &Element, other: &Element) -> Option<i64> {
    let is_parallel = other.index.is_unit() && store.index.terms == other.index.terms;
    is_parallel
        .then(|| store.index.constant.wrapping_sub(other.index.constant))
        .filter(|&distance| distance != i64::MIN)
}

fn emit(builder: &mut Builder, simple: &SimpleLoop, plan: &Plan) {
    // Where the original loop takes over: one variable for each of its φs.
    let resume = builder.function.add_block();
    let mut variables = FxHashMap::default();
    for mut phi in std::mem::take(&mut builder.function[simple.header].phis) {
        let variable = builder.function.add_version(phi.result);
        builder.assign(variable, phi.input(simple.preheader));
        phi.inputs.retain(|input| input.0 != simple.preheader);
        phi.inputs.push((resume, variable));
        variables.insert(phi.result, variable);
        builder.function[simple.header].phis.push(phi);
    }
    let count = variables[&plan.counter.value];
    let last = builder.last_count(&plan.counter, resume);
    let limit = builder.offset(last, 1 - LANES * ROUNDS);
    builder.guard_that(count, Binary::Less, limit, resume);
    for (store, other) in conflicts(&plan.elements) {
        guard_against_overlap(builder, store, other, [count, last], resume);
    }
    let mut vectors = splat_invariants(builder, simple, plan, count);
    let zero = builder.int(0);
    let totals: Vec<_> = plan.sums.iter().map(|_| builder.unary(Unary::Splat, zero)).collect();

    let (body, done) = (builder.function.add_block(), builder.function.add_block());
    builder.enter(body);
    for round in 0..ROUNDS {
        plan.work.iter().for_each(|&inst| widen(builder, plan, inst, (count, round), &mut vectors));
        for (&(_, summand), &total) in plan.sums.iter().zip(&totals) {
            builder.define(Some(total), Op::Binary(Binary::Add), &[total, vectors[&summand]]);
        }
    }
    let next = builder.offset(count, LANES * ROUNDS);
    builder.assign(count, next);
    let has_more = builder.binary(Binary::Less, count, limit);
    builder.branch(has_more, body, done);

    builder.block = done;
    for (&(sum, _), &total) in plan.sums.iter().zip(&totals) {
        let total = builder.value(Op::SumLanes, &[total], Type::Int);
        builder.define(Some(variables[&sum]), Op::Binary(Binary::Add), &[variables[&sum], total]);
    }
    builder.enter(resume);
    builder.jump(simple.header);
}

/// Lanes go wrong only if neighbouring rounds touch the same element, or if a store hits an
/// element that is loaded once for all rounds.
fn guard_against_overlap(
    builder: &mut Builder,
    store: &Element,
    other: &Element,
    [first, last]: [Value; 2],
    resume: Block,
) {
    if constant_distance(store, other).is_some_and(|distance| distance.abs() != 1) {
        return;
    }
    let (stored, touched) =
        (builder.affine(&store.index, first), builder.affine(&other.index, first));
    let distance = builder.binary(Binary::Subtract, touched, stored);
    let is_clear = if other.index.is_unit() {
        let (size, one) = (builder.unary(Unary::Abs, distance), builder.int(1));
        builder.binary(Binary::NotEqual, size, one)
    } else {
        let span = builder.binary(Binary::Subtract, last, first);
        builder.binary(Binary::Below, span, distance)
    };
    let is_apart = builder.binary(Binary::NotEqual, store.data, other.data);
    let is_safe = builder.binary(Binary::Or, is_apart, is_clear);
    builder.guard(is_safe, resume);
}

/// The vectors of the operands that are the same in every round.
fn splat_invariants(
    builder: &mut Builder,
    simple: &SimpleLoop,
    plan: &Plan,
    count: Value,
) -> FxHashMap<Value, Value> {
    let mut scalars: Vec<_> = plan.sums.iter().map(|sum| sum.1).collect();
    let mut vectors = FxHashMap::default();
    for &inst in &plan.work {
        let Instruction { operands, result, .. } = builder.function[inst].clone();
        match (plan.elements.iter().find(|element| element.inst == inst), result) {
            (Some(element), Some(result)) if element.index.scale == 0 => {
                let index = builder.affine(&element.index, count);
                let loaded = builder.load(
                    element.access,
                    &[element.data, index],
                    builder.function.ty(result),
                );
                vectors.insert(result, builder.unary(Unary::Splat, loaded));
            }
            (Some(_), _) => scalars.extend(operands.get(2)),
            (None, _) => scalars.extend(operands),
        }
    }
    for scalar in scalars.into_iter().filter(|&scalar| simple.is_invariant(scalar)) {
        vectors.entry(scalar).or_insert_with(|| builder.unary(Unary::Splat, scalar));
    }
    vectors
}

/// Emits the vector form of an instruction, for one round after `count`.
fn widen(
    builder: &mut Builder,
    plan: &Plan,
    inst: Inst,
    (count, round): (Value, i64),
    vectors: &mut FxHashMap<Value, Value>,
) {
    let Instruction { mut op, mut operands, result, .. } = builder.function[inst].clone();
    let mut address_length = 0;
    if let Some(element) = plan.elements.iter().find(|element| element.inst == inst) {
        if element.index.scale == 0 {
            return;
        }
        let index = builder.affine(&element.index, count);
        operands[1] = builder.offset(index, LANES * round);
        let access = Access { place: Place::Lanes, ..element.access };
        (op, address_length) =
            (if element.is_store { Op::Store(access) } else { Op::Load(access) }, 2);
    }
    operands[address_length..].iter_mut().for_each(|operand| *operand = vectors[operand]);
    let lanes = result.and_then(|result| builder.function.ty(result).lanes());
    let vector = lanes.map(|lanes| builder.function.add_value(lanes));
    builder.define(vector, op, &operands);
    vectors.extend(result.zip(vector));
}
