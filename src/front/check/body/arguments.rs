//! A call's arguments. Each is checked when its parameter is known, since that gives it a hint.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use super::coercion::Because;
use super::{BodyChecker, Hint};
use crate::front::check::counted;
use crate::front::check::solver::Wait;
use crate::front::check::table::Sort;
use crate::front::is_in_library;
use crate::front::syntax::ast;
use crate::front::typed::{Callee, Expression, Kind, Place, Variable};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

/// A call that is being checked.
pub struct Call<'e> {
    pub name: Span,
    pub span: Span,
    /// It is written `x.f(y)`.
    pub is_method: bool,
    /// Those that have not been taken yet.
    pub arguments: VecDeque<Argument<'e>>,
}

pub struct Argument<'e> {
    pub label: Option<Span>,
    pub span: Span,
    pub state: State<'e>,
}

pub enum State<'e> {
    Unchecked(&'e ast::Expression),
    Checked(Expression),
    /// It was checked with a pending hint, because its call had to wait. What depends on the hint
    /// was deferred, as these constraints.
    Early {
        value: Expression,
        hint: TypeId,
        constraints: Range<usize>,
    },
}

impl<'e> Call<'e> {
    pub fn new(name: Span, span: Span, written: &'e [ast::Argument]) -> Self {
        let argument = |it: &'e ast::Argument| Argument {
            label: it.label,
            span: it.value.span,
            state: State::Unchecked(&it.value),
        };
        Self { name, span, is_method: false, arguments: written.iter().map(argument).collect() }
    }

    /// A call that the checker makes by itself.
    pub fn of_values(name: Span, span: Span, values: impl Into<Vec<Expression>>) -> Self {
        let mut call = Self::new(name, span, &[]);
        for value in values.into().into_iter().rev() {
            call.push_front(value);
        }
        call
    }

    pub fn push_front(&mut self, value: Expression) {
        let span = value.span;
        self.arguments.push_front(Argument { label: None, span, state: State::Checked(value) });
    }

    pub fn count(&self) -> usize {
        self.arguments.len()
    }

    /// The first argument, once it is checked.
    pub fn first(&self) -> Option<&Expression> {
        if let State::Checked(first) = &self.arguments.front()?.state { Some(first) } else { None }
    }

    pub fn gives(&self, callee: Callee, arguments: Vec<Expression>, ty: TypeId) -> Expression {
        Expression { kind: Kind::Call(callee, arguments), ty, span: self.span }
    }
}

impl BodyChecker<'_, '_> {
    /// Defers a call. Its arguments are checked now, while their names are in scope.
    pub(super) fn defer_call(
        &mut self,
        wait: Wait,
        call: Call,
        rule: impl FnOnce(&mut BodyChecker, Call<'static>) -> Expression + 'static,
    ) -> Expression {
        let (span, mut arguments) = (call.span, VecDeque::new());
        for Argument { label, span, state } in call.arguments {
            let state = match state {
                State::Unchecked(syntax) => {
                    let (hint, first) = (self.fresh(Sort::Pending, span), self.constraint_count());
                    let value = self.expression(syntax, Hint::Wanted(hint));
                    State::Early { value, hint, constraints: first..self.constraint_count() }
                }
                State::Checked(value) => State::Checked(value),
                State::Early { value, hint, constraints } => {
                    State::Early { value, hint, constraints }
                }
            };
            arguments.push_back(Argument { label, span, state });
        }
        let call = Call { arguments, name: call.name, span, is_method: call.is_method };
        self.defer(wait, span, move |this| rule(this, call))
    }

    pub(super) fn constraint_count(&self) -> usize {
        self.unit.solver.constraints.len()
    }

    /// Takes the next argument of a call, whatever it is.
    pub(super) fn next_argument(&mut self, call: &mut Call, hint: Hint) -> Expression {
        match call.arguments.pop_front().expect("the count is checked").state {
            State::Unchecked(syntax) => self.expression(syntax, hint),
            State::Checked(value) => self.refreshed(value),
            State::Early { value, hint: pending, constraints } => {
                self.give_hint(pending, hint.ty(), value.span);
                self.resume_now(constraints);
                self.refreshed(value)
            }
        }
    }

    /// Says what a pending hint is. An open type stands for none.
    pub(super) fn give_hint(&mut self, pending: TypeId, hint: Option<TypeId>, place: Span) {
        let ty = hint.unwrap_or_else(|| self.open_type(place));
        self.fulfil(pending, ty);
    }

    /// The next argument of a call, which must give something.
    pub(super) fn any_argument(&mut self, call: &mut Call, hint: Hint) -> Expression {
        let argument = self.next_argument(call, hint);
        self.require_value(argument)
    }

    /// The next argument of a call, as this type.
    pub(super) fn argument(
        &mut self,
        call: &mut Call,
        wanted: TypeId,
        because: Because,
    ) -> Expression {
        let argument = self.next_argument(call, Hint::Wanted(wanted));
        self.coerce(argument, wanted, because)
    }

    /// All the arguments of a call, each fitted to its type.
    pub(super) fn arguments(
        &mut self,
        mut call: Call,
        wanted: &[(TypeId, Because)],
    ) -> Vec<Expression> {
        // A literal waits for the others, so that `larger(1, 2.5)` works on floats.
        let (mut arguments, mut literals) = (Vec::new(), Vec::new());
        for (index, &(ty, because)) in wanted.iter().enumerate() {
            let mut argument = self.next_argument(&mut call, Hint::Wanted(ty));
            self.note_call_of(&argument);
            if matches!(argument.kind, Kind::IntLiteral(_)) {
                literals.push(index);
            } else {
                argument = self.coerce(argument, ty, because);
            }
            arguments.push(argument);
        }
        for index in literals {
            let (ty, because) = wanted[index];
            arguments[index] = self.coerce(arguments[index].take(), ty, because);
        }
        arguments
    }

    pub(super) fn note_call_of(&mut self, function: &Expression) {
        if let Kind::Read(Place::Variable(Variable::Local(local))) = function.kind {
            self.draft.local(local).is_called = true;
        }
    }

    /// Stands for a call whose error has been reported. Its arguments may have errors of their own.
    pub(super) fn invalid_call(&mut self, mut call: Call) -> Expression {
        while call.count() > 0 {
            self.next_argument(&mut call, Hint::INVALID);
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
        if let Some(label) = call.arguments.iter().find_map(|argument| argument.label) {
            let help = (self.text(label) == "key").then_some("write `sorted_by_key(xs, |x| …)`");
            let message = format!("`{}` takes no arguments by name", self.text(call.name));
            let error = Diagnostic::new(label, message);
            self.report(error.maybe_help(help));
            return false;
        }
        if counts.contains(&call.count()) {
            return true;
        }
        let mut wanted = counted(*counts.end(), "argument");
        if counts.start() < counts.end() {
            let link = if counts.start() + 1 == *counts.end() { "or" } else { "to" };
            wanted = format!("{} {link} {wanted}", counts.start());
        }
        let message =
            format!("`{}` takes {wanted}, but is given {}", self.text(call.name), call.count());
        let (error, declaration) = (Diagnostic::new(call.span, message), visible(declaration));
        let help =
            count_hint(self.text(call.name), call.count()).filter(|_| declaration.is_nowhere());
        self.report(error.also(declaration, "it is declared here").maybe_help(help));
        false
    }
}

/// A hint for a call of the library that has as many arguments as it would in another language.
fn count_hint(name: &str, count: usize) -> Option<&'static str> {
    Some(match (name, count) {
        ("range", 1) => "write `for i in 0..n`, or `range(0, n)` for an array",
        ("range", 3) => "write `for i in a..b step s`",
        ("split", 1) => "`words` splits at white space",
        ("min" | "max", 3..) => "put them in an array, as in `max([a, b, c])`",
        ("round", 2) => "write `round_to(x, 2)`, or `f\"{x:.2}\"` to show some decimals",
        ("trim" | "trim_start" | "trim_end", 2) => {
            "this trims white space; for other text there are `strip_prefix` and `strip_suffix`"
        }
        ("sort" | "sorted", 2) => "write `sort_by`, `sort_by_key` or `sorted_by_key`",
        ("pop", 2) => "write `remove(xs, index)`, or `pop_front(xs)`",
        ("fold", 2) => "the value to start from comes before the function",
        _ => return None,
    })
}

/// A place that a message may point at. The library's text is not for users.
pub fn visible(span: Span) -> Span {
    if is_in_library(span) { Span::default() } else { span }
}
