//! The analyses of the CFG and of liveness, each against a plain version.

use super::harness::{programs, source, transformed};
use crate::analysis::{Cfg, DefUse, Dominators, Frontiers, Liveness, LivenessChecker};
use crate::ir::{Block, Function};
use crate::ssa::{self, Flavour};
use crate::study::liveness::{DataFlow, Sparse};
use crate::study::renamings::PRUNED_SSI;

fn assert_equals_data_flow(function: &Function, cfg: &Cfg, liveness: &impl Liveness, source: &str) {
    let (chains, oracle) = (DefUse::new(function), DataFlow::new(function, cfg));
    for value in function.blocks.keys().flat_map(|block| function.defined_in(block)) {
        for &block in cfg.order() {
            let [found, expected] = [liveness as &dyn Liveness, &oracle].map(|it| {
                (it.is_live_in(&chains, value, block), it.is_live_out(&chains, value, block))
            });
            assert_eq!(
                found,
                expected,
                "{} at {block} of {} in\n{source}",
                function.show(value),
                function.name
            );
        }
    }
}

#[test]
fn the_checker_equals_data_flow() {
    let mut irreducible = 0;
    for program in programs(300) {
        transformed(&program, |function| {
            ssa::construct(function, Flavour::SemiPruned);
            let cfg = Cfg::new(function);
            let dominators = Dominators::new(&cfg);
            irreducible +=
                usize::from(cfg.back_edges().any(|(from, to)| !dominators.dominates(to, from)));
            assert_equals_data_flow(
                function,
                &cfg,
                &LivenessChecker::new(&cfg, &dominators),
                source(&program),
            );
            assert_equals_data_flow(
                function,
                &cfg,
                &LivenessChecker::walking(&cfg, &dominators),
                source(&program),
            );
        });
    }
    assert!(irreducible > 30, "only {irreducible} graphs were irreducible");
}

/// Round a loop, a use post-dominates blocks that reach it only through the definition.
#[test]
fn sparse_liveness_is_safe_and_without_loops_is_exact() {
    for program in programs(150) {
        transformed(&program, |function| {
            (PRUNED_SSI.build)(function);
            let (cfg, chains) = (Cfg::new(function), DefUse::new(function));
            let (dominators, oracle) = (Dominators::new(&cfg), DataFlow::new(function, &cfg));
            let sparse = Sparse::new(function, &cfg, &dominators);
            assert!(cfg.order().iter().all(|&block| {
                oracle.live_in(block).all(|value| sparse.is_live_in(&chains, value, block))
            }));
            if !cfg.has_cycle() {
                assert_equals_data_flow(function, &cfg, &sparse, source(&program));
            }
        });
    }
}

/// The blocks that the root reaches without passing `removed`.
fn reached_without(cfg: &Cfg, removed: Block) -> Vec<Block> {
    let (mut reached, mut pending) = (Vec::new(), vec![cfg.root]);
    while let Some(block) = pending.pop() {
        if block != removed && !reached.contains(&block) {
            reached.push(block);
            pending.extend(cfg.successors(block));
        }
    }
    reached
}

#[test]
fn dominators_and_frontiers_meet_their_definitions() {
    for program in programs(100) {
        let graphs = program.functions.iter().map(|&id| Cfg::new(&program.module.functions[id]));
        for cfg in graphs.flat_map(|cfg| [cfg.reversed(), cfg]) {
            let dominators = Dominators::new(&cfg);
            let frontiers = Frontiers::new(&cfg, &dominators);
            for &block in cfg.order() {
                let spared = reached_without(&cfg, block);
                for &other in cfg.order() {
                    assert_eq!(dominators.dominates(block, other), !spared.contains(&other));
                    let is_met =
                        cfg.predecessors(other).iter().any(|before| !spared.contains(before));
                    assert_eq!(
                        frontiers.of(block).contains(&other),
                        is_met && (other == block || spared.contains(&other))
                    );
                }
            }
        }
    }
}
