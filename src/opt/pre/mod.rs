//! SSAPRE: removes each computation that is redundant on some paths, by making it on the others.
//!
//! ```text
//! if c { x = a * b }             if c { x = a * b } else { t = a * b }
//! y = a * b               →      y = φ(x, t)
//! ```
//!
//! An invariant is redundant along its loop's back edge, so this hoists it. With memory in SSA
//! form it also moves loads, keeps fields and top-level variables in registers round a loop, and
//! moves checks and calls of pure functions.
//!
//! Source: Kennedy, Chan, Liu, Lo, Tu and Chow, "Partial Redundancy Elimination in SSA Form".
//!
//! | step | where |
//! | --- | --- |
//! | the worklist, and following φs back on demand | `expressions` |
//! | 1. Φ-Insertion, 2. Rename | `graph` |
//! | 3. DownSafety, 4. WillBeAvail | `placement` |
//! | which unsafe Φs pay, and which safe ones do not | `speculation` |
//! | 5. Finalize, 6. CodeMotion | `motion`, `extraneous` |
//!
//! The paper assumes that φs join versions of one variable whose live ranges do not overlap. Copy
//! folding breaks that, so we lift it. A *version* is an operation on particular SSA values, an
//! *expression* is a set of versions that φs turn into one another, and each version has its own
//! Φs and its own renaming stack. Two versions can then be live at once.
//!
//! Splits critical edges. Works best on rotated loops.

mod exits;
mod expressions;
mod extraneous;
mod graph;
mod motion;
mod picture;
mod placement;
mod speculation;

use cranelift_entity::EntitySet;
use rustc_hash::FxHashSet;

pub use self::picture::Picture;
use self::{exits::Exits, expressions::Expressions, graph::Graph, speculation::Speculation};
use super::{Context, Goal};
use crate::analysis::{Cfg, ControlFlow, Frontiers};
use crate::budget::Budget;
use crate::ir::{Function, Inst, Instruction, Op};
use crate::ssa::memory::MemorySsa;

/// The graphs of all expressions together may have this many nodes, and more for each instruction.
const NODES: Budget = Budget { usual: 10_000, tiny: 0 };
const NODES_PER_INSTRUCTION: Budget = Budget { usual: 40, tiny: 1 };

#[derive(Clone, Copy)]
pub struct Settings {
    /// Hoist what cannot fail out of a loop even if some round would not compute it.
    pub speculates: bool,
    pub is_candidate: fn(&Function, &Instruction) -> bool,
}

#[derive(Default)]
pub struct Outcome {
    pub insertions: usize,
    pub deletions: usize,
    /// The number of graphs built, and their nodes in all.
    pub graphs: usize,
    pub nodes: usize,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    let block_count = function.blocks.len();
    let outcome = match context.goal {
        Goal::Time => {
            // A comparison is free next to its branch, and costs a register anywhere else. But one
            // that is computed with must move, or nothing that depends on it could.
            let mut is_computed_with = EntitySet::new();
            for instruction in function.all_instructions() {
                is_computed_with.extend(instruction.operands.iter().copied());
            }
            let is_candidate = |_: &Function, it: &Instruction| match (it.op, it.result) {
                (Op::Binary(binary), Some(result)) if binary.is_comparison() => {
                    is_computed_with.contains(result)
                }
                _ => true,
            };
            eliminate_where(function, true, is_candidate, context)
        }
        Goal::BrilInstructions => eliminate_where(function, false, |_, _| true, context),
    };
    outcome.deletions > 0 || function.blocks.len() > block_count
}

pub fn eliminate(function: &mut Function, settings: Settings, context: &mut Context) -> Outcome {
    eliminate_where(function, settings.speculates, settings.is_candidate, context)
}

fn eliminate_where(
    function: &mut Function,
    speculates: bool,
    is_candidate: impl Fn(&Function, &Instruction) -> bool,
    context: &mut Context,
) -> Outcome {
    split_edges(function);
    let flow = ControlFlow::new(function);
    let memory = MemorySsa::add(function, &flow.cfg, &flow.dominators);
    let mut frontiers = Frontiers::new(&flow.cfg, &flow.dominators);
    let mut exits = Exits::new(function, &flow);
    let mut expressions =
        Expressions::collect(function, &flow, &memory, |it| is_candidate(function, it));
    let speculates = speculates && flow.cfg.has_cycle();
    let mut speculation = speculates.then(|| Speculation::new(function, &flow));
    let mut deleted = FxHashSet::<Inst>::default();
    let mut outcome = Outcome::default();
    let budget = NODES.get() + NODES_PER_INSTRUCTION.get() * function.size();
    while let Some(versions) = expressions.next() {
        if outcome.nodes > budget {
            expressions.was_cut_short = true;
            break;
        }
        let mut graph =
            Graph::build(function, &flow, &mut frontiers, &exits, &expressions, &versions);
        placement::solve(&mut graph, function, &expressions, speculation.as_mut());
        let plan = motion::finalize(&graph);
        outcome.graphs += 1;
        outcome.nodes += graph.size();
        outcome.insertions += plan.insertions.len();
        outcome.deletions += plan.reloads.len();
        if context.takes_notes {
            picture::record(function, &flow.loops, &expressions, &graph, &plan, context);
        }
        deleted.extend(plan.reloads.iter().map(|&real| graph.reals[real].occurrence.inst));
        motion::move_code(function, &mut exits, &mut expressions, &graph, &plan);
    }
    if expressions.was_cut_short {
        context.cut_short("pre");
    }
    if !deleted.is_empty() {
        for block in function.blocks.values_mut() {
            block.body.retain(|inst| !deleted.contains(inst));
        }
    }
    expressions.replacements.apply(function);
    memory.remove(function);
    outcome
}

/// Makes the end of a predecessor a place that only its edge to a join passes.
pub fn split_edges(function: &mut Function) {
    let cfg = Cfg::new(function);
    let is_join = |block| cfg.predecessors(block).len() > 1 || !function[block].phis.is_empty();
    let edges: Vec<_> =
        cfg.edges().filter(|&(from, to)| cfg.successors(from).len() > 1 && is_join(to)).collect();
    crate::ssa::split_edges(function, edges);
}
