//! The files that commands write.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, anyhow, ensure};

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
        if let Ok(real) = path.canonicalize() {
            let mut files = sources.files().filter(|&(_, span)| !is_in_library(span));
            let is_source =
                files.any(|(name, _)| Path::new(name).canonicalize().is_ok_and(|it| it == real));
            ensure!(!is_source, "{} would overwrite the program itself", path.display());
        }
        let file = OpenOptions::new().write(true).create(true).truncate(false).open(path);
        Ok(Self { path, file: Some(file.map_err(|error| cannot_write(path, &error))?) })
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

fn cannot_write(path: &Path, error: &io::Error) -> anyhow::Error {
    anyhow!("cannot write {}: {}", path.display(), reason(error))
}
