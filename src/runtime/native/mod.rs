//! The boundary with machine code: entering it on a stack of its own, its calls into the runtime,
//! and leaving it at once when something fails.
//!
//! Each routine has an entry of its own. One that cannot fail or allocate is called directly. The
//! others are called through a gate, which records the caller for the collector and for errors.
//!
//! Compiled frames hold nothing to clean up, so a failure just puts the stack pointer back, to
//! where the innermost `try` or the run began. Their frame pointers give the chain of calls.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
mod assembly;
pub mod sampler;
mod stack;

use std::cell::Cell;

pub use self::assembly::{gate, preserving_gate};
pub use self::stack::Stack;
use super::heap::Roots;
use super::words::MOST_WORDS;
use super::{Backtrace, FunctionSlot, Runtime, RuntimeError, Trap};
use crate::ir::{Binary, Data, Op, Unary};

/// How machine code calls a routine.
#[derive(Clone, Copy)]
pub struct Entry {
    /// A function of a [`Caller`] and then the routine's words.
    pub address: usize,
    /// Without a gate, the caller is passed as zero.
    pub needs_gate: bool,
}

/// A request's Rust function, behind the words of its parameters and the first of its result.
pub(super) type Call = unsafe fn(&mut Runtime, &Data, [u64; MOST_WORDS]) -> Result<u64, Trap>;

/// What a gate leaves on the stack, below the registers that it saved. It is laid out as the start
/// of a frame is on both targets.
#[repr(C)]
pub(super) struct Caller {
    frame: *const Caller,
    return_address: usize,
}

/// Adds the calls that are under way at a return address to a trace.
pub type Locate<'a> = &'a dyn Fn(usize, &mut Backtrace);

/// One run of machine code. It is only reached through raw pointers, since `try` nests its uses.
struct Activation<'a> {
    runtime: *mut Runtime,
    data: &'a Data,
    locate: Locate<'a>,
    stack_top: usize,
    /// The stack pointer that the run's own `enter` saved.
    exit: usize,
    /// The one that the innermost `try` saved, if any.
    handler: *const usize,
    error: Option<RuntimeError>,
}

thread_local! {
    static CURRENT: Cell<*mut Activation<'static>> = const { Cell::new(std::ptr::null_mut()) };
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
    runtime.stack_limit.set(stack.limit());
    let (stack_top, handler) = (stack.top(), std::ptr::null());
    let mut activation =
        Activation { runtime, data, locate, stack_top, exit: 0, handler, error: None };
    let pointer = &raw mut activation;
    // A host function may run another engine.
    let outer = CURRENT.replace(pointer.cast());
    // SAFETY: the caller vouches for the code, and the stack is borrowed until it is done.
    unsafe { assembly::enter(0, code, &raw mut (*pointer).exit, std::ptr::null(), stack_top) };
    CURRENT.set(outer);
    runtime.heap.roots = Roots::None;
    stack.trim(activation.error.is_some());
    activation.error.map_or(Ok(()), Err)
}

/// The end of the stack that machine code is running on, if any is.
fn stack_top() -> Option<usize> {
    let activation = CURRENT.get();
    // SAFETY: an activation lives for as long as it is current, and this field never changes.
    (!activation.is_null()).then(|| unsafe { (*activation).stack_top })
}

/// The body of every entry.
///
/// # Safety
/// Machine code under [`run`] must be calling, with words of the function's parameter types, and
/// through a gate if the function can fail.
#[inline(always)]
pub(super) unsafe fn serve(
    call: Call,
    can_fail: bool,
    caller: *const Caller,
    words: [u64; MOST_WORDS],
) -> u64 {
    // SAFETY: this thread has an activation, whose runtime nothing else touches meanwhile.
    unsafe {
        let activation = CURRENT.get();
        let runtime = &mut *(*activation).runtime;
        if can_fail {
            // The runtime's own frames are left out: what they have not written is stale.
            runtime.heap.roots = Roots::Stack(caller as usize..(*activation).stack_top);
        }
        match call(runtime, (*activation).data, words) {
            Ok(word) => word,
            Err(trap) => fail(trap, caller),
        }
    }
}

/// Leaves for the innermost `try` if the trap can be caught, and else ends the run.
///
/// # Safety
/// As for [`serve`]. The frames in between must have nothing left to drop.
#[cold]
unsafe fn fail(trap: Trap, mut caller: *const Caller) -> ! {
    // SAFETY: the frames are those of compiled code and of gates, and `run` ends their chain.
    unsafe {
        let activation = &mut *CURRENT.get();
        if !activation.handler.is_null() && trap.can_be_caught() {
            (*activation.runtime).catch(trap);
            assembly::escape(activation.handler, -1);
        }
        let mut trace = Backtrace::default();
        while let Some(&Caller { frame, return_address }) = caller.as_ref() {
            (activation.locate)(return_address, &mut trace);
            caller = frame;
        }
        activation.error = Some(RuntimeError { trap, trace });
        assembly::escape(&raw const activation.exit, 0)
    }
}

pub(super) fn try_entry() -> Entry {
    unsafe extern "C" fn entry(
        caller: *const Caller,
        function: &FunctionSlot,
        environment: u64,
    ) -> i64 {
        let mut saved = 0;
        let handler = &raw mut saved;
        // SAFETY: compiled code is calling through a gate, with a function of one reference.
        unsafe {
            let activation = CURRENT.get();
            let outer = std::ptr::replace(&raw mut (*activation).handler, handler);
            let outcome = assembly::enter(environment, function.code.get(), handler, caller, 0);
            (*activation).handler = outer;
            outcome
        }
    }
    Entry { address: entry as *const () as usize, needs_gate: true }
}

/// The function for a float operation that the machine has no instruction for.
pub fn float_function(op: Op) -> usize {
    macro_rules! functions {
        ($($kind:ident::$name:ident($($operand:ident),*))*) => {
            match op {
                $(Op::$kind($kind::$name) => {
                    extern "C" fn function($($operand: f64),*) -> f64 {
                        f64::from_bits($kind::$name.evaluate($($operand.to_bits()),*))
                    }
                    function as *const () as usize
                })*
                _ => unreachable!("the machine can do `{op}`"),
            }
        };
    }
    functions! {
        Unary::Round(x) Unary::Exp(x) Unary::Log(x) Unary::Log2(x) Unary::Log10(x)
        Unary::Sin(x) Unary::Cos(x) Unary::Tan(x) Unary::Asin(x) Unary::Acos(x) Unary::Atan(x)
        Binary::FloatRemainder(x, y) Binary::Power(x, y) Binary::Atan2(y, x)
    }
}
