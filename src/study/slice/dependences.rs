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

/// A σ that has not been bypassed: its branch and its source.
type OpenSigmas = SmallVec<[(Block, Value); 2]>;

impl Dependences {
    pub fn new(skeleton: &Skeleton) -> Self {
        let mut function = skeleton.function.clone();
        ssi::construct(&mut function, Splitting::Pruned, Renaming::KEEPING_COPIES);
        let (open, mut edges) = (open_sigmas(&function), SecondaryMap::<Value, SmallVec<_>>::new());
        for phi in function.blocks.values().flat_map(|block| &block.phis) {
            edges[phi.result] = phi.values().collect();
        }
        for (instruction, result) in
            function.all_instructions().filter_map(|it| Some((it, it.result?)))
        {
            let sigmas = instruction
                .operands
                .iter()
                .filter(|_| instruction.op != Op::Sigma)
                .flat_map(|&operand| &open[operand]);
            let branches =
                sigmas.filter_map(|&(branch, _)| function[skeleton.branches[branch]?].result);
            edges[result] = instruction.operands.iter().copied().chain(branches).collect();
        }
        Self { function, edges }
    }

    pub fn name(&self, inst: Inst) -> Value {
        self.function[inst].result.expect("each instruction of a skeleton has a result")
    }

    /// The backward slice within this function, where a call depends only on being made.
    pub fn slice(&self, start: Inst) -> Vec<Inst> {
        let (mut pending, mut is_seen, mut slice) = (
            vec![self.name(start)],
            SecondaryMap::<Value, bool>::with_capacity(self.function.value_count()),
            Vec::new(),
        );
        while let Some(name) = pending.pop() {
            if !std::mem::replace(&mut is_seen[name], true) {
                slice.extend(
                    self.function
                        .defining_inst(name)
                        .filter(|&inst| self.function[inst].op != Op::Sigma),
                );
                pending.extend_from_slice(&self.edges[name]);
            }
        }
        slice
    }
}

/// The bypass information: for each result of a φ or a σ, the σs that still decide if it is made.
fn open_sigmas(function: &Function) -> SecondaryMap<Value, OpenSigmas> {
    let cfg = Cfg::new(function);
    let post_dominators = Dominators::new(&cfg.reversed());
    let (mut open, mut is_settled) = (SecondaryMap::<Value, OpenSigmas>::new(), false);
    while !std::mem::replace(&mut is_settled, true) {
        for &block in cfg.order() {
            let phis = function[block].phis.iter().map(|phi| {
                (phi.result, phi.values().flat_map(|input| open[input].clone()).collect())
            });
            let sigmas = function.body(block).filter(|it| it.op == Op::Sigma);
            let sigmas = sigmas.filter_map(|it| {
                Some((it.result?, vec![(cfg.predecessors(block)[0], it.operands[0])]))
            });
            for (name, mut arriving) in phis.chain(sigmas).collect::<Vec<(Value, Vec<_>)>>() {
                let mut next = 0;
                while let Some(&(branch, source)) = arriving.get(next) {
                    if post_dominators.strictly_dominates(block, branch) {
                        let outer: OpenSigmas = open[source]
                            .iter()
                            .copied()
                            .filter(|it| !arriving.contains(it))
                            .collect();
                        arriving.extend(outer);
                    } else if !open[name].contains(&(branch, source)) {
                        open[name].push((branch, source));
                        is_settled = false;
                    }
                    next += 1;
                }
            }
        }
    }
    open
}
