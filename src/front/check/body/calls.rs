//! Checks a call once its callee is chosen, and finds the instance that it needs.

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::check::draft::Drafts;
use crate::front::check::solver::Wait;
use crate::front::check::table::{Nil, Sort};
use crate::front::check::unit::Meaning;
use crate::front::declarations::{Declared, Head, Item};
use crate::front::is_in_library;
use crate::front::typed::{Callee, Expression, Kind};
use crate::ir::{FunctionId, HostId};
use crate::source::Span;
use crate::types::{TypeId, TypeKind};

/// One use of a function, with an unknown for each of its type parameters.
pub struct Use {
    declared: Declared,
    type_arguments: Vec<TypeId>,
    pub signature: TypeId,
    place: Span,
}

impl BodyChecker<'_, '_> {
    pub(super) fn call_meaning(&mut self, meaning: Meaning, call: Call, hint: Hint) -> Expression {
        match meaning {
            Meaning::Item(Item::Type(id)) if !self.types().definitions[id].is_enum => {
                self.construct(id, 0, call, hint)
            }
            Meaning::Variant(id, tag) => self.construct(id, tag, call, hint),
            Meaning::Item(Item::Function(declared)) if self.reads_data(declared) => {
                self.call_reader(declared, call, hint)
            }
            Meaning::Item(Item::Function(declared)) => self.call_declared(declared, call),
            Meaning::Item(item @ Item::Family(_)) => self.call_family(item, call, hint),
            Meaning::Item(Item::Host(host, signature)) => self.call_host(host, signature, call),
            Meaning::Local(local)
                if let Some(head) = self.draft.inner_functions.get(&local).cloned() =>
            {
                let function = self.named_value(meaning, call.name, Hint::None);
                self.call_inner(function, &head, call)
            }
            _ => {
                let function = self.named_value(meaning, call.name, Hint::None);
                self.call_value(function, call)
            }
        }
    }

    pub(super) fn call_value(&mut self, function: Expression, call: Call) -> Expression {
        self.note_call_of(&function);
        let function = self.unwrap(function);
        if let Some(wait) = self.wait_for(function.ty) {
            return self.defer_call(wait, call, move |this, call| this.call_value(function, call));
        }
        let TypeKind::Function(parameters, ty) = self.kind(function.ty) else {
            self.reject_type_of(&function, "cannot be called");
            return self.invalid_call(call);
        };
        let span = call.span;
        let Some(mut arguments) = self.positional_arguments(call, &parameters) else {
            return Expression::invalid(span);
        };
        arguments.insert(0, function);
        Expression { kind: Kind::Call(Callee::Value, arguments), ty, span }
    }

    fn call_inner(&mut self, function: Expression, head: &Head, call: Call) -> Expression {
        self.note_call_of(&function);
        let (span, (parameters, ty)) = (call.span, self.types().signature(head.signature));
        let type_arguments = self.draft.generics.iter().map(|generic| generic.1).collect();
        let formals = self.parameters(head, &parameters, type_arguments);
        let Some(actuals) = self.actuals(call, &formals) else { return Expression::invalid(span) };
        self.in_order(actuals, |_, mut arguments| {
            arguments.insert(0, function);
            Expression { kind: Kind::Call(Callee::Value, arguments), ty, span }
        })
    }

    /// All the arguments of a call that takes none by name, unless there are too many or too few.
    fn positional_arguments(
        &mut self,
        call: Call,
        parameters: &[TypeId],
    ) -> Option<Vec<Expression>> {
        if !self.has_count(&call, parameters.len()..=parameters.len(), Span::default()) {
            self.invalid_call(call);
            return None;
        }
        let wanted: Vec<_> = parameters.iter().map(|&ty| (ty, None)).collect();
        Some(self.arguments(call, &wanted))
    }

    fn call_host(&mut self, host: HostId, signature: TypeId, call: Call) -> Expression {
        let (span, (parameters, ty)) = (call.span, self.types().signature(signature));
        match self.positional_arguments(call, &parameters) {
            Some(arguments) => {
                Expression { kind: Kind::Call(Callee::Host(host), arguments), ty, span }
            }
            None => Expression::invalid(span),
        }
    }

    pub(super) fn host_value(&mut self, host: HostId, signature: TypeId, span: Span) -> Expression {
        let (parameters, _) = self.types().signature(signature);
        self.forwarding_closure(span, parameters, None, |this, call| {
            this.call_host(host, signature, call)
        })
    }

    pub(super) fn new_use(&mut self, declared: Declared, place: Span) -> Use {
        let head = &self.unit.declarations.functions[declared].head;
        let (count, signature) = (head.syntax.generics.len(), head.signature);
        let type_arguments: Vec<_> = (0..count).map(|_| self.open_type(place)).collect();
        let signature = self.types_mut().substitute(signature, &type_arguments);
        self.note_keys(signature);
        Use { declared, type_arguments, signature, place }
    }

    /// Notes which type arguments a signature uses as the keys of maps.
    fn note_keys(&mut self, ty: TypeId) {
        if !self.types().has_unknown(ty) {
            return;
        }
        let kind = self.unit.kind(ty);
        if let TypeKind::Map(key, _) = kind {
            self.note_key(key);
        }
        for part in kind.parts() {
            self.note_keys(part);
        }
    }

    /// An expression that names an instance, which can be made once the type arguments are known.
    fn with_instance(
        &mut self,
        mut used: Use,
        ty: TypeId,
        span: Span,
        make: impl FnOnce(FunctionId) -> Kind + 'static,
    ) -> Expression {
        for argument in &mut used.type_arguments {
            *argument = self.resolve(*argument);
        }
        if let Some(unknown) = used.type_arguments.iter().find_map(|&it| self.first_unknown(it)) {
            let is_widened = self.unit.table[unknown].sort.is_widened();
            let wait = if is_widened {
                Wait::OrGuess(unknown)
            } else if self.reads_data(used.declared) {
                Wait::Required(unknown)
            } else {
                Wait::OrDefault(unknown)
            };
            return self.defer_as(wait, ty, span, move |this| {
                if is_widened && this.unit.stands_for(unknown).is_some() {
                    this.decide_widened(&used);
                }
                this.with_instance(used, ty, span, make)
            });
        }
        let Use { declared, type_arguments, place, .. } = used;
        let is_valid = type_arguments.iter().all(|&it| !self.types().has_invalid(it));
        let cause = Some((self.draft.body.id, place));
        let id = is_valid.then(|| self.unit.instance(declared, type_arguments, cause)).flatten();
        self.draft.body.mentions.extend(id.map(|id| (id, place)));
        Expression { kind: id.map_or(Kind::Invalid, make), ty, span }
    }

    /// Gives widened type arguments their `?`, unless the function's body needs them without.
    fn decide_widened(&mut self, used: &Use) {
        let all = self
            .types_mut()
            .intern(TypeKind::Function(used.type_arguments.clone().into(), TypeId::NOTHING));
        let snapshot = self.unit.snapshot();
        self.decide_all(all, Sort::is_widened, Nil::Allowed);
        if self.first_unknown(all).is_none() {
            let arguments = used.type_arguments.iter().map(|&it| self.resolve(it)).collect();
            self.unit.instance(used.declared, arguments, Some((self.draft.body.id, used.place)));
            self.unit.check_functions(&mut Drafts::new());
        }
        let nil =
            if self.unit.errors.len() > snapshot.errors { Nil::Excluded } else { Nil::Allowed };
        self.unit.rollback(snapshot);
        self.decide_all(all, Sort::is_widened, nil);
    }

    pub(super) fn call_declared(&mut self, declared: Declared, call: Call) -> Expression {
        self.unit.note_callee(call.name, Some(declared));
        let (used, span) = (self.new_use(declared, call.name), call.span);
        let (parameters, ty) = self.types().signature(used.signature);
        let head = &self.unit.declarations.functions[declared].head;
        let name = head.syntax.name;
        let formals = self.parameters(head, &parameters, used.type_arguments.clone());
        let Some(actuals) = self.actuals(call, &formals) else { return Expression::invalid(span) };
        if is_in_library(name) && ["contains", "index_of"].contains(&self.text(name)) {
            self.unit.warn_if_fresh(&actuals[1].1);
        }
        self.in_order(actuals, |this, arguments| {
            this.with_instance(used, ty, span, |id| Kind::Call(Callee::Function(id), arguments))
        })
    }

    /// A call of the function that computes a default.
    pub(super) fn default_value(
        &mut self,
        declared: Declared,
        type_arguments: Vec<TypeId>,
        ty: TypeId,
        place: Span,
    ) -> Expression {
        let signature = self.types_mut().intern(TypeKind::Function([].into(), ty));
        let used = Use { declared, type_arguments, signature, place };
        self.with_instance(used, ty, place, |id| Kind::Call(Callee::Function(id), Vec::new()))
    }

    pub(super) fn declared_as_value(
        &mut self,
        declared: Declared,
        span: Span,
        hint: Hint,
    ) -> Expression {
        let used = self.new_use(declared, span);
        let signature = used.signature;
        if let Some(wanted @ TypeKind::Function(..)) = self.hinted_kind(hint) {
            let wanted = self.types_mut().intern(wanted);
            self.unify(signature, wanted);
        }
        self.with_instance(used, signature, span, Kind::Function)
    }

    /// An expression that needs the library's `contains` for an array.
    pub(super) fn with_search(
        &mut self,
        array: TypeId,
        place: Span,
        span: Span,
        make: impl FnOnce(FunctionId) -> Kind + 'static,
    ) -> Expression {
        for declared in self.unit.library_functions("contains").to_vec() {
            let used = self.new_use(declared, place);
            if self.unify(self.types().signature(used.signature).0[0], array) {
                return self.with_instance(used, TypeId::BOOL, span, make);
            }
        }
        Expression { ty: TypeId::BOOL, ..Expression::invalid(span) }
    }
}
