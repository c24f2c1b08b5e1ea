//! Times work that may take less than a microsecond, on a machine that may be busy.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// The best of several tries leaves out cold caches and interruptions.
const TRIES: usize = 9;
/// Work that takes this long is tried only once.
const LONG: Duration = Duration::from_millis(50);
/// Reading the clock takes a negligible part of this.
const SHORTEST_BATCH: Duration = Duration::from_micros(20);

pub struct Timed<I, T> {
    pub time: Duration,
    /// The input, as the work left it.
    pub copy: I,
    pub result: T,
}

/// Times work that changes its input, on a fresh copy each time.
pub fn best_on_copy<I: Clone, T>(input: &I, work: impl Fn(&mut I) -> T) -> Timed<I, T> {
    let attempt = || {
        let mut copy = input.clone();
        let start = Instant::now();
        let result = black_box(work(&mut copy));
        Timed { time: start.elapsed(), copy, result }
    };
    let mut best = attempt();
    for _ in 1..TRIES {
        if best.time >= LONG {
            break;
        }
        best = std::cmp::min_by_key(best, attempt(), |timed| timed.time);
    }
    best
}

/// Times work that can be repeated, in batches so that the clock's own time does not count.
pub fn best_in_batches<T>(work: impl Fn() -> T) -> Duration {
    let mut repeats = 1;
    loop {
        let batch = best_on_copy(&(), |()| {
            for _ in 0..repeats {
                black_box(black_box(&work)());
            }
        });
        if batch.time >= SHORTEST_BATCH {
            return batch.time / repeats;
        }
        repeats *= 8;
    }
}
