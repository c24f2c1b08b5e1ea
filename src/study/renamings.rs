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
    function.blocks.values_mut().for_each(|block| block.phis.clear());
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
        let mut clone_at =
            |function: &mut Function, position, operand| match function.is_constant(operand) {
                true => operand,
                false => clone(&mut Builder { function, block, position }, operand),
            };
        for inst in std::mem::take(&mut function[block].body) {
            for index in
                0..if is_wanted(function[inst].op) { function[inst].operands.len() } else { 0 }
            {
                function[inst].operands[index] =
                    clone_at(function, function[inst].position, function[inst].operands[index]);
            }
            function[block].body.push(inst);
        }
        let (mut terminator, position) = (function[block].terminator, function[block].position);
        terminator
            .operand_mut()
            .into_iter()
            .for_each(|operand| *operand = clone_at(function, position, *operand));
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
    clone_uses(
        function,
        |_| true,
        |builder, variable| {
            let clone = clone_of(builder, variable);
            builder.assign(variable, variable);
            forks.extend(builder.function[builder.block].body.last_chunk());
            clone
        },
    );
    ssi::construct(function, Splitting::Pruned, Renaming::KEEPING_COPIES);
    let (chains, mut replacements, mut is_dropped) =
        (DefUse::new(function), Replacements::default(), SecondaryMap::<Inst, bool>::new());
    for [now, later] in forks {
        if let (Some(used), Some(kept)) = (function[now].result, function[later].result)
            && chains.uses(kept).is_empty()
        {
            replacements.insert(used, function[now].operands[0]);
            (is_dropped[now], is_dropped[later]) = (true, true);
        }
    }
    function.blocks.values_mut().for_each(|block| block.body.retain(|&inst| !is_dropped[inst]));
    replacements.apply(function);
    merge_phis(function);
}

/// Late cloning, from the nearest definition in SSI.
fn build_single_mention(function: &mut Function) {
    ssi::construct(function, Splitting::Pruned, Renaming::KEEPING_COPIES);
    clone_uses(function, |op| !is_clone(op), clone_of);
}

/// Works from reaching definitions, and so owes nothing to SSA.
fn verify_webs(function: &Function) -> Result<()> {
    let cfg = Cfg::new(function);
    let (mut names, mut firsts, mut of_name) =
        (Vec::new(), SecondaryMap::<Block, usize>::new(), SecondaryMap::<Value, Vec<usize>>::new());
    for &block in cfg.order() {
        firsts[block] = names.len();
        names.extend(function.defined_in(block));
    }
    names.iter().enumerate().for_each(|(definition, &name)| of_name[name].push(definition));
    let define = |reaching: &mut BitSet, definition: usize| {
        for &other in &of_name[names[definition]] {
            reaching.remove(other);
        }
        reaching.insert(definition);
    };
    let problem = Problem { direction: Direction::Forward, paths: Paths::Some, width: names.len() };
    let solution = problem.solve(&cfg, |block, reaching| {
        (firsts[block]..).zip(function.defined_in(block)).for_each(|it| define(reaching, it.0))
    });
    // Definitions are numbered as values here, to share the union-find.
    let mut classes = Replacements::default();
    for &block in cfg.order() {
        let (mut reaching, mut next) = (solution.top[block].clone(), firsts[block]);
        let parameters =
            function.parameters.iter().filter(|_| block == cfg.root).map(|&it| (&[][..], Some(it)));
        let operand = function[block].terminator.operand();
        let steps = parameters
            .chain(function.body(block).map(|it| (&it.operands[..], it.result)))
            .chain([(operand.as_slice(), None)]);
        for (operands, result) in steps {
            for &operand in operands {
                let reached: Vec<_> = of_name[operand]
                    .iter()
                    .filter(|&&it| reaching.contains(it))
                    .map(|&it| classes.resolve(Value::new(it)))
                    .collect();
                reached.iter().for_each(|&class| {
                    if classes.resolve(class) == class {
                        classes.insert(class, reached[0])
                    }
                });
            }
            if result.is_some() {
                define(&mut reaching, next);
                next += 1;
            }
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
    let (cfg, chains) = (Cfg::new(function), DefUse::new(function));
    let post_dominators = Dominators::new(&cfg.reversed());
    let op = |point: Point| {
        function[point.block].body.get(point.index as usize - 1).map(|&inst| function[inst].op)
    };
    for &block in cfg.order() {
        for name in function.defined_in(block) {
            let points: Vec<_> = chains.uses(name).iter().map(|usage| usage.point).collect();
            let used = match points[..] {
                [] => continue,
                [only] => only,
                [one, other]
                    if [op(one), op(other)] == [Some(Op::Sigma); 2]
                        && cfg.predecessors(one.block) == cfg.predecessors(other.block) =>
                {
                    one
                }
                [one, other]
                    if [op(one), op(other)] == [Some(Op::Copy); 2]
                        && other == (Point { index: one.index + 1, ..one }) =>
                {
                    one
                }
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
    let real = function
        .all_instructions()
        .filter(|it| !is_clone(it.op))
        .flat_map(|it| it.operands.iter().copied().chain(it.result));
    let in_terminators = function.blocks.values().filter_map(|block| block.terminator.operand());
    let mut is_mentioned = SecondaryMap::<Value, bool>::new();
    for name in real
        .chain(in_terminators)
        .chain(function.parameters.iter().copied())
        .filter(|&name| !function.is_constant(name))
    {
        ensure!(
            !std::mem::replace(&mut is_mentioned[name], true),
            "{} is mentioned twice",
            function.show(name)
        );
    }
    Ok(())
}
