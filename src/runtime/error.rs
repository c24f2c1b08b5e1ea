//! The ways in which a program stops early, and the calls that were under way.

use std::collections::VecDeque;

use super::Runtime;
use super::text::Text;
use crate::ir::{Check, Data, FunctionId, StringId};
use crate::limits;
use crate::source::Span;

/// Why a program cannot go on.
#[derive(Clone, Debug, PartialEq)]
pub enum Trap {
    Error(String),
    /// What the program gave to `panic`.
    Panic(String),
    /// An error that `try` does not catch.
    Fatal(String),
    Exit(i64),
    /// Whoever read the output has gone.
    ClosedPipe,
}

impl Trap {
    pub fn error(message: impl Into<String>) -> Self {
        Trap::Error(message.into())
    }

    pub fn out_of_memory() -> Self {
        Trap::Fatal("out of memory".to_owned())
    }

    /// The error for `what`, which would not fit in a heap of `limit` bytes.
    pub fn past_heap_limit(what: &str, limit: usize) -> Self {
        let limit = match limit {
            ..0x10_0000 => format!("{} kB", limit >> 10),
            _ => format!("{} MB", limit >> 20),
        };
        Trap::Fatal(format!("out of memory: {what} does not fit in the heap limit of {limit}"))
    }

    pub fn stack_overflow() -> Self {
        let limit = limits::STACK_BYTES >> 20;
        Trap::Fatal(format!(
            "stack overflow: the calls go deeper than the stack limit of at most {limit} MB"
        ))
    }

    pub fn interrupted() -> Self {
        Trap::Fatal("interrupted".to_owned())
    }

    #[cold]
    pub fn out_of_bounds(index: i64, length: i64) -> Self {
        Trap::Error(format!("index {index} is out of bounds for a length of {length}"))
    }

    pub fn can_be_caught(&self) -> bool {
        matches!(self, Trap::Error(_) | Trap::Panic(_))
    }

    /// The error of a check whose operands were `a` and `b`.
    pub fn failed(data: &Data, check: Check, a: i64, b: i64) -> Self {
        Trap::error(match check {
            Check::Index => return Trap::out_of_bounds(a, b),
            Check::Defined => {
                let name = String::from_utf8_lossy(data.string(StringId::from_u32(a as u32 - 1)));
                return Trap::Error(format!("`{name}` is used before its `let` has run"));
            }
            Check::Depth => return Trap::stack_overflow(),
            Check::NotNil => "this value is nil",
            Check::Divisor => "division by zero",
            Check::Step => "the step of a range cannot be zero",
            Check::NotEmpty => "cannot pop from an empty array",
            Check::Unchanged => {
                "a key was added to or removed from this map while the loop went over it"
            }
        })
    }
}

pub fn failed(_: &mut Runtime, data: &Data, check: Check, a: i64, b: i64) -> Result<(), Trap> {
    Err(Trap::failed(data, check, a, b))
}

pub fn interrupted(_: &mut Runtime) -> Result<(), Trap> {
    Err(Trap::interrupted())
}

pub fn panic(_: &mut Runtime, message: Text) -> Result<(), Trap> {
    Err(Trap::Panic(message.to_string()))
}

pub fn exit(_: &mut Runtime, status: i64) -> Result<(), Trap> {
    Err(Trap::Exit(status))
}

pub fn caught(runtime: &mut Runtime) -> Result<Text, Trap> {
    runtime.heap.text(&std::mem::take(&mut runtime.caught))
}

/// A function that was running, and how far it had got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub function: FunctionId,
    pub span: Span,
}

/// A chain of calls from the innermost outward, with the middle of a long one left out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Backtrace {
    pub inner: Vec<Frame>,
    pub omitted: usize,
    pub outer: VecDeque<Frame>,
}

impl Extend<(FunctionId, Span)> for Backtrace {
    fn extend<T: IntoIterator<Item = (FunctionId, Span)>>(&mut self, frames: T) {
        for (function, span) in frames {
            if span.is_nowhere() {
                continue;
            }
            let frame = Frame { function, span };
            if self.inner.len() < limits::CALLS_SHOWN {
                self.inner.push(frame);
                continue;
            }
            if self.outer.len() == limits::CALLS_SHOWN {
                self.outer.pop_front();
                self.omitted += 1;
            }
            self.outer.push_back(frame);
        }
    }
}

/// A trap that has ended a run, and where it happened.
#[derive(Clone, Debug, PartialEq)]
pub struct RuntimeError {
    pub trap: Trap,
    pub trace: Backtrace,
}

impl From<Trap> for RuntimeError {
    fn from(trap: Trap) -> Self {
        Self { trap, trace: Backtrace::default() }
    }
}
