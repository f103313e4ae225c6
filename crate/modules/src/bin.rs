//! The `bin` module of EXPath.

use query::library::{Builtin, Call, builtin};
use query::value::Sequence;
use xdm::{Atomic, Decimal, Result, bail, error};

use crate::bytes::{Codes, base64, binary, decode, encode};

const CODES: Codes = Codes { unknown: "bin:unknown-encoding", unfit: "bin:conversion-error" };
/// The most bytes that a function makes out of nothing.
const MAX_SIZE: i64 = 1 << 28;

macro_rules! bitwise {
    ($name:literal, $combine:expr) => {
        builtin(
            concat!("bin:", $name, "($a as xs:base64Binary?, $b as xs:base64Binary?) as xs:base64Binary?"),
            concat!("The bitwise `", $name, "` of two values of one length."),
            |call| bitwise(call, $combine),
        )
    };
}

pub const FUNCTIONS: &[Builtin] = &[
    builtin("bin:hex($digits as xs:string?) as xs:base64Binary?", "Reads hexadecimal digits.", |call| read(call, 4)),
    builtin("bin:octal($digits as xs:string?) as xs:base64Binary?", "Reads octal digits.", |call| read(call, 3)),
    builtin("bin:bin($digits as xs:string?) as xs:base64Binary?", "Reads binary digits.", |call| read(call, 1)),
    builtin("bin:to-octets($binary as xs:base64Binary?) as xs:integer*", "The bytes as integers.", |call| {
        given(call, |bytes| Ok(bytes.iter().map(|byte| i64::from(*byte)).collect()))
    }),
    builtin("bin:from-octets($octets as xs:integer*) as xs:base64Binary", "The value with these bytes.", |call| {
        base64(call.sequence(0).atomics()?.iter().map(|value| octet(value.as_i64())).collect::<Result<Vec<_>>>()?)
    }),
    builtin("bin:length($binary as xs:base64Binary) as xs:integer", "The number of bytes.", |call| {
        Ok((binary(call, 0)?.len() as i64).into())
    }),
    builtin(
        "bin:part($binary as xs:base64Binary?, $offset as xs:integer, $size as xs:integer := ?) as xs:base64Binary?",
        "The bytes from an offset, which counts from 0.",
        |call| given(call, |bytes| base64(part(bytes, call.integer(1), call.integer(2))?)),
    ),
    builtin("bin:join($binaries as xs:base64Binary*) as xs:base64Binary", "Joins values.", |call| {
        base64(
            call.sequence(0)
                .atomics()?
                .iter()
                .filter_map(Atomic::as_bytes)
                .map(|bytes| &**bytes)
                .collect::<Vec<_>>()
                .concat(),
        )
    }),
    builtin(
        "bin:insert-before($binary as xs:base64Binary?, $offset as xs:integer, $extra as xs:base64Binary?) as xs:base64Binary?",
        "Inserts bytes at an offset.",
        |call| {
            given(call, |bytes| {
                let after = part(bytes, call.integer(1), None)?;
                base64([&bytes[..bytes.len() - after.len()], optional(call, 2).unwrap_or_default(), after].concat())
            })
        },
    ),
    builtin(
        "bin:pad-left($binary as xs:base64Binary?, $size as xs:integer, $octet as xs:integer := ?) as xs:base64Binary?",
        "Adds `$size` bytes in front.",
        |call| given(call, |bytes| base64([&padding(call)?, bytes].concat())),
    ),
    builtin(
        "bin:pad-right($binary as xs:base64Binary?, $size as xs:integer, $octet as xs:integer := ?) as xs:base64Binary?",
        "Adds `$size` bytes at the end.",
        |call| given(call, |bytes| base64([bytes, &padding(call)?].concat())),
    ),
    builtin(
        "bin:find($binary as xs:base64Binary?, $offset as xs:integer, $search as xs:base64Binary) as xs:integer?",
        "The offset of the first occurrence at or after `$offset`.",
        |call| {
            given(call, |bytes| {
                let rest = part(bytes, call.integer(1), None)?;
                Ok(memchr::memmem::find(rest, binary(call, 2)?).map(|at| (bytes.len() - rest.len() + at) as i64).into())
            })
        },
    ),
    builtin(
        "bin:decode-string($binary as xs:base64Binary?, $encoding as xs:string := ?, $offset as xs:integer := ?, $size as xs:integer := ?) as xs:string?",
        "Decodes the bytes or a part of them.",
        |call| {
            given(call, |bytes| Ok(decode(call, part(bytes, call.integer(2), call.integer(3))?, false, &CODES)?.into()))
        },
    ),
    builtin(
        "bin:encode-string($value as xs:string?, $encoding as xs:string := ?) as xs:base64Binary?",
        "Encodes a string, by default as UTF-8.",
        |call| call.string(0).map_or(Ok(Sequence::Empty), |_| base64(encode(call, &CODES)?)),
    ),
    builtin(
        "bin:pack-double($value as xs:double, $order as xs:string := ?) as xs:base64Binary",
        "The 8 bytes of a double. The order is `most-significant-first` (the default) or `least-significant-first`.",
        |call| base64(ordered(call, 1, &call.double(0).unwrap_or_default().to_be_bytes())?),
    ),
    builtin(
        "bin:pack-float($value as xs:float, $order as xs:string := ?) as xs:base64Binary",
        "The 4 bytes of a float.",
        |call| base64(ordered(call, 1, &(call.double(0).unwrap_or_default() as f32).to_be_bytes())?),
    ),
    builtin(
        "bin:pack-integer($value as xs:integer, $size as xs:integer, $order as xs:string := ?) as xs:base64Binary",
        "The low `$size` bytes of an integer in two's complement.",
        pack_integer,
    ),
    builtin(
        "bin:unpack-double($binary as xs:base64Binary, $offset as xs:integer, $order as xs:string := ?) as xs:double",
        "Reads 8 bytes as a double.",
        |call| Ok(f64::from_bits(unpack_bits(call, 8)?).into()),
    ),
    builtin(
        "bin:unpack-float($binary as xs:base64Binary, $offset as xs:integer, $order as xs:string := ?) as xs:float",
        "Reads 4 bytes as a float.",
        |call| Ok(f32::from_bits(unpack_bits(call, 4)? as u32).into()),
    ),
    builtin(
        "bin:unpack-integer($binary as xs:base64Binary, $offset as xs:integer, $size as xs:integer, $order as xs:string := ?) as xs:integer",
        "Reads bytes as an integer in two's complement.",
        |call| unpack_integer(call, true),
    ),
    builtin(
        "bin:unpack-unsigned-integer($binary as xs:base64Binary, $offset as xs:integer, $size as xs:integer, $order as xs:string := ?) as xs:integer",
        "Reads bytes as an integer without a sign.",
        |call| unpack_integer(call, false),
    ),
    bitwise!("and", |a, b| a & b),
    bitwise!("or", |a, b| a | b),
    bitwise!("xor", |a, b| a ^ b),
    builtin("bin:not($binary as xs:base64Binary?) as xs:base64Binary?", "Inverts every bit.", |call| {
        given(call, |bytes| base64(bytes.iter().map(|byte| !byte).collect::<Vec<_>>()))
    }),
    builtin(
        "bin:shift($binary as xs:base64Binary?, $by as xs:integer) as xs:base64Binary?",
        "Shifts the bits to the left, or with a negative number to the right.",
        |call| given(call, |bytes| base64(shift(bytes, call.integer(1).unwrap_or(0)))),
    ),
];

fn optional<'a>(call: &Call<'a>, index: usize) -> Option<&'a [u8]> {
    Some(call.atomic(index)?.as_bytes()?)
}

/// An empty first argument gives an empty result.
fn given(call: &Call<'_>, work: impl FnOnce(&[u8]) -> Result<Sequence>) -> Result<Sequence> {
    optional(call, 0).map_or(Ok(Sequence::Empty), work)
}

/// Reads digits of `width` bits each, and pads on the left to whole bytes.
fn read(call: &Call<'_>, width: u32) -> Result<Sequence> {
    let Some(digits) = call.string(0) else { return Ok(Sequence::Empty) };
    let (mut bytes, mut bits, mut count) = (Vec::new(), 0, 0);
    for c in digits.chars().rev().filter(|c| !call.scope.version.adds() || *c != '_' && !xdm::chars::is_space(*c)) {
        let digit = c.to_digit(1 << width);
        bits |= digit
            .ok_or_else(|| error!("bin:non-numeric-character", "\"{c}\" is no digit in base {}.", 1 << width))?
            << count;
        count += width;
        if count >= 8 {
            bytes.push(bits as u8);
            (bits, count) = (bits >> 8, count - 8);
        }
    }
    bytes.extend((count > 0).then_some(bits as u8));
    bytes.reverse();
    base64(bytes)
}

fn octet(value: Option<i64>) -> Result<u8> {
    let value = value.unwrap_or(0);
    value.try_into().map_err(|_| error!("bin:octet-out-of-range", "An octet lies between 0 and 255, not {value}."))
}

fn size(value: i64) -> Result<usize> {
    match value {
        ..0 => bail!("bin:negative-size", "A size cannot be {value}."),
        0..=MAX_SIZE => Ok(value as usize),
        _ => bail!("bin:index-out-of-range", "A size can be at most {MAX_SIZE}, not {value}."),
    }
}

fn padding(call: &Call<'_>) -> Result<Vec<u8>> {
    Ok(vec![octet(call.integer(2))?; size(call.integer(1).unwrap_or(0))?])
}

fn part(bytes: &[u8], offset: Option<i64>, length: Option<i64>) -> Result<&[u8]> {
    let offset = offset.unwrap_or(0);
    let outside = |at: i64| error!("bin:index-out-of-range", "Offset {at} lies outside the {} bytes.", bytes.len());
    let rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..)).ok_or_else(|| outside(offset))?;
    length.map_or(Ok(rest), |length| rest.get(..size(length)?).ok_or_else(|| outside(offset + length)))
}

/// Converts between most-significant-first and the order that an argument names.
fn ordered(call: &Call<'_>, order: usize, bytes: &[u8]) -> Result<Vec<u8>> {
    match call.string(order).map_or("BE", |order| order) {
        "most-significant-first" | "big-endian" | "BE" => Ok(bytes.to_vec()),
        "least-significant-first" | "little-endian" | "LE" => Ok(bytes.iter().rev().copied().collect()),
        other => bail!("bin:unknown-significance-order", "\"{other}\" is neither big-endian nor little-endian."),
    }
}

fn pack_integer(call: &Call<'_>) -> Result<Sequence> {
    let Some(value) = call.atomic(0).and_then(Atomic::as_decimal).and_then(|value| value.to_i128()) else {
        bail!("FOAR0002", "bin:pack-integer takes integers of up to 128 bits.");
    };
    let bytes =
        (0..size(call.integer(1).unwrap_or(0))?).rev().map(|index| (value >> (8 * index.min(16)).min(127)) as u8);
    base64(ordered(call, 2, &bytes.collect::<Vec<_>>())?)
}

fn unpack_bits(call: &Call<'_>, size: i64) -> Result<u64> {
    let bytes = ordered(call, 2, part(binary(call, 0)?, call.integer(1), Some(size))?)?;
    Ok(bytes.into_iter().fold(0, |bits, byte| bits << 8 | u64::from(byte)))
}

fn unpack_integer(call: &Call<'_>, is_signed: bool) -> Result<Sequence> {
    let bytes = ordered(call, 3, part(binary(call, 0)?, call.integer(1), call.integer(2))?)?;
    let mut value = Decimal::from(-i64::from(is_signed && bytes.first() >= Some(&0x80)));
    for byte in bytes {
        call.run().steps(16)?;
        value = value.times(&256.into())?.plus(&i64::from(byte).into())?;
    }
    Ok(Atomic::integer(value).into())
}

fn bitwise(call: &Call<'_>, combine: fn(u8, u8) -> u8) -> Result<Sequence> {
    let Some((a, b)) = optional(call, 0).zip(optional(call, 1)) else { return Ok(Sequence::Empty) };
    if a.len() != b.len() {
        bail!("bin:differing-length-arguments", "One value has {} bytes and the other {}.", a.len(), b.len());
    }
    base64(a.iter().zip(b).map(|(a, b)| combine(*a, *b)).collect::<Vec<_>>())
}

fn shift(bytes: &[u8], by: i64) -> Vec<u8> {
    let byte = |index: i64| usize::try_from(index).ok().and_then(|index| bytes.get(index)).copied().unwrap_or(0);
    let sources = (0..bytes.len() as i64).map(|index| index + by.div_euclid(8));
    sources
        .map(|source| (u16::from_be_bytes([byte(source), byte(source + 1)]) << by.rem_euclid(8) >> 8) as u8)
        .collect()
}
