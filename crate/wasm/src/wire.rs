//! The one format in which values enter and leave the wasm. `www/lib/common/wire.ts` describes it.

use engine::{NodeValue, Value};
use xdm::{NodeKind, Result, Str, error};

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INTEGER: u8 = 3;
const DOUBLE: u8 = 4;
const BIG_INTEGER: u8 = 5;
const STRING: u8 = 6;
const BYTES: u8 = 7;
const LIST: u8 = 8;
const RECORD: u8 = 9;
const MAP: u8 = 10;
const DATE: u8 = 11;
const NODE: u8 = 12;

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
    fn counted(&mut self, tag: u8, count: usize) {
        self.structure.push(tag);
        self.structure.extend_from_slice(&(count as u32).to_le_bytes());
    }

    fn number(&mut self, tag: u8, value: f64) {
        self.structure.push(tag);
        self.structure.extend_from_slice(&value.to_le_bytes());
    }

    fn string(&mut self, tag: u8, text: &str) {
        self.counted(tag, if text.is_ascii() { text.len() } else { text.bytes().map(units).sum() });
        self.text.extend_from_slice(text.as_bytes());
    }

    fn optional(&mut self, text: Option<&str>) {
        match text {
            Some(text) => self.string(STRING, text),
            None => self.structure.push(NULL),
        }
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.counted(BYTES, bytes.len());
        self.structure.extend_from_slice(bytes);
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.structure.push(NULL),
            Value::Boolean(value) => self.structure.push(if *value { TRUE } else { FALSE }),
            Value::Integer(value) if value.unsigned_abs() <= MAX_SAFE_INTEGER => self.number(INTEGER, *value as f64),
            Value::Integer(value) => self.string(BIG_INTEGER, &value.to_string()),
            Value::BigInteger(digits) => self.string(BIG_INTEGER, digits),
            Value::Double(value) => self.number(DOUBLE, *value),
            Value::Date(millis) => self.number(DATE, *millis as f64),
            Value::String(text) => self.string(STRING, text),
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Packed(value) => self.bytes(&encode(value)),
            Value::List(members) => {
                self.counted(LIST, members.len());
                members.iter().for_each(|member| self.value(member));
            }
            Value::Record(fields) => {
                self.counted(RECORD, fields.len());
                for (name, value) in fields {
                    self.string(STRING, name);
                    self.value(value);
                }
            }
            Value::Map(entries) => {
                self.counted(MAP, entries.len());
                for (key, value) in entries {
                    self.value(key);
                    self.value(value);
                }
            }
            Value::Node(node) => {
                self.counted(NODE, node.kind as usize);
                self.optional(node.name.as_deref());
                self.string(STRING, &node.xml);
                self.string(STRING, &node.text);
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
        Some(match *self.structure.split_off_first()? {
            NULL => Value::Null,
            FALSE => Value::Boolean(false),
            TRUE => Value::Boolean(true),
            INTEGER => Value::Integer(self.number()? as i64),
            DOUBLE => Value::Double(self.number()?),
            DATE => Value::Date(self.number()? as i64),
            BIG_INTEGER => Value::BigInteger(self.string()?),
            STRING => Value::String(self.string()?),
            BYTES => {
                let length = self.count()?;
                Value::Bytes(self.structure.split_off(..length)?.into())
            }
            LIST => Value::List(self.many(Self::value)?),
            RECORD => Value::Record(self.many(|reader| Some((reader.optional()??, reader.value()?)))?),
            MAP => Value::Map(self.many(|reader| Some((reader.value()?, reader.value()?)))?),
            NODE => Value::Node(Box::new(NodeValue {
                kind: NodeKind::from_number(self.count()?.try_into().ok()?)?,
                name: self.optional()?,
                xml: self.optional()??,
                text: self.optional()??,
                database: self.optional()?,
                path: self.optional()?,
                id: self.value()?.as_u64(),
                era: self.value()?.as_u64(),
            })),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    fn sample() -> Value {
        let strings = ["", "ascii", "é€𝄞", "𝄞", ""].map(Value::from);
        Value::record([
            ("strings", Value::List(strings.into())),
            ("ü", Value::Map(vec![(Value::Integer(-7), true.into())])),
        ])
    }

    #[wasm_bindgen_test]
    fn values_come_back_the_same() {
        assert_eq!(decode(&encode(&sample())).unwrap(), sample());
    }

    #[wasm_bindgen_test]
    fn an_integer_that_a_double_cannot_hold_goes_as_digits() {
        let decoded = decode(&encode(&Value::Integer(1 << 53))).unwrap();
        assert_eq!(decoded, Value::BigInteger("9007199254740992".into()));
    }

    #[wasm_bindgen_test]
    fn a_truncated_structure_is_an_error() {
        let message = encode(&sample());
        assert!((0..40).all(|length| decode(&message[..length]).is_err()));
    }
}
