//! The routines of the runtime that compiled code calls, with the effects of each.
//!
//! Operands and results are words, as [`crate::types::Layout`] gives them: a `text` is two. A
//! routine gives its first word as a function would, and leaves the others in `Place::Result`.

use super::{Effects, Region, Regions, named};

macro_rules! routines {
    ($($(#[$documentation:meta])* $variant:ident $text:literal: $($effect:ident)*;)*) => {
        named! {
            /// A routine takes up to six words.
            Routine { $($(#[$documentation])* $variant = $text,)* }
        }

        impl Routine {
            /// The effects of a call whose `reads` and `writes` are those of `region`.
            pub(super) fn effects(self, region: Region) -> Effects {
                let mut effects = Effects { traps: true, ..Effects::NONE };
                match self {
                    $(Self::$variant => { $(routines!(@$effect effects region);)* })*
                }
                effects
            }
        }
    };
    (@reads_all $effects:ident $region:ident) => { $effects.reads = Regions::ALL };
    (@writes $effects:ident $region:ident) => { $effects.writes |= Regions::of($region) };
    (@gives_more $effects:ident $region:ident) => { $effects.writes |= Regions::of(results()) };
    (@fails $effects:ident $region:ident) => { $effects.fails = true };
    (@allocates $effects:ident $region:ident) => { $effects.allocates = true };
    (@interacts $effects:ident $region:ident) => { $effects.interacts = true };
    (@anything $effects:ident $region:ident) => { $effects = Effects::ANY };
}

impl Routine {
    /// Whether it writes to the array or the map that is its first operand.
    pub fn changes_container(self) -> bool {
        let region = Region::numbered(1);
        self.effects(region).writes.contains(region)
    }

    /// Whether a program may call it for its effect alone.
    pub fn interacts(self) -> bool {
        self.effects(Region::CONSTANT).interacts
    }
}

/// The region of `Place::Result`.
pub fn results() -> Region {
    Region::numbered(0)
}

// A routine that changes a container writes only the region of its header. That is enough: the
// contents are reached through a pointer that must then be loaded again.
routines! {
    /// `(length, element, word)`: each element is that word, which is zero if elements are wider.
    NewArray "new_array": allocates fails;
    /// `(array)`: makes room for one more element.
    Grow "grow": reads_all writes allocates;
    /// `(array, count)`: makes room for that many more.
    Reserve "reserve": reads_all writes allocates;
    /// `(array, index)`: adds a zeroed element there, by moving the shorter side.
    OpenGap "open_gap": reads_all writes allocates fails;
    /// `(array, index)`: removes an element that is in bounds, by moving the shorter side.
    CloseGap "close_gap": reads_all writes;
    /// `(array, start, end, whether the end is inclusive) -> array`
    SliceArray "slice_array": reads_all allocates fails;
    /// `(array, other) -> array`
    JoinArrays "join_arrays": reads_all allocates;
    /// `(array, other)`, which may be the same.
    Extend "extend": reads_all writes allocates;
    /// `(array, other)`: the first takes the elements of the other, which is left empty.
    TakeElements "take_elements": reads_all writes;
    ClearArray "clear_array": reads_all writes;
    /// `(array)`
    SortInts "sort_ints": reads_all writes;
    /// `(array)`
    SortStrings "sort_strings": reads_all writes;
    /// `(type, data) -> array or map`: a large literal, from the form that `Data::add_literal` has.
    Unpack "unpack": allocates;

    /// `(entry) -> map`, where `entry` is the [`Element`](super::Element) of hash, key and value.
    NewMap "new_map": allocates;
    /// `(map, hash) -> number`: a new last entry, whose key and value the caller stores at once.
    AddEntry "add_entry": reads_all writes allocates;
    /// `(map, number)`
    RemoveEntry "remove_entry": reads_all writes allocates;
    ClearMap "clear_map": reads_all writes;
    CopyMap "copy_map": reads_all allocates;
    /// `(state, text) -> state`
    HashString "hash_string":;
    /// `(state, type, reference) -> state`, for a boxed enum or zero.
    HashBoxed "hash_boxed":;

    /// `(type, one, other) -> bool`, where each is the address of a value's words.
    Equal "equal": reads_all;
    /// As `Equal`, but it gives -1, 0, 1, or 2 where a NaN leaves the two unordered.
    Compare "compare": reads_all fails;

    /// `(text, text) -> start`: it extends the first in place if it can.
    Concatenate "concatenate": allocates;
    /// `(start, start, length) -> bool`
    SameBytes "same_bytes":;
    /// `(text, text)`: -1, 0 or 1.
    CompareStrings "compare_strings":;
    /// `(text, start, end, whether the end is inclusive) -> start`: a slice that shares its bytes.
    View "view": fails;
    /// As `View`, but it copies a slice that would keep a far larger object alive.
    Substring "substring": allocates fails;
    /// `(text) -> start`: the same text, copied if it would keep a far larger object alive.
    Detach "detach": allocates;
    ToInt "to_int": fails;
    ToFloat "to_float": fails;
    /// `(text, base) -> int?`; it fails on a base outside 2 to 36.
    ParseInt "parse_int": gives_more fails;
    ParseFloat "parse_float": gives_more;
    Split "split": allocates;
    Lines "lines": allocates;
    Words "words": allocates;
    Join "join": reads_all gives_more allocates;
    Trim "trim": gives_more allocates;
    TrimStart "trim_start": gives_more allocates;
    TrimEnd "trim_end": gives_more allocates;
    /// `(text, part) -> offset or -1`
    Find "find":;
    /// `(text, part, from)`; it fails if `from` is outside 0 to the length.
    FindFrom "find_from": fails;
    FindLast "find_last":;
    StartsWith "starts_with":;
    EndsWith "ends_with":;
    Replace "replace": gives_more allocates;
    /// `(text, count)`; it fails on a negative count.
    Repeat "repeat": gives_more allocates fails;
    Lower "lower": gives_more allocates;
    Upper "upper": gives_more allocates;
    Chars "chars": allocates;
    Chr "chr": gives_more allocates fails;
    /// This and the next four take a code point, and are false for a number that is none.
    IsAlpha "is_alpha":;
    IsAlnum "is_alnum":;
    IsSpace "is_space":;
    IsUpper "is_upper":;
    IsLower "is_lower":;
    /// `(text) -> bytes`
    Encode "encode": allocates;
    /// `(bytes, label) -> text`
    Decode "decode": reads_all gives_more allocates fails;
    RegexMatch "regex_match": allocates fails;
    RegexFindAll "regex_find_all": allocates fails;
    RegexReplace "regex_replace": gives_more allocates fails;

    Args "args": allocates;
    /// Takes the next word that the embedding program or the command line has for an entry.
    Receive "receive": interacts allocates fails;
    ReadLine "read_line": gives_more interacts allocates fails;
    ReadAll "read_all": gives_more interacts allocates fails;
    ReadAllBytes "read_all_bytes": interacts allocates fails;
    ReadFile "read_file": gives_more interacts allocates fails;
    ReadBytes "read_bytes": interacts allocates fails;
    WriteFile "write_file": interacts fails;
    AppendFile "append_file": interacts fails;
    WriteBytes "write_bytes": reads_all interacts fails;
    WriteOut "write_out": reads_all interacts fails;
    Flush "flush": interacts fails;
    Exists "exists": interacts fails;
    IsDir "is_dir": interacts fails;
    ListDir "list_dir": interacts allocates fails;
    Env "env": gives_more interacts allocates fails;
    Random "random": interacts;
    /// `(least, end)`; it fails on an empty range.
    RandomInt "random_int": interacts fails;
    Seed "seed": interacts;
    Clock "clock": interacts;
    Time "time": interacts;
    Panic "panic": fails;
    Exit "exit": fails;
    /// `(function, environment) -> int`: what the function gives for the environment, which is
    /// never negative, or -1 if it fails in a way that a program may catch.
    Try "try": anything;
    /// The message of the failure that `Try` has just caught.
    Caught "caught": gives_more interacts allocates;

    /// Bril's `alloc`: `(count, element)`
    Alloc "alloc": interacts allocates fails;
    /// Bril's `free`, whose pointer takes two words.
    Free "free": interacts writes fails;
    /// Bril's `int2char`.
    IntToChar "int_to_char": fails;
    /// Fails if a Bril allocation was not freed.
    CheckFreed "check_freed": interacts fails;
}
