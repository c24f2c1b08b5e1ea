//! Strings that share and extend one another's bytes, and the routines on them.

use rustc_hash::FxHashSet;

use super::{Rig, read};
use crate::ir::Routine::{self, *};
use crate::ir::{Hole, Piece, Spec};
use crate::types::{TypeId, TypeKind};

fn join(rig: &mut Rig, parts: &[[u64; 2]]) -> [u64; 2] {
    match *parts {
        [left, right] => [rig.call(Concatenate, &[left, right].concat()), left[1] + right[1]],
        _ => {
            let hole = Piece::Hole(Hole::Phern(TypeId::STR, Spec::default()));
            rig.fill(vec![hole; parts.len()], &parts.concat())
        }
    }
}

#[test]
fn no_string_changes_when_another_is_made_from_it() {
    for seed in 0..30 {
        let (mut rig, mut random) = (Rig::stressed(), fastrand::Rng::with_seed(seed));
        let mut pool: Vec<_> = ["", "a", "é", "a piece of middling length, ÿ"]
            .map(|text| (rig.text(text), text.to_owned()))
            .into();
        for _ in 0..300 {
            rig.roots = pool.iter().map(|(words, _)| words[0]).collect();
            let mut pick = || match random.u32(..3) {
                0 => pool[pool.len() - 1].clone(),
                1 => pool[random.usize(..4)].clone(),
                _ => pool[random.usize(..pool.len())].clone(),
            };
            let (words, texts): (Vec<_>, Vec<_>) = [pick(), pick(), pick()].into_iter().unzip();
            let count = random.usize(2..=3);
            let made = if texts[..count].concat().len() < 20_000 && random.u32(..6) > 0 {
                (join(&mut rig, &words[..count]), texts[..count].concat())
            } else {
                let text = &texts[0];
                let start = text.floor_char_boundary(random.usize(..=text.len()));
                let end = [text.len(), text.ceil_char_boundary(start + 60)][random.usize(..2)];
                let routine = [View, Substring][random.usize(..2)];
                let slice = [words[0][0], words[0][1], start as u64, end as u64, 0];
                ([rig.call(routine, &slice), (end - start) as u64], text[start..end].to_owned())
            };
            pool.push(made);
            if pool.len() > 12 {
                pool.remove(random.usize(4..12));
            }
            for (words, text) in &pool {
                assert_eq!(&read(*words), text, "seed {seed}");
            }
        }
    }
}

#[test]
fn strings_that_grow_in_turn_are_seldom_copied() {
    let mut rig = Rig::new();
    let piece = rig.text("0123456789");
    let mut strings = [piece; 4];
    let mut copied = 0;
    for round in 0..20_000 {
        let grown = [
            &[strings[0], piece][..],
            &[piece, strings[1]],
            &[piece, strings[2], piece],
            &if round % 2 == 0 { [strings[3], piece] } else { [piece, strings[3]] },
        ];
        for (index, parts) in grown.map(<[_]>::to_vec).iter().enumerate() {
            rig.roots = strings.iter().chain([&piece]).map(|words| words[0]).collect();
            let old = strings[index];
            strings[index] = join(&mut rig, parts);
            if strings[index][0].abs_diff(old[0]) > 10 {
                copied += old[1];
            }
        }
    }
    let total: u64 = strings.iter().map(|words| words[1]).sum();
    assert!(copied < 4 * total, "{copied} bytes copied for {total}");
}

#[test]
fn a_small_piece_does_not_keep_a_large_string() {
    let mut rig = Rig::new();
    let [start, length] = rig.text(&"ab".repeat(5000));
    assert_eq!(rig.call(Substring, &[start, length, 10, 9000, 0]), start + 10);
    let copies = [rig.call(Substring, &[start, length, 10, 90, 0]), rig.call(Detach, &[start, 80])];
    for copy in copies {
        assert!(!(start..start + length).contains(&copy));
    }
}

#[test]
fn routines_agree_with_those_of_rust() {
    let (mut rig, mut random) = (Rig::stressed(), fastrand::Rng::with_seed(0));
    let strings = rig.data.types.intern(TypeKind::Array(TypeId::STR));
    let mut sample = |most: usize| -> String {
        let letters = ["a", "B", ",", " ", "\n", "é", "\u{a0}", "ß"];
        let kinds = if random.bool() { 5 } else { letters.len() };
        (0..random.usize(..=most)).map(|_| letters[random.usize(..kinds)]).collect()
    };
    for round in 0..400 {
        rig.roots.clear();
        let (text, part, new) = (sample([3, 30, 400][round % 3]), sample(2), sample(3));
        let words = [rig.text(&text), rig.text(&part), rig.text(&new)].concat();
        let texts: [(Routine, String); 6] = [
            (Trim, text.trim().into()),
            (TrimStart, text.trim_start().into()),
            (TrimEnd, text.trim_end().into()),
            (Lower, text.to_lowercase()),
            (Upper, text.to_uppercase()),
            (Replace, text.replace(&part, &new)),
        ];
        for (routine, expected) in texts {
            assert_eq!(read([rig.call(routine, &words), rig.second()]), expected, "{routine:?}");
        }
        let numbers = [
            (Find, text.find(&part).map_or(-1, |at| at as i64)),
            (FindLast, text.rfind(&part).map_or(-1, |at| at as i64)),
            (CompareStrings, text.cmp(&part) as i64),
            (EndsWith, text.ends_with(&part).into()),
        ];
        for (routine, expected) in numbers {
            assert_eq!(rig.call(routine, &words) as i64, expected, "{routine:?}");
        }
        let split: Vec<_> = if part.is_empty() {
            text.split_inclusive(|_| true).collect()
        } else {
            text.split(&part).collect()
        };
        let lists = [
            (Split, split),
            (Lines, text.lines().collect()),
            (Words, text.split_whitespace().collect()),
        ];
        for (routine, expected) in lists {
            let array = rig.call(routine, &words);
            rig.keep(array);
            let shown = format!("{expected:?}").replace("\\u{a0}", "\u{a0}");
            assert_eq!(rig.shown(strings, &[array]), shown);
            let joined = rig.call(Join, &[array, words[4], words[5]]);
            assert_eq!(read([joined, rig.second()]), expected.join(&new));
        }
        let repeated = rig.call(Repeat, &[words[0], words[1], round as u64 % 7]);
        assert_eq!(read([repeated, rig.second()]), text.repeat(round % 7));
    }
}

#[test]
fn every_byte_of_a_string_counts_in_its_hash_and_equality() {
    let mut rig = Rig::new();
    let mut hashes = FxHashSet::default();
    for length in 0..50 {
        let plain = rig.text(&"\0".repeat(length));
        assert!(hashes.insert(rig.call(HashString, &[12345, plain[0], plain[1]])));
        for at in 0..length {
            let other = rig.text(&("\0".repeat(at) + "x" + &"\0".repeat(length - at - 1)));
            assert!(hashes.insert(rig.call(HashString, &[12345, other[0], other[1]])));
            assert_eq!(rig.call(SameBytes, &[plain[0], other[0], plain[1]]), 0);
        }
    }
    assert_eq!(rig.call(SameBytes, &[0, 0, 0]), 1);
}

#[test]
fn numbers_patterns_and_encodings() {
    let mut rig = Rig::stressed();
    let strings = rig.data.types.intern(TypeKind::Array(TypeId::STR));
    let number = rig.text(" -ff ");
    assert_eq!(
        [rig.call(ParseInt, &[number[0], number[1], 16]), rig.second()],
        [1, -255_i64 as u64]
    );
    assert_eq!([rig.call(ParseInt, &[number[0], number[1], 10]), rig.second()], [0, 0]);
    assert!(rig.error(ParseInt, &[number[0], number[1], 37]).contains("2 to 36"));

    let words = [rig.text("on 2024-03"), rig.text(r"(\d+)(x)?"), rig.text("<$1>")].concat();
    for (routine, shown) in
        [(RegexMatch, r#"["2024", "2024", ""]"#), (RegexFindAll, r#"["2024", "03"]"#)]
    {
        let array = rig.call(routine, &words);
        assert_eq!(rig.shown(strings, &[array]), shown);
    }
    assert_eq!(read([rig.call(RegexReplace, &words), rig.second()]), "on <2024>-<03>");
    for (pattern, cause) in
        [("(a", "not valid: unclosed group"), (r"\w{999}{999}", "limit of 10 MB")]
    {
        let words = [number, rig.text(pattern)].concat();
        assert!(rig.error(RegexMatch, &words).contains(cause));
    }

    let text = rig.text("aé");
    let bytes = rig.call(Encode, &text);
    rig.keep(bytes);
    assert_eq!(rig.shown(TypeId::BYTES, &[bytes]), "[97, 195, 169]");
    let [latin, wide, unknown] = ["latin1", "utf-16le", "klingon"].map(|label| rig.text(label));
    assert_eq!(read([rig.call(Decode, &[bytes, latin[0], latin[1]]), rig.second()]), "aÃ©");
    assert!(rig.error(Decode, &[bytes, wide[0], wide[1]]).contains("UTF-16LE at offset 2"));
    assert!(rig.error(Decode, &[bytes, unknown[0], unknown[1]]).contains("unknown encoding"));
}
