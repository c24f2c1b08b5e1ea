//! What passes say of their work. They know operations and positions, and `explore::remarks` finds
//! the source's words for those.

use super::Context;
use crate::ir::{Function, Inst, Op, Position, Value};

/// Something that a pass did, or could not do, at a place in the source.
#[derive(Clone)]
pub struct Remark {
    pub pass: &'static str,
    pub position: Position,
    pub operation: Option<Operation>,
    /// The pass could not do it.
    pub is_missed: bool,
    /// A sentence. If there is an operation, that is its subject, and this is the rest.
    pub text: String,
}

/// An instruction, apart from its function.
#[derive(Clone)]
pub struct Operation {
    pub op: Op,
    /// Each as the source would write it, if it is a variable or a constant.
    pub operands: Vec<Option<String>>,
}

impl Operation {
    pub fn of(function: &Function, inst: Inst) -> Self {
        let written = |&value: &Value| match function.name_of(value) {
            Some(name) => Some(name.to_owned()),
            None => function.is_constant(value).then(|| function.show(value)),
        };
        Self {
            op: function[inst].op,
            operands: function[inst].operands.iter().map(written).collect(),
        }
    }
}

/// What a remark is about.
#[derive(Clone, Copy)]
pub(super) enum About<'a> {
    Place(Position),
    Op(Op, Position),
    Inst(&'a Function, Inst),
}

impl From<Position> for About<'_> {
    fn from(position: Position) -> Self {
        About::Place(position)
    }
}

impl Context<'_> {
    /// Notes something that a pass did.
    pub(super) fn remark<'a>(
        &mut self,
        pass: &'static str,
        about: impl Into<About<'a>>,
        text: impl FnOnce() -> String,
    ) {
        if self.takes_notes {
            self.notes.remarks.push(Remark::new(pass, about.into(), false, text()));
        }
    }

    /// Notes something that a pass could not do, and why.
    pub(super) fn miss<'a>(
        &mut self,
        pass: &'static str,
        about: impl Into<About<'a>>,
        text: impl FnOnce() -> String,
    ) {
        if self.takes_notes {
            self.notes.remarks.push(Remark::new(pass, about.into(), true, text()));
        }
    }
}

impl Remark {
    fn new(pass: &'static str, about: About, is_missed: bool, text: String) -> Self {
        let (position, operation) = match about {
            About::Place(position) => (position, None),
            About::Op(op, position) => (position, Some(Operation { op, operands: Vec::new() })),
            About::Inst(function, inst) => {
                (function[inst].position, Some(Operation::of(function, inst)))
            }
        };
        Self { pass, position, operation, is_missed, text }
    }
}

/// What is said of an operation that has left its loop.
pub(super) fn hoisted(op: Op) -> String {
    let done = match op {
        Op::Load(_) => "read",
        Op::Check(_) | Op::Call(_) => "made",
        _ => "computed",
    };
    format!("is {done} once, before the loop")
}
