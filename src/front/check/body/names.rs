//! What a name means at a place, and what a path such as `money.Sign.Held` means.

use super::BodyChecker;
use crate::front::check::unit::Meaning;
use crate::front::check::{builtins, did_you_mean};
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::{library, manual};
use crate::limits;
use crate::source::{Diagnostic, Span, nearest};

impl BodyChecker<'_, '_> {
    pub fn meaning(&self, span: Span) -> Option<Meaning> {
        self.offer_scope(span);
        let meaning = self.look_up(span)?;
        self.note_meaning(span, &meaning);
        Some(meaning)
    }

    /// As [`Self::meaning`], but an editor hears nothing of it.
    pub fn look_up(&self, span: Span) -> Option<Meaning> {
        let name = self.text(span);
        let item = || self.unit.declarations.look_up(name, span.start, !self.draft.is_top_level);
        self.scope.look_up(name).cloned().or_else(|| item().map(Meaning::Item))
    }

    /// What `base.name` means, if `base` names a module or an enum.
    pub(super) fn path(&mut self, base: &ast::Expression, name: Span) -> Option<Meaning> {
        let outer = match &base.kind {
            ExpressionKind::Name => self.meaning(base.span)?,
            ExpressionKind::Field(module, inner) if matches!(module.kind, ExpressionKind::Name) => {
                self.path(module, *inner)?
            }
            _ => return None,
        };
        self.unit.member(&outer, name)
    }

    pub(super) fn unknown_name(&self, span: Span) -> Diagnostic {
        let name = self.text(span);
        if let Some(Item::Global(global)) = self.unit.declarations.look_up(name, span.start, true) {
            return Diagnostic::new(span, format!("`{name}` is used before its `let`"))
                .also(self.unit.declarations.globals[global].declaration, "it is declared here");
        }
        let error = Diagnostic::new(span, format!("unknown name `{name}`"));
        // Errors past those that are shown are not worth a search.
        if self.unit.errors.len() >= 5 * limits::ERRORS_SHOWN {
            return error;
        }
        if self.frame.result.is_none() && !self.draft.is_top_level {
            return error.help("a default sees only top-level names, not parameters or fields");
        }
        if let Some(qualified) = self.unit.qualified_variant(name) {
            return error.help(format!("a variant goes by its enum: write `{qualified}`"));
        }
        if let Some(advice) = foreign_advice(name) {
            return error.help(advice);
        }
        if let Some(advice) = self.import_advice(span) {
            return error.help(advice);
        }
        let items = self.unit.declarations.names(self.unit.declarations.namespace_at(span.start));
        let own = self.scope.declared.iter().copied().chain(items).filter(|&other| other != name);
        let in_library = || nearest(name, builtins::library_names().map(|name| -> &str { name }));
        error
            .maybe_help(did_you_mean(nearest(name, own).or(foreign_name(name)).or_else(in_library)))
    }

    /// What to write for a name that is a standard module's, or that of something in one.
    fn import_advice(&self, span: Span) -> Option<String> {
        let name = self.text(span);
        if library::modules().any(|(module, _)| module == name) {
            return Some(format!("write `import {name}` at the top of the file"));
        }
        // A bare `name` is more likely a slip for a variable, and `xs.append(x)` is Python's `push`.
        let next = self.text(Span { start: span.end, end: self.unit.sources.file_of(span).end });
        if !next.starts_with('(') || foreign_name(name).is_some() {
            return None;
        }
        let entries = manual::entries().iter().filter(|entry| entry.name == name);
        let mut modules: Vec<_> = entries.filter_map(|entry| entry.module).collect();
        modules.dedup();
        let spellings: Vec<_> = modules.iter().map(|module| format!("`{module}.{name}`")).collect();
        let is_imported =
            |module| self.unit.declarations.look_up(module, span.start, false).is_some();
        match modules[..] {
            [] => None,
            [only] if is_imported(only) => Some(format!("write {}", spellings[0])),
            [only] => Some(format!("write {}, after `import {only}`", spellings[0])),
            _ => Some(format!("write {}, after importing its module", spellings.join(" or "))),
        }
    }
}

/// Our name for something that other languages call otherwise.
fn foreign_name(name: &str) -> Option<&'static str> {
    Some(match name {
        "True" => "true",
        "False" => "false",
        "null" | "None" | "NULL" | "undefined" | "nullptr" => "nil",
        "println" | "printf" | "puts" | "echo" | "console" => "print",
        "append" | "push_back" => "push",
        "length" | "size" => "len",
        "input" | "readline" => "read_line",
        "strip" => "trim",
        "string" | "to_string" | "toString" | "tostring" => "str",
        "reduce" => "fold",
        "includes" => "contains",
        "contains_key" => "has",
        "popleft" | "shift" => "pop_front",
        "clone" => "copy",
        "entries" => "items",
        "to_lowercase" | "toLowerCase" => "lower",
        "to_uppercase" | "toUpperCase" => "upper",
        "splitlines" => "lines",
        "split_whitespace" => "words",
        _ => return None,
    })
}

fn foreign_advice(name: &str) -> Option<&'static str> {
    Some(match name {
        "Some" | "unwrap" => {
            "a `T` stands for a `T?` as it is, and a `T?` is checked where it is used"
        }
        "Ok" | "Err" => {
            "fail with `panic(message)`, and go on with `try { … } catch message { … }`"
        }
        "unwrap_or" => "write `value ?? default`",
        "iter" | "into_iter" | "collect" => "leave it out: `map`, `filter` and `for` take an array",
        "enumerate" => "write `for i, x in xs`",
        "for_each" | "forEach" => "write `for x in xs { … }`",
        "self" | "this" => "name the first parameter: any `fn f(x: T)` can be called as `x.f()`",
        _ => return None,
    })
}
