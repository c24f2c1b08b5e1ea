//! Phern as its users meet it: the command, the REPL and the embedding API.

mod bril;
mod commands;
mod confinement;
mod data;
mod editor;
mod embedding;
mod files;
mod harness;
mod limits;
mod messages;
mod modules;
mod optimiser;
mod profile;
mod programs;
mod remarks;
mod repl;
mod system;
mod tools;
