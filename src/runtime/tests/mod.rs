//! The routines, called as the interpreter calls them, against Rust's own containers and strings.

mod containers;
mod strings;
mod values;

use std::io;

use super::objects::Machine;
use super::text::Text;
use super::{Console, Runtime, Trap};
use crate::ir::{Data, Hole, Op, Piece, Region, Routine, Sink, Spec};
use crate::types::TypeId;

struct Rig {
    runtime: Runtime,
    data: Data,
    /// The only words that keep anything alive between calls.
    roots: Vec<u64>,
}

impl Rig {
    fn new() -> Self {
        let runtime = Runtime::new(Console::new(Box::new(io::sink()), Box::new(io::sink())));
        Self { runtime, data: Data::default(), roots: Vec::new() }
    }

    /// One that collects at every allocation.
    fn stressed() -> Self {
        let mut rig = Self::new();
        rig.runtime.heap.is_stressed = true;
        rig
    }

    fn perform(&mut self, op: Op, words: &[u64]) -> Result<u64, Trap> {
        let mut machine = Machine { runtime: &mut self.runtime, data: &self.data };
        machine.call(op, &mut words.to_vec(), true, &|found| found.extend(&self.roots))
    }

    fn attempt(&mut self, routine: Routine, words: &[u64]) -> Result<u64, Trap> {
        self.perform(Op::Runtime(routine, Region::CONSTANT), words)
    }

    #[track_caller]
    fn call(&mut self, routine: Routine, words: &[u64]) -> u64 {
        self.attempt(routine, words).unwrap()
    }

    fn error(&mut self, routine: Routine, words: &[u64]) -> String {
        match self.attempt(routine, words) {
            Err(Trap::Error(message)) => message,
            other => panic!("{routine:?} gave {other:?}"),
        }
    }

    fn keep(&mut self, word: u64) -> u64 {
        self.roots.push(word);
        word
    }

    fn object(&mut self, words: &[u64]) -> u64 {
        let object = self.perform(Op::New, words).unwrap();
        self.keep(object)
    }

    /// The words of a string on the heap, which is kept.
    fn text(&mut self, text: &str) -> [u64; 2] {
        let made = self.fill(vec![Piece::Text(text.to_owned())], &[]);
        self.keep(made[0]);
        made
    }

    fn second(&self) -> u64 {
        self.runtime.results[0].get()
    }

    fn fill(&mut self, pieces: Vec<Piece>, words: &[u64]) -> [u64; 2] {
        let template = self.data.add_template(pieces);
        [self.perform(Op::Format(Sink::String, template), words).unwrap(), self.second()]
    }

    fn formatted(&mut self, ty: TypeId, spec: Spec, words: &[u64]) -> String {
        self.data.types.lay_out(ty);
        read(self.fill(vec![Piece::Hole(Hole::Phern(ty, spec))], words))
    }

    fn shown(&mut self, ty: TypeId, words: &[u64]) -> String {
        self.formatted(ty, Spec::default(), words)
    }
}

fn read([start, length]: [u64; 2]) -> String {
    // SAFETY: the tests pass a string that is kept, or that nothing has been allocated since.
    String::from_utf8(unsafe { Text::from_words(start, length) }.as_bytes().to_vec()).unwrap()
}

/// Word number `index` of an object, as compiled code would load it.
fn load(object: u64, index: usize) -> u64 {
    // SAFETY: the tests pass a live object that has this word.
    unsafe { (object as *const u64).add(index).read() }
}

fn store(object: u64, index: usize, word: u64) {
    // SAFETY: as above.
    unsafe { (object as *mut u64).add(index).write(word) }
}
