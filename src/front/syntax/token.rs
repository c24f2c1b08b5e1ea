//! The tokens of Phern. A token's text is found from its span.

use logos::Logos;

use super::ast::Operator;
use crate::ir::Named;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\u{a0}\u{2007}\u{202f}\u{3000}\u{feff}\x0c]+")]
#[rustfmt::skip]
pub enum Token {
    #[regex(r"[\p{XID_Start}_]\p{XID_Continue}*")] Name,
    /// Letters are taken along, so that `12px` is one bad number.
    #[regex(r"[0-9][0-9a-zA-Z_]*")] Int,
    #[regex(r"[0-9][0-9_]*(\.[0-9][0-9_]*([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)", priority = 10)] Float,
    // The lexer finds the ends of these by hand.
    #[token("'")] Character,
    #[regex("r?\"(\"\")?")] String,
    #[regex("f\"(\"\")?")] FormatStart,
    #[token("//")] #[token("/*")] Comment,
    FormatText, HoleStart, HoleSpec, HoleEnd, FormatEnd,

    #[token("break")] Break,
    #[token("const")] Const,
    #[token("continue")] Continue,
    #[token("else")] Else,
    #[token("false")] False,
    #[token("fn")] Fn,
    #[token("for")] For,
    #[token("if")] If,
    #[token("in")] In,
    #[token("let")] Let,
    #[token("nil")] Nil,
    #[token("return")] Return,
    #[token("struct")] Struct,
    #[token("true")] True,
    #[token("while")] While,
    // These are names wherever a name could stand. `keywords` tells which they are.
    Catch, Enum, Import, Match, Try,

    #[token("\n")] LineEnd,
    #[token("(")] OpenParenthesis,
    #[token(")")] CloseParenthesis,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("..")] Range,
    #[token("..=")] InclusiveRange,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,
    #[token("?")] Question,
    #[token("!")] Not,
    #[token("~")] Tilde,
    #[token("=")] Assign,

    #[regex(r"[-+*/%&|^<>]|<<|>>|>>>|[=!<>]=|&&|\|\||\?\?", |lexer| Operator::from_name(lexer.slice()))]
    Operator(Operator),
    #[regex(r"([-+*/%&|^]|<<|>>|>>>)=", |lexer| Operator::from_name(lexer.slice().trim_end_matches('=')))]
    CompoundAssign(Operator),

    /// Text that the lexer has already reported.
    Invalid,
}

pub const KEYWORDS: [&str; 15] = [
    "break", "const", "continue", "else", "false", "fn", "for", "if", "in", "let", "nil", "return",
    "struct", "true", "while",
];

impl Token {
    /// The token that closes this one, if it opens anything.
    pub fn closer(self) -> Option<Token> {
        Some(match self {
            Token::OpenParenthesis => Token::CloseParenthesis,
            Token::OpenBracket => Token::CloseBracket,
            Token::OpenBrace => Token::CloseBrace,
            Token::HoleStart => Token::HoleEnd,
            _ => return None,
        })
    }

    pub fn is_closer(self) -> bool {
        matches!(
            self,
            Token::CloseParenthesis | Token::CloseBracket | Token::CloseBrace | Token::HoleEnd
        )
    }

    /// Whether an operator that follows this token is a binary one.
    pub fn ends_operand(self) -> bool {
        use Token::*;
        self.is_closer()
            || matches!(
                self,
                Name | Int | Float | Character | String | FormatEnd | True | False | Nil
            )
    }

    /// Whether a line end after this token is skipped.
    pub fn continues_line(self) -> bool {
        matches!(
            self,
            Token::Operator(_)
                | Token::CompoundAssign(_)
                | Token::Assign
                | Token::Comma
                | Token::FatArrow
                | Token::In
                | Token::Range
                | Token::InclusiveRange
        )
    }

    /// How a message asks for this token.
    pub fn description(self) -> Option<&'static str> {
        Some(match self {
            Token::Name => "a name",
            Token::Else => "`else`",
            Token::In => "`in`",
            Token::Catch => "`catch`",
            Token::FatArrow => "`=>`",
            Token::Operator(Operator::BitOr) => "`|`",
            Token::OpenParenthesis => "`(`",
            Token::CloseParenthesis => "`)`",
            Token::CloseBracket => "`]`",
            Token::OpenBrace => "`{`",
            Token::CloseBrace | Token::HoleEnd => "`}`",
            Token::Comma => "`,`",
            Token::Colon => "`:`",
            Token::Assign => "`=`",
            Token::Operator(Operator::Greater) => "`>`",
            _ => return None,
        })
    }
}
