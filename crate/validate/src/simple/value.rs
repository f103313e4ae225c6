//! Values as XML Schema compares them: those of different primitive types are never equal, and some have no order.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use xdm::atomic::date_time::day_number;
use xdm::atomic::duration::{DAY, HOUR};
use xdm::{Atomic, AtomicType as Type, Decimal, Str, Symbol, chars};

use crate::document::{Bindings, namespace_of};

/// What a string means beyond itself. It plays no part in equality.
#[derive(Clone, Copy)]
pub struct Role(pub Type);

impl PartialEq for Role {
    fn eq(&self, _: &Role) -> bool {
        true
    }
}

impl Eq for Role {}

impl Hash for Role {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    String(Str, Role),
    Uri(Str),
    Boolean(bool),
    Decimal(Decimal),
    /// The bits of a double, with one NaN and one zero.
    Floating(Type, u64),
    Moment {
        kind: Type,
        nanos: i128,
        has_timezone: bool,
    },
    Duration {
        months: i64,
        nanos: i128,
    },
    Binary(Type, Rc<[u8]>),
    Name(Type, Symbol, Str),
    List(Vec<Value>),
}

impl Value {
    pub fn parse_string(text: &str) -> Value {
        Value::String(text.into(), Role(Type::String))
    }

    /// `text` has had its whitespace normalized. The range of an integer type is left to its facets.
    pub fn parse(kind: Type, text: &str, bindings: &Bindings) -> Option<Value> {
        let string = || Value::String(text.into(), Role(kind));
        let target = match kind {
            Type::String | Type::NormalizedString | Type::Token => return Some(string()),
            Type::NcName | Type::Id | Type::IdRef | Type::Entity => return chars::is_ncname(text).then(string),
            Type::AnyUri => return is_uri(text).then(|| Value::Uri(text.into())),
            Type::QName | Type::Notation => {
                let (prefix, local) = chars::split_qname(text)?;
                return Some(Value::Name(kind, namespace_of(bindings, prefix)?, local.into()));
            }
            Type::Float | Type::Double if text == "+INF" => return None,
            _ if kind.derives_from(Type::Integer) => Type::Integer,
            _ => kind,
        };
        Some(match Atomic::Untyped(text.into()).cast(target, None).ok()? {
            Atomic::Boolean(value) => Value::Boolean(value),
            number @ (Atomic::Float(_) | Atomic::Double(_)) => {
                let number = number.as_f64().filter(|number| !number.is_nan()).map_or(f64::NAN, |number| number + 0.0);
                Value::Floating(kind, number.to_bits())
            }
            Atomic::DateTime(at) => Value::Moment { kind, nanos: at.instant(0), has_timezone: at.timezone.is_some() },
            Atomic::Duration(span) => Value::Duration { months: span.months, nanos: span.nanos },
            Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes) => Value::Binary(kind, bytes),
            other => other.as_decimal().map_or_else(string, Value::Decimal),
        })
    }

    /// With the unit. `None` where a length means nothing.
    pub fn length(&self) -> Option<(u64, &'static str)> {
        match self {
            Value::String(text, _) | Value::Uri(text) => Some((text.chars().count() as u64, "character")),
            Value::Binary(_, bytes) => Some((bytes.len() as u64, "byte")),
            Value::List(items) => Some((items.len() as u64, "item")),
            _ => None,
        }
    }

    /// Each string in it, with its built-in type.
    pub fn strings(&self) -> impl Iterator<Item = (&str, Type)> {
        let items = if let Value::List(items) = self { &items[..] } else { std::slice::from_ref(self) };
        items
            .iter()
            .filter_map(|item| if let Value::String(text, role) = item { Some((&**text, role.0)) } else { None })
    }

    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        let agreed = |orders: &[Ordering]| orders.iter().all(|order| *order == orders[0]).then(|| orders[0]);
        match (self, other) {
            _ if self == other => Some(Ordering::Equal),
            (Value::Decimal(a), Value::Decimal(b)) => Some(a.cmp(b)),
            (Value::Floating(_, a), Value::Floating(_, b)) => f64::from_bits(*a).partial_cmp(&f64::from_bits(*b)),
            (Value::Moment { nanos: a, has_timezone, .. }, Value::Moment { nanos: b, has_timezone: other, .. }) => {
                // A time without a zone may be in any.
                let doubt = if has_timezone == other { 0 } else { 14 * HOUR };
                agreed(&[a.cmp(&(b - doubt)), a.cmp(&(b + doubt))])
            }
            (Value::Duration { months, nanos }, Value::Duration { months: other_months, nanos: other_nanos }) => {
                // The months after which months differ most in length.
                let starts = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)];
                agreed(
                    &starts
                        .map(|start| end_of(start, *months, *nanos).cmp(&end_of(start, *other_months, *other_nanos))),
                )
            }
            _ => None,
        }
    }
}

fn end_of((year, month): (i64, i64), months: i64, nanos: i128) -> i128 {
    const CYCLE_MONTHS: i64 = 400 * 12;
    const CYCLE_DAYS: i128 = 146_097;
    let month = year * 12 + month - 1 + months % CYCLE_MONTHS;
    let days =
        i128::from(day_number(month / 12, (month % 12) as u8 + 1, 1)) + i128::from(months / CYCLE_MONTHS) * CYCLE_DAYS;
    (days * DAY).saturating_add(nanos)
}

/// A colon before any slash ends a scheme, which has rules of its own.
fn is_uri(text: &str) -> bool {
    let start = text.split(['/', '?', '#']).next().unwrap_or_default();
    chars::is_uri(text)
        && (!start.contains(':') || ::text::uri::scheme(text).is_some_and(|scheme| scheme.len() + 1 < text.len()))
}
