//! Cuts a failing program down to a small one that still fails.

/// Drops runs of lines, whole blocks, and the braces round a block, for as long as any can go.
pub fn shrink(text: &str, still_fails: impl Fn(&str) -> bool) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    let mut size = usize::MAX;
    while std::mem::replace(&mut size, lines.len()) > lines.len() {
        for start in (0..lines.len()).rev() {
            let Some(rest) = lines
                .get(start..)
                .filter(|rest| rest.first().is_some_and(|line| !line.contains("ARGS:")))
            else {
                continue;
            };
            let mut depths = rest.iter().scan(0, |depth, line| {
                *depth += line.matches('{').count() as isize - line.matches('}').count() as isize;
                Some(*depth)
            });
            let last = depths.position(|depth| depth <= 0).unwrap_or(0);
            let without_block = [&lines[..start], &rest[last + 1..]].concat();
            let without_braces =
                [&lines[..start], &rest[1..last.max(1)], &rest[last + 1..]].concat();
            let without_pair = [&lines[..start], &rest[rest.len().min(2)..]].concat();
            let mut candidates = [without_block, without_braces, without_pair].into_iter();
            lines =
                candidates.find(|candidate| still_fails(&candidate.join("\n"))).unwrap_or(lines);
        }
    }
    lines.join("\n")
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
