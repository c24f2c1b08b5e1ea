//! Whole programs with their expected results: `tests/programs`, the examples, and the docs.
//!
//! The output is in a `.out` file, or in `// expect:` comments. `// fails: WORDS` or
//! `// rejected: WORDS` marks the line of an error, and `// warns` that of a warning.
//! `// at most: OPERATION COUNT` caps what `-O2` executes. A `.in` file is the input.

use std::collections::BTreeSet;
use std::path::Path;

use crate::harness::{command, feed, files, phern, phern_with, read, root};

struct Case {
    name: String,
    text: String,
    input: Vec<u8>,
    output: String,
}

impl Case {
    fn new(name: String, text: String) -> Self {
        let expected = text.lines().filter_map(|line| line.split_once("// expect:"));
        let output = expected
            .map(|(_, line)| format!("{}\n", line.strip_prefix(' ').unwrap_or(line)))
            .collect();
        Self { name, text, input: Vec::new(), output }
    }

    fn from_file(path: &Path) -> Self {
        let case = Self::new(path.display().to_string(), read(path).unwrap());
        Self {
            input: std::fs::read(root().join(path.with_extension("in"))).unwrap_or_default(),
            output: read(path.with_extension("out")).unwrap_or(case.output),
            ..case
        }
    }

    /// The status, the line and the words of the error, if one is marked.
    fn error(&self) -> Option<(i32, usize, &str)> {
        let marked = |(number, line): (usize, _)| {
            [(1, " // fails:"), (2, " // rejected:")].into_iter().find_map(|(status, mark)| {
                Some((status, number, str::split_once(line, mark)?.1.trim()))
            })
        };
        (1..).zip(self.text.lines()).find_map(marked)
    }

    /// Whether the warnings about the source are at the marked lines, and no others.
    fn has_its_warnings(&self, errors: &str) -> bool {
        let places = errors.split("--> case.phi:").skip(1);
        let warned = places.filter_map(|place| place.split(':').next()?.parse::<usize>().ok());
        let marked = (1..).zip(self.text.lines()).filter(|(_, line)| line.ends_with("// warns"));
        BTreeSet::from_iter(warned) == marked.map(|(number, _)| number).collect()
    }

    fn fault(&self, options: &[&str]) -> Option<String> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("case.phi"), &self.text).unwrap();
        let mut command = command(&[&["--verify"], options, &["case.phi"]].concat());
        command.current_dir(folder.path());
        let run = feed(command, &self.input);
        let ends_right = match self.error() {
            None => run.status == Some(0) && self.has_its_warnings(&run.errors),
            Some((status, line, words)) => {
                // The excerpt of the source holds the mark, and so the words too.
                let said = run
                    .errors
                    .lines()
                    .any(|line| line.split(" // ").next().is_some_and(|line| line.contains(words)));
                run.status == Some(status)
                    && said
                    && run.errors.contains(&format!("case.phi:{line}:"))
            }
        };
        (!ends_right || run.output != self.output)
            .then(|| format!("{}: expected {:?}, but {run:?}", self.name, self.output))
    }
}

fn assert_pass(cases: impl Iterator<Item = Case>, options: &[&str]) {
    let faults: Vec<_> = cases.filter_map(|case| case.fault(options)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! modes {
    ($($name:ident: $options:expr,)*) => {$(
        #[test]
        fn $name() {
            assert_pass(files("tests/programs", "phi").iter().map(|path| Case::from_file(path)), &$options);
        }
    )*};
}

modes! {
    at_level_0: ["-O0"],
    at_level_1: ["-O1", "--ssa", "maximal"],
    at_level_2: ["-O2", "--ssa", "pruned"],
    at_level_3: ["-O3"],
    in_the_interpreter: ["--interp", "--ssa", "minimal"],
    collecting_at_every_allocation: ["--stress-heap"],
    in_the_interpreter_collecting_at_every_allocation: ["-O0", "--interp", "--stress-heap"],
}

#[test]
fn operations_stay_within_their_caps() {
    let mut caps = 0;
    for path in files("tests/programs", "phi") {
        for (_, cap) in
            read(&path).unwrap().lines().filter_map(|line| line.split_once("// at most: "))
        {
            let (operation, most) = cap.split_once(' ').unwrap();
            let count = phern(&["-O2", "--count", path.to_str().unwrap()]).executed(operation);
            assert!(
                count <= most.trim().parse().unwrap(),
                "{path:?} runs {operation} {count} times"
            );
            caps += 1;
        }
    }
    assert!(caps > 0);
}

#[test]
fn a_dense_match_becomes_a_jump_table() {
    let path = "tests/programs/match/dense-arms.phi";
    assert!(phern(&["dump", "--stage", "clif", path]).ok().contains("br_table"));
}

#[test]
fn examples() {
    // The files in folders are modules.
    for path in files("examples", "phi").into_iter().filter(|path| path.iter().count() == 2) {
        // These work on folders, and have their tests in `system.rs`.
        if path.ends_with("build.phi") || path.ends_with("duplicates.phi") {
            continue;
        }
        let sample = |ending| read(Path::new("tests").join(&path).with_extension(ending));
        let arguments = sample("args").unwrap_or_default();
        for mode in ["-O0", "-O3", "--interp"] {
            let words: Vec<_> = ["--verify", mode, path.to_str().unwrap()]
                .into_iter()
                .chain(arguments.split_whitespace())
                .collect();
            assert_eq!(
                Some(phern_with(&words, sample("in").unwrap_or_default()).ok()),
                sample("out"),
                "{path:?} {mode}"
            );
        }
    }
}

#[test]
fn code_in_the_docs() {
    let mut cases = Vec::new();
    for path in files("docs", "md").into_iter().chain(["README.md".into()]) {
        for (number, block) in read(&path).unwrap().split("```phern\n").enumerate().skip(1) {
            cases.push(Case::new(
                format!("block {number} of {path:?}"),
                block.split("```").next().unwrap().to_owned(),
            ));
        }
    }
    assert!(cases.len() > 10);
    assert_pass(cases.into_iter(), &[]);
}

#[test]
fn the_benchmarks_compile() {
    for path in files("benches", "phi") {
        assert!(
            phern(&["dump", "--verify", "--stage", "asm", path.to_str().unwrap()])
                .ok()
                .contains("; @main")
        );
    }
}
