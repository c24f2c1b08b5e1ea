//! The routines that read and write files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::PathBuf;

use super::decoding::Decoder;
use super::grants::resolve;
use crate::os_text;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap, strings};

pub fn cannot(verb: &str, path: &str, error: &io::Error) -> Trap {
    super::cannot(&format!("{verb} {}", quoted(path)), error)
}

/// Every routine gets its path from this or from [`writable`].
pub fn readable(runtime: &Runtime, path: &str) -> io::Result<PathBuf> {
    let path = os_text::path(path);
    match &runtime.console.grants {
        Some(grants) => resolve(&grants.readable, &path),
        None => Ok(path),
    }
}

pub fn writable(runtime: &Runtime, path: &str) -> io::Result<PathBuf> {
    let path = os_text::path(path);
    match &runtime.console.grants {
        Some(grants) => resolve(&grants.writable, &path),
        None => Ok(path),
    }
}

pub fn exists(runtime: &mut Runtime, path: Text) -> bool {
    readable(runtime, &path).is_ok_and(|path| path.exists())
}

pub fn is_dir(runtime: &mut Runtime, path: Text) -> bool {
    readable(runtime, &path).is_ok_and(|path| path.is_dir())
}

/// All of a file, unless that is more than the heap may hold. A device may have no end.
fn contents(runtime: &mut Runtime, path: &str) -> Result<Vec<u8>, Trap> {
    let limit = runtime.heap.limit();
    let read = || {
        let file = File::open(readable(runtime, path)?)?;
        let most = (limit as u64).saturating_add(1);
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(file.metadata()?.len().min(most) as usize)?;
        file.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    match read() {
        Ok(bytes) if bytes.len() > limit => Err(Trap::past_heap_limit(&quoted(path), limit)),
        Ok(bytes) => Ok(bytes),
        Err(error) => Err(cannot("read", path, &error)),
    }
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
    writable(runtime, path)
        .and_then(|path| fs::write(path, bytes))
        .map_err(|error| cannot("write", path, &error))
}

pub fn append_file(runtime: &mut Runtime, path: Text, text: Text) -> Result<(), Trap> {
    runtime.console.flush()?;
    let write = || {
        File::options()
            .append(true)
            .create(true)
            .open(writable(runtime, &path)?)?
            .write_all(text.as_bytes())
    };
    write().map_err(|error| cannot("write", &path, &error))
}

/// The names in a folder, sorted.
pub fn list_dir(runtime: &mut Runtime, path: Text) -> Result<ArrayOf<Text>, Trap> {
    let read = || -> io::Result<Vec<String>> {
        let entries = fs::read_dir(readable(runtime, &path)?)?;
        entries.map(|entry| Ok(os_text::encode(&entry?.file_name()))).collect()
    };
    let mut names = read().map_err(|error| cannot("list", &path, &error))?;
    names.sort_unstable();
    strings::copies(&mut runtime.heap, &names)
}
