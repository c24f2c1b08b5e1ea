//! Where a slice starts: a variable at a line. A *probe* instruction marks each such place.

use anyhow::{Result, ensure};

use crate::driver::Program;
use crate::ir::{
    Access, Block, Builder, Function, Instruction, Module, Op, Place, Position, Value,
};
use crate::source::{Span, nearest};
use crate::study::dataflow::Direction;

/// No front end writes this operation. Its operand is the variable, or a load of it.
pub const PROBE: Op = Op::Clobber;

pub struct Criterion {
    pub line: usize,
    pub variable: String,
    pub direction: Direction,
}

#[derive(Clone, Copy, PartialEq)]
enum Variable {
    Local(Value),
    /// A top-level variable that functions share, and a value of its type.
    Shared(Access, Value),
}

/// A probe to be placed ahead of the instruction at `index`.
struct Probe {
    block: Block,
    index: usize,
    variable: Variable,
}

/// The variable, as far as one instruction reads and writes it.
struct Mention {
    read: Option<Variable>,
    written: Option<Variable>,
}

/// Looks for a criterion's variable in one function.
struct Search<'a> {
    criterion: &'a Criterion,
    program: &'a Program,
    function: &'a Function,
}

impl Criterion {
    /// The variable is taken after each assignment to it on the line. If there is none, it is
    /// taken where the line uses it, and failing that wherever the line starts.
    pub(super) fn place_probes(&self, program: &Program, module: &mut Module) -> Result<()> {
        let mut is_placed = false;
        let mut has_code = false;
        for &id in &program.functions {
            let search =
                Search { criterion: self, program, function: &program.module.functions[id] };
            let mut probes = search.at_mentions();
            if let Some((block, index)) = search.start_of_line() {
                has_code = true;
                if probes.is_empty()
                    && let Some(variable) = search.in_scope()
                {
                    probes.push(Probe { block, index, variable });
                }
            }
            is_placed |= !probes.is_empty();
            // From the back, so that the indices of the others still hold.
            for probe in probes.iter().rev() {
                probe.insert(&mut module.functions[id]);
            }
        }
        ensure!(has_code || is_placed, "line {} has no code that can run", self.line);
        ensure!(
            is_placed,
            "there is no variable `{}` at line {}{}",
            self.variable,
            self.line,
            self.hint(program)
        );
        Ok(())
    }

    fn hint(&self, program: &Program) -> String {
        let functions = program.functions.iter().map(|&id| &program.module.functions[id]);
        let names = functions
            .flat_map(|function| function.values().filter_map(|value| function.name_of(value)));
        match nearest(&self.variable, names) {
            Some(near) if near != self.variable => format!("; did you mean `{near}`?"),
            _ => String::new(),
        }
    }
}

impl Probe {
    fn insert(&self, function: &mut Function) {
        let rest = function[self.block].body.split_off(self.index);
        let mut builder = Builder { function, block: self.block, position: Position::default() };
        let operand = match self.variable {
            Variable::Local(value) => value,
            Variable::Shared(access, model) => {
                let loaded = builder.function.add_version(model);
                builder.define(Some(loaded), Op::Load(access), &[]);
                loaded
            }
        };
        builder.effect(PROBE, &[operand]);
        function[self.block].body.extend(rest);
    }
}

impl Search<'_> {
    fn is_on_line(&self, span: Span) -> bool {
        self.program.sources.line_in(self.program.file, span) == Some(self.criterion.line)
    }

    fn local(&self, value: Value) -> Option<Variable> {
        let is_named = self.function.name_of(value) == Some(&self.criterion.variable);
        is_named.then_some(Variable::Local(value))
    }

    fn parameter(&self) -> Option<Variable> {
        self.function.parameters.iter().find_map(|&parameter| self.local(parameter))
    }

    fn mention(&self, instruction: &Instruction) -> Mention {
        // Each shared variable has a second slot, which only says whether its `let` has run.
        let is_named = |access: Access| {
            access.place == Place::Global
                && access.offset % 2 == 0
                && self.program.sources.text(instruction.position.span) == self.criterion.variable
        };
        match (instruction.op, instruction.result) {
            (Op::Load(access), Some(result)) if is_named(access) => {
                Mention { read: Some(Variable::Shared(access, result)), written: None }
            }
            (Op::Store(access), _) if is_named(access) => {
                let stored = instruction.operands[0];
                Mention { read: None, written: Some(Variable::Shared(access, stored)) }
            }
            _ => Mention {
                read: instruction.operands.iter().find_map(|&operand| self.local(operand)),
                written: instruction.result.and_then(|result| self.local(result)),
            },
        }
    }

    /// The indices in a block that are on the line.
    fn on_line(&self, block: Block) -> impl Iterator<Item = usize> {
        let spans = spans(self.function, block).enumerate();
        spans.filter(|&(_, span)| self.is_on_line(span)).map(|(index, _)| index)
    }

    fn start_of_line(&self) -> Option<(Block, usize)> {
        let mut blocks = self.function.reverse_postorder().into_iter();
        blocks.find_map(|block| Some((block, self.on_line(block).next()?)))
    }

    /// The probes for the line's writes, or else for its reads, in order within each block.
    fn at_mentions(&self) -> Vec<Probe> {
        let function = self.function;
        let mut writes = Vec::new();
        let mut reads = Vec::new();
        if self.is_on_line(function.span)
            && let Some(variable) = self.parameter()
        {
            writes.push(Probe { block: function.entry(), index: 0, variable });
        }
        for (block, data) in function.blocks.iter() {
            let mut read = None;
            if let Some(operand) = data.terminator.operand()
                && self.is_on_line(data.position.span)
            {
                read = self.local(operand);
            }
            for (index, instruction) in function.body(block).enumerate() {
                if self.is_on_line(instruction.position.span) {
                    let mention = self.mention(instruction);
                    if let Some(variable) = mention.written {
                        writes.push(Probe { block, index: index + 1, variable });
                    }
                    read = read.or(mention.read);
                }
            }
            // The line may change what the variable refers to, so the slice takes in all the line.
            let index = match self.criterion.direction {
                Direction::Forward => self.on_line(block).next(),
                Direction::Backward => {
                    self.on_line(block).last().map(|last| data.body.len().min(last + 1))
                }
            };
            if let (Some(variable), Some(index)) = (read, index) {
                reads.push(Probe { block, index, variable });
            }
        }
        if writes.is_empty() { reads } else { writes }
    }

    /// The variable of that name which the source last mentions ahead of the line.
    fn in_scope(&self) -> Option<Variable> {
        let function = self.function;
        let all_spans = function.blocks.keys().flat_map(|block| spans(function, block));
        let start = all_spans.filter(|&span| self.is_on_line(span)).min()?;
        let earlier = function.all_instructions().filter(|it| it.position.span < start);
        let mentions = earlier.filter_map(|instruction| {
            let Mention { read, written } = self.mention(instruction);
            Some((instruction.position.span, written.or(read)?))
        });
        match mentions.max_by_key(|&(span, _)| span) {
            Some((_, variable)) => Some(variable),
            None => self.parameter(),
        }
    }
}

/// The places of a block's instructions, and then that of its terminator if that reads anything.
fn spans(function: &Function, block: Block) -> impl Iterator<Item = Span> {
    let last = function[block].terminator.operand().map(|_| function[block].position.span);
    function.body(block).map(|instruction| instruction.position.span).chain(last)
}
