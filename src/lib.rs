//! Phern is a small, memory-safe language with a JIT compiler. This crate embeds it.
//!
//! ```
//! let mut engine = phern::Engine::new();
//! engine.register("offset", || 2_i64);
//! engine.load("answer.phi", "fn answer(n: int) -> int { return 2 * n + offset() }")?;
//! let answer: i64 = engine.call("answer", (20_i64,))?;
//! assert_eq!(answer, 42);
//! # Ok::<(), phern::Error>(())
//! ```
//!
//! The compiler's insides are private. `docs/architecture.md` is the map of them.
#![deny(unsafe_code)]
#![cfg_attr(
    not(feature = "cli"),
    expect(dead_code, unused_imports, reason = "only the commands use some of the compiler")
)]

// Each module uses only those above it.
mod budget;
mod handles;
mod limits;
mod os_text;
mod table;

mod source;

mod types;

mod ir;

mod analysis;

mod ssa;

mod opt;

mod bril;
mod front;

mod regexes;
mod runtime;

mod codegen;
mod interp;

mod driver;

#[cfg(feature = "cli")]
mod profile;

#[cfg(feature = "cli")]
mod explore;
#[cfg(feature = "cli")]
mod study;

#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
mod cli;
mod engine;

#[cfg(all(test, feature = "cli"))]
mod tests;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingManual;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as command_line;
pub use engine::{
    Arguments, Engine, Error, ErrorKind, Function, HostFunction, HostResult, StopHandle, Value,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use runtime::Allocator as CommandLineAllocator;
