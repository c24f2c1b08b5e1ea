//! Keeps the deferred rules, and wakes each when the type that it waits for is known.
//!
//! Woken rules run in *sweeps*, each from the top of the unit to its end. So all that can be
//! checked at once settles types first, and among the rest an earlier use goes before a later one.
//! A sweep visits only the rules that are awake, so a chain of any length takes near linear time.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::body::BodyChecker;
use super::draft::{DraftId, Drafts};
use super::table::{Nil, Sort};
use super::unit::UnitChecker;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind, Unknown};

/// What a deferred rule waits for, and what becomes of it if no use settles that.
#[derive(Clone, Copy)]
pub enum Wait {
    /// The program is rejected, since a default would only be a guess at what it means.
    Required(Unknown),
    /// The rule goes on with the default.
    OrDefault(Unknown),
    /// The rule goes on without knowing, ahead of the defaults.
    OrGuess(Unknown),
}

impl Wait {
    fn unknown(self) -> Unknown {
        let (Wait::Required(unknown) | Wait::OrDefault(unknown) | Wait::OrGuess(unknown)) = self;
        unknown
    }
}

pub type Rule = Box<dyn FnOnce(&mut BodyChecker)>;

/// A deferred rule, and where it was met.
pub struct Constraint {
    pub wait: Wait,
    /// It is taken when it runs.
    pub rule: Option<Rule>,
    pub draft: DraftId,
    /// How many closures are around it.
    pub depth: usize,
    pub statement: Span,
}

/// A constraint's place in a sweep. One that a woken rule defers takes the place of that rule.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    place: usize,
    number: usize,
}

#[derive(Default)]
pub struct Solver {
    pub constraints: Vec<Constraint>,
    /// How many of them have been filed under `asleep` or `awake`.
    filed: usize,
    asleep: FxHashMap<Unknown, Vec<Turn>>,
    awake: BTreeSet<Turn>,
    /// Those that would rather guess than take a default.
    guesses: VecDeque<Turn>,
    /// How many unknowns have had their defaults.
    defaulted: usize,
}

impl<'a> UnitChecker<'a> {
    /// Checks the functions that wait for that, and runs deferred rules until none is left.
    pub(super) fn solve(&mut self, drafts: &mut Drafts<'a>) {
        loop {
            self.check_functions(drafts);
            self.file_constraints(None);
            if !self.solver.awake.is_empty() {
                self.sweep(drafts);
            } else if let Some(turn) = self.solver.guesses.pop_front() {
                self.take_turn(turn, drafts);
            } else if self.has_errors() || !self.apply_defaults() && !self.break_cycles() {
                // An error may be why nothing more was learnt.
                return;
            }
        }
    }

    fn sweep(&mut self, drafts: &mut Drafts<'a>) {
        let mut turn = Turn::default();
        while let Some(&next) = self.solver.awake.range(turn..).next() {
            turn = next;
            self.solver.awake.remove(&turn);
            let wait = self.solver.constraints[turn.number].wait;
            match wait {
                // Its unknown has only come to stand for another.
                Wait::OrGuess(unknown) if let Some(other) = self.stands_for(unknown) => {
                    self.solver.asleep.entry(other).or_default().push(turn)
                }
                _ => self.take_turn(turn, drafts),
            }
        }
    }

    /// The unknown that one has come to stand for, unless it is a known type.
    pub fn stands_for(&mut self, unknown: Unknown) -> Option<Unknown> {
        let types = &mut self.module.data.types;
        let ty = types.intern(TypeKind::Unknown(unknown));
        let resolved = self.table.resolve(types, ty).ok()?;
        types.as_unknown(resolved)
    }

    fn take_turn(&mut self, turn: Turn, drafts: &mut Drafts<'a>) {
        let draft = self.solver.constraints[turn.number].draft;
        self.in_body(draft, &mut drafts[draft], |body| body.resume(turn.number));
        self.file_constraints(Some(turn.place));
    }

    /// Wakes the rules whose types have just been learnt, and files the new ones.
    fn file_constraints(&mut self, place: Option<usize>) {
        let Solver { constraints, filed, asleep, awake, guesses, .. } = &mut self.solver;
        for unknown in self.table.commit() {
            awake.extend(asleep.remove(&unknown).unwrap_or_default());
        }
        for (number, constraint) in constraints.iter().enumerate().skip(*filed) {
            let turn = Turn { place: place.unwrap_or(number), number };
            if let Wait::OrGuess(_) = constraint.wait {
                guesses.push_back(turn);
            }
            let unknown = constraint.wait.unknown();
            if self.table[unknown].solution.is_some() {
                awake.insert(turn);
            } else {
                asleep.entry(unknown).or_default().push(turn);
            }
        }
        *filed = constraints.len();
    }

    /// Gives each open type its default, or reports those that cannot have one. Says whether there
    /// were any.
    fn apply_defaults(&mut self) -> bool {
        let unsolved: Vec<_> = self.table.unsolved(self.solver.defaulted).collect();
        if self.widen(&unsolved) {
            return true;
        }
        self.solver.defaulted = self.table.len();
        self.note_defaulted_globals();
        // An unknown parameter is the likely cause of any other gap.
        for &unknown in unsolved.iter().filter(|&&it| self.table[it].sort == Sort::Parameter) {
            let origin = self.table[unknown].origin;
            let name = self.sources.text(origin);
            let error = Diagnostic::new(origin, format!("cannot work out the type of `{name}`"));
            self.errors.push(error.help(format!("write it, as in `|{name}: int|`")));
        }
        if !self.has_errors() {
            let required: Vec<_> = unsolved.iter().filter(|&&it| self.is_required(it)).collect();
            for &unknown in required {
                self.report_unknown(unknown);
            }
        }
        if self.has_errors() {
            return false;
        }
        for &unknown in &unsolved {
            if let Sort::Open { default } = self.table[unknown].sort {
                self.table.solve(&mut self.module.data.types, unknown, default);
            }
        }
        !unsolved.is_empty()
    }

    /// Gives a `?` to the widened types that no use has needed without. Says whether there were any.
    fn widen(&mut self, unsolved: &[Unknown]) -> bool {
        let (table, types) = (&mut self.table, &mut self.module.data.types);
        let widened: Vec<_> = unsolved.iter().filter(|&&it| table[it].sort.is_widened()).collect();
        for &&unknown in &widened {
            let ty = types.intern(TypeKind::Unknown(unknown));
            table.decide_all(types, ty, Sort::is_widened, Nil::Allowed);
        }
        !widened.is_empty()
    }

    fn is_required(&self, unknown: Unknown) -> bool {
        let turns = self.solver.asleep.get(&unknown).into_iter().flatten();
        let mut waiting = turns.map(|turn| &self.solver.constraints[turn.number]);
        self.table[unknown].sort.is_free()
            && waiting.any(|it| it.rule.is_some() && matches!(it.wait, Wait::Required(_)))
    }

    fn report_unknown(&mut self, unknown: Unknown) {
        let origin = self.table[unknown].origin;
        let example = match self.text(origin) {
            "[:]" | "set" => "let m: [str: int] = [:]",
            "nil" => "let x: int? = nil",
            "json.decode" => "let orders: [Order] = json.decode(text)",
            "csv.decode" => "let orders: [Order] = csv.decode(text)",
            "flags.parse" => "let options: Options = flags.parse()",
            _ => "let xs: [int] = []",
        };
        let error = Diagnostic::new(origin, "cannot work out the type of this");
        self.report(error.help(format!("write the type, as in `{example}`")));
    }

    /// Rules can wait for one another, as when a closure gives what it gets from calling itself.
    /// A provisional type then becomes its base. Says whether any did.
    fn break_cycles(&mut self) -> bool {
        let waiting = self.solver.constraints.iter().filter(|it| it.rule.is_some());
        let awaited: Vec<_> = waiting.map(|constraint| constraint.wait.unknown()).collect();
        let mut has_learnt = false;
        for &unknown in &awaited {
            let (entry, types) = (self.table[unknown], &mut self.module.data.types);
            if let (Some(base), None) = (entry.sort.base(), entry.solution) {
                let ty = types.intern(TypeKind::Unknown(unknown));
                has_learnt |= self.table.unify(types, ty, base);
            }
        }
        if let Some(&unknown) = awaited.first().filter(|_| !has_learnt && !self.has_errors()) {
            self.report_unknown(unknown);
        }
        has_learnt
    }
}

impl BodyChecker<'_, '_> {
    /// Runs a deferred rule in its old surroundings, unless it has run.
    fn resume(&mut self, number: usize) {
        let constraint = &mut self.unit.solver.constraints[number];
        let Some(rule) = constraint.rule.take() else { return };
        let (depth, statement) = (constraint.depth, constraint.statement);
        self.as_if_at(depth, statement, rule);
    }

    /// Runs those of some constraints that are awake, without waiting for their sweep.
    pub fn resume_now(&mut self, numbers: Range<usize>) {
        for number in numbers {
            let wait = self.unit.solver.constraints[number].wait;
            let is_awake = match wait {
                Wait::OrGuess(unknown) => self.unit.stands_for(unknown).is_none(),
                _ => self.unit.table[wait.unknown()].solution.is_some(),
            };
            if is_awake {
                self.resume(number);
            }
        }
    }

    /// Has an unknown become `guess` if nothing else settles it.
    pub fn guess(&mut self, unknown: Unknown, guess: TypeId) {
        self.constrain(Wait::OrGuess(unknown), move |this| {
            if this.unit.stands_for(unknown).is_some() {
                let ty = this.types_mut().intern(TypeKind::Unknown(unknown));
                this.unify(ty, guess);
            }
        });
    }
}
