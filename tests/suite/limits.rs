//! Large ordinary input runs. What is past a limit gets a message that names it.

use crate::harness::{Run, phern, phern_with, shell};

fn run(text: &str) -> Run {
    phern_with(&["-"], text)
}

#[test]
fn long_is_not_deep() {
    assert_eq!(
        run(&format!("let a = len(args()) + 1\nprint(0{})", " + a".repeat(20_000))).ok(),
        "20000\n"
    );
    let arms: Vec<_> =
        (0..2000).map(|number| format!("if a == {number} {{ print({number}) }}")).collect();
    assert_eq!(run(&format!("let a = len(args()) + 1999\n{}", arms.join(" else "))).ok(), "1999\n");
    assert_eq!(run(&format!("print(sum([{}]))", "1, ".repeat(100_000))).ok(), "100000\n");
    let chain: String = (0..3000)
        .map(|number| format!("fn f{number}(n: int) -> int {{ return f{}(n) + 1 }}\n", number + 1))
        .collect();
    assert_eq!(
        run(&format!("{chain}fn f3000(n: int) -> int {{ return n }}\nprint(f0(len(args())))")).ok(),
        "3000\n"
    );
}

#[test]
fn a_type_that_inference_finds_too_deep_is_reported() {
    let nest: String = (1..=500).map(|n| format!("let a{n} = [a{}]\n", n - 1)).collect();
    let program = format!("let a0 = 1\n{nest}let e = []\npush(e, 1)\nlet f = || a500\nprint(f())");
    run(&program).assert_fails(2, "nesting limit");
}

#[test]
fn a_type_that_grows_too_deep_from_the_inside_is_reported() {
    let lets: String = (0..=20_000).map(|n| format!("let a{n} = []\n")).collect();
    let pushes: String = (0..20_000).map(|n| format!("a{n}.push(a{})\n", n + 1)).collect();
    run(&format!("{lets}{pushes}print(a0)")).assert_fails(2, "nesting limit");
}

#[test]
fn closures_may_wait_for_one_another_in_a_chain_of_any_length() {
    let chain: String = (0..3000).map(|n| format!("let f{} = |x| f{n}(x + 1)\n", n + 1)).collect();
    let program = format!("let f0 = |x| x * 2\n{chain}print(f3000(0.5))");
    assert_eq!(phern_with(&["--interp", "-O0", "-"], &program).ok(), "6001.0\n");
}

#[test]
fn a_nest_of_failed_tries_is_no_harder_than_its_size() {
    let nest = format!("{}7{}", "last([".repeat(60), "])".repeat(60));
    assert_eq!(run(&format!("fn last(xs: [str]) {{}}\nprint({nest})")).ok(), "7\n");
}

#[test]
fn a_type_may_hold_any_number_of_others() {
    let chain: String =
        (0..20_001).map(|n| format!("enum K{n} {{ A, B(K{}) }}\n", n + 1)).collect();
    let program = |rest: &str| {
        run(&format!("{chain}enum K20001 {{ A, B(S) }}\nstruct S {{ a: int }}\n{rest}"))
    };
    let compares = "enum E { P(S), R(K0) }\nstruct Holder<T> { first: T, rest: K0 }
        let (a, b) = (S(1), S(1))\nprint(E.P(a) == E.P(b), E.P(a) == E.P(a))";
    assert_eq!(program(compares).ok(), "false true\n");
    program("print(K0.A < K0.A)").assert_fails(2, "has no operator `<`");
    program("print([K0.A: 1])").assert_fails(2, "cannot be the key");
}

#[test]
fn an_enum_has_a_limit_of_variants() {
    let variants: String = (0..=1 << 16).map(|n| format!("V{n}\n")).collect();
    run(&format!("enum E {{\n{variants}}}")).assert_fails(2, "limit of 65536 variants");
}

#[test]
fn more_long_lived_values_than_registers() {
    let lets: String = (1..1500)
        .map(|n| {
            format!(
                "let v{n} = v{} + v{} % 7; let f{n} = float(v{n}); let b{n} = v{n} & 1 == 0\n",
                n - 1,
                n / 2
            )
        })
        .collect();
    let sums: String =
        (1..1500).step_by(7).map(|n| format!("if b{n} {{ v0 += int(f{n}) }}\n")).collect();
    let text = format!("let v0 = len(args()) + 1\n{lets}{sums}print(v0)");
    assert_eq!(run(&text).ok(), phern_with(&["--interp", "-O0", "-"], &text).ok());
}

#[test]
fn nesting_works_up_to_its_limit() {
    let nestings = [
        ("print(", "(", "1", ")", ")"),
        ("print(", "-", "1", "", ")"),
        ("print(len(", "[", "1", "]", "))"),
        ("", "if true { ", "print(1)", " }", ""),
    ];
    for (before, open, middle, close, after) in nestings {
        let nested =
            |depth| format!("{before}{}{middle}{}{after}", open.repeat(depth), close.repeat(depth));
        assert_eq!(run(&nested(490)).ok(), "1\n");
        let refused = run(&nested(100_000));
        refused.assert_fails(2, "nesting limit");
        assert!(refused.errors.len() < 1000);
    }
}

#[test]
fn endless_generics_are_refused() {
    run("fn f<T>(x: T) { f([x]) }\nf(1)").assert_fails(2, "generic depth limit");
}

#[test]
fn a_flood_of_errors_is_capped() {
    run(&"print(x)\n".repeat(1000)).assert_fails(2, "and 980 more errors");
}

#[test]
fn recursion_goes_a_million_deep_and_then_overflows() {
    for mode in ["-O0", "-O3", "--interp"] {
        let depth = |calls: &str| {
            phern(&[
                mode,
                "-e",
                &format!(
                    "fn d(n: int) -> int {{ if n == 0 {{ return 0 }}; return d(n - 1) % 7 + 1 }}\nprint(d({calls}))"
                ),
            ])
        };
        assert_eq!(depth("1000000").ok(), "1\n");
        let endless = depth("-1");
        endless.assert_fails(1, "stack overflow");
        assert!(endless.errors.contains("more calls") && endless.errors.lines().count() < 40);
    }
    run("fn f(n: int) -> int { return f(n + 1) }\nprint(f(0))").assert_fails(1, "stack overflow");
}

#[test]
fn a_frame_of_many_megabytes_overflows_like_any_other() {
    // Each `t` that is printed takes a kilobyte of the frame.
    let (parts, copies) = ("n, ".repeat(128), "t, ".repeat(24_000));
    let code = format!(
        "fn f(n: int) -> int {{
            let t = ({parts})
            if n < 0 {{ print({copies}) }}
            f(n + 1) + f(n + 2)
        }}
        print(f(0))"
    );
    phern_with(&["-O0", "-"], code).assert_fails(1, "stack overflow");
}

#[test]
fn the_heap_has_a_cap_and_garbage_does_not_count() {
    let cycles = "struct R { data: [int], me: R? }\nlet keep = [R([], nil); 9]\nfor i in 0..20000 { let r = R([i; 1000], nil); r.me = r; keep[i % 9] = r }\nprint(keep[0].data[5])";
    assert_eq!(phern(&["--max-heap", "4M", "-e", cycles]).ok(), "19998\n");
    phern(&["--max-heap", "4M", "-e", "let xs = [1]; while true { push(xs, 1) }"])
        .assert_fails(1, "heap limit of 4 MB");
    phern(&["-O0", "--max-heap", "512K", "-e", "let xs = [0; 1000000]"])
        .assert_fails(1, "heap limit of 512 kB");
    run("print(len([0; 1 << 60]))").assert_fails(1, "out of memory");
}

#[test]
fn nothing_that_is_made_from_a_short_slice_keeps_its_whole_string() {
    let made = [
        "page[..20].replace(\"?\", \"!\")",
        "page[..20] + none",
        "none + page[..60]",
        "none + page[..60] + none",
        "f\"{page[..60]}\"",
        "str(page[..60])",
        "page[len(page) - 60..] + \"!\"",
        "f\"{page[len(page) - 60..]}{i}\"",
        "page[..20].trim()",
        "page[..20].split(\"?\")[0]",
        "page[..20].regex_replace(\"y\", \"\")",
        "page[..20].regex_find_all(\"x+\")[0]",
    ];
    let keep =
        |made: &&str| format!("for i in 0..40 {{ let page = grown(); kept.push({made}) }}\n");
    // Extending a string twice leaves it room to be extended in place.
    let code = format!(
        "fn grown() -> str {{ let s = \"x\".repeat(200000); s += \"x\"; s += \"x\"; s }}
        let (kept, none) = ([\"\"], args().join(\"\"))
        {}print(len(kept))",
        made.iter().map(keep).collect::<String>()
    );
    for mode in ["-O0", "-O2", "--interp"] {
        assert_eq!(phern(&[mode, "--max-heap", "8M", "-e", &code]).ok(), "481\n", "{mode}");
    }
}

#[test]
fn a_long_list_is_marked_and_printed_without_recursion() {
    let code = "struct N { next: N? }\nlet l: N? = nil\nfor i in 0..1000000 { l = N(l) }\nprint(len(str(l)))";
    assert_eq!(run(code).ok(), "9000003\n");
}

#[test]
fn an_array_lives_while_only_its_data_is_in_use() {
    let code = "fn total(n: int) -> int { let xs = [7; n]; let s = 0; for i in 0..n { s += len([i; n]) + xs[i] }; return s }\nprint(total(len(args()) + 50))";
    assert_eq!(phern(&["--stress-heap", "-e", code]).ok(), "2850\n");
}

#[test]
fn running_out_under_ulimit_is_an_error() {
    // Under an emulator, it is the emulator that `ulimit` would stop.
    let is_emulated = std::env::var_os("PHERN_RUNNER").is_some();
    let limited = if is_emulated { "phern --max-heap 32M" } else { "ulimit -v 400000; phern" };
    for growth in [
        "let xs = [[0]]; while true { push(xs, [1; 100000]) }",
        "let s = \"ab\"; while len(s) > 0 { s = upper(f\"{s}{s}\") }",
    ] {
        let run = shell(&format!("{limited} -e 'print(1); {growth}'"));
        run.assert_fails(1, "out of memory");
        assert_eq!(run.output, "1\n");
    }
}

#[test]
fn too_little_memory_to_compile_in_is_an_error() {
    if std::env::var_os("PHERN_RUNNER").is_none() {
        shell("ulimit -d 20000; phern -e 'print(1)'").assert_fails(1, "out of memory");
    }
}

#[test]
fn running_out_beside_the_heap_is_an_error_whatever_rust_prints() {
    if std::env::var_os("PHERN_RUNNER").is_none() {
        let code = "print(1); print(len(decode(bytes(600000000), \"utf-16le\")))";
        let run = shell(&format!("ulimit -v 1600000; export RUST_BACKTRACE=1; phern -e '{code}'"));
        run.assert_fails(1, "error: out of memory");
        assert_eq!(run.output, "1\n");
    }
}

#[test]
fn a_file_past_its_size_limit_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let limited = |line| shell(&format!("cd '{}'; ulimit -f 8; {line}", folder.path().display()));
    let code = r#"try { write_file("big", "x".repeat(99999)) } catch why { print(why) }"#;
    assert_eq!(
        limited(format!("phern -e '{code}'")).ok(),
        "cannot write \"big\": file too large\n"
    );
    limited(r#"phern -e 'print("x".repeat(99999))' > output"#.to_owned())
        .assert_fails(1, "cannot write the output: file too large");
}

#[test]
fn a_value_that_was_used_once_does_not_keep_a_queue_alive() {
    for usage in ["print(len(args()), head)", "print(f\"0 {head}\")"] {
        let code = format!(
            "struct Node {{ next: Node? }}\nlet head = Node(nil)\nlet tail = head\n{usage}\n\
             for i in 0..400000 + len(args()) {{ tail.next = Node(nil); tail = tail.next; head = head.next }}\n\
             print(head)"
        );
        for mode in ["-O0", "-O3", "--interp"] {
            let run = phern(&[mode, "--max-heap", "2M", "-e", &code]);
            assert_eq!(run.ok(), "0 Node(next: nil)\nNode(next: nil)\n", "{mode}");
        }
    }
}

#[test]
fn patterns_and_closures_nest_up_to_the_limit() {
    let pattern = |depth| {
        let nested = format!("{}_{}", "L.In(".repeat(depth), ")".repeat(depth));
        run(&format!("enum L {{ End, In(L) }}\nprint(match L.End {{ {nested} => 0, _ => 1 }})"))
    };
    let closure = |depth| run(&format!("let f = {}0\nprint(1)", "|| ".repeat(depth)));
    for (within, past) in [(pattern(150), pattern(100_000)), (closure(490), closure(100_000))] {
        assert_eq!(within.ok(), "1\n");
        past.assert_fails(2, "nesting limit");
    }
}

#[test]
fn a_match_may_have_thousands_of_arms() {
    let arms = |pattern: fn(usize) -> String| -> String {
        (0..3000).map(|number| format!("{} => {number}\n", pattern(number))).collect()
    };
    for (subject, arms) in [
        ("n", arms(|it| it.to_string())),
        ("str(n)", arms(|it| format!("\"{it}\""))),
        ("(n / 50, n % 50)", arms(|it| format!("({}, {})", it / 50, it % 50))),
    ] {
        let code =
            format!("let n = len(args()) + 2998\nprint(match {subject} {{\n{arms}_ => -1 }})");
        assert_eq!(run(&code).ok(), "2998\n");
    }
}

#[test]
fn a_match_that_is_too_hard_to_check_is_refused() {
    let (subject, pattern) = (["1"; 40].join(", "), ["1 | 2"; 40].join(", "));
    run(&format!("match ({subject}) {{ ({pattern}) => print(1), _ => print(2) }}"))
        .assert_fails(2, "limit of cases");
}

#[test]
fn types_that_double_are_refused_or_stay_small() {
    let calls = format!("{}1{}", "twice(".repeat(60), ")".repeat(60));
    run(&format!("fn twice<T>(x: T) -> (T, T) {{ (x, x) }}\nprint({calls})"))
        .assert_fails(2, "128 parts");
    run("fn f<T>(x: T) { f((x, x)) }\nf(1)").assert_fails(2, "128 parts");
    run("enum E<T> { A(T), B(E<(T, T)>) }\nprint(E.A(1))").assert_fails(2, "generic limits");
    let arrays = "let t = ([t], [t])\n".repeat(100);
    assert_eq!(run(&format!("let t = 1\n{arrays}print(len(t.0))")).ok(), "1\n");
}

#[test]
fn an_enum_a_million_deep_is_compared_hashed_and_printed() {
    let code = "enum L { End, In(L, bool) }
        fn make() -> L { let l = L.End; for i in 0..1000000 { l = L.In(l, true) }; l }
        let (a, b) = (make(), make())
        print(a == b, a < b, [a: 1][b], len(str(a)))";
    assert_eq!(run(code).ok(), "true false 1 10000003\n");
}

#[test]
fn a_regex_has_a_size_limit() {
    let pattern = "\"((a{1000}){1000}){1000}\"";
    run(&format!("print(regex_match(\"a\", {pattern}))")).assert_fails(2, "regex size limit");
    let caught =
        format!("let p = {pattern}\ntry {{ regex_match(\"a\", p) }} catch e {{ print(e) }}");
    assert!(run(&caught).ok().contains("regex size limit"));
}

#[test]
fn running_out_is_not_caught() {
    run("fn f() -> int { try { f() + 1 } catch { 0 } }\nprint(f())")
        .assert_fails(1, "stack overflow");
    run("try { print(range(INT_MIN, INT_MAX)) } catch { }").assert_fails(1, "out of memory");
}
