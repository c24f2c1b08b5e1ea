//! The routines that find paths: all below a folder, or those that fit a pattern.

use std::collections::BTreeSet;
use std::{fs, io};

use glob::{MatchOptions, Pattern};

use super::Access;
use super::entries::is_missing;
use super::files::{cannot, lacks_descriptors, with_descriptors};
use crate::os_text;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap, stop, strings};

/// As in a shell, a hidden name fits only a pattern that starts with its dot.
const AS_A_SHELL: MatchOptions = MatchOptions {
    case_sensitive: true,
    require_literal_separator: true,
    require_literal_leading_dot: true,
};

struct Entry {
    name: String,
    /// A link to a folder is none.
    is_folder: bool,
}

fn list(runtime: &mut Runtime, folder: &str) -> io::Result<Vec<Entry>> {
    let describe = |entry: io::Result<fs::DirEntry>| {
        let entry = entry?;
        let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
        Ok(Entry { name: os_text::encode(&entry.file_name()), is_folder })
    };
    with_descriptors(runtime, |access| {
        fs::read_dir(access.readable(folder)?)?.map(describe).collect()
    })
}

fn join(folder: &str, name: &str) -> String {
    let separator = if folder.is_empty() || folder.ends_with('/') { "" } else { "/" };
    format!("{folder}{separator}{name}")
}

pub fn walk(runtime: &mut Runtime, root: Text) -> Result<ArrayOf<Text>, Trap> {
    let (mut paths, mut folders) = (Vec::new(), vec![root.to_string()]);
    while let Some(folder) = folders.pop() {
        stop::check()?;
        let entries = match list(runtime, &folder) {
            // Another process has removed it since its parent was listed.
            Err(error) if is_missing(&error) && folder != *root => continue,
            entries => entries.map_err(cannot("list", &folder))?,
        };
        for Entry { name, is_folder } in entries {
            let path = join(&folder, &name);
            folders.extend(is_folder.then(|| path.clone()));
            paths.push(path);
        }
    }
    paths.sort_unstable();
    strings::copies(&mut runtime.heap, &paths)
}

/// One part of a pattern, between two `/`s.
enum Step<'a> {
    Name(&'a str),
    Names(Pattern),
    /// `**`: any number of folders.
    Descent,
}

/// It takes a step at a time from all the paths so far, so no path is tried twice in one step.
pub fn glob(runtime: &mut Runtime, pattern: Text) -> Result<ArrayOf<Text>, Trap> {
    let start = if pattern.starts_with('/') { "/" } else { "" };
    let mut paths = BTreeSet::from([start.to_owned()]);
    for step in steps(&pattern)? {
        paths = match step {
            Step::Name(name) => paths.iter().map(|folder| join(folder, name)).collect(),
            Step::Names(names) => fitting(runtime, &paths, &names)?,
            Step::Descent => with_folders_below(runtime, paths)?,
        };
    }
    let access = runtime.console.access();
    let paths = paths.into_iter().map(|it| if pattern.ends_with('/') { join(&it, "") } else { it });
    let mut paths: Vec<_> = paths.filter(|path| is_there(access, path)).collect();
    paths.sort_unstable();
    strings::copies(&mut runtime.heap, &paths)
}

fn steps(pattern: &str) -> Result<Vec<Step<'_>>, Trap> {
    let step = |part| match part {
        "**" => Ok(Step::Descent),
        _ if !part.contains(['*', '?', '[']) => Ok(Step::Name(part)),
        _ => Pattern::new(part).map(Step::Names).map_err(|error| {
            Trap::Error(format!("the pattern {} is not valid: {}", quoted(pattern), error.msg))
        }),
    };
    // At the end, `**` stands for the files as well.
    let last = (pattern.rsplit('/').next() == Some("**")).then_some("*");
    pattern.split('/').filter(|part| !part.is_empty()).chain(last).map(step).collect()
}

fn is_there(access: Access, path: &str) -> bool {
    if path.ends_with('/') {
        return access.readable(path).is_ok_and(|path| path.is_dir());
    }
    access.visible_entry(path).and_then(fs::symlink_metadata).is_ok()
}

/// What a pattern can see in a path. As in a shell, one that cannot be listed has nothing.
fn visible(runtime: &mut Runtime, folder: &str) -> Result<Vec<Entry>, Trap> {
    stop::check()?;
    let folder = if folder.is_empty() { "." } else { folder };
    match list(runtime, folder) {
        Err(error) if lacks_descriptors(&error) => Err(cannot("list", folder)(error)),
        entries => Ok(entries.unwrap_or_default()),
    }
}

fn fitting(
    runtime: &mut Runtime,
    folders: &BTreeSet<String>,
    names: &Pattern,
) -> Result<BTreeSet<String>, Trap> {
    let mut paths = BTreeSet::new();
    for folder in folders {
        let entries = visible(runtime, folder)?.into_iter();
        let fits = entries.filter(|entry| names.matches_with(&entry.name, AS_A_SHELL));
        paths.extend(fits.map(|entry| join(folder, &entry.name)));
    }
    Ok(paths)
}

fn with_folders_below(
    runtime: &mut Runtime,
    mut all: BTreeSet<String>,
) -> Result<BTreeSet<String>, Trap> {
    let mut pending: Vec<_> = all.iter().cloned().collect();
    while let Some(folder) = pending.pop() {
        for Entry { name, is_folder } in visible(runtime, &folder)? {
            let path = join(&folder, &name);
            if is_folder && !name.starts_with('.') && all.insert(path.clone()) {
                pending.push(path);
            }
        }
    }
    Ok(all)
}
