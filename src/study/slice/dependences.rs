//! What each instruction of a skeleton depends on, read off its SSI form.
//!
//! Data dependence follows each name to its one definition. Control dependence is the branch of
//! each σ that a name came through: Singer's figure 5.7.
//!
//! That alone gives too much, since a name keeps a σ in its past after the arms have met again. So
//! the second repair of section 5.8 *bypasses* a σ once the name's block post-dominates its branch.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::skeleton::Skeleton;
use crate::analysis::{Cfg, Dominators};
use crate::ir::{Block, Function, Inst, Op, Value};
use crate::ssa::Renaming;
use crate::ssa::ssi::{self, Splitting};

pub struct Dependences {
    /// The skeleton's function in SSI form.
    pub function: Function,
    /// The names that each name depends on directly.
    pub edges: SecondaryMap<Value, SmallVec<[Value; 4]>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Sigma {
    branch: Block,
    source: Value,
}

/// The σs in a name's past that have not been bypassed.
type OpenSigmas = SmallVec<[Sigma; 2]>;

impl Dependences {
    pub fn new(skeleton: &Skeleton) -> Self {
        let mut function = skeleton.function.clone();
        ssi::construct(&mut function, Splitting::Pruned, Renaming::KEEPING_COPIES);
        let open = open_sigmas(&function);
        let mut edges = SecondaryMap::<Value, SmallVec<_>>::new();
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            edges[phi.result] = phi.values().collect();
        }
        for instruction in function.all_instructions() {
            let Some(result) = instruction.result else { continue };
            edges[result].extend_from_slice(&instruction.operands);
            // A σ only passes a name on. What uses that name depends on the branch.
            if instruction.op == Op::Sigma {
                continue;
            }
            for sigma in instruction.operands.iter().flat_map(|&operand| &open[operand]) {
                if let Some(branch) = skeleton.branches[sigma.branch]
                    && let Some(choice) = function[branch].result
                {
                    edges[result].push(choice);
                }
            }
        }
        Self { function, edges }
    }

    pub fn name(&self, inst: Inst) -> Value {
        self.function[inst].result.expect("each instruction of a skeleton has a result")
    }

    /// The backward slice within this function, where a call depends only on being made.
    pub fn slice(&self, start: Inst) -> Vec<Inst> {
        let mut slice = Vec::new();
        let mut is_seen = SecondaryMap::<Value, bool>::with_capacity(self.function.value_count());
        let mut pending = vec![self.name(start)];
        while let Some(name) = pending.pop() {
            if is_seen[name] {
                continue;
            }
            is_seen[name] = true;
            if let Some(inst) = self.function.defining_inst(name)
                && self.function[inst].op != Op::Sigma
            {
                slice.push(inst);
            }
            pending.extend_from_slice(&self.edges[name]);
        }
        slice
    }
}

/// The bypass information: for each result of a φ or a σ, the σs that still decide if it is made.
fn open_sigmas(function: &Function) -> SecondaryMap<Value, OpenSigmas> {
    let cfg = Cfg::new(function);
    let post_dominators = Dominators::new(&cfg.reversed());
    let mut open = SecondaryMap::<Value, OpenSigmas>::new();
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for &block in cfg.order() {
            for (name, mut arriving) in arrivals(function, &cfg, block, &open) {
                let mut next = 0;
                while let Some(&sigma) = arriving.get(next) {
                    if post_dominators.strictly_dominates(block, sigma.branch) {
                        // The arms have met again. What was open at the branch takes its place.
                        for &outer in &open[sigma.source] {
                            if !arriving.contains(&outer) {
                                arriving.push(outer);
                            }
                        }
                    } else if !open[name].contains(&sigma) {
                        open[name].push(sigma);
                        has_changed = true;
                    }
                    next += 1;
                }
            }
        }
    }
    open
}

/// The result of each φ and σ of a block, with the σs that arrive at it.
fn arrivals(
    function: &Function,
    cfg: &Cfg,
    block: Block,
    open: &SecondaryMap<Value, OpenSigmas>,
) -> Vec<(Value, Vec<Sigma>)> {
    let mut arrivals = Vec::new();
    for phi in &function[block].phis {
        arrivals.push((phi.result, phi.values().flat_map(|input| &open[input]).copied().collect()));
    }
    for instruction in function.body(block) {
        if let (Op::Sigma, Some(result)) = (instruction.op, instruction.result) {
            let sigma =
                Sigma { branch: cfg.predecessors(block)[0], source: instruction.operands[0] };
            arrivals.push((result, vec![sigma]));
        }
    }
    arrivals
}
