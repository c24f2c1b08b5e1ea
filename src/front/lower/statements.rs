//! Lowers statements other than loops.

use super::Lowerer;
use crate::front::typed::{Expression, Kind, Link, Place, Statement, StatementKind};
use crate::ir::{Check, Terminator};
use crate::source::Span;

impl Lowerer<'_> {
    pub(super) fn block(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, Statement { kind, span }: &Statement) {
        self.at(*span);
        match kind {
            StatementKind::Evaluate(expression) => _ = self.evaluate(expression),
            StatementKind::Assign(assignments) => self.assign(assignments),
            StatementKind::Update(read, link) => self.update(read, link),
            StatementKind::If(arms, otherwise) => {
                self.choose(arms, otherwise, |this, body| this.block(body))
            }
            StatementKind::Loop(head, body) => self.repetition(head, body, *span),
            StatementKind::Break | StatementKind::Continue => {
                let &(next, done) = self.loops.last().expect("the checker found a loop");
                self.leave(Terminator::Jump(if matches!(kind, StatementKind::Break) {
                    done
                } else {
                    next
                }));
            }
            StatementKind::Return(value) => {
                let value = value.as_ref().map(|value| self.value(value));
                self.at(*span);
                self.leave(Terminator::Return(value));
            }
        }
    }

    /// The places' operands, then the values, then the stores.
    fn assign(&mut self, assignments: &[(Place, Span, Expression)]) {
        if let [(place, span, value)] = assignments {
            let (target, value) = (self.target(place), self.value(value));
            return self.write(target, value, *span);
        }
        let mut targets = Vec::new();
        for (place, ..) in assignments {
            let target = self.target(place);
            targets.push(self.pinned(target));
        }
        let mut values = Vec::new();
        for (.., value) in assignments {
            let value = self.value(value);
            values.push(self.snapshot(value));
        }
        for ((target, value), (_, span, _)) in targets.into_iter().zip(values).zip(assignments) {
            self.write(target, value, *span);
        }
    }

    fn update(&mut self, read: &Expression, link: &Link) {
        let (read, may_be_nil) =
            if let Kind::Unwrap(inner) = &read.kind { (&**inner, true) } else { (read, false) };
        let Kind::Read(place) = &read.kind else { unreachable!("the checker found a place") };
        let target = self.target(place);
        let old = self.read(target, read.shape, read.span);
        if may_be_nil {
            self.builder.check(Check::NotNil, &[old]);
        }
        let new = self.link(old, link);
        self.write(target, new, read.span);
    }
}
