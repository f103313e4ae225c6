//! Plain data: what bindings, replies and host calls are made of.

use std::rc::Rc;

use xdm::{NodeKind, Result, Str, error};

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Null,
    Boolean(bool),
    Integer(i64),
    /// Decimal digits.
    BigInteger(Str),
    Double(f64),
    /// Milliseconds since 1970.
    Date(i64),
    String(Str),
    Bytes(Rc<[u8]>),
    List(Vec<Value>),
    Record(Vec<(Str, Value)>),
    Map(Vec<(Value, Value)>),
    Node(Box<NodeValue>),
    /// Reaches the host still encoded, so that it can compare or pass on the value without looking inside.
    Packed(Box<Value>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct NodeValue {
    pub kind: NodeKind,
    pub name: Option<Str>,
    pub xml: Str,
    pub text: Str,
    /// These three are there if the node is stored.
    pub database: Option<Str>,
    pub path: Option<Str>,
    pub id: Option<u64>,
    /// The era in which its id was given. A copy of a result that the caller has made lacks it.
    pub era: Option<u64>,
}

macro_rules! conversions {
    ($($source:ty => $variant:ident,)*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Value {
                Value::$variant(value.into())
            }
        }
    )*};
}

conversions! {
    bool => Boolean,
    u32 => Integer,
    i64 => Integer,
    &str => String,
    String => String,
    Str => String,
    Rc<[u8]> => Bytes,
    Vec<u8> => Bytes,
}

/// For counts and for numbers of pages and nodes, which stay below 2^53.
impl From<u64> for Value {
    fn from(value: u64) -> Value {
        Value::Integer(value as i64)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Null, Into::into)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Value {
        Value::List(members.into_iter().map(Into::into).collect())
    }
}

impl Value {
    /// Fields that are `Null` are left out.
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
        let present = fields.into_iter().filter(|(_, value)| !value.is_null());
        Value::Record(present.map(|(name, value)| (name.into(), value)).collect())
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Value::Boolean(true))
    }

    /// A field that is missing reads as `Null`.
    pub fn field(&self, name: &str) -> &Value {
        let Value::Record(fields) = self else { return &Value::Null };
        fields.iter().find(|(key, _)| key == name).map_or(&Value::Null, |(_, value)| value)
    }

    pub fn as_str(&self) -> Option<&Str> {
        if let Value::String(text) = self { Some(text) } else { None }
    }

    pub fn as_i64(&self) -> Option<i64> {
        if let Value::Integer(value) = self { Some(*value) } else { None }
    }

    pub fn as_u64(&self) -> Option<u64> {
        self.as_i64()?.try_into().ok()
    }

    pub fn as_bytes(&self) -> Option<&Rc<[u8]>> {
        if let Value::Bytes(bytes) = self { Some(bytes) } else { None }
    }

    /// Anything but a list has no members.
    pub fn members(&self) -> &[Value] {
        if let Value::List(members) = self { members } else { &[] }
    }

    pub fn string_field(&self, name: &str) -> Result<&Str> {
        self.field(name).as_str().ok_or_else(|| error!("store:internal", "The host's answer lacks `{name}`."))
    }

    pub fn packed(self) -> Value {
        Value::Packed(Box::new(self))
    }

    /// All 64 bits, which no number of JavaScript holds.
    pub fn of_bits(bits: u64) -> Value {
        bits.to_le_bytes().to_vec().into()
    }

    pub fn bits(&self) -> u64 {
        self.as_bytes().and_then(|bytes| bytes.first_chunk().copied()).map_or(0, u64::from_le_bytes)
    }

    /// About the bytes that it takes.
    pub fn weight(&self) -> usize {
        let content = match self {
            Value::Null | Value::Boolean(_) | Value::Integer(_) | Value::Double(_) | Value::Date(_) => 0,
            Value::BigInteger(text) | Value::String(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            Value::List(members) => members.iter().map(Value::weight).sum(),
            Value::Record(fields) => fields.iter().map(|(name, value)| name.len() + value.weight()).sum(),
            Value::Map(entries) => entries.iter().map(|(key, value)| key.weight() + value.weight()).sum(),
            Value::Node(node) => node.xml.len() + node.text.len(),
            Value::Packed(value) => value.weight(),
        };
        size_of::<Value>() + content
    }
}
