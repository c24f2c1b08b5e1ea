//! The routines that read and write an open file, a piece at a time.

use std::fs::File;
use std::io::{self, BufReader};
use std::rc::Rc;

use super::Access;
use super::decoding::Decoder;
use super::files::{cannot, with_descriptors};
use super::input::Extent;
use super::open_files::{self, Handle, OpenFile, Reader};
use super::write_buffers::Writer;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::format::quoted;
use crate::runtime::text::Text;
use crate::runtime::{Runtime, Trap, stop};

const READ_BYTES: usize = 32 << 10;

pub fn open(runtime: &mut Runtime, path: Text) -> Result<Handle, Trap> {
    let open = |access: Access| {
        let file = File::open(access.readable(&path)?)?;
        // The system would not say so until the first read.
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let input = BufReader::with_capacity(READ_BYTES, file);
        Ok(OpenFile::Reader(Reader { input, decoder: Decoder::default() }))
    };
    let file = open_files::make_room(runtime).and_then(|()| with_descriptors(runtime, open));
    open_files::insert(runtime, file.map_err(cannot("open", &path))?)
}

pub fn create(runtime: &mut Runtime, path: Text, appends: bool) -> Result<Handle, Trap> {
    let open = |access: Access| {
        let mut options = File::options();
        options.create(true).write(true).append(appends).truncate(!appends);
        let file = options.open(access.writable(&path)?)?;
        let is_regular = file.metadata()?.is_file();
        Ok(OpenFile::Writer(Rc::new(Writer { file, path: path.to_string(), is_regular })))
    };
    let file = open_files::make_room(runtime).and_then(|()| with_descriptors(runtime, open));
    open_files::insert(runtime, file.map_err(cannot("write", &path))?)
}

pub fn next_line(runtime: &mut Runtime, handle: Handle, path: Text) -> Result<Option<Text>, Trap> {
    let bytes = read(runtime, &handle, &path, Extent::Line)?;
    let reader = open_files::reader(runtime, &handle).map_err(cannot("read", &path))?;
    let decoded = reader.decoder.decode(&bytes);
    if decoded.fault.is_some() {
        runtime.console.warn_of(&quoted(&path), decoded.fault)?;
    }
    let line = decoded.text.lines().next().map(|line| runtime.heap.text(line)).transpose();
    runtime.console.recycle(bytes);
    line
}

pub fn next_bytes(
    runtime: &mut Runtime,
    handle: Handle,
    path: Text,
    count: i64,
) -> Result<ArrayOf<u8>, Trap> {
    let Ok(count) = usize::try_from(count) else {
        return Err(Trap::Error(format!("cannot read {count} bytes of {}", quoted(&path))));
    };
    let bytes = read(runtime, &handle, &path, Extent::Bytes(count))?;
    let copy = ArrayOf::copy_of(&mut runtime.heap, &bytes);
    runtime.console.recycle(bytes);
    copy
}

/// Reads to the end of the extent, or of the file.
fn read(
    runtime: &mut Runtime,
    handle: &Handle,
    path: &str,
    extent: Extent,
) -> Result<Vec<u8>, Trap> {
    let (limit, cannot_read) = (runtime.heap.limit(), cannot("read", path));
    let mut bytes = std::mem::take(&mut runtime.console.line);
    bytes.clear();
    loop {
        let mut reader = open_files::reader(runtime, handle).map_err(cannot_read)?;
        if extent.is_filled_by(&bytes, &reader.decoder) {
            return Ok(bytes);
        }
        // The file may be one that the program writes, or a pipe that waits for its output.
        if reader.input.buffer().is_empty() {
            runtime.console.flush()?;
            stop::check()?;
            reader = open_files::reader(runtime, handle).map_err(cannot_read)?;
        }
        match extent.step(&mut reader.input, &mut bytes) {
            Ok(_) if bytes.len() > limit => {
                return Err(Trap::past_heap_limit(&format!("a piece of {}", quoted(path)), limit));
            }
            Ok(step) if step.count == 0 => return Ok(bytes),
            Ok(_) => {}
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(cannot_read(error)),
        }
    }
}

pub fn put_text(runtime: &mut Runtime, handle: Handle, path: Text, text: Text) -> Result<(), Trap> {
    write(runtime, &handle, &path, text.as_bytes())
}

pub fn put_bytes(
    runtime: &mut Runtime,
    handle: Handle,
    path: Text,
    data: ArrayOf<u8>,
) -> Result<(), Trap> {
    write(runtime, &handle, &path, &data)
}

fn write(runtime: &mut Runtime, handle: &Handle, path: &str, bytes: &[u8]) -> Result<(), Trap> {
    let writer = open_files::writer(runtime, handle).map_err(cannot("write", path))?;
    // A pipe or a terminal may be the output itself.
    if !writer.is_regular {
        runtime.console.flush()?;
    }
    runtime.console.files.buffers.write(&writer, bytes).map_err(cannot("write", path))
}

pub fn close(runtime: &mut Runtime, handle: Handle) -> Result<(), Trap> {
    let Some(OpenFile::Writer(writer)) = open_files::remove(runtime, &handle) else {
        return Ok(());
    };
    runtime.console.files.buffers.settle(&writer).map_err(cannot("write", &writer.path))
}
