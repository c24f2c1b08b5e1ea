//! `const` declarations, computed by the same rules that the optimiser folds by.

use cranelift_entity::packed_option::ReservedValue;

use super::BodyChecker;
use crate::front::check::draft::{Draft, DraftId};
use crate::front::check::unit::UnitChecker;
use crate::front::declarations::{ConstantId, ConstantState};
use crate::front::syntax::ast::{self, PatternKind};
use crate::front::typed::{Constant, Expression, Kind, Link, Operation, comparison};
use crate::ir::{FunctionId, Op};
use crate::limits::{self, WAITING_CONSTANTS};
use crate::source::{Diagnostic, Span};
use crate::types::TypeId;

const INVALID: Constant = Constant::Scalar(TypeId::INVALID, 0);

impl Constant {
    pub fn at(self, span: Span) -> Expression {
        match self {
            Constant::Scalar(ty, bits) => Expression { kind: Kind::Bits(bits), ty, span },
            Constant::String(text) => {
                Expression { kind: Kind::String(text), ty: TypeId::STR, span }
            }
        }
    }
}

impl UnitChecker<'_> {
    /// A top-level constant, which is computed when it is first needed. `depth` others wait for it.
    pub fn constant(&mut self, id: ConstantId, used: Span, depth: usize) -> Constant {
        let value = match std::mem::replace(
            &mut self.declarations.constants[id],
            ConstantState::Evaluating,
        ) {
            ConstantState::Known(value) => value,
            ConstantState::Evaluating => {
                self.report(Diagnostic::new(
                    used,
                    format!("`{}` is computed from itself", self.text(used)),
                ));
                INVALID
            }
            ConstantState::Pending(_) if depth >= WAITING_CONSTANTS => {
                let message = format!(
                    "this is past the limit of {WAITING_CONSTANTS} constants that each need a later one"
                );
                self.report(
                    Diagnostic::new(used, message)
                        .help("declare constants ahead of those that use them"),
                );
                INVALID
            }
            ConstantState::Pending(binding) => self.evaluate_apart(&binding, depth + 1),
        };
        self.declarations.constants[id] = ConstantState::Known(value.clone());
        value
    }

    /// Evaluates a constant in a body that is then thrown away, with all that it has deferred.
    fn evaluate_apart(&mut self, binding: &ast::Binding, depth: usize) -> Constant {
        let (snapshot, mut draft) =
            (self.snapshot(), Draft::top_level(FunctionId::reserved_value()));
        let value = self.in_body(DraftId::reserved_value(), &mut draft, |body| {
            body.constant_depth = depth;
            body.constant_value(binding)
        });
        self.unlearn(snapshot);
        value
    }
}

impl BodyChecker<'_, '_> {
    pub(super) fn constant_value(&mut self, binding: &ast::Binding) -> Constant {
        if !matches!(binding.pattern.kind, PatternKind::Name) {
            self.report(Diagnostic::new(binding.pattern.span, "a constant has one name"));
        }
        let (expression, _) = self.initial_value(binding);
        evaluate(&expression).unwrap_or_else(|error| {
            self.unit.errors.extend(error);
            INVALID
        })
    }
}

/// Why there is no value, unless that is already reported.
type Evaluated<T> = Result<T, Option<Diagnostic>>;

fn evaluate(expression: &Expression) -> Evaluated<Constant> {
    let scalar = |bits| Constant::Scalar(expression.ty, bits);
    Ok(match &expression.kind {
        Kind::Invalid => return Err(None),
        Kind::String(text) => Constant::String(text.clone()),
        Kind::IntLiteral(number) => scalar(*number as u64),
        Kind::Bits(bits) => scalar(*bits),
        Kind::Unary(unary, operand) => scalar(unary.evaluate(bits(operand)?)),
        Kind::Chain(first, links) => links.iter().try_fold(evaluate(first)?, apply)?,
        Kind::All(operands) | Kind::Any(operands) => {
            let deciding = u64::from(matches!(expression.kind, Kind::Any(_)));
            for operand in operands {
                if bits(operand)? == deciding {
                    return Ok(scalar(deciding));
                }
            }
            scalar(1 - deciding)
        }
        Kind::If(arms, otherwise) => {
            for (condition, value) in arms {
                if bits(condition)? != 0 {
                    return evaluate(value);
                }
            }
            evaluate(otherwise)?
        }
        Kind::Block(block) if let (Some(value), []) = (&block.value, &block.statements[..]) => {
            evaluate(value)?
        }
        Kind::New(..) | Kind::Array(_) | Kind::Map(_) | Kind::Nil | Kind::Wrap(_) => {
            let error =
                Diagnostic::new(expression.span, "a constant is a number, a bool or a string");
            return Err(Some(error.help("use `let`")));
        }
        _ => return Err(Some(not_constant(expression.span))),
    })
}

fn not_constant(span: Span) -> Diagnostic {
    Diagnostic::new(span, "a constant is computed from literals and other constants")
        .label("this is not known until the program runs")
        .help("use `let`")
}

fn bits(expression: &Expression) -> Evaluated<u64> {
    if let Constant::Scalar(_, bits) = evaluate(expression)? { Ok(bits) } else { Err(None) }
}

fn apply(left: Constant, link: &Link) -> Evaluated<Constant> {
    let (ty, a, b) = match (left, evaluate(&link.operand)?, link.operation) {
        (Constant::String(a), Constant::String(b), Operation::Join) => {
            let most = limits::CONSTANT_BYTES;
            if a.len() + b.len() > most {
                let message = format!("this is past the constant size limit of {most} bytes");
                return Err(Some(Diagnostic::new(link.span, message)));
            }
            return Ok(Constant::String(a + &b));
        }
        (Constant::String(a), Constant::String(b), _) => (TypeId::INT, a.cmp(&b) as i64 as u64, 0),
        (Constant::Scalar(ty, a), Constant::Scalar(_, b), _) => (ty, a, b),
        _ => return Err(None),
    };
    let (binary, operands) = match link.operation {
        Operation::Binary(binary) => (binary, [a, b]),
        Operation::Compare(operator) => comparison(operator, ty == TypeId::FLOAT, a, b),
        _ => return Err(Some(not_constant(link.span))),
    };
    match Op::Binary(binary).fold(&operands) {
        Some(bits) => Ok(Constant::Scalar(link.ty, bits)),
        None => Err(Some(Diagnostic::new(link.span, "division by zero"))),
    }
}
