//! What the embedding program is told when a script does not run to its end.

use std::fmt;

use crate::driver::{EvalError, Report, Session};
use crate::runtime::{RuntimeError, Trap};
use crate::source::{Diagnostic, Sources};

/// An error of a script, or of a call to one. It displays as the `phern` command would show it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    place: Option<(usize, usize)>,
    rendered: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source has errors, so none of it ran.
    Rejected,
    /// The script failed while it ran.
    Failed,
    /// The script called `exit` with this status.
    Exited(i64),
    /// The script has no function with the name and the types that the host asked for, or a value
    /// does not fit its type.
    Mismatch,
    /// The script ran past its time limit, or a [`StopHandle`](crate::StopHandle) stopped it.
    Stopped,
}

impl Error {
    pub(super) fn new(error: &EvalError, Session { sources, module, .. }: &Session) -> Self {
        match error {
            EvalError::Compile(errors) => {
                Self::at(ErrorKind::Rejected, &errors.0[0], sources, errors.render(sources, false))
            }
            EvalError::Runtime(failure) => {
                match (Report::new(failure, sources, module), &failure.trap) {
                    (Some(report), _) => Self::at(
                        ErrorKind::Failed,
                        &report.error,
                        sources,
                        report.render(sources, false),
                    ),
                    (None, &Trap::Exit(status)) => Self::unplaced(
                        ErrorKind::Exited(status),
                        format!("the script exited with status {status}"),
                    ),
                    (None, _) => {
                        Self::unplaced(ErrorKind::Failed, "the output is closed".to_owned())
                    }
                }
            }
        }
    }

    /// Whatever a run that was told to stop has ended with, the stop is the cause.
    pub(super) fn stopped(failure: RuntimeError, cause: String, session: &Session) -> Self {
        let failure = EvalError::Runtime(RuntimeError { trap: Trap::Fatal(cause), ..failure });
        Self { kind: ErrorKind::Stopped, ..Self::new(&failure, session) }
    }

    pub(super) fn mismatch(message: String) -> Self {
        Self::unplaced(ErrorKind::Mismatch, message)
    }

    fn unplaced(kind: ErrorKind, message: String) -> Self {
        Self { kind, rendered: message.clone(), message, place: None }
    }

    fn at(kind: ErrorKind, error: &Diagnostic, sources: &Sources, rendered: String) -> Self {
        let place = (!error.span().is_nowhere()).then(|| sources.locate(error.span()));
        Self {
            kind,
            message: error.message().to_owned(),
            place: place.map(|it| (it.line, it.column)),
            rendered,
        }
    }

    /// What sort of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause alone. Of several errors in a source, that of the first.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and the column, counted from 1, if the error has a place.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.place
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.rendered.trim_end())
    }
}

impl std::error::Error for Error {}
