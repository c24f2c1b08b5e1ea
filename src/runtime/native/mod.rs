//! The boundary with machine code: entering it on a stack of its own, the one gate through which
//! it calls the runtime, and leaving it at once when the program stops.
//!
//! Compiled frames hold nothing to clean up, so a failure just puts the stack pointer back. Their
//! frame pointers give the chain of calls.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod assembly;

use std::cell::Cell;

pub use self::assembly::{gate, preserving_gate};
use super::heap::Roots;
use super::mapping::{Mapping, available_bytes};
use super::{Backtrace, Runtime, RuntimeError, Trap, bril};
use crate::ir::{Binary, Check, Data, HostId, Named, Routine, Sink, Template, Unary};
use crate::limits;

/// What compiled code asks of the runtime, and the three words that go with it.
#[derive(Clone, Copy)]
pub enum Request {
    Routine(Routine),
    /// `(a, b)`: the operands of a check that has failed.
    Failed(Check),
    /// `(template, words, count)`
    Format(Sink),
    /// `(host, words, count)`
    Host,
    /// `(fields, whether any is a reference)`
    NewStruct,
    /// `(base, offset)` of a Bril pointer that cannot be used.
    BadPointer,
    Interrupted,
}

impl Request {
    pub fn encode(self) -> i64 {
        let (kind, detail) = match self {
            Request::Routine(routine) => (0, routine as i64),
            Request::Failed(check) => (1, check as i64),
            Request::Format(sink) => (2, sink as i64),
            Request::Host => (3, 0),
            Request::NewStruct => (4, 0),
            Request::BadPointer => (5, 0),
            Request::Interrupted => (6, 0),
        };
        kind << 8 | detail
    }

    fn decode(code: usize) -> Self {
        match (code >> 8, code & 0xff) {
            (0, detail) => Request::Routine(Routine::ALL[detail]),
            (1, detail) => Request::Failed(Check::ALL[detail]),
            (2, detail) => Request::Format(Sink::ALL[detail]),
            (3, _) => Request::Host,
            (4, _) => Request::NewStruct,
            (5, _) => Request::BadPointer,
            _ => Request::Interrupted,
        }
    }
}

/// The part of the stack that stays in memory between runs.
const KEPT_STACK_BYTES: usize = 512 << 10;

/// The stack that programs run on.
pub struct Stack(Mapping);

impl Stack {
    pub fn new() -> Result<Self, Trap> {
        let mapping = Mapping::reserve(limits::STACK_BYTES.min(available_bytes() / 4))
            .ok_or_else(Trap::out_of_memory)?;
        // The lowest pages stay closed, so that a host function which overruns the rest faults.
        let is_usable = mapping.commit(mapping.start + (1 << 16)..mapping.start + mapping.bytes);
        if is_usable { Ok(Self(mapping)) } else { Err(Trap::out_of_memory()) }
    }

    /// Gives the system back the pages that a deep run has used.
    fn trim(&mut self, has_failed: bool) {
        let Mapping { start, bytes } = self.0;
        let end = start + bytes - KEPT_STACK_BYTES;
        // A system call after every run would slow a host's calls. Calls that went this deep have
        // left their return addresses behind.
        // SAFETY: these words are in the usable part of the stack, which nothing is running on.
        let is_used = || unsafe { (end as *const [u64; 256]).sub(1).read() } != [0; 256];
        if has_failed || is_used() {
            self.0.release(start..end);
        }
    }
}

/// Adds the calls that are under way at a return address to a trace.
pub type Locate<'a> = &'a dyn Fn(usize, &mut Backtrace);

struct Activation<'a> {
    runtime: &'a mut Runtime,
    data: &'a Data,
    locate: Locate<'a>,
    stack_top: usize,
    /// Where `enter` left the caller's stack.
    saved_stack_pointer: usize,
    failure: Option<RuntimeError>,
}

thread_local! {
    static CURRENT: Cell<*mut ()> = const { Cell::new(std::ptr::null_mut()) };
}

/// Runs a function that takes and gives nothing.
///
/// # Safety
/// `code` must be live machine code that was compiled from a checked program with `data`, against
/// this runtime's addresses.
pub unsafe fn run(
    runtime: &mut Runtime,
    stack: &mut Stack,
    data: &Data,
    code: usize,
    locate: Locate,
) -> Result<(), RuntimeError> {
    let Mapping { start, bytes } = stack.0;
    // What is left below the limit is for leaf functions, the runtime and host functions.
    runtime.stack_limit.set(start + bytes / 16);
    let mut activation = Activation {
        runtime,
        data,
        locate,
        stack_top: start + bytes,
        saved_stack_pointer: 0,
        failure: None,
    };
    let pointer = &raw mut activation;
    // A host function may run another engine.
    let outer = CURRENT.replace(pointer.cast());
    // SAFETY: the caller vouches for the code, and the stack is borrowed until it is done.
    unsafe { assembly::enter(code, start + bytes, &raw mut (*pointer).saved_stack_pointer) };
    CURRENT.set(outer);
    activation.runtime.heap.roots = Roots::None;
    stack.trim(activation.failure.is_some());
    activation.failure.map_or(Ok(()), Err)
}

/// What a gate leaves on the stack, below the registers that it saved.
#[repr(C)]
struct Caller {
    frame: usize,
    return_address: usize,
}

/// Where [`gate`] leads.
unsafe extern "C" fn serve(request: usize, a: u64, b: u64, c: u64, caller: &Caller) -> u64 {
    // SAFETY: only code under `run` calls the gate, so this thread has an activation, which
    // nothing else touches meanwhile.
    let activation = unsafe { &mut *CURRENT.get().cast::<Activation>() };
    let runtime = &mut *activation.runtime;
    // The runtime's own frames are left out: what they have not written is stale.
    runtime.heap.roots = Roots::Stack(std::ptr::from_ref(caller) as usize..activation.stack_top);
    // SAFETY: the code generator passes what `Request` lists.
    let outcome = unsafe {
        let words = || std::slice::from_raw_parts(b as *const u64, c as usize);
        match Request::decode(request) {
            Request::Routine(routine) => runtime.call(routine, [a, b, c]),
            Request::Failed(check) => Err(Trap::failed(check, a as i64, b as i64)),
            Request::Format(sink) => {
                runtime.format(activation.data, sink, Template::from_u32(a as u32), words())
            }
            Request::Host => {
                runtime.call_host(activation.data, HostId::from_u32(a as u32), words())
            }
            Request::NewStruct => runtime.new_struct(a as usize, b != 0),
            Request::BadPointer => bril::check_access(a, b as i64).map(|()| 0),
            Request::Interrupted => Err(Trap::interrupted()),
        }
    };
    if let Request::Format(_) | Request::Host = Request::decode(request) {
        // The list is in the caller's frame, where it would keep its values alive.
        // SAFETY: as above.
        unsafe { (b as *mut u64).write_bytes(0, c as usize) };
    }
    match outcome {
        Ok(word) => word,
        // SAFETY: the frames are those of compiled code. Nothing in this one is left to drop.
        Err(trap) => unsafe {
            activation.failure = Some(RuntimeError {
                stop: trap,
                trace: trace(activation.locate, caller.frame, caller.return_address),
            });
            assembly::escape(&raw const activation.saved_stack_pointer)
        },
    }
}

/// # Safety
/// `frame` must be the frame pointer of compiled code that is under `run`.
#[cold]
unsafe fn trace(locate: Locate, mut frame: usize, mut return_address: usize) -> Backtrace {
    let mut trace = Backtrace::default();
    while frame != 0 {
        locate(return_address, &mut trace);
        // SAFETY: on both targets a frame starts with its caller's frame and the return address,
        // and `enter` ends the chain with zero.
        [frame, return_address] = unsafe { (frame as *const [usize; 2]).read() };
    }
    trace
}

/// A float operation that the machine has no instruction for.
pub extern "C" fn unary(operation: usize, a: f64) -> f64 {
    f64::from_bits(Unary::ALL[operation].evaluate(a.to_bits()))
}

/// A float operation that the machine has no instruction for.
pub extern "C" fn binary(operation: usize, a: f64, b: f64) -> f64 {
    f64::from_bits(Binary::ALL[operation].evaluate(a.to_bits(), b.to_bits()))
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn the_pages_of_a_deep_run_are_given_back() {
        let mut stack = Stack::new().unwrap();
        let used = 4 * KEPT_STACK_BYTES;
        let deepest = (stack.0.start + stack.0.bytes - used) as *mut u8;
        // SAFETY: these bytes are the top of the stack.
        unsafe {
            deepest.write_bytes(1, used);
            stack.trim(false);
            assert_eq!([deepest.read(), deepest.add(used - 1).read()], [0, 1]);
        }
    }
}
