//! `phern slice`: the source, with the lines of a slice marked.

use anyhow::Result;
use serde_json::json;

use super::arguments::Slice;
use super::terminal::{emit, has_colour, styled};
use crate::driver::Reading;
use crate::study::dataflow::Direction;
use crate::study::slice::{self, Criterion};

const BOLD: u8 = 1;
const FAINT: u8 = 2;

pub fn main(Slice { at: (line, variable), forward, json, source }: &Slice) -> Result<()> {
    let program = source.read(Reading { keeps_unused: true, ..Reading::default() })?;
    let direction = if *forward { Direction::Forward } else { Direction::Backward };
    let lines =
        slice::lines(&program, &Criterion { line: *line, variable: variable.clone(), direction })?;
    if *json {
        return emit(&format!("{}\n", json!({"lines": lines})));
    }
    let colours = has_colour(&std::io::stdout());
    let show = |(number, text): (usize, &str)| {
        let (mark, style) = if lines.contains(&number) { ('>', BOLD) } else { (' ', FAINT) };
        let shown = format!("{mark} {number:4} | {text}");
        (if colours { styled(shown.trim_end(), style) } else { shown.trim_end().to_owned() }) + "\n"
    };
    emit(&(1..).zip(program.sources.text(program.file).lines()).map(show).collect::<String>())
}
