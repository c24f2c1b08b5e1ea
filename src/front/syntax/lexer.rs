//! Cuts text into tokens. Logos does the regular part, and this the strings and comments.
//!
//! A formatted string becomes `FormatStart`, its text and holes, and `FormatEnd`. The tokens of a
//! hole's expression lie between `HoleStart` and `HoleEnd`, with its spec. A hole in a spec parts
//! that into several `HoleSpec`s.

use logos::Logos;

use super::token::Token;
use crate::source::{Diagnostic, Sources, Span};

pub const OPEN_COMMENT: &str = "this comment is never closed";
pub const OPEN_LONG_STRING: &str = "this `\"\"\"` is never closed";
pub const LONG_QUOTE: &str = "\"\"\"";

struct Lexer<'a> {
    logos: logos::Lexer<'a, Token>,
    base: usize,
    tokens: Vec<(Token, Span)>,
    errors: Vec<Diagnostic>,
    /// The formatted strings that a hole is open in, the outermost first.
    holes: Vec<Hole>,
}

struct Hole {
    /// The index of its string's `FormatStart`.
    first_token: usize,
    open_brackets: usize,
    /// It is a width or a number of decimals, in the spec of another hole.
    is_in_spec: bool,
}

pub fn lex(sources: &Sources, file: Span) -> (Vec<(Token, Span)>, Vec<Diagnostic>) {
    let text = sources.text(file);
    let tokens = Vec::with_capacity(text.len() / 3);
    let mut lexer = Lexer {
        logos: Token::lexer(text),
        base: file.start as usize,
        tokens,
        errors: Vec::new(),
        holes: Vec::new(),
    };
    if text.starts_with("#!") {
        lexer.skip_line();
    }
    while let Some(token) = lexer.logos.next() {
        lexer.token(token.unwrap_or(Token::Invalid));
    }
    lexer.abandon_holes();
    (lexer.tokens, lexer.errors)
}

/// Of a longer run of quotes, the last three end the string.
fn ends_long_string(text: &[u8]) -> bool {
    text.starts_with(LONG_QUOTE.as_bytes()) && text.get(LONG_QUOTE.len()) != Some(&b'"')
}

impl Lexer<'_> {
    fn span(&self) -> Span {
        Span::new(self.base + self.logos.span().start, self.base + self.logos.span().end)
    }

    fn push(&mut self, token: Token) {
        self.tokens.push((token, self.span()));
    }

    /// Makes the next `length` bytes a token.
    fn take(&mut self, token: Token, length: usize) {
        let start = self.span().end;
        self.logos.bump(length);
        self.tokens.push((token, Span { start, end: self.span().end }));
    }

    fn reject(&mut self, message: impl Into<String>, help: Option<&str>) {
        self.errors.push(Diagnostic::new(self.span(), message).maybe_help(help));
        self.push(Token::Invalid);
    }

    fn skip_line(&mut self) {
        let rest = self.logos.remainder();
        self.logos.bump(rest.find('\n').unwrap_or(rest.len()));
    }

    fn token(&mut self, token: Token) {
        match token {
            Token::Comment => self.comment(),
            Token::String if self.logos.slice().ends_with(LONG_QUOTE) => self.long_string(),
            Token::String => self.quoted(token, b'"', "this string is never closed"),
            Token::Character => self.quoted(token, b'\'', "this character's quote is never closed"),
            Token::Float if self.tokens.last().is_some_and(|last| last.0 == Token::Dot) => {
                self.part_numbers()
            }
            Token::Invalid => self.stray_character(),
            Token::FormatStart => {
                self.push(token);
                self.format_text(self.tokens.len() - 1);
            }
            Token::LineEnd => {
                self.abandon_holes();
                self.push(token);
            }
            Token::Colon | Token::CloseBrace
                if self.holes.last().is_some_and(|hole| hole.open_brackets == 0) =>
            {
                self.end_hole(token)
            }
            _ => {
                if let Some(hole) = self.holes.last_mut() {
                    hole.open_brackets = (hole.open_brackets
                        + usize::from(token.closer().is_some()))
                    .saturating_sub(token.is_closer().into());
                }
                self.push(token);
            }
        }
    }

    fn comment(&mut self) {
        if self.logos.slice() == "//" {
            self.skip_line();
        } else if let Some(length) = self.logos.remainder().find("*/") {
            self.logos.bump(length + 2);
            if self.logos.slice().contains('\n') {
                self.token(Token::LineEnd);
            }
        } else {
            self.reject(OPEN_COMMENT, Some("end it with `*/`"));
            self.logos.bump(self.logos.remainder().len());
        }
    }

    /// In `t.0.1`, what looks like a float is the numbers of two parts.
    fn part_numbers(&mut self) {
        let Some(point) = self.logos.slice().find('.') else { return self.push(Token::Float) };
        let Span { start, end } = self.span();
        let point = start + point as u32;
        self.tokens.extend([
            (Token::Int, Span { start, end: point }),
            (Token::Dot, Span { start: point, end: point + 1 }),
            (Token::Int, Span { start: point + 1, end }),
        ]);
    }

    fn long_string(&mut self) {
        let rest = self.logos.remainder().as_bytes();
        let (mut length, has_escapes) = (0, !self.logos.slice().starts_with('r'));
        while length < rest.len() {
            if ends_long_string(&rest[length..]) {
                self.logos.bump(length + LONG_QUOTE.len());
                return self.push(Token::String);
            }
            length += if has_escapes && rest[length] == b'\\' { 2 } else { 1 };
        }
        self.reject(OPEN_LONG_STRING, None);
        self.logos.bump(rest.len());
    }

    fn quoted(&mut self, token: Token, quote: u8, unclosed: &str) {
        let rest = self.logos.remainder().as_bytes();
        let (mut length, has_escapes) = (0, !self.logos.slice().starts_with('r'));
        while let Some(&byte) = rest.get(length).filter(|&&byte| byte != b'\n') {
            if byte == quote {
                self.logos.bump(length + 1);
                return self.push(token);
            }
            let escapes = has_escapes && byte == b'\\' && rest.get(length + 1) != Some(&b'\n');
            length += if escapes { 2 } else { 1 };
        }
        self.skip_line();
        // In a hole, this quote was meant to close the string around it.
        if self.holes.is_empty() {
            let help = "a string ends on its own line; write `\\n`, or put it between `\"\"\"`";
            self.reject(unclosed, (quote == b'"').then_some(help));
            self.close_line();
        }
    }

    /// Reads the text of a formatted string, up to its next hole or its end.
    fn format_text(&mut self, first_token: usize) {
        let opener = self.tokens[first_token].1;
        let is_long = opener.range().len() > LONG_QUOTE.len();
        if is_long && opener == self.span() && self.logos.remainder().starts_with('\n') {
            self.logos.bump(1);
        }
        let rest = self.logos.remainder().as_bytes();
        let mut length = 0;
        let stop = loop {
            length += match &rest[length..] {
                [b'\\', b'u', b'{', escape @ ..] => {
                    3 + escape.iter().take_while(|byte| byte.is_ascii_hexdigit()).count()
                        + usize::from(
                            escape.iter().find(|byte| !byte.is_ascii_hexdigit()) == Some(&b'}'),
                        )
                }
                [b'{', b'{', ..] | [b'}', b'}', ..] | [b'\\', b'"' | b'\\', ..] => 2,
                text @ [b'"' | b'\n', ..] if is_long && !ends_long_string(text) => 1,
                [stop @ (b'{' | b'"' | b'\n'), ..] => break Some(*stop),
                [_, ..] => 1,
                [] => break None,
            };
        };
        if length > 0 {
            self.take(Token::FormatText, length);
        }
        match stop {
            Some(b'"') => self.take(Token::FormatEnd, if is_long { LONG_QUOTE.len() } else { 1 }),
            Some(b'{') => {
                self.take(Token::HoleStart, 1);
                self.holes.push(Hole { first_token, open_brackets: 0, is_in_spec: false });
            }
            _ if self.holes.is_empty() => {
                let message =
                    if is_long { OPEN_LONG_STRING } else { "this string is never closed" };
                self.abandon(first_token, message, None)
            }
            _ => {}
        }
    }

    /// Goes on from the `:` or the `}` that ends a hole's expression.
    fn end_hole(&mut self, token: Token) {
        let is_in_spec = self.holes.last().is_some_and(|hole| hole.is_in_spec);
        match token {
            Token::Colon if is_in_spec => self.push(token),
            Token::Colon => self.spec(),
            _ => {
                self.push(Token::HoleEnd);
                self.leave_hole();
            }
        }
    }

    /// Reads a format spec, up to its end or to a hole of its own.
    fn spec(&mut self) {
        let rest = self.logos.remainder();
        let end =
            rest.find(['{', '}', '"', '\n']).filter(|&end| rest[end..].starts_with(['{', '}']));
        let Some(length) = end else { return self.skip_line() };
        self.take(Token::HoleSpec, length);
        if rest[length..].starts_with('}') {
            self.take(Token::HoleEnd, 1);
            return self.leave_hole();
        }
        self.take(Token::HoleStart, 1);
        let first_token = self.holes.last().expect("a spec is in a hole").first_token;
        self.holes.push(Hole { first_token, open_brackets: 0, is_in_spec: true });
    }

    fn leave_hole(&mut self) {
        match self.holes.pop() {
            Some(Hole { is_in_spec: true, .. }) => self.spec(),
            Some(hole) => self.format_text(hole.first_token),
            None => {}
        }
    }

    fn abandon_holes(&mut self) {
        if let Some(outermost) = std::mem::take(&mut self.holes).first() {
            let help = "end each `{` with `}` on the same line, or write `{{` for a brace";
            self.abandon(
                outermost.first_token,
                "a `{` in this formatted string is never closed",
                Some(help),
            );
        }
    }

    /// Replaces the tokens of a broken formatted string by one invalid token.
    fn abandon(&mut self, first_token: usize, message: &str, help: Option<&str>) {
        self.tokens.truncate(first_token + 1);
        self.tokens[first_token].0 = Token::Invalid;
        self.errors.push(Diagnostic::new(self.tokens[first_token].1, message).maybe_help(help));
        self.close_line();
    }

    /// Closes the round and square brackets of a line whose end a broken string has swallowed, so
    /// that the rest of the file can still be checked.
    fn close_line(&mut self) {
        let line = self.tokens.iter().rev().take_while(|token| token.0 != Token::LineEnd);
        let (mut closed, mut closers) = (0, Vec::new());
        for &(token, _) in line {
            match token.closer() {
                Some(_) if closed > 0 => closed -= 1,
                Some(closer) => closers.push(closer),
                None => closed += usize::from(token.is_closer()),
            }
        }
        let end = Span { start: self.span().end, end: self.span().end };
        self.tokens.extend(
            closers
                .into_iter()
                .take_while(|&closer| closer != Token::CloseBrace)
                .map(|closer| (closer, end)),
        );
    }

    fn stray_character(&mut self) {
        let character = self.logos.slice().chars().next().unwrap_or_default();
        match character {
            '#' => {
                self.errors.push(
                    Diagnostic::new(self.span(), "`#` does not start a comment").help("write `//`"),
                );
                self.skip_line();
            }
            '“' | '”' | '‘' | '’' | '„' | '«' | '»' => {
                let rest = self.logos.remainder().lines().next().unwrap_or_default();
                let closer =
                    rest.char_indices().take(200).find(|(_, closer)| "“”‘’»".contains(*closer));
                self.logos.bump(closer.map_or(0, |(at, closer)| at + closer.len_utf8()));
                self.reject(
                    "curly quotes do not make a string",
                    Some("use straight quotes: \"like this\""),
                );
            }
            '−' | '–' | '—' => {
                self.reject(format!("`{character}` is a dash, not a minus sign"), Some("write `-`"))
            }
            _ if character.is_ascii_graphic() => {
                self.reject(format!("unexpected character `{character}`"), None)
            }
            _ => self.reject(format!("unexpected character U+{:04X}", u32::from(character)), None),
        }
    }
}
