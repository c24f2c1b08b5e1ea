//! `phern test` and `phern fmt`.

use std::path::PathBuf;

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use tempfile::TempDir;

use crate::harness::{Run, command, feed, files, phern, phern_with, read, shell};

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn phern_in(folder: &TempDir, arguments: &[&str]) -> Run {
    let mut command = command(arguments);
    command.current_dir(folder);
    feed(command, b"")
}

#[test]
fn the_library_passes_its_tests() {
    for options in [&["-O3"][..], &["-O0", "--interp", "--stress-heap"]] {
        let output = phern(&[&["test"], options, &["tests/library"]].concat()).ok();
        assert!(output.ends_with(" passed, 0 failed\n"), "{output}");
    }
}

#[test]
fn each_public_function_of_the_library_has_a_test() {
    for path in files("lang", "phi").into_iter().filter(|path| !path.ends_with("builtins.phi")) {
        // A file's tests have names that start with its own, such as `fs-module.phi`.
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let is_its = |test: &PathBuf| test.file_name().unwrap().to_str().unwrap().starts_with(stem);
        let all = [files("tests/library", "phi"), files("tests/programs/data", "phi")].concat();
        let tests: String = all.into_iter().filter(is_its).filter_map(read).collect();
        for line in read(&path).unwrap().lines() {
            if let Some(name) = line.strip_prefix("fn ").and_then(|it| it.split(['(', '<']).next())
            {
                assert!(name.starts_with('_') || tests.contains(&format!("{name}(")), "{name}");
            }
        }
    }
}

#[test]
fn tests_go_on_after_a_failure_and_show_only_its_output() {
    let sums = "import numbers\nlet base = 21\n\
        fn test_wrong() { print(\"loud\"); eprint(\"louder\"); assert(numbers.twice(base) == 43) }\n\
        fn test_right() { print(\"quiet\"); test_helper(1) }\n\
        fn test_helper(n: int) {}\nfn test_leaves() { exit(0) }\nfn test_gives() -> bool { false }";
    let folder = folder(&[
        ("deep/sums.phi", sums),
        ("deep/numbers.phi", "fn twice(n: int) -> int { 2 * n }"),
        ("script.phi", "print(\"quiet\") // fn test_not() {}"),
        (".hidden/skipped.phi", "fn test_hidden() { panic(\"quiet\") }"),
    ]);
    let Run { status, output, .. } = phern_in(&folder, &["test"]);
    assert!(status == Some(1) && output.ends_with("\n1 passed, 3 failed\n"), "{output}");
    for words in ["test_wrong in deep/sums.phi\nloud\nlouder\n", "42", "sums.phi:3:", "`exit`"] {
        assert!(output.contains(words) && !output.contains("quiet"), "{words}: {output}");
    }
    assert_eq!(phern_in(&folder, &["test", "--filter", "right"]).ok(), "1 passed, 0 failed\n");
    phern_in(&folder, &["test", "script.phi"]).assert_fails(0, "found no");
    phern_in(&folder, &["test", "missing"]).assert_fails(2, "cannot read missing");
}

#[test]
fn a_script_with_a_usage_check_can_be_tested() {
    let script = "let early = 1\nfn usage() { eprint(\"usage\"); exit(2) }\n\
        if len(args()) != 1 { usage() }\nlet late = 2\nwrite_file(\"ran\", \"\")\n\
        fn test_early() { assert(early == 1) }\nfn test_late() { assert(late == 2) }";
    let folder = folder(&[("tool.phi", script)]);
    assert_eq!(phern_in(&folder, &["test", "--filter", "early"]).ok(), "1 passed, 0 failed\n");
    let output = phern_in(&folder, &["test"]).output;
    assert!(
        output.contains("`exit` at tool.phi:3:") && output.contains("before its `let`"),
        "{output}"
    );
    assert!(output.ends_with("1 passed, 1 failed\n") && !folder.path().join("ran").exists());
}

#[test]
fn the_tests_of_a_broken_file_fail() {
    let folder = folder(&[
        ("a.phi", "fn open() {\nfn test_one() {}\nfn test_two() {}"),
        ("b.phi", "panic(\"early\")\nfn test_three() {}"),
        ("c.phi", "fn test_four() {}"),
        ("d.phi", "/* open\nfn test_five() {}"),
    ]);
    let Run { status, output, .. } = phern_in(&folder, &["test"]);
    assert!(status == Some(1) && output.ends_with("1 passed, 4 failed\n"), "{output}");
    assert!(output.contains("never closed") && output.contains("early"), "{output}");
}

#[test]
fn a_slip_in_the_head_of_a_test_fails_it() {
    for (text, cause) in [
        ("fn test_a { assert(false) }", "slip.phi:1:"),
        ("fn test_a( {}", "slip.phi:1:"),
        ("  fn test_a) {}", "slip.phi:1:"),
        ("def test_a():\n    test_b()", "slip.phi:1:"),
        ("test_a() {}", "slip.phi:1:"),
        ("fn test_a(n: int) { test_a(n) }", "no parameters"),
        ("fn test_a<T>() {}", "no type parameters"),
    ] {
        let fine = "fn test_fine() { test_a(1) }\nfn test_a(n: int) {}";
        let run = phern_in(&folder(&[("slip.phi", text), ("fine.phi", fine)]), &["test"]);
        assert!(run.status == Some(1) && run.output.contains(cause), "{text}: {run:?}");
        assert!(run.output.ends_with("1 passed, 1 failed\n"), "{text}: {run:?}");
    }
}

#[test]
fn a_helper_of_another_file_and_a_broken_script_are_not_tests() {
    let folder = folder(&[
        ("bits.phi", "fn test_bit(n: int) -> bool { n & 1 == 1 }"),
        ("uses.phi", "import bits\nfn test_odd() { assert(bits.test_bit(3)) }"),
        ("broken.phi", "// fn test_not() {}\nprint(test_data"),
    ]);
    assert_eq!(phern_in(&folder, &["test"]).ok(), "1 passed, 0 failed\n");
}

#[test]
fn a_file_with_the_name_of_a_tool_still_runs() {
    for name in ["test", "fmt"] {
        assert_eq!(phern_in(&folder(&[(name, "print(1)")]), &[name]).ok(), "1\n");
    }
}

#[test]
fn fmt_rewrites_only_what_parses() {
    let folder =
        folder(&[("bad.phi", "let  x = (1 +"), ("in/loose.phi", "f( 1 )"), ("neat.phi", "f(1)\n")]);
    let text = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    let checked = phern_in(&folder, &["fmt", "--check", "in", "neat.phi"]);
    assert_eq!((checked.status, &*checked.output), (Some(1), "in/loose.phi\n"));
    assert_eq!(text("in/loose.phi"), "f( 1 )");
    phern_in(&folder, &["fmt"]).assert_fails(2, "bad.phi:1:10");
    assert_eq!([text("bad.phi"), text("in/loose.phi")], ["let  x = (1 +", "f(1)\n"]);
    assert_eq!(phern_with(&["fmt", "-"], "f( 1 )").ok(), "f(1)\n");
}

#[test]
fn fmt_keeps_encodings_line_ends_links_and_modes() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let folder = folder(&[("real", "")]);
    let (real, link) = (folder.path().join("real"), folder.path().join("link.phi"));
    symlink(&real, &link).unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o751)).unwrap();
    for encode in encodings {
        for (mark, end) in [("", "\r\n"), ("\u{feff}", "\n"), ("\u{feff}", "\r")] {
            fs::write(&real, encode(&format!("{mark}f( \"é\" ){end}g( )"))).unwrap();
            phern_in(&folder, &["fmt"]).ok();
            assert_eq!(fs::read(&real).unwrap(), encode(&format!("{mark}f(\"é\"){end}g(){end}")));
        }
    }
    assert!(link.is_symlink() && real.metadata().unwrap().permissions().mode() & 0o777 == 0o751);
}

#[test]
fn a_write_that_fails_loses_nothing() {
    let text = "f( 1 )\n".repeat(1000);
    let folder = folder(&[("long.phi", &text)]);
    let path = folder.path().join("long.phi");
    shell(&format!("trap '' XFSZ; ulimit -f 1; phern fmt {}", path.display()))
        .assert_fails(2, "cannot write");
    assert_eq!(fs::read_to_string(path).unwrap(), text);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}
