//! Lowers statements other than loops.

use super::Lowerer;
use super::branches::Destination;
use super::try_blocks::Outcome;
use crate::front::typed::{Expression, Kind, Statement, StatementKind};
use crate::ir::{self, Access, Place, Terminator, Value};

impl Lowerer<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for Statement { kind, span } in statements {
            self.at(*span);
            match kind {
                StatementKind::Evaluate(expression) => {
                    self.deliver(expression, &Destination::Nowhere)
                }
                StatementKind::Let(pattern, value) => {
                    let words = self.words(value);
                    self.at(*span);
                    self.bind(pattern, value.ty, words);
                }
                StatementKind::Assign(places, values) => self.assignment(places, values),
                StatementKind::Update(chain) => self.update(chain),
                StatementKind::Loop(head, body) => self.repetition(head, body, *span),
                StatementKind::Break => self.leave_round(Outcome::Broke),
                StatementKind::Continue => self.leave_round(Outcome::Continued),
                StatementKind::Return(None) => self.leave_function(&[]),
                StatementKind::Return(Some(value)) => {
                    self.deliver(value, &Destination::Result(Some(*span)));
                    self.leave(Terminator::Unreachable);
                }
            }
        }
    }

    /// `break` or `continue`. Where there is no loop, it is the one around this `try`.
    pub(super) fn leave_round(&mut self, how: Outcome) {
        match self.loops.last() {
            Some(exits) if how == Outcome::Broke => self.leave(Terminator::Jump(exits.done)),
            Some(exits) => self.leave(Terminator::Jump(exits.next)),
            None => self.exit_try(how, &[]),
        }
    }

    pub(super) fn leave_function(&mut self, words: &[Value]) {
        if self.is_in_try() {
            return self.exit_try(Outcome::Returned, words);
        }
        for (index, &word) in words.iter().skip(1).enumerate() {
            let word = self.widen(word);
            self.builder.store(Access::new(Place::Result, ir::results()).at(index), &[word]);
        }
        self.leave(Terminator::Return(words.first().copied()));
    }

    /// The places' operands, then the values, then the stores.
    fn assignment(&mut self, places: &[Expression], values: &[Expression]) {
        if let ([place], [value]) = (places, values) {
            let (target, words) = (self.target(place), self.words(value));
            self.at(place.span);
            return self.write(&target, &words);
        }
        let mut targets = Vec::new();
        for place in places {
            let target = self.target(place);
            targets.push(self.pinned(target));
        }
        let mut all = Vec::new();
        for value in values {
            let words = self.words(value);
            all.push(self.snapshots(&words));
        }
        if let [tuple] = values {
            all = (0..places.len()).map(|number| self.part(tuple.ty, 0, number, &all[0])).collect();
        }
        for ((target, words), place) in targets.iter().zip(&all).zip(places) {
            self.at(place.span);
            self.write(target, words);
        }
    }

    fn update(&mut self, chain: &Expression) {
        let Kind::Chain(read, links) = &chain.kind else { unreachable!("an update is a chain") };
        let place = if let Kind::Unwrap(inner) = &read.kind { inner } else { read };
        let target = self.target(place);
        self.at(place.span);
        let mut old = self.read(&target);
        if place.ty != read.ty {
            old = self.unwrap(place.ty, &old);
        }
        let new = self.links(read.ty, old, links);
        let new = self.wrap(read.ty, place.ty, new);
        self.at(place.span);
        self.write(&target, &new);
    }
}
