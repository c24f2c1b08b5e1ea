//! `phern explore`: writes the page.

use anyhow::{Result, anyhow, ensure};

use super::arguments::Explore;
use super::dump::chosen_functions;
use super::terminal::write_stdout;
use crate::driver::Reading;
use crate::explore::page;
use crate::runtime::reason;

pub fn main(Explore { output, function, target, compiler, source }: &Explore) -> Result<()> {
    let program = source.read(Reading { keeps_unused: true, ..Reading::default() })?;
    let functions = chosen_functions(&program, function.as_deref())?;
    let html = page::html(&program, &functions, compiler.options(), target.as_deref())?;
    if output.as_os_str() == "-" {
        return write_stdout(&html);
    }
    if let Some(file) = &source.file
        && let (Ok(program), Ok(page)) = (file.canonicalize(), output.canonicalize())
    {
        ensure!(program != page, "the page would overwrite the program itself");
    }
    std::fs::write(output, html)
        .map_err(|error| anyhow!("cannot write {}: {}", output.display(), reason(&error)))
}
