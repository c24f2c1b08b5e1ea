//! The Rust function behind each request, for machine code and for the interpreter alike.

use super::arrays::{self, Array};
use super::native::{self, Caller, Entry};
use super::text::Text;
use super::values::Value;
use super::words::{Callable, MOST_WORDS, Start};
use super::{
    Runtime, Trap, bril, compare, format, hash, host, io, maps, patterns, strings, system, unpack,
};
use crate::ir::{Data, Routine};
use crate::types::TypeId;

/// What a program asks of the runtime, and the words that go with it.
#[derive(Clone, Copy)]
pub enum Request {
    Routine(Routine),
    /// `(check, a, b)`: the operands of a check that has failed.
    Failed,
    /// `(template, words, count)`
    FormatString,
    /// `(template, words, count, sink)`
    FormatTo,
    /// `(host, words, count)`
    Host,
    /// `(words, whether any is a reference)`: room for an object, which the caller fills at once.
    Allocate,
    /// `(base, offset)` of a Bril pointer that cannot be used.
    BadPointer,
    Interrupted,
}

macro_rules! requests {
    ($($request:pat => $function:expr,)*) => {
        impl Request {
            /// Where machine code calls it.
            pub fn entry(self) -> Entry {
                use {Request::*, crate::ir::Routine::*};
                match self {
                    Routine(Try) => native::try_entry(),
                    $($request => {
                        unsafe extern "C" fn entry(
                            caller: *const Caller, a: u64, b: u64, c: u64, d: u64, e: u64, f: u64,
                        ) -> u64 {
                            // SAFETY: the code generator passes what the request takes.
                            unsafe { native::serve($function, caller, [a, b, c, d, e, f]) }
                        }
                        Entry { address: entry as *const () as usize, needs_gate: can_fail($function) }
                    })*
                }
            }

            /// # Safety
            /// The words must be what the request takes.
            pub(super) unsafe fn call(
                self,
                runtime: &mut Runtime,
                data: &Data,
                words: [u64; MOST_WORDS],
            ) -> Result<u64, Trap> {
                use {Request::*, crate::ir::Routine::*};
                match self {
                    Routine(Try) => unreachable!("the interpreter makes this call itself"),
                    $($request => {
                        let function = $function;
                        // SAFETY: the caller vouches for the words.
                        unsafe { Callable::call(function, runtime, data, words) }
                    })*
                }
            }
        }
    };
}

fn can_fail<'a, P, F: Callable<'a, P>>(_: F) -> bool {
    F::CAN_FAIL
}

type R = Runtime;

requests! {
    Failed => |_: &mut R, data: &Data, check, a, b| Err::<(), _>(Trap::failed(data, check, a, b)),
    FormatString => format::string,
    FormatTo => format::send,
    Host => host::call,
    Allocate => |it: &mut R, words: usize, holds_references| Ok(it.heap.allocate(8 * words, holds_references)? as u64),
    BadPointer => |_: &mut R, pointer: bril::Pointer| pointer.check(),
    Interrupted => |_: &mut R| Err::<(), _>(Trap::interrupted()),

    Routine(NewArray) => arrays::new_array,
    Routine(Grow) => arrays::grow,
    Routine(Reserve) => arrays::reserve,
    Routine(OpenGap) => arrays::open_gap,
    Routine(CloseGap) => arrays::close_gap,
    Routine(SliceArray) => arrays::slice,
    Routine(JoinArrays) => arrays::join,
    Routine(Extend) => arrays::extend,
    Routine(TakeElements) => arrays::take_elements,
    Routine(ClearArray) => arrays::clear,
    Routine(SortInts) => arrays::sort_ints,
    Routine(SortStrings) => arrays::sort_strings,
    Routine(Unpack) => unpack::unpack,

    Routine(NewMap) => maps::new_map,
    Routine(AddEntry) => maps::add_entry,
    Routine(RemoveEntry) => maps::remove_entry,
    Routine(ClearMap) => maps::clear,
    Routine(CopyMap) => maps::copy,
    Routine(HashString) => |_: &mut R, state, text: Text| hash::string(state, &text),
    Routine(HashBoxed) => hash_boxed,
    Routine(Equal) => equal,
    Routine(Compare) => compare,

    Routine(Concatenate) => strings::concatenate,
    Routine(SameBytes) => same_bytes,
    Routine(CompareStrings) => |_: &mut R, one: Text, other: Text| str::cmp(&one, &other) as i64,
    Routine(View) => strings::view,
    Routine(Substring) => strings::substring,
    Routine(Detach) => |it: &mut R, text| strings::part(it, text, |whole| whole).map(Start),
    Routine(ToInt) => strings::to_int,
    Routine(ToFloat) => strings::to_float,
    Routine(ParseInt) => strings::parse_int,
    Routine(ParseFloat) => strings::parse_float,
    Routine(Split) => strings::split,
    Routine(Lines) => strings::lines,
    Routine(Words) => strings::words,
    Routine(Join) => strings::join,
    Routine(Trim) => |it: &mut R, text| strings::part(it, text, str::trim),
    Routine(TrimStart) => |it: &mut R, text| strings::part(it, text, str::trim_start),
    Routine(TrimEnd) => |it: &mut R, text| strings::part(it, text, str::trim_end),
    Routine(Find) => strings::find,
    Routine(FindFrom) => strings::find_from,
    Routine(FindLast) => strings::find_last,
    Routine(StartsWith) => |_: &mut R, text: Text, part: Text| text.starts_with(&*part),
    Routine(EndsWith) => |_: &mut R, text: Text, part: Text| text.ends_with(&*part),
    Routine(Replace) => strings::replace,
    Routine(Repeat) => strings::repeat,
    Routine(Lower) => strings::lower,
    Routine(Upper) => strings::upper,
    Routine(Chars) => strings::chars,
    Routine(Chr) => |it: &mut R, code| it.heap.text(strings::character(code)?.encode_utf8(&mut [0; 4])),
    Routine(IsAlpha) => |_: &mut R, code| strings::is(code, char::is_alphabetic),
    Routine(IsAlnum) => |_: &mut R, code| strings::is(code, char::is_alphanumeric),
    Routine(IsSpace) => |_: &mut R, code| strings::is(code, char::is_whitespace),
    Routine(IsUpper) => |_: &mut R, code| strings::is(code, char::is_uppercase),
    Routine(IsLower) => |_: &mut R, code| strings::is(code, char::is_lowercase),
    Routine(Encode) => |it: &mut R, text: Text| Array::of_bytes(&mut it.heap, text.as_bytes()),
    Routine(Decode) => io::decode,
    Routine(RegexMatch) => patterns::first_match,
    Routine(RegexFindAll) => patterns::find_all,
    Routine(RegexReplace) => patterns::replace,

    Routine(Args) => system::arguments,
    Routine(Receive) => host::receive,
    Routine(ReadLine) => io::read_line,
    Routine(ReadAll) => io::read_all,
    Routine(ReadAllBytes) => io::read_all_bytes,
    Routine(ReadFile) => io::files::read_file,
    Routine(ReadBytes) => io::files::read_bytes,
    Routine(WriteFile) => |it: &mut R, path: Text, text: Text| io::files::write(it, &path, text.as_bytes()),
    Routine(WriteBytes) => |it: &mut R, path: Text, bytes: Array| io::files::write(it, &path, bytes.bytes()),
    Routine(AppendFile) => io::files::append,
    Routine(WriteOut) => |it: &mut R, bytes: Array| it.console.print(bytes.bytes()),
    Routine(Flush) => |it: &mut R| it.console.flush(),
    Routine(Exists) => io::files::exists,
    Routine(IsDir) => io::files::is_folder,
    Routine(ListDir) => io::files::list,
    Routine(Env) => system::variable,
    Routine(Random) => system::random,
    Routine(RandomInt) => system::random_int,
    Routine(Seed) => system::seed,
    Routine(Clock) => system::clock,
    Routine(Time) => system::time,
    Routine(Panic) => |_: &mut R, message: Text| Err::<(), _>(Trap::Panic(message.to_string())),
    Routine(Exit) => |_: &mut R, status| Err::<(), _>(Trap::Exit(status)),
    Routine(Caught) => |it: &mut R| it.heap.text(&std::mem::take(&mut it.caught)),

    Routine(Alloc) => bril::alloc,
    Routine(Free) => bril::free,
    Routine(IntToChar) => |_: &mut R, code| strings::character(code),
    Routine(CheckFreed) => bril::check_freed,
}

// The operands of these four have types that only another operand tells.

fn same_bytes(_: &mut R, one: u64, other: u64, length: u64) -> bool {
    // SAFETY: each is the start of a string of this length.
    let [one, other] = [one, other].map(|start| unsafe { Text::from_words(start, length) });
    strings::same_bytes(one.as_bytes(), other.as_bytes())
}

fn hash_boxed(_: &mut R, data: &Data, state: u64, ty: TypeId, reference: u64) -> u64 {
    // SAFETY: the reference is of this type.
    let value = unsafe { Value::new(ty, std::slice::from_ref(&reference)) };
    hash::boxed(state, &data.types, value)
}

fn equal(_: &mut R, data: &Data, ty: TypeId, one: u64, other: u64) -> bool {
    // SAFETY: each is the address of a value of this type.
    let [one, other] = unsafe { Value::pair_at(&data.types, ty, [one, other]) };
    compare::equal(&data.types, one, other)
}

fn compare(_: &mut R, data: &Data, ty: TypeId, one: u64, other: u64) -> i64 {
    // SAFETY: each is the address of a value of this type.
    let [one, other] = unsafe { Value::pair_at(&data.types, ty, [one, other]) };
    compare::order(&data.types, one, other).map_or(2, |order| order as i64)
}
