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

use super::{Inspection, Listings, listings};
use crate::analysis::{Cfg, Dominators, Loops};
use crate::driver::{Options, Program, Snapshot, Watch};
use crate::ir::print::Printer;
use crate::ir::{Block, Function, FunctionId, Inst, Position};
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

struct Describer<'a> {
    program: &'a Program,
    inspection: &'a Inspection,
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
    let inspections = Inspection::all(
        &program.module,
        functions,
        Options { watch: Watch::Everything, ..options },
    )?;
    let listings = listings(&program.module, &inspections, target, verifies)?;
    let describe = |(inspection, listings)| {
        Describer { program, inspection, rows: IndexSet::new() }.function(listings)
    };
    let data = json!({
        "file": program.sources.locate(program.file).file,
        "source": program.sources.text(program.file).lines().collect::<Vec<_>>(),
        "functions": inspections.iter().zip(listings).map(describe).collect::<Vec<_>>(),
    });
    // With no `<` in it, the data cannot end its element. It goes in last, so that nothing in it
    // is taken for a marker.
    let frame = include_str!("page.html")
        .replace("/*STYLE*/", include_str!("page.css"))
        .replace("/*SCRIPT*/", &SCRIPTS.join("\n"));
    Ok(frame.replace("/*DATA*/", &data.to_string().replace('<', "\\u003c")))
}

impl Describer<'_> {
    fn function(mut self, listings: Listings) -> Json {
        let Inspection { function, history, .. } = self.inspection;
        let mut before = None;
        let steps: Vec<_> = history
            .snapshots
            .iter()
            .filter(|it| it.step != "opt")
            .map(|snapshot| self.step(snapshot, &mut before))
            .collect();
        let [cranelift, machine_code] = [listings.cranelift, listings.machine_code].map(|lines| {
            lines
                .into_iter()
                .map(|(text, position)| {
                    self.rows
                        .insert_full(Row { text, place: self.place(position), ..Row::default() })
                        .0
                })
                .collect::<Vec<_>>()
        });
        let remarks = self.inspection.remarks(self.program).into_iter();
        let copy = |kind, &(block, inst): &(Block, Inst)| {
            let (printer, instruction) =
                (Printer { module: &self.program.module, function }, &function[inst]);
            json!({"kind": kind, "block": block.as_u32(), "text": printer.instruction(instruction), "value": instruction.result.map(|it| function.show(it)), "place": self.place(instruction.position)})
        };
        let copies = history
            .copies
            .swaps
            .iter()
            .map(|it| copy("swap", it))
            .chain(history.copies.lost.iter().map(|it| copy("lost", it)));
        json!({
            "name": function.name,
            "line": self.place(function.span.into()).0,
            "steps": steps,
            "cranelift": cranelift,
            "machineCode": machine_code,
            "remarks": remarks.map(|it| json!({"place": self.place(it.span.into()), "pass": it.pass, "text": it.text})).collect::<Json>(),
            "expressions": history.notes.expressions.iter().map(|picture| self.picture(picture)).collect::<Json>(),
            "copyCount": history.copies.count,
            "copies": copies.collect::<Json>(),
            "rows": self.rows.iter().collect::<Vec<_>>(),
        })
    }

    fn place(&self, position: Position) -> (usize, u32) {
        self.inspection
            .place(self.program, position)
            .map_or((0, 0), |span| (self.program.sources.line(span).0, span.start))
    }

    /// A step's rows as a difference from `before`: those that it kept, added and removed.
    fn step(
        &mut self,
        Snapshot { step, function }: &Snapshot,
        before: &mut Option<Vec<usize>>,
    ) -> Json {
        let printer = Printer { module: &self.program.module, function };
        let mut after = Vec::new();
        for line in printer.lines() {
            let read = line
                .read
                .iter()
                .filter(|it| !function.is_constant(it.0))
                .map(|&(value, from)| (function.show(value), from.map(Block::as_u32)))
                .collect();
            let (place, written) =
                (self.place(line.position), line.written.map(|it| function.show(it)));
            after.push(
                self.rows
                    .insert_full(Row {
                        text: line.text,
                        place,
                        block: Some(line.block.as_u32()),
                        written,
                        read,
                    })
                    .0,
            );
        }
        let (is_first, old) =
            (before.is_none(), before.replace(after.clone()).unwrap_or_else(|| after.clone()));
        let summary = opt::pass(step).map(|pass| pass.summary);
        let [old_texts, new_texts] = [&old, &after]
            .map(|rows| rows.iter().map(|&row| &self.rows[row].text).collect::<Vec<_>>());
        if old_texts == new_texts && !is_first && summary.is_some() {
            return json!({"name": step, "summary": summary});
        }
        let (marks, rows): (String, Vec<_>) = self.difference(&old, &after).into_iter().unzip();
        let parameters: Vec<_> = function.parameters.iter().map(|&it| function.show(it)).collect();
        json!({"name": step, "summary": summary, "signature": printer.signature(), "parameters": parameters, "rows": rows, "marks": marks, "blocks": blocks(function)})
    }

    /// Block by block, which is quicker than all at once and never pairs lines of two blocks.
    fn difference(&self, old: &[usize], new: &[usize]) -> Vec<(char, usize)> {
        let [old, new] = [old, new].map(|rows| {
            rows.chunk_by(|&one, &other| self.rows[one].block == self.rows[other].block)
                .collect::<Vec<_>>()
        });
        let mut marked = Vec::new();
        for blocks in pairs(&old, &new, |rows| self.rows[rows[0]].block) {
            let [old, new] = blocks.map(Option::unwrap_or_default);
            marked.extend(pairs(old, new, |row| &self.rows[row].text).into_iter().filter_map(
                |pair| match pair {
                    [Some(_), Some(row)] => Some((' ', row)),
                    [old, new] => old.map(|row| ('-', row)).or(new.map(|row| ('+', row))),
                },
            ));
        }
        marked
    }

    fn picture(&self, picture: &Picture) -> Json {
        let nodes = picture.nodes.iter().map(|it| {
            json!({"role": it.role, "block": it.block.as_u32(), "text": it.text, "place": self.place(it.position), "flags": it.flags, "sources": it.sources})
        });
        json!({"text": picture.expression, "place": self.place(picture.position), "nodes": nodes.collect::<Json>()})
    }
}

/// Lines two lists up, so that items with equal keys come side by side.
fn pairs<T: Copy, K: Ord + Hash + Clone>(
    old: &[T],
    new: &[T],
    key: impl Fn(T) -> K,
) -> Vec<[Option<T>; 2]> {
    let [old_keys, new_keys] =
        [old, new].map(|items| items.iter().copied().map(&key).collect::<Vec<_>>());
    let edits = similar::capture_diff_slices_deadline(
        Algorithm::Myers,
        &old_keys,
        &new_keys,
        Some(Instant::now() + DIFFERENCE_TIME),
    );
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
