//! The hash of a key. Compiled code does the same for the words that are numbers, and calls the
//! routines here for strings and boxed enums.
//!
//! Every step depends on a seed that a program cannot see, so keys cannot be chosen to collide.

use std::hash::{BuildHasher, RandomState};

use smallvec::SmallVec;

use super::Runtime;
use super::text::{Start, Text};
use super::values::{self, Value};
use super::words::TypeOperand;
use crate::ir::{HASH_FINISH, HASH_MIX};
use crate::types::{Form, TypeId, Types};

/// The seed under the interpreter, whose counts must repeat.
pub const FIXED_SEED: u64 = 0x243f_6a88_85a3_08d3;

pub fn random_seed() -> u64 {
    RandomState::new().hash_one(0)
}

#[inline(always)]
fn folded_product(one: u64, other: u64) -> u64 {
    let product = u128::from(one) * u128::from(other);
    (product >> 64) as u64 ^ product as u64
}

pub fn mix(state: u64, word: u64) -> u64 {
    folded_product(state ^ word, HASH_MIX)
}

/// Two words that tell apart all texts of one length, up to 16 bytes. They may overlap.
#[inline(always)]
pub fn ends(bytes: &[u8]) -> [u64; 2] {
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        [*first, *last].map(u64::from_le_bytes)
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        [*first, *last].map(|half| u32::from_le_bytes(half).into())
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        [u64::from(first) << 8 | u64::from(bytes[bytes.len() / 2]), last.into()]
    } else {
        [0, 0]
    }
}

/// Takes 16 bytes at a time into one wide product, and folds its halves together.
#[inline]
pub fn string(mut state: u64, text: &str) -> u64 {
    let mut rest = text.as_bytes();
    let key = state.wrapping_add(rest.len() as u64).wrapping_mul(HASH_MIX).rotate_left(32);
    let absorb = |state: u64, bytes: &[u8]| {
        let [first, second] = ends(bytes);
        folded_product(state ^ first, key ^ second)
    };
    while rest.len() > 16 {
        state = absorb(state, &rest[..16]);
        rest = &rest[16..];
    }
    absorb(state, rest)
}

/// The type of the number, string or boxed enum that starts at a word of a flat value. A word of
/// a flat enum has one type, whichever variant uses it.
fn type_at(types: &Types, mut ty: TypeId, mut word: usize) -> TypeId {
    while !values::is_scalar(ty) {
        let layout = types.layout(ty);
        let variants = match &layout.form {
            _ if layout.is_boxed => return ty,
            Form::Variants(variants) => variants.len(),
            _ => 1,
        };
        let mut parts = (0..variants).flat_map(|variant| layout.parts(variant));
        match parts.find(|part| part.words.contains(&word)) {
            Some(part) => (ty, word) = (part.ty, word - part.words.start),
            None => return TypeId::INT,
        }
    }
    ty
}

/// Takes in the words of a value, and leaves each boxed enum among them to `boxed`.
fn flat<'a>(
    mut state: u64,
    types: &Types,
    value: Value<'a>,
    mut boxed: impl FnMut(u64, Value<'a>) -> u64,
) -> u64 {
    let mut at = 0;
    while at < value.words.len() {
        let ty = type_at(types, value.ty, at);
        let words = &value.words[at..at + if ty == TypeId::STR { 2 } else { 1 }];
        state = match *words {
            // SAFETY: these words are a string, or both zero.
            [start, length] => string(state, &unsafe { Text::from_words(start, length) }),
            _ if values::is_scalar(ty) => mix(state, words[0]),
            // SAFETY: this word of a live value has that type.
            _ => boxed(state, unsafe { Value::new(ty, words) }),
        };
        at += words.len();
    }
    state
}

/// Takes in a boxed enum of any depth, or zero.
fn boxed<'a>(mut state: u64, types: &'a Types, value: Value<'a>) -> u64 {
    let mut pending: SmallVec<[Value; 16]> = SmallVec::from_slice(&[value]);
    while let Some(value) = pending.pop() {
        if value.words[0] == 0 || super::stop::is_requested() {
            continue;
        }
        let (tag, payload) = value.open(types.layout(value.ty));
        state = mix(state, tag as u64);
        for part in payload {
            state = flat(state, types, part, |state, inner| {
                pending.push(inner);
                state
            });
        }
    }
    state
}

/// The hash that compiled code gives a key.
pub fn key<'a>(seed: u64, types: &'a Types, key: Value<'a>) -> u64 {
    let state = flat(seed, types, key, |state, inner| boxed(state, types, inner));
    state.wrapping_mul(HASH_FINISH) | 1
}

#[inline]
pub fn hash_string(_: &mut Runtime, state: u64, text: Text) -> u64 {
    string(state, &text)
}

/// # Safety
/// The value must be of this type.
pub unsafe fn hash_boxed(_: &mut Runtime, state: u64, ty: TypeOperand, value: Start) -> u64 {
    // SAFETY: the caller vouches for the value.
    boxed(state, ty.types, unsafe { Value::new(ty.id, std::slice::from_ref(&value.0)) })
}

#[cfg(test)]
mod tests {
    use rustc_hash::FxHashSet;

    use super::*;

    /// Otherwise the next word of a key could be chosen to undo the change.
    #[test]
    fn what_a_change_to_a_word_does_depends_on_the_seed() {
        let mut random = fastrand::Rng::with_seed(0);
        for change in (0..64).flat_map(|high| (0..=high).map(move |low| 1 << high | 1 << low)) {
            let seeds = (0..32).map(|_| random.u64(..));
            let effects: FxHashSet<_> =
                seeds.map(|seed| mix(seed, 0) ^ mix(seed, change)).collect();
            assert!(effects.len() >= 30, "{change:#x}");
        }
    }
}
