//! Finds the functions that are meant as tests. It errs towards finding one, since a test that is
//! passed over leaves the run green.

use std::collections::BTreeSet;

use crate::front::parses;
use crate::front::syntax::lexer::lex;
use crate::front::syntax::token::Token;
use crate::source::{Sources, Span, decode};

const PREFIX: &str = "test_";

/// What one file has of the names that start with `test_`.
#[derive(Default)]
pub struct TestNames {
    /// In the order of the file.
    declared: Vec<Declared>,
    /// Those that it names anywhere but in their own declarations.
    used: BTreeSet<String>,
}

struct Declared {
    name: String,
    /// It has parameters or type parameters.
    takes_something: bool,
}

impl TestNames {
    pub fn of(bytes: &[u8]) -> Self {
        let mut sources = Sources::default();
        match decode(&mut sources, "", bytes) {
            Ok(file) if !sources.text(file).contains(PREFIX) => Self::default(),
            Ok(file) if parses(&sources, file) => Self::from_tokens(&sources, file),
            Ok(file) => Self::from_lines(sources.text(file)),
            // Without its zeros, even UTF-32 shows its names.
            Err(_) => Self::from_lines(&String::from_utf8_lossy(bytes).replace('\0', "")),
        }
    }

    fn from_tokens(sources: &Sources, file: Span) -> Self {
        let (mut tokens, _) = lex(sources, file);
        tokens.retain(|token| token.0 != Token::LineEnd);
        let kind = |index: usize| tokens.get(index).map(|token| token.0);
        let (mut names, mut depth, mut enclosing) = (Self::default(), 0, "");
        for (index, &(token, span)) in tokens.iter().enumerate() {
            let text = sources.text(span);
            match token {
                Token::OpenBrace => depth += 1,
                Token::CloseBrace if depth == 1 => (depth, enclosing) = (0, ""),
                Token::CloseBrace => depth -= 1,
                Token::Name if !text.starts_with(PREFIX) || text == enclosing => {}
                // A `}` in the wrong place must not hide the tests ahead of it.
                Token::Name
                    if let [.., (Token::Fn, keyword)] = tokens[..index]
                        && (depth == 0 || sources.locate(keyword).column == 1) =>
                {
                    let takes_something = kind(index + 2) != Some(Token::CloseParenthesis);
                    names.declared.push(Declared { name: text.to_owned(), takes_something });
                    enclosing = text;
                }
                Token::Name => _ = names.used.insert(text.to_owned()),
                _ => {}
            }
        }
        names
    }

    /// In a file that does not parse, the slip may be in a test's head, or may have swallowed the
    /// tokens after it. So a name counts if it follows `fn`, or if only other words come before it
    /// on a line that is not indented, as in `def test_a():`.
    fn from_lines(text: &str) -> Self {
        let pattern = format!(r"(?m)(?:^(?:\w+[ \t]+)*|^[^/\n]*?\bfn\s+)({PREFIX}\w*)");
        let head = regex::Regex::new(&pattern).expect("the pattern is valid");
        let (mut names, mut seen) = (Self::default(), BTreeSet::new());
        for found in head.captures_iter(text) {
            let (_, [name]) = found.extract();
            if seen.insert(name) {
                names.declared.push(Declared { name: name.to_owned(), takes_something: false });
            }
        }
        names
    }

    /// The tests of this file, among `all` that are tested. A function that takes something is a
    /// helper if any of them uses it, and is otherwise a test with a slip in its head.
    pub fn tests<'a>(&'a self, all: &'a [TestNames]) -> impl Iterator<Item = &'a str> {
        let is_used = |name: &String| {
            let has_its_own = |file: &Self| file.declared.iter().any(|it| it.name == *name);
            self.used.contains(name)
                || all.iter().any(|file| file.used.contains(name) && !has_its_own(file))
        };
        let tests =
            self.declared.iter().filter(move |it| !it.takes_something || !is_used(&it.name));
        tests.map(|it| &*it.name)
    }
}
