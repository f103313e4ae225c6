//! The types of fields that serde does not have.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::rc::Rc;

use serde::de::{self, Deserialize, Deserializer, MapAccess, Visitor};

use crate::{Value, wire};

/// A `Uint8Array`.
#[derive(Clone, Default)]
#[cfg_attr(test, derive(ts_rs::TS), ts(type = "Uint8Array"))]
pub struct Bytes(pub Vec<u8>);

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Bytes, D::Error> {
        struct BytesVisitor;
        impl Visitor<'_> for BytesVisitor {
            type Value = Bytes;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a Uint8Array")
            }

            fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Bytes, E> {
                Ok(Bytes(bytes))
            }
        }
        deserializer.deserialize_byte_buf(BytesVisitor)
    }
}

/// A value of any shape, such as a binding. It travels in the form of `wire.ts`, which knows nodes and dates.
#[derive(Clone, Default)]
#[cfg_attr(test, derive(ts_rs::TS), ts(type = "Uint8Array | Unencoded"))]
pub struct Encoded(pub Value);

impl<'de> Deserialize<'de> for Encoded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Encoded, D::Error> {
        let bytes = Bytes::deserialize(deserializer)?;
        wire::decode(&bytes).map(Encoded).map_err(|error| de::Error::custom(error.message()))
    }
}

/// A plain object, in the order of its members. Those that are null are left out.
#[derive(Clone, PartialEq)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "Members", bound = "T: ts_rs::TS"))]
#[cfg_attr(test, ts(type = "{ [name: string]: T | null | undefined }"))]
pub struct Record<T>(pub Rc<[(String, T)]>);

impl<T> Record<T> {
    /// A record that was not given has no members.
    pub fn members(record: &Option<Record<T>>) -> impl Iterator<Item = (&str, &T)> {
        record.iter().flat_map(|record| record.0.iter()).map(|(name, value)| (name.as_str(), value))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Record<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Record<T>, D::Error> {
        struct RecordVisitor<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for RecordVisitor<T> {
            type Value = Record<T>;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("a plain object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Record<T>, A::Error> {
                let mut members = Vec::new();
                while let Some(name) = map.next_key::<String>()? {
                    let value = map.next_value::<Option<T>>().map_err(|error| in_member(&name, &error))?;
                    members.extend(value.map(|value| (name, value)));
                }
                Ok(Record(members.into()))
            }
        }
        // Asked for a map, the deserializer would take a string or an array for a list of pairs.
        deserializer.deserialize_any(RecordVisitor(PhantomData))
    }
}

/// `www/lib/evaluator/refusal.ts` reads this form.
fn in_member<E: de::Error>(name: &str, error: &dyn fmt::Display) -> E {
    E::custom(format_args!("`{name}`: {error}"))
}

/// The value of an option. It arrives as BaseX takes it: an object becomes `name=value,name=value`, with a comma in a
/// value doubled.
#[derive(Clone, PartialEq)]
#[cfg_attr(
    test,
    derive(ts_rs::TS),
    ts(type = "string | number | bigint | boolean | Members<string | number | boolean>")
)]
pub struct OptionText(pub String);

impl Deref for OptionText {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl<'de> Deserialize<'de> for OptionText {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<OptionText, D::Error> {
        deserializer.deserialize_any(OptionVisitor).map(OptionText)
    }
}

struct OptionVisitor;

impl<'de> Visitor<'de> for OptionVisitor {
    type Value = String;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a string, a number or a boolean")
    }

    fn visit_str<E>(self, text: &str) -> Result<String, E> {
        Ok(text.to_owned())
    }

    fn visit_bool<E>(self, flag: bool) -> Result<String, E> {
        Ok(flag.to_string())
    }

    fn visit_i64<E>(self, number: i64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_u64<E>(self, number: u64) -> Result<String, E> {
        Ok(number.to_string())
    }

    fn visit_f64<E>(self, number: f64) -> Result<String, E> {
        Ok(xdm::Atomic::Double(number).to_string())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<String, A::Error> {
        let mut pairs = Vec::new();
        while let Some((name, value)) = map.next_entry::<String, Option<OptionText>>()? {
            pairs.extend(value.map(|value| format!("{name}={}", value.replace(',', ",,"))));
        }
        Ok(pairs.join(","))
    }
}
