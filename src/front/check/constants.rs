//! `const` declarations, computed by the same rules that the optimiser folds by.

use super::Checker;
use super::names::Scope;
use crate::front::declarations::{ConstantId, ConstantState};
use crate::front::syntax::ast;
use crate::front::typed::{Constant, Expression, Kind, Link};
use crate::ir::{Binary, Op};
use crate::limits;
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

const INVALID: Constant = Constant::Scalar(TypeId::INVALID, 0);

/// How many constants may wait on later ones at once. Each holds an expression's worth of stack.
const MOST_WAITING: usize = 50;

impl Constant {
    pub fn at(self, span: Span) -> Expression {
        match self {
            Constant::Scalar(shape, bits) => Expression { kind: Kind::Bits(bits), shape, span },
            Constant::String(text) => {
                Expression { kind: Kind::String(text), shape: TypeId::STR, span }
            }
        }
    }
}

impl Checker<'_> {
    /// A top-level constant, which is computed when it is first needed.
    pub(super) fn constant(&mut self, id: ConstantId, used: Span) -> Constant {
        let value = match std::mem::replace(
            &mut self.declarations.constants[id],
            ConstantState::Evaluating,
        ) {
            ConstantState::Known(value) => value,
            ConstantState::Evaluating => {
                self.reject(Diagnostic::new(
                    used,
                    format!("`{}` is computed from itself", self.text(used)),
                ));
                INVALID
            }
            ConstantState::Pending(_) if self.constant_depth >= MOST_WAITING => {
                let message = format!(
                    "this is past the limit of {MOST_WAITING} constants that each need a later one"
                );
                self.reject(
                    Diagnostic::new(used, message)
                        .help("declare constants ahead of those that use them"),
                );
                INVALID
            }
            ConstantState::Pending(binding) => {
                let fresh = Scope::new(self.scope.function);
                let outer = std::mem::replace(&mut self.scope, fresh);
                self.constant_depth += 1;
                let value = self.constant_value(&binding);
                self.constant_depth -= 1;
                self.scope = outer;
                value
            }
        };
        self.declarations.constants[id] = ConstantState::Known(value.clone());
        value
    }

    pub(super) fn constant_value(&mut self, binding: &ast::Binding) -> Constant {
        let (expression, _) = self.initial_value(binding);
        evaluate(&expression).unwrap_or_else(|error| {
            self.errors.extend(error);
            INVALID
        })
    }
}

/// The value, or else why there is none, unless that is already reported.
type Evaluated = Result<Constant, Option<Diagnostic>>;

fn evaluate(expression: &Expression) -> Evaluated {
    let scalar = |bits| Constant::Scalar(expression.shape, bits);
    let bits = |operand| {
        evaluate(operand).map(|value| if let Constant::Scalar(_, bits) = value { bits } else { 0 })
    };
    Ok(match &expression.kind {
        Kind::Invalid => return Err(None),
        Kind::String(text) => Constant::String(text.clone()),
        _ if let Some(bits) = expression.bits().filter(|_| expression.shape <= TypeId::INVALID) => {
            scalar(bits)
        }
        Kind::Unary(unary, operand) => scalar(unary.evaluate(bits(operand)?)),
        Kind::Chain(first, links) => match links.iter().try_fold(evaluate(first)?, apply)? {
            Constant::Scalar(_, bits) => scalar(bits),
            text => text,
        },
        Kind::All(operands) | Kind::Any(operands) => {
            let deciding = u64::from(matches!(expression.kind, Kind::Any(_)));
            let first = operands.iter().map(bits).find(|truth| *truth != Ok(1 - deciding));
            scalar(first.unwrap_or(Ok(1 - deciding))?)
        }
        Kind::If(arms, otherwise) => {
            let first = arms
                .iter()
                .map(|(condition, value)| (bits(condition), value))
                .find(|arm| arm.0 != Ok(0));
            evaluate(first.map_or(Ok(&**otherwise), |(truth, value)| truth.map(|_| value))?)?
        }
        _ => {
            let error = Diagnostic::new(
                expression.span,
                "a constant is computed from literals and other constants",
            );
            return Err(Some(
                error.label("this is not known until the program runs").help("use `let`"),
            ));
        }
    })
}

fn apply(left: Constant, link: &Link) -> Evaluated {
    let right = evaluate(&link.operand)?;
    let (a, b) = match if link.is_swapped { (right, left) } else { (left, right) } {
        (Constant::String(a), Constant::String(b)) if link.binary == Binary::Add => {
            let too_long = || {
                Diagnostic::new(
                    link.span,
                    format!(
                        "this is past the constant size limit of {} bytes",
                        limits::CONSTANT_BYTES
                    ),
                )
            };
            return if a.len() + b.len() <= limits::CONSTANT_BYTES {
                Ok(Constant::String(a + &b))
            } else {
                Err(Some(too_long()))
            };
        }
        (Constant::String(a), Constant::String(b)) => (a.cmp(&b) as i64 as u64, 0),
        (Constant::Scalar(_, a), Constant::Scalar(_, b)) => (a, b),
        _ => return Err(None),
    };
    let bits = Op::Binary(link.binary)
        .fold(&[a, b])
        .ok_or_else(|| Some(Diagnostic::new(link.span, "division by zero")))?;
    Ok(Constant::Scalar(TypeId::INVALID, bits))
}
