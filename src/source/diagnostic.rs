//! Error messages, drawn with the source lines that they are about.

use std::io;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Sources, Span};
use crate::limits;

/// How many bytes of a long line are shown on each side of a place.
const CONTEXT_BYTES: usize = 100;

/// One error or warning, with its place and cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    message: String,
    is_warning: bool,
    /// The place of the error itself, and then the places that explain it.
    labels: Vec<(Span, String)>,
    helps: Vec<String>,
}

impl Diagnostic {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        let labels = vec![(span, String::new())];
        Self(Box::new(Details {
            message: message.into(),
            is_warning: false,
            labels,
            helps: Vec::new(),
        }))
    }

    pub fn into_warning(mut self) -> Self {
        self.0.is_warning = true;
        self
    }

    /// The same message about another place.
    pub fn moved_to(mut self, span: Span) -> Self {
        self.0.labels = vec![(span, String::new())];
        self
    }

    /// Says something at the place of the error.
    pub fn label(mut self, text: impl Into<String>) -> Self {
        self.0.labels[0].1 = text.into();
        self
    }

    /// Points at another place.
    pub fn also(mut self, span: Span, text: impl Into<String>) -> Self {
        if !span.is_nowhere() {
            self.0.labels.push((span, text.into()));
        }
        self
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.maybe_help(Some(text))
    }

    pub fn maybe_help(mut self, text: Option<impl Into<String>>) -> Self {
        self.0.helps.extend(text.map(Into::into));
        self
    }

    pub fn without_help(mut self) -> Self {
        self.0.helps.clear();
        self
    }

    pub fn span(&self) -> Span {
        self.0.labels[0].0
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn is_warning(&self) -> bool {
        self.0.is_warning
    }

    /// Its own place and then those that explain it, with what is said at each.
    pub fn places(&self) -> impl Iterator<Item = (Span, &str)> {
        self.0.labels.iter().map(|(span, text)| (*span, &**text))
    }

    /// All that is said at its own place, as lines of plain text.
    pub fn summary(&self) -> String {
        let mut lines = vec![shorten(&self.0.message, 2000), self.0.labels[0].1.clone()];
        lines.extend(self.0.helps.iter().map(|help| format!("help: {help}")));
        lines.retain(|line| !line.is_empty());
        lines.join("\n")
    }

    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = if self.0.is_warning { Level::WARNING } else { Level::ERROR };
        let title = level.primary_title(shorten(&self.0.message, 2000));
        let mut group = Group::with_title(title);
        if !self.span().is_nowhere() {
            group = match self.stretch(sources) {
                Some(lines) => group.element(self.whole_lines(sources, lines)),
                None => self.with_excerpts(group, sources),
            };
        }
        for help in &self.0.helps {
            group = group.element(Level::HELP.message(shorten(help, 300)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(1000).render(&[group]) + "\n"
    }

    /// The lines from the first label to the last, if they are in one file and none is too long.
    fn stretch(&self, sources: &Sources) -> Option<Span> {
        let lines = || self.0.labels.iter().map(|label| sources.line(label.0).1);
        let stretch = lines().min()?.to(lines().max()?);
        let is_one_file = lines().all(|line| sources.file(line).span == sources.file(stretch).span);
        (is_one_file && sources.text(stretch).lines().all(|line| line.len() <= 2 * CONTEXT_BYTES))
            .then_some(stretch)
    }

    fn whole_lines<'a>(&'a self, sources: &'a Sources, lines: Span) -> Snippet<'a, Annotation<'a>> {
        let place = sources.locate(lines);
        let annotate = |label: &'a (Span, String)| {
            let end = label.0.end.min(sources.line(label.0).1.end);
            self.annotation(
                label,
                (label.0.start - lines.start) as usize..(end - lines.start) as usize,
            )
        };
        Snippet::source(sources.text(lines))
            .path(place.file)
            .line_start(place.line)
            .annotations(self.0.labels.iter().map(annotate))
    }

    fn annotation(
        &self,
        (span, text): &(Span, String),
        range: std::ops::Range<usize>,
    ) -> Annotation<'static> {
        let kind =
            if *span == self.span() { AnnotationKind::Primary } else { AnnotationKind::Context };
        kind.span(range).label((!text.is_empty()).then(|| shorten(text, 300)))
    }

    /// Adds one excerpt for each part of a line that has labels.
    fn with_excerpts<'a>(&'a self, mut group: Group<'a>, sources: &'a Sources) -> Group<'a> {
        let mut pending: Vec<_> = self.0.labels.iter().collect();
        let mut file_shown = None;
        while let Some(&&(first, _)) = pending.first() {
            let place = sources.locate(first);
            let line = sources.line(first).1;
            let shown = excerpt(sources, line, first);
            // A snippet names its own place, but would count the columns of an excerpt wrongly.
            let path = Some(place.file).filter(|&file| file_shown.replace(file) != Some(file));
            if path.is_some() && shown != line {
                let origin = Origin::path(place.file).line(place.line).char_column(place.column);
                group = group.element(origin);
            }
            let before = if shown.start > line.start { "..." } else { "" };
            let after = if shown.end < line.end { "..." } else { "" };
            let text = format!("{before}{}{after}", sources.text(shown));
            let offset = |at: u32| (at.min(shown.end) - shown.start) as usize + before.len();
            let mut snippet =
                Snippet::source(text).line_start(place.line).path(path.filter(|_| shown == line));
            let is_shown = |span: Span| (shown.start..=shown.end).contains(&span.start);
            for label in pending.extract_if(.., |label| is_shown(label.0)) {
                snippet = snippet
                    .annotation(self.annotation(label, offset(label.0.start)..offset(label.0.end)));
            }
            group = group.element(snippet);
        }
        group
    }
}

/// The part of `line` to show for a label that starts at `place`.
fn excerpt(sources: &Sources, line: Span, place: Span) -> Span {
    let text = sources.text(line);
    if text.len() <= 2 * CONTEXT_BYTES {
        return line;
    }
    let middle = (place.start - line.start) as usize;
    let start = text.floor_char_boundary(middle.saturating_sub(CONTEXT_BYTES));
    let end = text.floor_char_boundary(middle + CONTEXT_BYTES);
    Span { start: line.start + start as u32, end: line.start + end as u32 }
}

fn shorten(text: &str, most_bytes: usize) -> String {
    let kept = &text[..text.floor_char_boundary(most_bytes)];
    if kept.len() < text.len() { format!("{kept}...") } else { kept.to_owned() }
}

/// A program's errors, or its warnings, in source order.
#[derive(Debug, Default)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostics {
    pub fn new(mut all: Vec<Diagnostic>) -> Self {
        all.sort_by(|one, other| (one.span(), one.message()).cmp(&(other.span(), other.message())));
        all.dedup_by(|one, other| one.span() == other.span() && one.message() == other.message());
        Self(all)
    }

    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let shown = self.0.iter().take(limits::ERRORS_SHOWN);
        let mut parts: Vec<_> = shown.map(|error| error.render(sources, colour)).collect();
        if self.0.len() > parts.len() {
            let kind = if self.0[0].0.is_warning { "warnings" } else { "errors" };
            parts.push(format!("and {} more {kind}\n", self.0.len() - parts.len()));
        }
        parts.join("\n")
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

/// An error of the system in plain words.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    match (error.kind(), text.split_once(" (os error")) {
        (io::ErrorKind::NotFound, _) => "no such file or folder was found".to_owned(),
        (io::ErrorKind::IsADirectory, _) => "it is a folder".to_owned(),
        (_, Some((words, _))) => words.to_lowercase(),
        (_, None) => text,
    }
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > 100 {
        return None;
    }
    let (name, allowed) = (name.to_lowercase(), name.chars().count() / 3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}
