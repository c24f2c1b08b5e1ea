//! What a confined program may reach outside itself.

use std::io;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashMap;

/// The paths are real ones: they hold no link and no `..`.
#[derive(Default)]
pub struct Grants {
    pub readable: Vec<PathBuf>,
    pub writable: Vec<PathBuf>,
    pub variables: FxHashMap<String, String>,
}

/// The real path of something that lies under one of `granted`. It need not exist yet. Every
/// refusal is the same, so none tells what there is elsewhere.
pub(super) fn resolve(granted: &[PathBuf], path: &Path) -> io::Result<PathBuf> {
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
    Err(io::Error::new(io::ErrorKind::PermissionDenied, "the host does not allow it"))
}
