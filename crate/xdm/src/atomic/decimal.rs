//! Exact numbers of any size. Those with up to 18 digits need no allocation.

use std::cmp::Ordering;
use std::fmt::{self, Write};
use std::rc::Rc;

use num_bigint::{BigInt, Sign};
use num_integer::Integer;

use super::float::push_integer;
use crate::{Result, bail};

/// A mantissa divided by ten to the power of a scale. Each number has one representation: the least scale, and
/// the small form where it fits.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Decimal(Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small { scale: u8, mantissa: i64 },
    Big(Rc<(BigInt, u32)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Floor,
    Ceiling,
    TowardZero,
    /// Halves go toward positive infinity, as in `fn:round`.
    HalfCeiling,
    HalfEven,
}

impl Rounding {
    /// Whether a truncated, inexact quotient moves away from zero. `half` compares what was cut off with one half.
    fn moves_away(self, negative: bool, half: Ordering, odd: bool) -> bool {
        match self {
            Rounding::Floor => negative,
            Rounding::Ceiling => !negative,
            Rounding::TowardZero => false,
            Rounding::HalfCeiling => half.is_gt() || half.is_eq() && !negative,
            Rounding::HalfEven => half.is_gt() || half.is_eq() && odd,
        }
    }

    fn divide(self, a: i128, b: i128) -> i128 {
        let ((quotient, rest), negative) = (div_rem(a, b), (a < 0) != (b < 0));
        let half = (rest.unsigned_abs() * 2).cmp(&b.unsigned_abs());
        let away = rest != 0 && self.moves_away(negative, half, quotient & 1 == 1);
        quotient + if negative { -i128::from(away) } else { i128::from(away) }
    }

    fn divide_big(self, a: &BigInt, b: &BigInt) -> BigInt {
        let ((quotient, rest), negative) = (a.div_rem(b), a.sign() != b.sign());
        let half = (rest.magnitude() << 1u32).cmp(b.magnitude());
        let away = rest.sign() != Sign::NoSign && self.moves_away(negative, half, quotient.is_odd());
        quotient + BigInt::from(if negative { -i64::from(away) } else { i64::from(away) })
    }
}

const SMALL_SCALE: u32 = 18;
/// A quotient has this many fraction digits, or as many as its longer operand.
const QUOTIENT_SCALE: u32 = 18;

fn power(exponent: u32) -> i64 {
    const POWERS: [i64; SMALL_SCALE as usize + 1] = {
        let (mut powers, mut exponent) = ([1; _], 1);
        while exponent <= SMALL_SCALE as usize {
            powers[exponent] = powers[exponent - 1] * 10;
            exponent += 1;
        }
        powers
    };
    POWERS[exponent as usize]
}

/// Wasm has no arithmetic of 128 bits, and most numbers need none.
fn product(a: i64, b: i64) -> i128 {
    let bits = |value: i64| u64::BITS - value.unsigned_abs().leading_zeros();
    if bits(a) + bits(b) < i64::BITS { (a * b).into() } else { i128::from(a) * i128::from(b) }
}

/// The truncated quotient and the remainder, likewise.
fn div_rem(a: i128, b: i128) -> (i128, i128) {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) if a != i64::MIN => ((a / b).into(), (a % b).into()),
        _ => (a / b, a % b),
    }
}

fn big_power(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

impl Decimal {
    pub const ZERO: Decimal = Decimal(Repr::Small { scale: 0, mantissa: 0 });
    /// Longer numbers are refused, because one operation on them could not be interrupted.
    pub const MAX_DIGITS: u32 = 100_000;

    /// `mantissa / 10^scale`.
    pub fn new(mantissa: i128, mut scale: u32) -> Decimal {
        match i64::try_from(mantissa) {
            Ok(mut mantissa) if scale <= SMALL_SCALE => {
                while scale > 0 && mantissa % 10 == 0 {
                    (mantissa, scale) = (mantissa / 10, scale - 1);
                }
                Decimal(Repr::Small { scale: scale as u8, mantissa })
            }
            _ if scale > 0 && mantissa & 1 == 0 && mantissa % 10 == 0 => Decimal::from_big(mantissa.into(), scale),
            _ => Decimal(Repr::Big(Rc::new((mantissa.into(), scale)))),
        }
    }

    fn from_big(mut mantissa: BigInt, mut scale: u32) -> Decimal {
        for step in [9, 1] {
            let divisor = BigInt::from(power(step));
            while scale >= step && mantissa.is_even() {
                let (quotient, rest) = mantissa.div_rem(&divisor);
                if rest.sign() != Sign::NoSign {
                    break;
                }
                (mantissa, scale) = (quotient, scale - step);
            }
        }
        match i64::try_from(&mantissa) {
            Ok(mantissa) if scale <= SMALL_SCALE => Decimal(Repr::Small { scale: scale as u8, mantissa }),
            _ => Decimal(Repr::Big(Rc::new((mantissa, scale)))),
        }
    }

    fn limited(mantissa: BigInt, scale: u32) -> Result<Decimal> {
        if mantissa.bits() > u64::from(Self::MAX_DIGITS) * 3322 / 1000 || scale > Self::MAX_DIGITS {
            bail!("FOAR0002", "The result has more than {} digits.", Self::MAX_DIGITS);
        }
        Ok(Decimal::from_big(mantissa, scale))
    }

    /// Reads the lexical form of `xs:decimal`, without surrounding whitespace and within [`Self::MAX_DIGITS`].
    pub fn parse(text: &str) -> Option<Decimal> {
        let negative = text.starts_with('-');
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let digits = || whole.bytes().chain(fraction.bytes()).map(|byte| byte.wrapping_sub(b'0'));
        let length = whole.len() + fraction.len();
        if length > Self::MAX_DIGITS as usize || digits().any(|digit| digit > 9) {
            return None;
        }
        if length <= 18 {
            let value = digits().fold(0, |value, digit| value * 10 + i64::from(digit));
            return Some(Decimal(Repr::Small {
                scale: fraction.len() as u8,
                mantissa: if negative { -value } else { value },
            }));
        }
        let sign = if negative { Sign::Minus } else { Sign::Plus };
        Some(Decimal::from_big(BigInt::from_radix_be(sign, &digits().collect::<Vec<_>>(), 10)?, fraction.len() as u32))
    }

    /// The exact value of a finite double.
    pub fn from_f64(value: f64) -> Option<Decimal> {
        if !value.is_finite() {
            return None;
        }
        if value.abs() < 9e18 && value.trunc() == value {
            return Some(Decimal::from(value as i64));
        }
        let (biased, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, (value.to_bits() & ((1 << 52) - 1)) as i64);
        let (magnitude, exponent) = if biased == 0 { (fraction, -1074) } else { (fraction | 1 << 52, biased - 1075) };
        let zeros = magnitude.trailing_zeros();
        let mantissa = BigInt::from((if value < 0.0 { -magnitude } else { magnitude }) >> zeros);
        let exponent = exponent + zeros as i32;
        let shift = exponent.unsigned_abs();
        Some(match exponent {
            0.. => Decimal::from_big(mantissa << shift, 0),
            _ => Decimal::from_big(mantissa * BigInt::from(5).pow(shift), shift),
        })
    }

    /// The number with the fewest digits that reads back as this finite double.
    pub fn from_f64_shortest(value: f64) -> Option<Decimal> {
        Decimal::parse(&value.to_string())
    }

    /// The number of fraction digits.
    pub fn scale(&self) -> u32 {
        match &self.0 {
            Repr::Small { scale, .. } => u32::from(*scale),
            Repr::Big(big) => big.1,
        }
    }

    fn mantissa_at(&self, scale: u32) -> BigInt {
        let mantissa = match &self.0 {
            Repr::Small { mantissa, .. } => BigInt::from(*mantissa),
            Repr::Big(big) => big.0.clone(),
        };
        if scale == self.scale() { mantissa } else { mantissa * big_power(scale - self.scale()) }
    }

    /// Both mantissas at a common scale, if both numbers are small.
    #[inline]
    fn align(&self, other: &Decimal) -> Option<(i128, i128, u32)> {
        let (Repr::Small { scale: s, mantissa: a }, Repr::Small { scale: t, mantissa: b }) = (&self.0, &other.0) else {
            return None;
        };
        let (s, t) = (u32::from(*s), u32::from(*t));
        Some(match s.cmp(&t) {
            Ordering::Equal => ((*a).into(), (*b).into(), s),
            Ordering::Less => (product(*a, power(t - s)), (*b).into(), t),
            Ordering::Greater => ((*a).into(), product(*b, power(s - t)), s),
        })
    }

    fn align_big(&self, other: &Decimal) -> (BigInt, BigInt, u32) {
        let scale = self.scale().max(other.scale());
        (self.mantissa_at(scale), other.mantissa_at(scale), scale)
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small { mantissa: 0, .. })
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small { mantissa, .. } => *mantissa < 0,
            Repr::Big(big) => big.0.sign() == Sign::Minus,
        }
    }

    /// `None` if there is a fraction or the number is out of range.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small { scale: 0, mantissa } => Some(mantissa),
            _ => None,
        }
    }

    /// `None` if there is a fraction or the number is out of range.
    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Big(big) if big.1 == 0 => i128::try_from(&big.0).ok(),
            _ => self.to_i64().map(i128::from),
        }
    }

    /// The nearest double.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self.0 {
            // Both operands are exact, so the one rounding of the division is the right one.
            Repr::Small { scale, mantissa } if mantissa.unsigned_abs() < 1 << 53 => {
                mantissa as f64 / power(scale.into()) as f64
            }
            _ => super::float::parse_double(&self.to_string()).unwrap_or(f64::NAN),
        }
    }

    #[must_use]
    pub fn negated(&self) -> Decimal {
        match &self.0 {
            Repr::Small { scale, mantissa } => Decimal::new(-i128::from(*mantissa), u32::from(*scale)),
            Repr::Big(big) => Decimal::from_big(-&big.0, big.1),
        }
    }

    #[must_use]
    pub fn abs(&self) -> Decimal {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    pub fn plus(&self, other: &Decimal) -> Result<Decimal> {
        if let Some((a, b, scale)) = self.align(other) {
            return Ok(Decimal::new(a + b, scale));
        }
        let (a, b, scale) = self.align_big(other);
        Decimal::limited(a + b, scale)
    }

    pub fn minus(&self, other: &Decimal) -> Result<Decimal> {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Decimal) -> Result<Decimal> {
        let scale = self.scale() + other.scale();
        if let (Repr::Small { mantissa: a, .. }, Repr::Small { mantissa: b, .. }) = (&self.0, &other.0) {
            return Ok(Decimal::new(product(*a, *b), scale));
        }
        Decimal::limited(self.mantissa_at(self.scale()) * other.mantissa_at(other.scale()), scale)
    }

    pub fn divided_by(&self, other: &Decimal) -> Result<Decimal> {
        // Many quotients end after a few digits, and need not be worked out to all.
        const FEW_DIGITS: u32 = 6;
        if let Some((a, b @ 1.., _)) = self.align(other)
            && let Ok(a) = i64::try_from(a)
            && let (quotient, 0) = div_rem(product(a, power(FEW_DIGITS)), b)
        {
            return Ok(Decimal::new(quotient, FEW_DIGITS));
        }
        self.quotient(other, QUOTIENT_SCALE.max(self.scale()).max(other.scale()), Rounding::HalfEven)
    }

    /// The quotient, rounded to `scale` fraction digits.
    pub fn quotient(&self, other: &Decimal, scale: u32, rounding: Rounding) -> Result<Decimal> {
        self.check_divisor(other)?;
        if scale <= SMALL_SCALE
            && let Some((a, b, _)) = self.align(other)
            && let Some(a) = a.checked_mul(power(scale).into())
        {
            let (mut quotient, mut scale) = (rounding.divide(a, b), scale);
            while scale >= 4 && i64::try_from(quotient).is_err() && quotient % 10_000 == 0 {
                (quotient, scale) = (quotient / 10_000, scale - 4);
            }
            return Ok(Decimal::new(quotient, scale));
        }
        let (a, b, _) = self.align_big(other);
        Decimal::limited(rounding.divide_big(&(a * big_power(scale)), &b), scale)
    }

    /// The remainder has the sign of `self`.
    pub fn remainder(&self, other: &Decimal) -> Result<Decimal> {
        self.check_divisor(other)?;
        if let Some((a, b, scale)) = self.align(other) {
            return Ok(Decimal::new(div_rem(a, b).1, scale));
        }
        let (a, b, scale) = self.align_big(other);
        Ok(Decimal::from_big(a.div_rem(&b).1, scale))
    }

    fn check_divisor(&self, divisor: &Decimal) -> Result<()> {
        if divisor.is_zero() {
            bail!("FOAR0001", "{self} cannot be divided by zero.");
        }
        Ok(())
    }

    /// Rounds to `precision` fraction digits, or to a power of ten if it is negative.
    #[must_use]
    pub fn round(&self, precision: i64, rounding: Rounding) -> Decimal {
        let precision = precision.max(-i64::from(Self::MAX_DIGITS) - 1);
        if precision >= i64::from(self.scale()) {
            return self.clone();
        }
        let dropped = (i64::from(self.scale()) - precision) as u32;
        let (scale, zeros) = (precision.max(0) as u32, (-precision).max(0) as u32);
        match self.0 {
            Repr::Small { mantissa, .. } if dropped <= SMALL_SCALE => {
                let rounded = rounding.divide(mantissa.into(), power(dropped).into());
                Decimal::new(product(rounded as i64, power(zeros)), scale)
            }
            _ => {
                let rounded = rounding.divide_big(&self.mantissa_at(self.scale()), &big_power(dropped));
                Decimal::from_big(rounded * big_power(zeros), scale)
            }
        }
    }

    /// Multiplies by `10^exponent`.
    #[must_use]
    pub fn shifted(&self, exponent: i32) -> Decimal {
        let scale = i64::from(self.scale()) - i64::from(exponent);
        Decimal::from_big(self.mantissa_at(self.scale() + (-scale).max(0) as u32), scale.max(0) as u32)
    }

    /// Appends the canonical form.
    pub fn push_to(&self, out: &mut String) {
        let start = out.len() + usize::from(self.is_negative());
        match &self.0 {
            Repr::Small { mantissa, .. } => push_integer(*mantissa, out),
            Repr::Big(big) => _ = write!(out, "{}", big.0),
        }
        let scale = self.scale() as usize;
        if scale > 0 {
            out.insert_str(start, &"0".repeat((scale + 1).saturating_sub(out.len() - start)));
            out.insert(out.len() - scale, '.');
        }
    }
}

impl From<i64> for Decimal {
    #[inline]
    fn from(mantissa: i64) -> Decimal {
        Decimal(Repr::Small { scale: 0, mantissa })
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Decimal) -> Ordering {
        if let Some((a, b, _)) = self.align(other) {
            return a.cmp(&b);
        }
        let (a, b, _) = self.align_big(other);
        a.cmp(&b)
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.push_to(&mut text);
        f.write_str(&text)
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
