//! `phern profile`. The programs here work for a set time by the clock, and the tests ask only which
//! line or kind has most of it.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;
use std::thread::sleep;
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Run, command, feed, phern, phern_with, shell};

const STIR: &str = "fn stir(x: int) -> int { return (x * x + 1) % (1000003 + (x & 2)) }";

/// A line that does some work over and over, for half a second.
fn repeat(work: &str) -> String {
    format!("let end = clock() + 0.5; while clock() < end {{ for i in 0..3000 {{ {work} }} }}")
}

struct Profile {
    run: Run,
    json: Value,
    folded: String,
}

impl Profile {
    fn of(lines: &[&str]) -> Self {
        Self::of_files(&[("main.phi", &lines.join("\n"))])
    }

    /// Runs the first of some files.
    fn of_files(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = command(&["profile", "--json", "json", "--folded", "folded", files[0].0]);
        command.current_dir(folder.path());
        let run = feed(command, b"");
        let read = |name| std::fs::read_to_string(folder.path().join(name)).expect(&run.errors);
        let (json, folded) = (serde_json::from_str(&read("json")).unwrap(), read("folded"));
        Self { run, json, folded }
    }

    #[track_caller]
    fn assert_hottest(&self, file: &str, line: u64, stack: &str) {
        let hottest = &self.json["lines"][0];
        assert!(hottest["file"] == file && hottest["line"] == line, "{}", self.run.errors);
        let (heaviest, _) = self.stacks().max_by_key(|&(_, samples)| samples).unwrap();
        assert_eq!(heaviest, stack, "{}", self.folded);
    }

    fn stacks(&self) -> impl Iterator<Item = (&str, u64)> {
        let split = self.folded.lines().map(|line| line.rsplit_once(' ').unwrap());
        split.map(|(stack, samples)| (stack, samples.parse().unwrap()))
    }

    fn total_share(&self, name: &str) -> f64 {
        let functions = self.json["functions"].as_array().unwrap();
        let function = functions.iter().find(|function| function["name"] == name);
        function.map_or(0.0, |function| function["total_share"].as_f64().unwrap())
    }
}

#[test]
fn time_goes_to_its_line_through_inlined_calls() {
    let busy = format!("fn busy() -> int {{ let x = 1; {}; return x }}", repeat("x = stir(x)"));
    let profile = Profile::of(&[STIR, &busy, "print(busy() >= 0)"]);
    profile.assert_hottest("main.phi", 1, "main;busy;stir");
    assert_eq!((profile.run.status, &*profile.run.output), (Some(0), "true\n"));
    assert!(profile.total_share("busy") > 0.9 && profile.total_share("main") == 1.0);

    let samples: u64 = profile.stacks().map(|(_, samples)| samples).sum();
    assert_eq!(profile.json["samples"], samples);
    let report = &profile.run.errors;
    assert!(report.contains(&format!("main.phi:1  {STIR}")) && report.contains('█'), "{report}");
    assert!(report.contains("Compiled in") && report.lines().count() < 24, "{report}");
}

#[test]
fn time_outside_compiled_code_goes_to_the_line_that_called_out() {
    // A routine without a gate, one with a gate, and the maths library.
    let calls =
        ["float(text.find(\"z\"))", "float(len(text.upper()))", "pow(sin(x + 100.0) + 2.0, 1.7)"];
    for call in calls {
        let work = format!("fn work(text: str, x: float) -> float {{ return {call} }}");
        let main = repeat("x = work(texts[i % 2], x)");
        let start = "let texts = [join([\"a\"; 9000], \"\"); 2]; let x = 0.5";
        let profile = Profile::of(&[start, &work, &main, "print(x)"]);
        profile.assert_hottest("main.phi", 2, "main;work;[runtime]");
    }
}

#[test]
fn the_collector_and_the_library_are_kinds_of_their_own() {
    let list = "struct Link { next: Link? }\nlet kept = [Link(Link(nil)); 100000]";
    let profile = Profile::of(&[list, &repeat("kept[i] = Link(Link(nil))")]);
    assert!(profile.folded.contains("main;[collector] "), "{}", profile.folded);
    assert!(profile.json["kinds"]["collector"].as_f64().unwrap() > 0.0);

    let profile = Profile::of(&["let xs = [0.5; 300]", &repeat("xs[0] = sum(xs)")]);
    assert!(profile.json["kinds"]["library"].as_f64().unwrap() > 0.5, "{}", profile.run.errors);
    assert!(profile.json["lines"][0]["line"] == 2 && profile.json["functions"][1].is_null());
}

#[test]
fn time_goes_through_files_closures_and_try() {
    let work = repeat("try { x = steps[i % 2](x) } catch message { x = 1 }");
    let step = "|x: int| { for k in 0..50 { x = mix.stir(x) }; x }";
    let main =
        format!("import mix\nlet steps = [{step}; 2]\nlet x = 1\nfn go() {{ {work} }}\ngo()");
    let profile = Profile::of_files(&[("main.phi", &main), ("mix.phi", STIR)]);
    let hottest = &profile.json["lines"][0];
    assert!(hottest["file"] == "mix.phi" && hottest["line"] == 1, "{}", profile.run.errors);
    assert!(profile.total_share("go") > 0.9, "{}", profile.folded);
}

#[test]
fn a_call_in_a_chain_has_the_line_that_it_is_on() {
    let chain = "total += xs\n    .take(2000)\n    .sorted_by_key(|x| -x)\n    .len()";
    let work = format!("let end = clock() + 0.5; while clock() < end {{ {chain} }}");
    let profile = Profile::of(&["let xs = [random(); 2000]; let total = 0", &work]);
    assert!(profile.json["lines"][0]["line"] == 4, "{}", profile.run.errors);
    assert!(
        profile.run.errors.contains("`.sorted_by_key(|x| -x)` allocates"),
        "{}",
        profile.run.errors
    );
}

#[test]
fn a_deep_recursion_keeps_its_outer_callers() {
    let profile = Profile::of(&[
        "fn even(n: int) -> int { if n == 0 { return 0 }; return 3 * odd(n - 1) % 7 }",
        "fn odd(n: int) -> int { if n == 0 { return 1 }; return 5 * even(n - 1) % 11 + 1 }",
        "fn outer() { let end = clock() + 0.5; while clock() < end { print(even(400000)) } }",
        "outer()",
    ]);
    assert!(profile.total_share("outer") > 0.9 && profile.total_share("even") <= 1.0);
    assert!(profile.stacks().all(|(stack, _)| stack.starts_with("main")), "{}", profile.folded);
    assert!(profile.folded.contains(";[more calls];"), "{}", profile.folded);

    let endless = "fn f(n: int) -> int { return f(n + 1) % 7 + f(n) }\nprint(f(0))";
    Profile::of(&[endless]).run.assert_fails(1, "stack overflow");
}

#[test]
fn a_hot_line_has_the_remarks_that_explain_it() {
    let profile = Profile::of(&[
        "let text = join([\"word\"; 50], \" \"); let total = 0",
        &repeat("\ntotal += len(text.words()[i % 50])\n"),
        "print(total > 0)",
    ]);
    let report = profile.run.errors.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(report.contains("% in the runtime"), "{report}");
    assert!(report.contains("- `text.words()` is made anew in each round"), "{report}");
}

#[test]
fn there_is_a_report_however_the_program_ends() {
    for (ending, status) in [("exit(7)", 7), ("print(1 / len(args()))", 1)] {
        let profile = Profile::of(&[STIR, "let x = 1", &repeat("x = stir(x)"), "print(x)", ending]);
        assert_eq!(profile.run.status, Some(status));
        profile.assert_hottest("main.phi", 1, "main;stir");
    }
    phern(&["profile", "-e", "let x = 1"]).assert_fails(0, "too short to sample");
}

#[test]
fn a_signal_ends_the_run_and_leaves_the_report() {
    // In compiled code, all but always in the runtime, and waiting for input.
    let endless = [
        "let x = len(args()) + 3; while x != 1 { x *= 2 }",
        "let s = join([\"a\"; 3000000], \"\"); while s.upper() != \"\" {}",
        "while true { try { read_line() } catch message {} }",
    ];
    let signal = libc::SIGTERM;
    for code in endless {
        let code = format!("eprint(\"started\"); print(\"kept\"); {code}");
        let mut command = command(&["profile", "-e", &code]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (_input, mut errors) =
            (child.stdin.take(), BufReader::new(child.stderr.take().unwrap()));
        let mut said = String::new();
        errors.read_line(&mut said).unwrap();
        sleep(Duration::from_millis(300));
        shell(&format!("kill -{signal} {}", child.id())).ok();
        errors.read_to_string(&mut said).unwrap();
        let ended = child.wait_with_output().unwrap();
        assert!(said.contains("error: interrupted") && said.contains("Compiled in"), "{said}");
        assert_eq!((&*ended.stdout, ended.status.signal()), (&b"kept\n"[..], Some(signal)));
    }
}

#[test]
fn sampling_breaks_no_read_and_no_write() {
    for is_non_blocking in [false, true] {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(is_non_blocking).unwrap();
        let stream = || OwnedFd::from(theirs.try_clone().unwrap());
        let code = "let word = read_line(); for i in 0..200000 { print(word, i) }";
        let mut command = command(&["profile", "-e", code]);
        let child =
            command.stdin(stream()).stdout(stream()).stderr(Stdio::piped()).spawn().unwrap();
        drop((command, theirs));
        sleep(Duration::from_millis(500));
        ours.write_all(b"line\n").unwrap();
        sleep(Duration::from_millis(500));
        let expected: String = (0..200_000).map(|number| format!("line {number}\n")).collect();
        assert!(std::io::read_to_string(ours).unwrap() == expected);
        let ended = child.wait_with_output().unwrap();
        assert!(
            ended.status.success() && String::from_utf8_lossy(&ended.stderr).contains("waited")
        );
    }
}

#[test]
fn the_page_has_the_profile_and_the_code_that_ran() {
    let code = [STIR, "let x = 1", &repeat("x = stir(x)"), "assert(x >= 0)"].join("\n");
    let page = phern(&["profile", "-o", "-", "-e", &code]).output;
    let (_, data) = page.split_once("type=\"application/json\">").unwrap();
    let data: Value = serde_json::from_str(data.split_once("</script>").unwrap().0).unwrap();
    let [main, stir] = ["main", "stir"].map(|name| {
        data["functions"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap()
    });
    assert!(stir["isInlined"] == true && stir["share"] == 0.0);
    let heat = main["machineHeat"].as_object().unwrap();
    let share_in_stir: f64 = heat
        .iter()
        .filter(|(row, _)| main["rows"][row.parse::<usize>().unwrap()]["place"][0] == stir["line"])
        .map(|(_, share)| share.as_f64().unwrap())
        .sum();
    assert!(share_in_stir > 0.5, "{heat:?}");
}

#[test]
fn a_bad_path_is_found_before_the_run() {
    let run = phern(&["profile", "--folded", "no/such/folder", "-e", "print(1)"]);
    run.assert_fails(2, "cannot write no/such/folder");
    assert_eq!(run.output, "");

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("own.phi");
    std::fs::write(&path, "print(1)").unwrap();
    let name = path.to_str().unwrap();
    phern(&["profile", "--json", name, name]).assert_fails(2, "overwrite the program");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "print(1)");
}

#[test]
fn functions_of_one_name_are_told_apart_by_their_modules() {
    let main = format!("import csv\nlet x = 1\n{}\nprint(x)", repeat("x = csv.parse(x)"));
    let date = format!("{STIR}\nfn parse(x: int) -> int {{ stir(x) }}");
    let csv = "import date\nfn parse(x: int) -> int { date.parse(x) }";
    let profile = Profile::of_files(&[("main.phi", &main), ("csv.phi", csv), ("date.phi", &date)]);
    profile.assert_hottest("date.phi", 1, "main;csv.parse;date.parse;stir");
    assert!(
        profile.run.errors.contains("csv.parse") && profile.json.to_string().contains("date.parse")
    );
}

#[test]
fn samples_are_taken_though_the_timers_signal_was_blocked() {
    let code = format!("{STIR}\nlet x = 1\n{}\nprint(x > -1)", repeat("x = stir(x)"));
    let mut command = command(&["profile", "--json", "/dev/stdout", "-e", &code]);
    // SAFETY: between fork and exec, this only sets the mask of signals.
    unsafe {
        command.pre_exec(|| {
            let mut signals = std::mem::zeroed();
            libc::sigaddset(&mut signals, libc::SIGALRM);
            libc::sigprocmask(libc::SIG_BLOCK, &signals, std::ptr::null_mut());
            Ok(())
        })
    };
    let run = feed(command, b"");
    let json: Value = serde_json::from_str(run.output.strip_prefix("true\n").unwrap()).unwrap();
    assert_eq!(json["lines"][0]["line"], 1, "{run:?}");
}

#[test]
fn a_file_named_profile_still_runs() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("profile"), "print(args())").unwrap();
    let mut command = command(&["profile", "x"]);
    command.current_dir(folder.path());
    assert_eq!(feed(command, b"").ok(), "[\"x\"]\n");
}

#[test]
fn bril_has_a_profile_too() {
    let program = "@main {
        i: int = const 1; one: int = const 1; end: int = const 30000000; x: int = const 1;
    .loop:
        x: int = add x end; x: int = div x i; i: int = add i one;
        more: bool = lt i end; br more .loop .done;
    .done:
        print x;
    }";
    let run = phern_with(&["profile", "--folded", "-", "-"], program);
    assert!(run.output.contains("\nmain ") && run.errors.contains("<stdin>:4"), "{run:?}");
}

#[test]
fn the_repl_profiles_an_entry_and_goes_on() {
    let work = repeat("x = stir(x)");
    let entries =
        format!("{STIR}\nlet x = stir(1)\n:profile {work}\nend > 0.0\n:profile 1 / 0\nstir(2)");
    let run = phern_with(&["repl"], entries);
    assert_eq!(run.output, "true\n5\n");
    for wanted in ["<entry 1>:1  fn stir", "division by zero", "too short to sample"] {
        run.assert_fails(0, wanted);
    }
}
