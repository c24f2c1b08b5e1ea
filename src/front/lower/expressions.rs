//! Lowers expressions, as values and as conditions.

use super::Lowerer;
use crate::front::typed::{Callee, Expression, Kind, Link, Part};
use crate::ir::{
    Binary, Block, Check, Hole, Op, Operands, Piece, Region, Routine, Sink, Spec, Terminator, Type,
    Unary, Value,
};
use crate::types::{TypeId, TypeKind};

const LARGEST_JOIN: usize = 40;

impl Lowerer<'_> {
    /// The result may be a variable. No expression can assign one, so it holds until the statement
    /// does.
    pub(super) fn value(&mut self, expression: &Expression) -> Value {
        // A call that never returns may stand for any value.
        self.evaluate(expression)
            .unwrap_or_else(|| self.builder.function.constant(self.ty(expression.shape), 0))
    }

    fn values(&mut self, expressions: &[Expression]) -> Operands {
        expressions.iter().map(|expression| self.value(expression)).collect()
    }

    pub(super) fn evaluate(&mut self, expression: &Expression) -> Option<Value> {
        let Expression { kind, shape, span } = expression;
        let (op, operands) = match kind {
            Kind::IntLiteral(_) | Kind::Bits(_) => {
                return Some(self.builder.function.constant(self.ty(*shape), expression.bits()?));
            }
            Kind::Read(place) => {
                let target = self.target(place);
                return Some(self.read(target, *shape, *span));
            }
            Kind::Unwrap(inner) => {
                let value = self.value(inner);
                self.at(*span);
                self.builder.check(Check::NotNil, &[value]);
                return Some(value);
            }
            Kind::Chain(first, links) => {
                let first = self.value(first);
                return Some(links.iter().fold(first, |left, link| self.link(left, link)));
            }
            Kind::All(_) | Kind::Any(_) => return Some(self.truth(expression)),
            Kind::If(arms, otherwise) => return self.conditional(arms, otherwise, *shape),
            Kind::Array(elements) => return Some(self.array(elements, *shape, *span)),
            Kind::Repeat(element, count) => {
                return Some(self.repeat(element, count, *shape, *span));
            }
            Kind::Map(entries) => return Some(self.map(entries, *shape, *span)),
            Kind::Call(callee, arguments) => return self.call(callee, arguments, expression),
            Kind::String(text) => {
                (Op::String(self.data.add_string(text.as_bytes())), Operands::new())
            }
            Kind::Function(id) => (Op::FunctionValue(*id), Operands::new()),
            Kind::Unary(unary, operand) => {
                (Op::Unary(*unary), self.values(std::slice::from_ref(operand)))
            }
            Kind::New(fields) => {
                let mut numbered: Vec<_> =
                    fields.iter().map(|(number, value)| (*number, self.value(value))).collect();
                numbered.sort();
                (Op::New, numbered.into_iter().map(|field| field.1).collect())
            }
            Kind::Format(sink, parts) => self.format(*sink, parts),
            Kind::Invalid => unreachable!("a program with errors is not lowered"),
        };
        self.emit(op, &operands, expression)
    }

    /// Appends the last instruction of an expression.
    fn emit(&mut self, op: Op, operands: &[Value], expression: &Expression) -> Option<Value> {
        self.at(expression.span);
        let ty = self.data.ty(expression.shape).filter(|_| !expression.never_returns());
        let result = ty.map(|ty| self.builder.function.add_value(ty));
        self.builder.define(result, op, operands);
        if expression.never_returns() {
            self.builder.function[self.builder.block].is_cold =
                self.builder.block != self.builder.function.entry();
            self.leave(Terminator::Unreachable);
        }
        result
    }

    pub(super) fn link(&mut self, left: Value, link: &Link) -> Value {
        let right = self.value(&link.operand);
        let (mut a, mut b) = if link.is_swapped { (right, left) } else { (left, right) };
        self.at(link.span);
        let function = &*self.builder.function;
        let is_text = link.operand.shape == TypeId::STR
            || *self.data.types.kind(link.operand.shape) == TypeKind::Optional(TypeId::STR);
        if is_text && !function.is_constant(a) && !function.is_constant(b) {
            let mut call = |routine, ty| {
                self.builder.value(Op::Runtime(routine, Region::CONSTANT), &[a, b], ty)
            };
            (a, b) = match link.binary {
                Binary::Add => return call(Routine::Concatenate, Type::Ref),
                Binary::Equal | Binary::NotEqual => (
                    call(Routine::StringsEqual, Type::Bool),
                    self.builder.function.constant(Type::Bool, 1),
                ),
                _ => (call(Routine::CompareStrings, Type::Int), self.builder.int(0)),
            };
        } else if link.binary.is_division() && function.bits(b).is_none_or(|divisor| divisor == 0) {
            self.builder.check(Check::Divisor, &[b]);
        }
        self.builder.binary(link.binary, a, b)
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
    fn truth(&mut self, expression: &Expression) -> Value {
        let (Kind::All(operands) | Kind::Any(operands)) = &expression.kind else {
            return self.value(expression);
        };
        let is_any = matches!(expression.kind, Kind::Any(_));
        let (result, decided, done) =
            (self.builder.function.add_value(Type::Bool), self.new_block(), self.new_block());
        for operand in &operands[..operands.len() - 1] {
            let next = self.new_block();
            let [if_true, if_false] = if is_any { [decided, next] } else { [next, decided] };
            self.condition(operand, if_true, if_false);
            self.builder.block = next;
        }
        let last = self.value(&operands[operands.len() - 1]);
        self.builder.assign(result, last);
        self.builder.jump(done);
        self.builder.block = decided;
        let early = self.builder.function.constant(Type::Bool, is_any.into());
        self.builder.assign(result, early);
        self.builder.enter(done);
        result
    }

    fn conditional(
        &mut self,
        arms: &[(Expression, Expression)],
        otherwise: &Expression,
        shape: TypeId,
    ) -> Option<Value> {
        let result = self.data.ty(shape).map(|ty| self.builder.function.add_value(ty));
        self.choose(arms, otherwise, |this, arm| {
            if let Some((result, value)) = result.zip(this.evaluate(arm)) {
                this.at(arm.span);
                this.builder.assign(result, value);
            }
        });
        result
    }

    /// Lowers the first arm whose condition holds, or else `otherwise`.
    pub(super) fn choose<T>(
        &mut self,
        arms: &[(Expression, T)],
        otherwise: &T,
        mut lower: impl FnMut(&mut Self, &T),
    ) {
        let done = self.new_block();
        // Arms meet in groups first, since a φ with thousands of inputs would slow every pass.
        for group in arms.chunks(arms.len().isqrt().max(LARGEST_JOIN)) {
            let meeting = if arms.len() > LARGEST_JOIN { self.new_block() } else { done };
            for (condition, arm) in group {
                let (taken, next) = (self.new_block(), self.new_block());
                self.condition(condition, taken, next);
                self.builder.block = taken;
                lower(self, arm);
                self.builder.jump(meeting);
                self.builder.block = next;
            }
            if meeting != done {
                self.builder.function[meeting].terminator = Terminator::Jump(done);
            }
        }
        lower(self, otherwise);
        self.builder.enter(done);
    }

    fn call(
        &mut self,
        callee: &Callee,
        arguments: &[Expression],
        call: &Expression,
    ) -> Option<Value> {
        if matches!(callee, Callee::Assert) {
            self.assertion(&arguments[0], arguments.get(1), call);
            return None;
        }
        let operands = self.values(arguments);
        let subject = arguments.first().map_or(TypeId::NOTHING, |first| first.shape);
        self.at(call.span);
        let op = match *callee {
            Callee::Function(id) => Op::Call(id),
            Callee::Value => Op::CallIndirect,
            Callee::Host(host) => Op::CallHost(host),
            Callee::Runtime(routine)
                if matches!(self.data.types.kind(subject), TypeKind::Map(..)) =>
            {
                self.routine(routine, subject)
            }
            Callee::Runtime(routine) => Op::Runtime(routine, Region::CONSTANT),
            Callee::Length => return Some(self.length(operands[0], subject)),
            Callee::Pop => return Some(self.pop(operands[0], subject, call.shape)),
            Callee::Push | Callee::Assert => {
                self.push(operands[0], subject, operands[1]);
                return None;
            }
        };
        self.emit(op, &operands, call)
    }

    fn assertion(
        &mut self,
        condition: &Expression,
        message: Option<&Expression>,
        call: &Expression,
    ) {
        let (passed, failed) = (self.new_block(), self.new_block());
        let holds = self.value(condition);
        // The message is an argument like any other, unless no one could tell.
        let early =
            message.filter(|message| !message.is_inert()).map(|message| self.value(message));
        self.at(call.span);
        self.builder.branch(holds, passed, failed);
        self.builder.block = failed;
        self.builder.function[failed].is_cold = true;
        let message = early.or_else(|| message.map(|message| self.value(message)));
        let message = message.unwrap_or_else(|| self.builder.function.constant(Type::Nullable, 0));
        self.at(call.span);
        self.builder.effect(Op::Runtime(Routine::AssertionFailed, Region::CONSTANT), &[message]);
        self.builder.terminate(Terminator::Unreachable);
        self.builder.block = passed;
    }

    fn format(&mut self, sink: Sink, parts: &[Part]) -> (Op, Operands) {
        let (mut pieces, mut operands) = (Vec::new(), Operands::new());
        let last_effect = parts
            .iter()
            .rposition(|part| matches!(part, Part::Value(value, _) if !value.is_inert()));
        for (index, part) in parts.iter().enumerate() {
            match (part, pieces.last_mut()) {
                (Part::Text(text), Some(Piece::Text(before))) => before.push_str(text),
                (Part::Text(text), _) => {
                    pieces.extend((!text.is_empty()).then(|| Piece::Text(text.clone())))
                }
                (Part::Value(expression, spec), _) => {
                    let (mut value, mut hole) =
                        (self.value(expression), Hole::Phern(expression.shape, *spec));
                    // A formatted string shows a collection as it was when its turn came.
                    if sink == Sink::String && !part.is_fixed() && Some(index) < last_effect {
                        let template = self.data.add_template(vec![Piece::Hole(hole)]);
                        value = self.builder.value(Op::Format(sink, template), &[value], Type::Ref);
                        hole = Hole::Phern(TypeId::STR, Spec::default());
                    }
                    pieces.push(Piece::Hole(hole));
                    operands.push(value);
                }
            }
        }
        (Op::Format(sink, self.data.add_template(pieces)), operands)
    }
}
