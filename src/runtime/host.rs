//! Values that pass between a program and the Rust code that runs it. They are always copied.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::arrays::Array;
use super::objects::Text;
use super::{Heap, Runtime, Trap};
use crate::ir::{Data, HostId, Layout};
use crate::types::{TypeId, TypeKind};

/// A value as the host holds it, outside the heap.
#[derive(Clone, Debug, PartialEq)]
pub enum HostValue {
    /// An int, a float, a bool, a char, or nothing.
    Bits(u64),
    Text(String),
    Array(Layout, Vec<HostValue>),
}

/// A function of the embedding program. What it gives must have the shape that was declared.
pub struct Host {
    pub parameters: Vec<TypeId>,
    pub function: Box<dyn FnMut(Vec<HostValue>) -> Result<HostValue, String>>,
}

impl HostValue {
    /// # Safety
    /// `word` must be a live value of this shape.
    unsafe fn read(data: &Data, shape: TypeId, word: u64) -> Self {
        // SAFETY: the caller vouches for the word, and so for all that it holds.
        unsafe {
            match *data.types.kind(shape) {
                TypeKind::Str => HostValue::Text(Text::from_word(word).to_string()),
                TypeKind::Array(element) => {
                    let array = Array::from_word(word);
                    let items =
                        (0..array.len()).map(|index| Self::read(data, element, array.get(index)));
                    HostValue::Array(
                        data.ty(element).map_or(Layout::Words, Layout::of),
                        items.collect(),
                    )
                }
                _ => HostValue::Bits(word),
            }
        }
    }

    fn write(&self, heap: &mut Heap) -> Result<u64, Trap> {
        Ok(match self {
            HostValue::Bits(bits) => *bits,
            HostValue::Text(text) => heap.text(text)?.word(),
            HostValue::Array(layout, items) => {
                let array = Array::new(heap, *layout, items.len())?;
                for (index, item) in items.iter().enumerate() {
                    array.set(index, item.write(heap)?);
                }
                array.word()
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

/// Takes the next argument of the entry that is running.
pub fn receive(runtime: &mut Runtime) -> Result<u64, Trap> {
    let next = runtime.inbox.pop_front().ok_or_else(|| Trap::error("an argument is missing"))?;
    next.write(&mut runtime.heap)
}

impl Runtime {
    /// # Safety
    /// The words must have the shapes of the host's parameters.
    pub(super) unsafe fn call_host(
        &mut self,
        data: &Data,
        host: HostId,
        words: &[u64],
    ) -> Result<u64, Trap> {
        // What the host prints by itself must come after what the script has printed.
        self.console.flush()?;
        let Host { parameters, function } = &mut self.hosts[host];
        // SAFETY: the caller vouches for the words.
        let read = |(&shape, &word)| unsafe { HostValue::read(data, shape, word) };
        let arguments = parameters.iter().zip(words).map(read).collect();
        let result = catch_panic("function", || function(arguments))
            .unwrap_or_else(|panic| Err(panic.to_string()));
        self.heap.begin_call([0; 3]);
        result.map_err(Trap::Error)?.write(&mut self.heap)
    }
}
