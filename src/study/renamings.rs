//! Three more members of SSA's family, each with a checker of its naming rule.
//!
//! Source: Singer, chapter 7. Each is made from SSA or SSI, so all share one placement and one
//! renaming routine. A copy and a σ count as clones. Each needs mutable variables.

use anyhow::{Result, bail, ensure};
use cranelift_entity::{EntityRef, SecondaryMap};

use super::bit_set::BitSet;

use super::dataflow::{Direction, Paths, Problem};
use crate::analysis::{Cfg, DefUse, Dominators, Point};
use crate::ir::{Block, Builder, Function, Inst, Op, Replacements, Value};
use crate::ssa::ssi::{self, Splitting, use_block};
use crate::ssa::{Flavour, Renaming, construct_with};

pub struct Form {
    pub build: fn(&mut Function),
    pub verify: fn(&Function) -> Result<()>,
}

pub const SSI: Form = Form {
    build: |function| _ = ssi::construct(function, Splitting::Full, Renaming::FOLDING),
    verify: ssi::verify,
};
pub const PRUNED_SSI: Form = Form {
    build: |function| _ = ssi::construct(function, Splitting::Pruned, Renaming::FOLDING),
    verify: ssi::verify,
};
/// Two definitions share a name just when a chain of common uses joins them.
pub const WEB: Form = Form { build: build_webs, verify: verify_webs };
/// Static single use: a name has one use, which post-dominates all its definitions.
pub const SSU: Form = Form { build: build_single_use, verify: verify_single_use };
/// Static single mention: apart from clones, a name is defined or used once.
pub const SSM: Form = Form { build: build_single_mention, verify: verify_single_mention };

/// The web of each name in SSA form that kept its copies: the names that φs join it to.
pub fn webs(function: &Function) -> Replacements {
    let mut leaders = Replacements::default();
    for phi in function.blocks.values().flat_map(|block| &block.phis) {
        for input in phi.values().filter(|&input| !function.is_constant(input)) {
            let leader = leaders.resolve(input);
            leaders.insert(leader, phi.result);
        }
    }
    leaders
}

fn merge_phis(function: &mut Function) {
    let mut leaders = webs(function);
    for block in function.blocks.values_mut() {
        block.phis.clear();
    }
    leaders.apply(function);
    function.map_definitions(|name| leaders.resolve(name));
}

fn build_webs(function: &mut Function) {
    construct_with(function, Flavour::Pruned, Renaming::KEEPING_COPIES);
    merge_phis(function);
}

/// Has each instruction and terminator that `is_wanted` read what `clone` makes of its operands.
fn clone_uses(
    function: &mut Function,
    is_wanted: fn(Op) -> bool,
    mut clone: impl FnMut(&mut Builder, Value) -> Value,
) {
    for block in function.blocks.keys() {
        let mut clone_at = |function: &mut Function, position, operand| {
            if function.is_constant(operand) {
                return operand;
            }
            clone(&mut Builder { function, block, position }, operand)
        };
        // The body is built anew, so that each clone lands just ahead of its use.
        for inst in std::mem::take(&mut function[block].body) {
            if is_wanted(function[inst].op) {
                let position = function[inst].position;
                for index in 0..function[inst].operands.len() {
                    let operand = function[inst].operands[index];
                    function[inst].operands[index] = clone_at(function, position, operand);
                }
            }
            function[block].body.push(inst);
        }
        let mut terminator = function[block].terminator;
        if let Some(operand) = terminator.operand_mut() {
            *operand = clone_at(function, function[block].position, *operand);
        }
        function[block].terminator = terminator;
    }
}

fn clone_of(builder: &mut Builder, name: Value) -> Value {
    let clone = builder.function.add_version(name);
    builder.assign(clone, name);
    clone
}

fn is_clone(op: Op) -> bool {
    matches!(op, Op::Copy | Op::Sigma)
}

/// Each use forks its variable: one clone for the use and one for later. The σs of SSI are then
/// the Λs, and merging the φs leaves several definitions of a name.
fn build_single_use(function: &mut Function) {
    let mut forks = Vec::<[Inst; 2]>::new();
    let fork = |builder: &mut Builder, variable| {
        let clone = clone_of(builder, variable);
        builder.assign(variable, variable);
        forks.push(*builder.function[builder.block].body.last_chunk().expect("two copies"));
        clone
    };
    clone_uses(function, |_| true, fork);
    ssi::construct(function, Splitting::Pruned, Renaming::KEEPING_COPIES);

    // A last use needs no fork.
    let chains = DefUse::new(function);
    let mut replacements = Replacements::default();
    let mut is_dropped = SecondaryMap::<Inst, bool>::new();
    for [now, later] in forks {
        if let (Some(used), Some(kept)) = (function[now].result, function[later].result)
            && chains.uses(kept).is_empty()
        {
            replacements.insert(used, function[now].operands[0]);
            is_dropped[now] = true;
            is_dropped[later] = true;
        }
    }
    for block in function.blocks.values_mut() {
        block.body.retain(|&inst| !is_dropped[inst]);
    }
    replacements.apply(function);
    merge_phis(function);
}

/// Late cloning, from the nearest definition in SSI.
fn build_single_mention(function: &mut Function) {
    ssi::construct(function, Splitting::Pruned, Renaming::KEEPING_COPIES);
    clone_uses(function, |op| !is_clone(op), clone_of);
}

/// The definitions of a function, numbered block by block.
#[derive(Default)]
struct Definitions {
    names: Vec<Value>,
    first_in: SecondaryMap<Block, usize>,
    of_name: SecondaryMap<Value, Vec<usize>>,
}

impl Definitions {
    fn new(function: &Function, cfg: &Cfg) -> Self {
        let mut definitions = Self::default();
        for &block in cfg.order() {
            definitions.first_in[block] = definitions.names.len();
            for name in function.defined_in(block) {
                definitions.of_name[name].push(definitions.names.len());
                definitions.names.push(name);
            }
        }
        definitions
    }

    /// A definition kills the others of its name.
    fn pass(&self, definition: usize, reaching: &mut BitSet) {
        for &other in &self.of_name[self.names[definition]] {
            reaching.remove(other);
        }
        reaching.insert(definition);
    }
}

/// Works from reaching definitions, and so owes nothing to SSA.
fn verify_webs(function: &Function) -> Result<()> {
    let cfg = Cfg::new(function);
    let definitions = Definitions::new(function, &cfg);
    let Definitions { names, first_in, of_name } = &definitions;
    let problem = Problem { direction: Direction::Forward, paths: Paths::Some, width: names.len() };
    let solution = problem.solve(&cfg, |block, reaching| {
        for offset in 0..function.defined_in(block).count() {
            definitions.pass(first_in[block] + offset, reaching);
        }
    });

    // The definitions that reach one use are one web. They pose as values, to share the union-find.
    let mut classes = Replacements::default();
    let mut join_at_use = |name: Value, reaching: &BitSet| {
        let mut reached = of_name[name].iter().filter(|&&it| reaching.contains(it));
        let Some(&first) = reached.next() else { return };
        let leader = classes.resolve(Value::new(first));
        for &other in reached {
            let class = classes.resolve(Value::new(other));
            classes.insert(class, leader);
        }
    };
    for &block in cfg.order() {
        let mut reaching = solution.top[block].clone();
        let mut next = first_in[block];
        if block == cfg.root {
            for _ in &function.parameters {
                definitions.pass(next, &mut reaching);
                next += 1;
            }
        }
        for instruction in function.body(block) {
            for &operand in &instruction.operands {
                join_at_use(operand, &reaching);
            }
            if instruction.result.is_some() {
                definitions.pass(next, &mut reaching);
                next += 1;
            }
        }
        if let Some(operand) = function[block].terminator.operand() {
            join_at_use(operand, &reaching);
        }
    }

    for (definition, &name) in names.iter().enumerate() {
        let is_joined = classes.resolve(Value::new(definition))
            == classes.resolve(Value::new(of_name[name][0]));
        ensure!(is_joined, "{} names more than one web", function.show(name));
    }
    Ok(())
}

/// The two σs of a branch are one use, and so are the two copies of a fork.
fn verify_single_use(function: &Function) -> Result<()> {
    let cfg = Cfg::new(function);
    let chains = DefUse::new(function);
    let post_dominators = Dominators::new(&cfg.reversed());
    let op = |point: Point| {
        function[point.block].body.get(point.index as usize - 1).map(|&inst| function[inst].op)
    };
    let is_one_use = |one: Point, other: Point| match (op(one), op(other)) {
        (Some(Op::Sigma), Some(Op::Sigma)) => {
            cfg.predecessors(one.block) == cfg.predecessors(other.block)
        }
        (Some(Op::Copy), Some(Op::Copy)) => other == Point { index: one.index + 1, ..one },
        _ => false,
    };
    for &block in cfg.order() {
        for name in function.defined_in(block) {
            let points: Vec<_> = chains.uses(name).iter().map(|usage| usage.point).collect();
            let used = match points[..] {
                [] => continue,
                [only] => only,
                [one, other] if is_one_use(one, other) => one,
                _ => bail!("{} has more than one use", function.show(name)),
            };
            let is_certain = post_dominators.dominates(use_block(function, &cfg, used), block);
            ensure!(
                is_certain,
                "the use of {} does not post-dominate its definition in {block}",
                function.show(name)
            );
        }
    }
    Ok(())
}

fn verify_single_mention(function: &Function) -> Result<()> {
    let mut mentions = Vec::new();
    for instruction in function.all_instructions() {
        if !is_clone(instruction.op) {
            mentions.extend(instruction.operands.iter().copied().chain(instruction.result));
        }
    }
    mentions.extend(function.blocks.values().filter_map(|block| block.terminator.operand()));
    mentions.extend(&function.parameters);

    let mut is_mentioned = SecondaryMap::<Value, bool>::new();
    for name in mentions.into_iter().filter(|&name| !function.is_constant(name)) {
        ensure!(!is_mentioned[name], "{} is mentioned twice", function.show(name));
        is_mentioned[name] = true;
    }
    Ok(())
}
