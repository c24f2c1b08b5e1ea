//! The routines behind the module `dates`. The calendar and the rules of zones are `jiff`'s.

mod parse;
mod spelled;
mod zones;

use std::fmt::Display;

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::{BrokenDownTime, Config, PosixCustom};
use jiff::tz::TimeZone;
use jiff::{Span, Timestamp, ZonedDateTime};

use self::parse::Reading;
use super::arrays::ArrayOf;
use super::format::quoted;
use super::text::Text;
use super::{Runtime, Trap};

/// Makes the trap for something that could not be done, from its cause.
fn cannot<E: Display>(action: impl Fn() -> String) -> impl Fn(E) -> Trap {
    move |cause| Trap::Error(format!("cannot {}: {}", action(), plainly(cause.to_string())))
}

/// `jiff` words a number that is out of range as a mistake in a call, but here it is one in a date.
fn plainly(cause: String) -> String {
    let reworded = || {
        let (part, rest) = cause.split_once("parameter '")?.1.split_once('\'')?;
        let (least, most) = rest.split_once("required range of ")?.1.split_once("..=")?;
        Some(format!("its {part} must be from {least} to {most}"))
    };
    reworded().unwrap_or(cause)
}

/// A float holds a time of our days to a quarter of a microsecond, so finer digits are noise.
fn timestamp(time: f64) -> Result<Timestamp, Trap> {
    let (whole, micros) = (time.floor(), ((time - time.floor()) * 1e6).round());
    let micros = (whole as i64).saturating_mul(1_000_000).saturating_add(micros as i64);
    let timestamp = Timestamp::from_microsecond(micros).ok();
    timestamp.filter(|_| time.is_finite()).ok_or_else(|| {
        Trap::Error(format!("{time:?} seconds is no time between the years -9999 and 9999"))
    })
}

fn seconds(timestamp: Timestamp) -> f64 {
    timestamp.as_second() as f64 + f64::from(timestamp.subsec_nanosecond()) / 1e9
}

fn zoned(runtime: &mut Runtime, time: f64, zone: &str) -> Result<ZonedDateTime, Trap> {
    Ok(ZonedDateTime::new(timestamp(time)?, zones::find(runtime, zone)?))
}

/// The time at which the clocks of a zone show this. Where they show it twice it is the first, and
/// where they skip it, it is as much later as they skip.
fn when_clocks_show(clock: DateTime, zone: &TimeZone) -> Result<f64, jiff::Error> {
    zone.to_timestamp(clock).map(seconds)
}

pub fn parse_date(
    runtime: &mut Runtime,
    text: Text,
    format: Option<Text>,
    zone: Text,
) -> Result<f64, Trap> {
    let usual_zone = zones::find(runtime, &zone)?;
    let action = || match format {
        Some(format) => format!("read {} as a date by {}", quoted(&text), quoted(&format)),
        None => format!("read {} as a date", quoted(&text)),
    };
    let reading = match format {
        Some(format) => parse::by_format(text.trim(), format.trim()),
        None => parse::any_form(text.trim()),
    };
    let time = match reading.map_err(cannot(action))? {
        Reading::Instant(timestamp) => Ok(seconds(timestamp)),
        Reading::Clock(clock) => when_clocks_show(clock, &usual_zone),
        Reading::ClockIn(clock, zone) => when_clocks_show(clock, &zones::find(runtime, &zone)?),
    };
    time.map_err(cannot(action))
}

pub fn format_date(
    runtime: &mut Runtime,
    time: f64,
    format: Text,
    zone: Text,
) -> Result<Text, Trap> {
    let (time, as_in_c) = (zoned(runtime, time, &zone)?, Config::new().custom(PosixCustom::new()));
    let text = BrokenDownTime::from(&time).to_string_with_config(&as_in_c, &*format);
    runtime.heap.text(&text.map_err(cannot(|| format!("write a date by {}", quoted(&format))))?)
}

pub fn date_parts(runtime: &mut Runtime, time: f64, zone: Text) -> Result<ArrayOf<i64>, Trap> {
    let it = zoned(runtime, time, &zone)?;
    let weekday = it.weekday().to_monday_one_offset();
    let [a, b, c, d, e, f] =
        [it.month(), it.day(), it.hour(), it.minute(), it.second(), weekday].map(i64::from);
    ArrayOf::of_ints(&mut runtime.heap, &[it.year().into(), a, b, c, d, e, f])
}

pub fn make_date(runtime: &mut Runtime, parts: ArrayOf<i64>, zone: Text) -> Result<f64, Trap> {
    let [year, month, day, hour, minute, second] = parts[..] else {
        unreachable!("`make` gives six")
    };
    let (day_text, time_text) = (
        || format!("{year:04}-{month:02}-{day:02}"),
        || format!("{hour:02}:{minute:02}:{second:02}"),
    );
    let small = |number: i64| i8::try_from(number).ok();
    let date = || Date::new(year.try_into().ok()?, small(month)?, small(day)?).ok();
    let time = || Time::new(small(hour)?, small(minute)?, small(second)?, 0).ok();
    let date = date().ok_or_else(|| Trap::Error(format!("there is no day {}", day_text())))?;
    let time = time().ok_or_else(|| Trap::Error(format!("there is no time {}", time_text())))?;
    when_clocks_show(date.to_datetime(time), &zones::find(runtime, &zone)?)
        .map_err(cannot(|| format!("make the time {} {}", day_text(), time_text())))
}

pub fn add_to_date(
    runtime: &mut Runtime,
    time: f64,
    years: i64,
    months: i64,
    days: i64,
    zone: Text,
) -> Result<f64, Trap> {
    let whole = if time.is_finite() { time.floor() } else { time };
    let start = zoned(runtime, whole, &zone)?;
    let add = || {
        // A span has one sign, so the months and the days each get their own.
        let months = Span::new().try_months(years.checked_mul(12)?.checked_add(months)?).ok()?;
        let days = Span::new().try_days(days).ok()?;
        let clock = start.datetime().checked_add(months).ok()?.checked_add(days).ok()?;
        // In an hour that the clocks show twice, adding nothing must not go back to the first.
        if clock == start.datetime() {
            return Some(whole);
        }
        when_clocks_show(clock, start.time_zone()).ok()
    };
    add().map(|end| end + (time - whole)).ok_or_else(|| {
        let span = format!("{years} years, {months} months and {days} days");
        Trap::Error(format!("cannot add {span}: that leaves the years -9999 to 9999"))
    })
}
