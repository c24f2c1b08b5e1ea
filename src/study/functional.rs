//! SSI as a functional program.
//!
//! ```text
//! b1: x1 = φ(x0, x3); branch c, b2, b3          function b1(x1) = if c then b2(x1) else b3(x1)
//! b2: x2 = σ(x1); …                       →     function b2(x2) = …
//! ```
//!
//! Source: Singer, section 6.4.2. Each block after a join or a branch is a function, its φs and σs
//! are its parameters, and each edge is a tail call. The dominator tree gives the nesting.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::liveness::DataFlow;
use crate::analysis::{Cfg, Dominators};
use crate::ir::print::{Printer, list};
use crate::ir::{Block, Builder, Function, FunctionId, Module, Op, Phi, Terminator, Value};

/// Deeper nesting is not indented further.
const MOST_INDENT: usize = 30;

struct Term {
    function: Function,
    cfg: Cfg,
}

impl Term {
    fn new(in_ssi: &Function) -> Self {
        let (mut function, cfg) = (in_ssi.clone(), Cfg::new(in_ssi));
        // A σ passes an argument just as a φ with one input does.
        for &block in cfg.order() {
            function.retain(block, |function, inst| {
                let Some(result) = function[inst].result.filter(|_| function[inst].op == Op::Sigma)
                else {
                    return true;
                };
                let inputs = [(cfg.predecessors(block)[0], function[inst].operands[0])][..].into();
                function[block].phis.push(Phi { result, inputs });
                false
            });
        }
        Self { function, cfg }
    }

    fn starts_function(&self, block: Block) -> bool {
        !matches!(self.cfg.predecessors(block), &[only] if matches!(self.function[only].terminator, Terminator::Jump(_)))
    }

    /// The blocks that make up the function which starts at `head`.
    fn blocks(&self, head: Block) -> Vec<Block> {
        let next = |&block: &Block| {
            self.cfg.successors(block).first().copied().filter(|&next| !self.starts_function(next))
        };
        std::iter::successors(Some(head), next).collect()
    }

    fn parameters(&self, head: Block) -> impl Iterator<Item = Value> {
        let own = self.function.parameters.iter().copied().filter(move |_| head == self.cfg.root);
        own.chain(self.function[head].phis.iter().map(|phi| phi.result))
    }

    fn arguments(&self, from: Block, to: Block) -> impl Iterator<Item = Value> {
        self.function[to].phis.iter().map(move |phi| phi.input(from))
    }
}

/// The function must be in SSI form.
pub fn text(printer: Printer) -> String {
    let term = Term::new(printer.function);
    let (printer, dominators) =
        (Printer { function: &term.function, ..printer }, Dominators::new(&term.cfg));
    let values =
        |values: &mut dyn Iterator<Item = Value>| list(values, |value| printer.value(value));
    let mut text = String::new();
    let mut line = |depth: usize, line: &str| {
        text += &format!("{}{line}\n", "    ".repeat(depth.min(MOST_INDENT)))
    };
    // The last block of each function that is open, from the outermost in.
    let mut open: Vec<Block> = Vec::new();
    for head in dominators
        .preorder()
        .iter()
        .copied()
        .filter(|&block| term.starts_function(block))
        .map(Some)
        .chain([None])
    {
        while let Some(last) =
            open.pop_if(|last| head.is_none_or(|head| !dominators.dominates(*last, head)))
        {
            let call = |to| format!("{to}({})", values(&mut term.arguments(last, to)));
            let tail = match term.function[last].terminator {
                Terminator::Jump(to) => call(to),
                Terminator::Branch(condition, [one, other]) => format!(
                    "if {} then {} else {}",
                    printer.value(condition),
                    call(one),
                    call(other)
                ),
                Terminator::Return(value) => {
                    value.map_or("()".to_owned(), |value| printer.value(value))
                }
                Terminator::Unreachable => "unreachable".to_owned(),
            };
            line(open.len() + 1, &format!("in {tail}"));
        }
        let Some(head) = head else { break };
        let name = if open.is_empty() { term.function.name.clone() } else { head.to_string() };
        line(open.len(), &format!("function {name}({}) =", values(&mut term.parameters(head))));
        let blocks = term.blocks(head);
        for instruction in blocks.iter().flat_map(|&block| term.function.body(block)) {
            line(
                open.len() + 1,
                &format!(
                    "let {}{}",
                    if instruction.result.is_some() { "" } else { "() = " },
                    printer.instruction(instruction)
                ),
            );
        }
        open.extend(blocks.last());
    }
    text
}

/// Replaces a function of `module`, which is in SSI form, by one function for each in its
/// functional form. What a nested one uses from outside becomes further parameters.
pub fn lift(module: &mut Module, id: FunctionId) {
    let term = Term::new(&module.functions[id]);
    let liveness = DataFlow::new(&term.function, &term.cfg);
    let heads: Vec<_> =
        term.cfg.order().iter().copied().filter(|&block| term.starts_function(block)).collect();
    let mut ids = SecondaryMap::with_default(id);
    heads[1..].iter().for_each(|&head| ids[head] = module.functions.push(Function::default()));
    for &head in &heads {
        let source = &term.function;
        let mut lifted =
            Function::new(format!("{}.{head}", source.name), source.span, source.result);
        let mut names = FxHashMap::default();
        let mut rename = |lifted: &mut Function, value: Value| match source.bits(value) {
            Some(bits) => lifted.constant(source.ty(value), bits),
            None => *names.entry(value).or_insert_with(|| lifted.add_value(source.ty(value))),
        };
        lifted.parameters = term
            .parameters(head)
            .chain(liveness.live_in(head))
            .map(|value| rename(&mut lifted, value))
            .collect();
        let (mut builder, blocks) = (Builder::at_entry(&mut lifted), term.blocks(head));
        for instruction in blocks.iter().flat_map(|&block| source.body(block)) {
            let operands: Vec<_> =
                instruction.operands.iter().map(|&value| rename(builder.function, value)).collect();
            let result = instruction.result.map(|value| rename(builder.function, value));
            builder.position = instruction.position;
            builder.define(result, instruction.op, &operands);
        }
        let last = blocks[blocks.len() - 1];
        let mut terminator = source[last].terminator;
        terminator
            .operand_mut()
            .into_iter()
            .for_each(|value| *value = rename(builder.function, *value));
        let is_branch = matches!(terminator, Terminator::Branch(..));
        for target in terminator.targets_mut() {
            let block = if is_branch { builder.function.add_block() } else { builder.block };
            let mut arm = Builder::new(builder.function, block);
            let arguments: Vec<_> = term
                .arguments(last, *target)
                .chain(liveness.live_in(*target))
                .map(|value| rename(arm.function, value))
                .collect();
            let result = source.result.map(|ty| arm.function.add_value(ty));
            arm.define(result, Op::Call(ids[*target]), &arguments);
            arm.terminate(Terminator::Return(result));
            *target = block;
        }
        if !matches!(terminator, Terminator::Jump(_)) {
            builder.terminate(terminator);
        }
        module.functions[ids[head]] = lifted;
    }
}
