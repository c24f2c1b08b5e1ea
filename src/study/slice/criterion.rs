//! Where a slice starts: a variable at a line. A *probe* instruction marks each such place.

use anyhow::{Result, ensure};

use crate::driver::Program;
use crate::ir::{Access, Block, Function, Instruction, Module, Op, Place, Position, Value};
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

impl Criterion {
    /// The variable is taken after each assignment to it on the line. If there is none, it is
    /// taken where the line uses it, and failing that wherever the line starts.
    pub(super) fn place_probes(&self, program: &Program, module: &mut Module) -> Result<()> {
        let (mut is_placed, mut has_code) = (false, false);
        let is_here = |span: Span| program.sources.line_in(program.file, span) == Some(self.line);
        for &id in &program.functions {
            let function = &mut module.functions[id];
            let mut places = self.mentions(program, function, &is_here);
            let first = function
                .reverse_postorder()
                .into_iter()
                .find_map(|block| Some((block, spans(function, block).position(is_here)?)));
            has_code |= first.is_some();
            if let Some((block, index)) = first.filter(|_| places.is_empty()) {
                places.extend(
                    self.in_scope(program, function, &is_here)
                        .map(|variable| (block, index, variable)),
                );
            }
            is_placed |= !places.is_empty();
            for (block, index, variable) in places.into_iter().rev() {
                let (probe, position) = (function[block].body.len(), Position::default());
                let operand = match variable {
                    Variable::Local(value) => value,
                    Variable::Shared(access, model) => {
                        let result = function.add_version(model);
                        function.append(
                            block,
                            Instruction {
                                op: Op::Load(access),
                                result: Some(result),
                                operands: Default::default(),
                                position,
                            },
                        );
                        result
                    }
                };
                function.append(
                    block,
                    Instruction {
                        op: PROBE,
                        result: None,
                        operands: [operand][..].into(),
                        position,
                    },
                );
                let added = function[block].body.split_off(probe);
                function[block].body.splice(index..index, added);
            }
        }
        ensure!(has_code || is_placed, "line {} has no code that can run", self.line);
        let functions = program.functions.iter().map(|&id| &program.module.functions[id]);
        let names = functions
            .flat_map(|function| function.values().filter_map(|value| function.name_of(value)));
        let hint = nearest(&self.variable, names)
            .filter(|&near| near != self.variable)
            .map_or(String::new(), |near| format!("; did you mean `{near}`?"));
        ensure!(is_placed, "there is no variable `{}` at line {}{hint}", self.variable, self.line);
        Ok(())
    }

    /// The variable as an instruction reads it and as it writes it.
    fn touched_by(
        &self,
        program: &Program,
        function: &Function,
        instruction: &Instruction,
    ) -> [Option<Variable>; 2] {
        let local = |value: Value| {
            (function.name_of(value) == Some(&self.variable)).then_some(Variable::Local(value))
        };
        // Each shared variable has a second slot, which only says whether its `let` has run.
        let is_named = |access: Access| {
            access.place == Place::Global
                && access.offset % 2 == 0
                && program.sources.text(instruction.position.span) == self.variable
        };
        match (instruction.op, instruction.result) {
            (Op::Load(access), Some(result)) if is_named(access) => {
                [Some(Variable::Shared(access, result)), None]
            }
            (Op::Store(access), _) if is_named(access) => {
                [None, Some(Variable::Shared(access, instruction.operands[0]))]
            }
            _ => [
                instruction.operands.iter().copied().find_map(local),
                instruction.result.and_then(local),
            ],
        }
    }

    /// The places for probes, in order within each block.
    fn mentions(
        &self,
        program: &Program,
        function: &Function,
        is_here: &impl Fn(Span) -> bool,
    ) -> Vec<(Block, usize, Variable)> {
        let is_named = |value: &Value| function.name_of(*value) == Some(&self.variable);
        let parameter =
            function.parameters.iter().copied().filter(is_named).find(|_| is_here(function.span));
        let (mut writes, mut reads) = (
            Vec::from_iter(parameter.map(|it| (function.entry(), 0, Variable::Local(it)))),
            Vec::new(),
        );
        for (block, data) in function.blocks.iter() {
            let mut read = data
                .terminator
                .operand()
                .filter(is_named)
                .filter(|_| is_here(data.position.span))
                .map(Variable::Local);
            for (index, instruction) in
                function.body(block).enumerate().filter(|it| is_here(it.1.position.span))
            {
                let [reading, writing] = self.touched_by(program, function, instruction);
                writes.extend(writing.map(|variable| (block, index + 1, variable)));
                read = read.or(reading);
            }
            // The line may change what the variable refers to.
            let mut on_line =
                spans(function, block).enumerate().filter(|it| is_here(it.1)).map(|it| it.0);
            let index = if self.direction == Direction::Forward {
                on_line.next()
            } else {
                on_line.last().map(|last| data.body.len().min(last + 1))
            };
            reads.extend(read.zip(index).map(|(variable, index)| (block, index, variable)));
        }
        if writes.is_empty() { reads } else { writes }
    }

    /// The variable of that name which the source last mentions ahead of the line.
    fn in_scope(
        &self,
        program: &Program,
        function: &Function,
        is_here: &impl Fn(Span) -> bool,
    ) -> Option<Variable> {
        let start = function
            .blocks
            .keys()
            .flat_map(|block| spans(function, block))
            .filter(|&span| is_here(span))
            .min()?;
        let earlier = function.all_instructions().filter(|it| it.position.span < start);
        let mentions = earlier.filter_map(|it| {
            Some((
                it.position.span,
                self.touched_by(program, function, it).into_iter().flatten().last()?,
            ))
        });
        let parameter = function
            .parameters
            .iter()
            .copied()
            .find(|&it| function.name_of(it) == Some(&self.variable));
        mentions
            .max_by_key(|mention| mention.0)
            .map(|mention| mention.1)
            .or(parameter.map(Variable::Local))
    }
}

/// The places of a block's instructions, and then that of its terminator if that reads anything.
fn spans(function: &Function, block: Block) -> impl Iterator<Item = Span> {
    let last = function[block].terminator.operand().map(|_| function[block].position.span);
    function.body(block).map(|instruction| instruction.position.span).chain(last)
}
