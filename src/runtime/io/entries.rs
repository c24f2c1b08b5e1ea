//! The routines that look at, make, move and remove the entries of folders.

use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use super::Access;
use super::files::{cannot, with_descriptors};
use crate::os_text;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap};

pub fn info(runtime: &mut Runtime, path: Text) -> Result<Option<ArrayOf<i64>>, Trap> {
    match runtime.console.access().visible_entry(&path).and_then(fs::symlink_metadata) {
        Ok(it) => {
            let facts = [it.len().cast_signed(), it.mtime(), it.mtime_nsec(), it.mode().into()];
            ArrayOf::of_ints(&mut runtime.heap, &facts).map(Some)
        }
        Err(error) if is_missing(&error) => Ok(None),
        Err(error) => Err(cannot("look at", &path)(error)),
    }
}

pub fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

pub fn real_path(runtime: &mut Runtime, path: Text) -> Result<Text, Trap> {
    let real = runtime.console.access().readable(&path).and_then(fs::canonicalize);
    runtime.heap.text(&os_text::encode(&real.map_err(cannot("resolve", &path))?))
}

pub fn temp_dir(runtime: &mut Runtime) -> Result<Text, Trap> {
    let path = os_text::encode(&std::env::temp_dir().join(fresh_name("phern-")));
    // A refusal must not tell a confined script where such folders are.
    let granted = runtime.console.access().changeable_entry(&path);
    let granted = granted.map_err(|error| super::cannot("make a temporary folder", &error))?;
    DirBuilder::new().mode(0o700).create(granted).map_err(cannot("make the folder", &path))?;
    runtime.heap.text(&path)
}

/// A name that nothing has yet, whatever seed the program has given its own random numbers.
fn fresh_name(prefix: &str) -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("{prefix}{:016x}", RandomState::new().hash_one(()))
}

pub fn make_dir(runtime: &mut Runtime, path: Text) -> Result<(), Trap> {
    make_with_parents(runtime.console.access(), &path).map_err(cannot("make the folder", &path))
}

/// Each new folder is held to the grants by itself, since any part of the path may be a link.
fn make_with_parents(access: Access, path: &str) -> io::Result<()> {
    let is_there = |folder: &str| access.writable(folder).is_ok_and(|folder| folder.is_dir());
    let folders = Path::new(path).ancestors().filter_map(Path::to_str);
    let missing: Vec<_> = folders.take_while(|&it| !it.is_empty() && !is_there(it)).collect();
    for folder in missing.into_iter().rev() {
        match access.changeable_entry(folder).and_then(fs::create_dir) {
            Ok(()) => {}
            // Another process has made it, or it is a `..`.
            Err(_) if is_there(folder) => {}
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                return Err(io::Error::other(format!("{} is not a folder", quoted(folder))));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

pub fn rename(runtime: &mut Runtime, from: Text, to: Text) -> Result<(), Trap> {
    let rename = |access: Access| {
        // What a script may only write must not be moved to where it can be read.
        access.visible_entry(&from)?;
        let (from, to) = (access.changeable_entry(&from)?, access.changeable_entry(&to)?);
        match fs::rename(&from, &to) {
            Err(error) if error.kind() == ErrorKind::CrossesDevices => move_by_copying(&from, &to),
            outcome => outcome,
        }
    };
    with_descriptors(runtime, rename).map_err(cannot(&format!("rename {} to", quoted(&from)), &to))
}

fn move_by_copying(from: &Path, to: &Path) -> io::Result<()> {
    let old = fs::symlink_metadata(from)?;
    if !old.is_file() {
        return Err(io::Error::other("only a file can be moved to another file system"));
    }
    write_atomically(to, Some(&old), |new| {
        io::copy(&mut File::open(from)?, new)?;
        new.set_modified(old.modified()?)
    })?;
    fs::remove_file(from)
}

pub fn copy_file(runtime: &mut Runtime, from: Text, to: Text) -> Result<(), Trap> {
    runtime.console.flush()?;
    let copy = |access: Access| {
        let (from, to) = (access.readable(&from)?, access.writable(&to)?);
        let source = regular(fs::metadata(&from)?)?;
        // The copy would start by emptying its own source.
        if fs::metadata(&to).is_ok_and(|it| (it.dev(), it.ino()) == (source.dev(), source.ino())) {
            return Err(io::Error::other("they are the same file"));
        }
        fs::copy(from, to).map(drop)
    };
    with_descriptors(runtime, copy).map_err(cannot(&format!("copy {} to", quoted(&from)), &to))
}

fn regular(file: Metadata) -> io::Result<Metadata> {
    match file.file_type() {
        kind if kind.is_file() => Ok(file),
        kind if kind.is_dir() => Err(ErrorKind::IsADirectory.into()),
        _ => Err(io::Error::other("it is not a regular file")),
    }
}

pub fn replace_file(runtime: &mut Runtime, path: Text, data: ArrayOf<u8>) -> Result<(), Trap> {
    let replace = |access: Access| {
        // A link stays a link, and the file that it leads to is replaced.
        let given = access.writable(&path)?;
        let real = given.canonicalize().unwrap_or(given);
        let old = fs::metadata(&real).ok().map(regular).transpose()?;
        let real = access.changeable_entry(&os_text::encode(&real))?;
        write_atomically(&real, old.as_ref(), |new| new.write_all(&data))
    };
    with_descriptors(runtime, replace).map_err(cannot("replace", &path))
}

/// Fills a new file beside `path`, and renames it once it is whole and on the disk. It gets the
/// owner and the permissions of `model`.
fn write_atomically(
    path: &Path,
    model: Option<&Metadata>,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    let draft = path.with_file_name(fresh_name(".phern-"));
    let mode = if model.is_some() { 0o600 } else { 0o666 };
    let mut file = File::options().write(true).create_new(true).mode(mode).open(&draft)?;
    let finish = || {
        fill(&mut file)?;
        if let Some(model) = model {
            let _only_root_may_give_a_file_away =
                fchown(&file, Some(model.uid()), Some(model.gid()));
            file.set_permissions(model.permissions())?;
        }
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    finish().inspect_err(|_| _ = fs::remove_file(&draft))
}

pub fn remove_path(runtime: &mut Runtime, path: Text) -> Result<(), Trap> {
    remove(runtime.console.access(), &path, fs::remove_dir).map_err(cannot("remove", &path))
}

pub fn remove_tree(runtime: &mut Runtime, path: Text) -> Result<(), Trap> {
    with_descriptors(runtime, |access| remove(access, &path, fs::remove_dir_all))
        .map_err(cannot("remove", &path))
}

fn remove(
    access: Access,
    path: &str,
    remove_folder: fn(PathBuf) -> io::Result<()>,
) -> io::Result<()> {
    // With a `/` at its end, the system would follow a link.
    let path: PathBuf = access.changeable_entry(path)?.components().collect();
    let is_folder = fs::symlink_metadata(&path)?.is_dir();
    // Such a path comes from a name that was empty by mistake.
    if path.file_name().is_none() {
        return Err(io::Error::other("the path must end in a name"));
    }
    if is_folder { remove_folder(path) } else { fs::remove_file(path) }
}
