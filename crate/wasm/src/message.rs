//! Reads a request from the object that the page posted.

use protocol::{Context, Request};
use serde_wasm_bindgen::{Error, from_value};
use wasm_bindgen::{JsCast, JsValue};

pub struct Message {
    pub context: Context,
    pub request: Request,
}

impl Message {
    /// `request` has one member, which is named for its kind. The error is serde's complaint.
    pub fn read(context: JsValue, request: JsValue) -> Result<Message, String> {
        let complaint = |error: Error| String::from(JsValue::from(error).unchecked_into::<js_sys::Error>().message());
        Ok(Message {
            context: from_value(context).map_err(complaint)?,
            request: from_value(request).map_err(complaint)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    fn parse(request: &str) -> Result<Request, String> {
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
    fn a_record_names_the_member_at_fault() {
        let complaint =
            parse(r#"{ "create": { "database": "d", "options": { "chop": [], "dtd": true } } }"#).err().unwrap();
        assert!(complaint.starts_with("`chop`: "), "{complaint}");
        assert!(complaint.ends_with(", expected a string, a number or a boolean"), "{complaint}");
    }
}
