//! The routines of the runtime that compiled code calls, with the effects of each.

use super::{Effects, Region, Regions, named};

macro_rules! routines {
    ($($(#[$documentation:meta])* $variant:ident $text:literal: $($effect:ident)*;)*) => {
        named! {
            /// A routine takes up to three words and may give one.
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
    (@reads $effects:ident $region:ident) => { $effects.reads = Regions::of($region) };
    (@reads_all $effects:ident $region:ident) => { $effects.reads = Regions::ALL };
    (@writes $effects:ident $region:ident) => { $effects.writes = Regions::of($region) };
    (@fails $effects:ident $region:ident) => { $effects.fails = true };
    (@allocates $effects:ident $region:ident) => { $effects.allocates = true };
    (@interacts $effects:ident $region:ident) => { $effects.interacts = true };
}

routines! {
    /// `(length, layout, element)`
    NewArray "new_array": allocates fails;
    /// `(array)`: makes room for one more element.
    Grow "grow": reads writes allocates;
    /// `(array, start, end)`
    SliceArray "slice_array": reads_all allocates fails;
    /// `(words, layout)`: an array from the words of a literal string.
    UnpackArray "unpack_array": allocates;

    /// `(whether keys are strings, whether values are references)`
    NewMap "new_map": allocates;
    /// `(map, key, the key's shape)`
    MapIndex "map_index": reads fails;
    /// `(map, key, default)`
    MapGet "map_get": reads;
    MapHas "map_has": reads;
    MapSet "map_set": reads writes allocates;
    MapRemove "map_remove": reads writes;
    /// `(map, entry)`: the first entry from there on that is in use, or -1.
    MapNext "map_next": reads;
    /// `(map, entry)`
    MapKey "map_key": reads;
    /// `(map, entry)`
    MapValue "map_value": reads;

    Concatenate "concatenate": allocates;
    StringsEqual "strings_equal":;
    /// Gives -1, 0 or 1.
    CompareStrings "compare_strings":;
    Substring "substring": allocates fails;
    ParseInt "parse_int": fails;
    ParseFloat "parse_float": fails;
    Split "split": allocates;
    Lines "lines": allocates;
    Words "words": allocates;
    Join "join": reads_all allocates;
    Trim "trim": allocates;
    Find "find":;
    StartsWith "starts_with":;
    EndsWith "ends_with":;
    Replace "replace": allocates;
    Lower "lower": allocates;
    Upper "upper": allocates;
    Chars "chars": allocates;
    Chr "chr": allocates fails;

    Args "args": allocates;
    /// Takes the next argument that the embedding program or the command line has for an entry.
    Receive "receive": interacts allocates fails;
    ReadLine "read_line": interacts allocates fails;
    ReadAll "read_all": interacts allocates fails;
    ReadFile "read_file": interacts allocates fails;
    WriteFile "write_file": interacts fails;
    Random "random": interacts;
    Seed "seed": interacts;
    Clock "clock": interacts;
    /// `(message or nil)`
    AssertionFailed "assertion_failed": fails;
    Panic "panic": fails;
    Exit "exit": fails;

    /// Bril's `alloc`: `(count, layout)`
    Alloc "alloc": interacts allocates fails;
    /// Bril's `free`, whose pointer takes two words.
    Free "free": interacts writes fails;
    /// Bril's `int2char`.
    IntToChar "int_to_char": fails;
    /// Fails if a Bril allocation was not freed.
    CheckFreed "check_freed": interacts fails;
}
