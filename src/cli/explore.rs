//! `phern explore`: writes the page.

use anyhow::Result;

use super::arguments::Explore;
use super::dump::chosen_functions;
use super::output::Output;
use crate::driver::ReadOptions;
use crate::explore::{Machine, page};

pub fn main(Explore { output, function, target, compiler, source }: &Explore) -> Result<()> {
    let program = source.read(ReadOptions { keeps_unused: true, ..ReadOptions::default() })?;
    let functions = chosen_functions(&program, function.as_deref())?;
    let machine = Machine::Named(target.as_deref());
    let html = page::html(&program, &functions, compiler.options(), machine, None)?;
    Output::open(output, &program.sources)?.write(&html)
}
