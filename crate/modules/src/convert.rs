//! The `convert` module.

use query::library::{Builtin, Call, builtin};
use query::value::Sequence;
use xdm::{Atomic, AtomicType, DateTime, Decimal, Duration, Result, bail, error};

use crate::bytes::{Codes, base64, binary, decode, encode};

const ENCODING: Codes = Codes { unknown: "convert:encoding", unfit: "convert:binary" };
const DECODING: Codes = Codes { unknown: "convert:encoding", unfit: "convert:string" };
const MILLISECOND: i128 = 1_000_000;

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "convert:binary-to-string($binary as xs:anyAtomicType, $encoding as xs:string := ?, $fallback as xs:boolean := ?) as xs:string",
        "Decodes bytes. With `$fallback`, invalid characters become U+FFFD.",
        |call| Ok(decode(call, binary(call, 0)?, call.boolean(2) == Some(true), &DECODING)?.into()),
    ),
    builtin(
        "convert:string-to-base64($value as xs:string, $encoding as xs:string := ?) as xs:base64Binary",
        "Encodes a string, by default as UTF-8.",
        |call| base64(encode(call, &ENCODING)?),
    ),
    builtin(
        "convert:string-to-hex($value as xs:string, $encoding as xs:string := ?) as xs:hexBinary",
        "Encodes a string, by default as UTF-8.",
        |call| Ok(Atomic::HexBinary(encode(call, &ENCODING)?.into()).into()),
    ),
    builtin(
        "convert:integers-to-base64($values as xs:integer*) as xs:base64Binary",
        "The low byte of each value.",
        |call| base64(low_bytes(call)?),
    ),
    builtin("convert:integers-to-hex($values as xs:integer*) as xs:hexBinary", "The low byte of each value.", |call| {
        Ok(Atomic::HexBinary(low_bytes(call)?.into()).into())
    }),
    builtin(
        "convert:binary-to-integers($binary as xs:anyAtomicType) as xs:integer*",
        "The bytes, from 0 to 255.",
        |call| Ok(binary(call, 0)?.iter().map(|byte| i64::from(*byte)).collect()),
    ),
    builtin(
        "convert:binary-to-bytes($binary as xs:anyAtomicType) as xs:byte*",
        "The bytes, from -128 to 127.",
        |call| {
            Ok(binary(call, 0)?.iter().map(|byte| Atomic::derived(AtomicType::Byte, i64::from(*byte as i8))).collect())
        },
    ),
    builtin(
        "convert:integer-to-base($value as xs:integer, $base as xs:integer) as xs:string",
        "Writes an integer, taken as 64 unsigned bits, in a base from 2 to 36.",
        to_base,
    ),
    builtin(
        "convert:integer-from-base($digits as xs:string, $base as xs:integer) as xs:integer",
        "Reads 64 bits in a base from 2 to 36.",
        from_base,
    ),
    builtin("convert:integer-to-dateTime($ms as xs:integer) as xs:dateTime", "From milliseconds since 1970.", |call| {
        Ok(DateTime::from_instant(nanos(call), 0)?.into())
    }),
    builtin("convert:dateTime-to-integer($value as xs:dateTime) as xs:integer", "To milliseconds since 1970.", millis),
    builtin("convert:integer-to-dayTime($ms as xs:integer) as xs:dayTimeDuration", "From milliseconds.", |call| {
        Ok(Duration::day_time(nanos(call))?.into())
    }),
    builtin("convert:dayTime-to-integer($value as xs:dayTimeDuration) as xs:integer", "To milliseconds.", millis),
    builtin(
        "convert:encode-key($key as xs:string, $lax as xs:boolean := ?) as xs:string",
        "Makes an element name of any string, as the JSON and CSV conversions do.",
        |call| Ok(formats::keys::encode(call.text(0), call.boolean(1) == Some(true)).into()),
    ),
    builtin(
        "convert:decode-key($name as xs:string, $lax as xs:boolean := ?) as xs:string",
        "The reverse of `convert:encode-key`.",
        |call| match formats::keys::decode(call.text(0), call.boolean(1) == Some(true)) {
            Some(key) => Ok(key.into()),
            None => bail!("convert:key", "\"{}\" is not an encoded key.", call.text(0)),
        },
    ),
];

fn low_bytes(call: &Call<'_>) -> Result<Vec<u8>> {
    Ok(call.sequence(0).atomics()?.iter().filter_map(Atomic::as_i64).map(|value| value as u8).collect())
}

fn base(call: &Call<'_>) -> Result<u32> {
    match call.integer(1).unwrap_or(0) {
        base @ 2..=36 => Ok(base as u32),
        base => bail!("convert:base", "The base must lie between 2 and 36, not {base}."),
    }
}

fn to_base(call: &Call<'_>) -> Result<Sequence> {
    let (base, value) = (base(call)?, call.atomic(0).and_then(Atomic::as_decimal).and_then(|value| value.to_i128()));
    let Some(value) = value.filter(|value| (i128::from(i64::MIN)..=i128::from(u64::MAX)).contains(value)) else {
        bail!("FOAR0002", "{} does not fit in 64 bits.", call.sequence(0).describe());
    };
    let quotients =
        std::iter::successors(Some(value as u64), |rest| Some(rest / u64::from(base)).filter(|rest| *rest > 0));
    let digits: Vec<char> =
        quotients.filter_map(|rest| char::from_digit((rest % u64::from(base)) as u32, base)).collect();
    Ok(digits.iter().rev().collect::<String>().into())
}

fn from_base(call: &Call<'_>) -> Result<Sequence> {
    let (base, mut value) = (base(call)?, 0_i64);
    for c in call.text(0).chars() {
        let digit = c.to_digit(base).ok_or_else(|| error!("convert:integer", "\"{c}\" is no digit in base {base}."))?;
        value = value.wrapping_mul(base.into()).wrapping_add(digit.into());
    }
    Ok(value.into())
}

fn nanos(call: &Call<'_>) -> i128 {
    i128::from(call.integer(0).unwrap_or(0)) * MILLISECOND
}

fn millis(call: &Call<'_>) -> Result<Sequence> {
    let millis = match call.atomic(0) {
        Some(Atomic::DateTime(value)) => value.instant(call.run().timezone()).div_euclid(MILLISECOND),
        Some(Atomic::Duration(value)) => value.nanos / MILLISECOND,
        _ => 0,
    };
    Ok(Atomic::integer(Decimal::new(millis, 0)).into())
}
