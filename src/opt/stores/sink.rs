//! Store sinking, or partial dead store elimination: puts a store off until a path needs it, and so
//! takes it out of a loop.
//!
//! ```text
//! do { t += i; p.total = t } while c      →      do { t += i } while c; p.total = t
//! ```
//!
//! This is the dual of the PRE of loads, and finishes its work. That moves a load up until it is
//! available from an earlier one; this moves a store down until a later one makes it dead. It has
//! the dual of speculation too: a loop that stores only in some rounds acts as if the old value
//! had been stored again on the way in.
//!
//! Works best after `pre`, since a load of the location stops its stores. Splits edges.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use super::dead::Deadness;
use super::{Locations, Set, Transfer, members};
use crate::analysis::{ControlFlow, Frequencies};
use crate::ir::{Block, Builder, Function, Op, Terminator, Value};
use crate::opt::Context;
use crate::opt::remarks::About;
use crate::ssa;

/// A location's stores move only if at most this share of them is expected to remain.
const MOST_REMAINING: f64 = 0.8;

/// Where stores are pending: made by the program on every path, and not yet by the code.
struct Delays<'a> {
    flow: &'a ControlFlow,
    locations: &'a Locations,
    dead: Deadness,

    at_start: SecondaryMap<Block, Set>,
    at_end: SecondaryMap<Block, Set>,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    if !function.all_instructions().any(|it| matches!(it.op, Op::Store(_))) {
        return false;
    }
    // Where a loop can be interrupted it must keep its stores, and little is left to gain.
    if context.is_interruptible {
        return false;
    }
    let Some(flow) = ControlFlow::if_cyclic(function) else { return false };
    // Most loops have a check or a call in every round, and no store could pass that.
    let stops_all = |block| {
        function.body(block).map(|it| function.effects(it)).any(|it| it.fails || it.allocates)
    };
    let mut is_open = EntitySet::new();
    is_open.extend(
        flow.cfg
            .order()
            .iter()
            .copied()
            .filter(|&block| flow.loops.depth(block) > 0 && !stops_all(block)),
    );
    if is_open.is_empty() {
        return false;
    }
    let definitions = function.definition_points();
    let locations = Locations::find(function, |block, location| {
        let Some(around) = flow.loops.around(block) else { return false };
        let varies = |value: &Value| flow.loops.contains(around, definitions[value.index()].block);
        !function[block].is_cold
            && is_open.contains(block)
            && is_open.contains(flow.loops.header(around))
            && !location.address.iter().any(varies)
    });
    let Some(locations) = locations else { return false };
    let delays = Delays::solve(function, &flow, &locations);
    let moving = delays.worth_moving(function);
    if moving == 0 {
        return false;
    }
    for index in members(moving) {
        context.remark("sink", About::Inst(function, locations.list[index]), || {
            "is put off until the value is needed".to_owned()
        });
    }
    rewrite(function, &delays, moving);
    ssa::repair(function);
    true
}

/// The pending stores that must be made ahead of an instruction.
fn stopped_by(transfer: Transfer) -> Set {
    transfer.observes | transfer.may_write
}

fn pending_after(transfer: Transfer, pending: Set) -> Set {
    pending & !stopped_by(transfer) | transfer.stores
}

impl<'a> Delays<'a> {
    fn solve(function: &Function, flow: &'a ControlFlow, locations: &'a Locations) -> Self {
        let cfg = &flow.cfg;
        let dead = Deadness::solve(function, cfg, locations);
        let speculated = speculate(function, flow, locations, &dead);
        let mut at_start = SecondaryMap::new();
        let mut at_end = SecondaryMap::with_default(Set::MAX);
        let mut changed = true;
        while changed {
            changed = false;
            for &block in cfg.order() {
                let mut pending = if block == cfg.root { 0 } else { locations.memory };
                for &predecessor in cfg.predecessors(block) {
                    pending &= at_end[predecessor] | speculated[block];
                }
                pending &= !locations.renamed_by_phis[block];
                at_start[block] = pending;
                for &inst in &function[block].body {
                    pending = pending_after(locations.transfers[inst], pending) & locations.memory;
                }
                changed |= at_end[block] != pending;
                at_end[block] = pending;
            }
        }
        Self { flow, locations, dead, at_start, at_end }
    }

    /// The stores that can be put off no further on an edge, and are not dead there.
    fn stores_on_edge(&self, from: Block, to: Block) -> Set {
        self.at_end[from] & !self.at_start[to] & !self.dead.at_start[to]
    }

    /// The locations that become pending on an edge, and so need their old values.
    fn loads_on_edge(&self, from: Block, to: Block) -> Set {
        self.at_start[to] & !self.at_end[from]
    }

    /// The locations that are expected to be stored to less often if their stores are put off.
    fn worth_moving(&self, function: &Function) -> Set {
        let frequencies = Frequencies::new(function, self.flow);
        let mut before = vec![0.0; self.locations.list.len()];
        let mut after = before.clone();
        let count = |totals: &mut [f64], set: Set, frequency: f64| {
            for index in members(set) {
                totals[index] += frequency;
            }
        };
        for &block in self.flow.cfg.order() {
            let mut pending = self.at_start[block];
            for &inst in &function[block].body {
                let transfer = self.locations.transfers[inst];
                count(&mut before, transfer.stores, frequencies.of(block));
                count(&mut after, pending & stopped_by(transfer), frequencies.of(block));
                pending = pending_after(transfer, pending);
            }
            if let Terminator::Return(_) = function[block].terminator {
                count(&mut after, pending, frequencies.of(block));
            }
            for &to in self.flow.cfg.successors(block) {
                let accesses = self.stores_on_edge(block, to) | self.loads_on_edge(block, to);
                count(&mut after, accesses, frequencies.of_edge(self.flow, block, to));
            }
        }
        let gaining =
            members(self.locations.memory).filter(|&it| after[it] < MOST_REMAINING * before[it]);
        gaining.fold(0, |set, index| set | 1 << index)
    }
}

/// For each loop's header, the locations that only some rounds store to and that nothing in the
/// loop sees. Each must be safe to touch whether or not the program would have.
fn speculate(
    function: &Function,
    flow: &ControlFlow,
    locations: &Locations,
    dead: &Deadness,
) -> SecondaryMap<Block, Set> {
    let safe = locations
        .select(|it| function.effects_of(Op::Load(it.access), &it.address).is_speculable());
    let bodies = flow.loops.bodies(&flow.cfg);
    let mut speculated = SecondaryMap::new();
    for of in flow.loops.iter() {
        let (mut stored, mut stopped) = (0, 0);
        for &block in &bodies[of] {
            stopped |= locations.renamed_by_phis[block];
            for &inst in &function[block].body {
                stored |= locations.transfers[inst].stores;
                stopped |= stopped_by(locations.transfers[inst]);
            }
        }
        let header = flow.loops.header(of);
        speculated[header] = stored & safe & !stopped & !dead.at_start[header];
    }
    speculated
}

/// Each moving location gets a variable. Its stores become copies to that, and new stores read it.
fn rewrite(function: &mut Function, delays: &Delays, moving: Set) {
    let mut stores = vec![None; delays.locations.list.len()];
    for index in members(moving) {
        let mut store = function[delays.locations.list[index]].clone();
        let value = store.operands.last_mut().expect("a store has a value");
        *value = function.add_value(function.ty(*value).widened());
        stores[index] = Some(store);
    }
    let store_to = |index: usize| stores[index].as_ref().expect("the location is moving");
    let variable = |index: usize| *store_to(index).operands.last().expect("a store has a value");
    let flush = |function: &mut Function, block: Block, set: Set| {
        for index in members(set & moving) {
            function.append(block, store_to(index).clone());
        }
    };

    for &block in delays.flow.cfg.order() {
        let mut pending = delays.at_start[block];
        for inst in std::mem::take(&mut function[block].body) {
            let transfer = delays.locations.transfers[inst];
            flush(function, block, pending & stopped_by(transfer));
            pending = pending_after(transfer, pending);
            match members(transfer.stores & moving).next() {
                Some(index) => {
                    let value = *function[inst].operands.last().expect("a store has a value");
                    Builder::new(function, block).assign(variable(index), value);
                }
                None => function[block].body.push(inst),
            }
        }
        if let Terminator::Return(_) = function[block].terminator {
            flush(function, block, pending);
        }
    }

    let has_work = |&(from, to): &(Block, Block)| {
        (delays.stores_on_edge(from, to) | delays.loads_on_edge(from, to)) & moving != 0
    };
    let edges: Vec<_> = delays.flow.cfg.edges().filter(has_work).collect();
    let middles = ssa::split_edges(function, edges.iter().copied());
    for ((from, to), middle) in edges.into_iter().zip(middles) {
        flush(function, middle, delays.stores_on_edge(from, to));
        for index in members(delays.loads_on_edge(from, to) & moving) {
            let (location, _) = delays.locations.list.get_index(index).expect("it is a location");
            let load = Op::Load(location.access);
            Builder::new(function, middle).define(Some(variable(index)), load, &location.address);
        }
    }
}
