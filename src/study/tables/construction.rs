//! The experiments on building SSA and SSI.

use anyhow::Result;

use super::{Row, Subject};
use crate::ir::{Function, Named, Op};
use crate::opt::{self, Context};
use crate::ssa::ssi::{self, Splitting};
use crate::ssa::{Flavour, Renaming, construct, construct_with};
use crate::study::pessimistic;

fn phi_count(function: &Function) -> usize {
    function.blocks.values().map(|block| block.phis.len()).sum()
}

/// Briggs et al., table 1.
pub fn phis(subject: &Subject, row: &mut Row) -> Result<()> {
    let number = opt::pass("gvn").expect("a known pass").run;
    for function in subject.functions() {
        for &flavour in Flavour::ALL {
            // Columns appear in the order of their first figure.
            row.count((flavour.name(), "phis"), 0);
            let built = row.time_change((flavour.name(), "build"), function, |function| {
                construct(function, flavour)
            });
            row.count((flavour.name(), "phis"), phi_count(&built));
            row.time_change((flavour.name(), "number"), &built, |function| {
                number(function, &mut Context::default());
            });
        }
    }
    Ok(())
}

/// Briggs et al., table 2.
pub fn stacks(subject: &Subject, row: &mut Row) -> Result<()> {
    for function in subject.functions() {
        for (name, pushes_once) in [("old", false), ("new", true)] {
            let renamed = construct_with(
                &mut function.clone(),
                Flavour::SemiPruned,
                Renaming { pushes_once, ..Renaming::FOLDING },
            );
            row.count((name, "pushes"), renamed.pushes);
        }
    }
    Ok(())
}

/// Singer, sections 3.5 and 3.6. The two halves of a σ count as one.
pub fn ssi(subject: &Subject, row: &mut Row) -> Result<()> {
    let builders: [(_, fn(&mut Function)); 3] = [
        ("ssa", |function| construct(function, Flavour::SemiPruned)),
        ("optimistic", |function| _ = ssi::construct(function, Splitting::Full, Renaming::FOLDING)),
        ("pessimistic", pessimistic::construct),
    ];
    for function in subject.functions() {
        for (name, build) in builders {
            let built = row.time_change((name, "build"), function, build);
            row.count((name, "phis"), phi_count(&built));
            if name != "ssa" {
                let halves = built.all_instructions().filter(|it| it.op == Op::Sigma).count();
                row.count((name, "sigmas"), halves / 2);
            }
        }
    }
    Ok(())
}
