//! Loop versioning: tests ahead of a loop that its checks will pass, and then runs it without them.
//!
//! ```text
//! for i in a..b { s += row[k] * xs[i] }
//!
//! if k, a and b - 1 are in bounds { t = row[k]; for i in a..b { s += t * xs[i] } }   unchecked
//! else { the loop as it was }                                                        cold
//! ```
//!
//! A test may fail where the loop would not, which costs only speed: the original loop is there
//! to give the right error at the right time. A load is moved out only if the first round is sure
//! to make it, or under a test of its own safety. So nothing depends on which check once guarded it.
//!
//! Needs rotated loops, and works on the innermost.

use super::loop_edits::{SMALL, duplicate_loop, simplify_loops, test_after_step};
use super::remarks::{About, hoisted};
use super::{Context, costs, tidy};
use crate::analysis::{Affine, ControlFlow, Counter, Frequencies, SimpleLoop};
use crate::budget::Budget;
use crate::ir::{
    Access, Binary, Block, Builder, Check, Function, Inst, Instruction, Op, Place, Regions, Type,
    Value,
};
use crate::ssa;

const LARGEST_LOOP: Budget = Budget { usual: 300, tiny: 20 };

const LARGEST_MASK: u64 = 1 << 24;

/// How an instruction leaves the loop.
enum Step {
    /// It moves out, and is safe there.
    Hoist,
    /// It moves out under a test that its object is not nil.
    HoistIfNotNil,
    /// It moves out under a test that its index is within this array.
    HoistIfWithin(Value, Access),
    /// It is a check, and becomes a test.
    Test,
    /// It is a bounds check on this moving index, and becomes a test of both ends.
    TestEnds(Affine),
    /// It is a bounds check on an index that cannot exceed an invariant, and becomes a test of that.
    TestCeiling(Ceiling),
}

/// What a mask or a remainder keeps an index within, taken without its sign.
#[derive(Clone, Copy)]
struct Ceiling {
    limit: Value,
    is_inclusive: bool,
}

struct Planned {
    inst: Inst,
    step: Step,
    /// How often the instruction runs in one round.
    frequency: f64,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let uses_memory = |function: &Function, blocks: &[Block]| {
        blocks
            .iter()
            .flat_map(|&block| function.body(block))
            .any(|it| matches!(it.op, Op::Load(_) | Op::Check(_)))
    };
    let block_count = function.blocks.len();
    let Some(flow) = simplify_loops(function, uses_memory) else { return false };
    let (mut has_hoisted, mut has_copied) = (false, false);
    let frequencies = Frequencies::new(function, &flow);
    for mut simple in flow.simple_loops(function) {
        if !uses_memory(function, &simple.blocks) {
            continue;
        }
        if simple.size(function) > LARGEST_LOOP.get() {
            context.cut_short("version");
            context.miss("version", function[simple.latch].position, || {
                "this loop is too large for its checks to move ahead of it".to_owned()
            });
            continue;
        }
        let (steps, counter) = plan(function, &flow, &frequencies, &mut simple);
        let saving = |step: &Planned| step.frequency * costs::of(function, &function[step.inst]);
        if !costs::is_worth_copying(function, &frequencies, &simple, steps.iter().map(saving).sum())
        {
            for &Planned { inst, .. } in &steps {
                if let Op::Check(_) = function[inst].op {
                    context.miss("version", About::Inst(function, inst), || {
                        "is kept, as a second copy of the loop would save too little".to_owned()
                    });
                }
            }
            continue;
        }
        for &Planned { inst, .. } in &steps {
            context.remark("version", About::Inst(function, inst), || hoisted(function[inst].op));
        }
        if steps.iter().all(|it| matches!(it.step, Step::Hoist)) {
            remove_from_loop(function, &simple, &steps);
            function[simple.preheader].body.extend(steps.iter().map(|it| it.inst));
            has_hoisted = true;
        } else {
            apply(function, &simple, counter, &steps);
            has_copied = true;
        }
    }
    if has_copied {
        ssa::repair(function);
        tidy(function, context);
    }
    has_hoisted || function.blocks.len() > block_count
}

/// Finds what can leave the loop, in order. Their results then count as invariant.
fn plan(
    function: &Function,
    flow: &ControlFlow,
    frequencies: &Frequencies,
    simple: &mut SimpleLoop,
) -> (Vec<Planned>, Option<Counter>) {
    let written = simple.effects(function).writes;
    let blocks = simple.blocks.clone();
    let warm = || blocks.iter().filter(|&&block| !function[block].is_cold);
    let mut steps = Vec::new();
    let round = frequencies.of(simple.header);
    let mut add = |block, inst, step| {
        steps.push(Planned { inst, step, frequency: frequencies.of(block) / round })
    };
    let entries = frequencies.of(simple.preheader);
    for &block in warm() {
        let is_every_round = flow.dominators.dominates(block, simple.latch);
        // Whether the first round is sure to get here, once the steps so far have been taken.
        let mut is_certain = block == simple.header;
        for &inst in &function[block].body {
            let instruction = &function[inst];
            // What is cheap always goes, since a check that depends on it may then go too.
            let cost = costs::of(function, instruction);
            let pays = is_every_round
                || cost <= costs::CHEAP
                || costs::is_worth_hoisting(cost, frequencies.of(block) / entries, false);
            if pays
                && instruction.operands.iter().all(|&operand| simple.is_invariant(operand))
                && let Some(step) = invariant_step(function, instruction, written, is_certain)
            {
                if let Some(result) = instruction.result {
                    simple.defined.remove(&result);
                }
                add(block, inst, step);
            } else {
                let effects = function.effects(instruction);
                is_certain &= !effects.fails && !effects.interacts;
            }
        }
    }
    let counter = simple
        .counter(function)
        .filter(|counter| function.int(counter.start).is_none_or(|start| start >= 0));
    for &block in warm() {
        // A check that only some rounds make is often there to be skipped at the ends.
        let is_every_round = flow.dominators.dominates(block, simple.latch);
        for &inst in &function[block].body {
            let (Op::Check(Check::Index), &[index, length]) =
                (function[inst].op, &function[inst].operands[..])
            else {
                continue;
            };
            if !simple.is_invariant(length) || simple.is_invariant(index) {
                continue;
            }
            if let Some(ceiling) = ceiling(function, simple, index) {
                add(block, inst, Step::TestCeiling(ceiling));
            } else if is_every_round
                && let Some(counter) = counter
                && let Some(affine) = simple.affine(function, index, counter.value)
                && affine.scale.unsigned_abs()
                    <= if affine.stride.is_some() { 1 } else { SMALL as u64 }
            {
                add(block, inst, Step::TestEnds(affine));
            }
        }
    }
    (steps, counter)
}

fn ceiling(function: &Function, simple: &SimpleLoop, index: Value) -> Option<Ceiling> {
    // A wide mask is there to clear the sign or to wrap a sum, and says nothing of the array.
    let is_tight = |mask| function.bits(mask).is_none_or(|bits| bits <= LARGEST_MASK);
    match function.as_binary(index)? {
        (Binary::And, _, limit) | (Binary::And, limit, _)
            if simple.is_invariant(limit) && is_tight(limit) =>
        {
            Some(Ceiling { limit, is_inclusive: true })
        }
        (Binary::RemainderUnsigned, _, limit) if simple.is_invariant(limit) && is_tight(limit) => {
            Some(Ceiling { limit, is_inclusive: false })
        }
        _ => None,
    }
}

fn invariant_step(
    function: &Function,
    instruction: &Instruction,
    written: Regions,
    is_certain: bool,
) -> Option<Step> {
    let effects = function.effects(instruction);
    match instruction.op {
        _ if !(effects.reads & written).is_empty() => None,
        _ if effects.is_speculable() => Some(Step::Hoist),
        Op::Check(_) => Some(Step::Test),
        Op::Load(_) if is_certain && !effects.fails => Some(Step::Hoist),
        Op::Load(access) => match access.place {
            Place::Length | Place::Capacity | Place::Data | Place::Field => {
                Some(Step::HoistIfNotNil)
            }
            // A string has no header, and so no length that a load from it could be tested by.
            Place::Element | Place::Byte if access.offset == 0 && !access.is_wide => {
                let data = function.definition(instruction.operands[0])?;
                let Op::Load(header @ Access { place: Place::Data, .. }) = data.op else {
                    return None;
                };
                let length = Access { place: Place::Length, ..header };
                if written.contains(header.region) {
                    return None;
                }
                Some(Step::HoistIfWithin(data.operands[0], length))
            }
            _ => None,
        },
        _ => None,
    }
}

fn remove_from_loop(function: &mut Function, simple: &SimpleLoop, steps: &[Planned]) {
    for &block in &simple.blocks {
        function[block].body.retain(|&inst| steps.iter().all(|step| step.inst != inst));
    }
}

/// Keeps a cold copy of the loop as it is, and takes the steps on the original.
fn apply(
    function: &mut Function,
    simple: &SimpleLoop,
    counter: Option<Counter>,
    steps: &[Planned],
) {
    let fallback = function.add_block();
    let copies = duplicate_loop(function, simple);
    function.rename_predecessor(copies[&simple.header], simple.preheader, fallback);
    Builder::new(function, fallback).jump(copies[&simple.header]);
    for block in copies.into_values().chain([fallback]) {
        function[block].is_cold = true;
    }
    remove_from_loop(function, simple, steps);
    let position = function[simple.latch].position;
    let mut builder = Builder { function, block: simple.preheader, position };
    let mut windows = Vec::new();
    for Planned { inst, step, .. } in steps {
        let Instruction { op, operands, .. } = builder.function[*inst].clone();
        match (step, op) {
            (Step::Test, Op::Check(check)) => {
                let zero = builder.function.constant(builder.function.ty(operands[0]), 0);
                let other = operands.get(1).copied().unwrap_or(zero);
                builder.guard_that(operands[0], check.condition(), other, fallback);
                continue;
            }
            (Step::TestEnds(index), _) => {
                Window::add(&mut windows, index, operands[1]);
                continue;
            }
            (&Step::TestCeiling(Ceiling { limit, is_inclusive }), ..) => {
                let comparison = if is_inclusive { Binary::Below } else { Binary::BelowEqual };
                builder.guard_that(limit, comparison, operands[1], fallback);
                continue;
            }
            (Step::HoistIfNotNil, ..) => guard_not_nil(&mut builder, operands[0], fallback),
            (&Step::HoistIfWithin(object, length), ..) => {
                guard_not_nil(&mut builder, object, fallback);
                let length = builder.load(length, &[object], Type::Int);
                builder.guard_that(operands[1], Binary::Below, length, fallback);
            }
            _ => {}
        }
        builder.function[builder.block].body.push(*inst);
    }
    let mut last = None;
    if let Some(counter) = counter
        && !windows.is_empty()
    {
        let end = builder.last_count(&counter, fallback);
        let counts = if counter.is_rising { [counter.start, end] } else { [end, counter.start] };
        for window in &windows {
            window.guard(&mut builder, counts, fallback);
        }
        last = Some(end);
    }
    builder.jump(simple.header);
    let last_guard = builder.block;
    function.rename_predecessor(simple.header, simple.preheader, last_guard);
    // The guards have shown that the counter cannot wrap.
    if let (Some(counter), Some(last)) = (counter, last)
        && counter.test == simple.latch
        && counter.tested == 0
    {
        test_after_step(function, simple, &counter, last);
    }
}

fn guard_not_nil(builder: &mut Builder, object: Value, fallback: Block) {
    if builder.function.ty(object) != Type::Ref {
        let nil = builder.function.constant(Type::Nullable, 0);
        builder.guard_that(object, Binary::NotEqual, nil, fallback);
    }
}

/// Moving indices into one array that differ only by small constants, such as `i - 1` and `i + 1`.
struct Window {
    lowest: Affine,
    highest: Affine,
    length: Value,
}

impl Window {
    fn add(windows: &mut Vec<Window>, index: &Affine, length: Value) {
        let is_alike = |window: &&mut Window| {
            let is_near = |end: &Affine| end.constant.abs_diff(index.constant) < SMALL as u64;
            window.length == length
                && window.lowest == Affine { constant: window.lowest.constant, ..index.clone() }
                && is_near(&window.lowest)
                && is_near(&window.highest)
        };
        if let Some(window) = windows.iter_mut().find(is_alike) {
            window.lowest.constant = window.lowest.constant.min(index.constant);
            window.highest.constant = window.highest.constant.max(index.constant);
        } else {
            windows.push(Window { lowest: index.clone(), highest: index.clone(), length });
        }
    }

    /// The counter, its factor and the width are small, so no index can wrap between two ends that
    /// are in bounds.
    fn guard(&self, builder: &mut Builder, [least, greatest]: [Value; 2], fallback: Block) {
        if let Some(stride) = self.lowest.stride {
            let small = builder.int(SMALL);
            builder.guard_that(stride, Binary::Below, small, fallback);
        }
        let counts = if self.lowest.scale < 0 { [greatest, least] } else { [least, greatest] };
        for (index, count) in [&self.lowest, &self.highest].into_iter().zip(counts) {
            let index = builder.affine(index, count);
            builder.guard_that(index, Binary::Below, self.length, fallback);
        }
    }
}
