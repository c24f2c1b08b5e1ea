//! The table of the files that a program has open.
//!
//! The program holds a *handle* for each: an empty `bytes`, whose address is the key. So the
//! collector can tell when a file is unreachable, and no value that the program makes up is a key.

use std::fs::File;
use std::io::{self, BufReader};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::decoding::Decoder;
use super::write_buffers::{WriteBuffers, Writer};
use crate::limits;
use crate::runtime::arrays::ArrayOf;
use crate::runtime::heap::Collection;
use crate::runtime::{Runtime, Trap};

/// So many files may be open before it is worth a collection to find the unreachable ones.
const FEW_FILES: usize = 128;

pub type Handle = ArrayOf<u8>;

pub enum OpenFile {
    Reader(Reader),
    Writer(Rc<Writer>),
}

pub struct Reader {
    pub input: BufReader<File>,
    pub decoder: Decoder,
}

#[derive(Default)]
pub struct OpenFiles {
    table: FxHashMap<u64, OpenFile>,
    /// How many were reachable at the last count.
    reachable: usize,
    pub buffers: WriteBuffers,
}

/// Makes room for one more file, by closing the unreachable ones if there are many.
pub fn make_room(runtime: &mut Runtime) -> io::Result<()> {
    let (open, is_confined) = (count(runtime), runtime.console.grants.is_some());
    let most = if is_confined { limits::CONFINED_OPEN_FILES } else { usize::MAX };
    if open < FEW_FILES.max(2 * runtime.console.files.reachable).min(most) {
        return Ok(());
    }
    // Most handles die young, and a minor collection costs little even where the heap is large.
    runtime.heap.collect(Collection::Minor);
    if count(runtime) > open / 2 {
        close_unreachable(runtime);
    }
    runtime.console.files.reachable = count(runtime);
    if count(runtime) >= most {
        return Err(io::Error::other(format!("the host allows no more than {most} open files")));
    }
    Ok(())
}

pub fn close_unreachable(runtime: &mut Runtime) {
    runtime.heap.collect(Collection::Major);
    table(runtime);
    runtime.console.files.buffers.flush();
}

/// The table, less the files whose handles have been freed.
fn table(runtime: &mut Runtime) -> &mut FxHashMap<u64, OpenFile> {
    while let Some(handle) = runtime.heap.handles.take_lost() {
        runtime.console.files.table.remove(&handle);
    }
    &mut runtime.console.files.table
}

fn count(runtime: &mut Runtime) -> usize {
    table(runtime).len()
}

pub fn insert(runtime: &mut Runtime, file: OpenFile) -> Result<Handle, Trap> {
    let handle = Handle::copy_of(&mut runtime.heap, &[])?;
    table(runtime).insert(handle.word(), file);
    runtime.heap.handles.insert(handle.word());
    Ok(handle)
}

pub fn remove(runtime: &mut Runtime, handle: &Handle) -> Option<OpenFile> {
    runtime.heap.handles.remove(handle.word());
    table(runtime).remove(&handle.word())
}

fn get<'a>(runtime: &'a mut Runtime, handle: &Handle) -> io::Result<&'a mut OpenFile> {
    table(runtime).get_mut(&handle.word()).ok_or_else(|| io::Error::other("the file is closed"))
}

pub fn reader<'a>(runtime: &'a mut Runtime, handle: &Handle) -> io::Result<&'a mut Reader> {
    match get(runtime, handle)? {
        OpenFile::Reader(reader) => Ok(reader),
        OpenFile::Writer(_) => Err(io::Error::other("the file is open for writing")),
    }
}

pub fn writer(runtime: &mut Runtime, handle: &Handle) -> io::Result<Rc<Writer>> {
    match get(runtime, handle)? {
        OpenFile::Writer(writer) => Ok(writer.clone()),
        OpenFile::Reader(_) => Err(io::Error::other("the file is open for reading")),
    }
}
