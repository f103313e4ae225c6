//! The machine number that is nearest to a decimal one. `str::parse` gives the same, but brings a table of 10 kB that does
//! not compress.

use num_bigint::BigUint;
use num_integer::Integer;

#[derive(Clone, Copy)]
pub(super) struct Format {
    /// Of the significand.
    bits: i32,
    /// The least positive number is two to the power of this.
    least: i32,
}

pub(super) const DOUBLE: Format = Format { bits: 53, least: -1074 };
pub(super) const FLOAT: Format = Format { bits: 24, least: -149 };

/// No point halfway between two doubles has more digits, so of further ones it only matters whether all are zero.
const DECIDING_DIGITS: usize = 770;

/// Reads digits with an optional sign, point and exponent. A float comes as the double of the same value, or beyond it if
/// it overflows.
pub(super) fn nearest(text: &str, format: Format) -> Option<f64> {
    let (sign, text) = signed(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let ((whole, fraction), (exponent_sign, exponent)) =
        (mantissa.split_once('.').unwrap_or((mantissa, "")), signed(exponent));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().next().is_none() || exponent.is_empty() || !digits().chain(exponent.bytes()).all(|c| c.is_ascii_digit())
    {
        return None;
    }
    let exponent = exponent.bytes().fold(0, |sum: i64, digit| (sum * 10 + i64::from(digit - b'0')).min(1 << 40));
    let significant = || digits().map(|digit| digit - b'0').skip_while(|digit| *digit == 0);
    let (count, scale) = (significant().count(), exponent * i64::from(exponent_sign) - fraction.len() as i64);

    let magnitude = match count as i64 + scale {
        _ if count == 0 => 0.0,
        ..-330 => 0.0,
        311.. => f64::INFINITY,
        _ if count <= 19 && scale.abs() <= 27 => {
            let value = significant().fold(0, |sum: u64, digit| sum * 10 + u64::from(digit));
            of_short(value.into(), scale as i32, format)
        }
        places => {
            let mut kept: Vec<u8> = significant().take(DECIDING_DIGITS).collect();
            kept.extend(significant().skip(DECIDING_DIGITS).any(|digit| digit != 0).then_some(1));
            let value = kept.iter().fold(BigUint::ZERO, |sum, digit| sum * 10_u32 + u32::from(*digit));
            of_long(value, places as i32 - kept.len() as i32, format)
        }
    };
    Some(magnitude.copysign(sign.into()))
}

fn signed(text: &str) -> (i8, &str) {
    text.strip_prefix('-').map_or((1, text.strip_prefix('+').unwrap_or(text)), |rest| (-1, rest))
}

/// `value` times ten to the power of `scale`, where both it and that power of five fit into 64 bits.
fn of_short(value: u128, scale: i32, format: Format) -> f64 {
    let fives = u128::from(5_u64.pow(scale.unsigned_abs()));
    if scale >= 0 {
        return rounded(value * fives, false, scale, format);
    }
    let shift = value.leading_zeros();
    let quotient = (value << shift) / fives;
    rounded(quotient, quotient * fives != value << shift, scale - shift as i32, format)
}

fn of_long(value: BigUint, scale: i32, format: Format) -> f64 {
    let power = |exponent: i32| BigUint::from(10_u32).pow(exponent.max(0).unsigned_abs());
    let (above, below) = (value * power(scale), power(-scale));
    let shift = 64 + below.bits() as i32 - above.bits() as i32;
    let (quotient, rest) = (above << shift.max(0)).div_rem(&(below << (-shift).max(0)));
    rounded(quotient.try_into().unwrap_or(u128::MAX), rest != BigUint::ZERO, -shift, format)
}

/// `value` times two to the power of `exponent`, or a little more than that. A tie goes to the even neighbour.
fn rounded(value: u128, is_more: bool, exponent: i32, Format { bits, least }: Format) -> f64 {
    let dropped = (128 - value.leading_zeros() as i32 - bits).max(least - exponent).max(0);
    let above = |bit: i32| value.checked_shr(bit as u32).unwrap_or(0);
    let (kept, has_half) = (above(dropped) as u64, dropped > 0 && above(dropped - 1) % 2 == 1);
    let goes_up = has_half && (is_more || (value.trailing_zeros() as i32) < dropped - 1 || kept % 2 == 1);
    // Each half of the exponent is within the normal range.
    let (scale, two_to) = (exponent + dropped, |power: i32| f64::from_bits(((1023 + power) as u64) << 52));
    (kept + u64::from(goes_up)) as f64 * two_to(scale / 2) * two_to(scale - scale / 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agrees(text: &str) {
        assert_eq!(nearest(text, DOUBLE).map(f64::to_bits), text.parse().ok().map(f64::to_bits), "{text}");
        assert_eq!(nearest(text, FLOAT).map(|it| (it as f32).to_bits()), text.parse().ok().map(f32::to_bits), "{text}");
    }

    #[test]
    fn edges_read_as_in_the_standard_library() {
        let edges = "0 -0 +1 .5 5. . e1 1e 1e+ 1E-0 +-1 1.2.3 1e1.5 1_0 0e999999999999999999999 1e999999999999999999999 \
            1e-999999999999999999999 9007199254740993 9007199254740995 9007199254740993.0000000000000000001 4.9e-324 \
            2.4703282292062327e-324 2.4703282292062328e-324 2.2250738585072011e-308 1.7976931348623158e308 \
            1.7976931348623159e308 3.4028235677973366e38 3.4028235677973367e38 7.006492321624085e-46 \
            7.006492321624086e-46 1.00000017881393432617187499 9999999999999999999e27 9999999999999999999e-27";
        edges.split(' ').chain([""]).for_each(agrees);
        agrees(&format!("9007199254740993.{}1", "0".repeat(2000)));
        agrees(&format!("0.{}1e2001", "0".repeat(2000)));
    }

    #[test]
    fn random_numbers_read_as_in_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let any = f64::from_bits(random.u64(..0x7ff << 52));
            agrees(&format!("{any:e}"));
            agrees(&format!("{any:.*e}", random.usize(..25)));
            agrees(&format!("{}e{}", random.u64(..) >> random.u32(..64), random.i32(-50..40)));
            // Exactly halfway between two floats.
            let bits = random.u32(..0x7f7f_ffff);
            agrees(&format!("{:.150e}", f64::from(f32::from_bits(bits)).midpoint(f32::from_bits(bits + 1).into())));
        }
    }
}
