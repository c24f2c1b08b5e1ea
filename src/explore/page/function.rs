//! The compilation of one function, as the JSON that the scripts read.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::difference::difference;
use super::heat::Heat;
use super::{Files, Place};
use crate::analysis::{ControlFlow, Frequencies};
use crate::driver::Snapshot;
use crate::explore::listings::{Line, accessed};
use crate::explore::{Compilation, Listings};
use crate::front::is_in_library;
use crate::ir::print::Printer;
use crate::ir::{Block, Function, Inst, Module, Position, Terminator};
use crate::opt;
use crate::opt::pre::Picture;
use crate::profile::Profile;

/// A line of any listing.
#[derive(Default, Serialize, PartialEq, Eq, Hash)]
pub struct Row {
    pub text: String,
    place: Place,
    pub block: Option<u32>,
    written: Option<String>,
    /// Each with the block at whose end it is read, for the input of a φ.
    read: Vec<(String, Option<u32>)>,
    /// What it loads, stores or calls.
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
}

/// A row of a step, with what it shows.
pub struct IrRow {
    pub number: usize,
    pub inst: Option<Inst>,
    pub position: Position,
    pub is_cold: bool,
}

pub struct Encoder<'a> {
    module: &'a Module,
    files: &'a Files<'a>,
    compilation: &'a Compilation,
    profile: Option<&'a Profile>,
    /// Most rows come back step after step, so listings name them by their number here.
    rows: IndexSet<Row>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(
        module: &'a Module,
        files: &'a Files,
        compilation: &'a Compilation,
        profile: Option<&'a Profile>,
    ) -> Self {
        Self { module, files, compilation, profile, rows: IndexSet::new() }
    }

    pub fn function(mut self, name: &str, listings: Listings, is_inlined: bool) -> Json {
        let Compilation { id, function, history } = self.compilation;
        let heat = Heat::new(self.profile, self.compilation, &listings.machine_code);
        let mut steps = Vec::new();
        let mut before: Option<Vec<usize>> = None;
        // The snapshot `opt` only repeats that of the last pass.
        for snapshot in history.snapshots.iter().filter(|snapshot| snapshot.step != "opt") {
            let rows = self.ir_rows(&snapshot.function);
            let after: Vec<_> = rows.iter().map(|row| row.number).collect();
            steps.push(self.step(snapshot, before.as_deref(), &after, heat.of_step(&rows)));
            before = Some(after);
        }
        let cranelift = self.listing_rows(listings.cranelift);
        let machine_code = self.listing_rows(listings.machine_code);
        let machine_heat: BTreeMap<_, _> =
            heat.lines.iter().map(|line| (machine_code[line.index], line.share)).collect();
        let expressions = history.notes.expressions.iter().map(|picture| self.picture(picture));
        let time = self.profile.and_then(|profile| {
            let time = profile.functions.iter().find(|time| time.id == *id)?;
            Some(json!({"own": profile.share(time.own), "total": profile.share(time.total)}))
        });
        let flow = ControlFlow::new(&self.module.functions[*id]);
        json!({
            "name": name,
            "line": self.place(function.span.into()).0,
            "isInLibrary": !function.is_top_level() && is_in_library(function.span),
            "isInlined": is_inlined,
            "bytes": listings.code_bytes,
            "loopDepth": flow.cfg.order().iter().map(|&block| flow.loops.depth(block)).max(),
            "isRecursive": self.module.functions[*id].mentioned_functions().contains(id),
            "time": time,
            "share": self.profile.map_or(0.0, |profile| profile.share_in_code(*id)),
            "steps": steps,
            "cranelift": cranelift,
            "machineCode": machine_code,
            "machineHeat": machine_heat,
            "expressions": expressions.collect::<Json>(),
            "copyCount": history.copies.count,
            "copies": self.copies(),
            "rows": self.rows.iter().collect::<Vec<_>>(),
        })
    }

    fn place(&self, position: Position) -> Place {
        self.compilation.place(position).map_or((0, 0), |span| self.files.place(span))
    }

    fn intern(&mut self, row: Row) -> usize {
        let (number, _) = self.rows.insert_full(row);
        number
    }

    fn listing_rows(&mut self, lines: Vec<Line>) -> Vec<usize> {
        let mut rows = Vec::new();
        for Line { text, origin, name, .. } in lines {
            let place = origin.map_or((0, 0), |origin| self.place(origin.position));
            rows.push(self.intern(Row { text, place, name, ..Row::default() }));
        }
        rows
    }

    fn ir_rows(&mut self, function: &Function) -> Vec<IrRow> {
        let mut rows = Vec::new();
        for line in (Printer { module: self.module, function }).lines() {
            let variables = line.read.iter().filter(|&&(value, _)| !function.is_constant(value));
            let read =
                variables.map(|&(value, from)| (function.show(value), from.map(Block::as_u32)));
            let row = Row {
                text: line.text,
                place: self.place(line.position),
                block: Some(line.block.as_u32()),
                written: line.written.map(|value| function.show(value)),
                read: read.collect(),
                name: line.inst.and_then(|inst| accessed(self.module, function, &function[inst])),
            };
            let (number, is_cold) = (self.intern(row), function[line.block].is_cold);
            rows.push(IrRow { number, inst: line.inst, position: line.position, is_cold });
        }
        rows
    }

    /// A step's rows as a difference from `before`: those that it kept, added and removed.
    fn step(
        &self,
        Snapshot { step, function }: &Snapshot,
        before: Option<&[usize]>,
        after: &[usize],
        heat: BTreeMap<usize, f64>,
    ) -> Json {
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
            difference(&self.rows, before.unwrap_or(after), after).into_iter().unzip();
        let printer = Printer { module: self.module, function };
        let parameters: Vec<_> = function.parameters.iter().map(|&it| function.show(it)).collect();
        json!({
            "name": step,
            "summary": summary,
            "signature": printer.signature(),
            "parameters": parameters,
            "rows": rows,
            "marks": marks,
        "heat": heat,
            "blocks": blocks(function),
        })
    }

    /// The copies that broke a swap or saved a lost copy.
    fn copies(&self) -> Vec<Json> {
        let Compilation { function, history, .. } = self.compilation;
        let printer = Printer { module: self.module, function };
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

/// In reverse postorder. A block's `loops` are the headers of those around it, from the outermost.
fn blocks(function: &Function) -> Json {
    let flow = ControlFlow::new(function);
    let ControlFlow { cfg, dominators, loops } = &flow;
    let frequencies = Frequencies::new(function, &flow);
    let describe = |&block: &Block| {
        let successors: Vec<_> = cfg.successors(block).iter().map(|it| it.as_u32()).collect();
        let mut headers: Vec<_> = loops.nest(block).map(|of| loops.header(of).as_u32()).collect();
        headers.reverse();
        json!([
            block.as_u32(),
            successors,
            dominators.parent(block).map(Block::as_u32),
            headers,
            function[block].is_cold || function[block].terminator == Terminator::Unreachable,
            (frequencies.of(block) * 100.0).round() / 100.0,
        ])
    };
    cfg.order().iter().map(describe).collect()
}
