//! From what a command line says to the program that it means.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::REJECTED;
use super::arguments::{Invocation, Source, Text, nearest_command};
use super::terminal::{Halt, colours_errors, tell};
use crate::driver::{Program, Reading, Refusal};
use crate::ir::{Op, Routine};
use crate::limits;
use crate::runtime::reason;

/// The name that errors use for a file, and its bytes, up to just past the limit.
pub fn read_file(path: &Path) -> Result<(String, Vec<u8>)> {
    let (most, mut bytes) = (limits::SOURCE_BYTES as u64 + 1, Vec::new());
    let (name, outcome) = match path.to_str() {
        Some("-") => ("<stdin>".to_owned(), std::io::stdin().take(most).read_to_end(&mut bytes)),
        _ => (
            path.display().to_string(),
            std::fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
        ),
    };
    outcome.map_err(|error| anyhow!("cannot read {name}: {}", reason(&error)))?;
    Ok((name, bytes))
}

/// Shows the errors of a file that has any, and halts.
pub fn load(name: &str, bytes: &[u8], reading: Reading) -> Result<Program> {
    Program::read(name, bytes, reading).map_err(|Refusal { sources, rejection }| {
        tell(&rejection.render(&sources, colours_errors()));
        Halt(REJECTED).into()
    })
}

/// Whether the program has a call of one of these routines.
pub fn calls_any(program: &Program, routines: &[Routine]) -> bool {
    let mut instructions =
        program.functions.iter().flat_map(|&id| program.module.functions[id].all_instructions());
    instructions.any(|it| matches!(it.op, Op::Runtime(routine, _) if routines.contains(&routine)))
}

impl Text {
    fn read(&self, file: Option<&Path>, reading: Reading) -> Result<Program> {
        let reading = Reading { language: self.language, ..reading };
        match &self.code {
            Some(code) => load("<code>", code.as_bytes(), reading),
            None => {
                let (name, bytes) = read_file(file.context("name a FILE, or give CODE with -e")?)?;
                load(&name, &bytes, reading)
            }
        }
    }
}

impl Source {
    pub fn read(&self, reading: Reading) -> Result<Program> {
        self.text.read(self.file.as_deref(), reading)
    }
}

impl Invocation {
    pub fn is_empty(&self) -> bool {
        self.words.is_empty() && self.text.code.is_none()
    }

    pub fn read(&self, reading: Reading) -> Result<Program> {
        let file = self.words.first().map(Path::new);
        match self.text.read(file, reading) {
            Err(error)
                if self.lacks_command
                    && !error.is::<Halt>()
                    && let Some(command) =
                        file.and_then(Path::to_str).and_then(nearest_command) =>
            {
                Err(anyhow!("{error}; for the command, start with `phern {command}`"))
            }
            outcome => outcome,
        }
    }

    pub fn arguments(&self) -> Vec<String> {
        self.words
            .iter()
            .skip(self.text.code.is_none().into())
            .map(|word| word.to_string_lossy().into_owned())
            .collect()
    }
}
