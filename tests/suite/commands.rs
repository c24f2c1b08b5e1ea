//! Each command, and the options that they share.

use serde_json::Value;

use crate::harness::{phern, phern_with, read, shell};

const SAMPLE: &str = "examples/redundancy.phi";

fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&phern(arguments).ok()).unwrap()
}

#[test]
fn all_that_follows_the_file_goes_to_the_program() {
    assert_eq!(
        phern_with(&["-O1", "-", "-O2", "--help", "-5", "--", "run"], "print(args())").ok(),
        "[\"-O2\", \"--help\", \"-5\", \"--\", \"run\"]\n"
    );
    assert_eq!(phern(&["-e", "print(args())", "-7", "x"]).ok(), "[\"-7\", \"x\"]\n");
}

#[test]
fn exit_sets_the_status_and_keeps_the_output() {
    let run = phern(&["-e", "write(1); exit(7)"]);
    assert_eq!((run.status, &*run.output, &*run.errors), (Some(7), "1", ""));
}

#[test]
fn check_runs_nothing() {
    assert_eq!(phern(&["check", "-e", "print(1 / 0)"]).ok(), "");
    phern(&["check", "-e", "print(x)"]).assert_fails(2, "<code>:1:7");
}

#[test]
fn mistakes_on_the_command_line_are_named() {
    phern(&["--passes", "sccp,gnv", SAMPLE]).assert_fails(2, "gvn");
    phern(&["-O4", SAMPLE]).assert_fails(2, "4");
    phern(&["chekc", SAMPLE]).assert_fails(2, "`phern check`");
    phern(&["dump", "--stage", "asm", "--target", "aarch64_be-unknown-linux-gnu", SAMPLE])
        .assert_fails(2, "unknown target");
    phern(&["--fast", SAMPLE]).assert_fails(2, "--fast");
    phern(&["-p", SAMPLE]).assert_fails(2, "--count");
    phern(&["opt", SAMPLE]).assert_fails(2, "takes Bril");
    phern(&["dump", "--fn", "mian", SAMPLE]).assert_fails(2, "did you mean `main`");
    phern(&["dump", "-O1", "--after", "pre", SAMPLE]).assert_fails(2, "not among the passes");
    phern(&["dump", "--stage", "asm", "--target", "vax", SAMPLE]).assert_fails(2, "unknown target");
    phern(&["slice", "--at", "1:nothing", "-e", "let x = 1"])
        .assert_fails(2, "no variable `nothing`");
}

#[test]
fn only_a_line_without_a_command_gets_the_hint_for_one() {
    phern(&["-O1", "dump", SAMPLE]).assert_fails(2, "`phern dump`");
    let mut runs = vec![phern_with(&["repl"], ":load chekc"), phern(&["study", "pre", "chekc"])];
    runs.extend(["run", "check", "dump", "bench", "opt"].map(|command| phern(&[command, "chekc"])));
    for run in runs {
        assert!(run.errors.contains("cannot read chekc"), "{run:?}");
        assert!(!run.errors.contains("phern check"), "{run:?}");
    }
}

/// The options that a command line is warned of. PHI and BRIL stand for sample programs.
fn ignored_in(line: &str) -> String {
    let line = line.replace("PHI", SAMPLE).replace("BRIL", "examples/collatz.bril");
    let run = phern(&line.split(' ').collect::<Vec<_>>());
    assert_eq!(run.status, Some(0), "{run:?}");
    let warnings = run.errors.lines().filter_map(|line| line.strip_prefix("warning: "));
    let names = warnings.filter_map(|warning| Some(warning.split_once(" has no effect")?.0));
    names.collect::<Vec<_>>().join(" ")
}

#[test]
fn an_option_without_effect_gets_a_warning() {
    let for_running = "--interp --count --max-heap 9M --stress-heap --time-passes";
    for (command, file) in [("dump", "PHI"), ("explore -o -", "PHI"), ("opt", "BRIL")] {
        let line = format!("{command} {for_running} -O1 --passes dce {file}");
        assert_eq!(ignored_in(&line), for_running.replace(" 9M", "") + " -O");
    }
    let cases = [
        ("-O1 --passes dce PHI", "-O"),
        ("-p --lang bril", "-p --lang"),
        ("profile --interp --count -O1 --passes dce PHI --json", "--interp --count -O --json"),
        ("repl -O1 --passes dce", "-O"),
        ("PHI -O0 --other --ssa=pruned -5 -", "-O0 --ssa=pruned"),
        ("bench --runs 1 --time-passes -O1 --passes dce PHI --json", "--time-passes --json"),
        ("bench --runs 1 --ablate -O1 --passes dce PHI", "-O"),
        ("opt --passes dce,vectorise BRIL", "the pass `vectorise`"),
        ("study --fuel 9 phis PHI", "--fuel"),
        ("study --fuel 9 calls PHI", ""),
        ("dump --stage ast --fn main --verify --ssa pruned PHI", "--ssa --verify --fn"),
        ("dump --stage ssa -O1 --threads 1 --ssa pruned --verify PHI", "-O --threads"),
        ("dump --stage ssi --passes dce --ssa minimal PHI", "--passes --ssa"),
        ("dump --target aarch64-unknown-linux-gnu PHI", "--target"),
        ("dump --stage asm -O1 --ssa pruned --target aarch64-unknown-linux-gnu PHI", ""),
    ];
    for (line, ignored) in cases {
        assert_eq!(ignored_in(line), ignored, "{line}");
    }
}

#[test]
fn bench_stops_at_a_level_and_counts_as_run_does() {
    let report = json(&["bench", "--json", "--runs", "1", "-O1", "--count", SAMPLE]);
    let rows = report["rows"].as_array().unwrap();
    assert_eq!(rows.len(), 2);
    for (row, level) in rows.iter().zip(["-O0", "-O1"]) {
        let counts = phern(&["--count", level, SAMPLE]).errors;
        assert!(counts.ends_with(&format!("executed: {}\n", row["executed"])), "{row} {counts}");
    }
    assert!(phern(&["bench", "--runs", "1", "--count", SAMPLE]).ok().contains("executed"));
}

#[test]
fn every_stage_dumps_in_both_languages() {
    let marks = [
        ("cfg", "branch"),
        ("ssa", "phi"),
        ("ssi", "sigma"),
        ("opt", "phi"),
        ("out-of-ssa", "copy"),
        ("web", "jump"),
        ("ssu", "sigma"),
        ("ssm", "copy"),
        ("functional", "function"),
    ];
    let graphs = [("callgraph", "->"), ("supergraph", "(return)"), ("summary", "(binds)")];
    for file in [SAMPLE, "examples/collatz.bril"] {
        for (stage, mark) in marks.into_iter().chain(graphs) {
            assert!(
                phern(&["dump", "--verify", "--stage", stage, file]).ok().contains(mark),
                "{stage} of {file}"
            );
            assert!(
                phern(&["dump", "--dot", "--stage", stage, file]).ok().starts_with("digraph {")
            );
        }
        for (stage, mark) in [("ast", "print"), ("clif", "brif"), ("asm", "ret")] {
            assert!(
                phern(&["dump", "--stage", stage, file]).ok().contains(mark),
                "{stage} of {file}"
            );
        }
        for (target, mark) in
            [("x86_64-unknown-linux-gnu", "rbp"), ("aarch64-unknown-linux-gnu", "x29")]
        {
            assert!(
                phern(&["dump", "--stage", "asm", "--target", target, file]).ok().contains(mark)
            );
        }
    }
}

#[test]
fn dump_stops_after_a_pass() {
    let after = |pass| {
        phern(&["dump", "--passes", "dce,sccp", "--after", pass, "-e", "let a = 6; print(a * 7)"])
            .ok()
    };
    assert!(after("dce").contains("mul") && after("sccp").contains("42"));
}

#[test]
fn dump_tells_closures_apart() {
    let program = "let steps = [|x: int| x + 1, |x: int| x * 3]; print(steps[len(args())](2))";
    let dump = |name| phern(&["dump", "--fn", name, "-e", program]).ok();
    assert!(dump("main").contains("@closure.2"));
    assert!(dump("closure").contains("add") && dump("closure").contains("fn @closure.2("));
    assert!(dump("closure.2").contains("mul") && !dump("closure.2").contains("add"));
}

#[test]
fn text_stays_text_in_dot() {
    let dot = phern(&["dump", "--dot", "-e", r#"print("\"]; evil [label=&amp;\\")"#]).ok();
    assert!(dot.contains(r#"\\\"]; evil [label=&amp;amp;\\\\"#), "{dot}");
}

#[test]
fn text_stays_text_in_the_page() {
    let page = phern(&["explore", "-o", "-", "-e", "print(\"</script><b>\")"]).ok();
    assert!(page.contains("\\u003c/script>\\u003cb>") && !page.contains("<b>"));
}

#[test]
fn loads_and_calls_have_names_in_machine_code() {
    let code = "struct Pot { litres: float }\nlet poured = 0\n\
        fn pour(pot: Pot, marks: [int]) -> float { poured += marks[0]; pot.litres *= 2.0; return sin(pot.litres) }";
    for target in ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"] {
        let asm = phern(&["dump", "--stage", "asm", "--target", target, "-e", code]).ok();
        for name in ["length of marks", "element of marks", "poured", "pot.litres", "sin"] {
            assert!(asm.contains(&format!("  ; {name}\n")), "{name} in {asm}");
        }
    }
}

#[test]
fn a_jump_table_is_not_taken_for_code() {
    let arms: String =
        (0..9).map(|case| format!("if n == {case} {{ print({case}, n * 7) }} else ")).collect();
    let code = format!("fn f(n: int) {{ {arms} {{ print(n) }} }}");
    for target in ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"] {
        let asm = phern(&["dump", "--stage", "asm", "--target", target, "-e", &code]).ok();
        assert!(asm.contains("(its table)") && asm.matches("; print").count() == 10, "{asm}");
    }
}

#[test]
fn time_passes_lists_the_steps() {
    let errors = phern(&["--time-passes", SAMPLE]).errors;
    assert!(
        ["front end", "ssa", "pre", "cranelift", "total"]
            .iter()
            .all(|step| errors.lines().any(|line| line.starts_with(step)))
    );
}

#[test]
fn bench_has_a_row_for_each_level_or_pass() {
    let names = |report: Value| {
        report["rows"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["name"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(names(json(&["bench", "--json", "--runs", "2", SAMPLE])), ["O0", "O1", "O2", "O3"]);
    assert_eq!(
        names(json(&["bench", "--json", "--runs", "1", "--ablate", "-O1", SAMPLE])),
        ["O1", "no sccp", "no gvn", "no dce", "no cleanup"]
    );
    assert!(
        phern_with(&["bench", "--runs", "2", "-e", "assert(read_all() == \"in\")"], "in")
            .ok()
            .contains('█')
    );
}

#[test]
fn bench_fails_if_outputs_differ() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state");
    std::fs::write(&path, "").unwrap();
    let code = "let text = read_file(args()[0]); print(text); write_file(args()[0], text + \"x\")";
    phern(&["bench", "-e", code, path.to_str().unwrap()]).assert_fails(1, "outputs differ");
}

#[test]
fn a_slice_follows_files_children_and_digests() {
    let code = "import fs\nimport hash\nimport process\nlet words = [\"cat\"]\nwords.push(\"b\")\nlet other = 1
fs.rename(\"a\", \"b\")\nlet data = bytes(process.run(words).out)\ndata.push(1)\nprint(other)\nlet sum = hash.crc32(data)";
    let slice = phern(&["slice", "--json", "--at", "11:sum", "-e", code]).ok();
    assert_eq!(slice.split_whitespace().collect::<String>(), "{\"lines\":[4,5,7,8,9,11]}");
}

#[test]
fn a_slice_is_marked_in_the_source() {
    let code = "let a = 1\nlet b = 2\nprint(a)";
    assert_eq!(
        phern(&["slice", "--at", "3:a", "-e", code]).ok(),
        ">    1 | let a = 1\n     2 | let b = 2\n>    3 | print(a)\n"
    );
    assert_eq!(
        phern(&["slice", "--json", "--forward", "--at", "2:b", "-e", code]).ok(),
        "{\"lines\":[2]}\n"
    );
}

#[test]
fn each_study_totals_its_rows() {
    for table in "phis stacks copies pre liveness ssi constants types slices forms calls".split(' ')
    {
        let report = json(&["study", "--json", table, SAMPLE, "examples/collatz.bril"]);
        let counts: Vec<_> = report["total"]
            .as_object()
            .unwrap()
            .iter()
            .filter_map(|(column, total)| Some((column, total.as_u64()?)))
            .collect();
        assert!(counts.iter().any(|count| count.1 > 0), "{table}");
        for (column, total) in counts {
            assert_eq!(
                report["rows"][0][column].as_u64().unwrap()
                    + report["rows"][1][column].as_u64().unwrap(),
                total
            );
        }
        assert_eq!(phern(&["study", table, SAMPLE]).ok().lines().count(), 4);
    }
}

/// Figures from the total of a table for one program.
fn study<const N: usize>(table: &str, program: &str, keys: [&str; N]) -> [u64; N] {
    let report = phern_with(&["study", "--json", table, "-"], program).ok();
    let report: Value = serde_json::from_str(&report).unwrap();
    keys.map(|key| report["total"][key].as_u64().expect(key))
}

#[test]
fn both_sides_of_the_pre_study_see_the_same_expressions() {
    let keys = ["ssapre", "lcm", "lcm_once", "ssapre_unfolded", "lcm_unfolded"]
        .map(|side| format!("{side}_deletions"));
    let deletions = |body: &str| {
        let program = format!("fn f(a: int, b: int, c: int) {{ {body} }}");
        study("pre", &program, keys.each_ref().map(String::as_str))
    };
    assert_eq!(deletions("print(a * b, b * a)"), [1, 1, 1, 1, 1]);
    assert_eq!(deletions("print(a * b + c, a * b + c)"), [2, 2, 1, 2, 2]);
    assert_eq!(deletions("if c > 0 { print(a * b + c) }; print(a * b + c)"), [2, 2, 1, 2, 2]);
    assert_eq!(deletions("let d = a; print(a * b, d * b)"), [1, 1, 1, 0, 0]);
}

#[test]
fn data_flow_for_the_phi_related_values_answers_all_that_destruction_asks() {
    for file in [SAMPLE, "examples/collatz.bril"] {
        let keys = ["data_flow_queries", "data_flow_disagreements", "checker_disagreements"];
        let [queries, disagreements @ ..] = study("liveness", &read(file).unwrap(), keys);
        assert!(queries > 0 && disagreements == [0, 0], "{file}");
    }
}

#[test]
fn the_types_study_counts_no_sigma() {
    let program = "fn f(a: int, c: bool) { if c { print(a + 1) } else { print(a) } }";
    let keys = ["ssa_names", "ssi_names", "ssa_typed", "ssi_typed"];
    assert_eq!(study("types", program, keys), [3; 4]);
}

#[test]
fn a_read_that_never_runs_is_no_constant() {
    let keys = ["ssa_constant", "ssi_constant", "ssa_undefined", "ssi_undefined"];
    let dead = "fn f(a: int) { let never = false; if never { print(a) } }";
    assert_eq!(study("constants", dead, keys), [0, 0, 0, 1]);
    assert_eq!(study("constants", "fn f(a: int) { if a == 3 { print(a) } }", keys), [0, 1, 0, 0]);
}

#[test]
fn help_version_and_completions() {
    assert!(phern(&["--help"]).ok().contains("Examples:"));
    assert_eq!(phern(&["--version"]).ok(), format!("phern {}\n", env!("CARGO_PKG_VERSION")));
    assert!(phern(&["completions", "bash"]).ok().contains("--time-passes"));
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    assert_eq!(shell("phern -e 'while true { print(1) }' | head -1").ok(), "1\n");
}

#[test]
fn a_full_disk_is_reported() {
    shell("phern -e 'print(1)' > /dev/full").assert_fails(1, "no space left");
    shell("phern dump -e 'print(1)' > /dev/full").assert_fails(2, "no space left");
}

#[test]
fn output_and_errors_keep_their_order() {
    assert!(
        shell("phern -e 'print(1); eprint(2); print(3); panic(\"stop\")' 2>&1")
            .output
            .starts_with("1\n2\n3\nerror: stop")
    );
}
