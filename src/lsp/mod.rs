//! The language server. Each answer comes from a fresh check of the text by the compiler's own
//! front end, so nothing is ever stale.
//!
//! `transport` and `protocol` read the editor's messages, `workspace` holds the open files and
//! converts places, and the other files answer requests.

mod completion;
mod diagnostics;
mod navigation;
mod protocol;
mod rename;
mod transport;
mod usage;
mod workspace;

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::mpsc::Receiver;

use anyhow::{Result, anyhow};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use self::protocol::{Client, Uri};
use self::transport::{ErrorCode, Message, Output, Refusal};
use self::workspace::Workspace;
use crate::ir::Named;

struct Server<W> {
    output: Output<W>,
    state: State,
    /// A file has changed since diagnostics were last sent.
    is_stale: bool,
}

enum State {
    AwaitingInitialize,
    Serving(Workspace),
    ShutDown,
}

/// Serves standard input until the client leaves, and says whether it asked to shut down first.
pub fn serve(output: impl Write) -> io::Result<bool> {
    let mut server =
        Server { output: Output(output), state: State::AwaitingInitialize, is_stale: false };
    server.run(&transport::listen()?)?;
    Ok(matches!(server.state, State::ShutDown))
}

/// A fault of the compiler must cost one answer, and not the session.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!("an internal error")))
}

impl<W: Write> Server<W> {
    fn run(&mut self, messages: &Receiver<Message>) -> io::Result<()> {
        loop {
            // Diagnostics wait until the client has no more to say, so fast typing queues no work.
            let mut next = messages.try_recv().ok();
            if next.is_none() {
                self.publish_diagnostics()?;
                next = messages.recv().ok();
            }
            match next {
                Some(Message::Request { id, method, parameters }) => {
                    let answer = self.respond(&method, &parameters);
                    self.output.respond(&id, answer)?;
                }
                Some(Message::Notification { method, parameters }) if method != "exit" => {
                    self.take_note(&method, &parameters)?;
                }
                Some(Message::Malformed { id, refusal }) => {
                    self.output.respond(&id, Err(refusal))?
                }
                Some(Message::Response) => {}
                Some(Message::Notification { .. }) | None => return Ok(()),
            }
        }
    }

    fn respond(&mut self, method: &str, parameters: &Value) -> Result<Value, Refusal> {
        match (&self.state, method) {
            (State::AwaitingInitialize, "initialize") => {
                let client = Client::new(parameters);
                let answer = capabilities(&client);
                self.state = State::Serving(Workspace::new(client));
                Ok(answer)
            }
            (State::AwaitingInitialize, _) => {
                Err(ErrorCode::ServerNotInitialized.because("`initialize` must come first"))
            }
            (State::Serving(_), "initialize") => {
                Err(ErrorCode::InvalidRequest.because("`initialize` must come only once"))
            }
            (State::Serving(_), "shutdown") => {
                self.state = State::ShutDown;
                Ok(Value::Null)
            }
            (State::Serving(workspace), _) => dispatch(workspace, method, parameters),
            (State::ShutDown, _) => {
                Err(ErrorCode::InvalidRequest.because("the server is shut down"))
            }
        }
    }

    /// A notification has no answer, so one that makes no sense is passed over.
    fn take_note(&mut self, method: &str, parameters: &Value) -> io::Result<()> {
        let State::Serving(workspace) = &mut self.state else { return Ok(()) };
        let last_change = parameters["contentChanges"].as_array().and_then(|all| all.last());
        let text = last_change.unwrap_or(&parameters["textDocument"])["text"].as_str();
        match (method, document_of(parameters), text) {
            ("initialized", ..) if workspace.client.watches_files => {
                return self.ask_to_watch_files();
            }
            ("textDocument/didOpen" | "textDocument/didChange", Ok(uri), Some(text)) => {
                workspace.set_text(uri, text);
            }
            ("textDocument/didClose", Ok(uri), _) => {
                workspace.close(&uri);
                publish(&mut self.output, &uri, &[])?;
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", ..) => {
                workspace.follow_links();
            }
            _ => return Ok(()),
        }
        self.is_stale = true;
        Ok(())
    }

    /// An imported file may change on the disk while it is not open.
    fn ask_to_watch_files(&mut self) -> io::Result<()> {
        let registration = json!({
            "id": "sources",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": "**/*.phi" }] },
        });
        let parameters = json!({ "registrations": [registration] });
        self.output.request("watch", "client/registerCapability", parameters)
    }

    /// Any open file may import the one that has changed.
    fn publish_diagnostics(&mut self) -> io::Result<()> {
        if let State::Serving(workspace) = &self.state
            && std::mem::take(&mut self.is_stale)
        {
            for uri in workspace.open_documents() {
                let found =
                    guarded(|| diagnostics::of_file(&workspace.seen_from(uri), &uri.path()));
                publish(&mut self.output, uri, &found.unwrap_or_default())?;
            }
        }
        Ok(())
    }
}

fn publish(output: &mut Output<impl Write>, uri: &Uri, diagnostics: &[Value]) -> io::Result<()> {
    let parameters = json!({ "uri": uri, "diagnostics": diagnostics });
    output.notify("textDocument/publishDiagnostics", parameters)
}

fn capabilities(client: &Client) -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "phern", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": client.encoding.name(),
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "completionProvider": { "triggerCharacters": ["."] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        },
    })
}

fn dispatch(workspace: &Workspace, method: &str, parameters: &Value) -> Result<Value, Refusal> {
    match method {
        "textDocument/hover" => answer(workspace, parameters, navigation::hover),
        "textDocument/definition" => answer(workspace, parameters, navigation::definition),
        "textDocument/references" => answer(workspace, parameters, navigation::references),
        "textDocument/documentSymbol" => answer(workspace, parameters, navigation::outline),
        "textDocument/rename" => answer(workspace, parameters, rename::rename),
        "textDocument/completion" => answer(workspace, parameters, completion::names),
        "textDocument/signatureHelp" => answer(workspace, parameters, completion::signatures),
        "textDocument/formatting" => answer(workspace, parameters, Workspace::format),
        _ => Err(ErrorCode::MethodNotFound.because(format!("no method {method}"))),
    }
}

/// Answers a request about a document.
fn answer<P: DeserializeOwned>(
    workspace: &Workspace,
    parameters: &Value,
    handler: fn(&Workspace, &Path, P) -> Result<Value>,
) -> Result<Value, Refusal> {
    let invalid = |error| ErrorCode::InvalidParams.because(error);
    let uri = document_of(parameters).map_err(invalid)?;
    let parameters = P::deserialize(parameters).map_err(invalid)?;
    guarded(|| handler(&workspace.seen_from(&uri), &uri.path(), parameters))
        .map_err(|error| ErrorCode::RequestFailed.because(format!("{error:#}")))
}

fn document_of(parameters: &Value) -> serde_json::Result<Uri> {
    Uri::deserialize(&parameters["textDocument"]["uri"])
}
