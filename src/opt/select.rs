//! If-conversion: computes both sides of a short branch and selects the result, so that nothing is
//! mispredicted.
//!
//! ```text
//! if x > limit { n += 2 }      →      n = select x > limit, n + 2, n
//! if x > best { best = x }     →      best = max best, x
//! ```
//!
//! Only what cannot fail is computed ahead of need, and only where the waste is expected to cost
//! less than the mispredictions. Floats are left alone, because Cranelift selects them with a
//! branch on x86-64.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{Context, cleanup, costs, numbering};
use crate::analysis::{ControlFlow, Frequencies, Switch};
use crate::ir::{
    Access, Binary, Block, Builder, Function, Inst, Instruction, Op, Phi, Place, Terminator, Type,
    Unary, Value,
};

/// A switch with this many cases is taken for the dispatch of an interpreter or a state machine.
const LEAST_DISPATCH_CASES: usize = 4;

/// A branch whose two sides meet again after at most one block each.
struct Diamond {
    head: Block,
    condition: Value,
    /// The block that each side reaches the join from. It is `head` if that side is empty.
    sides: [Block; 2],
    join: Block,
    update: Option<Update>,
}

/// A store that ends the only side, to an element that the head has loaded. The other way can store
/// the old value again.
#[derive(Clone, Copy)]
struct Update {
    store: Inst,
    old: Value,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let mut predecessor_counts = SecondaryMap::<Block, u32>::with_capacity(function.blocks.len());
    for &successor in function.blocks.values().flat_map(|block| block.terminator.successors()) {
        predecessor_counts[successor] += 1;
    }
    if function.blocks.keys().all(|head| Diamond::at(function, head, &predecessor_counts).is_none())
    {
        return false;
    }
    let flow = ControlFlow::new(function);
    let frequencies = Frequencies::new(function, &flow);
    let mut is_case = EntitySet::new();
    let mut switched_on = Vec::new();
    for switch in Switch::all(function) {
        is_case.extend(switch.cases.iter().map(|case| case.block));
        if switch.cases.len() >= LEAST_DISPATCH_CASES {
            switched_on.push(switch.cases[0].value);
        }
    }
    let steers_dispatch = sources(function, switched_on);
    let mut changed = false;
    // Inner branches first, since a converted one can be the side of another.
    for &head in flow.cfg.order().iter().rev() {
        let is_repeated = !context.runs_once || flow.loops.depth(head) > 0;
        if !is_repeated || is_case.contains(head) || function[head].is_cold {
            continue;
        }
        let Some(diamond) = Diamond::at(function, head, &predecessor_counts) else { continue };
        // A select would only put the misprediction off until the next dispatch, and hide from the
        // predictor which way the program went.
        if function[diamond.join]
            .phis
            .iter()
            .any(|phi| steers_dispatch.contains(phi.result) && diamond.chooses(phi))
        {
            continue;
        }
        let probability = frequencies.probability(&flow, head, flow.cfg.successors(head)[0]);
        if diamond.is_worthwhile(function, probability) {
            context.remark("select", function[head].position, || {
                "this branch becomes a select, which cannot be mispredicted".to_owned()
            });
            diamond.convert(function);
            predecessor_counts[diamond.join] -= 1;
            changed = true;
        }
    }
    if changed {
        cleanup::run(function, context);
        // The two sides may have computed the same thing, as they do after SSAPRE has inserted.
        numbering::run(function, context);
    }
    changed
}

/// These values, and all that they are computed or loaded from.
fn sources(function: &Function, mut pending: Vec<Value>) -> EntitySet<Value> {
    let mut found = EntitySet::new();
    if pending.is_empty() {
        return found;
    }
    let phis = function.blocks.values().flat_map(|block| &block.phis);
    let phis: FxHashMap<_, _> = phis.map(|phi| (phi.result, phi)).collect();
    while let Some(value) = pending.pop() {
        if found.insert(value) {
            pending.extend(function.definition(value).into_iter().flat_map(|it| &it.operands));
            pending.extend(phis.get(&value).into_iter().flat_map(|phi| phi.values()));
        }
    }
    found
}

impl Diamond {
    /// Whether a φ of the join differs between the two sides.
    fn chooses(&self, phi: &Phi) -> bool {
        phi.input(self.sides[0]) != phi.input(self.sides[1])
    }

    fn at(
        function: &Function,
        head: Block,
        predecessor_counts: &SecondaryMap<Block, u32>,
    ) -> Option<Self> {
        let Terminator::Branch(condition, targets) = function[head].terminator else { return None };
        let [(one, join), (other, its_join)] =
            targets.map(|target| match function[target].terminator {
                Terminator::Jump(join)
                    if predecessor_counts[target] == 1 && function[target].phis.is_empty() =>
                {
                    (target, join)
                }
                _ => (head, target),
            });
        if join != its_join || one == other {
            return None;
        }
        let side = if one == head { other } else { one };
        // That pays where it leaves the whole loop as one block, which may then be vectorised.
        let is_whole_loop =
            [one, other].contains(&head) && function[join].terminator.successors().contains(&head);
        let update = if is_whole_loop { Update::find(function, head, side) } else { None };
        let diamond = Self { head, condition, sides: [one, other], join, update };
        let can_run_early = |it: &Instruction| {
            matches!(it.op, Op::Binary(_) | Op::Unary(_) | Op::Select)
                && function.effects(it).is_speculable()
        };
        diamond
            .sides
            .iter()
            .flat_map(|&side| diamond.work(function, side))
            .all(can_run_early)
            .then_some(diamond)
    }

    /// The instructions of a side, but for its update.
    fn work<'a>(
        &self,
        function: &'a Function,
        side: Block,
    ) -> impl Iterator<Item = &'a Instruction> + use<'a> {
        let insts = if side == self.head { &[][..] } else { &function[side].body };
        let store = self.update.map(|update| update.store);
        insts.iter().filter(move |&&inst| Some(inst) != store).map(|&inst| &function[inst])
    }

    /// `probability` is that of the first side.
    fn is_worthwhile(&self, function: &Function, probability: f64) -> bool {
        let [one, other] = self.sides;
        let mut waste = 0.0;
        if let Some(update) = self.update {
            waste += costs::of_op(Op::Select) + costs::of(function, &function[update.store]) / 2.0;
        }
        for phi in function[self.join].phis.iter().filter(|phi| self.chooses(phi)) {
            if !matches!(
                function.ty(phi.result).widened(),
                Type::Int | Type::Bool | Type::Char | Type::Nullable
            ) {
                return false;
            }
            waste += costs::of_op(Op::Select);
        }
        for (side, is_unneeded) in [(one, 1.0 - probability), (other, probability)] {
            waste += is_unneeded
                * self.work(function, side).map(|it| costs::of(function, it)).sum::<f64>();
        }
        // A predictor does better than always to guess the likelier way.
        let misses = f64::min(probability, 1.0 - probability) / 2.0;
        waste <= costs::BRANCH + misses * costs::MISPREDICTION
    }

    fn convert(&self, function: &mut Function) {
        let [one, other] = self.sides;
        for side in self.sides {
            if side != self.head {
                let moved = std::mem::take(&mut function[side]).body;
                function[self.head].body.extend(moved);
            }
        }
        let mut phis = std::mem::take(&mut function[self.join].phis);
        let mut builder = Builder::new(function, self.head);
        if let Some(Update { store, old }) = self.update {
            builder.function[self.head].body.pop();
            let new = builder.function[store].operands[2];
            let (first, second) = if one == self.head { (old, new) } else { (new, old) };
            builder.function[store].operands[2] =
                choose(&mut builder, self.condition, first, second, Type::Int);
            builder.function[self.head].body.push(store);
        }
        for phi in &mut phis {
            let ty = builder.function.ty(phi.result).widened();
            let chosen = choose(&mut builder, self.condition, phi.input(one), phi.input(other), ty);
            phi.inputs.retain(|&mut (from, _)| from != one && from != other);
            phi.inputs.push((self.head, chosen));
        }
        builder.jump(self.join);
        function[self.join].phis = phis;
    }
}

impl Update {
    fn find(function: &Function, head: Block, side: Block) -> Option<Self> {
        let store = *function[side].body.last()?;
        let Op::Store(access @ Access { place: Place::Element, .. }) = function[store].op else {
            return None;
        };
        if function.body(head).any(|it| function.effects(it).is_observable()) {
            return None;
        }
        let address = &function[store].operands[..2];
        let load = function
            .body(head)
            .find(|it| it.op == Op::Load(access) && it.operands[..] == *address)?;
        let old = load.result?;
        (function.ty(old) == Type::Int).then_some(Self { store, old })
    }
}

/// The cheapest form of `select condition, one, other`.
fn choose(builder: &mut Builder, condition: Value, one: Value, other: Value, ty: Type) -> Value {
    use Binary::*;
    if one == other {
        return one;
    }
    if ty != Type::Int {
        return builder.value(Op::Select, &[condition, one, other], ty);
    }
    // Adding a chosen amount keeps the choice off the path from one total to the next.
    let zero = builder.int(0);
    if let Some(amount) = amount_added(builder.function, one, other) {
        let amount = choose(builder, condition, amount, zero, ty);
        return builder.binary(Add, other, amount);
    }
    if let Some(amount) = amount_added(builder.function, other, one) {
        let amount = choose(builder, condition, zero, amount, ty);
        return builder.binary(Add, one, amount);
    }
    let constants = (builder.function.int(one), builder.function.int(other));
    match (builder.function.as_binary(condition), constants) {
        (_, (Some(1), Some(0))) => builder.unary(Unary::Ordinal, condition),
        (Some((comparison, left, right)), (Some(0), Some(1)))
            if let Some(negated) = comparison.negated() =>
        {
            let opposite = builder.binary(negated, right, left);
            builder.unary(Unary::Ordinal, opposite)
        }
        (Some((Less | LessEqual, left, right)), _) if (left, right) == (one, other) => {
            builder.binary(Min, one, other)
        }
        (Some((Less | LessEqual, left, right)), _) if (left, right) == (other, one) => {
            builder.binary(Max, one, other)
        }
        _ => builder.value(Op::Select, &[condition, one, other], ty),
    }
}

/// What `sum` adds to `total`, if that is all that it does.
fn amount_added(function: &Function, sum: Value, total: Value) -> Option<Value> {
    match function.as_binary(sum)? {
        _ if function.is_constant(total) => None,
        (Binary::Add, base, amount) | (Binary::Add, amount, base) if base == total => Some(amount),
        _ => None,
    }
}
