//! Options as a caller writes them, in the form in which BaseX takes them.

use engine::Value;
use engine::value::wrong_type;
use formats::SerializationParams;
use xdm::{Error, Result, error};

/// A record becomes `name=value,name=value`, with a comma in a value doubled.
pub fn text_of(name: &str, value: &Value) -> Result<String> {
    Ok(match value {
        Value::String(text) | Value::BigInteger(text) => text.to_string(),
        Value::Boolean(flag) => flag.to_string(),
        Value::Integer(number) => number.to_string(),
        Value::Double(number) => xdm::Atomic::Double(*number).to_string(),
        Value::Record(fields) => {
            let pair =
                |(name, value): &(xdm::Str, Value)| Ok(format!("{name}={}", text_of(name, value)?.replace(',', ",,")));
            fields.iter().filter(|(_, value)| !value.is_null()).map(pair).collect::<Result<Vec<_>>>()?.join(",")
        }
        _ => return Err(wrong_type(name, "a string, a number or a boolean")),
    })
}

pub fn unknown(name: &str) -> Error {
    error!("basex:options", "There is no option '{name}' here.")
}

/// `params`, changed by the field `serialization`.
pub fn serialization(mut params: SerializationParams, request: &Value) -> Result<SerializationParams> {
    for (name, value) in request.record_field("serialization")? {
        params.set(name, &text_of(name, value)?)?;
    }
    Ok(params)
}
