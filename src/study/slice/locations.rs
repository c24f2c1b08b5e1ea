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
    Access, ArrayField, Function, FunctionId, Instruction, Op, Place, Routine, Terminator, Type,
    Value, handle, results,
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

/// The fields of this class are the top-level variables, its items are the state of the input, and
/// its size is that of the random numbers.
const PROGRAM: Class = Class(0);

/// The locations that an instruction or a function may modify and may refer to.
#[derive(Clone, Default, PartialEq)]
pub struct ModRef {
    /// A write reads too, unless it replaces the whole location.
    pub reads: BTreeSet<Location>,
    pub writes: BTreeSet<Location>,
}

impl ModRef {
    /// Notes a write of only a part of a location.
    fn update(&mut self, location: Location) {
        self.reads.insert(location);
        self.writes.insert(location);
    }
}

#[derive(Default)]
struct ClassData {
    /// In the union-find.
    parent: Option<Class>,
    /// What each part of its objects refers to.
    contents: BTreeMap<Part, Class>,
}

#[derive(Default)]
pub struct Locations {
    classes: PrimaryMap<Class, ClassData>,
    /// The class of each reference in a function. `None` stands for its result.
    of_value: FxHashMap<(FunctionId, Option<Value>), Class>,
    pub of_function: FxHashMap<FunctionId, ModRef>,
}

fn part(access: Access) -> Part {
    match access.place {
        Place::Length | Place::Capacity | Place::Data => Part::Size,
        Place::Element | Place::Lanes | Place::Byte | Place::Slot | Place::Cell => Part::Items,
        Place::Field | Place::Payload | Place::Global => Part::Field(access.offset),
        Place::Result => Part::Field(!access.offset),
    }
}

fn is_reference(function: &Function, value: Value) -> bool {
    !function.is_constant(value)
        && matches!(function.ty(value), Type::Ref | Type::Nullable | Type::Pointer(_))
}

impl Locations {
    pub fn new(calls: &Calls) -> Self {
        let mut locations = Self::default();
        let program = locations.new_class();
        debug_assert!(program == PROGRAM);
        for &id in &calls.functions {
            locations.unify_function(calls, id);
        }
        locations.unify_elements();

        // No class changes from here on, so each may point straight at its leader.
        for class in locations.classes.keys() {
            let leader = locations.leader(class);
            if leader != class {
                locations.classes[class].parent = Some(leader);
            }
        }
        locations.summarise_functions(calls);
        locations
    }

    /// The data of a small array is made as an object with fields, and read as elements.
    fn unify_elements(&mut self) {
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for class in self.classes.keys() {
                let contents = self.classes[class].contents.clone();
                let Some(&items) = contents.get(&Part::Items).filter(|_| class != PROGRAM) else {
                    continue;
                };
                for &field in contents.range(Part::Field(0)..).map(|(_, content)| content) {
                    has_changed |= self.leader(field) != self.leader(items);
                    self.unify(field, items);
                }
            }
        }
    }

    /// A function touches what its callees do, so with recursion this takes several rounds.
    fn summarise_functions(&mut self, calls: &Calls) {
        self.of_function = calls.functions.iter().map(|&id| (id, ModRef::default())).collect();
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            for &id in &calls.functions {
                let mut summary = ModRef::default();
                for instruction in calls.module.functions[id].all_instructions() {
                    // A write that may not run leaves the old value, so it counts as a read too.
                    let ModRef { reads, writes } = self.mod_ref(calls, id, instruction);
                    summary.reads.extend(reads.union(&writes));
                    summary.writes.extend(writes);
                }
                has_changed |= summary != self.of_function[&id];
                self.of_function.insert(id, summary);
            }
        }
    }

    fn new_class(&mut self) -> Class {
        self.classes.push(ClassData::default())
    }

    fn leader(&self, mut class: Class) -> Class {
        while let Some(parent) = self.classes[class].parent {
            class = parent;
        }
        class
    }

    fn class(&mut self, id: FunctionId, value: Option<Value>) -> Class {
        *self.of_value.entry((id, value)).or_insert_with(|| self.classes.push(ClassData::default()))
    }

    /// The class that a part of the objects of `class` refers to.
    fn content(&mut self, class: Class, part: Part) -> Class {
        let leader = self.leader(class);
        let fresh = self.new_class();
        *self.classes[leader].contents.entry(part).or_insert(fresh)
    }

    /// If two references may be equal, so may the same part of what they refer to.
    fn unify(&mut self, one: Class, other: Class) {
        let mut pending = vec![(one, other)];
        while let Some((one, other)) = pending.pop() {
            let (one, other) = (self.leader(one), self.leader(other));
            if one == other {
                continue;
            }
            let (kept, merged) = (one.min(other), one.max(other));
            self.classes[merged].parent = Some(kept);
            for (part, content) in std::mem::take(&mut self.classes[merged].contents) {
                let counterpart = *self.classes[kept].contents.entry(part).or_insert(content);
                pending.push((counterpart, content));
            }
        }
    }

    fn unify_function(&mut self, calls: &Calls, id: FunctionId) {
        let function = &calls.module.functions[id];
        // Each value with a class that it belongs to, if it is a reference.
        let mut members = Vec::new();
        for instruction in function.all_instructions() {
            self.constrain(id, instruction, &mut members);
            // An array and its data count as one object.
            let word = |field: ArrayField| instruction.operands[field as usize];
            if instruction.op == Op::New
                && instruction.operands.len() == ArrayField::ALL.len()
                && let [length, capacity, data] =
                    [ArrayField::Length, ArrayField::Capacity, ArrayField::Data].map(word)
                && length == capacity
                && function.is_constant(length)
            {
                members.push((data, self.class(id, instruction.result)));
            }
            let Some(site) = calls.site(function, instruction) else { continue };
            for callee in site.callees {
                let parameters = &calls.module.functions[callee].parameters;
                for (&argument, &parameter) in site.arguments.iter().zip(parameters) {
                    members.push((argument, self.class(callee, Some(parameter))));
                }
                if let Some(result) = instruction.result {
                    members.push((result, self.class(callee, None)));
                }
            }
        }
        for block in function.blocks.values() {
            if let Terminator::Return(Some(value)) = block.terminator {
                members.push((value, self.class(id, None)));
            }
        }
        for (value, class) in members {
            if is_reference(function, value) {
                let own = self.class(id, Some(value));
                self.unify(own, class);
            }
        }
    }

    /// Notes the class of each value that an instruction copies, loads or stores.
    fn constrain(
        &mut self,
        id: FunctionId,
        instruction: &Instruction,
        members: &mut Vec<(Value, Class)>,
    ) {
        use Routine::*;
        let operands = &instruction.operands[..];
        let classes: Vec<_> = operands.iter().map(|&value| self.class(id, Some(value))).collect();
        let result_class = instruction.result.map(|result| self.class(id, Some(result)));
        match (instruction.op, instruction.result.zip(result_class)) {
            (
                Op::Load(Access { place: Place::Data, .. })
                | Op::Copy
                | Op::PointerAdd
                | Op::Runtime(SliceArray | CopyMap, _),
                Some((result, _)),
            ) => members.push((result, classes[0])),
            (Op::Load(access) | Op::Store(access), _) => {
                let object = if access.place.operand_count() == 0 { PROGRAM } else { classes[0] };
                let moved = instruction.result.unwrap_or_else(|| operands[operands.len() - 1]);
                members.push((moved, self.content(object, part(access))));
            }
            (Op::New, Some((_, object))) => {
                for (field, &value) in (0..).zip(operands) {
                    members.push((value, self.content(object, Part::Field(field))));
                }
            }
            (Op::Runtime(NewArray, _), Some((_, array))) => {
                members.push((operands[2], self.content(array, Part::Items)));
            }
            (Op::Runtime(JoinArrays | Extend | TakeElements, _), _) => {
                for &array in instruction.result.iter().chain(&operands[1..]) {
                    members.push((array, classes[0]));
                }
            }
            _ => {}
        }
    }

    /// Every location that can be reached from a class.
    fn reachable(&self, class: Class) -> BTreeSet<Location> {
        let mut reached = BTreeSet::new();
        let mut pending = vec![class];
        while let Some(class) = pending.pop() {
            let class = self.leader(class);
            if reached.insert((class, Part::Size)) {
                reached.insert((class, Part::Items));
                for (&part, &content) in &self.classes[class].contents {
                    reached.insert((class, part));
                    pending.push(content);
                }
            }
        }
        reached
    }

    pub fn mod_ref(&self, calls: &Calls, id: FunctionId, instruction: &Instruction) -> ModRef {
        use Routine::*;
        let function = &calls.module.functions[id];
        let objects: Vec<_> = instruction
            .operands
            .iter()
            .map(|&value| self.leader(self.of_value[&(id, Some(value))]))
            .collect();
        let (mut mod_ref, site) = (ModRef::default(), calls.site(function, instruction));
        match instruction.op {
            Op::Load(access) | Op::Store(access) => {
                let is_global = access.place.operand_count() == 0;
                let location = (if is_global { PROGRAM } else { objects[0] }, part(access));
                if matches!(instruction.op, Op::Load(_)) {
                    mod_ref.reads.insert(location);
                } else if is_global {
                    // A strong update: only here is a location a single word.
                    mod_ref.writes.insert(location);
                } else {
                    mod_ref.update(location);
                }
            }
            Op::Runtime(AddEntry | RemoveEntry | ClearMap, _) => {
                mod_ref.update((objects[0], Part::Size));
                // Each field of the header, and what is in the tables that two of them point to.
                for (&part, &table) in &self.classes[objects[0]].contents {
                    mod_ref.update((objects[0], part));
                    mod_ref.update((self.leader(table), Part::Items));
                }
            }
            Op::Runtime(Grow | Reserve | Free, _) => mod_ref.update((objects[0], Part::Size)),
            Op::Runtime(routine, _) if routine.changes_container() => {
                mod_ref.update((objects[0], Part::Size));
                mod_ref.update((objects[0], Part::Items));
            }
            Op::Runtime(Random | RandomInt | Seed, _) => mod_ref.update((PROGRAM, Part::Size)),
            Op::Runtime(routine, _) if uses_files(routine) && site.is_none() => {
                mod_ref.update((PROGRAM, Part::Items))
            }
            _ => {}
        }
        if let Op::Runtime(..) | Op::Format(..) | Op::CallHost(_) = instruction.op
            && function.effects(instruction).writes.contains(results())
        {
            mod_ref.update((PROGRAM, part(Access::new(Place::Result, results()))));
        }
        let reads_inside = match instruction.op {
            Op::Runtime(HashBoxed | ParseFlags | FillGap, _) | Op::Format(..) | PROBE => true,
            Op::Runtime(routine, _) => routine.reads_containers() && site.is_none(),
            _ => false,
        };
        for (&operand, &object) in instruction.operands.iter().zip(&objects) {
            if reads_inside && is_reference(function, operand) {
                mod_ref.reads.extend(self.reachable(object));
            }
        }
        if let Some(site) = site {
            for callee in site.callees {
                mod_ref.reads.extend(&self.of_function[&callee].reads);
                mod_ref.writes.extend(&self.of_function[&callee].writes);
            }
        }
        mod_ref
    }
}

/// Whether a routine may read or change the input or a file. A new one is taken to, so that a slice
/// errs by holding too much.
fn uses_files(routine: Routine) -> bool {
    use Routine::*;
    let is_apart =
        matches!(routine, WriteOut | Flush | Env | Clock | Time | Sleep | Caught | Receive)
            || matches!(routine, ParseDate | FormatDate | DateParts | MakeDate | AddToDate)
            || matches!(routine, Alloc | CheckFreed);
    routine.interacts() && !is_apart
}
