//! Open files, children and pauses, where it takes a whole process to see what they do. The tests of
//! each function are in `tests/library`.

use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use phern::Engine;
use tempfile::TempDir;

use crate::harness::{Run, command, heed_signals, read, shell};

/// A folder with a script in it, as `main.phi`.
struct Script(TempDir);

impl Script {
    fn new(source: &str) -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("main.phi"), source).unwrap();
        Self(folder)
    }

    fn shell(&self, line: &str) -> Run {
        shell(&format!("cd '{}' && {line}", self.0.path().display()))
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Starts it, and waits for the first line of its output.
    fn start(&self, options: &[&str]) -> Child {
        let mut command = command(&[options, &["main.phi"]].concat());
        command.current_dir(&self.0).stdout(Stdio::piped()).stderr(Stdio::null());
        heed_signals(&mut command);
        let mut child = command.spawn().unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        child
    }
}

fn send(signal: &str, child: &Child) {
    let line = format!("kill -s {signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[test]
fn a_file_that_is_not_closed_loses_nothing() {
    for ending in ["", "panic(\"stop\")", "exit(3)", "print(len([0; 1 << 40]))"] {
        let script =
            Script::new(&format!("import fs\nfs.create(\"log\").write(\"kept\")\n{ending}"));
        script.shell("phern -O0 main.phi");
        assert_eq!(script.read("log"), "kept", "{ending}");
    }
}

#[test]
fn a_signal_loses_nothing_that_was_written() {
    // To flush its output would flush its files, so the script overfills that buffer instead.
    let source = r#"import fs
        let (one, other) = (fs.create("one"), fs.create("other"))
        one.write("kept"); other.write("also")
        write("ready".repeat(8000) + "\n")
        while true {}"#;
    for (signal, way) in [("TERM", "run"), ("HUP", "run"), ("TERM", "profile")] {
        let script = Script::new(source);
        let mut child = script.start(&[way]);
        assert_eq!(script.read("one"), "");
        send(signal, &child);
        child.wait().unwrap();
        assert_eq!([script.read("one"), script.read("other")], ["kept", "also"]);
    }
}

#[test]
fn a_full_disk_is_reported_once_by_the_next_call_or_at_the_end() {
    let script = Script::new(
        r#"import fs
        let long = "x".repeat(5000)
        try { fs.create("/dev/full").write("x") } catch why { print(why) }
        let closed = fs.create("closed")
        try { closed.write(long); closed.close() } catch why { print(why) }
        try { fs.create("flushed").write(long); flush() } catch why { print(why) }
        write_file("old", "old")
        try { fs.replace("old", long) } catch why { print(why, read_file("old"), list_dir(".")) }
        fs.create("dropped").write(long)"#,
    );
    let run = script.shell("ulimit -f 2; phern main.phi");
    assert_eq!(
        run.output,
        r#"cannot write "/dev/full": no space left on device
cannot write "closed": file too large
cannot write "flushed": file too large
cannot replace "old": file too large old ["closed", "flushed", "main.phi", "old"]
"#
    );
    assert_eq!(run.errors, "error: cannot write \"dropped\": file too large\n");
    assert_eq!(run.status, Some(1));
}

#[test]
fn unreachable_files_use_up_no_descriptors() {
    let script = Script::new(
        r#"import fs
        import process
        let kept = fs.open("main.phi")
        for i in 0..600 {
            fs.append("log").write("x")
            assert(fs.open("log").read(1) == bytes("x") && len(read_file("log")) == i + 1)
            if i % 25 == 0 { assert(process.run(["ls"]).status == 0) }
        }
        print(kept.read_line(), fs.glob("l*"))
        let all = []
        try { while true { all.push(fs.open("log")) } } catch why { print(why) }"#,
    );
    for (limit, mode) in [(24, "-O3"), (24, "--interp"), (500, "-O0"), (24, "--stress-heap")] {
        assert_eq!(
            script.shell(&format!("rm -f log; ulimit -n {limit}; phern {mode} main.phi")).ok(),
            "import fs [\"log\"]\ncannot open \"log\": too many open files\n"
        );
    }
}

#[test]
fn a_file_streams_through_a_smaller_heap() {
    let script = Script::new(
        r#"import fs
        let (out, line, count) = (fs.create("long"), "x".repeat(999) + "\n", 0)
        for _ in 0..20000 { out.write(line) }
        let file = fs.open("long")
        while file.read_line() != nil { count += 1 }
        print(count)
        print(fs.open("/dev/zero").read_line())"#,
    );
    let run = script.shell("phern --max-heap 4M main.phi");
    assert_eq!(run.output, "20000\n");
    run.assert_fails(1, "a piece of \"/dev/zero\" does not fit in the heap limit");
}

#[test]
fn endless_output_of_a_child_is_held_to_the_heap_limit() {
    let script = Script::new("import process\nprocess.run([\"yes\"])");
    script
        .shell("phern --max-heap 4M main.phi")
        .assert_fails(1, "the output of \"yes\" does not fit");
}

#[test]
#[cfg(target_os = "linux")]
fn a_child_gets_ordinary_signals_and_none_of_our_descriptors() {
    let script = Script::new(
        r#"import fs
        import process
        let files = [fs.open("main.phi"), fs.create("log")]
        let (signals, descriptors) = (["grep", "^Sig[BI]", "/proc/self/status"], ["ls", "/proc/self/fd"])
        write(process.run(signals).out)
        process.call(descriptors, env: ["PATH": env("PATH")])
        files[0].close()"#,
    );
    // The C library keeps two signals above the first 31 for itself.
    let ordinary = "| sed -E 's/\\t.{8}[08]/ 0/'";
    let direct = format!("(grep '^Sig[BI]' /proc/self/status; ls /proc/self/fd) {ordinary}");
    for way in ["run", "profile"] {
        // One shell starts both: what a shell inherits depends on which terminals other tests hold.
        let both = format!("{direct}; echo ---; phern {way} main.phi {ordinary}");
        let output = script.shell(&both).output;
        let (expected, found) = output.split_once("---\n").unwrap();
        assert!(expected.starts_with("SigBlk"), "{expected}");
        assert_eq!(found, expected);
    }
}

const CALL: &str = r#"import process
    write("before ")
    let status = process.call(["sh", "-c", "cat; echo child; echo error >&2; exit 4"])
    print("after", status)"#;

#[test]
fn a_called_child_shares_the_streams_in_order() {
    let run = Script::new(CALL).shell("echo input | phern main.phi");
    assert_eq!((&*run.output, &*run.errors), ("before input\nchild\nafter 4\n", "error\n"));
}

#[test]
fn a_called_child_writes_to_the_output_of_an_engine() {
    let mut engine = Engine::new();
    engine.capture_output();
    engine.set_input(std::io::empty());
    engine.set_error_output(std::io::sink());
    engine.load("main.phi", CALL).unwrap();
    assert_eq!(engine.take_output(), "before child\nafter 4\n");
}

/// The child and its own child hold a pipe, whose reader gets to the end once both have gone.
#[test]
fn no_child_outlives_a_time_limit_or_a_signal() {
    let source = |seconds| {
        format!(
            r#"import process
            let words = ["sh", "-c", "exec > held; sleep 600 & echo started; wait"]
            process.call(["mkfifo", "held"])
            print("ready")
            process.run(words, seconds: {seconds})"#
        )
    };
    for (seconds, signal) in [("1.0", None), ("600.0", Some("TERM"))] {
        let script = Script::new(&source(seconds));
        let mut child = script.start(&[]);
        let mut held = BufReader::new(std::fs::File::open(script.0.path().join("held")).unwrap());
        held.read_line(&mut String::new()).unwrap();
        signal.inspect(|signal| send(signal, &child));
        assert_eq!(held.read_to_end(&mut Vec::new()).unwrap(), 0);
        assert!(!child.wait().unwrap().success());
    }
}

#[test]
fn a_signal_ends_a_pause_or_a_wait() {
    for wait in ["sleep(INF)", "process.run([\"sleep\", \"600\"])"] {
        for way in ["run", "profile"] {
            let script = Script::new(&format!("import process\nprint(\"ready\")\n{wait}"));
            let mut child = script.start(&[way]);
            send("TERM", &child);
            assert_eq!(child.wait().unwrap().signal(), Some(15), "{way}: {wait}");
        }
    }
}

#[test]
fn a_pause_lasts_at_least_its_time() {
    let source = "let start = clock()\nsleep(0.03); sleep(-1)\nprint(clock() - start >= 0.03)\nsleep(INF - INF)";
    let run = Script::new(source).shell("phern main.phi");
    assert_eq!(run.output, "true\n");
    run.assert_fails(1, "NaN");
}

#[test]
fn the_local_zone_is_the_systems() {
    let script = Script::new("import dates\nprint(dates.format(0.0, \"%H:%M\", \"local\"))");
    assert_eq!(script.shell("export TZ=Asia/Kolkata; phern main.phi").ok(), "05:30\n");
}

fn example(name: &str) -> Script {
    Script::new(&read(format!("examples/{name}.phi")).unwrap())
}

#[test]
fn the_duplicate_finder_is_not_fooled_by_links() {
    let script = example("duplicates");
    let files = "mkdir -p t/in; echo same | tee t/a > t/in/b; echo diff > t/c; ln -s a t/link; ln -s .. t/in/loop";
    script.shell(files).ok();
    for mode in ["-O0", "-O3", "--interp"] {
        assert_eq!(
            script.shell(&format!("phern --verify {mode} main.phi t t/in")).ok(),
            "2 copies of 5 bytes:\n    t/a\n    t/in/b\n5 bytes could be freed\n"
        );
    }
    assert_eq!(script.shell("phern test main.phi").ok(), "1 passed, 0 failed\n");
}

#[test]
fn the_build_helper_makes_only_what_is_stale() {
    let script = example("build");
    let build =
        |command: &str| script.shell(&format!("phern main.phi 'in/*.txt' 'out/*.up' {command}"));
    script.shell("mkdir in; echo a > in/a.txt; echo b > 'in/b c.txt'").ok();
    assert!(build("cp {source} {target}").ok().ends_with("\n2 made, 0 failed, 0 up to date\n"));
    assert_eq!(script.read("out/b c.up"), "b\n");
    script.shell("touch -t 200001010000 out/a.up").ok();
    let run = build("false {source}");
    assert_eq!(run.output, "false in/a.txt\n0 made, 1 failed, 1 up to date\n");
    assert!(run.status == Some(1) && !script.0.path().join("out/a.up").exists());
    assert_eq!(script.shell("phern test main.phi").ok(), "1 passed, 0 failed\n");
}
