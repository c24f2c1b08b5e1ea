//! The theorems of SSAPRE, with speculation off.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;

use super::harness::{assert_keeps_meaning, programs, reference, source, try_read};
use super::shrink::shrink;
use crate::driver::Program;
use crate::interp::Counts;
use crate::ir::{Binary, Function, Instruction, Named, Op, Unary, Value};
use crate::opt::Context;
use crate::opt::pre::{Outcome, Settings, eliminate};
use crate::ssa::{self, Flavour};
use crate::study::lazy_code_motion;

fn ssapre(function: &mut Function, is_candidate: fn(&Function, &Instruction) -> bool) -> Outcome {
    eliminate(function, Settings { speculates: false, is_candidate }, &mut Context::default())
}

fn arithmetic(counts: &Counts) -> impl Iterator<Item = (&'static str, u64)> {
    let operations = Unary::ALL
        .iter()
        .copied()
        .map(Op::Unary)
        .chain(Binary::ALL.iter().copied().map(Op::Binary));
    operations.map(Op::mnemonic).map(|name| (name, counts.0.get(name).copied().unwrap_or(0)))
}

/// A run that fails leaves its path half way, after what was moved up and before what it replaced.
fn ending_programs(count: u64) -> impl Iterator<Item = Program> {
    programs(count).filter(|program| reference(program).ending.is_ok())
}

#[test]
fn no_path_computes_more() {
    let mut saved = 0;
    for program in ending_programs(300) {
        let before = assert_keeps_meaning(&program, |function| {
            ssa::construct(function, Flavour::SemiPruned)
        });
        let after = assert_keeps_meaning(&program, |function| {
            ssa::construct(function, Flavour::SemiPruned);
            ssapre(function, |_, _| true);
            ssa::verify(function).unwrap();
        });
        for (name, &count) in after.0.iter().filter(|it| !["phi", "jump"].contains(it.0)) {
            assert!(
                count <= before.0[name],
                "{name} runs {count} times, not {}, in\n{}",
                before.0[name],
                source(&program)
            );
            saved += before.0[name] - count;
        }
    }
    assert!(saved > 1000);
}

/// How often each operation runs as written, after lazy code motion, and after SSAPRE.
fn three_ways(program: &Program) -> Vec<[u64; 3]> {
    let before = assert_keeps_meaning(program, |_| {});
    let dense = assert_keeps_meaning(program, |function| _ = lazy_code_motion::run(function));
    let sparse = assert_keeps_meaning(program, |function| {
        ssa::construct(function, Flavour::SemiPruned);
        ssapre(function, lazy_code_motion::is_candidate);
    });
    arithmetic(&before)
        .zip(arithmetic(&dense))
        .zip(arithmetic(&sparse))
        .map(|((before, dense), sparse)| [before.1, dense.1, sparse.1])
        .collect()
}

#[test]
fn no_path_computes_more_than_after_lazy_code_motion() {
    let is_wrong = |program: &Program| {
        reference(program).ending.is_ok()
            && three_ways(program).iter().any(|counts| !counts.iter().rev().is_sorted())
    };
    let mut saved = 0;
    for program in ending_programs(300) {
        assert!(
            !is_wrong(&program),
            "{}",
            shrink(source(&program), |text| try_read(text).is_ok_and(|program| is_wrong(&program)))
        );
        saved += three_ways(&program).iter().map(|[before, dense, _]| before - dense).sum::<u64>();
    }
    assert!(saved > 1000, "the baseline saved only {saved}");
}

#[test]
fn a_second_run_changes_nothing() {
    for program in ending_programs(200) {
        let [once, twice] = [1, 2].map(|runs| {
            let counts = assert_keeps_meaning(&program, |function| {
                ssa::construct(function, Flavour::SemiPruned);
                for _ in 0..runs {
                    ssapre(function, lazy_code_motion::is_candidate);
                }
            });
            arithmetic(&counts).collect::<Vec<_>>()
        });
        assert_eq!(once, twice, "{}", source(&program));
    }
}

/// Whether some φs that SSAPRE made take, between them, only one value from outside.
fn has_extraneous_phis(function: &Function, first_new: usize) -> bool {
    let phis = function.blocks.values().flat_map(|block| &block.phis);
    let new: Vec<_> = phis.filter(|phi| phi.result.index() >= first_new).collect();
    new.iter().flat_map(|phi| phi.values()).any(|outside| {
        // Start with all, and drop each that could see another value.
        let mut set: BTreeSet<Value> = new.iter().map(|phi| phi.result).collect();
        set.remove(&outside);
        while let Some(phi) = new.iter().find(|phi| {
            set.contains(&phi.result) && phi.values().any(|it| it != outside && !set.contains(&it))
        }) {
            set.remove(&phi.result);
        }
        !set.is_empty()
    })
}

/// One operation at a time, and none nested: a later graph may show two saves to be one.
#[test]
fn the_temporary_is_in_minimal_form() {
    let mut phis = 0;
    for program in programs(400) {
        assert_keeps_meaning(&program, |function| {
            ssa::construct(function, Flavour::Pruned);
            let first_new = function.value_count();
            ssapre(function, |function, it| {
                let is_nested = |&operand: &Value| {
                    function.definition(operand).is_some_and(|inner| inner.op == it.op)
                };
                it.op == Op::Binary(Binary::Multiply) && !it.operands.iter().any(is_nested)
            });
            assert!(!has_extraneous_phis(function, first_new), "{}", source(&program));
            let all = function.blocks.values().flat_map(|block| &block.phis);
            phis += all.filter(|phi| phi.result.index() >= first_new).count();
        });
    }
    assert!(phis > 30, "only {phis} φs were made");
}
