//! `phern explore`: writes the page.

use anyhow::{Result, anyhow, ensure};

use super::arguments::Explore;
use super::dump::chosen_functions;
use super::terminal::emit;
use crate::driver::Reading;
use crate::explore::page;
use crate::runtime::reason;

pub fn main(Explore { output, function, target, compiler, source }: &Explore) -> Result<()> {
    let program = source.read(Reading { keeps_unused: true, ..Reading::default() })?;
    let html = page::html(
        &program,
        &chosen_functions(&program, function.as_deref())?,
        compiler.options(),
        target.as_deref(),
    )?;
    if output.as_os_str() == "-" {
        return emit(&html);
    }
    let is_source = output.canonicalize().is_ok_and(|path| {
        source.file.as_ref().and_then(|file| file.canonicalize().ok()) == Some(path)
    });
    ensure!(!is_source, "the page would overwrite the program itself");
    std::fs::write(output, html)
        .map_err(|error| anyhow!("cannot write {}: {}", output.display(), reason(&error)))
}
