//! Finds the Phern files under a folder.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Search {
    /// In order.
    pub files: Vec<PathBuf>,
    /// The folders that could not be listed, and why.
    pub failures: Vec<(PathBuf, io::Error)>,
}

/// It passes over hidden names, caches such as Cargo's `target`, and links to folders, which may
/// lead round in a circle.
pub fn search_folder(root: &Path) -> Search {
    let (mut search, mut folders) = (Search::default(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        if let Err(error) = list(&folder, &mut search.files, &mut folders) {
            search.failures.push((folder, error));
        }
    }
    search.files.sort();
    search
}

fn list(folder: &Path, files: &mut Vec<PathBuf>, folders: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(Path::new(".").join(folder))? {
        let entry = entry?;
        let path = folder.join(entry.file_name());
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            if !path.join("CACHEDIR.TAG").exists() {
                folders.push(path);
            }
        } else if path.extension().is_some_and(|ending| ending == "phi") && path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}
