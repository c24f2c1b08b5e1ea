//! The routines that match regular expressions.

use std::rc::Rc;

use regex::{Regex, RegexBuilder};
use rustc_hash::FxHashMap;

use super::arrays::Array;
use super::format::quoted;
use super::strings::pieces;
use super::text::Text;
use super::{Runtime, Trap};
use crate::limits;

/// A program that has used more patterns than this is making them up as it goes.
const MOST_KEPT: usize = 64;

/// The patterns that have been compiled.
#[derive(Default)]
pub struct Patterns(FxHashMap<String, Rc<Regex>>);

impl Patterns {
    fn get(&mut self, pattern: &str) -> Result<Rc<Regex>, Trap> {
        if let Some(regex) = self.0.get(pattern) {
            return Ok(regex.clone());
        }
        let compiled = RegexBuilder::new(pattern).size_limit(limits::REGEX_BYTES).build();
        let regex = Rc::new(compiled.map_err(|error| invalid(pattern, &error))?);
        if self.0.len() == MOST_KEPT {
            self.0.clear();
        }
        self.0.insert(pattern.to_owned(), regex.clone());
        Ok(regex)
    }
}

fn invalid(pattern: &str, error: &regex::Error) -> Trap {
    let pattern = quoted(pattern);
    if let regex::Error::CompiledTooBig(bytes) = error {
        let limit = bytes >> 20;
        return Trap::Error(format!(
            "the pattern {pattern} is over the regex size limit of {limit} MB"
        ));
    }
    // The lines before the last draw the pattern.
    let message = error.to_string();
    let cause = message.lines().last().unwrap_or_default().trim_start_matches("error: ");
    Trap::Error(format!("the pattern {pattern} is not valid: {cause}"))
}

pub fn first_match(
    runtime: &mut Runtime,
    text: Text,
    pattern: Text,
) -> Result<Option<Array>, Trap> {
    let Some(groups) = runtime.patterns.get(&pattern)?.captures(&text) else { return Ok(None) };
    let found = groups.iter().map(|group| group.map_or("", |group| group.as_str()));
    pieces(&mut runtime.heap, text, groups.len(), found).map(Some)
}

pub fn find_all(runtime: &mut Runtime, text: Text, pattern: Text) -> Result<Array, Trap> {
    let regex = runtime.patterns.get(&pattern)?;
    pieces(&mut runtime.heap, text, 0, regex.find_iter(&text).map(|found| found.as_str()))
}

pub fn replace(runtime: &mut Runtime, text: Text, pattern: Text, with: Text) -> Result<Text, Trap> {
    let regex = runtime.patterns.get(&pattern)?;
    runtime.build_text(|out| {
        let mut done = 0;
        let mut substitute = |found: regex::Match, replacement: &str| {
            out.push(&text[done..found.start()])?;
            done = found.end();
            out.push(replacement)
        };
        // Finding the groups of a match takes longer than finding the match.
        if with.contains('$') {
            let mut expanded = String::new();
            for groups in regex.captures_iter(&text) {
                expanded.clear();
                groups.expand(&with, &mut expanded);
                substitute(groups.get_match(), &expanded)?;
            }
        } else {
            for found in regex.find_iter(&text) {
                substitute(found, &with)?;
            }
        }
        out.push(&text[done..])
    })
}
