//! Checks closures, inner functions, and what a function's body gives as its result.

use super::Checker;
use super::blocks::Purpose;
use super::calls::Call;
use super::coercion::no_value;
use super::scope::{Frame, ResultType};
use crate::front::syntax::ast;
use crate::front::typed::{Closure, Expression, Kind, Pattern, StatementKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

impl Checker<'_> {
    /// The body of the function or the closure whose frame is the current one.
    pub(super) fn function_body(&mut self, syntax: &ast::Block, name: Span) -> Expression {
        let result = self.scope.frame.result.expect("a function has a result type");
        if let ResultType::Declared(TypeId::NOTHING, _) = result {
            return self.effect_block(syntax);
        }
        let hint = self.result_hint(result);
        let body = self.block(syntax, Purpose::Value(hint));
        let (ty, promise) = match self.scope.frame.result {
            Some(ResultType::Declared(TypeId::NOTHING, _)) => return body,
            _ if body.leaves() => return body,
            _ if body.ty != TypeId::NOTHING => return self.returned(body),
            Some(ResultType::Declared(ty, place)) => (ty, place),
            Some(ResultType::Inferred(ty, true)) => (ty, Span::default()),
            _ => return body,
        };
        let subject = match self.text(name) {
            text if text.starts_with('|') => "this closure".to_owned(),
            text => format!("`{text}`"),
        };
        let message =
            format!("{subject} must return {} on every path, but can reach its end", self.show(ty));
        let mut error = Diagnostic::new(name, message).also(promise, "the result is promised here");
        if syntax.last_expression().is_some() {
            let cause = no_value(&body);
            error = error.also(cause.span(), cause.message());
        }
        self.reject(error)
    }

    pub(super) fn result_hint(&mut self, result: ResultType) -> Option<TypeId> {
        match result {
            ResultType::Declared(ty, _) => Some(self.resolve(ty)),
            ResultType::Inferred(..) => None,
        }
    }

    /// Fits a value that the current function gives to its result.
    pub(super) fn returned(&mut self, value: Expression) -> Expression {
        match self.scope.frame.result.expect("a function has a result type") {
            ResultType::Declared(ty, place) => {
                self.coerce(value, ty, Some((place, "the result is declared here")))
            }
            ResultType::Inferred(unknown, _) => {
                self.scope.frame.result = Some(ResultType::Inferred(unknown, true));
                if self.types().is_optional(value.ty) {
                    self.widen(unknown);
                }
                self.coerce(value, unknown, None)
            }
        }
    }

    /// Runs `work` inside a closure, and gives the result type that it ends with.
    fn in_closure<T>(
        &mut self,
        result: ResultType,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, TypeId) {
        let inner =
            Frame { depth: self.scope.frame.depth + 1, result: Some(result), ..Frame::default() };
        let outer = std::mem::replace(&mut self.scope.frame, inner);
        let outcome = self.scoped(work);
        match std::mem::replace(&mut self.scope.frame, outer).result {
            Some(ResultType::Declared(ty, _) | ResultType::Inferred(ty, true)) => (outcome, ty),
            _ => (outcome, TypeId::NOTHING),
        }
    }

    /// The parameters and the result of the function that a hint asks for.
    pub(super) fn wanted_function(
        &mut self,
        hint: Option<TypeId>,
    ) -> Option<(Box<[TypeId]>, TypeId)> {
        let hint = self.resolve(hint?);
        match self.kind(self.types().non_optional(hint)) {
            TypeKind::Function(parameters, result) => Some((parameters, result)),
            _ => None,
        }
    }

    pub(super) fn closure(
        &mut self,
        syntax: &ast::Closure,
        hint: Option<TypeId>,
        span: Span,
    ) -> Expression {
        let count = syntax.parameters.len();
        let mut wanted = self.wanted_function(hint);
        let is_wrong = wanted.as_ref().is_some_and(|wanted| wanted.0.len() != count);
        if let Some((parameters, _)) = wanted.take_if(|_| is_wrong) {
            self.reject_parameter_count(count, &parameters, span);
        }
        let mut types = Vec::new();
        for (index, (pattern, annotation)) in syntax.parameters.iter().enumerate() {
            types.push(match (annotation, &wanted) {
                (Some(annotation), _) => self.annotation(annotation),
                (None, Some((parameters, _))) => parameters[index],
                _ if is_wrong || hint == Some(TypeId::INVALID) => TypeId::INVALID,
                _ => self.unknown(pattern.span, 0, None),
            });
        }
        let result = match (&syntax.result, wanted) {
            (Some(annotation), _) => {
                ResultType::Declared(self.annotation(annotation), annotation.span)
            }
            (None, Some((_, result))) if !matches!(self.kind(result), TypeKind::Unknown(_)) => {
                ResultType::Declared(result, Span::default())
            }
            _ => ResultType::Inferred(self.unknown(span, 0, Some(TypeId::INT)), false),
        };
        let head = Span { end: syntax.body.span.start, ..span };
        let (closure, result) = self.in_closure(result, |this| {
            this.reject_repeats(syntax.parameters.iter().flat_map(|(pattern, _)| pattern.names()));
            let mut parameters = Vec::new();
            for ((pattern, _), &ty) in syntax.parameters.iter().zip(&types) {
                parameters.push(this.declaration(pattern, pattern.span, ty));
            }
            let body = this.function_body(&syntax.body, head);
            Closure { name: "closure".to_owned(), itself: None, parameters, body }
        });
        if is_wrong {
            return Expression::invalid(span);
        }
        let ty = self.compound(TypeKind::Function(types.into(), result), span);
        Expression { kind: Kind::Closure(Box::new(closure)), ty, span }
    }

    fn reject_parameter_count(&mut self, count: usize, wanted: &[TypeId], span: Span) {
        let (given, needed) = (super::counted(count, "parameter"), wanted.len());
        let error = Diagnostic::new(span, format!("this closure has {given}, but needs {needed}"));
        let takes_tuple =
            matches!(wanted, &[only] if matches!(self.kind(only), TypeKind::Tuple(_)));
        self.reject(error.maybe_help(takes_tuple.then_some("take a tuple apart with `|(a, b)|`")));
    }

    pub(super) fn inner_function(&mut self, syntax: &ast::Function) -> Option<StatementKind> {
        if !syntax.generics.is_empty() {
            return self.misplaced(syntax.name, "only a top-level function can be generic").kind;
        }
        self.reject_repeats(syntax.parameters.iter().map(|parameter| parameter.name));
        let ty = self.signature(syntax, &self.scope.generics.clone());
        let TypeKind::Function(types, result) = self.kind(ty) else { return None };
        let itself = self.declare_local(syntax.name, syntax.name, ty);
        self.scope.locals[itself].is_fixed = Some("a function cannot be assigned");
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
        let (mut parameters, mut arguments) = (Vec::new(), Call::new(name, name, &[]));
        for &ty in &types {
            let ty = self.settle(ty);
            let variable = Variable::Local(self.scope.add_local("argument", name, ty));
            parameters.push(Pattern::Bind(variable));
            arguments.checked.push_back(Expression::read(variable, ty, name));
        }
        let mut body = call(self, arguments);
        body.ty = self.settle(body.ty);
        let result = result.unwrap_or(body.ty);
        if result != TypeId::NOTHING {
            body = self.coerce(body, result, None);
        }
        let closure = Closure { name: self.text(name).to_owned(), itself: None, parameters, body };
        let ty = self.compound(TypeKind::Function(types, result), name);
        Expression { kind: Kind::Closure(Box::new(closure)), ty, span: name }
    }
}
