//! The routines behind the module `process`.

mod child;
mod pipes;

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use self::child::{Child, Reach};
use self::pipes::Stream;
use super::arrays::ArrayOf;
use super::format::quoted;
use super::io::files::{cannot, with_descriptors};
use super::io::refusal;
use super::text::Text;
use super::{Runtime, Trap, stop, system};
use crate::os_text;

/// What a child has written.
#[derive(Default)]
pub struct Output {
    out: Vec<u8>,
    err: Vec<u8>,
}

pub fn run_child(
    runtime: &mut Runtime,
    words: ArrayOf<Text>,
    folder: Option<Text>,
    variables: ArrayOf<Text>,
    input: ArrayOf<u8>,
    seconds: f64,
) -> Result<i64, Trap> {
    let time_limit = system::duration(seconds)?;
    let mut command = command(runtime, &words, folder, &variables)?;
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // A group cannot ask the terminal for a password, so only a child that may be ended gets one.
    let may_be_ended = time_limit < Duration::MAX || stop::is_possible();
    let reach = if may_be_ended { Reach::Group } else { Reach::Child };
    let mut child = start(runtime, command, &words[0], reach, time_limit)?;
    let (mut output, limit) = (Output::default(), runtime.heap.limit());
    pipes::exchange(&mut child, &input, |stream, bytes| {
        if output.out.len() + output.err.len() + bytes.len() > limit {
            return Err(Trap::past_heap_limit(
                &format!("the output of {}", quoted(&words[0])),
                limit,
            ));
        }
        let kept = if stream == Stream::Output { &mut output.out } else { &mut output.err };
        kept.try_reserve(bytes.len()).map_err(|_| Trap::out_of_memory())?;
        kept.extend_from_slice(bytes);
        Ok(())
    })?;
    let status = child.wait()?;
    runtime.child_output = output;
    Ok(status)
}

pub fn child_output(runtime: &mut Runtime) -> Result<ArrayOf<Text>, Trap> {
    let Output { out, err } = std::mem::take(&mut runtime.child_output);
    let mut texts = ArrayOf::with_capacity(&mut runtime.heap, 2)?;
    for bytes in [out, err] {
        // A child may list files, whose names must lead back to them.
        let text = runtime.heap.text(&os_text::encode(OsStr::from_bytes(&bytes)))?;
        texts.push(&mut runtime.heap, text)?;
    }
    Ok(texts)
}

pub fn call_child(
    runtime: &mut Runtime,
    words: ArrayOf<Text>,
    folder: Option<Text>,
    variables: ArrayOf<Text>,
) -> Result<i64, Trap> {
    let mut command = command(runtime, &words, folder, &variables)?;
    // A child cannot share a host's readers and writers, so what it writes is passed on to them.
    if runtime.console.input.is_some() {
        command.stdin(Stdio::null());
    }
    if !runtime.console.is_standard {
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
    }
    let mut child = start(runtime, command, &words[0], Reach::Child, Duration::MAX)?;
    pipes::exchange(&mut child, &[], |stream, bytes| match stream {
        Stream::Output => runtime.console.print(bytes).and_then(|()| runtime.console.flush()),
        Stream::Errors => runtime.console.print_error(bytes),
    })?;
    child.wait()
}

fn command(
    runtime: &Runtime,
    words: &[Text],
    folder: Option<Text>,
    variables: &[Text],
) -> Result<Command, Trap> {
    let Some((program, arguments)) = words.split_first() else {
        return Err(Trap::error("cannot run an empty command: its first word must be a program"));
    };
    if runtime.console.grants.is_some() {
        return Err(cannot("run", program)(refusal()));
    }
    let mut command = Command::new(os_text::decode(program));
    command.args(arguments.iter().map(|word| os_text::decode(word)));
    for [name, value] in variables.as_chunks().0 {
        if name.is_empty() || name.contains('=') {
            let cause = format!("{} cannot be the name of a variable", quoted(name));
            return Err(cannot("run", program)(io::Error::other(cause)));
        }
        command.env(os_text::decode(name), os_text::decode(value));
    }
    if let Some(folder) = folder {
        // The system would give the same error as for a missing program.
        let (path, verb) = (os_text::path(&folder), format!("run {} in", quoted(program)));
        if !path.metadata().map_err(cannot(&verb, &folder))?.is_dir() {
            return Err(cannot(&verb, &folder)(io::Error::other("it is not a folder")));
        }
        command.current_dir(path);
    }
    Ok(command)
}

fn start(
    runtime: &mut Runtime,
    mut command: Command,
    program: &str,
    reach: Reach,
    time_limit: Duration,
) -> Result<Child, Trap> {
    runtime.console.flush()?;
    let name = quoted(program);
    let child = with_descriptors(runtime, |_| Child::spawn(&mut command, &name, reach, time_limit));
    child.map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            let hint = "; no shell splits a command, so make each word an element";
            let hint = if program.contains(' ') { hint } else { "" };
            Trap::Error(format!("cannot run {name}: no such program was found{hint}"))
        }
        _ => cannot("run", program)(error),
    })
}
