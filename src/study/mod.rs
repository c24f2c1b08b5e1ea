//! The rest of the papers: their baselines, their other analyses, and their experiments.
//!
//! No normal run calls anything here. Each baseline is also the oracle that the tests hold a fast
//! algorithm against.

mod bit_set;
pub mod calls;
pub mod dataflow;
pub mod functional;
pub mod graph;
pub mod lazy_code_motion;
pub mod liveness;
pub mod pessimistic;
pub mod renamings;
pub mod slice;
pub mod tables;
