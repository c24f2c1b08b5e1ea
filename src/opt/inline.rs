//! Inlining: replaces a call by the body of its callee, where that is small for how often it runs.
//!
//! ```text
//! y = call @double x      →      y = mul x, 2
//! ```
//!
//! Callees are taken as their own early passes left them, so inlining works from the leaves up.
//! A small function is also inlined into itself, a few levels deep. Positions remember the call,
//! so that an error shows the same chain of calls as without this pass.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};

use super::remarks::About;
use super::{Context, Goal};
use crate::analysis::{ControlFlow, Frequencies};
use crate::budget::Budget;
use crate::ir::{
    Block, BlockData, Builder, Function, FunctionId, InlinedCall, Instruction, Op, Phi, Position,
    Replacements, Routine, Terminator, Value,
};

/// The largest callee, in instructions, that is no larger than its call.
const TINY: usize = 4;
/// The largest callee where the call runs about as often as its function does.
const SMALL: usize = 40;
/// The largest callee in a loop.
const LARGE: usize = 160;
/// How often a call is expected for each call of its function: too rarely to be worth any growth,
/// and too seldom to count as being in a loop.
const RARELY: f64 = 0.005;
const SELDOM: f64 = 0.1;
/// A function may grow by its own size and this much.
const GROWTH: Budget = Budget { usual: 600, tiny: 5 };
/// The size that a function may reach by being inlined into itself.
const LARGEST_RECURSION: usize = 160;
const MOST_RECURSION_ROUNDS: usize = 3;

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let mut changed = call_known_functions(function, context);
    if !function.all_instructions().any(|it| matches!(it.op, Op::Call(_))) {
        return changed;
    }
    let flow = ControlFlow::new(function);
    let frequencies = Frequencies::new(function, &flow);
    let mut budget = function.size() + GROWTH.get();
    let mut replacements = Replacements::default();
    // The most frequent calls have first claim on the budget.
    let mut blocks = flow.cfg.order().to_vec();
    blocks.sort_by(|&one, &other| frequencies.of(other).total_cmp(&frequencies.of(one)));
    for block in blocks {
        let largest = if context.goal == Goal::BrilInstructions {
            // Only what runs counts there, and not the size of the code.
            GROWTH.usual
        } else if function[block].is_cold || function[block].terminator == Terminator::Unreachable {
            TINY
        } else if flow.loops.depth(block) > 0 {
            if frequencies.of(block) < SELDOM { SMALL } else { LARGE }
        } else if context.runs_once || frequencies.of(block) < RARELY {
            TINY
        } else {
            SMALL
        };
        changed |= inline_calls(function, block, &mut replacements, |id, position| {
            let call = About::Op(Op::Call(id), position);
            let Some(callee) = context.callees?(id).filter(|_| Some(id) != context.id) else {
                context.miss("inline", call, || {
                    "is not inlined, as the function is recursive".to_owned()
                });
                return None;
            };
            let Some(size) = callee.size_up_to(largest) else {
                context.miss("inline", call, || {
                    format!(
                        "is not inlined, as the limit here is {largest} operations; rare cases \
                         could move to a function of their own"
                    )
                });
                return None;
            };
            if context.goal == Goal::Time && is_better_apart(callee, size) {
                context.miss("inline", call, || {
                    "is not inlined, as a nest of loops runs better apart".to_owned()
                });
                return None;
            }
            let Some(left) = budget.checked_sub(size) else {
                context.cut_short("inline");
                context.miss("inline", call, || {
                    "is not inlined, as the caller has grown all that it may".to_owned()
                });
                return None;
            };
            budget = left;
            context.remark("inline", call, || "is inlined".to_owned());
            Some(callee)
        });
    }
    if changed {
        replacements.apply(function);
        function.remove_unreachable_blocks();
    }
    changed | unroll_recursion(function, context)
}

/// Whether a callee hardly feels the cost of its call. A nest of loops has the registers to itself
/// if it stays apart, and one that mostly calls the runtime would only be more code to compile. But
/// one that calls a function value may learn which by being inlined.
fn is_better_apart(callee: &Function, size: usize) -> bool {
    if size <= 3 * TINY || callee.all_instructions().any(|it| it.op == Op::CallIndirect) {
        return false;
    }
    let is_dear = |it: &Instruction| match it.op {
        Op::Format(..) => true,
        Op::Runtime(routine, _) => routine != Routine::View,
        _ => false,
    };
    let usual_blocks = callee.blocks.keys().filter(|&block| !callee[block].is_cold);
    let dear_count =
        usual_blocks.flat_map(|block| callee.body(block)).filter(|it| is_dear(it)).count();
    let has_nest = |flow: ControlFlow| flow.loops.iter().any(|of| flow.loops.has_children(of));
    dear_count * SMALL >= size
        || size > SMALL && ControlFlow::if_cyclic(callee).is_some_and(has_nest)
}

fn call_known_functions(function: &mut Function, context: &Context) -> bool {
    let mut changed = false;
    for block in function.blocks.keys() {
        for index in 0..function[block].body.len() {
            let inst = function[block].body[index];
            if function[inst].op == Op::CallIndirect
                && let Some(definition) = function.definition(function[inst].operands[0])
                && let Op::FunctionValue(callee) = definition.op
                && let Some(count) = parameter_count(function, callee, context)
            {
                function[inst].op = Op::Call(callee);
                function[inst].operands.remove(0);
                // An indirect call ends with an environment, which only a closure takes.
                function[inst].operands.truncate(count);
                changed = true;
            }
        }
    }
    changed
}

fn parameter_count(caller: &Function, id: FunctionId, context: &Context) -> Option<usize> {
    let callee = if context.id == Some(id) { caller } else { context.callees?(id)? };
    Some(callee.parameters.len())
}

fn unroll_recursion(function: &mut Function, context: &mut Context) -> bool {
    let Some(own_id) = context.id else { return false };
    let own_calls = |function: &Function| {
        function.all_instructions().filter(|it| it.op == Op::Call(own_id)).count()
    };
    let size = function.size();
    let has_room = |function: &Function| {
        own_calls(function) * size <= LARGEST_RECURSION.saturating_sub(function.size())
    };
    if own_calls(function) == 0 {
        return false;
    }
    let original = function.clone();
    let mut rounds = 0;
    while rounds < MOST_RECURSION_ROUNDS && has_room(function) {
        inline_every_call(function, |id| (id == own_id).then_some(&original));
        rounds += 1;
    }
    // A function that calls itself once meets its base case only once.
    if context.goal == Goal::Time
        && own_calls(&original) > 1
        && let Some(base_case) = base_case(&original, own_id)
    {
        inline_every_call(function, |id| (id == own_id).then_some(&base_case));
    } else if rounds == 0 {
        return false;
    }
    context.remark("inline", Position::from(function.span), || {
        format!("`{}` is inlined into itself", function.name)
    });
    true
}

/// A function that does the same as one which starts with a cheap test and a return: it makes that
/// test, and otherwise calls the whole. Most calls in a tree of them are leaves, and end here.
fn base_case(function: &Function, id: FunctionId) -> Option<Function> {
    let Terminator::Branch(_, targets) = function[function.entry()].terminator else { return None };
    let is_cheap = |block| {
        function.block_size(block) <= TINY
            && function.body(block).all(|it| !matches!(it.op, Op::Call(_)))
    };
    let returns = |&block: &Block| {
        is_cheap(block) && matches!(function[block].terminator, Terminator::Return(_))
    };
    let can_run_twice = is_cheap(function.entry())
        && function.body(function.entry()).all(|it| function.effects(it).is_repeatable());
    if !can_run_twice || !targets.iter().any(returns) {
        return None;
    }
    let rest = *targets.iter().find(|target| !returns(target))?;
    let mut head = function.clone();
    let call = head.add_block();
    let result = function.result.map(|ty| head.add_value(ty));
    head.retarget(function.entry(), rest, call);
    // With no place of its own, this call adds no line to an error's chain of calls.
    let mut builder = Builder::new(&mut head, call);
    builder.define(result, Op::Call(id), &function.parameters);
    builder.terminate(Terminator::Return(result));
    head.remove_unreachable_blocks();
    Some(head)
}

/// Inlines each call for which `choose` gives a body, but not the calls in those bodies.
pub fn inline_every_call<'a>(
    function: &mut Function,
    mut choose: impl FnMut(FunctionId) -> Option<&'a Function>,
) {
    let mut replacements = Replacements::default();
    for block in function.blocks.keys() {
        inline_calls(function, block, &mut replacements, |id, _| choose(id));
    }
    replacements.apply(function);
    function.remove_unreachable_blocks();
}

/// Inlines the calls of a block for which `choose` gives a body.
fn inline_calls<'a>(
    function: &mut Function,
    block: Block,
    replacements: &mut Replacements,
    mut choose: impl FnMut(FunctionId, Position) -> Option<&'a Function>,
) -> bool {
    let BlockData { terminator, position, is_cold, .. } = function[block];
    let mut current = block;
    for inst in std::mem::take(&mut function[block].body) {
        let Op::Call(id) = function[inst].op else {
            function[current].body.push(inst);
            continue;
        };
        let Some(callee) = choose(id, function[inst].position) else {
            function[current].body.push(inst);
            continue;
        };
        let after = function.blocks.push(BlockData {
            terminator,
            position,
            is_cold,
            ..BlockData::default()
        });
        let call = function[inst].clone();
        let (entry, returned) = copy_body(function, id, callee, &call, after);
        function[current].terminator = Terminator::Jump(entry);
        match call.result {
            // The callee never returns, so nothing that reads the result can run.
            Some(result) if returned.is_empty() => {
                replacements.insert(result, function.constant(function.ty(result), 0))
            }
            Some(result) => {
                function.set_definition(result, None);
                function[after].phis.push(Phi { result, inputs: returned.into() });
            }
            None => {}
        }
        current = after;
    }
    if current == block {
        return false;
    }
    for &successor in terminator.successors() {
        function.rename_predecessor(successor, block, current);
    }
    true
}

/// Copies a callee's blocks so that they return to `after`. Gives the entry, and what each
/// returning block returns.
fn copy_body(
    function: &mut Function,
    id: FunctionId,
    callee: &Function,
    call: &Instruction,
    after: Block,
) -> (Block, Vec<(Block, Value)>) {
    function.summaries.extend(&callee.summaries);
    // The calls that were inlined into the callee are numbered on from this one.
    let site = function.inlined.0.push((id, call.position));
    let position = |position: Position| {
        let inner = position.inlined.expand().map_or(0, |inner| inner.index() + 1);
        Position { inlined: InlinedCall::new(site.index() + inner).into(), ..position }
    };
    for &(inner, its_call) in callee.inlined.0.values() {
        function.inlined.0.push((inner, position(its_call)));
    }
    let mut values = SecondaryMap::<Value, PackedOption<Value>>::new();
    for (&parameter, &argument) in callee.parameters.iter().zip(&call.operands) {
        values[parameter] = argument.into();
    }
    let mut map = |function: &mut Function, value: Value| {
        let copy = values[value].expand().unwrap_or_else(|| {
            match (callee.bits(value), callee.name_of(value)) {
                (Some(bits), _) => function.constant(callee.ty(value), bits),
                (None, Some(name)) => function.add_named_value(callee.ty(value), name),
                (None, None) => function.add_value(callee.ty(value)),
            }
        });
        values[value] = copy.into();
        copy
    };
    let order = callee.reverse_postorder();
    let mut blocks = SecondaryMap::with_default(after);
    for &block in &order {
        blocks[block] = function.add_block();
    }
    let mut returned = Vec::new();
    for block in order {
        let original = &callee[block];
        let copy = blocks[block];
        for phi in &original.phis {
            let inputs = phi
                .inputs
                .iter()
                .map(|&(from, value)| (blocks[from], map(function, value)))
                .collect();
            let result = map(function, phi.result);
            function[copy].phis.push(Phi { result, inputs });
        }
        for instruction in callee.body(block) {
            let operands = instruction.operands.iter().map(|&value| map(function, value)).collect();
            let result = instruction.result.map(|value| map(function, value));
            let position = position(instruction.position);
            function.append(copy, Instruction { op: instruction.op, result, operands, position });
        }
        let mut terminator = original.terminator;
        if let Some(value) = terminator.operand_mut() {
            *value = map(function, *value);
        }
        for target in terminator.targets_mut() {
            *target = blocks[*target];
        }
        if let Terminator::Return(value) = terminator {
            if let Some(value) = value {
                returned.push((copy, value));
            }
            terminator = Terminator::Jump(after);
        }
        function[copy].terminator = terminator;
        function[copy].position = position(original.position);
        function[copy].is_cold = original.is_cold || function[after].is_cold;
    }
    (blocks[callee.entry()], returned)
}

impl Function {
    /// The size, unless it is over `most`. It stops counting there, so a huge function is cheap.
    fn size_up_to(&self, most: usize) -> Option<usize> {
        let mut size = 0;
        for block in self.blocks.keys() {
            size += self.block_size(block);
            if size > most {
                return None;
            }
        }
        Some(size)
    }
}
