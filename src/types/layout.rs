//! A value is a short list of words. The same list gives a function's parameters and results, and
//! the words of a field, an element and a map's entry. So the IR stays scalar.
//!
//! | type | words |
//! | --- | --- |
//! | `int`, `float`, `bool` | itself |
//! | `str` | where its bytes start, and how many there are |
//! | array, `bytes`, map | a reference to its header |
//! | function | its code, and a closure's environment or nil |
//! | tuple, flat struct | the words of each part |
//! | boxed struct | a reference to those words |
//! | flat enum | its tag, then room for any payload; words that the variant leaves are zero |
//! | boxed enum | a reference to its tag and payload |
//! | `T?` | the words of `T`, after a flag unless one of them is never nil; nil is all zeros |
//!
//! A struct is flat if it is small and no program could tell a copy from the original. An enum is
//! flat if it is small and does not hold itself.

use std::ops::Range;

use super::contents::Verdict;
use super::{TypeId, TypeKind, Types};

/// The most words of a flat struct or enum that holds a container. These are passed around more
/// than they are made, and one reference is cheaper to pass.
const MOST_WORDS: usize = 5;
/// The most words of any other flat struct.
const MOST_RECORD_WORDS: usize = 10;
/// A type that holds more types than this is boxed unexamined, which bounds the recursion here.
const MOST_TYPES_EXAMINED: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Int,
    Float,
    Bool,
    /// A reference that is never nil.
    Ref,
    /// A reference that may be nil, or that only a test of a tag makes safe to read through.
    Nullable,
}

impl Word {
    pub fn is_reference(self) -> bool {
        matches!(self, Word::Ref | Word::Nullable)
    }

    fn or_zero(self) -> Word {
        if self == Word::Ref { Word::Nullable } else { self }
    }
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub words: Box<[Word]>,
    pub form: Form,
    /// The value is one reference, and the parts of its form are words of that object.
    pub is_boxed: bool,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// It has no parts of fixed place.
    Atom,
    /// It is nil if word number `presence` is zero.
    Optional { inner: Part, presence: usize },
    /// A tuple or a struct.
    Record(Box<[Part]>),
    /// An enum's payloads, by tag. The tag is word 0.
    Variants(Box<[Box<[Part]>]>),
}

/// A value inside another, and which of the other's words are its own.
#[derive(Clone, Debug)]
pub struct Part {
    pub ty: TypeId,
    pub words: Range<usize>,
}

impl Layout {
    /// The parts of a tuple or a struct, or the payload of a variant.
    pub fn parts(&self, variant: usize) -> &[Part] {
        match &self.form {
            Form::Atom => &[],
            Form::Optional { inner, .. } => std::slice::from_ref(inner),
            Form::Record(parts) => parts,
            Form::Variants(variants) => &variants[variant],
        }
    }
}

impl Types {
    /// The layout of a type that [`Self::lay_out`] has reached.
    pub fn layout(&self, ty: TypeId) -> &Layout {
        &self.layouts[&ty]
    }

    /// The layout of a type. It settles those of all the types that a value of it can hold.
    pub fn lay_out(&mut self, ty: TypeId) -> &Layout {
        if !self.layouts.contains_key(&ty) {
            let mut pending = vec![ty];
            let mut placed = Placed::default();
            while let Some(next) = pending.pop() {
                if !self.layouts.contains_key(&next) {
                    let layout = placed.layout(self, next);
                    self.layouts.insert(next, layout);
                    pending.extend(self.contents(next));
                }
            }
        }
        self.layout(ty)
    }
}

/// The words of the types that are being laid out. A boxed type has its one word before its parts
/// have theirs, which is how a type can hold itself.
#[derive(Default)]
struct Placed(rustc_hash::FxHashMap<TypeId, Box<[Word]>>);

impl Placed {
    fn words(&mut self, types: &mut Types, ty: TypeId) -> Box<[Word]> {
        if let Some(words) = types.layouts.get(&ty).map(|it| &it.words).or(self.0.get(&ty)) {
            return words.clone();
        }
        let words: Box<[Word]> = match types.kind(ty).clone() {
            TypeKind::Struct(..) if must_box(types, ty) => [Word::Ref].into(),
            TypeKind::Enum(..) if must_box(types, ty) => [Word::Nullable].into(),
            _ => self.layout(types, ty).words,
        };
        self.0.insert(ty, words.clone());
        words
    }

    fn layout(&mut self, types: &mut Types, ty: TypeId) -> Layout {
        let flat = |words: &[Word], form| Layout { words: words.into(), form, is_boxed: false };
        match types.kind(ty).clone() {
            TypeKind::Int => flat(&[Word::Int], Form::Atom),
            TypeKind::Float => flat(&[Word::Float], Form::Atom),
            TypeKind::Bool => flat(&[Word::Bool], Form::Atom),
            TypeKind::Str => flat(&[Word::Ref, Word::Int], Form::Atom),
            TypeKind::Array(_) | TypeKind::Bytes | TypeKind::Map(..) => {
                flat(&[Word::Ref], Form::Atom)
            }
            TypeKind::Function(..) => flat(&[Word::Int, Word::Nullable], Form::Atom),
            TypeKind::Optional(inner) => self.optional(types, inner),
            TypeKind::Tuple(parts) => {
                let mut words = Vec::new();
                let parts = self.append(types, &parts, &mut words);
                flat(&words, Form::Record(parts))
            }
            TypeKind::Struct(..) => self.structure(types, ty),
            TypeKind::Enum(..) => self.enumeration(types, ty),
            TypeKind::Nothing | TypeKind::Invalid => flat(&[], Form::Atom),
            TypeKind::Parameter(_) | TypeKind::Unknown(_) => unreachable!("no value has this type"),
        }
    }

    /// Puts values one after another at the end of `words`.
    fn append(&mut self, types: &mut Types, all: &[TypeId], words: &mut Vec<Word>) -> Box<[Part]> {
        let mut parts = Vec::new();
        for &ty in all {
            let start = words.len();
            words.extend(self.words(types, ty));
            parts.push(Part { ty, words: start..words.len() });
        }
        parts.into()
    }

    fn optional(&mut self, types: &mut Types, ty: TypeId) -> Layout {
        let inner = self.words(types, ty);
        let never_zero = match types.kind(ty) {
            TypeKind::Function(..) => Some(0),
            TypeKind::Enum(..) if *inner == [Word::Nullable] => Some(0),
            _ => inner.iter().position(|&word| word == Word::Ref),
        };
        let mut words = if never_zero.is_some() { Vec::new() } else { vec![Word::Bool] };
        let start = words.len();
        words.extend(inner.iter().map(|word| word.or_zero()));
        let inner = Part { ty, words: start..words.len() };
        let form = Form::Optional { inner, presence: never_zero.unwrap_or(0) };
        Layout { words: words.into(), form, is_boxed: false }
    }

    fn structure(&mut self, types: &mut Types, ty: TypeId) -> Layout {
        let (fields, mut words) = (types.fields(ty, 0), Vec::new());
        let form = Form::Record(self.append(types, &fields, &mut words));
        let holds_container = fields.iter().any(|&field| {
            matches!(types.kind(field), TypeKind::Array(_) | TypeKind::Map(..) | TypeKind::Bytes)
        });
        let most = if holds_container { MOST_WORDS } else { MOST_RECORD_WORDS };
        let is_boxed = must_box(types, ty) || !(1..=most).contains(&words.len());
        Layout { words: if is_boxed { [Word::Ref].into() } else { words.into() }, form, is_boxed }
    }

    fn enumeration(&mut self, types: &mut Types, ty: TypeId) -> Layout {
        let count = types.definition(ty).map_or(0, |data| data.variants.len());
        let payloads: Vec<_> = (0..count).map(|variant| types.fields(ty, variant)).collect();
        if !must_box(types, ty)
            && let Some(layout) = self.overlay(types, &payloads)
        {
            return layout;
        }
        let after_tag = |payload: &Vec<TypeId>| self.append(types, payload, &mut vec![Word::Int]);
        let form = Form::Variants(payloads.iter().map(after_tag).collect());
        Layout { words: [Word::Nullable].into(), form, is_boxed: true }
    }

    /// Lays the payloads over one another, unless that takes too many words. Only parts of one
    /// type share words, so no word is ever read as something that it is not.
    fn overlay(&mut self, types: &mut Types, payloads: &[Vec<TypeId>]) -> Option<Layout> {
        let (mut words, mut slots, mut variants) = (vec![Word::Int], Vec::new(), Vec::new());
        for payload in payloads {
            let (mut free, mut parts): (Vec<Part>, Vec<Part>) = (slots.clone(), Vec::new());
            for &ty in payload {
                if let Some(index) = free.iter().position(|slot| slot.ty == ty) {
                    parts.push(free.remove(index));
                    continue;
                }
                let new = self.append(types, &[ty], &mut words);
                slots.extend_from_slice(&new);
                parts.extend(new);
                if words.len() > MOST_WORDS {
                    return None;
                }
            }
            variants.push(parts.into());
        }
        let words = words.into_iter().map(Word::or_zero).collect();
        Some(Layout { words, form: Form::Variants(variants.into()), is_boxed: false })
    }
}

/// Whether a struct or an enum must be an object, whatever its size.
fn must_box(types: &mut Types, ty: TypeId) -> bool {
    let is_struct = matches!(types.kind(ty), TypeKind::Struct(..));
    if is_struct && (types.is_open || types.with_identity.contains(&ty)) {
        return true;
    }
    // Printing shows where a struct comes round again, so even one that holds itself only through
    // a container has an identity. An enum needs a box only to be of finite size.
    let mut count = 0;
    let judge = |types: &mut Types, inner| {
        count += 1;
        match types.kind(inner) {
            _ if inner == ty || count > MOST_TYPES_EXAMINED => Verdict::Fails,
            TypeKind::Array(_) | TypeKind::Map(..) if !is_struct => Verdict::Passes,
            _ => Verdict::LookInside,
        }
    };
    let contents = types.contents(ty);
    !types.search(contents, &mut Default::default(), judge)
}
