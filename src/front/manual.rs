//! What the library says of itself: the declarations and doc comments in `lang/`. The REPL's `:help`,
//! an editor's hover and the hint for a missing import all come from here.

use std::sync::LazyLock;

use super::syntax::{self, ast};
use super::{library, on_deep_stack};
use crate::source::Sources;

const BUILTINS: &str = include_str!("../../lang/builtins.phi");

/// Something of the library's that a program can name.
pub struct Entry {
    /// The standard module that it is in, unless it needs no import.
    pub module: Option<&'static str>,
    pub name: String,
    /// As it is written, but for the body of a function.
    pub declaration: String,
    /// A function has one.
    pub signature: Option<Signature>,
    pub comment: String,
}

/// How something is called.
#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub parameters: Vec<String>,
    pub result: Option<String>,
}

impl Signature {
    pub(super) fn of(sources: &Sources, function: &ast::Function) -> Self {
        let text = |span| sources.text(span).to_owned();
        let mut name = text(function.name);
        if let [first, .., last] | [first @ last] = &function.generics[..] {
            name += &format!("<{}>", text(first.to(*last)));
        }
        let parameters = function.parameters.iter().map(|it| text(it.whole())).collect();
        Self { name, parameters, result: function.result.as_ref().map(|ty| text(ty.span)) }
    }
}

impl std::fmt::Display for Signature {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}({})", self.name, self.parameters.join(", "))?;
        self.result.iter().try_for_each(|result| write!(out, " -> {result}"))
    }
}

/// The whole library is parsed for this, so no run that goes well may ask for it.
pub fn entries() -> &'static [Entry] {
    static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| on_deep_stack(read_entries));
    &ENTRIES
}

/// The functions of a name that need no import, in the order in which a call tries them.
pub fn prelude(name: &str) -> impl Iterator<Item = &'static Entry> {
    entries().iter().filter(move |entry| entry.module.is_none() && entry.name == name)
}

fn read_entries() -> Vec<Entry> {
    let mut sources = library::sources();
    let builtins = sources.add("lang/builtins.phi", BUILTINS);
    let files = [(None, builtins), (None, library::PRELUDE_TEXT)].into_iter();
    let mut entries = Vec::new();
    for (module, file) in files.chain(library::modules().map(|(name, file)| (Some(name), file))) {
        let statements = syntax::parse(&sources, file).0;
        entries.extend(statements.iter().filter_map(|it| entry(&sources, module, it)));
    }
    entries.retain(|entry| !entry.name.starts_with('_'));
    entries
}

fn entry(
    sources: &Sources,
    module: Option<&'static str>,
    statement: &ast::Statement,
) -> Option<Entry> {
    let (name, signature) = match &statement.kind {
        ast::StatementKind::Function(it) => (it.name, Some(Signature::of(sources, it))),
        ast::StatementKind::Struct(it) => (it.name, None),
        ast::StatementKind::Enum(it) => (it.name, None),
        ast::StatementKind::Const(it) => (it.pattern.span, None),
        _ => return None,
    };
    let declaration = match &signature {
        Some(signature) => format!("fn {signature}"),
        None => sources.text(statement.span).to_owned(),
    };
    let (comment, name) = (sources.comment_on(name), sources.text(name).to_owned());
    Some(Entry { module, name, declaration, signature, comment })
}
