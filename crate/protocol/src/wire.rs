//! The compact form of a [`Value`], in which results leave the wasm and bindings enter it.
//! `www/lib/common/wire.ts` describes it.

use xdm::{NodeKind, Result, Str, error};

use crate::{NodeValue, Value};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Tag {
    Null,
    False,
    True,
    Integer,
    Double,
    BigInteger,
    String,
    Bytes,
    List,
    Record,
    Map,
    Date,
    Node,
}

impl Tag {
    /// In the order of their numbers.
    pub const ALL: [Tag; 13] = [
        Tag::Null,
        Tag::False,
        Tag::True,
        Tag::Integer,
        Tag::Double,
        Tag::BigInteger,
        Tag::String,
        Tag::Bytes,
        Tag::List,
        Tag::Record,
        Tag::Map,
        Tag::Date,
        Tag::Node,
    ];
}

/// Up to here a JavaScript number tells an integer from its neighbours.
const MAX_SAFE_INTEGER: u64 = (1 << 53) - 1;

/// The UTF-16 units of the character that starts with this byte, or 0 inside a character.
fn units(byte: u8) -> usize {
    usize::from(byte & 0xC0 != 0x80) + usize::from(byte >= 0xF0)
}

pub fn encode(value: &Value) -> Vec<u8> {
    let mut writer = Writer { structure: vec![0; 4], text: Vec::new() };
    writer.value(value);
    let Writer { structure: mut message, text } = writer;
    let length = message.len() as u32;
    message[..4].copy_from_slice(&length.to_le_bytes());
    message.extend_from_slice(&text);
    message
}

struct Writer {
    structure: Vec<u8>,
    text: Vec<u8>,
}

impl Writer {
    fn tag(&mut self, tag: Tag) {
        self.structure.push(tag as u8);
    }

    fn counted(&mut self, tag: Tag, count: usize) {
        self.tag(tag);
        self.structure.extend_from_slice(&(count as u32).to_le_bytes());
    }

    fn number(&mut self, tag: Tag, value: f64) {
        self.tag(tag);
        self.structure.extend_from_slice(&value.to_le_bytes());
    }

    fn string(&mut self, tag: Tag, text: &str) {
        self.counted(tag, if text.is_ascii() { text.len() } else { text.bytes().map(units).sum() });
        self.text.extend_from_slice(text.as_bytes());
    }

    fn optional(&mut self, text: Option<&str>) {
        match text {
            Some(text) => self.string(Tag::String, text),
            None => self.tag(Tag::Null),
        }
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.counted(Tag::Bytes, bytes.len());
        self.structure.extend_from_slice(bytes);
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.tag(Tag::Null),
            Value::Boolean(value) => self.tag(if *value { Tag::True } else { Tag::False }),
            Value::Integer(value) if value.unsigned_abs() <= MAX_SAFE_INTEGER => {
                self.number(Tag::Integer, *value as f64)
            }
            Value::Integer(value) => self.string(Tag::BigInteger, &value.to_string()),
            Value::BigInteger(digits) => self.string(Tag::BigInteger, digits),
            Value::Double(value) => self.number(Tag::Double, *value),
            Value::Date(millis) => self.number(Tag::Date, *millis as f64),
            Value::String(text) => self.string(Tag::String, text),
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Packed(value) => self.bytes(&encode(value)),
            Value::List(members) => {
                self.counted(Tag::List, members.len());
                members.iter().for_each(|member| self.value(member));
            }
            Value::Record(fields) => {
                self.counted(Tag::Record, fields.len());
                for (name, value) in fields {
                    self.string(Tag::String, name);
                    self.value(value);
                }
            }
            Value::Map(entries) => {
                self.counted(Tag::Map, entries.len());
                for (key, value) in entries {
                    self.value(key);
                    self.value(value);
                }
            }
            Value::Node(node) => {
                self.counted(Tag::Node, node.kind as usize);
                self.optional(node.name.as_deref());
                self.string(Tag::String, &node.xml);
                self.string(Tag::String, &node.text);
                self.optional(node.database.as_deref());
                self.optional(node.path.as_deref());
                self.value(&node.id.map_or(Value::Null, Value::from));
                self.value(&node.era.map_or(Value::Null, Value::from));
            }
        }
    }
}

pub fn decode(message: &[u8]) -> Result<Value> {
    let read = || {
        let (structure, text) = message.split_at_checked(u32::from_le_bytes(*message.first_chunk()?) as usize)?;
        let text = Str::from(str::from_utf8(text).ok()?);
        Reader { structure: structure.get(4..)?, is_ascii: text.is_ascii(), text, text_at: 0 }.value()
    };
    read().ok_or_else(|| error!("store:internal", "The engine got a message that it cannot read.").fatal())
}

struct Reader<'a> {
    structure: &'a [u8],
    text: Str,
    is_ascii: bool,
    text_at: usize,
}

impl Reader<'_> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.structure.split_off(..N)?.try_into().ok()
    }

    fn count(&mut self) -> Option<usize> {
        self.array().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    fn number(&mut self) -> Option<f64> {
        self.array().map(f64::from_le_bytes)
    }

    fn string(&mut self) -> Option<Str> {
        let mut left = self.count()?;
        let rest = self.text.get(self.text_at..)?;
        let length = match self.is_ascii {
            true => left,
            false => {
                rest.bytes().take_while(|&byte| left.checked_sub(units(byte)).map(|now| left = now).is_some()).count()
            }
        };
        let string = self.text.substr_from(rest.get(..length)?);
        self.text_at += length;
        Some(string)
    }

    fn optional(&mut self) -> Option<Option<Str>> {
        Some(self.value()?.as_str().cloned())
    }

    fn many<T>(&mut self, mut one: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.count()?).map(|_| one(self)).collect()
    }

    /// The encoder on the other side bounds the depth.
    fn value(&mut self) -> Option<Value> {
        Some(match Tag::ALL.get(usize::from(*self.structure.split_off_first()?))? {
            Tag::Null => Value::Null,
            Tag::False => Value::Boolean(false),
            Tag::True => Value::Boolean(true),
            Tag::Integer => Value::Integer(self.number()? as i64),
            Tag::Double => Value::Double(self.number()?),
            Tag::Date => Value::Date(self.number()? as i64),
            Tag::BigInteger => Value::BigInteger(self.string()?),
            Tag::String => Value::String(self.string()?),
            Tag::Bytes => {
                let length = self.count()?;
                Value::Bytes(self.structure.split_off(..length)?.into())
            }
            Tag::List => Value::List(self.many(Self::value)?),
            Tag::Record => Value::Record(self.many(|reader| Some((reader.optional()??, reader.value()?)))?),
            Tag::Map => Value::Map(self.many(|reader| Some((reader.value()?, reader.value()?)))?),
            Tag::Node => Value::Node(Box::new(NodeValue {
                kind: NodeKind::from_number(self.count()?.try_into().ok()?)?,
                name: self.optional()?,
                xml: self.optional()??,
                text: self.optional()??,
                database: self.optional()?,
                path: self.optional()?,
                id: self.value()?.as_u64(),
                era: self.value()?.as_u64(),
            })),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Value {
        let strings = ["", "ascii", "é€𝄞", "𝄞", ""].map(Value::from);
        Value::record([
            ("strings", Value::List(strings.into())),
            ("ü", Value::Map(vec![(Value::Integer(-7), true.into())])),
        ])
    }

    #[test]
    fn values_come_back_the_same() {
        assert_eq!(decode(&encode(&sample())).unwrap(), sample());
    }

    #[test]
    fn an_integer_that_a_double_cannot_hold_goes_as_digits() {
        let decoded = decode(&encode(&Value::Integer(1 << 53))).unwrap();
        assert_eq!(decoded, Value::BigInteger("9007199254740992".into()));
    }

    #[test]
    fn a_truncated_structure_is_an_error() {
        let message = encode(&sample());
        assert!((0..40).all(|length| decode(&message[..length]).is_err()));
    }
}
