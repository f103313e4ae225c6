//! The part of EXSLT's dates and times that reads the clock and takes a date apart.

use runtime::Sequence;
use runtime::library::{Builtin, Call, builtin};
use text::format::{DateOptions, format_date};
use xdm::{Atomic, AtomicType, Result};

pub const NAMESPACE: &str = "http://exslt.org/dates-and-times";

macro_rules! part {
    ($name:literal as $ty:literal, $picture:literal, $read:expr) => {
        builtin(concat!($name, "($date as xs:string? := ?) as ", $ty), "A part of a date, or of the present time.", |call| {
            part(call, $picture).map($read)
        })
    };
    ($name:literal, $picture:literal) => {
        part!($name as "xs:double", $picture, |text| number(&text).into())
    };
    ($name:literal text, $picture:literal) => {
        part!($name as "xs:string", $picture, Sequence::from)
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin("date-time() as xs:string", "The present time.", |call| {
        Ok(part(call, "[Y0001]-[M01]-[D01]T[H01]:[m01]:[s01][Z01:01t]")?.into())
    }),
    part!("date" text, "[Y0001]-[M01]-[D01][Z01:01t]"),
    part!("time" text, "[H01]:[m01]:[s01][Z01:01t]"),
    part!("month-name" text, "[MNn]"),
    part!("month-abbreviation" text, "[MNn,3-3]"),
    part!("day-name" text, "[FNn]"),
    part!("day-abbreviation" text, "[FNn,3-3]"),
    part!("year", "[Y]"),
    part!("month-in-year", "[M]"),
    part!("week-in-year", "[W]"),
    part!("day-in-year", "[d]"),
    part!("day-in-month", "[D]"),
    part!("hour-in-day", "[H]"),
    part!("minute-in-hour", "[m]"),
    part!("second-in-minute", "[s]"),
    // EXSLT's week starts on Sunday.
    part!("day-in-week" as "xs:double", "[F1]", |text| (number(&text) % 7.0 + 1.0).into()),
];

fn number(text: &str) -> f64 {
    Atomic::from(text).number()
}

/// Empty if the argument is no date, or lacks the part.
fn part(call: &Call<'_>, picture: &str) -> Result<String> {
    let cast = |ty| {
        if let Ok(Atomic::DateTime(value)) = Atomic::from(call.text(0)).cast(ty, None) { Some(*value) } else { None }
    };
    let value = match call.has(0) {
        true => [AtomicType::DateTime, AtomicType::Date, AtomicType::Time].into_iter().find_map(cast),
        false => Some(call.run().now()?),
    };
    let options = DateOptions { language: "en", calendar: "", place: "" };
    Ok(value
        .and_then(|value| format_date(value, picture, options, call.environment().platform()).ok())
        .unwrap_or_default())
}
