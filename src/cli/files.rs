//! The Phern files that the paths of a command line stand for.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use crate::source::reason;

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

/// It passes over hidden names, caches such as Cargo's `target`, and links to folders, which may
/// lead round in a circle.
fn under(root: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders) = (Vec::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        let cannot = |error| anyhow!("cannot list {}: {}", folder.display(), reason(&error));
        for entry in fs::read_dir(Path::new(".").join(&folder)).map_err(cannot)? {
            let entry = entry.map_err(cannot)?;
            let path = folder.join(entry.file_name());
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if entry.file_type().map_err(cannot)?.is_dir() {
                if !path.join("CACHEDIR.TAG").exists() {
                    folders.push(path);
                }
            } else if path.extension().is_some_and(|ending| ending == "phi") && path.is_file() {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}
