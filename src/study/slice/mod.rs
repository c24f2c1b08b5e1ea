//! Program slicing: the statements that a value depends on, or that depend on it.
//!
//! Source: Singer, chapter 5, and across calls the summary edges and the two phases of Horwitz,
//! Reps and Binkley.
//!
//! 1. `locations` tells which loads and stores may touch the same memory.
//! 2. `skeleton` makes each such location a variable, and keeps only who reads and writes what.
//! 3. `dependences` puts that into SSI form, and reads data and control dependence off the names.
//! 4. `interprocedural` joins the functions at their calls, and walks the result.
//!
//! `criterion` finds where to start, and `weiser` is the baseline.

mod criterion;
pub mod dependences;
mod interprocedural;
pub mod locations;
pub mod skeleton;
pub mod weiser;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;

pub use self::criterion::Criterion;
use self::locations::Locations;
use self::skeleton::Skeleton;
use super::calls::Calls;
use crate::driver::Program;
use crate::front::is_in_library;
use crate::source::Span;

/// The numbers of the lines in a slice, by the span of their file. The library's are left out.
pub fn lines(program: &Program, criterion: &Criterion) -> Result<BTreeMap<Span, BTreeSet<usize>>> {
    let mut module = program.module.clone();
    criterion.place_probes(program, &mut module)?;
    let calls = Calls::new(&module, &program.functions);
    let locations = Locations::new(&calls);
    let skeletons = calls
        .functions
        .iter()
        .map(|&id| Skeleton::new(&calls, &locations, id, criterion.direction))
        .collect();
    let spans = interprocedural::slice(skeletons, criterion.direction);
    let is_transfer = |span| {
        ["break", "continue", "return", "exit(", "panic(", "jmp", "ret"]
            .iter()
            .any(|word| starts_with_word(program.sources.text(span), word))
    };
    // The other terminators stand for no statement of the source.
    let mut shown = spans.statements;
    shown.extend(spans.transfers.into_iter().filter(|&span| is_transfer(span)));
    let mut lines = BTreeMap::from([(criterion.file, BTreeSet::from([criterion.line]))]);
    for span in shown.into_iter().filter(|&span| !is_in_library(span)) {
        let (file, line) = (program.sources.file_of(span), program.sources.line(span).0);
        lines.entry(file).or_default().insert(line);
    }
    Ok(lines)
}

fn starts_with_word(text: &str, word: &str) -> bool {
    text.strip_prefix(word).is_some_and(|rest| {
        word.ends_with('(') || !rest.starts_with(unicode_ident::is_xid_continue)
    })
}
