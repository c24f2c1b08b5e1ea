//! The REPL, through a pipe and through a pseudo-terminal.

use std::io::Write;
use std::path::Path;

use rexpect::process::{Signal, WaitStatus};
use rexpect::session::{PtySession, spawn_command};

use crate::harness::{command, feed, heed_signals, phern_with};

/// Runs entries, and gives what they print and the first line of each error.
fn session(entries: &str) -> (String, Vec<String>) {
    let [native, interpreted, stressed] =
        ["--verify", "--interp", "--stress-heap"].map(|mode| phern_with(&["repl", mode], entries));
    assert_eq!(native, stressed);
    assert_eq!((native.status, &native.errors), (Some(0), &interpreted.errors));
    assert_eq!(native.output, interpreted.output);
    (
        native.output.replace('\n', " "),
        native
            .errors
            .lines()
            .filter_map(|line| line.strip_prefix("error: "))
            .map(str::to_owned)
            .collect(),
    )
}

#[test]
fn a_redefinition_reaches_callers_and_values() {
    let entries = "fn one() -> int { return 1 }\nfn two() -> int { return one() + 1 }\nlet held = two\ntwo()\nfn one() -> int { return 10 }\nheld()\ntwo()";
    assert_eq!(session(entries), ("2 11 11 ".to_owned(), vec![]));
}

#[test]
fn a_function_for_another_type_stands_beside_the_old_one() {
    let entries = "struct A {}\nstruct B {}\nfn name(a: A) -> str { \"a\" }\nfn both<T>(x: T) -> str { x.name() + name(A()) }\n\
        fn name(b: B) -> str { \"b\" }\nboth(B())\nfn name(a: A) -> str { \"c\" }\nboth(B()) + name(A())\n\
        fn half(n: int) -> int { n / 2 }\nfn half(x: float) -> float { x / 2 }\nlet n = 3\nprint(half(3), half(n))";
    assert_eq!(session(entries), ("ba bcc 1.5 1 ".to_owned(), vec![]));
}

#[test]
fn a_new_default_reaches_old_callers() {
    let entries = "fn f(n: int = 1) -> int { n }\nfn g() -> int { f() }\ng()\nfn f(n: int = 2) -> int { n }\ng()\n\
        fn f(n: int = missing) -> int { n }\nfn f(n: int) -> int { -n }\ng()";
    assert_eq!(session(entries), ("1 2 -2 ".to_owned(), vec!["unknown name `missing`".to_owned()]));
}

#[test]
fn a_redefinition_with_new_effects_reaches_its_callers() {
    let entries = "let g = 1\nfn touch() {}\nfn both() -> int { let a = g; touch(); return a + g }\nboth()\nfn touch() { g += 1 }\nboth()";
    assert_eq!(session(entries).0, "2 3 ");
}

#[test]
fn what_is_shadowed_stays_with_earlier_code() {
    let entries = "let n = 1\nstruct P { x: int }\nfn make() -> P { return P(n) }\nfn show() { print(make()) }\n\
        let n = \"text\"\nstruct P { y: float }\nfn make() -> P { return P(0.5) }\nshow()\nmake()\nn";
    assert_eq!(session(entries).0, "P(x: 1) P(y: 0.5) text ");
    let (_, errors) =
        session("struct P { x: int }\nlet p = P(1)\nstruct P { y: str }\np = P(\"a\")");
    assert!(errors[0].contains("declared again"), "{errors:?}");
}

#[test]
fn an_entry_that_fails_declares_nothing() {
    let entries = "fn f() -> int { return 1 }\nlet a = 1\nfn f() -> int { return 2 }; let b = f(); a = b; panic(\"stop\")\nf()\na\nb\nfn f() -> int { return x }\nf()";
    let (output, errors) = session(entries);
    assert!(
        output == "1 2 1 " && errors.len() == 3 && errors[1].contains("`b`"),
        "{output} {errors:?}"
    );
}

#[test]
fn an_entry_may_span_lines() {
    assert_eq!(session("let xs = [1,\n2]\nif len(xs) > 5 {\nprint(1)\n}\nelse {\nprint(2)\n}\n1 +\n2\nread_line()\nsome text\n").0, "2 3 some text ");
}

#[test]
fn an_enum_that_is_declared_again_is_another() {
    let entries = "enum E { A, B(int) }\nlet old = E.B(1)\nfn f(e: E) -> bool { e == E.A }\n\
        enum E { C }\n(f(old), old, E.C)\nf(E.C)\nmatch old { E.C => 1 }";
    let (output, errors) = session(entries);
    assert_eq!(output, "(false, B(1), C) ");
    assert!(
        errors.len() == 2 && errors.iter().all(|it| it.contains("declared again")),
        "{errors:?}"
    );
}

#[test]
fn a_closure_outlives_its_entry() {
    let entries = "let total = 0\nlet add = |n: int| total += n\nadd(2)\ntotal\n\
        let next = if true { let n = 0; || { n += 1; n } } else { || 0 }\nnext()\nlet bad = next() / 0\nnext()\n\
        let kept = [|| 0]\nlet text = \"ab\"; kept[0] = || 7; panic(text)\nkept[0]()";
    assert_eq!(session(entries).0, "2 1 3 7 ");
}

/// Under `--stress-heap`, dead functions are looked for ahead of every entry.
#[test]
fn a_closure_lives_wherever_it_is_held() {
    let holders = [
        ("let h = @", "h()"),
        ("let h = [@; 5000]", "h[4999]()"),
        ("let h = [1: (2, @)]", "h[1].1()"),
        ("struct S { f: fn() -> int }\nlet h = [S(@)]", "h[0].f()"),
        (
            "enum E { N(int), F(fn() -> int) }\nlet h = [E.F(@)]",
            "match h[0] { E.F(f) => f(), _ => 0 }",
        ),
        ("fn wrap(f: fn() -> int) -> fn() -> int { || f() }\nlet h = wrap(@)", "h()"),
        ("let h = || @", "h()()"),
        (
            "fn make() -> fn() -> int { @ }\nlet h = make()\nfn make() -> fn() -> int { || 0 }",
            "h()",
        ),
        ("let h = [|| 0]\nfn lost() -> int { base() }; h[0] = lost; h[9]", "h[0]()"),
        ("let g = @\nlet h = || g()\nlet g = 0", "h()"),
        ("let g = @\nfn h<T>(x: T) -> int { g() }\nlet g = 0", "h(1)"),
        ("fn h() -> int { (@)() }\nfn h() -> int { 0 }; [0][9]", "h()"),
    ];
    for (holder, call) in holders {
        let holder = holder.replace('@', "|| [1].map(|x| x * base()).sum()");
        let entries = format!(
            "fn base() -> int {{ 1 }}\n{holder}\nlet _ = 0\nlet _ = 0\nfn base() -> int {{ 2 }}\n{call}\n\
             :opt 1\nlet _ = 0\nfn base() -> int {{ 3 }}\nlet _ = 0\n{call}"
        );
        assert_eq!(session(&entries).0, "2 3 ", "{entries}");
    }
}

#[test]
fn what_was_freed_is_made_again_when_it_is_needed() {
    let entries = "fn twice(n: int) -> int { 2 * n }\n".to_owned()
        + &"[1].map(twice)\n[\"a\": 3][\"a\"]\nsorted([5, 4])\n".repeat(3);
    assert_eq!(session(&entries), ("[2] 3 [4, 5] ".repeat(3), vec![]));
}

#[test]
fn a_hidden_variable_lets_go_of_its_value() {
    let entries = "let xs = [0; 1_000_000]\n".repeat(12) + "len(xs)";
    let run = phern_with(&["repl", "--stress-heap", "--max-heap", "32M"], entries);
    assert_eq!(run.ok(), "1000000\n");
}

#[test]
fn a_module_is_imported_anew_once_it_is_edited() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("outer.phi", "import inner\nprint(\"outer\")\nfn get() -> int { inner.N }"),
        ("inner.phi", "const N = 1"),
        ("other.phi", "print(\"other\")"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let entries = "import outer\nimport other\nfn old() -> int { outer.get() }\nimport outer\n\
        write_file(\"inner.phi\", \"const N = 2\")\nouter.get()\n\
        import outer\nimport other\n(old(), outer.get())\n\
        write_file(\"inner.phi\", \"const N =\")\nimport outer\nouter.get()";
    let mut repl = command(&["repl"]);
    repl.current_dir(folder.path());
    let run = feed(repl, entries.as_bytes());
    assert_eq!(run.output, "outer\nother\n1\nouter\n(1, 2)\n2\n");
    run.assert_fails(0, "inner.phi:1:");
}

#[test]
fn strings_and_comments_hide_brackets_from_line_to_line() {
    let entries = "len([\"\"\"\n(\n\\\"\"\"\n\"\"\", f\"\"\"[\n{1 + 1}\n\"\"\" /* {\n\n*/\n])\n\
        let try = true\nif try { 3 } else { 4 }\nif try {}\n5\n[6,\n\"open\n7";
    let (output, errors) = session(entries);
    assert!(output == "2 3 5 7 " && errors.len() == 1, "{output} {errors:?}");
}

#[test]
fn a_try_waits_for_its_catch() {
    assert_eq!(
        session("try { panic(\"a\") }\ncatch e { print(e) }\n1"),
        ("a 1 ".to_owned(), vec![])
    );
}

#[test]
fn a_type_that_was_left_open_is_explained() {
    let run = phern_with(&["repl"], "let xs = []\nxs.push(\"a\")");
    assert!(
        run.errors.contains("`let xs: [str] = []`") && run.errors.matches("help").count() == 1,
        "{run:?}"
    );
}

#[test]
fn help_shows_any_function_of_the_library() {
    for (topic, page) in [
        ("sqrt", "fn sqrt(x: float) -> float\n    The square root.\n"),
        ("chars", "fn chars(text: str) -> [int]\n    The code points.\n"),
        ("reverse", "fn reverse<T>(xs: [T])\n    Turns the array round.\n"),
        ("fs.open", "import fs\nfn open(path: str) -> File\n    Opens a file for reading.\n"),
    ] {
        assert_eq!(phern_with(&[], format!(":help {topic}")).ok(), page);
    }
    let pages = phern_with(&[], ":help copy\n:help process").ok();
    for part in ["fn copy<K, V>", "fn copy<T>", "\nimport fs\nfn copy(", "struct Result", "= nil"] {
        assert!(pages.contains(part), "{part}: {pages}");
    }
    assert!(phern_with(&[], ":help fs.renam").errors.contains("try `:help rename`"));
}

#[test]
fn commands() {
    let entries = ":type [1: \"a\"]\n:type print(1)\nfn f(n: int) -> int { return n * 1 }\n:dump opt f\n:opt 0\n:dump opt f\nf(4)\n\
        :time f(5)\n:bench print(f(6))\n:load examples/redundancy.phi\n:help\n:what\n:dump nothing f\nexit(3)\n0";
    let run = phern_with(&[], entries);
    assert!(
        run.output.starts_with("[int: str]\nnothing\nfn @f")
            && run.output.matches("mul n").count() == 1,
        "{run:?}"
    );
    assert!(
        ["\n4\n5\ncompiled in", "\nmedian", ":bench CODE"]
            .iter()
            .all(|part| run.output.contains(part)),
        "{run:?}"
    );
    run.assert_fails(3, "no command `:what`");
}

#[test]
fn a_piped_else_is_found_however_it_is_spaced() {
    assert_eq!(session("if(1 > 2) { print(1) }\nelse{ print(2) }\n"), ("2 ".to_owned(), vec![]));
    assert_eq!(session("let elsewhere = 3\nif false {}\nelsewhere\n").0, "3 ");
}

#[test]
fn a_piped_byte_that_is_not_utf8_gets_a_warning() {
    let run = phern_with(&["repl"], b"1\n\"caf\xe9\"\n2\n");
    assert_eq!(run.output, "1\ncaf\u{fffd}\n2\n");
    assert!(run.errors.starts_with("warning: line 2 "), "{run:?}");
}

#[test]
fn timed_entries_are_counted_too() {
    assert_eq!(phern_with(&["repl", "--count"], ":time print(1)").executed("print"), 1);
}

#[test]
fn thousands_of_entries() {
    let entries: String =
        (1..=2000).map(|number| format!("let v{number} = v{} + 1\n", number - 1)).collect();
    assert_eq!(phern_with(&[], format!("let v0 = 0\n{entries}v2000")).ok(), "2000\n");
}

fn terminal(state: &Path, arguments: &[&str], no_colour: &str) -> PtySession {
    let mut command = command(arguments);
    command.env("XDG_STATE_HOME", state).env("TERM", "xterm").env("NO_COLOR", no_colour);
    command.env("HOME", state);
    heed_signals(&mut command);
    spawn_command(command, Some(30_000)).unwrap()
}

/// Types keys once the editor is ready for them, which it shows by turning on bracketed paste.
fn type_in(terminal: &mut PtySession, keys: &str, answer: &str) {
    terminal.exp_string("\x1b[?2004h").unwrap();
    terminal.send(keys).and_then(|_| terminal.flush()).unwrap();
    terminal.exp_string(answer).unwrap();
}

#[test]
fn editing_completion_interruption_and_history() {
    let state = tempfile::tempdir().unwrap();
    let mut first = terminal(state.path(), &[], "");
    type_in(&mut first, "let remarkable = 20\r", "\x1b[35mlet");
    type_in(&mut first, "remark\t + 1001\r", "1021");
    type_in(&mut first, "fn spin() {\rprint(7 * 11)\rwhile true {}\r}\r", "\x1b[?2004l");
    type_in(&mut first, "spin()\r", "77");
    first.send_control('c').unwrap();
    first.exp_string("interrupted").unwrap();
    type_in(&mut first, "print(8 * 11); read_line()\r", "88");
    first.send_control('c').unwrap();
    first.exp_string("interrupted").unwrap();
    type_in(&mut first, ":profile spin()\r", "77");
    first.send_control('c').unwrap();
    first.exp_string("Compiled in").unwrap();
    type_in(&mut first, "* 111\x0111 \r", "1221");
    type_in(&mut first, "\x04", "\x1b[?2004l");
    first.exp_eof().unwrap();
    type_in(&mut terminal(state.path(), &[], ""), "\x1b[A\r", "1221");
}

#[test]
fn a_damaged_history_is_mended() {
    let state = tempfile::tempdir().unwrap();
    let path = state.path().join("phern/history");
    std::fs::create_dir(state.path().join("phern")).unwrap();
    std::fs::write(&path, b"#V2\n\"\xc3\n70 + 7").unwrap();
    let mut repl = terminal(state.path(), &[], "1");
    type_in(&mut repl, "\x1b[A * 2\r", "84");
    let mut file = std::fs::File::options().append(true).open(&path).unwrap();
    file.write_all(b"\xff\n").unwrap();
    // The line editor takes a file with the same time for the one that it wrote.
    file.set_modified(std::time::UNIX_EPOCH).unwrap();
    type_in(&mut repl, "90 + 9\r", "99");
    let history = std::fs::read_to_string(path).unwrap();
    assert_eq!(history, "#V2\n\"\u{fffd}\n70 + 7\n70 + 7 * 2\n\u{fffd}\n90 + 9\n");
}

#[test]
fn a_history_that_cannot_be_saved_gets_a_warning() {
    let state = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(state.path().join("phern/history")).unwrap();
    type_in(&mut terminal(state.path(), &[], "1"), "1\r", "cannot save the history");
}

#[test]
fn a_signal_at_the_prompt_leaves_the_terminal_as_it_was() {
    use nix::sys::termios::{LocalFlags, tcgetattr};
    let state = tempfile::tempdir().unwrap();
    for signal in [Signal::SIGTERM, Signal::SIGHUP, Signal::SIGUSR1] {
        let mut repl = terminal(state.path(), &[], "1");
        let screen = repl.process().get_file_handle().unwrap();
        let is_raw = || !tcgetattr(&screen).unwrap().local_flags.contains(LocalFlags::ICANON);
        repl.exp_string("\x1b[?2004h").unwrap();
        assert!(is_raw());
        repl.process_mut().signal(signal).unwrap();
        repl.exp_string("\x1b[?2004l").unwrap();
        let ending = repl.process().wait().unwrap();
        assert!(matches!(ending, WaitStatus::Signaled(_, by, _) if by == signal), "{ending:?}");
        assert!(!is_raw());
    }
}

#[test]
fn lines_typed_or_pasted_ahead_all_run() {
    let state = tempfile::tempdir().unwrap();
    let mut repl = terminal(state.path(), &[], "1");
    type_in(&mut repl, "100 + 1\r200 + 2\rif true {\rprint(300 + 3)\r}\r", "101");
    repl.exp_string("202").unwrap();
    repl.exp_string("303").unwrap();
    type_in(&mut repl, "\x1b[200~let a = [0.5]\r:type a\rlen(a) + 403\x1b[201~\r", "[float]");
    repl.exp_string("404").unwrap();
}

#[test]
fn a_typed_byte_that_is_not_utf8_drops_only_its_entry() {
    let state = tempfile::tempdir().unwrap();
    let mut repl = terminal(state.path(), &[], "1");
    type_in(&mut repl, "let x = 5\r", "\x1b[?2004l");
    repl.exp_string("\x1b[?2004h").unwrap();
    repl.process().get_file_handle().unwrap().write_all(b"x = len(\"caf\xe9\")\r").unwrap();
    repl.exp_string("not UTF-8").unwrap();
    type_in(&mut repl, "x * 111\r", "555");
}

#[test]
fn load_takes_what_its_completion_writes() {
    let state = tempfile::tempdir().unwrap();
    std::fs::write(state.path().join("my $lib (2).phi"), "print(4000 + 444)").unwrap();
    let mut repl = terminal(state.path(), &[], "1");
    for start in [":load ~/my", ":load \"~/my", ":load '~/my", ":l ~/my\\ "] {
        type_in(&mut repl, &format!("{start}\t\r"), "4444\r\n");
    }
    type_in(&mut repl, ":l ~/\r", "it is a folder");
}

#[test]
fn only_the_echo_on_a_terminal_is_cut_short() {
    let state = tempfile::tempdir().unwrap();
    let mut repl = terminal(state.path(), &["--max-heap", "32M"], "1");
    let mut shown = |entry: &str, end: &str| {
        type_in(&mut repl, &format!("{entry}\r"), "\x1b[?2004l");
        repl.exp_string(end).unwrap()
    };
    // The text of the first would not fit the heap.
    for entry in ["[1 << 60; 2_000_000]", "join([\"ab\"; 9000], \"\")"] {
        assert!((2000..2100).contains(&shown(entry, "cut short").len()), "{entry}");
    }
    assert_eq!(shown("print([7; 3000])", "]").matches('7').count(), 3000);
    assert_eq!(shown("0.25 + 0.25", "0.5\r\n").trim(), "");
    assert_eq!(phern_with(&["repl"], "[7; 3000]").ok().matches('7').count(), 3000);
}

#[test]
fn a_late_else_gets_a_hint() {
    let state = tempfile::tempdir().unwrap();
    let keys = "if false {\r}\relse {\rprint(1)\r}\r";
    type_in(&mut terminal(state.path(), &[], "1"), keys, "write `} else {` on one line");
}

#[test]
fn errors_have_colour_only_on_a_terminal_that_wants_it() {
    let state = tempfile::tempdir().unwrap();
    let has_colour = |no_colour| {
        terminal(state.path(), &["-e", "x"], no_colour).exp_eof().unwrap().contains('\x1b')
    };
    assert!(
        has_colour("") && !has_colour("1") && !phern_with(&["-e", "x"], "").errors.contains('\x1b')
    );
}
