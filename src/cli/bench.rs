//! `phern bench`: one program under several sets of options, side by side.
//!
//! The rows take turns, so that a change in the machine's load falls on all of them alike.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Read, Write};
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::arguments::Bench;
use super::ignored::warn_of_late_options;
use super::input::calls_any;
use super::terminal::{Exit, bar, format_duration, print_error, write_stdout};
use super::{FAILED, run};
use crate::driver::{Executor, Options, Program, ReadOptions};
use crate::ir::{Named, Routine};
use crate::opt::{Level, PASSES, Pipeline};
use crate::runtime::{Blocking, Console, RuntimeError, Trap};
use crate::table;

/// Without `--runs`, there are as many rounds as fit into this for each row.
const TIME_PER_ROW: Duration = Duration::from_secs(1);
const ROUNDS: std::ops::RangeInclusive<u32> = 3..=50;
const BAR_WIDTH: usize = 24;

struct Row {
    name: String,
    options: Options,
    compiling: Samples,
    running: Samples,
    code_bytes: usize,
    /// How many operations the interpreter ran.
    executed: u64,
}

#[derive(Default)]
pub struct Samples(pub Vec<Duration>);

impl Samples {
    /// Interpolated between the two nearest samples.
    fn quartile(&self, quarters: usize) -> Duration {
        let mut sorted = self.0.clone();
        sorted.sort();
        let at = (sorted.len() - 1) * quarters;
        (sorted[at / 4] * (4 - at % 4) as u32 + sorted[at.div_ceil(4)] * (at % 4) as u32) / 4
    }

    pub fn median(&self) -> Duration {
        self.quartile(2)
    }

    /// The width of the middle half.
    pub fn spread(&self) -> Duration {
        self.quartile(3) - self.quartile(1)
    }

    fn is_within_noise_of(&self, other: &Samples) -> bool {
        self.median().abs_diff(other.median())
            <= (self.spread() + other.spread()).max(self.median() / 50)
    }
}

/// Takes a program's output, and keeps only its hash.
#[derive(Clone, Default)]
struct OutputHash(Rc<RefCell<DefaultHasher>>);

impl Write for OutputHash {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn main(bench: &Bench) -> Result<()> {
    let program = bench.invocation.read(ReadOptions::default())?;
    let arguments = bench.invocation.arguments();
    warn_of_late_options("bench", &program, &arguments);
    let input = input_for(&program)?;
    let mut rows = rows(bench);
    let first_name = rows[0].name.clone();

    let mut rounds = bench.runs.unwrap_or(*ROUNDS.start());
    let progress = ProgressBar::new(u64::from(rounds) * rows.len() as u64);
    progress.set_style(ProgressStyle::with_template("{bar:32} {pos}/{len} {msg}")?);
    let start = Instant::now();
    let mut expected = None;
    let mut round = 0;
    while round < rounds {
        for row in &mut rows {
            progress.set_message(row.name.clone());
            let (output, outcome) = row.measure(&program, &arguments, &input)?;
            let status = match outcome {
                Ok(()) => 0,
                Err(RuntimeError { trap: Trap::Exit(status), .. }) => status,
                Err(failure) => {
                    return Err(progress.suspend(|| run::report_failure(&program, &failure)));
                }
            };
            // Times are worth comparing only if every run does the same.
            if *expected.get_or_insert((output, status)) != (output, status) {
                progress.finish_and_clear();
                print_error(&anyhow::anyhow!(
                    "the outputs differ between a run at {} and the first, at {first_name}",
                    row.name
                ));
                return Err(Exit(FAILED).into());
            }
            progress.inc(1);
        }
        // The first round shows how many there is time for.
        if round == 0 && bench.runs.is_none() {
            let fitting = (TIME_PER_ROW * rows.len() as u32).div_duration_f64(start.elapsed());
            rounds = (fitting as u32).clamp(*ROUNDS.start(), *ROUNDS.end());
            progress.set_length(u64::from(rounds) * rows.len() as u64);
        }
        round += 1;
    }
    progress.finish_and_clear();
    write_stdout(&if bench.json { as_json(&rows, bench) } else { as_table(&rows, bench) })
}

/// Standard input, if the program reads it, so that every run can have the same.
fn input_for(program: &Program) -> Result<Rc<[u8]>> {
    let mut input = Vec::new();
    if calls_any(program, &[Routine::ReadLine, Routine::ReadAll, Routine::ReadAllBytes]) {
        Blocking(io::stdin()).read_to_end(&mut input)?;
    }
    Ok(input.into())
}

fn rows(Bench { ablate, compiler, .. }: &Bench) -> Vec<Row> {
    let chosen = compiler.options();
    let highest = compiler.level.unwrap_or_default();
    let row = |name: String, pipeline| Row {
        name,
        options: Options { pipeline, ..chosen.clone() },
        compiling: Samples::default(),
        running: Samples::default(),
        code_bytes: 0,
        executed: 0,
    };
    let level_row = |level: Level| row(format!("O{}", level.name()), Pipeline::of_level(level));

    let mut rows = Vec::new();
    if !ablate {
        rows.extend(Level::ALL[..=highest as usize].iter().copied().map(level_row));
    }
    if compiler.passes.is_some() {
        rows.push(row("passes".to_owned(), chosen.pipeline.clone()));
    } else if *ablate {
        rows.push(level_row(highest));
    }
    if *ablate {
        for pass in PASSES {
            if chosen.pipeline.passes().any(|used| used.name == pass.name) {
                let without = chosen.pipeline.clone().keeping(|other| other.name != pass.name);
                rows.push(row(format!("no {}", pass.name), without));
            }
        }
    }
    rows
}

impl Row {
    /// Compiles and runs once, and gives the hash of the output.
    fn measure(
        &mut self,
        program: &Program,
        arguments: &[String],
        input: &Rc<[u8]>,
    ) -> Result<(u64, Result<(), RuntimeError>)> {
        let hash = OutputHash::default();
        let mut console = Console::new(Box::new(hash.clone()), Box::new(io::sink()));
        console.input = Some(Box::new(io::Cursor::new(input.clone())));
        let mut executor = Executor::new(self.options.clone(), console);
        run::pass_arguments(program, arguments, &mut executor.runtime)?;
        let start = Instant::now();
        executor.compile(&program.module, &[program.entry])?;
        let compiled = Instant::now();
        let outcome = executor.run(&program.module, program.entry);
        self.running.0.push(compiled.elapsed());
        self.compiling.0.push(compiled - start);
        self.code_bytes = executor.statistics.code_bytes;
        self.executed = executor.statistics.counts.total();
        Ok((hash.0.borrow().finish(), outcome))
    }

    fn speed_up(&self, baseline: &Row) -> f64 {
        baseline.running.median().div_duration_f64(self.running.median())
    }
}

/// The row that a row's time cannot be told from: the one above, or in an ablation the first.
fn indistinct(rows: &[Row], index: usize, is_ablation: bool) -> Option<&Row> {
    if index == 0 {
        return None;
    }
    let other = if is_ablation { &rows[0] } else { &rows[index - 1] };
    rows[index].running.is_within_noise_of(&other.running).then_some(other)
}

fn as_table(rows: &[Row], bench: &Bench) -> String {
    let longest = rows.iter().map(|row| row.running.median()).max().unwrap_or_default();
    // The interpreter runs no machine code, so its count takes that column.
    let size = if bench.compiler.count { "executed" } else { "code" };
    let mut lines =
        vec![["", "compile", "run", "spread", size, "speed-up"].map(str::to_owned).to_vec()];
    for (index, row) in rows.iter().enumerate() {
        let median = row.running.median();
        lines.push(vec![
            row.name.clone(),
            format_duration(row.compiling.median()),
            format_duration(median),
            format!("{:.1}%", 100.0 * row.running.spread().div_duration_f64(median)),
            if bench.compiler.count {
                row.executed.to_string()
            } else {
                format!("{} B", row.code_bytes)
            },
            format!("{:.2}×", row.speed_up(&rows[0])),
            bar(median.div_duration_f64(longest), BAR_WIDTH),
            indistinct(rows, index, bench.ablate)
                .map_or(String::new(), |other| format!("within the noise of {}", other.name)),
        ]);
    }
    let note = match rows[0].running.0.len() {
        1 => "One run, so there is no spread.\n".to_owned(),
        runs => format!("Medians of {runs} runs. The spread is the width of the middle half.\n"),
    };
    table::render(&lines, |column| column == 0 || column > 5) + &note
}

fn as_json(rows: &[Row], bench: &Bench) -> String {
    let mut objects = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let mut object = json!({
            "name": row.name,
            "compile_seconds": row.compiling.median().as_secs_f64(),
            "run_seconds": row.running.median().as_secs_f64(),
            "spread_seconds": row.running.spread().as_secs_f64(),
            "code_bytes": row.code_bytes,
            "speed_up": row.speed_up(&rows[0]),
            "within_noise_of": indistinct(rows, index, bench.ablate).map(|other| &other.name),
        });
        if bench.compiler.count {
            object["executed"] = row.executed.into();
        }
        objects.push(object);
    }
    format!("{:#}\n", json!({"runs": rows[0].running.0.len(), "rows": objects}))
}
