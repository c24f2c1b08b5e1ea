//! Checks top levels and single statements.

use super::Checker;
use super::names::{INVALID, Meaning};
use super::scope::{ResultType, Scope};
use crate::front::imports::File;
use crate::front::syntax::ast::{self, ExpressionKind, StatementKind as Syntax};
use crate::front::typed::{Block, Body, Expression, Head, Kind, Part, Statement, StatementKind};
use crate::ir::{FunctionId, Sink, Spec};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

/// What a statement has become.
pub struct Step {
    pub kind: Option<StatementKind>,
    /// Control never passes beyond it.
    pub leaves: bool,
}

impl Step {
    pub fn going_on(kind: Option<StatementKind>) -> Self {
        Self { kind, leaves: false }
    }

    pub fn leaving(kind: Option<StatementKind>) -> Self {
        Self { kind, leaves: true }
    }
}

impl Checker<'_> {
    pub(super) fn top_level(&mut self, entry: FunctionId, file: &File, echoes: bool) -> Body {
        self.scope = Scope::new(entry);
        let (mut statements, all) = (Vec::new(), &file.statements[file.imports.len()..]);
        for (index, statement) in all.iter().enumerate() {
            let kind = match &statement.kind {
                Syntax::Function(_) | Syntax::Struct(_) | Syntax::Enum(_) | Syntax::Const(_) => {
                    None
                }
                Syntax::Expression(shown) if echoes && index + 1 == all.len() => {
                    Some(StatementKind::Evaluate(self.echo(shown)))
                }
                _ => self.statement(statement).kind,
            };
            statements.extend(kind.map(|kind| Statement { kind, span: statement.span }));
        }
        let block = Expression::block(Block { statements, value: None, leaves: false }, file.span);
        self.scope.finish(Vec::new(), TypeId::NOTHING, block)
    }

    /// Prints the value of an expression, if it has one.
    fn echo(&mut self, shown: &ast::Expression) -> Expression {
        // An `if` whose branches are all calls is more likely there for its effects.
        let is_call = |block: &ast::Block| {
            block.last_expression().is_none_or(|last| matches!(last.kind, ExpressionKind::Call(..)))
        };
        if let ExpressionKind::If(arms, otherwise) = &shown.kind
            && arms.iter().map(|arm| &arm.1).chain(otherwise).all(is_call)
        {
            return self.effect(shown);
        }
        let error_count = self.errors.len();
        let value = self.expression(shown, None);
        if self.errors.len() > error_count && !value.branches().is_empty() {
            // As a statement, its branches need not agree.
            self.errors.truncate(error_count);
            return self.effect(shown);
        }
        self.echoed = Some(value.ty);
        if value.ty == TypeId::NOTHING {
            return value;
        }
        let parts = vec![Part::Value(value, Spec::default()), Part::Text("\n".to_owned())];
        Expression { kind: Kind::Format(Sink::Echo, parts), ty: TypeId::NOTHING, span: shown.span }
    }

    pub(super) fn statement(&mut self, statement: &ast::Statement) -> Step {
        let span = statement.span;
        self.scope.place = span;
        match &statement.kind {
            Syntax::Let(binding) => {
                let (value, ty) = self.initial_value(binding);
                let pattern = self.declaration(&binding.pattern, binding.declaration(), ty);
                Step::going_on(Some(StatementKind::Let(pattern, value)))
            }
            Syntax::Const(binding) => {
                let value = self.constant_value(binding);
                let (name, meaning) =
                    (binding.pattern.span, Meaning::Constant(value, binding.pattern.span));
                self.note_meaning(name, &meaning);
                self.scope.bind(self.text(name), meaning);
                Step::going_on(None)
            }
            Syntax::Expression(expression) => {
                let checked = self.effect(expression);
                // A broken call may have been meant to leave. One that only waits for a type must
                // not pass for that, or a closure would be learnt to have no result.
                let is_broken = matches!(checked.kind, Kind::Invalid) && !self.inference.has_gaps();
                let leaves = checked.leaves() || is_broken;
                Step { kind: Some(StatementKind::Evaluate(checked)), leaves }
            }
            Syntax::Assign(places, values) => Step::going_on(self.assignment(places, values, span)),
            Syntax::Update(place, link) => Step::going_on(self.update(place, link)),
            Syntax::While(condition, body) => {
                let condition = self.expect(condition, TypeId::BOOL, None);
                self.repetition(Head::While(condition), body)
            }
            Syntax::For(each) => self.for_loop(each),
            Syntax::Break | Syntax::Continue => Step::leaving(self.loop_exit(statement)),
            Syntax::Return(value) => Step::leaving(self.return_statement(value.as_ref(), span)),
            Syntax::Function(function) => Step::going_on(self.inner_function(function)),
            Syntax::Struct(it) => {
                self.misplaced(it.name, "a struct can only be declared at the top level")
            }
            Syntax::Enum(it) => {
                self.misplaced(it.name, "an enum can only be declared at the top level")
            }
            Syntax::Import(it) => self.misplaced(it.name, "imports come first in a file"),
            Syntax::Invalid(name) => {
                self.scope.has_broken_statement = true;
                if let Some(name) = *name
                    && (name.start > span.start || self.meaning(name).is_none())
                {
                    self.scope.bind(self.text(name), INVALID);
                }
                Step::leaving(None)
            }
        }
    }

    pub(super) fn misplaced(&mut self, name: Span, message: &str) -> Step {
        self.reject(Diagnostic::new(name, message));
        self.scope.bind(self.text(name), INVALID);
        Step::going_on(None)
    }

    /// The value of a `let` or a `const`, and the type that its pattern gets.
    pub(super) fn initial_value(&mut self, binding: &ast::Binding) -> (Expression, TypeId) {
        let Some(annotation) = &binding.annotation else {
            let value = self.value(&binding.value, None);
            let ty = value.ty;
            return (value, ty);
        };
        let (ty, because) =
            (self.annotation(annotation), (annotation.span, "the type is declared here"));
        (self.expect(&binding.value, ty, Some(because)), ty)
    }

    fn return_statement(
        &mut self,
        value: Option<&ast::Expression>,
        span: Span,
    ) -> Option<StatementKind> {
        use ResultType::{Declared, Inferred};
        let error = match (self.scope.frame.result, value) {
            // It may belong to a function whose first line is broken.
            (None, _) if self.scope.has_broken_statement => return None,
            (None, _) => Diagnostic::new(span, "`return` is only allowed in a function")
                .help("`exit(0)` ends the program"),
            (Some(Declared(TypeId::NOTHING, _)), None) => return Some(StatementKind::Return(None)),
            (Some(Inferred(_, false)), None) => {
                self.scope.frame.result = Some(Declared(TypeId::NOTHING, span));
                return Some(StatementKind::Return(None));
            }
            (Some(Declared(TypeId::NOTHING, place)), Some(value)) => Diagnostic::new(
                value.span,
                "this function has no result, so it cannot return a value",
            )
            .also(place, "it is declared here")
            .help("give it a result, as in `fn f() -> int`"),
            (Some(Declared(ty, place)), None) => {
                Diagnostic::new(span, format!("this `return` needs {}", self.show(ty)))
                    .also(place, "the result is declared here")
            }
            (Some(Inferred(ty, true)), None) => {
                Diagnostic::new(span, format!("this `return` needs {}", self.show(ty)))
            }
            (Some(result), Some(value)) => {
                let hint = self.result_hint(result);
                let value = self.expression(value, hint);
                return Some(StatementKind::Return(Some(self.returned(value))));
            }
        };
        self.reject(error);
        None
    }
}
