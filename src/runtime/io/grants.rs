//! What a confined program may reach outside itself.

use std::io;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

use crate::os_text;

/// The paths are real ones: they hold no link and no `..`.
#[derive(Default)]
pub struct Grants {
    pub readable: Vec<PathBuf>,
    pub writable: Vec<PathBuf>,
    pub variables: FxHashMap<String, String>,
}

/// Turns a program's text into a path that it may use. Every routine gets its paths from this.
#[derive(Clone, Copy)]
pub struct Access<'a>(pub(super) Option<&'a Grants>);

impl Access<'_> {
    pub fn readable(self, path: &str) -> io::Result<PathBuf> {
        let path = os_text::path(path);
        let Some(grants) = self.0 else { return Ok(path) };
        resolve(&grants.readable, &path)
    }

    pub fn writable(self, path: &str) -> io::Result<PathBuf> {
        let path = os_text::path(path);
        let Some(grants) = self.0 else { return Ok(path) };
        resolve(&grants.writable, &path)
    }

    /// A path to look at without following it, if it is a link.
    pub fn visible_entry(self, path: &str) -> io::Result<PathBuf> {
        let path = os_text::path(path);
        let Some(grants) = self.0 else { return Ok(path) };
        resolve_entry(&grants.readable, &path).or_else(|_| resolve(&grants.readable, &path))
    }

    /// A path to make, move or remove without following it. That changes the folder that it is in.
    pub fn changeable_entry(self, path: &str) -> io::Result<PathBuf> {
        let path = os_text::path(path);
        let Some(grants) = self.0 else { return Ok(path) };
        resolve_entry(&grants.writable, &path)
    }
}

/// The path of a name in a folder that is one of `granted`, or lies under one.
fn resolve_entry(granted: &[PathBuf], path: &Path) -> io::Result<PathBuf> {
    let (folder, name) = path.parent().zip(path.file_name()).ok_or_else(refusal)?;
    Ok(resolve(granted, &Path::new(".").join(folder))?.join(name))
}

/// The real path of something that lies under one of `granted`. It need not exist yet. Every
/// refusal is the same, so none tells what there is elsewhere.
fn resolve(granted: &[PathBuf], path: &Path) -> io::Result<PathBuf> {
    let new_file = || {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        let real = folder.join(path.file_name()?);
        // It may yet be a link: one that leads nowhere, or to a file and was spelled `link/`.
        real.symlink_metadata().is_err().then_some(real)
    };
    // Whether `/elsewhere/../granted` resolves would tell whether `/elsewhere` exists.
    let goes_up = path.components().any(|part| part == Component::ParentDir);
    if !granted.is_empty()
        && !goes_up
        && let Some(real) = path.canonicalize().ok().or_else(new_file)
        && granted.iter().any(|root| real.starts_with(root))
    {
        return Ok(real);
    }
    Err(refusal())
}

pub fn refusal() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "the host does not allow it")
}
