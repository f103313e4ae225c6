//! The three duration types, exact to the nanosecond.

use std::fmt;

use super::{AtomicType, Decimal};
use crate::{Error, Result, error};

pub const SECOND: i128 = 1_000_000_000;
pub const MINUTE: i128 = 60 * SECOND;
pub const HOUR: i128 = 60 * MINUTE;
pub const DAY: i128 = 24 * HOUR;

/// The two parts never have opposite signs.
#[derive(Clone, Copy, Debug)]
pub struct Duration {
    pub kind: AtomicType,
    pub months: i64,
    pub nanos: i128,
}

impl Duration {
    pub fn year_month(months: i128) -> Result<Duration> {
        Duration::checked(AtomicType::YearMonthDuration, months, 0)
    }

    pub fn day_time(nanos: i128) -> Result<Duration> {
        Duration::checked(AtomicType::DayTimeDuration, 0, nanos)
    }

    fn checked(kind: AtomicType, months: i128, nanos: i128) -> Result<Duration> {
        if months.unsigned_abs() > i64::MAX as u128 || (nanos / SECOND).unsigned_abs() > i64::MAX as u128 {
            return Err(Duration::overflow());
        }
        Ok(Duration { kind, months: months as i64, nanos })
    }

    pub(super) fn overflow() -> Error {
        error!("FODT0002", "A duration can have at most {} months and as many seconds.", i64::MAX)
    }

    /// Keeps the parts that `kind` has.
    #[must_use]
    pub fn with_kind(self, kind: AtomicType) -> Duration {
        let months = if kind == AtomicType::DayTimeDuration { 0 } else { self.months };
        Duration { kind, months, nanos: if kind == AtomicType::YearMonthDuration { 0 } else { self.nanos } }
    }

    /// `None` if the form is wrong, and an error if the value is out of range.
    pub fn parse(text: &str, kind: AtomicType) -> Option<Result<Duration>> {
        let (sign, text) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
        let body = text.strip_prefix('P').filter(|body| !body.is_empty() && !body.ends_with('T'))?;
        let (mut date, mut time) = body.split_once('T').unwrap_or((body, ""));
        let (mut months, mut nanos) = (0, 0);
        if kind != AtomicType::DayTimeDuration {
            months = take(&mut date, 'Y', 12)? + take(&mut date, 'M', 1)?;
        }
        if kind != AtomicType::YearMonthDuration {
            nanos = take(&mut date, 'D', DAY)? + take(&mut time, 'H', HOUR)? + take(&mut time, 'M', MINUTE)?;
            nanos += take(&mut time, 'S', SECOND)?;
        }
        (date.is_empty() && time.is_empty()).then(|| Duration::checked(kind, sign * months, sign * nanos))
    }

    /// The seconds within the minute, with their fraction and sign.
    pub fn seconds(&self) -> Decimal {
        Decimal::new(self.nanos % MINUTE, 9)
    }
}

/// Takes the field that ends with `designator` off the front of `text`. A missing field is zero.
fn take(text: &mut &str, designator: char, unit: i128) -> Option<i128> {
    let Some((field, rest)) = text.split_once(designator) else { return Some(0) };
    *text = rest;
    let (whole, fraction) = field.split_once('.').filter(|_| designator == 'S').unwrap_or((field, "0"));
    if whole.is_empty() || !whole.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some(i128::from(whole.parse().unwrap_or(u64::MAX)) * unit + i128::from(parse_nanos(fraction)?))
}

/// Reads the digits after the point. Those past the ninth are dropped.
pub(super) fn parse_nanos(digits: &str) -> Option<u32> {
    let valid = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    valid.then(|| digits.bytes().chain([b'0'; 9]).take(9).fold(0, |nanos, digit| nanos * 10 + u32::from(digit - b'0')))
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.months == 0 && self.nanos == 0 {
            return f.write_str(if self.kind == AtomicType::YearMonthDuration { "P0M" } else { "PT0S" });
        }
        f.write_str(if self.months < 0 || self.nanos < 0 { "-P" } else { "P" })?;
        let (months, nanos) = (self.months.abs(), self.nanos.abs());
        let field = |f: &mut fmt::Formatter<'_>, value: Decimal, designator: char| {
            if value.is_zero() { Ok(()) } else { write!(f, "{value}{designator}") }
        };
        field(f, (months / 12).into(), 'Y')?;
        field(f, (months % 12).into(), 'M')?;
        field(f, Decimal::new(nanos / DAY, 0), 'D')?;
        if nanos % DAY != 0 {
            f.write_str("T")?;
        }
        field(f, Decimal::new(nanos % DAY / HOUR, 0), 'H')?;
        field(f, Decimal::new(nanos % HOUR / MINUTE, 0), 'M')?;
        field(f, self.seconds().abs(), 'S')
    }
}
