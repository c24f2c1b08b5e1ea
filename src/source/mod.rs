//! Source text, places in it, and messages about those places.

mod decode;
mod diagnostic;
#[cfg(feature = "cli")]
mod folders;

use std::path::PathBuf;
use std::sync::OnceLock;

pub use decode::{decode, encode_like};
pub use diagnostic::{Diagnostic, Diagnostics, nearest, reason};
#[cfg(feature = "cli")]
pub use folders::search_folder;

use crate::os_text;

/// A range of bytes in [`Sources`]. The default span is nowhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The span from the start of this one to the end of `last`.
    pub fn to(self, last: Span) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn is_nowhere(self) -> bool {
        self.end == 0
    }
}

/// A place as people name it. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location<'a> {
    pub file: &'a str,
    pub line: usize,
    pub column: usize,
}

impl std::fmt::Display for Location<'_> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

struct File {
    name: String,
    span: Span,
    /// Found on demand, since most runs never name a place.
    line_starts: OnceLock<Vec<u32>>,
}

/// All files end to end in one string, so that a [`Span`] alone identifies a place or a name.
#[derive(Default)]
pub struct Sources {
    text: String,
    files: Vec<File>,
}

impl Sources {
    /// Adds a file and returns its span.
    pub fn add(&mut self, name: &str, text: &str) -> Span {
        // The separator keeps the end of one file apart from the start of the next.
        self.text.push('\n');
        let start = self.text.len();
        self.text.push_str(text);
        let span = Span::new(start, self.text.len());
        self.files.push(File { name: name.to_owned(), span, line_starts: OnceLock::new() });
        span
    }

    /// Whether spans could still address everything after adding this many bytes.
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.text.len() + bytes < u32::MAX as usize
    }

    pub fn text(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The name of the file that a place is in.
    pub fn name(&self, span: Span) -> &str {
        &self.file(span).name
    }

    /// Where the file that a place is in was read from, if its name is a path.
    pub fn path(&self, span: Span) -> PathBuf {
        os_text::path(self.name(span))
    }

    /// The whole of the file that a place is in.
    pub fn file_of(&self, span: Span) -> Span {
        self.file(span).span
    }

    /// The name and the span of each file.
    pub fn files(&self) -> impl Iterator<Item = (&str, Span)> {
        self.files.iter().map(|file| (&*file.name, file.span))
    }

    /// The file and the line of a place, without the folder unless two files need it.
    pub fn short_place(&self, span: Span) -> String {
        fn last_part(name: &str) -> &str {
            name.rsplit('/').next().unwrap_or(name)
        }
        let name = &*self.file(span).name;
        let is_namesake = |other: &str| {
            other != name && other.contains('/') && last_part(other) == last_part(name)
        };
        let is_shared = self.files().any(|(other, _)| is_namesake(other));
        format!("{}:{}", if is_shared { name } else { last_part(name) }, self.line(span).0)
    }

    /// All of the file that a place is in.
    pub fn whole_file(&self, span: Span) -> Span {
        self.file(span).span
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let (line, text) = self.line(span);
        let before = self.text(Span { start: text.start, end: span.start.max(text.start) });
        Location { file: &self.file(span).name, line, column: before.chars().count() + 1 }
    }

    /// The number and the extent of the line on which `span` starts.
    pub fn line(&self, span: Span) -> (usize, Span) {
        let file = self.file(span);
        let starts = file.line_starts.get_or_init(|| {
            let ends = memchr::memchr_iter(b'\n', self.text(file.span).as_bytes());
            let later = ends.map(|end| file.span.start + end as u32 + 1);
            std::iter::once(file.span.start).chain(later).collect()
        });
        let line = starts.partition_point(|&start| start <= span.start).max(1);
        let end = starts.get(line).map_or(file.span.end, |next| next - 1);
        (line, Span { start: starts[line - 1], end })
    }

    /// The line on which `span` starts, if that is within `file`.
    pub fn line_in(&self, file: Span, span: Span) -> Option<usize> {
        (file.start..=file.end).contains(&span.start).then(|| self.line(span).0)
    }

    pub fn are_in_one_file(&self, one: Span, other: Span) -> bool {
        self.file(one).span == self.file(other).span
    }

    /// The `//` lines right above a declaration. They are about the first name on its line.
    pub fn comment_on(&self, definition: Span) -> String {
        if definition.is_nowhere() {
            return String::new();
        }
        let (number, line) = self.line(definition);
        let keyword = self.text(Span { end: definition.start, ..line }).trim();
        if !["", "fn", "let", "const", "struct", "enum", "import"].contains(&keyword) {
            return String::new();
        }
        let above = self.text(Span { start: 0, end: line.start }).lines().rev();
        let comments = above.take(number - 1).map_while(|line| line.trim().strip_prefix("//"));
        let mut lines: Vec<_> = comments.map(|line| line.trim_start_matches('/').trim()).collect();
        lines.reverse();
        lines.join("\n")
    }

    fn file(&self, span: Span) -> &File {
        let after = self.files.partition_point(|file| file.span.start <= span.start);
        &self.files[after.saturating_sub(1)]
    }
}
