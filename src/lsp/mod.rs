//! The language server. Each answer comes from a fresh check of the text by the compiler's own
//! front end, so nothing is ever stale.
//!
//! `workspace` holds the open files and converts places, and the other files answer requests.

mod completion;
mod diagnostics;
mod navigation;
mod transport;
mod workspace;

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Receiver;

use anyhow::{Result, anyhow};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notes, Notification as _};
use lsp_types::request as requests;
use lsp_types::{InitializeParams, PublishDiagnosticsParams, Uri};
use serde_json::{Value, from_value, json};

use self::workspace::Workspace;
use crate::ir::Named;

struct Server<W> {
    output: W,
    workspace: Workspace,
    shows_remarks: bool,
    /// A file has changed since diagnostics were last sent.
    is_stale: bool,
    is_shut_down: bool,
}

/// Serves standard input until the client leaves, and says whether it asked to shut down first.
pub fn serve(output: impl Write) -> io::Result<bool> {
    let workspace = Workspace::default();
    Server { output, workspace, shows_remarks: false, is_stale: false, is_shut_down: false }
        .run(&transport::listen()?)
}

/// A fault of the compiler must cost one answer, and not the session.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(anyhow!("an internal error")))
}

impl<W: Write> Server<W> {
    fn run(&mut self, messages: &Receiver<Message>) -> io::Result<bool> {
        loop {
            // Diagnostics wait until the client has no more to say, so fast typing queues no work.
            let mut next = messages.try_recv().ok();
            if next.is_none() {
                self.publish_diagnostics()?;
                next = messages.recv().ok();
            }
            match next {
                Some(Message::Request(request)) => {
                    Message::Response(self.respond(request)).write(&mut self.output)?
                }
                Some(Message::Notification(note)) if note.method != notes::Exit::METHOD => {
                    self.take_note(note)?
                }
                Some(Message::Response(_)) => {}
                Some(Message::Notification(_)) | None => return Ok(self.is_shut_down),
            }
        }
    }

    fn respond(&mut self, request: Request) -> Response {
        use requests::*;
        let workspace = &self.workspace;
        match &*request.method {
            _ if self.is_shut_down => {
                refusal(request.id, ErrorCode::InvalidRequest, "the server is shut down")
            }
            Initialize::METHOD => match from_value(request.params) {
                Ok(parameters) => Response::new_ok(request.id, self.initialise(&parameters)),
                Err(error) => refusal(request.id, ErrorCode::InvalidParams, error),
            },
            Shutdown::METHOD => {
                self.is_shut_down = true;
                Response::new_ok(request.id, ())
            }
            HoverRequest::METHOD => answer::<HoverRequest>(workspace, request, navigation::hover),
            GotoDefinition::METHOD => {
                answer::<GotoDefinition>(workspace, request, navigation::definition)
            }
            References::METHOD => answer::<References>(workspace, request, navigation::references),
            Rename::METHOD => answer::<Rename>(workspace, request, navigation::rename),
            DocumentSymbolRequest::METHOD => {
                answer::<DocumentSymbolRequest>(workspace, request, navigation::outline)
            }
            Completion::METHOD => answer::<Completion>(workspace, request, completion::names),
            SignatureHelpRequest::METHOD => {
                answer::<SignatureHelpRequest>(workspace, request, completion::signatures)
            }
            Formatting::METHOD => answer::<Formatting>(workspace, request, Workspace::format),
            method => refusal(request.id, ErrorCode::MethodNotFound, format!("no method {method}")),
        }
    }

    fn initialise(&mut self, parameters: &InitializeParams) -> Value {
        let options = parameters.initialization_options.as_ref();
        self.shows_remarks = options.is_some_and(|options| options["remarks"] == true);
        self.workspace = Workspace::new(parameters);
        json!({
            "serverInfo": { "name": "phern", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.workspace.encoding.name(),
                "textDocumentSync": {
                    "openClose": true,
                    "change": lsp_types::TextDocumentSyncKind::FULL,
                    "save": true,
                },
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

    /// A notification has no answer, so one that makes no sense is passed over.
    fn take_note(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        use notes::*;
        if let Some(it) = parameters::<DidOpenTextDocument>(&method, &params) {
            self.workspace.set_text(it.text_document.uri, it.text_document.text);
        } else if let Some(mut it) = parameters::<DidChangeTextDocument>(&method, &params) {
            if let Some(change) = it.content_changes.pop() {
                self.workspace.set_text(it.text_document.uri, change.text);
            }
        } else if let Some(it) = parameters::<DidCloseTextDocument>(&method, &params) {
            self.workspace.close(&it.text_document.uri);
            self.publish(it.text_document.uri, Vec::new())?;
        } else if ![DidSaveTextDocument::METHOD, DidChangeWatchedFiles::METHOD].contains(&&*method)
        {
            return Ok(());
        }
        self.is_stale = true;
        Ok(())
    }

    /// Any open file may import the one that has changed.
    fn publish_diagnostics(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.is_stale) {
            return Ok(());
        }
        for uri in self.workspace.open_files() {
            let found = guarded(|| diagnostics::of_file(&self.workspace, &uri, self.shows_remarks));
            self.publish(uri, found.unwrap_or_default())?;
        }
        Ok(())
    }

    fn publish(&mut self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>) -> io::Result<()> {
        let parameters = PublishDiagnosticsParams { uri, diagnostics, version: None };
        let note = Notification::new(notes::PublishDiagnostics::METHOD.to_owned(), parameters);
        Message::Notification(note).write(&mut self.output)
    }
}

fn parameters<N: notes::Notification>(method: &str, parameters: &Value) -> Option<N::Params> {
    (method == N::METHOD).then(|| serde::Deserialize::deserialize(parameters).ok())?
}

fn answer<R: requests::Request>(
    workspace: &Workspace,
    Request { id, params, .. }: Request,
    handler: fn(&Workspace, R::Params) -> Result<R::Result>,
) -> Response {
    match from_value(params).map(|parameters| guarded(|| handler(workspace, parameters))) {
        Ok(Ok(result)) => Response::new_ok(id, result),
        Ok(Err(error)) => refusal(id, ErrorCode::RequestFailed, error),
        Err(error) => refusal(id, ErrorCode::InvalidParams, error),
    }
}

fn refusal(id: lsp_server::RequestId, code: ErrorCode, cause: impl ToString) -> Response {
    Response::new_err(id, code as i32, cause.to_string())
}
