//! The `math` functions, with those that BaseX adds.

use std::f64::consts::{E, PI};

use runtime::library::{Builtin, Call, builtin};
use runtime::value::Sequence;
use xdm::{Atomic, Result};

macro_rules! unary {
    ($name:literal, $doc:literal, $body:expr) => {
        unary!($name of "value", $doc, $body)
    };
    ($name:literal of $param:literal, $doc:literal, $body:expr) => {
        builtin(concat!("math:", $name, "($", $param, " as xs:double?) as xs:double?"), $doc, |call| apply(call, $body))
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin("math:pi() as xs:double", "The number π.", |_| Ok(PI.into())),
    builtin("math:e() as xs:double", "Euler's number.", |_| Ok(E.into())),
    unary!("exp", "e to the power of the value.", f64::exp),
    unary!("exp10", "10 to the power of the value.", |value| power(10.0, value)),
    unary!("log", "The natural logarithm.", f64::ln),
    unary!("log10", "The logarithm to base 10.", f64::log10),
    unary!("sqrt", "The square root.", f64::sqrt),
    unary!("sin" of "radians", "The sine of an angle in radians.", f64::sin),
    unary!("cos" of "radians", "The cosine of an angle in radians.", f64::cos),
    unary!("tan" of "radians", "The tangent of an angle in radians.", f64::tan),
    unary!("asin", "The arc sine in radians.", f64::asin),
    unary!("acos", "The arc cosine in radians.", f64::acos),
    unary!("atan", "The arc tangent in radians.", f64::atan),
    unary!("sinh", "The hyperbolic sine.", f64::sinh),
    unary!("cosh", "The hyperbolic cosine.", f64::cosh),
    unary!("tanh", "The hyperbolic tangent.", f64::tanh),
    builtin(
        "math:atan2($y as xs:double, $x as xs:double) as xs:double",
        "The angle in radians between the x axis and the point.",
        |call| Ok(call.double(0).zip(call.double(1)).map(|(y, x)| y.atan2(x)).into()),
    ),
    builtin("math:pow($x as xs:double?, $y as xs:numeric) as xs:double?", "`$x` to the power of `$y`.", |call| {
        Ok(call.double(0).zip(call.double(1)).map(|(x, y)| power(x, y)).into())
    }),
    builtin("math:crc32($value as xs:string?) as xs:hexBinary?", "The CRC-32 of a string's UTF-8 bytes.", |call| {
        Ok(call.string(0).map(|text| Atomic::HexBinary(crc32(text.as_bytes()).to_be_bytes().into())).into())
    }),
];

fn apply(call: &Call<'_>, function: fn(f64) -> f64) -> Result<Sequence> {
    Ok(call.double(0).map(function).into())
}

/// Maths libraries differ in the last bit, and users expect whole powers of ten to be exact.
fn power(x: f64, y: f64) -> f64 {
    let exact = (x == 10.0 && y.fract() == 0.0).then(|| xdm::parse_double(&format!("1e{y}")));
    exact.flatten().unwrap_or_else(|| x.powf(y))
}

pub(crate) fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
    !bytes.iter().fold(!0, |crc, byte| (0..8).fold(crc ^ u32::from(*byte), shift))
}
