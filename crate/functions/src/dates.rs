//! Functions on dates, times and durations.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, Sequence};
use xdm::atomic::duration::{DAY, HOUR, MINUTE};
use xdm::{Atomic, AtomicType, DateTime, Duration, Result, Timezone, bail};

macro_rules! part {
    ($part:literal of "duration", $result:literal, $get:expr) => {
        builtin(
            concat!("fn:", $part, "-from-duration($value as xs:duration?) as xs:", $result, "?"),
            concat!("The ", $part, " of a duration in its canonical form."),
            |call| duration_part(call, $get),
        )
    };
    ($part:literal of $type:literal, $result:literal, $get:expr) => {
        builtin(
            concat!("fn:", $part, "-from-", $type, "($value as xs:", $type, "?) as xs:", $result, "?"),
            concat!("The ", $part, " of a ", $type, "."),
            |call| Ok(date_time(call, 0).map($get).into()),
        )
    };
}

macro_rules! zone {
    (of $type:literal) => {
        builtin(
            concat!("fn:timezone-from-", $type, "($value as xs:", $type, "?) as xs:dayTimeDuration?"),
            concat!("The timezone of a ", $type, ", if it has one."),
            |call| offset(date_time(call, 0).and_then(|value| value.timezone)),
        )
    };
    (adjust $type:literal) => {
        builtin(
            concat!(
                "fn:adjust-",
                $type,
                "-to-timezone($value as xs:",
                $type,
                "?, $timezone as xs:dayTimeDuration? := ?) as xs:",
                $type,
                "?"
            ),
            "The same moment in another timezone, by default the implicit one. An empty timezone removes it.",
            adjust,
        )
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    part!("years" of "duration", "integer", |value| (value.months / 12).into()),
    part!("months" of "duration", "integer", |value| (value.months % 12).into()),
    part!("days" of "duration", "integer", |value| ((value.nanos / DAY) as i64).into()),
    part!("hours" of "duration", "integer", |value| ((value.nanos % DAY / HOUR) as i64).into()),
    part!("minutes" of "duration", "integer", |value| ((value.nanos % HOUR / MINUTE) as i64).into()),
    part!("seconds" of "duration", "decimal", |value| value.seconds().into()),
    part!("year" of "dateTime", "integer", DateTime::lexical_year),
    part!("month" of "dateTime", "integer", |value| i64::from(value.month)),
    part!("day" of "dateTime", "integer", |value| i64::from(value.day)),
    part!("hours" of "dateTime", "integer", |value| i64::from(value.hour)),
    part!("minutes" of "dateTime", "integer", |value| i64::from(value.minute)),
    part!("seconds" of "dateTime", "decimal", DateTime::seconds),
    part!("year" of "date", "integer", DateTime::lexical_year),
    part!("month" of "date", "integer", |value| i64::from(value.month)),
    part!("day" of "date", "integer", |value| i64::from(value.day)),
    part!("hours" of "time", "integer", |value| i64::from(value.hour)),
    part!("minutes" of "time", "integer", |value| i64::from(value.minute)),
    part!("seconds" of "time", "decimal", DateTime::seconds),
    zone!(of "dateTime"),
    zone!(of "date"),
    zone!(of "time"),
    zone!(adjust "dateTime"),
    zone!(adjust "date"),
    zone!(adjust "time"),
    builtin("fn:dateTime($date as xs:date?, $time as xs:time?) as xs:dateTime?", "Joins a date and a time.", combine),
    builtin(
        "fn:parse-ietf-date($value as xs:string?) as xs:dateTime?",
        "Reads a date as HTTP and e-mail write it.",
        |call| Ok(call.string(0).map(|text| text::parse_ietf_date(text)).transpose()?.into()),
    ),
    builtin(
        "fn:current-dateTime() as xs:dateTimeStamp",
        "The time of the query. It stays the same throughout.",
        |call| now(call, AtomicType::DateTimeStamp),
    ),
    builtin("fn:current-date() as xs:date", "The date of the query.", |call| now(call, AtomicType::Date)),
    builtin("fn:current-time() as xs:time", "The time of day of the query.", |call| now(call, AtomicType::Time)),
    builtin("fn:implicit-timezone() as xs:dayTimeDuration", "The timezone of values that have none.", |call| {
        offset(Some(call.run().timezone()))
    }),
];

pub(super) fn date_time<'a>(call: &Call<'a>, index: usize) -> Option<&'a DateTime> {
    if let Atomic::DateTime(value) = call.atomic(index)? { Some(value) } else { None }
}

fn duration<'a>(call: &Call<'a>, index: usize) -> Option<&'a Duration> {
    if let Atomic::Duration(value) = call.atomic(index)? { Some(value) } else { None }
}

fn duration_part(call: &Call<'_>, get: fn(&Duration) -> Item) -> Result<Sequence> {
    Ok(duration(call, 0).map(get).into())
}

fn now(call: &Call<'_>, kind: AtomicType) -> Result<Sequence> {
    Ok(call.run().now()?.with_kind(kind).into())
}

pub(crate) fn offset(timezone: Option<Timezone>) -> Result<Sequence> {
    Ok(timezone.map(|minutes| Duration::day_time(i128::from(minutes) * MINUTE)).transpose()?.into())
}

fn adjust(call: &Call<'_>) -> Result<Sequence> {
    let timezone = match duration(call, 1) {
        Some(offset) if offset.nanos % MINUTE != 0 || offset.nanos.abs() > 14 * HOUR => {
            bail!("FODT0003", "{offset} is no timezone: that has whole minutes and at most 14 hours.")
        }
        Some(offset) => Some((offset.nanos / MINUTE) as Timezone),
        None => (!call.has(1)).then(|| call.run().timezone()),
    };
    let adjusted = date_time(call, 0).map(|value| value.with_kind(value.kind.primitive()).in_timezone(timezone));
    Ok(adjusted.transpose()?.into())
}

fn combine(call: &Call<'_>) -> Result<Sequence> {
    let Some((date, time)) = date_time(call, 0).zip(date_time(call, 1)) else { return Ok(Sequence::Empty) };
    if date.timezone.zip(time.timezone).is_some_and(|(a, b)| a != b) {
        bail!("FORG0008", "The date {date} and the time {time} have different timezones.");
    }
    let DateTime { year, month, day, timezone, .. } = *date;
    Ok(DateTime { kind: AtomicType::DateTime, year, month, day, timezone: timezone.or(time.timezone), ..*time }.into())
}
