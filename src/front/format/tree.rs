//! Nests a file's tokens by their brackets, parts them into statements and items, and gives each
//! its role and the comments before it.

use crate::front::syntax::ast::Operator;
use crate::front::syntax::token::Token;
use crate::front::syntax::{layout, lexer};
use crate::source::{Sources, Span};

/// What a token does, as far as the space around it goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Operand,
    /// A keyword or the like, with a space on each side.
    Spaced,
    Binary(u8),
    /// It clings to what follows: `-x`, and the first bar of a closure.
    Prefix,
    /// It clings to what it follows: `,`, `:`, `?`, and the last bar of a closure.
    Suffix,
    /// It clings on both sides: `.`, `..`, and the `<` of a type.
    Tight,
    /// The `>` of a type.
    TypeEnd,
}

/// What lies between two tokens.
#[derive(Default)]
pub struct Gap<'a> {
    pub comments: Vec<Comment<'a>>,
    /// The line ends after the last comment.
    pub line_ends: usize,
}

pub struct Comment<'a> {
    /// The line ends before it.
    pub line_ends: usize,
    pub text: &'a str,
}

/// A token, or a pair of brackets with all that they hold.
pub struct Node<'a> {
    pub gap: Gap<'a>,
    pub token: Token,
    pub text: &'a str,
    pub role: Role,
    pub inside: Option<Inside<'a>>,
}

#[derive(Default)]
pub struct Inside<'a> {
    /// The statements or the items, without their separators. None is empty.
    pub items: Vec<Vec<Node<'a>>>,
    /// Commas part the items, and not only line ends and semicolons.
    pub is_list: bool,
    pub last_gap: Gap<'a>,
    pub closer: &'a str,
}

impl Gap<'_> {
    pub fn has_line_end(&self) -> bool {
        self.line_ends > 0 || self.comments.iter().any(|comment| comment.line_ends > 0)
    }
}

/// The file must parse.
pub fn build(sources: &Sources, file: Span) -> Inside<'_> {
    let (tokens, _) = lexer::lex(sources, file);
    let tokens = layout::arrange(&tokens, sources).expect("the file parses");
    let mut reader = Reader { sources, rest: &tokens, at: file.start, file, gap: Gap::default() };
    reader.inside(Token::OpenBrace, false)
}

struct Reader<'a, 't> {
    sources: &'a Sources,
    file: Span,
    rest: &'t [(Token, Span)],
    /// The end of the last token that was taken, and the gap that has gathered since the last node.
    at: u32,
    gap: Gap<'a>,
}

/// Where a token stands in its statement or item.
#[derive(Default)]
struct Context {
    /// Only names, patterns and types can stand here, so `<` is a bracket.
    is_declaration: bool,
    declares_type: bool,
    is_in_bars: bool,
    open_angles: usize,
    follows_operand: bool,
}

impl<'a> Reader<'a, '_> {
    /// Reads up to the bracket that closes `opener`, or to the end of the file.
    fn inside(&mut self, opener: Token, is_declaration: bool) -> Inside<'a> {
        let is_braces = opener == Token::OpenBrace;
        let mut inside = Inside { is_list: !is_braces || is_declaration, ..Inside::default() };
        let fresh = || Context { is_declaration, ..Context::default() };
        let (mut item, mut context) = (Vec::new(), fresh());
        while let Some(&(token, span)) = self.rest.split_off_first() {
            if token != Token::LineEnd {
                self.skip_to(span);
            }
            let is_separator = match token {
                Token::LineEnd => true,
                Token::Semicolon => is_braces,
                Token::Comma => inside.is_list && !context.is_in_bars && context.open_angles == 0,
                _ => false,
            };
            if token.is_closer() {
                inside.closer = self.sources.text(span);
                break;
            } else if !is_separator {
                // The arms of a `match` show that they are that before their first comma.
                inside.is_list |= token == Token::FatArrow;
                item.push(self.node(token, span, &mut context));
            } else if !item.is_empty() {
                inside.items.push(std::mem::take(&mut item));
                context = fresh();
            }
        }
        if inside.closer.is_empty() {
            self.skip_to(Span { start: self.file.end, ..self.file });
        }
        if !item.is_empty() {
            inside.items.push(item);
        }
        Inside { last_gap: std::mem::take(&mut self.gap), ..inside }
    }

    fn node(&mut self, token: Token, mut span: Span, context: &mut Context) -> Node<'a> {
        if token == Token::FormatStart {
            span = span.to(self.skip_format());
            self.at = span.end;
        }
        let (gap, text) = (std::mem::take(&mut self.gap), self.sources.text(span));
        let holds_declarations = match token {
            Token::OpenBrace => std::mem::take(&mut context.declares_type),
            _ => context.is_declaration,
        };
        let role = context.role(token, text);
        context.follows_operand = role == Role::Operand || token == Token::OpenBrace;
        let inside = token.closer().map(|_| self.inside(token, holds_declarations));
        Node { gap, token, text, role, inside }
    }

    /// A formatted string is one literal, holes and all. Gives the place of its last quote.
    fn skip_format(&mut self) -> Span {
        let mut depth = 1;
        loop {
            match self.rest.split_off_first().expect("the string is closed") {
                (Token::FormatStart, _) => depth += 1,
                (Token::FormatEnd, end) if depth == 1 => return *end,
                (Token::FormatEnd, _) => depth -= 1,
                _ => {}
            }
        }
    }

    /// Adds the comments and line ends ahead of a token to the gap.
    fn skip_to(&mut self, token: Span) {
        let mut text = self.sources.text(Span { start: self.at, end: token.start });
        self.at = token.end;
        loop {
            let (space, rest) = text.split_at(text.find(['/', '#']).unwrap_or(text.len()));
            self.gap.line_ends += space.matches('\n').count();
            let length = match rest.strip_prefix("/*") {
                Some(body) => body.find("*/").expect("the comment is closed") + "/**/".len(),
                None if rest.is_empty() => return,
                None => rest.find('\n').unwrap_or(rest.len()),
            };
            let line_ends = std::mem::take(&mut self.gap.line_ends);
            self.gap.comments.push(Comment { line_ends, text: rest[..length].trim_end() });
            text = &rest[length..];
        }
    }
}

impl Context {
    fn role(&mut self, token: Token, text: &str) -> Role {
        use Token::*;
        match token {
            Operator(operator) => return self.operator_role(operator, text),
            Let | Const | Fn | Arrow => self.is_declaration = true,
            Struct | Enum => (self.is_declaration, self.declares_type) = (true, true),
            Assign | OpenBrace => self.is_declaration = false,
            _ => {}
        }
        match token {
            // These are `step` and `as`.
            Name if self.follows_operand => Role::Spaced,
            Name | Int | Float | Character | String | FormatStart | True | False | Nil => {
                Role::Operand
            }
            OpenParenthesis | OpenBracket => Role::Operand,
            Not | Tilde => Role::Prefix,
            Comma | Semicolon | Colon | Question => Role::Suffix,
            Dot | Range | InclusiveRange => Role::Tight,
            _ => Role::Spaced,
        }
    }

    fn operator_role(&mut self, operator: Operator, text: &str) -> Role {
        use Operator::*;
        match operator {
            BitOr if self.is_in_bars => {
                (self.is_in_bars, self.is_declaration) = (false, false);
                Role::Suffix
            }
            Less if self.is_declaration => {
                self.open_angles += 1;
                Role::Tight
            }
            Greater | ShiftRight | ShiftRightUnsigned if self.is_declaration => {
                self.open_angles -= text.len();
                Role::TypeEnd
            }
            Coalesce if self.is_declaration => Role::Suffix,
            _ if self.follows_operand => Role::Binary(operator.precedence()),
            BitOr => {
                (self.is_in_bars, self.is_declaration) = (true, true);
                Role::Prefix
            }
            Or => Role::Spaced,
            _ => Role::Prefix,
        }
    }
}
