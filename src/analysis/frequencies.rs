//! The one estimate of how often each block runs, for one call of its function.
//!
//! Source: the static profile of Wu and Larus, with a few of Ball and Larus's heuristics for the
//! way that a branch goes. Loops are solved from the inside out: if a round leads to another with
//! probability p, the header runs 1 / (1 - p) times for each entry.

use cranelift_entity::SecondaryMap;

use super::{Case, ControlFlow, Loop};
use crate::ir::{Binary, Block, Function, Terminator};

/// The probability of going to cold code, or to a failure.
const RARE: f64 = 0.001;
const LEAVES_LOOP: f64 = 0.1;
const ENTERS_LOOP: f64 = 0.8;
const ARE_EQUAL: f64 = 0.3;
/// No loop is taken to go round more often, even if it has no way out.
const MOST_ROUNDS: f64 = 50.0;
/// Keeps a deep nest of loops finite.
const HIGHEST: f64 = 1e30;

pub struct Frequencies {
    blocks: SecondaryMap<Block, f64>,
    /// The probability that each block goes to its first successor.
    first_successor: SecondaryMap<Block, f64>,
    /// How often each header runs for one entry into its loop. It is 1 for other blocks.
    rounds: SecondaryMap<Block, f64>,
}

impl Frequencies {
    pub fn new(function: &Function, flow: &ControlFlow) -> Self {
        let mut frequencies = Self {
            blocks: SecondaryMap::with_capacity(flow.cfg.block_count()),
            first_successor: branch_probabilities(function, flow),
            rounds: SecondaryMap::with_default(1.0),
        };
        let bodies = flow.loops.bodies(&flow.cfg);
        for of in flow.loops.iter() {
            let header = flow.loops.header(of);
            frequencies.propagate(flow, &bodies[of]);
            let latches =
                flow.cfg.predecessors(header).iter().filter(|&&from| flow.loops.contains(of, from));
            let again: f64 = latches.map(|&latch| frequencies.of_edge(flow, latch, header)).sum();
            frequencies.rounds[header] = 1.0 / f64::max(1.0 - again, 1.0 / MOST_ROUNDS);
        }
        frequencies.propagate(flow, flow.cfg.order());
        frequencies
    }

    /// Sets the frequencies of some blocks in reverse postorder, for one run of the first.
    fn propagate(&mut self, flow: &ControlFlow, blocks: &[Block]) {
        self.blocks[blocks[0]] = 1.0;
        for &block in &blocks[1..] {
            let forward = flow
                .cfg
                .predecessors(block)
                .iter()
                .filter(|&&from| !flow.cfg.is_back_edge(from, block));
            let entries: f64 = forward.map(|&from| self.of_edge(flow, from, block)).sum();
            self.blocks[block] = f64::min(entries * self.rounds[block], HIGHEST);
        }
    }

    pub fn of(&self, block: Block) -> f64 {
        self.blocks[block]
    }

    pub fn of_edge(&self, flow: &ControlFlow, from: Block, to: Block) -> f64 {
        self.blocks[from] * self.probability(flow, from, to)
    }

    /// How often a loop is entered from outside.
    pub fn of_entry(&self, flow: &ControlFlow, of: Loop) -> f64 {
        let header = flow.loops.header(of);
        self.blocks[header] / self.rounds[header]
    }

    /// The probability that `from` goes to its successor `to`.
    pub fn probability(&self, flow: &ControlFlow, from: Block, to: Block) -> f64 {
        let first = self.first_successor[from];
        if flow.cfg.successors(from)[0] == to { first } else { 1.0 - first }
    }
}

/// For each block, the probability of its first successor. The first heuristic that applies counts.
fn branch_probabilities(function: &Function, flow: &ControlFlow) -> SecondaryMap<Block, f64> {
    let ControlFlow { cfg, loops, .. } = flow;
    let mut probabilities = SecondaryMap::with_default(1.0);
    // How many more tests of the same value follow each test in a chain.
    let mut later_cases = SecondaryMap::<Block, u32>::new();
    for &block in cfg.order().iter().rev() {
        let &[first, second] = cfg.successors(block) else { continue };
        // The probability of the one successor that has a property, if just one has.
        let heuristic =
            |probability: f64, holds: &dyn Fn(Block) -> bool| match (holds(first), holds(second)) {
                (true, false) => Some(probability),
                (false, true) => Some(1.0 - probability),
                _ => None,
            };
        let is_rare =
            |to: Block| function[to].is_cold || function[to].terminator == Terminator::Unreachable;
        let leaves_loop =
            |to| loops.around(block).is_some_and(|around| !loops.contains(around, to));
        let is_header = |to| loops.headed_by(to).is_some_and(|of| !loops.contains(of, block));
        let enters_loop =
            |to| is_header(to) || matches!(cfg.successors(to), &[next] if is_header(next));
        if let (Some(case), Some(next)) = (Case::of(function, block), Case::of(function, second))
            && case.value == next.value
        {
            later_cases[block] = later_cases[second] + 1;
        }
        // The arms of a switch, and its default, are all as likely.
        let in_switch =
            || (later_cases[block] > 1).then(|| 1.0 / f64::from(later_cases[block] + 2));
        probabilities[block] = heuristic(RARE, &is_rare)
            .or_else(in_switch)
            .or_else(|| heuristic(LEAVES_LOOP, &leaves_loop))
            .or_else(|| heuristic(ENTERS_LOOP, &enters_loop))
            .unwrap_or_else(|| by_condition(function, block));
    }
    probabilities
}

fn by_condition(function: &Function, block: Block) -> f64 {
    let condition = function[block].terminator.operand();
    match condition.and_then(|condition| function.as_binary(condition)) {
        Some((Binary::Equal | Binary::FloatEqual, ..)) => ARE_EQUAL,
        Some((Binary::NotEqual | Binary::FloatNotEqual, ..)) => 1.0 - ARE_EQUAL,
        _ => 0.5,
    }
}
