//! Lowers arrays and `bytes`: making them, their elements, `push` and `pop`.

use smallvec::smallvec;

use super::regions::Memory;
use super::{Lowerer, Words};
use crate::front::typed::Expression;
use crate::ir::{Access, ArrayField, Binary, Check, Element, Op, Place, Routine, Type, Value};
use crate::source::Span;
use crate::types::TypeId;

/// An array of at most this many words is made inline, as two objects that passes can see into.
pub const MOST_INLINE_WORDS: usize = 12;

impl Lowerer<'_, '_> {
    pub(super) fn element_type(&self, array: TypeId) -> TypeId {
        self.types().element(array).expect("it has elements")
    }

    /// How the runtime is told about the elements of an array.
    fn element(&mut self, array: TypeId) -> Element {
        match self.word_types(self.element_type(array))[..] {
            _ if array == TypeId::BYTES => Element::BYTE,
            [only] => Element::of(only),
            ref all => Element {
                bytes: 8 * all.len(),
                holds_references: all.iter().any(|it| it.is_reference()),
            },
        }
    }

    /// A word of the header of an array or a map.
    pub(super) fn header(&mut self, place: Place, ty: TypeId) -> Access {
        Access::new(place, self.region(Memory::Header(ty)))
    }

    pub(super) fn length(&mut self, ty: TypeId, words: &[Value]) -> Value {
        if ty == TypeId::STR {
            return words[1];
        }
        let access = self.header(Place::Length, ty);
        self.builder.load(access, &words[..1], Type::Int)
    }

    /// The access to a word of the elements of an array, or of the entries of a map.
    pub(super) fn element_access(&mut self, ty: TypeId, word: usize) -> Access {
        let place = if ty == TypeId::BYTES { Place::Byte } else { Place::Element };
        let element = self.types().element(ty);
        let is_wide = element.is_none_or(|element| self.word_types(element).len() > 1);
        Access { is_wide, ..Access::new(place, self.region(Memory::Element(ty, word))).at(word) }
    }

    /// The operands that address an element of `width` words.
    fn locate(&mut self, ty: TypeId, array: Value, index: Value, width: usize) -> [Value; 2] {
        let (header, width) = (self.header(Place::Data, ty), self.builder.int(width as i64));
        [
            self.builder.load(header, &[array], Type::Ref),
            self.builder.folded(Binary::Multiply, index, width),
        ]
    }

    /// The index must be in bounds.
    pub(super) fn load_element(&mut self, ty: TypeId, array: Value, index: Value) -> Words {
        let types = self.word_types(self.element_type(ty));
        let address = self.locate(ty, array, index, types.len());
        if let [only] = types[..] {
            let access = self.element_access(ty, 0);
            return smallvec![self.builder.load(access, &address, only)];
        }
        self.load_words(ty, address, 0, &types)
    }

    /// The index must be in bounds.
    pub(super) fn store_element(
        &mut self,
        ty: TypeId,
        array: Value,
        index: Value,
        words: &[Value],
    ) {
        let address @ [data, index] = self.locate(ty, array, index, words.len());
        let &[mut only] = words else { return self.store_words(ty, address, 0, words) };
        if ty == TypeId::BYTES {
            let mask = self.builder.int(0xff);
            only = self.builder.folded(Binary::And, only, mask);
        }
        let access = self.element_access(ty, 0);
        self.builder.store(access, &[data, index, only]);
    }

    /// Loads from word `first` on of an element or an entry of several words.
    pub(super) fn load_words(
        &mut self,
        ty: TypeId,
        address: [Value; 2],
        first: usize,
        types: &[Type],
    ) -> Words {
        let mut words = Words::new();
        for (word, &word_type) in (first..).zip(types) {
            let access = self.element_access(ty, word);
            words.push(self.load_wide(access, &address, word_type));
        }
        words
    }

    pub(super) fn store_words(
        &mut self,
        ty: TypeId,
        [data, index]: [Value; 2],
        first: usize,
        words: &[Value],
    ) {
        for (word, &value) in (first..).zip(words) {
            let (access, value) = (self.element_access(ty, word), self.widen(value));
            self.builder.store(access, &[data, index, value]);
        }
    }

    fn fits_inline(&mut self, ty: TypeId, count: usize) -> bool {
        let bytes = self.element(ty).bytes;
        count == 0 || bytes >= 8 && count <= MOST_INLINE_WORDS * 8 / bytes
    }

    fn inline_array(&mut self, ty: TypeId, count: usize, words: &[Value]) -> Value {
        let words: Words = words.iter().map(|&word| self.widen(word)).collect();
        let data = if count == 0 {
            self.zero(Type::Nullable)
        } else {
            self.builder.value(Op::New, &words, Type::Ref)
        };
        let (length, element) = (self.builder.int(count as i64), self.element(ty).encode());
        let header = ArrayField::ALL.map(|field| match field {
            ArrayField::Length | ArrayField::Capacity => length,
            ArrayField::Data => data,
            ArrayField::Element => self.builder.int(element),
        });
        self.builder.value(Op::New, &header, Type::Ref)
    }

    /// An array in which each word is `filling`, or else zero.
    fn new_array(&mut self, ty: TypeId, length: Value, filling: Option<Value>) -> Value {
        let element = self.element(ty).encode();
        let operands =
            [length, self.builder.int(element), filling.unwrap_or_else(|| self.builder.int(0))];
        self.routine(Routine::NewArray, &operands, ty)[0]
    }

    pub(super) fn array(&mut self, elements: &[Expression], ty: TypeId, span: Span) -> Value {
        if self.fits_inline(ty, elements.len()) {
            let words: Words = elements.iter().flat_map(|element| self.words(element)).collect();
            self.at(span);
            return self.inline_array(ty, elements.len(), &words);
        }
        self.at(span);
        let length = self.builder.int(elements.len() as i64);
        let array = self.new_array(ty, length, None);
        for (index, element) in (0..).zip(elements) {
            let (words, index) = (self.words(element), self.builder.int(index));
            self.at(element.span);
            self.store_element(ty, array, index, &words);
        }
        array
    }

    pub(super) fn repeat(
        &mut self,
        element: &Expression,
        count: &Expression,
        ty: TypeId,
        span: Span,
    ) -> Value {
        let count = self.value(count);
        let same = element.is_inert().then(|| self.words(element));
        self.at(span);
        match (&same, self.builder.function.bits(count).map(|count| count as usize)) {
            (Some(words), Some(count)) if self.fits_inline(ty, count) => {
                return self.inline_array(ty, count, &words.repeat(count));
            }
            (Some(words), _) if let [only] = words[..] => {
                return self.new_array(ty, count, Some(only));
            }
            _ => {}
        }
        let (array, zero) = (self.new_array(ty, count, None), self.builder.int(0));
        let index = self.variable(zero);
        let has_more = |this: &mut Self| this.builder.binary(Binary::Less, index, count);
        self.count_while(index, 1, has_more, |this, _| {
            let words = same.unwrap_or_else(|| this.words(element));
            this.at(span);
            this.store_element(ty, array, index, &words);
        });
        array
    }

    pub(super) fn push(&mut self, ty: TypeId, array: Value, words: &[Value]) {
        let (length, access) = (self.length(ty, &[array]), self.header(Place::Capacity, ty));
        let capacity = self.builder.load(access, &[array], Type::Int);
        let has_room = self.builder.binary(Binary::NotEqual, length, capacity);
        let (full, ready) = (self.cold_block(), self.new_block());
        self.builder.branch(has_room, ready, full);
        self.builder.block = full;
        self.builder.effect(Op::Runtime(Routine::Grow, access.region), &[array]);
        self.builder.enter(ready);
        self.store_element(ty, array, length, words);
        self.resize(ty, array, length, 1);
    }

    pub(super) fn pop(&mut self, ty: TypeId, array: Value) -> Words {
        let length = self.length(ty, &[array]);
        self.builder.check(Check::NotEmpty, &[length]);
        let last = self.builder.offset(length, -1);
        let words = self.load_element(ty, array, last);
        // Left behind, a reference would keep its object alive.
        for (index, &word) in words.iter().enumerate() {
            if self.builder.function.ty(word).is_reference() {
                let (address, nil) =
                    (self.locate(ty, array, last, words.len()), self.zero(Type::Nullable));
                self.store_words(ty, address, index, &[nil]);
            }
        }
        self.resize(ty, array, length, -1);
        words
    }

    fn resize(&mut self, ty: TypeId, array: Value, length: Value, change: i64) {
        let (access, length) =
            (self.header(Place::Length, ty), self.builder.offset(length, change));
        self.builder.store(access, &[array, length]);
    }
}
