//! Steps 3 and 4: at which Φs the expression may be made available, and at which it will be.

use super::expressions::Expressions;
use super::graph::{Graph, OperandId, PhiId, Source};
use super::speculation::Speculation;
use crate::ir::Function;

/// Without `speculation`, the result is the paper's: no path computes more than it must.
pub fn solve(
    graph: &mut Graph,
    function: &Function,
    expressions: &Expressions,
    speculation: Option<&mut Speculation>,
) {
    down_safety(graph, function);
    let mut unwanted = Vec::new();
    if let Some(speculation) = speculation {
        for phi in graph.phis.keys() {
            if speculation.is_futile(function, expressions, graph, phi) {
                unwanted.push(phi);
            } else if !graph.phis[phi].down_safe && speculation.is_worthwhile(function, graph, phi)
            {
                graph.phis[phi].down_safe = true;
            }
        }
    }
    will_be_avail(graph, unwanted);
}

/// Step 3. A Φ is down-safe if every path from it computes the expression before an exit.
fn down_safety(graph: &mut Graph, function: &Function) {
    // Rename has marked the Φs that reach an exit. A dead Φ leads to no occurrence at all.
    let mut seeds = Vec::new();
    for (id, phi) in &graph.phis {
        if !phi.down_safe || !phi.is_live() {
            seeds.push(id);
        }
    }
    // An operand that no Φ wants is where its version's value is lost, which is an exit too.
    for operand in graph.operands.values() {
        if let Source::Phi(phi) = operand.source
            && operand.users.is_empty()
        {
            seeds.push(phi);
        }
    }
    clear_down_safe(graph, seeds);
    let ambiguous = find_positions(graph, function);
    clear_down_safe(graph, ambiguous);
}

/// Step 4. `can_be_avail` marks the Φs that safe insertions could serve, and `later` those of them
/// where inserting would gain nothing yet.
fn will_be_avail(graph: &mut Graph, mut blocked: Vec<PhiId>) {
    blocked.extend(phis_that_would_insert_unsafely(graph, |source| source == Source::Nothing));
    blocked.extend(graph.phis.keys().filter(|&phi| !graph.phis[phi].is_live()));
    loop {
        clear_can_be_avail(graph, blocked);
        compute_later(graph);
        // A Φ that is not down-safe must not insert. Beyond the paper's case of ⊥, shared operands
        // can leave such a Φ with a source that is put off till later, so this looks again.
        blocked = phis_that_would_insert_unsafely(graph, |source| !graph.is_available(source));
        blocked.retain(|&phi| graph.phis[phi].will_be_avail());
        if blocked.is_empty() {
            return;
        }
    }
}

impl Graph {
    pub fn is_available(&self, source: Source) -> bool {
        match source {
            Source::Nothing => false,
            Source::Real(_) => true,
            Source::Phi(phi) => self.phis[phi].will_be_avail(),
        }
    }

    fn sources(&self, phi: PhiId) -> impl Iterator<Item = Source> {
        self.phis[phi].operands.iter().map(|&operand| self.operands[operand].source)
    }

    /// The Φs that take the value of `phi` with no real occurrence between.
    fn successors(&self, phi: PhiId) -> impl Iterator<Item = PhiId> {
        self.phis[phi].uses.iter().flat_map(|&operand| &self.operands[operand].users).copied()
    }

    fn is_anticipated(&self, operand: OperandId) -> bool {
        self.operands[operand].users.iter().any(|&user| self.phis[user].down_safe)
    }
}

/// DownSafety spreads backward, but not through a real occurrence.
fn clear_down_safe(graph: &mut Graph, mut pending: Vec<PhiId>) {
    for &phi in &pending {
        graph.phis[phi].down_safe = false;
    }
    while let Some(phi) = pending.pop() {
        for index in 0..graph.phis[phi].operands.len() {
            let operand = graph.phis[phi].operands[index];
            if let Source::Phi(above) = graph.operands[operand].source
                && graph.phis[above].down_safe
                && !graph.is_anticipated(operand)
            {
                graph.phis[above].down_safe = false;
                pending.push(above);
            }
        }
    }
}

/// Finds the occurrence that each down-safe Φ leads to. A failure must be reported at its own
/// place, so this gives the Φs that lead to several which can fail.
fn find_positions(graph: &mut Graph, function: &Function) -> Vec<PhiId> {
    let mut can_fail = false;
    let mut pending = Vec::new();
    for real in graph.reals.values() {
        let instruction = &function[real.occurrence.inst];
        can_fail |= function.effects(instruction).fails;
        pending.push((real.source, instruction.position));
    }
    let mut ambiguous = Vec::new();
    while let Some((source, position)) = pending.pop() {
        let Source::Phi(phi) = source else { continue };
        if !graph.phis[phi].down_safe {
            continue;
        }
        match graph.phis[phi].position.replace(position) {
            None => pending.extend(graph.sources(phi).map(|above| (above, position))),
            Some(other) if can_fail && other != position => ambiguous.push(phi),
            Some(_) => {}
        }
    }
    // A Φ that only an endless path leaves has no occurrence to stand in for.
    for (id, phi) in &graph.phis {
        if phi.down_safe && phi.position.is_none() {
            ambiguous.push(id);
        }
    }
    ambiguous
}

fn phis_that_would_insert_unsafely(
    graph: &Graph,
    is_missing: impl Fn(Source) -> bool,
) -> Vec<PhiId> {
    graph
        .phis
        .keys()
        .filter(|&phi| !graph.phis[phi].down_safe && graph.sources(phi).any(&is_missing))
        .collect()
}

/// A Φ that cannot have the value leaves its successors to insert, which only down-safe ones may.
fn clear_can_be_avail(graph: &mut Graph, mut pending: Vec<PhiId>) {
    while let Some(phi) = pending.pop() {
        if graph.phis[phi].can_be_avail {
            graph.phis[phi].can_be_avail = false;
            pending.extend(graph.successors(phi).filter(|&below| !graph.phis[below].down_safe));
        }
    }
}

/// Insertion is put off until a real occurrence is in the way, which keeps temporaries short.
fn compute_later(graph: &mut Graph) {
    for phi in graph.phis.values_mut() {
        phi.later = phi.can_be_avail;
    }
    let has_real_use =
        |&phi: &PhiId| graph.sources(phi).any(|source| matches!(source, Source::Real(_)));
    let mut pending: Vec<_> = graph.phis.keys().filter(has_real_use).collect();
    while let Some(phi) = pending.pop() {
        if graph.phis[phi].later {
            graph.phis[phi].later = false;
            pending.extend(graph.successors(phi));
        }
    }
}
