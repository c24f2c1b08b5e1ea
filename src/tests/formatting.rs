//! The formatter keeps a program's tree, tokens and comments, and is done after one pass.

use std::path::PathBuf;

use regex::Regex;

use super::generate::{self, Pen};
use super::seeds;
use crate::front::format::format;
use crate::front::syntax::{self, lexer, token::Token};
use crate::source::{Sources, Span};

fn with_file<T>(text: &str, work: impl FnOnce(&Sources, Span) -> T) -> T {
    let mut sources = Sources::default();
    let file = sources.add("sample.phi", text);
    stacker::grow(128 << 20, || work(&sources, file))
}

fn formatted(text: &str) -> String {
    with_file(text, |sources, file| {
        format(sources, file).unwrap_or_else(|it| panic!("{}{text}", it.render(sources, false)))
    })
}

/// The syntax tree without its places, if the text parses.
fn tree(text: &str) -> Option<String> {
    static PLACE: std::sync::LazyLock<Regex> =
        std::sync::LazyLock::new(|| Regex::new(r"start: [0-9]+, end: [0-9]+").unwrap());
    with_file(text, |sources, file| {
        let (statements, errors) = syntax::parse(sources, file);
        errors.is_empty().then(|| PLACE.replace_all(&format!("{statements:?}"), "").into_owned())
    })
}

fn assert_sound(text: &str) -> String {
    let once = formatted(text);
    assert!(formatted(&once) == once, "{text}\nbecame\n{once}\nand then\n{}", formatted(&once));
    assert!(tree(&once) == tree(text), "{text}\nbecame\n{once}");
    let ink = |text: &str| text.replace(|it: char| it.is_whitespace() || ",;".contains(it), "");
    assert_eq!(ink(&once), ink(text));
    once
}

fn project_programs() -> Vec<String> {
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR"));
    let mut pending = ["tests", "examples", "lang", "benches"].map(|it| root.join(it)).to_vec();
    let mut programs = Vec::new();
    while let Some(path) = pending.pop() {
        if let Ok(entries) = path.read_dir() {
            pending.extend(entries.map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|ending| ending == "phi") {
            programs.extend(
                std::fs::read_to_string(path).ok().filter(|it| !it.contains(['\r', '\u{feff}'])),
            );
        }
    }
    programs.retain(|text| tree(text).is_some());
    programs.sort();
    assert!(programs.len() > 100);
    programs
}

/// The same tokens, with comments, line ends and long names strewn among them.
fn ruffled(pen: &mut Pen, text: &str) -> String {
    let long = format!(" /* {}*/ ", "long ".repeat(pen.below(24)));
    let fillers = [" /* a */ ", &long, " // b\n", "\n", "\n\n\n// c\n\n", "   ", "\n/* d\n e */ "];
    let suffix = "_long".repeat(pen.below(4));
    with_file(text, |sources, file| {
        let (mut out, mut at, mut brackets, mut formats) = (String::new(), file.start, vec![], 0);
        for (token, span) in lexer::lex(sources, file).0 {
            out += sources.text(Span { start: at, end: span.end });
            at = span.end;
            match token {
                Token::FormatStart => formats += 1,
                Token::FormatEnd => formats -= 1,
                Token::Name if sources.text(span).len() == 1 => out += &suffix,
                _ if token.closer().is_some() => brackets.push(token),
                _ if token.is_closer() => _ = brackets.pop(),
                _ => {}
            }
            let may_end_line = token.continues_line()
                || matches!(token, Token::LineEnd | Token::OpenBrace)
                || brackets.last().is_some_and(|&open| open != Token::OpenBrace);
            if formats == 0 && pen.one_in(12) {
                out += pen.pick(if may_end_line { &fillers } else { &fillers[..2] });
            }
        }
        out
    })
}

#[test]
fn the_projects_programs_keep_their_meaning() {
    let mut pen = Pen::new(0);
    for text in project_programs() {
        assert_sound(&text);
        let text = ruffled(&mut pen, &text);
        if tree(&text).is_some() {
            assert_sound(&text);
        }
    }
}

#[test]
fn generated_programs_keep_their_meaning_and_fit_the_page() {
    for seed in seeds(40) {
        let text = generate::phern(seed);
        let once = assert_sound(&text);
        assert!(
            once.lines().all(|line| line.chars().count() <= 100 || line.contains('"')),
            "{once}"
        );
        assert_sound(&ruffled(&mut Pen::new(seed), &text));
    }
}

#[test]
fn the_style() {
    let long = "a_rather_long_name_for_a_value";
    for (text, wanted) in [
        ("", ""),
        ("\n\n// a  \n\n\n\nlet x=-1;x-=- x// b", "// a\n\nlet x = -1\nx -= -x // b\n"),
        ("#!/bin/phern\nf( 0x_F,1e3 ,f\"{a+b}\",)", "#!/bin/phern\nf(0x_F, 1e3, f\"{a+b}\")\n"),
        (
            "fn f < T,U > (s:S<S<T>> ,g:fn (T)->U ?){}",
            "fn f<T, U>(s: S<S<T>>, g: fn(T) -> U?) {}\n",
        ),
        ("xs.map(| x:int,y |-x|y<1,||[ : ])", "xs.map(|x: int, y| -x | y < 1, || [:])\n"),
        (
            "for i in n .. 0 step-1{a,b=b,[0;i][1 ..]}",
            "for i in n..0 step -1 { a, b = b, [0; i][1..] }\n",
        ),
        ("if a{b}\nelse{c;d}", "if a {\n    b\n} else {\n    c\n    d\n}\n"),
        ("match x{1|2=>a,\n-3..=-1=>{}}", "match x {\n    1 | 2 => a\n    -3..=-1 => {}\n}\n"),
        ("struct P{x:int,y:M<int,str>,}", "struct P { x: int, y: M<int, str> }\n"),
        ("f(1,|x|{\n\ng(x)\n\n})", "f(1, |x| {\n    g(x)\n})\n"),
        ("let t=[\n1,2, // a\n3,4]", "let t = [\n    1, 2, // a\n    3, 4,\n]\n"),
        ("f(@,@,@,1+2)", "f(\n    @,\n    @,\n    @,\n    1 + 2,\n)\n"),
        ("let x=@*@+@*2", "let x = @ * @ +\n    @ * 2\n"),
        ("if a{n=2/*@ @ @*/}", "if a {\n    n = 2 /*@ @ @*/\n}\n"),
        ("x.f(@).g(@).h(@)", "x.f(@)\n    .g(@)\n    .h(@)\n"),
    ] {
        assert_eq!(assert_sound(&text.replace('@', long)), wanted.replace('@', long));
    }
}

#[test]
fn a_layout_that_would_change_the_tree_is_refused() {
    assert!(with_file("print(1 .0)", |sources, file| format(sources, file).is_err()));
}
