//! Where a slice starts: a variable at a line. A *probe* instruction marks each such place.

use std::collections::BTreeMap;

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
    pub file: Span,
    pub line: usize,
    pub variable: String,
    pub direction: Direction,
}

/// One word of the variable.
#[derive(Clone, Copy, PartialEq)]
enum Word {
    Local(Value),
    /// It lives in a top-level slot, or in the object `base`. `model` is a value of its type.
    Stored {
        access: Access,
        base: Option<Value>,
        model: Value,
    },
}

/// A probe to be placed ahead of the instruction at `index`.
struct Probe {
    block: Block,
    index: usize,
    word: Word,
}

/// The variable, as far as one instruction reads and writes it.
struct Mention {
    read: Vec<Word>,
    written: Option<Word>,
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
                if probes.is_empty() {
                    probes.extend(search.in_scope().into_iter().map(|word| Probe {
                        block,
                        index,
                        word,
                    }));
                }
            }
            is_placed |= !probes.is_empty();
            // From the back, so that the indices of the others still hold.
            probes.sort_by_key(|probe| probe.index);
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

impl Word {
    /// Such a word can be probed only where it is used, since its base may be a temporary.
    fn has_base(self) -> bool {
        matches!(self, Word::Stored { base: Some(_), .. })
    }
}

impl Probe {
    fn insert(&self, function: &mut Function) {
        let rest = function[self.block].body.split_off(self.index);
        let mut builder = Builder { function, block: self.block, position: Position::default() };
        let operand = match self.word {
            Word::Local(value) => value,
            Word::Stored { access, base, model } => {
                let loaded = builder.function.add_version(model);
                builder.define(Some(loaded), Op::Load(access), base.as_slice());
                loaded
            }
        };
        builder.effect(PROBE, &[operand]);
        function[self.block].body.extend(rest);
    }
}

impl Search<'_> {
    fn is_on_line(&self, span: Span) -> bool {
        self.program.sources.line_in(self.criterion.file, span) == Some(self.criterion.line)
    }

    /// Those of the values that are the variable's.
    fn locals(&self, values: impl IntoIterator<Item = Value>) -> Vec<Word> {
        let is_named =
            |&value: &Value| self.function.name_of(value) == Some(&self.criterion.variable);
        values.into_iter().filter(is_named).map(Word::Local).collect()
    }

    fn parameter(&self) -> Vec<Word> {
        self.locals(self.function.parameters.iter().copied())
    }

    /// The word that an instruction loads or stores, if it is placed at the variable's name.
    fn stored(&self, instruction: &Instruction) -> Option<Word> {
        let (access, model, address) = match (instruction.op, &instruction.operands[..]) {
            (Op::Load(access), address) => (access, instruction.result?, address),
            (Op::Store(access), [address @ .., value]) => (access, *value, address),
            _ => return None,
        };
        // In a `let`, a type may follow the name.
        let name = self.program.sources.text(instruction.position.span).split(':').next()?;
        let is_variable =
            matches!(access.place, Place::Global | Place::Field) && name == self.criterion.variable;
        is_variable.then_some(Word::Stored { access, base: address.first().copied(), model })
    }

    fn mention(&self, instruction: &Instruction) -> Mention {
        match (self.stored(instruction), instruction.op) {
            (Some(word), Op::Store(_)) => Mention { read: Vec::new(), written: Some(word) },
            (Some(word), _) => Mention { read: vec![word], written: None },
            (None, _) => Mention {
                read: self.locals(instruction.operands.iter().copied()),
                written: self.locals(instruction.result).pop(),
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

    /// The probes for the line's writes, or else for its reads.
    fn at_mentions(&self) -> Vec<Probe> {
        let function = self.function;
        let mut writes = Vec::new();
        let mut reads = Vec::new();
        if self.is_on_line(function.span) {
            let at_entry = |word| Probe { block: function.entry(), index: 0, word };
            writes.extend(self.parameter().into_iter().map(at_entry));
        }
        for (block, data) in function.blocks.iter() {
            let mut read = Vec::new();
            if self.is_on_line(data.position.span) {
                read = self.locals(data.terminator.operand());
            }
            for (index, instruction) in function.body(block).enumerate() {
                if !self.is_on_line(instruction.position.span) {
                    continue;
                }
                let mention = self.mention(instruction);
                writes.extend(mention.written.map(|word| Probe { block, index: index + 1, word }));
                for word in mention.read {
                    if word.has_base() {
                        reads.push(Probe { block, index, word });
                    } else if !read.contains(&word) {
                        read.push(word);
                    }
                }
            }
            // The line may change what the variable refers to, so the slice takes in all the line.
            let index = match self.criterion.direction {
                Direction::Forward => self.on_line(block).next(),
                Direction::Backward => {
                    self.on_line(block).last().map(|last| data.body.len().min(last + 1))
                }
            };
            if let Some(index) = index {
                reads.extend(read.into_iter().map(|word| Probe { block, index, word }));
            }
        }
        if writes.is_empty() { reads } else { writes }
    }

    /// The variable of that name which the source last mentions ahead of the line.
    fn in_scope(&self) -> Vec<Word> {
        let function = self.function;
        let all_spans = function.blocks.keys().flat_map(|block| spans(function, block));
        let start = all_spans.filter(|&span| self.is_on_line(span)).min().unwrap_or_default();
        let mut mentions: BTreeMap<Span, Vec<Word>> = BTreeMap::new();
        for instruction in function.all_instructions().filter(|it| it.position.span < start) {
            let Mention { read, written } = self.mention(instruction);
            for word in written.map_or(read, |word| vec![word]) {
                if !word.has_base() {
                    mentions.entry(instruction.position.span).or_default().push(word);
                }
            }
        }
        mentions.pop_last().map_or_else(|| self.parameter(), |(_, words)| words)
    }
}

/// The places of a block's instructions, and then that of its terminator if that reads anything.
fn spans(function: &Function, block: Block) -> impl Iterator<Item = Span> {
    let last = function[block].terminator.operand().map(|_| function[block].position.span);
    function.body(block).map(|instruction| instruction.position.span).chain(last)
}
