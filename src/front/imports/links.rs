//! Where an import is found when the importing file is a symbolic link.
//!
//! ```text
//! bin/tool -> ../lib/tool.phi      `import conf` there is bin/conf.phi, or else lib/conf.phi
//! app/csv.phi -> ../lib/csv.phi    `import conf` there is lib/conf.phi, or else app/conf.phi
//! ```
//!
//! A script is run by one name, so what lies beside that name may come first. A module is loaded
//! once for all the links that reach it, so it must mean the same through each.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

/// The path without any link. A file that is not on the disk keeps the path that it has.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The file at `name` from the folder that a link leads to, if `file` is a link.
fn beside_target(file: &Path, name: &Path) -> Option<PathBuf> {
    let path = file.is_symlink().then(|| file.canonicalize().ok())??.with_file_name(name);
    // Messages show this path.
    let here = std::env::current_dir().unwrap_or_default();
    Some(path.strip_prefix(here).unwrap_or(&path).to_owned())
}

pub fn beside_script(script: &Path, name: &Path) -> PathBuf {
    let beside_link = script.with_file_name(name);
    match beside_target(script, name) {
        Some(path) if !beside_link.exists() && path.exists() => path,
        _ => beside_link,
    }
}

/// For each module, by its real path, the imports that were only beside the link that reached it.
#[derive(Default)]
pub struct Links(FxHashMap<PathBuf, Vec<Borrowed>>);

struct Borrowed {
    name: PathBuf,
    real: PathBuf,
}

impl Links {
    pub fn beside_module(&mut self, module: &Path, name: &Path) -> PathBuf {
        let beside_link = module.with_file_name(name);
        match beside_target(module, name) {
            Some(path) if path.exists() || !beside_link.exists() => path,
            Some(_) => {
                let borrowed = Borrowed { name: name.to_owned(), real: real(&beside_link) };
                self.0.entry(real(module)).or_default().push(borrowed);
                beside_link
            }
            None => beside_link,
        }
    }

    /// An import of a loaded module that would be another file, had `module` reached it first.
    pub fn other_meaning(&self, module: &Path) -> Option<&Path> {
        let mut imports = self.0.get(&real(module))?.iter();
        imports.find(|it| real(&module.with_file_name(&it.name)) != it.real).map(|it| &*it.name)
    }
}
