//! A profile on one screen: the hottest lines, the remarks that explain them, and the functions.

use std::time::Duration;

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::cli::terminal::{
    BOLD, FAINT, bar, colours_errors, fit, format_duration, screen, styled, wrap,
};
use crate::driver::Options;
use crate::explore::remarks::{self, Path, Remark};
use crate::ir::{FunctionId, Module, Named};
use crate::profile::{Kind, LineTime, Names, Profile};
use crate::source::Sources;
use crate::table;

/// With fewer, the shares would be mostly chance.
const FEWEST_SAMPLES: u64 = 10;
const MOST_LINES: usize = 10;
const MOST_FUNCTIONS: usize = 6;
/// A line or a function with a smaller share is not listed.
const LEAST_SHARE: f64 = 0.01;
/// A line with a smaller share gets no remarks.
const HOT: f64 = 0.05;
const REMARKS_PER_LINE: usize = 2;
const BAR_WIDTH: usize = 8;

pub struct Report<'a> {
    pub profile: &'a Profile,
    pub sources: &'a Sources,
    pub module: &'a Module,
    pub entry: FunctionId,
    pub compile_time: Duration,
}

impl Report<'_> {
    /// `options` are those that the program was compiled with.
    pub fn text(&self, options: Options) -> Result<String> {
        let mut text = format!("\n{}\n", self.times());
        if self.profile.samples.total() < FEWEST_SAMPLES {
            return Ok(text + "The run was too short to sample: it takes some 10 ms of work.\n");
        }
        let remarks =
            remarks::of_run(self.sources, self.module, self.entry, options, self.profile)?;
        let functions = self.functions();
        let screen = screen();
        // What is left after the heading, the blank lines and the next prompt.
        let room = screen.rows.saturating_sub(functions.lines().count() + 6);
        text += &format!("{}\n\n", self.kinds());
        text += &self.lines(&remarks, screen.columns, room);
        Ok(text + "\n" + &functions)
    }

    fn times(&self) -> String {
        let Profile { time, samples, .. } = self.profile;
        let (compiling, running) = (format_duration(self.compile_time), format_duration(time.busy));
        let idle = time.elapsed.saturating_sub(time.busy);
        let waiting = if idle > time.elapsed / 10 && idle > Duration::from_millis(10) {
            format!(", waited {}", format_duration(idle))
        } else {
            String::new()
        };
        let samples = match samples.total() {
            1 => "1 sample".to_owned(),
            count => format!("{count} samples"),
        };
        format!("Compiled in {compiling}, ran for {running}{waiting}; {samples}.")
    }

    fn kinds(&self) -> String {
        let show = |&kind: &Kind| {
            let share = self.profile.share(self.profile.samples.of(kind));
            format!("{} {}", kind.name(), percent(share))
        };
        format!("By kind: {}.", Kind::ALL.iter().map(show).collect::<Vec<_>>().join(", "))
    }

    /// At most `room` rows. A hotter line, with its remarks, has first claim on them.
    fn lines(&self, remarks: &[Remark], columns: usize, room: usize) -> String {
        let share = |line: &LineTime| self.profile.share(line.samples.total());
        let lines = self.profile.lines.iter().take(MOST_LINES);
        let lines: Vec<_> = lines.take_while(|line| share(line) >= LEAST_SHARE).collect();
        let places: Vec<_> = lines.iter().map(|line| self.sources.short_place(line.span)).collect();
        let place_width = places.iter().map(|place| place.width()).max().unwrap_or(0);

        let mut rows = Vec::new();
        for (line, place) in lines.iter().zip(&places) {
            if rows.len() >= room.max(3) {
                break;
            }
            let bar = bar(share(line) / share(lines[0]), BAR_WIDTH);
            let start =
                format!("{:>6} {bar:BAR_WIDTH$} {place:place_width$}  ", percent(share(line)));
            let source = fit(self.sources.text(line.span), columns.saturating_sub(start.width()));
            rows.push(start + &style(&source, BOLD));
            if share(line) < HOT {
                continue;
            }
            for note in self.notes(line, remarks) {
                let wrapped = wrap(&note, columns.saturating_sub(BAR_WIDTH + 10));
                if rows.len() + wrapped.len() > room {
                    break;
                }
                for (index, part) in wrapped.iter().enumerate() {
                    let mark = if index == 0 { '-' } else { ' ' };
                    rows.push(style(&format!("{mark:>0$} {part}", BAR_WIDTH + 9), FAINT));
                }
            }
        }
        rows.iter().map(|row| format!("{row}\n")).collect()
    }

    /// What explains a line's time: whose code spent it, and what the optimiser had to leave.
    fn notes(&self, line: &LineTime, remarks: &[Remark]) -> Vec<String> {
        let mut elsewhere = Vec::new();
        for kind in [Kind::Library, Kind::Runtime, Kind::Collector] {
            let part = line.samples.of(kind) as f64 / line.samples.total() as f64;
            if part >= 0.1 {
                elsewhere.push(format!("{:.0}% in the {}", 100.0 * part, kind.name()));
            }
        }
        let mut notes = Vec::new();
        if !elsewhere.is_empty() {
            notes.push(format!("of this line's time: {}", elsewhere.join(", ")));
        }
        // What runs seldom can be to blame only through a long call.
        let is_mostly_own = 2 * line.samples.of(Kind::Program) > line.samples.total();
        let explains = |remark: &&Remark| {
            let is_likely = remark.path == Path::Usual || remark.topic == "check" || !is_mostly_own;
            remark.is_missed && is_likely && self.sources.line(remark.span).1 == line.span
        };
        notes.extend(
            remarks.iter().filter(explains).take(REMARKS_PER_LINE).map(|it| it.text.clone()),
        );
        notes
    }

    fn functions(&self) -> String {
        let percent = |samples| percent(self.profile.share(samples));
        let names = Names::new(self.sources, self.module);
        let mut listed: Vec<_> = self.profile.functions.clone();
        listed.retain(|function| self.profile.share(function.total) >= LEAST_SHARE);
        let mut rows = vec![["  self", "total", "function"].map(str::to_owned).to_vec()];
        for function in listed.iter().take(MOST_FUNCTIONS) {
            let name = fit(names.function(function.id), 60);
            rows.push(vec![percent(function.own), percent(function.total), name]);
        }
        table::render(&rows, |column| column == 2)
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn style(text: &str, code: u8) -> String {
    if colours_errors() { styled(text, code) } else { text.to_owned() }
}
