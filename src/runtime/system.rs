//! The routines that ask the world outside for something: arguments, the environment, the time,
//! and random numbers.

use std::time::{SystemTime, UNIX_EPOCH};

use super::arrays::ArrayOf;
use super::text::Text;
use super::{Runtime, Trap, strings};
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
