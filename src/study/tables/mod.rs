//! The experiments of `phern study`. Each adds what it finds in a program to a row of figures.

mod construction;
mod destruction;
mod redundancy;
mod renaming;
mod timing;
mod whole_program;

use std::time::Duration;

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
    Table { name: "copies", measure: destruction::copies, summary: "copies in destruction, with and without coalescing" },
    Table { name: "pre", measure: redundancy::pre, summary: "SSAPRE and bit-vector lazy code motion" },
    Table { name: "liveness", measure: destruction::liveness, summary: "the checker, data flow and sparse liveness" },
    Table { name: "ssi", measure: construction::ssi, summary: "optimistic and pessimistic SSI, and SSA" },
    Table { name: "constants", measure: renaming::constants, summary: "constant and undefined operands on webs, SSA and SSI" },
    Table { name: "types", measure: renaming::types, summary: "definitions and operands typed on SSA and on SSI" },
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
    Share {
        part: u64,
        whole: u64,
    },
    /// It could not be measured, and is left out of a total.
    Missing,
}

impl Figure {
    fn share(part: usize, whole: usize) -> Self {
        Figure::Share { part: part as u64, whole: whole as u64 }
    }
}

/// What is compared, and then what is measured of it.
pub type Column = (&'static str, &'static str);

/// Figures by column, in the order of each column's first figure.
#[derive(Default)]
pub struct Row(pub IndexMap<Column, Figure>);

impl Row {
    pub fn add(&mut self, column: Column, figure: Figure) {
        let sum = self.0.entry(column).or_insert(Figure::Missing);
        *sum = match (*sum, figure) {
            (Figure::Count(one), Figure::Count(other)) => Figure::Count(one + other),
            (Figure::Time(one), Figure::Time(other)) => Figure::Time(one + other),
            (Figure::Share { part, whole }, Figure::Share { part: more, whole: of }) => {
                Figure::Share { part: part + more, whole: whole + of }
            }
            (only, Figure::Missing) | (_, only) => only,
        };
    }

    fn count(&mut self, column: Column, count: usize) {
        self.add(column, Figure::Count(count as u64));
    }

    /// Times a change to a copy of a function, and gives that copy.
    fn time_change(
        &mut self,
        column: Column,
        function: &Function,
        change: impl Fn(&mut Function),
    ) -> Function {
        let timed = timing::best_on_copy(function, change);
        self.add(column, Figure::Time(timed.time));
        timed.copy
    }

    /// Times work that changes nothing, and gives its result.
    fn time<T>(&mut self, column: Column, work: impl Fn() -> T) -> T {
        self.add(column, Figure::Time(timing::best_in_batches(&work)));
        work()
    }
}
