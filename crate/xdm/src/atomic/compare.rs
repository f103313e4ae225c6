//! Value comparisons, the pair rule of general comparisons, and sort order.

use std::cmp::Ordering;

use super::{Atomic, AtomicType as Type, Decimal, Namespaces, Timezone, untyped_to_double};
use crate::{Error, Result, Version, error};

/// Orders two strings. `None` is codepoint order.
pub type Collate<'a> = Option<&'a dyn Fn(&str, &str) -> Ordering>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CompareOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl CompareOp {
    /// `None` is "unequal and in no order", as with NaN.
    #[inline]
    pub fn holds(self, order: Option<Ordering>) -> bool {
        let Some(order) = order else { return self == CompareOp::Ne };
        // Three bits for each operator, for less, equal and greater. A match would be a jump that is hard to predict.
        const HOLDS: u32 = 0b110_100_011_001_101_010;
        HOLDS >> (3 * self as i32 + order as i32 + 1) & 1 == 1
    }

    /// The operator that gives the same result with the operands exchanged.
    #[must_use]
    pub fn swapped(self) -> CompareOp {
        match self {
            CompareOp::Lt => CompareOp::Gt,
            CompareOp::Le => CompareOp::Ge,
            CompareOp::Gt => CompareOp::Lt,
            CompareOp::Ge => CompareOp::Le,
            symmetric => symmetric,
        }
    }

    #[inline]
    pub fn is_equality(self) -> bool {
        matches!(self, CompareOp::Eq | CompareOp::Ne)
    }

    /// As a general comparison.
    pub fn symbol(self) -> &'static str {
        ["=", "!=", "<", "<=", ">", ">="][self as usize]
    }

    /// As a value comparison.
    pub fn keyword(self) -> &'static str {
        ["eq", "ne", "lt", "le", "gt", "ge"][self as usize]
    }
}

/// The parts of the context that comparisons depend on.
#[derive(Clone, Copy)]
pub struct Comparer<'a> {
    pub collation: Collate<'a>,
    /// The implicit timezone.
    pub timezone: Timezone,
    pub version: Version,
}

impl Default for Comparer<'_> {
    fn default() -> Self {
        Comparer { collation: None, timezone: 0, version: Version::Three }
    }
}

impl Comparer<'_> {
    #[must_use]
    pub fn of(self, version: Version) -> Self {
        Comparer { version, ..self }
    }

    /// `a eq b` and its kin. An untyped value is a string here.
    #[inline]
    pub fn value(&self, op: CompareOp, a: &Atomic, b: &Atomic) -> Result<bool> {
        match (a, b) {
            (Atomic::Integer(a), Atomic::Integer(b)) => Ok(op.holds(Some(a.cmp(b)))),
            (Atomic::Double(a), Atomic::Double(b)) => Ok(op.holds(a.partial_cmp(b))),
            (Atomic::String(a) | Atomic::Untyped(a), Atomic::String(b) | Atomic::Untyped(b))
                if op.is_equality() && self.collation.is_none() =>
            {
                Ok((**a == **b) == (op == CompareOp::Eq))
            }
            _ => Ok(op.holds(self.relate_or_fail(a, b, !op.is_equality())?)),
        }
    }

    /// One pair of `a = b` and its kin. An untyped value takes the type of the other.
    #[inline]
    pub fn general(&self, op: CompareOp, a: &Atomic, b: &Atomic, namespaces: Namespaces<'_>) -> Result<bool> {
        match (a, b) {
            (Atomic::Untyped(_), _) if b.as_str().is_none() => self.untyped_with(op, a, b, namespaces),
            (_, Atomic::Untyped(_)) if a.as_str().is_none() => self.untyped_with(op.swapped(), b, a, namespaces),
            _ => self.value(op, a, b),
        }
    }

    fn untyped_with(&self, op: CompareOp, untyped: &Atomic, b: &Atomic, namespaces: Namespaces<'_>) -> Result<bool> {
        if self.version.is_four() && b.is_numeric() {
            let number = untyped.cast(b.type_of().primitive(), None).or_else(|_| untyped.cast(Type::Double, None))?;
            return self.value(op, &number, b);
        }
        if let (Atomic::Untyped(text), Some(number)) = (untyped, b.as_f64()) {
            return Ok(op.holds(untyped_to_double(text)?.partial_cmp(&number)));
        }
        let kind = b.type_of();
        let target = if kind.derives_from(Type::Duration) { kind } else { kind.primitive() };
        self.value(op, &untyped.cast(target, namespaces)?, b)
    }

    /// The order of `order by` and `fn:sort`: that of `lt`, with NaN before every other number.
    #[inline]
    pub fn order(&self, a: &Atomic, b: &Atomic) -> Result<Ordering> {
        let order = match (a, b) {
            (Atomic::Integer(a), Atomic::Integer(b)) => return Ok(a.cmp(b)),
            (Atomic::Double(a), Atomic::Double(b)) => a.partial_cmp(b),
            _ => self.relate_or_fail(a, b, true)?,
        };
        Ok(order.unwrap_or_else(|| b.is_nan().cmp(&a.is_nan())))
    }

    /// `a eq b`, but false where that is a type error: the rule of `fn:index-of`.
    pub fn equal(&self, a: &Atomic, b: &Atomic) -> bool {
        self.relate(a, b, false) == Some(Some(Ordering::Equal))
    }

    /// As [`Self::equal`], but NaN equals itself: the rule of `fn:deep-equal`, `switch` and grouping.
    pub fn deep_equal(&self, a: &Atomic, b: &Atomic) -> bool {
        self.equal(a, b) || a.is_nan() && b.is_nan()
    }

    #[inline]
    pub fn strings(&self, a: &str, b: &str) -> Ordering {
        self.collation.map_or_else(|| a.cmp(b), |collate| collate(a, b))
    }

    /// Where 3.1 has only an error, a module without a version gets the answer of 4.0.
    fn relate_or_fail(&self, a: &Atomic, b: &Atomic, needs_order: bool) -> Result<Option<Ordering>> {
        let added = || self.version.adds().then(|| self.of(Version::Four).relate(a, b, needs_order)).flatten();
        self.relate(a, b, needs_order).or_else(added).ok_or_else(|| incomparable(a, b))
    }

    /// `None` if the types cannot be compared, or have no order and one is needed.
    fn relate(&self, a: &Atomic, b: &Atomic, needs_order: bool) -> Option<Option<Ordering>> {
        if let Some(a) = a.as_str() {
            return Some(Some(self.strings(a, b.as_str()?)));
        }
        let is_four = self.version.is_four();
        let needs_order = needs_order && !is_four;
        Some(Some(match (a.base(), b.base()) {
            (Atomic::Integer(a), Atomic::Integer(b)) => a.cmp(b),
            (Atomic::Double(_) | Atomic::Float(_), _) | (_, Atomic::Double(_) | Atomic::Float(_)) if is_four => {
                return exact_order(a, b);
            }
            (Atomic::QName(a), Atomic::QName(b)) if is_four => {
                a.uri().as_str().cmp(b.uri().as_str()).then(a.local().as_str().cmp(b.local().as_str()))
            }
            (Atomic::HexBinary(a) | Atomic::Base64Binary(a), b) if is_four => a.cmp(b.as_bytes()?),
            (Atomic::Double(_), _) | (_, Atomic::Double(_)) => return Some(a.as_f64()?.partial_cmp(&b.as_f64()?)),
            (Atomic::Float(_), _) | (_, Atomic::Float(_)) => {
                return Some((a.as_f64()? as f32).partial_cmp(&(b.as_f64()? as f32)));
            }
            (Atomic::Boolean(a), Atomic::Boolean(b)) => a.cmp(b),
            (Atomic::QName(a), Atomic::QName(b)) if !needs_order => return Some((a == b).then_some(Ordering::Equal)),
            (Atomic::HexBinary(a), Atomic::HexBinary(b)) | (Atomic::Base64Binary(a), Atomic::Base64Binary(b)) => {
                a.cmp(b)
            }
            (Atomic::Duration(a), Atomic::Duration(b))
                if !needs_order || a.kind == b.kind && a.kind != Type::Duration =>
            {
                (a.months, a.nanos).cmp(&(b.months, b.nanos))
            }
            (Atomic::DateTime(a), Atomic::DateTime(b))
                if a.kind.primitive() == b.kind.primitive()
                    && (!needs_order || matches!(a.kind.primitive(), Type::DateTime | Type::Date | Type::Time)) =>
            {
                a.instant(self.timezone).cmp(&b.instant(self.timezone))
            }
            _ => a.as_decimal()?.cmp(&b.as_decimal()?),
        }))
    }
}

/// XQuery 4.0 promotes no number, so that equality is transitive: `0.1` and `0.1e0` differ.
fn exact_order(a: &Atomic, b: &Atomic) -> Option<Option<Ordering>> {
    let (near_a, near_b) = (a.as_f64()?, b.as_f64()?);
    if near_a != near_b {
        return Some(near_a.partial_cmp(&near_b));
    }
    let exact_first = |exact: Decimal, near: f64| match Decimal::from_f64(near) {
        Some(other) => exact.cmp(&other),
        None if near > 0.0 => Ordering::Less,
        None => Ordering::Greater,
    };
    Some(Some(match (a.as_decimal(), b.as_decimal()) {
        (Some(a), _) => exact_first(a, near_b),
        (_, Some(b)) => exact_first(b, near_a).reverse(),
        _ => Ordering::Equal,
    }))
}

#[cold]
fn incomparable(a: &Atomic, b: &Atomic) -> Error {
    if a.type_of() == b.type_of() {
        return error!("XPTY0004", "Values of {} have no order: {a}, {b}.", a.type_of());
    }
    error!("XPTY0004", "{a:?} ({}) cannot be compared with {b:?} ({}).", a.type_of(), b.type_of())
}
