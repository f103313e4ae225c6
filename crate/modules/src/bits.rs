//! The functions that version 4.0 of EXPath's `bin` module adds. Bits count from 0, from the left.

use query::library::{Builtin, Call, builtin};
use query::value::{Map, Sequence};
use xdm::{Atomic, Result, error};

use crate::bytes::{base64, binary};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "bin:count-bits-set($value as xs:base64Binary?) as xs:integer?",
        "The number of bits that are 1.",
        |call| Ok(bytes(call).map(|bytes| bytes.iter().map(|byte| i64::from(byte.count_ones())).sum::<i64>()).into()),
    ),
    builtin(
        "bin:is-bit-set($value as xs:base64Binary?, $index as xs:integer) as xs:boolean?",
        "Whether a bit is 1.",
        |call| {
            let is_set = |bytes: &[u8]| locate(bytes, call.integer(1)).map(|(at, mask)| bytes[at] & mask != 0);
            Ok(bytes(call).map(is_set).transpose()?.into())
        },
    ),
    builtin(
        "bin:set-bits($value as xs:base64Binary?, $indexes as xs:integer*, $set as xs:boolean) as xs:base64Binary?",
        "The value with these bits set to 1 or to 0.",
        set_bits,
    ),
    builtin(
        "bin:rotate($value as xs:base64Binary?, $by as xs:integer) as xs:base64Binary?",
        "Rotates the bits to the left, or by a negative number to the right.",
        rotate,
    ),
    builtin(
        "bin:infer-encoding($value as xs:base64Binary, $encoding as xs:string? := ?) as map(*)",
        "The `encoding` of text by its byte order mark or the given one, and the `offset` at which the text starts.",
        infer_encoding,
    ),
];

fn bytes<'a>(call: &Call<'a>) -> Option<&'a [u8]> {
    Some(call.atomic(0)?.as_bytes()?)
}

/// The byte that has a bit, and the bit's mask.
fn locate(bytes: &[u8], index: Option<i64>) -> Result<(usize, u8)> {
    let index = index.unwrap_or(0);
    let at = usize::try_from(index.div_euclid(8)).ok().filter(|at| *at < bytes.len());
    at.map(|at| (at, 0x80 >> (index % 8)))
        .ok_or_else(|| error!("bin:index-out-of-range", "Bit {index} lies outside the {} bytes.", bytes.len()))
}

fn set_bits(call: &Call<'_>) -> Result<Sequence> {
    let Some(mut bytes) = bytes(call).map(<[u8]>::to_vec) else { return Ok(Sequence::Empty) };
    for index in call.sequence(1).atomics()? {
        let (at, mask) = locate(&bytes, index.as_i64())?;
        bytes[at] = if call.boolean(2) == Some(true) { bytes[at] | mask } else { bytes[at] & !mask };
    }
    base64(bytes)
}

fn rotate(call: &Call<'_>) -> Result<Sequence> {
    let Some(bytes) = bytes(call) else { return Ok(Sequence::Empty) };
    let by = call.integer(1).unwrap_or(0).rem_euclid(8 * bytes.len().max(1) as i64);
    let byte = |index: usize| bytes[(index + (by / 8) as usize) % bytes.len()];
    base64(Vec::from_iter(
        (0..bytes.len()).map(|index| (u16::from_be_bytes([byte(index), byte(index + 1)]) << (by % 8) >> 8) as u8),
    ))
}

fn infer_encoding(call: &Call<'_>) -> Result<Sequence> {
    let label = call.string(1).map_or("UTF-8", |label| label);
    let files = query::functions::parsing::QueryFiles(call.environment());
    formats::encoding::decode(&[], Some(label), &files).map_err(|error| error.recode("bin:unknown-encoding"))?;
    let fits =
        |(marked, _): &(&str, usize)| call.string(1).is_none() || marked.starts_with(&label.to_ascii_uppercase());
    let unmarked = if label.eq_ignore_ascii_case("UTF-16") { "UTF-16BE" } else { label };
    let (encoding, offset) = formats::encoding::byte_order_mark(binary(call, 0)?).filter(fits).unwrap_or((unmarked, 0));
    Ok(Map::from_iter([(Atomic::from("encoding"), encoding.into()), ("offset".into(), (offset as i64).into())]).into())
}
