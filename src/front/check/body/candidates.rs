//! Gathers the functions that a call's name could mean.

use super::arguments::Call;
use super::library::Overload;
use super::{BodyChecker, Hint};
use crate::front::check::compatibility::is_in_second_library;
use crate::front::check::unit::Meaning;
use crate::front::declarations::{Declared, Item, Namespace};
use crate::front::is_in_library;
use crate::source::Span;
use crate::types::TypeId;

/// What a call's name could mean.
pub struct Candidates {
    /// What is in scope.
    pub own: Option<Meaning>,
    pub is_own_ruled_out: bool,
    /// It is the one wherever it could be, since the library's is newer than programs that rely on it.
    pub is_own_favoured: bool,
    /// Those of its functions that are left to choose from, if it has several.
    pub members: Vec<Declared>,
    pub library: Vec<Overload>,
    /// Some module has a function of this name, apart from `own`.
    pub is_in_module: bool,
    /// The hint for the whole call.
    pub hint: Hint,
}

impl BodyChecker<'_, '_> {
    pub(super) fn candidates(&mut self, call: &Call, hint: Hint) -> Candidates {
        let (name, own) = (self.text(call.name), self.meaning(call.name));
        let declarations = &self.unit.declarations;
        let item = if let Some(Meaning::Item(item)) = own { Some(item) } else { None };
        let in_scope = declarations.functions_of(item);
        let is_in_module = !is_in_library(call.name)
            && declarations.functions_named(name).any(|it| !in_scope.contains(&it));
        let library = self.overloads(name, call.name);
        let is_own_favoured = own.is_some() && !library.is_empty() && !is_in_second_library(name);
        Candidates {
            library,
            is_in_module,
            is_own_favoured,
            ..self.own_candidates(own, call, hint)
        }
    }

    /// What is in scope, less the functions of a family that the number of arguments rules out.
    pub(super) fn own_candidates(
        &self,
        mut own: Option<Meaning>,
        call: &Call,
        hint: Hint,
    ) -> Candidates {
        let mut members = Vec::new();
        if let Some(Meaning::Item(item @ Item::Family(family))) = own {
            members = self.members_for(Some(item), call);
            if members.len() <= 1 {
                let latest = self.unit.declarations.families[family].last().copied();
                own = members.pop().or(latest).map(|only| Meaning::Item(Item::Function(only)));
            }
        }
        Candidates {
            own,
            is_own_ruled_out: false,
            is_own_favoured: false,
            members,
            library: Vec::new(),
            is_in_module: false,
            hint,
        }
    }

    /// The parameters of the function in scope, if it may be the one.
    pub(super) fn own_parameters(
        &mut self,
        candidates: &Candidates,
        call: &Call,
    ) -> Option<Box<[TypeId]>> {
        let own = candidates.own.as_ref().filter(|_| !candidates.is_own_ruled_out)?;
        let parameters = self.parameters_of(own, call.name)?;
        let head = match *own {
            Meaning::Item(Item::Function(declared)) => {
                Some(&self.unit.declarations.functions[declared].head)
            }
            Meaning::Local(local) => self.draft.inner_functions.get(&local),
            _ => None,
        };
        let fits = head.map_or(parameters.len() == call.count(), |head| self.fits_head(head, call));
        fits.then_some(parameters)
    }

    /// The types that something takes, if it is a function.
    pub(super) fn parameters_of(
        &mut self,
        meaning: &Meaning,
        place: Span,
    ) -> Option<Box<[TypeId]>> {
        let ty = match *meaning {
            Meaning::Item(Item::Host(_, signature)) => signature,
            Meaning::Item(Item::Function(declared)) => self.new_use(declared, place).signature,
            _ => self.variable_type(meaning)?,
        };
        Some(self.wanted_function(Hint::Wanted(ty))?.0)
    }

    pub(super) fn variable_type(&self, meaning: &Meaning) -> Option<TypeId> {
        match *meaning {
            Meaning::Local(local) => Some(self.draft.body.locals[local].ty),
            Meaning::Item(Item::Global(global)) => Some(self.unit.declarations.globals[global].ty),
            _ => None,
        }
    }

    /// The functions of this name in the module that declares the type of the first argument.
    pub(super) fn methods_of_module(&mut self, call: &Call) -> Vec<Declared> {
        let (name, ty) =
            (self.text(call.name), call.first().map(|first| self.non_optional(first.ty)));
        let is_visible = !name.starts_with('_') && !is_in_library(call.name);
        let Some(definition) = ty.and_then(|ty| self.types().definition(ty)).filter(|_| is_visible)
        else {
            return Vec::new();
        };
        let declarations = &self.unit.declarations;
        // A generic function of a module reaches the program's own functions in the same way.
        let item = match declarations.namespace_at(definition.span.start) {
            Namespace::PROGRAM => declarations.latest_item(name),
            module => declarations.member(module, name),
        };
        // An editor wants to know of it while the arguments are still too few.
        if let Some(Item::Function(declared)) = item {
            self.unit.note_callee(call.name, Some(declared));
        }
        self.members_for(item, call)
    }
}
