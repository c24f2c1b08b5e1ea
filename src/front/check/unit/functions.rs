//! Declares functions, and the defaults of parameters and fields.
//!
//! A default is a function of its own, with the type parameters of its owner and no others. So it
//! sees only top-level names, and a call that leaves the argument out calls it afresh.

use std::sync::Arc;

use super::UnitChecker;
use crate::front::check::table::Sort;
use crate::front::declarations::{Declared, DeclaredFunction, Head, Item};
use crate::front::is_in_library;
use crate::front::syntax::ast;
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

impl UnitChecker<'_> {
    /// Declares all that a file has by one name. They stand beside those of earlier entries, and
    /// take the place of any that has the same first parameter.
    pub(super) fn declare_functions(&mut self, file: Span, namesakes: &[&Arc<ast::Function>]) {
        let name = namesakes[0].name;
        let earlier =
            self.declarations.latest(self.text(name)).filter(|_| self.is_in_program(file));
        let (mut kept, mut own) = (self.declarations.functions_of(earlier).into_vec(), Vec::new());
        for &syntax in namesakes {
            self.report_repeats(syntax.parameters.iter().map(|parameter| parameter.name));
            self.report_repeats(syntax.generics.iter().copied());
            let head = self.head(syntax.clone());
            if let Some(&first) = own.iter().find(|&&it| self.overlaps(it, &head)) {
                let error = Diagnostic::new(
                    syntax.name,
                    format!("`{}` is declared twice", self.text(name)),
                )
                .also(self.declarations.functions[first].head.syntax.name, "first here");
                self.report(error.help(
                    "functions may share a name if no type fits the first parameter of both",
                ));
                continue;
            }
            let replaced: Vec<_> =
                kept.extract_if(.., |&mut it| self.overlaps(it, &head)).collect();
            own.push(match replaced.into_iter().find(|&old| self.can_redefine(old, &head)) {
                Some(old) => {
                    self.redefine(old, head);
                    old
                }
                None => self.add_function(head),
            });
        }
        self.evidence.has_new_feature |= own.len() > 1;
        kept.extend(&own);
        let item = match kept[..] {
            [only] => Item::Function(only),
            _ => Item::Family(self.declarations.families.push(kept)),
        };
        self.declare(name, file, file.start, item);
        for declared in own {
            self.note_item(
                self.declarations.functions[declared].head.syntax.name,
                Item::Function(declared),
            );
            self.have_checked(declared);
        }
    }

    /// Whether some type fits the first parameter of two functions, or neither has one.
    fn overlaps(&mut self, one: Declared, other: &Head) -> bool {
        let (heads, types) =
            ([&self.declarations.functions[one].head, other], &mut self.module.data.types);
        let snapshot = self.table.snapshot();
        let firsts = heads.map(|head| {
            let first = *types.signature(head.signature).0.first()?;
            let open =
                |&name: &Span| self.table.fresh(types, Sort::Open { default: TypeId::INT }, name);
            let arguments: Vec<_> = head.syntax.generics.iter().map(open).collect();
            Some(types.substitute(types.non_optional(first), &arguments))
        });
        let overlaps = match firsts {
            [Some(one), Some(other)] => self.table.unify(types, one, other),
            [one, other] => one == other,
        };
        self.table.rollback(snapshot);
        overlaps
    }

    /// A function with its signature, whose mistakes are reported even if nothing calls it.
    pub(super) fn head(&mut self, syntax: Arc<ast::Function>) -> Head {
        let generics = self.type_parameters(&syntax.generics);
        let signature = self.signature(&syntax, &generics);
        let defaults = self.declare_defaults(syntax.name, &syntax.generics, &syntax.parameters);
        Head { syntax, signature, defaults, owner: None }
    }

    pub(super) fn add_function(&mut self, head: Head) -> Declared {
        self.declarations.functions.push(DeclaredFunction { head, instances: Default::default() })
    }

    /// Has the bodies of a function and of its defaults checked, unless they are generic.
    pub fn have_checked(&mut self, declared: Declared) {
        let head = &self.declarations.functions[declared].head;
        if head.syntax.generics.is_empty() {
            for function in
                [declared].into_iter().chain(head.defaults.clone().into_iter().flatten())
            {
                self.instance(function, Vec::new(), None);
            }
        }
    }

    /// The function for each default of some parameters or fields.
    pub fn declare_defaults(
        &mut self,
        owner: Span,
        generics: &[Span],
        parameters: &[ast::Parameter],
    ) -> Vec<Option<Declared>> {
        let mut declare = |parameter: &ast::Parameter| {
            let default = parameter.default.clone()?;
            let span = default.span;
            self.evidence.has_new_feature |= !is_in_library(span);
            let statement = ast::Statement { kind: ast::StatementKind::Expression(default), span };
            let head = self.head(Arc::new(ast::Function {
                name: parameter.name,
                generics: generics.to_vec(),
                parameters: Vec::new(),
                result: Some(parameter.ty.clone()),
                body: ast::Block { statements: vec![statement], span },
            }));
            Some(self.add_function(Head { owner: Some(owner), ..head }))
        };
        parameters.iter().map(&mut declare).collect()
    }

    /// Whether new text gives each instance of a function the signature that it has.
    fn can_redefine(&mut self, old: Declared, new: &Head) -> bool {
        let (old, types) = (&self.declarations.functions[old], &mut self.module.data.types);
        old.head.syntax.generics.len() == new.syntax.generics.len()
            && old.instances.iter().all(|(arguments, id)| {
                types.substitute(new.signature, arguments)
                    == self.declarations.instances[id].signature
            })
    }

    /// Gives a function and its defaults new text, which reaches the code that calls them.
    fn redefine(&mut self, old: Declared, mut new: Head) {
        let old_defaults = self.declarations.functions[old].head.defaults.clone();
        for (old_default, default) in old_defaults.into_iter().zip(&mut new.defaults) {
            if let (Some(old_default), Some(default)) = (old_default, default) {
                self.redefine(old_default, self.declarations.functions[*default].head.clone());
                *default = old_default;
            }
        }
        let data = &mut self.declarations.functions[old];
        self.undo.heads.push((old, std::mem::replace(&mut data.head, new)));
        self.instances.waiting.extend(data.instances.values());
    }
}
