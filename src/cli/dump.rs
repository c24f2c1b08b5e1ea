//! `phern dump`: a program as text, at any stage.

use anyhow::{Context, Result, bail, ensure};

use super::arguments::Dump;
use super::terminal::write_stdout;
use crate::driver::{Language, Options, Program, ReadOptions, Watch};
use crate::explore::{Compilation, Listings, Machine, remarks};
use crate::ir::print::{Printer, list, symbol};
use crate::ir::{Function, FunctionId, Module, Named, named};
use crate::opt::Pass;
use crate::source::nearest;
use crate::ssa::{self, Flavour};
use crate::study::graph::Graph;
use crate::study::renamings;
use crate::study::{calls, functional};
use crate::{bril, front};

named! {
    Stage {
        Ast = "ast", Cfg = "cfg", Ssa = "ssa", Ssi = "ssi", Opt = "opt", OutOfSsa = "out-of-ssa", Clif = "clif", Asm = "asm",
        Web = "web", Ssu = "ssu", Ssm = "ssm", Functional = "functional",
        CallGraph = "callgraph", Supergraph = "supergraph", Summary = "summary",
    }
}

pub struct Request<'a> {
    pub stage: Stage,
    pub after: Option<&'static Pass>,
    pub is_dot: bool,
    pub target: Option<&'a str>,
    pub options: Options,
}

pub fn main(dump: &Dump) -> Result<()> {
    let mut program =
        dump.source.read(ReadOptions { keeps_unused: true, ..ReadOptions::default() })?;
    if !dump.remarks {
        program.number_namesakes();
    }
    let functions = chosen_functions(&program, dump.function.as_deref())?;
    let stage = dump.stage.unwrap_or(Stage::Opt);
    let options = dump.compiler.options();
    ensure!(
        stage == Stage::Opt || dump.after.is_none() && !dump.remarks,
        "--after and --remarks go only with the stage `opt`"
    );
    let text = if dump.remarks {
        let remarks = remarks::of_program(&program, &functions, options)?;
        remarks::text(&program.sources, &remarks, dump.cold)
    } else if stage == Stage::Ast {
        ensure!(!dump.dot, "the stage `ast` has no graph");
        syntax_tree(&program).context("the file cannot be read again")?
    } else {
        let target = dump.target.as_deref();
        let request = Request { stage, after: dump.after, is_dot: dump.dot, target, options };
        request.text(&program.module, &functions)?
    };
    write_stdout(&text)
}

/// Every function, or those with a name.
pub fn chosen_functions(program: &Program, name: Option<&str>) -> Result<Vec<FunctionId>> {
    let mut functions = program.shown_functions();
    let Some(name) = name else { return Ok(functions) };
    let name = name.trim_start_matches('@');
    let name_of = |id: &FunctionId| &*program.module.functions[*id].name;
    let hint = nearest(name, functions.iter().map(name_of))
        .map_or(String::new(), |near| format!("; did you mean `{near}`?"));
    functions.retain(|id| is_called(name_of(id), name));
    ensure!(!functions.is_empty(), "there is no function `{name}`{hint}");
    Ok(functions)
}

/// A name also stands for a generic function's instances, and for its numbered namesakes.
fn is_called(full_name: &str, name: &str) -> bool {
    let is_number = |text: &str| text.parse::<u32>().is_ok();
    full_name.strip_prefix(name).is_some_and(|rest| {
        rest.is_empty() || rest.starts_with('<') || rest.strip_prefix('.').is_some_and(is_number)
    })
}

fn syntax_tree(Program { sources, file, language, .. }: &Program) -> Option<String> {
    if *language == Language::Phern {
        return front::outline(sources, *file).ok();
    }
    let tree = bril::parse(sources, *file, *language == Language::BrilJson).ok()?;
    Some(tree.to_string())
}

impl Request<'_> {
    pub fn text(self, module: &Module, ids: &[FunctionId]) -> Result<String> {
        let whole = |graph: Graph| Ok(if self.is_dot { graph.dot() } else { graph.text() });
        let has_no_graph = matches!(self.stage, Stage::Clif | Stage::Asm);
        ensure!(!(self.is_dot && has_no_graph), "the stage `{}` has no graph", self.stage.name());
        if self.options.verifies {
            for &id in ids {
                crate::ir::verify(module, &module.functions[id])?;
            }
        }
        let functions: Vec<Function> = match self.stage {
            Stage::CallGraph => return whole(calls::call_graph(module, ids)),
            Stage::Supergraph => return whole(calls::supergraph(module, ids)),
            Stage::Summary => return whole(calls::summary_graph(module, ids)),
            Stage::Clif | Stage::Asm => return self.machine_code(module, ids),
            Stage::Opt | Stage::OutOfSsa => self.optimised(module, ids)?,
            _ => ids
                .iter()
                .map(|&id| self.renamed(module.functions[id].clone()))
                .collect::<Result<_>>()?,
        };
        let printers = functions.iter().map(|function| Printer { module, function });
        if self.is_dot {
            return Ok(Graph::of_blocks(printers).dot());
        }
        let texts: Vec<_> = match self.stage {
            Stage::Functional => printers.map(functional::text).collect(),
            _ => printers.map(|printer| printer.text()).collect(),
        };
        Ok(texts.join("\n"))
    }

    fn renamed(&self, mut function: Function) -> Result<Function> {
        if self.stage == Stage::Ssa {
            ssa::construct(&mut function, self.options.flavour);
            if self.options.verifies {
                ssa::verify(&function)?;
            }
            return Ok(function);
        }
        let form = match self.stage {
            Stage::Ssi if self.options.flavour != Flavour::Pruned => renamings::SSI,
            Stage::Ssi | Stage::Functional => renamings::PRUNED_SSI,
            Stage::Web => renamings::WEB,
            Stage::Ssu => renamings::SSU,
            Stage::Ssm => renamings::SSM,
            _ => return Ok(function),
        };
        (form.build)(&mut function);
        if self.options.verifies {
            (form.verify)(&function)?;
        }
        Ok(function)
    }

    fn optimised(&self, module: &Module, ids: &[FunctionId]) -> Result<Vec<Function>> {
        let step = self.after.map_or(self.stage.name(), |pass| pass.name);
        let options = Options { watch: Watch::Step(step), ..self.options.clone() };
        let mut functions = Vec::new();
        for mut compilation in Compilation::all(module, ids, options)? {
            let Some(last) = compilation.history.snapshots.pop() else {
                let passes = list(self.options.pipeline.passes(), |pass| pass.name.to_owned());
                bail!("`{step}` is not among the passes that run: [{passes}]");
            };
            functions.push(last.function);
        }
        Ok(functions)
    }

    fn machine_code(&self, module: &Module, ids: &[FunctionId]) -> Result<String> {
        let compilations = Compilation::all(module, ids, self.options.clone())?;
        let machine = Machine::Named(self.target);
        let listings = Listings::all(module, &compilations, machine, &self.options)?;
        let mut texts = Vec::new();
        for (compilation, listings) in compilations.iter().zip(listings) {
            let lines =
                if self.stage == Stage::Asm { listings.machine_code } else { listings.cranelift };
            let mut text = format!("; {}\n", symbol(&compilation.function.name));
            for line in lines {
                let comment = line.name.map_or(String::new(), |name| format!("  ; {name}"));
                text += &format!("{}{comment}\n", line.text);
            }
            texts.push(text);
        }
        Ok(texts.join("\n"))
    }
}
