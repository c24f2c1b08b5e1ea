//! Checks what a function gives: by `return`, and by ending in an expression.
//!
//! A closure that does not say what it gives has the type of the first of these values, with a `?`
//! if any of them may be nil.

use super::blocks::Purpose;
use super::mismatches::{NO_RESULT, no_value};
use super::scope::ResultType;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::syntax::ast;
use crate::front::typed::{Expression, Hole, Kind, StatementKind};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

/// A value that waits for its closure's result type, and the hole that it then fills.
pub struct Exit {
    hole: Hole,
    value: Expression,
}

/// All the ways out of a closure whose result is inferred.
pub struct Exits {
    returns: Vec<Exit>,
    body: Exit,
    /// The place of its parameters.
    head: Span,
}

impl BodyChecker<'_, '_> {
    /// Goes through the body of a top-level function.
    pub fn function(&mut self, syntax: &ast::Function, types: &[TypeId]) {
        for (parameter, &ty) in syntax.parameters.iter().zip(types) {
            let local = self.declare_local(parameter.name, parameter.span(), ty);
            self.draft.body.parameters.push(local);
        }
        let place = syntax.result.as_ref().map_or(syntax.name, |ty| ty.span);
        self.frame.result = Some(ResultType::Declared(self.draft.body.result, place));
        self.draft.body.block = self.function_body(&syntax.body, syntax.name);
    }

    /// Goes through the function that computes a default.
    pub fn default(&mut self, syntax: &ast::Function) {
        let value = syntax.body.last_expression().expect("a default is an expression");
        let because = syntax.result.as_ref().map(|ty| (ty.span, "the type is declared here"));
        self.statement = value.span;
        self.draft.body.block = self.expect(value, self.draft.body.result, because);
    }

    /// The body of the function or the closure whose frame is the current one.
    pub(super) fn function_body(&mut self, syntax: &ast::Block, name: Span) -> Expression {
        match self.frame.result.expect("a function has a result type") {
            ResultType::Declared(TypeId::NOTHING, _) => self.effect_block(syntax),
            ResultType::Declared(ty, place) => {
                let body = self.block(syntax, Purpose::Value(Hint::Wanted(ty)));
                self.fit_body(body, ty, name, place)
            }
            ResultType::Inferred(hint) => self.block(syntax, Purpose::Value(hint)),
        }
    }

    /// Fits the value that a body ends in to the result, which `promise` declares.
    fn fit_body(&mut self, body: Expression, ty: TypeId, name: Span, promise: Span) -> Expression {
        if body.leaves() {
            return body;
        }
        if body.ty != TypeId::NOTHING {
            return self.coerce(body, ty, Some((promise, "the result is declared here")));
        }
        let subject = match self.text(name) {
            text if text.starts_with('|') => "this closure".to_owned(),
            text => format!("`{text}`"),
        };
        let message =
            format!("{subject} must return {} on every path, but can reach its end", self.show(ty));
        let mut error = Diagnostic::new(name, message).also(promise, "the result is promised here");
        if matches!(&body.kind, Kind::Block(block) if block.value.is_some()) {
            let cause = no_value(&body);
            error = error.also(cause.span(), cause.message());
        }
        self.reject(error)
    }

    pub(super) fn return_statement(
        &mut self,
        value: Option<&ast::Expression>,
        span: Span,
    ) -> Option<StatementKind> {
        use ResultType::{Declared, Inferred};
        let error = match (self.frame.result, value) {
            // It may belong to a function whose first line is broken.
            (None, _) if self.has_broken_statement => return None,
            (None, _) => Diagnostic::new(span, "`return` is only allowed in a function")
                .help("`exit(0)` ends the program"),
            (Some(Declared(TypeId::NOTHING, _)), None) => return Some(StatementKind::Return(None)),
            (Some(Declared(TypeId::NOTHING, place)), Some(value)) => {
                has_no_result(value.span, place)
            }
            (Some(Declared(ty, place)), None) => {
                Diagnostic::new(span, format!("this `return` needs {}", self.show(ty)))
                    .also(place, "the result is declared here")
            }
            (Some(Declared(ty, place)), Some(value)) => {
                let value = self.expect(value, ty, Some((place, "the result is declared here")));
                return Some(StatementKind::Return(Some(value)));
            }
            (Some(Inferred(_)), None) => match self.frame.returns.first() {
                Some(first) => Diagnostic::new(
                    span,
                    format!("this `return` needs {}", self.show(first.value.ty)),
                ),
                None => {
                    self.frame.result = Some(Declared(TypeId::NOTHING, span));
                    return Some(StatementKind::Return(None));
                }
            },
            (Some(Inferred(hint)), Some(value)) => {
                let mut value = self.expression(value, hint);
                let exit = self.exit(&mut value);
                self.frame.returns.push(exit);
                return Some(StatementKind::Return(Some(value)));
            }
        };
        self.report(error);
        None
    }

    /// Takes a value out of the tree, until it is known what to fit it to.
    fn exit(&mut self, value: &mut Expression) -> Exit {
        let (hole, stand_in) = self.hole(value.ty, value.span);
        Exit { hole, value: std::mem::replace(value, stand_in) }
    }

    pub(super) fn exits(&mut self, returns: Vec<Exit>, body: &mut Expression, head: Span) -> Exits {
        Exits { returns, body: self.exit(body), head }
    }

    /// The result type of a closure. It is provisional while some of its values wait.
    pub(super) fn infer_result(&mut self, mut exits: Exits, wanted: Option<TypeId>) -> TypeId {
        let ty = match wanted {
            Some(wanted) => self.resolve(wanted),
            None if self.wait_for_exits(&mut exits).is_none() => self.type_of_exits(&exits, None),
            None => {
                let base = self.open_type(exits.head);
                if let Some(first) = exits.values().find(|it| self.wait_for_rules(it.ty).is_none())
                {
                    let first = self.non_optional(first.ty);
                    self.unify(base, first);
                }
                let ty = self.fresh(Sort::Provisional { base }, exits.head);
                self.decide_result(exits, ty);
                return ty;
            }
        };
        self.fit_exits(exits, ty);
        ty
    }

    fn wait_for_exits(&mut self, exits: &mut Exits) -> Option<Wait> {
        for exit in exits.returns.iter_mut().chain([&mut exits.body]) {
            self.refresh(&mut exit.value);
        }
        exits.values().find_map(|value| self.wait_for_rules(value.ty))
    }

    fn decide_result(&mut self, mut exits: Exits, own: TypeId) {
        if let Some(wait) = self.wait_for_exits(&mut exits) {
            return self.constrain(wait, move |this| this.decide_result(exits, own));
        }
        if self.sort(own).is_some() {
            // The closure's uses may have settled the base by now.
            let base = Some(self.non_optional(own)).filter(|&base| self.sort(base).is_none());
            let ty = self.type_of_exits(&exits, base);
            if let Err(place) = self.decide(own, ty) {
                let error =
                    Diagnostic::new(place, "this needs a value from a closure that gives none");
                self.report(error.also(exits.head, "the closure is here").help(NO_RESULT));
            }
        }
        let ty = self.resolve(own);
        self.fit_exits(exits, ty);
    }

    fn type_of_exits(&mut self, exits: &Exits, base: Option<TypeId>) -> TypeId {
        let Some(first) = exits.values().next() else { return TypeId::NOTHING };
        let base = base.unwrap_or(first.ty);
        // An open type can itself become an optional.
        if self.sort(base).is_some_and(Sort::is_free) {
            return base;
        }
        exits.values().fold(base, |ty, value| self.allowing_for(ty, value.ty))
    }

    fn fit_exits(&mut self, Exits { returns, body, head }: Exits, ty: TypeId) {
        for Exit { hole, value } in returns {
            let value = match ty {
                TypeId::NOTHING if value.ty == ty => self.reject(no_value(&value)),
                TypeId::NOTHING => self.reject(has_no_result(value.span, Span::default())),
                _ => self.coerce(value, ty, None),
            };
            self.draft.holes[hole] = Some(value);
        }
        let value = match self.refreshed(body.value) {
            value if matches!(ty, TypeId::NOTHING | TypeId::INVALID) => value,
            value => self.fit_body(value, ty, head, Span::default()),
        };
        self.draft.holes[body.hole] = Some(value);
    }
}

impl Exits {
    /// Those that give a value, in order.
    fn values(&self) -> impl Iterator<Item = &Expression> {
        let all = self.returns.iter().chain([&self.body]).map(|exit| &exit.value);
        all.filter(|value| value.ty != TypeId::NOTHING && !value.leaves())
    }
}

fn has_no_result(value: Span, declaration: Span) -> Diagnostic {
    Diagnostic::new(value, "this function has no result, so it cannot return a value")
        .also(declaration, "it is declared here")
        .help("give it a result, as in `fn f() -> int`")
}
