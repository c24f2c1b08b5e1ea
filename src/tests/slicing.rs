//! Slices are held against Weiser's, and against running what they keep.

use std::collections::BTreeSet;

use super::generate::Pen;
use super::harness::{programs, read, reference, source};
use super::seeds;
use crate::study::calls::Calls;
use crate::study::dataflow::Direction;
use crate::study::slice::dependences::Dependences;
use crate::study::slice::locations::Locations;
use crate::study::slice::skeleton::Skeleton;
use crate::study::slice::weiser::Weiser;
use crate::study::slice::{Criterion, lines};

#[test]
fn slices_on_ssi_equal_weisers() {
    for program in programs(150) {
        let calls = Calls::new(&program.module, &program.functions);
        let locations = Locations::new(&calls);
        for &id in &calls.functions {
            let skeleton = Skeleton::new(&calls, &locations, id, Direction::Backward);
            let (sparse, dense) = (Dependences::new(&skeleton), Weiser::new(&skeleton));
            let outputs = skeleton.ports.outputs.iter().map(|(_, inst)| inst);
            for &start in skeleton.prints.iter().chain(outputs).take(8) {
                assert_eq!(
                    BTreeSet::from_iter(sparse.slice(start)),
                    BTreeSet::from_iter(dense.slice(start)),
                    "{}",
                    source(&program)
                );
            }
        }
    }
}

const DECLARATIONS: &str = "struct Pair { left: int, right: int }
let g = 1; let h = 2; let xs = [1, 2, 3, 4]; let ys = [5, 6, 7, 8]; let zs = xs; let pair = Pair(1, 2); let counts = [0: 0]\n";

/// Statements that cannot fail and loops that always end, whatever is left out of them.
fn statements(pen: &mut Pen, depth: usize, callees: usize, exits: &'static str) {
    for _ in 0..2 + pen.below(3) {
        let places = "a b c a b c g h xs[a&3] ys[b&3] zs[1] pair.left pair.right";
        let [target, one, other] = [(); 3].map(|()| pen.word(places));
        let line = match pen.below(if depth < 3 { 11 } else { 8 }) {
            0 => format!("{target} = {}", pen.below(9)),
            1 if callees > 0 => {
                format!("{target} = f{}({one}, {other}, {})", pen.below(callees), pen.word("xs ys"))
            }
            2 => format!("counts[{one} & 1] = {other}"),
            3 => format!("{target} = get(counts, 1, 0)"),
            8 if !exits.is_empty() => {
                format!("if {one} < {other} {{\n{}\n}}", pen.word(exits).replace('_', " "))
            }
            9 => format!("if {one} % 3 < {other} % 3 {{"),
            10 => format!("for i in 0..{one} & 3 {{"),
            _ => format!("{target} = {one} {} {other}", pen.word("+ - ^")),
        };
        pen.line(&line);
        if line.ends_with('{') {
            statements(
                pen,
                depth + 1,
                callees,
                if line.starts_with("for") { "break continue" } else { exits },
            );
            pen.line("}");
        }
    }
}

/// A program whose last line prints `a`.
fn sliceable(seed: u64) -> String {
    let mut pen = Pen::new(seed);
    pen.text += DECLARATIONS;
    for number in 0..2 {
        pen.line(format!("fn f{number}(a: int, b: int, zs: [int]) -> int {{ let c = 0"));
        statements(&mut pen, 1, number, "return_c");
        pen.line("return a\nreturn 0 }");
    }
    pen.line("let a = 3; let b = 4; let c = 5");
    for _ in 0..2 {
        statements(&mut pen, 0, 2, "");
    }
    pen.text + "print(a)"
}

/// The text with only the declarations, the braces, and these lines.
fn keeping(text: &str, kept: &BTreeSet<usize>) -> String {
    let line = |(number, line): (usize, &str)| match line {
        _ if kept.contains(&number)
            || ["let", "fn", "struct"].iter().any(|word| line.starts_with(word))
            || line.ends_with('}') =>
        {
            format!("{line}\n")
        }
        _ if line.ends_with('{') => "if false {\n".to_owned(),
        _ => "\n".to_owned(),
    };
    (1..).zip(text.lines()).map(line).collect()
}

fn slice(text: &str, line: usize, variable: &str, direction: Direction) -> BTreeSet<usize> {
    let program = read(text);
    let criterion =
        Criterion { file: program.file, line, variable: variable.to_owned(), direction };
    lines(&program, &criterion).unwrap().remove(&program.file).unwrap()
}

#[test]
fn a_slice_alone_computes_the_same_value() {
    let (mut kept, mut all) = (0, 0);
    for text in seeds(300).map(sliceable) {
        let lines = slice(&text, text.lines().count(), "a", Direction::Backward);
        assert_eq!(
            reference(&read(&keeping(&text, &lines))),
            reference(&read(&text)),
            "{lines:?} of\n{text}"
        );
        kept += lines.len();
        all += text.lines().count();
    }
    assert!(2 * kept < all, "the slices keep {kept} of {all} lines");
}

#[test]
fn a_value_changes_only_what_its_forward_slice_holds() {
    let mut changed = 0;
    for text in seeds(200).map(sliceable) {
        let line = 1 + text.lines().position(|line| line.starts_with("let a = 3")).unwrap();
        if reference(&read(&text)) != reference(&read(&text.replace("let b = 4", "let b = 71"))) {
            assert!(
                slice(&text, line, "b", Direction::Forward).contains(&text.lines().count()),
                "{text}"
            );
            changed += 1;
        }
    }
    assert!(changed > 20);
}

#[test]
fn slices_tell_calls_and_arrays_apart() {
    let text = "fn first(a: int, b: int) -> int {
        return a
    }
    let xs = [0]
    let ys = [0]
    let wanted = 1
    let ignored = 2
    let other = 3
    xs[0] = first(wanted, ignored)
    ys[0] = first(other, other)
    print(xs)
    print(ys)";
    assert_eq!(slice(text, 11, "xs", Direction::Backward), [1, 2, 4, 6, 9, 11].into());
    assert_eq!(slice(text, 8, "other", Direction::Forward), [2, 8, 10, 12].into());
}

#[test]
fn a_slice_starts_from_every_word_of_a_variable_wherever_it_lives() {
    let text = "let left = 1
    let right = 2
    let ignored = 3
    let pair: (int, int) = (left, right)
    print(pair)
    fn shared() -> int { pair.1 }
    fn outer(n: int) {
        let count = n
        let step = 2
        let bump = || {
            count += step
        }
        bump()
        try {
            n = count / shared()
        } catch { }
    }
    outer(ignored)";
    assert_eq!(slice(text, 5, "pair", Direction::Backward), [1, 2, 4, 5].into());
    assert!(slice(text, 4, "pair", Direction::Forward).is_superset(&[5, 6, 15].into()));
    let step = slice(text, 11, "step", Direction::Backward);
    assert!(step.contains(&9) && !step.contains(&2), "{step:?}");
    assert!(slice(text, 11, "count", Direction::Backward).is_superset(&[3, 8, 9].into()));
    assert!(slice(text, 15, "n", Direction::Backward).is_superset(&[2, 6, 8, 11].into()));
}
