//! `phern slice`: the source, with the lines of a slice marked.

use anyhow::Result;
use serde_json::json;

use super::arguments::Slice;
use super::terminal::{BOLD, FAINT, has_colour, styled, write_stdout};
use crate::driver::Reading;
use crate::study::dataflow::Direction;
use crate::study::slice::{self, Criterion};

pub fn main(Slice { at: (line, variable), forward, json, source }: &Slice) -> Result<()> {
    let program = source.read(Reading { keeps_unused: true, ..Reading::default() })?;
    let direction = if *forward { Direction::Forward } else { Direction::Backward };
    let criterion = Criterion { line: *line, variable: variable.clone(), direction };
    let lines = slice::lines(&program, &criterion)?;
    if *json {
        return write_stdout(&format!("{}\n", json!({"lines": lines})));
    }
    let colours = has_colour(&std::io::stdout());
    let mut listing = String::new();
    for (number, text) in (1..).zip(program.sources.text(program.file).lines()) {
        let (mark, style) = if lines.contains(&number) { ('>', BOLD) } else { (' ', FAINT) };
        let line = format!("{mark} {number:4} | {text}");
        if colours {
            listing += &styled(line.trim_end(), style);
        } else {
            listing += line.trim_end();
        }
        listing += "\n";
    }
    write_stdout(&listing)
}
