//! Sources and input as editors and other systems save them, and streams as other programs leave
//! them.

use std::ffi::OsStr;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::harness::{command, feed, phern, phern_with, shell};

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let plain = [text.trim_end(), &text.replace('\n', "\r"), &marked].map(Vec::from);
    plain
        .into_iter()
        .chain([
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
        ])
        .collect()
}

#[test]
fn every_form_behaves_as_the_clean_file() {
    let phern_text = "let café = \"é\"\nif true {\n\tprint(café); print(1 / (len(café) - 2))\n}\n";
    let bril_text =
        "@main {\n\tc: char = const 'é'; print c;\n\tz: int = const 0; z: int = div z z;\n}\n";
    for (text, place) in [(phern_text, ":3:23"), (bril_text, ":3:20")] {
        let clean = phern_with(&["-"], text);
        assert!(clean.output == "é\n" && clean.errors.contains(place), "{clean:?}");
        for bytes in saved_forms(text) {
            assert_eq!(phern_with(&["-"], bytes), clean);
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    phern_with(&["-"], b"print(\"caf\xe9\")").assert_fails(2, "legacy code page");
    phern_with(&["-"], "print(“hi”)").assert_fails(2, "curly quotes");
    phern(&["missing.phi"]).assert_fails(2, "cannot read missing.phi: no such file");
    phern(&["examples"]).assert_fails(2, "it is a folder");
    assert_eq!(phern_with(&["-"], "let\u{a0}x = 1; print(x)").ok(), "1\n");
}

#[test]
fn a_path_may_have_spaces_and_accents() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my café.phi");
    std::fs::write(&path, "print(x)").unwrap();
    phern(&[path.to_str().unwrap()]).assert_fails(2, "my café.phi:1:7");
}

#[test]
fn a_name_that_is_not_utf8_leads_back_to_its_file() {
    let root = tempfile::tempdir().unwrap();
    let name = |bytes: &[u8]| root.path().join(OsStr::from_bytes(bytes));
    std::fs::create_dir_all(name(b"d\xe9/data")).unwrap();
    let main = r#"import beside
        let data = args()[0]
        print(list_dir(data).map(|it| read_file(data + "/" + it)), read_file(env("FILE")))
        write_file(data + ".out", beside.TEXT)"#;
    for (path, text) in [
        (&b"d\xe9/main.phi"[..], main),
        (b"d\xe9/beside.phi", "const TEXT = \"imported\""),
        (b"d\xe9/data/caf\xe8", "grave"),
        (b"d\xe9/data/caf\xe9", "acute"),
        ("caf\u{fffd}".as_bytes(), "unknown"),
    ] {
        std::fs::write(name(path), text).unwrap();
    }
    let mut command = command(&[]);
    command.args([name(b"d\xe9/main.phi"), name(b"d\xe9/data")]);
    command.env("FILE", name("caf\u{fffd}".as_bytes()));
    assert_eq!(feed(command, b"").ok(), "[\"grave\", \"acute\"] unknown\n");
    assert_eq!(std::fs::read_to_string(name(b"d\xe9/data.out")).unwrap(), "imported");
}

#[test]
fn input_may_have_a_byte_order_mark_and_crlf() {
    // In UTF-16, each of these two letters has a byte that looks like a line feed.
    let text = "\u{feff}café \u{10a}\u{a05}\r\n\nau lait\r\n";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("text");
    let code = "print([read_line(), read_line()], lines(read_all()), lines(read_file(args()[0])))";
    for bytes in [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
        std::fs::write(&path, &bytes).unwrap();
        assert_eq!(
            phern_with(&["-e", code, path.to_str().unwrap()], bytes).ok(),
            "[\"café Ċਅ\", \"\"] [\"au lait\"] [\"café Ċਅ\", \"\", \"au lait\"]\n"
        );
    }
}

#[test]
fn input_in_another_encoding_gets_one_warning() {
    let code = "print([read_line(), read_line(), read_line()])";
    let run = phern_with(&["-e", code], b"ok\ncaf\xe9\n\xff");
    assert_eq!(run.output, "[\"ok\", \"caf\u{fffd}\", \"\u{fffd}\"]\n");
    run.assert_fails(0, "the input is not UTF-8 at offset 6");
    assert_eq!(run.errors.matches("warning").count(), 1);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.txt");
    for (bytes, words) in [
        (&b"caf\xe9"[..], "is not UTF-8 at offset 3"),
        (b"\xff\xfea\0\0\xd8b\0", "is not UTF-16LE at offset 4"),
        (b"\xff\xfe\0\0a\0\0\0", "looks like UTF-32"),
        (b"c\0a\0f\0e\0", "looks like UTF-16 without a byte-order mark"),
    ] {
        std::fs::write(&path, bytes).unwrap();
        phern(&["-e", "print(len(read_file(args()[0])))", path.to_str().unwrap()])
            .assert_fails(0, &format!("old.txt\" {words}"));
    }
}

/// Starts a program that prints and then never ends. It makes the marker file as it starts.
fn start_endless(marker: &Path, printing: &str) -> Child {
    let code = format!(
        "write_file(args()[0], \"\"); {printing}; let x = len(args()) + 1; while x != 1 {{ x *= 2 }}"
    );
    let mut command = command(&["-e", &code, marker.to_str().unwrap()]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    while !marker.exists() {
        sleep(Duration::from_millis(5));
    }
    sleep(Duration::from_millis(300));
    child
}

fn send(signal: i32, child: &Child) {
    shell(&format!("kill -{signal} {}", child.id())).ok();
}

#[test]
fn a_signal_loses_no_output() {
    let folder = tempfile::tempdir().unwrap();
    let child = start_endless(&folder.path().join("buffered"), "print(\"started\")");
    send(libc::SIGTERM, &child);
    let ended = child.wait_with_output().unwrap();
    assert_eq!((&*ended.stdout, ended.status.signal()), (&b"started\n"[..], Some(libc::SIGTERM)));

    // This one is in the middle of a write to a full pipe.
    let child = start_endless(&folder.path().join("blocked"), "for i in 0..1000000 { print(i) }");
    send(libc::SIGTERM, &child);
    let ended = child.wait_with_output().unwrap();
    let output = String::from_utf8(ended.stdout).unwrap();
    let expected: String = (0..output.lines().count()).map(|line| format!("{line}\n")).collect();
    assert!(output == expected && ended.status.signal() == Some(libc::SIGTERM));
}

#[test]
fn a_signal_ends_a_program_whose_output_is_never_read() {
    let folder = tempfile::tempdir().unwrap();
    let mut child =
        start_endless(&folder.path().join("marker"), "for i in 0..1000000 { print(i) }");
    send(libc::SIGTERM, &child);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
}

#[test]
fn non_blocking_streams_are_waited_for() {
    for print in ["print", "eprint"] {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let stream = || OwnedFd::from(theirs.try_clone().unwrap());
        let code = format!("let word = read_line(); for i in 0..100000 {{ {print}(word, i) }}");
        let mut child = command(&["-e", &code])
            .stdin(stream())
            .stdout(stream())
            .stderr(stream())
            .spawn()
            .unwrap();
        drop(theirs);
        sleep(Duration::from_millis(200));
        ours.write_all(b"line\n").unwrap();
        sleep(Duration::from_millis(200));
        let output = std::io::read_to_string(ours).unwrap();
        assert_eq!((output.lines().count(), output.lines().last()), (100_000, Some("line 99999")));
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn no_output_overwrites_a_source_or_another_output() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join(OsStr::from_bytes(b"d\xe9"));
    std::fs::create_dir(&folder).unwrap();
    let sources = [("main.phi", "import lib"), ("lib.phi", "print(1)")];
    for (name, text) in sources {
        std::fs::write(folder.join(name), text).unwrap();
    }
    std::fs::hard_link(folder.join("main.phi"), folder.join("hard")).unwrap();
    std::os::unix::fs::symlink("lib.phi", folder.join("soft")).unwrap();
    for writer in
        [["explore", "-o"], ["profile", "-o"], ["profile", "--json"], ["profile", "--folded"]]
    {
        for output in ["main.phi", "lib.phi", "hard", "soft"] {
            let mut command = command(&writer);
            command.args([folder.join(output), folder.join("main.phi")]);
            feed(command, b"").assert_fails(2, "would overwrite the program itself");
        }
    }
    let there = |line| shell(&format!("cd '{}'/d*; {line}", root.path().display()));
    there("phern explore -o lib.phi - < lib.phi").assert_fails(2, "would overwrite the program");
    there("phern profile --json out --folded ./out main.phi").assert_fails(2, "for two outputs");
    for (name, text) in sources {
        assert_eq!(std::fs::read_to_string(folder.join(name)).unwrap(), text);
    }
}
