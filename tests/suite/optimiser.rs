//! What the optimiser achieves, in operations that are counted rather than in time.

use crate::harness::phern;

/// How often an operation runs with no optimising, and at a level.
fn counts(level: &str, operation: &str, code: &str) -> [u64; 2] {
    let [plain, optimised] =
        ["-O0", level].map(|level| phern(&[level, "--verify", "--count", "-e", code]));
    assert_eq!((plain.status, &plain.output), (Some(0), &optimised.output));
    [plain.executed(operation), optimised.executed(operation)]
}

const SETUP: &str = "let n = len(args()) + 100; let xs = [1; n]; let ys = [2; n]; let s = 0\n";

#[test]
fn a_loop_over_an_array_checks_no_bounds() {
    for body in [
        "for i in 0..len(xs) { s += xs[i] }",
        "for i in 1..len(xs) { s += xs[i - 1] }",
        "for i in len(xs) - 1..=0 step -1 { s += xs[i] }",
    ] {
        let code = format!(
            "fn total(xs: [int]) -> int {{ let s = 0; {body}; return s }}\n{SETUP} print(total(xs))"
        );
        assert!(matches!(counts("-O2", "check_bounds", &code), [(99..), 0]), "{body}");
    }
}

#[test]
fn versioning_removes_the_checks_that_ranges_cannot() {
    let code = format!(
        "fn add(xs: [int], ys: [int], n: int) {{ for i in 0..n {{ xs[i] += ys[i] * i }} }}\n{SETUP} add(xs, ys, n); print(xs)"
    );
    assert_eq!(counts("-O3", "check_bounds", &code), [300, 0]);
}

#[test]
fn versioning_tests_a_mask_once_for_all_that_it_masks() {
    let code = format!(
        "fn f(xs: [int], n: int) {{ for i in 0..n {{ xs[i * 7 & 63] += 1 }} }}\n{SETUP} let fs = [f]; fs[0](xs, n); print(xs)"
    );
    assert!(matches!(counts("-O3", "check_bounds", &code), [(200..), 0..2]));
}

#[test]
fn a_vector_loop_stores_about_half_as_often() {
    let [plain, vectorised] =
        counts("-O3", "store", &format!("{SETUP} for i in 0..n {{ xs[i] += ys[i] }}; print(xs)"));
    assert!(plain == 100 && vectorised < 55, "{vectorised}");
}

#[test]
fn reductions_and_short_branches_are_vectorised() {
    for body in [
        "for x in xs { if x < s { s = x } }",
        "for x in xs { if x > n { s += x } }",
        "for i in 0..n { s = max(s, xs[i]); s = max(s, ys[i]) }",
        "for i in n - 1..=1 step -1 { xs[i] = xs[i - 1] }",
        "for i in 0..n { if xs[50] + ys[i] < xs[i] { xs[i] = xs[50] + ys[i] } }",
    ] {
        let code = format!(
            "{SETUP} for i in 0..n {{ xs[i] = i * 37 % 201 - 50; ys[i] = i % 7 - 3 }}\n{body}; print(s, xs)"
        );
        let [_, branches] = counts("-O3", "branch", &code);
        assert!(branches < 100 + 70, "{branches} branches in {body}");
    }
}

#[test]
fn a_branch_teaches_that_a_check_passes() {
    let code = format!(
        "struct B {{ v: int }}\n{SETUP} let bs: [B?] = [B(1); n]\nfor i, b in bs {{ if b != nil && i != 0 {{ s += b.v / i }} }}\nprint(s)"
    );
    assert_eq!(counts("-O2", "check", &code), [198, 0]);
}

#[test]
fn fields_and_shared_variables_stay_in_registers() {
    let code = "struct C { n: int }\nlet g = 0\nfn bump(c: C, k: int) { for i in 0..k { c.n += g; g += 1 } }\nbump(C(0), len(args()) + 100); print(g)";
    assert!(matches!(counts("-O2", "load", code), [(300..), 0..5]));
}

#[test]
fn a_store_that_is_overwritten_goes_unless_a_failure_could_show_it() {
    let code = |between| {
        format!(
            "struct C {{ n: int }}\nfn f(c: C, k: int) {{ c.n = 1; let m = {between}; c.n = m }}\nlet fs = [f]; let c = C(0); fs[0](c, 5 - len(args())); print(c)"
        )
    };
    let saved = |between| {
        let [plain, optimised] = counts("-O2", "store", &code(between));
        plain - optimised
    };
    assert_eq!([saved("k * 7"), saved("7 / k")], [1, 0]);
}

#[test]
fn stores_leave_a_loop_even_if_only_some_rounds_make_them() {
    let code = "struct C { n: int }\nlet g = 0\nfn bump(c: C, k: int) { for i in 0..k { c.n += i; if i % 3 == 1 { g += 1 } } }\nlet c = C(0); bump(c, len(args()) + 99); print(g, c)";
    assert!(matches!(counts("-O3", "store", code), [(132..), 0..6]));
}

#[test]
fn a_failure_finds_every_store_made_and_none_to_come() {
    let code = "let total = 0\nfn seen() -> int { return total }
        fn add(n: int, d: int) { for i in 0..n { total += 1; if i == 5 { total += 10 / d }; total += 100 } }";
    let mut engine = phern::Engine::new();
    engine.load("sums.phi", code).unwrap();
    let added: Result<(), _> = engine.call("add", (9_i64, 0_i64));
    let seen: i64 = engine.call("seen", ()).unwrap();
    assert_eq!((added.is_err(), seen), (true, 506));
}

#[test]
fn a_call_clobbers_only_what_its_callee_writes() {
    let code = format!(
        "fn note(n: int) {{ if n > 0 {{ note(n - 1); print(n) }} }}\n{SETUP} for i in 0..n {{ s += xs[7]; note(i / 99) }}; print(s)"
    );
    assert!(matches!(counts("-O2", "load", &code), [(300..), 0..5]));
}

#[test]
fn a_call_that_only_reads_is_repeated_only_after_a_write() {
    let code = |body| {
        format!(
            "fn depth(xs: [int], i: int) -> int {{ if i >= len(xs) {{ return 0 }}; let d = depth(xs, i + 1); return d + xs[i] * d + 1 }}\n{SETUP} for i in 0..n {{ s += depth(xs, 0); {body} }}; print(s)"
        )
    };
    assert!(matches!(counts("-O2", "call", &code("")), [(10_000..), 1..200]));
    assert!(matches!(counts("-O2", "call", &code("xs[0] = i")), [(10_000..), (1000..)]));
}

#[test]
fn what_cannot_fail_is_hoisted_from_a_branch_in_a_loop() {
    assert_eq!(
        counts(
            "-O2",
            "mul",
            &format!("{SETUP} for i in 0..n {{ if i & 1 == 0 {{ print(n * n) }} }}")
        ),
        [50, 1]
    );
}

#[test]
fn what_is_dear_stays_in_a_branch_that_may_be_rare() {
    let code = format!(
        "{SETUP} for i in 0..n {{ let x = float(i); for j in 0..n {{ if i + j == 1 {{ s += int(pow(x, 2.5)) + xs[j] }} }} }}; print(s)"
    );
    for level in ["-O2", "-O3"] {
        assert_eq!(counts(level, "pow", &code), [2, 2]);
    }
}

/// How often an operation runs in a function of `n`, `a` and `b` that is called for 100 rounds.
fn counts_in_function(level: &str, operation: &str, body: &str) -> [u64; 2] {
    let function = format!("fn f(n: int, a: int, b: int) -> int {{ let s = 0; {body}; return s }}");
    counts(level, operation, &format!("{function}\nlet fs = [f]; print(fs[0](100, 30, 5))"))
}

#[test]
fn an_inserted_computation_moves_again() {
    let body = "let d = 2 + b; s = d * a; for i in 0..n { s += (d * a) ^ i; d = b }";
    assert_eq!(counts_in_function("-O2", "mul", body), [101, 2]);
}

#[test]
fn an_invariant_that_can_fail_leaves_a_loop_with_two_tests() {
    let body = "let i = 0; while i < n && s < 100000 { s += a / b ^ i; i += 1 }";
    assert_eq!(counts_in_function("-O2", "div", body), [100, 1]);
}

#[test]
fn what_depends_on_an_invariant_comparison_is_hoisted() {
    let counted = "for i in 0..n { s += i ^ int(a < b) * b }";
    assert_eq!(counts_in_function("-O2", "mul", counted), [100, 1]);
    let chosen =
        "for i in 0..n { let x = if a < b { 0.5 } else { float(b) }; s += i ^ int(x * x) }";
    assert_eq!(counts_in_function("-O3", "fmul", chosen), [100, 1]);
}

#[test]
fn invariant_terms_of_ints_are_brought_together() {
    assert_eq!(counts_in_function("-O3", "mul", "for i in 0..n { s ^= i * a * b }"), [200, 101]);
    let floats = "for i in 0..n { s ^= int(float(i) * float(a) * float(b)) }";
    assert_eq!(counts_in_function("-O3", "fmul", floats), [200, 200]);
}

#[test]
fn the_element_before_stays_in_a_register() {
    let code = format!("{SETUP} for i in 1..n {{ xs[i] = xs[i - 1] * 3 }}; print(xs)");
    assert!(matches!(counts("-O3", "load", &code), [(400..), 0..5]));
}

#[test]
fn a_long_chain_of_tests_becomes_a_search() {
    let arms: Vec<_> = (0..100)
        .map(|number| format!("if i == {} {{ s += {number} }}", number * 37 % 100 * number))
        .collect();
    let [plain, searched] = counts(
        "-O3",
        "branch",
        &format!("{SETUP} for i in 0..n {{ {} }}; print(s)", arms.join(" else ")),
    );
    assert!(plain > 5000 && searched < 1000, "{searched}");
}

#[test]
fn tail_recursion_becomes_a_loop() {
    let code = "fn down(n: int, s: int) -> int { if n == 0 { return s }; return down(n - 1, s + n) }\nprint(down(len(args()) + 1000, 0))";
    assert!(matches!(counts("-O3", "call", code), [1001, 0..2]));
}

/// A write can fail, and its error lists every call that is under way.
#[test]
fn recursion_that_prints_keeps_its_calls() {
    let code =
        "fn down(n: int) { if n == 0 { return }; print(n); down(n - 1) }\ndown(len(args()) + 1000)";
    assert!(matches!(counts("-O3", "call", code), [1001, (100..)]));
}

#[test]
fn a_division_of_what_is_not_negative_becomes_a_shift() {
    assert_eq!(
        counts("-O2", "div", &format!("{SETUP} for i in 0..n {{ s += i / 8 }}; print(s)")),
        [100, 0]
    );
}

#[test]
fn division_by_constants_equals_division_by_variables() {
    let divisors = (-20..=20)
        .chain([
            641,
            1000003,
            1 << 32,
            (1 << 32) + 1,
            i64::MAX,
            i64::MIN,
            i64::MIN + 1,
            (1 << 62) + 1,
        ])
        .filter(|&it| it != 0);
    let compare = |divisor| {
        format!(
            "for n in ns {{ let d = {divisor} + len(args()); assert(n / {divisor} == n / d && n % {divisor} == n % d); let m = n >>> 1; assert(m / {divisor} == m / d && m % {divisor} == m % d) }}\n"
        )
    };
    let numbers = "let ns = [0]\nfor k in 0..64 { for e in -2..=2 { push(ns, (1 << k) + e); push(ns, -(3 << k) + e); push(ns, 1000003 * (1 << k) + e) } }\n";
    assert_eq!(
        phern(&[
            "-e",
            &format!("{numbers}{}print(len(ns))", divisors.map(compare).collect::<String>())
        ])
        .ok(),
        "961\n"
    );
}

#[test]
fn a_short_loop_that_opens_another_is_unrolled() {
    let code = format!(
        "{SETUP} for i in 0..n {{ for a in 0..=2 {{ for b in 0..=2 {{ s = s * 3 + xs[a + b] }} }} }}; print(s)"
    );
    assert!(matches!(counts("-O3", "branch", &code), [(900..), 0..200]));
}

#[test]
fn a_dense_chain_of_tests_becomes_one_jump_table_on_both_targets() {
    // Arms that only give a value have no block of their own, and 5 is tested twice.
    let cases = [9, 5, -2, 3, 5, 0, 7, 12].into_iter().zip(10..);
    let arms: Vec<_> =
        cases.map(|(case, result)| format!("if n == {case} {{ {result} }}")).collect();
    let code = format!(
        "fn f(n: int) -> int {{ return {} else {{ 1 }} }}\nlet fs = [f]
        for n in [-3, -2, 0, 4, 5, 12, 13, (1 << 32) + 5] {{ print(fs[0](n)) }}",
        arms.join(" else ")
    );
    for level in ["-O0", "-O1", "-O2", "-O3"] {
        assert_eq!(phern(&[level, "-e", &code]).ok(), "1\n12\n15\n1\n11\n17\n1\n1\n");
        for target in ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"] {
            let dump = phern(&["dump", level, "--stage", "clif", "--target", target, "-e", &code]);
            assert_eq!(dump.ok().matches("br_table").count(), 1, "{level} {target}");
        }
    }
}
