//! What a profile calls each function.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::Callee;
use crate::front::is_in_library;
use crate::ir::{Function, FunctionId, Module, Named};
use crate::source::Sources;

pub struct Names(Vec<String>);

impl Names {
    /// Where files have functions of one name, each gets that of its module too: `csv.parse`.
    pub fn new(sources: &Sources, module: &Module) -> Self {
        let file_of = |function: &Function| {
            let is_written = !function.is_top_level() && !is_in_library(function.span);
            is_written.then(|| sources.name(function.span))
        };
        let functions = || module.functions.values().map(|it| (own_name(sources, it), file_of(it)));
        let mut homes = FxHashMap::<String, Vec<&str>>::default();
        for (name, file) in functions() {
            let files = homes.entry(name).or_default();
            files.extend(file.filter(|file| !files.contains(file)));
        }
        let in_full = |(name, file): (String, Option<&str>)| match file
            .and_then(|file| prefix(file, &homes[&name]))
        {
            Some(prefix) => format!("{prefix}.{name}"),
            None => name,
        };
        Self(functions().map(in_full).collect())
    }

    pub fn function(&self, id: FunctionId) -> &str {
        &self.0[id.as_u32() as usize]
    }

    pub fn callee(&self, callee: Callee) -> String {
        match callee {
            Callee::Function(id) => self.function(id).to_owned(),
            Callee::Other(kind) => format!("[{}]", kind.name()),
            Callee::Omitted => "[more calls]".to_owned(),
        }
    }
}

/// A closure, or the body of a `try`, is told from the others by its line.
fn own_name(sources: &Sources, Function { name, span, .. }: &Function) -> String {
    match &**name {
        "closure" | "try" if !is_in_library(*span) => format!("{name}:{}", sources.line(*span).0),
        _ => name.clone(),
    }
}

/// What tells one of `files` from the others, if it has a module's name and is not alone.
fn prefix<'a>(file: &'a str, files: &[&str]) -> Option<&'a str> {
    let path = file.strip_suffix(".phi").filter(|_| files.len() > 1)?;
    let namesakes =
        files.iter().filter(|it| Path::new(it).file_name() == Path::new(file).file_name());
    if namesakes.count() > 1 { Some(path) } else { path.rsplit('/').next() }
}
