//! Functions that take dates and times apart and put them together.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, Sequence};
use xdm::atomic::duration::{HOUR, MINUTE};
use xdm::{Atomic, AtomicType, DateTime, Decimal, Duration, Result, Rounding, bail, error};

use super::record;
use crate::dates::{date_time, offset};

macro_rules! part {
    ($part:literal at $index:literal, $result:literal) => {
        builtin(
            concat!(
                "fn:",
                $part,
                "-from-dateTime($value as (xs:dateTime | xs:date | xs:time | xs:gYear | xs:gYearMonth | xs:gMonth | xs:gMonthDay | xs:gDay)?) as xs:",
                $result,
                "?"
            ),
            concat!("The ", $part, " of a date or time, if its type has that part."),
            |call| date_time(call, 0).map_or(Ok(Sequence::Empty), |value| part(value, $index)),
        )
    };
}

pub(super) const FUNCTIONS: &[Builtin] = &[
    part!("year" at 0, "integer"),
    part!("month" at 1, "integer"),
    part!("day" at 2, "integer"),
    part!("hours" at 3, "integer"),
    part!("minutes" at 4, "integer"),
    part!("seconds" at 5, "decimal"),
    part!("timezone" at 6, "dayTimeDuration"),
    builtin(
        "fn:parts-of-dateTime($value as (xs:dateTime | xs:date | xs:time | xs:gYear | xs:gYearMonth | xs:gMonth | xs:gMonthDay | xs:gDay)?) as fn:dateTime-record?",
        "The parts of a date or time as a record.",
        |call| match date_time(call, 0) {
            Some(value) => record("dateTime-record", (0..7).map(|index| part(value, index)).collect::<Result<_>>()?),
            None => Ok(Sequence::Empty),
        },
    ),
    builtin(
        "fn:dateTime-record($year as xs:integer? := ?, $month as xs:integer? := ?, $day as xs:integer? := ?, \
         $hours as xs:integer? := ?, $minutes as xs:integer? := ?, $seconds as xs:decimal? := ?, \
         $timezone as xs:dayTimeDuration? := ?) as fn:dateTime-record",
        "A record for `fn:build-dateTime`.",
        |call| record("dateTime-record", call.arguments().to_vec()),
    ),
    builtin(
        "fn:build-dateTime($value as fn:dateTime-record?) as (xs:dateTime | xs:date | xs:time | xs:gYear | xs:gYearMonth | xs:gMonth | xs:gMonthDay | xs:gDay)?",
        "The date or time with these parts. Its type follows from which there are.",
        build,
    ),
    builtin("fn:seconds($value as xs:decimal?) as xs:dayTimeDuration?", "The duration of so many seconds.", |call| {
        Ok(call
            .atomic(0)
            .and_then(Atomic::as_decimal)
            .map(|seconds| Duration::day_time(nanos(&seconds)))
            .transpose()?
            .into())
    }),
    builtin(
        "fn:unix-dateTime($value as xs:nonNegativeInteger? := ?) as xs:dateTimeStamp",
        "The time that is so many milliseconds after the start of 1970.",
        |call| {
            let instant = i128::from(call.integer(0).unwrap_or(0)) * 1_000_000;
            Ok(DateTime::from_instant(instant, 0)?.with_kind(AtomicType::DateTimeStamp).into())
        },
    ),
    builtin(
        "fn:civil-timezone($value as xs:dateTime, $place as xs:string? := ?) as xs:dayTimeDuration",
        "The timezone at that time in a place such as `Europe/Paris`. Without a place it is the implicit one.",
        civil_timezone,
    ),
];

/// Each type with its parts, as bits from the year (1) to the seconds (32).
const KINDS: [(AtomicType, u8); 8] = [
    (AtomicType::DateTime, 0b11_1111),
    (AtomicType::Date, 0b111),
    (AtomicType::Time, 0b11_1000),
    (AtomicType::GYear, 0b1),
    (AtomicType::GYearMonth, 0b11),
    (AtomicType::GMonth, 0b10),
    (AtomicType::GMonthDay, 0b110),
    (AtomicType::GDay, 0b100),
];

/// `index` is that of a field of `fn:dateTime-record`.
fn part(value: &DateTime, index: usize) -> Result<Sequence> {
    let is_there = KINDS.iter().any(|(kind, parts)| *kind == value.kind.primitive() && parts >> index & 1 == 1);
    Ok(match index {
        6 => return offset(value.timezone),
        _ if !is_there => Sequence::Empty,
        0 => value.lexical_year().into(),
        5 => value.seconds().into(),
        _ => i64::from([value.month, value.day, value.hour, value.minute][index - 1]).into(),
    })
}

/// Saturates, so that a duration is refused as too long.
fn nanos(seconds: &Decimal) -> i128 {
    seconds.shifted(9).round(0, Rounding::TowardZero).to_i128().unwrap_or(i128::MAX / 2)
}

fn build(call: &Call<'_>) -> Result<Sequence> {
    let Some(record) = call.optional_map(0) else { return Ok(Sequence::Empty) };
    let field = |name| record.option(name)?.first().as_ref().and_then(Item::as_atomic).cloned();
    let parts = ["year", "month", "day", "hours", "minutes", "seconds"].map(field);
    let given = parts.iter().rev().fold(0, |bits, part| bits << 1 | u8::from(part.is_some()));
    let Some((kind, _)) = KINDS.into_iter().find(|(_, parts)| *parts == given) else {
        bail!("FODT0005", "No type of date or time has just these parts.")
    };
    // The parser knows which values are valid.
    let mut text = String::from(if given & 0b111 == 0 || given & 1 == 1 { "" } else { "-" });
    for (index, part) in parts.iter().enumerate() {
        let Some(part) = part.as_ref().map(Atomic::text) else { continue };
        text +=
            ["", "-", if given == 0b100 { "--" } else { "-" }, if given & 1 == 1 { "T" } else { "" }, ":", ":"][index];
        let digits = part.trim_start_matches('-');
        let width = digits.find('.').unwrap_or(digits.len());
        text.extend([
            &part[..part.len() - digits.len()],
            &"0000"[width.min(4)..if index == 0 { 4 } else { width.clamp(2, 4) }],
            digits,
        ]);
    }
    if parts[3].as_ref().and_then(Atomic::as_i64) == Some(24) {
        bail!("FORG0001", "The hours must be below 24.");
    }
    let Atomic::DateTime(value) = Atomic::from(text).cast(kind, None)? else { return Ok(Sequence::Empty) };
    let timezone = match field("timezone") {
        Some(Atomic::Duration(offset)) if offset.nanos % MINUTE != 0 || offset.nanos.abs() > 14 * HOUR => {
            bail!("FODT0003", "{offset} is no timezone: that has whole minutes and at most 14 hours.")
        }
        Some(Atomic::Duration(offset)) => Some((offset.nanos / MINUTE) as xdm::Timezone),
        _ => None,
    };
    let kind = if kind == AtomicType::DateTime && timezone.is_some() { AtomicType::DateTimeStamp } else { kind };
    Ok(DateTime { kind, timezone, ..*value }.into())
}

fn civil_timezone(call: &Call<'_>) -> Result<Sequence> {
    let (implicit, Some(value)) = (call.run().timezone(), date_time(call, 0)) else { return Ok(Sequence::Empty) };
    let Some(place) = call.string(1) else { return offset(Some(implicit)) };
    let zone = call.environment().platform().zone(place, value.instant(implicit).div_euclid(1_000_000_000) as i64);
    offset(Some(zone.ok_or_else(|| error!("FODT0004", "No timezone is known for the place \"{place}\"."))?.offset))
}
