//! Renaming. The edit is tried out first, and refused if any name would come to mean something
//! else, in any instance of any function of any program in the workspace.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};

use super::protocol::{Position, TextEdit, Uri};
use super::usage::{Declaration, Occurrence, Usage};
use super::workspace::Workspace;
use crate::front::syntax::{lexer, token::Token};
use crate::source::Sources;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Request {
    position: Position,
    new_name: String,
}

/// One name in place of another, at these offsets of these files.
struct Edit<'a> {
    old: &'a str,
    new: &'a str,
    offsets: BTreeMap<PathBuf, Vec<usize>>,
}

pub fn rename(workspace: &Workspace, path: &Path, request: Request) -> Result<Value> {
    let new = &*request.new_name;
    ensure!(is_name(new), "`{new}` cannot be a name");
    let Declaration { name: old, place } = &Declaration::at(workspace, path, request.position)?
        .context("only what the program declares can be renamed")?;
    let files = workspace.programs_around(&place.path);
    let before = Usage::of(workspace, &files, &[old, new]);
    ensure!(
        !before.is_ambiguous(place),
        "`{old}` cannot be renamed, since a generic function uses that name for something else too"
    );

    let edit = Edit { old, new, offsets: before.offsets_of(place) };
    let after = Usage::of(&edit.applied_to(workspace)?, &files, &[old, new]);
    ensure!(
        after.errors <= before.errors && after.meanings == before.moved(|it| edit.moved(it)),
        "renaming `{old}` to `{new}` would change what the program means"
    );
    Ok(json!({ "changes": edit.changes(workspace)? }))
}

impl Edit<'_> {
    fn applied_to(&self, workspace: &Workspace) -> Result<Workspace> {
        let mut edited = workspace.clone();
        for (path, offsets) in &self.offsets {
            let mut text = workspace.text(path)?;
            for &offset in offsets.iter().rev() {
                text.replace_range(offset..offset + self.old.len(), self.new);
            }
            edited.set_text(workspace.uri(path), &text);
        }
        Ok(edited)
    }

    /// Where a name is after the edit.
    fn moved(&self, Occurrence { path, offset }: &Occurrence) -> Occurrence {
        let earlier = self.offsets.get(path).map_or(0, |all| all.partition_point(|it| it < offset));
        let offset = offset + earlier * self.new.len() - earlier * self.old.len();
        Occurrence { path: path.clone(), offset }
    }

    /// A file that is open under several names is changed under each, or else saving the other
    /// would undo the edit.
    fn changes(&self, workspace: &Workspace) -> Result<BTreeMap<Uri, Vec<TextEdit>>> {
        let mut changes = BTreeMap::new();
        for (path, offsets) in &self.offsets {
            let text = workspace.text(path)?;
            for uri in workspace.all_uris(path) {
                let workspace = workspace.seen_from(&uri);
                ensure!(
                    workspace.text(path)? == text,
                    "{} is open under two names, with different texts",
                    path.display()
                );
                let ranges = workspace.ranges(path, offsets, self.old.len())?.into_iter();
                let edits = ranges.map(|range| TextEdit { range, new_text: self.new.to_owned() });
                changes.insert(uri, edits.collect());
            }
        }
        Ok(changes)
    }
}

fn is_name(text: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", text);
    lexer::lex(&sources, file).0 == [(Token::Name, file)]
}
