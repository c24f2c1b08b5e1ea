//! Programs do what the language says. The judge is the model in `generate::model`, which shares
//! no code with the compiler, so this sees a fault of the checker or of lowering too.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::generate::model::{Sample, sample};
use super::harness::{Outcome, execute, execute_entries, try_read};
use super::seeds;
use crate::driver::Options;
use crate::ir::Named;
use crate::opt::Level;
use crate::runtime::Trap;

/// One way to run each program, which keeps the rate of programs high.
fn options(dice: &mut fastrand::Rng) -> Options {
    let interprets = dice.usize(..3) == 0;
    Options {
        interprets,
        verifies: interprets && dice.usize(..4) == 0,
        stresses_heap: dice.usize(..4) == 0,
        threads: Some(1),
        ..Options::of_level(Level::ALL[dice.usize(..Level::ALL.len())])
    }
}

fn run(sample: &Sample, seed: u64) -> Result<Outcome, String> {
    let mut dice = fastrand::Rng::with_seed(!seed);
    let options = options(&mut dice);
    // A session is an open world, in which every struct is boxed and every variable is in memory.
    if dice.usize(..5) == 0 {
        return execute_entries(&sample.entries, options);
    }
    let executed = execute(&try_read(&sample.entries.concat())?, options);
    executed.map(|(outcome, _)| outcome).map_err(|error| format!("{error:#}"))
}

/// The first thing that a run did otherwise than the model.
fn difference(sample: &Sample, outcome: Outcome) -> Option<String> {
    let failure = outcome.ending.err().map(|error| match error.trap {
        Trap::Error(message) | Trap::Panic(message) => message,
        other => format!("{other:?}"),
    });
    let lines = |output: &str, failure: &Option<String>| -> Vec<String> {
        output.split('\n').map(str::to_owned).chain([format!("ends with {failure:?}")]).collect()
    };
    let pairs =
        lines(&sample.output, &sample.failure).into_iter().zip(lines(&outcome.output, &failure));
    let (number, (expected, found)) = (1..).zip(pairs).find(|(_, pair)| pair.0 != pair.1)?;
    Some(format!("line {number} of the output differs\nexpected {expected}\nfound    {found}"))
}

#[test]
fn modelled_programs_agree() {
    for seed in seeds(600) {
        let sample = sample(seed);
        let fault = match catch_unwind(AssertUnwindSafe(|| run(&sample, seed))) {
            Ok(Ok(outcome)) => difference(&sample, outcome),
            Ok(Err(error)) => Some(error),
            Err(_) => Some("the compiler panicked".to_owned()),
        };
        if let Some(fault) = fault {
            panic!("seed {seed}\n{}\n{fault}", sample.entries.concat());
        }
    }
}

#[test]
fn modelled_programs_use_every_form() {
    let samples: Vec<_> = (0..300).map(sample).collect();
    let text: String = samples.iter().flat_map(|sample| &sample.entries).cloned().collect();
    let forms = [
        "enum T",
        "<P>",
        "(match ",
        "(try ",
        "(if ",
        " | ",
        "..=",
        "nil =>",
        " ?? ",
        "(|",
        "\nfn v",
        "{ break }",
        "{ continue }",
        "return ",
        "while ",
        "bytes(",
        "..]",
        "[..",
        ".map(",
        ".fold(",
        ".sorted_by_key(",
        ".push_front(",
        ".remove(",
        ".get(",
        "let (",
        " += ",
        " = traced(",
        "(p1: ",
        "_of(",
    ];
    let missing: Vec<_> = forms.iter().filter(|form| !text.contains(*form)).collect();
    assert!(missing.is_empty(), "{missing:?}");

    let output: String = samples.iter().map(|sample| &*sample.output).collect();
    let caught = ["division by zero", "out of bounds", "is nil", "not found"];
    assert!(caught.iter().all(|message| output.contains(message)));
    let failed = samples.iter().filter(|sample| sample.failure.is_some()).count();
    assert!((5..100).contains(&failed), "{failed} failed");
}
