//! File tests: `tests/passes/NAME.ir` holds functions in SSA form, and what the pass of that name
//! alone makes of each.
//!
//! Blank lines part the cases, and `;` starts a comment. A function is followed by `=>` and its new
//! form, or by `=> unchanged`. One with neither is only there to be called.
//! `INSTA_UPDATE=always cargo test` rewrites the new forms, as it does snapshots.

use std::fs;
use std::path::PathBuf;

use regex::{Captures, Regex};
use rustc_hash::FxHashMap;

use crate::analysis::{CallGraph, summarise};
use crate::ir::parse::parse;
use crate::ir::print::Printer;
use crate::ir::{self, Function, FunctionId, Module};
use crate::opt::{self, Context, PASSES, Pass};
use crate::ssa;

const ARROW: &str = "\n=>";

/// A paragraph of a file.
struct Case<'a> {
    /// All that comes before the arrow.
    input: &'a str,
    expected: Option<Expected<'a>>,
}

enum Expected<'a> {
    Unchanged,
    Becomes(&'a str),
}

impl<'a> Case<'a> {
    fn read(paragraph: &'a str) -> Self {
        let Some((input, output)) = paragraph.split_once(ARROW) else {
            return Self { input: paragraph, expected: None };
        };
        let expected = match output.trim() {
            "unchanged" => Expected::Unchanged,
            output => Expected::Becomes(output),
        };
        Self { input, expected: Some(expected) }
    }

    /// Its function, without the comments. It is empty for the paragraph that opens a file.
    fn code(&self) -> String {
        let lines = self.input.lines().filter(|line| !line.starts_with(';'));
        lines.map(|line| line.to_owned() + "\n").collect()
    }
}

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/passes")
}

fn path_of(pass: &Pass) -> PathBuf {
    folder().join(pass.name).with_extension("ir")
}

fn cases(text: &str) -> Vec<Case<'_>> {
    text.trim_end().split("\n\n").map(Case::read).collect()
}

/// The functions of a file, each with the summaries of its callees.
fn module_of(cases: &[Case]) -> Module {
    let mut module = parse(&cases.iter().map(Case::code).collect::<String>(), Default::default());
    let (ids, mut summaries): (Vec<_>, FxHashMap<_, _>) =
        (module.functions.keys().collect(), FxHashMap::default());
    summarise(&module, &CallGraph::of(&module, &ids), &mut summaries);
    for function in module.functions.values_mut() {
        function.summaries = summaries.clone();
    }
    module
}

/// The text of a function that is well-formed. A name keeps its number only if it has namesakes.
fn checked_text(module: &Module, function: &Function) -> String {
    let text = Printer { module, function }.text();
    if let Err(error) = ir::verify(module, function).and_then(|()| ssa::verify(function)) {
        panic!("{error:#}\n{text}");
    }
    let numbered = Regex::new(r"([ (])([a-z_]+)\.[0-9]+\b").unwrap();
    let definitions = Regex::new(r"(\w+)\.[0-9]+:").unwrap();
    let names: Vec<_> = definitions.captures_iter(&text).map(|it| it[1].to_owned()).collect();
    let shorten = |found: &Captures| match names.iter().filter(|name| **name == found[2]).count() {
        1 => format!("{}{}", &found[1], &found[2]),
        _ => found[0].to_owned(),
    };
    numbered.replace_all(text.trim_end(), shorten).into_owned()
}

/// What a pass makes of a function, unless that is the same.
fn changed_text(pass: &Pass, module: &Module, id: FunctionId) -> Option<String> {
    let mut function = module.functions[id].clone();
    let before = checked_text(module, &function);
    let callees = |callee| Some(&module.functions[callee]);
    let mut context = Context { id: Some(id), callees: Some(&callees), ..Context::default() };
    let says_it_changed = (pass.run)(&mut function, &mut context);
    let after = checked_text(module, &function);
    assert!(says_it_changed || after == before, "`{}` hides that it made\n{after}", pass.name);
    (after != before).then_some(after)
}

/// Runs the cases of a pass, and gives a complaint for each that fails.
fn run_file(pass: &Pass) -> Vec<String> {
    let text = fs::read_to_string(path_of(pass)).unwrap_or_default();
    let cases = cases(&text);
    let module = module_of(&cases);
    let updates = std::env::var("INSTA_UPDATE").is_ok_and(|it| it == "always");
    let (mut updated, mut complaints) = (text.clone(), Vec::new());
    let with_code = cases.iter().filter(|case| !case.code().is_empty());
    for (Case { input, expected }, id) in with_code.zip(module.functions.keys()) {
        let Some(expected) = expected else { continue };
        match (expected, changed_text(pass, &module, id)) {
            (Expected::Unchanged, None) => {}
            (Expected::Becomes(wanted), Some(output)) if *wanted == output => {}
            (Expected::Becomes(old), Some(output)) if updates => {
                let case = |output: &str| format!("{input}{ARROW}\n{output}").trim_end().to_owned();
                updated = updated.replace(&case(old), &case(&output));
            }
            (_, output) => {
                let output = output.unwrap_or_else(|| "unchanged".to_owned());
                complaints.push(format!("{}.ir:\n{input}\nin fact gives\n{output}", pass.name));
            }
        }
    }
    if updated != text {
        fs::write(path_of(pass), updated).unwrap();
    }
    complaints
}

#[test]
fn each_pass_does_what_its_file_shows() {
    let complaints: Vec<_> = PASSES.iter().flat_map(run_file).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n\n"));
}

#[test]
fn each_pass_has_a_case_to_change_and_one_to_leave_alone() {
    for pass in PASSES {
        let text = fs::read_to_string(path_of(pass)).unwrap_or_default();
        let expected: Vec<_> = cases(&text).into_iter().filter_map(|case| case.expected).collect();
        assert!(
            expected.iter().any(|it| matches!(it, Expected::Becomes(_)))
                && expected.iter().any(|it| matches!(it, Expected::Unchanged)),
            "{} needs a case of each kind",
            path_of(pass).display()
        );
    }
    for entry in folder().read_dir().unwrap() {
        let path = entry.unwrap().path();
        let pass = path.file_stem().and_then(|name| opt::pass(name.to_str()?));
        assert!(pass.is_some_and(|pass| path_of(pass) == path), "no pass runs {}", path.display());
    }
}
