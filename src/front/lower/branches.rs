//! Lowers conditions, blocks, `if` and `match`. Each branch hands its value straight to where the
//! whole is wanted, so a call at the end of one is still a tail call.

use super::{Lowerer, Words};
use crate::front::typed::{Arm, Expression, Kind};
use crate::ir::{Block, Terminator, Type, Unary, Value};
use crate::source::Span;
use crate::types::TypeId;

/// Branches meet in groups of at least this many first, since a φ with thousands of inputs would
/// slow every pass.
const LARGEST_JOIN: usize = 40;

/// Where the value of an expression goes.
pub enum Destination {
    Nowhere,
    Variables(Words),
    /// It is returned, perhaps by this `return` statement.
    Result(Option<Span>),
}

impl Lowerer<'_, '_> {
    pub(super) fn deliver(&mut self, expression: &Expression, destination: &Destination) {
        let is_dropped = match destination {
            Destination::Nowhere => false,
            // It agrees with any type, whatever its branches were taken to have.
            _ if expression.leaves() => true,
            Destination::Variables(_) => expression.ty == TypeId::NOTHING,
            Destination::Result(_) => {
                expression.ty == TypeId::NOTHING || self.result == TypeId::NOTHING
            }
        };
        if is_dropped {
            self.deliver(expression, &Destination::Nowhere);
            // Otherwise the checker has shown that control cannot get here.
            if matches!(destination, Destination::Result(_)) && self.result == TypeId::NOTHING {
                self.at(self.builder.function.span);
                self.leave_function(&[]);
            }
            return;
        }
        match &expression.kind {
            Kind::Block(block) => {
                self.statements(&block.statements);
                if let Some(value) = &block.value {
                    self.deliver(value, destination);
                }
                if block.leaves {
                    self.leave(Terminator::Unreachable);
                }
            }
            Kind::If(arms, otherwise) => {
                let branches: Vec<_> =
                    arms.iter().map(|arm| &arm.1).chain([&**otherwise]).collect();
                self.choose(&branches, destination, |this, index, next| {
                    if let Some(next) = next {
                        let taken = this.new_block();
                        this.condition(&arms[index].0, taken, next);
                        this.builder.block = taken;
                    }
                });
            }
            Kind::Match(subject, arms) => self.matching(subject, arms, destination),
            Kind::Try(try_block) => {
                self.try_block(try_block, expression.ty, expression.span, destination)
            }
            Kind::Call(..)
                if let Destination::Result(statement) = *destination
                    && self.tail_call(expression, statement) => {}
            _ => {
                let words = self.words(expression);
                self.at(expression.span);
                self.put(words, destination);
            }
        }
    }

    pub(super) fn put(&mut self, words: Words, destination: &Destination) {
        match destination {
            Destination::Nowhere => {}
            Destination::Variables(variables) => self.assign_all(variables, &words),
            Destination::Result(statement) => {
                if let Some(statement) = *statement {
                    self.at(statement);
                }
                self.leave_function(&words)
            }
        }
    }

    /// The value of an expression that has branches.
    pub(super) fn merged(&mut self, expression: &Expression) -> Words {
        let variables = self.temporaries(expression.ty);
        self.deliver(expression, &Destination::Variables(variables.clone()));
        variables
    }

    pub(super) fn temporaries(&mut self, ty: TypeId) -> Words {
        self.word_types(ty).into_iter().map(|ty| self.builder.function.add_value(ty)).collect()
    }

    /// Lowers the first branch whose test passes. A test goes on in the current block if it does,
    /// and else at the block that it is given. The last is given none, as it must pass.
    fn choose(
        &mut self,
        branches: &[&Expression],
        destination: &Destination,
        mut test: impl FnMut(&mut Self, usize, Option<Block>),
    ) {
        let (done, group_size) = (self.new_block(), branches.len().isqrt().max(LARGEST_JOIN));
        let mut meeting = done;
        for (index, branch) in branches.iter().enumerate() {
            if branches.len() > LARGEST_JOIN && index % group_size == 0 {
                meeting = self.new_block();
                self.builder.function[meeting].terminator = Terminator::Jump(done);
            }
            let next = (index + 1 < branches.len()).then(|| self.new_block());
            test(self, index, next);
            self.deliver(branch, destination);
            self.builder.jump(meeting);
            self.builder.block = next.unwrap_or(done);
        }
    }

    /// The arms are tried in turn. Passes merge their tests, and make a jump table of a dense run.
    fn matching(&mut self, subject: &Expression, arms: &[Arm], destination: &Destination) {
        let words = self.words(subject);
        let bodies: Vec<_> = arms.iter().map(|arm| &arm.body).collect();
        self.choose(&bodies, destination, |this, index, next| {
            let Arm { pattern, guard, .. } = &arms[index];
            this.at(subject.span);
            this.test(pattern, subject.ty, words.clone(), next);
            // A last arm with a guard is never reached, or the match would miss a case.
            if let Some((guard, next)) = guard.as_ref().zip(next) {
                let taken = this.new_block();
                this.condition(guard, taken, next);
                this.builder.block = taken;
            }
        });
    }

    /// Branches on a condition, with no bool made for `&&`, `||` and `!`.
    pub(super) fn condition(&mut self, condition: &Expression, if_true: Block, if_false: Block) {
        match &condition.kind {
            Kind::All(operands) | Kind::Any(operands)
                if let Some((last, others)) = operands.split_last() =>
            {
                for operand in others {
                    let next = self.new_block();
                    match condition.kind {
                        Kind::All(_) => self.condition(operand, next, if_false),
                        _ => self.condition(operand, if_true, next),
                    }
                    self.builder.block = next;
                }
                self.condition(last, if_true, if_false);
            }
            Kind::Unary(Unary::Not, operand) => self.condition(operand, if_false, if_true),
            Kind::Bits(bits) => self.builder.jump(if *bits != 0 { if_true } else { if_false }),
            _ => {
                let value = self.value(condition);
                self.at(condition.span);
                self.builder.branch(value, if_true, if_false);
            }
        }
    }

    /// `a && b` or `a || b` as a value, which is that of the last operand to be evaluated.
    pub(super) fn short_circuit(&mut self, operands: &[Expression], is_any: bool) -> Value {
        let (last, others) = operands.split_last().expect("there are two or more");
        self.unless_decided(is_any, |this, decided| {
            for operand in others {
                let next = this.new_block();
                let [if_true, if_false] = if is_any { [decided, next] } else { [next, decided] };
                this.condition(operand, if_true, if_false);
                this.builder.block = next;
            }
            this.value(last)
        })
    }

    /// The bool that `compute` gives, or else `early` if it leaves for the block that it is given.
    pub(super) fn unless_decided(
        &mut self,
        early: bool,
        compute: impl FnOnce(&mut Self, Block) -> Value,
    ) -> Value {
        let result = self.builder.function.add_value(Type::Bool);
        let (decided, done) = (self.new_block(), self.new_block());
        let last = compute(self, decided);
        self.builder.assign(result, last);
        self.builder.jump(done);
        self.builder.block = decided;
        let early = self.truth(early);
        self.builder.assign(result, early);
        self.builder.enter(done);
        result
    }
}
