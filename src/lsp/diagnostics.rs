//! A file's errors and warnings, and the optimiser's remarks on it.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::protocol::Range;
use super::workspace::Workspace;
use crate::driver::{Language, Options, Program, ReadOptions};
use crate::explore::remarks;
use crate::front::editor::Analysis;
use crate::front::is_in_library;
use crate::source::Diagnostic;

/// More than this many help no one, and slow the editor.
const MOST_SHOWN: usize = 200;

#[derive(Clone, Copy)]
enum Severity {
    Error = 1,
    Warning = 2,
    Hint = 4,
}

pub fn of_file(workspace: &Workspace, path: &Path) -> Result<Vec<Value>> {
    let analysis = workspace.analyse(path)?;
    let shown = analysis.diagnostics.iter().take(MOST_SHOWN);
    let mut all: Vec<_> = shown.filter_map(|it| convert(workspace, &analysis, it)).collect();
    // Optimising takes too long to do at every key.
    if workspace.client.wants_remarks && workspace.is_saved(path) {
        all.extend(remarks_on(workspace, &analysis)?);
    }
    Ok(all)
}

/// An error in an imported file is shown at what it has to do with this one, or else at the top.
fn convert(
    workspace: &Workspace,
    Analysis { sources, file, .. }: &Analysis,
    diagnostic: &Diagnostic,
) -> Option<Value> {
    let place = diagnostic.places().map(|it| it.0).find(|&it| sources.line_in(*file, it).is_some());
    let mut message = diagnostic.summary();
    if place != Some(diagnostic.span()) && !diagnostic.span().is_nowhere() {
        if diagnostic.is_warning() {
            return None;
        }
        message = format!("{}: {message}", sources.locate(diagnostic.span()));
    }
    let others =
        diagnostic.places().filter(|&(span, _)| Some(span) != place && !is_in_library(span));
    let related = others.map(|(span, text)| {
        let message = if text.is_empty() { diagnostic.message() } else { text };
        json!({ "location": workspace.location(sources, span), "message": message })
    });
    let severity = if diagnostic.is_warning() { Severity::Warning } else { Severity::Error };
    let range = place.map_or(Range::default(), |span| workspace.range(sources, span));
    let mut converted = new(range, severity, &message);
    converted["relatedInformation"] = related.collect();
    Some(converted)
}

fn remarks_on(workspace: &Workspace, analysis: &Analysis) -> Result<Vec<Value>> {
    let (name, text) = (analysis.sources.name(analysis.file), analysis.sources.text(analysis.file));
    let read_options = ReadOptions {
        language: Some(Language::Phern),
        keeps_unused: true,
        ..ReadOptions::default()
    };
    let Ok(program) = Program::read(name, text.as_bytes(), read_options) else {
        return Ok(Vec::new());
    };
    let mut hints = Vec::new();
    for remark in remarks::of_program(&program, &program.shown_functions(), Options::default())? {
        if remark.path == remarks::Path::Usual
            && program.sources.line_in(program.file, remark.span).is_some()
        {
            let sign = if remark.is_missed { '-' } else { '+' };
            let message = format!("{sign} {}: {}", remark.topic, remark.text);
            let range = workspace.range(&program.sources, remark.span);
            hints.push(new(range, Severity::Hint, &message));
        }
    }
    hints.truncate(MOST_SHOWN);
    Ok(hints)
}

fn new(range: Range, severity: Severity, message: &str) -> Value {
    json!({ "range": range, "severity": severity as u8, "source": "phern", "message": message })
}
