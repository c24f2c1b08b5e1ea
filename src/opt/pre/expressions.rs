//! The worklist of expressions, and the versions that make each up.
//!
//! When an operand of a version is defined by a φ, the version has a counterpart on each incoming
//! edge. Following those back from the real occurrences is the demand-driven part of Φ-Insertion.
//! When a computation becomes a temporary, the versions that used it change and join the list
//! again, which is how nested expressions move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::analysis::{ControlFlow, Point, Preorder};
use crate::budget::Budget;
use crate::ir::{Expression, Function, Inst, Instruction, Op, Replacements, Value, handle};
use crate::ssa::memory::MemorySsa;

/// How many versions one occurrence may bring in by way of φs.
const MOST_TRANSLATIONS: Budget = Budget { usual: 64, tiny: 3 };

handle!(Version, "version");

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub inst: Inst,
    pub point: Point,
    /// It stands for a store or an allocation, so it costs nothing and cannot be deleted.
    pub is_witness: bool,
}

pub struct VersionData {
    pub expression: Expression,
    /// Where its last operand is defined. It has a value only below there.
    pub home: Point,
    pub occurrences: SmallVec<[Occurrence; 1]>,
    /// If φs define operands at its home: what it is in each predecessor there.
    pub translations: SmallVec<[Version; 2]>,
    /// The versions that have it as a translation.
    pub sources: SmallVec<[Version; 2]>,
    is_queued: bool,
}

pub struct Expressions<'a> {
    pub flow: &'a ControlFlow,
    pub versions: PrimaryMap<Version, VersionData>,
    pub replacements: Replacements,
    pub was_cut_short: bool,
    definitions: Vec<Point>,
    table: FxHashMap<Expression, Version>,
    /// The versions that have each value as an operand.
    mentions: SecondaryMap<Value, SmallVec<[Version; 4]>>,
    /// In program order, so that a check has moved before the load behind it tries to.
    queue: BinaryHeap<Reverse<(Preorder, Version)>>,
    is_reducible: bool,
}

impl<'a> Expressions<'a> {
    pub fn collect(
        function: &Function,
        flow: &'a ControlFlow,
        memory: &MemorySsa,
        is_candidate: impl Fn(&Instruction) -> bool,
    ) -> Self {
        let mut expressions = Self {
            flow,
            versions: PrimaryMap::with_capacity(2 * function.size()),
            replacements: Replacements::default(),
            was_cut_short: false,
            definitions: function.definition_points(),
            table: FxHashMap::with_capacity_and_hasher(2 * function.size(), Default::default()),
            mentions: SecondaryMap::with_capacity(function.value_count()),
            queue: BinaryHeap::new(),
            is_reducible: flow
                .cfg
                .back_edges()
                .all(|(from, to)| flow.dominators.dominates(to, from)),
        };
        for &block in flow.cfg.order() {
            for (index, &inst) in function[block].body.iter().enumerate() {
                let instruction = &function[inst];
                if !is_movable(function, instruction) || !is_candidate(instruction) {
                    continue;
                }
                let known = memory.known_value(instruction);
                if let (Some(result), Some(known)) = (instruction.result, known) {
                    expressions.replacements.insert(result, known);
                }
                let version = expressions.version(function, function.expression(instruction));
                let point = Point::in_body(block, index);
                let occurrence = Occurrence { inst, point, is_witness: known.is_some() };
                expressions.versions[version].occurrences.push(occurrence);
                expressions.enqueue(version, point);
            }
        }
        expressions
    }

    /// The versions of the next expression that may be redundant anywhere.
    pub fn next(&mut self) -> Option<Vec<Version>> {
        let mut members = Vec::new();
        let mut is_member = FxHashSet::default();
        while let Some(Reverse((_, first))) = self.queue.pop() {
            if !self.versions[first].is_queued {
                continue;
            }
            members.clear();
            is_member.clear();
            members.push(first);
            is_member.insert(first);
            // The expression is all that translation connects to this version, in either direction.
            let mut done = 0;
            while let Some(&member) = members.get(done) {
                let data = &mut self.versions[member];
                data.is_queued = false;
                for &other in data.translations.iter().chain(&data.sources) {
                    if is_member.insert(other) {
                        members.push(other);
                    }
                }
                done += 1;
            }
            if self.may_be_redundant(&members) {
                return Some(members);
            }
        }
        None
    }

    /// A lone occurrence can be redundant only with itself, round a cycle.
    fn may_be_redundant(&self, members: &[Version]) -> bool {
        let versions = || members.iter().map(|&member| &self.versions[member]);
        let Some(data) = versions().find(|data| data.occurrences.iter().any(|it| !it.is_witness))
        else {
            return false;
        };
        let count: usize = versions().map(|data| data.occurrences.len()).sum();
        count > 1
            || self.is_invariant(data.home, data.occurrences[0].point)
            || !data.sources.is_empty()
            || !self.is_reducible
    }

    /// Whether `point` is in a loop that a version's home is outside of.
    fn is_invariant(&self, home: Point, point: Point) -> bool {
        let loops = &self.flow.loops;
        loops.around(point.block).is_some_and(|around| !loops.contains(around, home.block))
    }

    /// Notes where a new value is defined.
    pub fn define(&mut self, value: Value, point: Point) {
        self.definitions.resize(self.definitions.len().max(value.index() + 1), point);
        self.definitions[value.index()] = point;
    }

    /// Moves the versions that use a replaced value to its replacement, and onto the worklist.
    pub fn requeue_users(&mut self, function: &Function, old: Value) {
        for stale in std::mem::take(&mut self.mentions[old]) {
            let data = &mut self.versions[stale];
            let expression = data.expression.clone();
            let occurrences = std::mem::take(&mut data.occurrences);
            let sources = std::mem::take(&mut data.sources);
            for translation in std::mem::take(&mut data.translations) {
                self.versions[translation].sources.retain(|source| *source != stale);
            }
            if occurrences.is_empty() && sources.is_empty() {
                continue;
            }
            let fresh = self.version(function, expression);
            for source in sources {
                if source == stale {
                    continue;
                }
                for translation in &mut self.versions[source].translations {
                    if *translation == stale {
                        *translation = fresh;
                    }
                }
                self.versions[fresh].sources.push(source);
            }
            let point = occurrences.first().map_or(self.versions[fresh].home, |first| first.point);
            self.enqueue(fresh, point);
            self.versions[fresh].occurrences.extend(occurrences);
        }
    }

    /// A computation that was inserted in a loop is a real occurrence from then on, and speculation
    /// may take it further. Each such move leaves a loop, so they come to an end.
    pub fn requeue_if_invariant(&mut self, version: Version, point: Point) {
        if self.is_invariant(self.versions[version].home, point) {
            self.enqueue(version, point);
        }
    }

    fn enqueue(&mut self, version: Version, point: Point) {
        if !self.versions[version].is_queued {
            self.versions[version].is_queued = true;
            self.queue.push(Reverse((point.order(&self.flow.dominators), version)));
        }
    }

    /// The version with these operands. A new one brings in its translations, and theirs.
    fn version(&mut self, function: &Function, expression: Expression) -> Version {
        let first_new = self.versions.len();
        let version = self.intern(function, expression);
        let mut next = first_new;
        while next < self.versions.len() {
            self.translate(function, Version::new(next), first_new + MOST_TRANSLATIONS.get());
            next += 1;
        }
        version
    }

    /// φ-translation: finds what a version is in each predecessor of its home, if φs define
    /// operands there.
    fn translate(&mut self, function: &Function, version: Version, most_versions: usize) {
        let home = self.versions[version].home;
        let predecessors = self.flow.cfg.predecessors(home.block);
        if home != Point::start(home.block) || predecessors.is_empty() {
            return;
        }
        if self.versions.len() + predecessors.len() > most_versions {
            self.was_cut_short = true;
            return;
        }
        for &predecessor in predecessors {
            let mut expression = self.versions[version].expression.clone();
            for operand in &mut expression.operands {
                if self.definitions.get(operand.index()) == Some(&home)
                    && let Some(phi) =
                        function[home.block].phis.iter().find(|phi| phi.result == *operand)
                {
                    *operand = phi.input(predecessor);
                }
            }
            let translation = self.intern(function, expression);
            self.versions[version].translations.push(translation);
            self.versions[translation].sources.push(version);
        }
    }

    fn intern(&mut self, function: &Function, mut expression: Expression) -> Version {
        let operands = &mut expression.operands;
        for operand in operands.iter_mut() {
            *operand = self.replacements.resolve(*operand);
        }
        if let Op::Binary(binary) = expression.op
            && binary.is_commutative()
            && !function.is_in_order(operands[0], operands[1])
        {
            operands.swap(0, 1);
        }
        let version = self.versions.next_key();
        let expression = match self.table.entry(expression) {
            Entry::Occupied(known) => return *known.get(),
            Entry::Vacant(new) => new.insert_entry(version).key().clone(),
        };
        // The operands' definitions all dominate one point, so the last in preorder is the lowest.
        let dominators = &self.flow.dominators;
        let mut home = Point::start(function.entry());
        for &operand in &expression.operands {
            if !function.is_constant(operand) {
                self.mentions[operand].push(version);
                let definition = self.definitions[operand.index()];
                home = std::cmp::max_by_key(home, definition, |point| point.order(dominators));
            }
        }
        self.versions.push(VersionData {
            expression,
            home,
            occurrences: SmallVec::new(),
            translations: SmallVec::new(),
            sources: SmallVec::new(),
            is_queued: false,
        })
    }
}

fn is_movable(function: &Function, instruction: &Instruction) -> bool {
    match instruction.op {
        // These cost no more to make again than to keep.
        Op::Copy | Op::Sigma | Op::String(_) | Op::FunctionValue(_) => false,
        Op::Check(_) => true,
        _ => instruction.result.is_some() && function.is_expression(instruction),
    }
}
