//! Chooses among functions that share a name, by the type of the first argument.

use super::arguments::{Call, visible};
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::declarations::{Declared, Item};
use crate::front::typed::Expression;
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// How many of them a message points at.
const MOST_SHOWN: usize = 5;

impl BodyChecker<'_, '_> {
    /// The functions of an item that could take a call's arguments, whatever their types.
    pub(super) fn members_for(&self, item: Option<Item>, call: &Call) -> Vec<Declared> {
        let declarations = &self.unit.declarations;
        let members = declarations.functions_of(item).into_iter();
        members.filter(|&it| self.fits_head(&declarations.functions[it].head, call)).collect()
    }

    /// Those that suit a first argument best: by its own type if any do, and else by converting it,
    /// as an int literal to a float. In a REPL, those of a later entry go first.
    pub(super) fn best_members(
        &mut self,
        members: &[Declared],
        first: &Expression,
    ) -> Vec<Declared> {
        let found = self.non_optional(first.ty);
        for group in self.unit.declarations.by_age(self.unit.sources, members) {
            let wanted: Vec<_> = group
                .iter()
                .filter_map(|&it| Some((it, *self.loose_parameters(it).first()?)))
                .collect();
            let mut best: Vec<_> = wanted
                .iter()
                .filter(|it| self.can_unify(found, self.types().non_optional(it.1)))
                .collect();
            if best.is_empty() {
                best = wanted.iter().filter(|it| self.can_coerce(first, it.1)).collect();
            }
            if !best.is_empty() {
                return best.into_iter().map(|it| it.0).collect();
            }
        }
        Vec::new()
    }

    /// What to wait for, if several functions suit a first argument whose type is still open.
    pub(super) fn wait_for_member(
        &mut self,
        members: &[Declared],
        first: &Expression,
    ) -> Option<Wait> {
        let unknown = self.first_unknown(first.ty).filter(|_| members.len() > 1)?;
        let is_open = self.wait_for_pending(first.ty).is_some()
            || self.best_members(members, first).len() > 1;
        is_open.then_some(Wait::Required(unknown))
    }

    /// Whether a call starts with the argument for the first parameter of each of these.
    pub(super) fn starts_with_first(&self, members: &[Declared], call: &Call) -> bool {
        let Some(argument) = call.arguments.front() else { return false };
        let first_name =
            |&it: &Declared| {
                Some(self.text(
                    self.unit.declarations.functions[it].head.syntax.parameters.first()?.name,
                ))
            };
        argument
            .label
            .is_none_or(|label| members.iter().all(|it| first_name(it) == Some(self.text(label))))
    }

    /// Rejects a call that none of some functions suits, or that several do.
    pub(super) fn reject_members(
        &mut self,
        members: &[Declared],
        is_ambiguous: bool,
        call: Call,
    ) -> Expression {
        let name = self.text(call.name);
        let error = match call.first() {
            Some(first) if self.resolve(first.ty) == TypeId::INVALID => {
                return self.invalid_call(call);
            }
            Some(first) if !is_ambiguous => Diagnostic::new(
                first.span,
                format!("no `{name}` takes {} first", self.show(first.ty)),
            ),
            Some(first) => {
                Diagnostic::new(first.span, format!("this suits more than one `{name}`"))
                    .help("give it a type, as in `let x: float = …`")
            }
            None => Diagnostic::new(call.span, format!("cannot work out which `{name}` this is"))
                .help("its first argument chooses, so write that first"),
        };
        self.report(self.with_members(error, members));
        self.invalid_call(call)
    }

    fn with_members(&self, error: Diagnostic, members: &[Declared]) -> Diagnostic {
        let heads = members
            .iter()
            .take(MOST_SHOWN)
            .map(|&it| &self.unit.declarations.functions[it].head.syntax);
        let places =
            heads.map(|syntax| syntax.parameters.first().map_or(syntax.name, |first| first.span()));
        places.fold(error, |error, place| error.also(visible(place), "one is declared here"))
    }

    /// One of several functions as a value. The wanted type says which.
    pub(super) fn family_value(&mut self, item: Item, span: Span, hint: Hint) -> Expression {
        let mut members = self.unit.declarations.functions_of(Some(item)).into_vec();
        let wanted = self.wanted_function(hint).map(|(parameters, _)| parameters);
        let mut wait = self.wait_for_hint(hint);
        if let Some(parameters) = &wanted {
            members.retain(|&it| self.loose_parameters(it).len() == parameters.len());
            if let Some(&ty) = parameters.first() {
                let first = Expression { ty, ..Expression::invalid(span) };
                wait = self.wait_for_member(&members, &first);
                members = self.best_members(&members, &first);
            }
        }
        if let Some(wait) = wait {
            return self.defer(wait, span, move |this| this.family_value(item, span, hint));
        }
        if let Some(&&[only]) = self.unit.declarations.by_age(self.unit.sources, &members).first() {
            self.unit.note_callee(span, Some(only));
            return self.declared_as_value(only, span, hint);
        }
        if self.hinted_kind(hint) == Some(TypeKind::Invalid) {
            return Expression::invalid(span);
        }
        let name = self.text(span);
        let error = match hint.ty().filter(|_| members.is_empty()) {
            Some(ty) => Diagnostic::new(span, format!("no `{name}` is a {}", self.show(ty))),
            None => Diagnostic::new(span, format!("cannot work out which `{name}` this is"))
                .help(format!("write a closure, as in `|x: int| {name}(x)`")),
        };
        let all = self.unit.declarations.functions_of(Some(item));
        self.reject(self.with_members(error, &all))
    }
}
