//! The experiments on destruction, and on the liveness that it asks for.

use std::time::Duration;

use anyhow::Result;
use cranelift_entity::EntityRef;

use super::timing::best_in_batches;
use super::{Figure, Row, Subject};
use crate::analysis::{Cfg, DefUse, Dominators, Liveness, LivenessChecker};
use crate::driver::{Options, Watch};
use crate::explore::Compilation;
use crate::ir::Function;
use crate::opt::Level;
use crate::ssa::Renaming;
use crate::ssa::destruct::destruct_with;
use crate::ssa::ssi::{self, Splitting};
use crate::study::liveness::{DataFlow, Query, Recorder, Sparse};

/// The functions as `-O2` hands them to destruction.
fn optimised(Subject { program, .. }: &Subject) -> Result<Vec<Function>> {
    let options = Options { watch: Watch::Step("opt"), ..Options::of_level(Level::O2) };
    let compilations = Compilation::all(&program.module, &program.shown_functions(), options)?;
    let snapshots = compilations.into_iter().flat_map(|compilation| compilation.history.snapshots);
    Ok(snapshots.map(|snapshot| snapshot.function).collect())
}

/// Briggs et al., section 5.
pub fn copies(subject: &Subject, row: &mut Row) -> Result<()> {
    for function in optimised(subject)? {
        let cfg = Cfg::new(&function);
        let dominators = Dominators::new(&cfg);
        let liveness = LivenessChecker::new(&cfg, &dominators);
        for (name, coalesces) in [("plain", false), ("coalesced", true)] {
            let copies =
                destruct_with(&mut function.clone(), &cfg, &dominators, &liveness, coalesces);
            row.count((name, "copies"), copies.count);
            row.count((name, "temporaries"), copies.swaps.len() + copies.lost.len());
            row.count((name, "swaps"), copies.swaps.len());
            row.count((name, "lost"), copies.lost.len());
        }
    }
    Ok(())
}

/// Boissinot et al., table 2, and Singer, section 4.4.
pub fn liveness(subject: &Subject, row: &mut Row) -> Result<()> {
    for mut function in optimised(subject)? {
        let trial = Trial::new(&function);
        let Trial { cfg, dominators, .. } = &trial;
        let checker = trial.run(row, "checker", || LivenessChecker::new(cfg, dominators));
        // The paper takes these two as given, but data flow needs neither.
        let support = trial.time(|| (Dominators::new(cfg), DefUse::new(&function)));
        row.add(("checker", "standalone"), Figure::Time(support + checker));
        trial.run(row, "data flow", || DataFlow::of_phi_related(&function, cfg));
        let for_all = trial.time(|| DataFlow::new(&function, cfg));
        row.add(("all values", "precompute"), Figure::Time(for_all));

        // Sparse liveness needs SSI, which has other queries, so it has a baseline of its own.
        ssi::construct(&mut function, Splitting::Pruned, Renaming::KEEPING_COPIES);
        let trial = Trial::new(&function);
        let Trial { cfg, dominators, .. } = &trial;
        trial.run(row, "sparse", || Sparse::new(&function, cfg, dominators));
        let dense = trial.measure(|| DataFlow::of_phi_related(&function, cfg));
        row.add(("ssi data flow", "total"), Figure::Time(dense.precompute + dense.query));
    }
    Ok(())
}

/// The queries that destruction makes of a function.
struct Trial {
    cfg: Cfg,
    dominators: Dominators,
    chains: DefUse,
    has_phis: bool,
    /// Each with the answer of data flow for all values.
    queries: Vec<(Query, bool)>,
}

struct Measurement {
    precompute: Duration,
    query: Duration,
    disagreements: usize,
}

impl Trial {
    fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let dominators = Dominators::new(&cfg);
        let chains = DefUse::new(function);
        let liveness = LivenessChecker::new(&cfg, &dominators);
        let recorder = Recorder { liveness, queries: Default::default() };
        destruct_with(&mut function.clone(), &cfg, &dominators, &recorder, true);

        // Data flow knows nothing of the names that destruction adds, so no one is asked of them.
        let oracle = DataFlow::new(function, &cfg);
        let mut queries = Vec::new();
        for query in recorder.queries.take() {
            if query.value.index() < function.value_count() {
                queries.push((query, query.ask(&oracle, &chains)));
            }
        }
        let has_phis = function.blocks.values().any(|block| !block.phis.is_empty());
        Self { cfg, dominators, chains, has_phis, queries }
    }

    /// Destruction leaves a function without φs alone, so that costs no method anything.
    fn time<T>(&self, work: impl Fn() -> T) -> Duration {
        if self.has_phis { best_in_batches(work) } else { Duration::ZERO }
    }

    fn measure<L: Liveness>(&self, prepare: impl Fn() -> L) -> Measurement {
        let liveness = prepare();
        let is_wrong =
            |(query, answer): &&(Query, bool)| query.ask(&liveness, &self.chains) != *answer;
        let ask_all = || self.queries.iter().filter(is_wrong).count();
        Measurement {
            precompute: self.time(prepare),
            query: self.time(ask_all),
            disagreements: ask_all(),
        }
    }

    /// Adds the columns of one method, and gives its time in all.
    fn run<L: Liveness>(
        &self,
        row: &mut Row,
        name: &'static str,
        prepare: impl Fn() -> L,
    ) -> Duration {
        let Measurement { precompute, query, disagreements } = self.measure(prepare);
        row.count((name, "queries"), self.queries.len());
        row.add((name, "precompute"), Figure::Time(precompute));
        row.add((name, "query"), Figure::Time(query));
        row.add((name, "total"), Figure::Time(precompute + query));
        row.count((name, "disagreements"), disagreements);
        precompute + query
    }
}
