//! JSON-RPC on standard input and output. No message ends the server, however malformed it is.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use serde_json::{Value, json};

use crate::runtime::Blocking;

const LONGEST_HEADER: u64 = 4096;

pub enum Message {
    Request {
        id: Value,
        method: String,
        parameters: Value,
    },
    Notification {
        method: String,
        parameters: Value,
    },
    /// The server waits for none, so what it says does not matter.
    Response,
    /// Its `id` is null if none could be read.
    Malformed {
        id: Value,
        refusal: Refusal,
    },
}

#[derive(Clone, Copy)]
pub enum ErrorCode {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

pub struct Refusal {
    code: ErrorCode,
    message: String,
}

impl ErrorCode {
    pub fn because(self, cause: impl ToString) -> Refusal {
        Refusal { code: self, message: cause.to_string() }
    }
}

impl Message {
    fn parse(body: &[u8]) -> Self {
        let mut fields =
            match serde_json::from_str(&mend_surrogates(&String::from_utf8_lossy(body))) {
                Ok(Value::Object(fields)) => fields,
                Ok(_) => return Self::invalid(Value::Null, "a message must be an object"),
                Err(error) => {
                    let refusal = ErrorCode::ParseError.because(error);
                    return Message::Malformed { id: Value::Null, refusal };
                }
            };
        let is_response = fields.contains_key("result") || fields.contains_key("error");
        let parameters = fields.remove("params").unwrap_or_default();
        match (fields.remove("method"), fields.remove("id")) {
            (None, _) if is_response => Message::Response,
            (_, Some(Value::Bool(_) | Value::Array(_) | Value::Object(_))) => {
                Self::invalid(Value::Null, "an `id` must be a number or a string")
            }
            (Some(Value::String(method)), None | Some(Value::Null)) => {
                Message::Notification { method, parameters }
            }
            (Some(Value::String(method)), Some(id)) => Message::Request { id, method, parameters },
            (_, id) => Self::invalid(id.unwrap_or_default(), "a message must name its `method`"),
        }
    }

    fn invalid(id: Value, cause: &str) -> Self {
        Message::Malformed { id, refusal: ErrorCode::InvalidRequest.because(cause) }
    }
}

pub struct Output<W>(pub W);

impl<W: Write> Output<W> {
    pub fn respond(&mut self, id: &Value, answer: Result<Value, Refusal>) -> io::Result<()> {
        self.send(match answer {
            Ok(result) => json!({ "id": id, "result": result }),
            Err(Refusal { code, message }) => {
                json!({ "id": id, "error": { "code": code as i32, "message": message } })
            }
        })
    }

    pub fn request(&mut self, id: &str, method: &str, parameters: Value) -> io::Result<()> {
        self.send(json!({ "id": id, "method": method, "params": parameters }))
    }

    pub fn notify(&mut self, method: &str, parameters: Value) -> io::Result<()> {
        self.send(json!({ "method": method, "params": parameters }))
    }

    fn send(&mut self, mut message: Value) -> io::Result<()> {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        write!(self.0, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        self.0.flush()
    }
}

/// Reads on a thread of its own, so that the server can tell whether more has come.
pub fn listen() -> io::Result<Receiver<Message>> {
    let (sender, receiver) = channel();
    std::thread::Builder::new().spawn(move || {
        let mut input = Blocking(io::stdin().lock());
        while let Ok(Some(body)) = next_body(&mut input) {
            let _ = sender.send(Message::parse(&body));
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
