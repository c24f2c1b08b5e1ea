//! `phern lsp`: the language server, on standard input and output.

use anyhow::{Context, Result};

use super::FAILED;
use super::terminal::Exit;
use crate::runtime::Blocking;

/// The protocol asks for status 1 if the client leaves without a `shutdown`.
pub fn main() -> Result<()> {
    let is_shut_down = crate::lsp::serve(Blocking(std::io::stdout()));
    if is_shut_down.context("cannot reach the editor")? { Ok(()) } else { Err(Exit(FAILED).into()) }
}
