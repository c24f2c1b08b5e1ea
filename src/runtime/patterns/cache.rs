//! A cache that grows only for keys that come back.
//!
//! A program that makes up its patterns as it goes should not keep them all, and one that goes
//! round a long list should not compile them in every round. So the cache starts small, remembers
//! the hashes of what it drops, and gains a place whenever one of those is asked for again.

use std::hash::BuildHasher;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

const LEAST_PLACES: usize = 64;
const MOST_REMEMBERED: usize = 1 << 14;

pub struct Cache<T> {
    kept: IndexMap<String, T, FxBuildHasher>,
    dropped: FxHashSet<u64>,
    random: fastrand::Rng,
}

impl<T> Default for Cache<T> {
    fn default() -> Self {
        let random = fastrand::Rng::with_seed(0);
        Self { kept: IndexMap::default(), dropped: FxHashSet::default(), random }
    }
}

impl<T> Cache<T> {
    pub fn get(&self, key: &str) -> Option<&T> {
        self.kept.get(key)
    }

    /// Adds a key that is not there. The cache does not grow past `most_places`, or its first size.
    pub fn insert(&mut self, key: &str, value: T, most_places: usize) {
        let has_come_back = self.dropped.remove(&FxBuildHasher.hash_one(key));
        let places = if has_come_back { most_places.max(LEAST_PLACES) } else { LEAST_PLACES };
        if self.kept.len() >= places {
            self.drop_one();
        }
        self.kept.insert(key.to_owned(), value);
    }

    /// Dropping the least recently used would miss every time on a list that is just too long.
    /// Dropping at random makes the misses rise gently.
    fn drop_one(&mut self) {
        let index = self.random.usize(..self.kept.len());
        let (key, _) = self.kept.swap_remove_index(index).expect("the index is in range");
        if self.dropped.len() == MOST_REMEMBERED {
            self.dropped.clear();
        }
        self.dropped.insert(FxBuildHasher.hash_one(key.as_str()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many times keys were missing in so many rounds of a list, and how many are then kept.
    fn misses_and_size(keys: usize, rounds: usize, most_places: usize) -> (usize, usize) {
        let (mut cache, mut misses) = (Cache::default(), 0);
        for number in (0..keys).cycle().take(keys * rounds) {
            let key = number.to_string();
            match cache.get(&key) {
                Some(&value) => assert_eq!(value, number),
                None => {
                    misses += 1;
                    cache.insert(&key, number, most_places);
                }
            }
        }
        (misses, cache.kept.len())
    }

    #[test]
    fn a_long_list_is_missed_at_most_twice() {
        for keys in [65, 1000] {
            let (misses, size) = misses_and_size(keys, 20, 1000);
            assert!(misses <= 2 * keys && size == keys, "{misses} misses, {size} kept");
        }
    }

    #[test]
    fn keys_that_never_come_back_take_no_more_room() {
        assert_eq!(misses_and_size(50_000, 1, 1000), (50_000, LEAST_PLACES));
    }

    #[test]
    fn one_key_too_many_is_seldom_missed() {
        let (misses, size) = misses_and_size(101, 100, 100);
        assert!(misses < 101 * 100 / 20 && size == 100, "{misses} misses, {size} kept");
    }
}
