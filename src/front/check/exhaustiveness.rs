//! Finds a value that a `match` misses, and the arms that can never run.
//!
//! ```text
//! match (light, hurry) { (Light.Red, _) => …, (_, true) => … }      misses (Light.Amber, false)
//! ```
//!
//! Source: Maranget, "Warnings for pattern matching" (2007). The arms are rows of a matrix, whose
//! first column is split into the cases that its patterns tell apart. One walk answers both
//! questions: a row can run if it comes first in some case, and a case with no row is missed.

use std::collections::BTreeMap;

use super::body::BodyChecker;
use super::unit::UnitChecker;
use crate::front::syntax::ast::{self, PatternKind};
use crate::front::typed::{Arm, Expression, Pattern};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind, Types};

#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    /// The first column is last.
    patterns: Vec<&'p Pattern>,
}

/// A set of values that no pattern of a column tells apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Case<'p> {
    /// Ints from this one up to the next case, or one bool.
    From(i64),
    String(&'p str),
    Nil,
    Present,
    Tuple,
    Variant(usize),
}

/// The text of a missed value for each column, with the first column last.
type Witness = Vec<String>;

struct TooComplex;

struct Search<'c> {
    types: &'c mut Types,
    arms: &'c [Head],
    can_run: Vec<bool>,
    steps_left: usize,
}

/// An arm without its body.
struct Head {
    pattern: Pattern,
    has_guard: bool,
    span: Span,
}

/// The first arm that is just a name.
#[derive(Clone, Copy)]
struct CatchAll {
    name: Span,
    /// The name means something around the `match` too.
    hides: bool,
}

impl BodyChecker<'_, '_> {
    /// Checks the arms of a `match`, as soon as the type of its subject is known.
    pub fn check_exhaustiveness(
        &mut self,
        subject: &Expression,
        arms: &[Arm],
        syntax: &[ast::Arm],
    ) {
        let head = |(arm, syntax): (&Arm, &ast::Arm)| Head {
            pattern: arm.pattern.clone(),
            has_guard: arm.guard.is_some(),
            span: syntax.pattern.span,
        };
        let (mut heads, span): (Vec<_>, _) =
            (arms.iter().zip(syntax).map(head).collect(), subject.span);
        let is_name =
            |arm: &&ast::Arm| matches!(arm.pattern.kind, PatternKind::Name) && arm.guard.is_none();
        let name = syntax.iter().find(is_name).map(|arm| arm.pattern.span);
        let catch_all = name.map(|name| CatchAll { name, hides: self.look_up(name).is_some() });
        self.when_known(subject.ty, move |this, ty| {
            for head in &mut heads {
                this.draft.fill_pattern(&mut head.pattern);
            }
            if !this.types().has_invalid(ty) && heads.iter_mut().all(|it| is_valid(&mut it.pattern))
            {
                this.unit.check_arms(ty, span, &heads, catch_all);
            }
        });
    }
}

fn is_valid(pattern: &mut Pattern) -> bool {
    !matches!(pattern, Pattern::Invalid) && pattern.parts_mut().iter_mut().all(is_valid)
}

impl UnitChecker<'_> {
    fn check_arms(
        &mut self,
        ty: TypeId,
        subject: Span,
        arms: &[Head],
        catch_all: Option<CatchAll>,
    ) {
        let rows = (0..arms.len()).map(|arm| Row { arm, patterns: vec![&arms[arm].pattern] });
        let mut search = Search {
            types: self.types_mut(),
            arms,
            can_run: vec![false; arms.len()],
            steps_left: limits::MATCH_STEPS,
        };
        let (missed, can_run) = (search.explore(rows.collect(), vec![ty], 0), search.can_run);
        let error = match missed {
            Ok(None) => return self.warn_of_dead_arms(&can_run, arms, catch_all),
            Ok(Some(witness)) => {
                let has_guard = arms.iter().any(|arm| arm.has_guard);
                let note = if has_guard { "; an arm with an `if` covers nothing" } else { "" };
                Diagnostic::new(subject, format!("this `match` misses `{}`", witness[0]))
                    .help(format!("add an arm for it, or end with `_ =>`{note}"))
            }
            Err(TooComplex) => {
                Diagnostic::new(subject, "this `match` is past the limit of cases to check")
                    .help("split it into several, one inside another")
            }
        };
        self.report(error);
    }

    fn warn_of_dead_arms(&mut self, can_run: &[bool], arms: &[Head], catch_all: Option<CatchAll>) {
        for (arm, _) in arms.iter().zip(can_run).filter(|(_, can_run)| !**can_run) {
            let mut warning = Diagnostic::new(arm.span, "this arm can never run");
            if let Some(CatchAll { name, hides }) = catch_all.filter(|it| it.name < arm.span) {
                warning = warning.also(name, "this name is a new variable, and fits anything");
                if hides {
                    let name = self.text(name);
                    warning =
                        warning.help(format!("to compare with it, write `x if x == {name} =>`"));
                }
            }
            self.warn(warning);
        }
    }
}

impl<'c> Search<'c> {
    /// Marks the rows that can run, and gives values of these types that no row fits.
    fn explore(
        &mut self,
        rows: Vec<Row<'c>>,
        mut columns: Vec<TypeId>,
        depth: usize,
    ) -> Result<Option<Witness>, TooComplex> {
        if depth > 4 * limits::NESTING {
            return Err(TooComplex);
        }
        // A first row that fits everything hides the rest, unless its guard may fail.
        let fitting =
            rows.iter().take_while(|row| row.patterns.iter().all(|it| fits_anything(it))).count();
        for row in &rows[..fitting] {
            self.can_run[row.arm] = true;
            if !self.arms[row.arm].has_guard {
                return Ok(None);
            }
        }
        if fitting == rows.len() {
            return Ok(Some(vec!["_".to_owned(); columns.len()]));
        }
        let ty = columns.pop().expect("a row that may not fit has a column");
        let (cases, others) = self.split(rows, ty)?;
        let mut missed = None;
        if let Some(example) = self.unlisted(ty, &cases) {
            missed = self.explore(others, columns.clone(), depth + 1)?;
            if let Some(witness) = &mut missed {
                witness.push(example);
            }
        }
        for (case, rows) in cases {
            let parts = self.parts(ty, case);
            let columns = columns.iter().chain(parts.iter().rev()).copied().collect();
            if let Some(mut witness) = self.explore(rows, columns, depth + 1)?
                && missed.is_none()
            {
                let mut inner = witness.split_off(witness.len() - parts.len());
                inner.reverse();
                witness.push(self.describe(ty, case, &inner));
                missed = Some(witness);
            }
        }
        Ok(missed)
    }

    /// The rows of each case that the first column names, with that column replaced by its parts,
    /// and the rows for every other value.
    fn split(
        &mut self,
        rows: Vec<Row<'c>>,
        ty: TypeId,
    ) -> Result<(Cases<'c>, Vec<Row<'c>>), TooComplex> {
        let mut heads = Vec::new();
        for mut row in rows {
            let mut pending = vec![row.patterns.pop().expect("there is a column")];
            while let Some(head) = pending.pop() {
                match head {
                    Pattern::Alternatives(all) => pending.extend(all.iter().rev()),
                    _ => heads.push((head, row.clone())),
                }
            }
        }
        let mut cases = Cases::new();
        for (head, _) in &heads {
            cases.extend(case_of(head).map(|(case, _)| (case, Vec::new())));
            // What follows a range is a case of its own, so that no case straddles an end.
            if let Pattern::Range(_, greatest) = head
                && ty == TypeId::INT
                && let Some(after) = greatest.checked_add(1)
            {
                cases.insert(Case::From(after), Vec::new());
            }
        }
        let mut others = Vec::new();
        for (head, row) in heads {
            let (affected, parts) = match (head, case_of(head)) {
                (&Pattern::Range(least, greatest), _) => {
                    (cases.range_mut(Case::From(least)..=Case::From(greatest)), Some(&[][..]))
                }
                (_, Some((case, parts))) => (cases.range_mut(case..=case), Some(parts)),
                (_, None) => (cases.range_mut(..), None),
            };
            for (&case, rows) in affected {
                let mut row = row.clone();
                match parts {
                    Some(parts) => row.patterns.extend(parts.iter().rev()),
                    None => {
                        row.patterns.extend(self.parts(ty, case).iter().map(|_| &Pattern::Anything))
                    }
                }
                self.steps_left =
                    self.steps_left.checked_sub(1 + row.patterns.len()).ok_or(TooComplex)?;
                rows.push(row);
            }
            if parts.is_none() {
                others.push(row);
            }
        }
        Ok((cases, others))
    }

    /// A value that is in none of these cases, if there is one.
    fn unlisted(&mut self, ty: TypeId, cases: &Cases) -> Option<String> {
        let Some((&first, _)) = cases.first_key_value() else { return Some("_".to_owned()) };
        let all: Vec<Case> = match (self.types.kind(ty), first) {
            (TypeKind::Int, Case::From(least)) => {
                return least.checked_sub(1).map(|it| it.to_string());
            }
            (TypeKind::Bool, _) => vec![Case::From(0), Case::From(1)],
            (TypeKind::Optional(_), _) => vec![Case::Nil, Case::Present],
            (TypeKind::Enum(id, _), _) => {
                (0..self.types.definitions[*id].variants.len()).map(Case::Variant).collect()
            }
            (TypeKind::Tuple(_), _) => Vec::new(),
            _ => return Some("_".to_owned()),
        };
        let case = all.into_iter().find(|case| !cases.contains_key(case))?;
        let inner = vec!["_".to_owned(); self.parts(ty, case).len()];
        Some(self.describe(ty, case, &inner))
    }

    fn parts(&mut self, ty: TypeId, case: Case) -> Vec<TypeId> {
        match case {
            Case::Present | Case::Tuple => self.types.kind(ty).parts().collect(),
            Case::Variant(tag) => self.types.fields(ty, tag),
            Case::From(_) | Case::String(_) | Case::Nil => Vec::new(),
        }
    }

    fn describe(&self, ty: TypeId, case: Case, parts: &[String]) -> String {
        match case {
            Case::From(truth) if ty == TypeId::BOOL => (truth != 0).to_string(),
            Case::From(number) => number.to_string(),
            Case::String(text) => format!("{text:?}"),
            Case::Nil => "nil".to_owned(),
            Case::Present => parts[0].clone(),
            Case::Tuple => format!("({})", parts.join(", ")),
            Case::Variant(tag) => {
                let data = self.types.definition(ty).expect("a variant is an enum's");
                let name = format!("{}.{}", data.name, data.variants[tag].name);
                if parts.is_empty() { name } else { format!("{name}({})", parts.join(", ")) }
            }
        }
    }
}

type Cases<'p> = BTreeMap<Case<'p>, Vec<Row<'p>>>;

fn fits_anything(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Anything | Pattern::Bind(_))
}

/// The first case that a pattern fits, and the patterns for its parts.
fn case_of(pattern: &Pattern) -> Option<(Case<'_>, &[Pattern])> {
    Some(match pattern {
        Pattern::Range(least, _) => (Case::From(*least), &[]),
        Pattern::String(text) => (Case::String(text), &[]),
        Pattern::Nil => (Case::Nil, &[]),
        Pattern::Present(inner) => (Case::Present, std::slice::from_ref(inner)),
        Pattern::Tuple(parts) => (Case::Tuple, parts),
        Pattern::Variant(tag, payload) => (Case::Variant(*tag), payload),
        _ => return None,
    })
}
