//! Turns checked bodies into IR with mutable variables.
//!
//! A value becomes its words, as `types::Layout` lists them. Every step that a program can take
//! becomes an instruction of its own, so that the optimiser can see and move it: `xs[i]` is a load
//! of the length, a check, a load of the data, and a load of each word.

mod arrays;
mod assertions;
mod branches;
mod calls;
mod closures;
mod comparisons;
mod expressions;
mod functions;
mod literals;
mod loops;
mod maps;
mod patterns;
mod places;
mod regions;
mod statements;
mod strings;
mod try_blocks;
mod values;
mod variables;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::closures::Environment;
pub use self::functions::Lowering;
use self::variables::Home;
use super::declarations::{Declarations, Moment};
use super::typed::{Body, Local, Variable};
use crate::ir::{Block, Builder, FunctionId, Module, Op, Terminator, Value};
use crate::source::Span;
use crate::types::TypeId;

/// The words of one value.
type Words = SmallVec<[Value; 2]>;

/// What the lowering of every function of a unit shares.
struct Context<'a> {
    module: &'a mut Module,
    declarations: &'a mut Declarations,
    lowering: &'a mut Lowering,
    /// Later units may use the top-level variables, so none is a plain local.
    persists: bool,
}

/// Lowers one function, one closure or the body of one `try`.
struct Lowerer<'a, 'c> {
    builder: Builder<'a>,
    context: &'a mut Context<'c>,
    body: &'a Body,
    result: TypeId,
    /// The moment from which this code may run. The top level itself has none.
    runs_from: Option<Moment>,
    homes: FxHashMap<Variable, Home>,
    /// The variables that always hold one function. Only their environments are stored.
    known: FxHashMap<Local, FunctionId>,
    /// What a closure or a `try` takes from the code around it.
    environment: Option<Environment>,
    loops: Vec<LoopExits>,
}

#[derive(Clone, Copy)]
struct LoopExits {
    next: Block,
    done: Block,
}

impl Lowerer<'_, '_> {
    fn at(&mut self, span: Span) {
        self.builder.position = span.into();
    }

    fn new_block(&mut self) -> Block {
        self.builder.function.add_block()
    }

    fn cold_block(&mut self) -> Block {
        let block = self.new_block();
        self.builder.function[block].is_cold = true;
        block
    }

    /// Ends the block. What follows is unreachable, and goes into a block that is dropped later.
    fn leave(&mut self, terminator: Terminator) {
        self.builder.terminate(terminator);
        self.builder.block = self.new_block();
    }

    /// The value that a variable has now, whatever is assigned to it later.
    fn snapshot(&mut self, value: Value) -> Value {
        if self.builder.function.is_constant(value) { value } else { self.variable(value) }
    }

    fn snapshots(&mut self, words: &[Value]) -> Words {
        words.iter().map(|&word| self.snapshot(word)).collect()
    }

    /// A new variable that starts with a value.
    fn variable(&mut self, value: Value) -> Value {
        self.builder.value(Op::Copy, &[value], self.builder.function.ty(value))
    }
}
