//! The routines that match regular expressions.

mod cache;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use regex::Regex;
use smallvec::SmallVec;

use self::cache::Cache;
use super::arrays::ArrayOf;
use super::format::{Buffer, quoted};
use super::strings::pieces;
use super::text::Text;
use super::{Runtime, Trap, stop};
use crate::regexes;

const LONGEST_SEARCHED_IN_PLACE: usize = 64;

/// Patterns are outside the heap, and each may come to take megabytes as it searches. So the
/// heap's limit says how many may be kept.
const HEAP_BYTES_PER_PATTERN: usize = 4 << 20;

/// The patterns that have been compiled.
pub type Patterns = Cache<Arc<Regex>>;

fn compiled(runtime: &mut Runtime, pattern: &str) -> Result<Arc<Regex>, Trap> {
    if let Some(regex) = runtime.patterns.get(pattern) {
        return Ok(regex.clone());
    }
    let compiled = if stop::is_possible() {
        // Even a short pattern can take seconds, as when it folds the case of wide ranges.
        let copy = pattern.to_owned();
        stop::aside(move |_| regexes::compile(&copy))?
    } else {
        regexes::compile(pattern)
    };
    let complain = |fault| Trap::Error(format!("the pattern {} {fault}", quoted(pattern)));
    let regex = Arc::new(compiled.map_err(complain)?);
    runtime.patterns.insert(pattern, regex.clone(), runtime.heap.limit() / HEAP_BYTES_PER_PATTERN);
    Ok(regex)
}

/// A search cannot be left halfway. So where the host may stop the program, one that could be long
/// runs on another thread, in a copy of the text.
fn must_go_aside(text: &str) -> bool {
    stop::is_possible() && text.len() > LONGEST_SEARCHED_IN_PLACE
}

pub fn regex_match(
    runtime: &mut Runtime,
    text: Text,
    pattern: Text,
) -> Result<Option<ArrayOf<Text>>, Trap> {
    let regex = compiled(runtime, &pattern)?;
    let search = move |text: &str| -> Option<SmallVec<[Range<usize>; 8]>> {
        Some(
            regex.captures(text)?.iter().map(|group| group.map_or(0..0, |it| it.range())).collect(),
        )
    };
    let groups = if must_go_aside(&text) {
        let copy = text.to_string();
        stop::aside(move |_| search(&copy))?
    } else {
        search(&text)
    };
    let Some(groups) = groups else { return Ok(None) };
    pieces(&mut runtime.heap, text, groups.len(), groups.into_iter().map(|it| &text[it])).map(Some)
}

pub fn regex_find_all(
    runtime: &mut Runtime,
    text: Text,
    pattern: Text,
) -> Result<ArrayOf<Text>, Trap> {
    let regex = compiled(runtime, &pattern)?;
    if !must_go_aside(&text) {
        return pieces(&mut runtime.heap, text, 0, regex.find_iter(&text).map(|it| it.as_str()));
    }
    // Any more would not fit in the heap, and so fail below.
    let (copy, most) = (text.to_string(), runtime.heap.limit() / size_of::<Text>() + 1);
    let found: Vec<_> = stop::aside(move |is_wanted| {
        regex.find_iter(&copy).take(most).take_while(|_| is_wanted()).map(|it| it.range()).collect()
    })?;
    pieces(&mut runtime.heap, text, found.len(), found.into_iter().map(|it| &text[it]))
}

pub fn regex_replace(
    runtime: &mut Runtime,
    text: Text,
    pattern: Text,
    with: Text,
) -> Result<Text, Trap> {
    let (regex, limit) = (compiled(runtime, &pattern)?, runtime.heap.limit());
    if !must_go_aside(&text) {
        return runtime.build_text(|out| substitute(out, &regex, [&text, &with], &|| true));
    }
    let [text, with] = [text, with].map(|it| it.to_string());
    let replaced = stop::aside(move |is_wanted| {
        let mut out = Buffer::with_limit(limit);
        substitute(&mut out, &regex, [&text, &with], is_wanted).map(|()| out)
    })?;
    runtime.build_text(|out| out.push(&replaced?))
}

fn substitute(
    out: &mut Buffer,
    regex: &Regex,
    [text, with]: [&str; 2],
    is_wanted: &dyn Fn() -> bool,
) -> fmt::Result {
    let mut done = 0;
    // Finding the groups of a match takes longer than finding the match.
    if with.contains('$') {
        let (pieces, mut expanded) = (split_at_references(with), String::new());
        for groups in regex.captures_iter(text).take_while(|_| is_wanted()) {
            out.push(&text[done..groups.get_match().start()])?;
            done = groups.get_match().end();
            for piece in &pieces {
                expanded.clear();
                groups.expand(piece, &mut expanded);
                out.push(&expanded)?;
            }
        }
    } else {
        for found in regex.find_iter(text).take_while(|_| is_wanted()) {
            out.push(&text[done..found.start()])?;
            done = found.end();
            out.push(with)?;
        }
    }
    out.push(&text[done..])
}

/// Cuts a replacement so that each piece names at most one group: `expand` has no limit of its own.
fn split_at_references(mut with: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    while !with.is_empty() {
        let opening = if with.starts_with("$$") { 2 } else { usize::from(with.starts_with('$')) };
        let end = with[opening..].find('$').map_or(with.len(), |next| opening + next);
        pieces.push(&with[..end]);
        with = &with[end..];
    }
    pieces
}
