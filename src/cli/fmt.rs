//! `phern fmt`: rewrites files in the one style.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::Args;

use super::input::read_file;
use super::terminal::{
    Exit, colours_errors, print_error, write_stderr, write_stdout, write_stdout_bytes,
};
use super::{FAILED, REJECTED, files};
use crate::front::format::format;
use crate::source::{Sources, decode, encode_like, reason};

#[derive(Args)]
pub struct Format {
    /// Change nothing, list the files that would change, and end with status 1 if there are any
    #[arg(long)]
    check: bool,
    /// Files, folders to search, or `-` for standard input [default: the working folder]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
}

pub fn main(Format { check, paths }: &Format) -> Result<()> {
    let mut status = 0;
    for path in files::find(paths)? {
        if let Err(error) = format_file(&path, *check) {
            status = status.max(match error.downcast_ref() {
                Some(&Exit(status)) => status,
                None => {
                    print_error(&error);
                    REJECTED
                }
            });
        }
    }
    Err(Exit(status).into())
}

fn format_file(path: &Path, only_checks: bool) -> Result<()> {
    let (name, old) = read_file(path)?;
    let mut sources = Sources::default();
    let file = decode(&mut sources, &name, &old);
    let new = match file.map_err(Into::into).and_then(|file| format(&sources, file)) {
        Ok(text) => encode_like(&old, &text),
        Err(errors) => {
            write_stderr(&errors.render(&sources, colours_errors()));
            return Err(Exit(REJECTED).into());
        }
    };
    if !only_checks && path.as_os_str() == "-" {
        write_stdout_bytes(&new)
    } else if new == old {
        Ok(())
    } else if only_checks {
        // The status says it all, if the name cannot be written.
        let _ = write_stdout(&format!("{name}\n"));
        Err(Exit(FAILED).into())
    } else {
        replace(path, &new).map_err(|error| anyhow!("cannot write {name}: {}", reason(&error)))
    }
}

/// The new bytes take the file's place only once they are all on the disk. A link stays a link.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let old = fs::metadata(&path)?;
    if !old.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if old.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut new = tempfile::NamedTempFile::new_in(path.with_file_name(""))?;
    new.as_file_mut().write_all(bytes)?;
    // Only a privileged user may give a file away.
    let _ = std::os::unix::fs::fchown(new.as_file(), Some(old.uid()), Some(old.gid()));
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}
