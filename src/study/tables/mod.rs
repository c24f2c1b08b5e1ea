//! The experiments of `phern study`. Each adds what it finds in a program to a row of figures.

mod construction;
mod optimisation;
mod renaming;
mod whole_program;

use std::time::{Duration, Instant};

use indexmap::IndexMap;

use crate::driver::Program;
use crate::ir::Function;

pub struct Table {
    pub name: &'static str,
    pub summary: &'static str,
    pub measure: fn(&Subject, &mut Row) -> anyhow::Result<()>,
}

#[rustfmt::skip]
pub const TABLES: &[Table] = &[
    Table { name: "phis", measure: construction::phis, summary: "the four flavours: φs, time to build, time to number values" },
    Table { name: "stacks", measure: construction::stacks, summary: "pushes in the old and the new renaming" },
    Table { name: "copies", measure: optimisation::copies, summary: "copies in destruction, with and without coalescing" },
    Table { name: "pre", measure: optimisation::pre, summary: "SSAPRE and bit-vector lazy code motion" },
    Table { name: "liveness", measure: optimisation::liveness, summary: "the checker, data flow and sparse liveness" },
    Table { name: "ssi", measure: construction::ssi, summary: "optimistic and pessimistic SSI, and SSA" },
    Table { name: "constants", measure: renaming::constants, summary: "constant operands found on webs, SSA and SSI" },
    Table { name: "types", measure: renaming::types, summary: "names typed on SSA and on SSI" },
    Table { name: "slices", measure: whole_program::slices, summary: "slicing on SSI and by Weiser's algorithm" },
    Table { name: "forms", measure: renaming::forms, summary: "names in CFG, web, SSA, SSI, SSU and SSM form" },
    Table { name: "calls", measure: whole_program::calls, summary: "the program as written, fully inlined, and functionalised" },
];

pub struct Subject<'a> {
    pub program: &'a Program,
    /// How many blocks a run of it may enter.
    pub fuel: u64,
}

impl Subject<'_> {
    fn functions(&self) -> impl Iterator<Item = &Function> {
        self.program.shown_functions().into_iter().map(|id| &self.program.module.functions[id])
    }
}

#[derive(Clone, Copy)]
pub enum Figure {
    Count(u64),
    Time(Duration),
    /// A part of a whole.
    Share(u64, u64),
    /// It could not be measured, and is left out of a total.
    Missing,
}

/// Figures by column. A column's name is what is compared, and then what is measured of it.
#[derive(Default)]
pub struct Row(pub IndexMap<(&'static str, &'static str), Figure>);

impl Row {
    pub fn add(&mut self, column: (&'static str, &'static str), figure: Figure) {
        let sum = self.0.entry(column).or_insert(Figure::Missing);
        *sum = match (*sum, figure) {
            (Figure::Count(one), Figure::Count(other)) => Figure::Count(one + other),
            (Figure::Time(one), Figure::Time(other)) => Figure::Time(one + other),
            (Figure::Share(part, whole), Figure::Share(more, of)) => {
                Figure::Share(part + more, whole + of)
            }
            (only, Figure::Missing) | (_, only) => only,
        };
    }

    fn count(&mut self, column: (&'static str, &'static str), count: usize) {
        self.add(column, Figure::Count(count as u64));
    }

    /// Times some work on a fresh copy of its input, and gives that copy and the result.
    fn time<I: Clone, T>(
        &mut self,
        column: (&'static str, &'static str),
        input: &I,
        work: impl Fn(&mut I) -> T,
    ) -> (I, T) {
        let (time, outcome) = fastest(input, work);
        self.add(column, Figure::Time(time));
        outcome
    }
}

/// The best of a few tries, which leaves out cold caches and interruptions.
fn fastest<I: Clone, T>(input: &I, work: impl Fn(&mut I) -> T) -> (Duration, (I, T)) {
    let attempt = || {
        let (mut copy, start) = (input.clone(), Instant::now());
        let result = std::hint::black_box(work(&mut copy));
        (start.elapsed(), (copy, result))
    };
    let (mut best, mut tries) = (attempt(), 1);
    while tries < 5 && best.0 < Duration::from_millis(50) {
        (best, tries) = (std::cmp::min_by_key(best, attempt(), |attempt| attempt.0), tries + 1);
    }
    best
}
