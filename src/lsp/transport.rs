//! Reads the client's messages. `lsp_server`'s own reader ends at the first that is malformed, and
//! believes any length that it is told.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::Message;

use crate::runtime::Blocking;

const LONGEST_HEADER: u64 = 4096;

pub fn listen() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = Blocking(io::stdin().lock());
        while let Ok(Some(body)) = next_body(&mut input) {
            match serde_json::from_str(&mend_surrogates(&String::from_utf8_lossy(&body))) {
                Ok(message) => _ = sender.send(message),
                Err(error) => _ = writeln!(io::stderr(), "passed over a message: {error}"),
            }
        }
    })?;
    Ok(receiver)
}

/// Passes over anything up to a header with a length. Gives nothing at the end of the input.
fn next_body(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    loop {
        let mut bytes = Vec::new();
        if input.take(LONGEST_HEADER).read_until(b'\n', &mut bytes)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&bytes).to_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u32>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length.into()).read_to_end(&mut body)?;
            return Ok(Some(body));
        }
    }
}

/// An editor that counts in UTF-16 may hold half a pair, which JSON can spell and Rust cannot.
fn mend_surrogates(json: &str) -> std::borrow::Cow<'_, str> {
    static ESCAPE: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
        let pattern = r"\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|(\\u[dD][89a-fA-F]..)";
        regex::Regex::new(pattern).expect("the pattern is valid")
    });
    ESCAPE.replace_all(json, |found: &regex::Captures| match found.get(1) {
        Some(_) => "\u{fffd}".to_owned(),
        None => found[0].to_owned(),
    })
}
