//! Lowers `try`. Its body becomes a function that the runtime calls, and leaves by restoring the
//! stack pointer if it fails. The variables that it names are copied to its environment first, and
//! back afterwards.
//!
//! ```text
//! try { n += f() } catch e { … }      →      environment = new n
//!                                            outcome = runtime.try @try, environment
//!                                            n = environment.0
//!                                            if outcome == -1 { e = runtime.caught; … }
//! ```
//!
//! So a failure is never an edge in a function, and no pass needs to know of `try`. Passes keep
//! stores and failures in order anyway, and the code around a `try` keeps its registers.

use smallvec::smallvec;

use super::branches::Destination;
use super::closures::Environment;
use super::{Lowerer, Words};
use crate::front::typed::Try;
use crate::ir::{Binary, Routine, Terminator, Type, Value};
use crate::source::Span;
use crate::types::TypeId;

/// How the body of a `try` ended. It gives this number, and the runtime gives -1 for a failure.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Finished,
    Returned,
    Broke,
    Continued,
}

/// The ways out that a body has been seen to take, each with where it leaves its value.
#[derive(Default)]
pub struct Exits(Vec<(Outcome, usize)>);

impl Lowerer<'_, '_> {
    pub(super) fn try_block(
        &mut self,
        try_block: &Try,
        ty: TypeId,
        span: Span,
        destination: &Destination,
    ) {
        let keyword = Span { end: span.start + "try".len() as u32, ..span };
        let environment = self.outline("try", keyword, self.result, |inner| {
            inner.environment().exits = Some(Exits::default());
            inner.builder.function.result = Some(Type::Int);
            if try_block.body.leaves() {
                return inner.deliver(&try_block.body, &Destination::Nowhere);
            }
            let words = if ty == TypeId::NOTHING {
                inner.deliver(&try_block.body, &Destination::Nowhere);
                Words::new()
            } else {
                inner.words(&try_block.body)
            };
            inner.exit_try(Outcome::Finished, &words);
        });
        self.at(keyword);
        let (code, object) = (self.code_of(environment.function), self.fill(&environment));
        let outcome = self.routine(Routine::Try, &[code, object], TypeId::INT)[0];
        for capture in environment.captures.iter().filter(|capture| capture.is_assigned) {
            let types = self.home_types(capture.variable);
            let words = self.take_from(&environment, object, capture.offset, &types);
            self.set_home(capture.variable, &words);
        }

        let done = self.new_block();
        for &(exit, offset) in &environment.exits.as_ref().expect("it is a `try`'s").0 {
            let (number, other) = (self.builder.int(exit as i64), self.new_block());
            let is_taken = self.builder.binary(Binary::Equal, outcome, number);
            self.builder.guard(is_taken, other);
            let value_type = match exit {
                Outcome::Finished => ty,
                Outcome::Returned => self.result,
                _ => TypeId::NOTHING,
            };
            // Until the body leaves this way, these words are zero.
            let types: Vec<_> =
                self.word_types(value_type).into_iter().map(Type::widened).collect();
            let words = self.take_from(&environment, object, offset, &types);
            match exit {
                Outcome::Returned => self.leave_function(&words),
                Outcome::Broke | Outcome::Continued => self.leave_round(exit),
                _ => self.put(words, destination),
            }
            self.builder.jump(done);
            self.builder.block = other;
        }
        let message = self.routine(Routine::Caught, &[], TypeId::STR);
        self.bind(&try_block.message, TypeId::STR, message);
        self.deliver(&try_block.handler, destination);
        self.builder.enter(done);
    }

    fn take_from(
        &mut self,
        environment: &Environment,
        object: Value,
        offset: usize,
        types: &[Type],
    ) -> Words {
        let mut words = smallvec![];
        for (word, &ty) in (offset..).zip(types) {
            let access = self.environment_access(environment.function, word);
            words.push(self.builder.load(access, &[object], ty));
        }
        words
    }

    pub(super) fn is_in_try(&self) -> bool {
        self.environment.as_ref().is_some_and(|environment| environment.exits.is_some())
    }

    /// Leaves the body of a `try`, with a value for the code around it.
    pub(super) fn exit_try(&mut self, outcome: Outcome, words: &[Value]) {
        let environment = self.environment();
        let mut exits = environment.exits.take().expect("this is a `try`");
        let offset = match exits.0.iter().find(|exit| exit.0 == outcome) {
            Some(&(_, offset)) => offset,
            None => exits.0.push_mut((outcome, environment.reserve(words.len()))).1,
        };
        environment.exits = Some(exits);
        self.store_environment(offset, words);
        let number = self.builder.int(outcome as i64);
        self.leave(Terminator::Return(Some(number)));
    }
}
