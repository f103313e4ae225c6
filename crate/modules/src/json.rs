//! BaseX's JSON module.

use formats::json::JsonOptions;
use formats::options::Settings;
use formats::{Method, SerializationParams};
use query::functions::json::{fallback_option, parse};
use query::functions::parsing::read_text;
use query::library::{Builtin, Call, builtin};
use query::{Sequence, serialize};
use xdm::{Atomic, Error, Result};

pub const FUNCTIONS: &[Builtin] = &[
    builtin(
        "json:parse($input as xs:string?, $options as map(*)? := ?) as item()?",
        "JSON text as XML, or as maps and arrays.",
        |call| call.string(0).map_or(Ok(Sequence::Empty), |text| convert(call, text, &options(call)?)),
    )
    .impure(),
    builtin(
        "json:doc($uri as xs:string, $options as map(*)? := ?) as item()?",
        "A JSON file as XML, or as maps and arrays.",
        |call| {
            let options = options(call)?;
            convert(call, &read_file(call, options.encoding.as_deref(), "json:parse")?, &options)
        },
    )
    .impure(),
    builtin(
        "json:serialize($input as item()?, $options as map(*)? := ?) as xs:string",
        "JSON text for what json:parse gives.",
        |call| {
            let json = serialize::option_text(&call.sequence(1))?;
            JsonOptions::from_list(&json)?;
            let params = SerializationParams { method: Method::Json, indent: true, json, ..Default::default() };
            Ok(serialize::sequence_to_string(&call.sequence(0), call.run(), &params)?.into())
        },
    ),
];

fn options(call: &Call<'_>) -> Result<JsonOptions> {
    serialize::settings(call.optional_map(1).map(|map| map.remove(&Atomic::from("fallback"))).as_ref())
}

fn convert(call: &Call<'_>, text: &str, options: &JsonOptions) -> Result<Sequence> {
    let fallback = fallback_option(call.optional_map(1))?.filter(|_| options.escape != Some(true));
    let recode = |error: Error| if error.code().starts_with("FOJS") { error.recode("json:parse") } else { error };
    parse(call, text, options, fallback.as_ref()).map_err(recode)
}

/// The text of the file that the first argument names. Bytes that cannot be decoded get `code`.
pub(super) fn read_file(call: &Call<'_>, encoding: Option<&str>, code: &str) -> Result<String> {
    let text = call.reference(0).map(|reference| read_text(call, reference, encoding)).transpose();
    text.map(Option::unwrap_or_default).map_err(|error| match error.code().as_str() {
        "basex:permission" | "xquery:permission" => error,
        "FOUT1170" => error.recode("FODC0002"),
        _ => error.recode(code),
    })
}
