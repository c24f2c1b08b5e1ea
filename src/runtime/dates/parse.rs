//! Reads a date, by a format or in one of the forms that can mean only one thing.

use anyhow::{Result, bail, ensure};
use jiff::Timestamp;
use jiff::civil::{DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::{Pieces, TimeZoneAnnotationKind};
use jiff::tz::Offset;

use super::spelled;

/// What a text says. None of this needs the rules of a zone.
pub enum Reading {
    Instant(Timestamp),
    /// What the clocks show, in a zone that the text does not name, or in one that it does.
    Clock(DateTime),
    ClockIn(DateTime, String),
}

impl Reading {
    pub fn new(clock: DateTime, offset: Option<Offset>, zone: Option<&str>) -> Result<Self> {
        Ok(match (offset, zone) {
            (Some(offset), _) => Reading::Instant(offset.to_timestamp(clock)?),
            (None, Some(zone)) => Reading::ClockIn(clock, zone.to_owned()),
            (None, None) => Reading::Clock(clock),
        })
    }
}

pub fn by_format(text: &str, format: &str) -> Result<Reading> {
    let mut fields = BrokenDownTime::parse(format, text)?;
    if let Some(timestamp) = fields.timestamp() {
        return Ok(Reading::Instant(timestamp));
    }
    if let Some(year @ 0..1000) = fields.year() {
        ensure!(text.contains(&format!("{year:04}")), "%Y is a year of four digits, and %y of two");
    }
    // What the format leaves out is as at the start of 1970.
    if fields.iso_week_year().is_none() {
        fields.set_year(fields.year().or(Some(1970)))?;
    }
    let week = fields.iso_week().or(fields.sunday_based_week()).or(fields.monday_based_week());
    if week.is_none() && fields.day_of_year().is_none() {
        fields.set_month(fields.month().or(Some(1)))?;
        fields.set_day(fields.day().or(Some(1)))?;
    }
    Reading::new(fields.to_datetime()?, fields.offset(), fields.iana_time_zone())
}

pub fn any_form(text: &str) -> Result<Reading> {
    let iso_error = match Pieces::parse(text) {
        Ok(pieces) => return iso_8601(&pieces),
        Err(error) => error,
    };
    if let Ok(time) = jiff::fmt::rfc2822::parse(text) {
        return Ok(Reading::Instant(time.timestamp()));
    }
    if let Some(reading) = spelled::read(text) {
        return reading;
    }
    let date = text.split([' ', 'T']).next().unwrap_or_default();
    let is_number = |part: &&str| part.parse::<u32>().is_ok();
    let numbers: Vec<_> = date.split(['/', '.', '-']).take_while(is_number).collect();
    match numbers.iter().map(|number| number.len()).collect::<Vec<_>>()[..] {
        // Even where the day is past 12, since the next row of the same file may not be.
        [1..=2, 1..=2, _] => bail!("its order is ambiguous; give a format, such as \"%d/%m/%Y\""),
        [4, 2, 2] => Err(iso_error.into()),
        _ => bail!("its form is not a known one; give a format, such as \"%d.%m.%Y %H:%M\""),
    }
}

fn iso_8601(pieces: &Pieces) -> Result<Reading> {
    let clock = pieces.date().to_datetime(pieces.time().unwrap_or(Time::midnight()));
    let offset = pieces.to_numeric_offset();
    match pieces.time_zone_annotation().map(|annotation| annotation.kind()) {
        Some(TimeZoneAnnotationKind::Named(zone)) => {
            Reading::new(clock, offset, Some(zone.as_str()))
        }
        Some(&TimeZoneAnnotationKind::Offset(fixed)) => {
            Reading::new(clock, offset.or(Some(fixed)), None)
        }
        _ => Reading::new(clock, offset, None),
    }
}
