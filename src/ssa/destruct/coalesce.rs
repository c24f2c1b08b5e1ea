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

/// A copy that a φ will need, unless its two sides get one variable.
struct Affinity {
    result: Value,
    input: Value,
    loop_depth: u32,
}

/// A name, and which of two congruence classes it comes from.
#[derive(Clone, Copy)]
struct Member {
    name: Value,
    side: usize,
}

struct Coalescer<'a, L> {
    function: &'a Function,
    dominators: &'a Dominators,
    chains: &'a DefUse,
    liveness: &'a L,
    /// The φ that defines each value, if one does, with its block.
    phis: Vec<Option<(Block, &'a Phi)>>,
    leaders: Replacements,
    /// The congruence class of each leader in dominance order, or nothing if it stands alone.
    classes: Vec<SmallVec<[Value; 4]>>,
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
    let mut affinities = Vec::new();
    for &block in cfg.order() {
        for phi in &function[block].phis {
            phis[phi.result.index()] = Some((block, phi));
            for &(from, input) in &phi.inputs {
                if !function.is_constant(input) {
                    affinities.push(Affinity {
                        result: phi.result,
                        input,
                        loop_depth: loops.depth(from),
                    });
                }
            }
        }
    }
    // The copies that would run most often get the first chance.
    affinities.sort_by_key(|affinity| Reverse(affinity.loop_depth));
    let classes = vec![SmallVec::new(); function.value_count()];
    let leaders = Replacements::default();
    let mut coalescer =
        Coalescer { function, dominators, chains, liveness, phis, leaders, classes };
    for Affinity { result, input, .. } in affinities {
        coalescer.try_merge(result, input);
    }
    let mut leaders = coalescer.leaders;
    leaders.apply(function);
    function.map_definitions(|value| leaders.resolve(value));
}

impl<L: Liveness> Coalescer<'_, L> {
    fn try_merge(&mut self, one: Value, other: Value) {
        let leaders = [self.leaders.resolve(one), self.leaders.resolve(other)];
        let classes = leaders.each_ref().map(|leader| match &self.classes[leader.index()][..] {
            [] => std::slice::from_ref(leader),
            names => names,
        });
        if leaders[0] == leaders[1] || classes[0].len() + classes[1].len() > LARGEST_SET.get() {
            return;
        }
        let mut merged = SmallVec::<[Member; 16]>::new();
        for (side, class) in classes.into_iter().enumerate() {
            merged.extend(class.iter().map(|&name| Member { name, side }));
        }
        merged.sort_by_key(|member| self.chains.definition(member.name).order(self.dominators));
        if self.has_interference(&merged) || self.has_harmful_copy(&merged) {
            return;
        }
        self.classes[leaders[1].index()] = SmallVec::new();
        self.classes[leaders[0].index()] = merged.iter().map(|member| member.name).collect();
        self.leaders.insert(leaders[1], leaders[0]);
    }

    /// `members` are in dominance order, so a stack holds those that dominate the current one.
    fn has_interference(&self, members: &[Member]) -> bool {
        let mut above = SmallVec::<[Member; 16]>::new();
        for &member in members {
            let point = self.chains.definition(member.name);
            while let Some(top) = above.last()
                && !self.chains.definition(top.name).dominates(point, self.dominators)
            {
                above.pop();
            }
            // A name further up that is live here is live at the nearest too, and was caught there.
            if let Some(nearest) = above.last()
                && nearest.side != member.side
                && self.is_live_after(nearest.name, member.name)
            {
                return true;
            }
            above.push(member);
        }
        false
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
    fn has_harmful_copy(&self, members: &[Member]) -> bool {
        for member in members {
            let Some((block, phi)) = self.phis[member.name.index()] else { continue };
            for &(from, source) in &phi.inputs {
                if self.function[from].terminator.operand().is_none() {
                    continue;
                }
                let mut others = members.iter().filter(|other| other.side != member.side);
                if others.any(|other| self.is_overwritten(other.name, source, from, block)) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether `name` would be lost if its variable were set to `source` on the way from `from` to
    /// `to`: either its own φ wants another value from there, or it is still to be read.
    fn is_overwritten(&self, name: Value, source: Value, from: Block, to: Block) -> bool {
        if let Some((block, phi)) = self.phis[name.index()]
            && self.function[from].terminator.successors().contains(&block)
            && phi.input(from) != source
        {
            return true;
        }
        name != source && outlives_copies(self.function, self.chains, self.liveness, name, from, to)
    }
}
