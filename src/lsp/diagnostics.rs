//! A file's errors and warnings, and the optimiser's remarks on it.

use anyhow::Result;
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Range, Uri};

use super::workspace::{Workspace, path_of};
use crate::driver::{Language, Options, Program, ReadOptions};
use crate::explore::remarks::{self, Path};
use crate::front::editor::Analysis;
use crate::front::is_in_library;
use crate::source::Diagnostic;

/// More than this many help no one, and slow the editor.
const MOST_SHOWN: usize = 200;

pub fn of_file(
    workspace: &Workspace,
    uri: &Uri,
    shows_remarks: bool,
) -> Result<Vec<lsp_types::Diagnostic>> {
    let path = path_of(uri);
    let analysis = workspace.analyse(&path)?;
    let shown = analysis.diagnostics.iter().take(MOST_SHOWN);
    let mut all: Vec<_> = shown.filter_map(|it| convert(workspace, &analysis, it)).collect();
    // Optimising takes too long to do at every key.
    if shows_remarks && workspace.is_saved(&path) {
        all.extend(remarks_on(workspace, &analysis)?);
    }
    Ok(all)
}

/// An error in an imported file is shown at what it has to do with this one, or else at the top.
fn convert(
    workspace: &Workspace,
    Analysis { sources, file, .. }: &Analysis,
    diagnostic: &Diagnostic,
) -> Option<lsp_types::Diagnostic> {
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
    let related = others.filter_map(|(span, text)| {
        let message = if text.is_empty() { diagnostic.message() } else { text }.to_owned();
        Some(DiagnosticRelatedInformation {
            location: workspace.location(sources, span).ok()?,
            message,
        })
    });
    let severity = if diagnostic.is_warning() {
        DiagnosticSeverity::WARNING
    } else {
        DiagnosticSeverity::ERROR
    };
    let range = place.map_or(Range::default(), |span| workspace.range(sources, span));
    Some(lsp_types::Diagnostic {
        related_information: Some(related.collect()),
        ..new(range, severity, message)
    })
}

fn remarks_on(workspace: &Workspace, analysis: &Analysis) -> Result<Vec<lsp_types::Diagnostic>> {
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
        if remark.path == Path::Usual
            && program.sources.line_in(program.file, remark.span).is_some()
        {
            let sign = if remark.is_missed { '-' } else { '+' };
            let message = format!("{sign} {}: {}", remark.topic, remark.text);
            let range = workspace.range(&program.sources, remark.span);
            hints.push(new(range, DiagnosticSeverity::HINT, message));
        }
    }
    hints.truncate(MOST_SHOWN);
    Ok(hints)
}

fn new(range: Range, severity: DiagnosticSeverity, message: String) -> lsp_types::Diagnostic {
    let (severity, source) = (Some(severity), Some("phern".to_owned()));
    lsp_types::Diagnostic { range, severity, source, message, ..Default::default() }
}
