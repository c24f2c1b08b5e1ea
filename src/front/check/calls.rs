//! Checks calls: of functions, generic or not, of function values, and of structs.

use rustc_hash::FxHashMap;

use super::names::Meaning;
use super::shapes::Because;
use super::{Checker, builtins, counted};
use crate::front::declarations::{Arguments, Declared, Item};
use crate::front::syntax::ast::{self, Argument, ExpressionKind};
use crate::front::typed::{Callee, Expression, Kind};
use crate::front::{is_in_library, library};
use crate::ir::FunctionId;
use crate::source::{Diagnostic, Span, nearest};
use crate::types::{StructId, TypeId, TypeKind};

/// A call that is being checked.
pub struct Call<'e> {
    pub name: Span,
    pub span: Span,
    /// The first argument, if it is checked already, as the `x` of `x.f(y)` is.
    pub first: Option<Expression>,
    pub rest: &'e [Argument],
}

impl Call<'_> {
    pub fn count(&self) -> usize {
        usize::from(self.first.is_some()) + self.rest.len()
    }

    pub fn gives(&self, callee: Callee, arguments: Vec<Expression>, shape: TypeId) -> Expression {
        Expression { kind: Kind::Call(callee, arguments), shape, span: self.span }
    }
}

impl Checker<'_> {
    pub(super) fn call(
        &mut self,
        callee: &ast::Expression,
        arguments: &[Argument],
        span: Span,
    ) -> Expression {
        let mut call = Call { name: callee.span, span, first: None, rest: arguments };
        match &callee.kind {
            ExpressionKind::Name => {}
            ExpressionKind::Field(base, name) => {
                let base = self.value(base, None);
                if self.field_of(&base, self.text(*name)).is_some() {
                    let base = self.unwrap(base);
                    let function = self.field(base, *name, callee.span);
                    return self.call_value(function, call);
                }
                if base.shape == TypeId::INVALID
                    || self.module.data.types.has_unknown(base.shape)
                        && self.meaning(*name, true).is_none()
                {
                    return self.abandon(call);
                }
                (call.name, call.first) = (*name, Some(base));
            }
            _ => {
                let function = self.value(callee, None);
                return self.call_value(function, call);
            }
        }
        match self.meaning(call.name, true) {
            Some(Meaning::Item(Item::Struct(id))) => self.construct(id, call),
            _ if let Some(label) = arguments.iter().find_map(|argument| argument.label) => {
                self.reject(Diagnostic::new(label, "only a struct takes arguments by name"))
            }
            Some(Meaning::Builtin(builtin)) => self.call_builtin(builtin, call),
            Some(Meaning::Item(Item::Function(declared))) => self.call_declared(declared, call),
            Some(Meaning::Item(Item::Host(host, signature))) => {
                self.call_with_signature(Callee::Host(host), signature, &[], call)
            }
            Some(meaning) => {
                let function = self.named_value(meaning, call.name, None);
                self.call_value(function, call)
            }
            None => {
                self.reject(self.unknown_name(call.name));
                self.abandon(call)
            }
        }
    }

    /// Looks for errors in the arguments of a call that has failed.
    pub(super) fn abandon(&mut self, call: Call) -> Expression {
        call.rest
            .iter()
            .for_each(|argument| _ = self.expression(&argument.value, Some(TypeId::INVALID)));
        Expression::invalid(call.span)
    }

    fn call_value(&mut self, function: Expression, call: Call) -> Expression {
        if !matches!(self.known_kind(&function), TypeKind::Function(..)) {
            let name = self.text(function.span);
            let hides = builtins::find(name).is_some() || library::function(name).is_some();
            let help = hides.then(|| {
                format!("your own `{name}` hides the library's function: give it another name")
            });
            self.refuse_with(&function, "cannot be called", help);
            return self.abandon(call);
        } else if let Some(label) = call.rest.iter().find_map(|argument| argument.label) {
            return self.reject(Diagnostic::new(label, "only a struct takes arguments by name"));
        } else if let Kind::Function(id) = function.kind {
            return self.call_with_signature(Callee::Function(id), function.shape, &[], call);
        }
        let mut checked = self.call_with_signature(Callee::Value, function.shape, &[], call);
        if let Kind::Call(_, arguments) = &mut checked.kind {
            arguments.insert(0, function);
        }
        checked
    }

    /// Whether a call has a number of arguments that its callee takes.
    pub(super) fn has_count(
        &mut self,
        call: &Call,
        counts: std::ops::RangeInclusive<usize>,
        declaration: Span,
    ) -> bool {
        let is_right = counts.contains(&call.count());
        if !is_right {
            let least = if counts.start() < counts.end() {
                format!("{} or ", counts.start())
            } else {
                String::new()
            };
            let message = format!(
                "`{}` takes {least}{}, but is given {}",
                self.text(call.name),
                counted(*counts.end(), "argument"),
                call.count()
            );
            self.reject(
                Diagnostic::new(call.span, message)
                    .also(visible(declaration), "it is declared here"),
            );
        }
        is_right
    }

    /// The next argument of a call, as this shape.
    pub(super) fn argument(
        &mut self,
        call: &mut Call,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        match call.first.take() {
            Some(first) => self.coerce(first, wanted, because),
            None => self.expect(
                &call.rest.split_off_first().expect("the count is checked").value,
                wanted,
                because,
            ),
        }
    }

    /// The next argument of a call, whatever its shape.
    pub(super) fn any_argument(&mut self, call: &mut Call) -> Expression {
        call.first.take().unwrap_or_else(|| {
            self.value(&call.rest.split_off_first().expect("the count is checked").value, None)
        })
    }

    /// `declaration` is the span of the callee's name and then of each parameter, if it has those.
    fn call_with_signature(
        &mut self,
        callee: Callee,
        signature: TypeId,
        declaration: &[Span],
        mut call: Call,
    ) -> Expression {
        let TypeKind::Function(parameters, result) = self.kind(signature) else {
            return self.abandon(call);
        };
        let place = |index: usize| visible(declaration.get(index).copied().unwrap_or_default());
        if !self.has_count(&call, parameters.len()..=parameters.len(), place(0)) {
            return self.abandon(call);
        }
        // A literal waits for the others, so that `larger(1, 2.5)` works on floats.
        let mut arguments = Vec::new();
        for (index, &parameter) in parameters.iter().enumerate() {
            let is_literal =
                call.first.is_none() && matches!(call.rest[0].value.kind, ExpressionKind::Int(_));
            let because = Some((place(index + 1), "the parameter is declared here"));
            arguments.push(if is_literal {
                self.any_argument(&mut call)
            } else {
                self.argument(&mut call, parameter, because)
            });
        }
        let fit = |(index, argument)| {
            self.coerce(
                argument,
                parameters[index],
                Some((place(index + 1), "the parameter is declared here")),
            )
        };
        let arguments = arguments.into_iter().enumerate().map(fit).collect();
        call.gives(callee, arguments, result)
    }

    /// A function's signature, with an unknown for each type parameter.
    fn open_signature(&mut self, function: &ast::Function, place: Span) -> (Vec<TypeId>, TypeId) {
        let shapes: Vec<_> = (0..function.generics.len())
            .map(|index| self.unknown(place, index, TypeId::INT))
            .collect();
        let signature = self.signature(function, &self.generics(function, &shapes));
        (shapes, signature)
    }

    /// The instance that a use has turned out to need, if that is known yet.
    fn close(
        &mut self,
        declared: Declared,
        shapes: Vec<TypeId>,
        functions: Vec<(usize, FunctionId)>,
        place: Span,
    ) -> Option<FunctionId> {
        let shapes: Vec<_> = shapes.into_iter().map(|shape| self.settle(shape)).collect();
        let is_known = shapes
            .iter()
            .all(|&shape| !self.module.data.types.has_unknown(shape) && shape != TypeId::INVALID);
        let id =
            is_known.then(|| self.instance(declared, Arguments { shapes, functions }, place))??;
        self.scope.mentions.push((id, place));
        Some(id)
    }

    pub(super) fn call_declared(&mut self, declared: Declared, call: Call) -> Expression {
        let (syntax, place) = (self.declarations.functions[declared].syntax.clone(), call.name);
        let (shapes, signature) = self.open_signature(&syntax, place);
        let declaration: Vec<_> = [syntax.name]
            .into_iter()
            .chain(syntax.parameters.iter().map(|it| it.name.to(it.ty.span)))
            .collect();
        let mut checked = self.call_with_signature(Callee::Value, signature, &declaration, call);
        let Kind::Call(callee, arguments) = &mut checked.kind else { return checked };
        let known =
            arguments.iter().enumerate().filter_map(|(index, argument)| match argument.kind {
                Kind::Function(id) if is_in_library(syntax.name) => Some((index, id)),
                _ => None,
            });
        match self.close(declared, shapes, known.collect(), place) {
            Some(id) => *callee = Callee::Function(id),
            None => checked.kind = Kind::Invalid,
        }
        checked
    }

    pub(super) fn declared_as_value(
        &mut self,
        declared: Declared,
        span: Span,
        hint: Option<TypeId>,
    ) -> Expression {
        let syntax = self.declarations.functions[declared].syntax.clone();
        let (shapes, signature) = self.open_signature(&syntax, span);
        hint.filter(|_| !shapes.is_empty()).inspect(|&hint| _ = self.unify(signature, hint));
        let id = self.close(declared, shapes, Vec::new(), span);
        Expression { kind: id.map_or(Kind::Invalid, Kind::Function), shape: signature, span }
    }

    pub(super) fn function_value(&mut self, id: FunctionId, span: Span) -> Expression {
        self.scope.mentions.push((id, span));
        Expression {
            kind: Kind::Function(id),
            shape: self.declarations.instances[&id].signature,
            span,
        }
    }

    fn construct(&mut self, id: StructId, mut call: Call) -> Expression {
        let data = &self.module.data.types.structs[id];
        let (declaration, count) = (data.span, data.fields.len());
        let labels: Vec<_> = call
            .first
            .iter()
            .map(|_| None)
            .chain(call.rest.iter().map(|argument| argument.label))
            .collect();
        if (labels.len() > count || labels.iter().all(Option::is_none))
            && !self.has_count(&call, count..=count, declaration)
        {
            return self.abandon(call);
        }
        let (mut given, mut fields) = (FxHashMap::default(), Vec::new());
        for (position, label) in labels.into_iter().enumerate() {
            let names = self.module.data.types.structs[id].fields.iter().map(|field| &*field.name);
            let Some(number) = label.map_or(Some(position), |label| {
                names.clone().position(|name| name == self.text(label))
            }) else {
                let (label, name) = (label.unwrap_or_default(), self.text(call.name));
                let help =
                    nearest(self.text(label), names).map(|near| format!("did you mean `{near}`?"));
                self.reject(
                    Diagnostic::new(label, format!("`{name}` has no field `{}`", self.text(label)))
                        .maybe_help(help),
                );
                return self.abandon(call);
            };
            let field = self.module.data.types.structs[id].fields[number].clone();
            let value = self.argument(
                &mut call,
                field.shape,
                Some((field.span, "the field is declared here")),
            );
            if let Some(first) = given.insert(number, value.span) {
                return self.reject(
                    Diagnostic::new(
                        value.span,
                        format!("the field `{}` is given twice", field.name),
                    )
                    .also(first, "first here"),
                );
            }
            fields.push((number, value));
        }
        if let Some(missing) = (0..count).find(|number| !given.contains_key(number)) {
            let field = &self.module.data.types.structs[id].fields[missing];
            return self.reject(
                Diagnostic::new(call.span, format!("the field `{}` is missing", field.name))
                    .also(field.span, "it is declared here"),
            );
        }
        Expression {
            kind: Kind::New(fields),
            shape: self.module.data.types.intern(TypeKind::Struct(id)),
            span: call.span,
        }
    }
}

/// A place that a message may point at. The library's text is not for users.
fn visible(span: Span) -> Span {
    if is_in_library(span) { Span::default() } else { span }
}
