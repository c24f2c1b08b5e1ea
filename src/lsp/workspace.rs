//! The files that the editor has open, and places as it names them.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, anyhow};
use serde_json::{Value, json};

use super::protocol::{Client, Location, Position, Range, TextEdit, Uri, Whole};
use crate::front::editor::Analysis;
use crate::front::format::format;
use crate::os_text;
use crate::source::{Sources, Span, decode, encode_like, search_folder};

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone)]
struct Document {
    real_path: PathBuf,
    is_link: bool,
    /// The text after any byte-order mark.
    text: Rc<str>,
    /// The columns that the mark takes. The compiler never sees it, but the editor counts it.
    mark_width: usize,
}

#[derive(Clone)]
pub struct Workspace {
    pub client: Rc<Client>,
    /// Through links, several may be of one file, each with a text of its own.
    documents: BTreeMap<Uri, Document>,
    /// The document that is being asked about, which wins over the others of its file.
    subject: Option<Uri>,
}

/// The one name of a file that links may give several, even before it is saved.
pub fn real(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
}

impl Workspace {
    pub fn new(client: Client) -> Self {
        Self { client: Rc::new(client), documents: BTreeMap::new(), subject: None }
    }

    pub fn seen_from(&self, subject: &Uri) -> Self {
        Self { subject: Some(subject.clone()), ..self.clone() }
    }

    pub fn set_text(&mut self, uri: Uri, text: &str) {
        let marks = text.chars().take_while(|&it| it == BYTE_ORDER_MARK);
        let document = Document {
            real_path: real(&uri.path()),
            is_link: uri.path().is_symlink(),
            text: text.trim_start_matches(BYTE_ORDER_MARK).into(),
            mark_width: marks.map(|mark| self.client.encoding.width(mark)).sum(),
        };
        self.documents.insert(uri, document);
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.remove(uri);
    }

    /// Finds again which file each document is of, after a change on the disk.
    pub fn follow_links(&mut self) {
        for (uri, document) in &mut self.documents {
            (document.real_path, document.is_link) = (real(&uri.path()), uri.path().is_symlink());
        }
    }

    pub fn open_documents(&self) -> impl Iterator<Item = &Uri> {
        self.documents.keys()
    }

    fn documents_of(&self, path: &Path) -> impl Iterator<Item = (&Uri, &Document)> {
        let path = real(path);
        self.documents.iter().filter(move |(_, document)| document.real_path == path)
    }

    /// The document that stands for a file. It is the same by whichever name the file is reached.
    fn document(&self, path: &Path) -> Option<(&Uri, &Document)> {
        self.documents_of(path)
            .min_by_key(|&(uri, document)| (self.subject.as_ref() != Some(uri), document.is_link))
    }

    pub fn uri(&self, path: &Path) -> Uri {
        self.document(path).map_or_else(|| Uri::of(&real(path)), |(uri, _)| uri.clone())
    }

    /// Each name under which a file is open, or else its own.
    pub fn all_uris(&self, path: &Path) -> BTreeSet<Uri> {
        self.documents_of(path).map(|(uri, _)| uri.clone()).chain([self.uri(path)]).collect()
    }

    /// Unsaved text wins over the disk.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.document(path) {
            Some((_, document)) => Ok(document.text.as_bytes().to_vec()),
            None => read_saved(path),
        }
    }

    /// A file's text as the compiler sees it, whatever its encoding and line ends.
    pub fn text(&self, path: &Path) -> Result<String> {
        text_of(path, self.read(path))
    }

    /// Whether the editor's text is what the disk has.
    pub fn is_saved(&self, path: &Path) -> bool {
        let saved = text_of(path, read_saved(path));
        saved.is_ok_and(|saved| self.text(path).is_ok_and(|text| text == saved))
    }

    pub fn analyse(&self, path: &Path) -> Result<Analysis> {
        Ok(self.analyse_text(path, &self.text(path)?, None))
    }

    pub fn analyse_text(&self, path: &Path, text: &str, cursor: Option<usize>) -> Analysis {
        let workspace = self.clone();
        let read: crate::front::Reader = Box::new(move |path| workspace.read(path));
        Analysis::new(&os_text::encode(path), text, &read, cursor)
    }

    /// The analysis of a file, and a place in its sources.
    pub fn analyse_at(&self, path: &Path, position: Position) -> Result<(Analysis, u32)> {
        let analysis = self.analyse(path)?;
        let offset = self.offset(path, analysis.sources.text(analysis.file), position);
        let place = analysis.file.start + offset as u32;
        Ok((analysis, place))
    }

    /// The files that could be or import this one: those that are open, those beside it, and all
    /// of the workspace, where a link may lead to it from any folder.
    pub fn programs_around(&self, path: &Path) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<_> = self.documents.keys().map(Uri::path).collect();
        let roots: BTreeSet<_> = self.client.roots.iter().map(|root| real(&root.path())).collect();
        for root in &roots {
            files.extend(search_folder(root).files);
        }
        // The search passes over hidden folders, and this file may be in one.
        for (height, folder) in path.ancestors().skip(1).enumerate() {
            if height == 0 || roots.iter().any(|root| folder.starts_with(root)) {
                let paths = folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
                files.extend(paths.filter(|it| it.extension().is_some_and(|it| it == "phi")));
            }
        }
        files
    }

    /// The column at which the compiler's text of a line starts.
    fn first_column(&self, path: impl FnOnce() -> PathBuf, line: usize) -> usize {
        if line > 0 {
            return 0;
        }
        self.document(&path()).map_or(0, |(_, document)| document.mark_width)
    }

    /// A position past the end of its line or of the text means that end.
    pub fn offset(&self, path: &Path, text: &str, Position { line, character }: Position) -> usize {
        let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
        let mut column = self.first_column(|| path.to_owned(), line);
        let is_past = |next: char| {
            column += self.client.encoding.width(next);
            next == '\n' || column > character
        };
        text[start..].find(is_past).map_or(text.len(), |length| start + length)
    }

    pub fn range(&self, sources: &Sources, span: Span) -> Range {
        let position = |at: u32| {
            let (number, extent) = sources.line(Span { start: at, end: at });
            let (line, before) = (number - 1, sources.text(Span { end: at, ..extent }));
            let width: usize = before.chars().map(|it| self.client.encoding.width(it)).sum();
            Position { line, character: self.first_column(|| sources.path(span), line) + width }
        };
        Range { start: position(span.start), end: position(span.end) }
    }

    /// The ranges of so many bytes at these offsets of a file.
    pub fn ranges(&self, path: &Path, offsets: &[usize], bytes: usize) -> Result<Vec<Range>> {
        let mut sources = Sources::default();
        let start = sources.add(&os_text::encode(path), &self.text(path)?).start as usize;
        let range =
            |offset| self.range(&sources, Span::new(start + offset, start + offset + bytes));
        Ok(offsets.iter().map(range).collect())
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Location {
        Location { uri: self.uri(&sources.path(span)), range: self.range(sources, span) }
    }

    /// A file that does not parse is left as it is.
    pub fn format(&self, path: &Path, _: Whole) -> Result<Value> {
        let old = self.read(path)?;
        let mut sources = Sources::default();
        let Ok(file) = decode(&mut sources, &os_text::encode(path), &old) else {
            return Ok(Value::Null);
        };
        let Ok(text) = format(&sources, file) else { return Ok(Value::Null) };
        let new = String::from_utf8(encode_like(&old, &text))?;
        if new.as_bytes() == old {
            return Ok(json!([]));
        }
        let new_text = new.trim_start_matches(BYTE_ORDER_MARK).to_owned();
        Ok(json!([TextEdit { range: self.range(&sources, file), new_text }]))
    }
}

/// A pipe or a device could keep the server waiting for ever.
fn read_saved(path: &Path) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    std::fs::read(path)
}

fn text_of(path: &Path, bytes: io::Result<Vec<u8>>) -> Result<String> {
    let bytes = bytes.with_context(|| format!("cannot read {}", path.display()))?;
    let mut sources = Sources::default();
    let file = decode(&mut sources, &os_text::encode(path), &bytes);
    Ok(sources.text(file.map_err(|error| anyhow!("{}", error.message()))?).to_owned())
}
