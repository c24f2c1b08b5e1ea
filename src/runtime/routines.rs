//! Joins each request to its Rust function, for machine code and for the interpreter alike.
//!
//! The table in `ir::routine` gives each routine's function and its type. The function takes the
//! runtime and then the parameters, and gives a `Result` if the routine fails or allocates. It is
//! `unsafe` where only one operand can tell the type of another.

use super::arrays::{self, Array, ArrayOf, Slice};
use super::data::{builder, csv, flags, json};
use super::io::{self, entries, files, search, streams};
use super::maps::{self, Map};
use super::native::{self, Call, Caller, Entry};
use super::text::{Start, Text};
use super::words::{Answer, Arguments, List, MOST_WORDS, Parameter, TypeOperand};
use super::{
    Runtime, Trap, base64, bril, characters, compare, dates, digests, error, format, hash, host,
    patterns, process, strings, system, unpack,
};
use crate::ir::{
    Check, Data, Element, HostId, Routine, Shape, Sink, Template, shape, with_routines,
};

/// What a program asks of the runtime. [`Request::service`] has the operands of each.
#[derive(Clone, Copy)]
pub enum Request {
    Routine(Routine),
    /// A check has failed on these operands.
    Failed,
    FormatString,
    FormatTo,
    Host,
    /// Room for an object, which the caller fills at once.
    Allocate,
    /// A Bril pointer cannot be used.
    BadPointer,
    Interrupted,
}

/// The two ways into a Rust function.
struct Service {
    entry: Entry,
    call: Call,
}

/// The [`Service`] of a function, which must have this type.
macro_rules! service {
    ($function:path: fn($($ty:ty),*) -> $result:ty) => {{
        const CAN_FAIL: bool = <$result>::CAN_FAIL;
        const WORDS: usize = 0 $(+ <$ty>::WORDS)*;
        const _: () = assert!(WORDS <= MOST_WORDS, "a request takes too many words");

        #[inline(always)]
        unsafe fn call(
            runtime: &mut Runtime,
            data: &Data,
            words: [u64; MOST_WORDS],
        ) -> Result<u64, Trap> {
            let function: unsafe fn(&mut Runtime, $($ty),*) -> $result = $function;
            if CAN_FAIL {
                runtime.heap.begin_call(&words[..WORDS]);
            }
            let _arguments = &mut Arguments::new(data, words);
            // SAFETY: the caller vouches for the words, and `begin_call` keeps them alive.
            unsafe { function(runtime, $(<$ty as Parameter>::take(_arguments)),*) }.give(runtime)
        }

        unsafe extern "C" fn entry(
            caller: *const Caller, a: u64, b: u64, c: u64, d: u64, e: u64, f: u64,
        ) -> u64 {
            // SAFETY: the code generator passes what the request takes.
            unsafe { native::serve(call, CAN_FAIL, caller, [a, b, c, d, e, f]) }
        }

        Service { entry: Entry { address: entry as *const () as usize, needs_gate: CAN_FAIL }, call }
    }};
}

/// The Rust type for each type in the table of routines.
#[rustfmt::skip]
macro_rules! rust_type {
    () => { () };
    (int) => { i64 };
    (size) => { usize };
    (bits) => { u64 };
    (float) => { f64 };
    (bool) => { bool };
    (str) => { Text };
    (bytes) => { ArrayOf<u8> };
    ([T]) => { Array };
    ([K: V]) => { Map };
    ([$element:tt]) => { ArrayOf<rust_type!($element)> };
    (($inner:tt?)) => { Option<rust_type!($inner)> };
    (start) => { Start };
    (address) => { u64 };
    (range) => { Slice };
    (element) => { Element };
    (type) => { TypeOperand<'_> };
    (word) => { u64 };
    (char) => { char };
    (pointer) => { bril::Pointer };
}

/// What the function of a routine with this result and these effects gives.
#[rustfmt::skip]
macro_rules! outcome {
    ($result:ty:) => { $result };
    ($result:ty: fails $($others:ident)*) => { Result<$result, Trap> };
    ($result:ty: allocates $($others:ident)*) => { Result<$result, Trap> };
    ($result:ty: $effect:ident $($others:ident)*) => { outcome!($result: $($others)*) };
}

/// The [`Service`] of one row of the table.
macro_rules! routine {
    (native::try $($signature:tt)*) => {
        Service {
            entry: native::try_entry(),
            call: |_, _, _| unreachable!("the interpreter makes this call itself"),
        }
    };
    ($module:ident::$name:ident($($shape:tt),*) $(-> $result:tt)?: $($effect:ident)*) => {{
        // The IR and Rust must agree on how many words each type has.
        const _: () = {
            $(assert!(<rust_type!($shape)>::WORDS == shape!($shape).argument_words());)*
            assert!(<rust_type!($($result)?)>::RESULT_WORDS == shape!($($result)?).result_words());
        };
        service!($module::$name:
            fn($(rust_type!($shape)),*) -> outcome!(rust_type!($($result)?): $($effect)*))
    }};
}

macro_rules! services {
    ($($module:ident { $(
        $(#[$documentation:meta])*
        $visibility:vis $variant:ident = $name:ident($($parameter:ident: $shape:tt),*)
            $(-> $result:tt)? $(as $alias:ident)? $(: $($effect:ident)+)?;
    )* })*) => {
        fn service_of(routine: Routine) -> Service {
            match routine {
                $($(Routine::$variant => {
                    routine!($module::$name($($shape),*) $(-> $result)?: $($($effect)+)?)
                })*)*
            }
        }
    };
}

with_routines!(services);

impl Request {
    fn service(self) -> Service {
        type Checked<T = ()> = Result<T, Trap>;
        match self {
            Request::Routine(routine) => service_of(routine),
            Request::Failed => service!(error::failed: fn(&Data, Check, i64, i64) -> Checked),
            Request::FormatString => {
                service!(format::string: fn(&Data, Template, List) -> Checked<Text>)
            }
            Request::FormatTo => service!(format::send: fn(&Data, Template, List, Sink) -> Checked),
            Request::Host => service!(host::call: fn(&Data, HostId, List) -> Checked<u64>),
            Request::Allocate => service!(allocate: fn(usize, bool) -> Checked<u64>),
            Request::BadPointer => service!(bril::check: fn(bril::Pointer) -> Checked),
            Request::Interrupted => service!(error::interrupted: fn() -> Checked),
        }
    }

    /// Where machine code calls it.
    pub fn entry(self) -> Entry {
        self.service().entry
    }

    /// # Safety
    /// The words must be what the request takes. Any more are ignored.
    pub(super) unsafe fn call(
        self,
        runtime: &mut Runtime,
        data: &Data,
        words: [u64; MOST_WORDS],
    ) -> Result<u64, Trap> {
        // SAFETY: the caller vouches for the words.
        unsafe { (self.service().call)(runtime, data, words) }
    }
}

#[inline]
fn allocate(runtime: &mut Runtime, words: usize, holds_references: bool) -> Result<u64, Trap> {
    Ok(runtime.heap.allocate(8 * words, holds_references)? as u64)
}
