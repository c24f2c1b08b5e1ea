//! What a script says of its own command line.
//!
//! ```text
//! Finds large files.
//!
//! usage: large --folder TEXT [OPTIONS] [WORDS...]
//!
//!   --folder TEXT   Where to look. (required)
//!   --min-size INT  Smallest file to look at. (default: 1)
//! ```

use unicode_width::UnicodeWidthStr;

use super::{Flag, Role};
use crate::runtime::data::schema::Kind;
use crate::runtime::text::Text;

pub struct Usage<'a> {
    flags: &'a [Flag<'a>],
    program: &'a str,
    about: &'a str,
    /// The doc comment of each field, and its default as the source has it.
    notes: &'a [[Text; 2]],
}

impl<'a> Usage<'a> {
    /// The notes are the program's name and the struct's doc comment, and then two for each field.
    pub(super) fn new(flags: &'a [Flag], notes: &'a [Text]) -> Self {
        let ([program, about], notes) = notes.as_chunks().0.split_first().expect("they are there");
        Self { flags, program, about, notes }
    }

    pub fn help(&self) -> String {
        match self.about {
            "" => self.usage(),
            about => format!("{about}\n\n{}", self.usage()),
        }
    }

    pub fn complaint(&self, cause: &str) -> String {
        format!("{}: {cause}\n\n{}", self.program, self.usage())
    }

    fn usage(&self) -> String {
        let required = self.flags.iter().filter(|flag| flag.is_required).map(spelling);
        let rest = self.flags.iter().filter(|flag| flag.role == Role::Rest);
        let words: Vec<_> = (required.chain(["[OPTIONS]".to_owned()]))
            .chain(rest.map(|flag| format!("[{}]", spelling(flag))))
            .collect();
        let mut rows: Vec<_> = (self.flags.iter().zip(self.notes))
            .map(|(flag, [doc, default])| (spelling(flag), description(flag, doc, default)))
            .collect();
        if self.flags.iter().all(|flag| flag.name != "help") {
            rows.push(("--help".to_owned(), "Shows this help.".to_owned()));
        }
        let width = rows.iter().map(|(spelling, _)| spelling.width()).max().unwrap_or(0);
        let mut usage = format!("usage: {} {}\n\n", self.program, words.join(" "));
        for (spelling, description) in rows {
            let padding = " ".repeat(width - spelling.width());
            let description = description.replace('\n', &format!("\n    {:width$}", ""));
            usage += format!("  {spelling}{padding}  {description}").trim_end();
            usage += "\n";
        }
        usage
    }
}

/// How a flag is written, with a placeholder for its value.
fn spelling(flag: &Flag) -> String {
    let value = match &flag.value.kind {
        Kind::Int => "INT".to_owned(),
        Kind::Float => "NUMBER".to_owned(),
        Kind::Bool => "true|false".to_owned(),
        Kind::Enum(variants) => {
            variants.iter().map(|it| it.name.to_lowercase()).collect::<Vec<_>>().join("|")
        }
        _ if flag.role == Role::Rest => "WORD".to_owned(),
        _ => "TEXT".to_owned(),
    };
    match flag.role {
        Role::Switch => format!("--{}", flag.name),
        Role::Single | Role::Repeated => format!("--{} {value}", flag.name),
        Role::Rest => format!("{value}..."),
    }
}

fn description(flag: &Flag, doc: &str, default: &str) -> String {
    let remarks = [
        flag.is_required.then(|| "(required)".to_owned()),
        (flag.role == Role::Repeated).then(|| "(may be repeated)".to_owned()),
        (!default.is_empty()).then(|| format!("(default: {default})")),
    ];
    let doc = (!doc.is_empty()).then(|| doc.to_owned());
    doc.into_iter().chain(remarks.into_iter().flatten()).collect::<Vec<_>>().join(" ")
}
