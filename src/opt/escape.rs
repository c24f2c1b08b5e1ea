//! Escape analysis and scalar replacement: an object that is only ever read and written where it
//! was made is never allocated, and its fields become variables.
//!
//! ```text
//! p = new x, y
//! store.field.0 p, z       →      print(z, y)
//! a = load.field.0 p; b = load.field.1 p; print(a, b)
//! ```
//!
//! The allocations that meet in φs form a *web*, which is replaced whole or not at all. Removing
//! one object can free those that it held, as with a closure and its cells, so this takes rounds.
//! It gains most after inlining. Keeps the CFG, unless constants come to light.

use std::collections::hash_map::Entry;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::remarks::About;
use super::{Context, tidy};
use crate::analysis::{ControlFlow, DefUse, Liveness, LivenessChecker};
use crate::ir::{Access, Block, Check, Function, Inst, Instruction, Op, Phi, Place, Type, Value};
use crate::ssa;

/// How deeply objects that are removed may hold one another.
const MOST_ROUNDS: usize = 4;
/// A web may make this many variables.
const MOST_VARIABLES: usize = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Field {
    word: usize,
    /// The type that it is read or written as.
    ty: Type,
    /// The tag that an enum must have for this word to be this field.
    variant: Option<u16>,
}

#[derive(Default)]
struct Web {
    /// The results of its allocations and φs.
    names: Vec<Value>,
    fields: Vec<Field>,
    is_written: bool,
    escape: Option<Escape>,
}

/// Why an object must be allocated.
#[derive(Clone, Copy)]
enum Escape {
    Stored,
    Passed,
    Returned,
    Compared,
    Indexed,
    Shared,
    TooLarge,
}

impl Escape {
    fn reason(self) -> &'static str {
        match self {
            Escape::Stored => "it is stored where it can be found later",
            Escape::Passed => "it is handed to a call that was not inlined",
            Escape::Returned => "it is returned",
            Escape::Compared => "it is compared, so it needs an identity",
            Escape::Indexed => "it is indexed by a number that is not constant",
            Escape::Shared => "the variable that holds it may also hold an object from elsewhere",
            Escape::TooLarge => "it has too many fields",
        }
    }
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    for round in 0..MOST_ROUNDS {
        if !function.all_instructions().any(|it| it.op == Op::New) {
            return round > 0;
        }
        let webs = Webs::new(function);
        let is_last = webs.all.iter().all(|web| web.escape.is_some());
        webs.remark(function, context, is_last);
        if is_last {
            return round > 0;
        }
        webs.replace(function);
        ssa::repair(function);
        tidy(function, context);
    }
    true
}

struct Webs {
    all: Vec<Web>,
    of_name: FxHashMap<Value, usize>,
}

impl Webs {
    fn new(function: &Function) -> Self {
        let mut webs = Self::gather(function);
        for block in function.blocks.keys() {
            for instruction in function.body(block) {
                webs.note_uses(function, instruction);
            }
            if let Some(web) = function[block].terminator.operand().and_then(|it| webs.of(it)) {
                web.escape = Some(Escape::Returned);
            }
        }
        for web in webs.all.iter_mut().filter(|web| web.escape.is_none()) {
            let mut seen = FxHashSet::default();
            web.fields.retain(|&field| seen.insert(field));
            if web.names.len() * web.fields.len() > MOST_VARIABLES {
                web.escape = Some(Escape::TooLarge);
            }
        }
        webs.reject_aliases(function);
        webs
    }

    fn of(&mut self, name: Value) -> Option<&mut Web> {
        Some(&mut self.all[*self.of_name.get(&name)?])
    }

    /// Follows φs both ways from each allocation.
    fn gather(function: &Function) -> Self {
        let mut neighbours = FxHashMap::<Value, Vec<Value>>::default();
        let mut is_phi = SecondaryMap::<Value, bool>::new();
        let phis = function.blocks.values().flat_map(|block| &block.phis);
        for phi in phis.filter(|phi| function.ty(phi.result).is_reference()) {
            is_phi[phi.result] = true;
            for input in phi.values() {
                neighbours.entry(phi.result).or_default().push(input);
                neighbours.entry(input).or_default().push(phi.result);
            }
        }
        let is_allocation = |value| function.definition(value).is_some_and(|it| it.op == Op::New);
        let mut webs = Self { all: Vec::new(), of_name: FxHashMap::default() };
        for first in
            function.all_instructions().filter(|it| it.op == Op::New).filter_map(|it| it.result)
        {
            let (mut web, mut pending) = (Web::default(), vec![first]);
            while let Some(name) = pending.pop() {
                if !is_phi[name] && !is_allocation(name) {
                    web.escape = Some(Escape::Shared);
                } else if let Entry::Vacant(entry) = webs.of_name.entry(name) {
                    entry.insert(webs.all.len());
                    web.names.push(name);
                    pending.extend(neighbours.get(&name).into_iter().flatten());
                }
            }
            if !web.names.is_empty() {
                webs.all.push(web);
            }
        }
        webs
    }

    fn note_uses(&mut self, function: &Function, instruction: &Instruction) {
        for (index, &operand) in instruction.operands.iter().enumerate() {
            let Some(web) = self.of(operand) else { continue };
            let escape = match instruction.op {
                Op::Load(access) | Op::Store(access)
                    if index == 0 && access.place.operand_count() > 0 =>
                {
                    web.is_written |= matches!(instruction.op, Op::Store(_));
                    let field = field_of(function, instruction);
                    web.fields.extend(field);
                    field.is_none().then_some(Escape::Indexed)
                }
                Op::Check(Check::NotNil) => None,
                Op::Store(_) | Op::New => Some(Escape::Stored),
                Op::Binary(_) => Some(Escape::Compared),
                Op::Advance(_) => Some(Escape::Indexed),
                Op::Select | Op::Copy | Op::Sigma => Some(Escape::Shared),
                _ => Some(Escape::Passed),
            };
            web.escape = web.escape.or(escape);
        }
    }

    /// Each name gets fields of its own. Where those are written, that is right only if no object
    /// goes by two names at once.
    fn reject_aliases(&mut self, function: &Function) {
        let is_at_risk = |web: &Web| web.escape.is_none() && web.is_written && web.names.len() > 1;
        if !self.all.iter().any(is_at_risk) {
            return;
        }
        let (flow, uses) = (ControlFlow::new(function), DefUse::new(function));
        let liveness = LivenessChecker::new(&flow.cfg, &flow.dominators);
        for (block, data) in function.blocks.iter() {
            let mut passed = FxHashSet::default();
            for phi in &data.phis {
                if let Some(web) = self.of(phi.result).filter(|web| is_at_risk(web))
                    && phi.inputs.iter().any(|&input| {
                        !passed.insert(input) || liveness.is_live_in(&uses, input.1, block)
                    })
                {
                    web.escape = Some(Escape::Shared);
                }
            }
        }
    }

    fn remark(&self, function: &Function, context: &mut Context, tells_why: bool) {
        for web in &self.all {
            for allocation in web.names.iter().filter_map(|&name| function.definition(name)) {
                match web.escape {
                    None => context.remark("escape", allocation.position, || {
                        "this object is never allocated: its fields stay in registers".to_owned()
                    }),
                    Some(escape) if tells_why => {
                        context.miss("escape", About::Op(Op::New, allocation.position), || {
                            format!("allocates on the heap, as {}", escape.reason())
                        })
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// Turns the fields of each web that does not escape into variables, which breaks SSA form.
    fn replace(&self, function: &mut Function) {
        let mut variables = Variables::default();
        for web in self.all.iter().filter(|web| web.escape.is_none()) {
            for &name in &web.names {
                let fields = web.fields.iter().map(|&field| (field, function.add_value(field.ty)));
                variables.0.insert(name, fields.collect());
            }
        }
        for block in function.blocks.keys() {
            let phis = std::mem::take(&mut function[block].phis);
            function[block].phis = phis.into_iter().flat_map(|phi| variables.split(phi)).collect();
            for inst in std::mem::take(&mut function[block].body) {
                variables.rewrite(function, block, inst);
            }
        }
    }
}

/// The field that a load or a store touches, if that is fixed.
fn field_of(function: &Function, instruction: &Instruction) -> Option<Field> {
    let (Op::Load(access) | Op::Store(access)) = instruction.op else { return None };
    let Access { place, offset, variant, .. } = access;
    let ty = function.ty(instruction.result.or(instruction.operands.last().copied())?).widened();
    let word = match place {
        Place::Field | Place::Payload => offset.into(),
        Place::Element if ty.bytes() == 8 => {
            function.int(instruction.operands[1])?.wrapping_add(offset.into())
        }
        _ => place.header_word()? as i64,
    };
    Some(Field { word: word as usize, ty, variant: (place == Place::Payload).then_some(variant) })
}

/// The variable for each field of each name. The names of a web have their fields in one order.
#[derive(Default)]
struct Variables(FxHashMap<Value, Vec<(Field, Value)>>);

impl Variables {
    /// A φ for each field, or else the same φ.
    fn split(&self, phi: Phi) -> Vec<Phi> {
        let Some(fields) = self.0.get(&phi.result) else { return vec![phi] };
        let for_field = |index: usize| Phi {
            result: fields[index].1,
            inputs: phi.inputs.iter().map(|&(from, name)| (from, self.0[&name][index].1)).collect(),
        };
        (0..fields.len()).map(for_field).collect()
    }

    /// Appends what an instruction becomes to its block.
    fn rewrite(&self, function: &mut Function, block: Block, inst: Inst) {
        let Instruction { op, result, ref operands, position } = function[inst].clone();
        let object = if op == Op::New { result } else { operands.first().copied() };
        let Some(fields) = object.and_then(|name| self.0.get(&name)) else {
            return function[block].body.push(inst);
        };
        let copy = |function: &mut Function, to, from| {
            let operands = [from].into_iter().collect();
            function
                .append(block, Instruction { op: Op::Copy, result: Some(to), operands, position });
        };
        let touched = field_of(function, &function[inst]);
        match (op, fields.iter().find(|field| Some(field.0) == touched)) {
            (Op::New, _) => {
                for &(Field { word, ty, variant }, variable) in fields {
                    // A field of another variant is zero, as in a flat enum: a load through it may
                    // be hoisted under just a test for nil.
                    let has_field =
                        variant.is_none_or(|tag| function.int(operands[0]) == Some(tag.into()));
                    let fits = |&given: &Value| has_field && function.ty(given).agrees_with(ty);
                    let given = operands.get(word).copied().filter(fits);
                    let value = given.unwrap_or_else(|| function.constant(ty, 0));
                    copy(function, variable, value);
                }
            }
            (Op::Load(_), Some(&(_, variable))) => {
                copy(function, result.expect("a load has a result"), variable)
            }
            (Op::Store(_), Some(&(_, variable))) => {
                copy(function, variable, operands[operands.len() - 1])
            }
            _ => debug_assert_eq!(op, Op::Check(Check::NotNil)),
        }
    }
}
