//! EXSLT's math.

use std::cell::Cell;
use std::f64::consts;

use runtime::Sequence;
use runtime::library::{Builtin, Call, builtin};
use xdm::{Atomic, Result};

pub const NAMESPACE: &str = "http://exslt.org/math";

macro_rules! unary {
    ($name:literal, $function:expr) => {
        builtin(concat!($name, "($value as xs:double) as xs:double"), "As in mathematics.", |call| {
            Ok($function(number(call, 0)).into())
        })
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin("min($nodes as item()*) as xs:double", "The least number.", |call| {
        Ok(extreme(&numbers(call)?, f64::min).into())
    }),
    builtin("max($nodes as item()*) as xs:double", "The greatest number.", |call| {
        Ok(extreme(&numbers(call)?, f64::max).into())
    }),
    builtin("lowest($nodes as node()*) as node()*", "The nodes with the least number.", |call| {
        extremes(call, f64::min)
    }),
    builtin("highest($nodes as node()*) as node()*", "The nodes with the greatest number.", |call| {
        extremes(call, f64::max)
    }),
    builtin("power($base as xs:double, $exponent as xs:double) as xs:double", "As in mathematics.", |call| {
        Ok(number(call, 0).powf(number(call, 1)).into())
    }),
    builtin("atan2($y as xs:double, $x as xs:double) as xs:double", "As in mathematics.", |call| {
        Ok(number(call, 0).atan2(number(call, 1)).into())
    }),
    builtin(
        "constant($name as xs:string, $precision as xs:double) as xs:double",
        "A constant, cut to so many characters.",
        constant,
    ),
    builtin("random() as xs:double", "A number from 0 up to 1.", random).impure(),
    unary!("abs", f64::abs),
    unary!("sqrt", f64::sqrt),
    unary!("log", f64::ln),
    unary!("exp", f64::exp),
    unary!("sin", f64::sin),
    unary!("cos", f64::cos),
    unary!("tan", f64::tan),
    unary!("asin", f64::asin),
    unary!("acos", f64::acos),
    unary!("atan", f64::atan),
];

fn number(call: &Call<'_>, index: usize) -> f64 {
    call.double(index).unwrap_or(f64::NAN)
}

fn numbers(call: &Call<'_>) -> Result<Vec<f64>> {
    Ok(call.sequence(0).atomics()?.iter().map(Atomic::number).collect())
}

/// NaN if there is no number, or any is NaN.
fn extreme(numbers: &[f64], pick: fn(f64, f64) -> f64) -> f64 {
    numbers.iter().copied().reduce(pick).filter(|_| !numbers.iter().any(|number| number.is_nan())).unwrap_or(f64::NAN)
}

fn extremes(call: &Call<'_>, pick: fn(f64, f64) -> f64) -> Result<Sequence> {
    let numbers = numbers(call)?;
    let wanted = extreme(&numbers, pick);
    Ok(call.sequence(0).iter().zip(numbers).filter(|(_, number)| *number == wanted).map(|(node, _)| node).collect())
}

fn constant(call: &Call<'_>) -> Result<Sequence> {
    let value = match call.text(0) {
        "PI" => consts::PI,
        "E" => consts::E,
        // EXSLT's own spelling comes first.
        "SQRRT2" | "SQRT2" => consts::SQRT_2,
        "LN2" => consts::LN_2,
        "LN10" => consts::LN_10,
        "LOG2E" => consts::LOG2_E,
        "SQRT1_2" => consts::FRAC_1_SQRT_2,
        _ => f64::NAN,
    };
    let digits = Atomic::Double(value).to_str();
    Ok(Atomic::from(&digits[..digits.len().min(number(call, 1) as usize)]).number().into())
}

#[derive(Default)]
struct Draws(Cell<u64>);

fn random(call: &Call<'_>) -> Result<Sequence> {
    let draws = call.run().state::<Draws>();
    draws.0.set(draws.0.get() + 1);
    // A host's seeds need not differ from one call to the next.
    let bits = call.environment().random_seed()?.wrapping_add(draws.0.get()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    Ok(((bits >> 11) as f64 / (1_u64 << 53) as f64).into())
}
