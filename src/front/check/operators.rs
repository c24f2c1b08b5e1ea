//! Checks operators, and picks the IR operation that each stands for.

use super::Checker;
use crate::front::syntax::ast::{self, ExpressionKind, Operator, Prefix};
use crate::front::typed::{Expression, Kind, Link};
use crate::ir::{Binary, Named, Unary};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// The operation of an operator on two values of one kind.
fn operation(operator: Operator, kind: &TypeKind) -> Option<Binary> {
    use {Binary as B, Operator::*, TypeKind::*};
    Some(match (operator, kind) {
        (Add, Int | Str) => B::Add,
        (Subtract, Int) => B::Subtract,
        (Multiply, Int) => B::Multiply,
        (Divide, Int) => B::Divide,
        (Remainder, Int) => B::Remainder,
        (ShiftLeft, Int) => B::ShiftLeft,
        (ShiftRight, Int) => B::ShiftRight,
        (ShiftRightUnsigned, Int) => B::ShiftRightUnsigned,
        (BitAnd, Int | Bool) => B::And,
        (BitOr, Int | Bool) => B::Or,
        (BitXor, Int | Bool) => B::Xor,
        (Equal, Int | Bool | Str | Struct(_) | Function(..)) => B::Equal,
        (NotEqual, Int | Bool | Str | Struct(_) | Function(..)) => B::NotEqual,
        (Less | Greater, Int | Str) => B::Less,
        (LessEqual | GreaterEqual, Int | Str) => B::LessEqual,
        (Add, Float) => B::FloatAdd,
        (Subtract, Float) => B::FloatSubtract,
        (Multiply, Float) => B::FloatMultiply,
        (Divide, Float) => B::FloatDivide,
        (Remainder, Float) => B::FloatRemainder,
        (Equal, Float) => B::FloatEqual,
        (NotEqual, Float) => B::FloatNotEqual,
        (Less | Greater, Float) => B::FloatLess,
        (LessEqual | GreaterEqual, Float) => B::FloatLessEqual,
        _ => return None,
    })
}

impl Checker<'_> {
    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        operand: &ast::Expression,
        span: Span,
    ) -> Expression {
        let operand = self.value(operand, None);
        let unary =
            match (prefix, self.known_kind(&operand)) {
                (Prefix::Negate, TypeKind::Float) if let Some(bits) = operand.bits() => {
                    return Expression {
                        kind: Kind::Bits(Unary::FloatNegate.evaluate(bits)),
                        shape: TypeId::FLOAT,
                        span,
                    };
                }
                (Prefix::Negate, TypeKind::Int) => Unary::Negate,
                (Prefix::Negate, TypeKind::Float) => Unary::FloatNegate,
                (Prefix::Complement, TypeKind::Int) => Unary::Complement,
                (Prefix::Not, TypeKind::Bool) => Unary::Not,
                (Prefix::Not, TypeKind::Int) => return self.refuse(
                    &operand,
                    "has no operator `!`, which takes a bool: write `== 0`, or `~` to flip bits",
                ),
                _ => return self.refuse(&operand, &format!("has no operator `{}`", prefix.name())),
            };
        Expression { shape: operand.shape, kind: Kind::Unary(unary, Box::new(operand)), span }
    }

    pub(super) fn chain(&mut self, first: &ast::Expression, links: &[ast::Link]) -> Expression {
        let mut left = self.value(first, None);
        for link in links {
            let span = left.span.to(link.operand.span);
            let (kind, shape) = if matches!(link.operator, Operator::And | Operator::Or) {
                (self.logical(left, link), TypeId::BOOL)
            } else {
                let (fitted, step, shape) = self.link(left, link);
                match (fitted, step) {
                    (_, None) => (Kind::Invalid, shape),
                    (Expression { kind: Kind::Chain(first, mut steps), .. }, Some(step)) => {
                        steps.push(step);
                        (Kind::Chain(first, steps), shape)
                    }
                    (fitted, Some(step)) => (Kind::Chain(Box::new(fitted), vec![step]), shape),
                }
            };
            left = Expression { kind, shape, span };
        }
        left
    }

    fn logical(&mut self, left: Expression, link: &ast::Link) -> Kind {
        let (left, is_and) =
            (self.coerce(left, TypeId::BOOL, None), link.operator == Operator::And);
        let mut operands = match left.kind {
            Kind::All(operands) if is_and => operands,
            Kind::Any(operands) if !is_and => operands,
            _ => vec![left],
        };
        operands.push(self.expect(&link.operand, TypeId::BOOL, None));
        if is_and { Kind::All(operands) } else { Kind::Any(operands) }
    }

    /// Gives the left operand as the operator needs it, the step if it is valid, and its shape.
    pub(super) fn link(
        &mut self,
        mut left: Expression,
        link: &ast::Link,
    ) -> (Expression, Option<Link>, TypeId) {
        let (operator, span) = (link.operator, link.span);
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let is_nil = matches!(link.operand.kind, ExpressionKind::Nil);
        let mut right = self.value(&link.operand, is_nil.then_some(left.shape));
        let has_nil = [&left, &right]
            .iter()
            .any(|it| it.bits().is_some() && self.plain(it.shape) != it.shape);
        if !is_equality {
            (left, right) = (self.unwrap(left), self.unwrap(right));
        }
        if left.shape == TypeId::FLOAT && matches!(right.kind, Kind::IntLiteral(_)) {
            right = self.coerce(right, TypeId::FLOAT, None);
        } else if right.shape == TypeId::FLOAT && matches!(left.kind, Kind::IntLiteral(_)) {
            left = self.coerce(left, TypeId::FLOAT, None);
        }
        let shapes = [left.shape, right.shape].map(|shape| self.plain(shape));
        let result = |shape| if operator.is_comparison() { TypeId::BOOL } else { shape };
        // A literal fits an int and a float alike, so it teaches nothing.
        let is_open = [&left, &right].iter().any(|it| matches!(it.kind, Kind::IntLiteral(_)))
            && shapes.iter().any(|&it| self.module.data.types.has_unknown(it));
        if !is_open && !self.unify(shapes[0], shapes[1]) {
            self.mixed_operands(link, &left, &right);
            return (left, None, result(TypeId::INVALID));
        }
        let kinds = [&left, &right].map(|it| match self.known_kind(it) {
            TypeKind::Optional(inner) => self.kind(inner),
            kind => kind,
        });
        let binary = match operation(operator, &kinds[0]) {
            _ if kinds
                .iter()
                .any(|kind| matches!(kind, TypeKind::Invalid | TypeKind::Unknown(_))) =>
            {
                None
            }
            _ if is_equality && has_nil => operation(operator, &TypeKind::Int),
            None => self.no_operator(link, &left, &kinds[0]),
            binary => binary,
        };
        let is_swapped = matches!(operator, Operator::Greater | Operator::GreaterEqual);
        let shape =
            result(if binary.is_some() { self.resolve(left.shape) } else { TypeId::INVALID });
        (left, binary.map(|binary| Link { binary, is_swapped, operand: right, span }), shape)
    }

    fn mixed_operands(&mut self, link: &ast::Link, left: &Expression, right: &Expression) {
        let names = [self.show(left.shape), self.show(right.shape)];
        let width = |it: &Expression| (it.shape != TypeId::BOOL, it.shape);
        let (narrow, wide) = if width(left) < width(right) { (left, right) } else { (right, left) };
        let message = format!(
            "`{}` needs two values of one type, but has {} and {}",
            self.text(link.span),
            names[0],
            names[1]
        );
        let error = Diagnostic::new(link.span, message)
            .also(left.span, &*names[0])
            .also(right.span, &*names[1]);
        self.reject(error.maybe_help(self.conversion_hint(narrow, wide.shape)));
    }

    fn no_operator(
        &mut self,
        link: &ast::Link,
        left: &Expression,
        kind: &TypeKind,
    ) -> Option<Binary> {
        let is_collection = matches!(kind, TypeKind::Array(_) | TypeKind::Map(..));
        let help = is_collection.then(|| match link.operator.is_comparison() {
            true => "arrays and maps compare only with `nil`",
            false => "work on the elements in a loop",
        });
        let message =
            format!("{} has no operator `{}`", self.show(left.shape), link.operator.name());
        self.reject(Diagnostic::new(link.span, message).maybe_help(help));
        None
    }
}
