//! The bit vector of the data-flow baselines.
//!
//! A problem has several for each block. Short ones are held inline, or else a small function
//! would time the allocator rather than the algorithm.

use smallvec::{SmallVec, smallvec};

#[derive(Clone, Default, PartialEq)]
pub struct BitSet {
    words: SmallVec<[u64; 4]>,
}

impl BitSet {
    /// A set with room for the bits below `width`.
    pub fn empty(width: usize) -> Self {
        Self { words: smallvec![0; width.div_ceil(64)] }
    }

    pub fn full(width: usize) -> Self {
        let word = |start: usize| u64::MAX >> (start + 64).saturating_sub(width);
        Self { words: (0..width).step_by(64).map(word).collect() }
    }

    pub fn contains(&self, bit: usize) -> bool {
        self.words[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn insert(&mut self, bit: usize) {
        self.words[bit / 64] |= 1 << (bit % 64);
    }

    pub fn remove(&mut self, bit: usize) {
        self.words[bit / 64] &= !(1 << (bit % 64));
    }

    pub fn assign(&mut self, other: &Self) {
        self.words.copy_from_slice(&other.words);
    }

    pub fn union_with(&mut self, other: &Self) {
        self.combine(other, |own, other| own | other);
    }

    pub fn intersect_with(&mut self, other: &Self) {
        self.combine(other, |own, other| own & other);
    }

    pub fn subtract(&mut self, other: &Self) {
        self.combine(other, |own, other| own & !other);
    }

    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        for (own, &other) in self.words.iter_mut().zip(&other.words) {
            *own = operation(*own, other);
        }
    }

    /// The members, in rising order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let without_lowest = |&rest: &u64| Some(rest & rest.wrapping_sub(1));
            let rests = std::iter::successors(Some(word), without_lowest);
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
        })
    }
}
