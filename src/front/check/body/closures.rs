//! Checks closures and inner functions.

use std::sync::Arc;

use super::arguments::Call;
use super::scope::{Frame, ResultType};
use super::{BodyChecker, Hint};
use crate::front::check::counted;
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::declarations::Head;
use crate::front::syntax::ast;
use crate::front::typed::{Closure, Expression, Kind, Pattern, StatementKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// What the code around a closure says of it.
struct Expected {
    parameters: Vec<TypeId>,
    /// It may be pending.
    result: Option<TypeId>,
    /// It has the wrong number of parameters.
    is_wrong: bool,
}

/// A closure's parameter: its place, and its type if that is written.
type Parameter = (Span, Option<TypeId>);

impl BodyChecker<'_, '_> {
    /// Runs `work` inside a closure, and gives the frame that it ends with.
    fn in_closure<T>(
        &mut self,
        result: ResultType,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Frame) {
        let inner = Frame { depth: self.frame.depth + 1, result: Some(result), ..Frame::default() };
        let outer = std::mem::replace(&mut self.frame, inner);
        let outcome = self.scoped(work);
        (outcome, std::mem::replace(&mut self.frame, outer))
    }

    /// The parameters and the result of the function that a hint asks for.
    pub(super) fn wanted_function(&mut self, hint: Hint) -> Option<(Box<[TypeId]>, TypeId)> {
        match self.hinted_kind(hint)? {
            TypeKind::Function(parameters, result) => Some((parameters, result)),
            _ => None,
        }
    }

    pub(super) fn closure(&mut self, syntax: &ast::Closure, hint: Hint, span: Span) -> Expression {
        let mut written = Vec::new();
        for (pattern, annotation) in &syntax.parameters {
            written.push((pattern.span, annotation.as_ref().map(|it| self.annotation(it))));
        }
        let Expected { parameters: types, result: wanted, is_wrong } =
            self.expected(written, hint, span);
        let result = match (&syntax.result, wanted) {
            (Some(annotation), _) => {
                ResultType::Declared(self.annotation(annotation), annotation.span)
            }
            (None, Some(ty)) if self.sort(ty).is_none() => {
                ResultType::Declared(self.resolve(ty), Span::default())
            }
            (None, Some(ty)) if self.sort(ty) == Some(Sort::Pending) => {
                ResultType::Inferred(Hint::Wanted(ty))
            }
            _ => ResultType::Inferred(Hint::None),
        };
        let head = Span { end: syntax.body.span.start, ..span };
        let ((parameters, body), frame) = self.in_closure(result, |this| {
            this.unit
                .report_repeats(syntax.parameters.iter().flat_map(|(pattern, _)| pattern.names()));
            let mut parameters = Vec::new();
            for ((pattern, _), &ty) in syntax.parameters.iter().zip(&types) {
                parameters.push(this.declaration(pattern, pattern.span, ty));
            }
            (parameters, this.function_body(&syntax.body, head))
        });
        let mut closure = Closure { name: "closure".to_owned(), itself: None, parameters, body };
        let finish = move |this: &mut BodyChecker| {
            let result = match frame.result {
                Some(ResultType::Declared(ty, _)) => ty,
                _ => {
                    let exits = this.exits(frame.returns, &mut closure.body, head);
                    let wanted = wanted.filter(|&ty| this.sort(ty).is_none());
                    this.infer_result(exits, wanted)
                }
            };
            let ty = this.unit.compound(TypeKind::Function(types.into(), result), span);
            let ty = if is_wrong { TypeId::INVALID } else { ty };
            Expression { kind: Kind::Closure(Box::new(closure)), ty, span }
        };
        match wanted.and_then(|ty| self.wait_for_hint(Hint::Wanted(ty))) {
            Some(wait) => self.defer(wait, span, finish),
            None => finish(self),
        }
    }

    /// The types that a closure gets from its hint. While that is pending, so are they.
    fn expected(&mut self, written: Vec<Parameter>, hint: Hint, span: Span) -> Expected {
        if let Some(wait) = self.wait_for_hint(hint) {
            return self.expected_later(wait, written, hint, span);
        }
        let mut wanted = self.wanted_function(hint);
        let is_wrong = wanted.as_ref().is_some_and(|wanted| wanted.0.len() != written.len());
        if let Some((parameters, _)) = wanted.take_if(|_| is_wrong) {
            self.report_parameter_count(written.len(), &parameters, span);
        }
        let is_broken = is_wrong || self.hinted_kind(hint) == Some(TypeKind::Invalid);
        let mut parameters = Vec::new();
        for (index, (place, annotation)) in written.into_iter().enumerate() {
            parameters.push(match (annotation, &wanted) {
                (Some(ty), _) => ty,
                (None, Some((parameters, _))) => parameters[index],
                _ if is_broken => TypeId::INVALID,
                _ => self.fresh(Sort::Parameter, place),
            });
        }
        Expected { parameters, result: wanted.map(|wanted| wanted.1), is_wrong }
    }

    fn expected_later(
        &mut self,
        wait: Wait,
        written: Vec<Parameter>,
        hint: Hint,
        span: Span,
    ) -> Expected {
        let pending =
            |&(place, ty): &Parameter| ty.unwrap_or_else(|| self.fresh(Sort::Pending, place));
        let parameters: Vec<_> = written.iter().map(pending).collect();
        let (own, result) = (parameters.clone(), self.fresh(Sort::Pending, span));
        self.constrain(wait, move |this| {
            let expected = this.expected(written, hint, span);
            for (own, ty) in own.into_iter().zip(expected.parameters) {
                this.fulfil(own, ty);
            }
            let wanted = if expected.is_wrong { Some(TypeId::INVALID) } else { expected.result };
            this.give_hint(result, wanted, span);
        });
        Expected { parameters, result: Some(result), is_wrong: false }
    }

    fn report_parameter_count(&mut self, count: usize, wanted: &[TypeId], span: Span) {
        let (given, needed) = (counted(count, "parameter"), wanted.len());
        let error = Diagnostic::new(span, format!("this closure has {given}, but needs {needed}"));
        let takes_tuple =
            matches!(wanted, &[only] if matches!(self.kind(only), TypeKind::Tuple(_)));
        self.report(error.maybe_help(takes_tuple.then_some("take a tuple apart with `|(a, b)|`")));
    }

    pub(super) fn inner_function(&mut self, syntax: &Arc<ast::Function>) -> Option<StatementKind> {
        if !syntax.generics.is_empty() {
            return self.misplaced(syntax.name, "only a top-level function can be generic").kind;
        }
        self.unit.report_repeats(syntax.parameters.iter().map(|parameter| parameter.name));
        let ty = self.unit.signature(syntax, &self.draft.generics);
        let (types, result) = self.types().signature(ty);
        let itself = self.declare_local(syntax.name, syntax.name, ty);
        self.draft.local(itself).is_fixed = Some("a function cannot be assigned");
        let defaults = self.inner_defaults(syntax);
        let head = Head { syntax: syntax.clone(), signature: ty, defaults, owner: None };
        self.draft.inner_functions.insert(itself, head);
        let place = syntax.result.as_ref().map_or(syntax.name, |ty| ty.span);
        let (closure, _) = self.in_closure(ResultType::Declared(result, place), |this| {
            let mut parameters = Vec::new();
            for (parameter, ty) in syntax.parameters.iter().zip(types) {
                let local = this.declare_local(parameter.name, parameter.span(), ty);
                parameters.push(Pattern::Bind(Variable::Local(local)));
            }
            let body = this.function_body(&syntax.body, syntax.name);
            Closure {
                name: this.text(syntax.name).to_owned(),
                itself: Some(itself),
                parameters,
                body,
            }
        });
        let value = Expression { kind: Kind::Closure(Box::new(closure)), ty, span: syntax.name };
        Some(StatementKind::Let(Pattern::Bind(Variable::Local(itself)), value))
    }

    /// A closure that hands its parameters to `call`. This makes a value of what can only be
    /// called, such as `sqrt` or a variant.
    pub(super) fn forwarding_closure(
        &mut self,
        name: Span,
        types: Box<[TypeId]>,
        result: Option<TypeId>,
        call: impl FnOnce(&mut Self, Call) -> Expression,
    ) -> Expression {
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for &ty in &types {
            let variable = Variable::Local(self.add_local("argument", name, ty));
            parameters.push(Pattern::Bind(variable));
            arguments.push(Expression::read(variable, self.resolve(ty), name));
        }
        let mut body = call(self, Call::of_values(name, name, arguments));
        let exits = self.exits(Vec::new(), &mut body, name);
        let result = self.infer_result(exits, result);
        let closure = Closure { name: self.text(name).to_owned(), itself: None, parameters, body };
        let ty = self.unit.compound(TypeKind::Function(types, result), name);
        Expression { kind: Kind::Closure(Box::new(closure)), ty, span: name }
    }
}
