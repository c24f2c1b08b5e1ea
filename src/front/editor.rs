//! A program as an editor sees it: checked as far as it can be, and never lowered.

use std::cell::RefCell;

use super::check::{self, Index, Mention, Target};
use super::declarations::{ConstantState, Declarations, Item, Undo};
use super::imports::{Loader, Reader};
use super::manual::{self, Entry, Signature};
use super::syntax::ast;
use super::{Mode, library, on_deep_stack};
use crate::ir::Module;
use crate::source::{Diagnostic, Diagnostics, Sources, Span, decode};
use crate::types::{Field, TypeId, TypeKind};

pub struct Analysis {
    pub sources: Sources,
    pub file: Span,
    /// The errors and the warnings.
    pub diagnostics: Vec<Diagnostic>,
    pub outline: Vec<Symbol>,
    index: Index,
    module: Module,
    declarations: Declarations,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Variable,
    Constant,
    Function,
    Struct,
    Enum,
    Variant,
    Field,
    Module,
}

/// A declaration at the top level, or a field or a variant of one.
pub struct Symbol {
    pub name: Span,
    pub span: Span,
    pub kind: Kind,
    pub members: Vec<Symbol>,
}

pub struct Description {
    pub kind: Kind,
    /// As a program would declare it. The library may have several functions of one name.
    pub declarations: Vec<String>,
    /// The `//` lines right above its declaration.
    pub comment: String,
}

impl Analysis {
    /// `cursor` is an offset in `text`, at a name whose [`Self::candidates`] are wanted.
    pub fn new(name: &str, text: &str, read: &Reader, cursor: Option<usize>) -> Self {
        let (mut sources, mut errors) = (library::sources(), Vec::new());
        let file = decode(&mut sources, name, text.as_bytes()).unwrap_or_else(|error| {
            errors.push(error.moved_to(Span::default()));
            sources.add(name, "")
        });
        let (mut module, mut declarations) = (Module::default(), Declarations::default());
        let index = RefCell::new(Index::default());
        index.borrow_mut().cursor = cursor.map(|offset| file.start + offset as u32);
        let outline = on_deep_stack(|| {
            let (declarations, undo) = (&mut declarations, &mut Undo::default());
            let (sources, errors) = (&mut sources, &mut errors);
            let (is_confined, mends_brackets) = (false, true);
            let files =
                Loader { sources, declarations, read, is_confined, undo, errors, mends_brackets }
                    .load(file);
            let (mode, index) = (Mode::default(), Some(&index));
            let checked =
                check::unit(sources, &mut module, declarations, undo, &files, mode, index);
            errors.extend(checked.errors.into_iter().chain(checked.warnings));
            files[files.len() - 1].statements.iter().flat_map(symbols).collect()
        });
        let (diagnostics, index) = (Diagnostics::new(errors).0, index.into_inner());
        Self { sources, file, diagnostics, outline, index, module, declarations }
    }

    /// The name that a place is in, or at the end of.
    pub fn mention_at(&self, place: u32) -> Option<(Span, Mention)> {
        let last = Span { start: place, end: u32::MAX };
        let (&name, &mention) = self.index.mentions.range(..last).next_back()?;
        (place <= name.end).then_some((name, mention))
    }

    /// Each name that the program declares or uses, with the name in its declaration, which is
    /// nowhere for the library's. One in a generic function comes once for each instance.
    pub fn definitions(&self) -> impl Iterator<Item = (Span, Span)> {
        self.index.definitions.iter().map(|(&(name, _), &definition)| (name, on_disk(definition)))
    }

    pub fn candidates(&self) -> impl Iterator<Item = (&str, Mention)> {
        self.index.candidates.iter().map(|(name, &mention)| (&**name, mention))
    }

    /// Where to look for what a name stands for. For an import, that is the start of its file.
    pub fn origin(&self, mention: Mention) -> Span {
        on_disk(match mention.target {
            Target::Item(Item::Module(module)) => {
                let start = self.declarations.file_of(module).start;
                Span { start, end: start }
            }
            _ => mention.definition,
        })
    }

    pub fn describe(&self, name: &str, mention: Mention) -> Option<Description> {
        let types = &self.module.data.types;
        let typed = |keyword: &str, ty: TypeId| format!("{keyword}{name}: {}", types.name(ty));
        let (kind, declaration) = match mention.target {
            Target::Local(ty) => (Kind::Variable, typed("let ", ty)),
            Target::LocalConstant(ty) => (Kind::Constant, typed("const ", ty)),
            Target::Field(ty) => (Kind::Field, typed("", ty)),
            Target::Item(Item::Global(id)) => {
                (Kind::Variable, typed("let ", self.declarations.globals[id].ty))
            }
            Target::Item(Item::Constant(id)) => match &self.declarations.constants[id] {
                ConstantState::Known(value) => {
                    (Kind::Constant, typed("const ", value.clone().at(Span::default()).ty))
                }
                _ => return None,
            },
            Target::Item(Item::Module(_)) => (Kind::Module, format!("import {name}")),
            Target::Item(Item::Type(id)) if types.definitions[id].is_enum => {
                let variants = types.definitions[id].variants.iter();
                let variants: Vec<_> =
                    variants.map(|it| self.variant(&it.name, &it.fields)).collect();
                (Kind::Enum, format!("enum {name} {{ {} }}", variants.join(", ")))
            }
            Target::Item(Item::Type(id)) => {
                let fields = self.fields(&types.definitions[id].variants[0].fields);
                (Kind::Struct, format!("struct {name} {{ {} }}", fields.join(", ")))
            }
            Target::Variant(id, tag) => {
                let data = &types.definitions[id];
                let variant = self.variant(name, &data.variants[tag].fields);
                (Kind::Variant, format!("{}.{variant}", data.name))
            }
            Target::Library => return describe_prelude(name),
            Target::Item(Item::Function(_) | Item::Family(_)) => {
                let signatures = self.signatures(name, Some(mention));
                let declarations = signatures.iter().map(|it| format!("fn {it}")).collect();
                let comment = self.sources.comment_on(mention.definition);
                return Some(Description { kind: Kind::Function, declarations, comment });
            }
            Target::Item(Item::Host(..) | Item::Invalid) => return None,
        };
        let comment = self.sources.comment_on(mention.definition);
        Some(Description { kind, declarations: vec![declaration], comment })
    }

    /// The ways to call a name. If nothing is known of it, they are the library's.
    pub fn signatures(&self, name: &str, mention: Option<Mention>) -> Vec<Signature> {
        let types = &self.module.data.types;
        let signature =
            |parameters, result| vec![Signature { name: name.to_owned(), parameters, result }];
        let of_value = |ty| match types.kind(ty) {
            TypeKind::Function(parameters, result) => signature(
                parameters.iter().map(|&ty| types.name(ty)).collect(),
                (*result != TypeId::NOTHING).then(|| types.name(*result)),
            ),
            _ => Vec::new(),
        };
        match mention.map_or(Target::Library, |mention| mention.target) {
            Target::Local(ty) | Target::Field(ty) => of_value(ty),
            Target::Item(Item::Global(id)) => of_value(self.declarations.globals[id].ty),
            Target::Item(item @ (Item::Function(_) | Item::Family(_))) => {
                let all = self.declarations.functions_of(Some(item)).into_iter();
                all.map(|id| self.signature(&self.declarations.functions[id].head.syntax)).collect()
            }
            Target::Item(Item::Type(id)) if !types.definitions[id].is_enum => {
                signature(self.fields(&types.definitions[id].variants[0].fields), None)
            }
            Target::Variant(id, tag) => {
                signature(self.fields(&types.definitions[id].variants[tag].fields), None)
            }
            Target::Library => {
                manual::prelude(name).filter_map(|it| it.signature.clone()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether a name before a `.` is that of a module or an enum, and so is no argument.
    pub fn is_qualifier(&self, place: u32) -> bool {
        let target = self.mention_at(place).map(|(_, mention)| mention.target);
        matches!(target, Some(Target::Item(Item::Module(_) | Item::Type(_))))
    }

    fn signature(&self, function: &ast::Function) -> Signature {
        Signature::of(&self.sources, function)
    }

    fn fields(&self, fields: &[Field]) -> Vec<String> {
        let whole = |field: &Field| field.span.to(field.default.unwrap_or(field.span));
        fields.iter().map(|field| self.sources.text(whole(field)).to_owned()).collect()
    }

    fn variant(&self, name: &str, payload: &[Field]) -> String {
        match payload {
            [] => name.to_owned(),
            _ => format!("{name}({})", self.fields(payload).join(", ")),
        }
    }
}

/// A place that an editor can open and change. One in the library is nowhere.
pub fn on_disk(place: Span) -> Span {
    if library::is_in_library(place) { Span::default() } else { place }
}

/// All that the prelude has by one name. Where that is several functions, each has its own comment.
fn describe_prelude(name: &str) -> Option<Description> {
    let entries: Vec<_> = manual::prelude(name).collect();
    let kind = if entries.first()?.signature.is_some() { Kind::Function } else { Kind::Constant };
    let declarations = entries.iter().map(|entry| entry.declaration.clone()).collect();
    let comment = match entries[..] {
        [only] => only.comment.clone(),
        _ => {
            let item = |(number, entry): (u32, &&Entry)| format!("{number}. {}", entry.comment);
            (1..).zip(&entries).map(item).collect::<Vec<_>>().join("\n")
        }
    };
    Some(Description { kind, declarations, comment })
}

fn symbols(statement: &ast::Statement) -> Vec<Symbol> {
    use ast::StatementKind::*;
    let leaf = |name, span, kind| Symbol { name, span, kind, members: Vec::new() };
    let whole = |name, kind, members| vec![Symbol { name, span: statement.span, kind, members }];
    let bound = |binding: &ast::Binding, kind| {
        binding.pattern.names().into_iter().map(|name| leaf(name, statement.span, kind)).collect()
    };
    match &statement.kind {
        Let(binding) => bound(binding, Kind::Variable),
        Const(binding) => bound(binding, Kind::Constant),
        Function(it) => whole(it.name, Kind::Function, Vec::new()),
        Struct(it) => {
            let fields = it.fields.iter().map(|it| leaf(it.name, it.span(), Kind::Field));
            whole(it.name, Kind::Struct, fields.collect())
        }
        Enum(it) => {
            let variants = it.variants.iter().map(|&(name, _)| leaf(name, name, Kind::Variant));
            whole(it.name, Kind::Enum, variants.collect())
        }
        _ => Vec::new(),
    }
}
