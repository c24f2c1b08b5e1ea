//! Arrays and maps, read and written as compiled code does.

use std::collections::VecDeque;

use indexmap::IndexMap;

use super::{Rig, load, store};
use crate::ir::Routine::*;
use crate::ir::{Element, HASH_FINISH, MapField};
use crate::types::{TypeId, TypeKind};

/// A number, and a reference to an object that holds the same number.
const PAIR: Element = Element { bytes: 16, holds_references: true };

fn pairs(array: u64) -> Vec<u64> {
    let data = load(array, 2);
    let number = |index: usize| {
        assert_eq!(load(data, 2 * index), load(load(data, 2 * index + 1), 0));
        load(data, 2 * index)
    };
    (0..load(array, 0) as usize).map(number).collect()
}

fn set_pair(rig: &mut Rig, array: u64, index: usize, number: u64) {
    let object = rig.object(&[number]);
    rig.roots.pop();
    store(load(array, 2), 2 * index, number);
    store(load(array, 2), 2 * index + 1, object);
    rig.runtime.heap.write_barrier(load(array, 2) as usize + PAIR.bytes * index, PAIR.bytes);
}

#[test]
fn an_array_agrees_with_a_deque() {
    for seed in 0..20 {
        let (mut rig, mut random) = (Rig::stressed(), fastrand::Rng::with_seed(seed));
        let array = rig.object(&[0, 0, 0, PAIR.encode() as u64]);
        let mut model = VecDeque::new();
        for number in 1..300 {
            let length = model.len();
            let index = [0, length, random.usize(..=length)][random.usize(..3)];
            match random.u32(..40) {
                0 if length < 50 => {
                    rig.call(Extend, &[array, array]);
                    model.extend(model.clone());
                }
                1 => {
                    let part = rig.call(SliceArray, &[array, 0, index as u64, 0]);
                    let joined = rig.call(JoinArrays, &[array, part]);
                    rig.call(TakeElements, &[array, joined]);
                    assert_eq!(load(joined, 0), 0);
                    model.extend(model.clone().into_iter().take(index));
                }
                2 => {
                    rig.call(ClearArray, &[array]);
                    model.clear();
                }
                3..12 => {
                    if load(array, 1) == length as u64 {
                        rig.call(Grow, &[array]);
                    }
                    store(array, 0, length as u64 + 1);
                    set_pair(&mut rig, array, length, number);
                    model.push_back(number);
                }
                12..26 if length > 0 => {
                    rig.call(CloseGap, &[array, index.min(length - 1) as u64]);
                    model.remove(index.min(length - 1));
                }
                _ => {
                    rig.call(OpenGap, &[array, index as u64]);
                    assert_eq!(load(load(array, 2), 2 * index + 1), 0);
                    set_pair(&mut rig, array, index, number);
                    model.insert(index, number);
                }
            }
            assert_eq!(model, pairs(array), "seed {seed}");
            // No reference lingers in the room around the elements.
            if let Some(room) = rig.runtime.heap.object_at(load(array, 2) as usize) {
                let used = room.step_by(8).filter(|&address| load(address as u64, 0) != 0);
                assert_eq!(used.count(), 2 * model.len(), "seed {seed}");
            }
        }
    }
}

#[test]
fn either_end_of_an_array_moves_few_elements() {
    const LENGTH: u64 = 1000;
    // Where an element is added, and where one is then removed.
    for (added, removed) in [(LENGTH, 0), (0, LENGTH), (0, 0)] {
        let mut rig = Rig::new();
        let array = rig.call(NewArray, &[LENGTH, 16, 7]);
        rig.keep(array);
        let mut moves = 0;
        for _ in 0..20 * LENGTH {
            let before = load(array, 2);
            rig.call(OpenGap, &[array, added]);
            rig.call(CloseGap, &[array, removed]);
            moves += u64::from(load(array, 2).abs_diff(before) > 8);
        }
        let room = rig.runtime.heap.object_at(load(array, 2) as usize).unwrap();
        assert!(moves < 100 && room.len() < 8 * 3 * LENGTH as usize, "{moves} {room:?}");
    }
}

#[test]
fn a_range_is_reported_as_it_was_written() {
    let mut rig = Rig::new();
    let array = rig.call(NewArray, &[3, 16, 7]);
    let message = rig.error(SliceArray, &[array, 1, 5, 1]);
    assert_eq!(message, "the range 1..=5 is out of bounds for a length of 3");
    assert!(rig.error(SliceArray, &[array, 0, i64::MAX as u64, 1]).contains("out of bounds"));
    assert!(rig.error(SliceArray, &[array, u64::MAX, 2, 0]).contains("-1..2"));
    assert_eq!(load(rig.call(SliceArray, &[array, 0, u64::MAX, 1]), 0), 0);
}

fn field(map: u64, field: MapField) -> u64 {
    load(map, field as usize)
}

/// The look-up of compiled code, in a map from ints to ints.
fn find(map: u64, hash: u64, key: u64) -> Option<usize> {
    let mask = field(map, MapField::Mask);
    let mut index = hash >> 32;
    loop {
        // SAFETY: the table has a slot for every masked index.
        let slot =
            unsafe { *(field(map, MapField::Slots) as *const u32).add((index & mask) as usize) };
        let number = (u64::from(slot) & mask).checked_sub(1)? as usize;
        let has_tag = u64::from(slot ^ hash as u32) & !mask == 0;
        if has_tag && load(field(map, MapField::Entries), 3 * number + 1) == key {
            return Some(number);
        }
        index += 1;
    }
}

fn items(map: u64) -> Vec<(u64, u64)> {
    let word =
        |number: u64, index| load(field(map, MapField::Entries), 3 * number as usize + index);
    let numbers = field(map, MapField::First)..field(map, MapField::End);
    numbers.filter(|&it| word(it, 0) != 0).map(|it| (word(it, 1), word(it, 2))).collect()
}

fn hash(map: u64, key: u64) -> u64 {
    crate::runtime::hash::mix(field(map, MapField::Seed), key).wrapping_mul(HASH_FINISH) | 1
}

#[test]
fn a_map_agrees_with_an_ordered_one() {
    for seed in 0..12 {
        let (mut rig, mut random) = (Rig::stressed(), fastrand::Rng::with_seed(seed));
        rig.runtime.fix_hash_seed();
        let mut map = rig.call(NewMap, &[2 * 24 + seed % 2]);
        let mut model = IndexMap::new();
        for round in 0..3000_u64 {
            rig.roots = vec![map];
            // Every third map has long runs of collisions that wrap round the table.
            let hash = |key| hash(map, key) | if seed % 3 == 0 { !3 << 32 } else { 0 };
            let is_growing = round / 500 % 2 == 0;
            let key = match model.len() {
                length @ 1.. if !is_growing => *model.get_index(random.usize(..length)).unwrap().0,
                _ => random.u64(..400),
            };
            let found = find(map, hash(key), key);
            assert_eq!(found.is_some(), model.contains_key(&key), "seed {seed}");
            let edits = field(map, MapField::Edits);
            if let Some(number) = found {
                rig.call(RemoveEntry, &[map, number as u64]);
                model.shift_remove(&key);
            } else {
                let number = rig.call(AddEntry, &[map, hash(key)]) as usize;
                store(field(map, MapField::Entries), 3 * number + 1, key);
                store(field(map, MapField::Entries), 3 * number + 2, round);
                model.insert(key, round);
            }
            assert_ne!(field(map, MapField::Edits), edits);
            match random.u32(..600) {
                0 => {
                    rig.call(ClearMap, &[map]);
                    model.clear();
                }
                1..5 => map = rig.call(CopyMap, &[map]),
                _ => {}
            }
            assert_eq!(items(map), Vec::from_iter(model.clone()), "seed {seed}");
            // A walk, and a clearing, take time in proportion to the length.
            let length = load(map, 0);
            assert_eq!(length, model.len() as u64);
            assert!(field(map, MapField::End) - field(map, MapField::First) <= 2 * length + 16);
            assert!(
                length == 0 || found.is_none() || field(map, MapField::Mask) <= 32 * length + 64
            );
        }
    }
}

#[test]
fn compiled_code_finds_the_keys_of_a_literal() {
    let mut rig = Rig::stressed();
    let ty = rig.data.types.intern(TypeKind::Map(TypeId::INT, TypeId::INT));
    rig.data.types.lay_out(ty);
    let literal = [3_u64, 5, 50, 6, 60, 5, 51];
    let map = rig.call(Unpack, &[ty.as_u32().into(), literal.as_ptr() as u64]);
    assert_eq!(items(map), [(5, 51), (6, 60)]);
    assert_eq!([5, 6, 7].map(|key| find(map, hash(map, key), key)), [Some(0), Some(1), None]);
}
