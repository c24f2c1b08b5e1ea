//! Checks top levels and single statements.

use super::{BodyChecker, Hint};
use crate::front::check::unit::Meaning;
use crate::front::imports::File;
use crate::front::syntax::ast::{self, ExpressionKind, StatementKind as Syntax};
use crate::front::typed::{Block, Expression, Head, Kind, Part, Statement, StatementKind};
use crate::ir::{Sink, Spec};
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

impl BodyChecker<'_, '_> {
    /// Goes through the top level of a file, and gives the type of what it echoes.
    pub fn top_level(&mut self, file: &File, echoes: bool) -> Option<TypeId> {
        let mut echoed = None;
        let (mut statements, all) = (Vec::new(), &file.statements[file.imports.len()..]);
        for (index, statement) in all.iter().enumerate() {
            let kind = match &statement.kind {
                Syntax::Function(_) | Syntax::Struct(_) | Syntax::Enum(_) | Syntax::Const(_) => {
                    None
                }
                Syntax::Expression(shown) if echoes && index + 1 == all.len() => {
                    self.statement = statement.span;
                    let value = self.shown_value(shown);
                    echoed = value.as_ref().map(|value| value.ty);
                    Some(StatementKind::Evaluate(match value {
                        Some(value) => self.echo(value),
                        None => self.effect(shown),
                    }))
                }
                _ => self.statement(statement).kind,
            };
            statements.extend(kind.map(|kind| Statement { kind, span: statement.span }));
        }
        let block = Block { statements, value: None, leaves: false };
        self.draft.body.block = Expression::block(block, file.span);
        echoed
    }

    /// The last expression of an entry, unless it is a statement with no value to show.
    fn shown_value(&mut self, shown: &ast::Expression) -> Option<Expression> {
        // An `if` whose branches are all calls is more likely there for its effects.
        let is_call = |block: &ast::Block| {
            block.last_expression().is_none_or(|last| matches!(last.kind, ExpressionKind::Call(..)))
        };
        match &shown.kind {
            ExpressionKind::If(arms, otherwise)
                if arms.iter().map(|arm| &arm.1).chain(otherwise).all(is_call) =>
            {
                None
            }
            // As a statement, its branches need not agree.
            ExpressionKind::If(..) | ExpressionKind::Match(..) | ExpressionKind::Try(_) => {
                self.commit_if_ok(|this| Some(this.expression(shown, Hint::None)))
            }
            _ => Some(self.expression(shown, Hint::None)),
        }
    }

    /// Prints the value of an expression, if it has one.
    fn echo(&mut self, value: Expression) -> Expression {
        let (span, value) = (value.span, self.refreshed(value));
        if let Some(wait) = self.wait_for_rules(value.ty) {
            return self.defer_as(wait, TypeId::NOTHING, span, move |this| this.echo(value));
        }
        if value.ty == TypeId::NOTHING {
            return value;
        }
        let parts = vec![Part::Value(value, Spec::default()), Part::Text("\n".to_owned())];
        Expression { kind: Kind::Format(Sink::Echo, parts), ty: TypeId::NOTHING, span }
    }

    pub(super) fn statement(&mut self, statement: &ast::Statement) -> Step {
        let span = statement.span;
        self.statement = span;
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
                // A broken call may have been meant to leave.
                let leaves = checked.leaves() || matches!(checked.kind, Kind::Invalid);
                Step { kind: Some(StatementKind::Evaluate(checked)), leaves }
            }
            Syntax::Assign(places, values) => Step::going_on(self.assignment(places, values, span)),
            Syntax::Update(place, link) => Step::going_on(Some(self.update(place, link))),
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
                self.has_broken_statement = true;
                if let Some(name) = *name
                    && (name.start > span.start || self.meaning(name).is_none())
                {
                    self.scope.bind(self.text(name), Meaning::INVALID);
                }
                Step::leaving(None)
            }
        }
    }

    pub(super) fn misplaced(&mut self, name: Span, message: &str) -> Step {
        self.report(Diagnostic::new(name, message));
        self.scope.bind(self.text(name), Meaning::INVALID);
        Step::going_on(None)
    }

    /// The value of a `let` or a `const`, and the type that its pattern gets.
    pub(super) fn initial_value(&mut self, binding: &ast::Binding) -> (Expression, TypeId) {
        let Some(annotation) = &binding.annotation else {
            let value = self.value(&binding.value, Hint::None);
            let ty = value.ty;
            return (value, ty);
        };
        let (ty, because) =
            (self.annotation(annotation), (annotation.span, "the type is declared here"));
        (self.expect(&binding.value, ty, Some(because)), ty)
    }
}
