//! The requests about names that are already written.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use lsp_types::{
    DocumentSymbolParams, DocumentSymbolResponse, GotoDefinitionParams, GotoDefinitionResponse,
    Hover, HoverContents, HoverParams, Location, MarkupContent, MarkupKind, ReferenceParams,
    RenameParams, SymbolKind, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use serde_json::{Value, from_value, json};

use super::workspace::{Workspace, path_of, real};
use crate::front::editor::{Analysis, Kind, Symbol};
use crate::front::syntax::{lexer, token::Token};
use crate::source::{Sources, Span};

pub fn hover(workspace: &Workspace, request: HoverParams) -> Result<Option<Hover>> {
    let (analysis, place) = workspace.analyse_at(&request.text_document_position_params)?;
    let Some((name, mention)) = analysis.mention_at(place) else { return Ok(None) };
    Ok(analysis.describe(analysis.sources.text(name), mention).map(|it| {
        let text = format!("```phern\n{}\n```\n{}", it.declarations.join("\n"), it.comment);
        let markup =
            MarkupContent { kind: MarkupKind::Markdown, value: text.trim_end().to_owned() };
        let range = Some(workspace.range(&analysis.sources, name));
        Hover { contents: HoverContents::Markup(markup), range }
    }))
}

pub fn definition(
    workspace: &Workspace,
    request: GotoDefinitionParams,
) -> Result<Option<GotoDefinitionResponse>> {
    let (analysis, place) = workspace.analyse_at(&request.text_document_position_params)?;
    match analysis.mention_at(place).map(|(_, mention)| analysis.origin(mention)) {
        Some(origin) if !origin.is_nowhere() => {
            Ok(Some(workspace.location(&analysis.sources, origin)?.into()))
        }
        _ => Ok(None),
    }
}

/// A name, as a place that is the same in the analysis of every file.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Occurrence {
    path: PathBuf,
    offset: usize,
}

impl Occurrence {
    fn of(sources: &Sources, name: Span) -> Self {
        let offset = (name.start - sources.whole_file(name).start) as usize;
        Self { path: real(Path::new(sources.name(name))), offset }
    }
}

/// Something that a program declares, with all that the workspace says of it.
struct Usage {
    name: String,
    definition: Occurrence,
    /// The definition too.
    occurrences: BTreeSet<Occurrence>,
    /// How many the files that were searched have.
    errors: usize,
}

impl Usage {
    fn at(workspace: &Workspace, at: &TextDocumentPositionParams) -> Result<Option<Self>> {
        let (analysis, place) = workspace.analyse_at(at)?;
        let mention = analysis.mention_at(place).filter(|(_, it)| !it.definition.is_nowhere());
        Ok(mention.map(|(name, mention)| {
            let definition = Occurrence::of(&analysis.sources, mention.definition);
            Self::of(workspace, analysis.sources.text(name), definition, &[])
        }))
    }

    /// Searches the files that hold the name or one of `also`.
    fn of(workspace: &Workspace, name: &str, definition: Occurrence, also: &[&str]) -> Self {
        let (mut occurrences, mut errors) = (BTreeSet::new(), 0);
        for path in workspace.possible_importers(&definition.path) {
            let is_relevant =
                |text: &String| also.iter().chain([&name]).any(|it| text.contains(it));
            let Some(text) = workspace.text(&path).ok().filter(is_relevant) else { continue };
            let analysis = workspace.analyse_text(&path, &text, None);
            errors += analysis.diagnostics.iter().filter(|it| !it.is_warning()).count();
            let sources = &analysis.sources;
            for (used, defined) in analysis.definitions() {
                if sources.text(used) == name && Occurrence::of(sources, defined) == definition {
                    occurrences.insert(Occurrence::of(sources, used));
                }
            }
        }
        Self { name: name.to_owned(), definition, occurrences, errors }
    }

    fn paths(&self) -> BTreeSet<&Path> {
        self.occurrences.iter().map(|it| &*it.path).collect()
    }

    fn offsets_in(&self, path: &Path) -> impl DoubleEndedIterator<Item = usize> {
        self.occurrences.iter().filter(move |it| it.path == path).map(|it| it.offset)
    }

    fn locations_in(&self, workspace: &Workspace, path: &Path) -> Result<Vec<Location>> {
        let mut sources = Sources::default();
        let start = sources.add(&path.to_string_lossy(), &workspace.text(path)?).start as usize;
        let span = |offset| Span::new(start + offset, start + offset + self.name.len());
        self.offsets_in(path).map(|offset| workspace.location(&sources, span(offset))).collect()
    }
}

pub fn references(
    workspace: &Workspace,
    request: ReferenceParams,
) -> Result<Option<Vec<Location>>> {
    let Some(mut usage) = Usage::at(workspace, &request.text_document_position)? else {
        return Ok(None);
    };
    if !request.context.include_declaration {
        usage.occurrences.remove(&usage.definition);
    }
    let mut locations = Vec::new();
    for path in usage.paths() {
        locations.extend(usage.locations_in(workspace, path)?);
    }
    Ok(Some(locations))
}

/// The edit is tried out first, and refused if any name would come to mean something else.
pub fn rename(workspace: &Workspace, request: RenameParams) -> Result<Option<WorkspaceEdit>> {
    let new = &*request.new_name;
    ensure!(is_name(new), "`{new}` cannot be a name");
    let usage = Usage::at(workspace, &request.text_document_position)?
        .context("only what the program declares can be renamed")?;
    let usage = Usage::of(workspace, &usage.name, usage.definition.clone(), &[new]);

    let (mut trial, mut changes) = (workspace.clone(), serde_json::Map::new());
    for path in usage.paths() {
        let (uri, mut text) = (workspace.uri(path)?, workspace.text(path)?);
        for offset in usage.offsets_in(path).rev() {
            text.replace_range(offset..offset + usage.name.len(), new);
        }
        let locations = usage.locations_in(workspace, path)?.into_iter();
        let edits: Vec<_> = locations.map(|it| TextEdit::new(it.range, new.to_owned())).collect();
        changes.insert(uri.to_string(), json!(edits));
        trial.set_text(uri, text);
    }
    let moved = |Occurrence { path, offset }: &Occurrence| {
        let earlier = usage.offsets_in(path).take_while(|other| other < offset).count();
        Occurrence {
            path: path.clone(),
            offset: offset + earlier * new.len() - earlier * usage.name.len(),
        }
    };
    let after = Usage::of(&trial, new, moved(&usage.definition), &[&usage.name]);
    ensure!(
        after.errors <= usage.errors
            && after.occurrences == usage.occurrences.iter().map(moved).collect(),
        "renaming `{}` to `{new}` would change what the program means",
        usage.name
    );
    Ok(Some(from_value(json!({ "changes": changes }))?))
}

fn is_name(text: &str) -> bool {
    let mut sources = Sources::default();
    let file = sources.add("", text);
    lexer::lex(&sources, file).0 == [(Token::Name, file)]
}

pub fn outline(
    workspace: &Workspace,
    request: DocumentSymbolParams,
) -> Result<Option<DocumentSymbolResponse>> {
    let analysis = workspace.analyse(&path_of(&request.text_document.uri))?;
    let symbols = from_value(symbols(workspace, &analysis, &analysis.outline))?;
    Ok(Some(DocumentSymbolResponse::Nested(symbols)))
}

fn symbols(workspace: &Workspace, analysis: &Analysis, all: &[Symbol]) -> Value {
    let convert = |symbol: &Symbol| {
        let kind = match symbol.kind {
            Kind::Variable => SymbolKind::VARIABLE,
            Kind::Constant => SymbolKind::CONSTANT,
            Kind::Function => SymbolKind::FUNCTION,
            Kind::Struct => SymbolKind::STRUCT,
            Kind::Enum => SymbolKind::ENUM,
            Kind::Variant => SymbolKind::ENUM_MEMBER,
            Kind::Field => SymbolKind::FIELD,
            Kind::Module => SymbolKind::MODULE,
        };
        json!({
            "name": analysis.sources.text(symbol.name),
            "kind": kind,
            "range": workspace.range(&analysis.sources, symbol.span),
            "selectionRange": workspace.range(&analysis.sources, symbol.name),
            "children": symbols(workspace, analysis, &symbol.members),
        })
    };
    all.iter().map(convert).collect()
}
