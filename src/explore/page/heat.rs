//! The samples in a function's machine code, carried back to the rows of each step.

use std::collections::BTreeMap;
use std::iter::successors;

use rustc_hash::FxHashMap;

use super::function::IrRow;
use crate::explore::Compilation;
use crate::explore::listings::{Line, Origin};
use crate::ir::{InlinedCalls, Position};
use crate::profile::Profile;

pub struct Heat<'a> {
    pub lines: Vec<HotLine>,
    inlined: &'a InlinedCalls,
}

/// A line of machine code that has samples.
pub struct HotLine {
    pub index: usize,
    pub share: f64,
    origin: Option<Origin>,
}

impl<'a> Heat<'a> {
    pub fn new(profile: Option<&Profile>, compilation: &'a Compilation, code: &[Line]) -> Self {
        let mut shares = BTreeMap::<usize, f64>::new();
        if let Some(profile) = profile {
            for &(offset, samples) in
                profile.instructions.get(&compilation.id).into_iter().flatten()
            {
                let index = code.partition_point(|line| line.offset <= offset) - 1;
                *shares.entry(index).or_default() += profile.share(samples);
            }
        }
        // Moves and spills have no origin, and take that of the code before.
        let origin = |index| code[..=index].iter().rev().find_map(|line: &Line| line.origin);
        let lines = shares.into_iter().map(|(index, share)| HotLine {
            index,
            share,
            origin: origin(index),
        });
        Self { lines: lines.collect(), inlined: &compilation.function.inlined }
    }

    /// The share of each hot row, by its number. An instruction that a later step made gives its
    /// time to one at the same position, or else to the call that it was inlined for.
    pub fn of_step(&self, rows: &[IrRow]) -> BTreeMap<usize, f64> {
        let mut shares = BTreeMap::new();
        if self.lines.is_empty() {
            return shares;
        }
        let by_inst: FxHashMap<_, _> =
            rows.iter().filter_map(|row| Some((row.inst?, row.number))).collect();
        let mut by_position = FxHashMap::default();
        for row in rows.iter().filter(|row| !row.position.span.is_nowhere()) {
            if !row.is_cold || !by_position.contains_key(&row.position) {
                by_position.insert(row.position, row.number);
            }
        }
        for line in &self.lines {
            let Some(Origin { inst, position, .. }) = line.origin else { continue };
            let call = |inner: &Position| Some(self.inlined.0[inner.inlined.expand()?].1);
            let same = inst.and_then(|inst| by_inst.get(&inst));
            let similar = || successors(Some(position), call).find_map(|it| by_position.get(&it));
            if let Some(&row) = same.or_else(similar) {
                *shares.entry(row).or_default() += line.share;
            }
        }
        shares
    }
}
