//! Bril out and in again, in both forms, and with its types left out.

use super::harness::{Outcome, interpret, programs, read, reference, source};
use crate::bril::syntax::Code;
use crate::driver::{Language, Options, Program};
use crate::ir::Module;
use crate::ir::print::Printer;
use crate::ssa::{Flavour, construct};

fn bril_programs(count: u64) -> impl Iterator<Item = Program> {
    programs(count).filter(|program| program.language == Language::Bril)
}

/// An error's place differs in a program that was written anew.
fn visible(Outcome { output, ending }: Outcome) -> (String, bool) {
    (output, ending.is_ok())
}

#[test]
fn optimised_bril_does_what_the_original_did() {
    for program in bril_programs(400) {
        let optimised = program.to_bril(Options { verifies: true, ..Options::default() }).unwrap();
        let arguments = source(&program).lines().next().unwrap();
        let text = format!("{arguments}\n{optimised}");
        // An unknown key carries the arguments.
        let json = format!("{{\"{arguments} \": 0,\n{}", &optimised.to_json().to_string()[1..]);
        for written in [text, json] {
            assert_eq!(
                visible(reference(&read(&written))),
                visible(reference(&program)),
                "{}\n{written}",
                source(&program)
            );
        }
    }
}

#[test]
fn a_long_loop_shares_its_tests_whatever_its_count() {
    for (bound, step) in (400..410).flat_map(|bound| [(bound, 1), (bound, 3)]) {
        let program = read(&format!(
            "# ARGS: 7\n@main(s: int) {{ i: int = const 0; n: int = const {bound}; d: int = const {step};
            .top: c: bool = lt i n; br c .body .end;
            .body: s: int = mul s s; s: int = add s i; i: int = add i d; jmp .top; .end: print s i; }}"
        ));
        let optimised = program.to_bril(Options { verifies: true, ..Options::default() }).unwrap();
        let written = read(&format!("# ARGS: 7\n{optimised}"));
        let (outcome, counts) = interpret(&written, &written.module);
        assert_eq!(outcome, reference(&program));
        assert!(counts.0["branch"] < 60, "{counts:?}");
    }
}

/// A program as it is, and with the types of all its variables taken out and inferred again.
fn typed_and_inferred(program: &Program) -> [Module; 2] {
    let mut tree = crate::bril::parse(&program.sources, program.file, false).unwrap();
    for code in tree.functions.iter_mut().flat_map(|function| &mut function.code) {
        if let Code::Instruction(instruction) = code {
            instruction.ty = None;
        }
    }
    [program.module.clone(), read(&tree.to_string()).module]
}

fn gets_its_types_back(program: &Program) -> bool {
    let [typed, inferred] = typed_and_inferred(program).map(|ref module| {
        let texts = module.functions.values().map(|function| Printer { module, function }.text());
        texts.collect::<String>()
    });
    typed == inferred
}

/// Nothing tells whether an unused `const 2` is an int or a float, so this leaves copies out. In
/// SSA form they are folded into the operands of the instructions that use them.
fn gets_the_types_in_use_back(program: &Program) -> bool {
    let [typed, inferred] = typed_and_inferred(program).map(|mut module| {
        let mut types = Vec::new();
        for function in module.functions.values_mut() {
            construct(function, Flavour::Pruned);
            let values =
                function.all_instructions().flat_map(|it| it.operands.iter().chain(&it.result));
            types.extend(values.map(|&value| function.ty(value)));
        }
        types
    });
    !typed.is_empty() && typed == inferred
}

#[test]
fn stripped_types_come_back() {
    for program in bril_programs(200) {
        assert!(gets_its_types_back(&program), "{}", source(&program));
    }
}

#[test]
fn a_type_comes_back_from_a_later_use() {
    let text = "@main(c: bool) { one: int = const 1; outer: ptr<ptr<float>> = alloc one; inner: ptr<float> = alloc one;
        two: float = const 2; br c .yes .no; .yes: store outer inner; store inner two;
        .no: p: ptr<float> = load outer; x: float = load p; y: float = fmul x x; print y; }";
    assert!(gets_its_types_back(&read(text)));
}

/// `BRIL_TESTS` may name a folder of Bril's own test files. Their benchmarks are then tried too.
#[test]
fn stripped_types_come_back_in_programs_from_files() {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/examples").into();
    let folders = std::env::var_os("BRIL_TESTS")
        .map(|root| std::path::Path::new(&root).join("benchmarks"))
        .into_iter()
        .chain([own]);
    let files = folders
        .flat_map(|folder| std::fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path());
    let files: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|ending| ending == "bril")).collect();
    let lost: Vec<_> = files
        .iter()
        .filter(|path| !gets_the_types_in_use_back(&read(&std::fs::read_to_string(path).unwrap())))
        .collect();
    assert!(!files.is_empty() && lost.is_empty(), "{lost:?}");
}
