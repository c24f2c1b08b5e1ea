//! The work that is left in a function after the last pass, and why: checks, allocations, calls,
//! and loads that a loop repeats.

use cranelift_entity::SecondaryMap;

use super::estimates::weight;
use super::{Collector, Finding, Path, Remark};
use crate::analysis::{ControlFlow, DefUse, Frequencies, Groups, Loop};
use crate::explore::Compilation;
use crate::ir::{
    Binary, Block, Check, Function, Inst, Instruction, Op, Place, Regions, Terminator, Value,
    results,
};
use crate::opt::{Operation, costs};
use crate::source::Span;

/// How many operations back an index is followed to where it comes from.
const LONGEST_INDEX: usize = 4;

/// A function in its final SSA form.
struct Code<'a> {
    collector: &'a Collector<'a>,
    compilation: &'a Compilation,
    function: &'a Function,
    flow: ControlFlow,
    def_use: DefUse,
    /// The instructions of each loop that write memory.
    writers: Groups<Loop, Inst>,
    written: SecondaryMap<Loop, Regions>,
    /// The reasons here are those of the passes of the highest level.
    is_fully_optimised: bool,
}

struct Leftover {
    topic: &'static str,
    predicate: String,
}

impl Collector<'_> {
    pub(super) fn add_leftovers(&mut self, compilation: &Compilation, has_time: bool) {
        let code = Code::new(self, compilation);
        let Code { function, flow, .. } = &code;
        let frequencies = Frequencies::new(function, flow);
        let mut findings = Vec::new();
        for &block in flow.cfg.order() {
            let frequency = weight(flow, &frequencies, block);
            let is_cold = !has_time
                || function[block].is_cold
                || function[block].terminator == Terminator::Unreachable;
            for &inst in &function[block].body {
                let &Instruction { op, position, .. } = &function[inst];
                let Some(span) = compilation.place(position) else { continue };
                let Some(Leftover { topic, predicate }) = code.leftover(block, inst, span) else {
                    continue;
                };
                // What has moved out of its loop has a remark that says so.
                if self.improved.contains(&(span, op))
                    && !is_cold
                    && 2.0 * frequency < self.estimates.frequency_at(compilation, position)
                {
                    continue;
                }
                let subject = if position.span.is_nowhere() || position.span == span {
                    self.subject(&Operation::of(function, inst), span)
                } else if topic == "allocation" {
                    // Of the library's own work, only this is the caller's to avoid.
                    Some(self.quote(span))
                } else {
                    None
                };
                let path = if is_cold { Path::Cold } else { self.path(compilation, frequency) };
                // A call that is seldom made has nothing to gain from inlining.
                if subject.is_none() || topic == "inline" && path != Path::Usual {
                    continue;
                }
                let remark = Remark {
                    span,
                    topic,
                    text: predicate,
                    is_missed: true,
                    path,
                    cost: costs::of_op(op) * frequency * self.estimates.calls(compilation.id),
                };
                findings.push(Finding { subject, remark });
            }
        }
        self.findings.extend(findings);
    }
}

/// Handing back a second result does not count.
fn changes_memory(writes: Regions) -> bool {
    writes & Regions::of(results()) != writes
}

impl<'a> Code<'a> {
    fn new(collector: &'a Collector, compilation: &'a Compilation) -> Self {
        let function = compilation.optimised();
        let flow = ControlFlow::new(function);
        let (mut writers, mut written) = (Vec::new(), SecondaryMap::<Loop, Regions>::new());
        for &block in flow.cfg.order() {
            for &inst in &function[block].body {
                let writes = function.effects(&function[inst]).writes;
                if !changes_memory(writes) {
                    continue;
                }
                for of in flow.loops.nest(block) {
                    writers.push((of, inst));
                    written[of] |= writes;
                }
            }
        }
        Self {
            collector,
            compilation,
            function,
            def_use: DefUse::new(function),
            writers: Groups::new(flow.loops.iter().count(), &writers),
            written,
            flow,
            is_fully_optimised: compilation.history.timings.0.iter().any(|it| it.0 == "version"),
        }
    }

    fn leftover(&self, block: Block, inst: Inst, span: Span) -> Option<Leftover> {
        let instruction = &self.function[inst];
        let effects = self.function.effects(instruction);
        let makes_object = effects.allocates
            && !changes_memory(effects.writes)
            && !effects.interacts
            && instruction.result.is_some();
        let reason = self.collector.reasons.get(&(span, instruction.op));
        let (topic, predicate) = match instruction.op {
            _ if makes_object && self.repeats_itself(block, instruction) => (
                "allocation",
                "is made anew in each round, from the same values; unless the result is changed, \
                 once before the loop would do"
                    .to_owned(),
            ),
            Op::Check(_) if self.function[block].is_cold => {
                ("check", "is kept on a cold path".to_owned())
            }
            Op::Check(_) if let Some(reason) = reason => ("check", reason.text.clone()),
            Op::New if let Some(reason) = reason => ("allocation", reason.text.clone()),
            _ if let Some(reason) = reason => (reason.pass, reason.text.clone()),
            Op::Check(check) => ("check", self.why_checked(block, check, &instruction.operands)),
            Op::CheckedDivide => ("check", "is checked for division by zero".to_owned()),
            Op::Load(access) | Op::Store(access) if access.place == Place::Cell => {
                ("check", "is checked for a bad pointer".to_owned())
            }
            Op::Load(_) => ("load", self.why_reloaded(block, instruction)?),
            Op::Call(_) => ("inline", "is not inlined".to_owned()),
            Op::CallIndirect => {
                ("inline", "is not inlined, as the function value is not known here".to_owned())
            }
            _ if makes_object => ("allocation", "allocates on the heap".to_owned()),
            Op::Runtime(..) => ("runtime", "is left to the runtime".to_owned()),
            _ => return None,
        };
        Some(Leftover { topic, predicate })
    }

    fn is_invariant(&self, of: Loop, value: Value) -> bool {
        self.function.is_constant(value)
            || !self.flow.loops.contains(of, self.def_use.definition(value).block)
    }

    /// Whether a loop does it again and again with the same operands and memory.
    fn repeats_itself(&self, block: Block, instruction: &Instruction) -> bool {
        let Some(of) = self.flow.loops.around(block) else { return false };
        // A struct or a new array is made in order to be a different one.
        let is_fresh = instruction.op == Op::New
            || instruction.operands.iter().all(|&it| self.function.is_constant(it));
        !is_fresh
            && instruction.operands.iter().all(|&operand| self.is_invariant(of, operand))
            && (self.function.effects(instruction).reads & self.written[of]).is_empty()
    }

    /// What in a loop may write the memory that a load reads.
    fn writer(&self, of: Loop, load: &Instruction) -> Option<&Instruction> {
        let reads = self.function.effects(load).reads;
        if (reads & self.written[of]).is_empty() {
            return None;
        }
        let mut writers = self.writers[of].iter().map(|&inst| &self.function[inst]);
        writers.find(|writer| !(self.function.effects(writer).writes & reads).is_empty())
    }

    fn describe_writer(&self, writer: &Instruction) -> String {
        let what = match writer.op {
            Op::Call(_) | Op::CallIndirect => "the call on ",
            _ => "",
        };
        match self.collector.line_of(self.compilation, writer.position) {
            Some(line) => format!("{what}line {line}"),
            None => "the loop".to_owned(),
        }
    }

    fn why_reloaded(&self, block: Block, load: &Instruction) -> Option<String> {
        let of = self.flow.loops.around(block).filter(|_| self.is_fully_optimised)?;
        if !load.operands.iter().all(|&operand| self.is_invariant(of, operand)) {
            return None;
        }
        let writer = self.writer(of, load)?;
        let place = self.describe_writer(writer);
        // A loop that changes the very thing has to read it.
        let is_same = writer.operands.starts_with(&load.operands)
            && matches!((writer.op, load.op), (Op::Store(one), Op::Load(other)) if one == other);
        (!is_same).then(|| {
            format!(
                "is read again in each round, as {place} may write there; a copy in a local \
                 variable would stay in a register"
            )
        })
    }

    fn why_checked(&self, block: Block, check: Check, operands: &[Value]) -> String {
        let reason = match (check, self.flow.loops.around(block)) {
            _ if !self.is_fully_optimised => None,
            (Check::Index, Some(of)) => Some(self.why_in_loop(of, block, operands[0], operands[1])),
            (Check::Index, None) => Some("no earlier test bounds the index".to_owned()),
            (Check::NotNil, _) => {
                Some("no earlier test rules out nil; a type without `?` needs none".to_owned())
            }
            (Check::Divisor, _) => {
                Some("the divisor is not a constant, which would also divide faster".to_owned())
            }
            (Check::Defined, _) => Some(
                "the function comes ahead of that `let`; moving the `let` up removes the check"
                    .to_owned(),
            ),
            _ => None,
        };
        reason.map_or("is kept".to_owned(), |reason| format!("is kept, as {reason}"))
    }

    /// Why a bounds check could not be made once, ahead of its loop.
    fn why_in_loop(&self, of: Loop, block: Block, index: Value, length: Value) -> String {
        let ControlFlow { cfg, dominators, loops } = &self.flow;
        if !self.is_invariant(of, length) {
            let load = self.function.definition(length).filter(|it| matches!(it.op, Op::Load(_)));
            let same_array =
                load.filter(|it| it.operands.iter().all(|&array| self.is_invariant(of, array)));
            return match same_array.and_then(|load| self.writer(of, load)) {
                Some(writer) => format!(
                    "{} may resize an array of this type; resizing outside the loop would let the \
                     check move out",
                    self.describe_writer(writer)
                ),
                None => "the array or its length may differ from round to round".to_owned(),
            };
        }
        let (latches, _) = loops.latches_and_entries(of, cfg);
        let reason = if self.is_fetched(of, index, LONGEST_INDEX) {
            "the index comes from memory or from a call, so its range is not known"
        } else if !latches.iter().all(|&latch| dominators.dominates(block, latch)) {
            "only some rounds get there; a check that every round makes can move ahead of the loop"
        } else if loops.has_children(of) {
            "checks move only out of innermost loops"
        } else if self.is_linear(of, index, LONGEST_INDEX) {
            "the range of the index is not known when the loop starts"
        } else {
            "the index does not move in step with a counter; in a `for` over a range it would"
        };
        reason.to_owned()
    }

    /// Whether each round of a loop changes a value by the same amount.
    fn is_linear(&self, of: Loop, value: Value, depth: usize) -> bool {
        let is_linear = |part| depth > 0 && self.is_linear(of, part, depth - 1);
        let is_fixed = |part| self.is_invariant(of, part);
        match self.function.as_binary(value) {
            _ if is_fixed(value) => true,
            Some((Binary::Add | Binary::Subtract, a, b)) => is_linear(a) && is_linear(b),
            Some((Binary::Multiply, a, b)) => {
                is_fixed(a) && is_linear(b) || is_linear(a) && is_fixed(b)
            }
            _ => self.function[self.flow.loops.header(of)].phis.iter().any(|phi| {
                let is_step = |input| is_fixed(input) || self.function.as_offset(input).0 == value;
                phi.result == value && phi.values().all(is_step)
            }),
        }
    }

    /// Whether a loop computes a value from something that it loads or gets from a call.
    fn is_fetched(&self, of: Loop, value: Value, depth: usize) -> bool {
        if self.is_invariant(of, value) {
            return false;
        }
        let is_fetched = |part| depth > 0 && self.is_fetched(of, part, depth - 1);
        let Some(definition) = self.function.definition(value) else {
            let mut phis = self.function[self.def_use.definition(value).block].phis.iter();
            return phis.any(|phi| phi.result == value && phi.values().any(is_fetched));
        };
        matches!(definition.op, Op::Load(_) | Op::Call(_) | Op::CallIndirect | Op::Runtime(..))
            || definition.operands.iter().copied().any(is_fetched)
    }
}
