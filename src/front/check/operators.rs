//! Checks operators, and picks the operation that each stands for.

use super::Checker;
use super::calls::Call;
use crate::front::syntax::ast::{self, ExpressionKind, Operator, Prefix};
use crate::front::typed::{Callee, Expression, Kind, Link, Operation};
use crate::ir::{Binary, FunctionId, Named, Unary};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// A link, or else the type that the chain would have had.
type Linked = Result<Link, TypeId>;

/// The operation of an arithmetic operator on two values of one kind.
fn arithmetic(operator: Operator, kind: &TypeKind) -> Option<Operation> {
    use {Binary as B, Operator::*, TypeKind::*};
    Some(Operation::Binary(match (operator, kind) {
        (Add, Str | Bytes | Array(_)) => return Some(Operation::Join),
        (Add, Int) => B::Add,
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
        (Add, Float) => B::FloatAdd,
        (Subtract, Float) => B::FloatSubtract,
        (Multiply, Float) => B::FloatMultiply,
        (Divide, Float) => B::FloatDivide,
        (Remainder, Float) => B::FloatRemainder,
        _ => return None,
    }))
}

impl Checker<'_> {
    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        operand: &ast::Expression,
        span: Span,
    ) -> Expression {
        let operand = self.object(operand);
        let unary = match (prefix, self.known_kind(operand.ty)) {
            (Prefix::Negate, TypeKind::Float) if let Some(bits) = operand.bits() => {
                let kind = Kind::Bits(Unary::FloatNegate.evaluate(bits));
                return Expression { kind, ty: TypeId::FLOAT, span };
            }
            (Prefix::Negate, TypeKind::Int) => Unary::Negate,
            (Prefix::Negate, TypeKind::Float) => Unary::FloatNegate,
            (Prefix::Complement, TypeKind::Int) => Unary::Complement,
            (Prefix::Not, TypeKind::Bool) => Unary::Not,
            (Prefix::Not, TypeKind::Int) => {
                let complaint =
                    "has no operator `!`, which takes a bool: write `== 0`, or `~` to flip bits";
                return self.refuse(&operand, complaint);
            }
            _ => return self.refuse(&operand, &format!("has no operator `{}`", prefix.name())),
        };
        Expression { ty: operand.ty, kind: Kind::Unary(unary, Box::new(operand)), span }
    }

    pub(super) fn chain(&mut self, first: &ast::Expression, links: &[ast::Link]) -> Expression {
        let mut left = self.value(first, None);
        for link in links {
            let span = left.span.to(link.operand.span);
            if matches!(link.operator, Operator::And | Operator::Or) {
                left = Expression { kind: self.logical(left, link), ty: TypeId::BOOL, span };
                continue;
            }
            left = match self.link(left, link) {
                (_, Err(ty)) => Expression { kind: Kind::Invalid, ty, span },
                (Expression { kind: Kind::Chain(first, mut steps), .. }, Ok(step)) => {
                    let ty = steps.push_mut(step).ty;
                    Expression { kind: Kind::Chain(first, steps), ty, span }
                }
                (first, Ok(step)) => {
                    Expression { ty: step.ty, kind: Kind::Chain(Box::new(first), vec![step]), span }
                }
            };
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

    /// Gives the left operand as the operator needs it, and the step.
    pub(super) fn link(&mut self, left: Expression, link: &ast::Link) -> (Expression, Linked) {
        match link.operator {
            Operator::Coalesce => return self.coalescing(left, link),
            Operator::In => return self.membership(left, link),
            _ => {}
        }
        let is_comparison = link.operator.is_comparison();
        let is_equality = matches!(link.operator, Operator::Equal | Operator::NotEqual);
        let failed = Err(if is_comparison { TypeId::BOOL } else { TypeId::INVALID });
        let left = if is_equality { left } else { self.unwrap(left) };
        let takes_hint = matches!(
            link.operand.kind,
            ExpressionKind::Nil | ExpressionKind::Array(_) | ExpressionKind::Map(_)
        );
        let hint = takes_hint.then(|| self.resolve(left.ty));
        let right = self.value(&link.operand, hint);
        let right = if is_equality { right } else { self.unwrap(right) };
        // A literal fits an int and a float alike, so it teaches nothing.
        let has_literal = [&left, &right].iter().any(|it| matches!(it.kind, Kind::IntLiteral(_)));
        let mut is_open = |ty| self.known_kind(self.types().non_optional(ty)) == TypeKind::Invalid;
        if has_literal && (is_open(left.ty) || is_open(right.ty)) {
            return (left, failed);
        }
        let (ty, _) = self.common_type(&[&left, &right]);
        if ![&left, &right].into_iter().all(|operand| self.can_take(ty, operand)) {
            self.mixed_operands(link, &left, &right);
            return (left, failed);
        }
        let has_nil = [&left, &right].iter().any(|it| matches!(it.kind, Kind::Nil));
        let (left, right) = (self.coerce(left, ty, None), self.coerce(right, ty, None));
        let (ty, kind) = (self.resolve(ty), self.known_kind(ty));
        let operation = match kind {
            _ if kind == TypeKind::Invalid || right.ty == TypeId::INVALID => return (left, failed),
            _ if is_equality && has_nil => Some(Operation::Compare(link.operator)),
            _ if is_equality => {
                self.note_equality(ty, [&left, &right]);
                Some(Operation::Compare(link.operator))
            }
            _ if is_comparison => {
                self.types_mut().has_order(ty).then_some(Operation::Compare(link.operator))
            }
            _ => arithmetic(link.operator, &kind),
        };
        let Some(operation) = operation else {
            self.no_operator(link, ty);
            return (left, failed);
        };
        let ty = if is_comparison { TypeId::BOOL } else { ty };
        (left, Ok(Link { operation, operand: right, ty, span: link.span }))
    }

    /// `==` shows the identity of the structs that it reaches.
    fn note_equality(&mut self, ty: TypeId, operands: [&Expression; 2]) {
        if matches!(ty, TypeId::INT | TypeId::FLOAT | TypeId::BOOL | TypeId::STR) {
            return;
        }
        self.types_mut().note_comparison(ty);
        for operand in operands {
            self.warn_if_fresh(operand);
        }
    }

    fn coalescing(&mut self, left: Expression, link: &ast::Link) -> (Expression, Linked) {
        let TypeKind::Optional(inner) = self.known_kind(left.ty) else {
            self.refuse(&left, "is never nil, so `??` has nothing to do");
            self.expression(&link.operand, Some(TypeId::INVALID));
            return (left, Err(TypeId::INVALID));
        };
        // A branch or a `nil` on the right must not be taken to promise a value.
        let may_be_nil = matches!(
            link.operand.kind,
            ExpressionKind::Nil
                | ExpressionKind::If(..)
                | ExpressionKind::Match(..)
                | ExpressionKind::Try(_)
        );
        let right = self.expression(&link.operand, (!may_be_nil).then_some(inner));
        let ty = if self.types().is_optional(right.ty) { left.ty } else { inner };
        let operand = self.coerce(right, ty, Some((left.span, "it must be like this")));
        (
            left,
            Ok(Link {
                operation: Operation::Coalesce,
                operand,
                ty: self.settle(ty),
                span: link.span,
            }),
        )
    }

    fn membership(&mut self, left: Expression, link: &ast::Link) -> (Expression, Linked) {
        let operand = self.object(&link.operand);
        let (left, search) = match self.known_kind(operand.ty) {
            TypeKind::Str => (self.coerce(left, TypeId::STR, None), None),
            TypeKind::Map(key, _) => (self.key(left, key), None),
            kind @ (TypeKind::Array(_) | TypeKind::Bytes) => {
                let element = kind.parts().next().unwrap_or(TypeId::INT);
                let left =
                    self.coerce(left, element, Some((operand.span, "it must fit this array")));
                self.warn_if_fresh(&left);
                let Some(search) = self.search_function(&operand, element, link.span) else {
                    return (left, Err(TypeId::BOOL));
                };
                (left, Some(search))
            }
            _ => {
                self.refuse(
                    &operand,
                    "has nothing `in` it: that takes an array, a map or a string",
                );
                return (left, Err(TypeId::BOOL));
            }
        };
        (
            left,
            Ok(Link {
                operation: Operation::In(search),
                operand,
                ty: TypeId::BOOL,
                span: link.span,
            }),
        )
    }

    /// The library's `contains` for an array or `bytes`.
    fn search_function(
        &mut self,
        array: &Expression,
        element: TypeId,
        place: Span,
    ) -> Option<FunctionId> {
        let mut call = Call::new(place, place, &[]);
        call.checked.extend([array.ty, element].map(|ty| Expression {
            kind: Kind::Invalid,
            ty,
            span: place,
        }));
        match self.call_library("contains", call).kind {
            Kind::Call(Callee::Function(id), _) => Some(id),
            _ => None,
        }
    }

    fn mixed_operands(&mut self, link: &ast::Link, left: &Expression, right: &Expression) {
        let [one, other] = [self.show(left.ty), self.show(right.ty)];
        let width = |it: &Expression| (it.ty != TypeId::BOOL, it.ty);
        let (narrow, wide) = if width(left) < width(right) { (left, right) } else { (right, left) };
        let operator = self.text(link.span);
        let help = match (link.operator, wide.ty) {
            (Operator::Multiply, TypeId::STR) => Some("write `repeat(text, count)`".to_owned()),
            (Operator::Remainder, TypeId::STR) => {
                Some("write a formatted string: `f\"{x}\"`".to_owned())
            }
            _ if one == other => Some("one was declared again, or in another file".to_owned()),
            // `c == "a"` more likely wants a character than a conversion.
            (Operator::Equal | Operator::NotEqual, _) => self
                .conversion_hint(wide, narrow.ty)
                .filter(|_| matches!(wide.kind, Kind::String(_)))
                .or_else(|| self.conversion_hint(narrow, wide.ty)),
            _ => self.conversion_hint(narrow, wide.ty),
        };
        let message =
            format!("`{operator}` needs two values of one type, but has {one} and {other}");
        let error =
            Diagnostic::new(link.span, message).also(left.span, one).also(right.span, other);
        self.reject(error.maybe_help(help));
    }

    fn no_operator(&mut self, link: &ast::Link, ty: TypeId) {
        let help = match self.kind(ty) {
            TypeKind::Struct(..) if link.operator.is_comparison() => {
                Some("compare fields, or tuples of them: `(a.x, a.y) < (b.x, b.y)`")
            }
            TypeKind::Array(_) | TypeKind::Tuple(_) | TypeKind::Enum(..)
                if link.operator.is_comparison() =>
            {
                Some("it holds a struct, a map or a function, and those have no order")
            }
            TypeKind::Array(_) | TypeKind::Map(..) => Some("work on the elements in a loop"),
            TypeKind::Tuple(_) => Some("work on the parts, as in `(a.0 + b.0, a.1 + b.1)`"),
            _ => None,
        };
        let message = format!("{} has no operator `{}`", self.show(ty), link.operator.name());
        self.reject(Diagnostic::new(link.span, message).maybe_help(help));
    }
}
