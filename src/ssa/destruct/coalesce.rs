//! Gives the result and an input of a φ the same variable, where no run could tell, so that their
//! copy disappears.
//!
//! Two SSA names interfere only if one's definition dominates the other's and it is still live
//! there, which takes one liveness query. A set of names is checked in one walk in dominance
//! order, each against the nearest name above it.

use std::cmp::Reverse;

use cranelift_entity::EntityRef;
use smallvec::SmallVec;

use super::outlives_copies;
use crate::analysis::{Cfg, DefUse, Dominators, Liveness, Loops};
use crate::budget::Budget;
use crate::ir::{Block, Function, Phi, Replacements, Value};

/// The size at which a set stops growing, which keeps the whole linear. What is left is a copy.
const LARGEST_SET: Budget = Budget { usual: 64, tiny: 3 };

type Names = SmallVec<[Value; 4]>;

struct Coalescer<'a, L> {
    function: &'a Function,
    dominators: &'a Dominators,
    chains: &'a DefUse,
    liveness: &'a L,
    phis: Vec<Option<(Block, &'a Phi)>>,
    leaders: Replacements,
    /// The names of each leader in dominance order, or none if it stands alone.
    sets: Vec<Names>,
}

pub fn run(
    function: &mut Function,
    cfg: &Cfg,
    dominators: &Dominators,
    chains: &DefUse,
    liveness: &impl Liveness,
) {
    let loops = Loops::new(cfg, dominators);
    let mut phis = vec![None; function.value_count()];
    let mut candidates = Vec::new();
    for &block in cfg.order() {
        for phi in &function[block].phis {
            phis[phi.result.index()] = Some((block, phi));
            let inputs = phi.inputs.iter().filter(|input| !function.is_constant(input.1));
            candidates.extend(inputs.map(|&(from, input)| (loops.depth(from), phi.result, input)));
        }
    }
    // The copies that would run most often get the first chance.
    candidates.sort_by_key(|&(depth, ..)| Reverse(depth));
    let sets = vec![Names::new(); function.value_count()];
    let mut coalescer = Coalescer {
        function,
        dominators,
        chains,
        liveness,
        phis,
        leaders: Replacements::default(),
        sets,
    };
    for (_, result, input) in candidates {
        coalescer.try_merge(result, input);
    }
    let mut leaders = coalescer.leaders;
    leaders.apply(function);
    function.map_definitions(|value| leaders.resolve(value));
}

impl<L: Liveness> Coalescer<'_, L> {
    fn try_merge(&mut self, one: Value, other: Value) {
        let leaders = [one, other].map(|value| self.leaders.resolve(value));
        let members = leaders.each_ref().map(|leader| match &self.sets[leader.index()][..] {
            [] => std::slice::from_ref(leader),
            members => members,
        });
        if leaders[0] == leaders[1] || members[0].len() + members[1].len() > LARGEST_SET.get() {
            return;
        }
        let mut merged: SmallVec<[(Value, usize); 16]> =
            (0..2).flat_map(|side| members[side].iter().map(move |&name| (name, side))).collect();
        merged.sort_by_key(|&(name, _)| self.chains.definition(name).order(self.dominators));
        if self.has_interference(&merged) || self.has_harmful_copy(&merged) {
            return;
        }
        self.sets[leaders[1].index()] = Names::new();
        self.sets[leaders[0].index()] = merged.iter().map(|&(name, _)| name).collect();
        self.leaders.insert(leaders[1], leaders[0]);
    }

    /// `names` are in dominance order, each with the set that it comes from.
    fn has_interference(&self, names: &[(Value, usize)]) -> bool {
        let mut above: SmallVec<[(Value, usize); 16]> = SmallVec::new();
        names.iter().any(|&(name, side)| {
            let point = self.chains.definition(name);
            while above
                .last()
                .is_some_and(|top| !self.chains.definition(top.0).dominates(point, self.dominators))
            {
                above.pop();
            }
            let nearest = above.last().copied();
            above.push((name, side));
            nearest.is_some_and(|(earlier, its_side)| {
                its_side != side && self.is_live_after(earlier, name)
            })
        })
    }

    fn is_live_after(&self, earlier: Value, later: Value) -> bool {
        let point = self.chains.definition(later);
        let mut uses = self.chains.uses(earlier).iter();
        // Two φs of a block, or two parameters, are written at once even if one is dead.
        self.chains.definition(earlier) == point
            || uses.any(|usage| usage.point.block == point.block && usage.point.index > point.index)
            || self.liveness.is_live_out(self.chains, earlier, point.block)
    }

    /// Whether a copy for one of the φs, made ahead of a branch, would overwrite something that
    /// the branch or its other edge needs in the same variable.
    fn has_harmful_copy(&self, names: &[(Value, usize)]) -> bool {
        let phis =
            || names.iter().filter_map(|&(name, side)| Some((self.phis[name.index()]?, side)));
        phis().any(|((block, phi), side)| {
            let at_branches = phi
                .inputs
                .iter()
                .filter(|input| self.function[input.0].terminator.operand().is_some());
            at_branches.copied().any(|(from, source)| {
                let successors = self.function[from].terminator.successors();
                let is_contested = phis().any(|((its_block, other), its_side)| {
                    its_side != side
                        && successors.contains(&its_block)
                        && other.input(from) != source
                });
                let is_needed = |&(name, its_side): &(Value, usize)| {
                    its_side != side
                        && name != source
                        && outlives_copies(
                            self.function,
                            self.chains,
                            self.liveness,
                            name,
                            from,
                            block,
                        )
                };
                is_contested || names.iter().any(is_needed)
            })
        })
    }
}
