//! Blocks, and the forms whose branches are blocks. Each gives a value of a type, or else none.

use super::patterns::Pattern;
use super::types::Type;
use super::values::{Exit, Value, fail};
use super::{Code, Generator};

struct Arm {
    pattern: Pattern,
    guard: Option<Code>,
    body: Code,
}

impl Generator {
    pub(super) fn branching(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        match self.pen.below(3) {
            0 => self.conditional(ty, depth),
            1 => self.matching(ty, depth),
            _ => self.try_block(ty, depth),
        }
    }

    pub(super) fn block(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        let statements = self.scoped(|this| {
            let start = this.variables.len();
            let count = match ty {
                Some(_) if depth == 0 => 0,
                Some(_) => this.pen.below(3),
                None => 1 + this.pen.below(3),
            };
            let mut statements: Vec<_> = (0..count).map(|_| this.statement(depth)).collect();
            if start < this.variables.len() {
                statements.push(this.print_variables(start));
            }
            statements.extend(ty.map(|ty| this.expression(ty, depth)));
            statements
        });
        braced(statements)
    }

    /// A branch that need not give the value, since an earlier one does.
    fn later_branch(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        match self.pen.below(6) {
            0 => braced(vec![self.leaving(depth)]),
            // A block with a value and no depth has no statements, so this is where those assign.
            1 | 2 if let Some(ty) = ty => {
                braced(vec![self.assignment(depth), self.expression(ty, depth)])
            }
            _ => self.block(ty, depth),
        }
    }

    /// `break`, `continue`, `return` or `panic`.
    pub(super) fn leaving(&mut self, depth: usize) -> Code {
        match self.pen.below(7) {
            0 | 1 if self.exits.is_in_loop => Code::new("break", |_| Err(Exit::Break)),
            2 | 3 if self.exits.is_in_loop => Code::new("continue", |_| Err(Exit::Continue)),
            0..=5 if let Some(result) = self.exits.result.clone() => {
                let value = [self.fitting(&result, depth)];
                Code::strict("return $", value, |_, it| Err(Exit::Return(it[0].clone())))
            }
            _ => Code::strict("panic($)", [self.expression(&Type::Str, 0)], |_, it| {
                fail(it[0].text())
            }),
        }
    }

    fn conditional(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        let (test, taken) = (self.condition(depth), self.block(ty, depth));
        let other = self.later_branch(ty, depth);
        Code::new(format!("if {} {} else {}", test.text, taken.text, other.text), move |world| {
            if (test.run)(world)?.is_true() { (taken.run)(world) } else { (other.run)(world) }
        })
    }

    fn matching(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        let has_cases = |this: &Self, ty: &Type| {
            this.is_enum(ty)
                || matches!(ty, Type::Int | Type::Str | Type::Tuple(_) | Type::Optional(_))
        };
        let mut subject_type = self.type_that(has_cases);
        if self.pen.one_in(4) {
            subject_type = Type::Tuple(vec![subject_type, self.type_that(has_cases)]);
        }
        let subject = self.exact(&subject_type, depth);
        let (open, closing) = (self.pen.below(4), self.case_count(&subject_type));
        // Many arms are each kept small.
        let depth = if open + closing > 3 { 0 } else { depth };
        let mut arms = Vec::new();
        for number in 0..open + closing {
            arms.push(self.scoped(|this| {
                let start = this.variables.len();
                let pattern = match number.checked_sub(open) {
                    Some(case) => this.closing_pattern(&subject_type, case),
                    None => this.pattern(&subject_type, 2),
                };
                let guard = (number < open && this.pen.one_in(3)).then(|| this.condition(depth));
                let body = match ty {
                    None if depth == 0 => this.print_variables(start),
                    _ if number == 0 => this.block(ty, depth),
                    _ => this.later_branch(ty, depth),
                };
                Arm { pattern, guard, body }
            }));
        }
        let mut text = format!("match {} {{\n", subject.text);
        for Arm { pattern, guard, body } in &arms {
            let guard = guard.as_ref().map_or(String::new(), |it| format!(" if {}", it.text));
            text += &format!("{}{guard} => {}\n", pattern.text, body.text);
        }
        Code::new(text + "}", move |world| {
            let value = (subject.run)(world)?;
            for Arm { pattern, guard, body } in &arms {
                let Some(bound) = pattern.bindings(&value) else { continue };
                let outcome = world.with(&bound, |world| match guard {
                    Some(guard) if !(guard.run)(world)?.is_true() => Ok(None),
                    _ => (body.run)(world).map(Some),
                });
                if let Some(result) = outcome? {
                    return Ok(result);
                }
            }
            unreachable!("the arms cover every value")
        })
    }

    pub(super) fn try_block(&mut self, ty: Option<&Type>, depth: usize) -> Code {
        let body = match ty {
            Some(_) => self.block(ty, depth),
            // Something happens before the failure, and something would after it.
            None => self.scoped(|this| {
                let (before, risk) = (this.statement(depth), this.risk());
                braced(vec![before, risk, this.statement(depth)])
            }),
        };
        let (name, handler) = self.scoped(|this| {
            let start = this.variables.len();
            let name = this.declare(Type::Str, true);
            let handler = match ty {
                None if this.pen.one_in(2) => braced(vec![this.print_variables(start)]),
                _ => this.later_branch(ty, depth.min(1)),
            };
            (name, handler)
        });
        Code::new(format!("try {} catch {name} {}", body.text, handler.text), move |world| {
            match (body.run)(world) {
                Err(Exit::Failure(message)) => {
                    world.with(&[Value::Str(message.into())], &*handler.run)
                }
                outcome => outcome,
            }
        })
    }

    /// A statement that fails about half the time.
    fn risk(&mut self) -> Code {
        Code::strict("write(7 / ($ & 1))", [self.expression(&Type::Int, 1)], |world, it| {
            if it[0].int() & 1 == 0 {
                return fail("division by zero");
            }
            world.output.push('7');
            Ok(Value::Nil)
        })
    }
}

/// A block, which has the value of its last statement.
pub(super) fn braced(statements: Vec<Code>) -> Code {
    let lines: Vec<_> = statements.iter().map(|statement| &*statement.text).collect();
    let text = match lines[..] {
        [only] if !only.contains('\n') => format!("{{ {only} }}"),
        _ => format!("{{\n{}\n}}", lines.join("\n")),
    };
    Code::new(text, move |world| {
        world.with(&[], |world| statements.iter().try_fold(Value::Nil, |_, it| (it.run)(world)))
    })
}
