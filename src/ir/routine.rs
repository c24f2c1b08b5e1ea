//! The table of the routines that compiled code calls in the runtime.
//!
//! ```text
//! strings {
//!     pub FindFrom = find_from(text: str, part: str, from: int) -> int as find: fails;
//! }
//! ```
//!
//! All else is derived from that row: `Routine::FindFrom` and its name in the text form, the
//! verifier's rule, the effects, the type that `runtime::strings::find_from` must have, and the
//! library function `find`. A row without `pub` is only for the compiler, and one without `as` has
//! the same name in the library. [`shape`] lists the types.
//!
//! | effect | meaning |
//! | --- | --- |
//! | `fails` | It may stop the program. |
//! | `allocates` | It may collect garbage, to make an object or to get a descriptor back. |
//! | `interacts` | It does input or output, or changes the runtime's own state. |
//! | `writes` | It changes the container that is its first operand. |
//! | `anything` | It runs code of the program. |
//!
//! Two more follow from the signature. A routine that is given a container may read all of memory,
//! and one whose result has several words leaves all but the first in `Place::Result`.

use super::{Effects, Region, Regions, Shape, Signature, named, shape};

/// Hands the table to another macro, which makes something of each row.
macro_rules! with_routines {
    ($derive:ident) => { $derive! {
        arrays {
            /// Each element is `filling`, which is zero if elements are wider than a word.
            NewArray = new_array(length: int, element: element, filling: word) -> [T]:
                allocates fails;
            /// Makes room for one more element.
            Grow = grow(array: [T]): writes allocates;
            /// Makes room for `count` more elements.
            pub Reserve = reserve(array: [T], count: size) as _reserve: writes allocates;
            /// Adds a zeroed element, by moving the shorter side.
            pub OpenGap = open_gap(array: [T], index: int) as _open_gap: writes allocates fails;
            /// Removes an element that is in bounds, by moving the shorter side.
            pub CloseGap = close_gap(array: [T], index: size) as _close_gap: writes;
            SliceArray = slice_array(array: [T], range: range) -> [T]: allocates fails;
            JoinArrays = join_arrays(one: [T], other: [T]) -> [T]: allocates;
            /// The two may be the same array.
            pub Extend = extend(array: [T], other: [T]): writes allocates;
            /// The first takes the elements of the other, which is left empty.
            pub TakeElements = take_elements(array: [T], other: [T]) as _take_elements: writes;
            pub ClearArray = clear_array(array: [T]) as clear: writes;
            SortInts = sort_ints(array: [int]): writes;
            SortStrings = sort_strings(array: [str]): writes;
        }
        unpack {
            /// The array or the map of a large literal, from the form that `Data::add_literal` has.
            Unpack = unpack(ty: type, literal: start) -> address: allocates;
        }
        maps {
            /// An entry is a hash, a key and a value.
            NewMap = new_map(entry: element) -> [K: V]: allocates;
            /// The number of a new last entry, whose key and value the caller stores at once.
            AddEntry = add_entry(map: [K: V], hash: bits) -> size: writes allocates;
            RemoveEntry = remove_entry(map: [K: V], number: size): writes allocates;
            pub ClearMap = clear_map(map: [K: V]) as clear: writes;
            pub CopyMap = copy_map(map: [K: V]) -> [K: V] as copy: allocates;
        }
        hash {
            HashString = hash_string(state: bits, text: str) -> bits;
            /// The value is a boxed enum, or zero.
            HashBoxed = hash_boxed(state: bits, ty: type, value: start) -> bits;
        }
        compare {
            Equal = equal(ty: type, one: address, other: address) -> bool;
            /// As `Equal`, but it looks inside structs.
            SameContent = same_content(ty: type, one: address, other: address) -> bool;
            /// Gives -1, 0, 1, or 2 where a NaN leaves the two unordered.
            Compare = compare(ty: type, one: address, other: address) -> int;
        }
        strings {
            /// It extends the longer string in place if it can.
            Concatenate = concatenate(left: str, right: str) -> start: allocates;
            SameBytes = same_bytes(one: start, other: start, length: size) -> bool;
            /// Gives -1, 0 or 1.
            CompareStrings = compare_strings(one: str, other: str) -> int;
            /// A slice that shares the bytes of its string.
            View = view(text: str, range: range) -> start: fails;
            /// As `View`, but it copies a slice that would keep a far larger object alive.
            Substring = substring(text: str, range: range) -> start: allocates fails;
            /// The same text, copied if it would keep a far larger object alive.
            Detach = detach(text: str) -> start: allocates;
            pub ToInt = to_int(text: str) -> int as int: fails;
            pub ToFloat = to_float(text: str) -> float as float: fails;
            pub ParseInt = parse_int(text: str, base: int) -> (int?): fails;
            pub ParseFloat = parse_float(text: str) -> (float?);
            pub Split = split(text: str, separator: str) -> [str]: allocates;
            pub Lines = lines(text: str) -> [str]: allocates;
            pub Words = words(text: str) -> [str]: allocates;
            pub Join = join(parts: [str], separator: str) -> str: allocates;
            pub Trim = trim(text: str) -> str: allocates;
            pub TrimStart = trim_start(text: str) -> str: allocates;
            pub TrimEnd = trim_end(text: str) -> str: allocates;
            /// This and the next two give an offset, or -1.
            pub Find = find(text: str, part: str) -> int;
            pub FindFrom = find_from(text: str, part: str, from: int) -> int as find: fails;
            pub FindLast = find_last(text: str, part: str) -> int as rfind;
            pub StartsWith = starts_with(text: str, part: str) -> bool;
            pub EndsWith = ends_with(text: str, part: str) -> bool;
            pub Replace = replace(text: str, old: str, new: str) -> str: allocates;
            pub Repeat = repeat(text: str, count: int) -> str: allocates fails;
            pub Lower = lower(text: str) -> str: allocates;
            pub Upper = upper(text: str) -> str: allocates;
            pub Encode = encode(text: str) -> bytes as bytes: allocates;
        }
        characters {
            pub Chars = chars(text: str) -> [int]: allocates;
            pub Chr = chr(code: int) -> str: allocates fails;
            /// This and the next four are false for a number that is no code point.
            pub IsAlpha = is_alpha(code: int) -> bool as _is_alpha;
            pub IsAlnum = is_alnum(code: int) -> bool as _is_alnum;
            pub IsSpace = is_space(code: int) -> bool as _is_space;
            pub IsUpper = is_upper(code: int) -> bool as _is_upper;
            pub IsLower = is_lower(code: int) -> bool as _is_lower;
            /// Bril's `int2char`.
            IntToChar = int_to_char(code: int) -> char: fails;
        }
        patterns {
            pub RegexMatch = regex_match(text: str, pattern: str) -> ([str]?): allocates fails;
            pub RegexFindAll = regex_find_all(text: str, pattern: str) -> [str]: allocates fails;
            pub RegexReplace = regex_replace(text: str, pattern: str, with: str) -> str:
                allocates fails;
        }
        io {
            pub Decode = decode(bytes: bytes, label: str) -> str: allocates fails;
            pub ReadLine = read_line() -> (str?): interacts allocates fails;
            pub ReadAll = read_all() -> str: interacts allocates fails;
            pub ReadAllBytes = read_all_bytes() -> bytes: interacts allocates fails;
            pub WriteOut = write_out(bytes: bytes): interacts fails;
            pub Flush = flush(): interacts fails;
        }
        files {
            pub ReadFile = read_file(path: str) -> str: interacts allocates fails;
            pub ReadBytes = read_bytes(path: str) -> bytes: interacts allocates fails;
            pub WriteFile = write_file(path: str, text: str): interacts allocates fails;
            pub AppendFile = append_file(path: str, text: str): interacts allocates fails;
            pub WriteBytes = write_bytes(path: str, bytes: bytes): interacts allocates fails;
            pub Exists = exists(path: str) -> bool: interacts;
            pub IsDir = is_dir(path: str) -> bool: interacts;
            pub ListDir = list_dir(path: str) -> [str]: interacts allocates fails;
        }
        entries {
            /// The size, the seconds and nanoseconds of the last change, and the mode.
            pub Info = info(path: str) -> ([int]?) as _info: interacts allocates fails;
            pub RealPath = real_path(path: str) -> str as _real_path: interacts allocates fails;
            pub TempDir = temp_dir() -> str as _temp_dir: interacts allocates fails;
            pub MakeDir = make_dir(path: str) as _make_dir: interacts fails;
            pub Rename = rename(from: str, to: str) as _rename: interacts allocates fails;
            pub CopyFile = copy_file(from: str, to: str) as _copy_file: interacts allocates fails;
            pub ReplaceFile = replace_file(path: str, data: bytes) as _replace_file:
                interacts allocates fails;
            pub RemovePath = remove_path(path: str) as _remove_path: interacts fails;
            pub RemoveTree = remove_tree(path: str) as _remove_tree: interacts allocates fails;
        }
        search {
            pub Walk = walk(folder: str) -> [str] as _walk: interacts allocates fails;
            pub Glob = glob(pattern: str) -> [str] as _glob: interacts allocates fails;
        }
        streams {
            /// Gives the handle that the rest take. They use `path` only in messages.
            pub Open = open(path: str) -> bytes as _open: interacts allocates fails;
            pub Create = create(path: str, appends: bool) -> bytes as _create:
                interacts allocates fails;
            pub NextLine = next_line(handle: bytes, path: str) -> (str?) as _next_line:
                interacts allocates fails;
            pub NextBytes = next_bytes(handle: bytes, path: str, count: int) -> bytes
                as _next_bytes: interacts allocates fails;
            pub PutText = put_text(handle: bytes, path: str, text: str) as _put_text:
                interacts fails;
            pub PutBytes = put_bytes(handle: bytes, path: str, data: bytes) as _put_bytes:
                interacts fails;
            pub Close = close(handle: bytes) as _close: interacts fails;
        }
        process {
            /// Gives the status. In `variables`, each name is followed by its value.
            pub RunChild = run_child(
                words: [str], folder: (str?), variables: [str], input: bytes, seconds: float
            ) -> int as _run_child: interacts allocates fails;
            /// The output and the errors of the child that `RunChild` has just waited for.
            pub ChildOutput = child_output() -> [str] as _child_output: interacts allocates;
            pub CallChild = call_child(words: [str], folder: (str?), variables: [str]) -> int
                as _call_child: interacts allocates fails;
        }
        dates {
            pub ParseDate = parse_date(text: str, format: (str?), zone: str) -> float
                as _parse_date: interacts allocates fails;
            pub FormatDate = format_date(time: float, format: str, zone: str) -> str
                as _format_date: interacts allocates fails;
            /// The numbers from the year to the second, and then the weekday.
            pub DateParts = date_parts(time: float, zone: str) -> [int] as _date_parts:
                interacts allocates fails;
            /// It takes the numbers from the year to the second.
            pub MakeDate = make_date(parts: [int], zone: str) -> float as _make_date:
                interacts allocates fails;
            pub AddToDate = add_to_date(time: float, years: int, months: int, days: int, zone: str)
                -> float as _add_to_date: interacts allocates fails;
        }
        digests {
            pub Sha256 = sha256(data: bytes) -> str as _sha256: allocates;
            pub Sha256OfText = sha256_of_text(text: str) -> str as _sha256: allocates;
            pub Sha256OfFile = sha256_of_file(path: str) -> str as _sha256_of_file:
                interacts allocates fails;
            pub Crc32 = crc32(data: bytes) -> int as _crc32;
            pub Crc32OfText = crc32_of_text(text: str) -> int as _crc32;
        }
        base64 {
            pub ToBase64 = to_base64(data: bytes) -> str as _to_base64: allocates;
            pub FromBase64 = from_base64(text: str) -> bytes as _from_base64: allocates fails;
        }
        builder {
            /// Stores the only element of `default` in a gap of the value that `found` holds.
            FillGap = fill_gap(found: [T], address: size, default: [T]): writes;
        }
        json {
            /// This and the other readers put a value of the type in `found`, and give its gaps.
            DecodeJson = decode_json(found: [T], ty: type, text: str) -> [T]:
                writes allocates fails;
            EncodeJson = encode_json(holder: [T], ty: type, indent: int) -> str: allocates fails;
        }
        csv {
            ParseCsv = parse_csv(found: [T], ty: type, text: str, separator: (str?)) -> [T]:
                writes allocates fails;
            DecodeCsv = decode_csv(found: [T], ty: type, text: str, separator: (str?)) -> [T]:
                writes allocates fails;
            EncodeCsv = encode_csv(rows: [T], ty: type, separator: str, is_exact: bool) -> str:
                allocates fails;
        }
        flags {
            ParseFlags = parse_flags(found: [T], ty: type, words: [str], notes: [str]) -> [T]:
                writes interacts allocates fails;
        }
        system {
            pub Args = args() -> [str]: allocates;
            pub Env = env(name: str) -> (str?): interacts allocates fails;
            pub Random = random() -> float: interacts;
            pub RandomInt = random_int(least: int, end: int) -> int: interacts fails;
            pub Seed = seed(seed: bits): interacts;
            pub Clock = clock() -> float: interacts;
            pub Time = time() -> float: interacts;
            pub Sleep = sleep(seconds: float): interacts fails;
        }
        host {
            /// The next word that the embedding program or the command line has for an entry.
            Receive = receive() -> word: interacts allocates fails;
        }
        error {
            pub Panic = panic(message: str): fails;
            pub Exit = exit(status: int): fails;
            /// The message of the failure that `Try` has just caught.
            Caught = caught() -> str: interacts allocates;
        }
        native {
            /// What the function gives for the environment, which is never negative, or -1 if it
            /// fails in a way that a program may catch.
            Try = try(function: int, environment: address) -> int: anything;
        }
        bril {
            Alloc = alloc(count: int, cell: element) -> pointer: interacts allocates fails;
            Free = free(pointer: pointer): interacts writes fails;
            /// Fails if an allocation was not freed.
            CheckFreed = check_freed(): interacts fails;
        }
    } };
}
pub(crate) use with_routines;

macro_rules! declare {
    ($($module:ident { $(
        $(#[$documentation:meta])*
        $visibility:vis $variant:ident = $name:ident($($parameter:ident: $shape:tt),*)
            $(-> $result:tt)? $(as $alias:ident)? $(: $($effect:ident)+)?;
    )* })*) => {
        named! {
            /// A function of the runtime.
            Routine { $($($(#[$documentation])* $variant = stringify!($name),)*)* }
        }

        static ROWS: &[Row] = &[$($(
            Row::new(&[$(shape!($shape)),*], shape!($($result)?))
                .exported(stringify!($visibility), [$(stringify!($alias),)? stringify!($name)][0])
                $($(.$effect())+)?,
        )*)*];
    };
}

with_routines!(declare);

/// A row of the table. Each effect is a method, so a misspelt one does not compile.
struct Row {
    signature: Signature,
    library_name: Option<&'static str>,
    /// Those that are the same for every call.
    effects: Effects,
    changes_container: bool,
}

impl Row {
    const fn new(parameters: &'static [Shape], result: Shape) -> Self {
        let mut effects = Effects { traps: true, ..Effects::NONE };
        let mut rest = parameters;
        while let [parameter, others @ ..] = rest {
            if parameter.reaches_memory() {
                effects.reads = Regions::ALL;
            }
            rest = others;
        }
        let signature = Signature { parameters, result };
        Self { signature, library_name: None, effects, changes_container: false }
    }

    const fn exported(self, visibility: &str, name: &'static str) -> Self {
        Self { library_name: if visibility.is_empty() { None } else { Some(name) }, ..self }
    }

    const fn fails(self) -> Self {
        Self { effects: Effects { fails: true, ..self.effects }, ..self }
    }

    const fn allocates(self) -> Self {
        Self { effects: Effects { allocates: true, ..self.effects }, ..self }
    }

    const fn interacts(self) -> Self {
        Self { effects: Effects { interacts: true, ..self.effects }, ..self }
    }

    const fn writes(self) -> Self {
        Self { changes_container: true, ..self }
    }

    const fn anything(self) -> Self {
        Self { effects: Effects::ANY, ..self }
    }
}

impl Routine {
    fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    pub fn signature(self) -> Signature {
        self.row().signature
    }

    /// What programs call it, if they can. Only the library sees a name that starts with `_`.
    pub fn library_name(self) -> Option<&'static str> {
        self.row().library_name
    }

    /// Whether it writes to the array or the map that is its first operand.
    pub fn changes_container(self) -> bool {
        self.row().changes_container
    }

    /// Whether it looks at what the containers that it is given hold, and leaves them as they are.
    pub fn reads_containers(self) -> bool {
        let takes_any = self.signature().parameters.iter().any(|it| it.reaches_memory());
        takes_any && !self.changes_container()
    }

    /// Whether a program may call it for its effect alone.
    pub fn interacts(self) -> bool {
        self.row().effects.interacts
    }

    pub fn allocates(self) -> bool {
        self.row().effects.allocates
    }

    /// The effects of a call whose container has its header in `region`. Writing that region is
    /// enough: the contents are reached through a pointer that must then be loaded again.
    pub(super) fn effects(self, region: Region) -> Effects {
        let Row { signature, mut effects, changes_container, .. } = *self.row();
        if changes_container {
            effects.writes |= Regions::of(region);
        }
        if signature.result.result_words() > 1 {
            effects.writes |= Regions::of(results());
        }
        effects
    }
}

/// The region of `Place::Result`.
pub fn results() -> Region {
    Region::numbered(0)
}
