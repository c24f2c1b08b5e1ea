//! A run-time error as people read it: the cause, the place, and the calls that led there.

use crate::front::is_in_library;
use crate::ir::Module;
use crate::runtime::{Frame, RuntimeError, Trap};
use crate::source::{Diagnostic, Sources, Span};

pub struct Report {
    pub error: Diagnostic,
    calls: Vec<String>,
}

impl Report {
    /// Gives nothing for a program that chose to end, or that has no one left to tell.
    pub fn new(
        RuntimeError { trap, trace }: &RuntimeError,
        sources: &Sources,
        module: &Module,
    ) -> Option<Self> {
        // To its user, a library function fails at the place where it was called.
        let is_shown = |frame: &&Frame| !is_in_library(frame.span);
        let frames = || trace.inner.iter().chain(&trace.outer).filter(is_shown);
        let place = frames().next().map_or(Span::default(), |frame| frame.span);
        let message = match trap {
            Trap::Error(message) | Trap::Panic(message) | Trap::Fatal(message) => message.clone(),
            Trap::Exit(_) | Trap::ClosedPipe => return None,
        };
        let describe = |&Frame { function, span }: &Frame| match &module.functions[function] {
            function if function.is_top_level() => {
                format!("at the top level, {}", sources.locate(span))
            }
            function => format!("in {}, {}", function.name, sources.locate(span)),
        };
        // A list of calls that only has the top level would repeat the place.
        let mut calls = Vec::new();
        if frames().any(|frame| !module.functions[frame.function].is_top_level()) {
            calls.extend(trace.inner.iter().filter(is_shown).map(describe));
            if trace.omitted > 0 {
                calls.push(format!("... {} more calls ...", trace.omitted));
            }
            calls.extend(trace.outer.iter().filter(is_shown).map(describe));
        }
        Some(Self { error: Diagnostic::new(place, message), calls })
    }

    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let calls: String = self.calls.iter().map(|call| format!("  {call}\n")).collect();
        self.error.render(sources, colour) + &calls
    }
}
