//! Two small containers that keep analyses free of per-element allocation.

use std::marker::PhantomData;

use cranelift_entity::{EntityRef, SecondaryMap};

/// A fixed list of items for each key, all in one allocation.
pub struct Groups<K, V> {
    starts: Vec<u32>,
    items: Vec<V>,
    key: PhantomData<K>,
}

impl<K: EntityRef, V: Copy> Groups<K, V> {
    /// Groups the pairs by key, keeping their order within each group.
    pub fn new(key_count: usize, pairs: &[(K, V)]) -> Self {
        // A counting sort. Each group is filled from its end, which leaves its entry at its start.
        let mut starts = vec![0u32; key_count + 1];
        for (key, _) in pairs {
            starts[key.index()] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items: Vec<V> = pairs.iter().map(|pair| pair.1).collect();
        for &(key, item) in pairs.iter().rev() {
            starts[key.index()] -= 1;
            items[starts[key.index()] as usize] = item;
        }
        Self { starts, items, key: PhantomData }
    }
}

impl<K: EntityRef, V> std::ops::Index<K> for Groups<K, V> {
    type Output = [V];

    /// A key that is newer than the groups has no items.
    fn index(&self, key: K) -> &[V] {
        match self.starts.get(key.index()..key.index() + 2) {
            Some(&[start, end]) => &self.items[start as usize..end as usize],
            _ => &[],
        }
    }
}

/// A set of handles that is emptied in constant time.
pub struct Marks<K: EntityRef> {
    rounds: SecondaryMap<K, u32>,
    round: u32,
}

impl<K: EntityRef> Default for Marks<K> {
    fn default() -> Self {
        Self { rounds: SecondaryMap::new(), round: 1 }
    }
}

impl<K: EntityRef> Marks<K> {
    pub fn clear(&mut self) {
        self.round += 1;
    }

    /// Adds a handle, and says whether it is new.
    pub fn insert(&mut self, key: K) -> bool {
        std::mem::replace(&mut self.rounds[key], self.round) != self.round
    }

    pub fn contains(&self, key: K) -> bool {
        self.rounds[key] == self.round
    }
}
