//! Reading and writing machine numbers.

use std::fmt::{self, Write};

use super::Decimal;
use super::nearest::{DOUBLE, FLOAT, Format, nearest};
use crate::chars;

/// Reads an `xs:double`, allowing whitespace around it. Use it in place of `str::parse`, which is 12 kB of wasm.
#[inline]
pub fn parse_double(text: &str) -> Option<f64> {
    parse_plain(text.as_bytes()).or_else(|| parse_any(text, DOUBLE))
}

/// Up to 15 digits with an optional point: nearly every number in a document.
#[inline]
fn parse_plain(bytes: &[u8]) -> Option<f64> {
    const POWERS: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if bytes.len() > 15 || !bytes.first()?.is_ascii_digit() {
        return None;
    }
    let (mut mantissa, mut scale) = (0_i64, None);
    for (index, byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => mantissa = mantissa * 10 + i64::from(byte - b'0'),
            b'.' if scale.is_none() => scale = Some(bytes.len() - index - 1),
            _ => return None,
        }
    }
    Some(mantissa as f64 / POWERS[scale.unwrap_or(0)])
}

pub(super) fn parse_float(text: &str) -> Option<f32> {
    parse_any(text, FLOAT).map(|value| value as f32)
}

fn parse_any(text: &str, format: Format) -> Option<f64> {
    match chars::trim(text) {
        "INF" => Some(f64::INFINITY),
        "-INF" => Some(f64::NEG_INFINITY),
        "NaN" => Some(f64::NAN),
        digits => nearest(digits, format),
    }
}

/// Writes it at the end of `buffer`.
pub(super) fn integer_text(value: i64, buffer: &mut [u8; 20]) -> &str {
    let (mut start, mut rest) = (buffer.len(), value.unsigned_abs());
    // Dividing 64 bits by a constant is a real division in wasm, and dividing 32 is not.
    while rest > u32::MAX.into() {
        start -= 1;
        (buffer[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
    }
    let mut rest = rest as u32;
    loop {
        start -= 1;
        (buffer[start], rest) = (b'0' + (rest % 10) as u8, rest / 10);
        if rest == 0 {
            break;
        }
    }
    if value < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    str::from_utf8(&buffer[start..]).unwrap_or_default()
}

pub fn push_integer(value: i64, out: &mut String) {
    out.push_str(integer_text(value, &mut [0; 20]));
}

pub fn push_double(value: f64, out: &mut String) {
    // A decimal of at most 12 digits that reads back as the double is its shortest form.
    let millionths = (value * 1e6).round();
    if value != 0.0 && value.abs() < 1e6 && millionths / 1e6 == value {
        return Decimal::new(i128::from(millionths as i64), 6).push_to(out);
    }
    push_shortest(value, (1e-6..1e6).contains(&value.abs()), &value, &value, out);
}

pub(super) fn push_float(value: f32, out: &mut String) {
    push_shortest(value.into(), (1e-6..1e6).contains(&value.abs()), &value, &value, out);
}

fn push_shortest(value: f64, is_plain: bool, plain: &dyn fmt::Display, exponent: &dyn fmt::UpperExp, out: &mut String) {
    if value.is_nan() {
        out.push_str("NaN");
    } else if value.is_infinite() {
        out.push_str(if value < 0.0 { "-INF" } else { "INF" });
    } else if is_plain || value == 0.0 {
        _ = write!(out, "{plain}");
    } else {
        let text = format!("{exponent:E}");
        out.push_str(&if text.contains('.') { text } else { text.replace('E', ".0E") });
    }
}
