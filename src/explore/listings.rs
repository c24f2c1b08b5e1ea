//! What the back end makes of a function, line by line, with the instruction that each line comes
//! from and the names of what it loads and calls.

use anyhow::Result;
use rustc_hash::FxHashSet;

use super::Compilation;
use crate::codegen::disassemble::disassemble;
use crate::codegen::{self, Environment, Target};
use crate::driver::Options;
use crate::ir::{Block, Function, Inst, Instruction, Module, Named, Op, Place, Position, Value};
use crate::runtime::{Addresses, Console, Runtime};
use crate::source::Span;

/// What to compile for.
#[derive(Clone, Copy)]
pub enum Machine<'a> {
    /// The one with this triple, or else this one.
    Named(Option<&'a str>),
    /// The runtime that has run the program, so that the code is the very same.
    OfRun(&'a Addresses),
}

pub struct Listings {
    pub cranelift: Vec<Line>,
    pub machine_code: Vec<Line>,
    pub code_bytes: usize,
}

pub struct Line {
    pub text: String,
    /// In machine code, where its instruction starts.
    pub offset: usize,
    pub origin: Option<Origin>,
    /// What it loads, stores or calls.
    pub name: Option<String>,
}

/// A place in the final IR.
#[derive(Clone, Copy)]
pub struct Origin {
    pub block: Block,
    /// None stands for the terminator.
    pub inst: Option<Inst>,
    pub position: Position,
}

impl Listings {
    pub fn all(
        module: &Module,
        compilations: &[Compilation],
        machine: Machine,
        options: &Options,
    ) -> Result<Vec<Self>> {
        let target = &match machine {
            Machine::Named(Some(triple)) => Target::named(triple, options.verifies)?,
            _ => Target::host(options.verifies)?,
        };
        let mut runtime;
        let addresses = match machine {
            Machine::OfRun(addresses) => addresses,
            Machine::Named(_) => {
                runtime = Runtime::new(Console::standard());
                runtime.prepare(module);
                &runtime.addresses
            }
        };
        let environment = Environment {
            target,
            module,
            addresses,
            linked: &|_| None,
            is_interruptible: false,
            is_profiled: options.is_profiled,
            keeps_listing: true,
        };
        compilations.iter().map(|compilation| Self::new(compilation, &environment)).collect()
    }

    fn new(compilation: &Compilation, environment: &Environment) -> Result<Self> {
        let Environment { target, module, .. } = environment;
        let (numbered, origins) = number_positions(&compilation.function);
        let code = codegen::compile(compilation.id, &numbered, environment)?;
        let line = |(text, number): (String, Position)| {
            let origin = number.span.end.checked_sub(1).map(|index| origins[index as usize]);
            let offset = text
                .split_once(':')
                .and_then(|(hex, _)| usize::from_str_radix(hex.trim(), 16).ok());
            Line { text, offset: offset.unwrap_or(0), origin, name: None }
        };
        let mut machine_code: Vec<_> =
            disassemble(target, module, &code).into_iter().map(line).collect();
        name_machine_code(module, &compilation.function, &mut machine_code);
        let cranelift = code.listing.into_iter().map(line).collect();
        Ok(Self { cranelift, machine_code, code_bytes: code.bytes.len() })
    }
}

/// The back end hands positions through, but instructions share them. In this copy each has a
/// number for its position, which is one more than its index in the list.
fn number_positions(function: &Function) -> (Function, Vec<Origin>) {
    let (mut numbered, mut origins) = (function.clone(), Vec::new());
    for (block, data) in &function.blocks {
        let mut number = |inst, position| {
            origins.push(Origin { block, inst, position });
            Position::from(Span::new(0, origins.len()))
        };
        for &inst in &data.body {
            numbered[inst].position = number(Some(inst), function[inst].position);
        }
        numbered[block].position = number(None, data.position);
    }
    (numbered, origins)
}

fn name_machine_code(module: &Module, function: &Function, lines: &mut [Line]) {
    let is_access = |inst: Inst| matches!(function[inst].op, Op::Load(_) | Op::Store(_));
    let mut unseen: FxHashSet<_> = function
        .blocks
        .values()
        .flat_map(|it| &it.body)
        .copied()
        .filter(|&it| is_access(it))
        .collect();
    for line in lines.iter().filter(|line| touches_heap(&line.text)) {
        if let Some(inst) = line.origin.and_then(|origin| origin.inst) {
            unseen.remove(&inst);
        }
    }
    for line in lines {
        let Some(Origin { block, inst, .. }) = line.origin else { continue };
        let named = if is_call(&line.text) {
            line.name = inst.and_then(|inst| callee(&function[inst]));
            continue;
        } else if !touches_heap(&line.text) {
            continue;
        } else if inst.is_some_and(is_access) {
            inst
        } else {
            // On x86-64 a load may be folded into the instruction that uses it.
            let before = function[block].body.iter().take_while(|&&it| Some(it) != inst);
            let folded = before.copied().filter(|it| unseen.contains(it)).last();
            folded.filter(|load| unseen.remove(load))
        };
        line.name = named.and_then(|inst| accessed(module, function, &function[inst]));
    }
}

fn mnemonic(line: &str) -> &str {
    line.split_whitespace().nth(1).unwrap_or_default()
}

fn is_call(line: &str) -> bool {
    matches!(mnemonic(line), "call" | "blr")
}

fn touches_heap(line: &str) -> bool {
    let is_stack = ["[rsp", "[rbp", "[sp", "[x29"].iter().any(|base| line.contains(base));
    line.contains('[') && !is_stack && mnemonic(line) != "lea"
}

/// What the machine code of an instruction calls, unless its text already says so.
fn callee(instruction: &Instruction) -> Option<String> {
    Some(match instruction.op {
        Op::Call(_) | Op::Load(_) | Op::Store(_) => return None,
        Op::CallIndirect => "a function value".to_owned(),
        Op::Runtime(routine, _) => routine.name().to_owned(),
        Op::Check(check) => format!("the error of the {}", check.description()),
        Op::New => "more room on the heap".to_owned(),
        op => op.mnemonic().to_owned(),
    })
}

/// What a load or a store touches, in the source's words.
pub fn accessed(module: &Module, function: &Function, instruction: &Instruction) -> Option<String> {
    let (Op::Load(access) | Op::Store(access)) = instruction.op else { return None };
    // A value with no name of its own goes by that of the field or variable that it was loaded from.
    let variable = |value: Value| {
        function.name_of(value).or_else(|| match function.definition(value)?.op {
            Op::Load(from) if matches!(from.place, Place::Field | Place::Global) => {
                module.data.region_names.get(&from.region).map(String::as_str)
            }
            _ => None,
        })
    };
    let object = instruction.operands.first().copied();
    let region = module.data.region_names.get(&access.region).map(String::as_str);
    let of = |part: &str, whole: Option<&str>| match whole {
        Some(whole) => Some(format!("{part} of {whole}")),
        None => Some(format!("{part} of a {}", region?)),
    };
    match access.place {
        Place::Length | Place::Capacity => of(access.place.name(), object.and_then(variable)),
        Place::Data => of("elements", object.and_then(variable)),
        Place::Element | Place::Lanes => {
            let data = object.and_then(|data| function.definition(data));
            let header = data.filter(|it| matches!(it.op, Op::Load(it) if it.place == Place::Data));
            of("element", header.and_then(|it| variable(it.operands[0])))
        }
        Place::Field => match object.and_then(variable) {
            Some(object) => Some(format!("{object}.{}", region?)),
            None => region.map(str::to_owned),
        },
        Place::Result => None,
        _ => region.map(str::to_owned),
    }
}
