//! Which memory each instruction may read and write, finely enough to tell two arrays of one type
//! apart.
//!
//! Source: Steensgaard's points-to analysis. References that may be equal are put in one class,
//! and a *location* is one part of the objects of one class.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::criterion::PROBE;
use crate::ir::{
    Access, Function, FunctionId, Instruction, Op, Place, Routine, Terminator, Type, Value, handle,
};
use crate::study::calls::Calls;

handle!(Class, "class");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    /// The length of an array, and whether a Bril allocation is freed.
    Size,
    /// Elements, entries or cells.
    Items,
    Field(i32),
}

pub type Location = (Class, Part);

/// The fields of this class are the top-level variables, and its items the state of the input.
const PROGRAM: Class = Class(0);

#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    /// A write reads too, unless it replaces the whole location.
    pub reads: BTreeSet<Location>,
    pub writes: BTreeSet<Location>,
}

#[derive(Default)]
pub struct Locations {
    /// Each class's parent in the union-find, and what each part of its objects refers to.
    classes: PrimaryMap<Class, (Option<Class>, BTreeMap<Part, Class>)>,
    /// The class of each reference in a function. `None` stands for its result.
    of_value: FxHashMap<(FunctionId, Option<Value>), Class>,
    pub of_function: FxHashMap<FunctionId, Footprint>,
}

fn part(access: Access) -> Part {
    match access.place {
        Place::Length | Place::Capacity | Place::Data => Part::Size,
        Place::Element | Place::Lanes | Place::Byte | Place::Cell => Part::Items,
        Place::Field | Place::Global => Part::Field(access.offset),
        Place::Result => Part::Field(!access.offset),
    }
}

fn refers(function: &Function, value: Value) -> bool {
    !function.is_constant(value)
        && matches!(function.ty(value), Type::Ref | Type::Nullable | Type::Pointer(_))
}

impl Locations {
    pub fn new(calls: &Calls) -> Self {
        let mut locations = Self::default();
        locations.classes.push(Default::default());
        calls.functions.iter().for_each(|&id| locations.unify_function(calls, id));
        for class in locations.classes.keys() {
            let leader = locations.leader(class);
            locations.classes[class].0 = (leader != class).then_some(leader);
        }
        locations.of_function =
            calls.functions.iter().map(|&id| (id, Footprint::default())).collect();
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for &id in &calls.functions {
                let mut footprint = Footprint::default();
                for Footprint { reads, writes } in calls.module.functions[id]
                    .all_instructions()
                    .map(|it| locations.footprint(calls, id, it))
                {
                    footprint.reads.extend(reads.union(&writes));
                    footprint.writes.extend(writes);
                }
                is_settled &=
                    locations.of_function.insert(id, footprint.clone()) == Some(footprint);
            }
        }
        locations
    }

    fn leader(&self, class: Class) -> Class {
        std::iter::successors(Some(class), |&class| self.classes[class].0).last().unwrap_or(class)
    }

    fn class(&mut self, id: FunctionId, value: Option<Value>) -> Class {
        *self.of_value.entry((id, value)).or_insert_with(|| self.classes.push(Default::default()))
    }

    fn content(&mut self, class: Class, part: Part) -> Class {
        let (leader, fresh) = (self.leader(class), self.classes.push(Default::default()));
        *self.classes[leader].1.entry(part).or_insert(fresh)
    }

    fn unify(&mut self, one: Class, other: Class) {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let (kept, merged) = (
                self.leader(one).min(self.leader(other)),
                self.leader(one).max(self.leader(other)),
            );
            if kept != merged {
                for (part, content) in
                    std::mem::replace(&mut self.classes[merged], (Some(kept), BTreeMap::new())).1
                {
                    pending.push((*self.classes[kept].1.entry(part).or_insert(content), content));
                }
            }
        }
    }

    fn unify_function(&mut self, calls: &Calls, id: FunctionId) {
        let function = &calls.module.functions[id];
        let mut pairs = Vec::new();
        for instruction in function.all_instructions() {
            let (result, operands) = (instruction.result, &instruction.operands[..]);
            let all: Vec<_> =
                operands.iter().chain(&result).map(|&value| self.class(id, Some(value))).collect();
            match instruction.op {
                Op::Load(Access { place: Place::Data, .. })
                | Op::Copy
                | Op::PointerAdd
                | Op::Runtime(Routine::SliceArray, _) => pairs.push((result, all[0])),
                Op::Load(access) | Op::Store(access) => {
                    let object = if access.place.operand_count() == 0 { PROGRAM } else { all[0] };
                    pairs.push((
                        result.or(operands.last().copied()),
                        self.content(object, part(access)),
                    ));
                }
                Op::New => pairs.extend((0..).zip(operands).map(|(field, &it)| {
                    (Some(it), self.content(all[operands.len()], Part::Field(field)))
                })),
                Op::Runtime(Routine::NewArray, _) => {
                    pairs.push((Some(operands[2]), self.content(all[3], Part::Items)))
                }
                Op::Runtime(
                    Routine::MapIndex | Routine::MapGet | Routine::MapSet | Routine::MapValue,
                    _,
                ) => {
                    pairs.extend(
                        [result, operands.get(2).copied()]
                            .map(|value| (value, self.content(all[0], Part::Items))),
                    );
                }
                _ => {}
            }
            let Some((callees, arguments)) = calls.callees(function, instruction) else { continue };
            for callee in callees {
                let parameters = calls.module.functions[callee]
                    .parameters
                    .iter()
                    .copied()
                    .map(Some)
                    .chain([None]);
                pairs.extend(
                    arguments
                        .iter()
                        .copied()
                        .map(Some)
                        .chain([result])
                        .zip(parameters.map(|it| self.class(callee, it))),
                );
            }
        }
        for block in function.blocks.values() {
            pairs.extend(
                matches!(block.terminator, Terminator::Return(_))
                    .then(|| (block.terminator.operand(), self.class(id, None))),
            );
        }
        for (value, class) in
            pairs.into_iter().filter(|pair| pair.0.is_some_and(|value| refers(function, value)))
        {
            let own = self.class(id, value);
            self.unify(own, class);
        }
    }

    /// Every location that can be reached from a class.
    fn reachable(&self, class: Class) -> BTreeSet<Location> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![class]);
        while let Some(class) = pending.pop().map(|class| self.leader(class)) {
            if reached.insert((class, Part::Size)) {
                reached.insert((class, Part::Items));
                reached.extend(self.classes[class].1.keys().map(|&part| (class, part)));
                pending.extend(self.classes[class].1.values());
            }
        }
        reached
    }

    pub fn footprint(&self, calls: &Calls, id: FunctionId, instruction: &Instruction) -> Footprint {
        use Routine::*;
        let function = &calls.module.functions[id];
        let objects: Vec<_> = instruction
            .operands
            .iter()
            .map(|&value| self.leader(self.of_value[&(id, Some(value))]))
            .collect();
        let mut footprint = Footprint::default();
        let mut touch = |location, is_write: bool, is_whole: bool| {
            footprint.reads.extend((!is_whole).then_some(location));
            footprint.writes.extend(is_write.then_some(location));
        };
        match instruction.op {
            Op::Load(access) | Op::Store(access) => {
                let (is_write, is_global) =
                    (instruction.result.is_none(), access.place.operand_count() == 0);
                touch(
                    (if is_global { PROGRAM } else { objects[0] }, part(access)),
                    is_write,
                    is_write && is_global,
                );
            }
            Op::Runtime(MapIndex | MapGet | MapHas | MapNext | MapKey | MapValue, _) => {
                touch((objects[0], Part::Items), false, false)
            }
            Op::Runtime(MapSet | MapRemove, _) => [Part::Items, Part::Size]
                .into_iter()
                .for_each(|part| touch((objects[0], part), true, false)),
            Op::Runtime(Grow | Free, _) => touch((objects[0], Part::Size), true, false),
            Op::Runtime(ReadLine | ReadAll | ReadFile | WriteFile, _) => {
                touch((PROGRAM, Part::Items), true, false)
            }
            Op::Runtime(Random | Seed, _) => touch((PROGRAM, Part::Size), true, false),
            Op::Runtime(SliceArray | Join, _) | Op::Format(..) | PROBE => {
                let references = instruction
                    .operands
                    .iter()
                    .zip(objects)
                    .filter(|(value, _)| refers(function, **value));
                references
                    .flat_map(|(_, object)| self.reachable(object))
                    .for_each(|location| touch(location, false, false));
            }
            _ => {}
        }
        for callee in calls.callees(function, instruction).into_iter().flat_map(|it| it.0) {
            footprint.reads.extend(&self.of_function[&callee].reads);
            footprint.writes.extend(&self.of_function[&callee].writes);
        }
        footprint
    }
}
