//! The grammar of the command line. Its names are a contract with users.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand};

use super::dump::Stage;
use super::fmt::Format;
use super::test::Test;
use crate::driver::{Language, Options};
use crate::ir::Named;
use crate::opt::{self, Level, PASSES, Pass, Pipeline};
use crate::source::nearest;
use crate::ssa::Flavour;
use crate::study::tables::{TABLES, Table};

const EXAMPLES: &str = "\
Examples:
  phern                                  start the REPL
  phern primes.phi 100                   run a script with an argument
  phern -e 'print(6 * 7)'                run a line of code
  phern dump --stage ssa primes.phi      see its SSA form
  phern explore -o page.html primes.phi  see every step in a browser
  phern profile primes.phi 1000000       see where its time goes
  phern bench primes.phi                 compare the optimisation levels
  phern opt fib.bril | phern run -p - 9  optimise Bril, then count its instructions

Options come before FILE. All that follows FILE goes to the program.";

/// A small language that starts like Lua, runs like C, and shows every step of its optimiser
#[derive(Parser)]
#[command(name = "phern", version, after_help = EXAMPLES)]
#[command(
    override_usage = "phern [OPTIONS] [FILE [ARGS]...]\n       phern <COMMAND> [OPTIONS] ..."
)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile and run a program; the word `run` may be left out
    Run(Run),
    /// Read, compile and run one entry at a time
    Repl {
        #[command(flatten)]
        compiler: Compiler,
    },
    /// Report a program's errors without running it
    Check {
        #[command(flatten)]
        source: Source,
    },
    /// Print a program at some stage of its compilation
    Dump(Dump),
    /// Time a program at each optimisation level
    Bench(Bench),
    /// Run a program, and show where its time went
    Profile(Profiling),
    /// Optimise Bril, and print it as Bril
    Opt {
        /// Print the text form instead of JSON
        #[arg(long)]
        text: bool,
        #[command(flatten)]
        compiler: Compiler,
        #[command(flatten)]
        source: Source,
    },
    /// Write one HTML page that shows every step of a compilation
    Explore(Explore),
    /// Show the lines that a value depends on, or that depend on it
    Slice(Slice),
    /// Run one of the papers' experiments on your programs
    Study(Study),
    /// Run each `fn test_…()` in files and folders
    Test(Test),
    /// Rewrite files in the one style
    Fmt(Format),
    /// Serve an editor, by the Language Server Protocol
    Lsp {
        /// Some clients insist on saying so
        #[arg(long, hide = true)]
        stdio: bool,
        /// Some clients say who they are. The server ends with its input, so it has no use for this
        #[arg(long = "clientProcessId", value_name = "ID", hide = true)]
        client_process_id: Option<String>,
    },
    /// Print a script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Default)]
pub struct Run {
    /// Print how many Bril instructions ran, as `brili -p` does
    #[arg(short, long)]
    pub profile: bool,
    #[command(flatten)]
    pub compiler: Compiler,
    #[command(flatten)]
    pub invocation: Invocation,
}

#[derive(Args)]
pub struct Dump {
    /// What to print [default: opt]
    #[arg(long, value_parser = named::<Stage>())]
    pub stage: Option<Stage>,
    /// Print the IR after the last run of a pass
    #[arg(long, value_name = "PASS", value_parser = pass(), conflicts_with = "remarks", hide_possible_values = true)]
    pub after: Option<&'static Pass>,
    /// Print only this function; the top level is `main`
    #[arg(long = "fn", value_name = "NAME")]
    pub function: Option<String>,
    /// Print a graph for Graphviz
    #[arg(long, conflicts_with = "remarks")]
    pub dot: bool,
    /// Compile for another machine, such as aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Print what the optimiser did, and could not do, at each source line
    #[arg(long)]
    pub remarks: bool,
    /// With --remarks: also those on code that runs once or seldom
    #[arg(long, requires = "remarks")]
    pub cold: bool,
    #[command(flatten)]
    pub compiler: Compiler,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Args)]
pub struct Bench {
    /// Leave out each pass in turn, to see what it is worth
    #[arg(long)]
    pub ablate: bool,
    /// How often to run each row [default: 3 to 50, by how long a run takes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: Option<u32>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub compiler: Compiler,
    #[command(flatten)]
    pub invocation: Invocation,
}

#[derive(Args)]
pub struct Profiling {
    /// Also write the shares of lines and functions as JSON
    #[arg(long, value_name = "PATH")]
    pub json: Option<PathBuf>,
    /// Also write the stacks, for flame graph tools
    #[arg(long, value_name = "PATH")]
    pub folded: Option<PathBuf>,
    /// Also write the explorer's page, with the profile in it
    #[arg(short, long, value_name = "PAGE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub compiler: Compiler,
    #[command(flatten)]
    pub invocation: Invocation,
}

#[derive(Args)]
pub struct Explore {
    /// Where to write the page, or `-` for standard output
    #[arg(short, long, value_name = "PAGE")]
    pub output: PathBuf,
    /// Show only this function; the top level is `main`
    #[arg(long = "fn", value_name = "NAME")]
    pub function: Option<String>,
    /// Compile for another machine, such as aarch64-unknown-linux-gnu
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    #[command(flatten)]
    pub compiler: Compiler,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Clone)]
pub struct VariableAt {
    pub file: Option<String>,
    pub line: usize,
    pub variable: String,
}

#[derive(Args)]
pub struct Slice {
    /// The value: a variable at a line, as in 12:total or lib/money.phi:12:total
    #[arg(long, value_name = "[FILE:]LINE:VAR", value_parser = variable_at)]
    pub at: VariableAt,
    /// Show what depends on the value
    #[arg(long)]
    pub forward: bool,
    /// Print {"lines": [...]}
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Args)]
pub struct Study {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// For `calls`: give up on a program once it has entered this many blocks [default: 2000000]
    #[arg(long, value_name = "BLOCKS")]
    pub fuel: Option<u64>,
    /// The experiment
    #[arg(value_parser = table())]
    pub table: &'static Table,
    /// Programs in Phern or Bril
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
}

#[derive(Args, Default)]
pub struct Text {
    /// Take the program from here instead of from a file
    #[arg(short = 'e', value_name = "CODE", allow_hyphen_values = true)]
    pub code: Option<String>,
    /// The program's language [default: by its file's ending, or else by its text]
    #[arg(long = "lang", value_name = "LANGUAGE", value_parser = named::<Language>())]
    pub language: Option<Language>,
}

/// A program that is not going to be run.
#[derive(Args)]
pub struct Source {
    #[command(flatten)]
    pub text: Text,
    /// The program, or `-` for standard input
    #[arg(required_unless_present = "code", conflicts_with = "code")]
    pub file: Option<PathBuf>,
}

/// A program and its arguments.
#[derive(Args, Default)]
pub struct Invocation {
    #[command(flatten)]
    pub text: Text,
    /// The program, or `-` for standard input, and then its arguments
    #[arg(value_name = "FILE [ARGS]", trailing_var_arg = true, allow_negative_numbers = true, value_hint = clap::ValueHint::FilePath)]
    pub words: Vec<OsString>,
    /// No command was named, so FILE may be a slip for one.
    #[arg(skip)]
    pub lacks_command: bool,
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Compiler options")]
pub struct Compiler {
    /// The optimisation level [default: 3]
    #[arg(short = 'O', value_name = "LEVEL", value_parser = named::<Level>(), overrides_with = "level")]
    pub level: Option<Level>,
    /// Run these passes, parted by commas, instead of a level's
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = pass())]
    pub passes: Option<Vec<&'static Pass>>,
    /// Which φs to place [default: semi-pruned]
    #[arg(long, value_name = "FLAVOUR", value_parser = named::<Flavour>())]
    pub ssa: Option<Flavour>,
    /// Check the IR after every pass
    #[arg(long)]
    pub verify: bool,
    /// Print the time of each pass, and any that a budget cut short
    #[arg(long)]
    pub time_passes: bool,
    /// Run the final IR in the interpreter
    #[arg(long)]
    pub interp: bool,
    /// As --interp, and print how often each operation ran
    #[arg(long)]
    pub count: bool,
    /// Cap the heap, as in 512M or 2G [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_heap: Option<usize>,
    /// Collect garbage at every allocation, to test the collector
    #[arg(long)]
    pub stress_heap: bool,
    /// The most threads to compile on [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

impl Compiler {
    pub fn options(&self) -> Options {
        let pipeline = match &self.passes {
            Some(passes) => Pipeline::of_passes(passes.clone()),
            None => Pipeline::of_level(self.level.unwrap_or_default()),
        };
        Options {
            pipeline,
            flavour: self.ssa.unwrap_or_default(),
            verifies: self.verify,
            interprets: self.interp || self.count,
            threads: self.threads,
            heap_limit: self.max_heap,
            stresses_heap: self.stress_heap,
            ..Options::of_level(Level::O0)
        }
    }
}

/// The commands that came after the first release. A file with such a name ran then, and still does.
const LATER_COMMANDS: &[&str] = &["profile", "test", "fmt", "lsp"];

/// Reads the process's arguments. Anything that does not start with a command is `run`.
pub fn parse() -> CommandLine {
    let mut words: Vec<_> = std::env::args_os().collect();
    let is_command = |word: &str| {
        if LATER_COMMANDS.contains(&word) && Path::new(word).is_file() {
            return false;
        }
        Command::has_subcommand(word) || ["help", "-h", "--help", "-V", "--version"].contains(&word)
    };
    let lacks_command = !words.get(1).and_then(|word| word.to_str()).is_some_and(is_command);
    if lacks_command {
        words.insert(words.len().min(1), "run".into());
    }
    // A plain `phern FILE` skips building the whole grammar, which takes longer than compiling a line.
    if let [_, command, file, ..] = &words[..]
        && command == "run"
        && !file.as_encoded_bytes().starts_with(b"-")
    {
        let invocation =
            Invocation { words: words.split_off(2), lacks_command, text: Text::default() };
        return CommandLine { command: Command::Run(Run { invocation, ..Run::default() }) };
    }
    let mut line = CommandLine::parse_from(words);
    if let Command::Run(run) = &mut line.command {
        run.invocation.lacks_command = lacks_command;
    }
    line
}

/// The command that `word` may have been meant as.
pub fn nearest_command(word: &str) -> Option<String> {
    let grammar = CommandLine::command();
    nearest(word, grammar.get_subcommands().map(clap::Command::get_name)).map(str::to_owned)
}

fn named<T: Named + Send + Sync>() -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(T::NAMES).try_map(|name| T::from_name(&name).ok_or("unknown name"))
}

fn pass() -> impl TypedValueParser<Value = &'static Pass> {
    let names = PASSES.iter().map(|pass| PossibleValue::new(pass.name).help(pass.summary));
    PossibleValuesParser::new(names).try_map(|name| opt::pass(&name).ok_or("unknown pass"))
}

fn table() -> impl TypedValueParser<Value = &'static Table> {
    let names = TABLES.iter().map(|table| PossibleValue::new(table.name).help(table.summary));
    PossibleValuesParser::new(names)
        .try_map(|name| TABLES.iter().find(|table| table.name == name).ok_or("unknown table"))
}

fn variable_at(text: &str) -> Result<VariableAt, &'static str> {
    const USAGE: &str = "write a line's number, a colon and a variable's name";
    let (place, variable) = text.rsplit_once(':').ok_or(USAGE)?;
    let (file, line) = match place.rsplit_once(':') {
        Some((file, line)) => (Some(file.to_owned()), line),
        None => (None, place),
    };
    Ok(VariableAt { file, line: line.parse().map_err(|_| USAGE)?, variable: variable.to_owned() })
}

fn size(text: &str) -> Result<usize, &'static str> {
    const USAGE: &str = "write a number of bytes, with K, M or G after it if you like";
    let digits = text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len());
    let count: usize = text[..digits].parse().map_err(|_| USAGE)?;
    // `M`, `MB` and `MiB` all mean the same.
    let unit = text[digits..].to_uppercase();
    let prefix = unit.trim_end_matches('B').trim_end_matches('I');
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == prefix).ok_or(USAGE)?;
    count.checked_mul(1 << (10 * power)).ok_or(USAGE)
}
