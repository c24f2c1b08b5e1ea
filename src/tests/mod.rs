//! The tests that need the compiler's insides. Those that use it as a user would are in `tests/`.
//!
//! Most run on generated programs. `PHERN_FUZZ` sets how many each takes, as a count or as a time
//! such as `90s` or `10m`, and `PHERN_SEED` the seed to start from.

mod bril;
mod coverage;
mod destruction;
mod differential;
mod formatting;
mod forms;
mod generate;
mod harness;
mod inference;
mod liveness;
mod manual;
mod meaning;
mod native;
mod papers;
mod parsers;
mod passes;
mod redundancy;
mod sessions;
mod shrink;
mod slicing;

use std::time::{Duration, Instant};

/// The seeds for one test: `count` of them, unless the environment asks for others.
fn seeds(count: u64) -> impl Iterator<Item = u64> {
    let number =
        |text: &str| text.parse::<u64>().unwrap_or_else(|_| panic!("`{text}` is not a number"));
    let (first, asked) = (
        std::env::var("PHERN_SEED").map_or(0, |text| number(&text)),
        std::env::var("PHERN_FUZZ").ok(),
    );
    let (count, seconds) = match asked.as_deref() {
        None => (count, u64::MAX),
        Some(text) if let Some(seconds) = text.strip_suffix('s') => {
            (u64::MAX - first, number(seconds))
        }
        Some(text) if let Some(minutes) = text.strip_suffix('m') => {
            (u64::MAX - first, 60 * number(minutes))
        }
        Some(text) => (number(text), u64::MAX),
    };
    let start = Instant::now();
    // If wrong machine code kills the process, the last line names its seed.
    (first..first + count)
        .take_while(move |_| start.elapsed() < Duration::from_secs(seconds))
        .inspect(|seed| eprint!("\rseed {seed} "))
}
