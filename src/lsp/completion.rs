//! The requests about what is being typed. Each finishes the text at the cursor in a few likely
//! ways, until the checker gets there.

use anyhow::Result;
use lsp_types::{
    CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Documentation,
    ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams, SignatureInformation,
};

use super::workspace::{Workspace, path_of};
use crate::front::editor::{Analysis, Description, Kind, Signature};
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

pub fn names(
    workspace: &Workspace,
    request: CompletionParams,
) -> Result<Option<CompletionResponse>> {
    let at = request.text_document_position;
    let path = path_of(&at.text_document.uri);
    let text = workspace.text(&path)?;
    let offset = workspace.offset(&text, at.position);
    for ending in ENDINGS {
        let text = finished(&text, offset, "__", ending);
        let analysis = workspace.analyse_text(&path, &text, Some(offset));
        let describe = |(name, mention)| Some(item(name, analysis.describe(name, mention)?));
        let items: Vec<_> = analysis.candidates().filter_map(describe).collect();
        if !items.is_empty() {
            return Ok(Some(items.into()));
        }
    }
    Ok(None)
}

fn item(name: &str, Description { kind, declarations, comment }: Description) -> CompletionItem {
    let (rank, kind) = match kind {
        Kind::Field => (0, CompletionItemKind::FIELD),
        Kind::Variable => (0, CompletionItemKind::VARIABLE),
        Kind::Variant => (0, CompletionItemKind::ENUM_MEMBER),
        Kind::Constant => (1, CompletionItemKind::CONSTANT),
        Kind::Function => (1, CompletionItemKind::FUNCTION),
        Kind::Struct => (1, CompletionItemKind::STRUCT),
        Kind::Enum => (1, CompletionItemKind::ENUM),
        Kind::Module => (1, CompletionItemKind::MODULE),
    };
    CompletionItem {
        label: name.to_owned(),
        kind: Some(kind),
        detail: Some(declarations.join("; ")),
        documentation: (!comment.is_empty()).then_some(Documentation::String(comment)),
        sort_text: Some(format!("{rank}{name}")),
        ..CompletionItem::default()
    }
}

pub fn signatures(
    workspace: &Workspace,
    request: SignatureHelpParams,
) -> Result<Option<SignatureHelp>> {
    let at = request.text_document_position_params;
    let (mut analysis, place) = workspace.analyse_at(&at)?;
    let Some(call) = enclosing_call(&analysis, place) else { return Ok(None) };
    if analysis.mention_at(call.name.start).is_none() {
        let (text, offset) = (analysis.sources.text(analysis.file), place - analysis.file.start);
        let text = finished(text, offset as usize, "", ") {}");
        analysis = workspace.analyse_text(&path_of(&at.text_document.uri), &text, None);
    }
    let mention = analysis.mention_at(call.name.start).map(|(_, mention)| mention);
    let all = analysis.signatures(analysis.sources.text(call.name), mention);
    let is_field = mention
        .is_some_and(|it| analysis.describe("", it).is_some_and(|it| it.kind == Kind::Field));
    let has_receiver =
        !is_field && call.base.is_some_and(|base| !analysis.is_qualifier(base.start));
    let active = call.commas + usize::from(has_receiver);
    Ok((!all.is_empty()).then(|| SignatureHelp {
        active_signature: all
            .iter()
            .position(|it| it.parameters.len() > active)
            .map(|it| it as u32),
        active_parameter: Some(active as u32),
        signatures: all.into_iter().map(information).collect(),
    }))
}

fn information(signature: Signature) -> SignatureInformation {
    let label = signature.to_string();
    let parameter =
        |text| ParameterInformation { label: ParameterLabel::Simple(text), documentation: None };
    let parameters = Some(signature.parameters.into_iter().map(parameter).collect());
    SignatureInformation { label, parameters, documentation: None, active_parameter: None }
}

/// A call whose arguments are being written.
struct Call {
    name: Span,
    /// The last token of the `x` in `x.name(…)`.
    base: Option<Span>,
    commas: usize,
}

fn enclosing_call(analysis: &Analysis, place: u32) -> Option<Call> {
    let (mut tokens, _) = lexer::lex(&analysis.sources, analysis.file);
    tokens.retain(|&(token, span)| span.start < place && token != Token::LineEnd);
    let (mut depth, mut commas) = (0_usize, 0);
    while let Some((token, _)) = tokens.pop() {
        match (token, &tokens[..]) {
            _ if token.is_closer() => depth += 1,
            _ if depth > 0 => depth -= usize::from(token.closer().is_some()),
            (Token::Comma, _) => commas += 1,
            (Token::OpenBrace, _) | (Token::OpenParenthesis, [.., (Token::Fn, _), _]) => {
                return None;
            }
            (Token::OpenParenthesis, &[.., (_, base), (Token::Dot, _), (Token::Name, name)]) => {
                return Some(Call { name, base: Some(base), commas });
            }
            (Token::OpenParenthesis, &[.., (Token::Name, name)]) => {
                return Some(Call { name, base: None, commas });
            }
            _ if token.closer().is_some() => commas = 0,
            _ => {}
        }
    }
    None
}
