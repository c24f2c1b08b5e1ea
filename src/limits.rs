//! Every limit that a program can run into. `docs/limits.md` lists them for users.

/// How deeply brackets, blocks, operators and types may nest. This bounds the recursion of the
/// walks over the syntax tree.
pub const NESTING: usize = 500;

/// How many constants may wait on later ones at once. Each holds an expression's worth of stack.
pub const WAITING_CONSTANTS: usize = 50;

/// How many variants one enum may have. The IR holds a tag in 16 bits.
pub const VARIANTS: usize = 1 << 16;

/// How many generic functions may instantiate one another in a chain.
pub const GENERIC_DEPTH: usize = 64;

/// How many instances of generic functions one program may have.
pub const GENERIC_INSTANCES: usize = 20_000;

/// How many numbers, strings and references one tuple may hold, through the tuples in it.
pub const TUPLE_PARTS: usize = 128;

/// How much work may go into finding the cases that one `match` misses.
pub const MATCH_STEPS: usize = 4_000_000;

/// The length of a regular expression, how many groups it captures, and its size once compiled.
pub const REGEX_LENGTH: usize = 32 << 10;
pub const REGEX_GROUPS: usize = 100;
pub const REGEX_BYTES: usize = 10 << 20;

/// The size of one source file.
pub const SOURCE_BYTES: usize = 64 << 20;

/// The length of a string that `const` declarations compute.
pub const CONSTANT_BYTES: usize = 1 << 20;

/// The width and the number of decimals in a format spec.
pub const FORMAT_WIDTH: usize = 10_000;

/// The stack that a program runs on. Only the part in use takes memory.
pub const STACK_BYTES: usize = 512 << 20;

/// How deeply a value that crosses to or from the host may nest. Copying it recurses.
pub const HOST_NESTING: usize = 128;

/// How deeply the arrays and objects of JSON may nest. Reading and writing them recurses.
pub const JSON_NESTING: usize = 512;

/// How many rows of a CSV file may stand above its header.
pub const CSV_TITLE_ROWS: usize = 50;

/// The heap that a confined engine starts with, and how much of its output it keeps.
pub const CONFINED_HEAP_BYTES: usize = 256 << 20;
pub const CONFINED_OUTPUT_BYTES: usize = 16 << 20;

/// How many files a confined script may have open. The descriptors are its host's.
pub const CONFINED_OPEN_FILES: usize = 64;

/// How many errors are shown for one program.
pub const ERRORS_SHOWN: usize = 20;

/// How many calls are shown at each end of a long chain.
pub const CALLS_SHOWN: usize = 10;
