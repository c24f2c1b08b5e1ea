//! From text to a syntax tree.

pub mod ast;
mod balance;
mod blocks;
mod declarations;
mod errors;
mod expressions;
mod hints;
mod keywords;
pub mod layout;
pub mod lexer;
mod literals;
mod patterns;
pub mod print;
mod statements;
pub mod token;
mod type_names;
mod unfinished;

use chumsky::input::{Input, MappedInput};
use chumsky::{Boxed, Parser, extra};

use self::errors::Unexpected;
pub use self::literals::too_large;
use self::token::Token;
pub use self::unfinished::GrowingText;
use crate::source::{Diagnostic, Sources, Span};

type Tokens<'a> = MappedInput<'a, Token, Span, &'a [(Token, Span)]>;
type Extra = extra::Err<Unexpected>;
type Rule<'a, T> = Boxed<'a, 'a, Tokens<'a>, T, Extra>;

impl chumsky::span::Span for Span {
    type Context = ();
    type Offset = u32;

    fn new((): (), range: std::ops::Range<u32>) -> Self {
        Span { start: range.start, end: range.end }
    }

    fn context(&self) {}

    fn start(&self) -> u32 {
        self.start
    }

    fn end(&self) -> u32 {
        self.end
    }
}

/// Parses a file. A statement with an error becomes [`ast::StatementKind::Invalid`], so that the
/// rest can still be checked.
pub fn parse(sources: &Sources, file: Span) -> (Vec<ast::Statement>, Vec<Diagnostic>) {
    let (tokens, mut errors) = lexer::lex(sources, file);
    let tokens = match layout::arrange(&tokens, sources) {
        Ok(tokens) => tokens,
        Err(error) => {
            // A broken string or comment is the likely cause of any bracket left open.
            if errors.is_empty() {
                errors.push(error);
            }
            return (Vec::new(), errors);
        }
    };
    (parse_tokens(sources, file, &tokens, &mut errors), errors)
}

/// As [`parse`], but brackets that do not match are mended, and the file is not lost.
pub fn parse_mended(sources: &Sources, file: Span) -> (Vec<ast::Statement>, Vec<Diagnostic>) {
    let (mut statements, errors) = parse(sources, file);
    if statements.is_empty()
        && let Ok(tokens) =
            layout::arrange(&balance::balance(&lexer::lex(sources, file).0, sources), sources)
    {
        // Any further error may be the mending's own.
        statements = parse_tokens(sources, file, &tokens, &mut Vec::new());
    }
    (statements, errors)
}

fn parse_tokens(
    sources: &Sources,
    file: Span,
    tokens: &[(Token, Span)],
    errors: &mut Vec<Diagnostic>,
) -> Vec<ast::Statement> {
    let end = tokens.last().map_or(file, |last| Span { start: last.1.end, end: last.1.end });
    let (statements, faults) =
        statements::program(sources).parse(tokens.split_token_span(end)).into_output_errors();
    errors.extend(faults.into_iter().filter_map(|fault| fault.explain(sources, tokens)));
    statements.unwrap_or_default()
}
