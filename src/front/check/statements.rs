//! Checks statements, and works out whether each can be left by its end.

use super::names::{Meaning, Scope};
use super::{Checker, counted};
use crate::front::Mode;
use crate::front::declarations::Item;
use crate::front::syntax::ast::{self, ExpressionKind, Iterable, StatementKind as Syntax};
use crate::front::typed::{
    Body, Expression, Head, Kind, Local, Part, Place, Statement, StatementKind,
};
use crate::ir::{FunctionId, Sink, Spec};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// What a statement has become, if anything, and whether control can pass beyond it.
type Checked = (Option<StatementKind>, bool);

/// How much of a value the REPL shows on a terminal.
const ECHO_BYTES: u16 = 2000;

impl Checker<'_> {
    pub(super) fn top_level(
        &mut self,
        entry: FunctionId,
        statements: &[ast::Statement],
        mode: Mode,
    ) -> Body {
        self.scope = Scope::new(entry);
        let shown = statements.last().filter(|_| mode.echoes).and_then(as_expression);
        let ordinary = statements[..statements.len() - usize::from(shown.is_some())].iter();
        let ordinary = ordinary.filter(|it| {
            !matches!(it.kind, Syntax::Function(_) | Syntax::Struct(..) | Syntax::Const(_))
        });
        let mut checked: Vec<_> = ordinary
            .filter_map(|it| Some(Statement { kind: self.statement(it).0?, span: it.span }))
            .collect();
        let echoed = shown.map(|shown| {
            let mut value = self.expression(&shown, None);
            let (shape, span) = (value.shape, value.span);
            if shape != TypeId::NOTHING {
                // As in C's `%.9s`, the precision of what is not a float is its greatest length.
                let decimals = if shape == TypeId::FLOAT { None } else { Some(ECHO_BYTES) };
                let spec = Spec { decimals, ..Spec::default() };
                let parts = vec![Part::Value(value, spec), Part::Text("\n".to_owned())];
                value = Expression {
                    kind: Kind::Format(Sink::Output, parts),
                    shape: TypeId::NOTHING,
                    span,
                };
            }
            checked.push(Statement { kind: StatementKind::Evaluate(value), span });
            shape
        });
        Body { echoed, ..self.scope.finish(0, checked) }
    }

    pub(super) fn block(&mut self, statements: &[ast::Statement]) -> (Vec<Statement>, bool) {
        self.scoped(|this| {
            let (mut checked, mut falls_through) = (Vec::with_capacity(statements.len()), true);
            for statement in statements {
                let (kind, goes_on) = this.statement(statement);
                checked.extend(kind.map(|kind| Statement { kind, span: statement.span }));
                falls_through &= goes_on;
            }
            (checked, falls_through)
        })
    }

    fn statement(&mut self, statement: &ast::Statement) -> Checked {
        let span = statement.span;
        match &statement.kind {
            Syntax::Let(binding) => (Some(self.declaration(binding)), true),
            Syntax::Const(binding) => {
                let value = self.constant_value(binding);
                self.scope.bind(self.text(binding.name), Meaning::Constant(value));
                (None, true)
            }
            Syntax::Expression(expression) => {
                let checked = self.expression(expression, None);
                let goes_on = !checked.never_returns() && !matches!(checked.kind, Kind::Invalid);
                (Some(StatementKind::Evaluate(checked)), goes_on)
            }
            Syntax::Assign(places, values) => (self.assignment(places, values, span), true),
            Syntax::Update(place, link) => (self.update(place, link), true),
            Syntax::If(arms, otherwise) => {
                let (otherwise, mut goes_on) = self.block(otherwise.as_deref().unwrap_or_default());
                let check = |(condition, body): &(ast::Expression, ast::Block)| {
                    let (condition, (body, falls_through)) =
                        (self.expect(condition, TypeId::BOOL, None), self.block(body));
                    goes_on |= falls_through;
                    (condition, body)
                };
                (Some(StatementKind::If(arms.iter().map(check).collect(), otherwise)), goes_on)
            }
            Syntax::While(condition, body) => {
                let condition = self.expect(condition, TypeId::BOOL, None);
                self.repetition(Head::While(condition), body)
            }
            Syntax::For(each) => self.scoped(|this| {
                let head = this.head(each);
                this.repetition(head, &each.body)
            }),
            Syntax::Break | Syntax::Continue => (self.loop_exit(statement), false),
            Syntax::Return(value) => (self.return_statement(value.as_ref(), span), false),
            Syntax::Function(function) => self.misplaced(function.name, "a function"),
            Syntax::Struct(name, _) => self.misplaced(*name, "a struct"),
            Syntax::Invalid(name) => {
                self.scope.has_broken_statement = true;
                let unbound = name
                    .filter(|&name| name.start > span.start || self.meaning(name, false).is_none());
                unbound.inspect(|&name| {
                    self.scope.bind(self.text(name), Meaning::Item(Item::Invalid))
                });
                (None, false)
            }
        }
    }

    fn misplaced(&mut self, name: Span, what: &str) -> Checked {
        self.reject(Diagnostic::new(name, format!("{what} can only be declared at the top level")));
        self.scope.bind(self.text(name), Meaning::Item(Item::Invalid));
        (None, true)
    }

    /// The value of a `let` or a `const`, and the shape that its name gets.
    pub(super) fn initial_value(&mut self, binding: &ast::Binding) -> (Expression, TypeId) {
        let Some(annotation) = &binding.annotation else {
            let value = self.value(&binding.value, None);
            let shape = value.shape;
            return (value, shape);
        };
        let shape = self.shape_of(annotation, &self.scope.generics.clone());
        (
            self.expect(
                &binding.value,
                shape,
                Some((annotation.span, "the type is declared here")),
            ),
            shape,
        )
    }

    fn declaration(&mut self, binding: &ast::Binding) -> StatementKind {
        let (value, shape) = self.initial_value(binding);
        let place = match self.globals.get(&binding.name) {
            Some(&global) => {
                self.declarations.globals[global].shape = shape;
                Place::Global(global)
            }
            None => Place::Local(self.declare_local(binding.name, binding.declaration(), shape)),
        };
        StatementKind::Assign(vec![(place, binding.name, value)])
    }

    /// An expression that can be assigned to, and where its shape comes from.
    fn place(&mut self, syntax: &ast::Expression) -> (Expression, Span) {
        if matches!(syntax.kind, ExpressionKind::Name) && self.meaning(syntax.span, false).is_none()
        {
            let help = format!("to declare it, write `let {} = …`", self.text(syntax.span));
            return (self.reject(self.unknown_name(syntax.span).help(help)), Span::default());
        }
        let checked = self.expression(syntax, None);
        let (problem, origin) = match &checked.kind {
            Kind::Read(Place::Local(local)) => {
                let (origin, is_counter) = self.scope.origins[*local];
                (is_counter.then_some("a loop's counter cannot be assigned"), origin)
            }
            Kind::Read(Place::Global(global)) => {
                (None, self.declarations.globals[*global].declaration)
            }
            Kind::Read(Place::Index(base, _)) => (
                (base.shape == TypeId::STR).then_some("a string cannot be changed"),
                Span::default(),
            ),
            Kind::Read(Place::Field(..)) | Kind::Invalid => (None, Span::default()),
            Kind::Bits(_) | Kind::String(_) if matches!(syntax.kind, ExpressionKind::Name) => {
                (Some("a constant cannot be assigned"), Span::default())
            }
            _ => (Some("only a variable, a field or an element can be assigned"), Span::default()),
        };
        match problem {
            Some(problem) => (
                self.reject(
                    Diagnostic::new(syntax.span, problem).also(origin, "it is declared here"),
                ),
                origin,
            ),
            None => (checked, origin),
        }
    }

    fn assignment(
        &mut self,
        places: &[ast::Expression],
        values: &[ast::Expression],
        span: Span,
    ) -> Option<StatementKind> {
        if places.len() != values.len() {
            self.reject(Diagnostic::new(
                span,
                format!(
                    "this assigns {} to {}",
                    counted(values.len(), "value"),
                    counted(places.len(), "place")
                ),
            ));
        }
        let check = |(place, value)| {
            let (place, origin) = self.place(place);
            let because = if origin.is_nowhere() {
                (place.span, "it must fit here")
            } else {
                (origin, "the variable is declared here")
            };
            let value = self.expect(value, place.shape, Some(because));
            if let Kind::Read(target) = place.kind {
                Some((target, place.span, value))
            } else {
                None
            }
        };
        Some(StatementKind::Assign(places.iter().zip(values).filter_map(check).collect()))
    }

    fn update(&mut self, place: &ast::Expression, link: &ast::Link) -> Option<StatementKind> {
        let (place, _) = self.place(place);
        let (read, link, _) = self.link(place, link);
        Some(StatementKind::Update(read, Box::new(link?)))
    }

    fn head(&mut self, each: &ast::For) -> Head {
        let collection = match &each.over {
            Iterable::Collection(collection) => self.object(collection),
            Iterable::Range(range, step) => {
                let [start, end] =
                    [&range.start, &range.end].map(|bound| self.expect(bound, TypeId::INT, None));
                let step = step.as_ref().map(|step| self.expect(step, TypeId::INT, None));
                if let Some(zero) = step.as_ref().filter(|step| step.bits() == Some(0)) {
                    self.reject(Diagnostic::new(zero.span, "the step of a range cannot be zero"));
                }
                if let Some(key) = each.key {
                    self.reject(Diagnostic::new(
                        key.to(each.item),
                        "a range gives one value each time round",
                    ));
                    self.counter(key);
                }
                return Head::Range {
                    counter: self.counter(each.item),
                    start,
                    end,
                    is_inclusive: range.is_inclusive,
                    step,
                };
            }
        };
        let kind = self.known_kind(&collection);
        let mut declare = |name, shape| Some(self.declare_local(name, name, shape));
        let (key, item) = match (kind, each.key) {
            (TypeKind::Array(element), key) => {
                let item = declare(each.item, element);
                (key.map(|key| self.counter(key)), item)
            }
            (TypeKind::Map(key, value), Some(name)) => {
                (declare(name, key), declare(each.item, value))
            }
            (TypeKind::Map(key, _), None) => (declare(each.item, key), None),
            (kind, key) => {
                let locals = (
                    key.and_then(|key| declare(key, TypeId::INVALID)),
                    declare(each.item, TypeId::INVALID),
                );
                let hint = if kind == TypeKind::Str {
                    ": write `chars(…)`"
                } else {
                    ", only a range, an array or a map"
                };
                self.refuse(&collection, &format!("cannot be looped over{hint}"));
                locals
            }
        };
        Head::Each { key, item, collection }
    }

    fn counter(&mut self, name: Span) -> Local {
        let local = self.declare_local(name, name, TypeId::INT);
        self.scope.origins[local].1 = true;
        local
    }

    fn repetition(&mut self, head: Head, body: &[ast::Statement]) -> Checked {
        self.scope.loops.push(false);
        let (body, _) = self.block(body);
        let has_break = self.scope.loops.pop() == Some(true);
        let is_endless =
            matches!(&head, Head::While(condition) if condition.bits() == Some(1)) && !has_break;
        (Some(StatementKind::Loop(Box::new(head), body)), !is_endless)
    }

    fn loop_exit(&mut self, statement: &ast::Statement) -> Option<StatementKind> {
        let Some(has_break) = self.scope.loops.last_mut() else {
            self.reject(Diagnostic::new(
                statement.span,
                format!("`{}` is only allowed in a loop", self.text(statement.span)),
            ));
            return None;
        };
        let is_break = matches!(statement.kind, Syntax::Break);
        *has_break |= is_break;
        Some(if is_break { StatementKind::Break } else { StatementKind::Continue })
    }

    fn return_statement(
        &mut self,
        value: Option<&ast::Expression>,
        span: Span,
    ) -> Option<StatementKind> {
        let error = match (self.scope.result, value) {
            // It may belong to a function whose first line is broken.
            (None, _) if self.scope.has_broken_statement => return None,
            (None, _) => Diagnostic::new(span, "`return` is only allowed in a function")
                .help("`exit(0)` ends the program"),
            (Some((TypeId::NOTHING, _)), None) => return Some(StatementKind::Return(None)),
            (Some((TypeId::NOTHING, name)), Some(value)) => {
                let error = Diagnostic::new(
                    value.span,
                    "this function has no result, so it cannot return a value",
                );
                error
                    .also(name, "it is declared here")
                    .help("give it a result, as in `fn f() -> int`")
            }
            (Some((shape, place)), None) => {
                Diagnostic::new(span, format!("this `return` needs {}", self.show(shape)))
                    .also(place, "the result is declared here")
            }
            (Some((shape, place)), Some(value)) => {
                return Some(StatementKind::Return(Some(self.expect(
                    value,
                    shape,
                    Some((place, "the result is declared here")),
                ))));
            }
        };
        self.reject(error);
        None
    }
}

/// A statement as an expression whose value the REPL should show.
fn as_expression(statement: &ast::Statement) -> Option<ast::Expression> {
    let only =
        |block: &ast::Block| if let [only] = &block[..] { as_expression(only) } else { None };
    match &statement.kind {
        Syntax::Expression(expression) => Some(expression.clone()),
        Syntax::If(arms, Some(otherwise)) => {
            let arms: Vec<_> = arms
                .iter()
                .map(|(condition, body)| Some((condition.clone(), only(body)?)))
                .collect::<Option<_>>()?;
            let otherwise = only(otherwise)?;
            // Branches that are all calls are more likely made for their effects.
            let is_value = arms
                .iter()
                .map(|arm| &arm.1)
                .chain([&otherwise])
                .any(|it| !matches!(it.kind, ExpressionKind::Call(..)));
            is_value.then(|| ast::Expression {
                kind: ExpressionKind::If(arms, Box::new(otherwise)),
                span: statement.span,
            })
        }
        _ => None,
    }
}
