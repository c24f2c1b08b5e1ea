//! Each promise of a confined engine, and the ways to stop a script.

use std::fs;
use std::os::unix::fs::symlink;
use std::time::Duration;

use phern::{Engine, ErrorKind};
use tempfile::TempDir;

use crate::harness::shell;

/// A folder with `open/note` and `shut/secret.phi` in it.
fn folders() -> (TempDir, String) {
    let folder = TempDir::new().unwrap();
    for (name, text) in [("open/note", "hello"), ("shut/secret.phi", "const X = 1")] {
        let path = folder.path().join(name);
        fs::create_dir(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let root = folder.path().display().to_string();
    (folder, root)
}

fn output(engine: &mut Engine, source: &str) -> String {
    engine.load("script.phi", source).unwrap();
    engine.take_output()
}

fn assert_refused(engine: &mut Engine, source: &str) {
    let imports = "import dates\nimport fs\nimport hash\nimport process";
    let error = engine.load("script.phi", &format!("{imports}\n{source}")).unwrap_err();
    assert!(error.message().ends_with("the host does not allow it"), "{source}: {error}");
}

fn assert_out_of_reach(engine: &mut Engine, path: &str) {
    let calls = ["read_file(p)", "read_bytes(p)", "list_dir(p)", "write_file(p, \"\")"];
    let writes = ["append_file(p, \"x\")", "write_bytes(p, bytes(0))", "fs.replace(p, \"x\")"];
    let streams = ["fs.open(p)", "fs.create(p)", "fs.append(p)", "hash.sha256_file(p)"];
    let others = ["fs.walk(p)", "fs.real_path(p)", "fs.copy(p, p)", "fs.copy(\"x\", p)"];
    for call in [&calls[..], &writes, &streams, &others].concat() {
        assert_refused(engine, &format!("let p = {path:?}\n{call}"));
    }
    engine.take_output();
    assert_eq!(
        output(engine, &format!("print(exists({path:?}), is_dir({path:?}))")),
        "false false\n"
    );
}

#[test]
fn nothing_is_granted_at_first() {
    let ((_folder, root), mut engine) = (folders(), Engine::confined());
    for path in ["open", "open/note", "open/new"] {
        assert_out_of_reach(&mut engine, &format!("{root}/{path}"));
    }
    assert!(std::env::var("PATH").is_ok());
    let source = "print(env(\"PATH\"), args(), read_line(), len(read_all_bytes())); eprint(1)";
    assert_eq!(output(&mut engine, source), "nil [] nil 0\n1\n");
    engine.set_variable("PATH", "here").unwrap();
    assert_eq!(output(&mut engine, "print(env(\"PATH\"))"), "here\n");
}

#[test]
fn a_grant_covers_its_folder_and_no_more() {
    let ((_folder, root), mut engine) = (folders(), Engine::confined());
    engine.allow_reading(format!("{root}/open")).unwrap();
    assert_eq!(output(&mut engine, &format!("print(read_file(\"{root}/open/note\"))")), "hello\n");
    let write = format!("write_file(\"{root}/open/new\", \"x\")");
    assert!(engine.load("script.phi", &write).is_err());
    engine.allow_writing(format!("{root}/open")).unwrap();
    engine.load("script.phi", &write).unwrap();

    symlink(format!("{root}/shut"), format!("{root}/open/link")).unwrap();
    symlink(format!("{root}/shut/new"), format!("{root}/open/dangling")).unwrap();
    symlink(format!("{root}/shut/secret.phi"), format!("{root}/open/alias")).unwrap();
    for path in [
        "",
        "open/alias/",
        "open/alias/.",
        "open/dangling/",
        "opened",
        "open/../shut/secret.phi",
        "open/link/secret.phi",
        "open/link/new",
        "open/dangling",
        "shut/../open/note",
    ] {
        assert_out_of_reach(&mut engine, &format!("{root}/{path}"));
    }
    assert_eq!(fs::read_dir(format!("{root}/shut")).unwrap().count(), 1);
    assert!(Engine::new().allow_reading(&root).is_err());
}

#[test]
fn only_the_hosts_modules_can_be_imported() {
    let ((_folder, root), mut engine) = (folders(), Engine::confined());
    for source in ["import secret", "import secrett"] {
        let error = engine.load(&format!("{root}/shut/script.phi"), source).unwrap_err();
        assert!(error.message().contains("no such module") && !error.to_string().contains("mean"));
    }
    engine.add_module("lib/money.phi", "const UNIT = 100");
    assert_eq!(output(&mut engine, "import lib.money\nprint(money.UNIT)"), "100\n");
    engine.add_module("./rates.phi", "const TAX = 2");
    engine.add_module("fees.phi", "const LATE = 3");
    engine.load("main.phi", "import rates").unwrap();
    engine.load("./main.phi", "import fees").unwrap();
}

#[test]
fn entries_are_moved_and_removed_only_within_a_grant() {
    let ((_folder, root), mut engine) = (folders(), Engine::confined());
    std::fs::create_dir(format!("{root}/drop")).unwrap();
    std::fs::write(format!("{root}/drop/unread"), "").unwrap();
    symlink(format!("{root}/shut"), format!("{root}/open/link")).unwrap();
    engine.allow_reading(format!("{root}/open")).unwrap();
    engine
        .load("paths.phi", &format!("import fs\nfn at(path: str) -> str {{ \"{root}/\" + path }}"))
        .unwrap();
    for call in ["fs.remove(at(\"open/note\"))", "fs.make_dir(at(\"open/new\"))", "fs.temp_dir()"] {
        assert_refused(&mut engine, call);
    }
    for folder in ["open", "drop"] {
        engine.allow_writing(format!("{root}/{folder}")).unwrap();
    }
    for call in [
        r#"fs.info(at("shut"))"#,
        r#"fs.info(at("open/link/secret.phi"))"#,
        r#"fs.remove(at("open/link/secret.phi"))"#,
        r#"fs.remove_tree(at("shut"))"#,
        r#"fs.remove_tree(at("open"))"#,
        r#"fs.remove_tree(at("open/../shut"))"#,
        r#"fs.make_dir(at("shut/new"))"#,
        r#"fs.rename(at("open/note"), at("shut/note"))"#,
        r#"fs.rename(at("open/note"), at("open/link/note"))"#,
        r#"fs.rename(at("shut/secret.phi"), at("open/secret"))"#,
        r#"fs.rename(at("drop/unread"), at("open/read"))"#,
        r#"fs.copy(at("shut/secret.phi"), at("open/secret"))"#,
        r#"fs.copy(at("open/note"), at("shut/note"))"#,
    ] {
        assert_refused(&mut engine, call);
    }
    assert!(engine.load("script.phi", r#"fs.make_dir(at("open/link/new/inner"))"#).is_err());
    engine.take_output();
    let source = r#"fs.make_dir(at("open/a/b")); fs.rename(at("open/note"), at("open/a/b/c"))
        fs.replace(at("open/a/b/c"), "new")
        print(fs.glob(at("*")), fs.glob(at("open/link/*")), fs.glob(at("shut/secret.phi")))
        print(fs.walk(at("open")).map(|it| fs.name(it)), fs.info(at("open")).is_dir)
        fs.remove_tree(at("open/link/")); fs.remove_tree(at("open/a"))
        print(list_dir(at("open")))"#;
    assert_eq!(output(&mut engine, source), "[] [] []\n[\"a\", \"b\", \"c\", \"link\"] true\n[]\n");
    assert_eq!(fs::read_dir(format!("{root}/shut")).unwrap().count(), 1);
}

#[test]
fn a_script_holds_only_so_many_of_the_hosts_descriptors() {
    let ((_folder, root), mut engine) = (folders(), Engine::confined());
    engine.allow_reading(format!("{root}/open")).unwrap();
    let open = format!("fs.open(\"{root}/open/note\")");
    engine
        .load("dropped.phi", &format!("import fs\nfor _ in 0..1000 {{ let _ = {open} }}"))
        .unwrap();
    let error = engine.load("kept.phi", &format!("range(0, 65).map(|_| {open})")).unwrap_err();
    assert!(error.message().ends_with("no more than 64 open files"), "{error}");
}

#[test]
fn no_process_runs_and_a_zone_needs_its_file() {
    let mut engine = Engine::confined();
    for call in [
        r#"process.run(["true"])"#,
        r#"process.call(["true"], folder: "/no/such/folder")"#,
        r#"dates.parts(0.0, "local")"#,
        r#"dates.parts(0.0, "Asia/Tokyo")"#,
        r#"dates.parse("2024-01-01T00:00[Asia/Tokyo]")"#,
        r#"dates.parse("Asia/Tokyo", "%Q")"#,
    ] {
        assert_refused(&mut engine, call);
    }
    engine.allow_reading("/usr/share/zoneinfo/Asia").unwrap();
    assert_refused(&mut engine, r#"dates.parts(0.0, "Asia/../Europe/Paris")"#);
    engine.take_output();
    let source = r#"import dates
        print(["UTC", "-01:00", "Asia/Tokyo"].map(|zone| dates.parts(0.0, zone).hour))"#;
    assert_eq!(output(&mut engine, source), "[0, 23, 9]\n");
}

/// The environment belongs to the whole process, so this test runs itself again to set it.
#[test]
fn the_search_path_is_not_for_a_confined_engine() {
    let Some(folder) = std::env::var("PHERN_PATH").ok().filter(|it| it.ends_with("/shut")) else {
        let (_folder, root) = folders();
        let runner = std::env::var("PHERN_RUNNER").unwrap_or_default();
        let (test, name) = (std::env::current_exe().unwrap(), "the_search_path_is_not");
        let run = shell(&format!("PHERN_PATH='{root}/shut' {runner} '{}' {name}", test.display()));
        return assert!(run.ok().contains(" 1 passed"));
    };
    Engine::new().load("script.phi", "import secret").unwrap();
    let mut engine = Engine::confined();
    engine.allow_reading(folder).unwrap();
    assert!(engine.load("script.phi", "import secret").is_err());
}

#[test]
fn a_stop_ends_a_pause_and_a_wait_for_a_child() {
    let mut engine = Engine::new();
    engine.load("imports.phi", "import fs\nimport hash\nimport process").unwrap();
    engine.set_time_limit(Duration::from_millis(50));
    for wait in [
        "sleep(INF)",
        r#"process.run(["sleep", "6000"])"#,
        r#"process.call(["sleep", "6000"])"#,
        r#"hash.sha256_file("/dev/zero")"#,
    ] {
        let error = engine.load("slow.phi", &format!("try {{ {wait} }} catch {{}}")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stopped, "{wait}: {error}");
    }
}

#[test]
fn heap_and_output_are_capped() {
    let mut engine = Engine::confined();
    let failure =
        |engine: &mut Engine, source| engine.load("big.phi", source).unwrap_err().to_string();
    assert!(failure(&mut engine, "print(len([1; 40000000]))").contains("limit of 256 MB"));
    let flood = "let s = \"x\".repeat(1 << 20)\nwhile true { try { print(s) } catch {} }";
    assert!(failure(&mut engine, flood).contains("limit of 16 MB"));
    assert!(engine.take_output().len() <= 16 << 20);
    let copies = "regex_replace(\"x\".repeat(1 << 20), \"x+\", \"$0\".repeat(100000))";
    assert!(failure(&mut engine, copies).contains("limit of 256 MB"));
}

/// Left alone, each of these would run for hours.
#[test]
fn a_time_limit_ends_loops_recursion_and_library_calls() {
    let mut engine = Engine::confined();
    let library = "import json\nenum Tree { Leaf, Fork(Tree, Tree) }\n\
        fn tree() -> Tree { range(0, 60).fold(Tree.Leaf, |below, _| Tree.Fork(below, below)) }\n\
        fn fib(n: int) -> int { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }\n\
        let long = \"a\".repeat(4000000)\nlet other = long.upper().lower()\nlet after = 0";
    engine.load("library.phi", library).unwrap();
    engine.set_time_limit(Duration::from_millis(100));
    for work in [
        "while true {}",
        "print(fib(100))",
        "print(tree() == tree())",
        "print(tree() < tree())",
        "print(len([tree(): 1]))",
        "print(tree())",
        "print(json.encode(tree()))",
        "([long; 200000] + [other; 200000]).sort()",
        "print(len(regex_find_all(long, \".*b|a\")))",
        "print(len(regex_replace(long, \".*b|a\", \"$0\")))",
    ] {
        let source = format!("try {{ {work} }} catch {{}}\nafter = 1");
        let error = engine.load("slow.phi", &source).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stopped, "{work}: {error}");
        assert!(error.message().ends_with("time limit of 100ms") && error.place().is_some());
    }
    engine.set_time_limit(None);
    assert_eq!(output(&mut engine, "print(after, fib(10))"), "0 55\n");
}

#[test]
fn the_library_gives_the_same_results_where_it_can_be_stopped() {
    let source = "let xs = range(0, 300).map(|i| i * 7919 % 101)\nlet text = xs.map(str).join(\"é \")\n\
        print(xs.sorted(), text.words().sorted(), regex_match(text, \"(x)?(9)(\\\\d)\"), regex_match(text, \"x\"))\n\
        print(regex_find_all(text, \"7.?\"), regex_replace(text, \"(\\\\d)é\", \"<$1>\"), regex_replace(text, \"1*\", \"-\"))";
    let (mut plain, mut stoppable) = (Engine::confined(), Engine::confined());
    stoppable.stop_handle();
    assert_eq!(output(&mut stoppable, source), output(&mut plain, source));
}

#[test]
fn a_handle_stops_code_that_was_compiled_before_it() {
    let (mut engine, (started, hears)) = (Engine::new(), std::sync::mpsc::channel());
    engine.register("started", move || started.send(()));
    engine
        .load("spin.phi", "fn spin(go: bool) -> int { if go { started() }\nwhile go {}\n7 }")
        .unwrap();
    let spin = engine.function::<(bool,), i64>("spin").unwrap();
    assert_eq!(spin.call(&mut engine, (false,)).unwrap(), 7);
    let (handle, other) = (engine.stop_handle(), engine.stop_handle());
    std::thread::spawn(move || hears.recv().map(|()| other.stop()));
    assert_eq!(spin.call(&mut engine, (true,)).unwrap_err().kind(), ErrorKind::Stopped);
    assert_eq!(spin.call(&mut engine, (false,)).unwrap(), 7);

    handle.stop();
    assert_eq!(spin.call(&mut engine, (false,)).unwrap_err().kind(), ErrorKind::Stopped);
    handle.stop();
    engine.cancel_stop();
    assert_eq!(spin.call(&mut engine, (false,)).unwrap(), 7);
}

#[test]
fn a_stop_does_not_reach_an_engine_inside_a_host_function() {
    let (mut outer, mut inner) = (Engine::confined(), Engine::confined());
    let (handle, (sender, answers)) = (outer.stop_handle(), std::sync::mpsc::channel());
    outer.register("nested", move || {
        handle.stop();
        sender.send(output(&mut inner, "print([[\"a\"]; 999] == [[\"a\"]; 999])"))
    });
    assert_eq!(outer.load("outer.phi", "nested()").unwrap_err().kind(), ErrorKind::Stopped);
    assert_eq!(answers.recv().unwrap(), "true\n");
}
