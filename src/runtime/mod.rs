//! What a running program needs: its heap, its top-level variables, its input and output, and the
//! routines that machine code and the interpreter both call.
//!
//! `ir::routine` is the table of those, and `routines` joins it to the functions here. Values cross
//! this boundary as plain words, laid out as `types::Layout` says. The type checker vouches for
//! what each word is, and that is the reason behind most `unsafe` here.
#![allow(unsafe_code)]

mod allocator;
mod arrays;
mod base64;
mod bril;
mod characters;
mod compare;
mod cores;
mod data;
mod dates;
mod digests;
mod error;
mod format;
mod hash;
pub mod heap;
mod host;
mod io;
mod mapping;
mod maps;
pub mod memory;
pub mod native;
pub mod objects;
mod patterns;
mod process;
mod routines;
pub mod signals;
pub mod stop;
mod strings;
mod system;
pub mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod unpack;
mod values;
mod words;

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use cranelift_entity::{EntityRef, PrimaryMap};

pub use allocator::Allocator;
pub use cores::Core;
pub use error::{Backtrace, Frame, RuntimeError, Trap};
pub use heap::Heap;
pub use host::{Host, HostValue, Mismatch, Packed};
pub use io::{Blocking, Console, Grants, reason};
pub use mapping::{page_bytes, tune_allocator};
pub use routines::Request;

use crate::ir::{FunctionId, HostId, Module, StringId};

/// Top-level variables are allocated in chunks of this many words, which never move.
const GLOBALS_PER_CHUNK: usize = 256;

/// Room for the widest value, whose every part is as wide as a flat struct can be.
const RESULT_WORDS: usize = 12 * crate::limits::TUPLE_PARTS;

/// What a function value points to. Redefining the function changes `code`.
#[repr(C)]
pub struct FunctionSlot {
    pub code: Cell<usize>,
    pub id: FunctionId,
    name: String,
}

/// Where things are, for code that is compiled against this runtime.
#[derive(Default)]
pub struct Addresses {
    pub cursors: usize,
    pub cards: usize,
    pub stack_limit: usize,
    /// The byte that interruptible code looks at.
    pub interrupt: usize,
    pub results: usize,
    /// The start of the empty string, where there is a zero byte.
    pub empty_string: usize,
    global_chunks: Vec<usize>,
    strings: Vec<usize>,
    functions: Vec<usize>,
}

impl Addresses {
    pub fn global(&self, slot: usize) -> usize {
        self.global_chunks[slot / GLOBALS_PER_CHUNK] + 8 * (slot % GLOBALS_PER_CHUNK)
    }

    pub fn string(&self, string: StringId) -> usize {
        self.strings[string.index()]
    }

    pub fn function(&self, function: FunctionId) -> usize {
        self.functions[function.index()]
    }
}

pub struct Runtime {
    pub heap: Heap,
    pub console: Console,
    pub arguments: Vec<String>,
    pub hosts: PrimaryMap<HostId, Host>,
    /// The arguments that the next entry will receive.
    pub inbox: VecDeque<u64>,
    pub addresses: Addresses,
    literals: Vec<Vec<u64>>,
    functions: Vec<Rc<FunctionSlot>>,
    stack_limit: Rc<Cell<usize>>,
    /// Where the results of a call go, after the first.
    pub results: Rc<[Cell<u64>]>,
    buffer: format::Buffer,
    patterns: patterns::Patterns,
    schemas: data::Schemas,
    /// What hashing starts from in every map. It is chosen when the first is made.
    hash_seed: Option<u64>,
    /// The message of the error that `try` has just caught.
    caught: String,
    /// What the latest child wrote, until the program takes it.
    child_output: process::Output,
    random: fastrand::Rng,
    started: Instant,
    /// How many Bril allocations are not freed.
    allocations: usize,
}

impl Runtime {
    pub fn new(console: Console) -> Self {
        let (heap, stack_limit) = (Heap::default(), Rc::new(Cell::new(0)));
        let results: Rc<[Cell<u64>]> = vec![Cell::new(0); RESULT_WORDS].into();
        let addresses = Addresses {
            results: results.as_ptr() as usize,
            empty_string: text::Text::EMPTY.as_ptr() as usize,
            cursors: heap.cursors_address(),
            cards: heap.cards_address(),
            stack_limit: stack_limit.as_ptr() as usize,
            interrupt: signals::INTERRUPT.as_ptr() as usize,
            ..Addresses::default()
        };
        Self {
            heap,
            console,
            arguments: Vec::new(),
            hosts: PrimaryMap::new(),
            inbox: VecDeque::new(),
            addresses,
            literals: Vec::new(),
            functions: Vec::new(),
            stack_limit,
            results,
            buffer: format::Buffer::default(),
            patterns: patterns::Patterns::default(),
            schemas: data::Schemas::default(),
            hash_seed: None,
            caught: String::new(),
            child_output: process::Output::default(),
            random: fastrand::Rng::with_seed(0),
            started: Instant::now(),
            allocations: 0,
        }
    }

    /// Finds a place for whatever the module has gained since the last call.
    pub fn prepare(&mut self, module: &Module) {
        while self.heap.globals.len() * GLOBALS_PER_CHUNK < module.data.global_slots {
            let chunk: Rc<[Cell<u64>]> = vec![Cell::new(0); GLOBALS_PER_CHUNK].into();
            self.addresses.global_chunks.push(chunk.as_ptr() as usize);
            self.heap.globals.push(chunk);
        }
        for index in self.literals.len()..module.data.string_count() {
            let literal = objects::literal(module.data.string(StringId::new(index)));
            self.addresses.strings.push(literal.as_ptr() as usize);
            self.literals.push(literal);
        }
        for id in (self.functions.len()..module.functions.len()).map(FunctionId::new) {
            let slot = Rc::new(FunctionSlot {
                code: Cell::new(0),
                id,
                name: module.functions[id].name.clone(),
            });
            self.addresses.functions.push(Rc::as_ptr(&slot) as usize);
            self.functions.push(slot);
        }
    }

    /// Keeps the message of a trap that can be caught, for the `catch` block to ask for.
    pub fn catch(&mut self, trap: Trap) {
        match trap {
            Trap::Panic(message) => self.caught = message,
            Trap::Error(mut message) => {
                message.truncate(message.find('\n').unwrap_or(message.len()));
                self.caught = message;
            }
            _ => unreachable!("this trap cannot be caught"),
        }
    }

    /// Has maps hash alike in every run, unless there are some already.
    pub fn fix_hash_seed(&mut self) {
        self.hash_seed.get_or_insert(hash::FIXED_SEED);
    }

    pub fn global(&self, slot: usize) -> &Cell<u64> {
        &self.heap.globals[slot / GLOBALS_PER_CHUNK][slot % GLOBALS_PER_CHUNK]
    }

    pub fn function(&self, id: FunctionId) -> &FunctionSlot {
        &self.functions[id.index()]
    }
}
