//! Any bytes give a program or a diagnostic.

use super::generate::{self, Pen};
use super::harness::{read, transformed};
use super::seeds;
use crate::driver::{CompileError, Language, Options, Program, ReadOptions};
use crate::ssa::{self, Flavour};

const SCRAPS: &str = r#"( ) [ ] { } " f" ' \ \u{ , ; : . .. ..= ? = == < > -> - ! /* */ // # @ é 😀 “ 0x 1e 9223372036854775808 1.5
    let fn if else for in while return struct const nil step break true int float str T [] [:] len push ptr< call br ret id
    alloc load store get set phi null "op" "args" "type" xs node text table action print main"#;

fn mutate(pen: &mut Pen, mut bytes: Vec<u8>) -> Vec<u8> {
    for _ in 0..=pen.below(4) {
        let at = pen.below(bytes.len() + 1);
        let length = |start: usize| {
            bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count()
        };
        let (start, elsewhere) = (
            at - bytes[..at].iter().rev().take_while(|byte| byte.is_ascii_alphanumeric()).count(),
            pen.below(bytes.len() + 1),
        );
        let (range, new) = match pen.below(8) {
            0 => (at..at, vec![pen.dice.u8(..)]),
            1 => (at..bytes.len().min(at + pen.below(12)), Vec::new()),
            2 => (at..at, bytes[elsewhere..bytes.len().min(elsewhere + 30)].to_vec()),
            3 if pen.one_in(4) => (at..bytes.len(), Vec::new()),
            4 => (at..at, pen.word(SCRAPS).into()),
            _ => (start..start + length(start), pen.word(SCRAPS).into()),
        };
        bytes.splice(range, new);
    }
    bytes
}

fn assert_survives(language: Language, sample: impl Fn(u64) -> String) {
    let mut rejected = 0;
    for seed in seeds(100) {
        let (mut pen, original) = (Pen::new(seed), sample(seed).into_bytes());
        let noise = (0..pen.below(200)).map(|_| pen.dice.u8(..)).collect();
        let soup = (0..pen.below(40))
            .map(|_| pen.word(SCRAPS))
            .collect::<Vec<_>>()
            .join(pen.pick(&["", " "]))
            .into_bytes();
        for bytes in (0..12).map(|_| mutate(&mut pen, original.clone())).chain([noise, soup]) {
            match Program::read(
                "fuzz",
                &bytes,
                ReadOptions { language: Some(language), keeps_unused: true, profiles: false },
            ) {
                Ok(program) => {
                    _ = transformed(&program, |function| {
                        ssa::construct(function, Flavour::SemiPruned)
                    })
                }
                Err(CompileError { sources, errors }) => {
                    assert!(errors.render(&sources, false).starts_with("error"));
                    rejected += 1;
                }
            }
        }
    }
    assert!(rejected > 0);
}

#[test]
fn phern() {
    assert_survives(Language::Phern, generate::phern);
}

#[test]
fn bril_text() {
    assert_survives(Language::Bril, generate::bril);
}

#[test]
fn bril_json() {
    assert_survives(Language::BrilJson, |seed| {
        read(&generate::bril(seed)).to_bril(Options::default()).unwrap().to_json().to_string()
    });
}
