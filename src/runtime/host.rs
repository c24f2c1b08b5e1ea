//! Calls between a program and the Rust code that runs it. Values are always copied as they pass.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use smallvec::{SmallVec, smallvec};

use super::arrays::Array;
use super::values::{Value, View, word_count};
use super::words::List;
use super::{Heap, Runtime, Trap};
use crate::ir::{Data, Element, HostId};
use crate::types::{TypeId, Types};

/// A value as the host holds it, outside the heap.
#[derive(Clone, Debug, PartialEq)]
pub enum HostValue {
    /// An int, a float, a bool, a char, or nothing.
    Bits(u64),
    Text(String),
    Array(Element, Vec<HostValue>),
}

/// A function of the embedding program. What it gives must have the type that was declared.
pub struct Host {
    pub parameters: Vec<TypeId>,
    pub function: Box<dyn FnMut(Vec<HostValue>) -> Result<HostValue, String>>,
}

impl HostValue {
    fn read<'a>(types: &'a Types, value: Value<'a>) -> Self {
        match value.view(types) {
            View::Text(text) => HostValue::Text(text.to_string()),
            View::Array(elements) => {
                let element = elements.array.element();
                HostValue::Array(element, elements.map(|it| Self::read(types, it)).collect())
            }
            _ => HostValue::Bits(value.words.first().copied().unwrap_or(0)),
        }
    }

    fn write(&self, heap: &mut Heap) -> Result<SmallVec<[u64; 2]>, Trap> {
        Ok(match self {
            HostValue::Bits(bits) => smallvec![*bits],
            HostValue::Text(text) => heap.text(text)?.words().into(),
            HostValue::Array(element, items) => {
                let array = Array::with_capacity(heap, *element, items.len())?;
                let pinned = heap.pinned();
                for item in items {
                    let words = item.write(heap)?;
                    array.push(heap, &words)?;
                    heap.unpin(pinned);
                }
                smallvec![array.word()]
            }
        })
    }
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

/// Takes the next word of the arguments of the entry that is running.
pub fn receive(runtime: &mut Runtime) -> Result<u64, Trap> {
    let next = runtime.inbox.pop_front().ok_or_else(|| Trap::error("an argument is missing"))?;
    let words = next.write(&mut runtime.heap)?;
    if let Some(&length) = words.get(1) {
        runtime.inbox.push_front(HostValue::Bits(length));
    }
    Ok(words[0])
}

pub fn call(runtime: &mut Runtime, data: &Data, host: HostId, list: List) -> Result<u64, Trap> {
    // What the host prints by itself must come after what the script has printed.
    runtime.console.flush()?;
    let Host { parameters, function } = &mut runtime.hosts[host];
    let (mut arguments, mut rest) = (Vec::new(), &*list);
    for &ty in &*parameters {
        let words = rest.split_off(..word_count(&data.types, ty)).expect("each has its words");
        // SAFETY: the type checker has matched the words with the host's parameters.
        arguments.push(HostValue::read(&data.types, unsafe { Value::new(ty, words) }));
    }
    let result = match catch_panic("function", || function(arguments)) {
        Ok(result) => result.map_err(Trap::Error)?,
        Err(panic) => return Err(Trap::Error(panic.to_string())),
    };
    let words = result.write(&mut runtime.heap)?;
    if let Some(&length) = words.get(1) {
        runtime.results[0].set(length);
    }
    Ok(words[0])
}
