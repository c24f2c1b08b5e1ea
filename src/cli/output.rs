//! The files that commands write.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

use super::input::STDIN_NAME;
use super::terminal::write_stdout;
use crate::front::is_in_library;
use crate::runtime::reason;
use crate::source::Sources;

pub struct Output<'a> {
    path: &'a Path,
    /// None stands for standard output.
    file: Option<File>,
}

impl<'a> Output<'a> {
    /// Makes sure that a path can be written, and is none of the program's own files. What it holds
    /// stays until [`Self::write`].
    pub fn open(path: &'a Path, sources: &Sources) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self { path, file: None });
        }
        if let Some(identity) = regular_file(fs::metadata(path)) {
            let mut files = sources.files().filter(|&(_, span)| !is_in_library(span));
            let is_source = files.any(|(name, span)| {
                let source =
                    if name == STDIN_NAME { "/dev/stdin".into() } else { sources.path(span) };
                regular_file(fs::metadata(source)) == Some(identity)
            });
            ensure!(!is_source, "{} would overwrite the program itself", path.display());
        }
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
        Ok(Self { path, file: Some(file.map_err(|error| cannot_write(path, &error))?) })
    }

    /// As [`Self::open`], for outputs that must not overwrite one another either.
    pub fn open_all<const N: usize>(
        paths: [Option<&'a Path>; N],
        sources: &Sources,
    ) -> Result<[Option<Self>; N]> {
        let (mut outputs, mut taken) = ([const { None }; N], Vec::new());
        for (slot, path) in outputs.iter_mut().zip(paths) {
            let Some(path) = path else { continue };
            let output = slot.insert(Self::open(path, sources)?);
            if let Some(identity) = output.file.as_ref().and_then(|it| regular_file(it.metadata()))
            {
                ensure!(!taken.contains(&identity), "{} is named for two outputs", path.display());
                taken.push(identity);
            }
        }
        Ok(outputs)
    }

    pub fn write(self, text: &str) -> Result<()> {
        let Some(mut file) = self.file else { return write_stdout(text) };
        let mut replace = || {
            // A pipe or a device has no length to cut.
            if file.metadata()?.is_file() {
                file.set_len(0)?;
            }
            file.write_all(text.as_bytes())
        };
        replace().map_err(|error| cannot_write(self.path, &error))
    }
}

/// What tells a regular file from all others, by whatever name or link it is reached.
fn regular_file(metadata: io::Result<Metadata>) -> Option<(u64, u64)> {
    metadata.ok().filter(Metadata::is_file).map(|it| (it.dev(), it.ino()))
}

fn cannot_write(path: &Path, error: &io::Error) -> anyhow::Error {
    anyhow!("cannot write {}: {}", path.display(), reason(error))
}
