//! Keeps `==`, `!=` and `in` from failing on nil.
//!
//! An operand may have been unwrapped, or have parts that were, to fit the type of the other. Nil
//! is unequal to all that the other can hold, so those checks become tests ahead of the comparison:
//!
//! ```text
//! xs == [f(), maybe]      let a = xs; let b = f(); let c = maybe
//!                         if c == nil { false } else { a == [b, c] }
//! ```

use super::BodyChecker;
use super::coercion::tail;
use super::operators::linked;
use crate::front::syntax::ast::Operator;
use crate::front::typed::{Block, Expression, Kind, Link, Operation, Statement};
use crate::types::{TypeId, TypeKind};

/// What goes ahead of a comparison.
#[derive(Default)]
struct Prelude {
    statements: Vec<Statement>,
    /// Each holds if some part is nil.
    tests: Vec<Expression>,
}

impl BodyChecker<'_, '_> {
    /// Rewrites the comparisons of a finished chain, where they need it.
    pub fn guard_comparisons(&mut self, chain: &mut Expression) {
        let Kind::Chain(first, links) = &mut chain.kind else { return };
        let is_needed = |(index, link): (usize, &Link)| {
            answer_for_nil(link).is_some()
                && (self.unwraps(&link.operand) || index == 0 && self.unwraps(first))
        };
        if !links.iter().enumerate().any(is_needed) {
            return;
        }
        let mut left = first.take();
        for link in std::mem::take(links) {
            left = match answer_for_nil(&link) {
                Some(answer) if self.unwraps(&left) || self.unwraps(&link.operand) => {
                    self.guarded(left, link, answer)
                }
                _ => linked(left, link),
            };
        }
        *chain = left;
    }

    fn guarded(&mut self, mut left: Expression, mut link: Link, answer: bool) -> Expression {
        let mut prelude = Prelude::default();
        self.hoist(&mut left, &mut prelude);
        self.hoist(&mut link.operand, &mut prelude);
        let comparison = linked(left, link);
        let span = comparison.span;
        let truth = |kind| Expression { kind, ty: TypeId::BOOL, span };
        let arm = (truth(Kind::Any(prelude.tests)), truth(Kind::Bits(answer.into())));
        let value = Some(truth(Kind::If(vec![arm], Box::new(comparison))));
        Expression::block(Block { statements: prelude.statements, value, leaves: false }, span)
    }

    /// Has an operand, or each of its parts, evaluated into a variable beforehand.
    fn hoist(&mut self, operand: &mut Expression, prelude: &mut Prelude) {
        let (ty, span) = (operand.ty, operand.span);
        if !self.unwraps(operand) {
            *operand = self.stored(operand.take(), &mut prelude.statements).read();
        } else if self.is_container(operand) || matches!(operand.kind, Kind::Wrap(_)) {
            for part in operand.written_parts_mut() {
                self.hoist(part, prelude);
            }
        } else {
            let optional = self.optional(ty);
            let value = self.coerce_again(operand.take(), optional, None);
            let stored = self.stored(value, &mut prelude.statements);
            let nil = Expression { kind: Kind::Nil, ty: optional, span };
            let operation = Operation::Compare(Operator::Equal);
            prelude.tests.push(linked(
                stored.read(),
                Link { operation, operand: nil, ty: TypeId::BOOL, span },
            ));
            *operand = Expression { kind: Kind::Unwrap(Box::new(stored.read())), ty, span };
        }
    }

    /// Whether it is a tuple, an array or a map whose parts are each written out.
    fn is_container(&self, expression: &Expression) -> bool {
        match expression.kind {
            Kind::New(..) => matches!(self.unit.kind(expression.ty), TypeKind::Tuple(_)),
            Kind::Array(_) | Kind::Map(_) => true,
            _ => false,
        }
    }

    /// Whether fitting an operand has put a check for nil in it.
    fn unwraps(&self, operand: &Expression) -> bool {
        match &operand.kind {
            Kind::Wrap(inner) => self.unwraps(inner),
            _ if self.is_container(operand) => {
                operand.literal_parts().iter().any(|it| self.unwraps(it))
            }
            _ => is_unwrapped(operand),
        }
    }
}

fn is_unwrapped(expression: &Expression) -> bool {
    let expression = tail(expression);
    matches!(expression.kind, Kind::Unwrap(_))
        || expression.branches().into_iter().any(is_unwrapped)
}

/// What a link gives if nil meets something that is not nil, where that is no failure.
fn answer_for_nil(link: &Link) -> Option<bool> {
    match link.operation {
        Operation::Compare(Operator::Equal) | Operation::SameContent | Operation::In(_) => {
            Some(false)
        }
        Operation::Compare(Operator::NotEqual) => Some(true),
        _ => None,
    }
}
