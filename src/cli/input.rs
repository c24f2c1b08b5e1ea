//! From what a command line says to the program that it means.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::REJECTED;
use super::arguments::{Invocation, Source, Text, nearest_command};
use super::terminal::{Exit, colours_errors, write_stderr};
use crate::driver::{CompileError, Program, ReadOptions};
use crate::ir::{Op, Routine};
use crate::runtime::{Blocking, reason};
use crate::{limits, os_text};

pub const STDIN_NAME: &str = "<stdin>";

/// The name that errors use for a file, and its bytes, up to just past the limit.
pub fn read_file(path: &Path) -> Result<(String, Vec<u8>)> {
    let is_stdin = path.as_os_str() == "-";
    let name = if is_stdin { STDIN_NAME.to_owned() } else { os_text::encode(path) };
    let bytes = if is_stdin {
        read_to_limit(Blocking(io::stdin()))
    } else {
        File::open(path).and_then(read_to_limit)
    };
    match bytes {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(anyhow!("cannot read {name}: {}", reason(&error))),
    }
}

fn read_to_limit(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Shows a file's warnings, or else shows its errors and ends the command.
pub fn load(name: &str, bytes: &[u8], options: ReadOptions) -> Result<Program> {
    match Program::read(name, bytes, options) {
        Ok(program) => {
            if !program.warnings.0.is_empty() {
                write_stderr(&program.warnings.render(&program.sources, colours_errors()));
            }
            Ok(program)
        }
        Err(CompileError { sources, errors }) => {
            write_stderr(&errors.render(&sources, colours_errors()));
            Err(Exit(REJECTED).into())
        }
    }
}

/// Whether the program has a call of one of these routines.
pub fn calls_any(program: &Program, routines: &[Routine]) -> bool {
    let mut instructions =
        program.functions.iter().flat_map(|&id| program.module.functions[id].all_instructions());
    instructions.any(|it| matches!(it.op, Op::Runtime(routine, _) if routines.contains(&routine)))
}

impl Text {
    fn read(&self, file: Option<&Path>, options: ReadOptions) -> Result<Program> {
        let options = ReadOptions { language: self.language, ..options };
        match &self.code {
            Some(code) => load("<code>", code.as_bytes(), options),
            None => {
                let (name, bytes) = read_file(file.context("name a FILE, or give CODE with -e")?)?;
                load(&name, &bytes, options)
            }
        }
    }
}

impl Source {
    pub fn read(&self, options: ReadOptions) -> Result<Program> {
        self.text.read(self.file.as_deref(), options)
    }
}

impl Invocation {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.text.code.is_none()
    }

    pub fn read(&self, options: ReadOptions) -> Result<Program> {
        let file = self.words.first().map(Path::new);
        match self.text.read(file, options) {
            Err(error)
                if self.lacks_command
                    && !error.is::<Exit>()
                    && let Some(command) =
                        file.and_then(Path::to_str).and_then(nearest_command) =>
            {
                Err(anyhow!("{error}; for the command, start with `phern {command}`"))
            }
            outcome => outcome,
        }
    }

    pub fn arguments(&self) -> Vec<String> {
        // Without `-e`, the first word is FILE.
        let skipped = if self.text.code.is_some() { 0 } else { 1 };
        self.words.iter().skip(skipped).map(os_text::encode).collect()
    }
}
