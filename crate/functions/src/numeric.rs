//! Functions on numbers.

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use xdm::{Atomic, Decimal, Result, Rounding};

pub const FUNCTIONS: &[Builtin] = &[
    builtin("fn:abs($value as xs:numeric?) as xs:numeric?", "The absolute value.", abs),
    builtin("fn:ceiling($value as xs:numeric?) as xs:numeric?", "Rounds up to a whole number.", |call| {
        round(call, Rounding::Ceiling)
    }),
    builtin("fn:floor($value as xs:numeric?) as xs:numeric?", "Rounds down to a whole number.", |call| {
        round(call, Rounding::Floor)
    }),
    builtin(
        "fn:round($value as xs:numeric?, $precision as xs:integer := ?) as xs:numeric?",
        "Rounds to `$precision` decimal places; a half goes up.",
        |call| round(call, Rounding::HalfCeiling),
    ),
    builtin(
        "fn:round-half-to-even($value as xs:numeric?, $precision as xs:integer := ?) as xs:numeric?",
        "Rounds to `$precision` decimal places; a half goes to the even digit.",
        |call| round(call, Rounding::HalfEven),
    ),
    builtin(
        "fn:number($value as xs:anyAtomicType? := .) as xs:double",
        "The value as a double, or NaN if it cannot be cast.",
        |call| Ok(call.atomic(0).map_or(f64::NAN, Atomic::number).into()),
    ),
];

fn abs(call: &Call<'_>) -> Result<Sequence> {
    Ok(match call.atomic(0).map(Atomic::base) {
        None => Sequence::Empty,
        Some(Atomic::Double(value)) => value.abs().into(),
        Some(Atomic::Float(value)) => value.abs().into(),
        Some(exact) if exact.as_decimal().is_some_and(|value| value.is_negative()) => exact.negate()?.into(),
        Some(exact) => exact.clone().into(),
    })
}

fn round(call: &Call<'_>, rounding: Rounding) -> Result<Sequence> {
    rounded(call.atomic(0), call.integer(1).unwrap_or(0), rounding)
}

pub(crate) fn rounded(value: Option<&Atomic>, precision: i64, rounding: Rounding) -> Result<Sequence> {
    Ok(match value.map(Atomic::base) {
        None => Sequence::Empty,
        Some(Atomic::Double(value)) => round_double(*value, precision, rounding).into(),
        Some(Atomic::Float(value)) => (round_double(f64::from(*value), precision, rounding) as f32).into(),
        Some(Atomic::Decimal(value)) => value.round(precision, rounding).into(),
        Some(integer) => integer.as_decimal().map(|value| Atomic::integer(value.round(precision, rounding))).into(),
    })
}

/// Rounds the exact value, so 35.425e0, which is a little less than that, gives 35.42.
fn round_double(value: f64, precision: i64, rounding: Rounding) -> f64 {
    let rounded = match (precision, rounding) {
        (0, Rounding::Floor) => value.floor(),
        (0, Rounding::Ceiling) => value.ceil(),
        (0, Rounding::HalfEven) => value.round_ties_even(),
        (0, Rounding::HalfCeiling) => round_half_up(value),
        (1..=9, Rounding::HalfCeiling | Rounding::HalfEven) if is_clear(value * 10_f64.powi(precision as i32)) => {
            let scale = 10_f64.powi(precision as i32);
            round_half_up(value * scale) / scale
        }
        // No double has more than 309 digits before its point.
        _ => Decimal::from_f64(value).map_or(value, |exact| exact.round(precision.max(-310), rounding).to_f64()),
    };
    rounded.copysign(value)
}

/// Whether a scaled value is so far from a half that the error of scaling it cannot matter.
fn is_clear(scaled: f64) -> bool {
    scaled.abs() < 1e12 && (scaled - scaled.floor() - 0.5).abs() > 1e-3
}

/// `fn:round` of a double, as positions are rounded.
#[inline]
pub fn round_half_up(value: f64) -> f64 {
    let floor = value.floor();
    if value - floor >= 0.5 { floor + 1.0 } else { floor }
}
