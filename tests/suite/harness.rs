//! Running the `phern` command.

use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

#[derive(Debug, PartialEq)]
pub struct Run {
    /// A process that a signal ended has none.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

/// The words that start the command. `PHERN_RUNNER` puts an emulator in front.
pub fn words() -> Vec<String> {
    let runner = std::env::var("PHERN_RUNNER").unwrap_or_default();
    runner.split_whitespace().chain([env!("CARGO_BIN_EXE_phern")]).map(str::to_owned).collect()
}

pub fn command(arguments: &[&str]) -> Command {
    let (words, mut command) = (words(), Command::new(&words()[0]));
    command.args(&words[1..]).args(arguments).current_dir(root());
    command
}

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn feed(mut command: Command, input: &[u8]) -> Run {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let done = std::thread::scope(|scope| {
        // A program need not read all its input.
        scope.spawn(move || pipe.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: done.status.code(), output: text(done.stdout), errors: text(done.stderr) }
}

pub fn phern(arguments: &[&str]) -> Run {
    phern_with(arguments, "")
}

pub fn phern_with(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    feed(command(arguments), input.as_ref())
}

/// Runs a line of `sh`, in which `phern` is the command.
pub fn shell(line: &str) -> Run {
    let mut command = Command::new("sh");
    command
        .args(["-c", &format!("phern() {{ '{}' \"$@\"; }}\n{line}", words().join("' '"))])
        .current_dir(root());
    feed(command, b"")
}

impl Run {
    /// The output of a run that went well.
    #[track_caller]
    pub fn ok(self) -> String {
        assert!(self.status == Some(0) && self.errors.is_empty(), "{self:?}");
        self.output
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, words: &str) {
        assert!(
            self.status == Some(status) && self.errors.contains(words),
            "wanted status {status} and `{words}`: {self:?}"
        );
    }

    /// A line of `--count`.
    pub fn executed(&self, operation: &str) -> u64 {
        assert!(self.errors.contains("executed: "), "{self:?}");
        let count = self
            .errors
            .lines()
            .find_map(|line| line.strip_prefix(&format!("executed {operation}: ")));
        count.map_or(0, |count| count.parse().unwrap())
    }
}

/// The files with an ending under a folder of the project, by their paths from its root.
pub fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![PathBuf::from(folder)]);
    while let Some(path) = pending.pop() {
        match std::fs::read_dir(root().join(&path)) {
            Ok(entries) => {
                pending.extend(entries.map(|entry| path.join(entry.unwrap().file_name())))
            }
            Err(_) => found.extend(path.extension().is_some_and(|it| it == ending).then_some(path)),
        }
    }
    assert!(!found.is_empty(), "no .{ending} files in {folder}");
    found.sort();
    found
}

pub fn read(path: impl AsRef<Path>) -> Option<String> {
    std::fs::read_to_string(root().join(path)).ok()
}

/// Lets signals reach a command, though the tests run under `nohup` or in the background. A process
/// goes on ignoring what its parent ignored.
pub fn heed_signals(command: &mut Command) {
    let reset = || {
        for signal in [libc::SIGHUP, libc::SIGINT] {
            // SAFETY: this only sets what a signal does.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    unsafe { command.pre_exec(reset) };
}
