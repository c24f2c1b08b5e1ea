//! What a piece of text means does not depend on what is left out of it, or on unrelated text.

use super::generate::{inference, model};
use super::harness::{read, reference};
use super::seeds;

/// Declarations that no generated program uses. Each function is tried for many calls of the
/// library's, and would fit a part of the argument to another type before it failed on the rest.
const UNUSED: [&str; 12] = [
    "fn last(rows: [([float], Unused)]) -> int { 0 }",
    "fn last(rows: [([str?], Unused)]) -> int { 0 }",
    "fn copy(xs: (float, Unused)) {}",
    "fn str(pair: (float, Unused)) -> int { 0 }",
    "fn print(pair: ([float], Unused)) {}",
    "fn len(pair: (float?, Unused)) -> str { \"\" }",
    "fn map(pair: (Unused, float), change: fn(float) -> float) {}",
    "fn max(a: Unused, b: float) -> Unused { a }",
    "fn upper(unused: Unused) {}",
    "fn unused_generic<T>(x: T) -> [T] { [x] }",
    "enum UnusedEnum { One, Other([Unused]) }",
    "const UNUSED = 1.5",
];

fn output(text: &str) -> (String, bool) {
    let outcome = reference(&read(text));
    (outcome.output, outcome.ending.is_ok())
}

#[track_caller]
fn assert_same_output(one: &str, other: &str) {
    assert_eq!(output(one), output(other), "\n{one}\nagainst\n{other}");
}

#[test]
fn programs_agree_with_their_types_left_out() {
    for sample in seeds(300).map(inference::sample) {
        assert_same_output(&sample.with_types(), &sample.without_types());
    }
}

#[test]
fn programs_agree_in_any_order_of_their_functions() {
    for seed in seeds(200) {
        let mut sample = inference::sample(seed);
        let before = sample.without_types();
        fastrand::Rng::with_seed(seed).shuffle(&mut sample.functions);
        assert_same_output(&before, &sample.without_types());
    }
}

#[test]
fn programs_agree_with_unused_declarations_added() {
    for seed in seeds(200) {
        let text = match seed % 3 {
            0 => model::sample(seed).entries.concat(),
            _ => inference::sample(seed).without_types(),
        };
        let mut unused = UNUSED.to_vec();
        fastrand::Rng::with_seed(seed).shuffle(&mut unused);
        unused.sort_by_key(|line| line.split('(').next());
        unused.dedup_by_key(|line| line.split('(').next());
        let added = format!("{text}struct Unused {{ never: int }}\n{}\n", unused.join("\n"));
        assert_same_output(&text, &added);
    }
}
