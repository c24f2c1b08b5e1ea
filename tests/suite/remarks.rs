//! `dump --remarks`: what the optimiser did and left, in the program's own words.

use crate::harness::{files, phern, read};

fn remarks(options: &[&str], code: &str) -> String {
    phern(&[&["dump", "--remarks"], options, &["-e", code]].concat()).ok()
}

#[track_caller]
fn assert_says(code: &str, sentences: &[&str]) {
    let remarks = remarks(&[], code);
    for sentence in sentences {
        assert!(remarks.contains(sentence), "{sentence} in\n{remarks}");
    }
}

#[test]
fn what_was_done_is_told_in_the_words_of_the_source() {
    assert_says(
        "fn f(xs: [float], next: [float], at: [int], a: int, b: int) {
            for i in 0..len(xs) { xs[i] *= 2.0 }
            for i in at { next[i] = float(a * b) }
        }",
        &[
            "+ vectorise: this loop is vectorised",
            "+ ranges: the bounds check of `xs[i]` is removed",
            "the length of `next` is read once, before the loop",
            "`float(a * b)` and `a * b` are computed once, before the loop",
            "- vectorise: this loop is not vectorised, as a check remains",
        ],
    );
}

#[test]
fn what_is_left_comes_with_its_reason() {
    let in_loop = |body: &str| {
        format!(
            "struct P {{ x: int }}
            fn f(xs: [int], ys: [int], rows: [[int]], p: P, q: P, s: str, n: int) {{
                for i in 0..n {{ {body} }}
            }}"
        )
    };
    let cases = [
        (
            "xs[ys[i]] = 0",
            "the bounds check of `xs[ys[i]]` is kept, as the index comes from memory",
        ),
        ("push(ys, xs[i])", "`xs[i]` is kept, as line 3 may resize an array of this type"),
        ("rows[i][0] = 1", "`rows[i][0]` is kept, as the array or its length may differ"),
        ("if i % 3 == 0 { xs[i] = 1 }", "`xs[i]` is kept, as only some rounds get there"),
        ("xs[i * i] = 1", "`xs[i * i]` is kept, as the index does not move in step"),
        ("print(p.x); q.x = i", "`p.x` is read again in each round, as line 3 may write there"),
        ("print(s.words())", "`s.words()` is made anew in each round, from the same values"),
        ("print(s.upper())", "`s.upper()` is made anew in each round"),
        ("rows[0] = [i, i]", "`[i, i]` allocates on the heap"),
        (
            "print(xs[i]); print(i); print(i)",
            "`xs[i]` is kept, as a second copy of the loop would save too little",
        ),
        ("print(n / i)", "division by zero is kept, as the divisor is not a constant"),
    ];
    for (body, sentence) in cases {
        assert_says(&in_loop(body), &[sentence]);
    }
}

#[test]
fn a_check_that_left_its_loop_is_not_called_kept() {
    let remarks =
        remarks(&[], "fn f(a: int, b: int, n: int) { for i in 0..n { print(a / b + i) } }");
    assert!(remarks.contains("by zero is made once") && !remarks.contains("is kept"), "{remarks}");
}

#[test]
fn a_call_that_stays_says_why() {
    let large = format!("fn large(n: int) {{ {} }}", "print(n); ".repeat(200));
    assert_says(
        &format!("{large}\nfn f(g: fn(int), n: int) {{ large(n); g(n); f(g, n - 1); print(n) }}"),
        &[
            "the call of `large` is not inlined, as the limit here is",
            "`g(n)` is not inlined, as the function value is not known",
            "the call of `f` is not inlined, as the function is recursive",
        ],
    );
}

#[test]
fn what_is_said_of_an_inlined_function_is_true_of_its_copies() {
    let code = "fn at(xs: [int], i: int) -> int { return xs[i] }
        fn f(xs: [int]) { for i in 0..len(xs) { print(at(xs, i)) } }";
    let whole = remarks(&[], code);
    assert!(whole.contains("`xs[i]` is removed") && !whole.contains("is kept"), "{whole}");
    assert!(remarks(&["--fn", "at"], code).contains("`xs[i]` is kept"));
}

#[test]
fn the_costliest_comes_first_and_cold_paths_only_when_asked() {
    let code = "fn f(xs: [int], at: [int]) {
        print(xs[at[0]])
        for i in at { for j in at { print(xs[i + j]) } }
        for i in 0..len(at) { xs[i] += 1 }
    }";
    let usual = remarks(&[], code);
    assert!(usual.starts_with("<code>:3  for i in at") && usual.contains("<code>:2"), "{usual}");
    assert!(!usual.contains("cold path") && usual.contains("--cold adds"), "{usual}");
    assert!(remarks(&["--cold"], code).contains("`xs[i]` is kept on a cold path"));
}

#[test]
fn subjects_share_a_sentence() {
    assert_says(
        "fn a(n: int) -> int { return n + 1 }\nfn b(n: int) -> int { return n * 2 }
        fn f(n: int) -> int { return a(n) + b(a(n)) }",
        &["the calls of `a` and `b` are inlined\n"],
    );
}

#[test]
fn no_example_is_told_anything_twice_or_in_the_words_of_the_ir() {
    for path in files("examples", "phi") {
        let text = phern(&["dump", "--remarks", "--cold", path.to_str().unwrap()]).ok();
        let mut said = Vec::new();
        for line in text.lines() {
            if !line.starts_with(' ') {
                said.clear();
                continue;
            }
            assert!(!said.contains(&line), "{line} twice for {path:?}");
            assert!(!line.contains("load.") && !line.contains("[r1]"), "{line} for {path:?}");
            said.push(line);
        }
    }
}

#[test]
fn the_remark_in_the_tour_is_given_and_then_mended() {
    let tour = read("docs/tour.md").unwrap();
    let (_, section) = tour.split_once("## Finding what is slow").unwrap();
    let blocks = section.split("```phern\n").skip(1);
    let programs: Vec<_> = blocks.map(|block| block.split("```").next().unwrap()).collect();
    let remark = "`stop_words.words()` is made anew in each round";
    assert!(section.contains(remark) && remarks(&[], programs[0]).contains(remark));
    assert!(!remarks(&[], programs[1]).contains("made anew"));
}
