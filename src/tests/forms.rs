//! Every renaming meets its naming rule and keeps the program's meaning.

use super::harness::{
    assert_keeps_meaning, interpret, interpret_with, programs, read, reference, source, transformed,
};
use crate::ir::parse::parse;
use crate::ir::print::Printer;
use crate::ir::{Function, Module, Named};
use crate::opt::{Context, PASSES};
use crate::ssa::{self, Flavour, Renaming, ssi};
use crate::study::renamings::{Form, PRUNED_SSI, SSI, SSM, SSU, WEB};
use crate::study::{calls, functional, pessimistic};

fn assert_holds(form: &Form) {
    for program in programs(120) {
        assert_keeps_meaning(&program, |function| {
            (form.build)(function);
            let verdict = (form.verify)(function);
            verdict.unwrap_or_else(|error| {
                panic!("{error}\n{}", Printer { module: &program.module, function }.text())
            });
        });
    }
}

#[test]
fn each_flavour_is_ssa_with_no_more_phis_than_the_one_before() {
    for program in programs(150) {
        let phis = |&flavour: &Flavour| {
            let mut count = 0;
            assert_keeps_meaning(&program, |function| {
                ssa::construct(function, flavour);
                ssa::verify(function).unwrap();
                count += function.blocks.values().map(|block| block.phis.len()).sum::<usize>();
            });
            count
        };
        assert!(Flavour::ALL.iter().rev().map(phis).is_sorted(), "{}", source(&program));
    }
}

#[test]
fn one_push_a_block_gives_the_same_names() {
    for program in programs(60) {
        let [old, new] = [false, true].map(|pushes_once| {
            let renaming = Renaming { pushes_once, ..Renaming::FOLDING };
            text(&transformed(&program, |function| {
                _ = ssa::construct_with(function, Flavour::SemiPruned, renaming)
            }))
        });
        assert_eq!(old, new);
    }
}

#[test]
fn optimistic_ssi() {
    assert_holds(&SSI);
    assert_holds(&PRUNED_SSI);
}

#[test]
fn pessimistic_ssi() {
    assert_holds(&Form { build: pessimistic::construct, verify: ssi::verify });
}

#[test]
fn webs() {
    assert_holds(&WEB);
}

#[test]
fn static_single_use() {
    assert_holds(&SSU);
}

#[test]
fn static_single_mention() {
    assert_holds(&SSM);
}

#[test]
fn each_checker_refuses_what_breaks_its_rule() {
    let program = read("let x = len(args())\nif x > 1 { print(x) }\nx = x + 1\nprint(x)");
    let lowered = &program.module.functions[program.entry];
    let mut in_ssa = lowered.clone();
    ssa::construct(&mut in_ssa, Flavour::Pruned);
    assert!(ssa::verify(lowered).is_err() && (WEB.verify)(lowered).is_err());
    assert!([SSI, SSU, SSM].iter().all(|form| (form.verify)(&in_ssa).is_err()));
}

#[test]
fn the_functional_form_runs() {
    for program in programs(100) {
        let mut module = transformed(&program, PRUNED_SSI.build);
        for &id in &program.functions {
            functional::lift(&mut module, id);
        }
        assert!(module.functions.values().all(|function| function.blocks.len() <= 3));
        let (found, expected) = (
            interpret_with(&program, &module, |it| it.has_tail_calls = true).0,
            reference(&program),
        );
        assert_eq!(
            (found.output, found.ending.map_err(|it| it.trap)),
            (expected.output, expected.ending.map_err(|it| it.trap))
        );
    }
}

#[test]
fn full_inlining_leaves_no_call_of_a_function_that_is_not_recursive() {
    for program in programs(60).filter(|program| source(program).starts_with('#')) {
        let mut module =
            transformed(&program, |function| ssa::construct(function, Flavour::Pruned));
        calls::inline_fully(&mut module, program.entry);
        let (outcome, counts) = interpret(&program, &module);
        assert_eq!((outcome, counts.0.get("call")), (reference(&program), None));
    }
}

#[test]
fn each_pass_by_itself_keeps_ssa_and_the_meaning() {
    for program in programs(40) {
        for pass in PASSES {
            assert_keeps_meaning(&program, |function| {
                ssa::construct(function, Flavour::SemiPruned);
                (pass.run)(function, &mut Context::default());
                ssa::verify(function).unwrap();
            });
        }
    }
}

fn text(module: &Module) -> String {
    module
        .functions
        .values()
        .map(|function: &Function| Printer { module, function }.text())
        .collect()
}

#[test]
fn the_text_form_parses_back() {
    for mut program in programs(60) {
        program.number_namesakes();
        let module = transformed(&program, SSI.build);
        let parsed = parse(&text(&module), module.data.clone());
        assert_eq!(interpret(&program, &parsed).0.output, reference(&program).output);
        assert_eq!(text(&parse(&text(&parsed), module.data.clone())), text(&parsed));
    }
}
