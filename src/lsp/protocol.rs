//! The parts of the Language Server Protocol that this server reads, and the names of places.
//!
//! Each type has only the fields that are used. So whatever else an editor sends, of this version
//! of the protocol or a later one, cannot make a message unreadable.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::ir::{Named, named};

/// The name of a document, as the editor spelled it. Some leave a space or an `é` unescaped, and
/// know the document by no other spelling.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Uri(String);

impl Uri {
    pub fn of(path: &Path) -> Self {
        const ESCAPED: &AsciiSet =
            &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
        Self(format!("file://{}", percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED)))
    }

    /// A text that is not yet a file goes by its whole URI.
    pub fn path(&self) -> PathBuf {
        let text = match self.0.strip_prefix("file://") {
            Some(host_and_path) => host_and_path.trim_start_matches(|it| it != '/'),
            None => self.0.strip_prefix("file:").unwrap_or(&self.0),
        };
        OsString::from_vec(percent_decode_str(text).collect()).into()
    }
}

/// Lines and columns count from 0.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Position {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Serialize)]
pub struct Location {
    pub uri: Uri,
    pub range: Range,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct TextEdit {
    pub range: Range,
    pub new_text: String,
}

/// The parameters of a request about one place.
#[derive(Deserialize)]
pub struct At {
    pub position: Position,
}

/// The parameters of a request about a whole document.
#[derive(Deserialize)]
pub struct Whole {}

named! {
    /// What a column counts.
    Encoding { Utf8 = "utf-8", Utf16 = "utf-16", Utf32 = "utf-32", }
}

impl Encoding {
    pub fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
            Encoding::Utf32 => 1,
        }
    }
}

named! {
    Markup { Markdown = "markdown", PlainText = "plaintext", }
}

/// What an editor says of itself in `initialize`.
pub struct Client {
    pub roots: Vec<Uri>,
    pub encoding: Encoding,
    pub hover_markup: Markup,
    /// It takes an outline as a tree, and not only as a list.
    pub nests_symbols: bool,
    /// It can be asked to say when a file changes on the disk.
    pub watches_files: bool,
    pub wants_remarks: bool,
}

impl Client {
    pub fn new(parameters: &Value) -> Self {
        let can = &parameters["capabilities"];
        let folders = items(&parameters["workspaceFolders"]).map(|folder| &folder["uri"]);
        let roots = folders.chain([&parameters["rootUri"]]);
        let formats = &can["textDocument"]["hover"]["contentFormat"];
        let usual_markup = if formats.is_null() { Markup::Markdown } else { Markup::PlainText };
        Self {
            roots: roots.filter_map(|uri| Uri::deserialize(uri).ok()).collect(),
            encoding: first_known(&can["general"]["positionEncodings"]).unwrap_or(Encoding::Utf16),
            hover_markup: first_known(formats).unwrap_or(usual_markup),
            nests_symbols: can["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
            watches_files: can["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            wants_remarks: parameters["initializationOptions"]["remarks"] == true,
        }
    }
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// An editor lists what it prefers first.
fn first_known<T: Named>(list: &Value) -> Option<T> {
    items(list).find_map(|name| T::from_name(name.as_str()?))
}
