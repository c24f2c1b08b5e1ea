//! The experiments on SSAPRE, on destruction, and on the liveness that destruction asks for.

use anyhow::Result;
use cranelift_entity::EntityRef;

use super::{Figure, Row, Subject, fastest};
use crate::analysis::{Cfg, DefUse, Dominators, Liveness, LivenessChecker};
use crate::driver::{Options, Watch};
use crate::explore::Inspection;
use crate::ir::Function;
use crate::opt::pre::{self, Settings};
use crate::opt::{Context, Level};
use crate::ssa::destruct::destruct_with;
use crate::ssa::ssi::{self, Splitting};
use crate::ssa::{Flavour, Renaming, construct};
use crate::study::lazy_code_motion;
use crate::study::liveness::{DataFlow, Query, Recorder, Sparse};

/// Kennedy et al., section 6, on the arithmetic that both can move and with no speculation.
pub fn pre(subject: &Subject, row: &mut Row) -> Result<()> {
    let settings = Settings { speculates: false, is_candidate: lazy_code_motion::is_candidate };
    for function in subject.functions() {
        let mut in_ssa = function.clone();
        construct(&mut in_ssa, Flavour::SemiPruned);
        let (after, sparse) = row.time(("ssapre", "time"), &in_ssa, |function| {
            pre::eliminate(function, settings, &mut Context::default())
        });
        row.count(("ssapre", "insertions"), sparse.insertions);
        row.count(("ssapre", "deletions"), sparse.deletions);
        // A bit-vector problem has a node for each block and each edge.
        let cfg = Cfg::new(&after);
        row.add(
            ("ssapre", "density"),
            Figure::Share(
                sparse.nodes as u64,
                (sparse.graphs * (cfg.order().len() + cfg.edges().count())) as u64,
            ),
        );
        let (_, dense) = row.time(("lcm", "time"), function, lazy_code_motion::run);
        row.count(("lcm", "insertions"), dense.insertions);
        row.count(("lcm", "deletions"), dense.deletions);
    }
    Ok(())
}

/// The functions as `-O2` hands them to destruction.
fn optimised(Subject { program, .. }: &Subject) -> Result<Vec<Function>> {
    let options = Options { watch: Watch::Step("opt"), ..Options::of_level(Level::O2) };
    let inspections = Inspection::all(&program.module, &program.shown_functions(), options)?;
    Ok(inspections
        .into_iter()
        .flat_map(|it| it.history.snapshots)
        .map(|snapshot| snapshot.function)
        .collect())
}

/// Briggs et al., section 5.
pub fn copies(subject: &Subject, row: &mut Row) -> Result<()> {
    for function in optimised(subject)? {
        let cfg = Cfg::new(&function);
        let dominators = Dominators::new(&cfg);
        for (name, coalesces) in [("plain", false), ("coalesced", true)] {
            let copies = destruct_with(
                &mut function.clone(),
                &cfg,
                &dominators,
                &LivenessChecker::new(&cfg, &dominators),
                coalesces,
            );
            row.count((name, "copies"), copies.count);
            row.count((name, "temporaries"), copies.swaps.len() + copies.lost.len());
            row.count((name, "swaps"), copies.swaps.len());
            row.count((name, "lost"), copies.lost.len());
        }
    }
    Ok(())
}

/// Boissinot et al., table 2, and Singer, section 4.4. Sparse liveness needs SSI, so it answers
/// what destruction asks about that form of the same functions.
pub fn liveness(subject: &Subject, row: &mut Row) -> Result<()> {
    for mut function in optimised(subject)? {
        let trial = Trial::new(&function);
        trial.run(row, "checker", || LivenessChecker::new(&trial.cfg, &trial.dominators));
        trial.run(row, "data flow", || DataFlow::new(&function, &trial.cfg));
        ssi::construct(&mut function, Splitting::Pruned, Renaming::KEEPING_COPIES);
        let trial = Trial::new(&function);
        trial.run(row, "sparse", || Sparse::new(&function, &trial.cfg, &trial.dominators));
    }
    Ok(())
}

/// The queries that destruction makes of a function, each with the answer of data flow.
struct Trial {
    cfg: Cfg,
    dominators: Dominators,
    chains: DefUse,
    queries: Vec<(Query, bool)>,
}

impl Trial {
    fn new(function: &Function) -> Self {
        let (cfg, chains) = (Cfg::new(function), DefUse::new(function));
        let (dominators, recorder) = (
            Dominators::new(&cfg),
            Recorder { liveness: DataFlow::new(function, &cfg), queries: Default::default() },
        );
        destruct_with(&mut function.clone(), &cfg, &dominators, &recorder, true);
        let about_old_names = recorder
            .queries
            .take()
            .into_iter()
            .filter(|query| query.value.index() < function.value_count());
        let queries =
            about_old_names.map(|query| (query, query.ask(&recorder.liveness, &chains))).collect();
        Self { cfg, dominators, chains, queries }
    }

    fn run<L: Liveness>(&self, row: &mut Row, name: &'static str, prepare: impl Fn() -> L) {
        let (preparing, (_, liveness)) = fastest(&(), |()| prepare());
        let disagreements = |(): &mut ()| {
            self.queries
                .iter()
                .filter(|(query, answer)| query.ask(&liveness, &self.chains) != *answer)
                .count()
        };
        let (asking, (_, wrong)) = fastest(&(), disagreements);
        row.count((name, "queries"), self.queries.len());
        for (measure, time) in
            [("precompute", preparing), ("query", asking), ("total", preparing + asking)]
        {
            row.add((name, measure), Figure::Time(time));
        }
        if name != "data flow" {
            row.count((name, "disagreements"), wrong);
        }
    }
}
