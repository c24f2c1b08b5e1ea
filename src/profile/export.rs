//! A profile for other tools.

use std::iter::successors;

use serde_json::{Map, Value as Json, json};

use super::{FunctionTime, Kind, LineTime, Names, Profile};
use crate::ir::{Module, Named};
use crate::source::Sources;

impl Profile {
    pub fn to_json(&self, sources: &Sources, module: &Module) -> Json {
        let names = Names::new(sources, module);
        let line = |line: &LineTime| {
            let location = sources.locate(line.span);
            let share = self.share(line.samples.total());
            json!({"file": location.file, "line": location.line, "share": share})
        };
        let function = |function: &FunctionTime| {
            json!({
                "name": names.function(function.id),
                "self_share": self.share(function.own),
                "total_share": self.share(function.total),
            })
        };
        let kind =
            |&kind: &Kind| (kind.name().to_owned(), self.share(self.samples.of(kind)).into());
        json!({
            "samples": self.samples.total(),
            "lines": self.lines.iter().map(line).collect::<Json>(),
            "functions": self.functions.iter().map(function).collect::<Json>(),
            "kinds": Kind::ALL.iter().map(kind).collect::<Map<_, _>>(),
        })
    }

    /// One line for each chain of calls, as in `main;solve;step 120`.
    pub fn to_folded(&self, sources: &Sources, module: &Module) -> String {
        let (all, mut lines) = (Names::new(sources, module), Vec::new());
        for call in self.calls.iter().filter(|call| call.own > 0) {
            let chain = successors(Some(call), |call| Some(&self.calls[call.caller?]));
            let mut names: Vec<_> =
                chain.map(|call| all.callee(call.callee).replace([';', '\n'], " ")).collect();
            names.reverse();
            // The entry of a Bril program has the name of the `main` that it calls.
            names.dedup();
            lines.push(format!("{} {}\n", names.join(";"), call.own));
        }
        lines.sort();
        lines.concat()
    }
}
