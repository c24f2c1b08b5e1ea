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

// Each module uses only those above it.
mod budget;
mod handles;
mod limits;
mod table;

mod source;

mod types;

mod ir;

mod analysis;

mod ssa;

mod opt;

mod bril;
mod front;

mod runtime;

mod codegen;
mod interp;

mod driver;

mod profile;

mod explore;
mod study;

mod lsp;

mod cli;
mod engine;

#[cfg(test)]
mod tests;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingManual;

#[doc(hidden)]
pub use cli::main as command_line;
pub use engine::{Arguments, Engine, Error, ErrorKind, HostFunction, HostResult, Value};
