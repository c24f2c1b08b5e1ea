//! The one rule: however a program is compiled and run, it prints the same, and ends the same way
//! at the same place. The judge is the interpreter on IR that nothing has touched.
//!
//! The same runs hold the levels against each other: the highest may not cost much more than any.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::harness::{Outcome, execute, read, reference, try_read};
use super::shrink::shrink;
use super::{generate, seeds};
use crate::budget;
use crate::driver::{Options, Program, Watch};
use crate::explore::Compilation;
use crate::interp::Counts;
use crate::ir::print::{Printer, list};
use crate::ir::{
    Access, Binary, FunctionId, Named, Op, Place, Region, Routine, Sink, Template, Unary,
};
use crate::opt::{Level, PASSES, Pipeline, costs};
use crate::ssa::Flavour;

/// The ways to compile one program: at the default level, and at a lower one or with a random list
/// of passes. Two ways for each of many programs find more than all ways for a few.
fn configurations(seed: u64) -> [Options; 2] {
    let mut dice = fastrand::Rng::with_seed(seed);
    let other = if is_against_lower_level(seed) {
        Pipeline::of_level(Level::ALL[dice.usize(..Level::ALL.len() - 1)])
    } else {
        Pipeline::of_passes(
            (0..dice.usize(1..16)).map(|_| &PASSES[dice.usize(..PASSES.len())]).collect(),
        )
    };
    [Pipeline::of_level(Level::default()), other].map(|pipeline| Options {
        pipeline,
        flavour: Flavour::ALL[dice.usize(..Flavour::ALL.len())],
        stresses_heap: seed.is_multiple_of(5),
        threads: Some(1),
        ..Options::default()
    })
}

fn is_against_lower_level(seed: u64) -> bool {
    seed.is_multiple_of(2)
}

/// Runs a program one way, and gives what the interpreter counted, or else what went wrong.
fn attempt(
    program: &Program,
    options: &Options,
    expected: &Outcome,
    runs_natively: bool,
) -> Result<Counts, String> {
    let mut counts = Counts::default();
    // The interpreter goes first, since it can stop a loop that a wrong pass has made endless.
    for &interprets in if runs_natively { &[true, false][..] } else { &[true] } {
        let options = Options { interprets, verifies: interprets, ..options.clone() };
        let (outcome, counted) = catch_unwind(AssertUnwindSafe(|| execute(program, options)))
            .map_err(|_| "the compiler panicked".to_owned())?
            .map_err(|error| format!("{error:#}"))?;
        if outcome != *expected {
            return Err(format!(
                "interpreted: {interprets}\nexpected {expected:?}\nfound    {outcome:?}"
            ));
        }
        if interprets {
            counts = counted;
        }
    }
    Ok(counts)
}

fn fault(program: &Program, options: &Options) -> Option<String> {
    let expected = reference(program);
    if expected.is_cut_off() { None } else { attempt(program, options, &expected, true).err() }
}

/// The operations that were run, each at its price in the table of costs.
fn weighted(counts: &Counts) -> f64 {
    let access = Access::new(Place::Global, Region::CONSTANT);
    let unary = Unary::ALL.iter().map(|&unary| Op::Unary(unary));
    let binary = Binary::ALL.iter().map(|&binary| Op::Binary(binary));
    let others = [
        Op::Copy,
        Op::Load(access),
        Op::Store(access),
        Op::New,
        Op::Call(FunctionId::from_u32(0)),
        Op::CallIndirect,
        Op::Runtime(Routine::ALL[0], Region::CONSTANT),
    ];
    let formats = Sink::ALL.iter().map(|&sink| Op::Format(sink, Template::from_u32(0)));
    let ops: Vec<Op> = unary.chain(binary).chain(others).chain(formats).collect();
    let price = |name: &str| match ops.iter().find(|op| op.mnemonic() == name) {
        Some(&op) => costs::of_op(op),
        None if name == "jump" => 0.0,
        None => costs::BRANCH,
    };
    counts.0.iter().map(|(name, &count)| price(name) * count as f64).sum()
}

/// Whether a level that costs `higher` is much slower than one below it that costs `lower`.
fn is_much_slower([higher, lower]: [f64; 2]) -> bool {
    // The guards ahead of a loop are not paid back in the few rounds that these programs make.
    const MOST_RATIO: f64 = 1.5;
    const SLACK: f64 = 500.0;
    higher > MOST_RATIO * lower + SLACK
}

fn assert_agrees(generate: fn(u64) -> String, count: u64) {
    for seed in seeds(count) {
        let is_tiny = seed.is_multiple_of(3);
        if let Err(report) = budget::with_tiny(is_tiny, || try_seed(&generate(seed), seed)) {
            panic!("seed {seed}, tiny budgets: {is_tiny}, {report}");
        }
    }
}

fn try_seed(text: &str, seed: u64) -> Result<(), String> {
    let costs = match costs_of(&read(text), seed) {
        Ok(costs) => costs,
        Err(options) => return Err(shrunk_report(text, &options)),
    };
    if !is_against_lower_level(seed) || !is_much_slower(costs) {
        return Ok(());
    }
    let small = shrink(text, |text| {
        try_read(text).is_ok_and(|program| costs_of(&program, seed).is_ok_and(is_much_slower))
    });
    Err(format!("the default level is much slower than a lower one: {costs:?}\n{small}"))
}

/// What a program costs in each configuration, or else the one in which it goes wrong.
fn costs_of(program: &Program, seed: u64) -> Result<[f64; 2], Box<Options>> {
    let mut costs = [0.0; 2];
    let expected = reference(program);
    if expected.is_cut_off() {
        return Ok(costs);
    }
    for (index, options) in configurations(seed).into_iter().enumerate() {
        // Cranelift takes most of the time, and sees the most from the default level.
        let runs_natively = index == 0 || seed % 7 < 2;
        match attempt(program, &options, &expected, runs_natively) {
            Ok(counts) => costs[index] = weighted(&counts),
            Err(_) => return Err(Box::new(options)),
        }
    }
    Ok(costs)
}

/// How to see a fault again, on the smallest program that has it.
fn shrunk_report(text: &str, options: &Options) -> String {
    let small =
        shrink(text, |text| try_read(text).is_ok_and(|program| fault(&program, options).is_some()));
    let passes = list(options.pipeline.passes(), |pass| pass.name.to_owned()).replace(' ', "");
    let fault = fault(&read(&small), options).unwrap_or("the fault comes and goes".to_owned());
    format!("with --ssa {} --passes {passes}\n{small}\n{fault}", options.flavour.name())
}

#[test]
fn phern_programs_agree() {
    assert_agrees(generate::phern, 300);
}

#[test]
fn guarded_programs_agree() {
    assert_agrees(generate::guards, 400);
}

#[test]
fn bril_programs_agree() {
    assert_agrees(generate::bril, 900);
}

#[test]
fn generated_programs_make_every_pass_work() {
    let mut seen = BTreeSet::new();
    for program in (0..60).map(|seed| read(&generate::phern(seed))) {
        let options = Options { watch: Watch::Everything, ..Options::default() };
        for Compilation { history, .. } in
            Compilation::all(&program.module, &program.functions, options).unwrap()
        {
            let texts: Vec<_> = history
                .snapshots
                .iter()
                .map(|it| {
                    (it.step, Printer { module: &program.module, function: &it.function }.text())
                })
                .collect();
            seen.extend(
                texts
                    .windows(2)
                    .filter(|pair| pair[0].1 != pair[1].1)
                    .map(|pair| pair[1].0.to_owned()),
            );
            seen.extend(
                history
                    .notes
                    .remarks
                    .iter()
                    .flat_map(|remark| remark.text.split([' ', '.']).map(str::to_owned)),
            );
            seen.extend(texts.iter().flat_map(|it| it.1.split([' ', '.']).map(str::to_owned)));
        }
    }
    // A loop pass changes the text just by adding a preheader, so its real work is looked for too.
    let deeds = [
        "unrolled",
        "overwritten",
        "put",
        "changes",
        "min",
        "register",
        "once,",
        "redundant",
        "lanes",
        "sum_lanes",
        "low_lane",
        "mask",
        "advance",
        "unsigned",
    ];
    let missing: Vec<_> = PASSES
        .iter()
        .map(|pass| pass.name)
        .chain(deeds)
        .filter(|&name| !seen.contains(name))
        .collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn generated_programs_end_in_many_ways() {
    for generate in [generate::phern, generate::bril] {
        let outcomes: Vec<_> = (0..100).map(|seed| reference(&read(&generate(seed)))).collect();
        let (ended, cut_off) = (
            outcomes.iter().filter(|it| it.ending.is_ok()).count(),
            outcomes.iter().filter(|it| it.is_cut_off()).count(),
        );
        assert!((40..95).contains(&ended) && cut_off < 10, "{ended} ended, {cut_off} cut off");
    }
}

#[test]
fn threads_do_not_change_the_code() {
    let text: String = (0..40).map(|n| format!("fn f{n}(xs: [int]) {{ for i in 0..len(xs) {{ xs[i] += {n} / xs[0]; print(xs) }} }}\nf{n}([1])\n")).collect();
    let program = read(&text);
    let [alone, together] = [1, 4].map(|threads| {
        let compilations = Compilation::all(
            &program.module,
            &program.functions,
            Options { threads: Some(threads), ..Options::default() },
        )
        .unwrap();
        list(&compilations, |it| Printer { module: &program.module, function: &it.function }.text())
    });
    assert_eq!(alone, together);
}

#[test]
fn generated_programs_run_out_of_tiny_budgets() {
    let mut cut_short = BTreeSet::new();
    for program in (0..200).map(|seed| read(&generate::phern(seed))) {
        let options = Options { threads: Some(1), ..Options::default() };
        let inspect = || Compilation::all(&program.module, &program.functions, options);
        for compilation in budget::with_tiny(true, inspect).unwrap() {
            cut_short.extend(compilation.history.notes.cut_short);
        }
    }
    assert!(cut_short.is_superset(&["inline", "pre", "unroll", "version"].into()), "{cut_short:?}");
}

/// Two fields whose regions share an alias class are loaded from one nil, at different types.
#[test]
fn regions_that_share_a_class_keep_their_identity() {
    for between in 120..130 {
        let fields = list(0..between, |number| format!("f{number}: int"));
        let loads = list(0..between, |number| format!("w.f{number}"));
        let program = read(&format!(
            "struct A {{ count: int }}\nstruct B {{ weight: float }}\nstruct Wide {{ {fields} }}
            fn f(w: Wide, c: bool) {{
                let a: A? = nil; let b: B? = nil
                if c {{ print(a.count); print({loads}); print(b.weight * 2.0) }}
            }}
            f(Wide({}), len(args()) > 0)",
            list(0..between, |_| "0".to_owned())
        ));
        assert_eq!(fault(&program, &Options::default()), None);
    }
}
