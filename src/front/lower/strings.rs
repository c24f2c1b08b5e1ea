//! Lowers string literals, joins and formats, and finds the slices that need no copy.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::{Lowerer, Words};
use crate::front::typed::{Kind, Link, Part};
use crate::ir::{Binary, Hole, Op, Piece, Region, Routine, Sink, Spec, Terminator, Type, Value};
use crate::source::Span;
use crate::types::TypeId;

/// A template that is being put together, with its operands.
#[derive(Default)]
pub struct Template {
    pieces: Vec<Piece>,
    operands: Vec<Value>,
}

impl Template {
    pub fn text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(before)) => before.push_str(text),
            _ if text.is_empty() => {}
            _ => self.pieces.push(Piece::Text(text.to_owned())),
        }
    }

    pub fn hole(&mut self, ty: TypeId, spec: Spec, words: &[Value]) {
        self.pieces.push(Piece::Hole(Hole::Phern(ty, spec)));
        self.operands.extend_from_slice(words);
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn string(&mut self, text: &str) -> Words {
        let literal = self.context.module.data.add_string(text.as_bytes());
        smallvec![
            self.builder.value(Op::String(literal), &[], Type::Ref),
            self.builder.int(text.len() as i64)
        ]
    }

    /// `left + a + b`. However many strings and formatted strings there are, one is made.
    pub(super) fn concatenate(&mut self, left: Words, links: &[Link]) -> Words {
        if let [only] = links
            && !matches!(only.operand.kind, Kind::Format(..))
        {
            let right = self.words(&only.operand);
            self.at(only.span);
            let start = self.address_from(Routine::Concatenate, &[&left[..], &right].concat());
            return smallvec![start, self.builder.binary(Binary::Add, left[1], right[1])];
        }
        let mut template = Template::default();
        template.hole(TypeId::STR, Spec::default(), &left);
        for Link { operand, .. } in links {
            match &operand.kind {
                Kind::String(text) => template.text(text),
                Kind::Format(Sink::String, parts) if parts.iter().all(Part::is_fixed) => {
                    self.add_parts(&mut template, Sink::String, parts)
                }
                _ => template.hole(TypeId::STR, Spec::default(), &self.words(operand)),
            }
        }
        self.at(links[0].span);
        self.fill_template(Sink::String, template)
    }

    pub(super) fn format(&mut self, sink: Sink, parts: &[Part], span: Span) -> Words {
        let mut template = Template::default();
        self.add_parts(&mut template, sink, parts);
        self.at(span);
        self.fill_template(sink, template)
    }

    fn add_parts(&mut self, template: &mut Template, sink: Sink, parts: &[Part]) {
        let last_effect = parts
            .iter()
            .rposition(|part| matches!(part, Part::Value(value, _) if !value.is_inert()));
        for (index, part) in parts.iter().enumerate() {
            let (expression, spec) = match part {
                Part::Value(expression, spec) => (expression, *spec),
                Part::Text(text) => {
                    template.text(text);
                    continue;
                }
            };
            let words = self.words(expression);
            if sink != Sink::String || part.is_fixed() || Some(index) >= last_effect {
                template.hole(expression.ty, spec, &words);
                continue;
            }
            // A formatted string shows a collection as it was when its turn came.
            let mut alone = Template::default();
            alone.hole(expression.ty, spec, &words);
            template.hole(TypeId::STR, Spec::default(), &self.fill_template(sink, alone));
        }
    }

    pub(super) fn fill_template(
        &mut self,
        sink: Sink,
        Template { pieces, operands }: Template,
    ) -> Words {
        for piece in &pieces {
            if let Piece::Hole(Hole::Phern(ty, _)) = *piece {
                self.layout(ty);
            }
        }
        let op = Op::Format(sink, self.context.module.data.add_template(pieces));
        self.emit(op, &operands, if sink == Sink::String { TypeId::STR } else { TypeId::NOTHING })
    }

    /// A short slice of a long string is copied, so that it cannot keep that string alive. One that
    /// is only compared, hashed, parsed or read needs no copy, and becomes a view here.
    pub(super) fn share_passing_slices(&mut self) {
        let copying = Op::Runtime(Routine::Substring, Region::CONSTANT);
        if !self.builder.function.all_instructions().any(|it| it.op == copying) {
            return;
        }
        let kept = self.kept_values();
        let function = &mut *self.builder.function;
        for block in function.blocks.keys() {
            for inst in function[block].body.clone() {
                if function[inst].op == copying
                    && function[inst].result.is_some_and(|it| !kept.contains(&it))
                {
                    function[inst].op = Op::Runtime(Routine::View, Region::CONSTANT);
                }
            }
        }
    }

    /// The values that may be stored, returned or handed to another function.
    fn kept_values(&self) -> FxHashSet<Value> {
        let function = &*self.builder.function;
        let is_lookup = |id| self.context.lowering.lookups.values().any(|&lookup| lookup == id);
        let (mut sources, mut pending) = (FxHashMap::<Value, Vec<Value>>::default(), Vec::new());
        for instruction in function.all_instructions() {
            match (instruction.op, instruction.result) {
                (Op::Copy, Some(result)) => {
                    sources.entry(result).or_default().push(instruction.operands[0])
                }
                (Op::Call(id), _) if is_lookup(id) => {}
                (Op::Store(_) | Op::New | Op::Call(_) | Op::CallIndirect, _) => {
                    pending.extend_from_slice(&instruction.operands)
                }
                _ => {}
            }
        }
        for block in function.blocks.values() {
            if let Terminator::Return(value) = block.terminator {
                pending.extend(value);
            }
        }
        let mut kept = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if kept.insert(value) {
                pending.extend(sources.remove(&value).unwrap_or_default());
            }
        }
        kept
    }
}
