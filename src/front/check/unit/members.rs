//! What a name can mean, and the members of modules and enums, as in `money.Sign.Held`.

use super::UnitChecker;
use crate::front::check::did_you_mean;
use crate::front::declarations::{Item, Namespace};
use crate::front::typed::{Constant, Local};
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

impl Meaning {
    pub const INVALID: Meaning = Meaning::Item(Item::Invalid);
}

impl UnitChecker<'_> {
    pub fn member(&mut self, outer: &Meaning, name: Span) -> Option<Meaning> {
        match *outer {
            Meaning::Item(Item::Module(module)) => Some(Meaning::Item(self.exported(module, name))),
            Meaning::Item(Item::Type(id)) if self.types().definitions[id].is_enum => {
                Some(self.variant(id, name))
            }
            Meaning::Item(Item::Invalid) => Some(Meaning::INVALID),
            _ => None,
        }
    }

    /// What a module shares by this name.
    pub fn exported(&mut self, module: Namespace, name: Span) -> Item {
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
        self.report(error);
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
        self.report(error.also(data.span, "it is declared here").maybe_help(did_you_mean(near)));
        Meaning::INVALID
    }

    /// `Enum.name`, if some enum has a variant of this name.
    pub fn qualified_variant(&self, name: &str) -> Option<String> {
        let mut enums = self.types().definitions.values().rev().filter(|data| data.is_enum);
        let data = enums.find(|data| data.tags.contains_key(name))?;
        Some(format!("{}.{name}", data.name))
    }
}
