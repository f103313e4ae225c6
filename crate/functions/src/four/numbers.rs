//! Functions on numbers.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::{Item, Sequence};
use xdm::{Atomic, Decimal, Result, Rounding, Version, bail, chars};

use super::{Options, record};
use crate::formatting::{decimal_format, format_with};
use crate::numeric::rounded;

pub(super) const FUNCTIONS: &[Builtin] = &[
    builtin(
        "fn:round($value as xs:numeric?, $precision as xs:integer? := ?, $mode as enum('floor', 'ceiling', 'toward-zero', \
         'away-from-zero', 'half-to-floor', 'half-to-ceiling', 'half-toward-zero', 'half-away-from-zero', 'half-to-even')? := ?) \
         as xs:numeric?",
        "Rounds to `$precision` decimal places. By default a half goes up.",
        round,
    ),
    builtin("fn:is-NaN($value as xs:anyAtomicType) as xs:boolean", "Whether the value is NaN.", |call| {
        Ok(call.atomic(0).is_some_and(Atomic::is_nan).into())
    }),
    builtin(
        "fn:parse-integer($value as xs:string?, $radix as xs:integer? := ?) as xs:integer?",
        "Reads an integer in a radix from 2 to 36. Whitespace and underscores are skipped.",
        parse_integer,
    ),
    builtin(
        "fn:divide-decimals($value as xs:decimal, $divisor as xs:decimal, $precision as xs:integer? := ?) as fn:division-record",
        "The `quotient`, cut to so many decimal places, and the `remainder`.",
        divide_decimals,
    ),
    builtin(
        "fn:division-record($quotient as xs:decimal, $remainder as xs:decimal) as fn:division-record",
        "A record as `fn:divide-decimals` gives it.",
        |call| record("division-record", call.arguments().to_vec()),
    ),
    builtin(
        "fn:format-number($value as xs:numeric?, $picture as xs:string, $options as (xs:string | map(*))? := ?) as xs:string",
        "Formats a number by a picture such as `#,##0.00`. The third argument names a decimal format, or has its properties.",
        format_number,
    ),
];

fn round(call: &Call<'_>) -> Result<Sequence> {
    let (value, precision) = (call.atomic(0), call.integer(1).unwrap_or(0));
    let is_negative = || value.and_then(Atomic::as_f64).is_some_and(f64::is_sign_negative);
    let rounding = match call.text(2) {
        "" | "half-to-ceiling" => Rounding::HalfCeiling,
        "half-to-even" => Rounding::HalfEven,
        "toward-zero" => Rounding::TowardZero,
        "floor" => Rounding::Floor,
        "away-from-zero" if is_negative() => Rounding::Floor,
        "ceiling" | "away-from-zero" => Rounding::Ceiling,
        "half-toward-zero" if is_negative() => Rounding::HalfCeiling,
        "half-away-from-zero" if !is_negative() => Rounding::HalfCeiling,
        // A half goes down.
        _ => {
            let mirrored = rounded(value.map(Atomic::negate).transpose()?.as_ref(), precision, Rounding::HalfCeiling)?;
            return Ok(mirrored.first().as_ref().and_then(Item::as_atomic).map(Atomic::negate).transpose()?.into());
        }
    };
    rounded(value, precision, rounding)
}

fn parse_integer(call: &Call<'_>) -> Result<Sequence> {
    let (Some(text), radix) = (call.string(0), call.integer(1).unwrap_or(10)) else { return Ok(Sequence::Empty) };
    if !(2..=36).contains(&radix) {
        bail!("FORG0011", "A radix lies between 2 and 36, not {radix}.");
    }
    let signed = text.replace(|c| c == '_' || chars::is_space(c), "");
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(&signed);
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix as u32)) {
        bail!("FORG0012", "\"{text:.80}\" is no integer in radix {radix}.");
    }
    let mut value = Decimal::new(0, 0);
    for digit in digits.chars().filter_map(|c| c.to_digit(radix as u32)) {
        let next = value.times(&Decimal::new(radix.into(), 0)).and_then(|it| it.plus(&Decimal::new(digit.into(), 0)));
        value = next.map_err(|error| error.recode("FOCA0003"))?;
    }
    Ok(Atomic::integer(if signed.starts_with('-') { value.negated() } else { value }).into())
}

fn divide_decimals(call: &Call<'_>) -> Result<Sequence> {
    const MAX_PRECISION: i64 = 1000;
    let [value, divisor] =
        [0, 1].map(|index| call.atomic(index).and_then(Atomic::as_decimal).unwrap_or(Decimal::new(0, 0)));
    let precision = call.integer(2).unwrap_or(0).min(MAX_PRECISION);
    let quotient =
        value.quotient(&divisor, precision.max(0) as u32, Rounding::TowardZero)?.round(precision, Rounding::TowardZero);
    let remainder = value.minus(&quotient.times(&divisor)?)?;
    record("division-record", vec![quotient.into(), remainder.into()])
}

const FORMAT_OPTIONS: &str = "format-name as (xs:NCName | xs:QName)?, decimal-separator as xs:string, \
    grouping-separator as xs:string, exponent-separator as xs:string, infinity as xs:string, minus-sign as xs:string, \
    NaN as xs:string, percent as xs:string, per-mille as xs:string, zero-digit as xs:string, digit as xs:string, \
    pattern-separator as xs:string";

fn format_number(call: &Call<'_>) -> Result<Sequence> {
    let options = Options::read(call, 2, FORMAT_OPTIONS)?;
    let declared = decimal_format(call, call.atomic(2).or(options.atomic("format-name")))?;
    if options.all().is_empty() {
        return format_with(call, &declared);
    }
    let names = options.all().iter().filter_map(|(name, _)| name.as_str()).filter(|name| **name != "format-name");
    let format = declared.into_owned().with(&mut names.map(|name| (&**name, options.text(name, ""))), Version::Four);
    format_with(call, &format.map_err(|error| error.recode("FODF1290"))?)
}
