//! Lowers expressions to their words.

use smallvec::smallvec;

use super::branches::Destination;
use super::{Lowerer, Words};
use crate::front::typed::{Expression, Kind, Link, Operation, Slice};
use crate::ir::{Binary, Check, Routine, Type, Value};
use crate::types::{TypeId, TypeKind};

impl Lowerer<'_, '_> {
    /// The value of an expression that has one word.
    pub(super) fn value(&mut self, expression: &Expression) -> Value {
        self.words(expression)[0]
    }

    /// A word may be a variable. It holds until the statement assigns that, unless the body
    /// `assigns_in_expression`, and then each is a copy.
    pub(super) fn words(&mut self, expression: &Expression) -> Words {
        let &Expression { ref kind, ty, span } = expression;
        match kind {
            Kind::IntLiteral(number) => smallvec![self.builder.int(*number)],
            Kind::Bits(bits) => {
                let word = self.word_types(ty)[0];
                smallvec![self.builder.function.constant(word, *bits)]
            }
            Kind::String(text) => {
                self.at(span);
                self.string(text)
            }
            Kind::Nil => self.zeros(ty),
            Kind::Function(id) => {
                self.at(span);
                smallvec![self.code_of(*id), self.zero(Type::Nullable)]
            }
            Kind::Closure(closure) => self.closure(closure, ty, span),
            Kind::Read(_) => {
                let target = self.target(expression);
                self.at(span);
                self.read(&target)
            }
            Kind::Wrap(inner) => {
                let words = self.words(inner);
                self.wrap(inner.ty, ty, words)
            }
            Kind::Unwrap(inner) => {
                let words = self.words(inner);
                self.at(span);
                self.unwrap(inner.ty, &words)
            }
            Kind::Unary(unary, operand) => {
                let operand = self.value(operand);
                self.at(span);
                smallvec![self.builder.unary(*unary, operand)]
            }
            Kind::Chain(first, links) => {
                let words = self.words(first);
                self.links(first.ty, words, links)
            }
            Kind::All(operands) => smallvec![self.short_circuit(operands, false)],
            Kind::Any(operands) => smallvec![self.short_circuit(operands, true)],
            Kind::Block(_) | Kind::If(..) | Kind::Match(..) | Kind::Try(_) => {
                self.merged(expression)
            }
            Kind::Call(callee, arguments) => self.call(*callee, arguments, expression),
            Kind::New(tag, parts) => {
                let mut evaluated = vec![Words::new(); parts.len()];
                for (number, part) in parts {
                    evaluated[*number] = self.words(part);
                }
                self.at(span);
                self.assemble(ty, *tag, evaluated)
            }
            Kind::Array(_) | Kind::Map(_)
                if let Some(object) = self.constant_literal(expression) =>
            {
                smallvec![object]
            }
            Kind::Array(elements) => smallvec![self.array(elements, ty, span)],
            Kind::Repeat(element, count) => smallvec![self.repeat(element, count, ty, span)],
            Kind::Map(entries) => smallvec![self.map(entries, ty, span)],
            Kind::Slice(slice) => self.slice(slice, expression),
            Kind::Format(sink, parts) => self.format(*sink, parts, span),
            Kind::Deferred(_) | Kind::Invalid => unreachable!("only a checked program is lowered"),
        }
    }

    /// Applies the steps of a chain to a value of type `ty`.
    pub(super) fn links(&mut self, mut ty: TypeId, mut left: Words, mut links: &[Link]) -> Words {
        while let Some(link) = links.first() {
            let joins = |link: &&Link| link.operation == Operation::Join && link.ty == TypeId::STR;
            let count = links.iter().take_while(joins).count();
            left = if count > 0 {
                self.concatenate(left, &links[..count])
            } else {
                self.link(ty, left, link)
            };
            (ty, links) = (link.ty, &links[count.max(1)..]);
        }
        left
    }

    fn link(&mut self, ty: TypeId, left: Words, link: &Link) -> Words {
        if link.operation == Operation::Coalesce {
            return self.coalesce(ty, left, link);
        }
        let right = self.words(&link.operand);
        self.apply(ty, left, link, right)
    }

    /// Applies a step whose operand has been evaluated.
    pub(super) fn apply(&mut self, ty: TypeId, left: Words, link: &Link, right: Words) -> Words {
        self.at(link.span);
        smallvec![match link.operation {
            Operation::Binary(binary) => {
                if binary.is_division()
                    && self.builder.function.bits(right[0]).is_none_or(|it| it == 0)
                {
                    self.builder.check(Check::Divisor, &right);
                }
                self.builder.binary(binary, left[0], right[0])
            }
            Operation::Compare(operator) => self.compare(operator, ty, &left, &right),
            Operation::SameContent => self.have_same_content(ty, &left, &right),
            Operation::Join => self.routine(Routine::JoinArrays, &[left[0], right[0]], ty)[0],
            Operation::In(Some(search)) => {
                self.call_function(search, &[link.operand.ty, ty], vec![right, left], TypeId::BOOL)
                    [0]
            }
            Operation::In(None) if link.operand.ty == TypeId::STR => {
                let found =
                    self.routine(Routine::Find, &[&right[..], &left].concat(), TypeId::INT)[0];
                self.is_not_negative(found)
            }
            Operation::In(None) => {
                let key = self.key(link.operand.ty, right[0], left);
                self.has(&key)
            }
            Operation::Coalesce => unreachable!("its operand may not be evaluated"),
        }]
    }

    pub(super) fn is_not_negative(&mut self, number: Value) -> Value {
        let zero = self.builder.int(0);
        self.builder.binary(Binary::LessEqual, zero, number)
    }

    fn coalesce(&mut self, ty: TypeId, left: Words, link: &Link) -> Words {
        self.at(link.span);
        let (result, absent, done) =
            (self.temporaries(link.ty), self.new_block(), self.new_block());
        let is_present = self.is_present(ty, &left);
        self.builder.guard(is_present, absent);
        let value = if link.ty == ty { left } else { self.present_value(ty, &left) };
        self.assign_all(&result, &value);
        self.builder.jump(done);
        self.builder.block = absent;
        self.deliver(&link.operand, &Destination::Variables(result.clone()));
        self.builder.enter(done);
        result
    }

    fn slice(&mut self, slice: &Slice, whole: &Expression) -> Words {
        let mut operands = self.words(&slice.base);
        let start = slice.start.as_ref().map(|start| self.value(start));
        let start = start.unwrap_or_else(|| self.builder.int(0));
        let end = slice.end.as_ref().map(|end| self.value(end));
        self.at(whole.span);
        let end = end.unwrap_or_else(|| self.length(whole.ty, &operands));
        operands.extend([start, end, self.builder.int(slice.is_inclusive.into())]);
        if *self.types().kind(whole.ty) != TypeKind::Str {
            return self.routine(Routine::SliceArray, &operands, whole.ty);
        }
        let (first, size) = (
            self.address_from(Routine::Substring, &operands),
            self.builder.folded(Binary::Subtract, end, start),
        );
        let size = self.builder.offset(size, slice.is_inclusive.into());
        smallvec![first, self.snapshot(size)]
    }
}
