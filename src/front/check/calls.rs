//! Checks the arguments of a call against a signature, and finds the instance that it needs.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use cranelift_entity::EntityRef;

use super::coercion::Because;
use super::{Checker, counted};
use crate::front::declarations::Declared;
use crate::front::is_in_library;
use crate::front::syntax::ast::{self, Argument};
use crate::front::typed::{Callee, Expression, Kind, Place, Variable};
use crate::ir::{FunctionId, HostId};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// A call that is being checked.
pub struct Call<'e> {
    pub name: Span,
    pub span: Span,
    /// The first arguments, where those are checked already, as the `x` of `x.f(y)` is.
    pub checked: VecDeque<Expression>,
    pub rest: &'e [Argument],
}

impl<'e> Call<'e> {
    pub fn new(name: Span, span: Span, rest: &'e [Argument]) -> Self {
        Self { name, span, checked: VecDeque::new(), rest }
    }

    pub fn count(&self) -> usize {
        self.checked.len() + self.rest.len()
    }

    pub fn gives(&self, callee: Callee, arguments: Vec<Expression>, ty: TypeId) -> Expression {
        Expression { kind: Kind::Call(callee, arguments), ty, span: self.span }
    }
}

impl Checker<'_> {
    /// Looks for errors in the arguments of a call that has failed.
    pub(super) fn abandon(&mut self, call: Call) -> Expression {
        for argument in call.rest {
            self.expression(&argument.value, Some(TypeId::INVALID));
        }
        Expression::invalid(call.span)
    }

    /// Whether a call has a number of arguments that its callee takes, and none by name.
    pub(super) fn has_count(
        &mut self,
        call: &Call,
        counts: RangeInclusive<usize>,
        declaration: Span,
    ) -> bool {
        if let Some(label) = call.rest.iter().find_map(|argument| argument.label) {
            let help = (self.text(label) == "key").then_some("write `sorted_by_key(xs, |x| …)`");
            let error = Diagnostic::new(label, "only a struct takes arguments by name");
            self.reject(error.maybe_help(help));
            return false;
        }
        if counts.contains(&call.count()) {
            return true;
        }
        let mut wanted = counted(*counts.end(), "argument");
        if counts.start() < counts.end() {
            wanted = format!("{} or {wanted}", counts.start());
        }
        let message =
            format!("`{}` takes {wanted}, but is given {}", self.text(call.name), call.count());
        let (error, declaration) = (Diagnostic::new(call.span, message), visible(declaration));
        let help =
            count_hint(self.text(call.name), call.count()).filter(|_| declaration.is_nowhere());
        self.reject(error.also(declaration, "it is declared here").maybe_help(help));
        false
    }

    /// The next argument of a call, as this type.
    pub(super) fn argument(
        &mut self,
        call: &mut Call,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let argument = self.next_argument(call, Some(wanted));
        self.coerce(argument, wanted, because)
    }

    /// The next argument of a call, whatever its type.
    pub(super) fn any_argument(&mut self, call: &mut Call, hint: Option<TypeId>) -> Expression {
        let argument = self.next_argument(call, hint);
        if argument.ty == TypeId::NOTHING {
            self.reject(super::coercion::no_value(&argument))
        } else {
            argument
        }
    }

    pub(super) fn next_argument(&mut self, call: &mut Call, hint: Option<TypeId>) -> Expression {
        if let Some(checked) = call.checked.pop_front() {
            return checked;
        }
        let hint = hint.map(|hint| self.resolve(hint));
        self.expression(&call.rest.split_off_first().expect("the count is checked").value, hint)
    }

    pub(super) fn call_value(&mut self, function: Expression, call: Call) -> Expression {
        let function = self.unwrap(function);
        let TypeKind::Function(parameters, result) = self.known_kind(function.ty) else {
            self.refuse(&function, "cannot be called");
            return self.abandon(call);
        };
        self.note_call_of(&function);
        let span = call.span;
        let Some(mut arguments) = self.arguments(call, &parameters, None) else {
            return Expression::invalid(span);
        };
        arguments.insert(0, function);
        Expression { kind: Kind::Call(Callee::Value, arguments), ty: result, span }
    }

    fn note_call_of(&mut self, function: &Expression) {
        if let Kind::Read(Place::Variable(Variable::Local(local))) = function.kind {
            self.scope.locals[local].is_called = true;
        }
    }

    /// All the arguments of a call, fitted to these types.
    pub(super) fn arguments(
        &mut self,
        mut call: Call,
        parameters: &[TypeId],
        syntax: Option<&ast::Function>,
    ) -> Option<Vec<Expression>> {
        let declaration = syntax.map_or(Span::default(), |function| function.name);
        if !self.has_count(&call, parameters.len()..=parameters.len(), declaration) {
            self.abandon(call);
            return None;
        }
        let because = |index: usize| {
            syntax
                .map(|it| (visible(it.parameters[index].span()), "the parameter is declared here"))
        };
        // A literal waits for the others, so that `larger(1, 2.5)` works on floats.
        let is_literal = |argument: &Expression| matches!(argument.kind, Kind::IntLiteral(_));
        let mut arguments = Vec::new();
        for (index, &parameter) in parameters.iter().enumerate() {
            let argument = self.next_argument(&mut call, Some(parameter));
            self.note_call_of(&argument);
            arguments.push(if is_literal(&argument) {
                argument
            } else {
                self.coerce(argument, parameter, because(index))
            });
        }
        let fit = |(index, argument): (usize, Expression)| {
            if is_literal(&argument) {
                self.coerce(argument, parameters[index], because(index))
            } else {
                argument
            }
        };
        Some(arguments.into_iter().enumerate().map(fit).collect())
    }

    pub(super) fn call_host(&mut self, host: HostId, signature: TypeId, call: Call) -> Expression {
        let (span, (parameters, ty)) = (call.span, self.split_signature(signature));
        match self.arguments(call, &parameters, None) {
            Some(arguments) => {
                Expression { kind: Kind::Call(Callee::Host(host), arguments), ty, span }
            }
            None => Expression::invalid(span),
        }
    }

    pub(super) fn host_value(&mut self, host: HostId, signature: TypeId, span: Span) -> Expression {
        let (parameters, _) = self.split_signature(signature);
        self.forwarding_closure(span, parameters, None, |this, call| {
            this.call_host(host, signature, call)
        })
    }

    pub(super) fn split_signature(&self, signature: TypeId) -> (Box<[TypeId]>, TypeId) {
        let TypeKind::Function(parameters, result) = self.kind(signature) else {
            unreachable!("a signature is a function's type")
        };
        (parameters, result)
    }

    /// An unknown for each of a function's type parameters, and its signature with those.
    pub(super) fn open_signature(
        &mut self,
        declared: Declared,
        place: Span,
    ) -> (Vec<TypeId>, TypeId) {
        let data = &self.declarations.functions[declared];
        if let Some(id) = data.instances.get(&Vec::new()) {
            return (Vec::new(), self.declarations.instances[id].signature);
        }
        // Several functions may be tried for one place, and each needs unknowns of its own.
        let (syntax, first) = (data.syntax.clone(), declared.index() << 32);
        let types: Vec<_> =
            (0..syntax.generics.len()).map(|it| self.open_type(place, first + it)).collect();
        let error_count = self.errors.len();
        let signature = self.signature(&syntax, &self.generics(&syntax.generics, &types));
        // A mistake in the library's signature is the caller's, such as a float for a key.
        for error in self.errors[error_count..].iter_mut().filter(|it| is_in_library(it.span())) {
            *error = error.clone().moved_to(place);
        }
        (types, signature)
    }

    /// The instance that a use has turned out to need, if that is known yet.
    fn close(&mut self, declared: Declared, types: Vec<TypeId>, place: Span) -> Option<FunctionId> {
        let types: Vec<_> = types.into_iter().map(|ty| self.settle(ty)).collect();
        if types.iter().any(|&ty| self.types().has_unknown(ty) || self.types().has_invalid(ty)) {
            return None;
        }
        let error_count = self.errors.len();
        let id = self.instance(declared, types, place)?;
        for error in self.errors.split_off(error_count) {
            self.lasting_errors.push(if is_in_library(error.span()) {
                error.moved_to(place)
            } else {
                error
            });
        }
        self.scope.mentions.push((id, place));
        Some(id)
    }

    pub(super) fn call_declared(&mut self, declared: Declared, call: Call) -> Expression {
        self.note_callee(call.name, Some(declared));
        let (syntax, place, span) =
            (self.declarations.functions[declared].syntax.clone(), call.name, call.span);
        let (types, signature) = self.open_signature(declared, place);
        let (parameters, ty) = self.split_signature(signature);
        let Some(arguments) = self.arguments(call, &parameters, Some(&syntax)) else {
            return Expression::invalid(span);
        };
        if is_in_library(syntax.name) && ["contains", "index_of"].contains(&self.text(syntax.name))
        {
            self.warn_if_fresh(&arguments[1]);
        }
        let id = self.close(declared, types, place);
        let kind = id.map_or(Kind::Invalid, |id| Kind::Call(Callee::Function(id), arguments));
        Expression { kind, ty, span }
    }

    pub(super) fn declared_as_value(
        &mut self,
        declared: Declared,
        span: Span,
        hint: Option<TypeId>,
    ) -> Expression {
        let (types, signature) = self.open_signature(declared, span);
        if let Some(hint) = hint.filter(|_| !types.is_empty()) {
            self.unify(signature, self.types().non_optional(hint));
        }
        let id = self.close(declared, types, span);
        Expression { kind: id.map_or(Kind::Invalid, Kind::Function), ty: signature, span }
    }
}

/// A hint for a call of the library that has as many arguments as it would in another language.
fn count_hint(name: &str, count: usize) -> Option<&'static str> {
    Some(match (name, count) {
        ("range", 1) => "write `for i in 0..n`, or `range(0, n)` for an array",
        ("range", 3) => "write `for i in a..b step s`",
        ("split", 1) => "`words` splits at white space",
        ("min" | "max", 3..) => "put them in an array, as in `max([a, b, c])`",
        ("round", 2) => "to show some decimals, write `f\"{x:.2}\"`",
        ("sort" | "sorted", 2) => "write `sort_by`, `sort_by_key` or `sorted_by_key`",
        ("pop", 2) => "write `remove(xs, index)`, or `pop_front(xs)`",
        ("fold", 2) => "the value to start from comes before the function",
        _ => return None,
    })
}

/// A place that a message may point at. The library's text is not for users.
fn visible(span: Span) -> Span {
    if is_in_library(span) { Span::default() } else { span }
}
