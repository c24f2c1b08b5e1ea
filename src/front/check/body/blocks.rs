//! Checks blocks, and the expressions whose branches are blocks: `if`, `match` and `try`.

use super::patterns::covers_nil;
use super::{BodyChecker, Hint};
use crate::front::syntax::ast::{self, ExpressionKind};
use crate::front::typed::{Arm, Block, Expression, Kind, Pattern, Statement, Try, Variable};
use crate::source::Span;
use crate::types::TypeId;

/// What an expression is there for.
#[derive(Clone, Copy)]
pub enum Purpose {
    Effect,
    Value(Hint),
}

impl BodyChecker<'_, '_> {
    /// An expression whose value, if any, is dropped.
    pub(super) fn effect(&mut self, expression: &ast::Expression) -> Expression {
        let branching = self.branching(expression, Purpose::Effect);
        branching.unwrap_or_else(|| self.expression(expression, Hint::None))
    }

    /// Checks an expression if it has branches.
    pub(super) fn branching(
        &mut self,
        expression: &ast::Expression,
        purpose: Purpose,
    ) -> Option<Expression> {
        self.unit.note_syntax(expression);
        let span = expression.span;
        Some(match &expression.kind {
            ExpressionKind::If(arms, otherwise) => {
                self.conditional(arms, otherwise.as_ref(), purpose, span)
            }
            ExpressionKind::Match(subject, arms) => self.matching(subject, arms, purpose, span),
            ExpressionKind::Try(syntax) => self.try_block(syntax, purpose, span),
            _ => return None,
        })
    }

    pub(super) fn effect_block(&mut self, block: &ast::Block) -> Expression {
        self.block(block, Purpose::Effect)
    }

    pub(super) fn block(&mut self, syntax: &ast::Block, purpose: Purpose) -> Expression {
        self.scoped(|this| {
            let mut block = Block { statements: Vec::new(), value: None, leaves: false };
            for (index, statement) in syntax.statements.iter().enumerate() {
                if let Purpose::Value(hint) = purpose
                    && index + 1 == syntax.statements.len()
                    && let Some(last) = syntax.last_expression().filter(|_| !block.leaves)
                {
                    let value = this.expression(last, hint);
                    block.leaves = value.leaves();
                    block.value = Some(value);
                    break;
                }
                let step = this.statement(statement);
                block
                    .statements
                    .extend(step.kind.map(|kind| Statement { kind, span: statement.span }));
                block.leaves |= step.leaves;
            }
            Expression::block(block, syntax.span)
        })
    }

    fn branch(&mut self, block: &ast::Block, purpose: Purpose) -> Expression {
        let is_value = usize::from(matches!(purpose, Purpose::Value(_)));
        self.frame.value_blocks += is_value;
        let checked = self.block(block, purpose);
        self.frame.value_blocks -= is_value;
        checked
    }

    /// Brings branches to one type, if their value is wanted.
    fn join_branches(&mut self, branches: &mut [Expression], purpose: Purpose) -> TypeId {
        match purpose {
            Purpose::Value(hint) => self.join(branches, hint),
            Purpose::Effect => TypeId::NOTHING,
        }
    }

    fn conditional(
        &mut self,
        arms: &[(ast::Expression, ast::Block)],
        otherwise: Option<&ast::Block>,
        purpose: Purpose,
        span: Span,
    ) -> Expression {
        let purpose = if otherwise.is_some() { purpose } else { Purpose::Effect };
        let (mut conditions, mut branches) = (Vec::new(), Vec::new());
        for (condition, body) in arms {
            conditions.push(self.expect(condition, TypeId::BOOL, None));
            branches.push(self.branch(body, purpose));
        }
        branches.push(
            self.branch(otherwise.unwrap_or(&ast::Block { statements: Vec::new(), span }), purpose),
        );
        let ty = self.join_branches(&mut branches, purpose);
        let otherwise = Box::new(branches.pop().expect("there is a last branch"));
        Expression {
            kind: Kind::If(conditions.into_iter().zip(branches).collect(), otherwise),
            ty,
            span,
        }
    }

    fn matching(
        &mut self,
        subject: &ast::Expression,
        syntax: &[ast::Arm],
        purpose: Purpose,
        span: Span,
    ) -> Expression {
        let (subject, error_count) = (self.value(subject, Hint::None), self.unit.errors.len());
        let (mut heads, mut bodies) = (Vec::new(), Vec::new());
        let misses_nil = !syntax.iter().any(covers_nil);
        for arm in syntax {
            self.scoped(|this| {
                let pattern = this.arm_pattern(&arm.pattern, subject.ty, misses_nil);
                let guard = arm.guard.as_ref().map(|guard| this.expect(guard, TypeId::BOOL, None));
                heads.push((pattern, guard));
                bodies.push(this.branch(&arm.body, purpose));
            });
        }
        let ty = self.join_branches(&mut bodies, purpose);
        let arm = |((pattern, guard), body)| Arm { pattern, guard, body };
        let arms: Vec<_> = heads.into_iter().zip(bodies).map(arm).collect();
        self.check_exhaustiveness(&subject, &arms, syntax);
        if arms.is_empty() && self.unit.errors.len() > error_count {
            return Expression::invalid(span);
        }
        Expression { kind: Kind::Match(Box::new(subject), arms), ty, span }
    }

    fn try_block(&mut self, syntax: &ast::Try, purpose: Purpose, span: Span) -> Expression {
        let body = self.branch(&syntax.body, purpose);
        let (message, handler) = self.scoped(|this| {
            let message = syntax.message.map(|name| this.declare_local(name, name, TypeId::STR));
            let message =
                message.map_or(Pattern::Anything, |it| Pattern::Bind(Variable::Local(it)));
            (message, this.branch(&syntax.handler, purpose))
        });
        let mut branches = [body, handler];
        let ty = self.join_branches(&mut branches, purpose);
        let [body, handler] = branches;
        Expression { kind: Kind::Try(Box::new(Try { body, message, handler })), ty, span }
    }
}
