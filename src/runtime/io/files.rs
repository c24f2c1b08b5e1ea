//! The routines that read and write whole files.

use std::fs::{self, File};
use std::io::{self, Read, Write};

use super::decoding::Decoder;
use super::{Access, open_files};
use crate::os_text;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap, strings};

/// Makes the trap for an error in doing something to a path.
pub fn cannot(verb: &str, path: &str) -> impl Fn(io::Error) -> Trap + Copy {
    move |error| super::cannot(&format!("{verb} {}", quoted(path)), &error)
}

/// Does work that needs descriptors. If there are none to be had, it closes the files that the
/// program can no longer reach, and tries again. That takes a collection, so the routine that calls
/// this must have the effect `allocates`.
pub fn with_descriptors<T>(
    runtime: &mut Runtime,
    mut work: impl FnMut(Access) -> io::Result<T>,
) -> io::Result<T> {
    match work(runtime.console.access()) {
        Err(error) if lacks_descriptors(&error) => {
            open_files::close_unreachable(runtime);
            work(runtime.console.access())
        }
        outcome => outcome,
    }
}

pub fn lacks_descriptors(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::EMFILE | libc::ENFILE))
}

pub fn exists(runtime: &mut Runtime, path: Text) -> bool {
    runtime.console.access().readable(&path).is_ok_and(|path| path.exists())
}

pub fn is_dir(runtime: &mut Runtime, path: Text) -> bool {
    runtime.console.access().readable(&path).is_ok_and(|path| path.is_dir())
}

/// All of a file, unless that is more than the heap may hold. A device may have no end.
fn contents(runtime: &mut Runtime, path: &str) -> Result<Vec<u8>, Trap> {
    let limit = runtime.heap.limit();
    let read = |access: Access| {
        let file = File::open(access.readable(path)?)?;
        let most = (limit as u64).saturating_add(1);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(file.metadata()?.len().min(most) as usize)?;
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    let bytes = with_descriptors(runtime, read).map_err(cannot("read", path))?;
    if bytes.len() > limit { Err(Trap::past_heap_limit(&quoted(path), limit)) } else { Ok(bytes) }
}

pub fn read_file(runtime: &mut Runtime, path: Text) -> Result<Text, Trap> {
    let bytes = contents(runtime, &path)?;
    let decoded = Decoder::default().decode(&bytes);
    runtime.console.warn_of(&quoted(&path), decoded.fault)?;
    runtime.heap.text(&decoded.text)
}

pub fn read_bytes(runtime: &mut Runtime, path: Text) -> Result<ArrayOf<u8>, Trap> {
    let bytes = contents(runtime, &path)?;
    ArrayOf::copy_of(&mut runtime.heap, &bytes)
}

pub fn write_file(runtime: &mut Runtime, path: Text, text: Text) -> Result<(), Trap> {
    write(runtime, &path, text.as_bytes())
}

pub fn write_bytes(runtime: &mut Runtime, path: Text, bytes: ArrayOf<u8>) -> Result<(), Trap> {
    write(runtime, &path, &bytes)
}

fn write(runtime: &mut Runtime, path: &str, bytes: &[u8]) -> Result<(), Trap> {
    // The file may be the output itself.
    runtime.console.flush()?;
    with_descriptors(runtime, |access| fs::write(access.writable(path)?, bytes))
        .map_err(cannot("write", path))
}

pub fn append_file(runtime: &mut Runtime, path: Text, text: Text) -> Result<(), Trap> {
    runtime.console.flush()?;
    let write = |access: Access| {
        let mut file = File::options().append(true).create(true).open(access.writable(&path)?)?;
        file.write_all(text.as_bytes())
    };
    with_descriptors(runtime, write).map_err(cannot("write", &path))
}

/// The names in a folder, sorted.
pub fn list_dir(runtime: &mut Runtime, path: Text) -> Result<ArrayOf<Text>, Trap> {
    let read = |access: Access| -> io::Result<Vec<String>> {
        let entries = fs::read_dir(access.readable(&path)?)?;
        entries.map(|entry| Ok(os_text::encode(&entry?.file_name()))).collect()
    };
    let mut names = with_descriptors(runtime, read).map_err(cannot("list", &path))?;
    names.sort_unstable();
    strings::copies(&mut runtime.heap, &names)
}
