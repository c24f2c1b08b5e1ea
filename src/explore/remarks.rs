//! What the optimiser did at each source line, what it could not do, and which checks remain.

use indexmap::IndexSet;

use super::Inspection;
use crate::driver::Program;
use crate::ir::{Inst, Op, Place, Position};
use crate::source::Span;

#[derive(PartialEq, Eq, Hash)]
pub struct Remark {
    /// A place in the program's own file.
    pub span: Span,
    pub pass: &'static str,
    pub text: String,
}

impl Inspection {
    /// Where a position is in the program's file. Inlined library code belongs to its call.
    pub fn place(&self, program: &Program, position: Position) -> Option<Span> {
        let mut places = self.function.inlined.frames(self.id, position).map(|frame| frame.1);
        places.find(|&span| !span.is_nowhere() && program.file.start <= span.start)
    }

    /// In the order of the source.
    pub fn remarks(&self, program: &Program) -> Vec<Remark> {
        let (function, copies) = (&self.function, &self.history.copies);
        let mut all: Vec<_> = self
            .history
            .notes
            .remarks
            .iter()
            .map(|it| (it.position, it.pass, it.text.clone()))
            .collect();
        for (block, data) in function.blocks.iter() {
            for instruction in function.body(block) {
                let check = match instruction.op {
                    Op::Check(check) => check.description(),
                    Op::CheckedDivide => crate::ir::Check::Divisor.description(),
                    Op::Load(access) | Op::Store(access) if access.place == Place::Cell => {
                        "check of a pointer"
                    }
                    _ => continue,
                };
                all.push((
                    instruction.position,
                    "check",
                    format!(
                        "the {check} remains{}",
                        if data.is_cold { " on a cold path" } else { "" }
                    ),
                ));
            }
        }
        let copy = |inst: Inst, deed| {
            let instruction = &function[inst];
            let text = format!(
                "`{} = {}` {deed}",
                instruction.result.map_or(String::new(), |it| function.show(it)),
                function.show(instruction.operands[0])
            );
            (instruction.position, "out-of-ssa", text)
        };
        all.extend(copies.swaps.iter().map(|&(_, inst)| copy(inst, "breaks a swap")));
        all.extend(copies.lost.iter().map(|&(_, inst)| copy(inst, "saves a lost copy")));
        let placed = all.into_iter().filter_map(|(position, pass, text)| {
            Some(Remark { span: self.place(program, position)?, pass, text })
        });
        let mut remarks: Vec<_> = placed.collect::<IndexSet<_>>().into_iter().collect();
        remarks.sort_by_key(|remark| remark.span.start);
        remarks
    }
}

pub fn text(program: &Program, inspections: &[Inspection]) -> String {
    let mut text = String::new();
    for inspection in inspections {
        let remarks = inspection.remarks(program);
        let line = |remark: &Remark| program.sources.line(remark.span);
        if !remarks.is_empty() {
            text += &format!("in {}:\n", inspection.function.name);
        }
        for on_one_line in remarks.chunk_by(|one, other| line(one) == line(other)) {
            let (number, span) = line(&on_one_line[0]);
            let source = program.sources.text(span).trim();
            text += &format!("{number:5} | {}\n", &source[..source.floor_char_boundary(100)]);
            for Remark { span, pass, text: remark } in on_one_line {
                text += &format!("      = {}: {pass}: {remark}\n", program.sources.locate(*span));
            }
        }
    }
    if text.is_empty() { "no remarks\n".to_owned() } else { text }
}
