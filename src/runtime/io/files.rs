//! The routines that read and write files.

use std::fs::File;
use std::io::{self, Read};

use super::decoding::Decoder;
use super::reason;
use crate::runtime::format::quoted;
use crate::runtime::objects::Text;
use crate::runtime::{Runtime, Trap};

fn cannot(verb: &str, path: &str, error: &io::Error) -> Trap {
    Trap::Error(format!("cannot {verb} {}: {}", quoted(path), reason(error)))
}

/// All of a file, unless that is more than the heap may hold. A device may have no end.
fn contents(runtime: &mut Runtime, path: &str) -> Result<Vec<u8>, Trap> {
    let limit = runtime.heap.limit();
    let read = || {
        let file = File::open(path)?;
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

pub fn write_file(runtime: &mut Runtime, path: Text, text: Text) -> Result<(), Trap> {
    // The file may be the output itself.
    runtime.console.flush()?;
    std::fs::write(&*path, &*text).map_err(|error| cannot("write", &path, &error))
}
