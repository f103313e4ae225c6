//! The query option `resources`: content that the caller supplies under URIs of its choice.

use query::Resource;
use xdm::hash::HashMap;
use xdm::{Result, Str};

use crate::Value;
use crate::value::wrong_type;

#[derive(Default)]
pub(super) struct Given {
    contents: HashMap<String, Resource>,
    collections: HashMap<String, Vec<Str>>,
    /// Collections of any items, given as bindings are.
    items: HashMap<String, Value>,
}

impl Given {
    pub fn from_request(request: &Value) -> Result<Given> {
        let mut given = Given::default();
        for (uri, value) in request.record_field("resources")? {
            if let Value::List(members) = value.field("collection") {
                given.collections.insert(uri.to_string(), members.iter().filter_map(Value::as_str).cloned().collect());
                continue;
            }
            if let items @ Value::List(_) = value.field("items") {
                given.items.insert(uri.to_string(), items.clone());
                continue;
            }
            let detail = |name| value.optional_string_field(name).map(|text| text.map(Str::to_string));
            let content = if let Value::Record(_) = value { value.field("content") } else { value };
            let (bytes, encoding) = match content {
                Value::String(text) => (text.as_bytes().into(), Some("UTF-8".to_owned())),
                Value::Bytes(bytes) => (bytes.clone(), detail("encoding")?),
                _ => return Err(wrong_type(uri, "a string, a Uint8Array, { content }, { collection } or { items }")),
            };
            given.contents.insert(uri.to_string(), Resource { bytes, encoding, media_type: detail("mediaType")? });
        }
        Ok(given)
    }

    pub fn is_empty(&self) -> bool {
        self.contents.is_empty() && self.collections.is_empty() && self.items.is_empty()
    }

    pub fn content(&self, uri: &str) -> Option<&Resource> {
        self.contents.get(uri)
    }

    pub fn items(&self, uri: &str) -> Option<&Value> {
        self.items.get(uri)
    }

    pub fn collection(&self, uri: &str) -> Option<&[Str]> {
        self.collections.get(uri).map(|uris| &**uris)
    }
}
