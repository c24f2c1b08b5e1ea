//! The requests about names that are already written.

use std::path::Path;

use anyhow::Result;
use serde::Deserialize;
use serde_json::{Value, json};

use super::protocol::{At, Location, Markup, Position, Whole};
use super::usage::{Declaration, Occurrence, Usage};
use super::workspace::Workspace;
use crate::front::editor::{Analysis, Kind, Symbol};
use crate::ir::Named;

pub fn hover(workspace: &Workspace, path: &Path, at: At) -> Result<Value> {
    let (analysis, place) = workspace.analyse_at(path, at.position)?;
    let Some((name, mention)) = analysis.mention_at(place) else { return Ok(Value::Null) };
    let Some(description) = analysis.describe(analysis.sources.text(name), mention) else {
        return Ok(Value::Null);
    };
    let (code, comment) = (description.declarations.join("\n"), description.comment);
    let markup = workspace.client.hover_markup;
    let text = match markup {
        Markup::Markdown => format!("```phern\n{code}\n```\n{comment}"),
        Markup::PlainText => format!("{code}\n\n{comment}"),
    };
    Ok(json!({
        "contents": { "kind": markup.name(), "value": text.trim_end() },
        "range": workspace.range(&analysis.sources, name),
    }))
}

pub fn definition(workspace: &Workspace, path: &Path, at: At) -> Result<Value> {
    let (analysis, place) = workspace.analyse_at(path, at.position)?;
    let origin = analysis.mention_at(place).map(|(_, mention)| analysis.origin(mention));
    let origin = origin.filter(|origin| !origin.is_nowhere());
    Ok(json!(origin.map(|origin| workspace.location(&analysis.sources, origin))))
}

#[derive(Deserialize)]
pub struct References {
    position: Position,
    context: ReferenceContext,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct ReferenceContext {
    include_declaration: bool,
}

pub fn references(workspace: &Workspace, path: &Path, request: References) -> Result<Value> {
    let Some(Declaration { name, place }) = Declaration::at(workspace, path, request.position)?
    else {
        return Ok(Value::Null);
    };
    let usage = Usage::of(workspace, &workspace.programs_around(&place.path), &[&name]);
    let mut locations = Vec::new();
    for (path, mut offsets) in usage.offsets_of(&place) {
        if !request.context.include_declaration {
            offsets.retain(|&offset| Occurrence { path: path.clone(), offset } != place);
        }
        let (uri, ranges) = (workspace.uri(&path), workspace.ranges(&path, &offsets, name.len())?);
        locations.extend(ranges.into_iter().map(|range| Location { uri: uri.clone(), range }));
    }
    Ok(json!(locations))
}

pub fn outline(workspace: &Workspace, path: &Path, _: Whole) -> Result<Value> {
    let analysis = workspace.analyse(path)?;
    if workspace.client.nests_symbols {
        return Ok(symbol_tree(workspace, &analysis, &analysis.outline));
    }
    let listed = |symbol: &Symbol, container: Option<&Symbol>| {
        json!({
            "name": analysis.sources.text(symbol.name),
            "kind": symbol_kind(symbol.kind),
            "location": workspace.location(&analysis.sources, symbol.span),
            "containerName": container.map_or("", |it| analysis.sources.text(it.name)),
        })
    };
    let mut list = Vec::new();
    for symbol in &analysis.outline {
        list.push(listed(symbol, None));
        list.extend(symbol.members.iter().map(|member| listed(member, Some(symbol))));
    }
    Ok(list.into())
}

fn symbol_tree(workspace: &Workspace, analysis: &Analysis, symbols: &[Symbol]) -> Value {
    let convert = |symbol: &Symbol| {
        json!({
            "name": analysis.sources.text(symbol.name),
            "kind": symbol_kind(symbol.kind),
            "range": workspace.range(&analysis.sources, symbol.span),
            "selectionRange": workspace.range(&analysis.sources, symbol.name),
            "children": symbol_tree(workspace, analysis, &symbol.members),
        })
    };
    symbols.iter().map(convert).collect()
}

/// The protocol's `SymbolKind`.
fn symbol_kind(kind: Kind) -> u8 {
    match kind {
        Kind::Module => 2,
        Kind::Field => 8,
        Kind::Enum => 10,
        Kind::Function => 12,
        Kind::Variable => 13,
        Kind::Constant => 14,
        Kind::Variant => 22,
        Kind::Struct => 23,
    }
}
