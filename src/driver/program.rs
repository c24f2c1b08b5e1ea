//! One file, in either language, checked and lowered to IR.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Job, Optimiser, Options, Watch};
use crate::bril;
use crate::front::{Frontend, Mode};
use crate::ir::{FunctionId, Module, named};
use crate::opt::Goal;
use crate::runtime::Runtime;
use crate::source::{Diagnostic, Diagnostics, Sources, Span, decode};

named! {
    Language { Phern = "phern", Bril = "bril", BrilJson = "json", }
}

impl Language {
    /// By the file's ending if that is known, and else by how the text starts.
    pub fn guess(name: &str, text: &str) -> Self {
        let mut code = text
            .lines()
            .map(str::trim_start)
            .filter(|line| !line.is_empty() && !line.starts_with('#'));
        match (Path::new(name).extension().and_then(|ending| ending.to_str()), code.next()) {
            (Some("phi"), _) => Language::Phern,
            (Some("bril"), _) => Language::Bril,
            (Some("json"), _) => Language::BrilJson,
            (_, Some(line)) if line.starts_with('@') || line.starts_with("from \"") => {
                Language::Bril
            }
            (_, Some(line))
                if line
                    .strip_prefix('{')
                    .is_some_and(|rest| rest.trim().is_empty() || rest.trim().starts_with('"')) =>
            {
                Language::BrilJson
            }
            _ => Language::Phern,
        }
    }
}

pub struct Program {
    pub sources: Sources,
    pub file: Span,
    pub language: Language,
    pub module: Module,
    /// The function to run. It takes nothing.
    pub entry: FunctionId,
    /// The functions that were lowered, the entry too.
    pub functions: Vec<FunctionId>,
    pub warnings: Diagnostics,
}

/// A file that is not a program, and the sources that its errors refer to.
pub struct CompileError {
    pub sources: Sources,
    pub errors: Diagnostics,
}

/// How to read a file.
#[derive(Clone, Copy, Default)]
pub struct ReadOptions {
    pub language: Option<Language>,
    /// Functions that the entry does not reach are lowered too.
    pub keeps_unused: bool,
    /// A Bril program counts its instructions as it runs.
    pub profiles: bool,
}

impl Program {
    pub fn read(name: &str, bytes: &[u8], options: ReadOptions) -> Result<Self, CompileError> {
        let ((mut frontend, mut sources), mut module) = (Frontend::new(), Module::default());
        let mut warnings = Diagnostics::default();
        let mut lower = || {
            let file = decode(&mut sources, name, bytes)?;
            let language =
                options.language.unwrap_or_else(|| Language::guess(name, sources.text(file)));
            if language != Language::Phern {
                let syntax = bril::parse(&sources, file, language == Language::BrilJson)?;
                return Ok((file, language, bril::load(&syntax, options.profiles, &mut module)?));
            }
            let mode = Mode { keeps_unused: options.keeps_unused, ..Mode::default() };
            let unit = frontend.add(&mut sources, &mut module, file, mode)?;
            warnings = unit.warnings;
            Ok((file, language, unit.functions))
        };
        match lower() {
            Ok((file, language, functions)) => Ok(Self {
                sources,
                file,
                language,
                module,
                entry: functions[0],
                functions,
                warnings,
            }),
            Err(errors) => Err(CompileError { sources, errors }),
        }
    }

    /// Hands the words of a command line to the program's next run.
    pub fn pass_arguments(
        &self,
        words: &[String],
        runtime: &mut Runtime,
    ) -> Result<(), Diagnostic> {
        match self.language {
            Language::Phern => runtime.arguments = words.to_vec(),
            _ => runtime.inbox = bril::arguments(&self.module, words)?.into(),
        }
        Ok(())
    }

    /// The words after `ARGS:` in the program's text, where Bril's tests keep their arguments.
    pub fn sample_arguments(&self) -> Vec<String> {
        let after = self.sources.text(self.file).split_once("ARGS:").unwrap_or_default().1;
        after
            .split(['\n', '"'])
            .next()
            .unwrap_or_default()
            .split_whitespace()
            .map(str::to_owned)
            .collect()
    }

    /// The program after the passes of `options`, as Bril. It must have been Bril.
    pub fn to_bril(&self, options: Options) -> anyhow::Result<bril::syntax::Program> {
        let pipeline = options.pipeline.keeping(|pass| pass.suits_bril);
        let options = Options {
            pipeline,
            goal: Goal::BrilInstructions,
            watch: Watch::Step("opt"),
            ..options
        };
        let mut jobs = Optimiser::new(options).optimise(&self.module, &self.functions[1..])?;
        jobs.sort_by_key(|job| job.id);
        let write = |mut job: Job| {
            Some(bril::write::function(&self.module, job.id, job.history.snapshots.pop()?.function))
        };
        Ok(bril::syntax::Program { functions: jobs.into_iter().filter_map(write).collect() })
    }

    /// The functions to show to people, in the order of the source.
    pub fn shown_functions(&self) -> Vec<FunctionId> {
        let is_shown = |&id: &FunctionId| id != self.entry || self.language == Language::Phern;
        let mut shown: Vec<_> = self.functions.iter().copied().filter(is_shown).collect();
        shown.sort_by_key(|&id| {
            (
                crate::front::is_in_library(self.module.functions[id].span),
                self.module.functions[id].span,
            )
        });
        shown
    }

    /// The text form calls a function by its name, which closures, the bodies of `try` and
    /// specialised copies share. This makes the second of a name `name.2`, and so on.
    pub fn number_namesakes(&mut self) {
        let mut counts = FxHashMap::default();
        for id in self.shown_functions() {
            let name = &mut self.module.functions[id].name;
            let count = counts.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count > 1 {
                *name = format!("{name}.{count}");
            }
        }
    }
}
