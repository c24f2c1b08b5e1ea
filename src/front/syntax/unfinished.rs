//! Whether text stops in the middle of something, so that a REPL should read on.

use super::token::Token;
use super::{layout, lexer};
use crate::source::{Sources, Span};

/// Text that grows line by line. Each line is cut into tokens once, however many follow it.
#[derive(Default)]
pub struct GrowingText {
    text: String,
    /// How much of the text has been cut into tokens. The rest starts a long string or a comment.
    done: usize,
    state: State,
    open_brackets: isize,
    /// The last token ends in the middle of an expression.
    continues: bool,
    /// The last token is the word `try`; the last outermost bracket follows that word.
    is_at_try: bool,
    is_in_try: bool,
}

#[derive(Default, Clone, Copy)]
enum State {
    #[default]
    Code,
    /// Nothing changes until a line has this in it.
    Awaiting(&'static str),
    /// It has an error that no further line can mend.
    Broken,
}

impl GrowingText {
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn into_string(self) -> String {
        self.text
    }

    /// Adds whole lines. Only the very last may lack its end.
    pub fn push(&mut self, lines: &str) {
        self.text += lines;
        match self.state {
            State::Broken => return,
            State::Awaiting(closer) if !lines.contains(closer) => return,
            State::Code | State::Awaiting(_) => {}
        }
        let mut sources = Sources::default();
        let rest = sources.add("", &self.text[self.done..]);
        let (tokens, errors) = lexer::lex(&sources, rest);
        self.state = match errors.first().map(|error| error.message()) {
            None => State::Code,
            Some(lexer::OPEN_COMMENT) => State::Awaiting("*/"),
            Some(lexer::OPEN_LONG_STRING) => State::Awaiting(lexer::LONG_QUOTE),
            Some(_) => State::Broken,
        };
        let mut end = rest.end;
        for (token, span) in tokens {
            if token == Token::Invalid {
                end = span.start;
                break;
            }
            self.note(token, sources.text(span));
        }
        self.done += (end - rest.start) as usize;
    }

    fn note(&mut self, token: Token, text: &str) {
        if token == Token::LineEnd {
            return;
        }
        if self.open_brackets == 0 {
            self.is_in_try = self.is_at_try;
        }
        self.open_brackets +=
            isize::from(token.closer().is_some()) - isize::from(token.is_closer());
        self.is_at_try = text == "try";
        self.continues = token.continues_line();
    }

    pub fn is_unfinished(&self) -> bool {
        match self.state {
            State::Broken => false,
            State::Awaiting(_) => true,
            State::Code => {
                self.open_brackets > 0 || self.continues || self.is_in_try && self.awaits_catch()
            }
        }
    }

    /// Whether the text ends with the body of a `try`. That word may also be a name, as in
    /// `if try { … }`, which only the whole text can tell.
    fn awaits_catch(&self) -> bool {
        let mut sources = Sources::default();
        let file = sources.add("", &self.text);
        let tokens = layout::arrange(&lexer::lex(&sources, file).0, &sources).unwrap_or_default();
        before_last_bracket(&tokens) == Some(Token::Try)
    }
}

/// The token ahead of the pair of brackets that the tokens end with.
fn before_last_bracket(tokens: &[(Token, Span)]) -> Option<Token> {
    let mut backwards =
        tokens.iter().rev().map(|token| token.0).skip_while(|&it| it == Token::LineEnd);
    let mut depth = 0;
    for token in backwards.by_ref() {
        depth += i32::from(token.is_closer()) - i32::from(token.closer().is_some());
        if depth <= 0 {
            break;
        }
    }
    backwards.next()
}
