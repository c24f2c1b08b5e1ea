//! Leaving SSA on unsplit critical edges, beside a naive way that shows what can go wrong.

use super::harness::{assert_keeps_meaning, interpret, programs, read, reference, transformed};
use crate::analysis::{Cfg, Dominators, LivenessChecker};
use crate::driver::Program;
use crate::ir::{Builder, Function};
use crate::opt::{self, Context};
use crate::ssa::destruct::{destruct, destruct_with};
use crate::ssa::{self, Flavour};

const SWAP: &str = "@main { a: int = const 1; b: int = const 2; n: int = const 3; one: int = const 1;
    .top: t: int = id a; a: int = id b; b: int = id t; n: int = sub n one; print a b; c: bool = lt one n; br c .top .end; .end: }";
const LOST_COPY: &str = "@main { x: int = const 1; one: int = const 1; n: int = const 4;
    .top: y: int = id x; x: int = add x one; c: bool = lt x n; br c .top .end; .end: print y; }";
const BRANCH_READS_A_PHI: &str = "@main { p: bool = const true; q: bool = const false;
    .top: c: bool = id p; p: bool = id q; print c; br c .top .end; .end: }";

/// Cytron's first way: a copy for each input, in the order of the φs.
fn destruct_naively(function: &mut Function) {
    for block in function.blocks.keys() {
        for phi in std::mem::take(&mut function[block].phis) {
            for (from, source) in phi.inputs {
                Builder::new(function, from).assign(phi.result, source);
            }
        }
    }
}

fn is_caught(program: &Program) -> bool {
    let naive = transformed(program, |function| {
        ssa::construct(function, Flavour::Pruned);
        destruct_naively(function);
    });
    interpret(program, &naive).0 != reference(program)
}

#[test]
fn the_hard_cases_break_the_naive_way_and_cost_us_one_temporary_each() {
    for (text, swaps_and_lost) in
        [(SWAP, (1, 0)), (LOST_COPY, (0, 1)), (BRANCH_READS_A_PHI, (0, 1))]
    {
        let (program, mut found) = (read(text), (0, 0));
        assert!(is_caught(&program), "{text}");
        assert_keeps_meaning(&program, |function| {
            ssa::construct(function, Flavour::Pruned);
            let copies = destruct(function);
            found = (found.0 + copies.swaps.len(), found.1 + copies.lost.len());
        });
        assert_eq!(found, swaps_and_lost, "{text}");
    }
}

#[test]
fn random_graphs_break_the_naive_way_but_not_ours() {
    let mut caught = 0;
    for program in programs(300) {
        caught += usize::from(is_caught(&program));
        let [plain, coalesced] = [false, true].map(|coalesces| {
            let mut count = 0;
            assert_keeps_meaning(&program, |function| {
                ssa::construct(function, Flavour::SemiPruned);
                (opt::pass("gvn").unwrap().run)(function, &mut Context::default());
                let (cfg, blocks) = (Cfg::new(function), function.blocks.len());
                let dominators = Dominators::new(&cfg);
                count += destruct_with(
                    function,
                    &cfg,
                    &dominators,
                    &LivenessChecker::new(&cfg, &dominators),
                    coalesces,
                )
                .count;
                assert!(
                    function.blocks.len() == blocks
                        && function.blocks.values().all(|block| block.phis.is_empty())
                );
            });
            count
        });
        assert!(coalesced <= plain + plain / 4, "{coalesced} copies against {plain}");
    }
    assert!(caught > 15, "only {caught} programs tell the two apart");
}
