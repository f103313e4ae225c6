//! Functions that format numbers and dates by a picture.

use std::borrow::Cow;

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use text::DecimalFormat;
use text::format::{self, DateOptions};
use xdm::{Atomic, Result, Symbol, bail, error};

use crate::dates::date_time;

macro_rules! date {
    ($type:literal) => {
        date!($type, "", "Formats the value by a picture such as `[D] [MNn] [Y]` or `[H01]:[m01]`.")
    };
    ($type:literal localized) => {
        date!(
            $type,
            ", $language as xs:string?, $calendar as xs:string?, $place as xs:string?",
            "The same in English or German, and in the time of a place such as `Europe/Paris`."
        )
    };
    ($type:literal, $more:literal, $doc:literal) => {
        builtin(
            concat!("fn:format-", $type, "($value as xs:", $type, "?, $picture as xs:string", $more, ") as xs:string?"),
            $doc,
            format_date,
        )
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:format-integer($value as xs:integer?, $picture as xs:string, $language as xs:string? := ?) as xs:string",
        "Writes an integer in digits, letters, Roman numerals, or English or German words.",
        |call| match call.atomic(0).and_then(Atomic::as_decimal) {
            Some(value)
                if const { xdm::Edition::Standard.is_included() }
                    && call.scope.version.adds()
                    && call.text(1).contains(['x', 'X']) =>
            {
                Ok(format::format_in_radix(&value, call.text(1), call.text(2))?.into())
            }
            Some(value) => Ok(format::format_integer(&value, call.text(1), call.text(2))?.into()),
            None => Ok("".into()),
        },
    ),
    builtin(
        "fn:format-number($value as xs:numeric?, $picture as xs:string, $format as xs:string? := ?) as xs:string",
        "Formats a number by a picture such as `#,##0.00` and a declared decimal format.",
        format_number,
    ),
    date!("dateTime"),
    date!("dateTime" localized),
    date!("date"),
    date!("date" localized),
    date!("time"),
    date!("time" localized),
];

fn format_number(call: &Call<'_>) -> Result<Sequence> {
    format_with(call, &*decimal_format(call, call.atomic(2))?)
}

pub(crate) fn format_with(call: &Call<'_>, format: &DecimalFormat) -> Result<Sequence> {
    Ok(format.format(call.atomic(0).unwrap_or(&Atomic::Double(f64::NAN)), call.text(1))?.into())
}

/// The declared format of this name, or the default one.
pub(crate) fn decimal_format<'a>(call: &Call<'a>, given: Option<&Atomic>) -> Result<Cow<'a, DecimalFormat>> {
    let unknown =
        || error!("FODF1280", "No decimal format \"{}\" is declared.", given.map(Atomic::text).unwrap_or_default());
    let name = match given {
        Some(Atomic::QName(name)) => Some(*name),
        _ => {
            given.map(|name| call.scope.resolve_name(&name.text(), Symbol::EMPTY)).transpose().map_err(|_| unknown())?
        }
    };
    match call.scope.decimal_formats.iter().find(|(declared, _)| *declared == name) {
        Some((_, format)) => Ok(Cow::Borrowed(format)),
        None if name.is_none() => Ok(Cow::default()),
        None => Err(unknown()),
    }
}

fn format_date(call: &Call<'_>) -> Result<Sequence> {
    let Some(value) = date_time(call, 0) else { return Ok(Sequence::Empty) };
    let calendar = match call.string(3).map(|name| call.scope.resolve_name(name, Symbol::EMPTY)) {
        Some(Ok(name)) => name.expanded(),
        Some(Err(_)) if !call.text(3).is_empty() => bail!("FOFD1340", "\"{}\" is not a calendar's name.", call.text(3)),
        _ => String::new(),
    };
    let options = DateOptions { language: call.text(2), calendar: &calendar, place: call.text(4) };
    Ok(format::format_date(*value, call.text(1), options, call.environment().platform())?.into())
}
