//! Bril from the command line.

use crate::harness::{files, phern, phern_with, read, shell};

const COLLATZ: &str = "examples/collatz.bril";

fn run(text: &str, arguments: &[&str]) -> crate::harness::Run {
    phern_with(&[&["run", "--verify", "-"], arguments].concat(), text)
}

#[test]
fn the_count_is_of_the_program_as_given() {
    // 2 to start, 3 for each of 3 tests, 3 and 5 in the callee and 3 for each of 2 halvings, 1 to print.
    for mode in ["-O0", "-O3", "--interp"] {
        let run = phern(&["run", "-p", mode, COLLATZ, "4"]);
        assert_eq!((&*run.output, &*run.errors), ("2 4\n", "total_dyn_inst: 34\n"));
    }
}

#[test]
fn optimised_bril_runs_fewer_instructions_in_both_forms() {
    let count = |line: &str| {
        let run = shell(line);
        assert_eq!(run.output, "111 9232\n");
        run.errors.trim().trim_start_matches("total_dyn_inst: ").parse::<u64>().unwrap()
    };
    let [json, text] = ["", "--text"]
        .map(|form| count(&format!("phern opt {form} {COLLATZ} | phern run -p - 27")));
    assert!(json == text && 10 * json < 7 * count(&format!("phern run -p {COLLATZ} 27")));
}

#[test]
fn arguments_of_every_type() {
    let text = "@main(n: int, x: float, b: bool, c: char) { print n x b c; }";
    assert_eq!(run(text, &["-5", "-.5", "true", "é"]).ok(), "-5 -0.50000000000000000 true é\n");
    run(text, &["1"]).assert_fails(2, "takes 4");
    run(text, &["one", "1", "true", "c"]).assert_fails(2, "`n: int`");
}

#[test]
fn floats_print_as_in_the_reference() {
    let text = "@main { a: float = const 1e10; b: float = const -0.0; c: float = fdiv a b; d: float = fdiv b b; e: float = const 2.5e-11; print a b c d e; }";
    assert_eq!(
        run(text, &[]).ok(),
        "1.00000000000000000e+10 -0.00000000000000000 -Infinity NaN 2.50000000000000009e-11\n"
    );
}

#[test]
fn constants_that_json_cannot_hold_survive_optimising() {
    let text = "@main { z: float = const 0; o: float = const -1; i: float = fdiv o z; n: float = fdiv z z; b: int = const 9007199254740993; c: char = const '\\n'; print i n b c; }";
    for form in [&["opt", "-"][..], &["opt", "--text", "-"]] {
        let optimised = phern_with(form, text).ok();
        assert!(!optimised.contains("9007199254740993"));
        assert_eq!(run(&optimised, &[]).ok(), "-Infinity NaN 9007199254740993 \n\n");
    }
}

#[test]
fn minus_zero_keeps_its_sign_as_a_float() {
    let text = "@main { x: float = const -0; n: int = const -0; m = const -0; print x n m; }";
    let json = r#"{"functions": [{"name": "main", "instrs": [
        {"op": "const", "dest": "x", "type": "float", "value": -0},
        {"op": "const", "dest": "n", "type": "int", "value": -0},
        {"op": "const", "dest": "m", "value": -0},
        {"op": "print", "args": ["x", "n", "m"]}]}]}"#;
    for program in [text, json, &phern_with(&["opt", "-"], json).ok()] {
        assert_eq!(run(program, &[]).ok(), "-0.00000000000000000 0 0\n");
    }
}

#[test]
fn what_was_never_written_reads_zero() {
    assert_eq!(run("@main { n: int = const 2; p: ptr<float> = alloc n; x: float = load p; y: int = add n nothing; print x y; free p; }", &[]).ok(), "0.00000000000000000 2\n");
}

#[test]
fn a_variable_may_change_its_type() {
    assert_eq!(
        run("@main { x: int = const 1; print x; x: bool = eq x x; print x; }", &[]).ok(),
        "1\ntrue\n"
    );
}

#[test]
fn memory_stays_safe() {
    let faults = [
        ("q: ptr<int> = ptradd p n; x: int = load q;", "out of bounds"),
        ("free p; store p n;", "already freed"),
        ("free p; free p;", "already freed"),
        ("q: ptr<int> = ptradd p n; free q;", "inner pointer"),
        ("", "not freed"),
        ("r: ptr<ptr<int>> = alloc n; q: ptr<int> = load r; store q n;", "never given a value"),
        ("z: int = const 0; q: ptr<int> = alloc z;", "above 0"),
        ("z: int = const 9223372036854775807; q: ptr<int> = alloc z;", "out of memory"),
    ];
    for (code, words) in faults {
        for mode in ["-O0", "-O3", "--interp"] {
            phern_with(
                &[mode, "-"],
                format!("@main {{ n: int = const 2; p: ptr<int> = alloc n; {code} }}"),
            )
            .assert_fails(2, words);
        }
    }
}

#[test]
fn extensions_are_refused_by_name() {
    let programs = [
        ("@main { speculate; }", "speculation"),
        ("@main(x: any) {}", "dynamic"),
        ("from \"x.bril\" import @f;", "import"),
        ("@main { x: int = phi a b .l .r; }", "`phi`"),
    ];
    programs.into_iter().for_each(|(text, name)| run(text, &[]).assert_fails(2, name));
    run(r#"{"functions": [], "imports": [{}]}"#, &[]).assert_fails(2, "import");
}

#[test]
fn errors_in_json_have_their_place() {
    run("{\"functions\": [\n {\"name\": \"main\", \"instrs\": [\n  {\"op\": \"jmp\", \"labels\": [\"gone\"]}]}]}", &[]).assert_fails(2, "<stdin>:3:28");
    run("{\"functions\": [\n {\"name\": 5}]}", &[]).assert_fails(2, "<stdin>:2:11");
}

/// `BRIL_TESTS` may name a folder of Bril's own test files, with `benchmarks`, `interp` and `errors`
/// in it. They are then run along with ours.
#[test]
fn programs_in_files() {
    let more = |folder: &str| {
        std::env::var("BRIL_TESTS")
            .map_or(Vec::new(), |root| files(&format!("{root}/{folder}"), "bril"))
    };
    for path in [files("examples", "bril"), more("benchmarks"), more("interp")].concat() {
        let (text, beside) = (read(&path).unwrap(), |ending| {
            read(path.with_extension(ending))
                .or(read(std::path::Path::new("tests").join(&path).with_extension(ending)))
        });
        let arguments: Vec<_> = text
            .lines()
            .find_map(|line| line.split_once("ARGS:"))
            .unwrap_or_default()
            .1
            .split_whitespace()
            .collect();
        let [_, plain] =
            [phern_with(&["opt", "--verify", "-"], &text).ok(), text.clone()].map(|program| {
                let run = phern_with(
                    &[&["run", "--verify", "-p", "-"], &arguments[..]].concat(),
                    program,
                );
                assert_eq!(
                    (run.status, &run.output),
                    (Some(0), &beside("out").unwrap_or_default()),
                    "{path:?}"
                );
                run.errors
            });
        assert!(
            beside("prof").is_none_or(|count| count.trim() == plain.trim()),
            "{path:?}: {plain}"
        );
    }
    for path in more("errors") {
        phern(&[path.to_str().unwrap()]).assert_fails(2, "error");
    }
}
