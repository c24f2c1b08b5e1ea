//! The worklist of expressions, and the versions that make each up.
//!
//! When an operand of a version is defined by a φ, the version has a counterpart on each incoming
//! edge. Following those back from the real occurrences is the demand-driven part of Φ-Insertion.
//! When a computation becomes a temporary, the versions that used it change and join the list
//! again, which is how nested expressions move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Settings;
use crate::analysis::ControlFlow;
use crate::analysis::Point;
use crate::budget::Budget;
use crate::ir::{Expression, Function, Inst, Op, Replacements, Value, handle};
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
    mentions: SecondaryMap<Value, SmallVec<[Version; 4]>>,
    /// In program order, so that a check has moved before the load behind it tries to.
    queue: BinaryHeap<Reverse<(u64, Version)>>,
    is_reducible: bool,
}

impl<'a> Expressions<'a> {
    pub fn collect(
        function: &Function,
        flow: &'a ControlFlow,
        memory: &MemorySsa,
        settings: Settings,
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
                let is_movable = match instruction.op {
                    Op::Copy | Op::Sigma | Op::String(_) | Op::FunctionValue(_) => false,
                    op => {
                        function.is_expression(instruction)
                            && (instruction.result.is_some() || matches!(op, Op::Check(_)))
                    }
                };
                if !is_movable || !(settings.is_candidate)(function, instruction) {
                    continue;
                }
                let known = memory.known_value(instruction);
                if let Some((result, known)) = instruction.result.zip(known) {
                    expressions.replacements.insert(result, known);
                }
                let version = expressions.version(function, function.expression(instruction));
                let point = Point::in_body(block, index);
                expressions.versions[version].occurrences.push(Occurrence {
                    inst,
                    point,
                    is_witness: known.is_some(),
                });
                expressions.enqueue(version, point);
            }
        }
        expressions
    }

    /// The versions of the next expression that may be redundant anywhere.
    pub fn next(&mut self) -> Option<Vec<Version>> {
        let mut members = Vec::new();
        let mut is_member = rustc_hash::FxHashSet::default();
        while let Some(Reverse((_, first))) = self.queue.pop() {
            if !self.versions[first].is_queued {
                continue;
            }
            members.clear();
            is_member.clear();
            members.push(first);
            is_member.insert(first);
            let mut done = 0;
            while let Some(&member) = members.get(done) {
                let data = &mut self.versions[member];
                data.is_queued = false;
                members.extend(
                    data.translations
                        .iter()
                        .chain(&data.sources)
                        .filter(|&&other| is_member.insert(other)),
                );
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
        let versions = members.iter().map(|&member| &self.versions[member]);
        let occurrences = versions
            .flat_map(|data| data.occurrences.iter().map(move |occurrence| (data, occurrence)));
        let Some((data, first)) =
            occurrences.clone().find(|(_, occurrence)| !occurrence.is_witness)
        else {
            return false;
        };
        let loops = &self.flow.loops;
        let is_invariant = loops
            .around(first.point.block)
            .is_some_and(|around| !loops.contains(around, data.home.block));
        occurrences.count() > 1 || is_invariant || !data.sources.is_empty() || !self.is_reducible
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
            let (occurrences, sources) =
                (std::mem::take(&mut data.occurrences), std::mem::take(&mut data.sources));
            for translation in std::mem::take(&mut data.translations) {
                self.versions[translation].sources.retain(|source| *source != stale);
            }
            if occurrences.is_empty() && sources.is_empty() {
                continue;
            }
            let fresh = self.version(function, expression);
            for source in sources.into_iter().filter(|&source| source != stale) {
                let translations = self.versions[source].translations.iter_mut();
                translations.filter(|it| **it == stale).for_each(|it| *it = fresh);
                self.versions[fresh].sources.push(source);
            }
            self.enqueue(
                fresh,
                occurrences.first().map_or(self.versions[fresh].home, |first| first.point),
            );
            self.versions[fresh].occurrences.extend(occurrences);
        }
    }

    fn enqueue(&mut self, version: Version, point: Point) {
        if !std::mem::replace(&mut self.versions[version].is_queued, true) {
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

    fn translate(&mut self, function: &Function, version: Version, most_versions: usize) {
        let VersionData { expression: Expression { op, ty, .. }, home, .. } =
            self.versions[version];
        let predecessors = self.flow.cfg.predecessors(home.block);
        if home.index != 0 || predecessors.is_empty() {
            return;
        } else if self.versions.len() + predecessors.len() > most_versions {
            return self.was_cut_short = true;
        }
        for &predecessor in predecessors {
            let input = |&operand: &Value| {
                let phis = if self.definitions.get(operand.index()) == Some(&home) {
                    &function[home.block].phis[..]
                } else {
                    &[]
                };
                phis.iter()
                    .find(|phi| phi.result == operand)
                    .map_or(operand, |phi| phi.input(predecessor))
            };
            let operands = self.versions[version].expression.operands.iter().map(input).collect();
            let translation = self.intern(function, Expression { op, operands, ty });
            self.versions[version].translations.push(translation);
            self.versions[translation].sources.push(version);
        }
    }

    fn intern(&mut self, function: &Function, expression: Expression) -> Version {
        let Expression { op, mut operands, ty } = expression;
        operands.iter_mut().for_each(|operand| *operand = self.replacements.resolve(*operand));
        if matches!(op, Op::Binary(binary) if binary.is_commutative())
            && !function.is_in_order(operands[0], operands[1])
        {
            operands.swap(0, 1);
        }
        *self.table.entry(Expression { op, operands: operands.clone(), ty }).or_insert_with(|| {
            let mut home = Point::start(function.entry());
            for &operand in operands.iter().filter(|&&operand| !function.is_constant(operand)) {
                self.mentions[operand].push(self.versions.next_key());
                home = std::cmp::max_by_key(home, self.definitions[operand.index()], |point| {
                    point.order(&self.flow.dominators)
                });
            }
            let (occurrences, translations, sources) = Default::default();
            self.versions.push(VersionData {
                expression: Expression { op, operands, ty },
                home,
                occurrences,
                translations,
                sources,
                is_queued: false,
            })
        })
    }
}
