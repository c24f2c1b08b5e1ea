//! The one rule: however a program is compiled and run, it prints the same, and ends the same way
//! at the same place. The judge is the interpreter on IR that nothing has touched.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::harness::{execute, read, reference, try_read};
use super::shrink::shrink;
use super::{generate, seeds};
use crate::budget;
use crate::driver::{Options, Program, Watch};
use crate::explore::Inspection;
use crate::ir::Named;
use crate::ir::print::{Printer, list};
use crate::opt::{Level, PASSES, Pipeline};
use crate::ssa::Flavour;

/// Every level, each with another flavour, and a random list of passes.
fn configurations(seed: u64) -> Vec<Options> {
    let mut dice = fastrand::Rng::with_seed(seed);
    let passes = (0..dice.usize(1..16)).map(|_| &PASSES[dice.usize(..PASSES.len())]).collect();
    let pipelines = Level::ALL
        .iter()
        .map(|&level| Pipeline::of_level(level))
        .chain([Pipeline::of_passes(passes)]);
    let flavours = Flavour::ALL.iter().cycle().skip(seed as usize % Flavour::ALL.len());
    let options = |(pipeline, &flavour)| Options {
        pipeline,
        flavour,
        stresses_heap: seed.is_multiple_of(5),
        threads: Some(1),
        ..Options::default()
    };
    pipelines.zip(flavours).map(options).collect()
}

/// The interpreter goes first, since it can stop a loop that a wrong pass has made endless.
fn fault(program: &Program, options: &Options) -> Option<String> {
    let expected = Some(reference(program)).filter(|outcome| !outcome.is_cut_off())?;
    [true, false].into_iter().find_map(|interprets| {
        let options = Options { interprets, verifies: interprets, ..options.clone() };
        match catch_unwind(AssertUnwindSafe(|| execute(program, options))) {
            Ok(Ok(outcome)) => (outcome != expected).then(|| {
                format!("interpreted: {interprets}\nexpected {expected:?}\nfound    {outcome:?}")
            }),
            Ok(Err(error)) => Some(format!("{error:#}")),
            Err(_) => Some("the compiler panicked".to_owned()),
        }
    })
}

fn assert_agrees(generate: fn(u64) -> String, count: u64) {
    for seed in seeds(count) {
        let text = generate(seed);
        let program = read(&text);
        let is_tiny = seed.is_multiple_of(3);
        budget::with_tiny(is_tiny, || {
            for options in configurations(seed) {
                if fault(&program, &options).is_some() {
                    panic!(
                        "seed {seed}, tiny budgets: {is_tiny}, {}",
                        shrunk_report(&text, &options)
                    );
                }
            }
        });
    }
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
    assert_agrees(generate::phern, 100);
}

#[test]
fn bril_programs_agree() {
    assert_agrees(generate::bril, 300);
}

#[test]
fn generated_programs_make_every_pass_work() {
    let mut seen = BTreeSet::new();
    for program in (0..40).map(|seed| read(&generate::phern(seed))) {
        let options = Options { watch: Watch::Everything, ..Options::default() };
        for Inspection { history, .. } in
            Inspection::all(&program.module, &program.functions, options).unwrap()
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
        "register",
        "tested",
        "redundant",
        "lanes",
        "sum_lanes",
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
        let inspections = Inspection::all(
            &program.module,
            &program.functions,
            Options { threads: Some(threads), ..Options::default() },
        )
        .unwrap();
        list(&inspections, |it| Printer { module: &program.module, function: &it.function }.text())
    });
    assert_eq!(alone, together);
}

#[test]
fn generated_programs_run_out_of_tiny_budgets() {
    let mut cut_short = BTreeSet::new();
    for program in (0..40).map(|seed| read(&generate::phern(seed))) {
        let options = Options { threads: Some(1), ..Options::default() };
        let inspect = || Inspection::all(&program.module, &program.functions, options);
        for inspection in budget::with_tiny(true, inspect).unwrap() {
            cut_short.extend(inspection.history.notes.cut_short);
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
