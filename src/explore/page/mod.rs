//! The page of `phern explore`: one HTML file, with the whole compilation in it as JSON.
//!
//! The scripts put a program's text into the document only as text nodes, never as markup.

use std::hash::Hash;
use std::time::{Duration, Instant};

use anyhow::Result;
use indexmap::IndexSet;
use serde::Serialize;
use serde_json::{Value as Json, json};
use similar::Algorithm;

use super::remarks::{self, Path, Remark};
use super::{Compilation, Listings, listings};
use crate::analysis::{Cfg, Dominators, Loops};
use crate::driver::{Options, Program, Snapshot, Watch};
use crate::ir::print::Printer;
use crate::ir::{Block, Function, FunctionId, Position};
use crate::opt;
use crate::opt::pre::Picture;

const SCRIPTS: [&str; 5] = [
    include_str!("dom.js"),
    include_str!("layout.js"),
    include_str!("panes.js"),
    include_str!("panel.js"),
    include_str!("main.js"),
];
/// After this long, a difference is left coarser than it could be.
const DIFFERENCE_TIME: Duration = Duration::from_secs(1);

/// A line of any listing.
#[derive(Default, Serialize, PartialEq, Eq, Hash)]
struct Row {
    text: String,
    /// Its source line and the offset of its operation there, or zeros.
    place: (usize, u32),
    block: Option<u32>,
    written: Option<String>,
    /// Each with the block at whose end it is read, for the input of a φ.
    read: Vec<(String, Option<u32>)>,
}

/// Turns the compilation of one function into the JSON that the scripts read.
struct Encoder<'a> {
    program: &'a Program,
    compilation: &'a Compilation,
    /// Most rows come back step after step, so listings name them by their number here.
    rows: IndexSet<Row>,
}

pub fn html(
    program: &Program,
    functions: &[FunctionId],
    options: Options,
    target: Option<&str>,
) -> Result<String> {
    let verifies = options.verifies;
    let options = Options { watch: Watch::Everything, ..options };
    let compilations = Compilation::all(&program.module, functions, options)?;
    let listings = listings(&program.module, &compilations, target, verifies)?;
    let describe = |(compilation, listings)| {
        Encoder { program, compilation, rows: IndexSet::new() }.function(listings)
    };
    let data = json!({
        "file": program.sources.locate(program.file).file,
        "source": program.sources.text(program.file).lines().collect::<Vec<_>>(),
        "functions": compilations.iter().zip(listings).map(describe).collect::<Vec<_>>(),
    });
    // With no `<` in it, the data cannot end its element. It goes in last, so that nothing in it
    // is taken for a marker.
    let frame = include_str!("page.html")
        .replace("/*STYLE*/", include_str!("page.css"))
        .replace("/*SCRIPT*/", &SCRIPTS.join("\n"));
    Ok(frame.replace("/*DATA*/", &data.to_string().replace('<', "\\u003c")))
}

impl Encoder<'_> {
    fn function(mut self, listings: Listings) -> Json {
        let Compilation { function, history, .. } = self.compilation;
        let mut steps = Vec::new();
        let mut before: Option<Vec<usize>> = None;
        // The snapshot `opt` only repeats that of the last pass.
        for snapshot in history.snapshots.iter().filter(|snapshot| snapshot.step != "opt") {
            let after = self.ir_rows(&snapshot.function);
            steps.push(self.step(snapshot, before.as_deref(), &after));
            before = Some(after);
        }
        let cranelift = self.listing_rows(listings.cranelift);
        let machine_code = self.listing_rows(listings.machine_code);
        let expressions = history.notes.expressions.iter().map(|picture| self.picture(picture));
        json!({
            "name": function.name,
            "line": self.place(function.span.into()).0,
            "steps": steps,
            "cranelift": cranelift,
            "machineCode": machine_code,
            "remarks": self.remarks(),
            "expressions": expressions.collect::<Json>(),
            "copyCount": history.copies.count,
            "copies": self.copies(),
            "rows": self.rows.iter().collect::<Vec<_>>(),
        })
    }

    fn place(&self, position: Position) -> (usize, u32) {
        match self.compilation.place(position) {
            Some(span) => (self.program.sources.line(span).0, span.start),
            None => (0, 0),
        }
    }

    fn intern(&mut self, row: Row) -> usize {
        let (number, _) = self.rows.insert_full(row);
        number
    }

    fn listing_rows(&mut self, lines: Vec<(String, Position)>) -> Vec<usize> {
        let mut rows = Vec::new();
        for (text, position) in lines {
            rows.push(self.intern(Row { text, place: self.place(position), ..Row::default() }));
        }
        rows
    }

    fn ir_rows(&mut self, function: &Function) -> Vec<usize> {
        let mut rows = Vec::new();
        for line in (Printer { module: &self.program.module, function }).lines() {
            let variables = line.read.iter().filter(|&&(value, _)| !function.is_constant(value));
            let read =
                variables.map(|&(value, from)| (function.show(value), from.map(Block::as_u32)));
            let row = Row {
                text: line.text,
                place: self.place(line.position),
                block: Some(line.block.as_u32()),
                written: line.written.map(|value| function.show(value)),
                read: read.collect(),
            };
            rows.push(self.intern(row));
        }
        rows
    }

    /// A step's rows as a difference from `before`: those that it kept, added and removed.
    fn step(&self, snapshot: &Snapshot, before: Option<&[usize]>, after: &[usize]) -> Json {
        let Snapshot { step, function } = snapshot;
        let summary = opt::pass(step).map(|pass| pass.summary);
        // For a pass that changed nothing, the page shows the step before.
        let text = |&row: &usize| &self.rows[row].text;
        if let Some(before) = before
            && summary.is_some()
            && before.iter().map(text).eq(after.iter().map(text))
        {
            return json!({"name": step, "summary": summary});
        }
        let (marks, rows): (String, Vec<_>) =
            self.difference(before.unwrap_or(after), after).into_iter().unzip();
        let printer = Printer { module: &self.program.module, function };
        let parameters: Vec<_> = function.parameters.iter().map(|&it| function.show(it)).collect();
        json!({
            "name": step,
            "summary": summary,
            "signature": printer.signature(),
            "parameters": parameters,
            "rows": rows,
            "marks": marks,
            "blocks": blocks(function),
        })
    }

    /// Block by block, which is quicker than all at once and never pairs lines of two blocks.
    fn difference(&self, old: &[usize], new: &[usize]) -> Vec<(char, usize)> {
        let in_one_block =
            |&one: &usize, &other: &usize| self.rows[one].block == self.rows[other].block;
        let old: Vec<_> = old.chunk_by(in_one_block).collect();
        let new: Vec<_> = new.chunk_by(in_one_block).collect();
        let mut marked = Vec::new();
        for blocks in align(&old, &new, |rows| self.rows[rows[0]].block) {
            let [old, new] = blocks.map(Option::unwrap_or_default);
            for pair in align(old, new, |row| &self.rows[row].text) {
                match pair {
                    [Some(_), Some(row)] => marked.push((' ', row)),
                    [Some(row), None] => marked.push(('-', row)),
                    [None, Some(row)] => marked.push(('+', row)),
                    [None, None] => {}
                }
            }
        }
        marked
    }

    fn remarks(&self) -> Json {
        let Program { sources, module, entry, .. } = self.program;
        let own = std::slice::from_ref(self.compilation);
        let describe = |Remark { span, topic, text, is_missed, path, .. }| {
            json!({
                "place": self.place(span.into()),
                "pass": topic,
                "text": text,
                "isMissed": is_missed,
                "isCold": path == Path::Cold,
            })
        };
        remarks::of_compilations(sources, module, *entry, own).into_iter().map(describe).collect()
    }

    /// The copies that broke a swap or saved a lost copy.
    fn copies(&self) -> Vec<Json> {
        let Compilation { function, history, .. } = self.compilation;
        let printer = Printer { module: &self.program.module, function };
        let mut described = Vec::new();
        for (kind, copies) in [("swap", &history.copies.swaps), ("lost", &history.copies.lost)] {
            for &(block, inst) in copies {
                let copy = &function[inst];
                described.push(json!({
                    "kind": kind,
                    "block": block.as_u32(),
                    "text": printer.instruction(copy),
                    "value": copy.result.map(|result| function.show(result)),
                    "place": self.place(copy.position),
                }));
            }
        }
        described
    }

    fn picture(&self, picture: &Picture) -> Json {
        let nodes = picture.nodes.iter().map(|node| {
            json!({
                "role": node.role,
                "block": node.block.as_u32(),
                "text": node.text,
                "place": self.place(node.position),
                "flags": node.flags,
                "sources": node.sources,
            })
        });
        json!({
            "text": picture.expression,
            "place": self.place(picture.position),
            "nodes": nodes.collect::<Json>(),
        })
    }
}

/// Lines two lists up, so that items with equal keys come side by side.
fn align<T: Copy, K: Ord + Hash + Clone>(
    old: &[T],
    new: &[T],
    key: impl Fn(T) -> K,
) -> Vec<[Option<T>; 2]> {
    let [old_keys, new_keys] =
        [old, new].map(|items| items.iter().copied().map(&key).collect::<Vec<_>>());
    let deadline = Some(Instant::now() + DIFFERENCE_TIME);
    let edits =
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old_keys, &new_keys, deadline);
    let changes = edits.iter().flat_map(|edit| edit.iter_changes(old, new));
    changes
        .map(|change| {
            [change.old_index().map(|index| old[index]), change.new_index().map(|index| new[index])]
        })
        .collect()
}

/// In reverse postorder: each block's number, successors, immediate dominator and loop depth, and
/// whether it heads a loop and is cold.
fn blocks(function: &Function) -> Json {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let loops = Loops::new(&cfg, &dominators);
    let describe = |&block: &Block| {
        let successors: Vec<_> = cfg.successors(block).iter().map(|it| it.as_u32()).collect();
        json!([
            block.as_u32(),
            successors,
            dominators.parent(block).map(Block::as_u32),
            loops.depth(block),
            loops.headed_by(block).is_some(),
            function[block].is_cold
        ])
    };
    cfg.order().iter().map(describe).collect()
}
