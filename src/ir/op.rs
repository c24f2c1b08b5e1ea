//! The operations that an instruction can perform.

use super::{Binary, FunctionId, Named, Region, Routine, StringId, Template, Unary};
use super::{handle, named};

handle! {
    /// A function of the embedding program.
    HostId, "#"
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Copy,
    /// One destination of an SSI σ-function: a copy at the top of a branch's successor.
    Sigma,
    Unary(Unary),
    Binary(Binary),
    /// `select condition, if_true, if_false`
    Select,
    /// The sum of the two lanes of a vector of ints.
    SumLanes,
    /// Takes the operands that its [`Place`] lists.
    Load(Access),
    /// Takes the operands that its [`Place`] lists, and then the value.
    Store(Access),
    /// Stops the program with an error unless its condition holds.
    Check(Check),
    /// A new object, with the operands as its words.
    New,
    /// Where the bytes of a literal start.
    String(StringId),
    FunctionValue(FunctionId),
    Call(FunctionId),
    /// Calls the code that is its first operand. The last is an environment, which a function
    /// that is no closure ignores.
    CallIndirect,
    CallHost(HostId),
    /// A call into the runtime, and the region that the routine reads or writes, if any.
    Runtime(Routine, Region),
    /// Fills a template with the operands.
    Format(Sink, Template),
    /// `advance data, count`: the address of element `count`, for elements of this many bytes.
    /// It may lie outside the data, so nothing may allocate while it is in use.
    Advance(u8),
    /// Bril's `ptradd`.
    PointerAdd,
    /// Bril's `div`, which checks its own divisor.
    CheckedDivide,
    /// Defines a new version of a region of memory.
    Clobber,
}

named! {
    /// What a load or a store touches, and the operands that say where.
    Place {
        /// `[array or map]`
        Length = "length",
        /// `[array]`
        Capacity = "capacity",
        /// `[array]`: where its elements are.
        Data = "data",
        /// `[data, index]`: the element at `index + offset`.
        Element = "element",
        /// `[data, index]`: that element and the next, as a vector.
        Lanes = "lanes",
        /// `[start of a string or data of `bytes`, index]`, as an int from 0 to 255.
        Byte = "byte",
        /// `[slots of a map, index]`, as an int of 32 bits. Only the runtime writes these.
        Slot = "slot",
        /// `[object]`: word number `offset`.
        Field = "field",
        /// `[boxed enum]`: word number `offset`. Only a test of the tag vouches for it.
        Payload = "payload",
        /// `[]`: slot number `offset`.
        Global = "global",
        /// `[]`: result number `offset + 1` of a call. The callee stores it just before it
        /// returns, and the caller loads it at once, so the collector need not see it.
        Result = "result",
        /// `[pointer]`: a Bril cell. The access checks its own pointer.
        Cell = "cell",
    }
}

impl Place {
    pub fn operand_count(self) -> usize {
        match self {
            Place::Global | Place::Result => 0,
            Place::Length | Place::Capacity | Place::Data => 1,
            Place::Field | Place::Payload | Place::Cell => 1,
            Place::Element | Place::Lanes | Place::Byte | Place::Slot => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    pub place: Place,
    pub region: Region,
    pub offset: i32,
    /// The tag that a payload goes with. Another variant may have anything in the same word.
    pub variant: u16,
    /// An element has several words, so its index counts words while the length counts elements.
    pub is_wide: bool,
}

impl Access {
    pub fn new(place: Place, region: Region) -> Self {
        Self { place, region, offset: 0, variant: 0, is_wide: false }
    }

    pub fn at(self, offset: usize) -> Self {
        Self { offset: offset as i32, ..self }
    }
}

named! {
    /// A condition that a program must meet, and the operands that it takes.
    Check {
        /// `[index, length]`
        Index = "index",
        /// `[reference]`
        NotNil = "nil",
        /// `[divisor]`
        Divisor = "divisor",
        /// `[step]` of a range.
        Step = "step",
        /// `[length]` of an array to pop from.
        NotEmpty = "empty",
        /// `[mark, flag]`: the `let` of a top-level variable sets its flag to its mark, which is one
        /// more than the [`StringId`] of its name.
        Defined = "defined",
        /// `[edits then, edits now]` of a map that a loop walks.
        Unchanged = "unchanged",
        /// `[calls left]` to a function whose recursion became a loop.
        Depth = "depth",
    }
}

impl Check {
    /// The comparison that must hold. A check with one operand compares it with zero.
    pub fn condition(self) -> Binary {
        match self {
            Check::Index => Binary::Below,
            Check::Unchanged | Check::Defined => Binary::Equal,
            _ => Binary::NotEqual,
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Check::Index => "bounds check",
            Check::NotNil => "nil check",
            Check::Divisor => "check for division by zero",
            Check::Step => "check for a step of zero",
            Check::NotEmpty => "check for an empty array",
            Check::Defined => "check that a variable's `let` has run",
            Check::Unchanged => "check that the map's keys are unchanged",
            Check::Depth => "check for endless recursion",
        }
    }

    pub fn operand_count(self) -> usize {
        if self.condition() == Binary::NotEqual { 1 } else { 2 }
    }
}

named! {
    /// Where formatted text goes.
    Sink {
        Output = "print",
        /// The output, for the REPL: a long text is cut short.
        Echo = "echo",
        Errors = "eprint",
        /// A new string. If the first piece is a string, it is extended in place where it can be.
        String = "format",
        /// The message of a run-time error, with which the program fails.
        Failure = "fail",
    }
}

impl Op {
    /// The name of the operation, without its details. `--count` counts by it.
    pub fn mnemonic(self) -> &'static str {
        match self {
            Op::Copy => "copy",
            Op::Sigma => "sigma",
            Op::Unary(unary) => unary.name(),
            Op::Binary(Binary::DivideNoOverflow | Binary::DivideUnsigned) => "div",
            Op::Binary(Binary::RemainderUnsigned) => "rem",
            Op::Binary(binary) => binary.name(),
            Op::Select => "select",
            Op::SumLanes => "sum_lanes",
            Op::Load(_) => "load",
            Op::Store(_) => "store",
            Op::Check(Check::Index) => "check_bounds",
            Op::Check(_) => "check",
            Op::New => "new",
            Op::String(_) => "string",
            Op::FunctionValue(_) => "function",
            Op::Call(_) => "call",
            Op::CallIndirect => "call_indirect",
            Op::CallHost(_) => "call_host",
            Op::Runtime(..) => "runtime",
            Op::Format(sink, _) => sink.name(),
            Op::Advance(_) => "advance",
            Op::PointerAdd => "ptradd",
            Op::CheckedDivide => "div",
            Op::Clobber => "clobber",
        }
    }

    /// The function that this operation calls or takes as a value.
    pub fn function(self) -> Option<FunctionId> {
        match self {
            Op::Call(function) | Op::FunctionValue(function) => Some(function),
            _ => None,
        }
    }

    /// The result for constant operands, if the operation is pure and defined on them.
    pub fn fold(self, operands: &[u64]) -> Option<u64> {
        match (self, operands) {
            (Op::Copy | Op::Sigma, &[a]) => Some(a),
            (Op::Unary(Unary::Splat), _) => None,
            (Op::Unary(unary), &[a]) => Some(unary.evaluate(a)),
            (Op::Binary(binary), &[_, 0]) if binary.is_division() => None,
            (Op::Binary(binary), &[a, b]) => Some(binary.evaluate(a, b)),
            (Op::CheckedDivide, _) => Op::Binary(Binary::Divide).fold(operands),
            (Op::Select, &[condition, a, b]) => Some(if condition != 0 { a } else { b }),
            _ => None,
        }
    }
}
