//! The routines behind the module `hash`.

use std::fs::File;
use std::io::{self, Read};

use sha2::{Digest, Sha256};

use super::arrays::ArrayOf;
use super::io::files;
use super::text::Text;
use super::{Runtime, Trap, stop};

/// How much is hashed between two looks for a stop.
const CHUNK_BYTES: usize = 64 << 10;

pub fn sha256(runtime: &mut Runtime, data: ArrayOf<u8>) -> Result<Text, Trap> {
    runtime.heap.text(&sha256_of(&data))
}

pub fn sha256_of_text(runtime: &mut Runtime, text: Text) -> Result<Text, Trap> {
    runtime.heap.text(&sha256_of(text.as_bytes()))
}

fn sha256_of(data: &[u8]) -> String {
    let mut hasher = Sha256::new();
    for chunk in data.chunks(CHUNK_BYTES).take_while(|_| !stop::is_requested()) {
        hasher.update(chunk);
    }
    hex(hasher)
}

pub fn sha256_of_file(runtime: &mut Runtime, path: Text) -> Result<Text, Trap> {
    let cannot_read = files::cannot("read", &path);
    let mut file = files::with_descriptors(runtime, |access| File::open(access.readable(&path)?))
        .map_err(cannot_read)?;
    let (mut hasher, mut chunk) = (Sha256::new(), vec![0; CHUNK_BYTES]);
    loop {
        stop::check()?;
        match file.read(&mut chunk) {
            Ok(0) => return runtime.heap.text(&hex(hasher)),
            Ok(count) => hasher.update(&chunk[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(cannot_read(error)),
        }
    }
}

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn crc32(_: &mut Runtime, data: ArrayOf<u8>) -> i64 {
    crc32fast::hash(&data).into()
}

pub fn crc32_of_text(_: &mut Runtime, text: Text) -> i64 {
    crc32fast::hash(text.as_bytes()).into()
}
