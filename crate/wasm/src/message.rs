//! Reads a request from the object that the page posted.

use protocol::{Context, Request};
use serde::de::DeserializeOwned;
use serde_path_to_error::Segment;
use wasm_bindgen::{JsCast, JsValue};
use xdm::{Result, error};

pub struct Message {
    pub context: Context,
    pub request: Request,
}

impl Message {
    /// `request` has one member, which is named for its kind.
    pub fn read(context: JsValue, request: JsValue) -> Result<Message> {
        Ok(Message { context: read(context)?, request: read(request)? })
    }
}

/// The caller's arguments arrive here unchecked, so the error is worded for the caller.
fn read<T: DeserializeOwned>(object: JsValue) -> Result<T> {
    serde_path_to_error::deserialize(serde_wasm_bindgen::Deserializer::from(object)).map_err(|error| {
        let is_member = |segment: &&Segment| matches!(segment, Segment::Map { .. });
        let field = error.path().iter().rfind(is_member).map(ToString::to_string).unwrap_or_default();
        let cause = String::from(JsValue::from(error.into_inner()).unchecked_into::<js_sys::Error>().message());
        match (cause.rsplit_once(", expected "), cause.strip_prefix("missing field ")) {
            (_, Some(missing)) => error!("input:type", "{missing} must be given."),
            (Some((_, wanted)), _) => error!("input:type", "`{field}` must be {wanted}."),
            _ => error!("input:type", "`{field}` cannot be read: {cause}"),
        }
    })
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    fn parse(request: &str) -> Result<Request> {
        let context = js_sys::JSON::parse(r#"{ "now": 1, "zone": 0 }"#).unwrap();
        js_sys::Reflect::set(&context, &"seed".into(), &js_sys::Uint8Array::new_with_length(32)).unwrap();
        let Message { context, request } = Message::read(context, js_sys::JSON::parse(request).unwrap())?;
        assert_eq!((context.now, context.seed.len()), (1, 32));
        Ok(request)
    }

    #[wasm_bindgen_test]
    fn options_arrive_as_basex_takes_them() {
        let text =
            r#"{ "create": { "database": "d", "options": { "a": 1.5, "b": null, "c": { "x": true, "y": "," } } } }"#;
        let Ok(Request::Create(new)) = parse(text) else { panic!("It is another request.") };
        let options: Vec<_> = protocol::Record::members(&new.options).map(|(name, value)| (name, &**value)).collect();
        assert_eq!(options, [("a", "1.5"), ("c", "x=true,y=,,")]);
    }

    #[wasm_bindgen_test]
    fn an_error_names_the_field() {
        for (request, message) in [
            (r#"{ "get": { "path": 1 } }"#, "`path` must be a string."),
            (r#"{ "get": {} }"#, "`path` must be given."),
            (r#"{ "create": { "database": "d", "options": "x" } }"#, "`options` must be a plain object."),
            (
                r#"{ "create": { "database": "d", "options": { "chop": [] } } }"#,
                "`chop` must be a string, a number or a boolean.",
            ),
        ] {
            assert_eq!(parse(request).err().unwrap().message(), message);
        }
    }
}
