//! The requests about what is being typed. Each finishes the text at the cursor in a few likely
//! ways, until the checker gets there.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::protocol::At;
use super::workspace::Workspace;
use crate::front::editor::{Analysis, Description, Kind};
use crate::front::manual::Signature;
use crate::front::syntax::{lexer, token::Token};
use crate::source::Span;

/// What the rest of a statement, a head or an arm may lack.
const ENDINGS: [&str; 3] = ["", " {}", " => {}"];

/// The text with a name at `offset`, and with `ending` at the end of that line.
fn finished(text: &str, offset: usize, name: &str, ending: &str) -> String {
    let (before, after) = text.split_at(offset);
    let (rest_of_line, others) = after.split_at(after.find('\n').unwrap_or(after.len()));
    [before, name, rest_of_line, ending, others].concat()
}

pub fn names(workspace: &Workspace, path: &Path, at: At) -> Result<Value> {
    let text = workspace.text(path)?;
    let offset = workspace.offset(path, &text, at.position);
    for ending in ENDINGS {
        let text = finished(&text, offset, "__", ending);
        let analysis = workspace.analyse_text(path, &text, Some(offset));
        let describe = |(name, mention)| Some(item(name, analysis.describe(name, mention)?));
        let items: Vec<_> = analysis.candidates().filter_map(describe).collect();
        if !items.is_empty() {
            return Ok(items.into());
        }
    }
    Ok(Value::Null)
}

fn item(name: &str, Description { kind, declarations, comment }: Description) -> Value {
    let is_near = matches!(kind, Kind::Field | Kind::Variable | Kind::Variant);
    let mut item = json!({
        "label": name,
        "kind": item_kind(kind),
        "detail": declarations.join("; "),
        "sortText": format!("{}{name}", if is_near { 0 } else { 1 }),
    });
    if !comment.is_empty() {
        item["documentation"] = comment.into();
    }
    item
}

/// The protocol's `CompletionItemKind`.
fn item_kind(kind: Kind) -> u8 {
    match kind {
        Kind::Function => 3,
        Kind::Field => 5,
        Kind::Variable => 6,
        Kind::Module => 9,
        Kind::Enum => 13,
        Kind::Variant => 20,
        Kind::Constant => 21,
        Kind::Struct => 22,
    }
}

pub fn signatures(workspace: &Workspace, path: &Path, at: At) -> Result<Value> {
    let (mut analysis, place) = workspace.analyse_at(path, at.position)?;
    let Some(call) = enclosing_call(&analysis, place) else { return Ok(Value::Null) };
    if analysis.mention_at(call.name.start).is_none() {
        let (text, offset) = (analysis.sources.text(analysis.file), place - analysis.file.start);
        let text = finished(text, offset as usize, "", ") {}");
        analysis = workspace.analyse_text(path, &text, None);
    }
    let mention = analysis.mention_at(call.name.start).map(|(_, mention)| mention);
    let all = analysis.signatures(analysis.sources.text(call.name), mention);
    let is_field = mention
        .is_some_and(|it| analysis.describe("", it).is_some_and(|it| it.kind == Kind::Field));
    let has_receiver =
        !is_field && call.base.is_some_and(|base| !analysis.is_qualifier(base.start));
    let label = call.label.map(|label| format!("{}:", analysis.sources.text(label)));
    let named = label.and_then(|label| {
        all.iter().find_map(|it| it.parameters.iter().position(|text| text.starts_with(&label)))
    });
    let active = named.unwrap_or(call.commas + usize::from(has_receiver));
    if all.is_empty() {
        return Ok(Value::Null);
    }
    Ok(json!({
        "signatures": all.iter().map(information).collect::<Value>(),
        "activeSignature": all.iter().position(|it| it.parameters.len() > active).unwrap_or(0),
        "activeParameter": active,
    }))
}

fn information(signature: &Signature) -> Value {
    let parameters = signature.parameters.iter().map(|text| json!({ "label": text }));
    json!({ "label": signature.to_string(), "parameters": parameters.collect::<Value>() })
}

/// A call whose arguments are being written.
struct Call {
    name: Span,
    /// The last token of the `x` in `x.name(…)`.
    base: Option<Span>,
    commas: usize,
    /// The name that the last argument is given by.
    label: Option<Span>,
}

fn enclosing_call(analysis: &Analysis, place: u32) -> Option<Call> {
    let (mut tokens, _) = lexer::lex(&analysis.sources, analysis.file);
    tokens.retain(|&(token, span)| span.start < place && token != Token::LineEnd);
    let (mut depth, mut commas, mut label) = (0_usize, 0, None);
    while let Some((token, _)) = tokens.pop() {
        match (token, &tokens[..]) {
            _ if token.is_closer() => depth += 1,
            _ if depth > 0 => depth -= usize::from(token.closer().is_some()),
            (Token::Comma, _) => commas += 1,
            (Token::Colon, &[.., (Token::Name, name)]) if commas == 0 => label = Some(name),
            (Token::OpenBrace, _) | (Token::OpenParenthesis, [.., (Token::Fn, _), _]) => {
                return None;
            }
            (Token::OpenParenthesis, &[.., (_, base), (Token::Dot, _), (Token::Name, name)]) => {
                return Some(Call { name, base: Some(base), commas, label });
            }
            (Token::OpenParenthesis, &[.., (Token::Name, name)]) => {
                return Some(Call { name, base: None, commas, label });
            }
            _ if token.closer().is_some() => (commas, label) = (0, None),
            _ => {}
        }
    }
    None
}
