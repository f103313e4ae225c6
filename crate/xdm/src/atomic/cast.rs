//! Casts between atomic types.

use super::{Atomic, AtomicType as Type, DateTime, Decimal, Duration, binary, float};
use crate::{Error, QName, Result, Str, Symbol, bail, chars, error};

/// Gives the namespace of a prefix. The empty prefix asks for the default element namespace, if there is one.
pub type Namespaces<'a> = Option<&'a dyn Fn(&str) -> Option<Symbol>>;

/// The cast that arithmetic and comparisons apply to the text of a node.
#[inline]
pub fn untyped_to_double(text: &str) -> Result<f64> {
    float::parse_double(text).ok_or_else(|| invalid(&text.into(), Type::Double))
}

#[cold]
fn invalid(value: &Atomic, to: Type) -> Error {
    let value = value.as_str().map_or_else(|| value.clone(), |text| text.clone().into());
    error!("FORG0001", "{value:?} is not a valid {to}.")
}

impl Atomic {
    /// `self cast as to`. Only a cast to `xs:QName` uses `namespaces`; without them it fails with `XPTY0117`.
    pub fn cast(&self, to: Type, namespaces: Namespaces<'_>) -> Result<Atomic> {
        if self.type_of() == to {
            return Ok(self.clone());
        }
        match to {
            Type::String => Ok(Atomic::String(self.to_str())),
            Type::Untyped => Ok(Atomic::Untyped(self.to_str())),
            Type::Numeric if self.is_numeric() => Ok(self.clone()),
            Type::Numeric => self.cast(Type::Double, None),
            Type::Error => Err(invalid(self, to)),
            Type::AnyAtomic | Type::Notation => bail!("XPST0080", "Nothing can be cast to the abstract type {to}."),
            _ if to.derives_from(Type::String) => restrict_string(&self.to_str(), to).ok_or_else(|| invalid(self, to)),
            _ => {
                let value = match self.base() {
                    Atomic::String(text) | Atomic::Untyped(text) if to == Type::QName => parse_qname(text, namespaces),
                    Atomic::String(text) | Atomic::Untyped(text) => {
                        parse(text, to).unwrap_or_else(|| Err(invalid(self, to)))
                    }
                    base => convert(base, to).unwrap_or_else(|| bail!("XPTY0004", "{self:?} cannot be cast to {to}.")),
                };
                restrict(value?, to).ok_or_else(|| invalid(self, to))
            }
        }
    }
}

/// `None` if `text` is not in the lexical space of `to`.
fn parse(source: &Str, to: Type) -> Option<Result<Atomic>> {
    let text = chars::trim(source);
    Some(Ok(match to.primitive() {
        Type::Double => Atomic::Double(float::parse_double(text)?),
        Type::Float => Atomic::Float(float::parse_float(text)?),
        Type::Decimal if text.len() > Decimal::MAX_DIGITS as usize => {
            let code = if to == Type::Decimal { "FOCA0006" } else { "FOCA0003" };
            return Some(Err(error!(code, "An {to} can have at most {} digits.", Decimal::MAX_DIGITS)));
        }
        Type::Decimal if to == Type::Decimal => Atomic::Decimal(Decimal::parse(text)?),
        Type::Decimal => match text.parse() {
            Ok(value) => Atomic::Integer(value),
            Err(_) => Atomic::integer(Decimal::parse(text).filter(|_| !text.contains('.'))?),
        },
        Type::Boolean => match text {
            "true" | "1" => Atomic::Boolean(true),
            "false" | "0" => Atomic::Boolean(false),
            _ => return None,
        },
        Type::AnyUri => Atomic::AnyUri(chars::is_uri(text).then(|| collapse(source))?),
        Type::HexBinary => Atomic::HexBinary(binary::parse_hex(text)?.into()),
        Type::Base64Binary => Atomic::Base64Binary(binary::parse_base64(text)?.into()),
        Type::Duration => return Some(Duration::parse(text, to)?.map(Atomic::from)),
        _ => return Some(DateTime::parse(text, to)?.map(Atomic::from)),
    }))
}

fn collapse(text: &Str) -> Str {
    if text.contains(chars::is_space) { chars::collapse(text).into() } else { text.clone() }
}

fn parse_qname(text: &str, namespaces: Namespaces<'_>) -> Result<Atomic> {
    let Some(namespaces) = namespaces else {
        bail!("XPTY0117", "{:?} is not converted to xs:QName here; cast it explicitly.", Atomic::from(text));
    };
    let (prefix, local) = chars::split_qname(chars::trim(text)).ok_or_else(|| invalid(&text.into(), Type::QName))?;
    let uri = namespaces(prefix).unwrap_or_default();
    if uri.is_empty() && !prefix.is_empty() {
        bail!("FONS0004", "The prefix \"{prefix}\" is not bound to a namespace.");
    }
    Ok(Atomic::QName(QName::new(&uri, prefix, local)))
}

/// `None` if no value of this type can be cast to `to`.
fn convert(value: &Atomic, to: Type) -> Option<Result<Atomic>> {
    Some(Ok(match (value, to.primitive()) {
        (Atomic::Boolean(value), _) if to.is_numeric() => return convert(&Atomic::Integer(i64::from(*value)), to),
        (_, Type::Boolean) if value.is_numeric() => return Some(value.effective_boolean().map(Atomic::Boolean)),
        (_, Type::Double) => Atomic::Double(value.as_f64()?),
        (_, Type::Float) => Atomic::Float(value.as_f64()? as f32),
        (_, Type::Decimal) => {
            let is_integer = to != Type::Decimal;
            let exact = match value.as_decimal() {
                None if is_integer => Decimal::from_f64(value.as_f64()?.trunc()),
                None => Decimal::from_f64(value.as_f64()?),
                exact => exact,
            };
            match exact {
                Some(exact) if is_integer => Atomic::integer(exact),
                Some(exact) => Atomic::Decimal(exact),
                None => return Some(Err(error!("FOCA0002", "{value} cannot be cast to {to}."))),
            }
        }
        (_, Type::HexBinary) => Atomic::HexBinary(value.as_bytes()?.clone()),
        (_, Type::Base64Binary) => Atomic::Base64Binary(value.as_bytes()?.clone()),
        (Atomic::Duration(value), Type::Duration) => value.with_kind(to).into(),
        (Atomic::DateTime(value), target) => match (value.kind.primitive(), target) {
            (Type::DateTime, Type::Time)
            | (
                Type::DateTime | Type::Date,
                Type::DateTime
                | Type::Date
                | Type::GYearMonth
                | Type::GYear
                | Type::GMonthDay
                | Type::GMonth
                | Type::GDay,
            ) => value.with_kind(to).into(),
            _ => return None,
        },
        _ => return None,
    }))
}

/// Checks the facets that `to` adds to the type of `value`.
fn restrict(value: Atomic, to: Type) -> Option<Atomic> {
    let (least, most): (i128, i128) = match to {
        Type::NonPositiveInteger => (i128::MIN, 0),
        Type::NegativeInteger => (i128::MIN, -1),
        Type::NonNegativeInteger => (0, i128::MAX),
        Type::PositiveInteger => (1, i128::MAX),
        Type::Long => (i64::MIN.into(), i64::MAX.into()),
        Type::Int => (i32::MIN.into(), i32::MAX.into()),
        Type::Short => (i16::MIN.into(), i16::MAX.into()),
        Type::Byte => (i8::MIN.into(), i8::MAX.into()),
        Type::UnsignedLong => (0, u64::MAX.into()),
        Type::UnsignedInt => (0, u32::MAX.into()),
        Type::UnsignedShort => (0, u16::MAX.into()),
        Type::UnsignedByte => (0, u8::MAX.into()),
        Type::DateTimeStamp if matches!(&value, Atomic::DateTime(value) if value.timezone.is_none()) => return None,
        _ => return Some(value),
    };
    let exact = value.as_decimal()?;
    let clamped = exact.to_i128().unwrap_or(if exact.is_negative() { i128::MIN } else { i128::MAX });
    (least..=most).contains(&clamped).then(|| Atomic::derived(to, value))
}

fn restrict_string(text: &Str, to: Type) -> Option<Atomic> {
    let text = if to == Type::NormalizedString { text.replace(chars::is_space, " ").into() } else { collapse(text) };
    let is_token = || !text.is_empty() && text.chars().all(|c| c == ':' || chars::is_ncname_char(c));
    let valid = match to {
        Type::NormalizedString | Type::Token => true,
        Type::Language => text.split('-').enumerate().all(|(index, part)| {
            let allowed = |c: u8| c.is_ascii_alphabetic() || index > 0 && c.is_ascii_digit();
            (1..=8).contains(&part.len()) && part.bytes().all(allowed)
        }),
        Type::NmToken => is_token(),
        Type::Name => is_token() && text.starts_with(|c| c == ':' || chars::is_ncname_start(c)),
        _ => chars::is_ncname(&text),
    };
    valid.then(|| Atomic::derived(to, text))
}
