//! Values as lists of words: putting them together, taking them apart, and boxing them.

use smallvec::{SmallVec, smallvec};

use super::regions::Memory;
use super::{Lowerer, Words};
use crate::ir::{Access, Binary, Check, Op, Place, Region, Type, Unary, Value};
use crate::types::{Form, Layout, Part, TypeId, TypeKind, Types};

pub type WordTypes = SmallVec<[Type; 2]>;

impl Lowerer<'_, '_> {
    pub(super) fn types(&self) -> &Types {
        &self.context.module.data.types
    }

    pub(super) fn layout(&mut self, ty: TypeId) -> &Layout {
        self.context.module.data.types.lay_out(ty)
    }

    pub(super) fn word_types(&mut self, ty: TypeId) -> WordTypes {
        match ty {
            TypeId::INT => smallvec![Type::Int],
            _ => self.layout(ty).words.iter().map(|&word| word.into()).collect(),
        }
    }

    /// A type as the operand of a routine.
    pub(super) fn type_operand(&mut self, ty: TypeId) -> Value {
        self.layout(ty);
        self.builder.int(ty.as_u32().into())
    }

    pub(super) fn zeros(&mut self, ty: TypeId) -> Words {
        self.word_types(ty).into_iter().map(|ty| self.zero(ty)).collect()
    }

    pub(super) fn zero(&mut self, ty: Type) -> Value {
        self.builder.function.constant(ty, 0)
    }

    pub(super) fn truth(&mut self, truth: bool) -> Value {
        self.builder.function.constant(Type::Bool, truth.into())
    }

    pub(super) fn is_nonzero(&mut self, word: Value) -> Value {
        match self.builder.function.ty(word) {
            Type::Bool => word,
            ty => {
                let zero = self.zero(ty);
                self.builder.folded(Binary::NotEqual, word, zero)
            }
        }
    }

    /// Where words lie side by side, a bool is a whole one.
    pub(super) fn widen(&mut self, word: Value) -> Value {
        match (self.builder.function.ty(word), self.builder.function.int(word)) {
            (Type::Bool, Some(truth)) => self.builder.int(truth),
            (Type::Bool, None) => self.builder.unary(Unary::Ordinal, word),
            _ => word,
        }
    }

    /// Loads a word that `widen` has been applied to.
    pub(super) fn load_wide(&mut self, access: Access, operands: &[Value], ty: Type) -> Value {
        if ty != Type::Bool {
            return self.builder.load(access, operands, ty);
        }
        let word = self.builder.load(access, operands, Type::Int);
        self.is_nonzero(word)
    }

    /// The word of an optional that is zero for nil, and where its value lies.
    fn optional_form(&mut self, ty: TypeId) -> (usize, Part) {
        let Form::Optional { presence, inner } = &self.layout(ty).form else {
            unreachable!("this is an optional")
        };
        (*presence, inner.clone())
    }

    /// The word of an optional that is zero if it is nil.
    pub(super) fn presence(&mut self, ty: TypeId, words: &[Value]) -> Value {
        words[self.optional_form(ty).0]
    }

    pub(super) fn is_present(&mut self, ty: TypeId, words: &[Value]) -> Value {
        let word = self.presence(ty, words);
        self.is_nonzero(word)
    }

    /// The value of an optional that is known not to be nil.
    pub(super) fn present_value(&mut self, ty: TypeId, words: &[Value]) -> Words {
        words[self.optional_form(ty).1.words].into()
    }

    pub(super) fn unwrap(&mut self, ty: TypeId, words: &[Value]) -> Words {
        let (presence, inner) = self.optional_form(ty);
        self.builder.check(Check::NotNil, &[words[presence]]);
        words[inner.words].into()
    }

    /// A value of type `from` as one of type `to`, which is the same or its optional.
    pub(super) fn wrap(&mut self, from: TypeId, to: TypeId, mut words: Words) -> Words {
        if from != to && self.optional_form(to).1.words.start > 0 {
            words.insert(0, self.truth(true));
        }
        words
    }

    /// A tuple, a struct or a variant, from its parts in order.
    pub(super) fn assemble(&mut self, ty: TypeId, tag: usize, parts: Vec<Words>) -> Words {
        let layout = self.layout(ty);
        let (is_boxed, places) = (layout.is_boxed, layout.parts(tag).to_vec());
        if !matches!(layout.form, Form::Variants(_)) {
            let words: Words = parts.into_iter().flatten().collect();
            return if is_boxed {
                smallvec![self.builder.value(Op::New, &words, Type::Ref)]
            } else {
                words
            };
        }
        let tag_word = self.builder.int(tag as i64);
        if !is_boxed {
            let mut words = self.zeros(ty);
            words[0] = tag_word;
            for (place, part) in places.into_iter().zip(parts) {
                words[place.words].copy_from_slice(&part);
            }
            return words;
        }
        if parts.is_empty() {
            // The last byte keeps it apart from every string, which loads may be hoisted through.
            let object = [&tag.to_le_bytes()[..], &[0xff]].concat();
            let object = self.context.module.data.add_string(&object);
            return smallvec![self.builder.value(Op::String(object), &[], Type::Nullable)];
        }
        let words: Words = [tag_word].into_iter().chain(parts.into_iter().flatten()).collect();
        smallvec![self.builder.value(Op::New, &words, Type::Nullable)]
    }

    pub(super) fn tag(&mut self, ty: TypeId, words: &[Value]) -> Value {
        if self.layout(ty).is_boxed {
            return self.builder.load(
                Access::new(Place::Field, Region::CONSTANT),
                words,
                Type::Int,
            );
        }
        words[0]
    }

    /// A part of a tuple or a struct, or of a variant that the value is known to be.
    pub(super) fn part(&mut self, ty: TypeId, tag: usize, number: usize, words: &[Value]) -> Words {
        let layout = self.layout(ty);
        let part = layout.parts(tag)[number].clone();
        if !layout.is_boxed {
            return words[part.words].into();
        }
        let mut loaded = Words::new();
        for (word, word_type) in part.words.zip(self.word_types(part.ty)) {
            let access = match self.types().kind(ty) {
                TypeKind::Enum(..) => payload_access(tag, word),
                _ => self.field_access(ty, word),
            };
            loaded.push(self.builder.load(access, words, word_type));
        }
        loaded
    }

    pub(super) fn field_access(&mut self, ty: TypeId, word: usize) -> Access {
        Access::new(Place::Field, self.region(Memory::Field(ty, word))).at(word)
    }
}

fn payload_access(tag: usize, word: usize) -> Access {
    let variant = tag.try_into().expect("the checker limits the number of variants");
    Access { variant, ..Access::new(Place::Payload, Region::CONSTANT).at(word) }
}
