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

/// A function in SSI form, with its σs written as φs.
struct Term {
    function: Function,
    cfg: Cfg,
}

impl Term {
    fn new(in_ssi: &Function) -> Self {
        let mut function = in_ssi.clone();
        let cfg = Cfg::new(in_ssi);
        // A σ passes an argument just as a φ with one input does.
        for &block in cfg.order() {
            function.retain(block, |function, inst| {
                let (Op::Sigma, Some(result)) = (function[inst].op, function[inst].result) else {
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
        match self.cfg.predecessors(block) {
            &[only] => !matches!(self.function[only].terminator, Terminator::Jump(_)),
            _ => true,
        }
    }

    /// The blocks that make up the function which starts at `head`.
    fn blocks(&self, head: Block) -> Vec<Block> {
        let next = |&block: &Block| {
            self.cfg.successors(block).first().copied().filter(|&next| !self.starts_function(next))
        };
        std::iter::successors(Some(head), next).collect()
    }

    fn parameters(&self, head: Block) -> impl Iterator<Item = Value> {
        let own = if head == self.cfg.root { &self.function.parameters[..] } else { &[] };
        own.iter().copied().chain(self.function[head].phis.iter().map(|phi| phi.result))
    }

    fn arguments(&self, from: Block, to: Block) -> impl Iterator<Item = Value> {
        self.function[to].phis.iter().map(move |phi| phi.input(from))
    }
}

/// The function must be in SSI form.
pub fn text(printer: Printer) -> String {
    let term = Term::new(printer.function);
    let dominators = Dominators::new(&term.cfg);
    let printer = Printer { function: &term.function, ..printer };
    let mut writer = Writer { term: &term, printer, text: String::new(), open: Vec::new() };
    for &head in dominators.preorder() {
        if term.starts_function(head) {
            // A function nests in those that dominate it, whose names it may use.
            while let Some(last) = writer.open.pop_if(|last| !dominators.dominates(*last, head)) {
                writer.close_function(last);
            }
            writer.open_function(head);
        }
    }
    while let Some(last) = writer.open.pop() {
        writer.close_function(last);
    }
    writer.text
}

struct Writer<'a> {
    term: &'a Term,
    printer: Printer<'a>,
    text: String,
    /// The last block of each function that is open, from the outermost in.
    open: Vec<Block>,
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        self.text += &format!("{}{line}\n", "    ".repeat(depth.min(MOST_INDENT)));
    }

    fn values(&self, values: impl Iterator<Item = Value>) -> String {
        list(values, |value| self.printer.value(value))
    }

    /// Writes the heading and the `let`s. The nested functions come next.
    fn open_function(&mut self, head: Block) {
        let term = self.term;
        let depth = self.open.len();
        let name = if depth == 0 { term.function.name.clone() } else { head.to_string() };
        self.line(depth, &format!("function {name}({}) =", self.values(term.parameters(head))));
        let blocks = term.blocks(head);
        for instruction in blocks.iter().flat_map(|&block| term.function.body(block)) {
            let unit = if instruction.result.is_some() { "" } else { "() = " };
            self.line(depth + 1, &format!("let {unit}{}", self.printer.instruction(instruction)));
        }
        self.open.push(blocks[blocks.len() - 1]);
    }

    /// Writes the tail, which is the terminator of the function's last block.
    fn close_function(&mut self, last: Block) {
        let call = |to| format!("{to}({})", self.values(self.term.arguments(last, to)));
        let tail = match self.term.function[last].terminator {
            Terminator::Jump(to) => call(to),
            Terminator::Branch(condition, [one, other]) => {
                let condition = self.printer.value(condition);
                format!("if {condition} then {} else {}", call(one), call(other))
            }
            Terminator::Return(Some(value)) => self.printer.value(value),
            Terminator::Return(None) => "()".to_owned(),
            Terminator::Unreachable => "unreachable".to_owned(),
        };
        self.line(self.open.len() + 1, &format!("in {tail}"));
    }
}

/// Lambda lifting. Replaces a function of `module`, which is in SSI form, by one function for each in its
/// functional form. What a nested one uses from outside becomes further parameters.
pub fn lift(module: &mut Module, id: FunctionId) {
    let term = Term::new(&module.functions[id]);
    let liveness = DataFlow::new(&term.function, &term.cfg);
    let heads: Vec<_> =
        term.cfg.order().iter().copied().filter(|&block| term.starts_function(block)).collect();
    // The outermost function keeps the handle, so that its callers need not change.
    let mut ids = SecondaryMap::with_default(id);
    for &head in &heads[1..] {
        ids[head] = module.functions.push(Function::default());
    }
    for &head in &heads {
        module.functions[ids[head]] = lift_one(&term, &liveness, &ids, head);
    }
}

fn lift_one(
    term: &Term,
    liveness: &DataFlow,
    ids: &SecondaryMap<Block, FunctionId>,
    head: Block,
) -> Function {
    let source = &term.function;
    let mut lifted = Function::new(format!("{}.{head}", source.name), source.span, source.result);
    let mut names = FxHashMap::default();
    let mut rename = |lifted: &mut Function, value: Value| match source.bits(value) {
        Some(bits) => lifted.constant(source.ty(value), bits),
        None => *names.entry(value).or_insert_with(|| lifted.add_value(source.ty(value))),
    };

    // The free variables are just those that are live into the head.
    for value in term.parameters(head).chain(liveness.live_in(head)) {
        let parameter = rename(&mut lifted, value);
        lifted.parameters.push(parameter);
    }

    let mut builder = Builder::at_entry(&mut lifted);
    let blocks = term.blocks(head);
    for instruction in blocks.iter().flat_map(|&block| source.body(block)) {
        let operands: Vec<_> =
            instruction.operands.iter().map(|&value| rename(builder.function, value)).collect();
        let result = instruction.result.map(|value| rename(builder.function, value));
        builder.position = instruction.position;
        builder.define(result, instruction.op, &operands);
    }

    // Each edge becomes a tail call. Those of a branch need blocks of their own.
    let last = blocks[blocks.len() - 1];
    let mut terminator = source[last].terminator;
    if let Some(operand) = terminator.operand_mut() {
        *operand = rename(builder.function, *operand);
    }
    let is_jump = matches!(terminator, Terminator::Jump(_));
    for target in terminator.targets_mut() {
        let block = if is_jump { builder.block } else { builder.function.add_block() };
        let mut arm = Builder::new(builder.function, block);
        let passed = term.arguments(last, *target).chain(liveness.live_in(*target));
        let arguments: Vec<_> = passed.map(|value| rename(arm.function, value)).collect();
        let result = source.result.map(|ty| arm.function.add_value(ty));
        arm.define(result, Op::Call(ids[*target]), &arguments);
        arm.terminate(Terminator::Return(result));
        *target = block;
    }
    if !is_jump {
        builder.terminate(terminator);
    }
    lifted
}
