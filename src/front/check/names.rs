//! What a name means at a place, and what a path such as `money.Sign.Held` means.

use super::{Checker, builtins, did_you_mean};
use crate::front::declarations::{Item, Namespace};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Constant, Local};
use crate::limits;
use crate::source::{Diagnostic, Span, nearest};
use crate::types::Definition;

/// Something that the program itself declares.
#[derive(Clone)]
pub enum Meaning {
    Local(Local),
    /// With its name where it is declared, unless it is the library's.
    Constant(Constant, Span),
    Item(Item),
    /// An enum, and a tag.
    Variant(Definition, usize),
}

pub const INVALID: Meaning = Meaning::Item(Item::Invalid);

impl Checker<'_> {
    pub(super) fn meaning(&self, span: Span) -> Option<Meaning> {
        let name = self.text(span);
        let item = || self.declarations.look_up(name, span.start, !self.scope.is_top_level);
        self.offer_scope(span);
        let meaning = self.scope.look_up(name).cloned().or_else(|| item().map(Meaning::Item))?;
        self.note_meaning(span, &meaning);
        Some(meaning)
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
        self.member(&outer, name)
    }

    pub(super) fn member(&mut self, outer: &Meaning, name: Span) -> Option<Meaning> {
        match *outer {
            Meaning::Item(Item::Module(module)) => Some(Meaning::Item(self.exported(module, name))),
            Meaning::Item(Item::Type(id)) if self.types().definitions[id].is_enum => {
                Some(self.variant(id, name))
            }
            Meaning::Item(Item::Invalid) => Some(INVALID),
            _ => None,
        }
    }

    /// What a module shares by this name.
    pub(super) fn exported(&mut self, module: Namespace, name: Span) -> Item {
        self.offer_exports(module, name);
        let text = self.text(name);
        let private =
            |what| Diagnostic::new(name, format!("`{text}` is private to its module: {what}"));
        let error = match self.declarations.member(module, text) {
            Some(_) if text.starts_with('_') => private("its name starts with `_`"),
            Some(Item::Global(_)) => {
                private("it is a variable").help("make it a `const`, or give it by a function")
            }
            Some(Item::Module(_)) => private("it is an import").help("import it here too"),
            Some(item) => {
                self.note_meaning(name, &Meaning::Item(item));
                return item;
            }
            None => Diagnostic::new(name, format!("this module has no `{text}`"))
                .maybe_help(did_you_mean(nearest(text, self.declarations.names(module)))),
        };
        self.reject(error);
        Item::Invalid
    }

    fn variant(&mut self, id: Definition, name: Span) -> Meaning {
        self.offer_variants(id, name);
        let (data, text) = (&self.types().definitions[id], self.text(name));
        if let Some(&tag) = data.tags.get(text) {
            self.note_meaning(name, &Meaning::Variant(id, tag));
            return Meaning::Variant(id, tag);
        }
        let near = nearest(text, data.variants.iter().map(|variant| &*variant.name));
        let error = Diagnostic::new(name, format!("`{}` has no variant `{text}`", data.name));
        self.reject(error.also(data.span, "it is declared here").maybe_help(did_you_mean(near)));
        INVALID
    }

    /// `Enum.name`, if some enum has a variant of this name.
    pub(super) fn qualified_variant(&self, name: &str) -> Option<String> {
        let mut enums = self.types().definitions.values().rev().filter(|data| data.is_enum);
        let data = enums.find(|data| data.tags.contains_key(name))?;
        Some(format!("{}.{name}", data.name))
    }

    pub(super) fn unknown_name(&self, span: Span) -> Diagnostic {
        let name = self.text(span);
        if let Some(Item::Global(global)) = self.declarations.look_up(name, span.start, true) {
            return Diagnostic::new(span, format!("`{name}` is used before its `let`"))
                .also(self.declarations.globals[global].declaration, "it is declared here");
        }
        let error = Diagnostic::new(span, format!("unknown name `{name}`"));
        // Errors past those that are shown are not worth a search.
        if self.errors.len() >= 5 * limits::ERRORS_SHOWN {
            return error;
        }
        if let Some(qualified) = self.qualified_variant(name) {
            return error.help(format!("a variant goes by its enum: write `{qualified}`"));
        }
        if let Some(advice) = foreign_advice(name) {
            return error.help(advice);
        }
        let items = self.declarations.names(self.declarations.namespace_at(span.start));
        let own = self.scope.declared.iter().copied().chain(items).filter(|&other| other != name);
        let in_library = || nearest(name, builtins::library_names().map(|name| -> &str { name }));
        error
            .maybe_help(did_you_mean(nearest(name, own).or(foreign_name(name)).or_else(in_library)))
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
