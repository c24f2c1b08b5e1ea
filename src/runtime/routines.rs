//! The one place where a routine's words become Rust values, and its result a word.

use super::arrays::{self, Array};
use super::maps::{self, Map};
use super::objects::Text;
use super::{Runtime, Trap, bril, host, io, strings};
use crate::ir::{Layout, Named, Routine};
use crate::types::TypeId;

impl Runtime {
    /// # Safety
    /// The words must be what the routine takes, as `ir::Routine` lists it.
    #[rustfmt::skip]
    #[inline]
    pub(super) unsafe fn call(&mut self, routine: Routine, words: [u64; 3]) -> Result<u64, Trap> {
        use Routine::*;
        type R = Runtime;
        self.heap.begin_call(words);
        let call = Call { runtime: self, words };
        // SAFETY: each function's parameters are what the caller vouches for.
        unsafe {
            match routine {
                NewArray => call.three(arrays::new_array),
                Grow => call.one(arrays::grow),
                SliceArray => call.three(arrays::slice),
                UnpackArray => call.two(arrays::unpack),

                NewMap => call.two(maps::new_map),
                MapIndex => call.three(maps::index),
                MapGet => call.three(maps::get),
                MapHas => call.two(maps::has),
                MapSet => call.three(maps::set),
                MapRemove => call.two(maps::remove),
                MapNext => call.two(maps::next),
                MapKey => call.two(maps::key),
                MapValue => call.two(maps::value),

                Concatenate => call.two(|it: &mut R, a: Text, b: Text| it.heap.joined_text([&*a, &*b].into_iter())),
                StringsEqual => call.two(|_: &mut R, a: Option<Text>, b: Option<Text>| Ok(a.as_deref() == b.as_deref())),
                CompareStrings => call.two(|_: &mut R, a: Text, b: Text| Ok(str::cmp(&a, &b) as i64)),
                Substring => call.three(strings::substring),
                ParseInt => call.one(strings::parse_int),
                ParseFloat => call.one(strings::parse_float),
                Split => call.two(strings::split),
                Lines => call.one(|it: &mut R, text: Text| it.texts(text.lines())),
                Words => call.one(|it: &mut R, text: Text| it.texts(text.split_whitespace())),
                Join => call.two(strings::join),
                Trim => call.one(|it: &mut R, text: Text| it.heap.text(text.trim())),
                Find => call.two(|_: &mut R, text: Text, part: Text| Ok(text.find(&*part).map_or(-1, |at| at as i64))),
                StartsWith => call.two(|_: &mut R, text: Text, part: Text| Ok(text.starts_with(&*part))),
                EndsWith => call.two(|_: &mut R, text: Text, part: Text| Ok(text.ends_with(&*part))),
                Replace => call.three(strings::replace),
                Lower => call.one(|it: &mut R, text: Text| strings::change_case(it, text, str::to_lowercase)),
                Upper => call.one(|it: &mut R, text: Text| strings::change_case(it, text, str::to_uppercase)),
                Chars => call.one(strings::chars),
                Chr => call.one(|it: &mut R, code| it.heap.text(strings::character(code)?.encode_utf8(&mut [0; 4]))),

                Args => call.none(|it: &mut R| it.texts(it.arguments.clone().iter().map(String::as_str))),
                Receive => call.none(host::receive),
                ReadLine => call.none(io::read_line),
                ReadAll => call.none(io::read_all),
                ReadFile => call.one(io::files::read_file),
                WriteFile => call.two(io::files::write_file),
                Random => call.none(|it: &mut R| Ok(it.random.get_or_insert_with(|| fastrand::Rng::with_seed(0)).f64().to_bits())),
                Seed => call.one(|it: &mut R, seed| Ok(_ = it.random.insert(fastrand::Rng::with_seed(seed)))),
                Clock => call.none(|it: &mut R| Ok(it.started.elapsed().as_secs_f64().to_bits())),
                AssertionFailed => call.one(assertion_failed),
                Panic => call.one(|_: &mut R, message: Text| Err::<(), _>(Trap::error(&*message))),
                Exit => Err(Trap::Exit(words[0] as i64)),

                Alloc => call.two(bril::alloc),
                Free => bril::free(call.runtime, words[0], words[1] as i64),
                IntToChar => strings::character(words[0] as i64).map(u64::from),
                CheckFreed => call.none(bril::check_freed),
            }
        }
    }
}

fn assertion_failed(_: &mut Runtime, message: Option<Text>) -> Result<(), Trap> {
    Err(Trap::Error(message.map_or("assertion failed".to_owned(), |message| {
        format!("assertion failed: {}", &*message)
    })))
}

trait Parameter {
    /// # Safety
    /// The word must be one of this type, and what it refers to must stay alive.
    unsafe fn from_word(word: u64) -> Self;
}

macro_rules! parameters {
    ($word:ident: $($ty:ty => $value:expr,)*) => {$(
        impl Parameter for $ty {
            #[allow(unused_unsafe, reason = "only the references need it")]
            unsafe fn from_word($word: u64) -> Self {
                // SAFETY: the caller vouches for the word.
                unsafe { $value }
            }
        }
    )*};
}

parameters! { word:
    u64 => word,
    i64 => word as i64,
    bool => word != 0,
    Layout => Layout::ALL[word as usize],
    TypeId => TypeId::from_u32(word as u32),
    Text => Text::from_word(word),
    Option<Text> => (word != 0).then(|| Text::from_word(word)),
    Array => Array::from_word(word),
    Map => Map::from_word(word),
}

trait Answer {
    fn into_word(self) -> u64;
}

macro_rules! answers {
    ($($ty:ty => $convert:expr,)*) => {$(
        impl Answer for $ty {
            fn into_word(self) -> u64 {
                $convert(self)
            }
        }
    )*};
}

answers! {
    () => |()| 0,
    u64 => u64::from,
    i64 => i64::cast_unsigned,
    bool => u64::from,
    Text => Text::word,
    Array => Array::word,
}

struct Call<'a> {
    runtime: &'a mut Runtime,
    words: [u64; 3],
}

macro_rules! arities {
    ($($name:ident($($parameter:ident $index:literal),*);)*) => {
        impl Call<'_> {$(
            /// # Safety
            /// The words must be of the function's parameter types.
            #[inline(never)]
            unsafe fn $name<$($parameter: Parameter,)* T: Answer>(
                self,
                function: impl FnOnce(&mut Runtime, $($parameter),*) -> Result<T, Trap>,
            ) -> Result<u64, Trap> {
                // SAFETY: the caller vouches for the words, and `begin_call` keeps them alive.
                function(self.runtime, $(unsafe { $parameter::from_word(self.words[$index]) }),*).map(T::into_word)
            }
        )*}
    };
}

arities! {
    none();
    one(A 0);
    two(A 0, B 1);
    three(A 0, B 1, C 2);
}
