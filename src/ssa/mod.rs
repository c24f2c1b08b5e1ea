//! Into and out of SSA form, and its relatives.
//!
//! Every form is built the same way: `placement` decides where the pseudo-definitions go, and
//! `rename` gives each definition a name of its own.

mod construct;
pub mod destruct;
mod edges;
pub mod memory;
pub mod placement;
mod rename;
pub mod ssi;
mod verify;

pub use construct::{Flavour, construct, construct_with, repair};
pub use edges::split_edges;
pub use rename::{Renamed, Renaming, rename};
pub use verify::verify;
