//! Atomic values: their types, casts, arithmetic and comparisons.

mod arithmetic;
pub mod binary;
mod cast;
mod compare;
pub mod date_time;
mod decimal;
pub mod duration;
pub mod float;
mod keys;
mod nearest;
#[cfg(test)]
mod tests;
mod types;

use std::borrow::Cow;
use std::fmt::{self, Write};
use std::rc::Rc;

pub use arithmetic::{ArithOp, arithmetic};
pub use cast::{Namespaces, untyped_to_double};
pub use compare::{Collate, CompareOp, Comparer};
pub use date_time::{DateTime, Timezone};
pub use decimal::{Decimal, Rounding};
pub use duration::Duration;
pub use keys::AtomicSet;
pub use types::AtomicType;

use crate::{QName, Result, Str, bail};

/// An atomic value. A plain variant has exactly its type: an `xs:int` or `xs:token` is [`Atomic::Derived`], so
/// match on [`Atomic::base`] or use the `as_` methods to take subtypes too.
#[derive(Clone)]
pub enum Atomic {
    Boolean(bool),
    Integer(i64),
    Double(f64),
    Float(f32),
    Decimal(Decimal),
    String(Str),
    Untyped(Str),
    AnyUri(Str),
    QName(QName),
    /// An `xs:integer` outside the range of `i64`. Make it with [`Atomic::integer`].
    BigInteger(Rc<Decimal>),
    /// A subtype of `xs:integer` or `xs:string`, with its value as an instance of that base type.
    Derived(Rc<(AtomicType, Atomic)>),
    DateTime(Rc<DateTime>),
    Duration(Rc<Duration>),
    HexBinary(Rc<[u8]>),
    Base64Binary(Rc<[u8]>),
}

const _: () = assert!(size_of::<Option<Atomic>>() <= 8 + 2 * size_of::<usize>());

impl Atomic {
    /// An `xs:integer` of any size. A fraction is cut off.
    pub fn integer(value: Decimal) -> Atomic {
        let value = value.round(0, Rounding::TowardZero);
        value.to_i64().map_or_else(|| Atomic::BigInteger(Rc::new(value)), Atomic::Integer)
    }

    /// Labels a value of `xs:string` or `xs:integer` with a subtype that it is known to fit.
    pub fn derived(kind: AtomicType, base: impl Into<Atomic>) -> Atomic {
        Atomic::Derived(Rc::new((kind, base.into())))
    }

    #[inline]
    pub fn type_of(&self) -> AtomicType {
        match self {
            Atomic::Boolean(_) => AtomicType::Boolean,
            Atomic::Integer(_) | Atomic::BigInteger(_) => AtomicType::Integer,
            Atomic::Double(_) => AtomicType::Double,
            Atomic::Float(_) => AtomicType::Float,
            Atomic::Decimal(_) => AtomicType::Decimal,
            Atomic::String(_) => AtomicType::String,
            Atomic::Untyped(_) => AtomicType::Untyped,
            Atomic::AnyUri(_) => AtomicType::AnyUri,
            Atomic::QName(_) => AtomicType::QName,
            Atomic::Derived(derived) => derived.0,
            Atomic::DateTime(value) => value.kind,
            Atomic::Duration(value) => value.kind,
            Atomic::HexBinary(_) => AtomicType::HexBinary,
            Atomic::Base64Binary(_) => AtomicType::Base64Binary,
        }
    }

    /// The value without the label of a derived type. Never [`Atomic::Derived`].
    #[inline]
    pub fn base(&self) -> &Atomic {
        if let Atomic::Derived(derived) = self { &derived.1 } else { self }
    }

    #[inline]
    pub fn is_numeric(&self) -> bool {
        self.type_of().is_numeric()
    }

    #[inline]
    pub fn is_nan(&self) -> bool {
        match self {
            Atomic::Double(value) => value.is_nan(),
            Atomic::Float(value) => value.is_nan(),
            _ => false,
        }
    }

    /// The text of a string of any type, an untyped value or a URI.
    #[inline]
    pub fn as_str(&self) -> Option<&Str> {
        match self.base() {
            Atomic::String(text) | Atomic::Untyped(text) | Atomic::AnyUri(text) => Some(text),
            _ => None,
        }
    }

    /// An integer of any type. One outside the range of `i64` saturates, which suits positions and lengths.
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        match self.base() {
            Atomic::Integer(value) => Some(*value),
            Atomic::BigInteger(value) => Some(if value.is_negative() { i64::MIN } else { i64::MAX }),
            _ => None,
        }
    }

    /// An integer or decimal.
    #[inline]
    pub fn as_decimal(&self) -> Option<Decimal> {
        match self.base() {
            Atomic::Integer(value) => Some(Decimal::from(*value)),
            Atomic::Decimal(value) => Some(value.clone()),
            Atomic::BigInteger(value) => Some(Decimal::clone(value)),
            _ => None,
        }
    }

    /// A number of any type, promoted.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match self.base() {
            Atomic::Double(value) => Some(*value),
            Atomic::Integer(value) => Some(*value as f64),
            Atomic::Float(value) => Some(f64::from(*value)),
            Atomic::Decimal(value) => Some(value.to_f64()),
            Atomic::BigInteger(value) => Some(value.to_f64()),
            _ => None,
        }
    }

    pub fn as_bytes(&self) -> Option<&Rc<[u8]>> {
        match self {
            Atomic::HexBinary(bytes) | Atomic::Base64Binary(bytes) => Some(bytes),
            _ => None,
        }
    }

    /// The value of `fn:number`: a double, or NaN where the cast fails.
    #[inline]
    pub fn number(&self) -> f64 {
        match self.base() {
            Atomic::String(text) | Atomic::Untyped(text) => float::parse_double(text),
            Atomic::Boolean(value) => Some(f64::from(*value)),
            other => other.as_f64(),
        }
        .unwrap_or(f64::NAN)
    }

    /// The canonical string.
    pub fn to_str(&self) -> Str {
        match self {
            Atomic::Integer(value) => Str::from(float::integer_text(*value, &mut [0; 20])),
            _ => self.as_str().cloned().unwrap_or_else(|| Str::from(&*self.text())),
        }
    }

    /// The canonical string, borrowed where the value has it.
    pub fn text(&self) -> Cow<'_, str> {
        if let Some(text) = self.as_str() {
            return Cow::Borrowed(text);
        }
        let mut text = String::new();
        self.push_to(&mut text);
        Cow::Owned(text)
    }

    /// Appends the canonical string.
    pub fn push_to(&self, out: &mut String) {
        match self {
            Atomic::String(text) | Atomic::Untyped(text) | Atomic::AnyUri(text) => out.push_str(text),
            Atomic::Boolean(value) => out.push_str(if *value { "true" } else { "false" }),
            Atomic::Integer(value) => float::push_integer(*value, out),
            Atomic::Double(value) => float::push_double(*value, out),
            Atomic::Float(value) => float::push_float(*value, out),
            Atomic::Decimal(value) => value.push_to(out),
            Atomic::BigInteger(value) => value.push_to(out),
            Atomic::QName(name) => out.push_str(name.lexical()),
            Atomic::Derived(derived) => derived.1.push_to(out),
            Atomic::DateTime(value) => _ = write!(out, "{value}"),
            Atomic::Duration(value) => _ = write!(out, "{value}"),
            Atomic::HexBinary(bytes) => binary::push_hex(bytes, out),
            Atomic::Base64Binary(bytes) => binary::push_base64(bytes, out),
        }
    }

    #[inline]
    pub fn effective_boolean(&self) -> Result<bool> {
        Ok(match self.base() {
            Atomic::Boolean(value) => *value,
            Atomic::String(text) | Atomic::Untyped(text) | Atomic::AnyUri(text) => !text.is_empty(),
            Atomic::Integer(value) => *value != 0,
            Atomic::Double(value) => value.abs() > 0.0,
            Atomic::Float(value) => value.abs() > 0.0,
            Atomic::Decimal(value) => !value.is_zero(),
            Atomic::BigInteger(_) => true,
            _ => bail!("FORG0006", "{self:?} has no effective boolean value."),
        })
    }
}

/// The canonical string.
impl fmt::Display for Atomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

/// The form for messages and plans: as it would be written in a query, with a long value cut short.
impl fmt::Debug for Atomic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.text();
        let (text, more) = text.char_indices().nth(60).map_or((&*text, ""), |(end, _)| (&text[..end], "..."));
        match self {
            Atomic::Boolean(_) => write!(f, "{text}()"),
            Atomic::Integer(_) | Atomic::BigInteger(_) | Atomic::Decimal(_) => write!(f, "{text}{more}"),
            Atomic::String(_) => write!(f, "\"{text}{more}\""),
            _ => write!(f, "{}(\"{text}{more}\")", self.type_of()),
        }
    }
}

macro_rules! conversions {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Atomic {
            #[inline]
            fn from(value: $source) -> Atomic {
                Atomic::$variant(value.into())
            }
        }
    )*};
}

conversions! {
    bool => Boolean,
    i64 => Integer,
    f64 => Double,
    f32 => Float,
    Decimal => Decimal,
    Str => String,
    &str => String,
    String => String,
    QName => QName,
    DateTime => DateTime,
    Duration => Duration,
}
