//! Reads a date whose month is spelled out, or whose year comes first. Each word of such a date
//! shows what it is, so their order does not matter.
//!
//! ```text
//! 5 March 2024    Tuesday, Mar 5th, 2024 at 2:30 pm    05/Mar/2024:14:30:00 +0100    2024/03/05
//! ```

use anyhow::{Result, bail};
use jiff::civil::{Date, Time, Weekday};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

use super::parse::Reading;

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

#[derive(Default)]
struct Fields {
    year: Option<i16>,
    month: Option<i8>,
    day: Option<i8>,
    weekday: Option<Weekday>,
    time: Option<Time>,
    /// The hours that `am` or `pm` adds to those of a clock of twelve.
    half_day: Option<i8>,
    offset: Option<Offset>,
}

/// Gives nothing for a text of another form, and an error for a day that does not exist.
pub fn read(text: &str) -> Option<Result<Reading>> {
    let mut fields = Fields::default();
    for word in text.to_lowercase().split([' ', '\t', ',']).filter(|word| !word.is_empty()) {
        fields.add(word)?;
    }
    let date = Date::new(fields.year?, fields.month?, fields.day?);
    Some(date.map_err(Into::into).and_then(|date| fields.on(date)))
}

/// Fills a field. A text that has one twice is not understood.
fn fill<T>(field: &mut Option<T>, value: T) -> Option<()> {
    field.replace(value).is_none().then_some(())
}

/// The number, from 1, of the name that a word of three letters or more is the start of.
fn number_in(names: &[&str], word: &str) -> Option<i8> {
    let index = names.iter().position(|name| word.len() >= 3 && name.starts_with(word))?;
    Some(index as i8 + 1)
}

fn by_one_of(formats: &[&str], word: &str) -> Option<BrokenDownTime> {
    formats.iter().find_map(|format| BrokenDownTime::parse(format, word).ok())
}

impl Fields {
    fn add(&mut self, word: &str) -> Option<()> {
        match word {
            "at" | "of" => Some(()),
            "am" => fill(&mut self.half_day, 0),
            "pm" => fill(&mut self.half_day, 12),
            "utc" | "gmt" | "z" => fill(&mut self.offset, Offset::UTC),
            _ if word.starts_with(['+', '-']) => {
                fill(&mut self.offset, by_one_of(&["%z", "%:z"], word)?.offset()?)
            }
            _ if word.ends_with("am") || word.ends_with("pm") => {
                let (clock, half) = word.split_at(word.len() - 2);
                self.add_time(clock)?;
                self.add(half)
            }
            _ => match word.split_once(':') {
                None => self.add_date(word),
                // The logs of web servers join the time to the date.
                Some((date, clock)) if date.contains('/') => {
                    self.add_date(date)?;
                    self.add_time(clock)
                }
                Some(_) => self.add_time(word),
            },
        }
    }

    fn add_time(&mut self, clock: &str) -> Option<()> {
        fill(&mut self.time, by_one_of(&["%H:%M:%S%.f", "%H:%M", "%H"], clock)?.to_time().ok()?)
    }

    fn add_date(&mut self, word: &str) -> Option<()> {
        let parts: Vec<_> = word.split(['/', '-', '.']).filter(|part| !part.is_empty()).collect();
        // A month in digits is known only by its place, between a year and a day.
        if let [year, month, day] = parts[..]
            && year.len() == 4
            && let (Ok(year), Ok(month), Ok(day)) = (year.parse(), month.parse(), day.parse())
        {
            return fill(&mut self.year, year)
                .and(fill(&mut self.month, month))
                .and(fill(&mut self.day, day));
        }
        parts.into_iter().try_for_each(|part| self.add_part(part))
    }

    fn add_part(&mut self, part: &str) -> Option<()> {
        if let Some(month) = number_in(&MONTHS, part) {
            return fill(&mut self.month, month);
        }
        if let Some(weekday) = number_in(&WEEKDAYS, part) {
            return fill(&mut self.weekday, Weekday::from_monday_one_offset(weekday).ok()?);
        }
        let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|ending| part.strip_suffix(ending));
        match ordinal.unwrap_or(part) {
            day if day.len() <= 2 => fill(&mut self.day, day.parse().ok()?),
            _ if part.len() == 4 => fill(&mut self.year, part.parse().ok()?),
            _ => None,
        }
    }

    fn on(&self, date: Date) -> Result<Reading> {
        if self.weekday.is_some_and(|weekday| weekday != date.weekday()) {
            bail!("{date} is a {:?}", date.weekday());
        }
        let time = self.time.unwrap_or(Time::midnight());
        let hour = match (self.half_day, time.hour()) {
            (None, hour) => hour,
            (Some(half_day), hour @ 1..=12) => half_day + hour % 12,
            (Some(_), _) => bail!("with am or pm, the hour must be from 1 to 12"),
        };
        let time = Time::new(hour, time.minute(), time.second(), time.subsec_nanosecond())?;
        Reading::new(date.to_datetime(time), self.offset, None)
    }
}
