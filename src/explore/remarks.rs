//! What the optimiser did at each source line, what it could not do, and which checks remain.

use indexmap::IndexSet;

use super::Compilation;
use crate::driver::Program;
use crate::ir::{Check, Instruction, Op, Place, Position};
use crate::source::Span;

#[derive(PartialEq, Eq, Hash)]
pub struct Remark {
    /// A place in the program's own file.
    pub span: Span,
    pub pass: &'static str,
    pub text: String,
}

impl Compilation {
    /// Where a position is in the program's file. Inlined library code belongs to its call.
    pub fn place(&self, program: &Program, position: Position) -> Option<Span> {
        let mut places = self.function.inlined.frames(self.id, position).map(|(_, span)| span);
        places.find(|&span| !span.is_nowhere() && program.file.start <= span.start)
    }

    /// In the order of the source.
    pub fn remarks(&self, program: &Program) -> Vec<Remark> {
        // Unrolling and versioning copy code, and so its remarks. The set keeps one of each.
        let mut distinct = IndexSet::new();
        let mut add = |position, pass, text| {
            if let Some(span) = self.place(program, position) {
                distinct.insert(Remark { span, pass, text });
            }
        };
        for remark in &self.history.notes.remarks {
            add(remark.position, remark.pass, remark.text.clone());
        }

        let function = &self.function;
        for (block, data) in function.blocks.iter() {
            let path = if data.is_cold { " on a cold path" } else { "" };
            for instruction in function.body(block) {
                if let Some(check) = check_in(instruction) {
                    add(instruction.position, "check", format!("the {check} remains{path}"));
                }
            }
        }

        let copies = &self.history.copies;
        for (copies, purpose) in
            [(&copies.swaps, "breaks a swap"), (&copies.lost, "saves a lost copy")]
        {
            for &(_, inst) in copies {
                let copy = &function[inst];
                let destination = copy.result.map_or(String::new(), |result| function.show(result));
                let source = function.show(copy.operands[0]);
                add(copy.position, "out-of-ssa", format!("`{destination} = {source}` {purpose}"));
            }
        }

        let mut remarks = Vec::from_iter(distinct);
        remarks.sort_by_key(|remark| remark.span.start);
        remarks
    }
}

/// What an instruction checks as it runs, if anything.
fn check_in(instruction: &Instruction) -> Option<&'static str> {
    match instruction.op {
        Op::Check(check) => Some(check.description()),
        Op::CheckedDivide => Some(Check::Divisor.description()),
        Op::Load(access) | Op::Store(access) if access.place == Place::Cell => {
            Some("check of a pointer")
        }
        _ => None,
    }
}

pub fn text(program: &Program, compilations: &[Compilation]) -> String {
    let mut text = String::new();
    for compilation in compilations {
        let remarks = compilation.remarks(program);
        let line = |remark: &Remark| program.sources.line(remark.span);
        if !remarks.is_empty() {
            text += &format!("in {}:\n", compilation.function.name);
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
