//! The files that the editor has open, and places as it names them.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result};
use lsp_types::{
    DocumentFormattingParams, InitializeParams, Location, Position, Range,
    TextDocumentPositionParams, TextEdit, Uri,
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::front::editor::Analysis;
use crate::front::format::format;
use crate::ir::{Named, named};
use crate::source::{Sources, Span, decode, encode_like};

named! {
    /// What a column counts.
    Encoding { Utf8 = "utf-8", Utf16 = "utf-16", Utf32 = "utf-32", }
}

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

#[derive(Clone)]
struct Document {
    uri: Uri,
    text: Rc<str>,
}

#[derive(Clone)]
pub struct Workspace {
    pub encoding: Encoding,
    roots: Vec<PathBuf>,
    /// By their real paths.
    documents: BTreeMap<PathBuf, Document>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self { encoding: Encoding::Utf16, roots: Vec::new(), documents: BTreeMap::new() }
    }
}

impl Encoding {
    fn count(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        }
    }
}

/// A text that is not yet a file goes by its whole URI.
pub fn path_of(uri: &Uri) -> PathBuf {
    let text = if uri.as_str().starts_with("file:") { uri.path().as_str() } else { uri.as_str() };
    OsString::from_vec(percent_decode_str(text).collect()).into()
}

/// The one name of a file that links may give several, even before it is saved.
pub fn real(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
}

impl Workspace {
    pub fn new(client: &InitializeParams) -> Self {
        let general = client.capabilities.general.iter();
        let mut encodings = general.flat_map(|it| it.position_encodings.iter().flatten());
        let folders = client.workspace_folders.iter().flatten().map(|folder| &folder.uri);
        #[expect(deprecated, reason = "some clients send only the root")]
        let roots = folders.chain(&client.root_uri);
        Self {
            encoding: encodings
                .find_map(|it| Encoding::from_name(it.as_str()))
                .unwrap_or(Encoding::Utf16),
            roots: roots.map(|uri| real(&path_of(uri))).collect(),
            documents: BTreeMap::new(),
        }
    }

    pub fn set_text(&mut self, uri: Uri, text: String) {
        self.documents.insert(real(&path_of(&uri)), Document { uri, text: text.into() });
    }

    pub fn close(&mut self, uri: &Uri) {
        self.documents.retain(|_, document| document.uri != *uri);
    }

    pub fn open_files(&self) -> Vec<Uri> {
        self.documents.values().map(|document| document.uri.clone()).collect()
    }

    /// Unsaved text wins over the disk.
    fn read(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        match self.documents.get(&real(path)) {
            Some(document) => Ok(document.text.as_bytes().to_vec()),
            // A pipe or a device could keep the server waiting for ever.
            None if path.metadata()?.is_file() => std::fs::read(path),
            None => Err(std::io::Error::other("it is not a regular file")),
        }
    }

    /// A file's text as the compiler sees it, whatever its encoding and line ends.
    pub fn text(&self, path: &Path) -> Result<String> {
        let bytes = self.read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let mut sources = Sources::default();
        let file = decode(&mut sources, &path.to_string_lossy(), &bytes);
        Ok(sources.text(file.map_err(|it| anyhow::anyhow!("{}", it.message()))?).to_owned())
    }

    /// Whether the editor's text is what the disk has.
    pub fn is_saved(&self, path: &Path) -> bool {
        Self::default().text(path).is_ok_and(|saved| self.text(path).is_ok_and(|it| it == saved))
    }

    pub fn analyse(&self, path: &Path) -> Result<Analysis> {
        Ok(self.analyse_text(path, &self.text(path)?, None))
    }

    pub fn analyse_text(&self, path: &Path, text: &str, cursor: Option<usize>) -> Analysis {
        let workspace = self.clone();
        let read: crate::front::Reader = Box::new(move |path| workspace.read(path));
        Analysis::new(&path.to_string_lossy(), text, &read, cursor)
    }

    /// The analysis of a file, and a place in its sources.
    pub fn analyse_at(&self, at: &TextDocumentPositionParams) -> Result<(Analysis, u32)> {
        let analysis = self.analyse(&path_of(&at.text_document.uri))?;
        let offset = self.offset(analysis.sources.text(analysis.file), at.position);
        let place = analysis.file.start + offset as u32;
        Ok((analysis, place))
    }

    /// The files that could import this one, and itself. An import only ever leads down, so they
    /// are in its folder and in those above it, as far as the workspace goes.
    pub fn possible_importers(&self, path: &Path) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<_> = self.documents.keys().cloned().collect();
        for (height, folder) in path.ancestors().skip(1).enumerate() {
            if height == 0 || self.roots.iter().any(|root| folder.starts_with(root)) {
                let paths = folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
                files.extend(paths.filter(|it| it.extension().is_some_and(|it| it == "phi")));
            }
        }
        files
    }

    /// A position past the end of its line or of the text means that end.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let start: usize =
            text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
        let mut units = 0;
        let is_past = |character: char| {
            units += self.encoding.count(character);
            character == '\n' || units > position.character as usize
        };
        text[start..].find(is_past).map_or(text.len(), |length| start + length)
    }

    pub fn range(&self, sources: &Sources, span: Span) -> Range {
        let position = |at: u32| {
            let (number, line) = sources.line(Span { start: at, end: at });
            let before = sources.text(Span { end: at, ..line });
            let column: usize = before.chars().map(|it| self.encoding.count(it)).sum();
            Position::new(number as u32 - 1, column as u32)
        };
        Range::new(position(span.start), position(span.end))
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Result<Location> {
        Ok(Location::new(self.uri(Path::new(sources.name(span)))?, self.range(sources, span)))
    }

    pub fn uri(&self, path: &Path) -> Result<Uri> {
        if let Some(document) = self.documents.get(&real(path)) {
            return Ok(document.uri.clone());
        }
        let path = real(path);
        let text =
            format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED));
        text.parse().ok().with_context(|| format!("{text} is not a URI"))
    }

    /// A file that does not parse is left as it is.
    pub fn format(&self, request: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        let old = self.read(&path_of(&request.text_document.uri))?;
        let mut sources = Sources::default();
        let Ok(file) = decode(&mut sources, "", &old) else { return Ok(None) };
        let Ok(text) = format(&sources, file) else { return Ok(None) };
        let new = String::from_utf8(encode_like(&old, &text))?;
        let is_changed = new.as_bytes() != old;
        Ok(Some(Vec::from_iter(is_changed.then(|| TextEdit::new(self.range(&sources, file), new)))))
    }
}
