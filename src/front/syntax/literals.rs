//! The values of literals and format specs.

use super::ast::{Expression, FormatSpec};
use crate::ir::{Align, Notation, Spec};
use crate::limits;
use crate::source::{Diagnostic, Sources, Span};

pub fn int(text: &str, span: Span) -> Result<i128, Diagnostic> {
    let digits = text.replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x" | "0X", rest)) => (rest, 16),
        Some(("0b" | "0B", rest)) => (rest, 2),
        _ => (&*digits, 10),
    };
    match u64::from_str_radix(digits, radix) {
        Ok(number) if radix == 10 => Ok(number.into()),
        Ok(bits) => Ok(bits.cast_signed().into()),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Err(too_large(span)),
        Err(_) => Err(Diagnostic::new(span, format!("`{text}` is not a number"))),
    }
}

pub fn too_large(span: Span) -> Diagnostic {
    Diagnostic::new(span, "this number is too large for an int")
        .help("an int has 64 bits; for more, use a float such as `1e20`")
}

pub fn float(text: &str, span: Span) -> Result<f64, Diagnostic> {
    text.replace('_', "")
        .parse()
        .map_err(|_| Diagnostic::new(span, format!("`{text}` is not a number")))
}

pub fn character(text: &str, span: Span) -> Result<i128, Diagnostic> {
    let content = string(text, span)?;
    let mut characters = content.chars();
    match (characters.next(), characters.next()) {
        (Some(only), None) => Ok(u32::from(only).into()),
        _ => Err(Diagnostic::new(span, "single quotes hold exactly one character")
            .help("a string takes double quotes")),
    }
}

/// What is between the quotes of a string of any kind.
pub fn string(text: &str, span: Span) -> Result<String, Diagnostic> {
    let (is_raw, quoted) = text.strip_prefix('r').map_or((false, text), |rest| (true, rest));
    let (content, closer) = match quoted.strip_prefix("\"\"\"") {
        Some(rest) => (rest.strip_prefix('\n').unwrap_or(rest), 3),
        None => (&quoted[1..], 1),
    };
    let start = span.end as usize - content.len();
    let content = &content[..content.len() - closer];
    if is_raw { Ok(content.to_owned()) } else { unescape(content, start, false) }
}

pub fn format_text(text: &str, span: Span) -> Result<String, Diagnostic> {
    unescape(text, span.start as usize, true)
}

fn unescape(text: &str, start: usize, doubles_braces: bool) -> Result<String, Diagnostic> {
    let (mut content, mut rest) = (String::new(), text);
    while let Some(at) =
        rest.find(|character| character == '\\' || doubles_braces && "{}".contains(character))
    {
        content.push_str(&rest[..at]);
        rest = &rest[at..];
        let Some((character, length)) = escape(rest) else {
            return Err(bad_escape(rest, start + text.len() - rest.len()));
        };
        content.push(character);
        rest = &rest[length..];
    }
    Ok(content + rest)
}

fn bad_escape(text: &str, start: usize) -> Diagnostic {
    let shown = &text[..text.ceil_char_boundary(2)];
    let span = Span::new(start, start + shown.len());
    if shown == r"\u" {
        Diagnostic::new(span, "this `\\u` names no character").help(
            "write up to six hexadecimal digits in braces, as in \\u{1F600}; \
             D800 to DFFF are not characters",
        )
    } else if shown.starts_with('\\') {
        Diagnostic::new(span, format!("unknown escape `{}`", shown.trim_end()))
            .help(r#"the escapes are \n \t \r \0 \\ \" \' and \u{1F600}; r"…" has none"#)
    } else {
        Diagnostic::new(Span::new(start, start + 1), "this `}` closes nothing")
            .help("write `}}` for a brace")
    }
}

/// The character that text starts with the escape of, and the length of that.
fn escape(text: &str) -> Option<(char, usize)> {
    if let Some(rest) = text.strip_prefix("\\u{") {
        let digits = rest.split_once('}')?.0;
        return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, digits.len() + 4));
    }
    let character = match text.get(..2)? {
        r"\n" => '\n',
        r"\t" => '\t',
        r"\r" => '\r',
        r"\0" => '\0',
        pair @ (r"\\" | r#"\""# | r"\'" | "{{" | "}}") => pair.chars().next_back()?,
        _ => return None,
    };
    Some((character, 2))
}

/// A spec that starts with some text, and goes on with each computed number and the text after it.
pub fn format_spec(
    sources: &Sources,
    start: Span,
    rest: Vec<(Expression, Span)>,
) -> Result<FormatSpec, Diagnostic> {
    let span = start.to(rest.last().map_or(start, |last| last.1));
    let malformed = || malformed_spec(sources.text(span), span);
    let (mut text, mut width, mut decimals) = (sources.text(start).to_owned(), None, None);
    for (number, after) in rest {
        let place = if text.ends_with('.') { &mut decimals } else { &mut width };
        if place.replace(Box::new(number)).is_some() {
            return Err(malformed());
        }
        text = format!("{text}1{}", sources.text(after));
    }
    let fixed = spec(&text, span, malformed)?;
    // A digit beside a computed number would be read as a part of it.
    if width.is_some() && fixed.width != 1 || decimals.is_some() && fixed.decimals != Some(1) {
        return Err(malformed());
    }
    Ok(FormatSpec { fixed, width, decimals })
}

fn malformed_spec(text: &str, span: Span) -> Diagnostic {
    let help = match text.chars().next_back() {
        Some(last @ ('d' | 'f' | 's' | '?')) => &format!("leave out the `{last}`"),
        _ => "a spec is [<|>|^][+][0][width][,][.decimals][x|b|e], as in `{n:8.3}`",
    };
    Diagnostic::new(span, format!("`{text}` is not a format spec")).help(help)
}

fn spec(text: &str, span: Span, malformed: impl Fn() -> Diagnostic) -> Result<Spec, Diagnostic> {
    let number = |digits: &str| match digits.parse::<usize>() {
        Ok(number) if number <= limits::FORMAT_WIDTH => Ok(number as u16),
        Ok(_) => Err(Diagnostic::new(
            span,
            format!("this is past the format width limit of {}", limits::FORMAT_WIDTH),
        )),
        Err(_) => Err(malformed()),
    };
    let (align, rest) = match text.split_at_checked(1) {
        Some(("<", rest)) => (Some(Align::Left), rest),
        Some((">", rest)) => (Some(Align::Right), rest),
        Some(("^", rest)) => (Some(Align::Centre), rest),
        _ => (None, text),
    };
    let (always_signs, rest) = rest.strip_prefix('+').map_or((false, rest), |rest| (true, rest));
    let notation = match rest.chars().next_back() {
        Some('x') => Notation::Hexadecimal,
        Some('b') => Notation::Binary,
        Some('e') => Notation::Exponent,
        _ => Notation::Plain,
    };
    let rest = &rest[..rest.len() - usize::from(notation != Notation::Plain)];
    if rest.contains('+') {
        return Err(malformed());
    }
    let (rest, decimals) = match rest.split_once('.') {
        Some((rest, decimals)) => (rest, Some(number(decimals)?)),
        None => (rest, None),
    };
    let (groups_thousands, width) = rest.strip_suffix(',').map_or((false, rest), |it| (true, it));
    let zeros = width.starts_with('0');
    let width = if width.is_empty() { 0 } else { number(width)? };
    Ok(Spec {
        align,
        always_signs,
        zeros,
        width,
        groups_thousands,
        decimals,
        notation,
        is_computed: false,
    })
}
