//! The arithmetic operators on numbers, durations, dates and times.

use std::borrow::Cow;

use super::{Atomic, AtomicType as Type, Decimal, Duration, Rounding, Timezone, untyped_to_double};
use crate::{Result, bail};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ArithOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    IntegerDivide,
    Modulo,
}

impl ArithOp {
    pub fn symbol(self) -> &'static str {
        match self {
            ArithOp::Add => "+",
            ArithOp::Subtract => "-",
            ArithOp::Multiply => "*",
            ArithOp::Divide => "div",
            ArithOp::IntegerDivide => "idiv",
            ArithOp::Modulo => "mod",
        }
    }

    /// `None` where [`arithmetic`] must decide: overflow, division by zero, and `div`.
    #[inline]
    pub fn on_integers(self, a: i64, b: i64) -> Option<i64> {
        match self {
            ArithOp::Add => a.checked_add(b),
            ArithOp::Subtract => a.checked_sub(b),
            // A checked 64-bit product is a library call in wasm.
            ArithOp::Multiply if a == i64::from(a as i32) && b == i64::from(b as i32) => Some(a.wrapping_mul(b)),
            ArithOp::Multiply => a.checked_mul(b),
            ArithOp::Divide => None,
            ArithOp::IntegerDivide => a.checked_div(b),
            ArithOp::Modulo => a.checked_rem(b),
        }
    }

    /// `None` for `idiv`, whose result is no double.
    #[inline]
    pub fn on_doubles(self, a: f64, b: f64) -> Option<f64> {
        match self {
            ArithOp::Add => Some(a + b),
            ArithOp::Subtract => Some(a - b),
            ArithOp::Multiply => Some(a * b),
            ArithOp::Divide => Some(a / b),
            ArithOp::IntegerDivide => None,
            ArithOp::Modulo => Some(a % b),
        }
    }
}

/// `a op b`. An untyped operand is cast to `xs:double`, and numbers are promoted to a common type.
pub fn arithmetic(op: ArithOp, a: &Atomic, b: &Atomic, implicit: Timezone) -> Result<Atomic> {
    let quick = match (a, b) {
        (Atomic::Integer(a), Atomic::Integer(b)) => op.on_integers(*a, *b).map(Atomic::Integer),
        (Atomic::Double(a), Atomic::Double(b)) => op.on_doubles(*a, *b).map(Atomic::Double),
        (Atomic::Decimal(a), Atomic::Decimal(b)) => return exact(op, a, b, false),
        (Atomic::Decimal(a), Atomic::Integer(b)) => return exact(op, a, &Decimal::from(*b), false),
        (Atomic::Integer(a), Atomic::Decimal(b)) => return exact(op, &Decimal::from(*a), b, false),
        _ => None,
    };
    quick.map_or_else(|| mixed(op, a, b, implicit), Ok)
}

fn operand(value: &Atomic) -> Result<Cow<'_, Atomic>> {
    Ok(match value {
        Atomic::Untyped(text) => Cow::Owned(Atomic::Double(untyped_to_double(text)?)),
        _ => Cow::Borrowed(value.base()),
    })
}

fn mixed(op: ArithOp, left: &Atomic, right: &Atomic, implicit: Timezone) -> Result<Atomic> {
    let (a, b) = (&*operand(left)?, &*operand(right)?);
    if (matches!(a, Atomic::Double(_)) || matches!(b, Atomic::Double(_)))
        && let Some(result) = a.as_f64().zip(b.as_f64()).and_then(|(x, y)| op.on_doubles(x, y))
    {
        return Ok(Atomic::Double(result));
    }
    if let (Some(x), Some(y)) = (a.as_decimal(), b.as_decimal()) {
        let are_integers = !matches!(a, Atomic::Decimal(_)) && !matches!(b, Atomic::Decimal(_));
        return exact(op, &x, &y, are_integers);
    }
    if let (Some(x), Some(y)) = (a.as_f64(), b.as_f64()) {
        // A double has more than twice the digits of a float, so rounding its result again is exact float arithmetic.
        let are_floats = !matches!(a, Atomic::Double(_)) && !matches!(b, Atomic::Double(_));
        let narrow = |value: f64| if are_floats { f64::from(value as f32) } else { value };
        let (x, y) = (narrow(x), narrow(y));
        return match op.on_doubles(x, y) {
            Some(result) if are_floats => Ok(Atomic::Float(result as f32)),
            Some(result) => Ok(Atomic::Double(result)),
            None if y == 0.0 => bail!("FOAR0001", "{a} cannot be divided by zero."),
            None => match Decimal::from_f64(narrow(x / y).trunc()) {
                Some(quotient) => Ok(Atomic::integer(quotient)),
                None => bail!("FOAR0002", "{a} idiv {b} is not an integer."),
            },
        };
    }
    temporal(op, a, b, implicit)
        .unwrap_or_else(|| bail!("XPTY0004", "\"{}\" is not defined for {left:?} and {right:?}.", op.symbol()))
}

fn exact(op: ArithOp, a: &Decimal, b: &Decimal, are_integers: bool) -> Result<Atomic> {
    let result = match op {
        ArithOp::Add => a.plus(b),
        ArithOp::Subtract => a.minus(b),
        ArithOp::Multiply => a.times(b),
        ArithOp::Modulo => a.remainder(b),
        ArithOp::Divide => return a.divided_by(b).map(Atomic::Decimal),
        ArithOp::IntegerDivide => return a.quotient(b, 0, Rounding::TowardZero).map(Atomic::integer),
    }?;
    Ok(if are_integers { Atomic::integer(result) } else { Atomic::Decimal(result) })
}

/// `None` if the operator is not defined for these types.
fn temporal(op: ArithOp, a: &Atomic, b: &Atomic, implicit: Timezone) -> Option<Result<Atomic>> {
    use ArithOp::{Add, Divide, Multiply, Subtract};
    let sign = if op == Subtract { -1 } else { 1 };
    let is_point = |kind: Type| matches!(kind.primitive(), Type::DateTime | Type::Date | Type::Time);
    Some(match (a, op, b) {
        (Atomic::Duration(_), Add, Atomic::DateTime(_)) => return temporal(op, b, a, implicit),
        (_, Multiply, Atomic::Duration(_)) if a.is_numeric() => return temporal(op, b, a, implicit),
        (Atomic::DateTime(a), Subtract, Atomic::DateTime(b))
            if is_point(a.kind) && a.kind.primitive() == b.kind.primitive() =>
        {
            Duration::day_time(a.instant(implicit) - b.instant(implicit)).map(Atomic::from)
        }
        (Atomic::DateTime(a), Add | Subtract, Atomic::Duration(b)) if is_point(a.kind) => {
            let start = a.with_kind(a.kind.primitive());
            match b.kind {
                Type::DayTimeDuration => start.plus_nanos(i128::from(sign) * b.nanos),
                Type::YearMonthDuration if a.kind != Type::Time => start.plus_months(sign * b.months),
                _ => return None,
            }
            .map(Atomic::from)
        }
        (Atomic::Duration(a), Add | Subtract, Atomic::Duration(b)) if a.kind == b.kind => {
            with_length(a, length(a)? + i128::from(sign) * length(b)?)
        }
        (Atomic::Duration(a), Divide, Atomic::Duration(b)) if a.kind == b.kind => {
            Decimal::new(length(a)?, 0).divided_by(&Decimal::new(length(b)?, 0)).map(Atomic::Decimal)
        }
        (Atomic::Duration(a), Multiply | Divide, _) if b.is_numeric() => scale(a, length(a)?, op, b),
        _ => return None,
    })
}

/// Months or nanoseconds. A plain `xs:duration` has no single length.
fn length(duration: &Duration) -> Option<i128> {
    (duration.kind != Type::Duration).then(|| i128::from(duration.months) + duration.nanos)
}

fn with_length(like: &Duration, length: i128) -> Result<Atomic> {
    let make = if like.kind == Type::YearMonthDuration { Duration::year_month } else { Duration::day_time };
    make(length).map(Atomic::from)
}

fn scale(duration: &Duration, length: i128, op: ArithOp, number: &Atomic) -> Result<Atomic> {
    if number.is_nan() {
        bail!("FOCA0005", "The duration {duration} cannot be scaled by NaN.");
    }
    let length = Decimal::new(length, 0);
    let scaled = match number.as_decimal().or_else(|| Decimal::from_f64_shortest(number.as_f64()?)) {
        Some(factor) if op == ArithOp::Multiply => length.times(&factor)?.round(0, Rounding::HalfCeiling),
        Some(divisor) if !divisor.is_zero() => length.quotient(&divisor, 0, Rounding::HalfCeiling)?,
        None if op == ArithOp::Divide => Decimal::ZERO,
        _ => bail!("FODT0002", "{duration} {} {number} is an endless duration.", op.symbol()),
    };
    with_length(duration, scaled.to_i128().ok_or_else(Duration::overflow)?)
}

impl Atomic {
    /// `+self`: the number itself, or an untyped value as a double.
    pub fn unary_plus(&self) -> Result<Atomic> {
        let value = operand(self)?;
        if !value.is_numeric() {
            bail!("XPTY0004", "A sign needs a number, not {self:?}.");
        }
        Ok(value.into_owned())
    }

    /// `-self`.
    pub fn negate(&self) -> Result<Atomic> {
        Ok(match self.unary_plus()? {
            Atomic::Double(value) => Atomic::Double(-value),
            Atomic::Float(value) => Atomic::Float(-value),
            exact => return arithmetic(ArithOp::Subtract, &Atomic::Integer(0), &exact, 0),
        })
    }
}
