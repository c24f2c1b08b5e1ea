//! Calls between a program and the Rust code that runs it. Values are always copied as they pass.

mod copy;
mod pack;

use std::fmt;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use self::copy::Copier;
pub use self::pack::Packed;
use super::values::{Value, word_count};
use super::words::List;
use super::{Runtime, Trap};
use crate::ir::{Data, HostId};
use crate::types::{TypeId, Types};

/// A value as the host holds it, outside the heap.
#[derive(Clone, Debug, PartialEq)]
pub enum HostValue {
    /// Nil, or no value at all. Any other optional is just its value.
    Nil,
    Int(i64),
    Float(f64),
    Bool(bool),
    Text(String),
    Bytes(Vec<u8>),
    /// An array or a tuple.
    List(Vec<HostValue>),
    /// A map, or a struct by the names of its fields.
    Map(Vec<(HostValue, HostValue)>),
    Variant(Box<str>, Box<[HostValue]>),
    /// Keeps the place of a part of a payload that the host has left out.
    Skipped,
}

/// Why a value cannot be of the type that the other side wants, and where in it the fault lies.
#[derive(Debug)]
pub struct Mismatch {
    path: String,
    cause: String,
}

impl Mismatch {
    pub fn new(cause: impl fmt::Display) -> Self {
        Self { path: String::new(), cause: cause.to_string() }
    }

    /// The same fault, seen from one step further out, such as `.price` or `[2]`.
    pub fn within(mut self, step: impl fmt::Display) -> Self {
        self.path.insert_str(0, &step.to_string());
        self
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &*self.path {
            "" => out.write_str(&self.cause),
            path => write!(out, "`{path}`: {}", self.cause),
        }
    }
}

impl std::error::Error for Mismatch {}

type WordFunction = dyn FnMut(&[u64]) -> Result<u64, String>;
type CopyFunction = dyn FnMut(&Types, Vec<HostValue>) -> Result<Packed, String>;

/// A function of the embedding program. What it gives must have the type that was declared.
pub enum Host {
    /// It takes and gives only ints, floats and bools, so nothing need be copied.
    OnWords(Box<WordFunction>),
    OnCopies {
        parameters: Vec<TypeId>,
        function: Box<CopyFunction>,
    },
}

/// Runs code of the embedding program. A panic must not unwind into frames of machine code, which
/// would abort the process.
pub(super) fn catch_panic<T>(what: &str, code: impl FnOnce() -> T) -> io::Result<T> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|payload| {
        // Dropping the payload is the host's code too.
        if let Err(another) = catch_unwind(AssertUnwindSafe(|| drop(payload))) {
            std::mem::forget(another);
        }
        io::Error::other(format!("the host {what} panicked"))
    })
}

/// Takes the next argument of the Bril program that is running.
pub fn receive(runtime: &mut Runtime) -> Result<u64, Trap> {
    runtime.inbox.pop_front().ok_or_else(|| Trap::error("an argument is missing"))
}

pub fn call(runtime: &mut Runtime, data: &Data, host: HostId, list: List) -> Result<u64, Trap> {
    // What the host prints by itself must come after what the script has printed.
    runtime.console.flush()?;
    let (parameters, function) = match &mut runtime.hosts[host] {
        Host::OnWords(function) => return run_host(|| function(&list)),
        Host::OnCopies { parameters, function } => (parameters, function),
    };
    let mut copier = Copier::new(&data.types, runtime.heap.limit());
    let (mut arguments, mut rest) = (Vec::with_capacity(parameters.len()), &*list);
    for &ty in &*parameters {
        let words = rest.split_off(..word_count(&data.types, ty)).expect("each has its words");
        // SAFETY: the type checker has matched the words with the host's parameters.
        arguments.push(copier.copy(unsafe { Value::new(ty, words) }, 0)?);
    }
    run_host(|| function(&data.types, arguments))?.give(runtime, &data.types)
}

fn run_host<T>(function: impl FnOnce() -> Result<T, String>) -> Result<T, Trap> {
    let outcome = catch_panic("function", function).unwrap_or_else(|panic| Err(panic.to_string()));
    outcome.map_err(Trap::Error)
}
