//! Cuts a failing program down to a small one that still fails.

/// Drops runs of lines, whole blocks, and the braces round a block, for as long as any can go.
pub fn shrink(text: &str, still_fails: impl Fn(&str) -> bool) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    loop {
        let size = lines.len();
        for start in (0..size).rev() {
            if lines.get(start).is_none_or(|line| line.contains("ARGS:")) {
                continue;
            }
            let (before, rest) = lines.split_at(start);
            let last = end_of_block(rest);
            let without_block = [before, &rest[last + 1..]].concat();
            let without_braces = [before, &rest[1..last.max(1)], &rest[last + 1..]].concat();
            let without_pair = [before, &rest[rest.len().min(2)..]].concat();
            let mut candidates = [without_block, without_braces, without_pair].into_iter();
            if let Some(smaller) = candidates.find(|candidate| still_fails(&candidate.join("\n"))) {
                lines = smaller;
            }
        }
        if lines.len() == size {
            return lines.join("\n");
        }
    }
}

/// The index of the line that closes what the first line opens.
fn end_of_block(lines: &[&str]) -> usize {
    let mut depth = 0;
    for (index, line) in lines.iter().enumerate() {
        depth += line.matches('{').count() as isize - line.matches('}').count() as isize;
        if depth <= 0 {
            return index;
        }
    }
    0
}

#[test]
fn keeps_only_what_the_failure_needs() {
    let text = "let a = 1\nif a > 0 {\nprint(2)\nfor i in 0..3 {\nprint(a / 0)\n}\n}\nprint(3)";
    let fails = |text: &str| {
        super::harness::try_read(text)
            .is_ok_and(|program| super::harness::reference(&program).ending.is_err())
    };
    assert_eq!(shrink(text, fails), "let a = 1\nprint(a / 0)");
}
