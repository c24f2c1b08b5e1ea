//! `phern slice`: the source, with the lines of a slice marked.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Result, bail};
use serde_json::json;

use super::arguments::Slice;
use super::terminal::{BOLD, FAINT, has_colour, styled, write_stdout};
use crate::driver::{Program, ReadOptions};
use crate::front::is_in_library;
use crate::ir::print::list;
use crate::source::Span;
use crate::study::dataflow::Direction;
use crate::study::slice::{self, Criterion};

pub fn main(Slice { at, forward, json, source }: &Slice) -> Result<()> {
    let program = source.read(ReadOptions { keeps_unused: true, ..ReadOptions::default() })?;
    let criterion = Criterion {
        file: at.file.as_ref().map_or(Ok(program.file), |name| find_file(&program, name))?,
        line: at.line,
        variable: at.variable.clone(),
        direction: if *forward { Direction::Forward } else { Direction::Backward },
    };
    let mut imported = slice::lines(&program, &criterion)?;
    let own = imported.remove(&program.file).unwrap_or_default();
    let sources = &program.sources;
    if *json {
        let mut report = json!({"lines": own});
        if !imported.is_empty() {
            let named = imported.iter().map(|(&file, lines)| (sources.name(file), lines));
            report["imported"] = json!(BTreeMap::from_iter(named));
        }
        return write_stdout(&format!("{report}\n"));
    }
    let mut text = listing(sources.text(program.file), &own);
    for (&file, lines) in &imported {
        text += &format!("\n{}\n{}", sources.name(file), listing(sources.text(file), lines));
    }
    write_stdout(&text)
}

/// The file of the program that is at this path, or else the only one whose path ends so.
fn find_file(program: &Program, wanted: &str) -> Result<Span> {
    let files: Vec<_> = program.sources.files().filter(|file| !is_in_library(file.1)).collect();
    if let Ok(path) = Path::new(wanted).canonicalize()
        && let Some(file) = files
            .iter()
            .find(|file| program.sources.path(file.1).canonicalize().is_ok_and(|it| it == path))
    {
        return Ok(file.1);
    }
    match files.iter().filter(|file| Path::new(file.0).ends_with(wanted)).collect::<Vec<_>>()[..] {
        [only] => Ok(only.1),
        _ => bail!(
            "`{wanted}` is not one of the program's files: {}",
            list(&files, |file| file.0.to_owned())
        ),
    }
}

fn listing(source: &str, marked: &BTreeSet<usize>) -> String {
    let colours = has_colour(&std::io::stdout());
    let mut listing = String::new();
    for (number, text) in (1..).zip(source.lines()) {
        let (mark, style) = if marked.contains(&number) { ('>', BOLD) } else { (' ', FAINT) };
        let line = format!("{mark} {number:4} | {text}");
        if colours {
            listing += &styled(line.trim_end(), style);
        } else {
            listing += line.trim_end();
        }
        listing += "\n";
    }
    listing
}
