//! Turns a long chain of tests of one value against constants into a binary search.
//!
//! ```text
//! if op == 0 {…} else if op == 1 {…} … else if op == 7 {…}
//!
//! if op < 4 { if op < 2 { if op == 0 {…} else if op == 1 {…} } else … } else …
//! ```
//!
//! This is the heart of an interpreter. The tests keep their blocks, and only the ways between them
//! change, so no arm sees a difference.

use cranelift_entity::SecondaryMap;

use super::Context;
use crate::analysis::{Cfg, DefUse, Dominators, Loops};
use crate::ir::{Binary, Block, Builder, Function, Terminator, Type, Value};

const SHORTEST_CHAIN: usize = 6;
/// This many tests or fewer are simply made in turn.
const LONGEST_RUN: usize = 3;

/// A block that ends by testing `value` for equality with `constant`.
#[derive(Clone, Copy)]
struct Test {
    block: Block,
    value: Value,
    constant: i64,
    otherwise: Block,
}

pub fn run(function: &mut Function, context: &mut Context) -> bool {
    if function.blocks.keys().filter_map(|block| test(function, block)).count() < SHORTEST_CHAIN {
        return false;
    }
    let cfg = Cfg::new(function);
    let (loops, uses) = (Loops::new(&cfg, &Dominators::new(&cfg)), DefUse::new(function));
    let (mut is_taken, mut chains) = (SecondaryMap::<Block, bool>::new(), Vec::new());
    for &head in cfg.order().iter().filter(|&&block| !context.runs_once || loops.depth(block) > 0) {
        let follows = |last: &Test| {
            let next = test(function, last.otherwise).filter(|next| next.value == last.value)?;
            let (data, condition) =
                (&function[next.block], function[next.block].terminator.operand()?);
            let is_bare =
                data.phis.is_empty() && data.body[..] == [function.defining_inst(condition)?];
            (is_bare && uses.uses(condition).len() == 1 && cfg.predecessors(next.block).len() == 1)
                .then_some(next)
        };
        let chain: Vec<_> =
            std::iter::successors(test(function, head).filter(|_| !is_taken[head]), follows)
                .collect();
        chain.iter().for_each(|test| is_taken[test.block] = true);
        chains.extend((chain.len() >= SHORTEST_CHAIN).then_some(chain));
    }
    for chain in &chains {
        context.remark("dispatch", function[chain[0].block].position, || {
            format!("these {} tests became a binary search", chain.len())
        });
        rewrite(function, chain);
    }
    function.remove_unreachable_blocks();
    !chains.is_empty()
}

fn test(function: &Function, block: Block) -> Option<Test> {
    let Terminator::Branch(condition, [then, otherwise]) = function[block].terminator else {
        return None;
    };
    let (Binary::Equal, value, constant) = function.as_binary(condition)? else { return None };
    let constant =
        function.int(constant).filter(|_| function.ty(value) == Type::Int && then != otherwise)?;
    Some(Test { block, value, constant, otherwise })
}

fn rewrite(function: &mut Function, chain: &[Test]) {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    let default = function.split_edge(last.block, last.otherwise);
    // The first block has other work to do, so its own test stays where it is.
    let mut tests = chain[1..].to_vec();
    tests
        .iter_mut()
        .filter(|test| test.block == last.block)
        .for_each(|test| test.otherwise = default);
    // A stable sort leaves the first of two equal tests ahead, and the second is then cut off.
    tests.sort_by_key(|test| test.constant);
    tests.dedup_by_key(|test| test.constant);
    let root = function.add_block();
    function.retarget(first.block, first.otherwise, root);
    let mut pending = vec![(root, &tests[..])];
    while let Some((block, tests)) = pending.pop() {
        let mut builder = Builder { position: function[first.block].position, function, block };
        if tests.len() <= LONGEST_RUN {
            builder.jump(tests[0].block);
            let nexts = tests[1..].iter().map(|next| next.block).chain([default]);
            tests
                .iter()
                .zip(nexts)
                .for_each(|(test, next)| function.retarget(test.block, test.otherwise, next));
            continue;
        }
        let (low, high) = tests.split_at(tests.len() / 2);
        let (middle, sides) =
            (builder.int(high[0].constant), [(); 2].map(|()| builder.function.add_block()));
        let is_low = builder.binary(Binary::Less, first.value, middle);
        builder.branch(is_low, sides[0], sides[1]);
        pending.extend(sides.into_iter().zip([low, high]));
    }
}
