//! Checks operators, and picks the operation that each stands for.

use super::arguments::Call;
use super::{BodyChecker, Hint};
use crate::front::check::solver::Wait;
use crate::front::syntax::ast::{self, ExpressionKind, Operator, Prefix};
use crate::front::typed::{Expression, Kind, Link, Operation};
use crate::ir::{Binary, Named, Unary};
use crate::source::{Diagnostic, Span};
use crate::types::{TypeId, TypeKind};

/// A binary operator, and its place.
#[derive(Clone, Copy)]
struct Sign {
    operator: Operator,
    span: Span,
    /// It is a call of `equal`.
    is_by_content: bool,
}

/// A chain with one more link.
pub fn linked(left: Expression, link: Link) -> Expression {
    let (ty, span) = (link.ty, left.span.to(link.operand.span));
    let kind = match left.kind {
        Kind::Chain(first, mut links) => {
            links.push(link);
            Kind::Chain(first, links)
        }
        _ => Kind::Chain(Box::new(left), vec![link]),
    };
    Expression { kind, ty, span }
}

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

impl BodyChecker<'_, '_> {
    pub(super) fn prefixed(
        &mut self,
        prefix: Prefix,
        operand: Expression,
        span: Span,
    ) -> Expression {
        let operand = self.unwrap(operand);
        if let Some(wait) = self.wait_for(operand.ty) {
            return self.defer(wait, span, move |this| this.prefixed(prefix, operand, span));
        }
        let unary = match (prefix, self.kind(operand.ty)) {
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
                return self.reject_type_of(&operand, complaint);
            }
            _ => {
                return self
                    .reject_type_of(&operand, &format!("has no operator `{}`", prefix.name()));
            }
        };
        Expression { ty: operand.ty, kind: Kind::Unary(unary, Box::new(operand)), span }
    }

    pub(super) fn chain(&mut self, first: &ast::Expression, links: &[ast::Link]) -> Expression {
        let mut left = self.value(first, Hint::None);
        for link in links {
            left = self.link(left, link);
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

    pub(super) fn link(&mut self, left: Expression, link: &ast::Link) -> Expression {
        let (sign, span) = (
            Sign { operator: link.operator, span: link.span, is_by_content: false },
            left.span.to(link.operand.span),
        );
        let checked = match link.operator {
            Operator::And | Operator::Or => {
                Expression { kind: self.logical(left, link), ty: TypeId::BOOL, span }
            }
            Operator::Coalesce => {
                self.allow_nil(left.ty);
                let hint = self.fallback_hint(left.ty, &link.operand);
                let right = self.expression(&link.operand, hint);
                self.coalescing(left, sign, right)
            }
            Operator::In => {
                let right = self.value(&link.operand, Hint::None);
                self.membership(left, sign, right)
            }
            _ => {
                let takes_hint = matches!(
                    link.operand.kind,
                    ExpressionKind::Nil | ExpressionKind::Array(_) | ExpressionKind::Map(_)
                );
                let hint = if takes_hint { Hint::Like(left.ty) } else { Hint::None };
                let right = self.value(&link.operand, hint);
                self.binary(left, sign, right)
            }
        };
        Expression { span, ..checked }
    }

    /// `equal(a, b)` takes whatever `a == b` does.
    pub fn same_content(&mut self, mut call: Call) -> Expression {
        let left = self.any_argument(&mut call, Hint::None);
        let right = self.any_argument(&mut call, Hint::None);
        let sign = Sign { operator: Operator::Equal, span: call.name, is_by_content: true };
        Expression { span: call.span, ..self.binary(left, sign, right) }
    }

    /// An operator that takes two values of one type.
    fn binary(&mut self, left: Expression, sign: Sign, right: Expression) -> Expression {
        let is_comparison = sign.operator.is_comparison();
        let is_equality = matches!(sign.operator, Operator::Equal | Operator::NotEqual);
        let [left, right] =
            [left, right].map(|it| if is_equality { self.refreshed(it) } else { self.unwrap(it) });
        let span = left.span.to(right.span);
        let failed = || {
            let ty = if is_comparison { TypeId::BOOL } else { TypeId::INVALID };
            Expression { ty, ..Expression::invalid(span) }
        };
        if let Some(wait) = self.wait_for_operands([&left, &right]) {
            return self.binary_later(wait, left, sign, right);
        }
        if [left.ty, right.ty].contains(&TypeId::INVALID) {
            return failed();
        }
        let (mut ty, _) = self.common_type(&[&left, &right]);
        if self.is_widened(ty) {
            ty = self.optional(ty);
        }
        if !self.can_coerce(&left, ty) || !self.can_coerce(&right, ty) {
            self.mixed_operands(sign, &left, &right);
            return failed();
        }
        let has_nil = [&left, &right].iter().any(|it| matches!(it.kind, Kind::Nil));
        let [left, right] = [left, right].map(|it| self.coerce(it, ty, None));
        if let Some(wait) = self.wait_for(ty) {
            return self.binary_later(wait, left, sign, right);
        }
        let (ty, kind) = (self.resolve(ty), self.kind(ty));
        let operation = if [left.ty, right.ty].contains(&TypeId::INVALID) {
            return failed();
        } else if sign.is_by_content {
            Operation::SameContent
        } else if is_comparison {
            if !is_equality {
                self.when_known(ty, move |this, ty| this.require_order(sign, ty));
            } else if !has_nil {
                self.note_equality(ty, [&left, &right]);
            }
            Operation::Compare(sign.operator)
        } else if let Some(operation) = arithmetic(sign.operator, &kind) {
            operation
        } else {
            self.no_operator(sign, ty);
            return failed();
        };
        let ty = if is_comparison { TypeId::BOOL } else { ty };
        linked(left, Link { operation, operand: right, ty, span: sign.span })
    }

    fn wait_for_operands(&mut self, operands: [&Expression; 2]) -> Option<Wait> {
        // A literal fits an int and a float alike, so it settles no open type.
        let has_literal = operands.iter().any(|it| matches!(it.kind, Kind::IntLiteral(_)));
        operands.into_iter().find_map(|operand| {
            let base = self.non_optional(operand.ty);
            self.wait_for_rules(operand.ty).or(self.wait_for(base).filter(|_| has_literal))
        })
    }

    fn binary_later(
        &mut self,
        wait: Wait,
        left: Expression,
        sign: Sign,
        right: Expression,
    ) -> Expression {
        let span = left.span.to(right.span);
        let rule = move |this: &mut BodyChecker| this.binary(left, sign, right);
        if sign.operator.is_comparison() {
            self.defer_as(wait, TypeId::BOOL, span, rule)
        } else {
            self.defer(wait, span, rule)
        }
    }

    fn require_order(&mut self, sign: Sign, ty: TypeId) {
        if !self.types_mut().has_order(ty) {
            self.no_operator(sign, ty);
        }
    }

    /// `==` shows the identity of the structs that it reaches.
    fn note_equality(&mut self, ty: TypeId, operands: [&Expression; 2]) {
        self.when_known(ty, |this, ty| this.types_mut().note_comparison(ty));
        for operand in operands {
            self.unit.warn_if_fresh(operand);
        }
    }

    /// A branch or a `nil` after `??` must not be taken to promise a value.
    fn fallback_hint(&mut self, left: TypeId, right: &ast::Expression) -> Hint {
        use ExpressionKind::{If, Match, Nil, Try};
        match self.kind(left) {
            TypeKind::Optional(_) if matches!(right.kind, Nil | If(..) | Match(..) | Try(_)) => {
                Hint::None
            }
            TypeKind::Optional(inner) => Hint::Wanted(inner),
            TypeKind::Unknown(_) => Hint::None,
            _ => Hint::INVALID,
        }
    }

    fn coalescing(&mut self, left: Expression, sign: Sign, right: Expression) -> Expression {
        self.allow_nil(left.ty);
        let (span, left) = (left.span.to(right.span), self.refreshed(left));
        if let Some(wait) = self.wait_for(left.ty) {
            return self.defer(wait, span, move |this| this.coalescing(left, sign, right));
        }
        let TypeKind::Optional(inner) = self.kind(left.ty) else {
            return self.reject_type_of(&left, "is never nil, so `??` has nothing to do");
        };
        let operand = self.fallback(right, inner, Some((left.span, "it must be like this")));
        linked(
            left,
            Link { operation: Operation::Coalesce, ty: operand.ty, operand, span: sign.span },
        )
    }

    fn membership(&mut self, left: Expression, sign: Sign, right: Expression) -> Expression {
        let (span, operand) = (left.span.to(right.span), self.unwrap(right));
        if let Some(wait) = self.wait_for(operand.ty) {
            let rule = move |this: &mut BodyChecker| this.membership(left, sign, operand);
            return self.defer_as(wait, TypeId::BOOL, span, rule);
        }
        let container = operand.ty;
        let link = move |operand, search| Link {
            operation: Operation::In(search),
            operand,
            ty: TypeId::BOOL,
            span: sign.span,
        };
        match self.kind(container) {
            TypeKind::Str => linked(self.coerce(left, TypeId::STR, None), link(operand, None)),
            TypeKind::Map(key, _) => linked(self.key(left, key), link(operand, None)),
            kind @ (TypeKind::Array(_) | TypeKind::Bytes) => {
                let element = kind.parts().next().unwrap_or(TypeId::INT);
                let left =
                    self.coerce(left, element, Some((operand.span, "it must fit this array")));
                self.unit.warn_if_fresh(&left);
                let make = move |search| linked(left, link(operand, Some(search))).kind;
                self.with_search(container, sign.span, span, make)
            }
            _ => {
                let complaint = "has nothing `in` it: that takes an array, a map or a string";
                Expression { ty: TypeId::BOOL, ..self.reject_type_of(&operand, complaint) }
            }
        }
    }

    fn mixed_operands(&mut self, sign: Sign, left: &Expression, right: &Expression) {
        let [one, other] = [self.show(left.ty), self.show(right.ty)];
        let width = |it: &Expression| (it.ty != TypeId::BOOL, it.ty);
        let (narrow, wide) = if width(left) < width(right) { (left, right) } else { (right, left) };
        let operator = self.text(sign.span);
        let help = match (sign.operator, wide.ty) {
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
            Diagnostic::new(sign.span, message).also(left.span, one).also(right.span, other);
        self.report(error.maybe_help(help));
    }

    fn no_operator(&mut self, sign: Sign, ty: TypeId) {
        let help = match self.kind(ty) {
            TypeKind::Struct(..) if sign.operator.is_comparison() => {
                Some("compare fields, or tuples of them: `(a.x, a.y) < (b.x, b.y)`")
            }
            TypeKind::Array(_) | TypeKind::Tuple(_) | TypeKind::Enum(..)
                if sign.operator.is_comparison() =>
            {
                Some("it holds a struct, a map or a function, and those have no order")
            }
            TypeKind::Array(_) | TypeKind::Map(..) => Some("work on the elements in a loop"),
            TypeKind::Tuple(_) => Some("work on the parts, as in `(a.0 + b.0, a.1 + b.1)`"),
            _ => None,
        };
        let message = format!("{} has no operator `{}`", self.show(ty), sign.operator.name());
        self.report(Diagnostic::new(sign.span, message).maybe_help(help));
    }
}
