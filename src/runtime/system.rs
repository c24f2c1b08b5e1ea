//! The routines that ask the world outside for something: arguments, the environment, the time,
//! a pause, and random numbers.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use super::arrays::ArrayOf;
use super::text::Text;
use super::{Runtime, Trap, stop, strings};
use crate::os_text;

pub fn args(runtime: &mut Runtime) -> Result<ArrayOf<Text>, Trap> {
    strings::copies(&mut runtime.heap, &runtime.arguments)
}

pub fn env(runtime: &mut Runtime, name: Text) -> Result<Option<Text>, Trap> {
    let value = match &runtime.console.grants {
        Some(grants) => grants.variables.get(&*name).cloned(),
        None => std::env::var_os(os_text::decode(&name)).map(|value| os_text::encode(&value)),
    };
    let Some(value) = value else { return Ok(None) };
    runtime.heap.text(&value).map(Some)
}

pub fn random(runtime: &mut Runtime) -> f64 {
    runtime.random.f64()
}

pub fn random_int(runtime: &mut Runtime, least: i64, end: i64) -> Result<i64, Trap> {
    if least >= end {
        return Err(Trap::Error(format!("cannot pick from the empty range {least}..{end}")));
    }
    Ok(runtime.random.i64(least..end))
}

pub fn seed(runtime: &mut Runtime, seed: u64) {
    runtime.random = fastrand::Rng::with_seed(seed);
}

pub fn clock(runtime: &mut Runtime) -> f64 {
    runtime.started.elapsed().as_secs_f64()
}

pub fn time(_: &mut Runtime) -> f64 {
    match SystemTime::now().duration_since(UNIX_EPOCH) {
        Ok(since) => since.as_secs_f64(),
        Err(earlier) => -earlier.duration().as_secs_f64(),
    }
}

pub fn sleep(runtime: &mut Runtime, seconds: f64) -> Result<(), Trap> {
    let (start, span) = (Instant::now(), duration(seconds)?);
    // What a program says before a pause is meant to be seen during it.
    runtime.console.flush()?;
    while let Some(rest) = span.checked_sub(start.elapsed()) {
        stop::check()?;
        std::thread::sleep(rest.min(stop::LONGEST_WAIT));
    }
    Ok(())
}

/// A time to wait. One that is negative is over already, and one that is too long never ends.
pub fn duration(seconds: f64) -> Result<Duration, Trap> {
    if seconds.is_nan() {
        return Err(Trap::error("cannot wait for NaN seconds"));
    }
    Ok(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}
