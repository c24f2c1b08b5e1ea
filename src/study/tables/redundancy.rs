//! SSAPRE against lazy code motion: Kennedy et al., section 6.
//!
//! Both start from one SSA form, move only arithmetic that cannot fail, and do not speculate.

use std::time::Duration;

use anyhow::Result;
use rustc_hash::FxHashSet;

use super::timing::best_on_copy;
use super::{Figure, Row, Subject};
use crate::analysis::Cfg;
use crate::ir::{Function, Inst, Op, Replacements};
use crate::opt::Context;
use crate::opt::pre::{self, Outcome, Settings};
use crate::ssa::destruct::destruct;
use crate::ssa::{Flavour, Renaming, construct_with};
use crate::study::lazy_code_motion;

/// Each round of lazy code motion reaches one level further out in a nested expression.
const MOST_ROUNDS: usize = 32;

pub fn pre(subject: &Subject, row: &mut Row) -> Result<()> {
    for function in subject.functions() {
        let folded = in_ssa(function, Renaming::FOLDING);
        let sparse = best_on_copy(&folded, ssapre);
        row.add(("ssapre", "time"), Figure::Time(sparse.time));
        count_changes(row, "ssapre", &sparse.result);
        row.add(("ssapre", "density"), density(&sparse.copy, &sparse.result));

        let dense = lazy_rounds(&folded);
        row.add(("lcm", "time"), Figure::Time(dense.time));
        count_changes(row, "lcm", &dense.outcome);
        row.add(("lcm once", "time"), Figure::Time(dense.first_time));
        row.count(("lcm once", "deletions"), dense.first_deletions);

        // The same with the program's copies left in shows what is due to folding them.
        let unfolded = in_ssa(function, Renaming::KEEPING_COPIES);
        count_changes(row, "ssapre unfolded", &ssapre(&mut unfolded.clone()));
        count_changes(row, "lcm unfolded", &lazy_rounds(&unfolded).outcome);
    }
    Ok(())
}

fn in_ssa(function: &Function, renaming: Renaming) -> Function {
    let mut function = function.clone();
    construct_with(&mut function, Flavour::Pruned, renaming);
    function
}

fn count_changes(row: &mut Row, name: &'static str, outcome: &Outcome) {
    row.count((name, "insertions"), outcome.insertions);
    row.count((name, "deletions"), outcome.deletions);
}

fn ssapre(function: &mut Function) -> Outcome {
    let settings = Settings { speculates: false, is_candidate: lazy_code_motion::is_candidate };
    pre::eliminate(function, settings, &mut Context::default())
}

/// SSAPRE's nodes over those of a bit-vector problem, which has one for each block and each edge.
fn density(function: &Function, outcome: &Outcome) -> Figure {
    let cfg = Cfg::new(function);
    Figure::share(outcome.nodes, outcome.graphs * (cfg.order().len() + cfg.edges().count()))
}

#[derive(Default)]
struct Rounds {
    outcome: Outcome,
    /// Of lazy code motion alone, without the renaming between the rounds.
    time: Duration,
    first_time: Duration,
    first_deletions: usize,
}

/// Runs lazy code motion on a function in SSA form until it finds no more.
///
/// Once two computations of `a * b` share a temporary, the two of `a * b + c` look alike. SSAPRE's
/// worklist sees that at once. The baseline sees it when it is run again on the new names.
fn lazy_rounds(in_ssa: &Function) -> Rounds {
    let insts = in_ssa.blocks.values().flat_map(|block| block.body.iter().copied());
    let own_copies = insts.filter(|&inst| in_ssa[inst].op == Op::Copy).collect();
    let mut function = in_ssa.clone();
    let mut rounds = Rounds::default();
    for round in 0..MOST_ROUNDS {
        destruct(&mut function);
        let timed = best_on_copy(&function, lazy_code_motion::run);
        rounds.time += timed.time;
        rounds.outcome.insertions += timed.result.insertions;
        rounds.outcome.deletions += timed.result.deletions;
        if round == 0 {
            rounds.first_time = timed.time;
            rounds.first_deletions = timed.result.deletions;
        }
        if timed.result.deletions == 0 {
            break;
        }
        function = timed.copy;
        construct_with(&mut function, Flavour::Pruned, Renaming::KEEPING_COPIES);
        fold_copies_except(&mut function, &own_copies);
    }
    rounds
}

fn fold_copies_except(function: &mut Function, kept: &FxHashSet<Inst>) {
    let mut replacements = Replacements::default();
    for block in function.blocks.keys() {
        function.retain(block, |function, inst| match function[inst].result {
            Some(result) if function[inst].op == Op::Copy && !kept.contains(&inst) => {
                replacements.insert(result, function[inst].operands[0]);
                false
            }
            _ => true,
        });
    }
    replacements.apply(function);
}
