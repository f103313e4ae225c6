//! Dates, times and their parts, in the proleptic Gregorian calendar and exact to the nanosecond.

use std::fmt;

use super::duration::{DAY, HOUR, MINUTE, SECOND, parse_nanos};
use super::{AtomicType, Decimal};
use crate::{Error, Result, error};

/// Minutes east of UTC.
pub type Timezone = i16;

const MAX_YEAR: i64 = 99_999_999_999;

/// A value of any date or time type. The fields that its type lacks are those of 1972-01-01T00:00:00.
#[derive(Clone, Copy, Debug)]
pub struct DateTime {
    pub kind: AtomicType,
    /// Counts through zero, which is written `-0001`: XML Schema 1.0 has no year 0000.
    pub year: i64,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
    pub nanos: u32,
    pub timezone: Option<Timezone>,
}

pub fn days_in_month(year: i64, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// Days since 1970-01-01. Years start in March here, which puts the leap day last.
pub fn day_number(year: i64, month: u8, day: u8) -> i64 {
    let year = year - i64::from(month <= 2);
    let day_of_year = (153 * ((i64::from(month) + 9) % 12) + 2) / 5 + i64::from(day) - 1;
    year * 365 + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + day_of_year - 719_468
}

fn out_of_range() -> Error {
    error!("FODT0001", "A year must lie between -{MAX_YEAR} and {MAX_YEAR}.")
}

fn checked_year(year: i64) -> Result<i64> {
    if (1 - MAX_YEAR..=MAX_YEAR).contains(&year) { Ok(year) } else { Err(out_of_range()) }
}

impl DateTime {
    const REFERENCE: DateTime = DateTime {
        kind: AtomicType::DateTime,
        year: 1972,
        month: 1,
        day: 1,
        hour: 0,
        minute: 0,
        second: 0,
        nanos: 0,
        timezone: None,
    };

    /// The `xs:dateTime` of an instant, given in nanoseconds since 1970-01-01T00:00:00Z, as seen in `timezone`.
    pub fn from_instant(nanos: i128, timezone: Timezone) -> Result<DateTime> {
        DateTime { timezone: Some(timezone), ..DateTime::REFERENCE }.at_local(nanos + i128::from(timezone) * MINUTE)
    }

    fn at_local(self, nanos: i128) -> Result<DateTime> {
        let days = i64::try_from(nanos.div_euclid(DAY)).ok().filter(|days| days.abs() < 366 * MAX_YEAR);
        let (days, time) = (days.ok_or_else(out_of_range)?, nanos.rem_euclid(DAY));
        // The mean length of a year gives a guess that is off by at most one.
        let mut year = 1971 + (days * 400).div_euclid(146_097);
        while day_number(year, 1, 1) > days {
            year -= 1;
        }
        let month = (1..=12).rev().find(|month| day_number(year, *month, 1) <= days).unwrap_or(1);
        let moved = DateTime {
            year,
            month,
            day: (days - day_number(year, month, 1) + 1) as u8,
            hour: (time / HOUR) as u8,
            minute: (time % HOUR / MINUTE) as u8,
            second: (time % MINUTE / SECOND) as u8,
            nanos: (time % SECOND) as u32,
            ..self
        };
        checked_year(year)?;
        Ok(moved.with_kind(self.kind))
    }

    /// Days since 1970-01-01.
    pub fn day_number(&self) -> i64 {
        day_number(self.year, self.month, self.day)
    }

    fn local_nanos(&self) -> i128 {
        let seconds = (i64::from(self.hour) * 60 + i64::from(self.minute)) * 60 + i64::from(self.second);
        i128::from(self.day_number() * 86_400 + seconds) * SECOND + i128::from(self.nanos)
    }

    /// Nanoseconds since 1970-01-01T00:00:00Z.
    pub fn instant(&self, implicit: Timezone) -> i128 {
        self.local_nanos() - i128::from(self.timezone.unwrap_or(implicit)) * MINUTE
    }

    /// The year as it is written.
    pub fn lexical_year(&self) -> i64 {
        self.year - i64::from(self.year <= 0)
    }

    /// The seconds with their fraction.
    pub fn seconds(&self) -> Decimal {
        Decimal::new(i128::from(self.second) * SECOND + i128::from(self.nanos), 9)
    }

    /// Whether `kind` has a year, a month, a day and a time.
    fn parts(kind: AtomicType) -> [bool; 4] {
        match kind {
            AtomicType::Date => [true, true, true, false],
            AtomicType::Time => [false, false, false, true],
            AtomicType::GYearMonth => [true, true, false, false],
            AtomicType::GYear => [true, false, false, false],
            AtomicType::GMonthDay => [false, true, true, false],
            AtomicType::GMonth => [false, true, false, false],
            AtomicType::GDay => [false, false, true, false],
            _ => [true; 4],
        }
    }

    /// Keeps the fields that `kind` has.
    #[must_use]
    pub fn with_kind(self, kind: AtomicType) -> DateTime {
        let [year, month, day, time] = DateTime::parts(kind).map(|has| if has { self } else { DateTime::REFERENCE });
        DateTime { kind, year: year.year, month: month.month, day: day.day, timezone: self.timezone, ..time }
    }

    pub fn plus_nanos(self, nanos: i128) -> Result<DateTime> {
        self.at_local(self.local_nanos() + if self.kind == AtomicType::Time { nanos % DAY } else { nanos })
    }

    /// A day that the new month lacks becomes its last.
    pub fn plus_months(self, months: i64) -> Result<DateTime> {
        let months = months.saturating_add(self.year * 12 + i64::from(self.month) - 1);
        let (year, month) = (checked_year(months.div_euclid(12))?, months.rem_euclid(12) as u8 + 1);
        Ok(DateTime { year, month, day: self.day.min(days_in_month(year, month)), ..self })
    }

    /// The same instant in another timezone. Adding or removing a timezone keeps the local time.
    pub fn in_timezone(self, timezone: Option<Timezone>) -> Result<DateTime> {
        let shift = self.timezone.zip(timezone).map_or(0, |(from, to)| to - from);
        DateTime { timezone, ..self }.plus_nanos(i128::from(shift) * MINUTE)
    }

    /// `None` if the form is wrong, and an error if the year is out of range.
    pub fn parse(text: &str, kind: AtomicType) -> Option<Result<DateTime>> {
        let [has_year, has_month, has_day, has_time] = DateTime::parts(kind);
        let (mut value, mut rest, mut year) = (DateTime { kind, ..DateTime::REFERENCE }, text, 1972);
        if has_year {
            let negative = rest.starts_with('-');
            rest = &rest[usize::from(negative)..];
            let digits = take_digits(&mut rest);
            if digits.len() < 4 || digits.len() > 4 && digits.starts_with('0') || digits == "0000" {
                return None;
            }
            let magnitude = digits.parse().unwrap_or(i64::MAX);
            year = if negative { 1 - magnitude } else { magnitude };
            value.year = year;
        }
        if has_month {
            value.month = take_field(&mut rest, if has_year { "-" } else { "--" }, 1, 12)?;
        }
        if has_day {
            let last = days_in_month(value.year, value.month);
            value.day = take_field(&mut rest, if has_month { "-" } else { "---" }, 1, last)?;
        }
        if has_time {
            value.hour = take_field(&mut rest, if has_day { "T" } else { "" }, 0, 24)?;
            let most = if value.hour == 24 { 0 } else { 59 };
            value.minute = take_field(&mut rest, ":", 0, most)?;
            value.second = take_field(&mut rest, ":", 0, most)?;
            if let Some(fraction) = rest.strip_prefix('.') {
                rest = fraction;
                value.nanos = parse_nanos(take_digits(&mut rest)).filter(|nanos| *nanos == 0 || most > 0)?;
            }
        }
        value.timezone = if rest.is_empty() { None } else { Some(parse_timezone(rest)?) };
        Some(checked_year(year).and_then(|_| if value.hour == 24 { value.plus_nanos(0) } else { Ok(value) }))
    }
}

fn take_digits<'a>(text: &mut &'a str) -> &'a str {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    *text = rest;
    digits
}

/// Takes `separator` and two digits.
fn take_field(text: &mut &str, separator: &str, least: u8, most: u8) -> Option<u8> {
    *text = text.strip_prefix(separator)?;
    let digits = take_digits(text);
    digits.parse().ok().filter(|value| digits.len() == 2 && (least..=most).contains(value))
}

fn parse_timezone(mut text: &str) -> Option<Timezone> {
    if text == "Z" {
        return Some(0);
    }
    let (sign, separator) = if text.starts_with('-') { (-1, "-") } else { (1, "+") };
    let hours = i16::from(take_field(&mut text, separator, 0, 14)?);
    let minutes = hours * 60 + i16::from(take_field(&mut text, ":", 0, 59)?);
    (text.is_empty() && minutes <= 14 * 60).then_some(sign * minutes)
}

impl fmt::Display for DateTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [has_year, has_month, has_day, has_time] = DateTime::parts(self.kind);
        if has_year {
            write!(f, "{}{:04}", if self.year <= 0 { "-" } else { "" }, self.lexical_year().abs())?;
        }
        if has_month {
            write!(f, "{}{:02}", if has_year { "-" } else { "--" }, self.month)?;
        }
        if has_day {
            write!(f, "{}{:02}", if has_month { "-" } else { "---" }, self.day)?;
        }
        if has_time {
            let (separator, zero) = (if has_day { "T" } else { "" }, if self.second < 10 { "0" } else { "" });
            write!(f, "{separator}{:02}:{:02}:{zero}{}", self.hour, self.minute, self.seconds())?;
        }
        match self.timezone {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(zone) => {
                write!(f, "{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
