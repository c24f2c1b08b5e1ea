//! The Phern files that the paths of a command line stand for.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::source::{reason, search_folder};

/// Each path that is not a folder, and the `.phi` files under each that is. No path at all means
/// the working folder.
pub fn find(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    if paths.is_empty() {
        files = under(Path::new(""))?;
    }
    for path in paths {
        if path.as_os_str() != "-" && path.is_dir() {
            files.extend(under(path)?);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

fn under(root: &Path) -> Result<Vec<PathBuf>> {
    let search = search_folder(root);
    if let Some((folder, error)) = search.failures.first() {
        bail!("cannot list {}: {}", folder.display(), reason(error));
    }
    Ok(search.files)
}
