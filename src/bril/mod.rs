//! Bril in and out.
//!
//! On the way in, `text` or `json` gives the tree of `syntax`. Then `resolve` turns its names
//! into a CFG, `typing` finds the type of every definition and use, and `lower` checks those and
//! writes IR. On the way out, `write` turns optimised IR back into that tree.

mod json;
mod lower;
mod operations;
mod resolve;
pub mod syntax;
mod text;
mod typing;
pub mod write;

use rustc_hash::FxHashMap;

use self::resolve::Resolved;
use crate::ir::{Builder, Function, FunctionId, Module, Op, Region, Routine, Terminator, Type};
use crate::source::{Diagnostic, Diagnostics, Sources, Span};

/// The slot in which a profiled program counts its instructions.
pub const COUNTER_SLOT: usize = 0;

pub fn parse(sources: &Sources, file: Span, is_json: bool) -> Result<syntax::Program, Diagnostic> {
    if is_json { json::parse(sources, file) } else { text::parse(sources, file) }
}

/// Adds a program to an empty module. Gives an entry that calls `main`, and then every function.
pub fn load(
    program: &syntax::Program,
    profiles: bool,
    module: &mut Module,
) -> Result<Vec<FunctionId>, Diagnostics> {
    module.data.global_slots = COUNTER_SLOT + 1;
    let mut errors = Vec::new();

    // All signatures come first, since a call may precede its callee.
    let mut ids = FxHashMap::default();
    for function in &program.functions {
        let name = &function.name;
        let id = module.functions.push(lower::signature(function));
        if let Some(first) = ids.insert(&*name.text, id) {
            let error = Diagnostic::new(
                name.span,
                format!("the function `@{}` is defined twice", name.text),
            );
            errors.push(error.also(module.functions[first].span, "first defined here"));
        }
    }
    for (id, function) in module.functions.keys().zip(&program.functions) {
        match translate(function, &ids, profiles, module) {
            Ok(lowered) => module.functions[id] = lowered,
            Err(more) => errors.extend(more),
        }
    }
    if !errors.is_empty() {
        return Err(Diagnostics::new(errors));
    }
    let mut functions: Vec<_> = module.functions.keys().collect();
    let entry = entry(module, ids.get("main").copied());
    functions.insert(0, module.functions.push(entry));
    Ok(functions)
}

fn translate(
    function: &syntax::Function,
    ids: &FxHashMap<&str, FunctionId>,
    profiles: bool,
    module: &mut Module,
) -> Result<Function, Vec<Diagnostic>> {
    let resolved = Resolved::new(function, ids)?;
    let typing = typing::infer(&resolved, module)?;
    lower::function(&resolved, &typing, profiles, module)
}

fn entry(module: &mut Module, main: Option<FunctionId>) -> Function {
    let mut entry = Function::top_level();
    let mut builder = Builder::at_entry(&mut entry);
    match main {
        Some(main) => {
            builder.call_with_received(module, main);
            builder.position = module.functions[main].span.into();
            builder.effect(Op::Runtime(Routine::CheckFreed, Region::CONSTANT), &[]);
            builder.terminate(Terminator::Return(None));
        }
        None => lower::fail(&mut builder, &mut module.data, "there is no `@main` to run"),
    }
    entry
}

/// The bits of `main`'s parameters, from the words of a command line.
pub fn arguments(module: &Module, words: &[String]) -> Result<Vec<u64>, Diagnostic> {
    let Some(main) = module.functions.values().find(|it| it.name == "main" && !it.is_top_level())
    else {
        return Ok(Vec::new());
    };
    if main.parameters.len() != words.len() {
        let message = format!(
            "the number of arguments is {}, but `@main` takes {}",
            words.len(),
            main.parameters.len()
        );
        return Err(Diagnostic::new(main.span, message));
    }
    let mut arguments = Vec::new();
    for (&parameter, word) in main.parameters.iter().zip(words) {
        let ty = main.ty(parameter);
        let Some(bits) = parse_argument(word, ty) else {
            let name = main.name_of(parameter).unwrap_or_default();
            let message = format!("the argument `{word}` does not fit `{name}: {ty}`");
            return Err(Diagnostic::new(main.span, message));
        };
        arguments.push(bits);
    }
    Ok(arguments)
}

fn parse_argument(word: &str, ty: Type) -> Option<u64> {
    match ty {
        Type::Int => word.parse().ok().map(i64::cast_unsigned),
        Type::Float => word.parse().ok().map(f64::to_bits),
        Type::Bool => word.parse::<bool>().ok().map(u64::from),
        Type::Char => word.parse::<char>().ok().map(u64::from),
        _ => None,
    }
}
