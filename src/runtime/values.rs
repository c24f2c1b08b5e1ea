//! Reading a value of any type by its layout. Printing, comparing and hashing are built on this.

use super::FunctionSlot;
use super::arrays::Array;
use super::maps::{Entry, Map};
use super::text::Text;
use crate::types::{Form, Layout, Part, TypeId, TypeKind, Types};

/// Whether the type's values hold no others.
#[inline]
pub fn is_scalar(ty: TypeId) -> bool {
    [TypeId::INT, TypeId::FLOAT, TypeId::BOOL, TypeId::STR].contains(&ty)
}

#[inline]
pub fn word_count(types: &Types, ty: TypeId) -> usize {
    match ty {
        TypeId::INT | TypeId::FLOAT | TypeId::BOOL => 1,
        TypeId::STR => 2,
        _ => types.layout(ty).words.len(),
    }
}

/// The words of a value. It and all that it holds stay alive and unchanged for `'a`, which is the
/// reason for each `unsafe` below.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub ty: TypeId,
    pub words: &'a [u64],
}

/// What a value is, one level deep.
pub enum View<'a> {
    Int(i64),
    Float(f64),
    Bool(bool),
    Text(Text),
    Function(&'a FunctionSlot),
    Nil,
    /// An optional that is not nil.
    Present(Value<'a>),
    Array(Elements<'a>),
    Map(Entries<'a>),
    /// A tuple or a struct.
    Record {
        is_boxed: bool,
        parts: Parts<'a>,
    },
    Variant {
        tag: usize,
        payload: Parts<'a>,
    },
}

impl<'a> Value<'a> {
    /// # Safety
    /// The words must be a value of this type, which stays alive and unchanged for `'a`.
    pub unsafe fn new(ty: TypeId, words: &'a [u64]) -> Self {
        Self { ty, words }
    }

    /// # Safety
    /// As for [`Self::new`], of the words at each address.
    #[inline]
    pub unsafe fn pair_at(types: &Types, ty: TypeId, addresses: [u64; 2]) -> [Self; 2] {
        let count = word_count(types, ty);
        // SAFETY: the caller vouches for the words.
        addresses.map(|at| Self {
            ty,
            words: unsafe { std::slice::from_raw_parts(at as *const u64, count) },
        })
    }

    /// # Safety
    /// As for [`Self::new`], of each element.
    pub unsafe fn elements_of(array: Array, ty: TypeId) -> Elements<'a> {
        Elements { array, ty, next: 0, value: std::marker::PhantomData }
    }

    /// The elements of an array of ints.
    #[inline]
    pub fn ints(self, types: &Types) -> Option<&'a [i64]> {
        let is_ints =
            matches!(types.kind(self.ty), TypeKind::Array(TypeId::INT)) && self.words[0] != 0;
        // SAFETY: see the type.
        is_ints.then(|| unsafe { &*Array::from_word(self.words[0]).elements() })
    }

    #[inline(always)]
    pub fn view(self, types: &'a Types) -> View<'a> {
        let word = self.words.first().copied().unwrap_or(0);
        match self.ty {
            TypeId::INT => View::Int(word.cast_signed()),
            TypeId::FLOAT => View::Float(f64::from_bits(word)),
            TypeId::BOOL => View::Bool(word != 0),
            // SAFETY: see the type.
            TypeId::STR => View::Text(unsafe { Text::from_words(word, self.words[1]) }),
            _ => self.view_compound(types, word),
        }
    }

    fn view_compound(self, types: &'a Types, word: u64) -> View<'a> {
        // SAFETY: see the type.
        let elements = |ty| unsafe { Self::elements_of(Array::from_word(word), ty) };
        match *types.kind(self.ty) {
            // The unused words of a flat enum are zero, whatever their type.
            TypeKind::Bytes | TypeKind::Array(_) | TypeKind::Map(..) | TypeKind::Function(..)
                if word == 0 =>
            {
                View::Nil
            }
            TypeKind::Bytes => View::Array(elements(TypeId::INT)),
            TypeKind::Array(element) => View::Array(elements(element)),
            TypeKind::Map(key, value) => {
                // SAFETY: see the type.
                let map = unsafe { Map::from_word(word) };
                View::Map(Entries {
                    map,
                    key,
                    value,
                    key_words: word_count(types, key),
                    next: 0,
                    types,
                })
            }
            // SAFETY: see the type. A function's first word is the address of its slot.
            TypeKind::Function(..) => View::Function(unsafe { &*(word as *const FunctionSlot) }),
            _ => {
                let layout = types.layout(self.ty);
                match &layout.form {
                    Form::Atom => View::Nil,
                    _ if layout.is_boxed && word == 0 => View::Nil,
                    Form::Optional { presence, .. } if self.words[*presence] == 0 => View::Nil,
                    Form::Optional { inner, .. } => View::Present(Value {
                        ty: inner.ty,
                        words: &self.words[inner.words.clone()],
                    }),
                    Form::Record(_) => {
                        View::Record { is_boxed: layout.is_boxed, parts: self.open(layout).1 }
                    }
                    Form::Variants(_) => {
                        let (tag, payload) = self.open(layout);
                        View::Variant { tag, payload }
                    }
                }
            }
        }
    }

    /// The tag of an enum, or else zero, and the parts.
    pub fn open(self, layout: &'a Layout) -> (usize, Parts<'a>) {
        let base = if layout.is_boxed { self.words[0] as *const u64 } else { self.words.as_ptr() };
        // SAFETY: see the type. An enum starts with its tag.
        let tag =
            if let Form::Variants(_) = layout.form { unsafe { base.read() as usize } } else { 0 };
        (tag, Parts { base, rest: layout.parts(tag) })
    }
}

/// The parts of a tuple, a struct or a payload that are yet to be visited.
#[derive(Clone)]
pub struct Parts<'a> {
    base: *const u64,
    rest: &'a [Part],
}

impl<'a> Iterator for Parts<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        let Part { ty, words } = self.rest.split_off_first()?;
        // SAFETY: see `Value`. The layout says that these words are there.
        let words = unsafe { std::slice::from_raw_parts(self.base.add(words.start), words.len()) };
        Some(Value { ty: *ty, words })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.rest.len(), Some(self.rest.len()))
    }
}

impl ExactSizeIterator for Parts<'_> {}

/// The elements of an array that are yet to be visited.
pub struct Elements<'a> {
    pub array: Array,
    pub ty: TypeId,
    next: usize,
    value: std::marker::PhantomData<&'a [u64]>,
}

impl<'a> Iterator for Elements<'a> {
    type Item = Value<'a>;

    fn next(&mut self) -> Option<Value<'a>> {
        /// Elements of one byte are read as words from here.
        static BYTES: [u64; 256] = {
            let (mut table, mut byte) = ([0; 256], 0);
            while byte < 256 {
                table[byte] = byte as u64;
                byte += 1;
            }
            table
        };
        if self.next == self.array.len() {
            return None;
        }
        let address = self.array.address(self.next);
        self.next += 1;
        // SAFETY: see `Value`. The element is there.
        let words = unsafe {
            match self.array.element().bytes {
                1 => std::slice::from_ref(&BYTES[usize::from(*address)]),
                bytes => std::slice::from_raw_parts(address.cast(), bytes / 8),
            }
        };
        Some(Value { ty: self.ty, words })
    }
}

/// The entries of a map that are yet to be visited.
pub struct Entries<'a> {
    pub map: Map,
    key: TypeId,
    value: TypeId,
    key_words: usize,
    next: usize,
    types: &'a Types,
}

/// One entry of a map.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub number: usize,
    pub hash: u64,
    pub key: Value<'a>,
    pub value: Value<'a>,
}

impl<'a> Entries<'a> {
    fn item(&self, Entry { number, hash, words }: Entry<'a>) -> Item<'a> {
        let (key, value) = words.split_at(self.key_words);
        let key = Value { ty: self.key, words: key };
        Item { number, hash, key, value: Value { ty: self.value, words: value } }
    }

    /// The entry for a key that has this hash.
    pub fn look_up(&self, hash: u64, key: Value<'a>) -> Option<Item<'a>> {
        // SAFETY: see `Value`.
        let candidates = unsafe { self.map.entries_with(hash) };
        let mut items = candidates.map(|entry| self.item(entry));
        items.find(|item| super::compare::are_equal(self.types, item.key, key))
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        // SAFETY: see `Value`.
        let entry = unsafe { self.map.entry_from(self.next) }?;
        self.next = entry.number + 1;
        Some(self.item(entry))
    }
}
