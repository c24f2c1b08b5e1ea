//! The doc comments in `lang/` cover the whole library, and the reference and the grammar for editors
//! keep in step with them.

use std::collections::BTreeSet;

use regex::Regex;

use crate::front::library_names;
use crate::front::manual::{self, Entry, Signature};
use crate::ir::{Named, Routine, Shape};

const REFERENCE: &str = include_str!("../../docs/library.md");
const GRAMMAR: &str = include_str!("../../lang/phern.tmLanguage.json");

fn functions() -> impl Iterator<Item = (&'static Entry, &'static Signature)> {
    manual::entries().iter().filter_map(|entry| Some((entry, entry.signature.as_ref()?)))
}

#[test]
fn the_manual_has_a_comment_on_each_name_of_the_library_and_on_no_other() {
    let prelude = manual::entries().iter().filter(|entry| entry.module.is_none());
    let documented: BTreeSet<_> = prelude.map(|entry| &*entry.name).collect();
    let differences: Vec<_> = (&documented ^ &library_names().collect()).into_iter().collect();
    assert_eq!(differences, [""; 0]);
    for entry in manual::entries() {
        assert!(!entry.comment.is_empty(), "{} has no comment", entry.declaration);
    }
}

fn spelling(shape: Shape) -> String {
    match shape {
        Shape::ArrayOf(&element) => format!("[{}]", spelling(element)),
        Shape::Maybe(&inner) => format!("{}?", spelling(inner)),
        Shape::AnyArray => "[T]".to_owned(),
        Shape::AnyMap => "[K: V]".to_owned(),
        _ => format!("{shape:?}").to_lowercase(),
    }
}

#[test]
fn the_head_of_each_routine_has_the_types_of_its_row() {
    for routine in Routine::ALL {
        let Some(name) = routine.library_name().filter(|it| !it.starts_with('_')) else { continue };
        let row = routine.signature();
        let wanted: Vec<_> =
            row.parameters.iter().chain([&row.result]).map(|&it| spelling(it)).collect();
        let fits = |head: &Signature| {
            let types = head.parameters.iter().filter_map(|it| Some(it.split_once(": ")?.1));
            types.chain([head.result.as_deref().unwrap_or("nothing")]).eq(&wanted)
        };
        assert!(manual::prelude(name).flat_map(|it| &it.signature).any(fits), "{name}: {wanted:?}");
    }
}

/// A call in the first column of one of the reference's tables.
struct Listed {
    module: Option<&'static str>,
    name: &'static str,
    parameters: Vec<&'static str>,
}

fn listed() -> Vec<Listed> {
    let call = Regex::new(r"`(\w+)(?:<\w+>)?\(((?:[^`()]|\(\))*)\)").unwrap();
    let (mut all, mut module) = (Vec::new(), None);
    for line in REFERENCE.lines() {
        if let Some(heading) = line.strip_prefix("### `") {
            module = heading.strip_suffix('`');
        }
        let Some(cell) = line.strip_prefix("| ").and_then(|row| row.split(" | ").next()) else {
            continue;
        };
        for (_, [name, parameters]) in call.captures_iter(cell).map(|found| found.extract()) {
            let parameters = parameters.split(", ").filter(|it| !it.is_empty()).collect();
            all.push(Listed { module, name, parameters });
        }
    }
    all
}

impl Listed {
    /// The reference gives short names to the parameters of the prelude. Those of a module must be
    /// right, since a call may name them.
    fn is(&self, (entry, head): (&Entry, &Signature)) -> bool {
        let name_of = |parameter: &str| parameter.split([':', ' ']).next().map(str::to_owned);
        let agrees = |(ours, theirs): (&&str, &String)| {
            self.module.is_none() || *ours == "data" || name_of(ours) == name_of(theirs)
        };
        (self.module, self.name) == (entry.module, &entry.name)
            && self.parameters.len() == head.parameters.len()
            && self.parameters.iter().zip(&head.parameters).all(agrees)
    }
}

#[test]
fn the_reference_lists_each_function_with_its_parameters_and_no_other() {
    let listed = listed();
    let missing = functions().filter(|&function| !listed.iter().any(|call| call.is(function)));
    assert_eq!(missing.map(|(entry, _)| &*entry.declaration).collect::<Vec<_>>(), [""; 0]);
    let unknown = listed.iter().filter(|call| !functions().any(|function| call.is(function)));
    assert_eq!(unknown.map(|call| call.name).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_grammar_for_editors_knows_the_prelude_and_the_standard_modules() {
    for (entry, _) in functions() {
        let name = entry.module.unwrap_or(&entry.name);
        assert!(
            GRAMMAR.split([':', '|', ')']).any(|word| word == name),
            "the grammar lacks {name}"
        );
    }
}
