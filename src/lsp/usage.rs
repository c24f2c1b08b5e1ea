//! What a name stands for wherever it is written, across the programs of a workspace.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::protocol::Position;
use super::workspace::{Workspace, real};
use crate::front::editor::on_disk;
use crate::source::{Sources, Span};

/// A name, as a place that is the same in the analysis of every file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub path: PathBuf,
    pub offset: usize,
}

impl Occurrence {
    fn of(sources: &Sources, name: Span) -> Self {
        let offset = (name.start - sources.whole_file(name).start) as usize;
        Self { path: real(&sources.path(name)), offset }
    }
}

/// Something that a program declares.
pub struct Declaration {
    pub name: String,
    pub place: Occurrence,
}

impl Declaration {
    /// What the name at a position stands for.
    pub fn at(workspace: &Workspace, path: &Path, position: Position) -> Result<Option<Self>> {
        let (analysis, place) = workspace.analyse_at(path, position)?;
        let mention =
            analysis.mention_at(place).filter(|(_, it)| !on_disk(it.definition).is_nowhere());
        Ok(mention.map(|(name, mention)| Self {
            name: analysis.sources.text(name).to_owned(),
            place: Occurrence::of(&analysis.sources, mention.definition),
        }))
    }
}

/// The declarations that each occurrence stands for, with `None` for the library's. One in a
/// generic function may stand for several, as its instances differ.
pub type Meanings = BTreeMap<Occurrence, BTreeSet<Option<Occurrence>>>;

#[derive(Default)]
pub struct Usage {
    pub meanings: Meanings,
    /// How many the programs that were searched have.
    pub errors: usize,
}

impl Usage {
    /// Checks each file as a program, and keeps what it says of these names.
    pub fn of(workspace: &Workspace, files: &BTreeSet<PathBuf>, names: &[&str]) -> Self {
        let mut usage = Self::default();
        // A file that has none of the names may still hand a type to a generic function that does.
        let is_relevant =
            |text: &String| text.contains("import") || names.iter().any(|it| text.contains(it));
        for path in files {
            let Some(text) = workspace.text(path).ok().filter(is_relevant) else { continue };
            let analysis = workspace.analyse_text(path, &text, None);
            usage.errors += analysis.diagnostics.iter().filter(|it| !it.is_warning()).count();
            let sources = &analysis.sources;
            for (name, definition) in analysis.definitions() {
                if names.contains(&sources.text(name)) {
                    let meaning =
                        (!definition.is_nowhere()).then(|| Occurrence::of(sources, definition));
                    usage
                        .meanings
                        .entry(Occurrence::of(sources, name))
                        .or_default()
                        .insert(meaning);
                }
            }
        }
        usage
    }

    /// Where each file has a name that stands for a declaration, in order, and with that itself.
    pub fn offsets_of(&self, declaration: &Occurrence) -> BTreeMap<PathBuf, Vec<usize>> {
        let (mut offsets, meaning) = (BTreeMap::<_, Vec<_>>::new(), Some(declaration.clone()));
        for (Occurrence { path, offset }, meanings) in &self.meanings {
            if meanings.contains(&meaning) {
                offsets.entry(path.clone()).or_default().push(*offset);
            }
        }
        offsets
    }

    /// Whether a name that stands for a declaration stands for another too.
    pub fn is_ambiguous(&self, declaration: &Occurrence) -> bool {
        let meaning = Some(declaration.clone());
        self.meanings.values().any(|meanings| meanings.len() > 1 && meanings.contains(&meaning))
    }

    /// The same meanings, after an edit has moved the names.
    pub fn moved(&self, to: impl Fn(&Occurrence) -> Occurrence) -> Meanings {
        let all = self.meanings.iter();
        all.map(|(name, them)| (to(name), them.iter().map(|it| it.as_ref().map(&to)).collect()))
            .collect()
    }
}
