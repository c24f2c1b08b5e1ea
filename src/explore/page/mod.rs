//! The page of `phern explore`: one HTML file, with the whole compilation in it as JSON.
//!
//! The scripts put a program's text into the document only as text nodes, never as markup.

mod difference;
mod function;
mod heat;

use anyhow::Result;
use serde_json::{Value as Json, json};

use self::function::Encoder;
use super::remarks::{self, Path, Remark};
use super::{Compilation, Listings, Machine, inlined_everywhere};
use crate::driver::{Options, Program, Watch};
use crate::front::is_in_library;
use crate::ir::FunctionId;
use crate::profile::{Call, Callee, Names, Profile, last_link};
use crate::source::{Sources, Span};

const SCRIPTS: [&str; 10] = [
    include_str!("dom.js"),
    include_str!("layout.js"),
    include_str!("listing.js"),
    include_str!("code.js"),
    include_str!("cfg.js"),
    include_str!("notes.js"),
    include_str!("overview.js"),
    include_str!("workspace.js"),
    include_str!("address.js"),
    include_str!("main.js"),
];

/// A line of [`Files`] and the offset of an operation there, or zeros.
type Place = (usize, u32);

/// The program's own files end to end, each under a line for its name. The page knows a line by
/// its number in that text.
struct Files<'a> {
    sources: &'a Sources,
    /// Each with the number of the line for its name.
    files: Vec<(Span, usize)>,
}

pub fn html(
    program: &Program,
    functions: &[FunctionId],
    options: Options,
    machine: Machine,
    profile: Option<&Profile>,
) -> Result<String> {
    let Program { sources, module, .. } = program;
    let options = Options { watch: Watch::Everything, ..options };
    let compilations = Compilation::all(module, functions, options.clone())?;
    let listings = Listings::all(module, &compilations, machine, &options)?;
    let (files, names) = (Files::new(sources), Names::new(sources, module));
    let inlined = inlined_everywhere(module, &compilations);
    let describe = |(compilation, listings): (&Compilation, Listings)| {
        let encoder = Encoder::new(module, &files, compilation, profile);
        encoder.function(
            names.function(compilation.id),
            listings,
            inlined.contains(&compilation.id),
        )
    };
    let remarks = remarks::of_compilations(sources, module, program.entry, &compilations, profile);
    let data = json!({
        "file": sources.locate(program.file).file,
        "files": files.to_json(),
        "functions": compilations.iter().zip(listings).map(describe).collect::<Json>(),
        "remarks": remarks.iter().map(|remark| files.remark(remark)).collect::<Json>(),
        "profile": profile.map(|profile| describe_profile(&names, &files, functions, profile)),
    });
    // With no `<` in it, the data cannot end its element. It goes in last, so that nothing in it
    // is taken for a marker.
    let frame = include_str!("page.html")
        .replace("/*STYLE*/", include_str!("page.css"))
        .replace("/*SCRIPT*/", &SCRIPTS.join("\n"));
    Ok(frame.replace("/*DATA*/", &data.to_string().replace('<', "\\u003c")))
}

fn describe_profile(
    names: &Names,
    files: &Files,
    functions: &[FunctionId],
    profile: &Profile,
) -> Json {
    let lines =
        profile.lines.iter().map(|it| (files.place(it.span).0, profile.share(it.samples.total())));
    let call = |call: &Call| {
        let index = match call.callee {
            Callee::Function(id) => functions.iter().position(|&shown| shown == id),
            _ => None,
        };
        let name = names.callee(call.callee);
        json!({"caller": call.caller, "name": name, "function": index, "own": call.own})
    };
    json!({
        "samples": profile.samples.total(),
        "lines": lines.collect::<Vec<_>>(),
        "calls": profile.calls.iter().map(call).collect::<Json>(),
    })
}

impl<'a> Files<'a> {
    fn new(sources: &'a Sources) -> Self {
        let (mut files, mut next) = (Vec::new(), 1);
        for (_, span) in sources.files().filter(|&(_, span)| !is_in_library(span)) {
            files.push((span, next));
            next += 1 + sources.text(span).lines().count();
        }
        Self { sources, files }
    }

    fn place(&self, span: Span) -> Place {
        let span = last_link(self.sources, span);
        match self.files.iter().rfind(|(file, _)| file.start <= span.start) {
            Some((_, heading)) => (heading + self.sources.line(span).0, span.start),
            None => (0, 0),
        }
    }

    fn to_json(&self) -> Json {
        let describe = |&(span, _): &(Span, usize)| {
            let lines: Vec<_> = self.sources.text(span).lines().collect();
            json!({"name": self.sources.locate(span).file, "lines": lines})
        };
        self.files.iter().map(describe).collect()
    }

    fn remark(&self, remark: &Remark) -> Json {
        json!({
            "place": self.place(remark.span),
            "topic": remark.topic,
            "text": remark.text,
            "isMissed": remark.is_missed,
            "isRare": remark.path != Path::Usual,
            "isCold": remark.path == Path::Cold,
        })
    }
}
